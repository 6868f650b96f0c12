"""The ideality against the bias, and the density of interface states that it would imply."""

from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.sweep import LEAST_BIAS, partners
from ivtlab.analysis.family.temperature.definition import Inputs, Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.finding import Finding, Trace, measured
from ivtlab.analysis.family.temperature.regression import fit_polynomial
from ivtlab.analysis.family.temperature.shapes import (
    LEAST_POINTS,
    SweepsFigure,
    forward_sweeps,
    local_slopes,
    nearest_room,
    tabulated,
)
from ivtlab.analysis.model.semiconductor import semiconductor_of
from ivtlab.core.chart import Axis
from ivtlab.core.constants import BOLTZMANN, ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError

USUAL_THICKNESS = 1.0
"""Of a native oxide on silicon [nm]."""
USUAL_PERMITTIVITY = 3.9
"""The relative permittivity of that oxide."""

LARGEST_DROP = 0.5
"""In kT. Beyond this drop across Rs, an Rs that is 2 % off would move n by more than 0.01."""

LARGEST_EXCESS = 5.0
"""A fit's Rs that is so many times the sweep's last dV/dI may stand for a rise of n instead."""

HALF_WIDTH = 1.5
"""In ln I. A slope over a twentyfold rise is steady, and still follows a change of mechanism."""

LEAST_BENDING = 3.0
"""In kT. With less band bending there is no depletion layer to speak of."""


@dataclass(frozen=True)
class _Junction:
    """The part of a forward sweep where Rs drops little, with that drop taken off."""

    temperature: float
    fit: int
    """Its position in the series."""
    bias: Floats
    """V − I·Rs of one cell [V]."""
    exponent: Floats
    """ln(I/Is + 1)"""
    excess: float
    """The fit's Rs over dV/dI at the top of the sweep."""


def local_ideality(given: Inputs) -> Finding:
    """Find the ideality at each bias, n(V) = (1/kT)·d(V − I·Rs)/d ln(I + Is).

    Gives the ``median_ideality`` and the ``ideality_slope`` dn/dV [1/V] between the junction's
    ``low_bias`` and ``high_bias`` [V], at the ``temperature`` [K] nearest to 300 K; a table.

    Is and Rs are those of the curve's fit. No Rs is quite ohmic, so n(V) ends where I·Rs reaches
    kT/2, or with the fit range. Each slope is that of a line over a twentyfold rise of the current.
    A plateau shows where one mechanism carries the current; a shunt or recombination raises n.
    """
    rows, traces, junctions = [], {}, _junctions(given)
    for junction in junctions:
        kelvin = junction.temperature
        ideality, error = local_slopes(
            junction.exponent, junction.bias / (BOLTZMANN * kelvin), HALF_WIDTH
        )
        traces[f"local-ideality {kelvin}"] = Trace(junction.bias, ideality, temperature=kelvin)
        # Neighbouring slopes share their points, so the trend is judged on the curve itself.
        middle = np.median(junction.exponent)
        bend = fit_polynomial(junction.exponent - middle, junction.bias, 0 * ideality, degree=2)
        per_volt = 2 / (BOLTZMANN * kelvin * bend.coefficients[1])
        row = {
            "median_ideality": measured(np.nanmedian(ideality), np.nanmedian(error)),
            "ideality_slope": bend.parameter(2, per_volt),
            "low_bias": measured(junction.bias[0]),
            "high_bias": measured(junction.bias[-1]),
        }
        rows.append((kelvin, row))
    room = nearest_room([junction.temperature for junction in junctions])
    warnings = []
    if (excess := junctions[room].excess) > LARGEST_EXCESS:
        text = (
            f"The fitted Rs is {excess:.0f} times dV/dI at the top of the sweep. Unless the "
            "resistance falls that much with the current, n rises faster than is shown."
        )
        warnings.append(FamilyCode.RESISTANCE_HIDES_IDEALITY(text))
    parameters, table = tabulated(rows)
    return Finding(parameters, len(rows), warnings, table, traces=traces)


def interface_states(given: Inputs) -> Finding:
    """Find the density of interface states that would explain all of n − 1.

    Gives the median ``density`` [eV⁻¹ cm⁻²] between the ``low_energy`` and the ``high_energy`` [eV]
    from the majority carriers' band, at the ``temperature`` [K] nearest to 300 K; the
    ``layer_thickness`` [nm] and ``layer_permittivity`` that were used; a table.

    This is Card and Rhoderick's method, for states in equilibrium with the semiconductor behind a
    layer of thickness δ and permittivity εi; see Hudait and Krupanidhi (2001) for a use of it. With
    Vd = V − I·Rs and the chord ideality n = Vd/(kT·ln(I/Is + 1)), Nss = [(εi/δ)·(n − 1) − εs/W]/q
    at the energy φ − Vd/n. The depletion width W follows from the doping; without that, its term is
    left out.
    """
    device, junctions = given.device, _junctions(given)
    barriers, semiconductor = given.series.barrier(device)[0], semiconductor_of(device)
    thickness = device.layer_thickness_nm or USUAL_THICKNESS
    permittivity = device.layer_permittivity or USUAL_PERMITTIVITY
    layer = permittivity * VACUUM_PERMITTIVITY / (1e-7 * thickness)

    rows, traces = [], {}
    for junction in junctions:
        kelvin, thermal = junction.temperature, BOLTZMANN * junction.temperature
        energy = barriers[junction.fit] - thermal * junction.exponent
        capacitance = layer * (junction.bias / (thermal * junction.exponent) - 1)
        if semiconductor:
            bending = energy - semiconductor.fermi_depth(np.array(kelvin))
            bending = np.where(bending > LEAST_BENDING * thermal, bending, np.nan)
            capacitance -= semiconductor.depletion_capacitance(bending)
        density, kept = capacitance / ELEMENTARY_CHARGE, (capacitance > 0) & (energy > 0)
        if kept.sum() > len(kept) / 2:
            energy, density = energy[kept], density[kept]
            traces[f"interface-states {kelvin}"] = Trace(energy, density, temperature=kelvin)
            values = np.median(density), energy.min(), energy.max()
            rows.append((kelvin, dict(zip(_DENSITY, map(measured, values), strict=True))))
    if not rows:
        raise FitError(FamilyCode.TREND_ABSENT("n is too close to 1 to need interface states."))

    parameters, table = tabulated(rows)
    parameters |= {
        "layer_thickness": measured(thickness),
        "layer_permittivity": measured(permittivity),
    }
    text = "All of n − 1 is put down to interface states, so the density is an upper limit."
    text += " Without the doping, the depletion layer's share is not taken off." * (
        not semiconductor
    )
    messages = [FamilyCode.STATES_UPPER_LIMIT(text)]
    if not (device.layer_thickness_nm and device.layer_permittivity):
        text = (
            f"The layer is taken to be {thickness:g} nm thick, with a permittivity of "
            f"{permittivity:g}. The density goes as the permittivity over the thickness."
        )
        messages.append(FamilyCode.LAYER_ASSUMED(text))
    return Finding(parameters, len(rows), messages, table, traces=traces)


def _junctions(given: Inputs) -> list[_Junction]:
    series, sweeps = given.series, forward_sweeps(given.family)
    found = {}
    for fit, at in enumerate(partners(series.temperature, sweeps)):
        if at is None:
            continue
        sweep, distance = sweeps[at], np.abs(series.temperature - sweeps[at].temperature)
        if fit != np.argmin(distance):
            continue
        drop = sweep.current * np.nan_to_num(series.resistance[fit])
        bias = (sweep.voltage - drop) / given.device.cells
        kept = (bias > LEAST_BIAS * BOLTZMANN * sweep.temperature) & ~(
            sweep.current > series.top_current[fit]
        )
        kept &= drop < LARGEST_DROP * BOLTZMANN * sweep.temperature * given.device.cells
        if kept.sum() >= LEAST_POINTS:
            exponent = np.logaddexp(0, np.log(sweep.current[kept]) - series.log_saturation[fit])
            top = slice(-LEAST_POINTS, None)
            excess = float(np.ptp(drop[top]) / np.ptp(sweep.voltage[top]))
            found[at] = _Junction(sweep.temperature, fit, bias[kept], exponent, excess)
    if not found:
        raise FitError(
            FamilyCode.TOO_FEW_TEMPERATURES(
                f"No curve has a fit and {LEAST_POINTS} points well above the noise."
            )
        )
    return list(found.values())


_TEMPERATURE = {"temperature": Quantity("temperature", "K")}
_LOCAL = {
    "median_ideality": Quantity("median ideality"),
    "ideality_slope": Quantity("dn/dV", "1/V"),
    "low_bias": Quantity("from the bias", "V"),
    "high_bias": Quantity("to the bias", "V"),
}
_DENSITY = {
    "density": Quantity("median density", "1/eV/cm2"),
    "low_energy": Quantity("from the energy", "eV"),
    "high_energy": Quantity("to the energy", "eV"),
}

LOCAL_IDEALITY = TemperatureAnalysis(
    "local_ideality",
    "Ideality against bias",
    local_ideality,
    _LOCAL | _TEMPERATURE,
    [
        SweepsFigure(
            "local-ideality",
            "Local ideality, up to where the series resistance begins to matter.",
            Axis(r"Junction bias $V - IR_\mathrm{s}$ (V)", "junction_bias_V"),
            Axis("Local ideality $n(V)$", "local_ideality"),
        )
    ],
    formula="n(V) = (1/kT)·d(V − I·Rs)/d ln I",
    columns=_TEMPERATURE | _LOCAL,
    junction=None,
    dark=True,
)
INTERFACE_STATES = TemperatureAnalysis(
    "interface_states",
    "Density of interface states",
    interface_states,
    _DENSITY
    | _TEMPERATURE
    | {
        "layer_thickness": Quantity("layer thickness", "nm"),
        "layer_permittivity": Quantity("layer permittivity"),
    },
    [
        SweepsFigure(
            "interface-states",
            "Density of interface states against their distance from the majority carriers' band.",
            Axis(r"$|E_\mathrm{band} - E_\mathrm{ss}|$ (eV)", "energy_eV"),
            Axis(r"$N_\mathrm{ss}$ (eV$^{-1}$ cm$^{-2}$)", "density_per_eV_cm2", log=True),
        )
    ],
    formula="Nss = [(εi/δ)·(n(V) − 1) − εs/W]/q",
    subtitle="Card and Rhoderick",
    columns=_TEMPERATURE | _DENSITY,
    dark=True,
    premise="interfacial",
    cites=("card1971", "hudait2001"),
)
