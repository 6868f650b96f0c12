"""A figure as plain data, from which the report's picture, its CSV and the GUI's plot are made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

import numpy as np

from ivtlab.core.curve import Floats, Integers
from ivtlab.core.palette import BLUE, temperature_colour

Style = Literal[
    "points", "open", "dots", "faint", "bounds", "line", "dashed", "dotted", "dash-dotted"
]
Item = TypeVar("Item")

MOST_CURVES = 24
"""More curves than this hide one another."""

MOST_POINTS = 400
"""Of one curve; more than this run together on paper."""

MOST_IN_LEGEND = 6


@dataclass(frozen=True)
class Marks:
    """One set of points or one line. Its name heads it in the CSV."""

    name: str
    x: Floats
    y: Floats
    stderr: Floats | None = None
    style: Style = "points"
    colour: str = BLUE
    legend: str | None = None
    marker: str = "o"
    right: bool = False
    """Whether it is read on the chart's right axis."""


@dataclass(frozen=True)
class Axis:
    """A label in Matplotlib's mathtext, which is never a user's text, and a column's name."""

    label: str
    column: str
    log: bool = False
    limits: tuple[float | None, float | None] = (None, None)
    categories: Sequence[str] = ()
    """Names for the positions 0, 1, 2, ..."""


@dataclass(frozen=True)
class Chart:
    name: str
    """The stem of its files."""
    caption: str
    x: Axis
    y: Axis
    marks: Sequence[Marks]
    temperatures: tuple[float, float] | None = None
    """The ends of a colour bar [K]."""
    zero_line: bool = False
    kelvin_axis: float | None = None
    """Where x is this number over T, the temperature is shown along the top."""
    notes: Sequence[str] = ()
    """Lines of plain text to print on the plot, such as the fitted values."""
    right: Axis | None = None
    """A second ordinate."""
    style: Mapping[str, Any] = field(default_factory=dict)
    """Matplotlib's settings from a user's style file, which take the place of the report's."""


class TemperatureKey:
    """Colours for curves by temperature [K], named in a legend if few and by a bar if many."""

    def __init__(self, temperatures: Sequence[float | None]) -> None:
        known = [kelvin for kelvin in temperatures if kelvin]
        self._cold, self._hot = min(known, default=0.0), max(known, default=0.0)
        many = len(known) > MOST_IN_LEGEND and self._hot - self._cold > 1
        self.bar = (self._cold, self._hot) if many else None
        self._listed: set[str] = set()

    def colour(self, kelvin: float | None) -> str:
        if not kelvin or self._hot - self._cold <= 1:
            return BLUE
        return temperature_colour((kelvin - self._cold) / (self._hot - self._cold))

    def legend(self, kelvin: float | None) -> str | None:
        """The entry for a curve; None for a temperature that already has one."""
        entry = f"{kelvin:.0f} K" if kelvin else None
        if self.bar or entry is None or entry in self._listed:
            return None
        self._listed.add(entry)
        return entry


def evenly_spaced(count: int, most: int) -> Integers:
    """At most `most` of `count` positions, evenly spread, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def spread(items: Sequence[Item], most: int = MOST_CURVES) -> list[Item]:
    """At most so many of the items, evenly spaced, with the first and the last."""
    return [items[place] for place in evenly_spaced(len(items), most)]


def thinned(chosen: np.ndarray, most: int = MOST_POINTS) -> np.ndarray:
    """The positions of every point that is chosen, or of every second, third, ..."""
    return np.flatnonzero(chosen)[:: 1 + chosen.sum() // most]


def thinning_note(shown: int, total: int) -> str:
    return f" {shown} of the {total} curves are shown." if shown < total else ""
