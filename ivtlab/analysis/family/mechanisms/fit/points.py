"""The points that the rivals are fitted to, and how far each can be trusted.

Nothing here depends on a rival, so that all are judged on the same evidence.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from ivtlab.analysis.family.mechanisms.result import FittedCurve
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import (
    LEAST_BIAS,
    CorrectedSweep,
    before_breakdown,
    repeats,
)
from ivtlab.core.chart import evenly_spaced, spread
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats, Integers

MOST_TEMPERATURES = 20
"""The curves are smooth in T, so more cost time and tell nothing new."""
MOST_POINTS = 14
"""Of one forward curve, which is as smooth in V."""
LEAST_POINTS = 4
"""Of one curve: its level, its slope and its resistance take three."""
INDEPENDENT_POINTS = 5
"""A curve weighs as this many points. Its errors are smooth, so its points are not independent."""

USUAL_MARGIN = 30.0
"""In noise floors. Forward currents are used from here, where they are good to 3 %."""
LEAST_MARGIN = 8.0
"""In noise floors. The margin is lowered as far as this to give a short curve its `WANTED_RISE`."""
WANTED_RISE = 1e3
"""Three decades of current show a curve's slope well."""
ZERO_ERROR = 2.0
"""The doubt about the meter's zero, in noise floors."""

BIN_WIDTH = 0.4
"""In ln I. Denser points are averaged, so that their noise does not pass for a change of slope."""
SLOPE_SPAN = 1.5
"""In ln I. The steepest slope is measured over at least this, which one point cannot upset."""
LEAST_RISE = 2.5
"""In ln I. A curve that rises less shows no exponential."""
LEAST_POWER = 3.0
"""A diode rises somewhere as this power of V: a resistor has 1, and a space-charge current 2."""
TOP_SLOPE = 0.22
"""Of the steepest slope. Where the top of a curve is flatter, the series resistance rules."""
BOTTOM_SLOPE = 0.4
"""Of the steepest slope. Where the foot is flatter, a shunt rules. Recombination has 0.5."""

GAIN_ERROR = 0.003
"""A good meter's error from range to range, as a share of the current."""
VOLTAGE_ERROR = 2e-5
"""A good meter's error in voltage [V]."""
PARASITIC_ERROR = 0.015
"""The share of what a parasitic does to a point that its simple law is expected to miss."""
REVERSE_ERROR = 0.02
"""The share of the current that a reverse law may miss: these laws are rougher."""
REVERSE_POINTS = 8
"""Of one reverse curve, which has less shape than a forward one."""


@dataclass(frozen=True, eq=False)
class BranchPoints:
    """The points of one branch, curve after curve from cold to hot. Each array has one for each."""

    temperature: Floats
    voltage: Floats
    """The size of the bias on one junction [V]."""
    log_current: Floats
    tolerance: Floats
    """The error of ln I that a right model may leave."""
    slope: Floats
    """d ln I/dV of the junction alone [1/V], as far as the curve shows it."""
    local_slope: Floats
    """The measured d ln I/dV at the point [1/V]."""
    departure: Floats
    """ln I above the curve's steepest tangent: positive for leakage, negative for resistance."""
    resistance: Floats
    """A first guess at the curve's series resistance [Ω]."""

    def __len__(self) -> int:
        return len(self.voltage)

    def __getitem__(self, chosen: np.ndarray) -> "BranchPoints":
        return BranchPoints(*(getattr(self, column.name)[chosen] for column in fields(self)))

    @cached_property
    def temperatures(self) -> Floats:
        """One for each curve [K]."""
        return np.unique(self.temperature)

    @cached_property
    def curve(self) -> Integers:
        """The number of each point's curve."""
        return np.searchsorted(self.temperatures, self.temperature)

    @cached_property
    def rows(self) -> list[Integers]:
        """The positions of each curve's points."""
        return [np.flatnonzero(self.curve == number) for number in range(len(self.temperatures))]

    @cached_property
    def weight(self) -> Floats:
        return np.minimum(INDEPENDENT_POINTS / np.bincount(self.curve), 1.0)[self.curve]

    def curves(self, cells: int) -> tuple[FittedCurve, ...]:
        """The points as curves to store, with the voltage across all the cells."""

        def rounded(values: Floats) -> tuple[float, ...]:
            return tuple(float(f"{value:.6g}") for value in values)

        return tuple(
            FittedCurve(
                float(kelvin),
                rounded(cells * self.voltage[rows]),
                rounded(np.exp(self.log_current[rows])),
            )
            for kelvin, rows in zip(self.temperatures, self.rows, strict=True)
        )


def forward_points(sweeps: Sequence[CorrectedSweep], cells: int) -> BranchPoints:
    """The part of each forward sweep in which the junction controls the current."""
    points = _gather(
        sweeps, lambda sweep, floor: _forward(replace(sweep, noise_floor=floor), cells)
    )
    # On a hot curve the resistance hides the junction's slope. n does not rise on warming.
    ideality = np.minimum.accumulate(1 / (points.slope * BOLTZMANN * points.temperature))
    points.slope[:] = 1 / (np.maximum(ideality, 1) * BOLTZMANN * points.temperature)
    return points


def reverse_points(sweeps: Sequence[CorrectedSweep], cells: int) -> BranchPoints:
    """The part of each reverse sweep that is above the noise and short of breakdown."""
    return _gather(
        sweeps,
        lambda sweep, floor: _reverse(replace(before_breakdown(sweep), noise_floor=floor), cells),
    )


def _gather(
    sweeps: Sequence[CorrectedSweep], columns_of: Callable[[CorrectedSweep, float], list | None]
) -> BranchPoints:
    """Take one sweep of each temperature, the fullest and latest, and of those an even spread."""
    groups = repeats([sweep.temperature for sweep in sweeps])
    chosen = [
        sweeps[max(group[::-1], key=lambda at: len(sweeps[at].voltage))]
        for group in spread(groups, 3 * MOST_TEMPERATURES)
    ]
    # One sweep's floor is an estimate from a few points, and can come out far too low.
    least = float(np.quantile([sweep.noise_floor for sweep in chosen] or [0.0], 0.3))
    tables = [
        np.broadcast_arrays(sweep.temperature, *columns)
        for sweep in chosen
        if (columns := columns_of(sweep, max(sweep.noise_floor, least)))
    ]
    empty = np.empty((len(fields(BranchPoints)), 0))
    return BranchPoints(*np.hstack([empty, *spread(tables, MOST_TEMPERATURES)]))


def _means(bins: Floats, *columns: Floats) -> list[Floats]:
    _, number, count = np.unique(np.floor(bins), return_inverse=True, return_counts=True)
    return [np.bincount(number, column) / count for column in columns]


def _forward(sweep: CorrectedSweep, cells: int) -> list | None:
    thermal, floor = BOLTZMANN * sweep.temperature, sweep.noise_floor
    if len(sweep.voltage) < LEAST_POINTS:
        return None
    margin = sweep.current.max() / WANTED_RISE / floor if floor else USUAL_MARGIN
    usable = above_noise(sweep, np.clip(margin, LEAST_MARGIN, USUAL_MARGIN))
    usable &= sweep.voltage / cells > LEAST_BIAS * thermal
    voltage, level = sweep.voltage[usable] / cells, np.log(sweep.current[usable])
    if len(voltage) < LEAST_POINTS or np.ptp(level) < LEAST_RISE:
        return None
    # The median of three keeps one glitch from setting the level of all that follows.
    padded = np.pad(level, 1, mode="edge")
    steady = np.maximum.accumulate(np.median([padded[:-2], level, padded[2:]], axis=0))
    voltage, level = _means(steady / BIN_WIDTH, voltage, level)
    straight = level - np.log1p(-np.exp(-voltage / thermal))
    ahead = np.searchsorted(np.maximum.accumulate(straight), straight + SLOPE_SPAN)
    starts = np.flatnonzero(ahead < len(level))
    starts = starts[voltage[ahead[starts]] > voltage[starts]]
    if len(voltage) < LEAST_POINTS or not len(starts):
        return None
    chords = (straight[ahead[starts]] - straight[starts]) / (
        voltage[ahead[starts]] - voltage[starts]
    )
    at, steepest = starts[np.argmax(chords)], chords.max()
    rises = starts[
        (chords * voltage[ahead[starts]] >= LEAST_POWER) & (chords >= BOTTOM_SLOPE * steepest)
    ]
    if not len(rises):
        return None
    # A plateau between two rises stays: it shows a path that saturates, and another taking over.
    foot, top = min(rises[0], at), ahead[max(rises[-1], at)]
    steps = np.diff(straight) / np.diff(voltage) / steepest
    steep = np.flatnonzero(steps[:top] >= BOTTOM_SLOPE)
    foot, top = steep[steep >= foot][0], steep[-1]
    first = max(np.flatnonzero(steps[:foot] < BOTTOM_SLOPE), default=-1) + 1
    last = min(np.flatnonzero(steps[top:] < TOP_SLOPE) + top, default=len(steps))
    if last + 1 - first < LEAST_POINTS:
        return None
    departure = straight - straight[at] - steepest * (voltage - voltage[at])
    end = min(last + 3, len(steps))
    drop = voltage[end] - voltage[end - 1] - (level[end] - level[end - 1]) / steepest
    resistance = max(drop, 0.01 * thermal) / max(np.exp(level[end]) - np.exp(level[end - 1]), 1e-30)
    # The share of a point's current, or of its slope, that is the parasitics' doing.
    parasitic = np.where(np.arange(len(level)) < at, -np.expm1(-np.abs(departure)), 0.0)
    parasitic[at:] = np.abs(departure[at:]) / (1 + np.abs(departure[at:]))
    tolerance = np.sqrt(
        GAIN_ERROR**2
        + (VOLTAGE_ERROR * steepest) ** 2
        + (ZERO_ERROR * floor / np.exp(level)) ** 2
        + (PARASITIC_ERROR * parasitic) ** 2
        + (np.exp(-voltage * min(steepest, 0.97 / thermal)) - np.exp(-voltage / thermal)) ** 2
    )
    kept = first + evenly_spaced(int(last + 1 - first), MOST_POINTS)
    local = steepest * np.maximum(np.minimum(np.append(steps, steps[-1]), np.append(1, steps)), 0.1)
    columns = voltage, level, tolerance, np.full(len(level), steepest), local, departure
    return [*(column[kept] for column in columns), resistance]


def _reverse(sweep: CorrectedSweep, cells: int) -> list | None:
    if len(sweep.voltage) < LEAST_POINTS:
        return None
    usable = above_noise(sweep)
    usable &= -sweep.voltage / cells > 2 * LEAST_BIAS * BOLTZMANN * sweep.temperature
    bias, level = -sweep.voltage[usable] / cells, np.log(-sweep.current[usable])
    if len(bias) < LEAST_POINTS:
        return None
    # Evenly in the field, which goes as the root of the bias.
    root = np.sqrt(bias)
    kept = np.unique(np.searchsorted(root, np.linspace(root[0], root[-1], REVERSE_POINTS)))
    if len(kept) < LEAST_POINTS:
        return None
    tolerance = np.hypot(REVERSE_ERROR, ZERO_ERROR * sweep.noise_floor / np.exp(level[kept]))
    return [bias[kept], level[kept], tolerance, 0.0, 1.0, 0.0, 0.0]
