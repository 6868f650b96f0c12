"""The argument that names a database, and what to say when data files are given in its place."""

from contextlib import suppress
from pathlib import Path

import click

from ivtlab.core.errors import InputError
from ivtlab.core.formatting import printable


def quoted(path: Path) -> str:
    """A path as it would be typed in a command."""
    return printable(f'"{path}"' if " " in str(path) else str(path))


def _database(context: click.Context, argument: click.Parameter, path: Path) -> Path:
    if path.is_dir() and (inside := min(path.glob("*.db"), default=None)):
        command = f"ivtlab {context.command.name} {quoted(inside)}"
        raise InputError(f"{path} is a folder: name the database in it, as in `{command}`.")
    if path.is_dir() or _is_other_file(path):
        raise InputError(
            f"{path} is not an ivtlab database. Analyse data files with `ivtlab fit "
            f"{quoted(path)}`, or store them with `ivtlab import {quoted(path)} --db lab.db`. "
            "For C–V files, use `ivtlab cv` or `ivtlab import --cv`."
        )
    return path


def _is_other_file(path: Path) -> bool:
    # A file that is named as a database is left to the storage, which tells what is wrong with it.
    with suppress(OSError):
        if path.suffix.lower() != ".db" and path.is_file():
            with path.open("rb") as file:
                return file.read(16) not in (b"", b"SQLite format 3\0")
    return False


database_argument = click.argument(
    "database", metavar="DB", type=click.Path(path_type=Path), callback=_database
)
