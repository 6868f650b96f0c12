from pathlib import Path
from typing import Any

import click

from ivtlab.cli.cv_flags import cv_flags, cv_options
from ivtlab.cli.cv_table import cv_lines, detail_lines
from ivtlab.cli.file_flags import capacitance_flags, file_flags, read_files
from ivtlab.cli.flags import (
    device_flags,
    device_from,
    hiding,
    json_flag,
    strict_flag,
    together,
    warn,
)
from ivtlab.cli.plot_file import check_plot, plot_flags, write_plot
from ivtlab.cli.sections import SectionedCommand
from ivtlab.cli.spelling import as_flag
from ivtlab.cli.tables import print_blocks, print_json, refuse_failed
from ivtlab.core.advice import Option
from ivtlab.formats.reading.options import ONLY_IV

_OF_CURRENTS = (
    "--doping",
    "--richardson-uncertainty",
    "--tunnelling-mass",
    "--layer-thickness",
    "--layer-permittivity",
    *(as_flag(Option(name)) for name in ONLY_IV),
)
"""These bear on no capacitance. They are taken, since scripts give `fit` the same flags."""


@click.command(
    "cv",
    cls=SectionedCommand,
    everyday=("--area", "--diameter", "--material", "--junction", "--temperature"),
)
@plot_flags
@click.option("--details", is_flag=True, help="Print each sweep's fit range and sources of error.")
@json_flag
@strict_flag
@cv_flags
@hiding(together(file_flags, capacitance_flags, device_flags), _OF_CURRENTS)
def command(
    plot: Path | None, force: bool, details: bool, as_json: bool, strict: bool, **flags: Any
) -> None:
    """Fit the C-V sweeps in files or folders. Nothing is stored.

    The straight part of 1/C^2 gives the doping, the built-in voltage and the barrier of a Schottky
    diode. --plot draws it, with the doping against depth.
    """
    from ivtlab.analysis.capacitance.fitting import fit_sweeps

    if plot:
        check_plot(plot, force)
    names = {each.opts[0]: str(each.name) for each in command.params}
    if unused := [flag for flag in _OF_CURRENTS if flags[names[flag]] is not None]:
        warn(f"Not used for C–V: {', '.join(unused)}.")
    flags |= {names[flag]: None for flag in unused} | {"cv": True}
    device = device_from(flags)
    sweeps = [sweep for file in read_files(flags, need_temperature=False) for sweep in file.sweeps]
    results = fit_sweeps(sweeps, cv_options(flags, sweeps), device)
    if as_json:
        print_json([result.to_dict() for result in results])
    else:
        several = len(results) > 1
        in_full = results if details or not several else []
        print_blocks([cv_lines(results), *(detail_lines(each, several) for each in in_full)])
    if plot:
        from ivtlab.report.charts.capacitance import panels

        if charts := panels(results):
            write_plot(plot, force, *charts)
        else:
            warn(f"No sweep has points to draw, so {plot} was not written.")
    if strict:
        refuse_failed(results)
