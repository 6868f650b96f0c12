"""Other readings of the same curves: with their kelvins taken as °C, or as a p-n junction's.

A quick look at the curves decides whether a reading is worth a fit of its own.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.fit.points import forward_points
from ivtlab.analysis.family.mechanisms.options import MechanismOptions
from ivtlab.analysis.family.mechanisms.result import Conclusion, Mechanisms
from ivtlab.analysis.family.selection import has_diode_parameters
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.core.constants import ZERO_CELSIUS
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError
from ivtlab.core.materials import MATERIALS
from ivtlab.core.messages import Message

Fit = Callable[[Family, Sequence[FitResult], Device, MechanismOptions], Mechanisms]

LOWEST_IDEALITY, GOOD_IDEALITY, HIGHEST_IDEALITY = 0.95, 1.3, 2.2
"""Of emission at least and at most, and of recombination at most, with room for a fit's error."""

USUAL_CELSIUS = 100.0
"""Few series start above this many °C, and many poor diodes have an n that falls on warming. So
from here up only a good diode's n counts."""

LEAST_WARMING = 0.1
"""Over a smaller share of T + 273, any n·T looks proportional to it."""

STEADY_IDEALITY = 0.12
"""The share by which the n of a warm diode changes over a measurement, at most."""

LEAST_GROWTH = 0.6
"""Of that of T + 273, for n·T. In field emission n·T is large too, but hardly grows."""

GAP_SHARES = (0.9, 1.25)
"""Of the material's gap at 0 K. Heavy doping narrows it; the tangent from warm curves is above."""

ROUGH_SHARE = 0.85
"""Of that gap. Where the voltage extrapolates to less at 0 K, no p-n law is fitted."""

SAME_RICHARDSON = 0.1
"""An A* that is given without a material stands for those materials that are this near to it."""

AS_GOOD, GOOD_MISFIT = 3.0, 0.05
"""Another reading counts if its misfit is within the first factor of ours, or under the second."""

_KNOWN_GAPS = [material.band_gap for material in MATERIALS.values()]
_SUPERSEDED = MechanismCode.BARRIER_NEAR_GAP.code, MechanismCode.DECIDING_MEASUREMENT.code
"""What need not be said once the user is asked for the junction."""
_ODD_BARRIER = MechanismCode.BARRIER_RISES, MechanismCode.BARRIER_FALLS


def with_other_readings(
    fit: Fit, family: Family, fits: Sequence[FitResult], device: Device, options: MechanismOptions
) -> Mechanisms:
    """What `fit` finds, with a warning and no mechanism if the curves can be read otherwise."""
    celsius = _in_celsius(fit, family, fits, device)
    if celsius and device.temperature_uncertainty is None:
        advice = "Correct them, or state the thermometer's uncertainty if they are kelvin."
        return Mechanisms(
            Conclusion((MechanismCode.TEMPERATURES_IN_CELSIUS(f"{celsius} {advice}"),))
        )
    found = fit(family, fits, device, options)
    conclusion = found.conclusion
    if celsius:
        conclusion = _doubted(conclusion, MechanismCode.MAYBE_CELSIUS(celsius))
    if other := _as_junction(fit, family, device, conclusion):
        gap = f" with a band gap of {other.band_gap} at 0 K" if other.band_gap else ""
        warning = MechanismCode.JUNCTION_ASSUMED(
            f"No junction was stated, so a Schottky diode is assumed below. The curves could also "
            f"be those of a p-n junction{gap}: state the junction."
        )
        kept = [each for each in conclusion.messages if each.code not in _SUPERSEDED]
        both = replace(conclusion, messages=tuple(kept), band_gap=other.band_gap)
        conclusion = _doubted(both, warning)
    return replace(found, conclusion=conclusion)


def _doubted(conclusion: Conclusion, warning: Message) -> Conclusion:
    """Led by the warning, and with no mechanism named."""
    messages = [
        MechanismCode.ONLY_DESCRIBED(each) if MechanismCode.MECHANISM_NAMED.among([each]) else each
        for each in conclusion.messages
    ]
    return replace(conclusion, messages=(warning, *messages))


def _forward_conclusion(fit: Fit, family: Family, device: Device) -> Conclusion | None:
    try:
        return fit(replace(family, reverse=()), (), device, MechanismOptions()).conclusion
    except FitError:
        return None


def _in_celsius(fit: Fit, family: Family, fits: Sequence[FitResult], device: Device) -> str | None:
    """The evidence in words, if the curves are an ordinary diode's at 273 K above their labels."""
    known = sorted(
        (each.temperature or 0.0, each.parameters["ideality"].value)
        for each in fits
        if each.status != "failed" and has_diode_parameters(each)
    )
    if len({round(label) for label, _ in known}) < 3:
        return None
    labels, apparent = np.transpose(known)
    ideality = apparent * labels / (labels + ZERO_CELSIUS)
    usual = float(np.median(ideality))
    if not (
        LOWEST_IDEALITY < usual < (GOOD_IDEALITY if labels[0] > USUAL_CELSIUS else HIGHEST_IDEALITY)
        and np.ptp(labels) > LEAST_WARMING * (labels[0] + ZERO_CELSIUS)
        and np.ptp(ideality) < STEADY_IDEALITY * usual
        and LEAST_GROWTH < np.polyfit(labels, apparent * labels, 1)[0] / usual < 1 / LEAST_GROWTH
    ):
        return None
    warmer = [replace(each, temperature=each.temperature + ZERO_CELSIUS) for each in family.forward]
    other = _forward_conclusion(fit, replace(family, forward=tuple(warmer)), device)
    if not (other and other.candidates and other.misfit is not None):
        return None
    if other.misfit > GOOD_MISFIT or any(code.among(other.messages) for code in _ODD_BARRIER):
        return None
    text = f"The temperatures seem to be °C and not kelvin, since n·T = {usual:.2f}·(T + 273)."
    if other.barrier_height:
        return f"{text} As °C they give a barrier of {other.barrier_height}."
    return f"{text} As °C they give a band gap of {other.band_gap}." if other.band_gap else text


def _as_junction(fit: Fit, family: Family, device: Device, ours: Conclusion) -> Conclusion | None:
    """The conclusion for a p-n junction, if none was stated and the curves could be one's."""
    if device.junction_stated or ours.misfit is None:
        return None
    gaps, rough = _possible_gaps(device), _voltage_at_zero_kelvin(family, device)
    if rough < ROUGH_SHARE * min(gaps or _KNOWN_GAPS):
        return None
    other = _forward_conclusion(fit, family, replace(device, junction="pn"))
    if not (other and other.misfit is not None):
        return None
    low, high = (float(other.band_gap or rough) / share for share in GAP_SHARES[::-1])
    plausible = any(low < gap < high for gap in gaps) if gaps else high > min(_KNOWN_GAPS)
    return other if plausible and other.misfit < max(AS_GOOD * ours.misfit, GOOD_MISFIT) else None


def _possible_gaps(device: Device) -> list[float]:
    """At 0 K [eV], by what is known of the semiconductor; empty if nothing is."""
    gap = device.band_gap or (device.constants.band_gap if device.constants else math.inf)
    if math.isfinite(gap):
        return [gap]
    return [
        material.band_gap
        for material in MATERIALS.values()
        if abs((device.richardson or 0.0) / material.richardson - 1) < SAME_RICHARDSON
    ]


def _voltage_at_zero_kelvin(family: Family, device: Device) -> float:
    """Where V(T) at a fixed current points [V]: a p-n junction's points at its gap."""
    points, found = forward_points(family.forward, device.cells), []
    for cold, hot in pairwise(points.rows):
        levels = points.log_current[cold], points.log_current[hot]
        shared = (max(map(min, levels)) + min(map(max, levels))) / 2
        first, second = (
            np.interp(shared, points.log_current[rows], points.voltage[rows])
            for rows in (cold, hot)
        )
        low, high = points.temperature[[cold[0], hot[0]]]
        found.append((first * high - second * low) / (high - low))
    return float(np.median(found))
