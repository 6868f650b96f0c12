"""What the conclusion adds to its findings: what was left out, what looks wrong, and details."""

from collections.abc import Iterator, Sequence

import numpy as np

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude.interval import AREA_FACTOR
from ivtlab.analysis.family.mechanisms.conclude.phrases import kelvins
from ivtlab.analysis.family.mechanisms.conclude.summary import candidates_of
from ivtlab.analysis.family.mechanisms.conclude.verdict import RivalVerdict
from ivtlab.analysis.family.mechanisms.fit.contest import Contest
from ivtlab.analysis.family.mechanisms.fit.problem import FitSetting
from ivtlab.analysis.family.mechanisms.laws.circuit import SLOPE_FROM_PREFACTOR
from ivtlab.analysis.family.mechanisms.laws.registry import ASSUMPTIONS, EVEN_BARRIERS
from ivtlab.analysis.family.mechanisms.laws.rival import DOPING, GAP_SLOPE, doping_figure
from ivtlab.analysis.family.mechanisms.paths import path_words
from ivtlab.analysis.family.sweeps.sweep import PAIRING_DISTANCE
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.formatting import listed
from ivtlab.core.messages import Message

LOW_IDEALITY, LEAST_LOW_CURVES = 0.996, 2
"""The fit range moves n by a few thousandths, and one curve may be a poor fit."""

HIGH_IDEALITY = 1.3
"""The image force and ordinary interface states give less."""

STEADY_IDEALITY = 1.15
"""The largest n over the smallest, for cells in series. A Schottky diode's large n rises on
cooling by far more."""

HIGHEST_BARRIER = 0.85
"""As a share of the gap at 0 K. A p-n junction that is taken for a Schottky diode gives more."""

STEEPEST_FALL = -5.5e-4
"""[eV/K]. No common gap shrinks so fast, even with an A* that is three times too small."""

_IN_SERIES = {
    "space_charge": "a space-charge limit in series",
    "traps": "a space-charge limit with traps in series",
    "modulation": "a series resistance that falls with the current",
    "heating": "self-heating",
    "back_contact": "a blocking back contact",
}


def points_left_out(contest: Contest, measured: Sequence[float]) -> Iterator[Message]:
    """The `measured` temperatures [K] that lie beyond the usable ones."""
    ends = contest.points.temperatures[[0, -1]]
    beyond = np.abs(measured - np.clip(measured, *ends)) > PAIRING_DISTANCE
    if beyond.any():
        yield MechanismCode.CURVES_TOO_SHORT(
            f"At {kelvins(np.compress(beyond, measured))} too few points lie in the exponential "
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
        where, lowest = kelvins(sorted({each[0] for each in low})), min(each[1] for each in low)
        yield MechanismCode.IDEALITY_BELOW_ONE(
            f"The ideality n is below 1 (down to {lowest:.3f}) at {where}, which no mechanism "
            "gives: the sample may be colder there than its sensor."
        )
    is_pn = best.problem.setting.device.junction == "pn"
    if may_be_cells(fits) or (is_pn and _are_too_flat(fits)):
        yield MechanismCode.NOT_ONE_JUNCTION(
            "Most curves rise too slowly, or too late, for one forward junction: check for cells "
            "in series (give their number), or for reverse breakdown stored as forward."
        )
        return
    if is_pn or not candidates_of(verdicts):
        return
    material = best.problem.setting.material
    if material and values["barrier_height"] > HIGHEST_BARRIER * material.band_gap:
        yield MechanismCode.BARRIER_NEAR_GAP(
            "That barrier is nearly the band gap, or more: check whether this is a p-n junction."
        )
    # The area is suspected only if no explanation that fits can do without it.
    slopes = [each.solution.values["barrier_slope"] for each in candidates_of(verdicts)]
    # A spread that its law does not hold looks the same, and the assumptions cover so much area.
    uneven = verdicts[0].name not in (*EVEN_BARRIERS, *ASSUMPTIONS)
    least = BOLTZMANN * np.log(AREA_FACTOR) if uneven else SLOPE_FROM_PREFACTOR
    if (slope := min(slopes)) > least:
        yield MechanismCode.BARRIER_RISES(
            f"The barrier rises by {1e3 * slope:.2f} meV/K although band gaps shrink on warming: "
            + "it may be more uneven than this law allows, or " * uneven
            + f"the area times A* may be {np.exp(slope / BOLTZMANN):.0f} or more times too large."
        )
    if (slope := max(slopes)) < STEEPEST_FALL:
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


def details(
    contest: Contest, verdicts: Sequence[RivalVerdict], setting: FitSetting
) -> Iterator[Message]:
    device, current = setting.device, np.exp(contest.points.log_current)
    yield MechanismCode.CURRENTS_FITTED(
        f"The fit uses forward currents from {current.min():.0e} to {current.max():.0e} A. Below "
        "that the noise or a shunt dominates, and above it the series resistance."
    )
    if contest.parasitics:
        needed = listed([_IN_SERIES.get(kind) or path_words(kind) for kind in contest.parasitics])
        yield MechanismCode.PARASITICS_FITTED(f"Besides the junction, the fit needs {needed}.")
    doped = [each for each in verdicts if "doping" in each.solution.problem.names]
    if doped and not device.constants:
        yield MechanismCode.TYPICAL_CONSTANTS(
            "No material is given, so the laws that need its constants use typical ones."
        )
    elif not device.doping_cm3 and (doped := list(filter(_determines_doping, doped))):
        implied = [f"{doping_figure(each.solution.values)} for {each.name}" for each in doped]
        yield MechanismCode.DOPING_IMPLIED(f"The doping would be {listed(implied)}.")


def _are_too_flat(fits: Sequence[FitResult]) -> bool:
    codes = FitCode.HIGH_IDEALITY, FitCode.HIGH_TURN_ON
    return sum(any(code.among(fit.messages) for code in codes) for fit in fits) > len(fits) / 2


def may_be_cells(fits: Sequence[FitResult]) -> bool:
    """Whether n is too large for one junction, and as steady as that of several in series."""
    found = [each.value for fit in fits if (each := fit.parameters.get("ideality"))]
    return _are_too_flat(fits) and bool(found) and max(found) < STEADY_IDEALITY * min(found)


def _determines_doping(verdict: RivalVerdict) -> bool:
    solution, doping = verdict.solution, verdict.solution.values["doping"]
    follows = verdict.standing == "candidate"
    # The error is that of ln N, times N.
    error = solution.errors().get("doping", np.inf) / doping
    return follows and error < min(1.0, np.log(doping / DOPING.low), np.log(DOPING.high / doping))
