"""IC-CAP measured-data files: a header, then one block of numbers for each outer sweep value."""

import re

from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.cells import read_cell
from ivtlab.formats.reading.decoding import InputFile
from ivtlab.formats.reading.frequency import as_line, in_header
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.readers.delimited import read_text
from ivtlab.formats.reading.table import DataTable, ReadingLog

_TEMPERATURE = (
    r"(?im)^[ \t]*(?:(?:ICCAP|USER)_VAR[ \t]+)?(?:TEMP|TEMPERATURE)[ \t\"]+([-+\d.][^\s\"]*)"
)
_VARIABLE = re.compile(r"(?m)^[ \t]*(?:ICCAP|USER)_VAR[ \t]+(\S+)[ \t]+(\S+)")
# A frequency that is held constant, and any value that was saved with the data.
_CONSTANT = re.compile(r'(?m)^[ \t]*(\S+)[ \t]+(?:F[ \t]+CON[ \t]+|")([^\s"]+)')
_UNITS = {"V": "V", "I": "A", "C": "F"}


def recognises(source: InputFile) -> bool:
    return "BEGIN_HEADER" in source.text[:10_000] and "ICCAP_INPUTS" in source.text[:50_000]


def read(source: InputFile, options: ReadOptions, log: ReadingLog) -> list[DataTable]:
    header, *blocks = source.text.split("BEGIN_DB")
    units = dict(re.findall(r"(?m)^[ \t]*(\S+)[ \t]+([A-Z])[ \t]", header))
    variables = [dict(_VARIABLE.findall(block)) for block in blocks]
    varied = [name for name in (variables or [{}])[0] if len({v.get(name) for v in variables}) > 1]
    tables, offset = [], header.count("\n")
    for block, values in zip(blocks, variables, strict=True):
        body, end, _ = block.partition("END_DB")
        if not end:
            raise FormatError(
                f"The block at line {offset + 1} has no END_DB: the file is cut short."
            )
        stated = re.search(_TEMPERATURE, body) or re.search(_TEMPERATURE, header)
        for table in read_text(_VARIABLE.sub("", body), options, " "):
            table.shift(offset)
            table.name = " ".join(f"{name}={values.get(name)}" for name in varied)
            # IC-CAP keeps temperatures in Celsius.
            table.preamble = [f"T = {read_cell(stated[1], 'point')[1]} °C"] if stated else []
            if options.cv:
                constants = [*_CONSTANT.findall(header), *values.items()]
                table.preamble += map(as_line, in_header([f"{k} = {v}" for k, v in constants])[-1:])
            for column in table.columns:
                if unit := _UNITS.get(units.get(column.name, "")):
                    column.heading = (column.name, f"({unit})")
            tables.append(table)
        offset += block.count("\n")
    return tables
