"""A run's curves as plain files, for someone who wants to try ivtlab and has no data yet."""

from pathlib import Path

from ivtlab.core.errors import FormatError
from ivtlab.formats.writing.export import write_csv
from ivtlab.formats.writing.output import new_file
from ivtlab.storage.store import Store


def write_example_files(store: Store, run_id: int, folder: Path) -> None:
    """One file for each setpoint, such as 300K.csv: one sweep from reverse to forward bias."""
    by_setpoint: dict[float | None, dict[float, tuple[float, float]]] = {}
    for record in store.curves.complete(run_id):
        points = [each for each in store.curves.points(record.id) if not each.flags]
        by_setpoint.setdefault(record.setpoint, {}).update(
            (each.set_voltage or 0.0, (each.voltage or 0.0, each.current or 0.0)) for each in points
        )
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise FormatError(f"{folder} cannot be made: {error.strerror}.") from error
    for setpoint, readings in by_setpoint.items():
        rows = [readings[voltage] for voltage in sorted(readings)]
        with new_file(folder / f"{setpoint:g}K.csv", overwrite=True) as scratch:
            write_csv([("Voltage (V)", "Current (A)"), *rows], scratch)
