"""How far each cause could move the line's intercept and slope."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from ivtlab.analysis.capacitance.fit_range import CVRange
from ivtlab.analysis.capacitance.lines import (
    CHANCE,
    PlainLine,
    bent_line,
    beyond,
    is_range,
    straight_line,
)
from ivtlab.analysis.capacitance.points import CVPoints

MODEL_ERROR = 0.013
"""[V]. For what no sweep shows: a thin interfacial layer, its states, and the band's mass."""

AREA_ERROR = 0.05
"""Relative, unless the user states it."""

UNKNOWN_STRAY = 0.3e-12
"""[F]. Probes add about this much to a meter that was zeroed without them."""

LARGEST_UNKNOWN_STRAY = 25e-12
"""[F]. Half a metre of cable has twice this. A bend that would need more is the doping's."""

HIDDEN_STRAY = 0.02
"""A gradient that is too small to notice can hide a stray of this share of the capacitance."""

LEFT_STRAY = 0.03e-12
"""[F]. Lifting the probes for an open measurement changes their capacitance by this."""

LEFT_SHARE = 0.02
"""So much of a stray may be left after its correction."""

LOSS_SHARE = 0.2
"""So much of the loss may be put down to the wrong side of the junction."""

TANGENT_SHARE = 0.4
"""Of the difference between a gradient that goes on to the contact, and one that does not."""

UNSEEN_DOPING = 0.015
"""Relative. So much may the doping differ in the layer that the first point has passed."""


@dataclass(frozen=True)
class Shift:
    """One cause's standard errors."""

    intercept: float
    """[V]"""
    doping: float
    """Relative."""


def unsure_stray(found: CVRange, stray: float | None, edge: float) -> float:
    """The standard uncertainty [F] of what adds to the junction's capacitance.

    `stray` is what has been subtracted [F], and `edge` the capacitance of the contact's edge [F].
    """
    # A bend is as likely to be a stray as a gradient, and a much larger stray would show as one.
    bent = bent_line(found.fitted)
    seen = (max(bent.bend, 0.0) + bent.bend_error) / 2
    hidden = HIDDEN_STRAY * float(found.fitted.capacitance.min())
    if stray is None:
        return max(min(seen, LARGEST_UNKNOWN_STRAY), min(math.hypot(UNKNOWN_STRAY, edge), hidden))
    return min(math.hypot(LEFT_STRAY, LEFT_SHARE * stray, edge), max(seen, hidden))


def own_shifts(found: CVRange, stray: float) -> dict[str, Shift]:
    """What one sweep shows of its errors. `stray` is the uncertainty of the cables' share [F]."""
    fitted, line = found.fitted, found.line

    def moved(change: Callable[[CVPoints], CVPoints]) -> Shift:
        bent, other = bent_line(change(found.shallow)), straight_line(change(fitted))
        return Shift(abs(bent.intercept - found.bent.intercept), _difference(line, other).doping)

    losses = [moved(partial(CVPoints.with_own_loss, change=s * LOSS_SHARE)) for s in (-1, 1)]
    return {
        "noise": Shift(max(found.bent.intercept_error, line.intercept_error), line.slope_error),
        "range": Shift(_intercept_range(found), _doping_range(fitted)),
        "loss": _largest(losses),
        "stray": moved(partial(CVPoints.with_stray, stray=stray)),
    }


def _intercept_range(found: CVRange) -> float:
    """[V]. What other ranges give, and what the layer that is depleted from the start may hide."""
    shallow, bent = found.shallow, found.bent
    left = bent.intercept - found.intercept
    # The bend need not go on into that layer. Without it, the tangent at the first point holds.
    first = shallow.bias[0] + bent.intercept
    tangent = first * beyond(bent.bend, bent.bend_error) / float(shallow.capacitance[0])
    shorter, half = 0.0, shallow[: len(shallow) // 2]
    if is_range(half):
        other = bent_line(half)
        shorter = beyond(other.intercept - bent.intercept, 2 * other.intercept_error)
    return math.hypot(
        beyond(left, bent.intercept_error),
        # The correction is the first term of a series in bend/C.
        found.correction * min(abs(bent.bend) / float(shallow.capacitance.min()), 1.0),
        TANGENT_SHARE * tangent,
        shorter,
        UNSEEN_DOPING * max(shallow.bias[0], 0.0),
    )


def _doping_range(fitted: CVPoints) -> float:
    """Relative. How much the local doping varies in the fit range."""
    bent = bent_line(fitted)
    change = 3 * beyond(bent.bend, bent.bend_error) * float((1 / fitted.capacitance).std())
    halved = _significant(fitted, fitted[: len(fitted) // 2])
    return min(max(abs(change), abs(halved.doping) if halved else 0.0), 0.5)


def dispersion(fitted: CVPoints, others: Sequence[CVPoints]) -> Shift:
    """From how much the two directions of a sweep differ, and its `others` at other frequencies."""
    pairs = [(fitted.direction(1), fitted.direction(-1))]
    pairs += [(fitted, other) for other in others]
    shifts = [each for pair in pairs if (each := difference(*pair))]
    return _largest([Shift(abs(each.intercept) / 1.5, abs(each.doping) / 1.5) for each in shifts])


def difference(one: CVPoints, other: CVPoints) -> Shift | None:
    """By how much one sweep's intercept and doping exceed another's, over the same biases."""
    if not (len(one) and len(other)):
        return None
    shared = max(one.bias[0], other.bias[0]), min(one.bias[-1], other.bias[-1])
    return _significant(one.between(*shared), other.between(*shared))


def _significant(*both: CVPoints) -> Shift | None:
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
    allowed = _total(chance)
    return Shift(
        beyond(first.intercept - second.intercept, CHANCE * allowed.intercept),
        beyond(math.log(second.slope / first.slope), CHANCE * allowed.doping),
    )


def _total(shifts: Sequence[Shift]) -> Shift:
    return Shift(
        math.hypot(*(each.intercept for each in shifts)),
        math.hypot(*(each.doping for each in shifts)),
    )


def _difference(line: PlainLine, other: PlainLine) -> Shift:
    return Shift(abs(other.intercept - line.intercept), min(abs(line.slope / other.slope - 1), 1.0))


def _largest(shifts: Sequence[Shift]) -> Shift:
    return Shift(
        max((each.intercept for each in shifts), default=0.0),
        max((each.doping for each in shifts), default=0.0),
    )
