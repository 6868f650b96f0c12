"""A plan's instruments: finding, connecting, checking and proving them, and leaving them safe."""
