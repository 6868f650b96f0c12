"""Back a database up, for the command, the GUI and Python."""

from pathlib import Path

from ivtlab.core.errors import InputError
from ivtlab.core.units import counted
from ivtlab.formats.writing.output import new_file
from ivtlab.storage.backup import copy_database


def back_up(database: Path, target: Path) -> str:
    """Write the copy whole or not at all, and return what to tell the user."""
    # SQLite would apply a -wal file that another database left under this name to the copy.
    for path in (target, target.with_name(f"{target.name}-wal")):
        if path.exists():
            raise InputError(f"{path} exists, and a backup replaces nothing: name another file.")
    with new_file(target) as scratch:
        runs, curves = copy_database(database, scratch)
    return f"Wrote {counted(runs, 'run')} with {counted(curves, 'curve')} to {target}"
