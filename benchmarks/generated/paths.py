"""Paths for a diode's forward current, and ways to join them. Each is its current on `BIAS`."""

from dataclasses import dataclass

import numpy as np
from scipy import constants as si
from scipy.interpolate import PchipInterpolator

from .crystals import VACUUM, Crystal, K

BIAS = np.arange(1, 8001) * 5e-4
"""[V]; fine enough to interpolate linearly at 77 K."""


def tabulated(voltage: np.ndarray, current: np.ndarray) -> np.ndarray:
    """A coarse table on `BIAS`. Beyond its end, past the compliance, it goes on straight."""
    voltage, current = voltage[current > 0], current[current > 0]
    spline = PchipInterpolator(voltage, np.log(current / voltage))
    inside = BIAS * np.exp(spline(np.clip(BIAS, voltage[0], voltage[-1])))
    slope = (current[-1] - current[-2]) / (voltage[-1] - voltage[-2])
    return np.where(voltage[-1] < BIAS, current[-1] + slope * (BIAS - voltage[-1]), inside)


def behind(current: np.ndarray, drop: np.ndarray) -> np.ndarray:
    """A path in series with something that takes `drop` [V] at each of its currents."""
    voltage = BIAS + drop
    return BIAS * np.exp(np.interp(BIAS, voltage, np.log(current / voltage)))


def resisted(current: np.ndarray, ohms: float) -> np.ndarray:
    return behind(current, ohms * current)


def in_series(current: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Two paths, one after the other."""
    drop = np.exp(np.interp(np.log(current), np.log(other), np.log(BIAS)))
    # Off the table, the other path is taken as ohmic.
    return behind(current, drop * current / np.clip(current, other[0], other[-1]))


@dataclass(frozen=True)
class Contact:
    """A metal on an n-type crystal, in the depletion approximation."""

    crystal: Crystal
    area: float
    """[cm²]"""
    doping: float
    """[cm⁻³]"""
    barrier: float
    """At zero field [eV]."""
    kelvin: float
    image_force: bool

    @property
    def thermal(self) -> float:
        return K * self.kelvin

    def bending(self, bias=BIAS):
        """[V], levelling off at kT towards the flat band."""
        left = self.barrier - self.crystal.fermi_depth(self.doping, self.kelvin) - bias
        return self.thermal * (1 + np.logaddexp(0, left / self.thermal - 2))

    def emission(self, lower=0.0, ideality: float = 1.0) -> np.ndarray:
        """Thermionic emission [A] over the barrier, made `lower` by so many eV."""
        lower = lower + self.image_force * self.crystal.lowering(self.doping, self.bending())
        exponent = (BIAS / ideality - self.barrier + lower) / self.thermal
        supply = self.area * self.crystal.richardson * self.kelvin**2
        return supply * np.exp(np.minimum(exponent, 100)) * -np.expm1(-BIAS / self.thermal)

    def patch(self, depth: float) -> np.ndarray:
        """The current [A] of one of Tung's pinched-off patches, `depth` [eV] low at zero bias."""
        reach = (self.crystal.static * VACUUM / (si.e * self.doping) / self.bending()) ** (1 / 3)
        strength = depth * reach[0]
        area = 4 * np.pi * strength * self.thermal / 9 * reach**2
        return area / self.area * self.emission(strength / reach)

    def tunnelling(self) -> np.ndarray:
        """Emission through and over the image-lowered barrier [A], in the WKB approximation."""
        crystal, thermal = self.crystal, self.thermal
        depth = crystal.fermi_depth(self.doping, self.kelvin)
        biases = np.linspace(0.002, self.barrier - depth - 0.01, 70)
        across = np.linspace(0.004, 1, 200) ** 2
        wave = np.sqrt(2 * crystal.tunnelling_mass * si.m_e * si.e) / si.hbar / 100
        currents = []
        for bias in biases:
            bottom = bias + depth
            x = across * crystal.width(self.doping, self.barrier - bottom)
            edge = bottom + (self.barrier - bottom) * (1 - across) ** 2
            edge -= si.e / (16 * np.pi * crystal.optical * VACUUM * x)
            top = max(edge.max(), bottom)
            energy = np.concatenate(
                [
                    top - (top - bottom) * np.linspace(1, 0, 200) ** 2,
                    top + (14 * thermal + max(bias - top, 0)) * np.linspace(0.01, 1, 80) ** 2,
                ]
            )
            action = np.trapezoid(np.sqrt(np.maximum(edge - energy[:, None], 0)), x)
            supply = np.logaddexp(0, (bias - energy) / thermal) - np.logaddexp(0, -energy / thermal)
            currents.append(np.trapezoid(np.exp(-2 * wave * action) * supply, energy))
        scale = self.area * crystal.richardson * self.kelvin / K
        return tabulated(biases, scale * np.array(currents))
