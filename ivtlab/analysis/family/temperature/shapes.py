"""What the analyses of a curve's shape share: the sweeps to use, local slopes and their figure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.points import PRECISE_MARGIN, above_noise
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep, repeats
from ivtlab.analysis.family.temperature.figures import marks_of
from ivtlab.analysis.family.temperature.finding import Finding, Row, measured
from ivtlab.core.chart import (
    Axis,
    Chart,
    TemperatureKey,
    evenly_spaced,
    spread,
    thinned,
    thinning_note,
)
from ivtlab.core.constants import ROOM_TEMPERATURE
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError

MOST_TEMPERATURES = 120
"""More rows than this make no table, so a longer run is thinned evenly."""

LEAST_POINTS = 5
"""Fewer points above the noise show no shape."""


class Slopes(NamedTuple):
    """Local straight lines, one at each point."""

    value: Floats
    stderr: Floats


@dataclass(frozen=True)
class SweepsFigure:
    """A figure of the traces whose keys begin with `name`, coloured by their temperature."""

    name: str
    """Also the stem of its files."""
    caption: str
    x: Axis
    y: Axis

    def __call__(self, finding: Finding) -> list[Chart]:
        traces = [trace for key, trace in finding.traces.items() if key.startswith(f"{self.name} ")]
        shown = spread(traces)
        key = TemperatureKey([trace.temperature for trace in shown])
        marks = []
        for trace in shown:
            kelvin, at = trace.temperature, thinned(np.isfinite(trace.y))
            drawn = replace(trace, x=trace.x[at], y=trace.y[at], stderr=None)
            points, *line = marks_of(drawn, f"{kelvin:.1f} K", key.colour(kelvin))
            marks += [replace(points, style="dots", legend=key.legend(kelvin)), *line]
        caption = self.caption + thinning_note(len(shown), len(traces))
        return [Chart(self.name, caption, self.x, self.y, marks, key.bar)] if marks else []


def forward_sweeps(family: Family) -> list[CorrectedSweep]:
    """For each temperature, the sweep that reaches the largest current, without its noisy start."""
    if not family.forward:
        raise FitError(FamilyCode.NO_FORWARD_SWEEP("There is no forward sweep."))
    groups = repeats([sweep.temperature for sweep in family.forward])
    room = nearest_room([family.forward[group[0]].temperature for group in groups])
    found = []
    for place in np.union1d(evenly_spaced(len(groups), MOST_TEMPERATURES), [room]):
        alike = (family.forward[at] for at in groups[place])
        sweep = max(alike, key=lambda each: each.current.max(initial=0.0))
        kept = above_noise(sweep, PRECISE_MARGIN)
        if len(np.unique(sweep.voltage[kept])) >= LEAST_POINTS:
            found.append(replace(sweep, voltage=sweep.voltage[kept], current=sweep.current[kept]))
    if not found:
        raise FitError(
            FamilyCode.TOO_FEW_TEMPERATURES(
                f"No forward sweep has {LEAST_POINTS} points well above the noise."
            )
        )
    return found


def nearest_room(temperatures: Sequence[float]) -> int:
    """The position of the temperature [K] that is nearest to 300 K."""
    return int(np.argmin(np.abs(np.array(temperatures) - ROOM_TEMPERATURE)))


def tabulated(
    rows: Sequence[tuple[float, dict[str, Parameter]]],
) -> tuple[dict[str, Parameter], list[Row]]:
    """Of results by temperature [K], those nearest to 300 K and a table of all."""
    kelvin, nearest = rows[nearest_room([kelvin for kelvin, _ in rows])]
    table: list[Row] = [{"temperature": kelvin, **row} for kelvin, row in rows]
    return nearest | {"temperature": measured(kelvin)}, table


def local_slopes(x: Floats, y: Floats, half_width: float) -> Slopes:
    """dy/dx from a line through the points within `half_width` of each x, and three at least.

    x must rise, but for its noise. The error comes from the scatter about each line.
    """
    count, rising = len(x), np.maximum.accumulate(x)
    middle = np.clip(np.arange(count), 1, count - 2)
    first = np.minimum(np.searchsorted(rising, rising - half_width), middle - 1)
    last = np.maximum(np.searchsorted(rising, rising + half_width, "right"), middle + 2)
    x, y = x - x.mean(), y - y.mean()
    sums = np.cumsum(np.pad([x, y, x * x, x * y, y * y], ((0, 0), (1, 0))), axis=1)
    size = last - first
    mean_x, mean_y, xx, xy, yy = (sums[:, last] - sums[:, first]) / size
    xx, xy, yy = xx - mean_x**2, xy - mean_x * mean_y, yy - mean_y**2
    slope = xy / xx
    return Slopes(slope, np.sqrt(np.maximum(yy - slope * xy, 0.0) / xx / (size - 2)))
