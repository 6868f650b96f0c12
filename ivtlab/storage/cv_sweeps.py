"""C–V sweeps and their points. Both are only ever added."""

import json
import time
from itertools import count, repeat
from typing import Any

import numpy as np

from ivtlab.analysis.capacitance.options import CVOptions
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.storage.connection import Connection
from ivtlab.storage.records import StoredSweep


class CVSweeps:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(
        self,
        run_id: int,
        sweep: CVSweep,
        options: CVOptions,
        file_id: int | None = None,
        open_file: str = "",
        replaces: int | None = None,
    ) -> int:
        """Store a whole sweep. Later analyses use it in place of the one that it `replaces`."""
        row = {
            "run_id": run_id,
            "file_id": file_id,
            "source": sweep.source,
            "diode": sweep.diode,
            "temperature": sweep.temperature,
            "frequency": sweep.frequency,
            "area_cm2": sweep.area_cm2,
            "per_area": sweep.per_area,
            "options": json.dumps(options.to_dict(), allow_nan=False),
            "open_file": open_file,
            "replaces": replaces,
            "imported_at": time.time(),
        }
        columns = [
            repeat(None) if column is None else column.tolist()
            for column in (sweep.voltage, sweep.capacitance, sweep.conductance, sweep.dissipation)
        ]
        with self._connection.transaction():
            sweep_id = self._connection.insert("capacitance_sweeps", row)
            self._connection.insert_many(
                "INSERT INTO capacitance_points VALUES (?, ?, ?, ?, ?, ?)",
                zip(repeat(sweep_id), count(), *columns),
            )
        return sweep_id

    def last(self, run_id: int) -> int:
        """The id of the run's newest sweep; 0 if it has none."""
        sql = "SELECT max(id) FROM capacitance_sweeps WHERE run_id = ?"
        return self._connection.rows(sql, run_id)[0][0] or 0

    def of_run(self, run_id: int, last: int | None = None) -> list[StoredSweep]:
        """A run's sweeps that no other replaces: now, or when the id `last` was its newest."""
        sql = (
            "SELECT sweep.*, name, sha256 FROM capacitance_sweeps AS sweep "
            "LEFT JOIN files ON files.id = file_id WHERE sweep.run_id = ? ORDER BY sweep.id"
        )
        rows = self._connection.records(sql, run_id)
        rows = [row for row in rows if last is None or row["id"] <= last]
        replaced = {row["replaces"] for row in rows}
        return [self._load(row) for row in rows if row["id"] not in replaced]

    def _load(self, row: dict[str, Any]) -> StoredSweep:
        """The sweep as it was read; a missing reading is NaN."""
        sql = (
            "SELECT voltage, capacitance, conductance, dissipation FROM capacitance_points "
            "WHERE sweep_id = ? ORDER BY position"
        )
        table = np.array(self._connection.rows(sql, row["id"]), dtype=float).reshape(-1, 4)
        siemens, loss = (None if np.isnan(column).all() else column for column in table.T[2:])
        own = {key: row[key] for key in ("frequency", "source", "diode", "area_cm2", "per_area")}
        sweep = CVSweep(
            table[:, 0],
            table[:, 1],
            row["temperature"],
            conductance=siemens,
            dissipation=loss,
            **own,
        )
        options = CVOptions.from_dict(json.loads(row["options"]))
        file = row["name"] or "", row["sha256"] or ""
        return StoredSweep(row["id"], sweep, options, *file, row["open_file"], row["replaces"])
