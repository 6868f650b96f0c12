"""Decide which way a diode conducts, and which of its sweeps are reverse, from all its curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.curve.cleaning import FLOOR_MARGIN, CleanCurve, PreparedCurve, prepared
from ivtlab.analysis.curve.non_diodes import grows_like_reverse
from ivtlab.analysis.curve.verdict import HIGHEST_TURN_ON
from ivtlab.analysis.family.sweeps.sweep import NEAR_ZERO, reverse_scatter
from ivtlab.core.chart import spread
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Branch, Curve, Floats, is_reading

OVERSHOOT = 0.1
"""A sweep of one branch may begin this far on the other side [V]."""

OVERSHOOT_SHARE = 0.05
"""That overshoot is also at most this share of the sweep's reach."""

MOST_VOTERS = 25
"""More curves than this add nothing to a vote."""

LEAST_POINTS = 5
"""Fewer show no shape."""

TURN_ON_SPAN = 0.5
"""The stretch of bias [V] over which a turn-on is judged."""

TURN_ON_RISE = 2.0
"""At turn-on ln(I/V) rises by this much within that stretch, which allows n up to about 10."""

LATE_RISE = 10.0
"""A junction that has turned on is limited by its resistance: beyond the highest turn-on voltage
its I/V grows less than this. Leakage by tunnelling goes on growing."""

RESISTIVE_POWER = (0.9, 2.5)
"""Behind a large resistance, a forward current ends as a power of the bias within these limits."""

RESISTIVE_RISE = 10.0
"""Its turn-on is not sharp, but it grows this many times below the highest turn-on voltage."""

LARGEST_FORWARD_ENERGY = 7.0
"""[eV]. Under forward bias kT·d ln I/d ln V is V/n for one junction, which is below any gap."""

SATURATION = 1.5
"""Leakage saturates: its I/V falls this many times. Forward, I/V falls only in compliance."""

RISING_PART = 0.9
"""That fall must come before this share of the largest current, where compliance may begin."""

LEAST_COMPLIANCE = 9e-6
"""[A]. A larger current that is flat from its first steps on may be held by the source."""

LAST_STRETCH = 0.06
"""The share of the bias over which the slope at the end of a sweep is taken."""

STEEPENING = 1.15
"""Between the last two such stretches, a resistance lets dI/dV grow by less than this factor."""

STEEP_POWER = 10.0
"""A rise steeper than this power of the bias is a turn-on or a breakdown."""

KNEE_SHIFT = 1.002
"""On warming a turn-on moves down, so a rise that moves up by this factor is an avalanche."""

TUNNELLING_ENERGY = 0.05
"""A current with a lower activation energy [eV] tunnels in reverse: a forward one is activated."""

LEAST_SPAN = 50.0
"""A narrower span of temperature [K] does not show that energy."""

FAR_BIAS = 20.0
"""A bias [V] far above the turn-on of any diode."""

SMALL_CURRENT = 1e-3
"""No forward-biased diode passes less than this current [A] at that bias."""

FURTHER = 1.5
"""A reverse sweep stored with the forward sign goes this many times further than forward ones."""

QUIETER = 100.0
"""It also passes this many times less current at the bias where they end."""

SAME_REACH = 0.02
"""Sweeps of one plan end within this share of each other."""

LOWEST_BREAKDOWN = 2.5
"""No diode breaks down sharply below this bias [V]."""

OTHER_DIODE_RISE = 1e3
"""A current that grows this many times below that bias has therefore turned on."""

_CLEAR = 2
"""The vote of a shape that only one branch can have."""

_LIKELY = 1
"""The vote of a shape that is more usual for one branch."""


@dataclass(frozen=True)
class _Shape:
    """What a sweep of one sign of voltage shows."""

    vote: int
    """Positive for forward bias, negative for reverse, and 0 if the sweep does not tell."""
    knee: float | None = None
    """Where it rises steeply, if that is above any single junction's turn-on [V]."""
    still_rising: bool = False
    """Whether it ends above that voltage, and more steeply than a resistance would allow."""


def with_branches(curves: Sequence[Curve], cells: int = 1) -> list[PreparedCurve]:
    """The curves of one diode, each with its branch. A branch that a curve already has is kept.

    A curve is forward if it reaches the side on which the diode conducts. Where all sweeps lie on
    one side, their shapes and their trend with temperature decide which side that is, by the
    voltage across one of the `cells` in series.
    """
    curves = [prepared(curve) for curve in curves]
    if all(curve.branch for curve in curves):
        return curves
    if cells > 1:
        one_cell = with_branches([replace(each, voltage=each.voltage / cells) for each in curves])
        return list(map(prepared, curves, [each.branch for each in one_cell]))
    sides = [side_of(curve) for curve in curves]
    open_to_forward = [
        (curve, side)
        for curve, side in zip(curves, sides, strict=True)
        if curve.branch != "reverse"
    ]
    one_sided = not any(curve.branch or not side for curve, side in open_to_forward)
    lean = {
        sign: _lean([curve for curve, side in open_to_forward if side == sign], sign)
        for sign in {side for _, side in open_to_forward if one_sided}
    }
    if lean and max(lean.values()) < 0:
        forward_side = 0.0
    elif len(lean) == 2 and lean[1.0] != lean[-1.0] and min(lean.values()) <= 0:
        forward_side = max(lean, key=lean.__getitem__)
    else:
        forward_side = polarity(curves)[0]

    branches: list[Branch] = []
    for curve, side in zip(curves, sides, strict=True):
        forward = side in (0, forward_side) or (forward_side and turns_on_early(curve))
        branches.append(curve.branch or ("forward" if forward else "reverse"))
    undecided = [at for at, curve in enumerate(curves) if not curve.branch]
    same_side = [at for at in undecided if forward_side and sides[at] == forward_side]
    for at in _stored_as_forward([curves[at] for at in same_side], forward_side):
        branches[same_side[at]] = "reverse"
    return list(map(prepared, curves, branches))


def polarity(curves: Sequence[Curve]) -> tuple[float, float]:
    """Find the signs of forward voltage and current, by a vote of the curves that conduct best."""

    def conductance(curve: Curve) -> float:
        voltage, current = _readings(curve)
        span = float(np.ptp(voltage)) if len(voltage) else 0.0
        return float(np.ptp(current)) / span if span else 0.0

    candidates = [curve for curve in curves if curve.branch != "reverse"]
    if not candidates:
        return _polarity_from_reverse(curves)
    # A sweep of both signs compares them. One of a single sign can only name its own.
    voters = [curve for curve in candidates if not side_of(curve)]
    others = sorted(candidates, key=conductance, reverse=True)
    if not voters or side_of(others[0]):
        voters = others[:1]
    voters = spread(sorted(voters, key=conductance, reverse=True), MOST_VOTERS)
    found = [*_cleaned(voters)] or _cleaned(others)
    votes = [(each.voltage_sign, each.current_sign) for each in found]
    return max(votes, key=votes.count, default=(1.0, 1.0))


def side_of(curve: Curve) -> float:
    """The sign of a sweep's voltages, or 0 if it has both signs."""
    voltage = curve.voltage[is_reading(curve.voltage)]
    if not len(voltage):
        return 0.0
    for sign, near, far in (
        (1.0, -voltage.min(), voltage.max()),
        (-1.0, voltage.max(), -voltage.min()),
    ):
        if far > 0 and near <= min(OVERSHOOT, OVERSHOOT_SHARE * far):
            return sign
    return 0.0


def turns_on(curve: Curve) -> bool:
    """Whether a sweep is forward by its own shape, or has both signs of voltage."""
    side = side_of(curve)
    return not side or _shape(curve, side).vote > 0


def turns_on_early(curve: Curve) -> bool:
    """Whether the current rises by decades at a bias too low for breakdown."""
    bias, size = map(np.abs, _readings(curve))
    reach = bias.max(initial=0.0)
    early = size[bias <= reach / 4].max(initial=0.0)
    return bool(reach < LOWEST_BREAKDOWN and 0 < early < size.max(initial=0.0) / OTHER_DIODE_RISE)


def _cleaned(curves: Sequence[Curve]) -> Iterator[CleanCurve]:
    return filter(None, (prepared(curve).cleaned for curve in curves))


def _readings(curve: Curve) -> tuple[Floats, Floats]:
    usable = is_reading(curve.voltage) & is_reading(curve.current) & (curve.flags == 0)
    return curve.voltage[usable], curve.current[usable]


def _outwards(curve: Curve, side: float) -> tuple[Floats, Floats, bool]:
    """Bias and current away from 0 V, less the reading at 0 V, and whether there was one."""
    voltage, current = _readings(curve)
    bias, first = np.unique(side * voltage, return_index=True)
    current = current[first]
    at_zero = current[np.abs(bias) < NEAR_ZERO]
    current = current - (at_zero[0] if len(at_zero) else 0.0)
    return bias[bias >= NEAR_ZERO], current[bias >= NEAR_ZERO], bool(len(at_zero))


def _polarity_from_reverse(curves: Sequence[Curve]) -> tuple[float, float]:
    """Forward is away from the sweeps, and against the largest current that they end with."""
    side = 1.0 if sum(_readings(curve)[0].sum() for curve in curves) > 0 else -1.0
    ends = [end for curve in curves for end in _outwards(curve, side)[1][-1:]]
    return -side, -float(np.sign(max(ends, key=abs, default=0.0)) or side)


def _lean(curves: Sequence[Curve], side: float) -> float:
    """The mean vote of sweeps on one side: positive if that side is the forward one."""
    voters = spread(sorted(curves, key=lambda curve: curve.temperature or 0.0), MOST_VOTERS)
    shapes = [_shape(curve, side) for curve in voters]
    knees = [
        (curve.temperature, shape.knee)
        for curve, shape in zip(voters, shapes, strict=True)
        if curve.temperature and shape.knee
    ]
    lean = float(np.mean([shape.vote for shape in shapes]))
    if len(knees) > len(voters) / 2 and knees[-1][0] > knees[0][0] + 1:
        kelvin, bias = np.transpose(knees)
        shift = np.polyfit(kelvin, np.log(bias), 1)[0] * np.ptp(kelvin)
        lean -= _CLEAR * bool(shift > np.log(KNEE_SHIFT))
    if all(shape.still_rising for shape in shapes) and _hardly_activated(
        voters[0], voters[-1], side
    ):
        lean -= _LIKELY
    return lean


def _hardly_activated(cold: Curve, hot: Curve, side: float) -> bool:
    if (
        not (cold.temperature and hot.temperature)
        or hot.temperature < cold.temperature + LEAST_SPAN
    ):
        return False
    sweeps = [_outwards(curve, side)[:2] for curve in (cold, hot)]
    bias = min(each[-1] for each, _ in sweeps)
    low, high = (abs(np.interp(bias, *sweep)) for sweep in sweeps)
    exponent = TUNNELLING_ENERGY * (1 / cold.temperature - 1 / hot.temperature) / BOLTZMANN
    return bool(high < low * np.exp(min(exponent, 100.0)))


def _shape(curve: Curve, side: float) -> _Shape:
    bias, current, from_zero = _outwards(curve, side)
    if len(bias) < LEAST_POINTS:
        return _Shape(0)
    current = current * np.sign(current[-1] - current[0] * (not from_zero) / 2)
    least = max(FLOOR_MARGIN * reverse_scatter(current), np.finfo(float).tiny)
    # Only a rise that lasts counts, so that a glitch is none.
    size = np.minimum.accumulate(np.maximum(current, least)[::-1])[::-1]
    chord = np.log(size / bias)
    power = np.diff(np.log(size)) / np.diff(np.log(bias))
    # Over a doubling of the current at least, which a jitter of the voltage cannot fake.
    doubled = np.minimum(np.searchsorted(size, 2 * size[:-1]), len(size) - 1)
    rise = np.log(size[doubled] / size[:-1])
    steepness = np.where(rise >= np.log(2), rise / np.log(bias[doubled] / bias[:-1]), 0.0)
    steepest = int(np.argmax(steepness))
    steep = steepness[steepest] > STEEP_POWER
    knee = float(bias[steepest]) if steep and bias[steepest] > HIGHEST_TURN_ON else None

    if knee and steepness[steepest] * BOLTZMANN * (curve.temperature or 0) > LARGEST_FORWARD_ENERGY:
        return _Shape(-_CLEAR, knee)
    if _rises_sharply(bias, chord):
        return _Shape(_CLEAR, knee)
    last_power = np.median(power[-max(len(power) // 5, 1) :])
    grown = np.interp(HIGHEST_TURN_ON, bias, size) > RESISTIVE_RISE * size[0]
    soft_turn_on = grown and RESISTIVE_POWER[0] < last_power < RESISTIVE_POWER[1] < steepness.max()
    # Without a reading at 0 V, the meter's offset looks like a saturated leakage.
    if soft_turn_on and not from_zero:
        return _Shape(_LIKELY, knee)
    if _saturates(size, chord, least):
        return _Shape(-_CLEAR if from_zero else -_LIKELY, knee)
    if soft_turn_on:
        return _Shape(_LIKELY, knee)
    blocks = bias[-1] > FAR_BIAS and size[-1] < SMALL_CURRENT
    by_custom = side < 0 and bias[-1] > HIGHEST_TURN_ON and not knee
    earlier, later = np.diff(
        np.interp(bias[-1] * (1 - LAST_STRETCH * np.array([2, 1, 0])), bias, size)
    )
    still_rising = (
        bias[-1] > HIGHEST_TURN_ON
        and last_power > RESISTIVE_POWER[1]
        and later > STEEPENING * earlier
    )
    refused_by_a_fit = (
        (whole := prepared(curve).cleaned)
        and size[-1] < LEAST_COMPLIANCE
        and grows_like_reverse(whole)
    )
    return _Shape(
        -_LIKELY if blocks or by_custom or refused_by_a_fit else 0, knee, bool(still_rising)
    )


def _rises_sharply(bias: Floats, chord: Floats) -> bool:
    """Whether ln(I/V), the `chord`, rises sharply at a low bias, and not much further beyond."""
    low = np.flatnonzero(bias < HIGHEST_TURN_ON)
    if not len(low) or chord[-1] - chord[low[-1]] > np.log(LATE_RISE):
        return False
    ahead = np.minimum(np.searchsorted(bias, bias[low] + TURN_ON_SPAN), len(bias) - 1)
    spans = np.maximum((bias[ahead] - bias[low]) / TURN_ON_SPAN, 1.0)
    return bool(((chord[ahead] - chord[low]) / spans).max() > TURN_ON_RISE)


def _saturates(size: Floats, chord: Floats, noise: float) -> bool:
    """Whether I/V falls from its first value above the `noise` [A], other than in compliance."""
    top = int(np.argmax(size >= RISING_PART * size[-1]))
    at_once = top < LEAST_POINTS - 2
    if at_once and size[-1] > LEAST_COMPLIANCE:
        return False
    rising = slice(None if at_once else top + 1)
    measured = chord[rising][size[rising] > noise]
    return bool(len(measured) and measured[0] - measured.min() > np.log(SATURATION))


def _stored_as_forward(curves: Sequence[Curve], side: float) -> list[int]:
    """The positions of reverse sweeps that were stored with the sign of the forward ones."""
    reach = np.array([np.abs(_readings(curve)[0]).max(initial=0.0) for curve in curves])
    if not len(curves) or reach.max() <= FURTHER * reach.min():
        return []
    votes = np.array([_shape(curve, side).vote for curve in curves])
    if not (votes == _CLEAR).any():
        return []
    forward_reach = float(np.median(reach[votes == _CLEAR]))
    passed = np.array(
        [
            abs(np.interp(forward_reach, *_outwards(curve, side)[:2])) if vote else 0.0
            for curve, vote in zip(curves, votes, strict=True)
        ]
    )
    apart = (reach > FURTHER * forward_reach) & (
        QUIETER * passed < np.median(passed[votes == _CLEAR])
    )
    if not (certain := apart & (votes < 0)).any():
        return []
    like_them = np.abs(reach / np.median(reach[certain]) - 1) < SAME_REACH
    return np.flatnonzero(certain | (apart & like_them & (votes == 0))).tolist()
