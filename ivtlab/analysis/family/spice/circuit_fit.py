"""Start values for a circuit, and least squares in ln I."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from ivtlab.analysis.family.spice.circuit import LEAST_LOG_SATURATION, PARTS, Circuit
from ivtlab.analysis.family.sweeps.points import Points, local_slope, reduced_log
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats
from ivtlab.core.device import Device

BOUNDS = {
    "log_saturation": (LEAST_LOG_SATURATION, 5.0),
    "log_saturation_2": (LEAST_LOG_SATURATION, 5.0),
    "energy": (0.0, 7.0),
    "energy_2": (0.0, 7.0),
    "log_ideality": (-1.0, 7.0),
    "log_ideality_2": (-1.0, 7.0),
    "log_series": (-12.0, 25.0),
    "log_conductance": (-60.0, 5.0),
    "log_contact_voltage": (-12.0, 3.0),
    "log_contact_current": (-25.0, 5.0),
    "drift_slope": (-2.0, 2.0),
    "drift_curvature": (-2.0, 2.0),
}
OTHER_BOUNDS = (-80.0, 80.0)
"""For the remaining parameters, which need only be kept from running away."""

PULL = 3e-4
"""The RMS error in ln I that a parameter must save to move by 1 from its expected value."""
PULL_ON_POWER = 1.5e-3
"""The same for XTI. It is firmer, since a narrow range of T cannot tell XTI from EG."""

NUDGE = 1e-7
"""The step of the numerical derivatives, near the root of the rounding error."""

POWER = {"schottky": 2.0, "pn": 3.0, "recombination": 1.5}
"""Of T in the saturation current."""

SPICE_ENERGY = {"schottky": 0.69, "pn": 1.11}
"""SPICE's customary EG [eV], for when neither the curves nor the device give one."""


def first_guess(points: Points, device: Device) -> Circuit:
    """Guess a plain diode card from the steepest part of each sweep."""
    kelvin = points.temperature[:, 0]
    reference = float(2 / (1 / kelvin[0] + 1 / kelvin[-1]))
    level = reduced_log(points, BOLTZMANN * points.temperature)
    steep = []
    for row, resolved in enumerate(points.resolved):
        slope, at = local_slope(points, level, row)
        steep.append((slope[at], points.voltage[row, resolved][at], level[row, resolved][at]))
    slope, voltage, height = np.transpose(steep)
    ideality = float(np.median(slope / (BOLTZMANN * kelvin)))
    slope_voltage = ideality * BOLTZMANN * kelvin
    saturation = height - voltage / slope_voltage

    top_voltage, top_current = _end(points, last=True)
    drop = top_voltage - slope_voltage * np.logaddexp(0, np.log(top_current) - saturation)
    power = POWER[device.junction]
    energy = SPICE_ENERGY[device.junction]
    if (emission := device.log_emission(reference)) is not None:
        energy = BOLTZMANN * reference * (emission - float(np.median(saturation)))
    saturation -= power * np.log(kelvin / reference)
    log_saturation, energy = _arrhenius(kelvin, saturation, reference, energy)
    values = {
        "log_saturation": log_saturation,
        "energy": energy,
        "power": power,
        "log_ideality": math.log(ideality),
        "log_series": float(np.median(np.log(np.maximum(drop, 0.1 * slope_voltage) / top_current))),
    }
    return Circuit(reference, values | dict.fromkeys(PARTS["series"], 0.0), is_card=True)


def with_part(circuit: Circuit, part: str, points: Points) -> Circuit:
    """The circuit with one more part, which starts by carrying a share of the load."""
    kelvin, reference, first = points.temperature[:, 0], circuit.reference, circuit.junctions[0]
    voltage, current = _end(points, last=part == "contact")
    start: tuple[float, ...] = (0.0, 0.0)
    if part == "shunt":
        level, energy = _arrhenius(kelvin, np.log(0.3 * current / voltage), reference, 0.0)
        start = level, -energy / (BOLTZMANN * reference)
    elif part == "second":
        exponent = voltage / (2 * first.ideality * BOLTZMANN * kelvin)
        saturation = np.log(0.3 * current / -np.expm1(-exponent)) - exponent
        level, energy = _arrhenius(kelvin, saturation, reference, first.energy / 2)
        start = level, energy, POWER["recombination"], math.log(2 * first.ideality)
    elif part == "contact":
        knee = 0.1 * float(np.median(current))
        start = circuit.values["log_series"] + math.log(knee / 2), math.log(knee), 0.0
    return Circuit(reference, {**circuit.values, **dict(zip(PARTS[part], start, strict=True))})


def without_part(circuit: Circuit, part: str) -> Circuit:
    """The circuit without the parameters of one part."""
    kept = {name: value for name, value in circuit.values.items() if name not in PARTS[part]}
    return replace(circuit, values=kept)


def refine(start: Circuit, device: Device, *branches: Points) -> Circuit:
    """Fit all of a circuit's parameters to the resolved points.

    A faint pull towards the start, and a firmer one towards the junction's usual power of T,
    settle what the points leave open, such as XTI against EG over a narrow range of temperature.
    """
    voltage, current, kelvin, weight = np.hstack([flatten(points) for points in branches])
    weight /= math.sqrt(len(weight))
    names = list(start.values)
    low, high = np.transpose([BOUNDS.get(name, OTHER_BOUNDS) for name in names])
    expected = {**start.values, "power": POWER[device.junction], "power_2": POWER["recombination"]}
    centre = np.array([expected[name] for name in names])
    pull = np.array([PULL_ON_POWER if name.startswith("power") else PULL for name in names])

    def circuit(vector: Floats) -> Circuit:
        return replace(start, values=dict(zip(names, vector.tolist(), strict=True)))

    def residuals(vector: Floats, near: Floats | None = None) -> Floats:
        ratio = np.maximum(circuit(vector).solve(voltage, kelvin, near)[0] / current, 1e-100)
        return np.concatenate([weight * np.log(ratio), pull * (vector - centre)])

    def jacobian(vector: Floats) -> Floats:
        # From the unmoved solution, each moved one takes a single Newton step.
        near = circuit(vector).solve(voltage, kelvin)[1]
        moved = [residuals(vector + step, near) for step in NUDGE * np.eye(len(vector))]
        return (np.array(moved) - residuals(vector, near)).T / NUDGE

    first = np.clip(list(start.values.values()), low + 1e-6, high - 1e-6)
    found = least_squares(
        residuals, first, jacobian, bounds=(low, high), x_scale="jac", ftol=1e-4, max_nfev=40
    )
    return circuit(found.x)


def flatten(points: Points) -> Floats:
    """Rows of voltage [V], current [A], temperature [K] and weight at the resolved points."""
    columns = np.broadcast_arrays(points.voltage, points.current, points.temperature, points.weight)
    return np.array([column[points.resolved] for column in columns])


def _end(points: Points, last: bool) -> tuple[Floats, Floats]:
    """|V| [V] and |I| [A] of each sweep's first or last resolved point."""
    resolved = points.resolved
    at = np.argmax(np.cumsum(resolved, axis=1) if last else resolved, axis=1)
    rows = np.arange(len(at))
    return np.abs(points.voltage[rows, at]), np.abs(points.current[rows, at])


def _arrhenius(kelvin: Floats, logs: Floats, reference: float, usual: float) -> tuple[float, float]:
    """A logarithm at the reference temperature and its activation energy [eV]."""
    warmth = (1 / reference - 1 / kelvin) / BOLTZMANN
    energy = float(np.polyfit(warmth, logs, 1)[0]) if np.ptp(kelvin) > 2 else usual
    return float(np.mean(logs - energy * warmth)), energy
