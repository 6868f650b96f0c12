"""The run on the Measure page: one that this GUI started, or one that it only watches."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from ivtlab.gui.tasks import bench, following, sweeping
from ivtlab.gui.workers import Worker

POLL_INTERVAL = 100
"""[ms]"""

_LOST = "Check by hand that the output and the heater are off; then the run can be resumed."


class RunControl(QObject):
    changed = Signal()
    updated = Signal(object)
    """With a `Snapshot`."""
    ended = Signal(str, str)
    """A run or a sweep of this GUI's is over: its status, and what the user must be told.

    The status is the run's, or "refused" if it did not start, or "swept" after a single sweep.
    """
    swept = Signal(object, str)
    """A single sweep or a resistor test is over: with its outcome, or None and any trouble."""
    stepped = Signal(object)
    """With the steps of the resistor test so far."""
    failed = Signal(str)

    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._worker = worker
        self.watched: tuple[Path, int] | None = None
        self.snapshot: following.Snapshot | None = None
        self.measuring = False
        """From Start until the bench is safe again."""
        self.sweeping = False
        """From Sweep now, or the resistor test, until the bench is safe again."""
        self.output_in_doubt = False
        """Whether a single sweep may have left the output on."""
        self.witnessed = False
        """Whether the watched run has been seen going, so that it is the bench's latest."""
        self.bench_state = ""
        """How this GUI's last run left the output and the heater, until the bench is used again."""
        self.pausing = self.stopping = False
        self._starting = self._afresh = self._polling = self.unreadable = False
        self._watch_number = 0
        self._timer = QTimer(self, interval=POLL_INTERVAL)
        self._timer.timeout.connect(self._poll)

    @property
    def live(self) -> bool:
        """Whether any process is measuring the watched run."""
        update = self.snapshot.update if self.snapshot else None
        running = update is not None and update.run.status == "running" and not update.interrupted
        return self.measuring or running

    @property
    def resumable(self) -> bool:
        return bool(self.snapshot and self.snapshot.resumable and not self.measuring)

    @property
    def driving(self) -> bool:
        """Whether this GUI has the bench, for a run or a single sweep."""
        return self.measuring or self.sweeping

    def start(
        self, plan_text: str, folder: Path, database: Path, plan_file: Path | None = None
    ) -> None:
        self._launch(bench.start, plan_text, folder, database, plan_file)

    def resume(self, add: Sequence[float], adjustments: Mapping[str, object]) -> None:
        """Measure what the watched run lacks, and then these further temperatures [K]."""
        if self.watched:
            self._launch(bench.resume, *self.watched, add, adjustments)

    def add_temperatures(self, kelvins: Sequence[float], then: Callable[[], object]) -> None:
        self._worker.submit(bench.add_temperatures, kelvins, done=lambda _: then())

    def sweep(self, request: sweeping.SweepRequest | sweeping.ExerciseRequest) -> None:
        steps: list[tuple[str, str]] = []

        def end(swept: sweeping.Ended | None, trouble: str = "") -> None:
            self.sweeping = False
            self.swept.emit(swept, trouble)
            self._end("swept", trouble)

        def lose(reason: str) -> None:
            look(sweeping.NotSwept(reason, output_in_doubt=True))

        def look(outcome: sweeping.Ended | sweeping.Underway | None) -> None:
            if outcome is None or isinstance(outcome, sweeping.Underway):
                if outcome and len(outcome.steps) > len(steps):
                    steps[:] = outcome.steps
                    self.stepped.emit(outcome.steps)
                self._worker.submit(sweeping.outcome, done=look, failed=lose)
            elif isinstance(outcome, sweeping.ExerciseOutcome):
                self.output_in_doubt &= not outcome.passed
                end(outcome)
            elif isinstance(outcome, sweeping.SweepOutcome):
                self.output_in_doubt = False
                end(outcome)
            else:
                # A sweep that failed may not have reached the source, so an earlier doubt stays.
                earlier = self.output_in_doubt and bool(outcome.trouble)
                self.output_in_doubt = outcome.output_in_doubt or earlier
                end(None, outcome.trouble)

        if not self.driving:
            # The watched run is no longer the last to have used the bench.
            self.sweeping, self.witnessed, self.bench_state = True, False, ""
            self._worker.submit(sweeping.start, request, done=look, failed=lose)
            self.changed.emit()

    def pause(self, paused: bool) -> None:
        self.pausing = paused
        self.command("pause" if paused else "proceed")

    def stop(self) -> None:
        self.stopping = self.driving
        if self.sweeping:
            self._worker.submit(sweeping.stop)
        self.command("stop")

    def command(self, name: bench.Command, *arguments: float | None) -> None:
        if self.measuring:
            self._worker.submit(bench.command, name, *arguments)
        self.changed.emit()

    def watch(self, database: Path, run_id: int) -> None:
        self.watched, self.snapshot, self._afresh = (database, run_id), None, True
        self._watch_number += 1
        self.witnessed, self.bench_state = self.measuring, ""
        self._timer.start()
        self._poll()
        self.changed.emit()

    def close(self) -> None:
        self._timer.stop()

    def _launch(self, task: Callable[..., Any], *arguments: Any) -> None:
        def started(run: tuple[Path, int]) -> None:
            self._starting = self.output_in_doubt = False
            self.watch(*run)

        def refused(reason: str) -> None:
            self._starting = False
            self._end("refused", reason)

        if not self.driving:
            self.measuring = self._starting = True
            self._worker.submit(task, *arguments, done=started, failed=refused)
            self.changed.emit()

    def _poll(self) -> None:
        if self._polling or self._starting or not self.watched:
            return
        self._polling, afresh, self._afresh = True, self._afresh, False
        if self.measuring:
            # Asked apart from the database, whose failure may be the very reason for the end.
            self._worker.submit(bench.ending, done=self._take_ending, failed=self._lose)
        take = partial(self._take, self._watch_number)
        self._worker.submit(following.follow, *self.watched, afresh, done=take, failed=self._miss)

    def _take(self, watch_number: int, snapshot: following.Snapshot | None) -> None:
        self._polling = self.unreadable = False
        if watch_number != self._watch_number:
            return
        # An ended run is looked at only now and then, in case a command resumes it.
        resting = not self.measuring and (snapshot is None or snapshot.last)
        self._timer.setInterval(POLL_INTERVAL * (10 if resting else 1))
        if snapshot:
            self.snapshot = snapshot
            self.witnessed |= self.live
            if snapshot.first and self.live and not self.measuring:
                self.bench_state = ""
            self.updated.emit(snapshot)
            self.changed.emit()
        elif self.snapshot and not self.snapshot.last:
            self._afresh = True

    def _miss(self, reason: str) -> None:
        self._polling, self._afresh, self.snapshot = False, True, None
        self._timer.setInterval(10 * POLL_INTERVAL)
        if not self.unreadable:
            self.unreadable = True
            self.failed.emit(reason)
        self.changed.emit()

    def _take_ending(self, ending: bench.Ending | None) -> None:
        if ending:
            status, message, problems, state = ending
            self.bench_state = state or " ".join(problems)
            cause = [f"The run failed. {message}"] if status == "failed" else []
            self._end(status, "\n".join([*cause, *problems]))

    def _lose(self, reason: str) -> None:
        self._end("failed", f"{reason} {_LOST}")

    def _end(self, status: str, trouble: str) -> None:
        self.measuring = self.pausing = self.stopping = False
        self.changed.emit()
        self.ended.emit(status, trouble)
