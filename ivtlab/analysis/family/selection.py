"""Which of a run's fits the analyses across temperature use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.branches import in_span
from ivtlab.analysis.family.sweeps.sweep import PAIRING_DISTANCE, repeats
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.formatting import temperature_list
from ivtlab.core.messages import Message

Reason = Literal["failed", "warning", "outside_range"]

ENOUGH_TEMPERATURES = 4
"""With this many temperatures that are free of warnings, most analyses need no others."""

REPEAT_IDEALITY_SPREAD = 0.1
"""Repeats of one diode agree in n far better than this share."""
REPEAT_BARRIER_SPREAD = 0.05
"""They agree in kT·ln Is far better than this [eV]."""


@dataclass(frozen=True)
class LeftOut:
    """A fit that is not used, with its temperature [K]."""

    source: str
    temperature: float | None
    reason: Reason


@dataclass(frozen=True)
class Selection:
    """The fits that are used and those that are not, by rising temperature."""

    used: tuple[FitResult, ...]
    left_out: tuple[LeftOut, ...]

    def messages(self) -> tuple[Message, ...]:
        def those(reason: Reason) -> list[LeftOut]:
            return [each for each in self.left_out if each.reason == reason]

        messages = []
        if failed := those("failed"):
            text = f"Left out because the fit failed: {name_temperatures(failed)}."
            messages.append(FamilyCode.FAILED_FITS_LEFT_OUT(text))
        if warned := those("warning"):
            text = (
                f"Left out because the fit carries a warning: {name_temperatures(warned)}. "
                "Give a temperature range to use every fit within it."
            )
            messages.append(FamilyCode.WARNED_FITS_LEFT_OUT(text))
        if outside := those("outside_range"):
            text = f"Outside the temperature range: {name_temperatures(outside)}."
            messages.append(FamilyCode.OUTSIDE_TEMPERATURE_RANGE(text))
        if doubtful := list(filter(is_doubtful, self.used)):
            text = f"Used in spite of a warning: {name_temperatures(doubtful)}."
            messages.append(FamilyCode.WARNED_FITS_USED(text))
        if any(fit.parameters["ideality"].stderr is None for fit in self.used):
            text = "Where a fit gives no errors, they are taken from the points' scatter."
            messages.append(FamilyCode.ERRORS_FROM_SCATTER(text))
        if len(repeats([fit.temperature or 0.0 for fit in self.used])) < len(self.used):
            text = "Repeats of a temperature are averaged into one point."
            messages.append(FamilyCode.REPEATS_AVERAGED(text))
        return tuple(messages)


def select_fits(fits: Sequence[FitResult], span: tuple[float, float] | None) -> Selection:
    """Leave out failed fits and those outside the span [K].

    Fits with a warning are left out too, unless the user has chosen the span or too few would
    remain.
    """

    def objection(fit: FitResult) -> Reason | None:
        if fit.temperature and not in_span(fit.temperature, span):
            return "outside_range"
        if fit.status == "failed" or not has_diode_parameters(fit):
            return "failed"
        return "warning" if is_doubtful(fit) else None

    ordered = sorted(without_lit_twins(fits), key=lambda fit: fit.temperature or 0)
    judged = [(fit, objection(fit)) for fit in ordered]
    clear = [fit.temperature or 0.0 for fit, reason in judged if not reason]
    if span or len(repeats(clear)) < ENOUGH_TEMPERATURES:
        judged = [(fit, None if reason == "warning" else reason) for fit, reason in judged]
    return Selection(
        tuple(fit for fit, reason in judged if not reason),
        tuple(LeftOut(fit.source, fit.temperature, reason) for fit, reason in judged if reason),
    )


def without_lit_twins(fits: Sequence[FitResult]) -> list[FitResult]:
    """Drop the fit of a lit curve where a dark one was measured at the same temperature."""
    dark = np.array(
        [fit.temperature or 0.0 for fit in fits if fit.parameters and not is_lit(fit)], dtype=float
    )
    return [
        fit
        for fit in fits
        if not (is_lit(fit) and (np.abs(dark - (fit.temperature or 0)) <= PAIRING_DISTANCE).any())
    ]


def has_diode_parameters(fit: FitResult) -> bool:
    """Whether a fit has a temperature, a finite ln Is and a positive n."""
    ideality, log_saturation = fit.parameters.get("ideality"), fit.log_saturation_current
    if not (fit.temperature and ideality and ideality.value > 0) or log_saturation is None:
        return False
    return all(map(math.isfinite, (fit.temperature, ideality.value, log_saturation)))


def is_lit(fit: FitResult) -> bool:
    return "photocurrent" in fit.parameters


def rectifies(fit: FitResult) -> bool:
    """Whether nothing shows that a curve conducts alike in both directions."""
    return not FitCode.NOT_RECTIFYING.among(fit.messages)


def is_doubtful(fit: FitResult) -> bool:
    """Whether a fit has a warning that concerns Is or n, and not only its parasitics."""
    return fit.status == "warning" and fit.diode_in_doubt


def several_diodes(used: Sequence[FitResult]) -> Message | None:
    """A warning if the fits conduct in both directions, or disagree at one temperature."""
    kelvin = np.array([fit.temperature for fit in used], dtype=float)
    ideality = np.array([fit.parameters["ideality"].value for fit in used])
    energy = BOLTZMANN * kelvin * np.array([fit.log_saturation_current for fit in used], float)
    # Which way a curve that does not rectify is taken to conduct is chance.
    signs = {fit.equation.voltage_sign for fit in used if fit.equation and rectifies(fit)}
    both_ways = len(signs) > 1
    if both_ways or any(
        np.ptp(ideality[group]) > REPEAT_IDEALITY_SPREAD * ideality[group].mean()
        or np.ptp(energy[group]) > REPEAT_BARRIER_SPREAD
        for group in repeats(kelvin)
    ):
        return FamilyCode.SEVERAL_DIODES(
            "The curves seem to be of several diodes: import each diode as a run of its own."
        )
    return None


def name_temperatures(fits: Sequence[FitResult | LeftOut]) -> str:
    """Word the temperatures of fits, to 0.1 K, and count the fits that have none."""
    known = [round(fit.temperature, 1) for fit in fits if fit.temperature]
    parts = [temperature_list(sorted(set(known)))] if known else []
    if len(known) < len(fits):
        parts.append(f"{len(fits) - len(known)} without a temperature")
    return ", and ".join(parts)
