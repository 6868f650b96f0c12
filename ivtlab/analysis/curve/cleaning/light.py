"""Tell a lit curve from a dark one, by a steady current against the forward direction."""

import numpy as np

from ivtlab.core.curve import Floats

LIT_VOLTAGE = 0.03
"""A lit cell's current stays reversed up to this forward bias at least [V]."""
_LIT_POINTS = 3
"""It also stays reversed for this many points, the fewest that show how steady it is."""
_FAINTEST_LIGHT = 1e-8
"""Below this current [A], light is not told from an offset."""
_FAINTEST_SHARE = 2e-3
"""Nor is it below this share of the curve's span."""
_SURELY_LIGHT = 1e-4
"""No meter is off by this much [A], however large the span."""
_LEAST_AT_ZERO = 0.3
"""Where a coarse sweep has too few such points, reverse ones stand in. The current at zero bias
must then be this share of theirs, which noise on a dark curve's zero is not."""
_STEADY = 0.3
"""Second difference of the first points over the photocurrent; noise alone gives more."""
_LARGEST_OFFSET = 1e-5
"""A meter on a coarse range has an offset of up to this [A]."""
_NOISY_OFFSET = 0.02
"""Its noise is over this share of that offset. So small a photocurrent is read more steadily."""
_NOISE_POINTS = 20
"""The noise is judged from this many points near zero bias, before the diode turns on."""
_MEDIAN_JUMP = 3.0
"""The median third difference of noise, in standard deviations."""


def find_photocurrent(voltage: Floats, current: Floats, zero: int) -> float:
    """The short-circuit current [A] of a lit curve, else 0. `zero` is the first forward point."""
    faintest = min(_FAINTEST_SHARE * (current[-1] - current[zero]), _SURELY_LIGHT)
    if not -current[zero] > max(faintest, _FAINTEST_LIGHT):
        return 0.0
    positive = np.flatnonzero(current[zero:] >= 0)
    crossing = zero + int(positive[0]) if len(positive) else len(current)
    around = slice(crossing - 1, crossing + 1)
    if np.interp(0.0, current[around], voltage[around]) < LIT_VOLTAGE:
        return 0.0
    if crossing - zero >= _LIT_POINTS and _steady(current[zero : zero + _LIT_POINTS]):
        photocurrent = -float(current[zero] + current[zero + 1]) / 2
    elif zero >= _LIT_POINTS and _steady(current[zero - _LIT_POINTS : zero]):
        photocurrent = -float(current[zero])
        if photocurrent < -_LEAST_AT_ZERO * current[zero - 1]:
            return 0.0
    else:
        return 0.0
    # Third differences, since the diode's own rise may be in these points.
    jumps = np.diff(current[: min(crossing, zero + _NOISE_POINTS)][-_NOISE_POINTS:], 3)
    noise = float(np.median(np.abs(jumps))) / _MEDIAN_JUMP if len(jumps) >= _LIT_POINTS else 0.0
    return 0.0 if photocurrent < min(_LARGEST_OFFSET, noise / _NOISY_OFFSET) else photocurrent


def _steady(current: Floats) -> bool:
    first, second, third = current.tolist()
    return bool(abs(first - 2 * second + third) < -_STEADY * (first + second) / 2)
