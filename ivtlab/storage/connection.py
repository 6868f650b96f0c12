"""An open database file: transactions, and SQLite's errors in plain words."""

import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

from sqlite_utils import Database

from ivtlab.core.errors import StorageError
from ivtlab.storage.locking import is_being_measured
from ivtlab.storage.migrations import MIGRATIONS, format_version, migrate

Mode = Literal["read", "write", "create"]

LOCK_TIMEOUT = 30.0
"""How long a write waits for another program's lock [s]."""
SYNCHRONOUS = "FULL"
"""NORMAL would keep the file sound through a power cut, but lose its last points."""
CHECKPOINT_ROWS = 500
"""Rows written between two checkpoints, where ivtlab makes them itself."""

_CAUSES = {
    sqlite3.SQLITE_FULL: "cannot grow, because the disk is full: free some space",
    sqlite3.SQLITE_BUSY: "is locked by another program: close that program",
    sqlite3.SQLITE_NOTADB: "is not an ivtlab database: choose a different file",
    sqlite3.SQLITE_CORRUPT: "is damaged: work on a copy, and try sqlite3's .recover",
    sqlite3.SQLITE_READONLY: "is read-only: copy it to a folder that you can write to",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened: check that its folder exists and is writable",
    sqlite3.SQLITE_IOERR: "cannot be read or written: check the disk and its free space",
}


def has_wal_reset_bug(version: tuple[int, int, int]) -> bool:
    """Whether this SQLite can lose commits if one connection checkpoints while another writes.

    See "The WAL-Reset Bug" in https://sqlite.org/wal.html.
    """
    first_mended = {(3, 44): (3, 44, 6), (3, 50): (3, 50, 7)}.get(version[:2], (3, 51, 3))
    return version < first_mended


def _archived(path: Path) -> str | None:
    """The address of a closed file in a read-only folder, where WAL cannot make its side files."""
    path = path.resolve()
    if os.access(path.parent, os.W_OK) or path.with_name(f"{path.name}-wal").exists():
        return None
    return f"{path.as_uri()}?immutable=1"


def is_writable(path: Path) -> bool:
    return all(os.access(each, os.W_OK) for each in (path, path.resolve().parent))


class Connection:
    """Belongs to the thread that opened it. Each write is on disk when its call returns."""

    def __init__(self, path: Path, mode: Mode) -> None:
        self.path = path
        self._own_checkpoints = has_wal_reset_bug(sqlite3.sqlite_version_info)
        self._checkpointed = 0
        if mode != "create" and not path.is_file():
            raise StorageError(f"There is no database at {path}.")
        with self._explained():
            address = _archived(path) if mode != "create" else None
            self._sqlite = sqlite3.connect(
                address or path, timeout=LOCK_TIMEOUT, isolation_level=None, uri=bool(address)
            )
        try:
            with self._explained():
                self.database = Database(self._sqlite, execute_plugins=False)
                self._prepare(mode)
        except BaseException:
            self._sqlite.close()
            raise

    def _prepare(self, mode: Mode) -> None:
        version = format_version(self.database, self.path)
        if self._own_checkpoints:
            self._sqlite.execute("PRAGMA wal_autocheckpoint = 0")
        if version == 0 and mode != "create":
            raise StorageError(f"{self.path} is empty: it holds no ivtlab run.")
        if version < len(MIGRATIONS):
            self._upgrade(mode, empty=version == 0)
        self._sqlite.execute("PRAGMA foreign_keys = ON")
        self._sqlite.execute(f"PRAGMA synchronous = {SYNCHRONOUS}")
        self._sqlite.execute(f"PRAGMA query_only = {int(mode == 'read')}")

    def _upgrade(self, mode: Mode, empty: bool) -> None:
        """Upgrade the file. Where it must stay as it is, a reader gets an upgraded copy."""
        runs = [] if empty else self.rows("SELECT id FROM runs WHERE status = 'running'")
        # The earlier release that is measuring could not store its next point in the new format.
        in_use = any(is_being_measured(self.path, run_id) for (run_id,) in runs)
        if in_use and mode != "read":
            raise StorageError(
                f"An earlier ivtlab is measuring into {self.path}: wait for that run to end."
            )
        if in_use or (mode == "read" and not is_writable(self.path)):
            copy = sqlite3.connect(":memory:", isolation_level=None)
            with closing(self._sqlite):
                self._sqlite.backup(copy)
            self._sqlite, self.database = copy, Database(copy, execute_plugins=False)
        else:
            self.database.enable_wal()
        migrate(self.database, self.path)
        self._checkpointed = self._sqlite.total_changes

    def _checkpoint_if_due(self) -> None:
        """Checkpoint while holding the write lock, so that no commit can fall into it."""
        sqlite = self._sqlite
        due = sqlite.total_changes - self._checkpointed >= CHECKPOINT_ROWS
        if not (due and self._own_checkpoints) or sqlite.in_transaction:
            return
        self._checkpointed = sqlite.total_changes
        # A checkpoint that fails loses nothing: the rows stay in the WAL file.
        with suppress(sqlite3.Error), closing(sqlite3.connect(self.path)) as second, sqlite:
            sqlite.execute("BEGIN IMMEDIATE")
            second.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def close(self) -> None:
        self._sqlite.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
            raise StorageError(f"{self.path} {cause or f'refused: {error}'}.") from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All of the block's writes or none. A block inside another joins it."""
        if self._sqlite.in_transaction:
            yield
            return
        with self._explained(), self._sqlite:
            self._sqlite.execute("BEGIN IMMEDIATE")
            yield
        self._checkpoint_if_due()

    def rows(self, sql: str, *parameters: Any) -> list[Any]:
        """Run one statement and return its rows as tuples."""
        with self._explained():
            rows = self._sqlite.execute(sql, parameters).fetchall()
        self._checkpoint_if_due()
        return rows

    def records(self, sql: str, *parameters: Any) -> list[dict[str, Any]]:
        """Run a query and return its rows by column name."""
        with self._explained():
            return list(self.database.query(sql, parameters))

    def insert(self, table: str, row: Mapping[str, Any], verb: str = "INSERT") -> int:
        """Add a row and return its id. Only the values may come from a user."""
        sql = f"{verb} INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        with self._explained():
            row_id = self._sqlite.execute(sql, tuple(row.values())).lastrowid or 0
        self._checkpoint_if_due()
        return row_id

    def insert_many(self, sql: str, rows: Iterator[Sequence[Any]]) -> None:
        with self.transaction():
            self._sqlite.executemany(sql, rows)

    def update(self, table: str, row_id: int, changes: Mapping[str, Any]) -> None:
        assignments = ", ".join(f"{column} = ?" for column in changes)
        self.rows(f"UPDATE {table} SET {assignments} WHERE id = ?", *changes.values(), row_id)
