"""A diode's curves sorted into forward and reverse sweeps, and their usable points."""
