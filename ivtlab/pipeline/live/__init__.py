"""The analysis that follows a run while it measures, in a process of its own."""
