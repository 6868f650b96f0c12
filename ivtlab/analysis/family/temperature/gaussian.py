"""A Gaussian spread of barriers (Werner and Güttler), in one or two regions of temperature."""

from dataclasses import replace

import numpy as np

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.figures import Figure, marks_of
from ivtlab.analysis.family.temperature.finding import Finding, Trace, measured
from ivtlab.analysis.family.temperature.regression import SIGNIFICANT, Regression, fit_polynomial
from ivtlab.analysis.family.temperature.richardson import PREFACTOR, prefactor
from ivtlab.analysis.family.temperature.series import (
    BARRIER_TOLERANCE,
    IDEALITY_TOLERANCE,
    LOG_TOLERANCE,
    Series,
)
from ivtlab.core import axes
from ivtlab.core.chart import Axis, Chart
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError
from ivtlab.core.messages import Message
from ivtlab.core.palette import VERMILION

SEGMENT = 4
"""The fewest temperatures in a region: two for its line, and two to test it."""

STRONG_EVIDENCE = 10.0
"""The gain in the Bayesian information criterion that a second region must bring."""

_SMALLEST_SIGMA = 0.005
"""[eV]; below it a slope is rounding, not a spread."""

LEAST_CARRYING_BARRIER = 2.0
"""In σ. The formula includes negative barriers, which matter once φ̄ − σ²/kT is below this."""


def gaussian(series: Series, device: Device) -> Finding:
    """Fit a Gaussian distribution of barriers to the apparent barrier and the ideality.

    Gives ``mean_barrier`` φ̄ [eV], ``sigma`` σ [eV], ``rho2`` = dφ̄/dV and ``rho3`` = dσ²/dV [V].

    The model of Werner and Güttler (1991) gives two lines against 1/2kT: φ = φ̄ − σ²/2kT and
    1/n − 1 = −ρ2 + ρ3/2kT.
    """
    series.require(SEGMENT)
    line = fit_polynomial(0.5 / series.thermal_energy, *series.barrier(device))
    ideality = _ideality_line(series)
    if not _shows_spread(-line.coefficients[1], line.error(1)):
        raise FitError(
            FamilyCode.TREND_ABSENT(
                "The barrier does not rise with temperature, as a spread would make it."
            )
        )
    parameters = {
        "mean_barrier": line.parameter(0),
        "sigma": _sigma(line, 1, -1),
        "rho2": ideality.parameter(0, -1),
        "rho3": ideality.parameter(1),
    }
    warnings = line.misfit(BARRIER_TOLERANCE, "the barrier", "eV")
    warnings += ideality.misfit(IDEALITY_TOLERANCE, "1/n")
    mean, sigma = parameters["mean_barrier"].value, parameters["sigma"].value
    if mean - sigma**2 / series.thermal_energy[0] < LEAST_CARRYING_BARRIER * sigma:
        text = (
            f"At {series.temperature[0]:.0f} K the current would flow through barriers near zero, "
            "where the Gaussian formula fails."
        )
        warnings.append(FamilyCode.GAUSSIAN_REACHES_ZERO(text))
    traces = {"barrier": line.trace(), "ideality": ideality.trace()}
    return Finding(parameters, len(series), warnings, traces=traces)


def double_gaussian(series: Series, device: Device) -> Finding:
    """Fit a Gaussian spread in two regions of temperature, if that is clearly better than one.

    Gives the parameters of `gaussian`, prefixed with ``cold_`` and ``warm_``;
    ``boundary_temperature`` [K]; and ``information_gain``, the fall of the Bayesian information
    criterion.

    Each region follows φ = φ̄ − σ²/2kT; see Werner and Güttler (1991). The boundary is where the
    squared residuals are least.
    """
    series.require(2 * SEGMENT)
    count, inverse, (barrier, error) = (
        len(series),
        0.5 / series.thermal_energy,
        series.barrier(device),
    )
    # No credit for following the points more closely than a barrier is known.
    least = BARRIER_TOLERANCE / 4
    weight = 1 / np.hypot(error, least)

    def deviance(*parts: slice) -> float:
        squares = sum(
            np.polyfit(inverse[part], barrier[part], 1, w=weight[part], full=True)[1].sum()
            for part in parts
        )
        return count * np.log(squares / np.sum(weight**2) + least**2)

    def split(at: int) -> float:
        return deviance(slice(at), slice(at, None))

    low, high = SEGMENT, count - SEGMENT
    while True:
        step = max((high - low) // 12, 1)
        at = min(range(low, high + 1, step), key=split)
        if step == 1:
            break
        low, high = max(at - step, low), min(at + step, high)
    gain = deviance(slice(None)) - split(at) - 3 * np.log(count)
    if not gain > STRONG_EVIDENCE:
        raise FitError(
            FamilyCode.ONE_REGION_SUFFICES("Two regions describe the barrier no better than one.")
        )

    parameters: dict[str, Parameter] = {}
    traces: dict[str, Trace] = {}
    warnings: list[Message] = []
    for name, part in (("cold", series[:at]), ("warm", series[at:])):
        region = gaussian(part, device)
        parameters |= {f"{name}_{key}": item for key, item in region.parameters.items()}
        traces |= {f"{name}_{key}": trace for key, trace in region.traces.items()}
        warnings += [
            Message(f"{name.capitalize()} region: {each}", each.code, each.severity)
            for each in region.warnings
        ]
    below, above = series.temperature[at - 1 : at + 1]
    parameters["boundary_temperature"] = measured((below + above) / 2, (above - below) / 2)
    parameters["information_gain"] = measured(gain)
    note = FamilyCode.TWO_REGIONS_NO_PROOF(
        "Two segments follow any smooth bend; they do not prove two kinds of patch."
    )
    return Finding(parameters, count, [*warnings, note], traces=traces)


def modified_richardson(series: Series, device: Device) -> Finding:
    """Fit ln(Is/T²) − σ²/2(kT)² = ln(S·A*) − φ̄/kT, with the σ of `gaussian`.

    Gives ``mean_barrier`` φ̄ [eV], ``log_prefactor`` [ln(A K⁻²)] and ``richardson_constant``
    [A cm⁻² K⁻²].

    This is thermionic emission over the apparent barrier of Werner and Güttler (1991). Since σ was
    found with an assumed A*, the intercept returns that A*: it is a check of consistency only.
    """
    distribution = gaussian(series, device)
    sigma, inverse = distribution.parameters["sigma"], 1 / series.thermal_energy
    ordinate = series.log_reduced - (sigma.value * inverse) ** 2 / 2
    line = fit_polynomial(inverse, ordinate, series.log_saturation_error)
    # The error of σ moves every point together.
    shift = np.polynomial.polynomial.polyfit(inverse, sigma.value * inverse**2, 1)
    shift = shift * (sigma.stderr or 0.0)
    line = replace(line, covariance=line.covariance + np.outer(shift, shift))
    parameters = {"mean_barrier": line.parameter(1, -1), **prefactor(line, device)}
    note = FamilyCode.RICHARDSON_CONSTANT_CIRCULAR(
        f"A consistency check, not a measurement of A*: σ was found with A* = {device.richardson:g}"
        ", and this plot returns whatever was assumed. The quadratic fit assumes none."
    )
    warnings = line.misfit(LOG_TOLERANCE, "the corrected ln(Is/T²)")
    return Finding(parameters, len(series), [*warnings, note], traces={"line": line.trace()})


def quadratic_richardson(series: Series, device: Device) -> Finding:
    """Fit the parabola ln(Is/T²) = ln(S·A*) − φ̄/kT + σ²/2(kT)², which assumes no A*.

    Gives ``mean_barrier`` φ̄ [eV], ``sigma`` σ [eV], ``log_prefactor`` [ln(A K⁻²)] and
    ``richardson_constant`` [A cm⁻² K⁻²].

    This is thermionic emission over the apparent barrier of Werner and Güttler (1991), with all
    three coefficients free.
    """
    series.require(5)
    fit = fit_polynomial(
        1 / series.thermal_energy, series.log_reduced, series.log_saturation_error, 2
    )
    if not _shows_spread(2 * fit.coefficients[2], 2 * fit.error(2)):
        raise FitError(
            FamilyCode.TREND_ABSENT(
                "The Richardson plot does not bend as a spread of barriers would bend it."
            )
        )
    parameters = {
        "mean_barrier": fit.parameter(1, -1),
        "sigma": _sigma(fit, 2, 2),
        **prefactor(fit, device),
    }
    correlation = abs(fit.covariance[0, 1]) / (fit.error(0) * fit.error(1))
    note = FamilyCode.BARRIER_AND_CONSTANT_CORRELATED(
        f"The mean barrier and ln A* have a correlation of {correlation:.3f}."
    )
    warnings = fit.misfit(LOG_TOLERANCE, "ln(Is/T²)")
    return Finding(parameters, len(series), [*warnings, note], traces={"line": fit.trace()})


def _ideality_line(series: Series) -> Regression:
    """Fit a line to 1/n − 1 against 1/2kT."""
    stderr = series.ideality_error / series.ideality**2
    return fit_polynomial(0.5 / series.thermal_energy, 1 / series.ideality - 1, stderr)


def _shows_spread(variance: float, stderr: float) -> bool:
    return variance > max(SIGNIFICANT * stderr, _SMALLEST_SIGMA**2)


def _sigma(fit: Regression, index: int, factor: float) -> Parameter:
    sigma = np.sqrt(factor * fit.coefficients[index])
    return measured(sigma, abs(factor) * fit.error(index) / (2 * sigma))


_PLOTS = (
    Figure(
        "gaussian-barrier",
        "Werner–Güttler plot of the apparent barrier.",
        axes.HALF_INVERSE,
        axes.BARRIER,
        "barrier",
    ),
    Figure(
        "gaussian-ideality",
        "Werner–Güttler plot of the ideality.",
        axes.HALF_INVERSE,
        Axis("$1/n - 1$", "inverse_ideality_less_1"),
        "ideality",
    ),
)


def _two_region_charts(finding: Finding) -> list[Chart]:
    charts = []
    for plot in _PLOTS:
        marks = marks_of(finding.traces[f"warm_{plot.trace}"], "Warm region", VERMILION, "s")
        marks += marks_of(finding.traces[f"cold_{plot.trace}"], "Cold region")
        caption = f"{plot.caption.removesuffix('.')}, in two regions of temperature."
        charts.append(replace(plot, name=f"two-regions-{plot.trace}", caption=caption).chart(marks))
    return charts


_MEAN = Quantity("mean barrier", "eV")
_SIGMA = Quantity("σ", "eV")
_REGION = {
    "mean_barrier": replace(_MEAN, headline="mean barrier"),
    "sigma": replace(_SIGMA, headline="σ of the barrier"),
    "rho2": Quantity("ρ2"),
    "rho3": Quantity("ρ3", "V"),
}

GAUSSIAN = TemperatureAnalysis(
    "gaussian",
    "Gaussian barrier",
    lambda given: gaussian(given.series, given.device),
    _REGION,
    _PLOTS,
    formula="φ = ⟨φ⟩ − σ²/2kT;  1/n − 1 = −ρ2 + ρ3/2kT",
    premise="gaussian",
    described_as="the Gaussian barrier model of Werner and Güttler",
    cites=("werner1991",),
)
DOUBLE_GAUSSIAN = TemperatureAnalysis(
    "double_gaussian",
    "Gaussian barrier in two regions",
    lambda given: double_gaussian(given.series, given.device),
    {
        **{
            f"{region}_{key}": Quantity(f"{region} {each.label}", each.unit)
            for region in ("cold", "warm")
            for key, each in _REGION.items()
        },
        "boundary_temperature": Quantity("boundary temperature", "K"),
        "information_gain": Quantity("gain in BIC"),
    },
    [_two_region_charts],
    premise="double_gaussian",  # not in the comparison, so never settled
    cites=("werner1991",),
)
MODIFIED_RICHARDSON = TemperatureAnalysis(
    "modified_richardson",
    "Modified Richardson plot",
    lambda given: modified_richardson(given.series, given.device),
    {"mean_barrier": _MEAN, **PREFACTOR},
    [
        Figure(
            "modified-richardson-plot",
            "Modified Richardson plot (Is in A, T in K). Its intercept returns the assumed A*.",
            axes.INVERSE,
            Axis(r"$\ln(I_\mathrm{s}/T^2) - \sigma^2/2(kT)^2$", "corrected_ln_Is_over_T2"),
        )
    ],
    formula="ln(Is/T²) − σ²/2(kT)² = ln(S·A*) − ⟨φ⟩/kT",
    subtitle="consistency check",
    premise="gaussian",
    described_as="a modified Richardson plot",
    cites=("werner1991",),
)
QUADRATIC_RICHARDSON = TemperatureAnalysis(
    "quadratic_richardson",
    "Quadratic Richardson fit",
    lambda given: quadratic_richardson(given.series, given.device),
    {"mean_barrier": _MEAN, "sigma": _SIGMA, **PREFACTOR},
    [
        Figure(
            "quadratic-richardson-plot",
            "Richardson plot, with the fitted parabola.",
            axes.INVERSE,
            axes.REDUCED_SATURATION,
        )
    ],
    formula="ln(Is/T²) = ln(S·A*) − ⟨φ⟩/kT + σ²/2(kT)²",
    subtitle="needs no A*",
    premise="gaussian",
    cites=("werner1991",),
)
