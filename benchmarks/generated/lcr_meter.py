"""A Schottky dot with its losses, and what an LCR meter reads from it through its cables."""

from dataclasses import dataclass

import numpy as np
from scipy.special import wrightomega

from .poisson import Depletion

EDGE = 1.5
"""A round dot's edge adds this times the depletion width over the radius to its capacitance."""
IDEALITY = 1.04
"""Of the current over the barrier."""
LEAKAGE_SHARE = 0.3
"""The leakage's conductance grows e-fold over this share of the sweep."""


@dataclass(frozen=True)
class Dot:
    junction: Depletion
    area: float
    """[cm²]"""
    resistance: float = 0.0
    """In series [Ω]."""
    leakage: float = 0.0
    """The conductance at the deepest reverse bias of a sweep [S], beside that of the barrier."""
    loss_tangent: float = 0.0
    edge: bool = True

    @property
    def diameter(self) -> float:
        """[cm]"""
        return float(2 * np.sqrt(self.area / np.pi))

    def admittance(self, voltage: np.ndarray, frequency: float | np.ndarray) -> np.ndarray:
        """[S], at voltages [V] that are positive forward, and a frequency [Hz].

        Without a trap, a column of frequencies gives a row for each.
        """
        junction, ohms = self.junction, max(self.resistance, 1e-9)
        slope = IDEALITY * junction.thermal
        supply = self.area * junction.crystal.richardson * junction.kelvin**2
        scale = np.log(supply * ohms / slope) - junction.barrier / junction.thermal
        # The current's own drop across the resistance, and the barrier's conductance.
        forward = wrightomega(scale + voltage / slope + np.exp(scale))
        bias = voltage - slope * (forward - np.exp(scale))
        # The leakage has its drop too, by Newton's method.
        fold, unleaky = LEAKAGE_SHARE * min(voltage.min(), -1.0), bias
        least = self.leakage * np.exp(-1 / LEAKAGE_SHARE)
        for _ in range(8):
            leakage = least * np.exp(bias / fold)
            bias = bias - (bias + ohms * fold * (leakage - least) - unleaky) / (1 + ohms * leakage)

        farads = self.area * junction.capacitance(bias, frequency if junction.trap else 0.0)
        farads = farads + self.edge * EDGE * junction.permittivity * np.pi * self.diameter / 2
        inner = forward / ohms + leakage + 2 * np.pi * frequency * farads * (1j + self.loss_tangent)
        return inner / (1 + ohms * inner)


@dataclass(frozen=True)
class MeterSweep:
    """A sweep in the meter's parallel model."""

    voltage: np.ndarray
    """[V]"""
    capacitance: np.ndarray
    """Cp [F]."""
    conductance: np.ndarray
    """[S]"""


@dataclass(frozen=True)
class LCRMeter:
    frequency: float
    """[Hz]"""
    stray: float = 0.0
    """Of the cables and probes [F]."""
    noise: float = 0.0
    """Relative to the admittance's magnitude."""
    floor: float = 0.0
    """Of the noise [F]."""
    gain: float = 1.0
    stray_loss: float = 0.005
    """The cables' loss tangent."""

    def read(
        self, voltage: np.ndarray, admittance: np.ndarray | complex, random: np.random.Generator
    ) -> MeterSweep:
        angular = 2 * np.pi * self.frequency
        seen = self.gain * (admittance + angular * self.stray * (1j + self.stray_loss))
        scatter = np.hypot(self.noise * np.abs(seen), angular * self.floor)
        real, imaginary = scatter * random.normal(size=(2, len(voltage)))
        return MeterSweep(voltage, (seen.imag + imaginary) / angular, seen.real + real)

    def read_open(self, voltage: np.ndarray, random: np.random.Generator) -> MeterSweep:
        """With the probes lifted, which itself changes the stray by a hundredth and a few fF."""
        moved = random.normal(0, np.hypot(0.01 * self.stray, 3e-15))
        return self.read(voltage, 2j * np.pi * self.frequency * moved, random)
