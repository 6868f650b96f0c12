"""An open database file: looking, converting to write, and SQLite's errors in plain words."""

import logging
import os
import sqlite3
import stat
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

from ivtlab.core.errors import StorageError
from ivtlab.core.formatting import printable
from ivtlab.storage.locking import is_being_measured, is_measured_elsewhere
from ivtlab.storage.looking import LOCK_TIMEOUT, Look, Result, beside, in_memory, is_writable
from ivtlab.storage.migrations import MIGRATIONS, format_version, migrate
from ivtlab.storage.tables import Database

log = logging.getLogger(__name__)

Mode = Literal["read", "write", "create"]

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


class Connection:
    """Belongs to the thread that opened it. Each write is on disk when its call returns.

    Until its first write it only looks: the file stays as it is, and one of an older format is
    read through a converted copy in memory. The mode "read" refuses every write, and "create"
    opens the file for writing at once.
    """

    def __init__(self, path: Path, mode: Mode) -> None:
        self.path, self.mode = path, mode
        self._own_checkpoints = has_wal_reset_bug(sqlite3.sqlite_version_info)
        self._checkpointed = 0
        self._look: Look | None = None
        self._copy: sqlite3.Connection | None = None
        self._writer: sqlite3.Connection | None = None
        if mode != "create" and not path.is_file():
            raise StorageError(f"There is no database at {path}.")
        try:
            with self._explained():
                if mode == "create":
                    self._for_writing()
                else:
                    self._start_looking()
        except BaseException:
            self.close()
            raise

    def _start_looking(self) -> None:
        self._look = look = Look(self.path)
        version = look.read(lambda sqlite: format_version(sqlite, self.path))
        if version == 0:
            raise StorageError(f"{self.path} is empty: it holds no ivtlab run.")
        if version < len(MIGRATIONS):
            self._copy = look.read(in_memory)
            if self.mode != "read":
                self._refuse_if_measured(self._copy, is_being_measured)
            migrate(self._copy, self.path)
            self._copy.execute("PRAGMA query_only = 1")

    def _stop_looking(self) -> None:
        for each in (self._copy, self._look):
            if each:
                each.close()
        self._copy = self._look = None

    def catch_up(self) -> None:
        """Renew the copy of an older file that has changed. Any other is always read as it is."""
        if self._copy and self._look and self._look.has_changed:
            self._stop_looking()
            with self._explained():
                self._start_looking()

    def _for_writing(self) -> sqlite3.Connection:
        """The connection that writes. The first call opens it, and converts an older file."""
        if self._writer:
            return self._writer
        if self.mode == "read":
            raise StorageError(f"{self.path} was opened read-only.")
        if self.path.is_file():
            # SQLite would find out only after making side files that are read-only too.
            if not is_writable(self.path):
                raise StorageError(f"{self.path} {_CAUSES[sqlite3.SQLITE_READONLY]}.")
            _free_side_files(self.path.resolve())
        sqlite = sqlite3.connect(self.path, timeout=LOCK_TIMEOUT, isolation_level=None)
        try:
            version = format_version(sqlite, self.path)
            if self._own_checkpoints:
                sqlite.execute("PRAGMA wal_autocheckpoint = 0")
            sqlite.execute(f"PRAGMA synchronous = {SYNCHRONOUS}")
            if version < len(MIGRATIONS):
                self._convert(sqlite, version)
            sqlite.execute("PRAGMA foreign_keys = ON")
        except BaseException:
            sqlite.close()
            raise
        self._writer, self._checkpointed = sqlite, sqlite.total_changes
        self._stop_looking()
        return sqlite

    def _convert(self, sqlite: sqlite3.Connection, version: int) -> None:
        if version:
            # A resume has taken its run's lock by now.
            self._refuse_if_measured(sqlite, is_measured_elsewhere)
        Database(sqlite, execute_plugins=False).enable_wal()
        migrate(sqlite, self.path)
        if version:
            news = (
                f"Converted {self.path} from format {version} to {len(MIGRATIONS)}, to write to "
                "it. The ivtlab that made it can no longer open it: upgrade that one too."
            )
            log.warning("%s", printable(news))

    def _refuse_if_measured(
        self, old: sqlite3.Connection, is_measured: Callable[[Path, int], bool]
    ) -> None:
        """An earlier release that is measuring could not store its next point in the new format."""
        runs = old.execute("SELECT id FROM runs WHERE status = 'running'").fetchall()
        if any(is_measured(self.path, run_id) for (run_id,) in runs):
            raise StorageError(
                f"An earlier ivtlab is measuring into {self.path}: wait for that run to end."
            )

    def _checkpoint_if_due(self) -> None:
        sqlite = self._writer
        if sqlite and self._own_checkpoints and not sqlite.in_transaction:
            self._checkpoint(sqlite, CHECKPOINT_ROWS)

    def _checkpoint(self, sqlite: sqlite3.Connection, after_rows: int) -> None:
        """Checkpoint while holding the write lock, so that no commit can fall into it."""
        if sqlite.total_changes - self._checkpointed < after_rows:
            return
        self._checkpointed = sqlite.total_changes
        # A checkpoint that fails loses nothing: the rows stay in the WAL file.
        with suppress(sqlite3.Error), closing(sqlite3.connect(self.path)) as second, sqlite:
            second.execute(f"PRAGMA synchronous = {SYNCHRONOUS}")
            sqlite.execute("BEGIN IMMEDIATE")
            second.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def close(self) -> None:
        self._stop_looking()
        if sqlite := self._writer:
            # Whoever has the file open after this may only be looking, and make no checkpoint.
            with suppress(sqlite3.Error):
                if not sqlite.in_transaction and self.path.is_file():
                    sqlite.execute("PRAGMA busy_timeout = 0")
                    self._checkpoint(sqlite, 1)
            sqlite.close()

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
        if self._writer and self._writer.in_transaction:
            yield
            return
        with self._explained(), self._for_writing() as sqlite:
            sqlite.execute("BEGIN IMMEDIATE")
            yield
        self._checkpoint_if_due()

    def _read(self, reading: Callable[[sqlite3.Connection], Result]) -> Result:
        with self._explained():
            if sqlite := self._writer or self._copy:
                return reading(sqlite)
            if not self._look:
                raise StorageError(f"{self.path} has been closed.")
            return self._look.read(reading)

    def rows(self, sql: str, *parameters: Any) -> list[Any]:
        """Run a query and return its rows as tuples."""
        return self._read(lambda sqlite: sqlite.execute(sql, parameters).fetchall())

    def records(self, sql: str, *parameters: Any) -> list[dict[str, Any]]:
        """Run a query and return its rows by column name."""

        def by_name(sqlite: sqlite3.Connection) -> list[dict[str, Any]]:
            cursor = sqlite.execute(sql, parameters)
            names = [column[0] for column in cursor.description]
            return [dict(zip(names, row, strict=True)) for row in cursor]

        return self._read(by_name)

    def write(self, sql: str, *parameters: Any) -> int:
        """Run a statement that changes the database. For an INSERT, return the new row's id."""
        with self._explained():
            row_id = self._for_writing().execute(sql, parameters).lastrowid or 0
        self._checkpoint_if_due()
        return row_id

    def insert(self, table: str, row: Mapping[str, Any], verb: str = "INSERT") -> int:
        """Add a row and return its id. Only the values may come from a user."""
        sql = f"{verb} INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        return self.write(sql, *row.values())

    def insert_many(self, sql: str, rows: Iterator[Sequence[Any]]) -> None:
        with self.transaction():
            self._for_writing().executemany(sql, rows)

    def update(self, table: str, row_id: int, changes: Mapping[str, Any]) -> None:
        assignments = ", ".join(f"{column} = ?" for column in changes)
        self.write(f"UPDATE {table} SET {assignments} WHERE id = ?", *changes.values(), row_id)


def _free_side_files(path: Path) -> None:
    """Let us write to the side files that a program left while the database was read-only."""
    for side in (beside(path, "-wal"), beside(path, "-shm")):
        with suppress(OSError):
            if not os.access(side, os.W_OK):
                side.chmod(side.stat().st_mode | stat.S_IWUSR)
