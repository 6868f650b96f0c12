"""Semiconductors for the independent families, with round textbook constants."""

from dataclasses import dataclass

import numpy as np
from scipy import constants as si

K = si.k / si.e
"""[eV/K]"""
VACUUM = si.epsilon_0 / 100
"""Its permittivity [F/cm]."""


@dataclass(frozen=True)
class Crystal:
    name: str
    richardson: float
    """[A cm⁻² K⁻²]"""
    static: float
    optical: float
    """Relative permittivities."""
    tunnelling_mass: float
    masses: tuple[float, float]
    """Of the electrons' and the holes' densities of states."""
    varshni: tuple[float, float, float]
    """The gap at 0 K [eV], α [eV/K] and β [K]."""
    mobilities: tuple[float, float]
    """Of electrons and holes at 300 K [cm²/Vs]."""
    levels: tuple[float, float]
    """Depths of the donor and the acceptor [eV]."""
    barriers: tuple[float, float]
    """The range of usual Schottky barriers [eV]."""

    def gap(self, kelvin: float) -> float:
        """[eV]"""
        cold, alpha, beta = self.varshni
        return cold - alpha * kelvin**2 / (kelvin + beta)

    def tangent_gap(self, kelvin: float) -> float:
        """Where the tangent to the gap at this temperature meets 0 K [eV]."""
        return self.gap(kelvin) - kelvin * (self.gap(kelvin + 0.5) - self.gap(kelvin - 0.5))

    def states(self, kelvin: float) -> np.ndarray:
        """Effective densities of states of the two bands [cm⁻³]."""
        return 2.509e19 * (np.array(self.masses) * kelvin / 300) ** 1.5

    def fermi_depth(self, doping: float, kelvin: float) -> float:
        """Below the conduction band [eV], all donors ionised, by Nilsson's approximation."""
        filled = doping / self.states(kelvin)[0]
        degenerate = (3 * np.sqrt(np.pi) * filled / 4) ** (2 / 3)
        reduced = np.log(filled) / (1 - filled**2)
        return -K * kelvin * (reduced + degenerate / (1 + (0.24 + 1.08 * degenerate) ** -2))

    def width(self, doping: float, bending: np.ndarray | float) -> np.ndarray:
        """Of the depletion layer [cm], for a band bending [V]."""
        return np.sqrt(2 * self.static * VACUUM * bending / (si.e * doping))

    def lowering(self, doping: float, bending: np.ndarray | float) -> np.ndarray:
        """Of a barrier by the image force [eV], for a band bending [V]."""
        field = 2 * bending / self.width(doping, bending)
        return np.sqrt(si.e * field / (4 * np.pi * self.optical * VACUUM))


# fmt: off
SILICON = Crystal("n-Si", 112, 11.7, 11.7, 0.26, (1.08, 0.81), (1.17, 4.73e-4, 636),
                  (1300, 450), (0.045, 0.045), (0.66, 0.86))
GAAS = Crystal("n-GaAs", 8.16, 12.9, 10.9, 0.067, (0.067, 0.53), (1.519, 5.41e-4, 204),
               (6000, 350), (0.006, 0.028), (0.78, 1.0))
SIC = Crystal("n-4H-SiC", 146, 9.7, 6.6, 0.33, (0.77, 1.0), (3.265, 6.5e-4, 1300),
              (850, 110), (0.06, 0.19), (1.05, 1.65))
GAN = Crystal("n-GaN", 26.4, 9.5, 5.35, 0.22, (0.22, 1.5), (3.5, 9.1e-4, 830),
              (800, 20), (0.02, 0.17), (0.8, 1.15))
GA2O3 = Crystal("n-Ga2O3", 41.1, 10.2, 3.6, 0.28, (0.28, 10), (4.9, 9e-4, 700),
                (130, 1), (0.03, 1.0), (1.0, 1.4))
# fmt: on
CRYSTALS = (SILICON, GAAS, SIC, GAN, GA2O3)
