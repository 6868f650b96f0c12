from pathlib import Path
from typing import Any

import click

from ivtlab.cli.fit_flags import FitRangeType
from ivtlab.cli.flags import device_flags, given, stored_run
from ivtlab.cli.sections import SectionedCommand, section
from ivtlab.cli.tables import print_lines
from ivtlab.core.device import Device
from ivtlab.pipeline.corrections.editing import Edit, FitRanges, apply_edit, history
from ivtlab.pipeline.corrections.history import UNDOABLE
from ivtlab.storage.store import Store


def _ranges(context: click.Context, flag: click.Parameter, items: tuple[str, ...]) -> FitRanges:
    """Read [CURVE=]LOW:HIGH and [CURVE=]auto."""
    ranges = {}
    for item in items:
        curve, _, ends = item.rpartition("=")
        ranges[curve or None] = (
            {} if ends == "auto" else FitRangeType().convert(ends, flag, context)
        )
    return ranges


@click.command(
    "edit",
    cls=SectionedCommand,
    everyday=("--run", "--area", "--diameter", "--material", "--junction"),
)
@stored_run
@click.option("--name", help="The sample's name.")
@click.option("--note", help="A note, which the report shows.")
@click.option(
    "--hide/--unhide",
    "hidden",
    default=None,
    help="A hidden run is left out of list and compare, and is never the default run.",
)
@section(
    "Curves (a CURVE is a temperature, 360K; a span, 80K:140K; a number, curve12; or a source)",
    click.option(
        "--exclude",
        multiple=True,
        metavar="CURVE",
        help="Leave this curve out of analyses; or C-V sweeps: cv3, cv3:cv9, their file, or cv "
        "for all.",
    ),
    click.option("--include", multiple=True, metavar="CURVE", help="Use an excluded curve again."),
    click.option(
        "--window",
        "ranges",
        multiple=True,
        metavar="[CURVE=]RANGE",
        callback=_ranges,
        help="The fit range of one curve, or of all: 300K=0.2V:0.6V, 1nA:1mA, 300K=auto.",
    ),
)
@section(
    "Going back",
    click.option(
        "--undo",
        multiple=True,
        metavar="WHAT",
        help=f"Back to how it was measured or imported: {', '.join(UNDOABLE)}, or any other "
        "flag of the diode.",
    ),
    click.option(
        "--keep-from",
        type=int,
        metavar="N",
        help="Take over the device, fit ranges and exclusions of analysis N.",
    ),
)
@device_flags
def command(database: Path, run_id: int | None, **flags: Any) -> None:
    """Correct a run. Every later analysis, report and export honours the corrections.

    The measured points never change, and every correction is kept in the run's history, which
    this prints when no change is given.
    """
    edit = Edit(device=given(flags, Device), **given(flags, Edit))
    with Store(database, "read" if edit == Edit() else "write") as store:
        run = edit.run_of(store, run_id)
        if edit == Edit():
            lines = [f"{when}  {words}" for when, words in history(store, run.id)]
            title = "corrections:" if lines else "no corrections."
        else:
            lines = apply_edit(store, run.id, edit)
            title = "changes:" if lines else "nothing to change."
        print_lines([f"Run {run.id} ({run.sample}), {title}", *(f"  {line}" for line in lines)])
