"""The runner, kept in the bench process. If the GUI dies, the run still ends safely."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ivtlab.core.advice import Option
from ivtlab.core.errors import InstrumentError
from ivtlab.gui.tasks.worker_process import on_leaving
from ivtlab.instruments.found import FoundInstrument
from ivtlab.procedures.plan import parse_plan
from ivtlab.procedures.plans.adjusting import adjusted_plan, stored_advice
from ivtlab.procedures.plans.grid import PlanEdits, plan_edits, plan_file_edits
from ivtlab.storage.store import Store

if TYPE_CHECKING:
    from ivtlab.procedures.runner import Runner

Command = Literal["stop", "pause", "proceed", "skip", "confirm"]
Ending = tuple[str, str, tuple[str, ...], str]
"""An `Outcome` as plain data: to receive the class, the GUI would have to import PyMeasure."""

_runners: list["Runner"] = []


@dataclass(frozen=True)
class Checked:
    """What `ivtlab check` prints, and what it asks before the resistor test."""

    lines: dict[str, str]
    warnings: tuple[str, ...]
    question: str


@dataclass(frozen=True)
class Resumption:
    """What the user should know of a run before resuming it."""

    database: Path
    id: int
    plan_text: str
    """With the keys that earlier resumes have set."""
    message: str
    """Why it ended, or what it skipped."""
    edits: PlanEdits | None
    advice: tuple[Option, ...]


def estimate(plan_text: str) -> float:
    """How long the plan would take on a real bench [s]."""
    from ivtlab.procedures.bench.checking import estimate_duration

    return estimate_duration(parse_plan(plan_text))


def check(plan_text: str, folder: Path) -> Checked:
    """Try the plan's settings on its instruments, with the output off, and say what was found."""
    from ivtlab.procedures.bench.checking import check_plan
    from ivtlab.procedures.bench.exercise import exercise_question

    found = check_plan(plan_text, folder)
    question = " ".join(exercise_question(found.plan, found.after_off))
    return Checked(found.lines(), found.warnings, question)


def find_instruments(plan_text: str, folder: Path) -> list[FoundInstrument]:
    """Ask every address for its identity; on a simulated bench, only the simulated ones."""
    from ivtlab.procedures.bench.finding import list_instruments

    return list_instruments(plan_text, folder)


def find_drivers(role: str) -> tuple[list[str], tuple[str, ...], Path]:
    """The names of the user's own drivers, the files that cannot be used, and the folder."""
    from ivtlab.instruments.outside.finding import available_drivers, drivers_folder

    drivers = available_drivers()
    return drivers.names(role), drivers.problems, drivers_folder()


def start(
    plan_text: str, folder: Path, database: Path, plan_file: Path | None = None
) -> tuple[Path, int]:
    from ivtlab.procedures.runner import Runner

    return _launch(Runner(plan_text, database, folder=folder, plan_file=plan_file))


def resumption(
    database: Path, run_id: int, plan_text: str | None, adding: Sequence[float]
) -> Resumption:
    """A run, with what a resume would ignore in a plan's text or else in the run's plan file."""
    with Store(database) as store:
        if plan_text is None:
            edits = plan_file_edits(store, run_id, adding)
        else:
            edits = plan_edits(store, run_id, plan_text, adding=adding)
        message, advice = store.runs.get(run_id).message, stored_advice(store, run_id)
        return Resumption(database, run_id, adjusted_plan(store, run_id), message, edits, advice)


def add_temperatures(kelvins: Sequence[float]) -> None:
    for runner in _runners:
        runner.add_temperatures(kelvins)


def resume(
    database: Path, run_id: int, add: Sequence[float], adjustments: Mapping[str, object]
) -> tuple[Path, int]:
    from ivtlab.procedures.runner import Runner

    return _launch(Runner.resume(database, run_id, add=add, set=adjustments))


def command(name: Command, *arguments: float | None) -> None:
    for runner in _runners:
        getattr(runner, name)(*arguments)


def ending() -> Ending | None:
    """How the run ended, once the bench is safe and the fits are in."""
    if not _runners:
        raise InstrumentError("The process that was measuring has gone.")
    if not (outcome := _runners[0].wait(0)):
        return None
    return outcome.status, outcome.message, outcome.problems, outcome.bench_state


def _launch(runner: "Runner") -> tuple[Path, int]:
    _runners[:] = [runner]
    on_leaving[:] = [runner.stop]
    runner.start()
    return runner.database, runner.run_id
