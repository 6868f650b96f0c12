"""Reverse leakage: its size, its activation energy, and how the field lowers its barrier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import (
    CorrectedSweep,
    leakage_part,
    relative_scatter,
    repeats,
)
from ivtlab.analysis.family.temperature.definition import Inputs, Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.figures import Figure, marks_of
from ivtlab.analysis.family.temperature.finding import Finding, Row, Trace, measured
from ivtlab.analysis.family.temperature.regression import SIGNIFICANT, fit_polynomial
from ivtlab.analysis.family.temperature.series import Series
from ivtlab.analysis.family.temperature.shapes import SweepsFigure, nearest_room
from ivtlab.analysis.model.semiconductor import LOWERING_IN_VACUUM, semiconductor_of
from ivtlab.core import axes
from ivtlab.core.chart import Axis, Chart
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError
from ivtlab.core.palette import VERMILION

BIASES = 10
"""How many reverse voltages get an activation energy."""

NEARLY_AS_FAR = 0.9
"""The highest of them is lowered to take in sweeps that reach this share of the usual bias."""

SATURATED_BIAS = 6.0
"""In kT. From here on, the factor 1 − exp(−V/kT) is within 0.25 % of 1."""

LEAKAGE_TOLERANCE = 0.3
"""In ln I. Leakage repeats less well than a forward current, so it may scatter twice as much."""

LEAST_GROWTH = 1.5
"""A current that grows by a smaller factor on warming may be the meter's offset."""
LEAST_SPAN = 30.0
"""[K]. Over a narrower range even an activated current may grow that little."""

LARGEST_LOWERING_DRIFT = 0.5
"""Of d ln(coefficient)/d ln T, which is 0 for barrier lowering and 1 for a power of the bias."""

PERMITTIVITY_MARGIN = 1.5
"""How far outside the optical and static permittivities an inexact doping can put the result."""

_USUAL_FERMI_DEPTH = 0.2
"""[eV], for a doping that is not known."""


class _Lowering(NamedTuple):
    title: str
    field_power: int
    """The power of the field in front of the exponential."""
    strength: int
    """The lowering, in units of Schottky's."""
    axis: Axis


_LOG_CURRENT = Axis(r"$\ln(I_\mathrm{R}$ / A)", "ln_current")
_LOG_OVER_FIELD = Axis(r"$\ln[(I_\mathrm{R}/U^{1/2})$ / (A V$^{-1/2}$)]", "ln_current_over_root_U")
_MECHANISMS = {
    "schottky": _Lowering("Schottky", 0, 1, _LOG_CURRENT),
    "poole_frenkel": _Lowering("Poole–Frenkel", 1, 2, _LOG_OVER_FIELD),
}


@dataclass(frozen=True)
class Leakage:
    """The part of a reverse sweep that is saturated, above the noise and short of breakdown."""

    temperature: float
    bias: Floats
    """[V], positive and rising."""
    log_current: Floats
    noise: float
    """[A]"""

    def at(self, biases: Floats) -> Floats:
        """Interpolate ln I at biases [V]; NaN outside the sweep, but for the voltage's noise."""
        inside = (biases > 0.995 * self.bias[0]) & (biases < 1.005 * self.bias[-1])
        return np.where(inside, np.interp(biases, self.bias, self.log_current), np.nan)


def furthest(sweeps: Sequence[CorrectedSweep]) -> list[CorrectedSweep]:
    """Of the reverse sweeps at each temperature, the one that goes furthest."""
    groups = repeats([sweep.temperature for sweep in sweeps])
    return [min((sweeps[at] for at in group), key=lambda s: s.voltage[-1]) for group in groups]


def leakages(sweeps: Sequence[CorrectedSweep], cells: int) -> list[Leakage]:
    """Cut the leakage out of one sweep at each temperature, where there is enough to measure."""
    found = []
    for sweep in map(leakage_part, furthest(sweeps)):
        bias, current = -sweep.voltage, -sweep.current
        saturated = bias > SATURATED_BIAS * cells * BOLTZMANN * sweep.temperature
        usable = saturated & above_noise(sweep)
        if usable.sum() >= 4 and np.ptp(bias[usable]) > 0:
            level = np.log(current[usable])
            found.append(Leakage(sweep.temperature, bias[usable], level, sweep.scatter))
    return found


def leakage(reverse: Sequence[CorrectedSweep], device: Device) -> Finding:
    """Find the reverse current at the highest bias that all sweeps reach short of breakdown.

    Gives the ``current`` [A] and, with the area, the ``current_density`` [A/cm²], at the ``bias``
    [V] and the ``temperature`` [K] nearest to 300 K. A table of the temperatures at which the
    current is above the noise. Repeats of a temperature are averaged, and half their range is
    added to the error.
    """
    curves = leakages(reverse, device.cells)
    reach = min((1.001 * curve.bias[-1] for curve in curves), default=1.0)
    digit = 10 ** np.floor(np.log10(reach) - 1)
    bias = digit * np.floor(reach / digit)
    kelvin = np.array([sweep.temperature for sweep in reverse])
    found, groups = [], repeats(kelvin)
    for curve in curves:
        if np.isfinite(curve.at(np.array([bias]))[0]):
            group = next(each for each in groups if curve.temperature in kelvin[each])
            again = [each for at in group for each in leakages([reverse[at]], device.cells)]
            levels = np.concatenate([each.at(np.array([bias])) for each in again])
            currents = np.exp(levels[np.isfinite(levels)])
            scatter = relative_scatter(curve.bias, np.exp(curve.log_current), bias)
            error = np.hypot(scatter * currents.mean() or curve.noise, np.ptp(currents) / 2)
            found.append((curve.temperature, currents.mean(), error))
    if not found:
        raise FitError(
            FamilyCode.LEAKAGE_IN_NOISE("No sweep has leakage above the noise, short of breakdown.")
        )
    rows = [{"current": measured(current, noise)} for _, current, noise in found]
    if area := device.area_cm2:
        for row, (_, current, noise) in zip(rows, found, strict=True):
            row["current_density"] = measured(current / area, noise / area)
    trace = Trace(*np.transpose(found))
    warnings = []
    if np.ptp(trace.x) > LEAST_SPAN and trace.y[-1] < LEAST_GROWTH * trace.y[0]:
        text = (
            "The current hardly grows with temperature: tunnelling, a shunt, or the meter's offset."
        )
        warnings.append(FamilyCode.LEAKAGE_NOT_ACTIVATED(text))
    room = nearest_room(trace.x.tolist())
    parameters = rows[room] | {"bias": measured(bias), "temperature": measured(trace.x[room])}
    table: list[Row] = [
        {"temperature": each[0], **dict.fromkeys(_LEAKED), **row}
        for each, row in zip(found, rows, strict=True)
    ]
    return Finding(parameters, len(rows), warnings, table, traces={"line": trace})


def reverse_activation(curves: Sequence[Leakage], device: Device) -> Finding:
    """Find the leakage's activation energy, Ea = −d ln(I/T^p)/d(1/kT), at ten reverse biases.

    Gives ``low_bias_energy`` and ``high_bias_energy`` [eV] at ``low_bias`` and ``high_bias`` [V],
    ``temperature_power`` p, and a table of all biases.

    For a Schottky diode p is 2, which makes this `richardson` at a fixed reverse bias. For a p-n
    junction p is 0.
    """
    if len(curves) < 3:
        raise FitError(
            FamilyCode.LEAKAGE_IN_NOISE(
                f"The leakage is above the noise at {len(curves)} temperatures, not 3."
            )
        )
    power = 2 if device.junction == "schottky" else 0
    reach = np.array([curve.bias[-1] for curve in curves])
    top = float(f"{reach[reach >= NEARLY_AS_FAR * np.median(reach)].min():.3g}")
    biases = np.linspace(top / BIASES, top, BIASES)
    kelvin, noise = np.array([(curve.temperature, curve.noise) for curve in curves]).T
    grid = np.array([curve.at(biases) for curve in curves])
    # The same temperatures at every bias where possible, or a bent plot would fake a trend.
    whole = np.isfinite(grid[:, np.isfinite(grid).sum(axis=0) >= 3]).all(axis=1)
    if whole.sum() >= 3:
        kelvin, noise, grid = kelvin[whole], noise[whole], grid[whole]

    lines = {}
    for bias, column in zip(biases, grid.T, strict=True):
        known = np.isfinite(column)
        if known.sum() >= 3:
            ordinate = column[known] - power * np.log(kelvin[known])
            stderr = noise[known] / np.exp(column[known])
            lines[bias] = fit_polynomial(1 / (BOLTZMANN * kelvin[known]), ordinate, stderr)
    if not lines:
        raise FitError(
            FamilyCode.LEAKAGE_IN_NOISE(
                "No reverse voltage has a current above the noise at 3 temperatures."
            )
        )
    energies = {bias: line.parameter(1, -1) for bias, line in lines.items()}
    table: list[Row] = [
        {"bias": measured(bias), "activation_energy": energy} for bias, energy in energies.items()
    ]
    low, high = min(lines), max(lines)
    parameters = {
        "low_bias": measured(low),
        "low_bias_energy": energies[low],
        "high_bias": measured(high),
        "high_bias_energy": energies[high],
        "temperature_power": measured(power),
    }
    values = np.array([(bias, item.value, item.stderr or 0.0) for bias, item in energies.items()])
    traces = {"energy": Trace(*values.T), "low": lines[low].trace(), "high": lines[high].trace()}
    warnings = max(lines.values(), key=lambda line: line.scatter).misfit(LEAKAGE_TOLERANCE, "ln I")
    return Finding(parameters, len(kelvin), warnings, table=table, traces=traces)


def barrier_lowering(curves: Sequence[Leakage], series: Series, device: Device) -> Finding:
    """Tell Schottky from Poole–Frenkel lowering by the permittivity that each implies.

    Gives ``schottky_coefficient`` and ``poole_frenkel_coefficient`` [eV/V^¼]. With the doping, the
    relative permittivity that each implies, and the verdict ``mechanism``.

    A field F lowers the barrier by √(qF/4πε) (Schottky) or by twice that (Poole–Frenkel). The peak
    field goes as the square root of the band bending U = Vbi + VR − kT [V], so ln I (Schottky) or
    ln(I/√U) (Poole–Frenkel) is a line in U^¼. A straight plot alone identifies neither; see
    Schroeder (2015).
    """
    series.require(1)
    if len(curves) < 2:
        raise FitError(
            FamilyCode.LEAKAGE_IN_NOISE(
                f"The leakage is above the noise at {len(curves)} temperatures, not 2."
            )
        )
    semiconductor = semiconductor_of(device)
    kelvin = np.array([curve.temperature for curve in curves])
    barrier = np.interp(kelvin, series.temperature, series.barrier(device)[0])
    depth = semiconductor.fermi_depth(kelvin) if semiconductor else _USUAL_FERMI_DEPTH
    at_rest = np.maximum(barrier - depth - BOLTZMANN * kelvin, 0.0)

    parameters, traces, lowering, plausible = {}, {}, [], []
    for key, (_, field_power, strength, _) in _MECHANISMS.items():
        slopes = []
        for curve, bending in zip(curves, at_rest, strict=True):
            root = (bending + curve.bias / device.cells) ** 0.25
            ordinate = curve.log_current - 2 * field_power * np.log(root)
            line = fit_polynomial(root, ordinate, 0 * root)
            slopes.append(line.parameter(1, BOLTZMANN * curve.temperature))
            traces[f"{_lowering_figure(key).name} {curve.temperature:.1f}"] = replace(
                line.trace(), temperature=curve.temperature
            )
        values, errors = np.array([(item.value, item.stderr or 0.0) for item in slopes]).T
        mean = fit_polynomial(kelvin, values, errors, degree=0)
        slope, error = mean.coefficients[0], mean.error(0)
        parameters[f"{key}_coefficient"] = mean.parameter(0)
        # A barrier is lowered by an energy. Leakage that is a power of the bias, such as a shunt's,
        # gives a straight plot too, but a coefficient in proportion to T.
        trend = np.polyfit(kelvin, values, 1, w=1 / np.hypot(errors, 1e-3 * slope))[0]
        if (
            slope > SIGNIFICANT * error
            and abs(trend) * kelvin.mean() < LARGEST_LOWERING_DRIFT * slope
        ):
            lowering.append(key)
        if semiconductor and slope > SIGNIFICANT * error:
            implied = (
                semiconductor.field_per_root_volt * (strength * LOWERING_IN_VACUUM / slope) ** 2
            )
            parameters[f"{key}_permittivity"] = measured(implied, 2 * implied * error / slope)
            material = semiconductor.material
            least = material.optical_permittivity / PERMITTIVITY_MARGIN
            near = least < implied < PERMITTIVITY_MARGIN * material.permittivity
            if near and key in lowering:
                plausible.append(key)

    mechanism = plausible[0] if len(plausible) == 1 else None
    if semiconductor:
        parameters["optical_permittivity"] = measured(semiconductor.material.optical_permittivity)
    if not lowering:
        message = FamilyCode.NO_BARRIER_LOWERING(
            "Neither plot gives a lowering that is positive and the same at each temperature."
        )
    elif semiconductor is None:
        message = FamilyCode.LOWERING_UNCHECKED(
            "To confirm a mechanism by the permittivity that it implies, give the material and "
            f"the doping. The Fermi level is taken to be {_USUAL_FERMI_DEPTH} eV from the band."
        )
    else:
        subject = "Each mechanism" if plausible else "Neither mechanism"
        subject = f"Only {_MECHANISMS[mechanism].title} lowering" if mechanism else subject
        code = FamilyCode.LOWERING_IDENTIFIED if mechanism else FamilyCode.LOWERING_UNDECIDED
        message = code(
            f"{subject} implies, at each temperature, a permittivity near the material's."
        )
    verdict = {"mechanism": mechanism}
    return Finding(parameters, len(curves), [message], verdict=verdict, traces=traces)


def _arrhenius_chart(finding: Finding) -> list[Chart]:
    traces, found = finding.traces, finding.parameters
    marks = marks_of(traces["high"], f"{found['high_bias'].value:.2g} V", VERMILION, "s")
    marks += marks_of(traces["low"], f"{found['low_bias'].value:.2g} V")
    ordinate = _LOG_CURRENT
    if found["temperature_power"].value:
        ordinate = Axis(r"$\ln[(I_\mathrm{R}/T^2)$ / (A K$^{-2}$)]", "ln_current_over_T2")
    caption = "Arrhenius plot of the leakage at the lowest and the highest reverse bias."
    return [Figure("leakage-arrhenius", caption, axes.INVERSE, ordinate).chart(marks)]


def _lowering_figure(key: str) -> SweepsFigure:
    mechanism = _MECHANISMS[key]
    caption = (
        f"{mechanism.title} plot. U = Vbi + VR − kT is the band bending; the field goes as √U."
    )
    root = Axis(r"$U^{1/4}$ (V$^{1/4}$)", "fourth_root_of_band_bending")
    return SweepsFigure(f"lowering-{key.replace('_', '-')}", caption, root, mechanism.axis)


def _leakages(given: Inputs) -> list[Leakage]:
    return leakages(given.family.reverse, given.device.cells)


_LEAKED = {
    "current": Quantity("reverse current", "A"),
    "current_density": Quantity("current density", "A/cm2"),
}

LEAKAGE = TemperatureAnalysis(
    "leakage",
    "Leakage",
    lambda given: leakage(given.family.reverse, given.device),
    _LEAKED | {"bias": Quantity("reverse bias", "V"), "temperature": Quantity("temperature", "K")},
    [
        Figure(
            "leakage-current",
            "Reverse current at the highest bias that all sweeps reach short of breakdown.",
            axes.TEMPERATURE,
            axes.LEAKAGE,
        )
    ],
    columns={"temperature": Quantity("temperature", "K")} | _LEAKED,
    junction=None,
    reverse=True,
)
REVERSE_ACTIVATION = TemperatureAnalysis(
    "reverse_activation",
    "Activation of the leakage",
    lambda given: reverse_activation(_leakages(given), given.device),
    {
        "low_bias": Quantity("low bias", "V"),
        "low_bias_energy": Quantity("Ea at the low bias", "eV", "Ea of the leakage"),
        "high_bias": Quantity("high bias", "V"),
        "high_bias_energy": Quantity("Ea at the high bias", "eV"),
        "temperature_power": Quantity("p"),
    },
    [
        _arrhenius_chart,
        Figure(
            "leakage-activation",
            "Activation energy of the leakage against reverse bias.",
            axes.REVERSE,
            Axis(r"Activation energy $E_\mathrm{a}$ (eV)", "activation_energy_eV"),
            "energy",
        ),
    ],
    formula="Ea = −d ln(I/T^p)/d(1/kT)",
    columns={
        "bias": Quantity("bias", "V"),
        "activation_energy": Quantity("activation energy", "eV"),
    },
    junction=None,
    reverse=True,
)
BARRIER_LOWERING = TemperatureAnalysis(
    "barrier_lowering",
    "Schottky against Poole–Frenkel lowering",
    lambda given: barrier_lowering(_leakages(given), given.series, given.device),
    {
        "schottky_coefficient": Quantity("Schottky lowering", "eV/V^0.25"),
        "schottky_permittivity": Quantity("permittivity if Schottky"),
        "poole_frenkel_coefficient": Quantity("Poole–Frenkel lowering", "eV/V^0.25"),
        "poole_frenkel_permittivity": Quantity("permittivity if Poole–Frenkel"),
        "optical_permittivity": Quantity("optical permittivity of the material"),
    },
    [*map(_lowering_figure, _MECHANISMS)],
    reverse=True,
    cites=("schroeder2015",),
)
