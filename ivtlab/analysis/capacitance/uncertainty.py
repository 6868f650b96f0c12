"""How far each cause could move the line's intercept and slope."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ivtlab.analysis.capacitance.lines import CHANCE, Line, bent_line, is_range, straight_line
from ivtlab.analysis.capacitance.points import Points

MODEL_ERROR = 0.013
"""[V]. For what no sweep shows: a thin interfacial layer, its states, and the band's mass."""

AREA_ERROR = 0.05
"""Relative, unless the user states it."""

UNKNOWN_STRAY = 0.3e-12
"""[F]. Probes add about this much to a meter that was zeroed without them."""

LARGEST_UNKNOWN_STRAY = 3e-12
"""[F]. A bend that would need more is put down to the doping."""

LEFT_STRAY = 0.03e-12
"""[F]. Lifting the probes for an open measurement changes their capacitance by this."""

LEFT_SHARE = 0.02
"""So much of a stray may be left after its correction."""

LOSS_SHARE = 0.2
"""So much of the loss may be put down to the wrong side of the junction."""

UNSEEN_DOPING = 0.03
"""Relative. So much may the doping differ in the layer that the first point has passed."""


@dataclass(frozen=True)
class Shift:
    """One cause's standard errors."""

    intercept: float
    """[V]"""
    doping: float
    """Relative."""


def unsure_stray(shallow: Points, stray: float | None, edge: float) -> float:
    """The standard uncertainty [F] of what adds to the junction's capacitance.

    `stray` is what has been subtracted [F], and `edge` the capacitance of the contact's edge [F].
    """
    if stray is not None:
        return math.hypot(LEFT_STRAY, LEFT_SHARE * stray, edge)
    # A bend is as likely to be a stray as a gradient, and a much larger stray would show as one.
    bent = bent_line(shallow)
    seen = min(max(bent.bend, 0.0) + bent.bend_error, LARGEST_UNKNOWN_STRAY) / 2
    return max(seen, min(UNKNOWN_STRAY, 0.03 * float(shallow.capacitance.min())), edge)


def own_shifts(fitted: Points, shallow: Points, stray: float) -> dict[str, Shift]:
    """What one sweep shows of its errors. `stray` is the uncertainty of the cables' share [F]."""
    line, limit, bent = straight_line(fitted), bent_line(shallow), bent_line(fitted)
    # The local doping goes as 1 + 3·bend/C.
    change = 3 * _beyond(bent.bend, bent.bend_error) * float((1 / fitted.capacitance).std())
    unseen = UNSEEN_DOPING * max(shallow.bias[0], 0.0)
    halved = _significant(fitted, fitted[: len(fitted) // 2]) or Shift(0.0, 0.0)
    off = max(abs(line.intercept - limit.intercept), abs(halved.intercept))
    losses = [
        _difference(line, straight_line(fitted.with_own_loss(change)))
        for change in (-LOSS_SHARE, LOSS_SHARE)
    ]
    return {
        "noise": Shift(limit.intercept_error, line.slope_error),
        "range": Shift(math.hypot(off, unseen), min(max(change, abs(halved.doping)), 0.5)),
        "loss": _largest(losses),
        "stray": Shift(
            abs(bent_line(shallow.with_stray(stray)).intercept - limit.intercept),
            _difference(line, straight_line(fitted.with_stray(stray))).doping,
        ),
    }


def dispersion(fitted: Points, others: Sequence[Points]) -> Shift:
    """From how much the two directions of a sweep differ, and its `others` at other frequencies."""
    pairs = [(fitted[fitted.outward > 0], fitted[fitted.outward < 0])]
    pairs += [(fitted, other) for other in others]
    shifts = [each for pair in pairs if (each := difference(*pair))]
    return _largest([Shift(abs(each.intercept) / 1.5, abs(each.doping) / 1.5) for each in shifts])


def difference(one: Points, other: Points) -> Shift | None:
    """By how much one sweep's intercept and doping exceed another's, over the same biases."""
    if not (len(one) and len(other)):
        return None
    shared = max(one.bias[0], other.bias[0]), min(one.bias[-1], other.bias[-1])
    return _significant(one.between(*shared), other.between(*shared))


def _significant(*both: Points) -> Shift | None:
    """By how much the first of two gives the higher intercept and doping, beyond noise and loss.

    None if either has no line.
    """
    if not all(map(is_range, both)):
        return None
    first, second = lines = [straight_line(each) for each in both]
    if min(first.slope, second.slope) <= 0:
        return None
    chance = [Shift(each.intercept_error, each.slope_error) for each in lines]
    chance += [
        _difference(line, straight_line(each.with_own_loss(change)))
        for line, each in zip(lines, both, strict=True)
        for change in (-LOSS_SHARE, LOSS_SHARE)
    ]
    allowed = total(chance)
    return Shift(
        _beyond(first.intercept - second.intercept, CHANCE * allowed.intercept, signed=True),
        _beyond(math.log(second.slope / first.slope), CHANCE * allowed.doping, signed=True),
    )


def total(shifts: Sequence[Shift]) -> Shift:
    return Shift(
        math.hypot(*(each.intercept for each in shifts)),
        math.hypot(*(each.doping for each in shifts)),
    )


def _difference(line: Line, other: Line) -> Shift:
    return Shift(abs(other.intercept - line.intercept), abs(line.slope / other.slope - 1))


def _largest(shifts: Sequence[Shift]) -> Shift:
    return Shift(
        max((each.intercept for each in shifts), default=0.0),
        max((each.doping for each in shifts), default=0.0),
    )


def _beyond(value: float, chance: float, signed: bool = False) -> float:
    """The part of a difference that chance does not explain."""
    size = math.sqrt(max(value**2 - chance**2, 0.0))
    return math.copysign(size, value) if signed else size
