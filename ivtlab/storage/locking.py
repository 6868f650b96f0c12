"""Who is measuring a run: a lock file beside the database, which a killed process lets go of."""

import os
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ivtlab.core.errors import StorageError

_held: set[Path] = set()
"""The locks that this process has."""


def _lock_path(database: str | os.PathLike[str], run_id: int) -> Path:
    path = Path(database).resolve()
    return path.with_name(f"{path.name}-run{run_id}.lock")


class RunLock:
    """The right to add to a run, from any thread, until `release`."""

    def __init__(self, database: Path, run_id: int) -> None:
        self._path = _lock_path(database, run_id)
        self._lock = FileLock(self._path, thread_local=False)
        try:
            # A watcher holds the lock for an instant each time that it looks.
            self._lock.acquire(timeout=0.5)
        except Timeout:
            raise StorageError(
                f"Run {run_id} of {database} is being measured already: stop that first."
            ) from None
        except OSError as error:
            raise StorageError(f"{self._path} cannot be made: {error.strerror}.") from error
        _held.add(self._path)

    def release(self) -> None:
        _held.discard(self._path)
        # The file must never go while another process holds it: POSIX allows that, so there it
        # goes first; Windows refuses to remove an open file, so there it goes last.
        steps = (self._path.unlink, self._lock.release)
        for step in reversed(steps) if os.name == "nt" else steps:
            with suppress(OSError):
                step()


def is_measured_elsewhere(database: str | os.PathLike[str], run_id: int) -> bool:
    """Whether another live process holds the run."""
    return _lock_path(database, run_id) not in _held and is_being_measured(database, run_id)


def is_being_measured(database: str | os.PathLike[str], run_id: int) -> bool:
    """Whether a live process, this one or another, holds the run."""
    path = _lock_path(database, run_id)
    try:
        if path.exists():
            with FileLock(path, timeout=0.02):
                pass
    except Timeout:
        return True
    except OSError:
        # Another user's lock cannot be tried; that it exists is all that can be known.
        return path.exists()
    return False
