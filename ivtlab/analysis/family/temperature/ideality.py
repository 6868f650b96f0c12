"""Why n depends on temperature: the T0 anomaly, and thermionic-field emission."""

from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.figures import Figure, marks_of
from ivtlab.analysis.family.temperature.finding import Finding, measured
from ivtlab.analysis.family.temperature.regression import (
    SIGNIFICANT,
    Regression,
    fit_model,
    fit_polynomial,
)
from ivtlab.analysis.family.temperature.series import IDEALITY_TOLERANCE, LOG_TOLERANCE, Series
from ivtlab.analysis.model.semiconductor import Semiconductor, semiconductor_of
from ivtlab.core import axes
from ivtlab.core.chart import Axis, Chart, Marks
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError
from ivtlab.core.palette import GREY

DOPING_MARGIN = 2.0
"""The factor by which E00 may differ from the doping's: masses and dopings are not well known."""

LEAST_BASE_EXCESS = 1e-3
"""A factor n0 that is closer to 1 than this changes nothing that can be measured."""


def fit_t0(series: Series) -> Regression:
    """Fit the temperature T0 [K] of n = 1 + T0/T."""

    def model(kelvin: Floats, coefficients: Floats) -> Floats:
        return 1 + coefficients[0] / kelvin

    return fit_model(series.temperature, series.ideality, series.ideality_error, model, [10.0])


def t0_anomaly(series: Series) -> Finding:
    """Fit n = 1 + T0/T.

    Gives ``t0`` T0 [K].

    The law describes n(T) and names no cause. T0 is 20 to 50 K for silicon, as given in Olikh
    (2015).
    """
    series.require(3)
    fit = fit_t0(series)
    messages = fit.misfit(IDEALITY_TOLERANCE, "n")
    parameters = {"t0": fit.parameter(0)}
    return Finding(parameters, len(series), messages, traces={"ideality": fit.trace()})


def tunnelling_ideality(kelvin: Floats, coefficients: Floats) -> Floats:
    """The n of thermionic-field emission, from E00 [eV] and perhaps the n that is left when hot."""
    ratio = coefficients[0] / (BOLTZMANN * kelvin)
    return np.prod(coefficients[1:]) * ratio / np.tanh(ratio)


def fit_tunnelling(series: Series) -> Regression:
    """Fit n = (E00/kT)·coth(E00/kT), times a constant above 1 if the points ask for one."""
    points = (series.temperature, series.ideality, series.ideality_error)
    excess = max(series.ideality[0] - 1, 1e-3)
    start = series.thermal_energy[0] * max(np.sqrt(3 * excess), excess)
    plain = fit_model(*points, tunnelling_ideality, [start], 1e-5)
    if len(series) < 4:
        return plain
    with_base = fit_model(*points, tunnelling_ideality, [start, 1.0], (1e-5, 0.5))
    return (
        with_base
        if with_base.coefficients[1] - 1 > max(SIGNIFICANT * with_base.error(1), LEAST_BASE_EXCESS)
        else plain
    )


def thermionic_field(series: Series, device: Device) -> Finding:
    """Fit thermionic-field emission to n(T) and Is(T), and compare E00 with the doping.

    Gives ``e00`` [eV], ``built_in_energy`` φ − ξ [eV] and, if the points need it, ``base_ideality``
    n0. With the material, ``implied_doping`` [cm⁻³]; with the doping too, ``e00_from_doping`` [eV].

    In the theory of Padovani and Stratton, n = n0·E0/kT with E0 = E00·coth(E00/kT), and
    ln(Is·cosh(E00/kT)/T) against 1/E0 has the slope −(φ − ξ). The doping N gives
    E00 = (ħ/2)·√(N/m*ε). For an E00 that exceeds this, see Hardikar et al.
    """
    series.require(3)
    fit = fit_tunnelling(series)
    energy, error = fit.coefficients[0], fit.error(0)
    rise = np.ptp(tunnelling_ideality(series.temperature, fit.coefficients))
    if not (energy > SIGNIFICANT * error and rise > IDEALITY_TOLERANCE):
        raise FitError(
            FamilyCode.TREND_ABSENT("n does not rise on cooling, as tunnelling would make it.")
        )
    parameters = {"e00": fit.parameter(0)}
    if len(fit.coefficients) > 1:
        parameters["base_ideality"] = fit.parameter(1)

    line = _saturation_line(series, energy)
    moved = _saturation_line(series, energy + error).coefficients[1] - line.coefficients[1]
    parameters["built_in_energy"] = measured(-line.coefficients[1], np.hypot(line.error(1), moved))
    messages = fit.misfit(IDEALITY_TOLERANCE, "n") + line.misfit(LOG_TOLERANCE, "ln Is")
    if device.constants:
        doping = (energy / Semiconductor(device.constants, 1).tunnelling_energy) ** 2
        parameters["implied_doping"] = measured(doping, 2 * doping * error / energy)
    if semiconductor := semiconductor_of(device):
        expected = semiconductor.tunnelling_energy
        parameters["e00_from_doping"] = measured(expected)
        if not 1 / DOPING_MARGIN < energy / expected < DOPING_MARGIN:
            text = (
                f"E00 is {energy / expected:.2g} times the {1e3 * expected:.2g} meV that the "
                "doping gives: this is not tunnelling through a uniformly doped barrier."
            )
            messages.append(FamilyCode.E00_UNLIKE_DOPING(text))
    else:
        text = "Give the material and the doping to compare E00 with the value that they predict."
        messages.append(FamilyCode.E00_UNCHECKED(text))
    traces = {"ideality": fit.trace(), "line": line.trace()}
    return Finding(parameters, len(series), messages, traces=traces)


def _saturation_line(series: Series, energy: float) -> Regression:
    ratio = energy / series.thermal_energy
    log_cosh = np.logaddexp(ratio, -ratio) - np.log(2)
    ordinate = series.log_saturation + log_cosh - np.log(series.temperature)
    return fit_polynomial(np.tanh(ratio) / energy, ordinate, series.log_saturation_error)


def _t0_chart(finding: Finding) -> list[Chart]:
    points, line = marks_of(finding.traces["ideality"])

    def energies(marks: Marks, legend: str) -> Marks:
        energy = 1e3 * BOLTZMANN * marks.x
        stderr = None if marks.stderr is None else energy * marks.stderr
        return replace(marks, x=energy, y=energy * marks.y, stderr=stderr, legend=legend)

    ideal = replace(line, name="ideal", y=np.ones(len(line.x)), style="dashed", colour=GREY)
    marks = [energies(points, "Measured"), energies(line, "$n = 1 + T_0/T$")]
    marks.append(energies(ideal, "$n = 1$"))
    caption = "nkT against kT. The T0 anomaly is a line parallel to that of ideal emission."
    x, y = Axis("$kT$ (meV)", "kT_meV"), Axis("$nkT$ (meV)", "nkT_meV")
    return [Chart("t0-anomaly", caption, x, y, marks)]


T0_ANOMALY = TemperatureAnalysis(
    "t0_anomaly",
    "T0 anomaly",
    lambda given: t0_anomaly(given.series),
    {"t0": Quantity("T0", "K", "T0")},
    [_t0_chart],
    formula="n = 1 + T0/T",
    premise="t0_anomaly",
    described_as="the T0 law n = 1 + T0/T",
    cites=("olikh2015",),
)
THERMIONIC_FIELD = TemperatureAnalysis(
    "thermionic_field",
    "Thermionic-field emission",
    lambda given: thermionic_field(given.series, given.device),
    {
        "e00": Quantity("E00", "eV", "E00"),
        "base_ideality": Quantity("n0"),
        "built_in_energy": Quantity("barrier less the Fermi depth", "eV"),
        "implied_doping": Quantity("implied doping", "cm-3"),
        "e00_from_doping": Quantity("E00 from the doping", "eV"),
    },
    [
        Figure(
            "thermionic-field-ideality",
            "Ideality, with the fit of thermionic-field emission.",
            axes.TEMPERATURE,
            axes.IDEALITY,
            "ideality",
        ),
        Figure(
            "thermionic-field-plot",
            "Saturation current (Is in A, T in K) in the form that tunnelling makes straight.",
            Axis("$1/E_0$ (eV$^{-1}$)", "inverse_E0_per_eV"),
            Axis(r"$\ln[I_\mathrm{s}\cosh(E_{00}/kT)/T]$", "ln_Is_cosh_over_T"),
        ),
    ],
    formula="n = n0·E0/kT;  E0 = E00·coth(E00/kT)",
    premise="thermionic_field",
    described_as="the thermionic-field emission model of Padovani and Stratton",
    cites=("padovani1966", "hardikar"),
)
