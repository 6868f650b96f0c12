"""Write a file whole or not at all, and replace one only when the user allows it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ivtlab.core.advice import Option
from ivtlab.core.errors import FormatError


def check_target(path: Path, overwrite: bool) -> None:
    """Refuse a path that may not be written, before the work that would fill it."""
    if path.is_dir():
        raise FormatError(f"{path} is a folder: name a file.")
    if not path.parent.is_dir():
        raise FormatError(f"The folder {path.parent} does not exist: make it first.")
    if not os.path.lexists(path):
        return
    if not path.is_file():
        raise FormatError(f"{path} is no ordinary file, and is never replaced: name another.")
    with path.open("rb") as file:
        if file.read(16) == b"SQLite format 3\0":
            raise FormatError(f"{path} is a database, and is never overwritten: name another file.")
    if not overwrite:
        replace = Option("overwrite", value=True)
        raise FormatError(f"{path} exists: name another file, or add ", replace, " to replace it.")


@contextmanager
def new_file(path: Path, overwrite: bool = False) -> Iterator[Path]:
    """Give a scratch path to write to, which becomes `path` unless the block raises."""
    scratch = path.with_name(f".{path.stem[:50]}.{os.getpid()}{path.suffix}")
    try:
        check_target(path, overwrite)
        yield scratch
        check_target(path, overwrite)  # the work may have taken minutes
        scratch.replace(path)
    except OSError as error:
        raise FormatError(f"{path} cannot be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()
