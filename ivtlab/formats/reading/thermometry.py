"""Find each curve's temperature: the flag, else a column, else the header, else the path."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ivtlab.core.advice import Option, Words
from ivtlab.core.curve import Floats, Integers
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.columns import find_column
from ivtlab.formats.reading.entries import under_key
from ivtlab.formats.reading.labels import CELSIUS, KELVIN, Unit
from ivtlab.formats.reading.name_pattern import NameFields
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.paths import (
    LARGEST_COUNTER,
    bare_number,
    check_against_folder,
    in_file_name,
    in_folders,
)
from ivtlab.formats.reading.remedies import remedy
from ivtlab.formats.reading.splitting import is_own_export, nearest_in_sweep, wild_readings
from ivtlab.formats.reading.table import FILLER, Column, DataTable, Pair, ReadingLog
from ivtlab.formats.reading.temperature import (
    ROOM,
    Doubt,
    MeanTemperature,
    StatedTemperature,
    in_heading,
    in_name,
    in_preamble,
    in_titles,
)

AGREEMENT = 2.0
"""Two thermometers, or a name and a header, agree if they differ by less [K]."""
AMBIENT = "the header's ambient value"
_HEADER, _HEADINGS = "the header", "the column headings"
FILE_NAME, _NUMBER_IN_NAME = "the file name", "the number in the file name"
_MOST_STRAY_CELLS = 2
"""A word in more cells of a column of temperatures names a sweep."""


class Thermometry:
    """The temperatures of one pair of columns in a table."""

    def __init__(
        self,
        table: DataTable,
        pair: Pair,
        pairs: list[Pair],
        path: Path,
        options: ReadOptions,
        fields: NameFields,
    ) -> None:
        self._fields = fields
        self._table, self._pair, self._path, self._options = table, pair, path, options
        self.folders_used = 0
        """How many levels above the file the folder is that gave a temperature."""
        self._wide = len(pairs) > 1
        self._given = options.unit("temperature")
        self._key = options.temperature_from
        found: list[Column] = []
        if options.temperature_column is not None:
            found = find_column(table, options.temperature_column, "temperature_column")
        elif self._key:
            with suppress(FormatError):  # a key may as well be a column's heading
                found, self._key = find_column(table, self._key, "temperature_from"), None
        guessed = [] if found or options.is_open else thermometers(table)
        self._of_room = not found and all(map(_is_of_room, guessed))
        found = found or [column for column in guessed if self._of_room or not _is_of_room(column)]
        # In `T (K), 200, 250`, the first cell has the unit of the others.
        cells = (cell for c in pairs[0] for cell in (*c.heading, c.title))
        labels = (options.vocabulary.label((cell,)) for cell in cells)
        self._row_unit = next((it.unit for it in labels if it.quantity == "temperature"), None)
        if self._wide and len(found) == len(pairs):
            found = [found[pairs.index(pair)]]
        swept = pair[0].values
        filled = {it: values for it in found if (values := _filled(it, swept)) is not None}
        self._wild: dict[Column, Integers] = {}
        for column, values in () if is_own_export(table) else filled.items():
            self._wild[column], beside = wild_readings(values, swept)
            values[self._wild[column]] = values[beside]
        self._setpoints = next((item for item in filled.items() if item[0].label.is_setpoint), None)
        measured = [column for column in filled if not column.label.is_setpoint] or list(filled)
        own = [c for c in measured if {"sample", "dut", "device", "tsample"} & set(c.label.words)]
        self._columns = [(column, filled[column]) for column in own or measured]

    @property
    def by_row(self) -> Floats | None:
        """Each row's set point or else its temperature, in the file's unit; None with no column."""
        if not self._columns:
            return None
        column, values = self._setpoints or self._columns[0]
        # A bare T that only ever grows, and that the user has overruled, is as likely a time.
        overruled = self._options.temperature is not None and not column.label.unit
        return None if overruled and np.all(np.diff(values) > 0) else values

    def setpoint(self, rows: Integers) -> float | None:
        if self._setpoints is None or self._options.temperature is not None:
            return None
        column, values = self._setpoints
        if _is_blank(column, rows):
            return None
        with suppress(FormatError):
            return StatedTemperature(_mean(values[rows]), _unit(column)).kelvin(self._given)
        return None

    def temperature(self, rows: Integers, log: ReadingLog) -> tuple[float | None, Words]:
        """The temperature of some rows [K], and where it came from."""
        if self._options.is_open:
            return None, ""
        if self._by_user is None:
            return self._stated(rows, log)
        flag, option = self._by_user
        try:
            stated, origin = self._stated(rows, ReadingLog())
            overrules = stated and abs(stated - flag) > AGREEMENT
        except FormatError:
            # The flag can settle one curve, but cannot be right for a whole series.
            long = self._columns and len(rows) < 0.9 * len(self._table.lines)
            overrules, origin = self._wide or bool(long), "the table"
        if overrules and not (option.name == "temperature_from" and origin in (_HEADER, AMBIENT)):
            log.warn(option, f" {flag:g} K overrules what {origin} gives")
        return flag, option

    @cached_property
    def _by_user(self) -> tuple[float, Option] | None:
        """The temperature that the user has given or pointed to [K], and the option that did."""
        options, table = self._options, self._table
        if options.temperature is not None:
            return options.temperature, Option("temperature")
        if key := self._key:
            over = [text for column in self._pair for text in (column.title, *column.heading)]
            places = (over, table.preamble, [table.name])
            reading = next(filter(None, (under_key(lines, key) for lines in places)), None)
            if reading is None:
                missing = f"No number stands with {key!r} above line {table.lines[0]}"
                raise Doubt(missing, ", so leave out ", Option("temperature_from"))
            return reading.kelvin(self._given), Option("temperature_from")
        if self._fields.temperature:
            return self._fields.temperature.kelvin(self._given), Option("name_pattern")
        return None

    def _stated(self, rows: Integers, log: ReadingLog) -> tuple[float | None, str]:
        table, (voltage, current) = self._table, self._pair
        headings = [*current.heading, *voltage.heading]
        if self._wide:
            headings += [current.title, voltage.title]
        else:
            # Under the names of a single pair, a number alone is as likely a channel's.
            headings = [part for part in headings if part == current.name or not part.isdigit()]
        places: list[tuple[str, Callable[[], StatedTemperature | None]]] = [
            (str(self._columns[0][0]) if self._columns else "", lambda: self._read(rows, log)),
            (_HEADINGS, lambda: in_heading(headings)),
            (_HEADER, lambda: in_preamble(table.preamble, self._given)),
            ("the sheet's name", lambda: in_name(table.name, self._given)),
            (FILE_NAME, lambda: in_file_name(self._path, self._given)),
            ("the title", lambda: in_titles(table.preamble[:20], self._given)),
            ("the folder's name", lambda: self._in_folders()),
            (_NUMBER_IN_NAME, lambda: self._bare_number(log)),
            (AMBIENT, lambda: in_preamble(table.preamble, self._given, ambient=True)),
        ]
        if self._of_room:
            places.append(places.pop(0))
        for origin, look in places:
            try:
                if reading := look():
                    if origin in (FILE_NAME, _NUMBER_IN_NAME) and self._given:
                        check_against_folder(self._path, reading, self._given)
                    beside = self._row_unit if origin is _HEADINGS else None
                    unit = self._given or beside or _unit_that_agrees(reading, self._named)
                    kelvin = reading.kelvin(unit)
                    if isinstance(reading, MeanTemperature):
                        log.averaged = log.averaged or tuple(map(str, reading.of))
                    return kelvin, origin
            except FormatError:
                # A header may list a whole series or lack a unit, where the name is clear.
                if origin is not _HEADER or not self._named:
                    raise
        return None, ""

    @cached_property
    def _folder(self) -> tuple[StatedTemperature, int] | None:
        return in_folders(self._path, self._given)

    def _in_folders(self) -> StatedTemperature | None:
        if self._folder is None:
            return None
        stated, level = self._folder
        with suppress(FormatError):
            bare = bare_number(self._path, self._given) if self._given else None
            # A unit is given for bare numbers, so one that is too large for a counter is meant.
            if bare and abs(bare.value) >= LARGEST_COUNTER:
                return None
        self.folders_used = level
        return stated

    def _bare_number(self, log: ReadingLog) -> StatedTemperature | None:
        """The name may hold no temperature at all, so a doubt about it does not refuse the file."""
        try:
            return bare_number(self._path, self._given) if self._given else None
        except Doubt as doubt:
            log.warn(
                doubt.words,
                ": ",
                remedy(self._path, [self._table], self._options, doubt.for_one_curve),
            )
            return None

    @cached_property
    def _named(self) -> float | None:
        with suppress(FormatError):
            reading = in_file_name(self._path, self._given)
            return reading.kelvin(self._given) if reading else None
        return None

    def _read(self, rows: Integers, log: ReadingLog) -> StatedTemperature | None:
        if not self._columns or _is_blank(self._columns[0][0], rows):
            return None
        readings = [StatedTemperature(_mean(values[rows]), _unit(c)) for c, values in self._columns]
        if len(readings) > 1:
            kelvins = [reading.kelvin(self._given) for reading in readings]
            if max(kelvins) - min(kelvins) > AGREEMENT:
                names = ", ".join(str(column) for column, _ in self._columns[:8])
                choice = Option("temperature_column", str(self._columns[0][0].number))
                raise FormatError(
                    f"Its temperatures {names} differ: choose one, as with ", choice, "."
                )
        column, values = self._columns[0]
        if len(wild := self._wild.get(column, rows[:0])):
            where = f"line {self._table.lines[wild[0]]}" + f" and {len(wild) - 1} more" * (
                len(wild) > 1
            )
            log.warn(f"passed over the wild reading of {column} in {where}")
        if (span := np.ptp(values[rows])) > AGREEMENT:
            log.warn(f"{column} moves by {span:.3g} K within a sweep; its mean was taken")
        return readings[0]


def thermometers(table: DataTable) -> list[Column]:
    """The columns of temperatures."""
    found = [c for c in table.columns if c.label.quantity == "temperature" and not _is_clock(c)]
    return found or list(filter(_has_kelvin_in_labels, table.columns))[:1]


def _has_kelvin_in_labels(column: Column) -> bool:
    """Whether every row has a label such as `A1_300K`."""
    if column.texts is None or not column.name or len(column.readings):
        return False
    with suppress(FormatError):
        labels = dict.fromkeys([column.texts[0], *filter(None, column.texts)])
        stated = (in_name(label, None) for label in labels)
        return all(it and it.unit is KELVIN and it.value >= LARGEST_COUNTER for it in stated)
    return False


def _is_of_room(column: Column) -> bool:
    return bool(ROOM.search(" ".join(column.label.words)))


def _is_clock(column: Column) -> bool:
    """A bare T that only ever grows, from about zero, is a time."""
    values = column.readings
    if column.name != "T" or column.label.unit or len(values) < 3:
        return False
    return bool(np.all(np.diff(values) > 0) and 0 <= values[0] < 0.2 * values[-1])


def _unit_that_agrees(reading: StatedTemperature, named: float | None) -> Unit | None:
    """A bare 300.1 in a file called 300K is in kelvin."""
    units = (KELVIN, CELSIUS) if named else ()
    return next((u for u in units if abs(reading.value + u.zero - (named or 0)) < 10), None)


def _is_blank(column: Column, rows: Integers) -> bool:
    """Whether a sweep has no entry of its own, but only that of the sweep above."""
    worded = column.texts is not None and any(column.texts[rows])
    return not worded and not _is_reading(column.values[rows], column).any()


def _is_reading(values: Floats, column: Column) -> NDArray[np.bool_]:
    """A thermometer that is not connected reads 0 K."""
    return (np.abs(values) < FILLER) & ((values != 0) | (column.label.unit is not KELVIN))


def _mean(values: Floats) -> float:
    # The mean of equal numbers can differ from them in the last digit.
    return float(values.mean() if np.ptp(values) else values[0])


def _unit(column: Column) -> Unit | None:
    if column.texts is not None and not len(column.readings):
        readings = filter(None, (in_heading([text]) for text in set(column.texts)))
        return KELVIN if all(reading.unit for reading in readings) else column.label.unit
    return column.label.unit


def _filled(column: Column, voltage: Floats) -> Floats | None:
    """A column's temperatures, with gaps filled from above; None if it holds none.

    An empty cell means "as above", but 0 K is a failure, which only its own sweep can make good.
    """
    values = column.values
    if column.texts is not None and not len(column.readings):
        readings = {text: in_heading([text]) for text in set(column.texts)}
        kelvins = {text: r.kelvin(None) for text, r in readings.items() if r and r.unit}
        for text in sorted(readings.keys() - kelvins.keys() - {""}) if kelvins else ():
            # A sweep that is called RT must not take the temperature of the one above it.
            if np.count_nonzero(column.texts == text) > _MOST_STRAY_CELLS and text != "NA":
                raise FormatError(
                    f"{column} holds {text!r}, which is no temperature: write one there, as 295 K."
                )
        values = np.array([kelvins.get(text, np.nan) for text in column.texts])
    present = _is_reading(values, column)
    if not present.any():
        return None
    if (failed := ~present & (values == 0)).any():
        values = np.where(failed, values[nearest_in_sweep(present, voltage)], values)
        present |= failed
    last = np.maximum.accumulate(np.where(present, np.arange(len(values)), np.argmax(present)))
    return values[last]
