"""One whole copy of a database, also while a run is writing to it."""

import sqlite3
from contextlib import closing
from pathlib import Path

from ivtlab.core.errors import StorageError
from ivtlab.storage.looking import Look
from ivtlab.storage.migrations import format_version


def copy_database(source: Path, target: Path) -> tuple[int, int]:
    """Copy all that is committed to a new file, and return its runs and complete curves.

    The copy keeps the source's format version: a backup must not upgrade what it is to protect.
    """
    if not source.is_file():
        raise StorageError(f"There is no database at {source}.")
    try:
        with closing(Look(source)) as look, closing(sqlite3.connect(target)) as new:
            if not look.read(lambda old: format_version(old, source)):
                raise StorageError(f"{source} is empty: it holds no ivtlab run.")
            # In one step, so that the copy is of one moment. It does not block a writer.
            look.read(lambda old: old.backup(new))
            (verdict,) = new.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise StorageError(f"{source} is damaged ({verdict}): try sqlite3's .recover.")
            return new.execute(
                "SELECT count(*), coalesce(sum(curves), 0) FROM run_summary"
            ).fetchone()
    except sqlite3.Error as error:
        raise StorageError(f"{source} cannot be copied: {error}.") from error
