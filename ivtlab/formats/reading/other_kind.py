"""Tell a C–V file that is read as I–V, or the reverse, which command reads it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ivtlab.core.advice import Option
from ivtlab.formats.reading.circuits import capacitance_columns
from ivtlab.formats.reading.decoding import OtherKind
from ivtlab.formats.reading.meter_labels import CV, Symbol
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.shapes import depletes, rectifies
from ivtlab.formats.reading.table import Column, DataTable, Pair, ReadingLog

READ_AS_CV = (
    "`ivtlab cv` analyses it, `ivtlab import --cv` stores it, and `ivtlab.read_cv` reads it"
)
_READ_AS_IV = "`ivtlab fit` analyses it, `ivtlab import` stores it, and `ivtlab.read` reads it"
_ONLY_CURRENT = f"It holds a current and no capacitance: {_READ_AS_IV}."
_PHOTOCURRENTS = (1e-5, 20.0)
"""Between these [A], numbers that fall like a capacitance may be a poor solar cell's."""
_MOST_FARADS = 1e-3
"""A larger number under a bare C, beside a current, is in °C."""
_MOST_TABLES, _MOST_COLUMNS = 20, 40
"""A file of more repeats their form."""


def refuse_other_kind(tables: Sequence[DataTable], options: ReadOptions) -> None:
    """Explain why a file has no curves of the kind that was asked for, if it has the other kind."""
    if options.measured_column is not None:
        return
    columns = [column for table in tables[:_MOST_TABLES] for column in _numeric(table)]
    current, capacitance = _has_current(columns), _capacitance(columns)
    if options.cv and current and not capacitance:
        raise OtherKind(_ONLY_CURRENT)
    if not options.cv and capacitance and not current:
        raise OtherKind(f"It holds a C–V measurement, and no current: {READ_AS_CV}.")
    first = [column for column in tables[0].columns if len(column.readings)]
    if len(first) == 2 and not any(column.name for column in first):
        check_pair(tables[0], (first[0], first[1]), options, ReadingLog())


def check_pair(table: DataTable, pair: Pair, options: ReadOptions, log: ReadingLog) -> None:
    """Refuse columns that ivtlab chose and that are of the other kind, or warn of a doubt."""
    if options.measured_column is not None:
        return
    voltage, column = pair
    columns = _numeric(table)
    choose = Option(f"{options.measured}_column", str(column.number)), "."
    anyway = f" To read it as the {options.measured} anyway, add ", choose
    if options.cv:
        if not column.label.symbol and rectifies(voltage, column):
            raise OtherKind(f"Its {column} looks like a current: {_READ_AS_IV}.", anyway)
        celsius = column.label.symbol and _has_current(columns) and not _capacitance(columns)
        if celsius and not (options.capacitance_unit or depletes(voltage, column)):
            raise OtherKind(_ONLY_CURRENT)
        return
    label = replace(column, vocabulary=CV).label
    if label.symbol or column.label.quantity != "current":
        depleted = depletes(voltage, column) and not (options.current_unit or options.current_scale)
        lit = depleted and _PHOTOCURRENTS[0] < column.readings.max() < _PHOTOCURRENTS[1]
        if (label.symbol and (label.unit or depleted)) or (depleted and not lit):
            raise OtherKind(f"Its {column} looks like part of a C–V sweep: {READ_AS_CV}.", anyway)
        if depleted:
            log.warn(f"the current looks like a capacitance. If it is one, {READ_AS_CV}")
    elif capacitance := _capacitance(columns):
        frequencies = [c.readings for c in columns if c.label.symbol is Symbol.FREQUENCY]
        if any(len(each) and np.ptp(each) > 0.1 * each.max() for each in frequencies):
            raise OtherKind(
                f"It holds C–V sweeps at several frequencies: {READ_AS_CV}. To read its current "
                "anyway, add ",
                choose,
            )
        log.warn(f"it also holds a C–V sweep, in {capacitance}: {READ_AS_CV}")


def _has_current(columns: list[Column]) -> bool:
    return any(column.label.quantity == "current" for column in columns)


def _numeric(table: DataTable) -> list[Column]:
    """The columns of numbers, with their headings understood as those of a C–V table."""
    filled = (
        column for column in table.columns[:_MOST_COLUMNS] if not np.isnan(column.values).all()
    )
    return [replace(column, vocabulary=CV) for column in filled]


def _capacitance(columns: list[Column]) -> Column | None:
    """A column that surely holds or gives a capacitance."""
    current = _has_current(columns)
    for column in capacitance_columns(columns):
        letter = not column.label.unit and len("".join(column.label.words)) == 1
        if not (letter and current and np.nanmedian(np.abs(column.values)) > _MOST_FARADS):
            return column
    return None
