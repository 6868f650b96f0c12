"""Tell a C–V file that is read as I–V, or the reverse, which command reads it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ivtlab.core.advice import Option, Words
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
_MOST_FARADS = 1e-3
"""A larger number under a bare C, beside a current, is in °C."""
_MOST_TABLES = 20
"""A file of more tables repeats their form."""


def refuse_other_kind(tables: Sequence[DataTable], options: ReadOptions) -> None:
    """Explain why a file has no curves of the kind that was asked for, if it has the other kind."""
    if options.current_column is not None or options.capacitance_column is not None:
        return
    columns = [column for table in tables[:_MOST_TABLES] for column in _numeric(table)]
    current = any(column.label.quantity == "current" for column in columns)
    capacitance = _capacitance(columns)
    if options.cv and current and not capacitance:
        raise OtherKind(f"It holds a current and no capacitance: {_READ_AS_IV}.")
    if not options.cv and capacitance and not current:
        raise OtherKind(f"It holds a C–V measurement, and no current: {READ_AS_CV}.")
    pairs = [each for table in tables[:1] if len(each := _numeric(table)) == 2]
    for first, second in (each for each in pairs if not (each[0].name or each[1].name)):
        check_pair(tables[0], (first, second), options, None)


def check_pair(table: DataTable, pair: Pair, options: ReadOptions, log: ReadingLog | None) -> None:
    """Refuse columns that ivtlab chose and that are of the other kind, or warn of a doubt."""
    if options.current_column is not None or options.capacitance_column is not None:
        return
    voltage, column = pair
    anyway: Words = f" To read it as the {options.measured} anyway, add ", _choose(pair, options)
    if options.cv:
        if not column.label.symbol and rectifies(voltage, column):
            raise OtherKind(f"Its {column} looks like a current: {_READ_AS_IV}.", anyway)
        return
    columns = _numeric(table)
    label = columns[[c.number for c in columns].index(column.number)].label
    if column.label.quantity != "current" or label.symbol:
        depleted = depletes(voltage, column)
        if label.symbol and (label.unit or depleted):
            raise OtherKind(f"{column} is no current, but of a C–V sweep: {READ_AS_CV}.", anyway)
        if depleted and not log:
            raise OtherKind(f"Its {column} looks like a capacitance: {READ_AS_CV}.", anyway)
        if depleted and log:
            log.warn(f"the current looks like a capacitance. If it is one, {READ_AS_CV}")
    elif log and (capacitance := _capacitance(columns)):
        frequencies = [c.readings for c in columns if c.label.symbol is Symbol.FREQUENCY]
        if any(len(each) and np.ptp(each) > 0.1 * each.max() for each in frequencies):
            raise OtherKind(
                f"It holds C–V sweeps at several frequencies: {READ_AS_CV}. To read its current "
                "anyway, add ",
                _choose(pair, options),
            )
        log.warn(f"it also holds a C–V sweep, in {capacitance}: {READ_AS_CV}")


def _choose(pair: Pair, options: ReadOptions) -> Words:
    return Option(f"{options.measured}_column", str(pair[1].number)), "."


def _numeric(table: DataTable) -> list[Column]:
    """The columns of numbers, with their headings understood as those of a C–V table."""
    filled = (column for column in table.columns if not np.isnan(column.values).all())
    return [replace(column, vocabulary=CV) for column in filled]


def _capacitance(columns: list[Column]) -> Column | None:
    """A column that surely holds or gives a capacitance."""
    current = any(column.label.quantity == "current" for column in columns)
    for column in capacitance_columns(columns):
        letter = not column.label.unit and len("".join(column.label.words)) == 1
        if not (letter and current and np.nanmedian(np.abs(column.values)) > _MOST_FARADS):
            return column
    return None
