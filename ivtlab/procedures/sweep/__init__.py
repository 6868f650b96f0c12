"""One sweep of the source: its voltages, its points, and the guards on the sample's contact."""
