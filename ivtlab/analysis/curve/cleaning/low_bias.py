"""Find the meter's offset and noise floor, by one fit to the lowest points of a dark curve.

Near zero bias a diode with its leakage, as a meter reads it, passes

    I = offset + G·V + A·(exp(rate·V) − 1).

A point's variance is share²·(knee² + D²), where D is the diode's own current. Far above the knee
the noise is a share of the current, which also takes in any misfit. Below the knee it is the
floor, share·knee. The rate and the knee are those of the greatest restricted likelihood; the
other parameters follow by linear least squares.
"""

import math
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.kernel import kernel, larger, smaller
from ivtlab.analysis.model.exponential import fast_exp, rough_log
from ivtlab.core.curve import Floats

VOLTAGE_ERROR = 3e-4
"""A source that is set to 0 V may be off by this much [V]."""
CLEARLY = 3.0
"""A value differs from zero, or from another, from this many standard errors."""

_PARAMETERS = 4
"""The offset, G, A and the rate."""
_LEAST_POINTS = 9
"""The fit takes so many points if the sweep has them, to leave a scatter beside its parameters."""
_CLEAR_RISE = 30.0
"""It goes on until the current has risen by this many times the roughness of the first points."""
_LEAST_GROWTH = 0.3
"""The least rate times the span of the points: an exponential that is nearly a parabola."""
_MOST_GROWTH = 100.0
"""The greatest rate times that span: an exponential that only the last points feel."""
_SEARCH_STEPS = 12
"""Golden sections of that range, which find the rate to 1 %."""
_KNEE_STEP = 4.0
"""The ratio between the knees that are tried. The share makes up for what lies between them."""
_FLOOR_EVIDENCE = 4.0
"""A sweep that starts above 0 V may never reach the floor, so there a floor must lower
−2 ln(likelihood) by this much: two standard deviations."""
_OHMIC_EVIDENCE = 4.0
"""The square of the standard errors from which G counts. A needless G blurs the offset."""
_MISFIT = 5.0
"""A floor roughens every point. A scatter of this many times the roughness further up is
misfit, as where a series resistance bends a coarse sweep."""

_LEAST_FLOOR = 0.01
"""Share of the first step of the current. A smaller scatter may be the fit's own error."""
_LARGEST_DISTANT = 0.01
"""Share of the curve's height, for an offset that is seen only above 0 V."""
_LARGEST_FLOOR = 0.05
"""Share of the curve's height. A larger scatter is the curve's own rise."""


class Baseline(NamedTuple):
    """What the meter reads where the diode passes no current."""

    level: float = 0.0
    """The fitted current at 0 V [A]."""
    error: float = math.inf
    """Its standard error [A]; infinite if the sweep does not reach down to it."""
    noise: float = 0.0
    """The standard deviation of the readings about it [A]; 0 if that is not seen."""

    @property
    def offset(self) -> float:
        """The level if it clearly differs from zero, else 0 [A]."""
        return self.level if abs(self.level) > CLEARLY * self.error else 0.0

    @property
    def noise_floor(self) -> float:
        """The RMS reading without a current, once the offset is subtracted [A]."""
        return math.hypot(self.noise, self.level - self.offset)


def find_baseline(voltage: Floats, current: Floats, zero: int) -> Baseline:
    """The baseline of a dark curve by rising voltage. `zero` is its first forward point."""
    return Baseline(*_fit_baseline(voltage[zero:], current[zero:]))


@kernel
def _fit_baseline(voltage: Floats, current: Floats) -> tuple[float, float, float]:
    """The fields of a `Baseline`, from forward points."""
    count, height = _low_points(current), current[-1] - current[0]
    if count <= _PARAMETERS + 1 or not voltage[count - 1] > larger(voltage[0], 0.0):
        return 0.0, math.inf, 0.0
    # The diode's own current is the rise that lasts, which noise has not. A sweep that starts
    # above 0 V has some at its first point, up to the chord of the next ones times the bias.
    own, lowest = np.empty(count), math.inf
    for point in range(count - 1, -1, -1):
        lowest = smaller(lowest, current[point])
        own[point] = larger(lowest - current[0], 0.0)
    chord = own[2] / larger(voltage[2] - voltage[0], VOLTAGE_ERROR)
    at_first = smaller(abs(current[0]), chord * abs(voltage[0]))
    least_gap, top = math.inf, 0.0
    for point in range(count):
        own[point] += at_first
        gap = abs(current[point] - current[0])
        if gap > 0.0:
            least_gap, top = smaller(least_gap, gap), larger(top, gap)
    if top == 0.0:
        return 0.0, math.inf, 0.0

    weights, growth = np.empty(count), np.empty(count)
    from_zero = voltage[0] <= (voltage[1] - voltage[0]) / 2
    _fill_weights(own, least_gap, weights)
    _fill_best_exponential(voltage, current, weights, growth)
    knee = no_knee = 1e-3 * least_gap
    best = _fill_weights(own, knee, weights) + _linear_fit(voltage, current, weights, growth)[0]
    best -= 0.0 if from_zero else _FLOOR_EVIDENCE
    trial = _KNEE_STEP**3 * top
    while trial > least_gap:
        cost = (
            _fill_weights(own, trial, weights) + _linear_fit(voltage, current, weights, growth)[0]
        )
        if cost < best:
            best, knee = cost, trial
        trial /= _KNEE_STEP
    _fill_weights(own, knee, weights)
    _fill_best_exponential(voltage, current, weights, growth)
    _, level, error, scatter = _linear_fit(voltage, current, weights, growth)

    is_noise = _LEAST_FLOOR * own[1] < scatter < _MISFIT * _last_roughness(current[: 2 * count])
    noise = scatter if knee > no_knee and is_noise else 0.0
    if current[0] == current[1] == current[2]:
        # The meter shows no noise because its last digit hides it, and that does not average out.
        noise, error = larger(noise, least_gap / math.sqrt(12.0)), math.hypot(error, least_gap / 2)
    if not noise:
        # A floor that is not seen can still be as large as the noise of the first rise.
        error = math.hypot(error, scatter / knee * least_gap)
    error = math.hypot(error, own[1] / larger(voltage[1], VOLTAGE_ERROR) * VOLTAGE_ERROR)
    if not noise and abs(level) <= CLEARLY * error:
        # The first reading is then the one sample of the noise, if it is at 0 V.
        level = math.copysign(smaller(abs(current[0]), abs(level)), level) * from_zero
    if not from_zero:
        # Away from 0 V the level must be in view, and too small to be a saturated leakage.
        seen = smaller(abs(level), abs(current[0]))
        in_view = abs(current[0] - level) <= larger(seen, CLEARLY * noise)
        if not in_view or abs(level) > larger(_LARGEST_DISTANT * height, _CLEAR_RISE * noise):
            return 0.0, math.inf, 0.0
    sound = noise <= _LARGEST_FLOOR * height and error < math.inf
    return (level, error, noise) if sound else (0.0, math.inf, 0.0)


@kernel
def _low_points(current: Floats) -> int:
    """How many of the first points to fit: all in the noise, and the start of the rise."""
    count, roughness = smaller(_LEAST_POINTS, len(current)), 0.0
    for point in range(1, smaller(_PARAMETERS, count - 1)):
        bend = current[point + 1] - 2 * current[point] + current[point - 1]
        roughness = larger(roughness, abs(bend) / _PARAMETERS)
    while count < len(current) and current[count - 1] - current[0] <= _CLEAR_RISE * roughness:
        count += 1
    return count


@kernel
def _last_roughness(current: Floats) -> float:
    """The noise [A] that the third differences of the last points allow."""
    count = len(current)
    first, squares = larger(count - 4, 3), 0.0
    for point in range(first, count):
        inner = current[point - 1] - current[point - 2]
        squares += (current[point] - current[point - 3] - 3 * inner) ** 2
    return math.sqrt(squares / (count - first) / 20)


@kernel
def _fill_weights(own: Floats, knee: float, weights: Floats) -> float:
    """Fill in the weights, which are 1 in the floor, and return their part of −2 ln(likelihood)."""
    cost = 0.0
    for point in range(len(own)):
        weights[point] = knee * knee / (knee * knee + own[point] * own[point])
        cost -= rough_log(weights[point])
    return cost


@kernel
def _fill_best_exponential(
    voltage: Floats, current: Floats, weights: Floats, growth: Floats
) -> None:
    """Fill `growth` with exp(rate·V) − 1, scaled to end near 1, for the rate that fits best."""
    end = voltage[len(growth) - 1]
    low, high = math.log(_LEAST_GROWTH), math.log(_MOST_GROWTH)
    best, least = low + (high - low) * (math.sqrt(5.0) - 1) / 2, math.inf
    for step in range(_SEARCH_STEPS + 1):
        trial = low + high - best if 0 < step < _SEARCH_STEPS else best
        rate = math.exp(trial) / (end - voltage[0])
        at_zero = fast_exp(-rate * end)
        for point in range(len(growth)):
            growth[point] = fast_exp(rate * (voltage[point] - end)) - at_zero
        cost = _linear_fit(voltage, current, weights, growth)[3]
        if cost < least:
            best, trial, least = trial, best, cost
        if trial != best:
            low, high = (trial, high) if trial < best else (low, trial)


@kernel
def _linear_fit(
    voltage: Floats, current: Floats, weights: Floats, growth: Floats
) -> tuple[float, float, float, float]:
    """Fit the offset, G and A: −2 ln(likelihood), and the offset, its error and the scatter [A]."""
    # Sums of v (bias), g (growth) and i (current), from the first point so that no digit is lost.
    total = v = g = i = vv = vg = gg = vi = gi = ii = 0.0
    for point in range(len(weights)):
        dv, dg = voltage[point] - voltage[0], growth[point] - growth[0]
        di, w = current[point] - current[0], weights[point]
        total, v, g, i = total + w, v + w * dv, g + w * dg, i + w * di
        vv, vg, gg = vv + w * dv * dv, vg + w * dv * dg, gg + w * dg * dg
        vi, gi, ii = vi + w * dv * di, gi + w * dg * di, ii + w * di * di
    # The same about the weighted means.
    vv, vg, gg = vv - v * v / total, vg - v * g / total, gg - g * g / total
    vi, gi, ii = vi - v * i / total, gi - g * i / total, ii - i * i / total
    v, g, i = voltage[0] + v / total, growth[0] + g / total, current[0] + i / total
    # What is left of the bias and the current beside the exponential.
    vv, vi, v = vv - vg * vg / gg, vi - vg * gi / gg, v - g * vg / gg
    level, squares, leverage = i - g * gi / gg, ii - gi * gi / gg, 1 / total + g * g / gg
    freedom = len(weights) - _PARAMETERS
    variance = larger(squares - vi * vi / vv, 1e-14 * ii) / freedom
    cost = (freedom + 1) * math.log(variance) + math.log(total * gg * vv)
    if vi > 0 and vi * vi > _OHMIC_EVIDENCE * variance * vv:
        level, leverage = level - v * vi / vv, leverage + v * v / vv
    else:
        variance = larger(squares, 1e-14 * ii) / (freedom + 1)
    return cost, level, math.sqrt(variance * leverage), math.sqrt(variance)
