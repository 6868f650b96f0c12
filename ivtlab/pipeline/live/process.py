"""Live analysis, in a process of its own so that it can neither slow nor kill the measurement."""

import subprocess
import tempfile

from ivtlab.core.errors import StorageError
from ivtlab.pipeline.corrections.history import live_analysis
from ivtlab.pipeline.live.spawning import start_detached
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.store import Store

CATCH_UP_TIMEOUT = 600.0
"""The longest wait for the last fits once the run has ended [s]."""


class LiveAnalysis:
    """Starts the worker on the run's live analysis, which a resumed run carries on."""

    def __init__(self, store: Store, run_id: int, settings: AnalysisSettings) -> None:
        self.analysis_id = live_analysis(store, run_id, settings)
        self._database, self._run_id = store.path, run_id
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed in finish)
        arguments = [str(store.path.resolve()), str(self.analysis_id)]
        self._process = start_detached(
            "ivtlab.pipeline.live.worker", arguments, self._errors, subprocess.PIPE
        )

    def finish(self) -> str | None:
        """Wait for the last fits. Returns what went wrong, if anything did."""
        with self._errors:
            if not self._has_curves():
                # Someone who stops a run at once should not have to wait for the compiler.
                self._process.kill()
                self._process.communicate()
                return None
            try:
                self._process.communicate(timeout=CATCH_UP_TIMEOUT)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()
            if self._process.returncode == 0:
                return None
            self._errors.seek(0)
            lines = self._errors.read().decode(errors="replace").strip().splitlines()
        cause = lines[-1] if lines else f"exit status {self._process.returncode}"
        return f"Live analysis stopped ({cause}). The points are safe: run `ivtlab analyze`."

    def _has_curves(self) -> bool:
        try:
            with Store(self._database) as store:
                return bool(store.curves.complete(self._run_id))
        except StorageError:
            return True
