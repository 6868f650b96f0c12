"""Try a shunt or a second diode on a few dozen bins, before spending a fit of every point on it."""

import math
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.curve.fit_range.line import AMPERES, LOG_AMPERES, VOLTS, Line
from ivtlab.analysis.curve.fit_range.search import NOISE, UNIT
from ivtlab.analysis.curve.noise import within_noise
from ivtlab.analysis.curve.solving.constraints import Constraints
from ivtlab.analysis.curve.solving.marquardt import marquardt
from ivtlab.analysis.curve.solving.residuals import Problem
from ivtlab.analysis.model.parameters import (
    ABSENT,
    CONDUCTANCE,
    IDEALITY,
    IDEALITY_2,
    LOG_SATURATION,
    LOG_SATURATION_2,
    SERIES,
)
from ivtlab.core.curve import Floats

_STEPS = 40
"""Of the optimiser. A term that the data determines is found in far fewer."""
_LENIENCE = 1.5
"""On the variance, so that a model is not screened out which the full fit would accept."""
_LEAK_SHARE = 0.3
"""Of the lowest current, with which a shunt or second diode starts."""
_SHALLOWER, _STEEPER = 2.0, 1.5
"""The added diode starts with an n this many times above, or below, that of the single diode."""


class Outline(NamedTuple):
    """A forward curve with one point for each bin of ln I."""

    voltage: Floats
    current: Floats
    variance: Floats
    """Of ln I, from the noise."""
    thermal_voltage: float
    line: Line
    """The single diode, on its own range."""


def outline_of(bins: Floats, thermal_voltage: float, line: Line) -> Outline:
    """From the bins of a `FitRange`."""
    voltage, level = bins[VOLTS].copy(), bins[LOG_AMPERES]
    current = np.exp(level)
    # Where V(ln I) bends, a bin's mean voltage lies above the curve by ½·V''·var(ln I).
    slope = (voltage[1:] - voltage[:-1]) / (level[1:] - level[:-1])
    bend = 2 * (slope[1:] - slope[:-1]) / (level[2:] - level[:-2])
    bend = np.fmin(np.fmax(np.concatenate([bend[:1], bend, bend[-1:]]), 0.0), voltage)
    voltage -= bend * (bins[AMPERES] / current - 1)
    return Outline(voltage, current, bins[NOISE] / bins[UNIT], thermal_voltage, line)


def screen(outline: Outline, span: slice, limits: Constraints, tolerance: float) -> Floats | None:
    """The parameter vector of a model on some bins; None if it misses by more than a tolerance."""
    voltage, current = outline.voltage[span], outline.current[span]
    freedom = len(voltage) - len(limits.free)
    if freedom < 1:
        return None
    weight = (_LENIENCE * (outline.variance[span] + tolerance * tolerance)) ** -0.5
    problem = Problem(voltage, current, weight, outline.thermal_voltage, 0.0, False)
    solutions = (
        marquardt(problem, limits.admit(start), limits.free, limits.low, limits.high, _STEPS)
        for start in _starts(outline, voltage, current, IDEALITY_2 in limits.model.free)
    )
    values, cost, rows = min(solutions, key=lambda solution: solution.cost)
    worst = float(np.abs(rows[-1]).max())
    return limits.ordered(values) if within_noise(cost, worst * worst, freedom) else None


def _starts(outline: Outline, voltage: Floats, current: Floats, double: bool) -> list[Floats]:
    """The single diode with a leak below it; for two diodes, also with a steeper one above it."""
    log_saturation, slope_voltage, series = outline.line
    low_voltage, leak = float(voltage[0]), _LEAK_SHARE * float(current[0])
    top_voltage, top = float(voltage[-1]), float(current[-1])

    def vector(*diodes: tuple[float, float]) -> Floats:
        """From ln Is and n·Vt of each diode, with the Rs that meets the top point."""
        values = list(ABSENT)
        for index, (log_current, slope) in zip(
            (LOG_SATURATION, LOG_SATURATION_2), diodes, strict=False
        ):
            values[index] = log_current
            values[IDEALITY if index == LOG_SATURATION else IDEALITY_2] = (
                slope / outline.thermal_voltage
            )
        junction = diodes[0][1] * max(math.log(top) - diodes[0][0], 0.0)
        values[SERIES] = max((top_voltage - junction) / top, 0.0)
        values[CONDUCTANCE] = leak / low_voltage * (_LEAK_SHARE if double else 1.0)
        return np.array(values)

    single = (log_saturation, slope_voltage)
    if not double:
        return [vector(single)]
    shallow, steep = _SHALLOWER * slope_voltage, slope_voltage / _STEEPER
    exponent = low_voltage / shallow
    below = math.log(leak) - exponent - math.log(-math.expm1(-exponent))
    # The steeper diode takes over a decade below where Rs, or the end of the curve, hides it.
    crossing = math.log(min(top, slope_voltage / series if series else top) / 10)
    above = crossing - _STEEPER * (crossing - log_saturation)
    return [vector(single, (below, shallow)), vector((above, steep), single)]
