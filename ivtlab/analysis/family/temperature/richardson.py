"""The barrier and A* from a straight line against 1/kT: Richardson's plot and Sato's."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import LEAST_BIAS, CorrectedSweep, partners
from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.figures import Figure, marks_of
from ivtlab.analysis.family.temperature.finding import Finding, measured
from ivtlab.analysis.family.temperature.regression import Regression, fit_polynomial
from ivtlab.analysis.family.temperature.series import LOG_TOLERANCE, Series
from ivtlab.core import axes
from ivtlab.core.chart import Axis, Chart
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError
from ivtlab.core.messages import Message
from ivtlab.core.palette import GREY

LARGEST_PREFACTOR_ERROR = 1.0
"""A* is given only if ln A* is known better than this, that is within a factor of e."""

RICHARDSON_MARGIN = 3.0
"""Published values of A* for one material differ by up to about this factor."""

SATO_LARGEST_IDEALITY = 2.0
"""From this n on, Sato's function has no minimum."""

SATO_CURRENTS = (0.05, 3.0)
"""The currents that locate the minimum, relative to that of the lowest point."""

PREFACTOR = {
    "log_prefactor": Quantity("ln(S·A*)"),
    "richardson_constant": Quantity("A*", "A/cm2/K2"),
}
"""The quantities that `prefactor` gives."""


def prefactor(fit: Regression, device: Device) -> dict[str, Parameter]:
    """The intercept ln(S·A*) and, if the area is known and the intercept is precise, A*."""
    found = {"log_prefactor": fit.parameter(0)}
    if device.area_cm2 and fit.error(0) < LARGEST_PREFACTOR_ERROR:
        found["richardson_constant"] = fit.exponential(0, 1 / device.area_cm2)
    return found


def richardson(series: Series, device: Device) -> Finding:
    """Fit the Richardson plot, ln(Is/T²) = ln(S·A*) − φ/kT.

    Gives ``barrier_height`` φ [eV], ``log_prefactor`` ln(S·A*) [ln(A K⁻²)] and
    ``richardson_constant`` A* [A cm⁻² K⁻²]. If the plot is bent, the same for its straight warm
    end, prefixed with ``warm_``, from the temperature ``warm_from`` [K] up.

    This is the saturation current of thermionic emission, as given in Olikh (2015), with the area S
    [cm²] and kT [eV]. If the barrier falls as φ0 − αT, the slope is φ0 and A* comes out too large
    by exp(α/k).
    """
    series.require(3)
    line = fit_polynomial(
        1 / series.thermal_energy, series.log_reduced, series.log_saturation_error
    )
    return _emission(line, device, "ln(Is/T²)")


def sato(series: Series, device: Device, sweeps: Sequence[CorrectedSweep]) -> Finding:
    """Fit Sato's plot, which uses the minimum of each curve's function V/2kT − ln(I/T²).

    Gives the same parameters as `richardson`.

    With the minimum F1, the current I0 [A] there and each temperature's fitted n,
    2·F1 + (2 − n)·ln(I0/T²) = 2 − n·(ln(S·A*) + 1) + n·φ/kT is solved for ln(S·A*) − φ/kT. A line
    has two coefficients, so it could give n as well only if A* were assumed.
    """
    series.require(3)
    rows = []
    paired = partners(series.temperature, sweeps)
    for at, ideality, error in zip(paired, series.ideality, series.ideality_error, strict=True):
        if (
            at is not None
            and ideality < SATO_LARGEST_IDEALITY
            and (found := _sato_minimum(sweeps[at], device.cells))
        ):
            least, log_current = found
            bracket = 2 * (least + log_current - 1) / ideality
            inverse = 1 / (BOLTZMANN * sweeps[at].temperature)
            rows.append((inverse, log_current - 1 - bracket, abs(bracket) * error / ideality))
    if len(rows) < 3:
        raise FitError(
            FamilyCode.NO_SATO_MINIMUM(
                f"Sato's function has a minimum at {len(rows)} temperatures, and 3 are needed: it "
                "takes n below 2 and a sweep well into the series resistance."
            )
        )
    inverse, ordinate, stderr = np.array(rows).T
    return _emission(fit_polynomial(inverse, ordinate, stderr), device, "Sato's function")


def _sato_minimum(sweep: CorrectedSweep, cells: int) -> tuple[float, float] | None:
    """F1 and ln(I0/T²), from the function's exact form a + b·ln I + c·I around its minimum."""
    usable = above_noise(sweep)
    usable &= sweep.voltage > LEAST_BIAS * cells * BOLTZMANN * sweep.temperature
    voltage, current = sweep.voltage[usable], sweep.current[usable]
    if len(current) < 4:
        return None
    log_square = 2 * np.log(sweep.temperature)
    function = voltage / (2 * cells * BOLTZMANN * sweep.temperature) - np.log(current) + log_square
    lowest = current[np.argmin(function)]
    ratio = current / lowest
    near = (ratio > SATO_CURRENTS[0]) & (ratio < SATO_CURRENTS[1])
    if near.sum() < 4 or not np.isfinite(function).all():
        return None
    design = np.column_stack([np.ones(near.sum()), np.log(ratio[near]), ratio[near]])
    constant, fall, rise = np.linalg.lstsq(design, function[near])[0]
    if not fall < 0 < rise or not ratio[near].min() < -fall / rise < ratio[near].max():
        return None
    shift = np.log(-fall / rise)
    return constant + fall * (shift - 1), shift + np.log(lowest) - log_square


def _emission(line: Regression, device: Device, what: str) -> Finding:
    if line.coefficients[1] >= 0:
        raise FitError(
            FamilyCode.TREND_ABSENT(
                "Is/T² does not rise with temperature, so the slope is not a barrier."
            )
        )
    parameters = {"barrier_height": line.parameter(1, -1), **prefactor(line, device)}
    messages = line.misfit(LOG_TOLERANCE, what) + _unlike_assumed_constant(line, device)
    traces = {"line": line.trace()}
    if line.scatter > LOG_TOLERANCE and (warm := _straight_end(line)):
        found = {"barrier_height": warm.parameter(1, -1), **prefactor(warm, device)}
        parameters |= {f"warm_{name}": item for name, item in found.items()}
        parameters["warm_from"] = measured(1 / (BOLTZMANN * warm.x.max()))
        traces["warm"] = warm.trace()
    return Finding(parameters, len(line.x), messages, traces=traces)


def _unlike_assumed_constant(line: Regression, device: Device) -> list[Message]:
    """A message if the intercept is far from ln(S·A*), and by more than twice its error."""
    if (assumed := device.log_emission(1.0)) is None:
        return []
    excess = line.coefficients[0] - assumed
    if not abs(excess) > max(np.log(RICHARDSON_MARGIN), 2 * line.error(0)):
        return []
    start = f"A* comes out {np.exp(abs(excess)):.3g} times"
    if excess > 0:
        text = (
            f"{start} above the assumed value, as it does when the barrier falls by "
            f"{1e3 * BOLTZMANN * excess:.2g} meV/K. The slope is the barrier extrapolated to 0 K."
        )
        return [FamilyCode.RICHARDSON_CONSTANT_HIGH(text)]
    text = (
        f"{start} below the assumed value: the current is not emission over one uniform barrier "
        "of this area, and the slope is only an apparent barrier."
    )
    return [FamilyCode.RICHARDSON_CONSTANT_LOW(text)]


def _straight_end(line: Regression) -> Regression | None:
    """The longest straight stretch at the warm end of a bent plot, of 4 points or more."""
    for start in range(1, len(line.x) - 3, 1 + len(line.x) // 30):
        warm = fit_polynomial(line.x[start:], line.y[start:], line.stderr[start:])
        if warm.scatter <= LOG_TOLERANCE and warm.coefficients[1] < 0:
            return warm
    return None


def _charts(figure: Figure, finding: Finding) -> list[Chart]:
    """Chart the plot and, if it is bent, the line through its warm end too."""
    if "warm" not in finding.traces:
        return figure(finding)
    points, whole = marks_of(finding.traces["line"])
    _, warm = marks_of(finding.traces["warm"])
    start = finding.parameters["warm_from"].value
    marks = [
        points,
        replace(warm, name="warm fit", legend=f"Fit from {start:.0f} K up"),
        replace(whole, style="dashed", colour=GREY, legend="Fit to all points"),
    ]
    caption = f"{figure.caption} It is straight only at its warm end."
    return [replace(figure, caption=caption).chart(marks)]


_LINE = {"barrier_height": Quantity("barrier height", "eV"), **PREFACTOR}
_QUANTITIES = {
    **_LINE,
    **{
        f"warm_{key}": replace(each, label=f"warm end: {each.label}") for key, each in _LINE.items()
    },
    "warm_from": Quantity("warm end: from", "K"),
}
_RICHARDSON_PLOT = Figure(
    "richardson-plot", "Richardson plot.", axes.INVERSE, axes.REDUCED_SATURATION
)
_SATO_PLOT = Figure(
    "sato-plot",
    "Sato's plot. Y = ln(I0/T²) − 1 − 2·[F1 + ln(I0/T²) − 1]/n, which is ln(S·A*) − φ/kT.",
    axes.INVERSE,
    Axis("Sato's function $Y$", "sato_function"),
)

RICHARDSON = TemperatureAnalysis(
    "richardson",
    "Richardson plot",
    lambda given: richardson(given.series, given.device),
    _QUANTITIES | {"barrier_height": Quantity("barrier height", "eV", "Richardson barrier")},
    [partial(_charts, _RICHARDSON_PLOT)],
    formula="ln(Is/T²) = ln(S·A*) − φ/kT",
    premise="even",
    described_as="a Richardson plot",
    cites=("olikh2015",),
)
SATO = TemperatureAnalysis(
    "sato",
    "Sato's method",
    lambda given: sato(given.series, given.device, given.family.forward),
    _QUANTITIES,
    [partial(_charts, _SATO_PLOT)],
    formula="2F1 + (2 − n)·ln(I0/T²) = 2 − n·(ln(S·A*) + 1) + nφ/kT",
    dark=True,
    premise="even",
    described_as="Sato's method",
    cites=("sato1985",),
)
