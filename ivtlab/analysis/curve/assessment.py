"""Turn a method's estimate into a result: name the parameters, measure the fit, judge it."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.derived import CELL_FIGURES, cell_figures, systematic_errors
from ivtlab.analysis.curve.methods.contract import Estimate
from ivtlab.analysis.curve.quality import Quality, measure_quality
from ivtlab.analysis.curve.result import Covariance, Equation, FitResult, Parameter, Window, finite
from ivtlab.analysis.curve.sensitivity import ideality_shifts
from ivtlab.analysis.curve.verdict import Evidence, judge
from ivtlab.analysis.model.models import MODELS
from ivtlab.analysis.model.parameters import (
    IDEALITY,
    LOG_SATURATION,
    PARAMETERS,
    PHOTOCURRENT,
    SERIES,
)
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Curve, Integers
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError

_RUNAWAY = 1e6
"""An n or |ln Is| beyond this is a method's arithmetic running away, not a diode."""

_CELL_FIGURES_OMITTED = FitCode.CELL_FIGURES_OMITTED(
    "The fitted points do not run from short to open circuit, so those of Isc, Voc, the maximum "
    "power and the fill factor that would be extrapolated are omitted."
)

_COVARIANCE_NAMES = {
    name: tuple(
        PARAMETERS[index].transformed_name or PARAMETERS[index].name for index in model.free
    )
    for name, model in MODELS.items()
}


def assess(estimate: Estimate, curve: Curve, method: str, device: Device) -> FitResult:
    """The result for an estimate. Raises `FitError` if the curve is not a diode's."""
    assert curve.temperature is not None
    estimate = _physical(estimate)
    data, cleaned, values = estimate.points, estimate.points.curve, estimate.values.tolist()
    matrix = None if estimate.covariance is None else estimate.covariance.tolist()
    if cleaned.zero_doubt and matrix:
        # The other kind of offset explains the curve equally well, with another Is.
        doubt = cleaned.zero_doubt / (2 * values[IDEALITY] * data.thermal_voltage)
        matrix[0][0] += doubt * doubt if matrix[0][0] else 0.0
    errors = _standard_errors(estimate, matrix)
    parameters = _parameters(values, errors)
    if barrier := barrier_height(
        values[LOG_SATURATION], errors[LOG_SATURATION], curve.temperature, device
    ):
        parameters["barrier_height"] = barrier
    quality = measure_quality(data, estimate.values)
    shifts = (0.0, 0.0) if data.lit else _ideality_shifts(estimate, errors)
    verdict = judge(
        Evidence(estimate, values, errors, parameters, quality, device, shifts, curve.branch)
    )
    derived = _derived(estimate, barrier, quality, device)
    if values[PHOTOCURRENT] > 0 and not derived.keys() >= set(CELL_FIGURES):
        verdict.notes.append(_CELL_FIGURES_OMITTED)
    equation = Equation(
        tuple(values),
        data.thermal_voltage,
        cleaned.voltage_sign,
        cleaned.current_sign,
        cleaned.offset,
        cleaned.voltage_offset,
    )
    return FitResult(
        source=curve.source,
        temperature=curve.temperature,
        method=method,
        model=estimate.model,
        status="warning" if verdict.warnings else "ok",
        messages=(*verdict.warnings, *verdict.notes),
        parameters=parameters,
        window=_fit_range(quality, equation),
        rmse=finite(quality.rmse),
        rms_relative=finite(quality.rms_relative),
        derived=derived,
        covariance=None
        if matrix is None
        else Covariance(_COVARIANCE_NAMES[estimate.model], matrix),
        equation=equation,
        doubtful=verdict.doubtful,
        plot=estimate.plot,
    )


def barrier_height(
    log_saturation: float, log_error: float, temperature: float, device: Device
) -> Parameter | None:
    """The zero-bias barrier height of thermionic emission [eV].

    See Olikh (2015), Eq. 2.

    Parameters
    ----------
    log_saturation, log_error : float
        ln(Is / 1 A) and its standard error, which is 0 if it is not known.
    temperature : float
        [K]
    device : Device
        Without an area S [cm²] and a Richardson constant A* [A/(cm²·K²)], the result is None.

    Notes
    -----
    Is = S·A*·T²·exp(−φ/kT), so φ = kT·ln(S·A*·T²/Is).
    """
    log_emission = device.log_emission(temperature)
    if log_emission is None:
        return None
    energy = BOLTZMANN * temperature
    stderr = energy * log_error if 0 < log_error < math.inf else None
    return Parameter(energy * (log_emission - log_saturation), stderr, "eV")


def _physical(estimate: Estimate) -> Estimate:
    """Refuse an estimate that is no diode, and drop an Rs that is missing or negative."""
    values = estimate.values.tolist()
    if not (abs(values[LOG_SATURATION]) < _RUNAWAY and 0 < values[IDEALITY] < _RUNAWAY):
        raise FitError(
            FitCode.NO_EXPONENTIAL(
                "The method found no exponential rise of the current with the voltage."
            )
        )
    if 0 <= values[SERIES] < math.inf:
        return estimate
    warnings = dict(estimate.parameter_warnings)
    if values[SERIES] < 0:
        warnings[SERIES] = FitCode.NEGATIVE_SERIES_RESISTANCE(
            "The series resistance comes out negative, so it is not reported."
        )
    values[SERIES] = 0.0
    return estimate._replace(
        values=np.array(values),
        parameter_warnings=warnings,
        unreported=(*estimate.unreported, SERIES),
    )


def _standard_errors(estimate: Estimate, covariance: list[list[float]] | None) -> dict[int, float]:
    """By index, for each entry of the vector that the method reports; 0 where it is not known."""
    return {
        index: math.sqrt(abs(covariance[place][place])) if covariance else 0.0
        for place, index in enumerate(MODELS[estimate.model].free)
        if index not in estimate.unreported
    }


def _parameters(values: list[float], errors: Mapping[int, float]) -> dict[str, Parameter]:
    """The finite parameters by name, in their own units."""
    parameters = {}
    for index, error in errors.items():
        parameter = PARAMETERS[index]
        value, derivative = parameter.from_entry(values[index])
        if math.isfinite(value):
            stderr = derivative * error
            known = error and stderr < math.inf
            parameters[parameter.name] = Parameter(value, stderr if known else None, parameter.unit)
    return parameters


def _ideality_shifts(estimate: Estimate, errors: Mapping[int, float]) -> tuple[float, float]:
    if found := estimate.sensitivity:
        return found.range_shift.item(IDEALITY), found.bend_shift.item(IDEALITY)
    # Where there is a covariance, a parameter without an error was fixed.
    free = tuple(errors if estimate.covariance is None else filter(errors.get, errors))
    voltage, current, thermal_voltage, _, _ = estimate.points
    return ideality_shifts(voltage, current, estimate.values, thermal_voltage, _indices(free))


@cache
def _indices(free: tuple[int, ...]) -> Integers:
    return np.array(free, dtype=np.int64)


def _derived(
    estimate: Estimate, barrier: Parameter | None, quality: Quality, device: Device
) -> dict[str, Parameter]:
    figures = {"differential_resistance": Parameter(quality.top_resistance, None, "ohm")}
    if estimate.derived:
        figures |= estimate.derived
    if estimate.values[PHOTOCURRENT]:
        figures |= cell_figures(estimate.points, estimate.values)
    if estimate.sensitivity is not None:
        temperature = estimate.points.thermal_voltage / (BOLTZMANN * device.cells)
        shift = estimate.sensitivity.range_shift
        figures |= systematic_errors(shift, barrier, temperature, device)
    return {name: item for name, item in figures.items() if math.isfinite(item.value)}


def _fit_range(quality: Quality, equation: Equation) -> Window:
    """The span of the fitted points, in the signs of the measurement."""
    v_min, v_max = quality.least_voltage, quality.most_voltage
    i_min, i_max = quality.least_current, quality.most_current
    if equation.voltage_sign < 0:
        v_min, v_max = -v_max, -v_min
    if equation.current_sign < 0:
        i_min, i_max = -i_max, -i_min
    if shift := equation.voltage_offset:
        v_min, v_max = round(v_min + shift, 12), round(v_max + shift, 12)
    return Window(v_min, v_max, i_min + equation.offset, i_max + equation.offset, quality.points)
