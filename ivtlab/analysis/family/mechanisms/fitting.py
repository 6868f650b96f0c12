"""Fit the rivals to a whole family, and draw one conclusion."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude import summary
from ivtlab.analysis.family.mechanisms.conclude.concluding import candidate_names, conclude, record
from ivtlab.analysis.family.mechanisms.conclude.readings import with_other_readings
from ivtlab.analysis.family.mechanisms.conclude.repeats import reverse_repeats
from ivtlab.analysis.family.mechanisms.conclude.screening import screen
from ivtlab.analysis.family.mechanisms.conclude.second_opinion import with_second_opinion
from ivtlab.analysis.family.mechanisms.conclude.verdict import RivalVerdict, judge
from ivtlab.analysis.family.mechanisms.fit.contest import (
    LEAST_TEMPERATURES,
    Contest,
    hold_contest,
)
from ivtlab.analysis.family.mechanisms.fit.points import (
    BranchPoints,
    forward_points,
    reverse_points,
)
from ivtlab.analysis.family.mechanisms.fit.problem import FitSetting
from ivtlab.analysis.family.mechanisms.laws.registry import RIVALS
from ivtlab.analysis.family.mechanisms.laws.rival import Rival
from ivtlab.analysis.family.mechanisms.options import MechanismOptions
from ivtlab.analysis.family.mechanisms.result import Conclusion, Mechanisms
from ivtlab.analysis.family.sweeps.branches import Family, in_span
from ivtlab.analysis.family.sweeps.sweep import partners
from ivtlab.core.constants import ROOM_TEMPERATURE
from ivtlab.core.curve import Branch
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError
from ivtlab.core.messages import Message

LEAST_REVERSE_GROWTH = 0.15
"""In ln I. A reverse current that grows less with the bias is a saturation current, no more."""

RECTIFYING_BIAS, LEAST_RATIO = 0.5, 2.0
"""Beyond this forward bias [V] a diode conducts at least so many times better than in reverse."""


@np.errstate(all="ignore")
def fit_mechanisms(
    family: Family,
    fits: Sequence[FitResult],
    device: Device,
    span: tuple[float, float] | None = None,
    options: MechanismOptions | None = None,
    cv_fits: Sequence[CVResult] = (),
) -> Mechanisms:
    """Fit every rival mechanism to all the curves at once. Poor data never raises.

    Parameters
    ----------
    family : Family
        The sweeps. At most 20 temperatures are used, so the time does not grow with a run.
    fits : sequence of FitResult
        The fits of single curves. They only serve to notice light, n < 1 and mixed diodes.
    device : Device
    span : (float, float), optional
        The range of temperature to use [K].
    options : MechanismOptions, optional
    cv_fits : sequence of CVResult
        Of the same diode. They give the doping, and a second opinion on the barrier.

    Returns
    -------
    Mechanisms
        The conclusion, and each rival's fit. The same input always gives the same result.
    """
    fits = [fit for fit in fits if fit.temperature and in_span(fit.temperature, span)]
    within, chosen = family.within(span), options or MechanismOptions()

    def concluded(device: Device) -> Mechanisms:
        try:
            return with_other_readings(_fit, within, fits, device, chosen)
        except FitError as error:
            return Mechanisms(Conclusion((error.message,)))

    return with_second_opinion(concluded, device, cv_fits)


def _fit(
    family: Family, fits: Sequence[FitResult], device: Device, options: MechanismOptions
) -> Mechanisms:
    screen(family, fits)
    contests: dict[Branch, Contest] = {}
    verdicts: dict[Branch, list[RivalVerdict]] = {"forward": [], "reverse": []}

    def hold(branch: Branch, points: BranchPoints) -> None:
        reference = float(np.clip(ROOM_TEMPERATURE, *points.temperatures[[0, -1]]))
        setting = FitSetting(device, reference, options.fixed)
        contest = hold_contest(_rivals(branch, device, options), points, setting)
        contests[branch], verdicts[branch] = contest, judge(contest)

    blocked = reverse_points(family.reverse, device.cells)
    conducted = forward_points(family.forward, device.cells)
    if _is_informative(blocked) and (len(conducted) or not _is_symmetric(family)):
        with suppress(FitError):  # the barrier does not depend on this branch
            hold("reverse", blocked)
    if reason := _obstacle(family, conducted, _rivals("forward", device, options)):
        found = [summary.reverse_finding(verdicts["reverse"])] if contests else []
        found += reverse_repeats(family, device.cells)
        conclusion = Conclusion(
            (reason, *found), reverse_candidates=candidate_names(verdicts["reverse"])
        )
    else:
        hold("forward", conducted)
        contests["forward"] = contests["forward"].led_by(verdicts["forward"][0].solution)
        all_tried = len(verdicts["forward"]) == len(_rivals("forward", device, MechanismOptions()))
        conclusion = conclude(
            contests["forward"], verdicts["forward"], verdicts["reverse"], fits, family, all_tried
        )
    return Mechanisms(
        conclusion,
        {
            each.name: record(each, contests[branch])
            for branch, judged in verdicts.items()
            for each in judged
        },
        {branch: contest.points.curves(device.cells) for branch, contest in contests.items()},
    )


def _rivals(branch: Branch, device: Device, options: MechanismOptions) -> list[Rival]:
    own = [rival for rival in RIVALS.values() if rival.branch == branch]
    chosen = [rival for rival in own if rival.name in options.rivals] or own
    return [rival for rival in chosen if rival.junction in (None, device.junction)] or (
        [] if branch == "forward" else [rival for rival in own if rival.junction is None]
    )


def _is_informative(points: BranchPoints) -> bool:
    growth = [np.ptp(points.log_current[rows[[0, -1]]]) for rows in points.rows]
    return sum(bool(each > LEAST_REVERSE_GROWTH) for each in growth) >= LEAST_TEMPERATURES


def _is_symmetric(family: Family) -> bool:
    """Whether most curves conduct alike both ways, where a diode would not."""
    alike = []
    kelvin = [sweep.temperature for sweep in family.forward]
    for forward, at in zip(family.forward, partners(kelvin, family.reverse), strict=True):
        if at is not None and forward.voltage.max(initial=0.0) > RECTIFYING_BIAS:
            reverse = family.reverse[at]
            bias = min(forward.voltage[-1], -reverse.voltage[-1])
            blocked = np.interp(bias, -reverse.voltage, -reverse.current)
            alike.append(np.interp(bias, forward.voltage, forward.current) < LEAST_RATIO * blocked)
    return sum(alike) > len(alike) / 2


def _obstacle(family: Family, points: BranchPoints, rivals: Sequence[Rival]) -> Message | None:
    if family.reverse and not family.forward:
        return MechanismCode.ONLY_REVERSE_SWEEPS(
            "There are only reverse sweeps, so there is no barrier or band gap."
        )
    if (count := len(points.temperatures)) < LEAST_TEMPERATURES:
        return MechanismCode.TOO_FEW_DIODE_CURVES(
            f"A conclusion needs forward curves that rise like a diode's at {LEAST_TEMPERATURES} "
            f"or more temperatures, and there {'is' if count == 1 else 'are'} {count or 'none'}."
        )
    if not rivals:
        return MechanismCode.NO_RIVAL_CHOSEN(
            "None of the chosen mechanisms is for this kind of junction."
        )
    return None
