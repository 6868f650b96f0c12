"""A single sweep, in a thread of the bench process, so that it can be stopped."""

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
class SweepOutcome:
    sweep: SingleSweep
    chart: Chart


@dataclass(frozen=True)
class NotSwept:
    trouble: str = ""
    """Why it failed; empty if it was stopped."""
    output_in_doubt: bool = False


_stop = Event()
_sweeps: list[Future[SweepOutcome | NotSwept]] = []


def start(request: SweepRequest) -> None:
    _stop.clear()
    on_leaving[:] = [stop]
    thread = ThreadPoolExecutor(1)
    _sweeps[:] = [thread.submit(_sweep, request)]
    thread.shutdown(wait=False)


def stop() -> None:
    _stop.set()


def outcome() -> SweepOutcome | NotSwept | None:
    """How the sweep has ended, if it has."""
    if not _sweeps:
        raise InstrumentError(
            "The process that was sweeping has gone. Check by hand that the output is off."
        )
    return _sweeps[0].result() if wait(_sweeps, PATIENCE).done else None


def _sweep(request: SweepRequest) -> SweepOutcome | NotSwept:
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
