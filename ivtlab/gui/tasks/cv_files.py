"""Try C–V files with a run, and add them to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.formats.reading.files import FileContents, ReadOptions, read_open
from ivtlab.gui.tasks.corrections import Corrected
from ivtlab.gui.tasks.stored import open_run
from ivtlab.pipeline.runs.cv_importing import SweepFiles, fits_of, import_sweeps, plan_import
from ivtlab.storage.store import Store


@dataclass(frozen=True)
class CVRequest:
    files: Sequence[FileContents]
    reading: ReadOptions
    window: tuple[float, float] | None
    stray: float | None
    open_path: Path | None


@dataclass(frozen=True)
class CVTrial:
    fits: list[CVResult]
    remarks: list[str]
    new: int
    """How many sweeps would be stored."""


def try_sweeps(database: Path, run_id: int, request: CVRequest) -> CVTrial:
    """What the files would give in this run. Nothing is stored."""
    with Store(database) as store:
        planned = plan_import(store, run_id, _with_options(request))
        return CVTrial(fits_of(store, run_id, planned), planned.remarks, len(planned.new))


def add_sweeps(database: Path, run_id: int, request: CVRequest) -> Corrected:
    with Store(database, "write") as store:
        import_sweeps(store, run_id, _with_options(request))
    return open_run(database, run_id, None), []


def _with_options(request: CVRequest) -> SweepFiles:
    lifted = read_open(request.open_path, request.reading) if request.open_path else None
    return SweepFiles(request.files, request.window, request.stray, lifted)
