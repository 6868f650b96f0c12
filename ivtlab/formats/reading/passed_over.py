"""Say which of the temperatures that a file states were given to none of its curves."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ivtlab.core.curve import Curve, Floats
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.labels import CELSIUS, KELVIN, Unit
from ivtlab.formats.reading.paths import LARGEST_COUNTER, in_file_name, in_folders
from ivtlab.formats.reading.table import DataTable, ReadingLog, Record
from ivtlab.formats.reading.temperature import (
    StatedTemperature,
    every_temperature,
    in_name,
    in_preamble,
)
from ivtlab.formats.reading.thermometry import AGREEMENT, AMBIENT, thermometers

_MOST_TABLES = 1000
"""A file of more tables repeats their form."""


def say_passed_over(
    tables: Sequence[DataTable],
    path: Path,
    given: Unit | None,
    curves: Sequence[Record],
    log: ReadingLog,
) -> None:
    """Warn of those that could have been the sample's, and note the others."""
    setpoints = [curve.setpoint for curve in curves if isinstance(curve, Curve)]
    taken = np.unique([it for it in (*(curve.temperature for curve in curves), *setpoints) if it])
    tables = tables[:_MOST_TABLES]

    def unused(values: float | Floats, unit: Unit | None) -> bool:
        units = [known] if (known := unit or given) else [KELVIN, CELSIUS]
        kelvins = np.ravel([np.multiply(values, each.size) + each.zero for each in units])
        above, below = (np.searchsorted(taken, kelvins + side) for side in (AGREEMENT, -AGREEMENT))
        return bool(np.all(above == below))

    rivals = {where: it for where, it in _rivals(tables, path, given) if unused(*it)}
    texts = [(line, "the header") for table in tables for line in table.preamble]
    texts += [(path.name, "the file name"), *((table.name, "the sheet's name") for table in tables)]
    for text, where in dict.fromkeys(texts):
        for key, reading in every_temperature(text):
            if (
                unused(*reading)
                and reading != rivals.get(where)
                and str(reading) not in log.averaged
            ):
                log.passed_over.setdefault(key or where, f"{key} {reading} in {where}".strip())
    for column in (each for table in tables for each in thermometers(table)):
        if len(column.readings) and unused(column.readings, column.label.unit):
            log.passed_over.setdefault(str(column), f"the temperatures in {column}")
    guessed = [origin for origin in log.temperature_origins if origin and isinstance(origin, str)]
    said = {where: f"{reading} in {where}" for where, reading in rivals.items()}
    if AMBIENT in guessed:
        # Any other temperature is as likely to be the sample's as the room's is.
        said, log.passed_over = said | log.passed_over, {}
    if said and guessed:
        log.warn(f"passed over {' and '.join(said.values())}, for the temperature in {guessed[0]}")
    else:
        log.passed_over |= said


def _in_folders(path: Path, given: Unit | None) -> StatedTemperature | None:
    found = in_folders(path, given)
    if found and abs(found[0].value) < LARGEST_COUNTER:
        found = in_folders(path, None)
    return found[0] if found else None


def _rivals(
    tables: Sequence[DataTable], path: Path, given: Unit | None
) -> Iterator[tuple[str, StatedTemperature]]:
    """What each place would have given, had it been the only one."""
    places: list[tuple[str, Callable[[], StatedTemperature | None]]] = [
        *(("the header", partial(in_preamble, table.preamble, given)) for table in tables),
        *(("the sheet's name", partial(in_name, table.name, None)) for table in tables),
        ("the file name", partial(in_file_name, path, given)),
        ("the folder's name", partial(_in_folders, path, given)),
    ]
    for where, look in places:
        with suppress(FormatError):
            if reading := look():
                yield where, reading
