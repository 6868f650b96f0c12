"""Tell an offset of the voltage from an offset of the current.

A curve that does not pass through the origin can be explained by either, and its shape cannot
decide: moving an exponential sideways is the same as scaling it and adding a constant. So the size
decides. A quiet meter's offset is at most a few nanoamperes, and a noisy one's a few times its
noise. Anything larger is put down to the voltage. The error of Is covers both explanations.
"""

import math
from typing import NamedTuple

from ivtlab.analysis.curve.cleaning.light import LIT_VOLTAGE
from ivtlab.core.curve import Floats

LARGEST_QUIET_OFFSET = 1e-8
"""[A]; see above."""
_LEAST_CONDUCTANCE = 2e-8
"""[S]. With less at zero bias, a meter's 20 pA outweigh a source's 1 mV."""
_SMALLEST = 5e-4
"""[V]. A smaller offset changes Is by under 2 %."""
_CLEARLY = 10.0
"""Times the noise. A meter's current offset is seldom more than this many times its own noise."""
_SPACING = 0.008
"""Points this far apart [V] show the curvature through the noise."""
_LONGEST_SPACING = 0.06
"""Over longer steps [V], the curve near zero bias is a guess."""
_LEAST_RATE = 1e-3
"""[1/V]. An exponential this slow stands for a straight line."""
_SCATTER_GAIN = 3.0
"""How much predicting a point from three others magnifies their noise."""


class Intercepts(NamedTuple):
    """Where a curve that misses the origin crosses the axes."""

    voltage: float
    """At zero current [V]."""
    current: float
    """At zero voltage [A]."""


def find_intercepts(voltage: Floats, current: Floats, zero: int) -> Intercepts | None:
    """The intercepts of a dark curve, if it conducts at zero bias and clearly misses the origin.

    `zero` is the first forward point. The sweep must reach down to zero bias or zero current.
    """
    if (voltage[zero] > _SMALLEST and current[zero] > 0) or zero + 5 > len(voltage):
        return None
    # Start from the last point before the current turns positive, or else from zero bias.
    first = zero
    while first > 0 and current[first] > 0 and voltage[first - 1] > -LIT_VOLTAGE:
        first -= 1
    while first + 1 < len(voltage) and current[first + 1] <= 0 and voltage[first + 1] < LIT_VOLTAGE:
        first += 1
    points = [first]
    for _ in range(4):
        points.append(int(voltage.searchsorted(voltage[points[-1]] + _SPACING)))
        if points[-1] == len(voltage):
            return None
    volts, amperes = voltage[points].tolist(), current[points].tolist()
    steps = [volts[k + 1] - volts[k] for k in range(4)]
    slopes = [(amperes[k + 1] - amperes[k]) / steps[k] for k in range(4)]
    if min(slopes) < _LEAST_CONDUCTANCE or max(steps) > _LONGEST_SPACING:
        return None

    # An exponential's ln(dI/dV) rises at a constant rate. What it misses by is noise.
    rates = [2 * math.log(slopes[k + 1] / slopes[k]) / (steps[k] + steps[k + 1]) for k in range(3)]
    noise = max(abs(rates[k + 1] - rates[k]) * steps[k + 2] ** 2 for k in range(2)) / _SCATTER_GAIN
    rate = max(rates[0], _LEAST_RATE)
    scale = slopes[0] * steps[0] / math.expm1(rate * steps[0])
    if amperes[0] >= scale:
        # The current levels off above zero, which no error of the voltage can cause.
        return None
    crossing = volts[0] + math.log1p(-amperes[0] / scale) / rate
    if not max(_SMALLEST, _CLEARLY * noise) < abs(crossing) < LIT_VOLTAGE:
        return None
    return Intercepts(crossing, amperes[0] + scale * math.expm1(-rate * volts[0]))
