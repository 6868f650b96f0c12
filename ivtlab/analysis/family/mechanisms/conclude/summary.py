"""The conclusion in plain sentences."""

from collections.abc import Iterator, Sequence

import numpy as np

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude.verdict import RivalVerdict
from ivtlab.analysis.family.mechanisms.fit.contest import Contest
from ivtlab.analysis.family.mechanisms.fit.problem import FitSetting
from ivtlab.analysis.family.mechanisms.laws.circuit import SLOPE_FROM_PREFACTOR
from ivtlab.analysis.family.mechanisms.laws.rival import DOPING, GAP_SLOPE, doping_figure
from ivtlab.analysis.family.mechanisms.result import Interval
from ivtlab.analysis.family.sweeps.sweep import PAIRING_DISTANCE
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.formatting import percent, temperature_list
from ivtlab.core.messages import Message

LOW_IDEALITY, LEAST_LOW_CURVES = 0.996, 2
"""The fit range moves n by a few thousandths, and one curve may be a poor fit."""

HIGH_IDEALITY = 1.3
"""The image force and ordinary interface states give less."""

TEMPERATURES_TO_NAME, MISFIT_TO_NAME = 4, 0.05
"""Three temperatures only fix a rival's unknowns. With a larger misfit, a cause that was not
tried is as likely as the one that remains."""

MISFIT_TO_IMPLY = 0.02
"""A rejected rival that misses by more is given up early, so its doping is not even its best."""

TELLING_TEMPERATURE = 120.0
"""[K]. The rivals differ most when cold, and liquid nitrogen reaches below this."""

MOST_REVERSE_LAWS = 2
"""More laws than this tell the owner nothing."""

HIGHEST_BARRIER = 0.85
"""As a share of the gap at 0 K. A p-n junction that is taken for a Schottky diode gives more."""

STEEPEST_FALL = -5.5e-4
"""[eV/K]. No common gap shrinks so fast, even with an A* that is three times too small."""

_ON_EVEN_BARRIERS = ("thermometry", "interfacial")

_PARASITICS = {
    "space_charge": "a space-charge limit in series",
    "modulation": "a series resistance that falls with the current",
    "heating": "self-heating",
    "leakage": "recombination or edge leakage at low bias",
    "shunt": "a shunt",
    "tunnelling": "tunnelling beside it",
    "back_contact": "a blocking back contact",
}


def candidates_of(verdicts: Sequence[RivalVerdict]) -> list[RivalVerdict]:
    return [each for each in verdicts if each.standing == "candidate"]


def finding(verdicts: Sequence[RivalVerdict], all_tried: bool) -> Message:
    """Which rivals fit, over which temperatures and how well."""
    candidates, best = candidates_of(verdicts), verdicts[0]
    kelvin = best.solution.problem.points.temperatures
    span, error = f"From {kelvin[0]:.0f} to {kelvin[-1]:.0f} K", percent(best.misfit)
    if not candidates:
        objection = best.reason[0].lower() + best.reason[1:]
        return MechanismCode.NO_RIVAL_FITS(
            f"{span} none of the mechanisms tried fits the curves. The nearest is "
            f"{_title(best)}, but {objection}"
        )
    if len(candidates) > 1:
        titles = _listed([_title(each) for each in candidates], "or")
        if all_tried and len(candidates) == len(verdicts) > 2:
            titles = "every mechanism that was tried"
        rejected = {each.name for each in verdicts if each.standing == "rejected"}
        ending = "they do not tell which"
        if {"uniform", "ideal"} <= rejected:
            alone = " alone" * any(each.name in _ON_EVEN_BARRIERS for each in candidates)
            ending = f"a uniform barrier{alone} is ruled out"
        return MechanismCode.SEVERAL_CANDIDATES(
            f"{span} the curves fit {titles} (median error {error}); {ending}."
        )
    if describes := best.solution.problem.form.describes:
        return MechanismCode.ONLY_DESCRIBED(
            f"{span} the curves fit a uniform barrier with {describes(best.solution.values)} "
            f"(median error {error}). That is usually put down to {_title(best)}, but does not "
            "prove one."
        )
    text = f"{span} the curves fit {_title(best)}{_size(best)}, with a median error of {error}"
    if not all_tried:
        return MechanismCode.ONLY_CHOSEN_RIVALS(f"{text}; not every other mechanism was tried.")
    if best.is_strained:
        return MechanismCode.ONLY_DESCRIBED(
            f"{text}, but only at the limit of what is physical, so the cause may be another."
        )
    if len(kelvin) < TEMPERATURES_TO_NAME or best.misfit > MISFIT_TO_NAME:
        return MechanismCode.ONLY_DESCRIBED(
            f"{text}, but the fit is too rough or the temperatures too few to prove it."
        )
    return MechanismCode.MECHANISM_NAMED(f"{text}; the other mechanisms are excluded.")


def value_found(interval: Interval, setting: FitSetting, fits: bool) -> Message:
    if setting.device.junction == "pn":
        code = MechanismCode.BAND_GAP_FOUND if fits else MechanismCode.BARRIER_APPARENT
        return code(
            f"The {'' if fits else 'apparent '}band gap, extrapolated to 0 K, is {interval}."
        )
    at = f"at {setting.reference:.0f} K"
    if not fits:
        return MechanismCode.BARRIER_APPARENT(f"The apparent barrier {at} is {interval}.")
    if setting.prefactor is None:
        return MechanismCode.BARRIER_WITHOUT_PREFACTOR(
            f"The barrier is {interval} if it does not change with temperature; the area and the "
            f"material would give it {at}."
        )
    return MechanismCode.BARRIER_FOUND(f"The barrier {at} is {interval}.")


def left_out(contest: Contest, measured: Sequence[float]) -> Iterator[Message]:
    """What the best rival missed, and the `measured` temperatures [K] beyond all usable curves."""
    kept, offered = contest.points, contest.offered
    dropped = np.setdiff1d(offered.temperatures, kept.temperatures)
    cut = [
        kelvin
        for kelvin, rows in zip(kept.temperatures, kept.rows, strict=True)
        if offered.voltage[offered.temperature == kelvin].max() > kept.voltage[rows[-1]]
    ]
    parts = [f"the curve{'s' * (len(dropped) > 1)} at {_kelvins(dropped)}"] if len(dropped) else []
    parts += [f"the highest currents at {_kelvins(cut)}"] if cut else []
    if parts:
        yield MechanismCode.PART_LEFT_OUT(
            f"No mechanism describes {' or '.join(parts)}, so that part is left out."
        )
    beyond = np.abs(measured - np.clip(measured, *offered.temperatures[[0, -1]])) > PAIRING_DISTANCE
    if beyond.any():
        yield MechanismCode.CURVES_TOO_SHORT(
            f"At {_kelvins(np.compress(beyond, measured))} too few points lie in the exponential "
            "rise to be used."
        )


def suspicions(verdicts: Sequence[RivalVerdict], fits: Sequence[FitResult]) -> Iterator[Message]:
    best = verdicts[0].solution
    kelvin, values = best.problem.points.temperatures, best.values
    low = [
        (fit.temperature, ideality.value)
        for fit in fits
        if fit.temperature and kelvin[0] <= fit.temperature <= kelvin[-1] and fit.status != "failed"
        if (ideality := fit.parameters.get("ideality")) is not None
        if ideality.value < min(LOW_IDEALITY, 1 - (ideality.stderr or 0.0))
    ]
    if len(low) >= max(LEAST_LOW_CURVES, len(fits) / 20):
        where, lowest = _kelvins(sorted({each[0] for each in low})), min(each[1] for each in low)
        yield MechanismCode.IDEALITY_BELOW_ONE(
            f"The ideality n is below 1 (down to {lowest:.3f}) at {where}, which no mechanism "
            "gives: the sample may be colder there than its sensor."
        )
    if best.problem.setting.device.junction == "pn":
        if sum(_is_too_flat(fit) for fit in fits) > len(fits) / 2:
            yield MechanismCode.NOT_ONE_JUNCTION(
                "Most curves rise too slowly, or too late, for one forward junction: check for "
                "cells in series (give their number), or for reverse breakdown stored as forward."
            )
        return
    if not candidates_of(verdicts):
        return
    material = best.problem.setting.material
    if material and values["barrier_height"] > HIGHEST_BARRIER * material.band_gap:
        yield MechanismCode.BARRIER_NEAR_GAP(
            "That barrier is nearly the band gap, or more: check whether this is a p-n junction."
        )
    if (slope := values["barrier_slope"]) > SLOPE_FROM_PREFACTOR:
        yield MechanismCode.BARRIER_RISES(
            f"The barrier rises by {1e3 * slope:.2f} meV/K although band gaps shrink on warming: "
            f"the area times A* may be {np.exp(slope / BOLTZMANN):.0f} or more times too large."
        )
    if slope < STEEPEST_FALL:
        excess = np.exp((GAP_SLOPE - slope) / BOLTZMANN)
        yield MechanismCode.BARRIER_FALLS(
            f"The barrier falls by {-1e3 * slope:.2f} meV/K, faster than band gaps do: the "
            f"currents may be {excess:.0f} or more times too large for this area and A*."
        )
    if verdicts[0].name != "interfacial" and values.get("ideality", 1.0) > HIGH_IDEALITY:
        yield MechanismCode.IDEALITY_HIGH(
            f"n is {values['ideality']:.2f}, too high for emission alone, so this barrier is only "
            "an effective one."
        )


def reverse_finding(verdicts: Sequence[RivalVerdict]) -> Message:
    candidates = candidates_of(verdicts)
    if not candidates:
        return MechanismCode.REVERSE_UNEXPLAINED("No single law describes the reverse current.")
    titles = _listed([_title(each) for each in candidates], "or")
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
    yield MechanismCode.DECIDING_MEASUREMENT(f"To decide: {', and '.join(steps[:2])}.")


def details(
    contest: Contest, verdicts: Sequence[RivalVerdict], setting: FitSetting
) -> Iterator[Message]:
    device, current = setting.device, np.exp(contest.points.log_current)
    yield MechanismCode.CURRENTS_FITTED(
        f"The fit uses forward currents from {current.min():.0e} to {current.max():.0e} A. Below "
        "that the noise or a shunt dominates, and above it the series resistance."
    )
    if contest.parasitics:
        needed = _listed([_PARASITICS[kind] for kind in contest.parasitics], "and")
        yield MechanismCode.PARASITICS_FITTED(f"Besides the junction, the fit needs {needed}.")
    doped = [each for each in verdicts if "doping" in each.solution.problem.names]
    if doped and not device.constants:
        yield MechanismCode.TYPICAL_CONSTANTS(
            "No material is given, so the laws that need its constants use typical ones."
        )
    elif not device.doping_cm3 and (doped := list(filter(_determines_doping, doped))):
        implied = [f"{doping_figure(each.solution.values)} for {each.name}" for each in doped]
        yield MechanismCode.DOPING_IMPLIED(f"The doping would be {_listed(implied, 'and')}.")


def _is_too_flat(fit: FitResult) -> bool:
    return any(code.among(fit.messages) for code in (FitCode.HIGH_IDEALITY, FitCode.HIGH_TURN_ON))


def _determines_doping(verdict: RivalVerdict) -> bool:
    solution, doping = verdict.solution, verdict.solution.values["doping"]
    follows = verdict.standing == "candidate" or verdict.misfit < MISFIT_TO_IMPLY
    # The error is that of ln N, times N.
    error = solution.errors().get("doping", np.inf) / doping
    return follows and error < min(1.0, np.log(doping / DOPING.low), np.log(DOPING.high / doping))


def _title(verdict: RivalVerdict) -> str:
    return verdict.solution.problem.rival.title


def _size(verdict: RivalVerdict) -> str:
    """The one figure that says how large the effect is, in brackets."""
    problem, values = verdict.solution.problem, verdict.solution.values
    figure = problem.rival.figure
    return f" ({figure({**values, 'coldest': problem.points.temperatures[0]})})" if figure else ""


def _listed(items: Sequence[str], word: str) -> str:
    comma = "," if len(items) > 2 or " and " in "".join(items) else ""
    return f"{', '.join(items[:-1])}{comma} {word} {items[-1]}" if len(items) > 1 else items[0]


def _kelvins(temperatures: Sequence[float] | np.ndarray) -> str:
    return temperature_list(np.unique(np.round(temperatures)))
