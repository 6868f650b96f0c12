"""Which points of a sweep are above the noise, and a family's points as rectangular arrays."""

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
"""No diode rises as steeply as this, so a smaller n comes from noise or extrapolation."""

TYPICAL_ERROR = 0.01
"""The relative error against which noise lowers a point's weight."""

PRECISE_MARGIN = 1 / TYPICAL_ERROR
"""In noise floors. From here on a current is good to 1 %, as a slope or a model's error needs."""


@dataclass(frozen=True)
class Points:
    """The points of several sweeps, one row a sweep.

    Voltage [V] and current [A] go by rising |V|, forward positive; temperature [K] is a column.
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


def above_noise(sweep: CorrectedSweep, margin: float = FLOOR_MARGIN) -> Mask:
    """Say which points carry a current, with their bias, of more than `margin` noise floors.

    Noise and zero errors pass that level now and then, but only a signal stays above it. So the
    start of the sweep is left out, up to where failing points lead passing ones by the most. After
    that, a point that fails costs only itself.
    """
    above = sweep.current * np.sign(sweep.voltage) > margin * sweep.noise_floor
    lead = np.append(0, np.cumsum(np.where(above, -1, 1)))
    above[: np.flatnonzero(lead == lead.max())[-1]] = False
    return above


def weights(sweep: CorrectedSweep, margin: float = FLOOR_MARGIN) -> Floats:
    """Weigh each point's relative error: from 1 far above the noise, to 0 within its `margin`."""
    above = above_noise(sweep, margin)
    weight = np.zeros(len(above))
    weight[above] = 1 / np.hypot(1, sweep.noise_floor / sweep.current[above] / TYPICAL_ERROR)
    return weight


def gather(
    sweeps: Sequence[CorrectedSweep], most_points: int | None = None, margin: float = FLOOR_MARGIN
) -> Points:
    """Put sweeps into rows, each thinned to `most_points` at most."""
    rows = []
    for sweep in sweeps:
        weight = weights(sweep, margin)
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


def sample(
    sweeps: Sequence[CorrectedSweep],
    most_sweeps: int,
    most_points: int,
    margin: float = FLOOR_MARGIN,
) -> Points:
    """Gather an even choice of sweeps, in which a repeated temperature counts once."""
    if len(sweeps) > most_sweeps:
        members = repeats([sweep.temperature for sweep in sweeps])
        members = [members[group] for group in evenly_spaced(len(members), most_sweeps)]
        each = most_sweeps // len(members)
        sweeps = [sweeps[at] for group in members for at in group[evenly_spaced(len(group), each)]]
    return gather(sweeps, most_points, margin)


def batches(sweeps: Sequence[CorrectedSweep], points_each: int = 50_000) -> Iterator[Points]:
    """Gather every point, a few sweeps at a time, so that memory stays bounded."""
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
    """Choose `most` points: half evenly along the sweep, and half evenly over its decades."""
    kept, above = evenly_spaced(len(resolved), most // 2), np.flatnonzero(resolved)
    if len(above) == 0:
        return kept
    level = np.maximum.accumulate(np.log(np.abs(sweep.current[above])))
    at = np.searchsorted(level, np.linspace(level[0], level[-1], most // 2))
    return np.union1d(kept, above[at])
