"""Python runs this in each process that a test starts."""

import atexit
import gc

# At the usual 700, a short process spends much of its time scanning what it has just imported.
gc.set_threshold(100_000)
atexit.register(gc.freeze)  # As ivtlab's own processes do, for the tests' scripts.
