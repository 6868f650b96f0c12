from pathlib import Path

import click

from ivtlab.cli.flags import FILE
from ivtlab.core.formatting import printable
from ivtlab.pipeline.runs.backup import back_up


@click.command("backup")
@click.argument("database", metavar="DB", type=FILE)
@click.argument("target", metavar="FILE", type=FILE)
def command(database: Path, target: Path) -> None:
    """Copy a database to one whole, new file, also while a run is being measured.

    A plain copy of a database that is in use can lack its newest curves, or all of them.
    """
    click.echo(printable(back_up(database, target)), err=True)
