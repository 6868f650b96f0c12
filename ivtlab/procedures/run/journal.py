"""A run's link to the outside: the user's requests come in, and its news goes to the database."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ivtlab.core.advice import Option
from ivtlab.instruments.clock import Clock
from ivtlab.instruments.controllers.controller import StageReading
from ivtlab.instruments.driver import Stopped, Supervisor
from ivtlab.storage.records import Level, Progress
from ivtlab.storage.store import Store

AWAITING_CONFIRMATION = "awaiting confirmation"
"""The phase of a run while the user sets a manual stage to the progress's setpoint."""
PAUSED = "paused"
UPSET = "upset"
"""The phase of a run that waits, with the output off, for an upset to pass."""


class Interruption(Exception):
    """Ends what is under way, with the output off, but not the run."""


class Skipped(Interruption):
    """This temperature is given up: for a `reason` such as "as asked", with sentences of detail."""

    def __init__(self, reason: str, detail: str = "", advice: tuple[Option, ...] = ()) -> None:
        super().__init__(reason, detail)
        self.reason, self.detail, self.advice = reason, detail, advice


class Paused(Interruption):
    """Settling is given up until the user proceeds."""


@dataclass
class Requests:
    """What the user asks of a run. It has no lock, so any thread or signal handler may set it."""

    stop: bool = False
    pause: bool = False
    skip: bool = False
    awaited: float | None = None
    """The setpoint that the user is asked to confirm [K]."""
    confirmed: float | None = None
    extended: bool = False
    """Whether the database has temperatures that the run has not yet taken in."""


class Journal(Supervisor):
    """Records a run's events and progress; in memory before the run exists and during shutdown."""

    def __init__(self, clock: Clock | None, requests: Requests, steps: int) -> None:
        super().__init__(clock)
        self.requests = requests
        self.progress = Progress("starting", 0, steps)
        self.store: Store | None = None
        self.run_id = 0
        self.should_stop: Callable[[], bool] = lambda: False
        self.notify: Callable[[str, str], None] = lambda subject, text: None
        """Tells someone who is not at the bench; returns at once."""

    def wait(self, seconds: float) -> None:
        while True:
            if self.should_stop():
                raise Stopped
            if seconds <= 0:
                return
            self.clock.sleep(min(seconds, self.clock.tick))
            seconds -= self.clock.tick

    def checkpoint(self) -> None:
        """Raise if the user wants to stop or to skip."""
        self.wait(0)
        if self.requests.skip:
            self.requests.skip = False
            raise Skipped("as asked")

    def note(self, level: Level, kind: str, message: str) -> None:
        super().note(level, kind, message)
        if self.store:
            self.write_notes(self.store)

    def write_notes(self, store: Store) -> None:
        while self.notes:
            store.runs.log_event(self.run_id, self.clock.now(), *self.notes[0])
            del self.notes[0]

    def report(self, **changes: Any) -> None:
        """Change fields of the run's `Progress`. A new phase ends what it was waiting for."""
        if "phase" in changes:
            changes.setdefault("waiting_for", "")
        self.progress = replace(self.progress, **changes)
        if self.store:
            self.store.runs.set_progress(self.run_id, self.progress)

    def wait_for(self, what: str) -> None:
        if what != self.progress.waiting_for:
            self.report(waiting_for=what)

    def log_temperature(
        self, setpoint: float | None, reading: StageReading, remaining: float, drift: float | None
    ) -> None:
        if store := self.store:
            values = reading.temperature, reading.heater, reading.sample, reading.watts
            with store.transaction():
                store.runs.log_temperature(self.run_id, self.clock.now(), setpoint, *values)
                self.report(remaining=remaining, drift=drift)
