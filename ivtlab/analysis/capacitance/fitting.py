"""Fit C–V sweeps: each by itself first, and then beside the same diode's others."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import overload

import numpy as np

from ivtlab.analysis.capacitance import uncertainty, verdict
from ivtlab.analysis.capacitance.codes import CVCode
from ivtlab.analysis.capacitance.fit_range import CVRange, fit_range
from ivtlab.analysis.capacitance.options import CVOptions, options_for, same_frequency
from ivtlab.analysis.capacitance.parameters import (
    capacitor_of,
    estimates,
    material_of,
    permittivity_of,
)
from ivtlab.analysis.capacitance.points import CVPoints, junction_points
from ivtlab.analysis.capacitance.profile import local_slopes, variation
from ivtlab.analysis.capacitance.result import CVResult, CVWindow, Profile, StraightLine
from ivtlab.analysis.curve.result import Parameter
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.device import Device, check_device
from ivtlab.core.errors import FitError, InputError
from ivtlab.core.formatting import listed
from ivtlab.core.messages import Message

SAME_TEMPERATURE = 3.0
"""[K]. So little changes a capacitance by less than its other errors."""

Sweeps = CVSweep | Iterable[CVSweep]
Window = tuple[float, float] | None


@overload
def fit_cv(
    sweeps: CVSweep,
    device: Device | None = ...,
    *,
    window: Window = ...,
    stray: float | None = ...,
    open: Sweeps | None = ...,
) -> CVResult: ...
@overload
def fit_cv(
    sweeps: Iterable[CVSweep],
    device: Device | None = ...,
    *,
    window: Window = ...,
    stray: float | None = ...,
    open: Sweeps | None = ...,
) -> list[CVResult]: ...
def fit_cv(
    sweeps: Sweeps,
    device: Device | None = None,
    *,
    window: Window = None,
    stray: float | None = None,
    open: Sweeps | None = None,
) -> CVResult | list[CVResult]:
    """The doping, the built-in voltage and the barrier from the straight part of 1/C².

    One sweep gives one result, and a list gives a list. Fit a diode's sweeps together: dispersion
    and freeze-out show only between them. A sweep that cannot be fitted gives a result whose status
    is "failed". Only a wrong argument raises.

    Parameters
    ----------
    sweeps : CVSweep, or a list of them
        As from `read_cv`.
    device : Device, optional
        The doping needs the area and the permittivity, and the barrier the material.
    window : (float, float), optional
        The fit range [V], in the sign of the measurement.
    stray : float, optional
        The capacitance of the cables [F], which is subtracted.
    open : CVSweep, or a list of them, optional
        A measurement with the probes lifted, at each frequency, in place of `stray`.
    """
    check_device(device)
    chosen, opens = _as_list(sweeps), [] if open is None else _as_list(open)
    options = [options_for(sweep, window, stray, opens) for sweep in chosen]
    results = fit_sweeps(chosen, options, device or Device())
    return results[0] if isinstance(sweeps, CVSweep) else results


def _as_list(sweeps: Sweeps) -> list[CVSweep]:
    given = list(sweeps) if isinstance(sweeps, Iterable) else [sweeps]
    if not all(isinstance(each, CVSweep) for each in given):
        raise InputError(
            f"fit_cv takes C–V sweeps, as from ivtlab.read_cv, not {sweeps!r:.80}. "
            "ivtlab.fit takes an I–V curve."
        )
    return given


@dataclass(frozen=True, eq=False)
class _Alone:
    """What one sweep gives by itself."""

    sweep: CVSweep
    options: CVOptions
    points: CVPoints
    factor: float
    """Turns a reverse bias into the voltage as measured."""
    found: CVRange | Message


@np.errstate(all="ignore")
def fit_sweeps(
    sweeps: Sequence[CVSweep], options: Sequence[CVOptions], device: Device
) -> list[CVResult]:
    """Fit sweeps, each with its own options. Poor data never raises."""
    fits = [_alone(*pair, device.cells) for pair in zip(sweeps, options, strict=True)]
    results = []
    for fit in fits:
        sweep = fit.sweep
        area = 1.0 if sweep.per_area else device.area_cm2 or sweep.area_cm2
        others = [each for each in fits if each is not fit and each.sweep.diode == sweep.diode]
        results.append(_result(fit, others, replace(device, area_cm2=area)))
    return results


def _alone(sweep: CVSweep, options: CVOptions, cells: int) -> _Alone:
    points, factor = junction_points(sweep, options, cells)
    ends = sorted(each / factor for each in options.window or ())
    try:
        found: CVRange | Message = fit_range(points, (ends[0], ends[1]) if ends else None)
    except FitError as error:
        found = error.message
    return _Alone(sweep, options, points, factor, found)


def _result(fit: _Alone, others: Sequence[_Alone], device: Device) -> CVResult:
    sweep, found = fit.sweep, fit.found
    named = sweep.source, sweep.temperature, sweep.frequency
    if not isinstance(found, CVRange):
        loss = fit.points.between(0.0, math.inf).loss.max(initial=0.0)
        messages = (found, *[verdict.high_loss(loss)] * bool(loss > verdict.LOW_LOSS))
        return CVResult(*named, "failed", messages, line=_drawn(fit))
    capacitor = capacitor_of(device)
    shifts = _shifts(fit, found, others, capacitor.edge if capacitor else 0.0)
    values, doped = estimates(found, shifts, device, sweep.temperature)
    material, has_barrier = material_of(device), "barrier_height" in values
    heights, slopes = local_slopes(found.usable, sweep.temperature)
    evidence = verdict.CVEvidence(
        found,
        shifts,
        values,
        device.junction,
        material.band_gap if material else math.inf,
        doped.free_share(sweep.temperature) if doped and sweep.temperature and has_barrier else 1.0,
        _warmest(sweep, others),
        sweep.dissipation is not None,
        sweep.frequency,
        variation(heights, slopes, found.knee),
    )
    troubles = verdict.troubles(evidence)
    withheld = verdict.withheld(evidence, troubles)
    doubtful = withheld.union(*(each.doubtful for each in troubles))
    given = {name: each for name, each in values.items() if name not in withheld}
    derived, profile = _derived(fit, found, "built_in_voltage" not in withheld), None
    if doped and "barrier_height" in given:
        lowering = doped.image_force_lowering(found.intercept)
        derived["image_force_lowering"] = Parameter(lowering, None, "eV")
    if capacitor and "doping" in given:
        profile = Profile(capacitor.depth(heights), capacitor.doping(slopes))
        if found.knee and "doping" not in doubtful:
            thickness = float(capacitor.depth(np.asarray(found.knee[1])))
            derived["layer_thickness"] = Parameter(thickness, None, "cm")
    ends = sorted((fit.factor * found.fitted.bias[[0, -1]]).round(9).tolist())
    return CVResult(
        *named,
        "warning" if troubles else "ok",
        (*(each.message for each in troubles), *_notes(fit, found, device, derived, troubles)),
        {name: each.parameter for name, each in given.items()},
        tuple(name for name in values if name in doubtful),
        CVWindow(ends[0] + 0.0, ends[1] + 0.0, len(found.fitted)),
        derived,
        {
            name: {cause: float(size) for cause, size in each.errors.items() if size}
            for name, each in given.items()
        },
        profile,
        _drawn(fit),
    )


def _shifts(
    fit: _Alone, found: CVRange, others: Sequence[_Alone], edge: float
) -> dict[str, uncertainty.Shift]:
    """The errors by their cause. `edge` is the capacitance of the contact's edge [F]."""
    stray = 0.0 if fit.sweep.per_area else uncertainty.unsure_stray(found, fit.options.stray, edge)
    dispersion = uncertainty.dispersion(found.fitted, _other_frequencies(fit.sweep, others))
    return uncertainty.own_shifts(found, stray) | {"dispersion": dispersion}


def _derived(fit: _Alone, found: CVRange, has_voltage: bool) -> dict[str, Parameter]:
    """The figures that need nothing of the device."""
    derived = {"intercept": Parameter(found.line.intercept, found.line.intercept_error, "V")}
    if found.correction and has_voltage:
        derived["bend_correction"] = Parameter(found.correction, None, "V")
    if fit.sweep.dissipation is not None:
        derived["dissipation"] = Parameter(float(found.fitted.loss.max()), None, "")
    if fit.options.stray is not None:
        derived["stray_capacitance"] = Parameter(fit.options.stray, None, "F")
    return derived


def _other_frequencies(sweep: CVSweep, others: Sequence[_Alone]) -> list[CVPoints]:
    return [
        each.found.usable
        for each in others
        if isinstance(each.found, CVRange) and not each.found.is_too_lossy
        if abs((each.sweep.temperature or 0) - (sweep.temperature or 0)) <= SAME_TEMPERATURE
        if not same_frequency(each.sweep.frequency, sweep.frequency)
    ]


def _warmest(sweep: CVSweep, others: Sequence[_Alone]) -> verdict.Warmer | None:
    if not (own := sweep.temperature):
        return None
    warmer = [
        verdict.Warmer(kelvin, kelvin - own, each.found.usable, each.found.loss)
        for each in others
        if isinstance(each.found, CVRange) and not each.found.is_too_lossy
        if (kelvin := each.sweep.temperature) and kelvin > own + 10 * SAME_TEMPERATURE
        if same_frequency(each.sweep.frequency, sweep.frequency)
    ]
    return max(warmer, key=lambda each: each.temperature, default=None)


def _notes(
    fit: _Alone,
    found: CVRange,
    device: Device,
    derived: dict[str, Parameter],
    troubles: Sequence[verdict.CVTrouble],
) -> Iterator[Message]:
    if found.knee and not any("doping" in each.doubtful for each in troubles):
        thickness = derived.get("layer_thickness")
        thick = f", {1e4 * thickness.value:.3g} µm thick," if thickness else ""
        yield CVCode.LAYER_DEPLETED(
            f"Punch-through: the layer{thick} is fully depleted at "
            f"{fit.factor * found.knee[0]:.3g} V, and the fit ends before that."
        )
    if abs(found.correction) > uncertainty.MODEL_ERROR and not any(e.withheld for e in troubles):
        yield CVCode.BEND_CORRECTED(
            f"The line's intercept is corrected by {1e3 * found.correction:+.0f} mV for the "
            "curvature that a doping gradient or a stray capacitance gives."
        )
    said = [each.message for each in troubles]
    if fit.sweep.dissipation is None and not CVCode.LOSS_NOT_MEASURED.among(said):
        yield CVCode.LOSS_UNKNOWN(
            "The loss is not known, so the errors assume no series resistance and no leakage."
        )
    wants_barrier = device.junction == "schottky"
    given = {
        "the area": device.area_cm2,
        "the material": material_of(device) if wants_barrier else permittivity_of(device),
        "the temperature": fit.sweep.temperature,
    }
    if missing := [name for name, value in given.items() if not value]:
        values = ["doping"] * (capacitor_of(device) is None)
        values += ["built-in voltage"] * (not fit.sweep.temperature) + ["barrier"] * wants_barrier
        yield CVCode.CV_NEEDS_MORE(f"There is no {listed(values, 'or')} without {listed(missing)}.")


def _drawn(fit: _Alone) -> StraightLine:
    points, found = fit.points, fit.found
    voltage, height = fit.factor * points.bias + 0.0, points.inverse_square
    if not isinstance(found, CVRange):
        return StraightLine(
            voltage, height, np.zeros(len(points), bool), (), (), fit.sweep.per_area
        )
    line, end = found.line, float(found.fitted.bias[-1])
    return StraightLine(
        voltage,
        height,
        np.isin(points.bias, found.fitted.bias) & np.isin(height, found.fitted.inverse_square),
        (-fit.factor * line.intercept, fit.factor * end),
        (0.0, line.slope * (end + line.intercept)),
        fit.sweep.per_area,
    )
