"""Tell a table's header rows from the preamble above them, and give each column its heading."""

import re
import string
from collections.abc import Container, Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ivtlab.formats.reading.cells import NUMBER, SUMMARY, Cell, read_cell
from ivtlab.formats.reading.labels import BASE_UNITS, IV, MEASURED, Vocabulary, read_label
from ivtlab.formats.reading.table import NOT_DATA, UNREADABLE, Column, DataTable
from ivtlab.formats.reading.wide import condition, condition_in

COMMENT = re.compile(r"\s*(?:[#!%]+|//|;(?= ?[^\W\d]{2}[^;]*$))\s*")

_SETTING = re.compile(r"[:=]\s*[-+]?[\d.,]+(?![\d.,]|\s*(?:°?[KC]|[kM]?Hz))")
_LEAD_IN = re.compile(r"(?i)^(columns?|fields|variables|units)\s*[:=]\s*")
_LEGEND = re.compile(r"(?i)\W{0,9}(?:col(?:umn)?|spalte)\W{0,3}(\d{1,2})\s*[-:=.)]\s*(\S.{0,200})")
_CONDITIONS = ("temperature", "frequency")
_SWEPT_OR_MEASURED = {"voltage", *MEASURED}
_REACH = 12
"""How many rows above the numbers the names may stand."""
_SPLITS = (
    r"\t+",
    ";",
    r",(?![^(\[]*[)\]])",
    r"\s*\|\s+",
    r"\s{2,}|\t",
    r'(?<=")\s+(?=")',
    r"(?<![/,])(?<!\bin)\s+(?![\s(\[/]|in\b)(?![^(\[]*[)\]])",
    r"(?<=[)\]])\s+(?![(\[])",
    r"\s+",
)
# The names that Origin, LabVIEW and pandas give to columns that nobody named.
_UNNAMED = re.compile(r"(?i)(untitled|unnamed:?|col(umn)?|var)[ _]?\d*|[A-Z]\d?\([XY]\d?\)|[xy]")


class Row(NamedTuple):
    line: int
    cells: Sequence[Cell]
    text: str


def names_columns(row: Row, vocabulary: Vocabulary) -> bool:
    """Whether a row names both a voltage and what is measured against it."""
    return _has_both([_text(cell) for cell in row.cells], vocabulary)


def is_damaged_point(row: Row) -> bool:
    """Whether a row that is no row of numbers was meant as one, and is not a remark or a sum."""
    if COMMENT.match(row.text) or any(read_cell(c, "both")[0] == SUMMARY for c in row.cells):
        return False
    text = " ".join(map(_text, row.cells))
    return sum(map(str.isdigit, text)) > 2 + len(re.findall(r"[^\W\deE]", text)) / 2


def attach_header(
    table: DataTable, above: list[Row], spaced: bool, previous: DataTable | None
) -> None:
    """Fill in the table's headings and preamble from the rows above its numbers."""
    vocabulary = table.columns[0].vocabulary
    legend = _legend(above[-200:])
    near = [row for row in above[-_REACH:] if not (legend and _LEGEND.fullmatch(row.text))]
    filled = [c for c in table.columns if c.texts is not None or not np.isnan(c.values).all()]
    rows = [_aligned(row, table.columns, filled, spaced) for row in near]
    first = _first_header_row(rows, filled, vocabulary)
    below = range(len(rows) - 1 if first is None else first + 1, len(rows)) if rows else ()
    leading = next((column.number for column in filled if len(column.readings)), 0)
    damaged = [at for at in below if _holds_reading(near[at], 0 if first is None else leading)]
    for row in (near[at] for at in damaged):
        if first is not None or is_damaged_point(row):
            reason = UNREADABLE if is_damaged_point(row) else NOT_DATA
            table.left_out.setdefault(reason, []).append(row.line)
    header = [
        at
        for at in range(len(rows) if first is None else first, len(rows))
        if any(rows[at][1:]) and at not in damaged
    ]
    if len(filled) == 2:
        # The comma in a block's title, such as `Diode 1, 300 K`, does not make it a row of names.
        header = [
            at
            for at in header
            if (at == first and not previous) or not _is_title(rows[at], vocabulary)
        ]
    for place, column in enumerate(table.columns):
        column.heading = tuple(rows[at][place] for at in header)
    if first and len(filled) > 2:
        _spread_titles(table.columns, rows[first - 1])
    _spread_merged_headings(filled)
    names = [column.name for column in filled]
    if (
        _is_row_of_conditions(names, vocabulary)
        and _quantities(names[:1], vocabulary)[0] in _CONDITIONS
    ):
        filled[0].title, filled[0].heading = filled[0].name, ()
    _forget_default_names(filled)
    for column, name in zip(filled, legend, strict=False):
        column.heading = column.heading if column.label.unit else (name,)
    if not header and not legend:
        if previous and len(previous.columns) == len(table.columns):
            for column, earlier in zip(table.columns, previous.columns, strict=True):
                column.heading = earlier.heading
        _drop_numbering(table)
        _name_2400_reply(table.columns)
    _take_units_from_neighbours(table.columns)
    header_lines = {near[at].line for at in header}
    around = above if len(above) < 2000 else above[:1000] + above[-1000:]
    around = [row for row in around if row.line not in header_lines]
    table.preamble = [row.text for row in around] + _stacked(around) + _side_notes(table)


def _is_title(cells: list[str], vocabulary: Vocabulary) -> bool:
    named = _names_any(cells, vocabulary) or any(map(vocabulary.unit, cells))
    return not named and any(map(str.isdigit, "".join(cells)))


def _legend(rows: list[Row]) -> list[str]:
    """The names in lines such as `# Column 2: current (mA)`, if they are numbered in order."""
    found = [match for row in rows if (match := _LEGEND.fullmatch(row.text))]
    numbers = [int(match[1]) for match in found]
    in_order = len(found) > 1 and numbers in ([*range(len(found))], [*range(1, len(found) + 1)])
    return [_text(match[2].strip(",;")) for match in found] if in_order else []


def _stacked(rows: list[Row]) -> list[str]:
    """Temperatures that stand under their names, as statements of one line.

    Two cells with no unit, such as `Mode, Temperature`, may as well be a setting of their own.
    """
    return [
        f"{name}: {_text(cell)}"
        for upper, lower in pairwise(rows[-200:])
        if len(upper.cells) == len(lower.cells) and lower.line == upper.line + 1
        for name, cell in zip(map(_text, upper.cells), lower.cells, strict=True)
        for label in [read_label((name,))]
        if label.quantity == "temperature" and read_cell(cell, "both")[0] == NUMBER
        if label.unit or _heads_values(upper, lower)
    ]


def _heads_values(upper: Row, lower: Row) -> bool:
    return len(upper.cells) > 2 or _text(lower.cells[0]).lower() == "value"


def _side_notes(table: DataTable) -> list[str]:
    """What people type beside the first rows of a sheet, such as `T (K)` and then `300`."""
    return [
        f"{text} {value:g}".removesuffix(" nan")
        for column, neighbour in pairwise(table.columns)
        if column.texts is not None and not column.name and not neighbour.name
        if len(neighbour.readings) < len(table.lines) / 2
        for text, value in zip(column.texts[:30], neighbour.values, strict=False)
        if text
    ]


def _holds_reading(row: Row, leading: int) -> bool:
    """Headings may hold temperatures, but not in the leading column, nor as fine as a reading."""
    values = [abs(read_cell(cell, "both")[1]) for cell in row.cells]
    if 0 < leading <= len(values) and not np.isnan(values[leading - 1]):
        return True
    return any(0 < value < 1 or (value < 1e6 and value != round(value, 2)) for value in values)


def _text(cell: Cell) -> str:
    return " ".join(cell.split()).strip("\"'") if isinstance(cell, str) else f"{cell:g}"


def _quantities(cells: Sequence[str], vocabulary: Vocabulary) -> list[str | None]:
    # "Start voltage: 0 V" is a setting.
    return [None if _SETTING.search(cell) else vocabulary.label((cell,)).quantity for cell in cells]


def _names_any(cells: Sequence[str], vocabulary: Vocabulary) -> bool:
    return not _SWEPT_OR_MEASURED.isdisjoint(_quantities(cells, vocabulary))


def _has_both(cells: Sequence[str], vocabulary: Vocabulary) -> bool:
    found = _quantities(cells, vocabulary)
    return "voltage" in found and not MEASURED.isdisjoint(found)


def _aligned(row: Row, columns: list[Column], filled: list[Column], spaced: bool) -> list[str]:
    """A row's cells, one for each column, even where it is not written as the numbers are."""
    cells = [_text(cell) for cell in row.cells]
    vocabulary, marker = columns[0].vocabulary, COMMENT.match(row.text)
    has_both = partial(_has_both, vocabulary=vocabulary)
    if marker and (cells[0] != "#" or not spaced):
        cells[0] = COMMENT.sub("", cells[0], count=1)
    cells[0] = _LEAD_IN.sub("", cells[0])
    given = [cell for cell in cells if cell]
    counted = len(filled) > 2 and _counts_rows(filled[0])
    if not spaced and (len(given) > 1 or not cells[0]):
        if counted and len(cells) == len(columns) - 1 and _quantities(cells, vocabulary)[0]:
            return ["", *cells]  # R gives its row numbers no heading
        numeric = [column for column in filled if len(column.readings)]
        filled = numeric if len(given) == len(numeric) else filled
        places = {column.number - 1 for column in filled}
        astray = any(
            found and at not in places for at, found in enumerate(_quantities(cells, vocabulary))
        )
        if astray and len(given) == len(filled):
            choices = [given]  # tabs were doubled to line up, or a time stamp has no name
        elif has_both(cells[-len(columns) :]) and not has_both(cells[: len(columns)]):
            return cells[-len(columns) :]  # a title or a label stands before the names
        else:
            return (cells + [""] * len(columns))[: len(columns)]
    else:
        text = row.text[marker.end() if marker else 0 :].strip()[: 200 * len(columns)]
        text = _LEAD_IN.sub("", text)
        choices = [[_text(part) for part in re.split(split, text)] for split in _SPLITS]
        choices += [cells] if spaced else []
        choices += [["", *choice] for choice in choices if counted]
    fitting = [choice for choice in choices if len(choice) == len(filled)]
    title = re.search(r"\b[IJC]-?V\b", row.text)
    best = next(filter(has_both, fitting), fitting[0] if fitting and spaced and not title else [])
    by_number = {column.number: cell for column, cell in zip(filled, best, strict=False)}
    return [by_number.get(column.number, "") for column in columns]


def _first_header_row(
    rows: list[list[str]], filled: list[Column], vocabulary: Vocabulary
) -> int | None:
    has_both = partial(_has_both, vocabulary=vocabulary)

    def all_named(cells: list[str]) -> bool:
        names = [cells[column.number - 1] for column in filled[len(filled) > 2 :]]
        return all(name and read_cell(name, "both")[0] != NUMBER for name in names)

    def only_units(cells: list[str]) -> bool:
        return all(
            not cell or cell[0] in "([" or vocabulary.unit(cell) or _is_other_unit(cell, vocabulary)
            for cell in cells
        )

    def wide(cells: list[str]) -> bool:
        return _names_any(cells, vocabulary) and sum(map(bool, cells)) > 2

    def temperature_row(cells: list[str]) -> bool:
        # Any other corner may begin a setting, such as `Points, 20, 40`, unless the numbers follow.
        names = [cells[column.number - 1] for column in filled]
        corner = (
            (cells is rows[-1] and filled and not _counts_rows(filled[0]))
            or any(it in _CONDITIONS for it in _quantities(names[:1], vocabulary))
            or not any(names[:1])
        )
        return bool(corner) and _is_row_of_conditions(names, vocabulary)

    for test in (has_both, wide, temperature_row, all_named):
        reach = range(
            len(rows) - 1, max(len(rows) - (3 if test is all_named else _REACH), 0) - 1, -1
        )
        at = next((at for at in reach if test(rows[at])), None)
        if at is None:
            continue
        for higher in range(at - 1, max(at - 3, -1), -1):
            cells = rows[higher]
            over_units = higher == at - 1 and only_units(rows[at]) and all_named(cells)
            names = ("V",) if vocabulary is IV else ("V", "C")
            unit_row = any(vocabulary.unit(cell) for cell in rows[at] if cell.upper() not in names)
            same = has_both(cells) and _quantities(cells, vocabulary) == _quantities(
                rows[at], vocabulary
            )
            if same or (over_units and (unit_row or test is all_named or has_both(cells))):
                at = higher
        return at
    return None


def _counts_rows(column: Column) -> bool:
    return column.values[:3].tolist() in ([0, 1, 2], [1, 2, 3])


def _is_other_unit(cell: str, vocabulary: Vocabulary) -> bool:
    return len(cell) < 5 and not _quantities([cell], vocabulary)[0]


def _spread_titles(columns: list[Column], cells: list[str]) -> None:
    """A merged cell's text stands in the first of its columns."""
    title = ""
    for column, cell in zip(columns, cells, strict=True):
        column.title = title = cell or title


def _is_row_of_conditions(cells: list[str], vocabulary: Vocabulary) -> bool:
    """Whether the cells are such as `Temperature, 40, 60, 80`: a corner, and one for each curve."""
    return len(cells) > 2 and all(condition_in([cell], vocabulary) for cell in cells[1:])


def _spread_merged_headings(columns: list[Column]) -> None:
    """Give `Current (mA)` to every column under its merged cell, where each has a temperature."""
    for left, column in pairwise(columns):
        if "" not in column.heading:
            continue
        first, second = condition(left), condition(column)
        if first and second and first != second:
            column.heading = tuple(
                own or (other if _is_shared_heading(other, column.vocabulary) else "")
                for own, other in zip(column.heading, left.heading, strict=True)
            )


def _is_shared_heading(cell: str, vocabulary: Vocabulary) -> bool:
    """A quantity's name or unit, or a diode's name."""
    return vocabulary.label((cell,)).quantity not in _CONDITIONS and not condition_in(
        [cell], vocabulary
    )


def _drop_numbering(table: DataTable) -> None:
    """pandas heads unnamed columns 0, 1, ..., which looks like a point."""
    columns = [column for column in table.columns if not np.isnan(column.values[0])]
    numbered = [column.values[0] for column in columns] == list(range(len(columns)))
    last = len(columns) - 1
    if numbered and last > 0 and len(table.lines) > 2 and abs(columns[-1].values[1] - last) > 0.5:
        for column in table.columns:
            column.values[0] = np.nan


def _name_2400_reply(columns: list[Column]) -> None:
    """A Keithley 2400's answers, saved as they came: five fields, the third of them unused."""
    if len(columns) == 5 and np.all(columns[2].values == 9.91e37):
        for column, name in zip(columns, ("VOLT", "CURR", "RES", "TIME", "STAT"), strict=True):
            column.heading = (name,)


def _forget_default_names(columns: list[Column]) -> None:
    names = [column.name for column in columns]
    in_order = names in (
        list(string.ascii_uppercase[: len(names)]),
        list(string.digits[: len(names)]),
    )
    reactance = "X" if any(column.label.symbol in ("R", "Rs") for column in columns) else ""
    for column in columns:
        if column.name not in ("", reactance) and (in_order or _UNNAMED.fullmatch(column.name)):
            column.heading = tuple(part for part in column.heading if part != column.name)


def _take_units_from_neighbours(columns: list[Column]) -> None:
    """Some instruments write each reading's unit in the next column: 1.2e-6, Amp DC."""
    for column, neighbour in pairwise(columns):
        if neighbour.texts is None or column.converted is not None or len(neighbour.readings):
            continue
        if neighbour.name and not re.match("(?i).*(unit|einheit|单位)", neighbour.name):
            continue
        units = {
            text: unit for text in set(neighbour.texts) if (unit := column.vocabulary.unit(text))
        }
        kinds = {(unit.quantity, unit.density) for unit in units.values()}
        if len(kinds) != 1 or _holds_other_labels(neighbour.texts, units):
            continue
        quantity, density = kinds.pop()
        if quantity not in BASE_UNITS:
            column.heading += tuple(units) if len(units) == 1 else ()
            continue
        sizes = [units[text].size if text in units else np.nan for text in neighbour.texts]
        column.values *= sizes
        column.cell_unit = BASE_UNITS[quantity] + "/cm2" * density
        column.converted = np.ones(len(sizes), bool)


def _holds_other_labels(texts: Iterable[str], units: Container[str]) -> bool:
    """`A` is a label and no unit, if many rows have `B`."""
    known = [text in units for text in texts if text]
    return known.count(False) > len(known) / 5
