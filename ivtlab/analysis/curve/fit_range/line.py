"""Fit one diode by regression of V = a·ln(1 + I/Is) + Rs·I, which needs no start values."""

import math
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.kernel import inlined, kernel, larger, smaller, typed
from ivtlab.core.curve import Floats

VOLTS, AMPERES, LOG_AMPERES, WEIGHT = range(4)
"""Rows of a table of forward points: V, I, ln I and the weight of a residual in V."""

_FAR_ABOVE = 20.0
"""ln(I/Is) beyond which the 1 in ln(1 + I/Is) is under 1e-8."""
_LINEAR_ABOVE = 12.0
"""ln(I/Is) of the lowest point beyond which the problem is linear, and one step solves it."""
_MOST_STEPS, _LONGEST_STEP, _LAST_STEP = 12, 1.5, 3e-4
"""Of ln Is among the currents, where a long step overshoots. The last is well under any noise."""
_OHMIC = 3.0
"""With ln Is this far above every current, the points are a straight line and no diode."""
_START_SHARE = 0.3
"""Share of the upper half's dV/dI that is taken as Rs for the first weights."""


class Line(NamedTuple):
    """One diode and its series resistance."""

    log_saturation: float
    """ln(Is / 1 A)"""
    slope_voltage: float
    """a = n·Vt [V]"""
    series: float
    """Rs [ohm]"""


@inlined
def _growth(log_current: float, log_saturation: float) -> tuple[float, float]:
    """ln(1 + I/Is), and I/(I + Is)."""
    excess = log_current - log_saturation
    if excess > _FAR_ABOVE:
        return excess, 1.0
    ratio = math.exp(-excess)
    return excess + (math.log1p(ratio) if ratio > 1e-4 else ratio), 1.0 / (1.0 + ratio)


@inlined
def line_at(line: Line, current: float, log_current: float) -> tuple[float, float]:
    """The voltage [V] at a current, and its slope dV/dlnI [V]."""
    log_saturation, slope_voltage, series = line
    growth, share = _growth(log_current, log_saturation)
    return slope_voltage * growth + series * current, slope_voltage * share + series * current


@kernel
def fit_line(table: Floats, start: int, stop: int, log_saturation: float) -> Line:
    """Fit some of a table's points, with Rs ≥ 0; a is NaN where the current is not exponential.

    `log_saturation` is a first guess, or NaN. The problem is linear while Is is far below the
    currents; otherwise Gauss–Newton steps in ln Is follow.
    """
    lowest, highest = table[LOG_AMPERES, start], table[LOG_AMPERES, stop - 1]
    if math.isnan(log_saturation):
        log_saturation = lowest - (_FAR_ABOVE + 1.0)
    slope_voltage = series = math.nan
    for _ in range(_MOST_STEPS):
        ss = sg = si = sv = gg = gi = gv = ii = iv = 0.0
        for point in range(start, stop):
            growth, share = _growth(table[LOG_AMPERES, point], log_saturation)
            weight = table[WEIGHT, point]
            current, voltage = table[AMPERES, point], table[VOLTS, point]
            ss, sg = ss + weight * share * share, sg + weight * share * growth
            si, sv = si + weight * share * current, sv + weight * share * voltage
            gg, gi = gg + weight * growth * growth, gi + weight * growth * current
            gv, ii = gv + weight * growth * voltage, ii + weight * current * current
            iv += weight * current * voltage
        gg, gi, gv = gg - sg * sg / ss, gi - sg * si / ss, gv - sg * sv / ss
        ii, iv = ii - si * si / ss, iv - si * sv / ss
        series = (iv * gg - gv * gi) / (gg * ii - gi * gi)
        series = series if series > 0.0 else 0.0
        slope_voltage = (gv - series * gi) / gg
        if not slope_voltage > 0.0:
            return Line(log_saturation, math.nan, series)
        step = (slope_voltage * sg + series * si - sv) / (ss * slope_voltage)
        linear = larger(log_saturation, log_saturation + step) < lowest - _LINEAR_ABOVE
        # Far below the currents a step of any length is exact; among them it is not.
        log_saturation = smaller(
            log_saturation + step, larger(log_saturation, lowest - 1.0) + _LONGEST_STEP
        )
        if linear or abs(step) < _LAST_STEP or log_saturation > highest + _OHMIC:
            break
    return Line(log_saturation, slope_voltage, series)


@kernel
def forward_table(voltage: Floats, current: Floats) -> tuple[Floats, Line]:
    """The table of some forward points, weighted for a like relative error, and their fit."""
    count = len(voltage)
    table = np.empty((4, count))
    for point in range(count):
        table[VOLTS, point], table[AMPERES, point] = voltage[point], current[point]
        table[LOG_AMPERES, point], table[WEIGHT, point] = math.log(current[point]), 1.0
    # Before any fit, the chord of the lower half stands for a and that of the top for Rs.
    middle = count // 2
    rise = table[LOG_AMPERES, middle] - table[LOG_AMPERES, 0]
    slope_voltage = (voltage[middle] - voltage[0]) / rise
    slope_voltage = slope_voltage if 0.0 < slope_voltage < math.inf else voltage[-1]
    series = (voltage[-1] - voltage[middle]) / (current[-1] - current[middle])
    series = _START_SHARE * series if 0.0 < series < math.inf else 0.0
    for point in range(count):
        table[WEIGHT, point] = (slope_voltage / (slope_voltage + series * current[point])) ** 2
    line = fit_line(table, typed(0), count, math.nan)
    if math.isnan(line.slope_voltage):
        line = Line(table[LOG_AMPERES, 0] - voltage[0] / slope_voltage, slope_voltage, series)
    return table, line
