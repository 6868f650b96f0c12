"""How a report's figures are to be drawn and saved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from ivtlab.core.advice import Option
from ivtlab.core.chart import Axis, Chart
from ivtlab.core.errors import InputError, unknown_name

FORMATS = ("svg", "pdf", "png")
WIDTHS = (5.0, 30.0)
"""[cm]. Narrower leaves no room between the labels, and wider fits on no page."""

Limits = tuple[float | None, float | None]
"""The ends of an axis; None leaves one to the data."""


@dataclass(frozen=True)
class FigureOptions:
    folder: Path | None = None
    """Where each figure is also written, with its data as CSV."""
    formats: Sequence[str] = ("svg", "pdf")
    width_cm: float | None = None
    """By default a journal's column."""
    limits: Mapping[str, Mapping[str, Limits]] = field(default_factory=dict)
    """By a figure's name, and then by "x" or "y"."""
    figure: Sequence[str] = ()
    """The names of the figures that are written into the folder; by default all."""
    style: str | PathLike[str] | None = None
    """A Matplotlib style file."""

    def __post_init__(self) -> None:
        for kind in self.formats:
            if kind not in FORMATS:
                raise InputError(unknown_name("format", kind, FORMATS))
        if self.width_cm is not None and not WIDTHS[0] <= self.width_cm <= WIDTHS[1]:
            raise InputError(
                f"A figure cannot be {self.width_cm:g} cm wide: choose {WIDTHS[0]:g} to "
                f"{WIDTHS[1]:g} cm."
            )

        if self.figure and not self.folder:
            raise InputError(
                Option("figure"),
                " chooses among the figures' own files: add ",
                Option("figures", "DIR"),
                ".",
            )
        self._settings  # noqa: B018 - a bad style is refused before any work

    @cached_property
    def _settings(self) -> dict[str, Any]:
        if self.style is None:
            return {}
        from ivtlab.report.style import read_style  # loads Matplotlib

        return read_style(self.style)

    def applied(self, charts: Sequence[Chart]) -> list[Chart]:
        """The charts with the limits and the style that were asked for."""
        return [
            replace(with_limits(chart, **self.limits.get(chart.name, {})), style=self._settings)
            for chart in charts
        ]


def find_chart(charts: Mapping[str, Chart], name: str) -> Chart:
    """A figure by its name, in which an underscore may stand for a hyphen."""
    if (key := str(name).replace("_", "-")) not in charts:
        raise InputError(unknown_name("figure", name, charts))
    return charts[key]


def with_limits(chart: Chart, x: Limits | None = None, y: Limits | None = None) -> Chart:
    """A chart with other ends to its axes."""

    def limited(axis: Axis, ends: Limits | None) -> Axis:
        if ends is None:
            return axis
        least, known = 0 if axis.log else -math.inf, [end for end in ends if end is not None]
        usable = len(ends) == 2 and all(least < end < math.inf for end in known)
        if not usable or known != sorted(set(known)):
            raise InputError(
                f"The limits {ends!r} do not suit {chart.name}: give two rising numbers"
                + (" above 0, as its axis is logarithmic." if axis.log else ".")
            )
        return replace(axis, limits=(ends[0], ends[1]))

    return replace(chart, x=limited(chart.x, x), y=limited(chart.y, y))
