"""Workbooks (.xlsx, .xls, .ods), among them those of the Keithley 4200 and KickStart."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ivtlab.core.errors import FormatError, unknown_name
from ivtlab.formats.reading import limits
from ivtlab.formats.reading.cells import Cell, DecimalMark, find_decimal
from ivtlab.formats.reading.decoding import InputFile
from ivtlab.formats.reading.frequency import as_line, in_header, mentioned, spelt_out
from ivtlab.formats.reading.grid import find_tables
from ivtlab.formats.reading.headers import Row
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.readers.delimited import read_text
from ivtlab.formats.reading.readers.sheet_size import within_limits
from ivtlab.formats.reading.table import DataTable, ReadingLog

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SETTINGS = re.compile(r"(?i)settings?|set-?up|param\w*|info\w*|meta\w*|conditions|einstellungen")
_TYPES = re.compile("Input|DOUBLE|FLOAT|INT|LONG")
"""What a Keithley 4200 writes between a parameter's name and its value."""
_MOST_SETTINGS = 5000


def recognises(source: InputFile) -> bool:
    return source.content.startswith((_ZIP, _COMPOUND))


def read(source: InputFile, options: ReadOptions, log: ReadingLog) -> list[DataTable]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _explained():
        zipped = source.content.startswith(_ZIP)
        content = within_limits(source.content, log) if zipped else source.content
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if options.sheet is not None:
        names = [chosen_sheet([sheet.name for sheet in sheets], str(options.sheet))]
    elif hidden := [repr(sheet.name) for sheet in sheets if sheet.name not in names]:
        log.note(f"passed over the hidden {', '.join(hidden)}")
    cells = 0

    def rows_of(name: str) -> list[list[Any]]:
        nonlocal cells
        with _explained():
            sheet = book.get_sheet_by_name(name)
            cells += (sheet.total_height + 1) * (sheet.total_width + 1)
            limits.check_limit(cells, limits.CELLS, "cells")
            limits.check_limit(sheet.total_width + 1, limits.COLUMNS, "columns")
            return sheet.to_python(skip_empty_area=False)

    tables = []
    for name in names:
        rows = rows_of(name)
        found = _tables(rows, options)
        if rows and not found and not (options.cv and _SETTINGS.fullmatch(name)):
            log.note(f"passed over {name!r}, which holds no table")
        for table in found:
            table.name = name
        tables += found
    for sheet in sheets if options.cv else ():
        if _SETTINGS.fullmatch(sheet.name):
            _add_settings(tables, rows_of(sheet.name)[:_MOST_SETTINGS])
    return tables


def _add_settings(tables: list[DataTable], rows: list[list[Any]]) -> None:
    """Give the tables the frequency on a sheet of settings, which may have a part for each run."""
    parts: dict[str, list[str]] = {"": []}
    names = {"latest run": "Data"} | {table.name.lower(): table.name for table in tables}
    lines = parts[""]
    for row in rows:
        cells = [str(cell) for cell in row if str(cell).strip() and not _TYPES.fullmatch(str(cell))]
        if len(cells) == 1 and cells[0].lower() in names:
            lines = parts.setdefault(names[cells[0].lower()], [])
        lines.append("\t".join(cells))
    sheets = {table.name for table in tables}
    stated = {name: in_header(lines) for name, lines in parts.items()}
    everywhere = [frequency for each in stated.values() for frequency in each]
    for table in tables:
        found = set(stated.get(table.name) or everywhere)
        if len(found) == 1 and not mentioned(spelt_out(table.name, sheets)):
            table.preamble = [as_line(found.pop()), *table.preamble]


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (FormatError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise FormatError(
            f"It is no workbook, or is damaged or has a password ({str(error)[:80]}): "
            "save it again as .xlsx or CSV."
        ) from None


def chosen_sheet(names: list[str], wanted: str) -> str:
    """The name that the user means by a name in any case, or by a number from 1."""
    by_name = {str(number): name for number, name in enumerate(names, 1)}
    by_name |= {name.lower(): name for name in names}
    if wanted.lower() not in by_name:
        raise FormatError(unknown_name("sheet", wanted, names))
    return by_name[wanted.lower()]


def _tables(rows: list[list[Any]], options: ReadOptions) -> list[DataTable]:
    if rows and len(rows[0]) == 1:
        # Text that was opened with the wrong delimiter has landed in the first column.
        return read_text("".join(f"{row[0]}\n" for row in rows), options)
    filled = [(number, row) for number, row in enumerate(rows, 1) if row.count("") < len(row)]
    sample = (row for _, row in filled[:: len(filled) // 200 + 1])
    cells = (map(_cell, row) for row in sample)
    decimal = DecimalMark(options.decimal) if options.decimal else find_decimal(cells)
    numbered = (_row(number, row) for number, row in filled)
    return find_tables(numbered, decimal, options)


def _cell(value: Any) -> Cell:
    return float(value) if type(value) in (float, int) else str(value)


def _row(number: int, values: list[Any]) -> Row:
    cells = [_cell(value) for value in values]
    worded = any(isinstance(cell, str) and cell for cell in cells)
    return Row(number, cells, "\t".join(map(str, cells)).strip() if worded else "")
