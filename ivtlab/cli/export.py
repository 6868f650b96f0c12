from pathlib import Path
from typing import Any

import click

from ivtlab.cli.flags import analysis_flag, output_file, stored_run
from ivtlab.core.errors import InputError
from ivtlab.core.formatting import printable
from ivtlab.pipeline.runs.exporting import KIND_OF_SUFFIX, KINDS, export_run
from ivtlab.storage.store import Store

# The flags that belong to one format.
_OWNERS = {
    "results": ("--results", "csv"),
    "name": ("--name", "spice"),
    "surface": ("--kind", "surface"),
}


@click.command("export")
@output_file
@stored_run
@analysis_flag
@click.option(
    "--format",
    "kind",
    type=click.Choice(KINDS),
    help="The format; by default it follows the file's extension.",
)
@click.option("--results", is_flag=True, help="For csv: a row for each fit, not for each point.")
@click.option(
    "--wide", is_flag=True, help="For csv and xlsx: a V and an I column for each curve, for Origin."
)
@click.option("--name", help="For spice: the model's name. Default: DUT.")
@click.option(
    "--kind",
    "surface",
    metavar="KIND",
    help="For surface: log (default), polynomial, reverse or reverse-log.",
)
def command(
    database: Path,
    run_id: int | None,
    analysis_id: int | None,
    kind: str | None,
    output: Path,
    force: bool,
    wide: bool,
    **flags: Any,
) -> None:
    """Write a run's points, results or model to a file.

    A csv holds the points; xlsx and json hold the points and the results. A surface is written as
    Python for a file ending in .py, as C for .c or .h, and otherwise as JSON. A SPICE
    model is written for .lib, .cir, .sub, .mod, .sp or .spice.
    """
    chosen = {name: value for name, value in flags.items() if value not in (None, False)}
    kind = kind or ("surface" if "surface" in chosen else KIND_OF_SUFFIX.get(output.suffix.lower()))
    if kind is None:
        raise click.UsageError(
            f"The name {output} shows no format: add --format {'|'.join(KINDS)}."
        )
    for flag, owner in map(_OWNERS.__getitem__, chosen):
        if owner != kind:
            raise InputError(f"{flag} belongs to --format {owner}: leave it out for {kind}.")
    if output.suffix.lower()[1:] in {"csv", "xlsx", "json"} - {kind} and kind != "surface":
        raise InputError(f"{output} would not hold what its name says: end it in another suffix.")
    with Store(database) as store:
        told = export_run(
            store, run_id, kind, output, force, analysis_id=analysis_id, wide=wide, **chosen
        )
    click.echo(printable(told, lines=True), err=True)
