"""Curves and their points. Points are only ever added."""

from dataclasses import replace
from itertools import count, repeat

import numpy as np

from ivtlab.core.curve import Branch, Curve, CurveFlag
from ivtlab.core.errors import StorageError
from ivtlab.storage.connection import Connection
from ivtlab.storage.records import CurveRecord, CurveStatus, Point

_ADD_POINT = "INSERT INTO points VALUES (?, ?, ?, ?, ?, ?, ?, ?)"


class Curves:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def begin(
        self,
        run_id: int,
        step: int | None,
        branch: Branch,
        setpoint: float | None,
        temperature: float,
        when: float,
        repeat: int = 0,
    ) -> int:
        """Open a curve that is about to be measured at `temperature` [K].

        A single sweep has neither a step nor a setpoint.
        """
        row = {
            "run_id": run_id,
            "step": step,
            "repeat": repeat,
            "branch": branch,
            "status": "measuring",
            "source": f"{setpoint:g} K {branch}" if setpoint else f"single sweep, {branch}",
            "setpoint": setpoint,
            "temperature": temperature,
            "temperature_start": temperature,
            "started_at": when,
        }
        return self._connection.insert("curves", row)

    def begin_check(
        self, run_id: int, branch: Branch, temperature: float | None, when: float
    ) -> int:
        """Open a sweep that only tests the contact, and so never counts."""
        row = {
            "run_id": run_id,
            "branch": branch,
            "status": "check",
            "source": f"contact check, {branch}",
            "temperature": temperature,
            "temperature_start": temperature,
            "started_at": when,
        }
        return self._connection.insert("curves", row)

    def add_point(self, curve_id: int, point: Point) -> None:
        """Commit one point."""
        self._connection.write(_ADD_POINT, curve_id, *point)

    def finish(
        self,
        curve_id: int,
        status: CurveStatus,
        temperature: float,
        temperature_end: float,
        when: float,
        flags: int = 0,
    ) -> None:
        """Close a measured curve; `temperature` is its mean over the sweep [K]."""
        changes = {
            "status": status,
            "temperature": temperature,
            "temperature_end": temperature_end,
            "ended_at": when,
            "flags": int(flags),
        }
        self._connection.update("curves", curve_id, changes)

    def abandon(self, run_id: int) -> None:
        """Mark as partial whatever curve of the run was left open."""
        sql = "UPDATE curves SET status = 'partial' WHERE run_id = ? AND status = 'measuring'"
        self._connection.write(sql, run_id)

    def add(self, run_id: int, curve: Curve, branch: Branch, file_id: int | None = None) -> int:
        """Store a whole curve that was measured elsewhere."""
        row = {
            "run_id": run_id,
            "file_id": file_id,
            "branch": branch,
            "status": "complete",
            "source": curve.source,
            "setpoint": curve.setpoint,
            "temperature": curve.temperature,
            "flags": int(curve.origin_flags),
        }
        with self._connection.transaction():
            curve_id = self._connection.insert("curves", row)
            columns = (curve.voltage.tolist(), curve.current.tolist(), curve.flags.tolist())
            unknown = repeat(None)
            points = zip(repeat(curve_id), count(), unknown, *columns, unknown, unknown)
            self._connection.insert_many(_ADD_POINT, points)
        return curve_id

    def of_run(self, run_id: int, after: int = 0) -> list[CurveRecord]:
        """A run's curves of every status in the order made, from the one after id `after`."""
        sql = "SELECT * FROM curves WHERE run_id = ? AND id > ? ORDER BY id"
        return [CurveRecord(**row) for row in self._connection.records(sql, run_id, after)]

    def complete(self, run_id: int) -> list[CurveRecord]:
        """The curves that count."""
        return [record for record in self.of_run(run_id) if record.status == "complete"]

    def get(self, curve_id: int) -> CurveRecord:
        for row in self._connection.records("SELECT * FROM curves WHERE id = ?", curve_id):
            return CurveRecord(**row)
        raise StorageError(f"{self._connection.path} has no curve {curve_id}.")

    def points(self, curve_id: int, start: int = 0) -> list[Point]:
        """A curve's points from position `start` on."""
        sql = (
            "SELECT position, set_voltage, voltage, current, flags, time, current_range "
            "FROM points WHERE curve_id = ? AND position >= ? ORDER BY position"
        )
        return [Point(*row) for row in self._connection.rows(sql, curve_id, start)]

    def lead_resistance(self, run_id: int) -> float:
        """What the run's plan gave as the resistance of its leads [Ω]."""
        sql = (
            "SELECT max(json_extract(settings, '$.lead_resistance_ohm')) "
            "FROM instruments WHERE run_id = ?"
        )
        return self._connection.rows(sql, run_id)[0][0] or 0.0

    def load_corrected(self, record: CurveRecord) -> Curve:
        """The curve as every analysis takes it: V − I·R, where R is the run's lead resistance."""
        curve = self.load(record)
        if not (leads := self.lead_resistance(record.run_id)):
            return curve
        return replace(curve, voltage=curve.voltage - leads * curve.current)

    def load(self, record: CurveRecord) -> Curve:
        """The curve as it was measured; a missing reading is NaN."""
        sql = "SELECT voltage, current, flags FROM points WHERE curve_id = ? ORDER BY position"
        table = np.array(self._connection.rows(sql, record.id), dtype=float).reshape(-1, 3)
        return Curve(
            table[:, 0],
            table[:, 1],
            record.temperature,
            flags=table[:, 2],
            source=record.source,
            branch=record.branch,
            setpoint=record.setpoint,
            per_area=bool(record.flags & CurveFlag.PER_AREA),
            from_density=bool(record.flags & CurveFlag.FROM_DENSITY),
        )
