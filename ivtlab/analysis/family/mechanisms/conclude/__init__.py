"""From the fitted laws to a verdict on each, an interval, and plain sentences."""
