"""The live-analysis process: ``python -m ivtlab.pipeline.live.worker DATABASE ANALYSIS``.

It fits each complete curve that it finds in the database. When its standard input closes,
because the run has ended or its process has died, it catches up and exits.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ivtlab.analysis.curve.fitting import fit_curve
from ivtlab.analysis.curve.methods import find_method
from ivtlab.core.curve import Curve
from ivtlab.core.errors import StorageError
from ivtlab.core.leaving import leave_quickly
from ivtlab.pipeline.analyses import Pipeline
from ivtlab.pipeline.live.refreshing import Refresher
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.records import AnalysisRecord, Level
from ivtlab.storage.store import Store

log = logging.getLogger("ivtlab")

POLL_INTERVAL = 0.1
"""[s]"""


def warm_up(settings: AnalysisSettings) -> None:
    """Compile or load the kernels that these settings need, before the first curve is due."""
    current = np.geomspace(1e-9, 1e-2, 60)
    curve = Curve(0.03 * np.log1p(current / 1e-10) + 10 * current, current, 300.0)
    for name in settings.methods:
        fit_curve(curve, find_method(name), settings.device, settings.options)


class _EventLog(logging.Handler):
    """Passes what the analysis has to say to those who watch the run."""

    def __init__(self, store: Store, run_id: int) -> None:
        super().__init__(logging.WARNING)
        self._store, self._run_id = store, run_id

    def emit(self, record: logging.LogRecord) -> None:
        level: Level = "warning" if record.levelno >= logging.ERROR else "info"
        with suppress(StorageError):
            self._store.runs.log_event(
                self._run_id, time.time(), level, "analysis", record.getMessage()
            )


@contextmanager
def _surviving(what: str) -> Iterator[None]:
    """Log an error and go on: one curve must not cost the rest of the night its fits."""
    try:
        yield
    except Exception as error:
        log.error("Live analysis of %s failed (%s). The points are safe.", what, error)


def follow(store: Store, analysis: AnalysisRecord, run_ended: threading.Event) -> None:
    """Extend an analysis until the run has ended and every curve is fitted."""
    pipeline = Pipeline(store, analysis.run_id, AnalysisSettings.from_dict(analysis.settings))
    pipeline.fits.extend((fit.curve_id, fit.result) for fit in store.analyses.fits(analysis.id))
    fitted = {curve_id for curve_id, _ in pipeline.fits}
    refresher = Refresher(store, analysis.id, pipeline)
    while True:
        last_round = run_ended.is_set()
        for record, _ in pipeline.load_new():
            if record.id not in fitted:
                with _surviving(record.source):
                    store.analyses.add_fits(analysis.id, pipeline.fit(record))
        for step in (refresher.collect, refresher.catch_up) if last_round else (refresher.poll,):
            with _surviving("the curves together"):
                step()
        if last_round:
            return
        run_ended.wait(POLL_INTERVAL)


def main(database: str, analysis_id: str) -> None:
    leave_quickly()
    run_ended = threading.Event()

    def wait_for_end() -> None:
        # Unbuffered: a thread that holds sys.stdin's lock would abort the interpreter's exit.
        os.read(sys.stdin.fileno(), 1)
        run_ended.set()

    with Store(database, "write") as store:
        analysis = store.analyses.get(int(analysis_id))
        log.addHandler(_EventLog(store, analysis.run_id))
        # Windows stalls the loading of libraries while a thread blocks on standard input.
        warm_up(AnalysisSettings.from_dict(analysis.settings))
        threading.Thread(target=wait_for_end, daemon=True).start()
        follow(store, analysis, run_ended)


if __name__ == "__main__":
    main(*sys.argv[1:])
