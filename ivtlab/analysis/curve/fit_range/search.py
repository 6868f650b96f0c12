"""Find the widest run of forward points that one diode and a series resistance describe."""

import math
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.curve.cleaning import FLOOR_MARGIN
from ivtlab.analysis.curve.fit_range.bins import bin_edges
from ivtlab.analysis.curve.fit_range.line import (
    AMPERES,
    LOG_AMPERES,
    VOLTS,
    WEIGHT,
    Line,
    fit_line,
    forward_table,
    line_at,
)
from ivtlab.analysis.curve.noise import (
    FLOOR,
    RELATIVE,
    VOLTAGE,
    noise_from_differences,
    within_noise,
)
from ivtlab.analysis.curve.quality import OHMIC_DROP
from ivtlab.analysis.kernel import inlined, kernel, larger, smaller
from ivtlab.core.curve import Floats

TOLERANCES = (0.005, 0.0125, 0.03)
"""The relative misfit of the current that is tolerated beside the noise, since no real diode is
ideal. The wider two are for curves of which the first leaves too little."""

NOISE, UNIT, START = WEIGHT + 1, WEIGHT + 2, WEIGHT + 3
"""Further rows of the table of bins: the variance of V from the noise [V²], (dV/dlnI)² [V²], and
the bin's first point."""

FEWEST_BINS = 5
"""Three parameters, and two degrees of freedom to test them."""
_ENOUGH_RISE, _ENOUGH_SHARE = 2.0 * math.log(10.0), 0.35
"""Two exponential decades, or this share of a shorter curve, fix n: no wider tolerance is tried."""
_EXPONENTIAL_WEIGHT = 0.75
"""Of a range's score. The rest is for its whole span, so that it also reaches up to show Rs."""
_NOISE_ALLOWANCE, _FEW_POINTS_ALLOWANCE = 1.3, 70.0
"""The whole curve may have 1.3 + 70/points times the estimated variance: giving up points costs
accuracy, and a few points can look far quieter than they are by chance."""
_NOISY_VARIANCE = 25.0
"""Low points with five times the noise of the curve's middle are still in a noise floor."""


class FitRange(NamedTuple):
    """Positions among the forward points."""

    first: int
    """The first point that is clear of the noise."""
    start: int
    stop: int
    line: Line
    """The fit from `start` to `stop`."""
    bins: Floats
    """The table of the bins' means."""


@inlined
def _weigh(bins: Floats, allowance: float, tolerance: float) -> None:
    """Weight each bin by its noise and by the tolerated relative misfit."""
    for index in range(bins.shape[1]):
        variance = allowance * bins[NOISE, index] + tolerance * tolerance * bins[UNIT, index]
        bins[WEIGHT, index] = 1.0 / variance


@kernel
def _holds(bins: Floats, start: int, stop: int, line: Line) -> bool:
    """Whether a line describes some bins to within their weights."""
    total = worst = 0.0
    for index in range(start, stop):
        modelled, _ = line_at(line, bins[AMPERES, index], bins[LOG_AMPERES, index])
        square = bins[WEIGHT, index] * (bins[VOLTS, index] - modelled) ** 2
        total, worst = total + square, larger(worst, square)
    return within_noise(total, worst, stop - start - 3)


@kernel
def _exponential_span(bins: Floats, start: int, stop: int, line: Line) -> float:
    """The e-folds of current between the saturation current and the bend of the resistance."""
    log_saturation, slope_voltage, series = line
    low = larger(bins[LOG_AMPERES, start], log_saturation)
    return larger(
        smaller(bins[LOG_AMPERES, stop - 1], math.log(OHMIC_DROP * slope_voltage / series)) - low,
        0.0,
    )


@kernel
def _best_run(
    bins: Floats, first: int, thermal_voltage: float, whole: Line
) -> tuple[int, int, Line]:
    """The start, stop and fit of the best run of bins that a line describes; stop 0 if none."""
    count = bins.shape[1]
    best, answer = 0.0, (0, 0, whole)
    for start in range(first, count - FEWEST_BINS + 1):
        for stop in range(count, start + FEWEST_BINS - 1, -1):
            span = bins[LOG_AMPERES, stop - 1] - bins[LOG_AMPERES, start]
            if span <= best:
                break
            line = fit_line(bins, start, stop, math.nan)
            if _holds(bins, start, stop, line):
                score = (1.0 - _EXPONENTIAL_WEIGHT) * span
                score += _EXPONENTIAL_WEIGHT * _exponential_span(bins, start, stop, line)
                # Steep decades count more than the shallow ones of a leak.
                score *= math.sqrt(smaller(thermal_voltage / line.slope_voltage, 1.0))
                if score > best:
                    best, answer = score, (start, stop, line)
    return answer


@kernel
def widest_range(
    voltage: Floats, current: Floats, thermal_voltage: float, floor: float
) -> FitRange:
    """The range of forward points in which one diode's misfit is within the noise and a tolerance.

    The narrowest of the TOLERANCES that leaves enough of the curve is used. If none leaves any,
    the range is every point above the noise. `floor` is the noise floor [A].
    """
    count = len(voltage)
    table, whole = forward_table(voltage, current)
    edges = bin_edges(table[LOG_AMPERES])
    size = len(edges) - 1
    bins = np.zeros((START + 1, size))
    if size < FEWEST_BINS:
        return FitRange(0, 0, count, whole, bins)

    residual, basis = np.empty(count), np.empty((3, count))
    for point in range(count):
        modelled, slope = line_at(whole, current[point], table[LOG_AMPERES, point])
        residual[point] = voltage[point] - modelled
        basis[RELATIVE, point], basis[VOLTAGE, point] = slope * slope, 1.0
        basis[FLOOR, point] = (slope / current[point]) ** 2
    variance = noise_from_differences(residual, basis, floor)

    # The means of V, I and ln I over a bin obey the same line as its points.
    for index in range(size):
        share, bins[START, index] = 1.0 / (edges[index + 1] - edges[index]), edges[index]
        for point in range(edges[index], edges[index + 1]):
            for row in range(WEIGHT):
                bins[row, index] += share * table[row, point]
            # The floor is often hum or drift, which averaging does not lessen.
            drift = floor * floor * basis[FLOOR, point]
            bins[NOISE, index] += share * (share * variance[point] + (1.0 - share) * drift)
            bins[UNIT, index] += share * basis[RELATIVE, point]

    # A noise floor that cleaning did not find still shows as scatter in the lowest points.
    first, calm = 0, variance[edges[size // 2]]
    while first < size - 2 * FEWEST_BINS:
        point = edges[first]
        if variance[point] < larger(
            _NOISY_VARIANCE * calm, basis[RELATIVE, point] / FLOOR_MARGIN**2
        ):
            break
        first += 1

    enough = smaller(_ENOUGH_RISE, _ENOUGH_SHARE * (bins[LOG_AMPERES, -1] - bins[LOG_AMPERES, 0]))
    _weigh(bins, _NOISE_ALLOWANCE + _FEW_POINTS_ALLOWANCE / count, TOLERANCES[0])
    low, high, chosen = first, size, fit_line(bins, first, size, whole.log_saturation)
    if not _holds(bins, first, size, chosen):
        chosen = whole
        for tolerance in TOLERANCES:
            _weigh(bins, 1.0, tolerance)
            start, stop, line = _best_run(bins, first, thermal_voltage, whole)
            if stop > 0:
                low, high, chosen = start, stop, line
                if (
                    stop - start == size - first
                    or _exponential_span(bins, start, stop, line) >= enough
                ):
                    break
    return FitRange(edges[first], edges[low], edges[high], chosen, bins)
