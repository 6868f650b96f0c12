"""The readers. Each is a module with `recognises(source)` and `read(source, options, log)`.

A reader only finds tables. What their columns mean is decided in one place, for all of them.
"""

from ivtlab.formats.reading.cv_tables import complete
from ivtlab.formats.reading.decoding import InputFile, NoTable
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.readers import (
    delimited,
    easyexpert,
    exported,
    labview,
    loana,
    matlab,
    mdm,
    workbook,
)
from ivtlab.formats.reading.table import DataTable, ReadingLog

# The first that recognises a file's contents reads it. Extensions are never trusted.
READERS = (
    matlab,
    workbook,
    exported,
    mdm,
    easyexpert,
    labview,
    loana,
    delimited,
)


def read_tables(source: InputFile, options: ReadOptions, log: ReadingLog) -> list[DataTable]:
    reader = next(reader for reader in READERS if reader.recognises(source))
    tables: list[DataTable] = reader.read(source, options, log)
    if not tables:
        raise NoTable("It holds no table with two columns of numbers.")
    for column in (each for table in tables for each in table.columns):
        column.vocabulary = options.vocabulary
    if options.cv:
        complete(tables, options)
    return tables
