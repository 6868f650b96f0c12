"""Work out once what many tests ask for with the very same curves, such as the demo's."""

import hashlib
import io
import pickle
import pkgutil
import sqlite3
from functools import cache

from filelock import FileLock

from ivtlab.storage.migrations import format_version, migrate

DEAR = (
    "ivtlab.pipeline.family.fit_mechanisms",
    "ivtlab.pipeline.family.analyse_temperature",
    "ivtlab.pipeline.surfaces.fit_to_family",
)
"""Pure functions, where the pipeline calls them. Their own tests call them directly."""


def remembered(function, folder):
    """The function, with its results kept in a folder that all the test processes share."""

    folder.mkdir(exist_ok=True)

    def call(*arguments, **options):
        pickler = pickle.Pickler(whole := io.BytesIO())
        pickler.fast = True  # Equal arguments then give equal bytes, whichever parts they share.
        pickler.dump((function, arguments, options))
        path = folder / hashlib.sha256(whole.getbuffer()).hexdigest()
        with FileLock(path.with_suffix(".lock")):
            if path.exists():
                return pickle.loads(path.read_bytes())
            result = function(*arguments, **options)
            path.write_bytes(pickle.dumps(result))
            return result

    return call


@cache
def remember_for_good(folder):
    """For a process that serves many tests, such as a worker of the GUI."""
    for name in DEAR:
        module, _, function = name.rpartition(".")
        setattr(
            pkgutil.resolve_name(module), function, remembered(pkgutil.resolve_name(name), folder)
        )


@cache
def empty_database():
    migrate(
        database := sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False), ""
    )
    return database


def copy_or_migrate(database, path):
    """As `migrate`, but a new file gets a copy of the tables, which is ten times quicker."""
    if format_version(database, path):
        migrate(database, path)
    else:
        empty_database().backup(database)
