import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ivtlab.analysis.curve.methods import expand_methods
from ivtlab.cli.flags import FILE, QuantityType, Span, area_flags, given, json_flag
from ivtlab.cli.sections import SectionedCommand, section
from ivtlab.cli.tables import print_json
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError
from ivtlab.core.units import format_quantity, parse_quantity

if TYPE_CHECKING:
    from ivtlab.analysis.curve.study import Score

_TITLES = ("ε(Rs)", "ε(φ)", "ε(n)", "Rs/CRB", "φ/CRB", "n/CRB", "ms", "failed")
_KEY = (
    "φ: the barrier. ε: the geometric mean of the absolute relative errors.\n"
    "/CRB: the RMS error over the Cramér–Rao bound, the least that an unbiased\n"
    "method can reach. ms: the time for one curve."
)
_COLDEST, _HOTTEST = 4.0, 1500.0
"""[K]. Outside these, the test diode's formulas overflow or give no barrier."""
_FIGURES = (".png", ".pdf", ".svg")


@click.command("study", cls=SectionedCommand)
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME",
    help="A method to score. Repeat it for several; by default all.",
)
@click.option(
    "--noise",
    "noises",
    multiple=True,
    default=["0.3mV:1%"],
    show_default=True,
    metavar="V:I",
    help="The voltage noise and the relative current noise. Repeat it for several levels.",
)
@section(
    "The diode",
    click.option(
        "--barrier",
        "barrier_height",
        type=QuantityType("eV", bare=True),
        help="The barrier height, such as 0.9eV.",
    ),
    click.option("--ideality", type=float, help="The ideality factor."),
    click.option(
        "--series-resistance",
        type=QuantityType("ohm", bare=True),
        help="The series resistance, such as 50ohm.",
    ),
    area_flags,
    click.option(
        "--richardson",
        type=float,
        default=112.0,
        show_default=True,
        help="The Richardson constant A* in A/cm2/K2.",
    ),
)
@section(
    "The sweeps",
    click.option(
        "--temperature",
        "temperatures",
        type=QuantityType("K"),
        multiple=True,
        help="From 4 to 1500 K. Repeat it for several; by default 130 to 330 K in steps of 10 K.",
    ),
    click.option(
        "--step",
        type=QuantityType("V"),
        help="The voltage step; by default 10mV. A sweep may have 100,000 points.",
    ),
    click.option("--currents", type=Span("A"), help="The range of current; by default 1nA:10mA."),
    click.option(
        "--repeats",
        type=click.IntRange(1),
        default=5,
        show_default=True,
        help="Curves at each temperature; at most 100,000 curves in all.",
    ),
)
@click.option("--seed", type=click.IntRange(0, 2**32 - 1), default=0, help="The seed of the noise.")
@click.option("-o", "--output", type=FILE, help="Draw the figure: a .png, .pdf or .svg file.")
@click.option("--force", is_flag=True, help="Replace the figure if it exists.")
@json_flag
def command(output: Path | None, force: bool, as_json: bool, **flags: Any) -> None:
    """Score the methods on synthetic curves, to learn which suits a diode and its noise.

    The diode is Olikh's Mo/n-Si diode of 3.14 mm², unless the flags change it.
    """
    from ivtlab.analysis.curve.study import TEMPERATURES, study
    from ivtlab.analysis.curve.synthetic import Noise, SyntheticDiode
    from ivtlab.formats.writing.output import check_target, new_file

    methods = expand_methods(flags["methods"] or ["all"])
    noises = [Noise(*_noise(text)) for text in flags["noises"]]
    device = Device(flags["area_cm2"] or SyntheticDiode.device.area_cm2, flags["richardson"])
    diode = SyntheticDiode(device, **given(flags, SyntheticDiode))
    temperatures = flags["temperatures"] or TEMPERATURES
    for kelvin in temperatures:
        if not _COLDEST <= kelvin <= _HOTTEST:
            raise InputError(
                f"A temperature of {kelvin:g} K is impossible here: a study takes {_COLDEST:g} to "
                f"{_HOTTEST:g} K."
            )
    if output:
        check_target(output, force)
        if output.suffix.lower() not in _FIGURES:
            raise InputError(f"{output} must end in one of {', '.join(_FIGURES)}.")

    scores: list[Score] = []
    for noise in noises:
        found = study(methods, noise, diode, temperatures, flags["repeats"], flags["seed"])
        scores.extend(found if as_json else _printed(found))
    if as_json:
        print_json([score.to_dict() for score in scores])
    else:
        click.echo(_KEY)
    if output:
        from ivtlab.report.study import draw_study

        with new_file(output, force) as scratch:
            draw_study(scores, scratch)
    click.echo(f"Wrote {output}" if output else "For the figure, add -o study.png", err=True)


def _noise(text: str) -> tuple[float, float]:
    voltage, colon, current = text.partition(":")
    if not colon:
        raise InputError(f"--noise {text} needs two parts around a colon, such as 0.3mV:1%.")
    levels = parse_quantity(voltage, "V", bare=True), parse_quantity(current, "fraction", bare=True)
    if min(levels) < 0 or levels[1] > 0.3:
        raise InputError(f"--noise {text}: neither part may be negative, nor the second over 30%.")
    return levels


def _ratio(value: float) -> str:
    return f"{value:.2f}" if value < 1e4 else f"{value:.1e}"


def _line(method: str, cells: Iterable[str]) -> str:
    return (f"{method:16}" + "".join(f" {cell:>7}" for cell in cells)).rstrip()


def _printed(scores: Iterable["Score"]) -> Iterable["Score"]:
    """Print each score as it comes."""
    for row, score in enumerate(scores):
        if row == 0:
            level = f"{format_quantity(score.noise.voltage, 'V')}, {100 * score.noise.current:g} %"
            click.secho(f"Noise of {level}", bold=True)
            click.secho(_line("method", _TITLES), bold=True)
        cells = [
            *("-" if math.isnan(value) else f"{value:.1e}" for value in score.epsilon),
            *("-" if math.isnan(value) else _ratio(value) for value in score.over_bound),
            _ratio(1e3 * score.seconds) if score.seconds else "",
            f"{score.failed}/{score.curves}" if score.failed else "",
        ]
        click.echo(_line(score.method, cells))
        yield score
    click.echo()
