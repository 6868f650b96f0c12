"""Keep a live analysis's results across temperature fresh, without holding up its fits."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

from ivtlab.pipeline.analyses import Pipeline
from ivtlab.pipeline.family import FamilyResults
from ivtlab.storage.store import Store

GROWTH = 1.1
"""A refresh costs in proportion to the curves. With one for each tenth that they grow, all of a
run's refreshes cost about eleven times its last, however long it is."""
REST = 2.0
"""A refresh is followed by a rest of so many times its duration, to leave the computer to the
measurement when curves come fast."""


class Refresher:
    """Analyses the curves together in a thread of its own. Call it from the store's thread."""

    def __init__(self, store: Store, analysis_id: int, pipeline: Pipeline) -> None:
        self._store, self._analysis_id, self._pipeline = store, analysis_id, pipeline
        self._thread = ThreadPoolExecutor(1)
        self._running: Future[FamilyResults] | None = None
        self._count, self._covered = 0, (0, 0)
        self._started = self._rested = 0.0

    def poll(self) -> None:
        """Store a refresh that has ended, or start one that is due. Never waits."""
        if self._running:
            if self._running.done():
                self.collect()
        elif len(self._pipeline.curves) >= GROWTH * self._count and time.monotonic() > self._rested:
            self._start()

    def collect(self) -> None:
        """Wait for the refresh that is under way, if there is one, and store it."""
        running, self._running = self._running, None
        if running:
            results = running.result().to_dict()
            self._rested = (now := time.monotonic()) + REST * (now - self._started)
            self._store.analyses.set_family(self._analysis_id, results, *self._covered)

    def catch_up(self) -> None:
        """After `collect`: bring the stored results up to date with every curve, and end."""
        with self._thread:
            self._start()
            self.collect()

    def _start(self) -> None:
        curves = self._pipeline.curves
        if len(curves) > self._count:
            self._count, self._started = len(curves), time.monotonic()
            task = self._pipeline.family_task()
            self._covered = max(curves), self._pipeline.last_cv_sweep
            self._running = self._thread.submit(task)
