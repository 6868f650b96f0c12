"""Find and undo lasting steps of the current, which a meter leaves whose ranges disagree.

One diode is fitted to a stretch of the curve, with two smooth terms that let it depart from the
ideal. A step counts if it explains far more of the residuals than their noise could. The diode
takes up the curve's own bend, so the spacing of the points does not matter.
"""

import math
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.curve.line import AMPERES, LOG_AMPERES, VOLTS, fit_line, forward_table, line_at
from ivtlab.analysis.curve.solving.normal import reduced
from ivtlab.analysis.kernel import inlined, kernel, larger, smaller, typed
from ivtlab.core.curve import Floats

_SMALLEST = 0.01
"""Of ln I. A smaller step hardly moves a fit."""
_LARGEST = 0.4
"""Of ln I: a fall by a third, or a rise by a half. More than this is no error of a meter's gain."""
_SIGNIFICANCE = 30.0
"""The least square of a step over its standard error. Chance reaches it on under 1 curve in 100."""
_FEW_POINTS = 5.0
"""Degrees of freedom at which that demand is doubled, since the noise is known less well."""
_TERMS = 5
"""The diode's three parameters, a shunt, and an n that drifts with ln I."""
_SHORTEST = 12
"""Points in a stretch: twice the terms and the step."""
_SIDE = 3
"""A step lasts for this many points on each side; fewer may be a glitch."""
_MISFIT_CORRELATION = 0.3
"""Residuals whose neighbours are more alike than this show a misfit, which can hide a step."""
_MOST_CORRELATION = 0.95
"""Keeps (1 + ρ)/(1 − ρ) finite."""
_QUIET = 3e-4
"""Of ln I. Residuals this small hide no step, however smooth they are."""
_MOST_FLATTENING = 2.0
"""Where ln I is this much flatter than on average below, Rs sets the current. A step there is as
likely the contact's, and must not move the rest."""
_ABOVE = 20
"""Points that are fitted beyond there, to fix Rs."""
_REFINEMENTS = 4
"""The size comes from a linearised model, and each repeat gains about two digits."""
_MOST_STEPS = 8
"""As many as a meter has changes of range."""


class RangeStep(NamedTuple):
    voltage: float
    """Of the last point below the step [V]."""
    size: float
    """ln of the factor by which the currents up to there were scaled."""
    error: float
    """The standard error of `size`."""


def correct_range_steps(voltage: Floats, current: Floats, least: float) -> tuple[RangeStep, ...]:
    """Scale, in place, the currents below each step to meet those above it.

    Currents under `least` [A] are not examined.
    """
    steps: list[RangeStep] = []
    while len(steps) < _MOST_STEPS:
        first, start, stop, last = _clearest_step(voltage, current, least)
        if not stop:
            break
        size, trial = 0.0, current[first:].copy()
        for _ in range(_REFINEMENTS):
            table, whole = forward_table(voltage[first:], trial)
            found = _examine(table, start, stop, whole.log_saturation, last, last + 1)
            trial[: last + 1] *= math.exp(found.size)
            size += found.size
        if not _SIGNIFICANCE * found.error**2 < size**2 < _LARGEST**2:
            break
        current[: first + last + 1] *= math.exp(size)
        steps.append(RangeStep(float(voltage[first + last]), size, found.error))
    return tuple(steps)


class _Candidate(NamedTuple):
    """The step that best explains a stretch's residuals."""

    last: int
    """The last point below it."""
    size: float
    error: float
    evidence: float
    """Over 1 if it counts."""
    misfit: bool
    """Whether the stretch departs from the model even with it."""


@kernel
def _clearest_step(voltage: Floats, current: Floats, least: float) -> tuple[int, int, int, int]:
    """The first point examined; from there, the start, stop and `last` of a step's stretch.

    The stop is 0 if there is no step. The first stretch is the whole exponential part. While the
    model fails on any, overlapping ones of half the length follow.
    """
    first = len(voltage)
    while first > 0 and current[first - 1] > least and voltage[first - 1] > 0.0:
        first -= 1
    count = length = len(voltage) - first
    best, answer = 1.0, (first, 0, 0, 0)
    if count < _SHORTEST:
        return answer
    table, whole = forward_table(voltage[first:], current[first:])
    top = _exponential_end(table)
    count = length = smaller(count, larger(top + _ABOVE, _SHORTEST))
    while True:
        misfit, shifts = False, (2 * count - length - 1) // length
        for shift in range(shifts + 1):
            start = (count - length) * shift // larger(shifts, 1)
            stop = start + length
            low, high = start + _SIDE - 1, smaller(stop - _SIDE, top)
            if low >= high:
                break
            found = _examine(table, start, stop, whole.log_saturation, low, high)
            misfit |= found.misfit
            if found.evidence > best:
                best, answer = found.evidence, (first, start, stop, found.last)
        if not misfit or length == _SHORTEST:
            return answer
        length = larger(length // 2, _SHORTEST)


@inlined
def _exponential_end(table: Floats) -> int:
    """The first point of those at the top where Rs sets the current."""
    volts, level = table[VOLTS], table[LOG_AMPERES]
    top = below = len(volts) - 1
    while top > 0:
        # A chord over an e-fold of I, which neither noise nor a step changes much.
        while below > 0 and level[below] > level[top] - 1.0:
            below -= 1
        chord = (level[top] - level[below]) * (volts[top] - volts[0])
        if _MOST_FLATTENING * chord > (level[top] - level[0]) * (volts[top] - volts[below]):
            break
        top -= 1
    return top


@kernel
def _examine(
    table: Floats, start: int, stop: int, log_saturation: float, low: int, high: int
) -> _Candidate:
    """Fit the points from `start` to `stop`, and try a step after each from `low` to `high`."""
    line, count = fit_line(table, start, stop, log_saturation), stop - start
    # The change of ln I by each term, and then the residual of ln I.
    rows = np.empty((_TERMS + 1, count))
    for point in range(count):
        volts, amperes = table[VOLTS, start + point], table[AMPERES, start + point]
        level = table[LOG_AMPERES, start + point]
        modelled, slope = line_at(line, amperes, level)
        drop, rate = line.series * amperes, 1.0 / slope
        rows[0, point], rows[1, point] = 1.0 - drop * rate, (modelled - drop) * rate
        rows[2, point], rows[3, point] = amperes * rate, volts / amperes
        rows[4, point] = (level - table[LOG_AMPERES, start]) ** 2 * rate
        rows[_TERMS, point] = (volts - modelled) * rate
    inverse, residual = reduced(rows, typed(_TERMS), typed(0), count), rows[_TERMS]
    for term in range(_TERMS):
        for point in range(count):
            residual[point] -= inverse[term, _TERMS] * rows[term, point]

    # A step is 1 up to its place and 0 above, so its products with the rows are running sums.
    sums, taken = np.zeros(_TERMS + 1), np.zeros((count, _TERMS))
    last, size, weight = 0, 0.0, 0.0
    for point in range(high - start):
        for term in range(_TERMS + 1):
            sums[term] += rows[term, point]
        own = point + 1.0
        for term in range(_TERMS):
            share = 0.0
            for other in range(_TERMS):
                share += inverse[term, other] * sums[other]
            taken[point, term], own = share, own - share * sums[term]
        if start + point >= low and own > 0.0 and sums[_TERMS] ** 2 > own * size * size * weight:
            last, size, weight = point, sums[_TERMS] / own, own
    if not weight:
        return _Candidate(low, 0.0, 0.0, 0.0, True)

    squares = nearby = products = before = 0.0
    for point in range(count):
        shape = 1.0 if point <= last else 0.0
        for term in range(_TERMS):
            shape -= taken[last, term] * rows[term, point]
        left = residual[point] - size * shape
        squares, nearby = squares + left * left, nearby + (shape * left) ** 2
        products, before = products + left * before, left
    # Fitting lowers the correlation by about 1/points for each term.
    correlation = products / (squares + 1e-300) + (_TERMS + 1) / count
    correlation = smaller(larger(correlation, 0.0), _MOST_CORRELATION)
    # The points that decide the step may be noisier than the rest; alike residuals are worth fewer.
    freedom = count - _TERMS - 1
    variance = larger(squares, count * nearby / weight) / (weight * freedom)
    variance *= (1.0 + correlation) / (1.0 - correlation)

    last += start
    evidence = 0.0
    if _SMALLEST < abs(size) < _LARGEST:
        evidence = size * size / (variance * _SIGNIFICANCE * (1.0 + _FEW_POINTS / freedom))
    misfit = correlation > _MISFIT_CORRELATION and squares > count * _QUIET**2
    return _Candidate(last, size, math.sqrt(variance), evidence, misfit)
