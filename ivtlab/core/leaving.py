"""The end of a process of ivtlab's own."""

import atexit
import gc


def leave_quickly() -> None:
    """Spare this process Python's last search for garbage, which takes half a second.

    Nearly all of that goes on the objects of numba, SciPy and pandas. Files and instruments are
    closed by those who open them, and do not wait for it.
    """
    atexit.register(gc.freeze)
