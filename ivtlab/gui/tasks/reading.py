"""Read the files and folders that are to be imported, and store them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ivtlab.core.device import Device
from ivtlab.core.errors import FormatError, StorageError
from ivtlab.formats.reading.files import (
    FileContents,
    Found,
    ReadOptions,
    read_all,
    read_file,
    read_with_temperature,
)
from ivtlab.gui.tasks.stored import OpenRun, open_run
from ivtlab.pipeline.runs.importing import import_diodes, runs_with_files
from ivtlab.storage.store import Store


def read_files(
    paths: Sequence[Path], options: ReadOptions, temperatures: dict[Path, float]
) -> Found:
    """`temperatures` [K] win over a file's own; that of the `options` is for files with none."""

    def read_one(path: Path) -> FileContents:
        if path in temperatures:
            return read_with_temperature(path, replace(options, temperature=temperatures[path]))
        return _with_own_temperature(path, options)

    return read_all(paths, read_one)


def imported_before(database: Path) -> dict[str, set[int]]:
    """The runs that hold each file, by its hash; empty if there is no such database yet."""
    with suppress(StorageError), Store(database) as store:
        return runs_with_files(store)
    return {}


def store_diodes(
    database: Path, files: Sequence[FileContents], name: str | None, default: str, device: Device
) -> OpenRun:
    """Make a run for each diode, and open the first."""
    with Store(database, "create") as store:
        runs = import_diodes(store, files, name, default, device)
    return open_run(database, runs[0].id, None)


def _with_own_temperature(path: Path, options: ReadOptions) -> FileContents:
    try:
        return read_with_temperature(path, replace(options, temperature=None))
    except FormatError:
        if not options.temperature or _has_a_temperature(path, options):
            raise
    return read_with_temperature(path, options)


def _has_a_temperature(path: Path, options: ReadOptions) -> bool:
    with suppress(FormatError):
        curves = read_file(path, replace(options, temperature=None)).records
        return any(curve.temperature for curve in curves)
    return False
