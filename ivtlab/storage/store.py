"""The way in to a database file."""

from os import PathLike
from pathlib import Path
from typing import Self

from ivtlab.storage.analyses import Analyses
from ivtlab.storage.connection import Connection, Mode
from ivtlab.storage.corrections import Corrections
from ivtlab.storage.curves import Curves
from ivtlab.storage.cv_sweeps import CVSweeps
from ivtlab.storage.runs import Runs


class Store:
    """One thread's connection to a database, which stays as it is until the first write.

    Only `mode="create"` makes a missing file.
    """

    def __init__(self, path: str | PathLike[str], mode: Mode = "read") -> None:
        self.path = Path(path)
        self.connection = Connection(self.path, mode)
        self.transaction = self.connection.transaction
        self.runs = Runs(self.connection)
        self.curves = Curves(self.connection)
        self.cv_sweeps = CVSweeps(self.connection)
        self.analyses = Analyses(self.connection)
        self.corrections = Corrections(self.connection)

    @classmethod
    def in_memory(cls) -> Self:
        """An empty database that is gone when it is closed."""
        return cls(":memory:", "create")

    def close(self) -> None:
        self.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
