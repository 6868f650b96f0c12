"""What a mechanism must supply in order to be fitted, and the unknowns that several share."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Branch, Floats
from ivtlab.core.materials import Material

Values = Mapping[str, Any]
"""The unknowns by name, in their units: numbers, or columns with one row for each trial."""


@dataclass(frozen=True)
class Unknown:
    """A parameter of a fit, with the bounds that physics sets it."""

    name: str
    label: str
    unit: str
    start: float
    low: float
    high: float
    log: bool = False
    """Whether it is fitted as its logarithm."""
    spread: float | None = None
    """How far from `start` it is expected to lie, on the fitted scale; by default anywhere."""


@dataclass(frozen=True)
class State:
    """The junction at each point. The arrays broadcast against each other."""

    voltage: Floats
    """Across the junction [V]; in reverse, the size of the bias."""
    temperature: Floats
    """[K]"""
    barrier: Floats
    """The rival's `energy` at this temperature [eV]."""
    resistance: Floats
    """In series [Ω]."""
    current: Floats
    """Through that resistance [A]."""
    material: Material
    area: float
    """[cm²]"""

    @property
    def thermal(self) -> Floats:
        """kT [eV]"""
        return BOLTZMANN * self.temperature


Law = Callable[[State, Values], Floats]
"""Gives ln(I / 1 A)."""


@dataclass(frozen=True)
class LawVariant:
    """One variant of a rival's law."""

    name: str
    law: Law
    unknowns: Sequence[Unknown]
    starts: Sequence[Mapping[str, float]] = ({},)
    """Trial values of some unknowns. The fit begins at the trial that is nearest the data."""
    holds_resistance: bool = False
    """Whether the law itself puts the series resistance in the way of the current."""
    describes: Callable[[Values], str] | None = None
    """For a law that only describes the curves, and so is never named as their cause: its words."""
    is_idle: Callable[[State, Values], bool] | None = None
    """Whether, at these fitted values, it has shrunk to a uniform barrier."""
    paths: Callable[[State, Values], dict[str, Floats]] | None = None
    """For a law that is a sum of paths: ln I of each, by name, with the first as "main"."""
    extends: str = ""
    """The name of a simpler form. This one is fitted only if that one is its rival's best."""


@dataclass(frozen=True)
class Rival:
    """A mechanism. It is a candidate if any of its forms is."""

    name: str
    title: str
    """A noun phrase that can stand inside a sentence."""
    forms: Sequence[LawVariant]
    energy: Unknown
    """What sets the rise of the current with temperature, such as the barrier."""
    branch: Branch = "forward"
    junction: Literal["schottky", "pn"] | None = "schottky"
    """The kind of diode that it is for; None for both."""
    least_share_of_gap: float = 0.0
    """Its energy is at least this share of the material's band gap."""
    test: str = ""
    """The measurement that would confirm it, as a clause."""
    figure: Callable[[Values], str] | None = None
    """Words for the one fitted figure that says how large its effect is. Its values include
    `coldest`, the lowest temperature [K]."""
    cites: tuple[str, ...] = ()
    """Its sources, as keys of `REFERENCES`."""


BARRIER = Unknown("barrier_height", "Barrier height", "eV", 0.8, 0.05, 5.0)
BAND_GAP = Unknown("band_gap", "Band gap at 0 K", "eV", 1.1, 0.05, 7.0)
ACTIVATION = Unknown("activation_energy", "Activation energy", "eV", 0.5, 0.0, 4.0)

BARRIER_SLOPE = Unknown("barrier_slope", "Change of the barrier with T", "eV/K", 0.0, -7e-4, 4e-4)
"""No common gap shrinks faster. The upper bound is also what an A* 100 times too large gives."""

GAP_SLOPE = -4e-4
"""[eV/K]. The common gaps shrink by 0.25 to 0.45 meV/K at 300 K, and a barrier by a share of it."""

BARRIER_BEND = Unknown("barrier_bend", "Share of Varshni's bend", "", 0.3, 0.0, 1.1)

IDEALITY = Unknown("ideality", "Ideality factor", "", 1.03, 0.9, 4.0)
"""Values below 1 are unphysical, but real curves give them, and a bound at 1 would hide that."""

COMMON_SHARE = Unknown(
    "common_share", "Share of Rs that all paths cross", "", 0.1, 0, 0.95, spread=0.5
)
"""For a law that holds the resistance. The rest of it is divided among the law's paths."""

DOPING = Unknown("doping", "Doping", "cm-3", 2e16, 1e13, 5e19, log=True, spread=3.0)

PREFACTOR = Unknown("prefactor", "Prefactor", "", 1.0, 1e-30, 1e12, log=True)
"""The current's scale [A, over the law's powers of K and V]. For emission it is S·A*."""


def ideality_figure(values: Values) -> str:
    return f"n = {values['ideality']:.3f}"


def doping_figure(values: Values) -> str:
    return f"{values['doping']:.1e} cm⁻³".replace("e+", "e")


def activation_figure(values: Values) -> str:
    return f"activation energy {values['activation_energy']:.2f} eV"


def log_rise(exponent: Floats) -> Floats:
    """ln(exp(x) − 1), without overflow, and finite where a trial makes x negative."""
    exponent = np.maximum(exponent, 1e-3)
    return exponent + np.log1p(-np.exp(-exponent))


def softplus(exponent: Floats) -> Floats:
    """ln(1 + exp(x)), without overflow."""
    return np.maximum(exponent, 0) + np.log1p(np.exp(-np.minimum(np.abs(exponent), 700)))


def log_emission(state: State, values: Values) -> Floats:
    """ln(S·A*·T²), with the current in amperes."""
    return np.log(values["prefactor"]) + 2 * np.log(state.temperature)


def emission(state: State, values: Values) -> Floats:
    """ln I over one barrier, with a constant n."""
    rise = log_rise(state.voltage / (values["ideality"] * state.thermal))
    return log_emission(state, values) - state.barrier / state.thermal + rise


def omega(exponent: Floats) -> Floats:
    """Wright's ω, the root of ω + ln ω = x, to 1e-4: several times faster than SciPy's."""
    exponent = np.maximum(exponent, -600)
    rough = softplus(exponent)
    rough *= 1 - np.log1p(rough) / (2 + rough)
    return rough * (1 + exponent - np.log(rough)) / (1 + rough)


def normal_density(deviations: Floats) -> Floats:
    return np.exp(-(deviations**2) / 2) / math.sqrt(2 * math.pi)
