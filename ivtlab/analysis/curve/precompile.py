"""Shorten a first fit by compiling half of its kernels in a second process.

numba compiles one function at a time in each process. While a fit compiles its cleaning and its
search for a range, the second process puts the solver into the cache, where the fit then finds
it. Nothing waits for that process or depends on it: what is not in the cache is compiled as usual.
"""

import atexit
import multiprocessing
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np

from ivtlab.analysis.curve import cleaning
from ivtlab.analysis.curve.methods.contract import FitData, single_diode
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.kernel import watch_compiling


class _Starter:
    """Starts the second process when the first step of a fit turns out not to be in the cache."""

    started = False

    def on_start(self, occasion: Any) -> None:
        kernel = occasion.data["dispatcher"]
        if not self.started and kernel.py_func.__module__ == cleaning.__name__:
            self.started = True
            if kernel.stats.cache_path and _core_to_spare():
                with suppress(OSError):
                    _start()

    def on_end(self, occasion: Any) -> None:
        """numba requires this."""


def share_first_compile() -> None:
    """From now on, a fit that meets an empty cache gets the help of a second process."""
    watch_compiling(_Starter)


def _core_to_spare() -> bool:
    # A pool's workers fill the cores already. Where Python is embedded, as in Origin or LabVIEW,
    # the executable is that program.
    return (
        (os.cpu_count() or 1) > 1
        and multiprocessing.parent_process() is None
        and Path(sys.executable or "").name.lower().startswith("python")
    )


def _start() -> None:
    # -P keeps a user's own numpy.py in the working folder out of the process.
    search_path = [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH", "")]
    variables = {
        "PYTHONPATH": os.pathsep.join(filter(None, search_path)),
        "NUMBA_CACHE_DIR": vars(numba.config)["CACHE_DIR"],
    }
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as module; module.compile_solver()"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | variables,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    atexit.register(process.kill)
    threading.Thread(target=process.wait, daemon=True).start()


def compile_solver() -> None:
    """Use the kernels that follow the choice of a fit range, in the order that a fit needs them."""
    from ivtlab.analysis.curve.methods.auto.weighted import weighted_fit
    from ivtlab.analysis.curve.noise import noise_from_differences
    from ivtlab.analysis.curve.quality import measure_quality
    from ivtlab.analysis.curve.sensitivity import measure_sensitivity

    thermal_voltage, current = 0.025, np.geomspace(1e-9, 1e-3, 20)
    voltage = thermal_voltage * np.log(current / 1e-12) + 10 * current
    noise_from_differences(voltage, np.ones((3, len(current))), 0.0)
    curve = cleaning.CleanCurve(voltage, current, np.arange(len(current)), 1.0, 1.0, 0.0, 0.0, 0.0)
    data = FitData(voltage, current, thermal_voltage, None, curve)
    fit = weighted_fit(data, "single", FitOptions(), single_diode(-27.0, 1.0, 10.0))
    measure_sensitivity(fit.rows, current, fit.constraints.free, False)
    measure_quality(data, fit.values)
