"""The analysis of C–V sweeps: the doping, the built-in voltage, the barrier and the profile."""
