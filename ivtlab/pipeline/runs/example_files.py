"""A run's curves as plain files, for someone who wants to try ivtlab and has no data yet."""

import math
from pathlib import Path

import numpy as np

from ivtlab.core.errors import FormatError
from ivtlab.formats.writing.export import write_csv
from ivtlab.formats.writing.output import new_file
from ivtlab.instruments.simulated.config import load_config
from ivtlab.instruments.simulated.diode import admittance
from ivtlab.storage.store import Store

CV_FILE = "cv.csv"

_DOPING = 1.1e15
"""[cm⁻³]. At this doping, the image force is the lowering that the demo's diode has."""

_METER_NOISE = 5e-4
"""Of the admittance, as with a bench LCR meter."""


def write_example_files(store: Store, run_id: int, folder: Path) -> None:
    """One file for each setpoint, such as 300K.csv: one sweep from reverse to forward bias.

    A C–V sweep of the demo's diode goes beside the folder, which then holds only I–V curves.
    """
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
    with new_file(folder.with_name(CV_FILE), overwrite=True) as scratch:
        write_csv(_cv_rows(), scratch)


def _cv_rows(kelvin: float = 300.0, hertz: float = 1e6) -> list[tuple[object, ...]]:
    diode, noise = load_config("mo-si").diode, np.random.default_rng(0)
    rows: list[tuple[object, ...]] = [
        ("Voltage (V)", "Capacitance (F)", "Conductance (S)", "Frequency (Hz)", "Temperature (K)")
    ]
    for voltage in (step / 10 for step in range(-50, 1)):
        read = admittance(diode, _DOPING, voltage, kelvin, hertz)
        read *= 1 + _METER_NOISE * complex(*noise.normal(size=2))
        farads = read.imag / (2 * math.pi * hertz)
        rows.append((voltage, float(f"{farads:.6g}"), float(f"{read.real:.4g}"), hertz, kelvin))
    return rows
