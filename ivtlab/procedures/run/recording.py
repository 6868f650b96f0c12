"""What a run and a single sweep both do as they begin and as they end."""

import time
from contextlib import ExitStack
from os import PathLike
from pathlib import Path

from ivtlab.core.errors import InputError
from ivtlab.instruments.simulated.config import SHIPPED, locate
from ivtlab.instruments.trace import TraceFile
from ivtlab.procedures.bench.bench import Bench
from ivtlab.procedures.bench.insisting import ATTENDED, Insistence
from ivtlab.procedures.plan import with_key
from ivtlab.procedures.run.journal import Journal
from ivtlab.storage.records import RunStatus
from ivtlab.storage.store import Store


def open_trace(
    journal: Journal,
    trace: str | PathLike[str] | None,
    database: str | PathLike[str] | None,
    undo: ExitStack,
) -> None:
    if not trace:
        return
    if database and Path(trace).resolve() == Path(database).resolve():
        raise InputError(f"{trace} is the database: give the trace a file of its own.")
    journal.trace = TraceFile(Path(trace))
    undo.callback(journal.end_trace)


def stored_plan(text: str, bench: Bench, folder: Path | None) -> str:
    """The plan with what a resume must find again, from any folder and after a power cut."""
    if (name := bench.plan.bench.simulate) and name not in SHIPPED:
        text = with_key(text, "bench", "simulate", str(locate(name, folder)))
    if bench.smu.terminals == "rear":
        text = with_key(text, "smu", "terminals", "rear")
    return text


def record_instruments(store: Store, run_id: int, bench: Bench) -> None:
    for role, identity in bench.identities.items():
        address, settings = bench.addresses[role], bench.settings(role)
        store.runs.add_instrument(run_id, role, address, identity, settings)


def shut_down(
    bench: Bench, journal: Journal, leave_at: float | None = None, patience: float = ATTENDED
) -> list[str]:
    """Make the bench safe, and return what could not be confirmed within `patience` [s].

    See `Bench.shutdown`. The journal lets go of the database, and no longer heeds a stop.
    """
    problems = Insistence(bench, journal, patience).shut_down(leave_at)
    for problem in problems:
        journal.note("error", "shutdown", problem)
    journal.report(output="off" if bench.output_is_off else "unknown", remaining=None)
    return problems


def record_end(store: Store, journal: Journal, status: RunStatus, message: str) -> None:
    """Store what the journal holds after a shutdown, and the status unless that is "running"."""
    with store.transaction():
        store.curves.abandon(journal.run_id)
        store.runs.set_progress(journal.run_id, journal.progress)
        journal.write_notes(store)
        if status != "running":
            store.runs.set_status(journal.run_id, status, time.time(), message)
