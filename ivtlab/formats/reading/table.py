"""A table of a file, before anything is decided about its meaning. Every reader gives these."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ivtlab.core.advice import Spelling, Words, as_keyword, worded
from ivtlab.core.curve import Curve, Floats, Integers
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.formatting import printable
from ivtlab.formats.reading.labels import IV, Label, Vocabulary

Mask = NDArray[np.bool_]
Record = Curve | CVSweep

FILLER = 1e20
"""Instruments write 9.91e37, 9.9e37 or 7e22 in place of a reading."""


@dataclass(eq=False)
class Column:
    number: int
    """Its place in the file, from 1."""
    heading: tuple[str, ...]
    """Its cell in each header row."""
    values: Floats
    """NaN where a cell holds no number."""
    texts: NDArray[np.object_] | None = None
    """The cells that hold text, and "" for the others; None if there are none."""
    title: str = ""
    """What stands above the heading, perhaps across several columns."""
    cell_unit: str = ""
    converted: Mask | None = None
    """The cells that had a unit of their own, and are now in `cell_unit`."""
    vocabulary: Vocabulary = IV

    @property
    def label(self) -> Label:
        unit = f"({self.cell_unit})" if self.cell_unit else ""
        return self.vocabulary.label((*self.heading, unit))

    @cached_property
    def readings(self) -> Floats:
        """The values without gaps and fillers."""
        return self.values[np.abs(self.values) < FILLER]

    @property
    def name(self) -> str:
        return next(filter(None, self.heading), "")

    def is_empty(self, start: int, stop: int) -> bool:
        """Whether these rows hold neither a number nor a text."""
        worded = self.texts is not None and any(self.texts[start:stop])
        return not worded and bool(np.isnan(self.values[start:stop]).all())

    def __str__(self) -> str:
        return f"{self.name[:40]!r}" if self.name else f"column {self.number}"


Pair = tuple[Column, Column]
"""A voltage and its current, or its capacitance."""


@dataclass(eq=False)
class DataTable:
    columns: list[Column]
    lines: Integers
    """Where each row stands in the file, from 1."""
    preamble: list[str] = field(default_factory=list)
    """The text around the table, in which a temperature or a unit may be stated."""
    name: str = ""
    """What tells it from the file's other tables, such as its sheet's name."""
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """The lines that are no rows of it, by the reason."""
    thousands: bool = False
    """Whether the point in a number such as 1.117 was taken to mark thousands."""
    remarks: list[str] = field(default_factory=list)
    """The first lines of text between its rows, which may be titles that were not understood."""

    def shift(self, lines: int) -> None:
        """Count lines from the top of the file, for a table that was read from a part of it."""
        self.lines = self.lines + lines
        self.left_out = {why: [at + lines for at in ats] for why, ats in self.left_out.items()}

    def part(self, rows: slice) -> "DataTable":
        columns = [
            replace(
                column,
                values=column.values[rows],
                texts=None if column.texts is None else column.texts[rows],
                converted=None if column.converted is None else column.converted[rows],
            )
            for column in self.columns
        ]
        return DataTable(columns, self.lines[rows], self.preamble, self.name)


NOT_DATA = "text or statistics"
UNREADABLE = "unreadable"
CUT_SHORT = "cut short"
APART = "apart from the sweep"
TOO_FEW = "too few for a sweep"
NO_READING = "no reading"


@dataclass
class ReadingLog:
    """How a file was understood. Each dictionary is a set of phrases that keeps their order."""

    columns: dict[Words, None] = field(default_factory=dict)
    temperature_origins: dict[Words, None] = field(default_factory=dict)
    frequency_origins: dict[Words, None] = field(default_factory=dict)
    notes: dict[Words, None] = field(default_factory=dict)
    warnings: dict[Words, None] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)
    """The lines that were clearly no points."""
    passed_over: dict[str, str] = field(default_factory=dict)
    """The stated temperatures that no curve has, by what they are of."""
    averaged: tuple[str, ...] = ()
    """The stated temperatures of the first curve that was given their mean."""

    @property
    def layout(self) -> tuple[tuple[Words, ...], ...]:
        """Equal for files that were read alike."""
        origins = (self.temperature_origins, self.frequency_origins)
        parts = (self.columns, *origins, self.notes, self.warnings)
        return (*map(tuple, parts), tuple(self.passed_over), ("mean",) * bool(self.averaged))

    def note(self, *words: Words) -> None:
        self.notes[words] = None

    def warn(self, *words: Words) -> None:
        """For what the user should look into."""
        self.warnings[words] = None

    def worded_warnings(self, spell: Spelling = as_keyword) -> tuple[str, ...]:
        return tuple(printable(worded(each, spell)) for each in self.warnings)
