"""The flags that describe a file, shared by `fit` and `import`."""

from pathlib import Path
from typing import Any

import click

from ivtlab.cli.flags import QuantityType, given, together
from ivtlab.cli.sections import section
from ivtlab.cli.spelling import as_flag
from ivtlab.core.advice import worded
from ivtlab.core.errors import FormatError
from ivtlab.core.formatting import printable
from ivtlab.formats.reading.description import describe
from ivtlab.formats.reading.files import FileContents, ReadOptions, read_all, read_with_temperature
from ivtlab.formats.reading.options import parse_current_scale

_PLACE = "Give its name, or its number counted from 1."
_SEVERAL = "For several curves, list them: 2,3,4."
_MOST_SHOWN = 10
_FEWEST_ALIKE = 3

file_flags = together(
    click.argument("paths", metavar="FILE...", nargs=-1, required=True, type=Path),
    section(
        "Reading files",
        click.option(
            "--temperature",
            type=QuantityType("K"),
            help="The temperature of every curve, such as 300K or 25C.",
        ),
        click.option(
            "--name-pattern",
            metavar="PATTERN",
            help='Where names or paths hold what, such as "LIV_{diode}_{temperature}C".',
        ),
        click.option(
            "--temperature-from",
            metavar="KEY",
            help="The words of the header line or block title that holds the temperature.",
        ),
        click.option(
            "--branch",
            type=click.Choice(["forward", "reverse"]),
            help="Take every curve as forward or as reverse. By default the curves decide.",
        ),
        click.option("--voltage-column", metavar="COLUMN", help=f"{_PLACE} {_SEVERAL}"),
        click.option("--current-column", metavar="COLUMN", help=f"{_PLACE} {_SEVERAL}"),
        click.option("--temperature-column", metavar="COLUMN", help=_PLACE),
        click.option(
            "--voltage-unit", metavar="UNIT", help="The unit of the voltage column, such as mV."
        ),
        click.option(
            "--current-unit",
            metavar="UNIT",
            help="The unit of the current column, such as uA or mA/cm2.",
        ),
        click.option(
            "--temperature-unit",
            metavar="K|C",
            help="The unit of temperatures that are written without one.",
        ),
        click.option(
            "--current-scale",
            type=parse_current_scale,
            metavar="FACTOR",
            help="A factor for the current, such as 1e-3. If it was read in volts: 1kohm or 1uA/V.",
        ),
        click.option("--sheet", metavar="SHEET", help=f"Read only this sheet. {_PLACE}"),
        click.option("--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark."),
        click.option("--skip-bad", is_flag=True, help="Go on without files that cannot be read."),
    ),
)


def read_files(flags: dict[str, Any]) -> list[FileContents]:
    """Read the files that the flags name, saying how they were understood."""
    options = ReadOptions(**given(flags, ReadOptions))
    found = read_all(flags["paths"], lambda path: read_with_temperature(path, options))
    files = found.contents
    refusals = [printable(worded(error.words, as_flag)) for error in found.errors]
    if refusals and not (files and flags.get("skip_bad")):
        raise FormatError(_refusal(refusals, len(files)))
    lines = _descriptions(files)
    if found.strays:
        names = ", ".join(path.name + "/" * path.is_dir() for path in found.strays)
        lines.append(f"Passed over, as no measurement files: {names}")
    for line in (*lines, *(f"Skipped {refusal}" for refusal in refusals)):
        click.echo(printable(line), err=True)
    if not files:
        raise found.nothing_in(flags["paths"][0])
    return files


def _descriptions(files: list[FileContents]) -> list[str]:
    """A line for each file, or one for all those that were read alike."""
    alike: dict[object, list[FileContents]] = {}
    for file in files:
        alike.setdefault(file.log.layout, []).append(file)
    lines = []
    for group in alike.values():
        if len(group) < _FEWEST_ALIKE:
            lines += [f"{f.name}: {describe(f.curves, [f.log], as_flag)}" for f in group]
        else:
            curves = [curve for file in group for curve in file.curves]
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
