from pathlib import Path

import click

from ivtlab.cli.flags import QuantityType, stored_run, trace_flag


@click.command("resume")
@stored_run
@click.option(
    "--add",
    type=QuantityType("K"),
    multiple=True,
    help="Measure at this temperature too, at the end: 350K. Repeat it for several.",
)
@trace_flag
def command(database: Path, run_id: int | None, add: tuple[float, ...], trace: Path | None) -> None:
    """Carry on with a run: measure each curve that it lacks, by its stored plan.

    Edits to the plan's file are not followed. To extend a run, finished or not, use --add.
    """
    from ivtlab.cli.following import follow
    from ivtlab.procedures.runner import Runner

    follow(Runner.resume(database, run_id, add=add, trace=trace))
