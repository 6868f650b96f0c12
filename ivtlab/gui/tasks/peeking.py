"""The top of one file, as text and as the reader's tables, for the import dialog to show."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ivtlab.core.curve import Curve
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.errors import FormatError
from ivtlab.core.formatting import printable
from ivtlab.formats.reading.columns import choose_pairs, find_column
from ivtlab.formats.reading.decoding import InputFile, lines_of
from ivtlab.formats.reading.files import ReadOptions, file_content, read_file
from ivtlab.formats.reading.readers import read_tables
from ivtlab.formats.reading.table import Column, DataTable, ReadingLog

MOST_ROWS = 60
MOST_COLUMNS = 200
MOST_TABLES = 40
LONGEST_LINE = 400


@dataclass(frozen=True)
class ShownColumn:
    number: int
    heading: str
    cells: list[str]
    quantity: str
    """What it is read as; empty for nothing."""


@dataclass(frozen=True)
class ShownTable:
    name: str
    lines: list[int]
    """Where each row stands in the file."""
    columns: list[ShownColumn]


@dataclass(frozen=True)
class Peek:
    """As much as can be shown: a file that is refused still has its text, and often its tables."""

    text: str
    tables: list[ShownTable]
    curves: Sequence[Curve | CVSweep]


def peek(path: Path, options: ReadOptions) -> Peek:
    text, tables = "", list[DataTable]()
    curves: Sequence[Curve | CVSweep] = []
    with suppress(FormatError):
        source = InputFile(file_content(path))
        with suppress(FormatError):
            lines = islice(lines_of(source.text), MOST_ROWS)
            text = "\n".join(printable(line[:LONGEST_LINE].expandtabs()) for line in lines)
        tables = read_tables(source, options, ReadingLog())
        curves = read_file(path, options).records
    text = text or "\n".join(map(printable, tables[0].preamble[:MOST_ROWS] if tables else ()))
    return Peek(text, [_shown(table, options) for table in tables[:MOST_TABLES]], curves)


def _shown(table: DataTable, options: ReadOptions) -> ShownTable:
    quantities: dict[Column, str] = {}
    for quantity in ("voltage", options.measured, "temperature"):
        if wanted := getattr(options, option := f"{quantity}_column"):
            with suppress(FormatError):
                quantities |= dict.fromkeys(find_column(table, wanted, option), quantity)
    with suppress(FormatError):
        for voltage, measured in choose_pairs(table, options, ReadingLog()):
            quantities |= {voltage: "voltage", measured: options.measured}
    columns = [
        ShownColumn(
            each.number,
            printable(" ".join(filter(None, (each.title, *each.heading)))),
            _cells(each),
            quantities.get(each, ""),
        )
        for each in table.columns[:MOST_COLUMNS]
    ]
    lines = table.lines[:MOST_ROWS].tolist()
    return ShownTable(printable(table.name) or f"from line {min(lines, default=1)}", lines, columns)


def _cells(column: Column) -> list[str]:
    numbers = ["" if math.isnan(value) else f"{value:.6g}" for value in column.values[:MOST_ROWS]]
    if column.texts is None:
        return numbers
    texts = column.texts[:MOST_ROWS]
    return [number or printable(text[:80]) for number, text in zip(numbers, texts, strict=True)]
