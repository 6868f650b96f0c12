"""The flags that steer the fit of a C–V sweep, shared by `cv` and `import --cv`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ivtlab.analysis.capacitance.options import CVOptions, options_for
from ivtlab.cli.file_flags import read_open_file
from ivtlab.cli.flags import QuantityType, Span
from ivtlab.cli.sections import section
from ivtlab.core.cv_sweep import CVSweep

cv_flags = section(
    "Fitting C-V sweeps",
    click.option(
        "--window",
        type=Span("V", bare=True),
        help="The fit range, such as -5V:0V. By default the straight part of 1/C^2.",
    ),
    click.option(
        "--open",
        "open_path",
        type=Path,
        metavar="FILE",
        help="A measurement with the probes lifted, which is subtracted.",
    ),
    click.option(
        "--stray",
        type=QuantityType("F"),
        help="The capacitance of the cables, such as 1pF, in place of --open.",
    ),
)


def cv_options(flags: dict[str, Any], sweeps: Sequence[CVSweep]) -> list[CVOptions]:
    """The options that the flags give to each of the sweeps."""
    opens = read_open_file(flags["open_path"], flags).sweeps if flags["open_path"] else ()
    return [options_for(sweep, flags["window"], flags["stray"], opens) for sweep in sweeps]
