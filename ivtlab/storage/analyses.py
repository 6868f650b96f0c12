"""Analyses and their fits. Each analysis is a new record with its settings."""

import json
import time
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.errors import StorageError
from ivtlab.storage.connection import Connection
from ivtlab.storage.records import AnalysisRecord, StoredFit
from ivtlab.version import __version__

FAMILY_COLUMNS = ("temperature", "surfaces", "mechanisms", "conclusion")


class Analyses:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def create(
        self,
        run_id: int,
        kind: Literal["live", "offline"],
        settings: Mapping[str, Any],
        last_correction: int = 0,
    ) -> int:
        row = {
            "run_id": run_id,
            "kind": kind,
            "settings": json.dumps(settings),
            "program_version": __version__,
            "created_at": time.time(),
            "last_correction": last_correction,
        }
        return self._connection.insert("analyses", row)

    def of_run(self, run_id: int) -> list[AnalysisRecord]:
        """A run's analyses, oldest first."""
        sql = "SELECT * FROM analyses WHERE run_id = ? ORDER BY id"
        return [_analysis(row) for row in self._connection.records(sql, run_id)]

    def count(self, run_id: int) -> int:
        return self._connection.rows("SELECT count(*) FROM analyses WHERE run_id = ?", run_id)[0][0]

    def newest(self, run_id: int) -> AnalysisRecord | None:
        sql = "SELECT * FROM analyses WHERE run_id = ? ORDER BY id DESC LIMIT 1"
        return next(map(_analysis, self._connection.records(sql, run_id)), None)

    def live(self, run_id: int, first: bool = False) -> AnalysisRecord | None:
        """The newest, or the first, of the analyses that were made while the run was measured."""
        order = "ASC" if first else "DESC"
        sql = (
            f"SELECT * FROM analyses WHERE run_id = ? AND kind = 'live' ORDER BY id {order} LIMIT 1"
        )
        return next(map(_analysis, self._connection.records(sql, run_id)), None)

    def live_id(self, run_id: int) -> int | None:
        """The id of `live`, for those who ask often."""
        sql = "SELECT max(id) FROM analyses WHERE run_id = ? AND kind = 'live'"
        return self._connection.rows(sql, run_id)[0][0]

    def get(self, analysis_id: int) -> AnalysisRecord:
        for row in self._connection.records("SELECT * FROM analyses WHERE id = ?", analysis_id):
            return _analysis(row)
        raise StorageError(f"{self._connection.path} has no analysis {analysis_id}.")

    def of(self, run_id: int | None, analysis_id: int) -> AnalysisRecord:
        """An analysis, which must be of that run if one is given."""
        record = self.get(analysis_id)
        if run_id not in (None, record.run_id):
            raise StorageError(
                f"Analysis {analysis_id} is of run {record.run_id}, not {run_id}: leave that out."
            )
        return record

    def fitted_curves(self, analysis_id: int) -> set[int]:
        sql = "SELECT DISTINCT curve_id FROM fits WHERE analysis_id = ?"
        return {curve_id for (curve_id,) in self._connection.rows(sql, analysis_id)}

    def add_fits(self, analysis_id: int, fits: Iterable[tuple[int, FitResult]]) -> None:
        """Store results by the id of their curve."""
        # Encode first: a measurement may be waiting for the write lock.
        rows = [
            (analysis_id, curve_id, result.method, json.dumps(result.to_dict(), allow_nan=False))
            for curve_id, result in fits
        ]
        # A killed run's worker may still be catching up when the resumed run's starts.
        sql = (
            "INSERT INTO fits (analysis_id, curve_id, method, result) VALUES (?, ?, ?, ?) "
            "ON CONFLICT DO NOTHING"
        )
        self._connection.insert_many(sql, iter(rows))

    def fit(self, analysis_id: int, curve_id: int, method: str) -> FitResult:
        sql = "SELECT result FROM fits WHERE analysis_id = ? AND curve_id = ? AND method = ?"
        ((text,),) = self._connection.rows(sql, analysis_id, curve_id, method)
        return FitResult.from_dict(json.loads(text))

    def fits(self, analysis_id: int, after: int = 0) -> list[StoredFit]:
        """An analysis's fits in the order made, from the one after id `after`."""
        sql = "SELECT id, curve_id, result FROM fits WHERE analysis_id = ? AND id > ? ORDER BY id"
        return [
            StoredFit(fit_id, curve_id, FitResult.from_dict(json.loads(text)))
            for fit_id, curve_id, text in self._connection.rows(sql, analysis_id, after)
        ]

    def set_family(
        self, analysis_id: int, results: Mapping[str, Any], last_curve: int, last_cv_sweep: int
    ) -> None:
        """Store what the curves and sweeps up to those ids gave, under `FAMILY_COLUMNS`."""
        changes = {name: json.dumps(results[name], allow_nan=False) for name in FAMILY_COLUMNS}
        covered = {"last_curve": last_curve, "last_cv_sweep": last_cv_sweep}
        self._connection.update("analyses", analysis_id, {**changes, **covered})


def _analysis(row: dict[str, Any]) -> AnalysisRecord:
    decoded = {name: json.loads(row[name]) for name in ("settings", *FAMILY_COLUMNS)}
    return AnalysisRecord(**row | decoded)
