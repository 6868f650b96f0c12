"""The fit of each law to all of a diode's curves at once."""
