"""Runs, and what is logged about them: instruments, files, temperatures, events, progress."""

import json
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, Literal

from ivtlab.core.device import Device, stored_device
from ivtlab.core.errors import StorageError
from ivtlab.storage.connection import Connection
from ivtlab.storage.records import Event, Level, Progress, RunRecord, RunStatus, TemperatureReading
from ivtlab.version import __version__


class Runs:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def create(
        self,
        kind: Literal["measured", "imported"],
        sample: str,
        device: Device,
        plan: str | None = None,
        started_at: float | None = None,
    ) -> int:
        row = {
            "kind": kind,
            "status": "running",
            "sample": sample,
            "device": json.dumps(asdict(device)),
            "plan": plan,
            "program_version": __version__,
            "started_at": time.time() if started_at is None else started_at,
        }
        return self._connection.insert("runs", row)

    def set_status(
        self, run_id: int, status: RunStatus, ended_at: float | None, message: str = ""
    ) -> None:
        changes = {"status": status, "ended_at": ended_at, "message": message}
        self._connection.update("runs", run_id, changes)

    def describe(self, run_id: int, device: Device, sample: str, note: str, hidden: bool) -> None:
        """Store what corrections have made of the run. Their history is kept apart."""
        changes = {"device": json.dumps(asdict(device)), "sample": sample, "note": note}
        self._connection.update("runs", run_id, {**changes, "hidden": hidden})

    def all(self) -> list[RunRecord]:
        return [_run(row) for row in self._connection.records("SELECT * FROM runs ORDER BY id")]

    def get(self, run_id: int | None = None) -> RunRecord:
        """One run; by default the newest that is not hidden, or else the newest."""
        sql = "SELECT id FROM runs ORDER BY hidden DESC, id"
        numbers = [row[0] for row in self._connection.rows(sql)]
        path = self._connection.path
        if not numbers:
            raise StorageError(f"{path} holds no run yet.")
        if run_id is not None and run_id not in numbers:
            raise StorageError(f"{path} has no run {run_id}; its newest is run {max(numbers)}.")
        sql = "SELECT * FROM runs WHERE id = ?"
        return _run(self._connection.records(sql, run_id or numbers[-1])[0])

    def add_instrument(
        self,
        run_id: int,
        role: str,
        address: str,
        identity: str,
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        row = {"run_id": run_id, "role": role, "address": address, "identity": identity}
        row["settings"] = json.dumps(settings or {})
        self._connection.insert("instruments", row, "INSERT OR IGNORE")

    def instruments(self, run_id: int) -> list[dict[str, str]]:
        sql = "SELECT role, address, identity FROM instruments WHERE run_id = ? ORDER BY id"
        return self._connection.records(sql, run_id)

    def add_file(self, run_id: int, name: str, sha256: str, reading: str) -> int:
        row = {"run_id": run_id, "name": name, "sha256": sha256, "reading": reading}
        return self._connection.insert("files", row)

    def files(self, run_id: int) -> list[dict[str, Any]]:
        sql = "SELECT id, name, sha256, reading FROM files WHERE run_id = ? ORDER BY id"
        return self._connection.records(sql, run_id)

    def log_temperature(
        self,
        run_id: int,
        when: float,
        setpoint: float | None,
        temperature: float,
        heater: float | None = None,
        sample_temperature: float | None = None,
        heater_power: float | None = None,
    ) -> None:
        row = {"time": when, "setpoint": setpoint, "temperature": temperature, "heater": heater}
        row |= {"sample_temperature": sample_temperature, "heater_power": heater_power}
        self._connection.insert("temperatures", {"run_id": run_id, **row})

    def temperatures(self, run_id: int, after: int = 0) -> list[TemperatureReading]:
        """The temperature log, or the part that follows the reading with id `after`."""
        sql = (
            "SELECT id, time, setpoint, temperature, heater, sample_temperature, heater_power "
            "FROM temperatures WHERE run_id = ? AND id > ? ORDER BY id"
        )
        return [TemperatureReading(*row) for row in self._connection.rows(sql, run_id, after)]

    def last_logged(self, run_id: int) -> float:
        """The time of the run's newest temperature or point; 0 if it has none."""
        sql = (
            "SELECT max(time) FROM (SELECT time FROM temperatures WHERE run_id = ? UNION ALL "
            "SELECT time FROM points JOIN curves ON curves.id = curve_id WHERE run_id = ?)"
        )
        return self._connection.rows(sql, run_id, run_id)[0][0] or 0.0

    def log_event(self, run_id: int, when: float, level: Level, kind: str, message: str) -> None:
        row = {"run_id": run_id, "time": when, "level": level, "kind": kind, "message": message}
        self._connection.insert("events", row)

    def events(self, run_id: int, after: int = 0) -> list[Event]:
        """The event log, or the part that follows the event with id `after`."""
        sql = (
            "SELECT id, time, level, kind, message FROM events "
            "WHERE run_id = ? AND id > ? ORDER BY id"
        )
        return [Event(*row) for row in self._connection.rows(sql, run_id, after)]

    def messages(self, run_id: int, kind: str) -> list[str]:
        """Those of the run's events of one kind."""
        sql = "SELECT message FROM events WHERE run_id = ? AND kind = ? ORDER BY id"
        return [row[0] for row in self._connection.rows(sql, run_id, kind)]

    def add_temperatures(self, run_id: int, when: float, setpoints: Sequence[float]) -> None:
        """Put temperatures [K] at the end of the run's grid."""
        sql = "INSERT INTO added_temperatures (run_id, time, setpoint) VALUES (?, ?, ?)"
        self._connection.insert_many(sql, ((run_id, when, kelvin) for kelvin in setpoints))

    def added_temperatures(self, run_id: int) -> list[float]:
        sql = "SELECT setpoint FROM added_temperatures WHERE run_id = ? ORDER BY id"
        return [row[0] for row in self._connection.rows(sql, run_id)]

    def set_progress(self, run_id: int, progress: Progress) -> None:
        self._connection.insert("progress", {"run_id": run_id, **asdict(progress)}, "REPLACE")

    def progress(self, run_id: int) -> Progress | None:
        sql = (
            "SELECT phase, step, steps, setpoint, output, remaining, waiting_for, drift "
            "FROM progress WHERE run_id = ?"
        )
        return next((Progress(*row) for row in self._connection.rows(sql, run_id)), None)


def _run(row: dict[str, Any]) -> RunRecord:
    row["device"] = stored_device(json.loads(row["device"]))
    row["hidden"] = bool(row["hidden"])
    return RunRecord(**row)
