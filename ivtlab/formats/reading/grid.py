"""Find the tables in the lines of a text or the rows of a sheet."""

import math
import re
import sys
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import filterfalse, pairwise

import numpy as np

from ivtlab.core.errors import FormatError
from ivtlab.formats.reading import limits
from ivtlab.formats.reading.cells import GAP, NUMBER, SUMMARY, TEXT, DecimalMark, read_cell
from ivtlab.formats.reading.entries import under_key
from ivtlab.formats.reading.frequency import in_header
from ivtlab.formats.reading.headers import (
    COMMENT,
    Row,
    attach_header,
    is_damaged_point,
    names_columns,
)
from ivtlab.formats.reading.labels import MEASURED, Vocabulary
from ivtlab.formats.reading.names import diode_in_header
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.table import NOT_DATA, UNREADABLE, Column, DataTable
from ivtlab.formats.reading.temperature import mentions_temperature

_WORDS = (TEXT, SUMMARY)
_KEPT_ROWS = 8
_NUMBERED_LABEL = re.compile(r"#\d\d?[,;\t]")
_LONE_NUMBER = re.compile(r"\s*[-+]?[\d.,]+[\s,;]*")
_FEWEST_LABELLED = 5
"""A text that begins so many rows of numbers is their label, and no damaged number."""


class _Run:
    """Consecutive rows whose cells are of the same kinds, held as compactly as an array."""

    __slots__ = ("first", "kinds", "lines", "named_gaps", "numbers", "texts", "values")

    def __init__(self, kinds: tuple[str, ...], named_gaps: tuple[int, ...] = ()) -> None:
        self.kinds = kinds
        self.named_gaps = named_gaps
        """The places of "NA", which is a gap among numbers, but a label among labels."""
        self.numbers = [place for place, kind in enumerate(kinds) if kind not in (*_WORDS, GAP)]
        self.values, self.lines = array("d"), array("q")
        self.texts: list[str] = []
        self.first: list[Row] = []

    @property
    def is_prose(self) -> bool:
        return len(self.numbers) < 2 and any(kind in _WORDS for kind in self.kinds)


@dataclass
class _Block:
    above: list[Row]
    runs: list[_Run] = field(default_factory=list)
    between: list[_Run] = field(default_factory=list)


def find_tables(
    rows: Iterable[Row], decimal: DecimalMark, options: ReadOptions, spaced: bool = False
) -> list[DataTable]:
    """The tables, each with its headings and the text above it.

    With `spaced`, cells were told apart by spaces alone, so an empty one leaves no trace.
    A line that holds a number under `temperature_from` begins a table.
    """
    blocks, below = _blocks(_runs(rows, decimal.mark), options)
    tables: list[DataTable] = []
    carried: list[str] = []
    cells = 0
    for block in blocks:
        cells += sum(len(run.lines) for run in block.runs) * _width(block.runs)
        limits.check_limit(cells, limits.CELLS, "cells")
        table = _table(block, options.vocabulary)
        table.thousands = decimal.thousands
        attach_header(table, block.above, spaced, tables[-1] if tables else None)
        table.preamble[:0] = carried
        carried = []
        if len(blocks) == 1 and (transposed := _transposed(table)):
            tables.append(transposed)
        elif block is not blocks[-1] and len(table.lines) == 1 and not _is_named(table):
            # A row of names over a row of values is one more way to write a preamble.
            settings = (f"{column.name}: {column.values[0]:g}" for column in table.columns)
            carried = [*table.preamble[-500:], *settings]
        elif _is_settings(table):
            carried = table.preamble[-500:] + [row.text for run in block.runs for row in run.first]
        else:
            _refuse_split_numbers(table)
            _leave_out_misshapen(table, block, spaced)
            tables.append(table)
    for run in below if tables else ():
        # Only the very next line can be the last point: statistics stand apart, or come in a block.
        last = len(below) == 1 and run.lines[0] == tables[-1].lines[-1] + 1
        reason = UNREADABLE if last and is_damaged_point(run.first[0]) else NOT_DATA
        tables[-1].left_out.setdefault(reason, []).extend(run.lines)
    _attach_footers(tables, [run.first[0].text for run in below[:100] if run.is_prose])
    return tables


def _attach_footers(tables: list[DataTable], footer: list[str]) -> None:
    """With no temperature above the first table and one below the last, each follows its table."""
    if not tables or any(map(mentions_temperature, tables[0].preamble)):
        return
    if any(map(mentions_temperature, footer)):
        for table, following in pairwise(tables):
            table.preamble += filter(mentions_temperature, following.preamble)
            following.preamble = list(filterfalse(mentions_temperature, following.preamble))
    tables[-1].preamble += footer


def _transposed(table: DataTable) -> DataTable | None:
    """A table of a few long rows, as NumPy and LabVIEW write arrays, turned into columns."""
    numeric = [column.values for column in table.columns if len(column.readings)]
    plain = not any(column.name or column.cell_unit for column in table.columns)
    if not (plain and 2 <= len(table.lines) <= 5 and len(numeric) >= 10):
        return None
    names = table.columns[0].texts
    columns = [
        Column(place + 1, () if names is None else (names[place],), values)
        for place, values in enumerate(np.transpose(numeric))
    ]
    return DataTable(columns, np.full(len(numeric), table.lines[0]), table.preamble)


def _runs(rows: Iterable[Row], decimal: str) -> list[_Run]:
    runs: list[_Run] = []
    run = _Run(())
    plain_width, cells_seen = -1, 0
    for count, row in enumerate(rows):
        line, cells, text = row
        cells_seen += len(cells)
        if cells_seen > limits.CELLS or count > limits.POINTS + limits.IRREGULAR_ROWS:
            limits.check_limit(cells_seen, limits.CELLS, "cells")
            limits.check_limit(count, limits.POINTS, "rows")
        if len(cells) == plain_width and "_" not in text:
            try:
                run.values.extend([float(cell) for cell in cells])
                run.lines.append(line)
                continue
            except ValueError:
                pass
        limits.check_limit(len(cells), limits.COLUMNS, "columns")
        if not any(cell.strip() if isinstance(cell, str) else True for cell in cells):
            continue
        kinds, values = zip(*[read_cell(cell, decimal) for cell in cells], strict=True)
        if kinds[0] == TEXT and COMMENT.match(text) and not _NUMBERED_LABEL.match(text):
            kinds, values = (TEXT,), (math.nan,)
        gaps = (at for at, kind in enumerate(kinds) if kind == GAP) if GAP in kinds else ()
        named_gaps = tuple(at for at in gaps if str(cells[at]).strip() == "NA")
        if kinds != run.kinds or named_gaps != run.named_gaps or run.is_prose:
            run = _Run(kinds, named_gaps)
            runs.append(run)
            limits.check_limit(len(runs), limits.IRREGULAR_ROWS, "irregular rows")
            plain = decimal != "comma" and set(kinds) == {NUMBER}
            plain_width = len(kinds) if plain else -1
        run.values.extend(values)
        run.lines.append(line)
        if len(run.first) < _KEPT_ROWS:
            run.first.append(row)
        run.texts += [
            sys.intern(str(cells[place]).strip())
            for place, kind in enumerate(kinds)
            if kind in _WORDS
        ]
    return runs


def _blocks(runs: list[_Run], options: ReadOptions) -> tuple[list[_Block], list[_Run]]:
    """The blocks of data, and what follows the last of them."""
    numeric = _numeric_places(runs)
    labels, key = _repeated_labels(runs), options.temperature_from
    blocks: list[_Block] = []
    waiting: list[_Run] = []
    for run, following in zip(runs, [*runs[1:], None], strict=False):
        inside = bool(blocks) and not waiting
        # A first point may lack a reading, as any other may.
        opens = following and len(following.numbers) > 1 and len(following.kinds) == len(run.kinds)
        held = inside or bool(opens and run.numbers)
        heads = _is_title(run, blocks, following) or (not inside and _is_heading(run, following))
        if heads or not _is_data(run, numeric, labels, held):
            waiting.append(run)
            continue
        above = [row for other in waiting for row in other.first]
        titled = key and above and under_key([row.text for row in above], key)
        if not blocks or titled or any(_begins_table(row, options) for row in above):
            blocks.append(_Block(above))
            limits.check_limit(len(blocks), limits.CURVES, "tables")
        elif _is_new_table(blocks[-1], waiting, run):
            blocks.append(_Block(above))
        else:
            blocks[-1].between += waiting
        blocks[-1].runs.append(run)
        waiting = []
    return blocks, waiting


def _begins_table(row: Row, options: ReadOptions) -> bool:
    if names_columns(row, options.vocabulary) or mentions_temperature(row.text):
        return True
    return bool(diode_in_header([row.text]) or (options.cv and in_header([row.text])))


def _repeated_labels(runs: list[_Run]) -> set[str]:
    """Labels such as `2b` in a first column whose other labels are numbers."""
    counts: Counter[str] = Counter()
    for run in runs:
        if run.kinds[0] == TEXT and len(run.numbers) > 1:
            counts.update(run.texts[:: len(run.texts) // len(run.lines)])
    return {text for text, count in counts.items() if count >= _FEWEST_LABELLED and text[0] != "#"}


def _numeric_places(runs: list[_Run]) -> set[int]:
    votes: Counter[int] = Counter()
    for run in runs:
        for place, kind in enumerate(run.kinds if len(run.numbers) > 1 else ()):
            votes[place] += 0 if kind == GAP else len(run.lines) * (-1 if kind in _WORDS else 1)
    return {place for place, vote in votes.items() if vote > 0}


def _is_data(run: _Run, numeric: set[int], labels: set[str], inside: bool) -> bool:
    if run.is_prose:
        return False
    place, kind = next(((p, k) for p, k in enumerate(run.kinds) if k != GAP), (0, GAP))
    if kind == SUMMARY or (kind == TEXT and place in numeric and run.texts[0] not in labels):
        return False
    return inside or len(numeric.intersection(run.numbers)) > 1


def _is_title(run: _Run, blocks: list[_Block], following: _Run | None) -> bool:
    """Whether a number has a line to itself, as one has above the first table."""
    if not (blocks and following and run.numbers == [0] and len(run.lines) == 1):
        return False
    if not any(_LONE_NUMBER.fullmatch(row.text) for row in blocks[0].above[-_KEPT_ROWS:]):
        return False
    # A point that lacks its reading lies between its neighbours, and no sweep starts after it.
    above = blocks[-1].runs[-1]
    last, first = above.values[-len(above.kinds)], following.values[0]
    between = last < run.values[0] < first or first < run.values[0] < last
    return not between or abs(first - blocks[0].runs[0].values[0]) < abs(first - last)


def _is_heading(run: _Run, following: _Run | None) -> bool:
    """Whether a row of numbers is a heading, as temperatures over all columns but the first are."""
    if following is None or len(run.lines) > 1 or following.is_prose or not following.numbers:
        return False
    values = [run.values[place] for place in run.numbers]
    return (
        len(values) > 1
        and all(value == round(value, 2) and abs(value) >= 1 for value in values)
        and run.numbers[0] > following.numbers[0]
    )


def _is_new_table(block: _Block, waiting: list[_Run], run: _Run) -> bool:
    """After a line of text, the numbers go on in other columns or under a full row of names."""
    if not waiting:
        return False
    names = {text for text in waiting[-1].texts if re.match(r"[^\W\d]\D*\d?\D*$", text)}
    return len(names) == len(run.kinds) or len(run.kinds) != len(block.runs[-1].kinds)


def _width(runs: list[_Run]) -> int:
    return max(len(run.kinds) for run in runs)


def _table(block: _Block, vocabulary: Vocabulary) -> DataTable:
    lines = np.concatenate([np.frombuffer(run.lines, np.int64) for run in block.runs])
    values = np.full((_width(block.runs), len(lines)), np.nan)
    columns = [
        Column(place + 1, (), row, vocabulary=vocabulary) for place, row in enumerate(values)
    ]
    for run, rows in _spans(block):
        values[: len(run.kinds), rows] = np.frombuffer(run.values).reshape(-1, len(run.kinds)).T
        worded = [c for c, kind in zip(columns, run.kinds, strict=False) if kind in _WORDS]
        for offset, column in enumerate(worded):
            if column.texts is None:
                column.texts = np.full(len(lines), "", dtype=object)
            column.texts[rows] = run.texts[offset :: len(worded)]
        for column, kind in zip(columns, run.kinds, strict=False):
            if kind not in (*_WORDS, GAP, NUMBER):
                if column.converted is None:
                    column.cell_unit, column.converted = kind, np.zeros(len(lines), bool)
                column.converted[rows] = True
                if kind != column.cell_unit:
                    column.values[rows] = np.nan
    for place, column in enumerate(columns):
        if column.texts is not None and np.isnan(column.values).all():
            for run, rows in _spans(block):
                if place in run.named_gaps:
                    column.texts[rows] = "NA"
    left_out: dict[str, list[int]] = {}
    for run in block.between:
        reason = UNREADABLE if is_damaged_point(run.first[0]) else NOT_DATA
        left_out.setdefault(reason, []).extend(run.lines)
    remarks = [run.first[0].text for run in block.between[:_KEPT_ROWS]]
    return DataTable(columns, lines, left_out=left_out, remarks=remarks)


def _spans(block: _Block) -> Iterator[tuple[_Run, slice]]:
    start = 0
    for run in block.runs:
        yield run, slice(start, start + len(run.lines))
        start += len(run.lines)


def _is_named(table: DataTable) -> bool:
    found = {column.label.quantity for column in table.columns}
    return "voltage" in found and not MEASURED.isdisjoint(found)


def _is_settings(table: DataTable) -> bool:
    """Whether each row has a name of its own, as in a list of settings."""
    names = table.columns[0].texts
    if names is None or len(names) > 200 or len(set(names)) < len(names):
        return False
    return not any(re.search(r"\d", name) for name in names) and not any(
        column.label.unit for column in table.columns
    )


def _refuse_split_numbers(table: DataTable) -> None:
    """Refuse rows such as 0,5,1,2, in which commas are both between and within numbers."""
    named = [column for column in table.columns if column.name]
    if len(named) < 2 or not any(len(c.readings) for c in table.columns[named[-1].number :]):
        return
    first = named[0].readings
    if len(first) > 2 and np.all(first % 1 == 0) and np.any(np.diff(first) == 0):
        raise FormatError(
            f"Line {table.lines[0]} on has more numbers than the header has names, as if commas "
            "marked both decimals and columns: save it with semicolons or tabs between columns."
        )


def _leave_out_misshapen(table: DataTable, block: _Block, spaced: bool) -> None:
    """Blank the rows whose cells have slipped into other columns."""
    widths: Counter[int] = Counter()
    for run in block.runs:
        widths[len(run.kinds)] += len(run.lines)
    usual = widths.most_common(1)[0][0]
    named = max((column.number for column in table.columns if column.name), default=0)
    ends_in_number = any(len(run.kinds) == usual and usual - 1 in run.numbers for run in block.runs)
    for run, rows in _spans(block):
        # Remarks and sums beside a table stand apart from it, or begin with a word.
        spills = max(usual, named) in run.numbers
        if spills or (spaced and len(run.kinds) < usual and ends_in_number):
            table.left_out.setdefault(UNREADABLE, []).extend(run.lines)
            for column in table.columns:
                column.values[rows] = np.nan
