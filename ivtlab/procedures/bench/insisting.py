"""Keep a shutdown trying through an outage, tell the user so, and let the user end it."""

from contextlib import suppress

from ivtlab.procedures.bench.bench import Bench
from ivtlab.procedures.run.journal import Journal
from ivtlab.storage.store import Store

ROUND = 5.0
"""Between attempts to reach an instrument [s]."""
QUIET = 3.0
"""A fault that the shutdown gets over within this time raises no alarm [s]."""
ATTENDED = 30.0
"""How long a shutdown keeps trying where someone waits for its result, as after one sweep [s]."""


class Insistence:
    """One shutdown, which waits up to `patience` [s] for instruments that do not answer.

    A stop that is asked for after the alarm ends the wait. An earlier one asked for the shutdown.
    """

    def __init__(self, bench: Bench, journal: Journal, patience: float) -> None:
        self._bench, self._journal, self._patience = bench, journal, patience
        self._store: Store | None = journal.store
        self._troubled_since: float | None = None
        self._has_alarmed = False

    def shut_down(self, leave_at: float | None) -> list[str]:
        """As `Bench.shutdown`. The journal lets go of the database, which may be what failed."""
        journal = self._journal
        journal.store, journal.should_stop = None, self._is_called_off
        try:
            problems = self._bench.shutdown(leave_at, self._wait_for_next_round)
        finally:
            journal.should_stop = lambda: False
        if self._has_alarmed and not problems:
            journal.note("info", "shutdown", "The instruments have now confirmed the shutdown.")
        return problems

    def _troubled_for(self) -> float:
        now = self._journal.clock.now()
        self._troubled_since = self._troubled_since or now
        return now - self._troubled_since

    def _is_called_off(self) -> bool:
        """The journal asks this only before a retry, or while a call is stuck."""
        if self._troubled_for() >= QUIET:
            self._alarm()
        return self._has_alarmed and self._journal.requests.stop

    def _wait_for_next_round(self) -> bool:
        if self._troubled_for() >= self._patience:
            return False
        self._alarm()
        self._journal.wait(ROUND)
        return True

    def _alarm(self) -> None:
        bench, journal = self._bench, self._journal
        if self._has_alarmed or not (doubts := bench.unconfirmed()):
            return
        self._has_alarmed, journal.requests.stop = True, False
        minutes = self._patience / 60
        limit = f"{minutes:.3g} min" if minutes >= 1 else f"{self._patience:g} s"
        message = (
            f"{' '.join(doubts)} An instrument does not answer, and ivtlab keeps trying for "
            f"{limit}. To give up with the shutdown unconfirmed, press Stop or Ctrl-C again."
        )
        journal.notify("THE SHUTDOWN IS NOT CONFIRMED, still trying", message)
        journal.note("error", "shutdown", message)
        output = "off" if bench.output_is_off else "unknown"
        journal.report(
            phase="shutting down", waiting_for="an answer", output=output, remaining=None
        )
        if store := self._store:
            with suppress(Exception):
                journal.write_notes(store)
                store.runs.set_progress(journal.run_id, journal.progress)
