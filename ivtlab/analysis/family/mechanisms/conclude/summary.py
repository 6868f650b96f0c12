"""The conclusion in plain sentences: what carries the current, what explains it, and how surely."""

from collections.abc import Iterator, Sequence

import numpy as np

from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude.interval import AREA_FACTOR, THERMOMETER_OFFSET
from ivtlab.analysis.family.mechanisms.conclude.phrases import as_stored, kelvins, stretches
from ivtlab.analysis.family.mechanisms.conclude.verdict import RivalVerdict
from ivtlab.analysis.family.mechanisms.laws.discrete import LOWER
from ivtlab.analysis.family.mechanisms.laws.parasitics import UNKNOWNS
from ivtlab.analysis.family.mechanisms.laws.registry import EVEN_BARRIERS
from ivtlab.analysis.family.mechanisms.paths import MAIN, path_words
from ivtlab.analysis.family.mechanisms.result import Assumption, Interval
from ivtlab.core.formatting import listed, percent
from ivtlab.core.messages import Message

TEMPERATURES_TO_NAME, MISFIT_TO_NAME = 4, 0.05
"""Three temperatures only fix a rival's unknowns. With a larger misfit, a cause that was not
tried is as likely as the one that remains."""

MISSED_CURVE = 0.4
"""In ln I. A fit that misses half of a curve's points by more says nothing about that curve."""

TELLING_TEMPERATURE = 120.0
"""[K]. The rivals differ most when cold, and liquid nitrogen reaches below this."""

MOST_REVERSE_LAWS = 2
"""More laws than this tell the owner nothing."""

SMALLEST_BARRIER = 1e-14
"""[cm²]. One square nanometre holds about ten atoms."""

MEAN = "a mean over the candidates and their variants"
"""The table has only each one's best variant, so the mean can lie outside the values there."""

_SUBATOMIC = (
    "a lower barrier covers under 1 nm², so that path is something else, such as tunnelling"
)

_ON_EVEN_BARRIERS = ("thermometry", "interfacial")

_ASSUMPTIONS = {
    "layer": "an attenuating layer",
    "thermometer": f"a thermometer that is {THERMOMETER_OFFSET:g} K off",
    "area": f"an area that is wrong by a factor of {AREA_FACTOR:g}",
}


def candidates_of(verdicts: Sequence[RivalVerdict]) -> list[RivalVerdict]:
    return [each for each in verdicts if each.standing == "candidate"]


def missed(best: RivalVerdict) -> list[float]:
    """The temperatures [K] of the curves that a rival does not describe at all."""
    points = best.solution.problem.points
    return [
        kelvin
        for kelvin, rows in zip(points.temperatures.tolist(), points.rows, strict=True)
        if np.median(np.abs(best.residuals[rows])) > MISSED_CURVE
    ]


def rests_on(best: RivalVerdict) -> tuple[float, ...]:
    """The temperatures [K] of the curves that a rival both carries and describes."""
    return tuple(sorted(set(best.rests_on) - set(missed(best))))


def carriers(candidates: Sequence[RivalVerdict]) -> Message:
    """Which path carries most of the current at which temperatures, in the best rival's fit."""
    best = candidates[0]
    # Another candidate may share the current out otherwise.
    first = (lambda where: f"In the best fit, {where}") if len(candidates) > 1 else _opening
    kelvin = [each.temperature for each in best.paths]
    described = [each for each in best.paths if each.temperature not in missed(best)] or best.paths
    main = [each.temperature for each in described if each.shares[MAIN] >= 1 / 2]
    others = [each for each in described if each.temperature not in main]
    own = "emission across the main barrier" if others else "emission across the barrier"
    if best.solution.problem.setting.device.junction == "pn":
        own = _title(best)
    if not others:
        return MechanismCode.PATHS_FOUND(
            f"{first(stretches(main, kelvin))} most of the current is {own}{_at_low_bias(best)}."
        )
    leaders = dict.fromkeys(
        max(each.shares.keys() - {MAIN}, key=lambda name: (each.shares[name], name))
        for each in others[::-1]
    )
    where = stretches([each.temperature for each in others], kelvin)
    side = _fitted_as(list(leaders))
    if not main:
        return MechanismCode.PATHS_FOUND(
            f"{first(where)} most of the current is not {own}, but takes {side}."
        )
    return MechanismCode.PATHS_FOUND(
        f"{first(stretches(main, kelvin))} most of the current is {own}. {_opening(where)} "
        f"most of it takes {side}."
    )


def _at_low_bias(best: RivalVerdict) -> str:
    """A clause on the side paths that lead at the foot of several curves; empty if none does."""
    shares, points = best.solution.shares, best.solution.problem.points
    feet = [rows[0] for rows in points.rows]
    leading = [name for name in shares if name != MAIN and sum(shares[name][feet] > 1 / 2) > 1]
    if not leading:
        return ""
    return f"; at the lowest bias it can take {_fitted_as(leading)}"


def _fitted_as(names: Sequence[str]) -> str:
    paths = "another path" if len(names) == 1 else "other paths"
    return f"{paths}, fitted as {listed(list(map(path_words, names)))}"


def finding(verdicts: Sequence[RivalVerdict], all_tried: bool, maybe_cells: bool) -> Message:
    """The best explanation, those that fit as well, and whether that is enough to name it."""
    candidates, best = candidates_of(verdicts), verdicts[0]
    if not candidates:
        kelvin = best.solution.problem.points.temperatures
        return MechanismCode.NO_RIVAL_FITS(
            f"From {kelvin[0]:.0f} to {kelvin[-1]:.0f} K none of the mechanisms tried fits the "
            f"curves. The nearest is {_title(best)}, but {best.reason[0].lower()}{best.reason[1:]}"
        )
    describes = best.solution.problem.form.describes
    text = "The mechanism that fits best of those tried is " + (
        f"the law {describes(best.solution.values)}"
        if describes
        else f"{_title(best)}{_size(best)}"
    )
    if len(candidates) > 1:
        others = listed([_title(each) for each in candidates[1:]], "or")
        if all_tried and len(candidates) == len(verdicts) > 2:
            others = "any of the others"
        text += f", but the curves do not tell it from {others}."
        if {"uniform", "ideal"} <= {each.name for each in verdicts if each.standing == "rejected"}:
            alone = " alone" * any(each.name in _ON_EVEN_BARRIERS for each in candidates)
            text += f" A uniform barrier{alone} fits clearly worse."
        text += _left_to_parasitics(candidates)
        if _is_subatomic(best):
            text += f" In the best fit {_SUBATOMIC}."
        return MechanismCode.SEVERAL_CANDIDATES(text)
    if _is_subatomic(best):
        doubt = _SUBATOMIC
    elif describes:
        doubt = f"it is empirical: it is usually put down to {_title(best)}, and does not prove one"
    elif not all_tried:
        return MechanismCode.ONLY_CHOSEN_RIVALS(f"{text}, but not every mechanism was tried.")
    elif maybe_cells:
        doubt = "several cells in series could look the same"
    elif best.is_strained:
        doubt = "it is at the limit of what is physical, so the cause may be another"
    elif len(rests_on(best)) < TEMPERATURES_TO_NAME:
        doubt = "it carries too few of the curves to be named as the cause"
    elif best.misfit > MISFIT_TO_NAME:
        doubt = "it fits too roughly to be named as the cause"
    else:
        return MechanismCode.MECHANISM_NAMED(f"{text}.")
    return MechanismCode.ONLY_DESCRIBED(f"{text}, but {doubt}.")


def _left_to_parasitics(candidates: Sequence[RivalVerdict]) -> str:
    """What carries the curves that an even barrier does not, if that is a lesser candidate."""
    even = next((each for each in candidates if each.name in EVEN_BARRIERS), candidates[0])
    lost = [each for each in even.paths if each.temperature not in even.rests_on]
    if even is candidates[0] or not lost:
        return ""
    leaders = dict.fromkeys(
        max(sorted(each.shares.keys() & UNKNOWNS.keys()), key=each.shares.__getitem__)
        for each in lost
    )
    where = stretches(*([each.temperature for each in part] for part in (lost, even.paths)))
    paths = listed(list(map(path_words, leaders)))
    return f" With {_title(even)}, {paths} would carry most of the current {where}."


def _is_subatomic(verdict: RivalVerdict) -> bool:
    """Whether one of its lower barriers covers too little area to be a barrier."""
    area, values = verdict.solution.problem.setting.device.area_cm2, verdict.solution.values
    return area is not None and any(
        area * values.get(f"{path}_area", np.inf) < SMALLEST_BARRIER for path in LOWER
    )


def misfit(best: RivalVerdict) -> Message:
    (kelvin, worst), lost = best.worst_curve, missed(best)
    ending = ", which it does not describe" * bool(lost)
    if lost and lost != [kelvin]:
        ending = f"; it does not describe the current at {kelvins(lost)}"
    median, most = percent(as_stored(best.misfit)), percent(as_stored(worst))
    return MechanismCode.MISFIT_FOUND(
        f"Its median misfit is {median}, and {most} on the worst curve, at {kelvin:.0f} K{ending}."
    )


def value_found(interval: Interval | None, verdicts: Sequence[RivalVerdict]) -> Message:
    """The barrier or the gap, and the curves that it rests on; or that the data do not give it."""
    best = verdicts[0]
    setting, fits = best.solution.problem.setting, best.standing == "candidate"
    what = "band gap" if setting.device.junction == "pn" else "barrier"
    if interval is None:
        return MechanismCode.VALUE_NOT_GIVEN(f"These data do not give the {what}.")
    at = "at 0 K" if what == "band gap" else f"at {setting.reference:.0f} K"
    if not fits:
        return MechanismCode.BARRIER_APPARENT(f"The apparent {what} {at} is {interval}.")
    basis = "though a side path carries most of every curve"
    if carried := rests_on(best):
        kelvin = [each.temperature for each in best.paths]
        basis = f"and rests on the curves {stretches(carried, kelvin)}"
    if len(candidates_of(verdicts)) > 1:
        basis = f"as {MEAN}, {basis}"
    if what == "band gap":
        return MechanismCode.BAND_GAP_FOUND(
            f"The band gap, extrapolated to 0 K, is {interval}, {basis}."
        )
    if setting.prefactor is None:
        given = {"the area": setting.device.area_cm2, "the material": setting.device.richardson}
        missing = listed([name for name, value in given.items() if not value] or [*given])
        return MechanismCode.BARRIER_WITHOUT_PREFACTOR(
            f"The barrier is {interval} if it does not change with temperature, {basis}. "
            f"{_opening(missing)} would give it {at}."
        )
    return MechanismCode.BARRIER_FOUND(f"The barrier {at} is {interval}, {basis}.")


def assumed(assumptions: Sequence[Assumption], interval: Interval) -> Iterator[Message]:
    """How far each thing that was taken as given would move the ends of the interval."""
    moves = []
    for each in assumptions:
        down, up = (round(1e3 * x) for x in (interval.low - each.low, each.high - interval.high))
        ends = [f"−{down}"] * (down > 0) + [f"+{up}"] * (up > 0)
        if ends:
            size = f"±{up}" if abs(down - up) <= 1 and len(ends) > 1 else "/".join(ends)
            moves.append(f"{size} meV with {_ASSUMPTIONS.get(each.name, each.name)}")
    if moves:
        yield MechanismCode.ASSUMPTIONS_MADE(
            f"Beyond that interval, it could move by {listed(moves)}."
        )


def reverse_finding(verdicts: Sequence[RivalVerdict]) -> Message:
    candidates = candidates_of(verdicts)
    if not candidates:
        return MechanismCode.REVERSE_UNEXPLAINED("No single law describes the reverse current.")
    titles = listed([_title(each) for each in candidates], "or")
    size = _size(candidates[0]) if len(candidates) == 1 else ""
    return MechanismCode.REVERSE_EXPLAINED(f"The reverse current fits {titles}{size}.")


def next_measurement(verdicts: Sequence[RivalVerdict], coldest: float) -> Iterator[Message]:
    """What would tell the candidates apart, given the coldest temperature that was measured [K]."""
    candidates = candidates_of(verdicts)
    if len(candidates) < 2:
        return
    device, steps = candidates[0].solution.problem.setting.device, []
    if device.junction == "schottky" and coldest > TELLING_TEMPERATURE:
        steps.append("colder curves would tell them apart")
    if any(each.name == "ideal" for each in candidates) and not device.doping_cm3:
        steps.append("the doping would fix the image force")
    steps += [test for each in candidates if (test := each.solution.problem.rival.test)]
    if steps:
        yield MechanismCode.DECIDING_MEASUREMENT(f"To decide: {', and '.join(steps[:2])}.")


def _opening(where: str) -> str:
    return where[0].upper() + where[1:]


def _title(verdict: RivalVerdict) -> str:
    return verdict.solution.problem.rival.title


def _size(verdict: RivalVerdict) -> str:
    """The one figure that says how large the effect is, in brackets."""
    problem, values = verdict.solution.problem, verdict.solution.values
    figure = problem.rival.figure
    return f" ({figure({**values, 'coldest': problem.points.temperatures[0]})})" if figure else ""
