"""Processes that do the GUI's work.

Threads would not do: numba's compiler, Matplotlib and the import of a large library all hold
Python's global lock for long enough to freeze a window.
"""

import os
import pickle
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QProcess, QProcessEnvironment, Signal

from ivtlab.gui.tasks.worker_process import LENGTH, encode

_SERVE = "from ivtlab.gui.tasks.worker_process import main; main()"


@dataclass(frozen=True)
class _Job:
    request: bytes
    done: Callable[[Any], object] | None
    failed: Callable[[str], object] | None
    key: str | None
    label: str
    writes: bool


class Worker(QObject):
    """One process, started when first needed, that runs functions one after another."""

    failed = Signal(str)
    """A job that has no handler of its own went wrong."""
    cancelled = Signal()
    """Every job was dropped, and none will be answered."""
    changed = Signal()
    progressed = Signal(int, int)
    noticed = Signal(str, bool)
    """News for the user, and whether it must stay until it is dismissed."""

    def __init__(self) -> None:
        super().__init__()
        self._waiting: list[_Job] = []
        self._running: _Job | None = None
        self._received = bytearray()
        process = self._process = QProcess(self)
        environment = QProcessEnvironment.systemEnvironment()
        search_path = [str(Path(__file__).parents[2]), environment.value("PYTHONPATH")]
        environment.insert("PYTHONPATH", os.pathsep.join(filter(None, search_path)))
        process.setProcessEnvironment(environment)
        process.setProcessChannelMode(QProcess.ProcessChannelMode.ForwardedErrorChannel)
        process.readyReadStandardOutput.connect(self._read)
        process.finished.connect(self._ended)
        process.errorOccurred.connect(self._not_started)

    @property
    def idle(self) -> bool:
        return not (self._running or self._waiting)

    @property
    def label(self) -> str:
        """What the user is waiting for, if anything."""
        jobs = [self._running, *self._waiting]
        return next((job.label for job in jobs if job and job.label), "")

    @property
    def writing(self) -> bool:
        """Whether a job that writes a file or a database is running or waiting."""
        return any(job.writes for job in [self._running, *self._waiting] if job)

    def submit(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        done: Callable[[Any], object] | None = None,
        failed: Callable[[str], object] | None = None,
        key: str | None = None,
        label: str = "",
        writes: bool = False,
    ) -> None:
        """Have a module's function called; `done` gets its value, or `failed` a message.

        A job with a `key` keeps a view up to date. It replaces a waiting job of the same key,
        so a slow process skips ahead instead of lagging, and it lets jobs without one go first.
        The GUI waits for a job that `writes` a file or a database before it closes.
        """
        if key:
            self._waiting = [job for job in self._waiting if job.key != key]
        self._waiting.append(_Job(encode((function, arguments)), done, failed, key, label, writes))
        self._waiting.sort(key=lambda job: job.key is not None)
        self._next()

    def forget(self, key_start: str) -> None:
        """Drop the waiting jobs whose keys start so."""
        self._waiting = [job for job in self._waiting if not (job.key or "").startswith(key_start)]

    def cancel(self) -> None:
        """Abandon every job. What a job writes, it writes whole or not at all."""
        self._waiting, self._running = [], None
        self._process.kill()
        self._process.waitForFinished()
        self.cancelled.emit()
        self.changed.emit()

    def finish(self) -> None:
        """Let the process end by itself, however long that takes."""
        self._waiting, self._running = [], None
        self._process.closeWriteChannel()
        self._process.waitForFinished(-1)

    def _next(self) -> None:
        if self._waiting and not self._running:
            job = self._running = self._waiting.pop(0)
            if self._process.state() == QProcess.ProcessState.NotRunning:
                self._received.clear()
                # -P keeps a user's own numpy.py or random.py in the working folder out.
                self._process.start(sys.executable, ["-P", "-c", _SERVE])
            self._process.write(job.request)
        self.changed.emit()

    def _messages(self) -> Iterator[tuple[str, Any]]:
        received = self._received
        while len(received) >= LENGTH.size:
            end = LENGTH.size + LENGTH.unpack_from(received)[0]
            if len(received) < end:
                return
            body = received[LENGTH.size : end]
            del received[:end]
            yield pickle.loads(body)

    def _read(self) -> None:
        self._received += self._process.readAllStandardOutput().data()
        for kind, value in self._messages():
            if kind == "progress":
                self.progressed.emit(*value)
            elif kind == "notice":
                self.noticed.emit(value, True)
            else:
                self._conclude(kind == "done", value)

    def _conclude(self, succeeded: bool, value: Any) -> None:
        job, self._running = self._running, None
        # The process gets on with the next job while the GUI draws this one's answer.
        self._next()
        if job and succeeded and job.done:
            job.done(value)
        elif job and not succeeded:
            (job.failed or self.failed.emit)(value)

    def _ended(self, status: int) -> None:
        self._conclude(False, f"A worker process ended unexpectedly (status {status}): try again.")

    def _not_started(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._conclude(False, f"{sys.executable} cannot be run: {self._process.errorString()}")


class Workers:
    """Three processes, so that a report never holds up a drag, nor either of them a Stop."""

    def __init__(self) -> None:
        self.bench = Worker()
        """Holds the runner, and reads a run's progress."""
        self.fits = Worker()
        """Fits the curve on the screen."""
        self.jobs = Worker()
        """Everything that may take long: files, whole runs, reports."""

    def __iter__(self) -> Iterator[Worker]:
        return iter((self.bench, self.fits, self.jobs))

    def close(self) -> None:
        """End the processes. A run that is still going gets its safe shutdown first."""
        self.fits.cancel()
        self.jobs.cancel()
        self.bench.finish()
