"""A single sweep or the resistor test, in a thread of the bench process, which can stop it."""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from ivtlab.core.chart import Chart
from ivtlab.core.errors import InstrumentError, IvtlabError
from ivtlab.gui.tasks.worker_process import on_leaving
from ivtlab.procedures.sweep.result import SingleSweep

PATIENCE = 0.05
"""How long `outcome` waits, and so the most that it delays a stop [s]."""


@dataclass(frozen=True)
class SweepRequest:
    plan_text: str
    folder: Path
    temperature: float | None
    """[K]; by default the stage's."""
    reverse: bool
    database: Path | None
    """Where it is stored, if anywhere."""


@dataclass(frozen=True)
class ExerciseRequest:
    plan_text: str
    plan_file: Path
    """The report goes beside it."""


@dataclass(frozen=True)
class Underway:
    steps: tuple[tuple[str, str], ...]
    """Of the resistor test so far: each one's name, and what came of it."""


@dataclass(frozen=True)
class ExerciseOutcome:
    passed: bool
    steps: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]
    report: Path


@dataclass(frozen=True)
class SweepOutcome:
    sweep: SingleSweep
    chart: Chart


@dataclass(frozen=True)
class NotSwept:
    trouble: str = ""
    """Why it failed; empty if it was stopped."""
    output_in_doubt: bool = False


Ended = SweepOutcome | ExerciseOutcome | NotSwept

_stop = Event()
_sweeps: list[Future[Ended]] = []
_steps: list[tuple[str, str]] = []


def start(request: SweepRequest | ExerciseRequest) -> None:
    _stop.clear()
    _steps.clear()
    on_leaving[:] = [stop]
    thread = ThreadPoolExecutor(1)
    if isinstance(request, SweepRequest):
        _sweeps[:] = [thread.submit(_sweep, request)]
    else:
        _sweeps[:] = [thread.submit(_exercise, request)]
    thread.shutdown(wait=False)


def stop() -> None:
    _stop.set()


def outcome() -> Ended | Underway:
    """How the sweep has ended, or how far it has come."""
    if not _sweeps:
        raise InstrumentError(
            "The process that was sweeping has gone. Check by hand that the output is off."
        )
    return _sweeps[0].result() if wait(_sweeps, PATIENCE).done else Underway(tuple(_steps))


def _exercise(request: ExerciseRequest) -> Ended:
    from ivtlab.procedures.bench.exercise_report import exercise_and_report, report_beside

    report = report_beside(request.plan_file)
    try:
        result = exercise_and_report(
            *(request.plan_text, request.plan_file.parent, report, None),
            on_step=lambda step: _steps.append((step.name, f"{step.result}: {step.detail}")),
            should_stop=_stop.is_set,
        )
    except (IvtlabError, OSError) as error:
        return NotSwept(str(error), bool(_steps))
    if (last := result.steps[-1]).name == "shutdown" and last.result == "FAILED":
        return NotSwept(last.detail, output_in_doubt=True)
    return ExerciseOutcome(result.passed, tuple(_steps), result.notes, report)


def _sweep(request: SweepRequest) -> Ended:
    # These bring PyMeasure, which is too heavy for the GUI's own process.
    from ivtlab.procedures.bench.bench import ShutdownUnconfirmed
    from ivtlab.procedures.sweep.single_sweep import SweepStopped, sweep_once
    from ivtlab.report.charts.single_sweep import sweep_chart

    try:
        sweep = sweep_once(
            request.plan_text,
            request.folder,
            temperature=request.temperature,
            reverse=request.reverse,
            database=request.database,
            should_stop=_stop.is_set,
        )
    except SweepStopped:
        return NotSwept()
    except (IvtlabError, OSError) as error:
        return NotSwept(str(error), isinstance(error, ShutdownUnconfirmed))
    return SweepOutcome(sweep, sweep_chart(sweep))
