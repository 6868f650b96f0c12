"""A single sweep, whole: what someone at the bench looks at to judge a contact."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ivtlab.core.axes import CURRENT
from ivtlab.core.chart import Axis, Chart, Marks, thinned
from ivtlab.core.curve import is_reading
from ivtlab.core.errors import InputError
from ivtlab.core.palette import BLACK, BLUE, GREY
from ivtlab.procedures.sweep.result import SingleSweep
from ivtlab.report.charts.one_fit import fit_chart

_BIAS = Axis("Voltage $V$ (V)", "voltage_V")
_SIZE = replace(CURRENT, label="Current $|I|$ (A)")


def sweep_chart(sweep: SingleSweep) -> Chart:
    """|I| against V for every point, also where no fit succeeded, and the model over its range."""
    marks = []
    for name, curve, colour in (("forward", sweep.curve, BLUE), ("reverse", sweep.reverse, GREY)):
        if curve is not None:
            shown = is_reading(curve.voltage) & is_reading(curve.current) & (curve.current != 0)
            # The point at 0 V is noise, and would stretch the axis by many decades.
            shown[0] = len(curve) == 1 and shown[0]
            at = thinned(shown)
            size = np.abs(curve.current[at])
            marks.append(Marks(name, curve.voltage[at], size, None, "points", colour))
    fit = sweep.fit
    if fit.equation and fit.window:
        grid = np.linspace(fit.window.v_min, fit.window.v_max, 200)
        line = np.abs(fit.equation.current(grid))
        least = min(marks[0].y, default=0.0)
        marks.append(Marks("fit", grid, np.where(line >= least, line, np.nan), None, "line", BLACK))
    notes = [f"T = {sweep.curve.temperature:.2f} K"]
    with suppress(InputError):
        notes += fit_chart(sweep.curve, fit).notes
    return Chart(
        "sweep", "The sweep, and its fit over the fit range.", _BIAS, _SIZE, marks, notes=notes
    )
