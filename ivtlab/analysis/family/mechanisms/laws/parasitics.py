"""What lies in series with the junction and beside it. Every rival of a branch gets the same."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.rival import Unknown, Values, log_rise
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats

Parasitic = Literal[
    "resistance", "space_charge", "modulation", "heating", "leakage", "shunt", "saturation"
]

OPTIONAL: tuple[Parasitic, ...] = ("space_charge", "modulation", "heating", "leakage", "shunt")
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


def series_drops(
    values: Values, warmth: Floats, current: Floats
) -> dict[Parasitic, tuple[Floats, Floats]]:
    """The voltage [V] across each non-ohmic series element that `values` has, and its dV/dI [Ω]."""
    drops: dict[Parasitic, tuple[Floats, Floats]] = {}
    if "space_charge_drop" in values:
        drop = values["space_charge_drop"] * warmth ** values["space_charge_power"]
        # The current is the sum of an ohmic part and of Mott and Gurney's V².
        knee = values["ohmic_voltage"] * np.exp(values["ohmic_fall"] * (1 - 1 / warmth))
        square = drop**2
        root = np.sqrt(knee**2 + square * current / REFERENCE_CURRENT)
        drops["space_charge"] = root - knee, square / (2 * REFERENCE_CURRENT * root)
    if "modulated_resistance" in values:
        at_rest = values["modulated_resistance"] * warmth ** values["modulated_power"]
        onset = values["modulation_current"]
        drop = at_rest * onset * np.log1p(current / onset)
        drops["modulation"] = drop, at_rest / (1 + current / onset)
    return drops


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
    if "shunt_conductance" in values:
        ohmic = np.log(values["shunt_conductance"] * np.maximum(voltage, 1e-3))
        paths["shunt"] = ohmic - values["shunt_energy"] * cold
    if "saturation_current" in values:
        level = np.log(values["saturation_current"] * (kelvin / reference) ** 2)
        paths["saturation"] = level - values["saturation_energy"] * cold
    return paths
