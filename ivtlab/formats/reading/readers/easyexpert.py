"""Keysight EasyEXPERT (B1500) exports, in which each line begins with a word for what it holds."""

import re
from dataclasses import replace

import numpy as np

from ivtlab.formats.reading.decoding import InputFile
from ivtlab.formats.reading.frequency import as_line, in_header
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.readers.delimited import read_text
from ivtlab.formats.reading.table import DataTable, ReadingLog

_NAMES = re.compile(r"(?m)^\"?DataName\"?([,;\t])")
_NOT_VALUES = re.compile(r"(?m)^(?:\"?Data(?:Name|Value)\"?[,;\t]|.*)")
_MOST_NESTED = 100
"""An application test runs no more sweeps than this."""


def recognises(source: InputFile) -> bool:
    return "DataValue" in source.text and bool(_NAMES.search(source.text))


def read(source: InputFile, options: ReadOptions, log: ReadingLog) -> list[DataTable]:
    text = source.text
    records = list(_NAMES.finditer(text))
    ends = [record.start() for record in records[1:]] + [len(text)]
    tables: list[DataTable] = []
    setup = text[: records[0].start()]
    offset = setup.count("\n")
    for record, end in zip(records, ends, strict=True):
        body, delimiter = text[record.start() : end], record[1]
        settings = [
            [cell.strip(' "') for cell in line.split(delimiter)] for line in setup.split("\n")
        ]
        for table in read_text(_NOT_VALUES.sub("", body), options, delimiter):
            table.shift(offset)
            table.preamble = _temperatures(settings)
            _name_units(table, settings)
            steps = _secondary_steps(table, settings)
            tables += _cv_sweeps(steps, settings, tables) if options.cv else steps
        offset += body.count("\n")
        setup = body[body.rfind("DataValue") :]
    return tables


def _values(settings: list[list[str]], *key: str) -> list[str]:
    return next((row[len(key) :] for row in settings if tuple(row[: len(key)]) == key), [])


def _temperatures(settings: list[list[str]]) -> list[str]:
    """The device's parameters, among them `Temp` in Celsius, and the operator's remarks."""
    names, values = (_values(settings, "DutParameter", part) for part in ("Name", "Value"))
    stated = [f"T = {v} °C" for name, v in zip(names, values, strict=False) if name == "Temp"]
    return stated + _values(settings, "MetaData", "TestRecord.Remarks")


def _name_units(table: DataTable, settings: list[list[str]]) -> None:
    for key, unit in (("Channel.VName", "V"), ("Channel.IName", "A")):
        names = _values(settings, "TestParameter", key)
        for column in table.columns:
            if column.name and column.name in names:
                column.heading = (column.name, f"({unit})")


def _cv_sweeps(
    steps: list[DataTable], settings: list[list[str]], earlier: list[DataTable]
) -> list[DataTable]:
    """A record's sweeps with their frequencies, unless it repeats those before it.

    An application test is followed by the record of the plain sweep that it ran.
    """
    names, values = (_values(settings, "TestParameter", part) for part in ("Name", "Value"))
    listed = _values(settings, "TestParameter", "Measurement.Secondary.Frequency")
    parameters = [f"{name} = {value}" for name, value in zip(names, values, strict=False)]
    sweeps = []
    for at, table in enumerate(steps):
        stated = in_header([f"f = {listed[at]}"]) if len(listed) == len(steps) else []
        lines = list(map(as_line, stated or in_header(parameters)))
        if twin := next((it for it in earlier[-_MOST_NESTED:] if _repeats(table, it)), None):
            twin.preamble += lines
        else:
            sweeps.append(replace(table, preamble=[*table.preamble, *lines]))
    return sweeps


def _repeats(table: DataTable, earlier: DataTable) -> bool:
    known = {column.name: column.values for column in earlier.columns}
    shared = [column for column in table.columns if column.name in known]
    same = (np.array_equal(it.values, known[it.name], equal_nan=True) for it in shared)
    return any(column.label.symbol for column in shared) and all(same)


def _secondary_steps(table: DataTable, settings: list[list[str]]) -> list[DataTable]:
    """The sweeps of a record, which follow each other with nothing between them."""
    points, sweeps = (
        max(
            (int(size) for size in _values(settings, key) if re.fullmatch("[0-9]{1,9}", size)),
            default=0,
        )
        for key in ("Dimension1", "Dimension2")
    )
    if sweeps < 2 or points < 2:
        return [table]
    parts = [table.part(slice(at, at + points)) for at in range(0, len(table.lines), points)]
    return [replace(parts[0], left_out=table.left_out), *parts[1:]]
