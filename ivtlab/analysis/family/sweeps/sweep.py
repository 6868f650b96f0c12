"""One branch of a curve: its noise, its zero error, its breakdown, and repeats of a temperature."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.curve.cleaning import FLOOR_MARGIN
from ivtlab.analysis.curve.cleaning.low_bias import CLEARLY, VOLTAGE_ERROR
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats, Integers

BREAKDOWN_POWER = 20.0
"""Breakdown rises faster than this power of the voltage. Leakage of any kind is far slower."""

BREAKDOWN_STRETCH = 1.08
"""Breakdown is judged while the bias grows by this factor, since single steps are noisy."""

BREAKDOWN_RISE = 5.0
"""The current must grow this many times over that stretch: more than noise can do."""

BELOW_BREAKDOWN = 0.85
"""The share of the breakdown voltage above which multiplication adds to the leakage."""

NEAR_ZERO = 2e-3
"""[V]. A bias this far below kT drives too little current to hide the meter's zero error."""

LEAST_BIAS = 3.0
"""In kT. Below it the textbooks' forms of the diode equation differ, and so would n."""

LEAST_POINTS_FOR_NOISE = 8
"""The median of fewer second differences says little."""

LEAST_STEPS_FOR_NOISE = 4
"""Fewer steps of noise can all go forwards by chance."""

LEAST_LOW_BIAS_POINTS = 16
"""The noise is also estimated from the first quarter of a sweep, of this many points at least."""

REPEAT_SHARE = 0.01
"""Curves within this share of the whole range of temperature are repeats."""

REPEAT_LIMITS = (0.25, 0.75)
"""Limits of that distance [K]: a controller's own scatter, and less than a step of 1 K."""

PAIRING_DISTANCE = 1.0
"""[K]. A stage drifts less than this between the forward and the reverse sweep."""

MEDIAN_DEVIATION = 0.6745
"""The median absolute value of normal noise, in standard deviations."""


@dataclass(frozen=True)
class CorrectedSweep:
    """One branch's usable points by rising |V|, turned so that forward V and I are positive."""

    temperature: float
    voltage: Floats
    current: Floats
    noise_floor: float
    """The standard deviation of its smallest currents [A]."""
    limit: tuple[float, float] | None = None
    """The voltage and current at which a reverse sweep ran into compliance."""
    zero: float = 0.0
    """The meter's zero error that was subtracted [A]."""

    @property
    def scatter(self) -> float:
        """The noise of a reverse sweep's points [A], which exceeds the floor in a large leakage."""
        return max(self.noise_floor, reverse_scatter(self.current))


class ZeroError(NamedTuple):
    """What the meter reads where no current flows, and the standard error of that [A]."""

    current: float
    error: float


def reverse_scatter(current: Floats) -> float:
    """Estimate the noise floor of a reverse sweep [A]; 0 if it is too short to tell."""
    if len(current) < LEAST_POINTS_FOR_NOISE:
        return 0.0
    # Leakage is nearly straight from point to point, so its second differences are noise.
    bends = np.abs(np.diff(current, 2)) / (MEDIAN_DEVIATION * np.sqrt(6))
    # Noise that grows with the current is not the floor, so the low-bias part counts if quieter.
    low_bias = bends[: max(LEAST_LOW_BIAS_POINTS, len(bends) // 4)]
    scatter = float(min(np.median(bends), np.median(low_bias)))
    # A meter with too few digits reads exactly 0, and then its last digit is the noise.
    digit = np.abs(current[current != 0]).min() if current.any() and not current.all() else 0.0
    return max(scatter, float(digit) / np.sqrt(12))


def relative_scatter(bias: Floats, current: Floats, at: float) -> float:
    """The relative noise of a positive current near a bias [V]; 0 if there are too few points."""
    near = np.sort(np.argsort(np.abs(bias - at))[:LEAST_LOW_BIAS_POINTS])
    return reverse_scatter(np.log(current[near][current[near] > 0]))


def seen_noise(sweep: CorrectedSweep, zero: float) -> float:
    """The noise [A] that shows as steps backwards among the currents near the `zero` reading [A].

    It is 0 for a sweep that has hardly any such currents, or that rises steadily through them.
    """
    faint = np.abs(sweep.current - zero) < FLOOR_MARGIN * sweep.noise_floor
    steps = np.diff(sweep.current * np.sign(sweep.voltage.sum()))[faint[1:] & faint[:-1]]
    if len(steps) < LEAST_STEPS_FOR_NOISE:
        return 0.0
    # A step has twice the variance of a point, and half of that lies in the steps backwards.
    return float(np.sqrt(np.mean(np.minimum(steps, 0.0) ** 2)))


def zero_reading(voltage: Floats, current: Floats, kelvin: float) -> ZeroError | None:
    """A curve's reading at zero bias, if it has one, with the error that an inexact bias leaves."""
    size = np.abs(voltage)
    if not len(size) or not size.min() < NEAR_ZERO <= size.max():
        return None
    at, beside = np.argmin(size), np.argmin(np.where(size < NEAR_ZERO, np.inf, size))
    # Leakage saturates within kT, however long the first step is.
    slope = abs(current[beside] - current[at]) / min(size[beside], BOLTZMANN * kelvin)
    return ZeroError(float(current[at]), float(slope * max(size[at], VOLTAGE_ERROR)))


def without_zero_errors(
    sweeps: Sequence[CorrectedSweep], zeros: Sequence[ZeroError | None]
) -> list[CorrectedSweep]:
    """Subtract the zero error that the sweeps share, or each one's own where it drifts."""
    readings, errors = np.reshape([zero for zero in zeros if zero], (-1, 2)).T
    if not len(readings):
        return list(sweeps)
    best = errors <= CLEARLY * errors.min()
    middle, error = float(np.median(readings[best])), float(np.median(errors[best]))
    shared = middle if abs(middle) > CLEARLY * error / np.sqrt(best.sum()) else 0.0
    drift = float(np.median(np.abs(readings[best] - middle))) / MEDIAN_DEVIATION

    def corrected(sweep: CorrectedSweep, zero: ZeroError | None) -> CorrectedSweep:
        if zero and max(abs(zero.current - shared), drift) > CLEARLY * zero.error:
            return replace(sweep, current=sweep.current - zero.current, zero=zero.current)
        floor = max(sweep.noise_floor, drift)
        return replace(sweep, current=sweep.current - shared, noise_floor=floor, zero=shared)

    return [corrected(sweep, zero) for sweep, zero in zip(sweeps, zeros, strict=True)]


def breakdown_onset(sweep: CorrectedSweep) -> int | None:
    """The position of a reverse sweep's last point before breakdown; None if it has none.

    It is 0 for a sweep that begins in breakdown.
    """
    bias, current = reach_of(sweep)
    level = np.log(np.maximum(current, max(FLOOR_MARGIN * sweep.noise_floor, np.finfo(float).tiny)))
    excess = level - BREAKDOWN_POWER * np.log(bias)
    # The rise is judged over a stretch, because of noise, and must last, because of glitches.
    ahead = np.minimum(np.searchsorted(bias, BREAKDOWN_STRETCH * bias), len(bias) - 1)
    held = np.minimum.accumulate(level[::-1])[::-1]
    steep = (excess[ahead] > excess) & (
        held[ahead] > np.maximum.accumulate(level) + np.log(BREAKDOWN_RISE)
    )
    if not steep.any():
        return None
    start = int(np.argmax(steep))
    return start + int(np.argmin(excess[start : ahead[start]]))


def reach_of(sweep: CorrectedSweep) -> tuple[Floats, Floats]:
    """A reverse sweep's bias and current as positive numbers, with its point at compliance.

    A sharp breakdown goes from leakage to compliance in one step.
    """
    voltage, current = np.reshape(sweep.limit or (), (2, -1))
    return -np.append(sweep.voltage, voltage), -np.append(sweep.current, current)


def before_breakdown(sweep: CorrectedSweep) -> CorrectedSweep:
    """A reverse sweep without its breakdown, if it has one."""
    end = breakdown_onset(sweep)
    return sweep if end is None else _first_points(sweep, end)


def leakage_part(sweep: CorrectedSweep) -> CorrectedSweep:
    """A reverse sweep without its breakdown and the multiplication that leads up to it."""
    if (onset := breakdown_onset(sweep)) is None:
        return sweep
    return _first_points(sweep, int(np.sum(sweep.voltage > BELOW_BREAKDOWN * sweep.voltage[onset])))


def _first_points(sweep: CorrectedSweep, count: int) -> CorrectedSweep:
    return replace(sweep, voltage=sweep.voltage[:count], current=sweep.current[:count], limit=None)


def temperature_groups(temperatures: Sequence[float] | Floats) -> Integers:
    """Number rising temperatures [K] from 0, so that the repeats of one share a number."""
    groups = np.zeros(len(temperatures), np.int64)
    if len(groups):
        first, number = temperatures[0], 0
        tolerance = np.clip(REPEAT_SHARE * (temperatures[-1] - first), *REPEAT_LIMITS)
        for position, temperature in enumerate(temperatures):
            if temperature - first > tolerance:
                first, number = temperature, number + 1
            groups[position] = number
    return groups


def repeats(temperatures: Sequence[float] | Floats) -> list[Integers]:
    """The positions of the repeats of each of the rising temperatures [K]."""
    groups = temperature_groups(temperatures)
    edges = np.flatnonzero(np.diff(groups)) + 1
    return np.split(np.arange(len(groups)), edges) if len(groups) else []


def partners(
    temperatures: Sequence[float] | Floats, sweeps: Sequence[CorrectedSweep]
) -> list[int | None]:
    """For each temperature [K], the position of the nearest of rising sweeps, if within 1 K."""
    known = np.array([sweep.temperature for sweep in sweeps])
    nearest = np.searchsorted((known[1:] + known[:-1]) / 2, temperatures)
    return [
        int(at) if len(known) and abs(known[at] - kelvin) <= PAIRING_DISTANCE else None
        for at, kelvin in zip(nearest, temperatures, strict=True)
    ]
