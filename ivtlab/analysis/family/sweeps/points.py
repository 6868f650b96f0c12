"""The points of a family as rectangular arrays of bounded size, one row a sweep."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ivtlab.analysis.curve.cleaning import FLOOR_MARGIN
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep, repeats
from ivtlab.core.chart import evenly_spaced
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats, Integers
from ivtlab.core.errors import FitError

Mask = NDArray[np.bool_]

LEAST_IDEALITY = 0.5

TYPICAL_ERROR = 0.01
"""The relative error against which noise lowers a point's weight."""


@dataclass(frozen=True)
class Points:
    """Voltage [V] and current [A] by rising |V|, forward positive; temperature [K] a column.

    A short row is filled up with copies of its last point, which are not `measured`.
    """

    voltage: Floats
    current: Floats
    temperature: Floats
    measured: Mask
    weight: Floats
    """Of a relative error, from 0 to 1. It is 0 where the current is lost in the noise."""

    @property
    def resolved(self) -> Mask:
        return self.weight > 0

    def rows(self, chosen: Mask | Integers) -> "Points":
        return Points(*(getattr(self, field.name)[chosen] for field in fields(self)))


def require_dark(sweeps: Sequence[CorrectedSweep], needed_by: str) -> None:
    """Refuse forward sweeps that begin with a photocurrent."""
    for sweep in sweeps:
        least = max(0.01 * sweep.current.max(initial=0.0), FLOOR_MARGIN * sweep.noise_floor)
        if len(sweep.current) > 5 and least > 0 and (sweep.current[:5] < -least).all():
            raise FitError(
                FamilyCode.NEEDS_DARK_CURVES(
                    f"{needed_by} needs dark curves, and that at {sweep.temperature:.1f} K has a "
                    f"photocurrent of {-sweep.current[0]:.3g} A."
                )
            )


def weights(sweep: CorrectedSweep) -> Floats:
    """How far the relative error of each point can be trusted, from 0 to 1."""
    floor = sweep.noise_floor
    size = sweep.current * np.sign(sweep.voltage)
    resolved = size > FLOOR_MARGIN * floor
    # Noise and zero errors pass the threshold now and then, but only a signal stays above it.
    if not resolved.all():
        lead = np.cumsum(np.where(resolved, -1, 1))
        resolved[: len(lead) - np.argmax(lead[::-1]) if lead.max() >= 0 else 0] = False
    weight = np.zeros(len(size))
    weight[resolved] = 1 / np.hypot(1, floor / size[resolved] / TYPICAL_ERROR)
    return weight


def gather(sweeps: Sequence[CorrectedSweep], most_points: int | None = None) -> Points:
    """Put sweeps into rows, each thinned to `most_points` at most."""
    rows = []
    for sweep in sweeps:
        weight = weights(sweep)
        kept = np.arange(len(weight))
        if most_points is not None and len(kept) > most_points:
            kept = _thinned(sweep, weight > 0, most_points)
        rows.append((sweep.voltage[kept], sweep.current[kept], weight[kept]))
    lengths = np.array([len(row[0]) for row in rows])[:, None]
    columns = np.arange(lengths.max())
    at = np.cumsum(lengths)[:, None] - lengths + np.minimum(columns, lengths - 1)
    voltage, current, weight = (np.concatenate(column)[at] for column in zip(*rows, strict=True))
    temperature = np.array([[sweep.temperature] for sweep in sweeps])
    return Points(voltage, current, temperature, columns < lengths, weight * (columns < lengths))


def sample(sweeps: Sequence[CorrectedSweep], most_sweeps: int, most_points: int) -> Points:
    """A bounded part of sweeps in order of temperature, which favours no repeated temperature."""
    if len(sweeps) > most_sweeps:
        members = repeats([sweep.temperature for sweep in sweeps])
        members = [members[group] for group in evenly_spaced(len(members), most_sweeps)]
        each = most_sweeps // len(members)
        sweeps = [sweeps[at] for group in members for at in group[evenly_spaced(len(group), each)]]
    return gather(sweeps, most_points)


def batches(sweeps: Sequence[CorrectedSweep], points_each: int = 50_000) -> Iterator[Points]:
    """Every point, some sweeps at a time."""
    step = max(1, points_each // max(len(sweep.voltage) for sweep in sweeps))
    for first in range(0, len(sweeps), step):
        yield gather(sweeps[first : first + step])


def reduced_log(points: Points, slope: Floats) -> Floats:
    """ln(|I|/(1 − exp(−|V|/slope))), which stays smooth down to 0 V; 0 where it is unresolved."""
    rise = -np.expm1(-np.abs(points.voltage) / slope)
    ratio = np.divide(np.abs(points.current), rise, np.ones_like(rise), where=points.resolved)
    return np.log(ratio)


def local_slope(points: Points, level: Floats, row: int) -> tuple[Floats, int]:
    """dV/dlnI [V] at a forward sweep's resolved points, and at which of them it rises fastest.

    `level` is the `reduced_log`. The slope is taken over two e-folds, which noise cannot upset.
    """
    resolved = points.weight[row] > 0
    voltage, rising = points.voltage[row, resolved], np.maximum.accumulate(level[row, resolved])
    below, above = np.maximum(rising - 1, rising[0]), np.minimum(rising + 1, rising[-1])
    step = np.interp(above, rising, voltage) - np.interp(below, rising, voltage)
    least = LEAST_IDEALITY * BOLTZMANN * points.temperature[row]
    slope = np.maximum(step / np.maximum(above - below, 1e-9), least)
    return slope, int(np.argmin(slope / np.sqrt(points.weight[row, resolved])))


def _thinned(sweep: CorrectedSweep, resolved: Mask, most: int) -> Integers:
    """Half of the points evenly spread along the sweep, and half evenly over its decades."""
    kept, above = evenly_spaced(len(resolved), most // 2), np.flatnonzero(resolved)
    if len(above) == 0:
        return kept
    level = np.maximum.accumulate(np.log(np.abs(sweep.current[above])))
    at = np.searchsorted(level, np.linspace(level[0], level[-1], most // 2))
    return np.union1d(kept, above[at])
