"""The flags for a report's figures, shared by `report` and `compare`."""

import re
from pathlib import Path
from typing import Any

import click

from ivtlab.cli.flags import QuantityType, given
from ivtlab.cli.sections import section
from ivtlab.report.options import FORMATS, FigureOptions, Limits


def _limits(context: click.Context, flag: click.Parameter, items: tuple[str, ...]) -> Any:
    limits: dict[str, dict[str, Limits]] = {}
    for item in items:
        if not (match := re.fullmatch(r"([\w.-]+):([xy])=([^:]*):([^:]*)", item)):
            raise click.BadParameter(f"{item!r} is not like forward-curves:y=1e-9:1e-3.")
        low, high = (click.FLOAT(end, flag, context) if end else None for end in match.group(3, 4))
        limits.setdefault(match[1], {})[match[2]] = low, high
    return limits


figure_flags = section(
    "Figures",
    click.option(
        "--figures",
        "folder",
        type=click.Path(path_type=Path, file_okay=False),
        metavar="DIR",
        help="Also write every figure here, with its data as CSV.",
    ),
    click.option(
        "--figure",
        multiple=True,
        metavar="NAME",
        help="Write only this figure there, such as richardson-plot. Repeat it for several.",
    ),
    click.option(
        "--style",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="A Matplotlib style file, for fonts, sizes and lines.",
    ),
    click.option(
        "--figure-format",
        "formats",
        type=click.Choice(FORMATS),
        multiple=True,
        help="The format of the figure files. Repeat it for several. Default: svg and pdf.",
    ),
    click.option(
        "--figure-width",
        "width_cm",
        type=QuantityType("cm"),
        help="The width of each figure. Default: 8.6cm.",
    ),
    click.option(
        "--limits",
        multiple=True,
        callback=_limits,
        metavar="FIGURE:AXIS=LOW:HIGH",
        help="The ends of an axis, in its units: forward-curves:y=1e-9:1e-3. Either may be empty.",
    ),
)


def figures_from(flags: dict[str, Any]) -> FigureOptions:
    if flags["formats"] and not flags["folder"]:
        raise click.UsageError("--figure-format is for the figures' own files: add --figures DIR.")
    return FigureOptions(**given(flags, FigureOptions))
