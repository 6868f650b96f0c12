"""The flags that describe a file, shared by `fit`, `cv` and `import`."""

import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from ivtlab.cli.flags import QuantityType, given, together
from ivtlab.cli.sections import Decorator, section
from ivtlab.cli.spelling import as_flag
from ivtlab.cli.tables import wrapped
from ivtlab.core.advice import worded
from ivtlab.core.errors import FormatError
from ivtlab.core.formatting import printable
from ivtlab.formats.reading.description import describe
from ivtlab.formats.reading.files import (
    FileContents,
    ReadOptions,
    read_all,
    read_file,
    read_open,
    read_with_temperature,
)
from ivtlab.formats.reading.options import ONLY_CV, parse_current_scale

_PLACE = "Give its name, or its number counted from 1."
_SEVERAL = "For several curves, list them: 2,3,4."
_MOST_SHOWN = 10
_FEWEST_ALIKE = 3

_FLAGS = {
    "temperature": click.option(
        "--temperature",
        type=QuantityType("K"),
        help="The temperature of every curve, such as 300K or 25C.",
    ),
    "name_pattern": click.option(
        "--name-pattern",
        metavar="PATTERN",
        help='Where names or paths hold what, such as "LIV_{diode}_{temperature}C".',
    ),
    "temperature_from": click.option(
        "--temperature-from",
        metavar="KEY",
        help="The words of the header line or block title that holds the temperature.",
    ),
    "branch": click.option(
        "--branch",
        type=click.Choice(["forward", "reverse"]),
        help="Take every curve as forward or as reverse. By default the curves decide.",
    ),
    "voltage_column": click.option(
        "--voltage-column", metavar="COLUMN", help=f"{_PLACE} {_SEVERAL}"
    ),
    "current_column": click.option(
        "--current-column", metavar="COLUMN", help=f"{_PLACE} {_SEVERAL}"
    ),
    "temperature_column": click.option("--temperature-column", metavar="COLUMN", help=_PLACE),
    "voltage_unit": click.option(
        "--voltage-unit", metavar="UNIT", help="The unit of the voltage column, such as mV."
    ),
    "current_unit": click.option(
        "--current-unit",
        metavar="UNIT",
        help="The unit of the current column, such as uA or mA/cm2.",
    ),
    "temperature_unit": click.option(
        "--temperature-unit",
        metavar="K|C",
        help="The unit of temperatures that are written without one.",
    ),
    "current_scale": click.option(
        "--current-scale",
        type=parse_current_scale,
        metavar="FACTOR",
        help="A factor for the current, such as 1e-3. If it was read in volts: 1kohm or 1uA/V.",
    ),
    "sheet": click.option("--sheet", metavar="SHEET", help=f"Read only this sheet. {_PLACE}"),
    "decimal": click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."
    ),
    "skip_bad": click.option(
        "--skip-bad", is_flag=True, help="Go on without files that cannot be read."
    ),
    "capacitance_column": click.option(
        "--capacitance-column", metavar="COLUMN", help=f"{_PLACE} {_SEVERAL}"
    ),
    "capacitance_unit": click.option(
        "--capacitance-unit",
        metavar="UNIT",
        help="The unit of the capacitance column, such as pF or nF/cm2.",
    ),
    "frequency": click.option(
        "--frequency",
        type=QuantityType("Hz"),
        help="The frequency of C–V files that state none, such as 1MHz.",
    ),
}
_PATHS = click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=Path)


def _section(names: Iterable[str]) -> Decorator:
    return section("Reading files", *(_FLAGS[name] for name in names))


file_flags = together(_PATHS, _section(name for name in _FLAGS if name not in ONLY_CV))
capacitance_flags = _section(ONLY_CV)
"""For a command that has the `file_flags`, and reads C–V files too."""


def read_files(flags: dict[str, Any], need_temperature: bool = True) -> list[FileContents]:
    """Read the files that the flags name, as C–V with `cv`, saying how they were understood."""
    options = ReadOptions(**given(flags, ReadOptions))
    read_one = read_with_temperature if need_temperature else read_file
    found = read_all(flags["paths"], lambda path: read_one(path, options), flags.get("open_path"))
    files = found.contents
    refusals = [printable(worded(error.words, as_flag)) for error in found.errors]
    if refusals and not (files and flags.get("skip_bad")):
        raise FormatError(_refusal(refusals, len(files)))
    passed = found.passed_over("no C–V sweeps" if options.cv else "C–V files (for `ivtlab cv`)")
    for line in (*_descriptions(files), *passed, *(f"Skipped {each}" for each in refusals)):
        _say(line)
    if not files:
        raise found.nothing_in(flags["paths"][0])
    return files


def read_open_file(path: Path, flags: dict[str, Any]) -> FileContents:
    """Read the measurement of the cables, saying how it was understood."""
    file = read_open(path, ReadOptions(**given(flags | {"cv": True}, ReadOptions)))
    _say(f"Open: {_descriptions([file])[0]}")
    return file


def _say(line: str) -> None:
    """Wrapped for a terminal; a log keeps one line for each file, to be searched."""
    width = shutil.get_terminal_size().columns
    lines = wrapped(line, width=width) if sys.stderr.isatty() else [printable(line)]
    click.echo("\n".join(lines), err=True)


def _descriptions(files: list[FileContents]) -> list[str]:
    """A line for each file, or one for all those that were read alike."""
    alike: dict[object, list[FileContents]] = {}
    for file in files:
        alike.setdefault(file.log.layout, []).append(file)
    lines = []
    for group in alike.values():
        if len(group) < _FEWEST_ALIKE:
            lines += [f"{f.name}: {describe(f.records, [f.log], as_flag)}" for f in group]
        else:
            curves = [curve for file in group for curve in file.records]
            description = describe(curves, [file.log for file in group], as_flag)
            lines.append(f"{len(group)} files, {group[0].name} to {group[-1].name}: {description}")
    return lines


def _refusal(refusals: list[str], good: int) -> str:
    lines = refusals[:_MOST_SHOWN]
    if len(refusals) > _MOST_SHOWN:
        lines.append(f"... and {len(refusals) - _MOST_SHOWN} more files.")
    if good:
        lines.append(f"Nothing was done. Add --skip-bad to go on with the other {good}.")
    return "\n".join(lines)
