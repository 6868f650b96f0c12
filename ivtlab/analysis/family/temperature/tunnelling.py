"""The Fowler–Nordheim plot of the reverse current."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.finding import Finding, Row, measured
from ivtlab.analysis.family.temperature.leakage import Leakage, leakages
from ivtlab.analysis.family.temperature.regression import SIGNIFICANT, Regression, fit_polynomial
from ivtlab.analysis.family.temperature.shapes import LEAST_POINTS, SweepsFigure
from ivtlab.analysis.model.semiconductor import Semiconductor, semiconductor_of
from ivtlab.core.chart import Axis, spread
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError

FREE_ELECTRON_FIELD = 6.83089e7
"""4·√(2·m0·q)/3ħ: B [V/cm] for a barrier of 1 eV and the mass of a free electron."""

UPPER_PART = 0.5
"""The line is fitted above this share of the largest bias, where tunnelling is strongest."""

LEAST_FALL = 1.0
"""The line must span this much in ln(I/F²) for its slope to mean anything."""

LARGEST_ACTIVATION = 0.05
"""[eV]. Tunnelling from the Fermi level hardly depends on temperature, and stays below this."""
LEAST_STEP = 15.0
"""[K]. Sweeps that are closer in temperature give no reliable activation energy."""

STRAIGHTNESS = 0.1
"""The RMS scatter of ln(I/F²) about the line above which the plot is bent."""

_ROUNDS = 6
"""Enough for the barrier and the built-in voltage, which depend on each other, to agree."""


def fowler_nordheim(curves: Sequence[Leakage], device: Device) -> Finding:
    """Fit I ∝ F²·exp(−B/F) to the upper half of each reverse sweep.

    Gives, for a Schottky diode of known doping, the ``characteristic_field`` B [V/cm] and the
    ``tunnelling_barrier`` [eV]; otherwise the ``characteristic_voltage`` [V]. They are those of the
    coldest ``temperature`` [K], with the current's ``activation_energy`` [eV] there. A table of the
    temperatures.

    With the doping, F is the peak field of the depletion layer, and B = 4·√(2m*)·φ^1.5/3qħ for a
    triangular barrier. The image force and thermal assistance are left out, so φ is approximate.
    Without the doping, F is taken to go as V, as in a film of fixed thickness. Nearly any steep
    current gives a straight plot, so the analysis applies only to one that is hardly activated.
    """
    curves = [curve for curve in curves if np.sum(_upper(curve)) >= LEAST_POINTS]
    if not curves:
        raise FitError(FamilyCode.LEAKAGE_IN_NOISE("No sweep has enough leakage above the noise."))
    semiconductor = semiconductor_of(device) if device.junction == "schottky" else None
    coldest, messages = curves[0], []
    line, parameters = _plot(coldest, semiconductor, device.cells)
    if not _falls(line):
        raise FitError(FamilyCode.NOT_TUNNELLING("The leakage rises too slowly with the bias."))
    if (energy := _activation(curves)) is None:
        text = "No second temperature shows that the current is not thermally activated."
        messages.append(FamilyCode.TUNNELLING_UNCHECKED(text))
    elif energy > LARGEST_ACTIVATION:
        text = f"The leakage is thermally activated, by {energy:.2f} eV even where it is coldest."
        raise FitError(FamilyCode.NOT_TUNNELLING(text))
    else:
        parameters["activation_energy"] = measured(energy)
    if line.scatter > STRAIGHTNESS:
        text = "The plot is bent, so its slope depends on the range of bias."
        messages.append(FamilyCode.SCATTER_ABOUT_MODEL(text))
    if not semiconductor:
        text = "The field is taken to go as the bias. A barrier needs the material and the doping."
        messages.append(FamilyCode.FIELD_UNKNOWN(text))

    table: list[Row] = []
    traces = {}
    for curve in spread(curves):
        line, row = _plot(curve, semiconductor, device.cells)
        name = "fowler-nordheim" if semiconductor else "fowler-nordheim-voltage"
        traces[f"{name} {curve.temperature}"] = replace(line.trace(), temperature=curve.temperature)
        if _falls(line):
            table.append({"temperature": curve.temperature, **dict.fromkeys(_SLOPE), **row})
    parameters["temperature"] = measured(coldest.temperature)
    return Finding(parameters, len(table), messages, table, traces=traces)


def _upper(curve: Leakage) -> np.ndarray:
    return curve.bias >= UPPER_PART * curve.bias[-1]


def _plot(
    curve: Leakage, semiconductor: Semiconductor | None, cells: int
) -> tuple[Regression, dict[str, Parameter]]:
    bias, level = curve.bias[_upper(curve)] / cells, curve.log_current[_upper(curve)]

    def against(field: Floats) -> Regression:
        return fit_polynomial(1 / field, level - 2 * np.log(field), np.zeros(len(field)))

    if not semiconductor:
        line = against(bias)
        return line, {"characteristic_voltage": line.parameter(1, -1)}
    unit_field = FREE_ELECTRON_FIELD * np.sqrt(semiconductor.material.tunnelling_mass)
    barrier, depth = 1.0, semiconductor.fermi_depth(np.array(curve.temperature))
    for _ in range(_ROUNDS):
        line = against(semiconductor.field_per_root_volt * np.sqrt(bias + max(barrier - depth, 0)))
        barrier = (max(-line.coefficients[1], 0.0) / unit_field) ** (2 / 3)
    error = 2 / 3 * barrier * line.error(1) / abs(line.coefficients[1])
    return line, {
        "tunnelling_barrier": measured(barrier, error),
        "characteristic_field": line.parameter(1, -1),
    }


def _falls(line: Regression) -> bool:
    return bool(
        -line.coefficients[1] > max(SIGNIFICANT * line.error(1), LEAST_FALL / np.ptp(line.x))
    )


def _activation(curves: Sequence[Leakage]) -> float | None:
    """The activation energy [eV] at the cold end, at the highest bias that two sweeps share."""
    cold = curves[0]
    for warm in curves:
        bias = np.array([min(cold.bias[-1], warm.bias[-1])])
        rise = (warm.at(bias) - cold.at(bias))[0]
        if warm.temperature > cold.temperature + LEAST_STEP and np.isfinite(rise):
            return float(BOLTZMANN * rise / (1 / cold.temperature - 1 / warm.temperature))
    return None


_TEMPERATURE = {"temperature": Quantity("temperature", "K")}
_SLOPE = {
    "tunnelling_barrier": Quantity("tunnelling barrier", "eV"),
    "characteristic_field": Quantity("B", "V/cm"),
    "characteristic_voltage": Quantity("B as a voltage", "V"),
}
_CAPTION = "Fowler–Nordheim plot of the upper half of each reverse sweep."

FOWLER_NORDHEIM = TemperatureAnalysis(
    "fowler_nordheim",
    "Fowler–Nordheim tunnelling",
    lambda given: fowler_nordheim(leakages(given.family.reverse, given.device.cells), given.device),
    _SLOPE | _TEMPERATURE | {"activation_energy": Quantity("activation energy", "eV")},
    [
        SweepsFigure(
            "fowler-nordheim",
            f"{_CAPTION} F is the peak field of the depletion layer.",
            Axis("$1/F$ (cm/V)", "inverse_field_cm_per_V"),
            Axis(r"$\ln[(I_\mathrm{R}/F^2)$ / (A cm$^2$ V$^{-2}$)]", "ln_current_over_F2"),
        ),
        SweepsFigure(
            "fowler-nordheim-voltage",
            _CAPTION,
            Axis(r"$1/V_\mathrm{R}$ (V$^{-1}$)", "inverse_bias_per_V"),
            Axis(r"$\ln[(I_\mathrm{R}/V_\mathrm{R}^2)$ / (A V$^{-2}$)]", "ln_current_over_V2"),
        ),
    ],
    formula="I ∝ F²·exp(−B/F)",
    columns=_TEMPERATURE | _SLOPE,
    junction=None,
    reverse=True,
)
