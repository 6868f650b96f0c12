"""Name what troubles a C–V sweep, and decide which of its values are doubtful or withheld."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ivtlab.analysis.capacitance.codes import CVCode
from ivtlab.analysis.capacitance.fit_range import CVRange
from ivtlab.analysis.capacitance.parameters import ErrorBudget
from ivtlab.analysis.capacitance.points import MOST_LOSS, CVPoints
from ivtlab.analysis.capacitance.uncertainty import Shift, difference
from ivtlab.core.formatting import percent
from ivtlab.core.messages import Message
from ivtlab.core.units import format_quantity

LOW_LOSS = 0.1
"""Below this dissipation, the two circuits' capacitances agree to 1 %."""

USUAL_RESISTANCE = 100.0
"""[Ω]. A back contact often has this much."""

USUAL_FREQUENCY = 1e6
"""[Hz]. For a sweep that states none."""

TELLING_SHIFT = 0.025
"""[V]. A cause that adds this standard error to the intercept puts it in doubt."""

TELLING_DOPING = 0.1
"""A cause that adds this relative error to the doping puts it in doubt."""

UNEVEN_DOPING = 1.6
"""A doping that changes by a larger factor is not one number."""

WIDEST_ERROR = 0.05
"""[V]. A barrier that is less certain says no more than the metal's name does."""

LEAST_DOPING = 1e9
"""[cm⁻³]. The purest germanium has more."""

MOST_DOPING = 3e21
"""[cm⁻³]. With more, a crystal is a metal and has no depletion layer."""

WIDEST_GAP = 6.5
"""[eV]. For a material that is not known."""

LEAST_FREE_SHARE = 0.2
"""With fewer of the dopants ionised, the Fermi level depends on which dopant it is."""

LOST_DOPING = 0.35
"""In ln N, against the warmest sweep. A colder one that shows so much less doping has frozen."""

STEEPEST_INTERCEPT = {"schottky": 1.7e-3, "pn": 3e-3}
"""[V/K]. The Fermi levels and the gap together raise the intercept on cooling by less."""

_VOLTAGES = ("built_in_voltage", "barrier_height")
_ALL = ("doping", *_VOLTAGES)


@dataclass(frozen=True)
class CVTrouble:
    message: Message
    doubtful: tuple[str, ...] = _VOLTAGES
    withheld: tuple[str, ...] = ()


@dataclass(frozen=True)
class Warmer:
    """The same diode's warmest sweep."""

    temperature: float
    """[K]"""
    above: float
    """How much warmer it is [K]."""
    points: CVPoints
    loss: float


@dataclass(frozen=True)
class CVEvidence:
    found: CVRange
    shifts: Mapping[str, Shift]
    estimates: Mapping[str, ErrorBudget]
    junction: str
    band_gap: float
    """[eV]"""
    free_share: float
    """Of the dopants, in the bulk."""
    warmer: Warmer | None
    has_loss: bool
    """Whether the loss was measured."""
    frequency: float | None
    """[Hz]"""
    variation: float
    """The largest local doping over the smallest, before any punch-through."""


def troubles(evidence: CVEvidence) -> list[CVTrouble]:
    """Each thing that is wrong. What only follows from a graver trouble is left out."""
    found, shifts, values = evidence.found, evidence.shifts, evidence.estimates
    if "doping" in values and not LEAST_DOPING < values["doping"].value < MOST_DOPING:
        text = (
            f"The line gives a doping of {values['doping'].value:.0e} cm⁻³, which no crystal has."
        )
        return [CVTrouble(CVCode.IMPOSSIBLE_DOPING(text), _ALL, ("doping", "barrier_height"))]
    named = [
        *_freeze_out(evidence),
        *_loss(found),
        *_unmeasured_loss(evidence),
        *_punch_through(found),
        *_impossible(evidence),
    ]
    for cause, shift in shifts.items():
        # Another frequency's evidence is news whatever else is wrong.
        lost = set() if cause == "dispersion" else _lost(named)
        voltages = bool(shift.intercept > TELLING_SHIFT) and "barrier_height" not in lost
        doping = bool(shift.doping > TELLING_DOPING) and "doping" not in lost
        if cause in _CAUSES and (voltages or doping):
            named.append(_named(cause, shift, voltages, doping))
    if withheld(evidence, named) and not any("barrier_height" in it.doubtful for it in named):
        largest = max(_CAUSES, key=lambda cause: shifts[cause].intercept)
        named.append(_named(largest, shifts[largest], voltages=True, doping=False))
    if "doping" not in _lost(named) and not CVCode.CURVATURE.among(it.message for it in named):
        named += _uneven(evidence)
    return named


def _lost(named: Sequence[CVTrouble]) -> set[str]:
    """The parameters that a grave trouble, which is one that withholds any, has put in doubt."""
    return {name for each in named if each.withheld for name in each.doubtful}


def withheld(evidence: CVEvidence, found: Sequence[CVTrouble]) -> set[str]:
    """The parameters that have no meaning."""
    barrier = evidence.estimates.get("barrier_height")
    too_wide = {"barrier_height"} if barrier and barrier.stderr > WIDEST_ERROR else set()
    return too_wide.union(*(each.withheld for each in found))


def high_loss(loss: float, cause: str = "") -> Message:
    return CVCode.HIGH_LOSS(f"High loss: the dissipation D reaches {loss:.2g}{cause}.")


def _loss(found: CVRange) -> Iterator[CVTrouble]:
    if found.loss <= LOW_LOSS:
        return
    fitted = found.fitted
    own = fitted.own_loss.sum() > fitted.loss.sum() / 2
    cause = f", mostly from {'leakage or traps' if own else 'a series resistance'}"
    if found.is_too_lossy:
        message = high_loss(found.loss, f"{cause}, which is too much for a barrier")
        yield CVTrouble(message, _ALL, ("barrier_height",))
    else:
        dropped = f"; points above {MOST_LOSS:g} are left out" * (found.loss > MOST_LOSS)
        yield CVTrouble(high_loss(found.loss, cause + dropped))


def _unmeasured_loss(evidence: CVEvidence) -> Iterator[CVTrouble]:
    if evidence.has_loss:
        return
    found, hertz = evidence.found, evidence.frequency or USUAL_FREQUENCY
    loss = 2 * math.pi * hertz * float(found.shallow.capacitance[0]) * USUAL_RESISTANCE
    if 2 * loss**2 * abs(found.intercept) > TELLING_SHIFT:
        text = (
            f"The loss is not known, and at {format_quantity(hertz, 'Hz')} "
            f"{USUAL_RESISTANCE:g} Ω in series would make the built-in voltage too high."
        )
        yield CVTrouble(CVCode.LOSS_NOT_MEASURED(text))


def _punch_through(found: CVRange) -> Iterator[CVTrouble]:
    if found.knee and found.fitted.bias[-2] > 1.1 * found.knee[0] + 0.1:
        message = CVCode.PUNCH_THROUGH(
            f"Punch-through: the layer is fully depleted at {found.knee[0]:.3g} V of reverse bias, "
            "and the fit range goes beyond that."
        )
        yield CVTrouble(message, _ALL, ("barrier_height",))


def _freeze_out(evidence: CVEvidence) -> Iterator[CVTrouble]:
    found, warmer, signs = evidence.found, evidence.warmer, []
    if warmer and (change := difference(found.fitted, warmer.points)):
        if change.doping < -LOST_DOPING:
            signs.append("the doping is much lower")
        allowed = STEEPEST_INTERCEPT[evidence.junction] * warmer.above + WIDEST_ERROR
        if change.intercept > allowed + evidence.shifts["range"].intercept:
            signs.append("the intercept is far higher")
    if warmer and found.loss > max(MOST_LOSS, 3 * warmer.loss):
        signs.append("the loss is far higher")
    if warmer and signs:
        text = f"Freeze-out is likely: {' and '.join(signs)} than at {warmer.temperature:.0f} K."
        yield CVTrouble(CVCode.FREEZE_OUT(text), _ALL, ("barrier_height",))
    elif evidence.free_share < LEAST_FREE_SHARE:
        text = (
            "Freeze-out: most of this material's usual dopant is not ionised at this temperature, "
            "so the Fermi level is not known."
        )
        yield CVTrouble(CVCode.FREEZE_OUT(text), _VOLTAGES, ("barrier_height",))


_CAUSES = {
    "dispersion": (CVCode.DISPERSION, "Dispersion: the frequency or the sweep's direction moves"),
    "range": (CVCode.CURVATURE, "Curvature: the choice of the fit range moves"),
    "stray": (CVCode.STRAY_MATTERS, "Stray capacitance: that of the cables or the edge could move"),
    "noise": (CVCode.NOISY_CAPACITANCE, "Noise, or too few points: chance moves"),
}


def _named(cause: str, shift: Shift, voltages: bool, doping: bool) -> CVTrouble:
    code, opening = _CAUSES[cause]
    moves = [f"the intercept by {format_quantity(shift.intercept, 'V', 2)}"] * voltages
    moves += [f"the doping by {percent(shift.doping)}"] * doping
    doubtful = ("doping",) * doping + _VOLTAGES * voltages
    return CVTrouble(code(f"{opening} {' and '.join(moves)}."), doubtful)


def _uneven(evidence: CVEvidence) -> Iterator[CVTrouble]:
    if evidence.variation > UNEVEN_DOPING:
        text = (
            f"Curvature: the doping seems to change by a factor of {evidence.variation:.1f} along "
            "the sweep, so its value is only that of the fit range."
        )
        yield CVTrouble(CVCode.CURVATURE(text), ("doping",) * evidence.found.is_corrected)


def _impossible(evidence: CVEvidence) -> Iterator[CVTrouble]:
    found, gap = evidence.found, min(evidence.band_gap, WIDEST_GAP)
    barrier, code = evidence.estimates.get("barrier_height"), CVCode.IMPOSSIBLE_INTERCEPT
    if found.line.intercept > max(gap, found.fitted.bias[-1]):
        text = (
            f"The line reaches zero only at {found.line.intercept:.3g} V: punch-through at zero "
            "bias, an insulating layer and a large stray capacitance all look so."
        )
        yield CVTrouble(code(text), _ALL, _VOLTAGES)
    elif not 0 < found.intercept < gap:
        text = f"The line's intercept of {found.line.intercept:.3g} V gives no built-in voltage."
        yield CVTrouble(code(text), _VOLTAGES, _VOLTAGES)
    elif barrier and barrier.value > gap and barrier.stderr <= WIDEST_ERROR:
        text = "The barrier would exceed the band gap: check whether this is a p-n junction."
        yield CVTrouble(code(text), _VOLTAGES, ("barrier_height",))
