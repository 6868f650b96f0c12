"""The method of Cibils and Buitrago."""

import numpy as np

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.methods.auxiliary_plots import (
    beyond_saturation,
    complete,
    ratio,
    straight_line,
)
from ivtlab.analysis.curve.methods.contract import Estimate, FitData
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.core.errors import FitError

FIRST_VOLTAGE = 0.035
STEP = 0.001
"""Of Va [V]; coarser where that would make more than _MOST_FUNCTIONS."""
_MOST_FUNCTIONS = 1000
_BLOCK = 50


def fit_cibils(data: FitData, options: FitOptions, starred: bool = False) -> Estimate:
    """Find n and Rs from the minima of the functions F = V − Va·ln I.

    See Olikh (2015), Eqs. 12–13.

    Notes
    -----
        I_min = (Va − n·Vt) / Rs

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. The current at the minimum of F is a
    straight line in the trial voltage Va [V]. Is then comes from ln I against V − I·Rs. The
    starred variant takes n from that line too.
    """
    data = beyond_saturation(data)
    voltage, logarithm = data.voltage, np.log(data.current)
    trials = np.arange(FIRST_VOLTAGE, voltage[-1], max(STEP, voltage[-1] / _MOST_FUNCTIONS))
    least = np.zeros(len(trials), dtype=int)
    for start in range(0, len(trials), _BLOCK):
        block = slice(start, start + _BLOCK)
        least[block] = np.argmin(voltage - trials[block, None] * logarithm, axis=1)
    inside = (least > 0) & (least < len(voltage) - 1)
    trials, least = trials[inside], least[inside]
    if len(trials) < 3:
        raise FitError(
            FitCode.NO_EXTREMUM(
                "Cibils's functions have no minima in range: measure to a higher current."
            )
        )
    # The vertex of the parabola through each least point and its neighbours.
    before, after = logarithm[least] - logarithm[least - 1], logarithm[least + 1] - logarithm[least]
    falling = (voltage[least] - voltage[least - 1]) / before - trials
    rising = (voltage[least + 1] - voltage[least]) / after - trials
    vertex = -before / 2 + (before + after) / 2 * np.clip(falling / (falling - rising), 0, 1)
    currents = np.exp(logarithm[least] + vertex)
    slope, intercept, plot = straight_line(trials, currents, "Va (V)", "I at the minimum (A)")
    return complete(data, ratio(-intercept, slope), ratio(1.0, slope), plot, starred)


def fit_cibils_star(data: FitData, options: FitOptions) -> Estimate:
    return fit_cibils(data, options, starred=True)
