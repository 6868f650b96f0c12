"""Find the parallel capacitance and the loss in whichever readings of an LCR meter a table has."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ivtlab.core.advice import Option, Words
from ivtlab.core.curve import Floats, Integers
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.meter_labels import CAPACITANCES, Symbol
from ivtlab.formats.reading.table import FILLER, Column, ReadingLog
from ivtlab.formats.reading.wide import condition

# A reading that is no capacitance, and those with which it gives one.
_COMPLEX = {
    Symbol.X: (Symbol.RS, Symbol.R),
    Symbol.B: (Symbol.G,),
    Symbol.Z: (Symbol.THETA,),
    Symbol.Y: (Symbol.THETA,),
}
_OF_EITHER = (Symbol.D, Symbol.Q, Symbol.X, Symbol.THETA)
_PARALLEL = (Symbol.G, Symbol.RP, Symbol.G_OVER_OMEGA)
_UNDECIDED = (Symbol.R, Symbol.G_OR_R)
# The losses that can belong to each capacitance, the best first.
_LOSSES = {
    Symbol.CP: (*_PARALLEL, *_OF_EITHER, *_UNDECIDED),
    Symbol.CS: (*_OF_EITHER, Symbol.RS, *_UNDECIDED),
    Symbol.C: (*_PARALLEL, *_OF_EITHER, Symbol.RS, *_UNDECIDED),
}
MODEL = re.compile(r"(?i)(?<![a-z])(c[ps])[ _,/-]?(d|q|g|r[ps]?)(?![a-z])")
"""A meter's function, such as `Cp-D` or `CSRS`."""
_CIRCUIT = re.compile(r"(?i)(?:model?|circuit)\W+(?:(seri)|paral)")
_LARGEST_LOSS = 30.0
"""A larger D from a column without a unit shows that its unit has a prefix."""
_MOST_READ = 1e8
"""No meter shows a larger number for a capacitance."""
_GIVE_IT = ("add, say, ", Option("frequency", "1MHz", 1e6))


class Admittance(NamedTuple):
    capacitance: Floats
    """Cp [F]"""
    conductance: Floats | None = None
    """[S]"""
    dissipation: Floats | None = None
    words: Words = ""
    """How the circuit and the loss were taken, for the user."""


def capacitance_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns of the reading that best gives the capacitance."""
    symbols = {column.label.symbol for column in columns}
    usable = [it for it, partners in _COMPLEX.items() if symbols.intersection(partners)]
    own = [column for column in columns if not column.label.density]
    for among, wanted in ((own, CAPACITANCES[:-1]), (columns, (*CAPACITANCES, *usable))):
        for symbol in wanted:
            if found := _with(among, symbol):
                return _read(found)
    return []


class MeterReadings:
    """A column of capacitances or impedances, with the readings that belong to it."""

    def __init__(self, lead: Column, columns: Sequence[Column], header: Sequence[str]) -> None:
        self._lead = lead
        self._columns: dict[str, list[Column]] = defaultdict(list)
        for column in sorted({lead, *columns}, key=lambda column: column.number):
            self._columns[column.label.symbol].append(column)
        symbol = lead.label.symbol
        self.is_complex = symbol in _COMPLEX
        """Whether the column holds X, B, |Z| or |Y|, and so no capacitance."""
        if symbol is Symbol.INVERSE_SQUARE:
            symbol = Symbol.CS if "cs" in lead.label.words else Symbol.C
        elif not self.is_complex and symbol not in _LOSSES:
            symbol = Symbol.C
        self._symbol = _in_header(header) if symbol is Symbol.C else Symbol(symbol)
        losses = _COMPLEX.get(self._symbol) or _LOSSES[self._symbol]
        self._loss = next(filter(None, map(self._partner, losses)), None)

    def _partner(self, symbol: Symbol) -> Column | None:
        """The column of a reading that was measured together with the capacitance."""
        lead = self._lead
        if symbol is Symbol.X and not self._resistance():
            return None
        found = [c for c in self._columns[symbol] if c is not lead and len(c.readings)]
        found = [c for c in found if c.label.density == lead.label.density or not c.label.unit]
        found = [column for column in found if not column.label.unknown_unit]
        if not found:
            return None
        peers = _read(self._columns[lead.label.symbol])
        peers = [column for column in peers if column.label.density == lead.label.density]
        if len(peers) > 1:
            own = condition(lead)
            alike = [column for column in found if own and condition(column) == own]
            if len(alike) != 1 and len(found) == len(peers) and lead in peers:
                return found[peers.index(lead)]
            found = alike
        return found[0] if found else None

    def _resistance(self) -> Column | None:
        """The R beside X, which is the series one."""
        return self._partner(Symbol.RS) or self._partner(Symbol.R)

    def admittance(
        self, values: Floats, rows: Integers, frequency: float | None, log: ReadingLog
    ) -> Admittance:
        """That of some rows. `values` are those of the column, without its unit's prefix."""
        omega = 2 * math.pi * frequency if frequency else None
        with np.errstate(all="ignore"):
            if self.is_complex:
                return self._from_complex(values, rows, omega)
            found = self._with_loss(values, rows, omega, log) if self._loss else None
        if found:
            return found
        for column in () if self._loss else chain(*self._columns.values()):
            if column.label.quantity == "impedance" and column.label.unknown_unit:
                log.note(f"passed over {column}, whose unit is not that of a loss")
        if self._symbol is Symbol.CS:
            log.warn(f"with no loss, the series capacitance {self._lead} was taken as Cp")
        return Admittance(values, words=", no loss")

    def _from_complex(self, values: Floats, rows: Integers, omega: float | None) -> Admittance:
        if self._loss is None:
            needed = _COMPLEX[self._symbol][-1]
            raise FormatError(f"{self._lead} gives a capacitance only with a column of {needed}.")
        if self._lead.label.unknown_unit:
            raise FormatError(f"{self._lead} is in no known unit: give it in Ω or S.")
        if omega is None:
            raise FormatError(
                f"It gives no frequency, without which {self._lead} and {self._loss} give no "
                "capacitance: ",
                (_GIVE_IT, "."),
            )
        other = in_base(self._loss)[rows]
        # Meters and their scripts differ in the sign that they give a capacitor.
        if self._symbol is Symbol.X:
            admittance = 1 / (other - 1j * _positive(values))
        elif self._symbol is Symbol.B:
            admittance = other + 1j * _positive(values)
        else:
            size = 1 / values if self._symbol is Symbol.Z else values
            admittance = size * np.exp(1j * _positive(other))
        words = f" as {self._symbol}, with {_named(self._loss)}"
        return Admittance(admittance.imag / omega, admittance.real, None, words)

    def _with_loss(
        self, farads: Floats, rows: Integers, omega: float | None, log: ReadingLog
    ) -> Admittance | None:
        assert self._loss
        loss, symbol = in_base(self._loss)[rows], self._loss.label.symbol
        series, named = self._symbol is Symbol.CS, _named(self._loss)
        if symbol is Symbol.G_OR_R:
            symbol = Symbol.G if _typical(loss) < 1 and not series else Symbol.R
        if symbol is Symbol.R and self._symbol is not Symbol.C:
            symbol = Symbol.RS if series else Symbol.RP
        conductance = dissipation = None
        if symbol in (Symbol.G, Symbol.RP):
            conductance = loss if symbol is Symbol.G else 1 / loss
            dissipation = conductance / (omega * farads) if omega else None
        elif symbol in (Symbol.RS, Symbol.R):
            dissipation = omega * farads * loss if omega else None
            # The other circuit gives the reciprocal, and a meter is used where D is small.
            series = symbol is Symbol.RS or dissipation is None or _typical(dissipation) < 1
            if dissipation is not None and not series:
                dissipation = 1 / dissipation
        elif symbol is Symbol.X and (resistance := self._resistance()):
            dissipation = in_base(resistance)[rows] / _positive(loss)
            named = f"{_named(resistance)} and {named}"
            if omega and self._symbol is Symbol.C:
                ratio = omega * farads * _positive(loss)
                series = _typical(ratio - 1) < _typical(ratio * (1 + dissipation**2) - 1)
        elif symbol is Symbol.THETA:
            dissipation = 1 / np.tan(_positive(loss))
        elif symbol is Symbol.G_OVER_OMEGA:
            dissipation = loss / farads
        else:
            dissipation = loss if symbol is Symbol.D else 1 / loss
        if dissipation is None:
            log.warn(
                f"it gives no frequency, so the loss in {self._loss} cannot be used: ", _GIVE_IT
            )
            if conductance is None:
                return None
        elif _lacks_unit(self._loss) and not _typical(dissipation) < _LARGEST_LOSS:
            log.warn(
                f"passed over {self._loss}, which has no unit and would give a dissipation factor "
                f"of {_typical(dissipation):.2g}: write its unit in its heading"
            )
            return None
        if series and dissipation is not None:
            words = f" as Cs and turned into Cp, loss from {named}"
            return Admittance(farads / (1 + dissipation**2), None, dissipation, words)
        return Admittance(farads, conductance, dissipation, f" as Cp, loss from {named}")


def in_base(column: Column) -> Floats:
    """A column in S, Ω, F, Hz or rad, with NaN for fillers."""
    values = np.where(np.abs(column.values) < FILLER, column.values, np.nan)
    if unit := column.label.unit:
        return values * unit.size
    return np.radians(values) if _in_degrees(column) else values


def _in_degrees(column: Column) -> bool:
    """A capacitor's phase is near 90° or 1.57 rad."""
    return column.label.symbol is Symbol.THETA and _typical(column.readings) > math.pi


def _lacks_unit(column: Column) -> bool:
    return not column.label.unit and column.label.symbol not in (Symbol.D, Symbol.Q, Symbol.THETA)


def _named(column: Column) -> str:
    if unit := column.label.unit:
        return f"{column} in {unit.spelling}"
    if column.label.symbol is Symbol.THETA:
        return f"{column} in {'°' if _in_degrees(column) else 'rad'} (no unit stated)"
    return f"{column}{' (no unit stated)' * _lacks_unit(column)}"


def _in_header(lines: Sequence[str]) -> Symbol:
    """The capacitance that the header says the meter gave; C if it does not say."""
    found = set()
    for line in lines[-200:]:
        found |= {model.lower() == "cs" for model, _ in MODEL.findall(line)}
        found |= {bool(series) for series in _CIRCUIT.findall(line)}
    return Symbol.C if len(found) != 1 else Symbol.CS if found.pop() else Symbol.CP


def _with(columns: Sequence[Column], symbol: str) -> list[Column]:
    return [column for column in columns if column.label.symbol == symbol]


def _read(columns: list[Column]) -> list[Column]:
    """Without a column that is named like a capacitance but holds 1/C², as `C2` may."""
    return [column for column in columns if np.any(column.readings[:9] < _MOST_READ)] or columns


def _typical(values: Floats) -> float:
    """The median size; NaN if there is none."""
    finite = values[np.isfinite(values)]
    return float(np.median(np.abs(finite))) if len(finite) else math.nan


def _positive(values: Floats) -> Floats:
    """The values with the sign that makes most of them positive."""
    return -values if np.count_nonzero(values < 0) > np.count_nonzero(values > 0) else values
