"""Complete the tables of a C–V file with what it states only once, or only by the way."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ivtlab.core.advice import Option
from ivtlab.formats.reading.cells import read_cell
from ivtlab.formats.reading.circuits import MODEL, capacitance_columns
from ivtlab.formats.reading.decoding import Unswept
from ivtlab.formats.reading.frequency import as_line, in_header, spelt_out
from ivtlab.formats.reading.meter_labels import CV, Symbol, find_meter_unit
from ivtlab.formats.reading.names import diode_in_header
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.table import Column, DataTable
from ivtlab.formats.reading.temperature import HOTTEST, mentions_temperature

# What scripts call the two readings of a meter, whatever its function.
_READINGS = (
    re.compile(
        r"(?i)pri(?:m(?:ary)?)?\b.*|(?:data|value|(?:data )?trace)[ _]?a|param(?:eter)?[ _]?0"
    ),
    re.compile(r"(?i)sec(?:ondary)?\b.*|(?:data|value|(?:data )?trace)[ _]?b|param(?:eter)?[ _]?1"),
)
_BASES: dict[str, str] = {
    **dict.fromkeys((Symbol.R, Symbol.RS, Symbol.RP, Symbol.X, Symbol.Z), "Ω"),
    **dict.fromkeys((Symbol.G, Symbol.B, Symbol.Y), "S"),
}
_CLOCKS = re.compile(r"t|time.*|zeit|index|no|n|pt|point|status")
_MOST_LINES = 500
_LARGEST_INVERSE_SQUARE = 1e36
"""That of an attofarad [F⁻²]."""


def complete(tables: list[DataTable], options: ReadOptions) -> None:
    """Give each table its frequency in a form that is understood, and an open one a voltage."""
    sheets = {table.name for table in tables}
    spelt = {name: spelt_out(name, sheets) for name in sheets}
    for table in tables:
        table.name = spelt[table.name]
        _spell_out_headings(table.columns)
    for earlier, table in pairwise(tables):
        if earlier.name == table.name:
            _inherit(earlier.preamble, table)
    for table in tables:
        _name_readings(table)
        _take_roots(table.columns)
        _read_losses_with_units(table.columns)
    if options.voltage_column is None:
        _supply_voltage(tables, options)


def unswept() -> Unswept:
    """The refusal of a capacitance that was measured at one voltage, or at none."""
    return Unswept(
        "Its capacitance is not swept in voltage. If it is that of the cables, give it with ",
        (Option("open"), "."),
    )


def _spell_out_headings(columns: Sequence[Column]) -> None:
    """Write the unit in `C_1M, C_100k`, and in the row `Frequency (Hz), 1000, 10000`."""
    cells = {cell for column in columns for cell in (*column.heading, column.title)}
    spelt = {cell: spelt_out(cell, cells) for cell in cells}
    corner = [CV.label((cell,)) for cell in (*columns[0].heading, columns[0].title)]
    found = next((it for it in corner if it.symbol is Symbol.FREQUENCY), None)
    numbers = [cell for cell in cells if re.fullmatch(r"\d+(?:\.\d*)?(?:[eE]\+?\d+)?", cell)]
    if len(numbers) > 1 and (found or max(map(float, numbers)) > HOTTEST):
        unit = found.unit.spelling if found and found.unit else "Hz"
        spelt |= {cell: f"{cell} {unit}" for cell in numbers}
        spelt |= {it: "" for it in cells if CV.label((it,)).symbol is Symbol.FREQUENCY}
    for column in columns:
        column.heading = tuple(spelt[cell] for cell in column.heading)
        column.title = spelt[column.title]


def _inherit(above: list[str], table: DataTable) -> None:
    """A block that states only its frequency shares all else; one that does not shares that."""
    own = table.preamble
    if not in_header(own):
        table.preamble = [*map(as_line, in_header(above)[-1:]), *own]
    elif not (any(map(mentions_temperature, own)) or diode_in_header(own)):
        shared = [
            it for it in above[-_MOST_LINES:] if mentions_temperature(it) or not in_header([it])
        ]
        table.preamble = [*shared, *own, as_line(in_header(own)[-1])]
    if not any(map(MODEL.search, table.preamble)):
        table.preamble = [*(it[0] for it in map(MODEL.search, above) if it), *table.preamble]


def _name_readings(table: DataTable) -> None:
    """Name `Primary` and `Secondary` after the meter's function in the header, such as Cp-D."""
    models = {it for line in table.preamble[-_MOST_LINES:] for it in MODEL.findall(line)}
    if len(models) == 1:
        for pattern, symbol in zip(_READINGS, models.pop(), strict=True):
            for column in table.columns:
                if pattern.fullmatch(column.name):
                    column.heading = (f"{symbol.capitalize()} {column.name}", *column.heading)


def _take_roots(columns: Sequence[Column]) -> None:
    """Turn 1/C² into C, before its large numbers are taken for an instrument's fillers."""
    for column in columns:
        if column.label.symbol is Symbol.INVERSE_SQUARE:
            usable = (column.values > 0) & (column.values < _LARGEST_INVERSE_SQUARE)
            column.values = np.where(usable, column.values, np.nan) ** -0.5
            vars(column).pop("readings", None)


def _read_losses_with_units(columns: Sequence[Column]) -> None:
    """Read cells such as `1.2 kΩ`, `45µS` and `3.3M`, in which a meter's display is copied."""
    for column in columns:
        base = _BASES.get(column.label.symbol)
        if column.texts is None or not base or column.label.unit:
            continue
        read = {text: _with_unit(text, base) for text in set(column.texts)}
        values = np.array([read[text] for text in column.texts])
        if (known := np.isfinite(values)).any():
            column.values = np.where(known, values, column.values)
            column.texts = np.where(known, "", column.texts)
            column.cell_unit = base
            vars(column).pop("readings", None)


def _with_unit(text: str, base: str) -> float:
    """The number in the `base` unit; NaN if it is in no multiple of that."""
    if match := re.fullmatch(r"(.*\d) ?([^\W\d]+)", text):
        unit = find_meter_unit(match[2]) or find_meter_unit(match[2] + base)
        if unit and unit.spelling.endswith(base):
            return read_cell(match[1], "both")[1] * unit.size
    return math.nan


def _supply_voltage(tables: list[DataTable], options: ReadOptions) -> None:
    """The cables may be measured with no bias; any other such file is no sweep."""
    numeric = {table: [c for c in table.columns if len(c.readings)] for table in tables}
    columns = [column for each in numeric.values() for column in each]
    if any(column.label.quantity == "voltage" for column in columns):
        return
    measured = [table for table in tables if capacitance_columns(numeric[table])]
    if options.is_open:
        for table in measured:
            zeros = np.zeros(len(table.lines))
            table.columns.append(Column(len(table.columns) + 1, ("Bias",), zeros, vocabulary=CV))
    elif measured and all(map(_is_no_bias, columns)):
        raise unswept()


def _is_no_bias(column: Column) -> bool:
    label = column.label
    return bool(label.quantity or any(map(_CLOCKS.fullmatch, label.words[:1])))
