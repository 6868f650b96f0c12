"""Follow a run through its database, from this process or another."""

from dataclasses import dataclass, replace

from ivtlab.storage.locking import is_being_measured
from ivtlab.storage.records import Event, Progress, RunRecord, StoredFit, TemperatureReading
from ivtlab.storage.store import Store


@dataclass(frozen=True)
class Update:
    """The run as it stands, and the events and live fits that are new since the last update."""

    run: RunRecord
    progress: Progress | None
    events: list[Event]
    fits: list[StoredFit]
    interrupted: bool = False
    """The run reads as running, but its process has died. It can be resumed."""
    reading: TemperatureReading | None = None
    """The newest in the temperature log."""


class RunWatcher:
    def __init__(self, store: Store, run_id: int) -> None:
        self._store, self._run_id = store, run_id
        self._last_event = self._last_fit = 0
        self._reading: TemperatureReading | None = None

    def poll(self) -> Update:
        store = self._store
        # In this order: a run ends before its lock goes, and after all else is written.
        alive = is_being_measured(store.path, self._run_id)
        store.connection.catch_up()
        run = store.runs.get(self._run_id)
        # A resume after a correction starts a new live analysis.
        live = store.analyses.live_id(run.id)
        events = store.runs.events(run.id, self._last_event)
        fits = store.analyses.fits(live, self._last_fit) if live else []
        self._last_event = events[-1].id if events else self._last_event
        self._last_fit = fits[-1].id if fits else self._last_fit
        if readings := store.runs.temperatures(run.id, self._reading.id if self._reading else 0):
            self._reading = readings[-1]
        progress = store.runs.progress(run.id)
        interrupted = run.kind == "measured" and run.status == "running" and not alive
        if progress and interrupted:
            progress = replace(progress, phase="interrupted", remaining=None)
            if progress.output == "on":
                progress = replace(progress, output="unknown")
        return Update(run, progress, events, fits, interrupted, self._reading)
