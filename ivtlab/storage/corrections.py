"""The history of what users have changed in a run. Rows are only ever added."""

import json
from typing import Any

from ivtlab.storage.connection import Connection
from ivtlab.storage.records import Correction
from ivtlab.version import __version__


class Corrections:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(
        self, run_id: int, curve_id: int | None, when: float, field: str, previous: Any, value: Any
    ) -> None:
        row = {
            "run_id": run_id,
            "curve_id": curve_id,
            "time": when,
            "field": field,
            "previous": json.dumps(previous, allow_nan=False),
            "value": json.dumps(value, allow_nan=False),
            "program_version": __version__,
        }
        self._connection.insert("corrections", row)

    def of_run(self, run_id: int, after: int = 0) -> list[Correction]:
        """A run's corrections, oldest first, from the one after id `after`."""
        sql = (
            "SELECT id, curve_id, time, field, previous, value FROM corrections "
            "WHERE run_id = ? AND id > ? ORDER BY id"
        )
        return [
            Correction(number, curve_id, when, field, _decoded(previous), _decoded(value))
            for number, curve_id, when, field, previous, value in self._connection.rows(
                sql, run_id, after
            )
        ]

    def last(self, run_id: int) -> int:
        """The id of the run's newest correction; 0 if it has none."""
        sql = "SELECT max(id) FROM corrections WHERE run_id = ?"
        return self._connection.rows(sql, run_id)[0][0] or 0


def _decoded(text: str) -> Any:
    value = json.loads(text)
    return tuple(value) if isinstance(value, list) else value
