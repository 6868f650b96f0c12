"""A file of every message to and from the instruments, for finding out what went wrong."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ivtlab.core.errors import InputError
from ivtlab.version import __version__

_HEADING = "# ivtlab trace"


class TraceFile:
    """Adds to the end of its file. Each line is written at once, so that a crash loses none."""

    def __init__(self, path: Path) -> None:
        try:
            if path.is_file():
                with path.open("rb") as old:
                    if old.read(len(_HEADING)) not in (b"", _HEADING.encode()):
                        raise InputError(f"{path} exists and is not a trace: choose another name.")
            self._file = path.open("a", encoding="utf-8", buffering=1)
            self._file.write(f"{_HEADING}, version {__version__}: > sent, < received, ! failed\n")
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}.") from None

    def add(self, time: float, instrument: str, direction: str, text: str) -> None:
        """Never raises: a full disk must not come between a run and its instruments."""
        when = datetime.fromtimestamp(time).isoformat(" ", "milliseconds")
        legible = text.encode("unicode_escape").decode()
        with suppress(OSError, ValueError):
            self._file.write(f"{when} {instrument} {direction} {legible}\n")

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()
