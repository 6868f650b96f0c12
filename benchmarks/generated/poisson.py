"""The capacitance of a Schottky contact, from Poisson's equation in one dimension.

Majority carriers follow Fermi's statistics and keep their Debye tail. Minority carriers are left
out, since the metal drains them. The unknown is the Fermi level's height inside the majority
carriers' band, in kT, so both types obey the same equations, and forward bias is positive.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import constants as si
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import solve_banded
from scipy.special import expit

from .crystals import VACUUM, Crystal, K

Profile = Callable[[np.ndarray], np.ndarray]
"""The net doping [cm⁻³] at depths [cm]."""

DEPTHS = np.append(0, np.geomspace(1e-8, 3e-2, 8000))
"""Where a profile is sampled to lay the mesh [cm]."""
NODES_PER_DEBYE_LENGTH = 4
"""Enough for about 0.01 %, or 0.1 % near the flat band; see `largest_error`."""
OXIDE = 3.9
"""The relative permittivity of an interfacial layer."""


def uniform(doping: float) -> Profile:
    return lambda depth: np.full(np.shape(depth), doping)


def layered(top: float, below: float, thickness: float) -> Profile:
    """One doping [cm⁻³] on another. They blend over a few hundredths of the thickness [cm]."""
    return lambda depth: top * (below / top) ** expit((depth / thickness - 1) / 0.01)


@cache
def _fermi_table() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    levels, roots = np.linspace(-15, 25, 801), np.linspace(0, 7.5, 301)
    levels = np.append(levels, np.geomspace(25.1, 400, 200))
    filled = expit(levels[:801, None] - roots**2)
    low = 4 / np.sqrt(np.pi) * np.trapezoid(roots**2 * filled, roots)
    # Sommerfeld's expansion serves for a degenerate gas.
    high = 4 / 3 / np.sqrt(np.pi) * levels[801:] ** 1.5 * (1 + np.pi**2 / 8 / levels[801:] ** 2)
    excess = np.log(np.append(low, high)) - levels
    return levels, excess, 1 + np.gradient(excess, levels)


def fermi_integral(level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The carriers over the band's effective density of states, and that ratio's derivative."""
    levels, excess, slope = _fermi_table()
    filled = np.exp(np.maximum(level, -200) + np.interp(level, levels, excess))
    return filled, filled * np.interp(level, levels, slope)


@dataclass(frozen=True)
class Trap:
    """A deep level that is neutral while it holds a majority carrier."""

    density: float
    """[cm⁻³]"""
    depth: float
    """From the majority carriers' band [eV]."""
    emission: float
    """Its rate [1/s]."""


@dataclass(frozen=True)
class Depletion:
    crystal: Crystal
    profile: Profile
    barrier: float
    """At zero field: with no image force, and no voltage across an interfacial layer [eV]."""
    kelvin: float
    holes: bool = False
    freezing: bool = False
    """Whether dopants ionise incompletely. They always follow the signal."""
    compensation: float = 0.0
    """Dopants of the other type, over the net doping."""
    layer: float = 0.0
    """The thickness of an interfacial oxide without states [cm]."""
    trap: Trap | None = None

    @property
    def thermal(self) -> float:
        return K * self.kelvin

    @property
    def permittivity(self) -> float:
        """[F/cm]"""
        return self.crystal.static * VACUUM

    @property
    def states(self) -> float:
        return self.crystal.states(self.kelvin)[int(self.holes)]

    def _charge(self, level: np.ndarray, doping: np.ndarray, frequency: float = 0.0):
        """The space charge [cm⁻³], and how fast it falls as the level rises at a frequency [Hz]."""
        filled, slope = fermi_integral(level)
        charge, response = doping - self.states * filled, self.states * slope
        if self.freezing:
            depth = self.crystal.levels[int(self.holes)] / self.thermal
            held = expit(level + depth + np.log(4 if self.holes else 2))
            neutral = doping * (1 + self.compensation) * held
            charge, response = charge - neutral, response + neutral * (1 - held)
        if trap := self.trap:
            empty = expit(-level - trap.depth / self.thermal)
            lag = 1 + 2j * np.pi * frequency * empty / trap.emission if frequency else 1
            charge = charge + trap.density * empty
            response = response + trap.density * empty * (1 - empty) / lag
        return charge, response

    def _neutral(self, doping: np.ndarray) -> np.ndarray:
        level, step = np.zeros(np.shape(doping)), 128.0
        while step > 1e-7:
            level, step = level + step * np.sign(self._charge(level, doping)[0]), step / 2
        return level

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The field [V/cm] and the band bending [V] that would deplete to each of `DEPTHS`."""
        curvature = si.e * self.profile(DEPTHS) / self.permittivity
        field, bending = cumulative_trapezoid([curvature, curvature * DEPTHS], DEPTHS, initial=0)
        return field, bending

    @property
    def _oxide(self) -> float:
        """The thickness of crystal that has the interfacial layer's capacitance [cm]."""
        return self.layer * self.crystal.static / OXIDE

    def _reach(self, drop: np.ndarray | float) -> np.ndarray:
        """Roughly how deep a voltage depletes [cm]."""
        field, bending = self._moments
        return np.interp(np.maximum(drop, 0), bending + self._oxide * field, DEPTHS)

    @cached_property
    def fermi_depth(self) -> float:
        """From the band [eV], in the neutral crystal just behind the unbiased depletion layer."""
        depth = 0.0
        for _ in range(2):
            depth = -self.thermal * self._neutral(self.profile(self._reach(self.barrier - depth)))
        return float(depth)

    @property
    def built_in(self) -> float:
        """[V]"""
        return self.barrier - self.fermi_depth

    @property
    def carriers(self) -> float:
        """Their density where `fermi_depth` is taken [cm⁻³]."""
        return float(self.states * fermi_integral(-self.fermi_depth / self.thermal)[0])

    def width(self, bias: np.ndarray | float) -> np.ndarray:
        """Of the depletion layer, roughly [cm]: for the mesh, and for laying out a profile."""
        return self._reach(self.built_in - self.thermal - bias)

    def _mesh(self, lowest: float) -> np.ndarray:
        doping = self.profile(DEPTHS)
        charged = doping + (self.trap.density if self.trap else 0.0)
        debye = np.sqrt(self.permittivity * self.thermal / (si.e * charged))
        lengths = cumulative_trapezoid(1 / debye, DEPTHS, initial=0)
        lengths += np.append(0, np.cumsum(np.abs(np.diff(np.log(doping)))))
        end = np.interp(self.width(lowest - 0.2), DEPTHS, lengths) + 8
        nodes = np.interp(np.arange(0, end, 1 / NODES_PER_DEBYE_LENGTH), lengths, DEPTHS)
        # A frozen crystal screens over many of these Debye lengths.
        tail = (nodes[-1] - nodes[-2]) * np.cumsum(1.3 ** np.arange(1, 20))
        return np.append(nodes, nodes[-1] + tail)

    def capacitance(self, bias: np.ndarray, frequency: float = 0.0) -> np.ndarray:
        """Per area [F/cm²] at each bias [V]. It is complex if a trap lags behind the signal."""
        bias = np.atleast_1d(np.asarray(bias, dtype=float))
        x = self._mesh(min(bias.min(), 0.0))
        steps, doping = np.diff(x), self.profile(x)
        volumes = (np.append(steps, 0) + np.append(0, steps)) / 2
        volumes *= si.e / (self.permittivity * self.thermal)
        metal = (bias - self.barrier) / self.thermal

        # The depletion approximation is the first guess.
        width = self.width(bias)[:, None]
        field, bending = (
            np.interp(width, DEPTHS, each) - np.interp(np.minimum(x, width), DEPTHS, each)
            for each in self._moments
        )
        level = self._neutral(doping) - (bending - x * field) / self.thermal

        def solve(response: np.ndarray, residual: np.ndarray) -> np.ndarray:
            """The change of the level that cancels a residual. All biases share one matrix."""
            bands = np.zeros((3, *response.shape), response.dtype)
            bands[0, :, 1:] = bands[2, :, :-1] = -1 / steps
            bands[1] = volumes * response + np.append(1 / steps, 0) + np.append(0, 1 / steps)
            bands[1, :, 0] += to_metal
            found = solve_banded((1, 1), bands.reshape(3, -1), residual.ravel(), check_finite=False)
            return found.reshape(response.shape)

        # A layer far thinner than an atom stands for none.
        to_metal = 1 / max(self._oxide, 1e-12)
        moving = np.arange(len(bias))
        for _ in range(200):
            now = level[moving]
            charge, response = self._charge(now, doping)
            residual = volumes * charge + np.diff(np.diff(now) / steps, prepend=0, append=0)
            residual[:, 0] += to_metal * (metal[moving] - now[:, 0])
            change = solve(response, residual)
            # Carriers grow exponentially, so a step into their reach is taken as its logarithm.
            free = np.clip(change, 0, np.maximum(now[:, -1:] - 3 - now, 0))
            rest = change - free
            level[moving] += free + np.where(rest > 0, np.log1p(np.abs(rest)), rest)
            moving = moving[np.abs(change).max(axis=1) > 1e-4]
            if not len(moving):
                break
        else:
            raise ArithmeticError(f"Poisson's equation did not converge at {bias[moving]} V.")

        response, signal = self._charge(level, doping, frequency)[1], np.zeros(level.shape)
        signal[:, 0] = to_metal
        return self.permittivity * (response * solve(response, signal)) @ volumes


def largest_error(crystal: Crystal, doping: float, kelvin: float, bias: np.ndarray) -> float:
    """The solver's relative difference from the exact C of a uniform, non-degenerate crystal."""
    junction = Depletion(crystal, uniform(doping), crystal.barriers[1], kelvin)
    thermal = junction.thermal
    bending = (junction.barrier - bias) / thermal - np.log(junction.states / doping)
    flat = np.sqrt(si.e * junction.permittivity * doping / thermal)
    exact = flat * -np.expm1(-bending) / np.sqrt(2 * (bending + np.expm1(-bending)))
    return float(np.abs(junction.capacitance(bias) / exact - 1).max())
