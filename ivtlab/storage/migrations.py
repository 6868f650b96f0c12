"""The format version of a database file, and the steps from each version to the next."""

import sqlite3
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

from ivtlab.core.errors import StorageError

APPLICATION_ID = int.from_bytes(b"IVTL")

MIGRATIONS = [
    files(__package__).joinpath(f"schema_{version}.sql").read_text(encoding="utf-8")
    for version in (1, 2, 3, 4)
]
"""SQL scripts; entry k takes a file from version k to k + 1."""


def format_version(database: sqlite3.Connection, path: Path) -> int:
    """The file's version, 0 if it is empty. Refuses a newer or a foreign file, writing nothing."""
    owner, version, objects = database.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if owner != APPLICATION_ID and (owner or version or objects):
        raise StorageError(f"{path} is another program's database: choose a different file.")
    if version > len(MIGRATIONS):
        raise StorageError(
            f"{path} has format version {version}, and this ivtlab reads up to "
            f"{len(MIGRATIONS)}: upgrade ivtlab."
        )
    return int(version)


def migrate(database: sqlite3.Connection, path: Path) -> None:
    """Bring the file to the newest version in one transaction, or leave it as it was."""
    with database:
        database.execute("BEGIN IMMEDIATE")
        # Read again under the lock: another process may have been here first.
        for script in MIGRATIONS[format_version(database, path) :]:
            for statement in _statements(script):
                database.execute(statement)
        database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        database.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")


def _statements(script: str) -> Iterator[str]:
    # executescript would commit first, and so split the migration from its version number.
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
