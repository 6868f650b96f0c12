"""What lies in series with the junction and beside it. Every rival is offered the same."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.rival import Unknown, Values, log_rise, softplus
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats

Parasitic = Literal[
    "resistance",
    "space_charge",
    "traps",
    "back_contact",
    "modulation",
    "heating",
    "leakage",
    "tunnelling",
    "shunt",
    "saturation",
]

Drops = dict[Parasitic, tuple[Floats, Floats]]

SIDE_PATHS: tuple[Parasitic, ...] = ("leakage", "tunnelling", "shunt")

IN_SERIES: tuple[Parasitic, ...] = ("space_charge", "traps", "back_contact", "modulation")

OPTIONAL: tuple[Parasitic, ...] = (*IN_SERIES, "heating", *SIDE_PATHS)
"""Of the forward branch, which always has the resistance."""

_SMALL, _LARGE = 1e-80, 1e3
"""[A] or [S]. A wide-gap diode's leakage at zero bias is far below anything that is measured."""

UNKNOWNS: dict[Parasitic, tuple[Unknown, ...]] = {
    "resistance": (
        Unknown("series_resistance", "Series resistance", "ohm", 10.0, 1e-4, 1e10, log=True),
        Unknown("resistance_power", "Power of T in Rs", "", 0.0, -15.0, 8.0, spread=3.0),
        Unknown("resistance_bend", "Rise of Rs by freeze-out", "", 0.0, -6.0, 20.0, spread=3.0),
    ),
    "space_charge": (
        Unknown("space_charge_drop", "Drop across space charge at 1 mA", "V", 0.0, 0.0, 100.0),
        Unknown("space_charge_power", "Power of T in that drop", "", 0.0, -3.0, 3.0, spread=1.0),
        Unknown("ohmic_voltage", "Drop up to which it is ohmic", "V", 0.01, 1e-5, 1.0, log=True),
        Unknown("ohmic_fall", "Fall of that limit by freeze-out", "", 1.0, -1.0, 12.0, spread=2.0),
    ),
    "traps": (
        Unknown("trap_voltage", "Drop at which the traps are full", "V", 1.0, 0.05, 1e3, log=True),
        Unknown("trap_current", "Current at that drop", "A", 1e-2, 1e-9, 1e6, log=True),
        Unknown("trap_temperature", "Width of the traps' tail", "K", 600.0, 300.0, 1200.0),
    ),
    "back_contact": (
        Unknown("back_current", "Back contact's Is", "A", 1.0, 1e-12, 1e9, log=True),
        Unknown("back_barrier", "Back contact's barrier", "eV", 0.3, 0.05, 1.0),
        Unknown("back_leak", "Share of its bias that lowers it", "", 0.15, 0.01, 0.6, log=True),
    ),
    "modulation": (
        Unknown("modulated_resistance", "Resistance that current removes", "ohm", 0.0, 0.0, 1e9),
        Unknown("modulated_power", "Power of T in that resistance", "", 0.0, -4.0, 3.0, spread=1.0),
        Unknown("modulation_current", "Current that halves it", "A", 1e-3, 1e-12, 10.0, log=True),
    ),
    "heating": (
        Unknown("thermal_resistance", "Thermal resistance", "K/W", 0.0, 0.0, 2e3, spread=500.0),
    ),
    "leakage": (
        Unknown("leakage_current", "Second diode's Is", "A", 1e-15, _SMALL, _LARGE, log=True),
        Unknown("leakage_energy", "Second diode's activation energy", "eV", 0.5, 0.0, 2.5),
        Unknown("leakage_ideality", "Second diode's n", "", 2.0, 1.6, 8.0, log=True, spread=0.4),
    ),
    "tunnelling": (
        Unknown("excess_current", "Tunnelling path's Is", "A", 1e-15, _SMALL, _LARGE, log=True),
        Unknown("excess_growth", "Growth of its ln I with T", "1/K", 0.02, 0.0, 0.12),
        Unknown("excess_energy", "Its characteristic energy", "eV", 0.06, 0.01, 0.5, log=True),
    ),
    "shunt": (
        Unknown("shunt_conductance", "Shunt conductance", "S", 1e-12, _SMALL, _LARGE, log=True),
        Unknown("shunt_energy", "Shunt's activation energy", "eV", 0.3, 0.0, 1.5),
    ),
    "saturation": (
        Unknown("saturation_current", "Saturation current", "A", 1e-12, _SMALL, _LARGE, log=True),
        Unknown("saturation_energy", "Activation energy of that current", "eV", 1.0, 0.3, 4.0),
    ),
}
"""Resistances and currents are those at the temperature at which the barrier is given."""

REFERENCE_CURRENT = 1e-3
"""The current at which the drop across space charge is given [A]."""


def names(kinds: Iterable[Parasitic]) -> list[str]:
    return [unknown.name for kind in kinds for unknown in UNKNOWNS[kind]]


def series_resistance(values: Values, warmth: Floats) -> Floats:
    """[Ω], at `warmth` times the reference temperature: a power of T, with freeze-out."""
    log = np.log(warmth)
    bend = values["resistance_bend"] * (1 / warmth - 1 + log)
    return values["series_resistance"] * np.exp(
        np.minimum(values["resistance_power"] * log + bend, 40)
    )


def series_drops(values: Values, kelvin: Floats, reference: float, current: Floats) -> Drops:
    """The voltage [V] across each non-ohmic series element that `values` has, and its dV/dI [Ω]."""
    drops: Drops = {}
    warmth = kelvin / reference
    if "space_charge_drop" in values:
        drop = values["space_charge_drop"] * warmth ** values["space_charge_power"]
        # The current is the sum of an ohmic part and of Mott and Gurney's V².
        knee = values["ohmic_voltage"] * np.exp(values["ohmic_fall"] * (1 - 1 / warmth))
        square = drop**2
        root = np.sqrt(knee**2 + square * current / REFERENCE_CURRENT)
        drops["space_charge"] = root - knee, square / (2 * REFERENCE_CURRENT * root)
    if "trap_voltage" in values:
        # Space charge in an exponential tail of traps passes a current that goes as V^(1 + Tt/T).
        power = kelvin / (kelvin + values["trap_temperature"])
        drop = values["trap_voltage"] * np.exp(power * np.log(current / values["trap_current"]))
        drops["traps"] = drop, power * drop / current
    if "back_current" in values:
        cold = (1 / kelvin - 1 / reference) / BOLTZMANN
        load = (
            np.log(current / (values["back_current"] * warmth**2)) + values["back_barrier"] * cold
        )
        drop, slope = _reversed_diode(load, values["back_leak"])
        drops["back_contact"] = BOLTZMANN * kelvin * drop, BOLTZMANN * kelvin * slope / current
    if "modulated_resistance" in values:
        at_rest = values["modulated_resistance"] * warmth ** values["modulated_power"]
        onset = values["modulation_current"]
        drop = at_rest * onset * np.log1p(current / onset)
        drops["modulation"] = drop, at_rest / (1 + current / onset)
    return drops


def _reversed_diode(load: Floats, leak: Floats) -> tuple[Floats, Floats]:
    """The u at which ln[exp(leak·u)·(1 − exp(−u))] is `load`, and du/d`load`."""
    # In ln(exp(u) − 1) the equation is concave, so Newton's steps rise to its root.
    level = np.maximum(load, load / leak)
    for _ in range(4):
        drop = softplus(level)
        filled = -np.expm1(-drop)
        slope = 1 - (1 - leak) * filled
        level = level + (load - level + (1 - leak) * drop) / slope
    return softplus(level), filled / slope


def side_currents(
    values: Values, voltage: Floats, kelvin: Floats, reference: float
) -> dict[Parasitic, Floats]:
    """ln I of each path beside the junction that `values` has."""
    cold = (1 / kelvin - 1 / reference) / BOLTZMANN
    paths: dict[Parasitic, Floats] = {}
    if "leakage_current" in values:
        rise = log_rise(voltage / (values["leakage_ideality"] * BOLTZMANN * kelvin))
        paths["leakage"] = (
            np.log(values["leakage_current"]) - values["leakage_energy"] * cold + rise
        )
    if "excess_current" in values:
        # Tunnelling through defects has the same slope at every temperature.
        level = np.log(values["excess_current"]) + values["excess_growth"] * (kelvin - reference)
        paths["tunnelling"] = level + log_rise(voltage / values["excess_energy"])
    if "shunt_conductance" in values:
        ohmic = np.log(values["shunt_conductance"] * np.maximum(voltage, 1e-3))
        paths["shunt"] = ohmic - values["shunt_energy"] * cold
    if "saturation_current" in values:
        level = np.log(values["saturation_current"] * (kelvin / reference) ** 2)
        paths["saturation"] = level - values["saturation_energy"] * cold
    return paths
