"""Whole runs into and out of a database: importing, exporting, listing and backing up."""
