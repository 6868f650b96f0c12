"""Gromov and Pugachevich (1994), V = c1 + c2·I + c3·ln I, with Olikh's adaptive range."""

import math
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.fit_range.line import Line
from ivtlab.analysis.curve.methods.auxiliary_plots import beyond_saturation, ratio, three_terms
from ivtlab.analysis.curve.methods.contract import Estimate, FitData, single_diode
from ivtlab.analysis.curve.methods.fitness import relative_squares
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.result import AuxiliaryPlot
from ivtlab.analysis.kernel import kernel
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError

FEWEST_POINTS = 4
"""One more than the terms that are fitted."""
MOST_EDGES = 64
"""Longer curves have their ranges begin and end on every few points only; very long ones, on
half as many, because each range is scored on every point."""
_VERY_LONG = 1000
_BLOCK = 32
"""Points scored at a time, so that a poor range is given up early."""


class _BestRange(NamedTuple):
    line: Line
    start: int
    stop: int


def fit_gromov(data: FitData, options: FitOptions) -> Estimate:
    """Fit Gromov's first form on every range of points, and keep the best answer.

    See Olikh (2015), Eqs. 23 and 26–28.

    Notes
    -----
        V = c1 + c2·I + c3·ln I,   Rs = c2,   n = c3/Vt,   ln Is = −c1/c3

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. Trying every range is Olikh's adaptive
    procedure. The best answer has the least Σ(1 − I_model/I)² over all the points.
    """
    data.require(FEWEST_POINTS)
    logarithm = np.log(data.current)
    (log_saturation, slope_voltage, series), start, stop = _best_range(
        data.voltage, data.current, logarithm
    )
    if math.isnan(slope_voltage):
        raise FitError(
            FitCode.NO_EXPONENTIAL("No range of the curve rises as a diode's current does.")
        )
    fitted = slope_voltage * (logarithm - log_saturation) + series * data.current
    line = logarithm[start:stop], fitted[start:stop]
    plot = AuxiliaryPlot(logarithm, data.voltage, *line, "ln(I / A)", "V (V)")
    return Estimate(
        single_diode(log_saturation, slope_voltage / data.thermal_voltage, series), data, plot=plot
    )


def fit_gromov_plain(data: FitData, options: FitOptions) -> Estimate:
    """Fit Gromov's second form, Norde's function with γ = 2, on one range.

    See Olikh (2015), Eqs. 29–32.

    Notes
    -----
        V/2 − Vt·ln I = c1 + c2·I + c3·ln I
        Rs = 2·c2,   n = 2·c3/Vt + 2,   ln Is = −2·c1 / (n·Vt)

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V.
    """
    data = beyond_saturation(data)
    logarithm = np.log(data.current)
    function = data.voltage / 2 - data.thermal_voltage * logarithm
    constant, linear, logarithmic = three_terms(data.current, function).tolist()
    ideality = 2 * logarithmic / data.thermal_voltage + 2
    values = single_diode(
        ratio(-2 * constant, ideality * data.thermal_voltage), ideality, 2 * linear
    )
    fitted = constant + linear * data.current + logarithmic * logarithm
    label = "V/2 − (kT/q)·ln(I / A) (V)"
    plot = AuxiliaryPlot(logarithm, function, logarithm, fitted, "ln(I / A)", label)
    return Estimate(values, data, plot=plot)


@kernel
def _best_range(voltage: Floats, current: Floats, logarithm: Floats) -> _BestRange:
    """The range whose fit has the best fitness over all points; NaN if none rises."""
    count = len(voltage)
    edges = MOST_EDGES if count <= _VERY_LONG else MOST_EDGES // 2
    stride = (count + edges - 1) // edges
    scratch = np.empty(_BLOCK)
    best, answer = math.inf, _BestRange(Line(math.nan, math.nan, math.nan), 0, 0)
    for first in range(0, count, stride):
        # Running sums about the range's first point, which keeps them from cancelling.
        x = y = v = xx = xy = yy = xv = yv = 0.0
        for last in range(first, count):
            dx, dy = current[last] - current[first], logarithm[last] - logarithm[first]
            dv = voltage[last] - voltage[first]
            x, y, v = x + dx, y + dy, v + dv
            xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
            xv, yv = xv + dx * dv, yv + dy * dv
            size = last - first + 1
            if size < FEWEST_POINTS or (count - 1 - last) % stride:
                continue
            sxx, sxy, syy = xx - x * x / size, xy - x * y / size, yy - y * y / size
            sxv, syv = xv - x * v / size, yv - y * v / size
            determinant = sxx * syy - sxy * sxy
            series = (sxv * syy - syv * sxy) / determinant
            slope_voltage = (syv * sxx - sxv * sxy) / determinant
            if not slope_voltage > 0.0:
                continue
            constant = voltage[first] - series * current[first] - slope_voltage * logarithm[first]
            log_saturation = (
                -(constant + (v - series * x - slope_voltage * y) / size) / slope_voltage
            )
            line, score = Line(log_saturation, slope_voltage, series), 0.0
            for block in range(0, count, _BLOCK):
                part = voltage[block : block + _BLOCK], current[block : block + _BLOCK]
                score += relative_squares(*part, line, scratch)
                if score > best:
                    break
            if score < best:
                best, answer = score, _BestRange(line, first, last + 1)
    return answer
