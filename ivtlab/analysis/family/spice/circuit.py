"""The circuit that is exported, computed the way ngspice computes it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import wrightomega

from ivtlab.core.constants import BOLTZMANN, ZERO_CELSIUS
from ivtlab.core.curve import Floats

GMIN = 1e-12
"""The conductance that SPICE puts across every junction by default [S]."""

LEAST_SATURATION = 1e-27
"""ngspice silently raises an IS under 1e-28 A to that floor [A]."""

SETTLED = 1e-6
"""A Newton step [V] so short that the one after it would change nothing."""

USUAL_NOMINAL = ZERO_CELSIUS + 27.0
"""SPICE's default TNOM [K]."""

PARTS = {
    "diode": ("log_saturation", "energy", "power", "log_ideality", "log_series"),
    "series": ("series_slope", "series_curvature"),
    "drift": ("drift_slope", "drift_curvature"),
    "shunt": ("log_conductance", "conductance_slope"),
    "second": ("log_saturation_2", "energy_2", "power_2", "log_ideality_2"),
    "contact": ("log_contact_voltage", "log_contact_current", "contact_slope"),
}
"""The parameters of each part. Every circuit has the first two parts."""

LEAST_LOG_SATURATION = -600.0
"""Near −700, IS(T) underflows in SPICE and its exponential overflows."""


@dataclass(frozen=True)
class Junction:
    """A SPICE diode: Is(T) = Is·(T/Tr)^power·exp(energy/kTr − energy/kT), with energy in eV."""

    reference: float
    log_saturation: float
    energy: float
    power: float
    ideality: float

    def log_saturation_at(self, temperature: Floats | float) -> Floats:
        activation = self.energy / BOLTZMANN * (1 / self.reference - 1 / temperature)
        growth = self.power * np.log(temperature / self.reference)
        return np.asarray(self.log_saturation + growth + activation)


@dataclass(frozen=True)
class Circuit:
    """Junctions and a shunt side by side, behind a series resistance and a non-ohmic contact.

    Temperature enters through the coldness x = Tr/T − 1, where Tr is the `reference` [K]:

    - series resistance: Rs·exp(slope·x + curvature·x²); on a card, which has only TRS and TRS2,
      Rs·(1 + slope·y + curvature·y²) with y = 1 − T/Tr
    - the first junction's ideality: N·exp(slope·x + curvature·x²)
    - shunt conductance: G·exp(slope·x)
    - the contact's drop: Vc·asinh(I/Ic), with Ic·exp(slope·x) in place of Ic
    """

    reference: float
    values: Mapping[str, float]
    is_card: bool = False

    def has(self, part: str) -> bool:
        return PARTS[part][0] in self.values

    @property
    def junctions(self) -> list[Junction]:
        values, reference = self.values, self.reference
        saturation = values["log_saturation"], values["energy"], values["power"]
        found = [Junction(reference, *saturation, math.exp(values["log_ideality"]))]
        if self.has("second"):
            saturation = values["log_saturation_2"], values["energy_2"], values["power_2"]
            found.append(Junction(reference, *saturation, math.exp(values["log_ideality_2"])))
        return found

    def series_resistance(self, temperature: Floats | float) -> Floats:
        """The series resistance [Ω] at temperatures [K]."""
        slope, curvature = (self.values[name] for name in PARTS["series"])
        if self.is_card:
            below = 1 - temperature / self.reference
            factor = 1 + below * (slope + below * curvature)
        else:
            factor = self._law(temperature, 0.0, slope, curvature)
        return np.asarray(math.exp(self.values["log_series"]) * factor)

    def is_computable(self, temperature: float) -> bool:
        """Whether SPICE's arithmetic holds at a temperature [K]."""
        logs = (junction.log_saturation_at(temperature) for junction in self.junctions)
        return all(log > LEAST_LOG_SATURATION for log in logs)

    def nominal_temperature(self) -> float | None:
        """A TNOM [K] at which a card's IS is above ngspice's floor and its RS is positive."""
        usual_first = np.concatenate([[USUAL_NOMINAL], self.reference * 1.05 ** np.arange(50)])
        kelvin = np.round(usual_first - ZERO_CELSIUS) + ZERO_CELSIUS
        log_saturation = self.junctions[0].log_saturation_at(kelvin)
        usable = (log_saturation >= math.log(LEAST_SATURATION)) & (log_saturation < 10)
        usable &= self.series_resistance(kelvin) > 0
        return float(kelvin[np.argmax(usable)]) if usable.any() else None

    def current(self, voltage: Floats, temperature: Floats) -> Floats:
        """The current [A] at voltages [V], anode minus cathode, and temperatures [K]."""
        return self.solve(voltage, temperature)[0]

    def solve(
        self, voltage: Floats, temperature: Floats, near: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The current [A] and the junction's voltage [V], which may be known to lie `near`."""
        values = self.values
        series = np.maximum(self.series_resistance(temperature), 1e-9)
        drift = self._law(temperature, 0.0, *(values.get(name, 0.0) for name in PARTS["drift"]))
        stretches: tuple[Floats | float, ...] = drift, 1.0
        diodes = [
            (
                junction.log_saturation_at(temperature),
                junction.ideality * BOLTZMANN * temperature * by,
            )
            for junction, by in zip(self.junctions, stretches, strict=False)
        ]
        leak = GMIN / drift + GMIN * self.has("second")
        if self.has("shunt"):
            leak = leak + self._law(temperature, *(values[name] for name in PARTS["shunt"]))
        drop, knee = 0.0, np.ones(1)
        if self.has("contact"):
            drop = math.exp(values["log_contact_voltage"])
            knee = self._law(temperature, values["log_contact_current"], values["contact_slope"])

        low, high = np.minimum(voltage, 0.0), np.maximum(voltage, 0.0)
        junction = _first_bound(voltage, series, diodes) if near is None else near
        for _ in range(100):
            flowing, conductance = leak * junction, leak
            for diode in diodes:
                through, slope = _diode(junction, *diode)
                flowing, conductance = flowing + through, conductance + slope
            excess = junction + series * flowing + drop * np.arcsinh(flowing / knee) - voltage
            step = excess / (1 + conductance * (series + drop / np.hypot(knee, flowing)))
            if np.abs(step).max() < SETTLED:
                break
            low, high = np.where(excess < 0, junction, low), np.where(excess > 0, junction, high)
            junction = junction - step
            astray = ((junction < low) | (junction > high)) & (np.abs(step) > SETTLED)
            junction = np.where(astray, (low + high) / 2, junction)
        return flowing - conductance * step, junction - step

    def _law(
        self, temperature: Floats | float, level: float, slope: float, curvature: float = 0.0
    ) -> Floats:
        coldness = self.reference / temperature - 1
        return np.asarray(
            np.exp(np.clip(level + coldness * (slope + coldness * curvature), -99, 99))
        )


def _first_bound(voltage: Floats, series: Floats, diodes: list[tuple[Floats, Floats]]) -> Floats:
    """An upper bound on the junction's voltage: that of each diode alone behind the resistance."""
    bound = voltage
    for log_saturation, slope_voltage in diodes:
        drive = voltage + series * np.exp(log_saturation)
        alone = drive - slope_voltage * wrightomega(
            log_saturation + np.log(series / slope_voltage) + drive / slope_voltage
        )
        bound = np.minimum(bound, np.maximum(alone, 0.0))
    return bound


def _diode(voltage: Floats, log_saturation: Floats, slope_voltage: Floats) -> tuple[Floats, Floats]:
    """Current [A] and conductance [S]. Below −3·N·kT SPICE swaps the exponential for a cube."""
    exponent, saturation = voltage / slope_voltage, np.exp(log_saturation)
    grown = np.exp(np.minimum(log_saturation + exponent, 200.0))
    if exponent.min() >= -3:
        return grown - saturation, grown / slope_voltage
    deep = np.minimum(exponent, -3.0)
    tail = -saturation * (3 / (math.e * deep)) ** 3
    return (
        np.where(exponent < -3, tail, grown) - saturation,
        np.where(exponent < -3, -3 * tail / deep, grown) / slope_voltage,
    )
