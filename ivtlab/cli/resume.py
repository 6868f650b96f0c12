from pathlib import Path

import click

from ivtlab.cli.flags import QuantityType, stored_run, trace_flag


def _pairs(context: click.Context, flag: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pairs = {}
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value):
            raise click.BadParameter(f"{text!r} is not a key and a value, such as patience=1h.")
        pairs[key] = value.strip("\"'")
    return pairs


@click.command("resume")
@stored_run
@click.option(
    "--add",
    type=QuantityType("K"),
    multiple=True,
    help="Measure at this temperature too, at the end: 350K. Repeat it for several.",
)
@click.option(
    "--set",
    "adjustments",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_pairs,
    help="Change how the run waits and reacts from now on: patience=1h. Repeat it for several.",
)
@trace_flag
def command(
    database: Path,
    run_id: int | None,
    add: tuple[float, ...],
    adjustments: dict[str, str],
    trace: Path | None,
) -> None:
    """Carry on with a run: measure each curve that it lacks, by its stored plan.

    Edits to the plan's file are not followed. To extend a run, finished or not, use --add.
    --set takes bench.patience, smu.if_contact_fails, controller.response_time and the keys of
    settling, but no limit and no key of a sweep.
    """
    from ivtlab.cli.following import follow
    from ivtlab.procedures.runner import Runner

    follow(Runner.resume(database, run_id, add=add, set=adjustments, trace=trace))
