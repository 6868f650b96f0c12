"""The capacitances of one pair of columns, and the C–V sweeps that their rows make."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ivtlab.core.advice import Option, Words
from ivtlab.core.curve import Floats, Integers
from ivtlab.core.cv_sweep import SAME_FREQUENCY, CVSweep
from ivtlab.core.errors import FormatError
from ivtlab.core.units import format_quantity
from ivtlab.formats.reading.circuits import MeterReadings, in_base
from ivtlab.formats.reading.frequency import could_be_kilohertz, in_header, mentioned
from ivtlab.formats.reading.grouping import cut
from ivtlab.formats.reading.meter_labels import Symbol
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.paths import neighbours
from ivtlab.formats.reading.scaling import check_capacitance, in_base_unit
from ivtlab.formats.reading.shapes import depletes
from ivtlab.formats.reading.table import Column, DataTable, Pair, ReadingLog

_LOWEST_BARE = 20.0
"""Few meters go below this [Hz], so a smaller number without a unit is as likely in kHz or MHz."""
_MOST_VOLTS = 3e4
"""No diode blocks more [V]."""
_FOLDERS_UP = 2
_HEADINGS = "the column headings"


class Capacitances:
    """The table has only the columns that are in no pair; the voltage is in V."""

    PER_AREA: Words = (
        "the capacitance is per area and no area is given, so that of the cables cannot be taken "
        "from it. For farads add ",
        Option("area_cm2"),
    )

    def __init__(
        self,
        table: DataTable,
        pair: Pair,
        pairs: list[Pair],
        voltage: Floats,
        path: Path,
        options: ReadOptions,
        log: ReadingLog,
    ) -> None:
        self._table, self._pair, self._voltage = table, pair, voltage
        self._path, self._options, self._log = path, options, log
        self._wide = len(pairs) > 1
        column = pair[1]
        self._names = [it.name for _, it in pairs]
        if len(np.unique(voltage[voltage > _MOST_VOLTS])) > 1:
            raise FormatError(
                f"{pair[0]} is too large for a bias. If its rows are frequencies, turn the table "
                "round: a row for each voltage, and a column for each frequency."
            )
        self._circuit = MeterReadings(
            column, [*table.columns, *(it for _, it in pairs)], table.preamble
        )
        self._words: Words
        if self._circuit.is_complex:
            unit = column.label.unit
            self.values, self.density = in_base(column), column.label.density
            self._words = f"in {unit.spelling}" if unit else "(no unit stated)"
        else:
            scaled = in_base_unit(column, "capacitance", table, options)
            if not options.capacitance_unit:
                check_capacitance(column, scaled)
            self.values, self._words, self.density = scaled
        if options.is_open and depletes(*pair):
            log.warn(f"{column} falls with the bias as a diode's does: were the probes lifted?")
        self.usable = np.isfinite(voltage) & np.isfinite(self.values)
        found = [it for each in table.columns if (it := _frequencies(each))]
        if self._wide and len(found) == len(pairs):
            found = [found[pairs.index(pair)]]
        self._column = str(found[0][0]) if found else ""
        self._by_row = found[0][1] if found else None
        self._several = False
        """Whether the table has sweeps at several frequencies."""

    def parts(self, rows: Integers) -> list[Integers]:
        """The rows at each frequency."""
        if self._by_row is None:
            return [rows]
        order = rows[np.argsort(self._by_row[rows], kind="stable")]
        steps = np.diff(np.log(self._by_row[order])) > SAME_FREQUENCY
        self._several = bool(steps.any())
        return sorted(map(np.sort, cut(order, np.flatnonzero(steps) + 1)), key=lambda it: it[0])

    def record(
        self, rows: Integers, area: float | None, setpoint: float | None, **known: Any
    ) -> tuple[CVSweep, Words]:
        """The sweep of some rows, and how its capacitance was taken."""
        frequency = self._frequency(rows)
        kelvin, name = known.get("temperature") or 0, self._pair[1].name
        if self._wide and not frequency and could_be_kilohertz(name, kelvin, self._names):
            self._log.warn("the K in its headings was taken for kelvin: if it is kHz, write so")
        found = self._circuit.admittance(self.values[rows], rows, frequency, self._log)
        factor = area if self.density and area else 1.0
        # A series capacitance has no parallel one where its loss is missing.
        kept = np.isfinite(found.capacitance)
        if not kept.any():
            raise FormatError(f"No row of {self._pair[1]} gives a capacitance with its loss.")
        if not kept.all():
            self._log.warn(f"left out the points of {self._pair[1]} that lack their loss")
        sweep = CVSweep(
            self._voltage[rows][kept],
            found.capacitance[kept] * factor,
            conductance=None if found.conductance is None else found.conductance[kept] * factor,
            dissipation=None if found.dissipation is None else found.dissipation[kept],
            frequency=frequency,
            area_cm2=area,
            per_area=self.density and not area,
            **known,
        )
        return sweep, (f"C from {self._pair[1]} ", self._words, found.words)

    def _frequency(self, rows: Integers) -> float | None:
        """The frequency of some rows [Hz]: the option's, unless the table has several."""
        given, log = self._options.frequency, self._log
        stated, origin = self._stated(rows)
        differs = given and stated and not math.isclose(given, stated, rel_tol=SAME_FREQUENCY)
        if given and (self._several or (self._wide and origin is _HEADINGS)):
            log.warn(Option("frequency"), f" was not used, since each sweep has one in {origin}")
        elif given:
            if differs:
                shown = format_quantity(given, "Hz")
                log.warn(Option("frequency"), f" {shown} overrules what {origin} gives")
            log.frequency_origins[Option("frequency")] = None
            return given
        if stated:
            log.frequency_origins[origin] = None
        if stated and stated < _LOWEST_BARE:
            log.warn(
                f"{origin} gives {stated:g} Hz, which is low for a C–V sweep: if it is in kHz or "
                "MHz, write the unit there, or add ",
                Option("frequency"),
            )
        return stated

    def _stated(self, rows: Integers) -> tuple[float | None, str]:
        if self._by_row is not None:
            return float(np.median(self._by_row[rows])), self._column
        voltage, column = self._pair
        over = [*column.heading, column.title, *voltage.heading, voltage.title]
        if found := next(filter(None, map(mentioned, over)), None):
            return found, _HEADINGS
        if stated := in_header(self._table.preamble):
            if len(set(stated)) > 1:
                self._log.note("of the header's frequencies, the last was taken")
            return stated[-1], "the header"
        folders = self._path.absolute().parents[:_FOLDERS_UP]
        for name, origin in (
            (self._table.name, "the sheet's name"),
            (self._path.name, "the file name"),
            *((folder.name, "the folder's name") for folder in folders),
        ):
            if found := mentioned(name):
                return found, origin
        return None, ""


def doubt_kilohertz(sweep: CVSweep, path: Path, log: ReadingLog) -> None:
    """Warn where the `100K` in a name, which gave the temperature, could be the frequency."""
    kelvin = sweep.temperature or 0
    if sweep.frequency not in (None, 1e3 * kelvin):
        return
    if part := could_be_kilohertz(path.name, kelvin, neighbours(path)):
        log.warn(
            f"{part!r} in its name was taken as the temperature: if it is the frequency, add ",
            Option("temperature"),
        )


def _frequencies(column: Column) -> tuple[Column, Floats] | None:
    """A column's frequencies [Hz], each gap filled from above; None if it holds none."""
    named = column.label.symbol is Symbol.FREQUENCY
    if not named and (column.texts is None or len(column.readings)):
        return None
    values = in_base(column)
    if column.texts is not None:
        read = {
            it: mentioned(it) or mentioned(f"f={it}" * named) for it in set(column.texts) - {""}
        }
        if not (named or all(read.values())):
            return None
        values = np.array([read.get(it) or v for it, v in zip(column.texts, values, strict=True)])
    present = values > 0
    if not present.any():
        return None
    above = np.where(present, np.arange(len(values)), np.argmax(present))
    return column, values[np.maximum.accumulate(above)]
