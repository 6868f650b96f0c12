from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ivtlab.cli.cv_flags import cv_flags
from ivtlab.cli.file_flags import capacitance_flags, file_flags, read_files, read_open_file
from ivtlab.cli.flags import database_flag, device_flags, device_from
from ivtlab.cli.sections import SectionedCommand
from ivtlab.cli.tables import print_blocks, wrapped
from ivtlab.core.chart import spread
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError, StorageError
from ivtlab.core.formatting import printable
from ivtlab.core.units import counted
from ivtlab.formats.reading.files import FileContents
from ivtlab.formats.reading.folders import sample_name
from ivtlab.formats.reading.options import ONLY_CV

_MOST_SHOWN = 5
_OF_SWEEPS = ("window", "open_path", "stray", *ONLY_CV)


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
@click.option(
    "--run",
    "run_id",
    type=int,
    metavar="N",
    help="Add to this imported run or, with --cv, to any run.",
)
@click.option("--cv", is_flag=True, help="The files hold C-V sweeps, to keep with a run.")
@file_flags
@capacitance_flags
@cv_flags
@device_flags
def command(database: Path, name: str | None, run_id: int | None, **flags: Any) -> None:
    """Store the curves in files, folders or zip archives as a run for each diode.

    With --cv, add C-V sweeps to a run, whose conclusion then weighs them. If a file cannot be read,
    nothing is stored.
    """
    if flags["cv"]:
        _import_sweeps(database, name, run_id, flags)
    elif misplaced := next((each for each in _OF_SWEEPS if flags[each] is not None), None):
        flag = misplaced.removesuffix("_path").replace("_", "-")
        raise InputError(f"--{flag} is for C–V files: add --cv, or leave it out.")
    else:
        _import_curves(database, name, run_id, flags)


def _import_curves(
    database: Path, name: str | None, run_id: int | None, flags: dict[str, Any]
) -> None:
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
            _say(
                f"Run {run.id} has {counted(run.reverse, 'reverse sweep')}. "
                "If that is wrong, import the files again with --branch."
            )
    if earlier := sorted({number for run in runs for number in run.earlier_runs}):
        numbers = ", ".join(map(str, earlier))
        _say(
            f"Some or all of these files were already imported, as run {numbers}. "
            "`ivtlab edit --hide` hides a run that you do not need."
        )


def _import_sweeps(
    database: Path, name: str | None, run_id: int | None, flags: dict[str, Any]
) -> None:
    from ivtlab.cli.cv_table import cv_lines
    from ivtlab.pipeline.corrections.editing import name_sweeps
    from ivtlab.pipeline.runs.cv_importing import SweepFiles, fits_of, import_sweeps
    from ivtlab.storage.store import Store

    run_id = _run_for_sweeps(database, run_id)
    _device_of(database, run_id, name, flags)
    # Not with the run's area: a capacitance per area must stay one, or a correction would spoil it.
    files = read_files(flags, need_temperature=False)
    lifted = read_open_file(flags["open_path"], flags) if flags["open_path"] else None
    with Store(database, "write") as store:
        done = import_sweeps(
            store, run_id, SweepFiles(files, flags["window"], flags["stray"], lifted)
        )
        fits = fits_of(store, run_id, done)
    for remark in done.remarks:
        _say(remark)
    added = name_sweeps([each.id for each in done.new]) if done.new else "no C–V sweep"
    shown = spread(fits, _MOST_SHOWN)
    some = [f"{len(shown)} of the {len(fits)} sweeps are shown."] * (len(shown) < len(fits))
    print_blocks(
        [[printable(f"Run {run_id}: {added} added in {database}")], cv_lines(shown) + some]
    )
    run = printable(f'"{database}"' if " " in str(database) else str(database)) + f" --run {run_id}"
    click.echo(f"\nFor the conclusion: ivtlab analyze {run}", err=True)
    if any(each.replaces for each in done.new):
        click.echo("If it was a mistake: import the files again with the earlier flags.", err=True)
    elif done.new:
        span = ":".join(dict.fromkeys((done.new[0].name, done.new[-1].name)))
        click.echo(f"If it was a mistake: ivtlab edit {run} --exclude {span}", err=True)
    if done.excluded:
        names = " ".join(f"--include cv{number}" for number in done.excluded)
        click.echo(f"To use what is excluded: ivtlab edit {run} {names}", err=True)


def _run_for_sweeps(database: Path, run_id: int | None) -> int:
    """The run that was named, or else the only one: the newest may well be of another diode."""
    from ivtlab.storage.store import Store

    if not database.is_file():
        raise StorageError(
            f"There is no database at {database}. C–V sweeps join a run: import its I–V files "
            "first, or fit them alone with `ivtlab cv`."
        )
    with Store(database) as store:
        runs = [run for run in store.runs.all() if not run.hidden]
        if run_id is None and runs[1:]:
            raise InputError(
                f"{database} has {len(runs)} runs: say whose sweeps these are, with --run N. "
                "`ivtlab list` shows them."
            )
        return store.runs.get(run_id).id


def _say(notice: str) -> None:
    click.echo("\n".join(wrapped(notice)), err=True)


def _say_repeated(file: FileContents) -> None:
    _say(
        f"{file.name} is in the run already, by its contents: not added again. "
        "To store it with another temperature or unit, make a new run."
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
    if per_area and flags["cv"]:
        # Such a run has no area, so a sweep brings its own.
        flags = flags | {"area_cm2": None}
    device = replace(device_from(flags, run.device), junction_stated=run.device.junction_stated)
    if device != run.device or name not in (None, run.sample):
        raise InputError(
            f"Run {run_id} keeps the name and the device that it was made with: leave out those "
            "flags here. `ivtlab edit` changes them."
        )
    return run.device, None if per_area else run.device.area_cm2
