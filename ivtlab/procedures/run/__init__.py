"""The course of a run: the walk through its temperatures, its log, and its news for the user."""
