"""Read a database file without changing it, and without making a file beside it.

An ordinary SQLite connection does both, even if it only reads: it makes the -wal and -shm files,
which takes space and permission, and on closing it moves a killed run's WAL into the main file.
"""

import os
import shutil
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from ivtlab.core.errors import StorageError

Result = TypeVar("Result")

LOCK_TIMEOUT = 30.0
"""How long to wait for another program's lock [s]."""
CLOCK_TICK = 0.016
"""Two writes within this time can give a file the same date [s]. Windows has the longest tick."""
COARSE_TICK = 2.0
"""The same on a disk that keeps whole seconds, such as FAT [s]."""
MOST_TRIES = 20
"""A reading starts again only if another program began or ended its writing just then."""


def beside(path: Path, suffix: str) -> Path:
    """One of the files that SQLite keeps beside a database, such as its "-wal"."""
    return path.with_name(path.name + suffix)


def is_writable(path: Path) -> bool:
    return all(os.access(each, os.W_OK) for each in (path, path.resolve().parent))


def connect(path: Path, options: str, timeout: float = LOCK_TIMEOUT) -> sqlite3.Connection:
    """Open a file by its absolute path, with SQLite's URI options."""
    # SQLite takes no host in a URI: a Windows share is written as a path with two slashes.
    address = path.as_uri().replace("file://", "file:////", path.drive.startswith("\\\\"))
    return sqlite3.connect(f"{address}?{options}", timeout, isolation_level=None, uri=True)


def in_memory(source: sqlite3.Connection) -> sqlite3.Connection:
    """A copy of all that is committed at one moment."""
    copy = sqlite3.connect(":memory:", isolation_level=None)
    source.backup(copy)
    copy.execute("PRAGMA temp_store = MEMORY")
    return copy


@dataclass(frozen=True)
class _State:
    """The sizes and dates [ns] that any write to a database changes. An empty file is as none."""

    wal: tuple[int, int] | None
    journal: tuple[int, int] | None
    main: tuple[int, int] | None

    @classmethod
    def of(cls, path: str) -> "_State":
        # The main file comes last: a writer that has removed its WAL has changed that by then.
        return cls(*(_size_and_date(path + suffix) for suffix in ("-wal", "-journal", "")))


def _size_and_date(path: str) -> tuple[int, int] | None:
    with suppress(OSError):
        if (found := os.stat(path)).st_size:  # noqa: PTH116, as a Path takes as long as a query
            return found.st_size, found.st_mtime_ns
    return None


class Look:
    """Reads what is committed, whether the file is at rest, being written, or left by a crash.

    A file at rest is read without locks, and a reading counts only if the file is the same after
    it. A file with rows in its WAL is read under SQLite's locks, which never hold up a writer.
    """

    def __init__(self, path: Path) -> None:
        self._path = path.resolve()
        self._first = self._seen = self._state()
        self._sqlite: sqlite3.Connection | None = None
        self._locked = False

    def _state(self) -> _State:
        return _State.of(str(self._path))

    @property
    def has_changed(self) -> bool:
        """Whether anyone has written to the database since this look began."""
        return self._state() != self._first

    def read(self, reading: Callable[[sqlite3.Connection], Result]) -> Result:
        """Call `reading`, and again if a writer may have come between its pages."""
        for _ in range(MOST_TRIES):
            try:
                self._sqlite = self._sqlite or self._open()
                result = reading(self._sqlite)
            except (sqlite3.Error, StorageError):
                if self._holds():
                    raise
            else:
                if self._holds():
                    return result
            self._let_go()
        raise StorageError(f"{self._path} keeps changing while it is read: try again.")

    def _holds(self) -> bool:
        return self._locked or self._state() == self._seen

    def _open(self) -> sqlite3.Connection:
        self._seen = state = self._state()
        if state.wal:
            return self._with_wal()
        if state.journal:
            # Another program's transaction. If it was cut short, SQLite must undo it to read.
            return self._under_locks("mode=rw")
        if state.main:
            _outwait(state.main[1])
        return _for_queries(connect(self._path, "mode=ro&immutable=1"))

    def _with_wal(self) -> sqlite3.Connection:
        if not beside(self._path, "-shm").exists():
            return self._from_copies()
        try:
            return self._under_locks("mode=ro")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF not in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL):
                raise
        # There is no room to rebuild the WAL's index, so SQLite is to keep it in memory. Such a
        # connection must not last: a writer in this process would share its read-only index.
        with closing(connect(self._path, "mode=ro&readonly_shm=1")) as source:
            return _for_queries(in_memory(source))

    def _under_locks(self, options: str) -> sqlite3.Connection:
        sqlite = _for_queries(connect(self._path, options))
        self._locked = True
        return sqlite

    def _from_copies(self) -> sqlite3.Connection:
        """Read a WAL that has lost its index, which SQLite would make anew beside it."""
        try:
            with TemporaryDirectory() as folder:
                copy = Path(folder).resolve() / "copy.db"
                for suffix in ("", "-wal"):
                    shutil.copyfile(beside(self._path, suffix), beside(copy, suffix))
                with closing(connect(copy, "mode=rw")) as source:
                    return _for_queries(in_memory(source))
        except OSError as error:
            raise StorageError(
                f"{self._path} cannot be read here ({error.strerror}): copy it and its -wal file "
                "to a disk with free space."
            ) from error

    def _let_go(self) -> None:
        if self._sqlite:
            self._sqlite.close()
        self._sqlite, self._locked = None, False

    def close(self) -> None:
        locked = self._locked
        self._let_go()
        # A writer that ended meanwhile could not remove its WAL, because this look had it open.
        # An ordinary connection does so on closing, if it is the last.
        if locked and self.has_changed and is_writable(self._path):
            with suppress(sqlite3.Error), closing(connect(self._path, "mode=rw", 0)) as last:
                last.execute("PRAGMA schema_version")


def _for_queries(sqlite: sqlite3.Connection) -> sqlite3.Connection:
    try:
        sqlite.execute("PRAGMA query_only = 1")
        sqlite.execute("PRAGMA temp_store = MEMORY")  # a large sort must not need the disk
        sqlite.execute("PRAGMA schema_version")  # opens the WAL
    except BaseException:
        sqlite.close()
        raise
    return sqlite


def _outwait(date_ns: int) -> None:
    """Wait until another write to a file that was just written would give it a later date."""
    tick = CLOCK_TICK if date_ns % 10**9 else COARSE_TICK
    if 0 <= (age := time.time() - date_ns / 1e9) < tick:
        time.sleep(tick - age)
