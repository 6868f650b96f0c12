"""The currents of one pair of columns, and the I–V curves that their rows make."""

from typing import Any

import numpy as np

from ivtlab.core.advice import Option, Words
from ivtlab.core.curve import Branch, Curve, Floats, Integers
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.scaling import check_current, in_base_unit, with_sign
from ivtlab.formats.reading.shapes import is_lit
from ivtlab.formats.reading.splitting import is_own_export, named, point_flags
from ivtlab.formats.reading.table import DataTable, Pair, ReadingLog


class Currents:
    """The table has only the columns that are in no pair; the voltage is in V."""

    PER_AREA: Words = (
        "the current is a density and no area is given, so results are per cm²: currents "
        "in A/cm², resistances in Ω cm². For amperes and ohms add ",
        Option("area_cm2"),
    )

    def __init__(
        self, table: DataTable, pair: Pair, voltage: Floats, options: ReadOptions, log: ReadingLog
    ) -> None:
        self._table, self._column, self._voltage = table, pair[1], voltage
        self._options, self._log = options, log
        present = np.isfinite(voltage) & np.isfinite(pair[1].values)
        lit = bool(present.any() and is_lit(voltage[present], pair[1].values[present]))
        scaled = in_base_unit(pair[1], "current", table, options, lit)
        if not (options.current_unit or options.current_scale or is_own_export(table)):
            check_current(pair[1], voltage, scaled, lit, log)
        self.values, self._words, self.density = scaled
        self._flags = point_flags(table, pair[1])
        self.usable = np.isfinite(voltage) & np.isfinite(self.values)
        if is_own_export(table):
            self.usable |= self._flags != 0

    def parts(self, rows: Integers) -> list[Integers]:
        """The rows that may belong to one curve."""
        return [rows]

    def record(
        self, rows: Integers, area: float | None, setpoint: float | None, **known: Any
    ) -> tuple[Curve, Words]:
        """The curve of some rows, and how its current was taken."""
        signed = self._signed(self._voltage[rows], self.values[rows])
        curve = Curve(
            self._voltage[rows],
            signed * area if self.density and area else signed,
            flags=self._flags[rows],
            branch=self._options.branch or self._branch(rows),
            setpoint=setpoint,
            area_cm2=area,
            per_area=self.density and not area,
            from_density=self.density and bool(area),
            **known,
        )
        return curve, (f"I from {self._column} ", self._words)

    def _signed(self, voltage: Floats, current: Floats) -> Floats:
        declared = self._column.label.unsigned
        signed = None if is_own_export(self._table) else with_sign(voltage, current, declared)
        if signed is None:
            return current
        self._log.note("the current is stored as |I|, and was given its sign")
        return signed

    def _branch(self, rows: Integers) -> Branch | None:
        # In other programs' files, "reverse" is as often the direction of the sweep.
        column = named(self._table, "branch") if is_own_export(self._table) else None
        word = column.texts[rows[0]] if column and column.texts is not None else None
        return word if word in ("forward", "reverse") else None
