"""Fit curves: clean, choose the fit range, run the method, assess the answer."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import fields, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ivtlab.analysis.curve.assessment import assess
from ivtlab.analysis.curve.cleaning import FEWEST_POINTS, CleanCurve, clean
from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.fit_range import select_points, voltages_between
from ivtlab.analysis.curve.methods import DEFAULT_METHOD, Method, find_method
from ivtlab.analysis.curve.methods.contract import FitData, Region
from ivtlab.analysis.curve.non_diodes import not_a_diode
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.precompile import share_first_compile
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.curve.stopping import map_in_threads
from ivtlab.analysis.model.models import MODELS
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Branch, Curve
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.device import Device, check_device
from ivtlab.core.diodes import PER_AREA, area_conflict, device_for
from ivtlab.core.errors import FitError, InputError, unknown_name

_NO_DEVICE, _NO_OPTIONS = Device(), FitOptions()
_FEWEST_TASKS, _LARGEST_TASK = 16, 250
"""Enough tasks to keep the workers evenly busy, and none so long that it leaves them idle."""
_OFFSET_CODES = (FitCode.CURRENT_OFFSET.code, FitCode.VOLTAGE_OFFSET.code)
_OPTION_NAMES = [field.name for field in fields(FitOptions)]

share_first_compile()


def fit(
    curve: Curve,
    method: str = DEFAULT_METHOD,
    device: Device | None = None,
    *,
    branch: Branch | None = None,
    **options: Any,
) -> FitResult:
    """Extract the diode's parameters from one curve.

    A curve that the method cannot fit gives a result whose status is "failed". Only a wrong
    argument raises.

    Parameters
    ----------
    curve : Curve
    method : str
    device : Device, optional
        With an area and A*, the result has a barrier height.
    branch : "forward" or "reverse", optional
        Overrules `Curve.branch` and the shape of the curve. A forward sweep is never refused as
        reverse bias, and a reverse sweep is never fitted.
    model : str, optional
        "single", "shunt", "double", "shunt-lit" or "double-lit".
    window : (float, float), optional
        The fit range [V], in the sign of the measurement.
    current_window : (float, float), optional
        The fit range as the least and the greatest forward current [A], both positive.
    seed : int
        For the methods that draw random numbers; the same seed gives the same result.
    scale : "log" or "linear"
        The current scale on which `lm`, `nelder-mead` and the evolutionary methods compare.
    fixed, start : dict
        Values to hold or to start from, by parameter name, in SI units.
    bounds : dict
        (low, high) by parameter name.
    early_stop : bool
        Whether an evolutionary method ends once it has converged.
    population, iterations : int
        An evolutionary method's budget, in place of the published one.
    restarts : int
        How often `lm` or `nelder-mead` starts again from its best result, changed by ±30 %.
    then : "lm" or "nelder-mead"
        An optimiser that carries on from the result of one of those or an evolutionary method.
    """
    return fit_curve(
        _checked(curve, branch), find_method(method), _device(device), _options(options)
    )


def fit_many(
    curves: Iterable[Curve],
    method: str = DEFAULT_METHOD,
    device: Device | None = None,
    *,
    executor: Executor | None = None,
    branch: Branch | None = None,
    **options: Any,
) -> list[FitResult]:
    """`fit` each curve, with the same results in the same order however the work is shared.

    The evolutionary methods run on all of this computer's cores. Any method can be shared out by
    a `concurrent.futures` executor, such as a process pool or a Dask client's.
    """
    if not isinstance(curves, Iterable):
        raise InputError(f"fit_many takes a list of curves, not a {type(curves).__name__}.")
    threaded = find_method(method).threaded
    work = partial(_fit_task, method, _device(device), _options(options))
    curves = [_checked(curve, branch) for curve in curves]
    size = min(max(len(curves) // _FEWEST_TASKS, 1), _LARGEST_TASK)
    tasks = [curves[start : start + size] for start in range(0, len(curves), size)]
    if executor is not None:
        return list(chain.from_iterable(executor.map(work, tasks)))
    if len(tasks) < 2 or not threaded:
        return work(curves)
    return list(chain.from_iterable(map_in_threads(work, tasks)))


def _fit_task(
    method: str, device: Device, options: FitOptions, curves: Sequence[Curve]
) -> list[FitResult]:
    return [fit_curve(curve, find_method(method), device, options) for curve in curves]


def fit_curve(curve: Curve, method: Method, device: Device, options: FitOptions) -> FitResult:
    """`fit`, for arguments that have been checked."""
    if not (curve.per_area or curve.area_cm2):
        return _fit_or_fail(curve, method, device, options)
    result = _fit_or_fail(curve, method, device_for([curve], device), options)
    if curve.per_area:
        return replace(result, messages=(*result.messages, FitCode.PER_AREA(PER_AREA)))
    if conflict := area_conflict([curve], device):
        return replace(result, messages=(*result.messages, FitCode.AREA_OVERRULED(conflict)))
    return result


def _fit_or_fail(curve: Curve, method: Method, device: Device, options: FitOptions) -> FitResult:
    cleaned = None
    try:
        if curve.temperature is None:
            raise FitError(FitCode.NO_TEMPERATURE("The curve has no temperature: give one."))
        if curve.branch == "reverse":
            raise FitError(
                FitCode.REVERSE_BIAS("This is a reverse sweep, and the fit needs forward bias.")
            )
        cleaned = clean(curve)
        if options.current_window:
            options = _in_volts(options, options.current_window, cleaned)
        data = _fit_data(cleaned, BOLTZMANN * curve.temperature * device.cells, method, options)
        # Bad points make infinities on the way; the assessment refuses what comes of them.
        with np.errstate(all="ignore"):
            estimate = method.run(data, options)
            if ignored := method.ignores(options):
                note = FitCode.CONSTRAINT_UNUSED(
                    f"The fixed values or bounds of {', '.join(ignored)} were not used by this "
                    "method."
                )
                estimate = estimate._replace(warnings=(*estimate.warnings, note))
            return assess(estimate, curve, method.name, device)
    except FitError as error:
        reason = error.message
    except (np.linalg.LinAlgError, ArithmeticError):
        reason = FitCode.NO_SOLUTION("The points in the fit range do not determine the parameters.")
    with np.errstate(all="ignore"):
        cause = cleaned and not_a_diode(cleaned, curve.branch)
    messages = (cause or reason, *(cleaned.notes if cleaned and not cause else ()))
    model = options.model or "single"
    return FitResult(curve.source, curve.temperature, method.name, model, "failed", messages)


def _in_volts(options: FitOptions, currents: tuple[float, float], curve: CleanCurve) -> FitOptions:
    """The options with a fit range in current turned into this curve's voltages."""
    window = voltages_between(curve, *currents)
    if window is None:
        raise FitError(
            FitCode.TOO_FEW_POINTS(
                "Fewer than two forward points lie between the currents of the fit range: widen it."
            )
        )
    return replace(options, window=window, current_window=None)


def _fit_data(
    curve: CleanCurve, thermal_voltage: float, method: Method, options: FitOptions
) -> FitData:
    """Settle the model, and select the points that the method is to fit."""
    model, region = options.model, method.region
    if curve.lit:
        if not method.any_model:
            raise FitError(
                FitCode.WRONG_MODEL(
                    f"The curve is illuminated, and {method.name} is for dark ones: use auto or lm."
                )
            )
        model = model or "shunt-lit"
        if not MODELS[model].lit:
            raise FitError(
                FitCode.WRONG_MODEL(
                    f"The curve is illuminated, and the {model} model is dark: use shunt-lit."
                )
            )
    if model not in (None, "single"):
        if not method.any_model:
            raise FitError(
                FitCode.WRONG_MODEL(
                    f"{method.name} fits only the single model: use auto or lm for {model}."
                )
            )
        if MODELS[model].lit:
            # What was taken for the meter's offset is then the photocurrent.
            region, restored = Region.WHOLE, curve.current + curve.current_sign * curve.offset
            voltage = curve.voltage + curve.voltage_sign * curve.voltage_offset
            notes = tuple(note for note in curve.notes if note.code not in _OFFSET_CODES)
            curve = curve._replace(
                voltage=voltage,
                current=restored,
                offset=0.0,
                voltage_offset=0.0,
                zero_doubt=0.0,
                notes=notes,
            )
        elif region is not Region.MEASURED:
            region = Region.LEAKAGE
    reverse_too = method.reverse_too or method.any_model
    chosen = select_points(curve, region, options.window, thermal_voltage, reverse_too)
    data = FitData(curve.voltage[chosen], curve.current[chosen], thermal_voltage, model, curve)
    data.require(FEWEST_POINTS)
    return data


def _checked(curve: object, branch: Branch | None) -> Curve:
    if not isinstance(curve, Curve):
        advice = ": use ivtlab.fit_cv" if isinstance(curve, CVSweep) else ""
        raise InputError(f"A fit takes a Curve, not a {type(curve).__name__}{advice}.")
    return curve if branch is None else replace(curve, branch=branch)


def _device(device: Device | None) -> Device:
    check_device(device)
    return device or _NO_DEVICE


def _options(given: dict[str, Any]) -> FitOptions:
    if not given:
        return _NO_OPTIONS
    for name in given:
        if name not in _OPTION_NAMES:
            raise InputError(unknown_name("option", name, _OPTION_NAMES))
    return FitOptions(**{name: value for name, value in given.items() if value is not None})
