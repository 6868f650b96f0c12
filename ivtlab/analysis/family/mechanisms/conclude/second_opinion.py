"""Set a diode's C–V sweeps beside the conclusion of its I–V curves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude import cv_remarks, summary
from ivtlab.analysis.family.mechanisms.conclude.interval import COVERAGE
from ivtlab.analysis.family.mechanisms.conclude.phrases import stretches
from ivtlab.analysis.family.mechanisms.laws.depletion import IMAGE_SHARE, MOBILITY
from ivtlab.analysis.family.mechanisms.laws.rival import GAP_SLOPE
from ivtlab.analysis.family.mechanisms.result import (
    Assumption,
    Conclusion,
    Interval,
    Mechanisms,
    RivalFit,
    SecondOpinion,
)
from ivtlab.core.constants import ROOM_TEMPERATURE
from ivtlab.core.device import Device
from ivtlab.core.messages import Message

LOWERING_ERROR = 0.5
"""Relative. A law without the image force takes up about that lowering, and some tunnelling."""

_OF_THE_VALUE = (
    MechanismCode.BARRIER_FOUND,
    MechanismCode.BARRIER_APPARENT,
    MechanismCode.BARRIER_WITHOUT_PREFACTOR,
    MechanismCode.BAND_GAP_FOUND,
    MechanismCode.VALUE_NOT_GIVEN,
    MechanismCode.ASSUMPTIONS_MADE,
)


@dataclass(frozen=True)
class _Compared:
    """One sweep's barrier as the I–V laws would report it [eV], at the conclusion's temperature."""

    fit: CVResult
    value: float
    error: float
    lowering: float
    """What has been taken off for the image force."""
    meaning: str
    """Which barrier that makes it, in words."""
    gap: float
    """From the I–V interval's middle, in their joint standard errors."""


def with_second_opinion(
    conclude: Callable[[Device], Mechanisms], device: Device, cv_fits: Sequence[CVResult]
) -> Mechanisms:
    """What `conclude` finds with the doping and the barrier of C–V, unless they contradict it."""
    found = alone = conclude(device)
    if not cv_fits:
        return alone
    source = _for_doping(cv_fits)
    compared = _compared(alone, cv_fits)
    adopted = None if device.doping_cm3 or not source else source.parameters["doping"].value
    if adopted and _agrees(compared) is not False:
        found = conclude(replace(device, doping_cm3=adopted))
        compared = _compared(found, cv_fits)
    if (agrees := _agrees(compared)) is False:
        found, adopted = alone, None
    conclusion = found.conclusion
    # The errors of one diode's sweeps are not independent, so the best one stands for all.
    chosen = None
    if compared:
        best = min(compared, key=lambda each: each.error)
        chosen = best if agrees else max(compared, key=lambda each: abs(each.gap))
    with_barrier = [each for each in cv_fits if each.barrier_height]
    shown = chosen.fit if chosen else min(with_barrier or [source or cv_fits[0]], key=_from_room)
    opinion = SecondOpinion(
        shown.source,
        shown.temperature,
        source.doping if source else None,
        bool(adopted),
        shown.barrier_height,
        _interval(chosen.value, chosen.value, chosen.error) if chosen else None,
        alone.conclusion.barrier_height,
        agrees,
    )
    if chosen:
        said = [cv_remarks.compared(opinion, chosen.lowering, conclusion.temperature)]
        if not agrees and any(_agrees([each]) for each in compared):
            said.append(cv_remarks.others_agree())
    else:
        said = list(cv_remarks.not_compared(opinion, shown, device))
    said += cv_remarks.doping(opinion, device)
    if chosen and agrees:
        conclusion = _narrowed(conclusion, chosen)
        joint, own = conclusion.barrier_height, opinion.iv_barrier_height
        if joint and own and joint.high - joint.low > own.high - own.low + 1e-3:
            said.append(cv_remarks.wider())
    return replace(found, conclusion=replace(_saying(conclusion, said), cv=opinion))


def _from_room(fit: CVResult) -> float:
    return abs((fit.temperature or ROOM_TEMPERATURE) - ROOM_TEMPERATURE)


def _for_doping(cv_fits: Sequence[CVResult]) -> CVResult | None:
    """The sweep whose doping is best. One that gives a barrier has no trouble beyond its errors."""
    sound = [
        (round(doping.stderr / doping.value, 2), _from_room(fit), -(fit.frequency or 0), at)
        for at, fit in enumerate(cv_fits)
        if (doping := fit.doping) and doping.stderr is not None
        if fit.barrier_height or "doping" not in fit.doubtful
    ]
    return cv_fits[min(sound)[-1]] if sound else None


def _compared(found: Mechanisms, cv_fits: Sequence[CVResult]) -> list[_Compared]:
    """Each sweep that gives a barrier, if the curves give one too."""
    conclusion = found.conclusion
    if not (conclusion.candidates and conclusion.barrier_height and conclusion.temperature):
        return []
    middle, own_error = _as_normal(conclusion.barrier_height)
    left = np.array([1 - _image_force_share(found.rivals[name]) for name in conclusion.candidates])
    slope = float(np.clip(conclusion.barrier_slope or 0.0, GAP_SLOPE, 0.0))
    meaning = "at zero field" if left.max() < 0.1 else "with some of the image force's lowering"
    if left.min() > 0.9:
        meaning = "as the image force lowers it"
    compared = []
    for fit in cv_fits:
        if (barrier := fit.barrier_height) and fit.temperature:
            whole = fit.derived["image_force_lowering"].value
            lowering, warming = whole * float(left.mean()), conclusion.temperature - fit.temperature
            value = barrier.value - lowering + slope * warming
            error = math.hypot(
                barrier.stderr or 0.0, LOWERING_ERROR * whole * left.max(), GAP_SLOPE / 2 * warming
            )
            gap = (value - middle) / math.hypot(error, own_error)
            compared.append(_Compared(fit, value, error, lowering, meaning, gap))
    return compared


def _image_force_share(rival: RivalFit) -> float:
    """How much of the image force a rival's law has, so that its barrier is that at zero field."""
    values = rival.model.values if rival.model else {}
    return values.get(IMAGE_SHARE.name, 1.0) if MOBILITY.name in values else 0.0


def _agrees(compared: Sequence[_Compared]) -> bool | None:
    """Whether every sweep does; None if there is nothing to compare."""
    return all(abs(each.gap) <= COVERAGE for each in compared) if compared else None


def _as_normal(interval: Interval) -> tuple[float, float]:
    """The middle and the standard error [eV] of a 95 % interval."""
    return (interval.low + interval.high) / 2, (interval.high - interval.low) / (2 * COVERAGE)


def _interval(value: float, middle: float, error: float) -> Interval:
    reach = COVERAGE * error
    return Interval(round(value, 5), round(middle - reach, 5), round(middle + reach, 5))


def _narrowed(conclusion: Conclusion, cv: _Compared) -> Conclusion:
    """With the mean of both barriers, each weighted by its inverse variance."""
    assert conclusion.barrier_height is not None
    own = conclusion.barrier_height
    middle, error = _as_normal(own)
    weight = cv.error**2 / (cv.error**2 + error**2)
    value, middle = (weight * each + (1 - weight) * cv.value for each in (own.value, middle))
    joint = _interval(value, middle, error * math.sqrt(weight))
    # C–V hardly depends on what the curves take as given, so only their share of the mean moves.
    assumptions = tuple(
        Assumption(
            each.name,
            round(joint.low - weight * (own.low - each.low), 5),
            round(joint.high + weight * (each.high - own.high), 5),
        )
        for each in conclusion.assumptions
    )
    kelvin = [each.temperature for each in conclusion.paths]
    curves = f" {stretches(conclusion.rests_on, kelvin)}" if conclusion.rests_on else ""
    replacements = {
        MechanismCode.BARRIER_FOUND.code: [
            MechanismCode.BARRIER_FOUND(
                f"The barrier at {conclusion.temperature:.0f} K is {joint} {cv.meaning}, from C–V "
                f"together with the curves{curves}."
            )
        ],
        MechanismCode.ASSUMPTIONS_MADE.code: list(summary.assumed(assumptions, joint)),
    }
    messages = [new for old in conclusion.messages for new in replacements.get(old.code, [old])]
    return replace(
        conclusion, messages=tuple(messages), barrier_height=joint, assumptions=assumptions
    )


def _saying(conclusion: Conclusion, said: Sequence[Message]) -> Conclusion:
    """With these sentences after those on the barrier or the gap."""
    old = conclusion.messages
    codes = [each.code for each in _OF_THE_VALUE]
    after = max((at + 1 for at, each in enumerate(old) if each.code in codes), default=len(old))
    return replace(conclusion, messages=(*old[:after], *said, *old[after:]))
