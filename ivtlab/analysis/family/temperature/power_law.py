"""The slopes of the forward current on a log–log plot."""

import numpy as np

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.finding import Finding, Trace, measured
from ivtlab.analysis.family.temperature.shapes import (
    SweepsFigure,
    forward_sweeps,
    local_slopes,
    tabulated,
)
from ivtlab.core import axes
from ivtlab.core.chart import Axis

HALF_WIDTH = 0.1
"""In ln V. Each slope is that of a line through the points within 10 % of its bias."""


def power_law(family: Family) -> Finding:
    """Find the exponent m = d ln I/d ln V along each forward sweep.

    Gives the ``low_bias_slope`` at the ``low_bias`` [V] where the current leaves the noise, the
    ``largest_slope``, and the ``high_bias_slope`` at the ``high_bias`` [V] where the sweep ends, at
    the ``temperature`` [K] nearest to 300 K; a table of all temperatures.

    m is 1 for ohmic conduction, 2 for a current limited by space charge without traps, and above 2
    with them. V is the measured voltage. A diode behind a plain resistor gives m = V/(V − Von),
    which passes through all these values, so only a plateau of m(V) points to a mechanism.
    """
    rows, traces = [], {}
    for sweep in forward_sweeps(family):
        kelvin, bias = sweep.temperature, sweep.voltage
        slope, error = local_slopes(np.log(bias), np.log(sweep.current), HALF_WIDTH)
        traces[f"log-log {kelvin}"] = Trace(bias, sweep.current, temperature=kelvin)
        traces[f"log-log-slope {kelvin}"] = Trace(bias, slope, temperature=kelvin)
        steepest = int(np.nanargmax(slope - error))
        row = {
            "low_bias": measured(bias[0]),
            "low_bias_slope": measured(slope[0], error[0]),
            "largest_slope": measured(slope[steepest], error[steepest]),
            "high_bias": measured(bias[-1]),
            "high_bias_slope": measured(slope[-1], error[-1]),
        }
        rows.append((kelvin, row))
    parameters, table = tabulated(rows)
    note = FamilyCode.SLOPE_NEEDS_PLATEAU(
        "A diode behind a resistor passes through every slope above 1, so only a slope that stays "
        "constant over a range of bias points to space charge or traps."
    )
    return Finding(parameters, len(rows), [note], table, traces=traces)


_BIAS = Axis(axes.FORWARD.label, axes.FORWARD.column, log=True)
_TEMPERATURE = {"temperature": Quantity("temperature", "K")}
_SLOPES = {
    "low_bias": Quantity("low bias", "V"),
    "low_bias_slope": Quantity("slope at the low bias"),
    "largest_slope": Quantity("largest slope"),
    "high_bias": Quantity("high bias", "V"),
    "high_bias_slope": Quantity("slope at the high bias"),
}

POWER_LAW = TemperatureAnalysis(
    "power_law",
    "Log–log slopes",
    lambda given: power_law(given.family),
    _SLOPES | _TEMPERATURE,
    [
        SweepsFigure("log-log", "Forward current on logarithmic axes.", _BIAS, axes.CURRENT),
        SweepsFigure(
            "log-log-slope",
            "Slope of the log–log plot: 1 is ohmic, and a plateau at 2 is space charge.",
            _BIAS,
            Axis(r"Slope $m = \mathrm{d}\ln I\,/\,\mathrm{d}\ln V$", "slope", log=True),
        ),
    ],
    formula="m = d ln I/d ln V",
    columns=_TEMPERATURE | _SLOPES,
    junction=None,
    dark=True,
    uses_fits=False,
)
