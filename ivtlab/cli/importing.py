from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ivtlab.cli.file_flags import file_flags, read_files
from ivtlab.cli.flags import database_flag, device_flags, device_from
from ivtlab.cli.sections import SectionedCommand
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError
from ivtlab.core.formatting import printable
from ivtlab.core.units import counted
from ivtlab.formats.reading.files import FileContents
from ivtlab.formats.reading.folders import sample_name


@click.command(
    "import",
    cls=SectionedCommand,
    everyday=(
        "--db",
        "--name",
        "--area",
        "--diameter",
        "--material",
        "--junction",
        "--temperature",
    ),
)
@database_flag
@click.option(
    "--name", help="The sample's name; by default the diode's in the files, or the folder's."
)
@click.option("--run", "run_id", type=int, metavar="N", help="Add to this imported run.")
@file_flags
@device_flags
def command(database: Path, name: str | None, run_id: int | None, **flags: Any) -> None:
    """Store the curves in files, folders or zip archives as a run for each diode.

    If a file cannot be read, nothing is stored.
    """
    from ivtlab.pipeline.runs.importing import import_diodes
    from ivtlab.storage.store import Store

    if run_id is None:
        device = device_from(flags)
        area = device.area_cm2
    else:
        device, area = _device_of(database, run_id, name, flags)
    files = read_files(flags | {"area_cm2": area})
    with Store(database, "create") as store:
        default = sample_name(flags["paths"][0])
        runs = import_diodes(store, files, name, default, device, run_id, _say_repeated)
    for run in runs:
        of = f" of {run.sample}" if len(runs) > 1 else ""
        click.echo(printable(f"Run {run.id}: {counted(run.curves, 'curve')}{of} in {database}"))
        if run.reverse and not flags["branch"]:
            click.echo(
                f"Run {run.id} has {counted(run.reverse, 'reverse sweep')}. "
                "If that is wrong, import the files again with --branch.",
                err=True,
            )
    if earlier := sorted({number for run in runs for number in run.earlier_runs}):
        numbers = ", ".join(map(str, earlier))
        click.echo(
            f"Some or all of these files were already imported, as run {numbers}. "
            "`ivtlab edit --hide` hides a run that you do not need.",
            err=True,
        )


def _say_repeated(file: FileContents) -> None:
    click.echo(
        f"{file.name} is in the run already, by its contents: not added again. "
        "To store it with another temperature or unit, make a new run.",
        err=True,
    )


def _device_of(
    database: Path, run_id: int, name: str | None, flags: dict[str, Any]
) -> tuple[Device, float | None]:
    """A run's device, and the area to read further files with; none if its currents are per cm²."""
    from ivtlab.storage.store import Store

    with Store(database) as store:
        run = store.runs.get(run_id)
        per_area = any(
            store.curves.load(each).per_area for each in store.curves.complete(run_id)[:1]
        )
    device = replace(device_from(flags, run.device), junction_stated=run.device.junction_stated)
    if device != run.device or name not in (None, run.sample):
        raise InputError(
            f"Run {run_id} keeps the name and the device that it was made with: leave out those "
            "flags here. `ivtlab edit` changes them."
        )
    return run.device, None if per_area else run.device.area_cm2
