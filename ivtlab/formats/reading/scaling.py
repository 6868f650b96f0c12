"""Bring a column's numbers to volts, amperes or farads, and a current to its measured sign."""

import re
from typing import NamedTuple

import numpy as np

from ivtlab.core.advice import Option, Words
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.labels import BASE_UNITS, Unit, named_quantity, words_of
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.table import FILLER, Column, DataTable, ReadingLog

# Without a stated unit, larger numbers are as likely to be in mV or mA.
_MOST_VOLTS = 210.0
_MOST_AMPERES = 3.0
_MOST_PHOTOCURRENT = 20.0
_MOST_FARADS = 1e-5
_LEAST_FARADS, _IMPOSSIBLE_FARADS = 1e-19, 0.05
"""Whatever the heading says, no meter reads less and no diode has more [F or F/cm²]."""
# Whatever the heading says, no diode is swept to this current [A] or current density [A/cm²].
_IMPOSSIBLE_AMPERES, _IMPOSSIBLE_DENSITY = 2e3, 1e7
_POWER_DIODE_AMPERES = 20.0
"""Only a power diode carries more, and it does not leak an ampere when it blocks."""

_UNIT_IN_PROSE = re.compile(
    r"(?:[(\[/:=,;\t]|\b(?:in|en|в)\b)\s*"
    r"([munpµμ]?[AV](?:/c?m\^?[2²])?|(?:мк|[мнп])[АВ]|(?i:(?:milli|mi[ck]ro|nano|pi[ck]o)\w+))"
    r"(?![\w/])"
)
_FARADS_IN_PROSE = re.compile(
    r"(?:[(\[/:=,;\t]|\bin\b)\s*([fpnuµμ]F(?:/c?m\^?[2²])?)(?![\w/]|\W*\d)"
)
_SYMBOLS = {"voltage": ("v", "u"), "current": ("i", "j"), "capacitance": ("c", "capacitance")}
# A unit in a setting, such as "Current limit (mA): 10", need not be the column's.
_SETTING = re.compile(
    r"(?i:limit|compliance|range|start|stop|step|\bm(?:in|ax)|offset|accura|resol|noise|error|"
    r"satur|circuit|thresh)|[AVАВ]\b(?:\W*|[^,;]*[:=]\W*)\d[\d.,]*(?![\d.,]|\s*°?[KC]\b)|\d\W*\w{0,2}[AVАВ]\b"
)


class Scaled(NamedTuple):
    values: Floats
    """[V, A, F, or those per cm²], with NaN for fillers."""
    words: Words
    """How they were taken, for the user."""
    density: bool


def in_base_unit(
    column: Column, quantity: str, table: DataTable, options: ReadOptions, lit: bool = False
) -> Scaled:
    """A column of the "voltage", "current" or "capacitance", without its unit's prefix."""
    scale = options.current_scale if quantity == "current" else None
    values = np.where(np.abs(column.values) < FILLER, column.values, np.nan)
    label, base = column.label, BASE_UNITS[quantity]
    bare = np.ones(len(values), bool) if column.converted is None else ~column.converted
    stated = column.vocabulary.label(column.heading).unit
    expected = (quantity, "voltage") if scale else (quantity, "inverse square")
    foreign = stated is not None and stated.quantity not in (*expected, "temperature")
    stated = stated if stated and stated.quantity in expected else None
    option, unit = f"{quantity}_unit", options.unit(quantity)
    how: Words = " (", Option(option), ")"
    if not bare.all() and not np.nan_to_num(values[bare]).any():
        unit, how = column.vocabulary.unit(column.cell_unit), " (units in the cells)"
    elif unit and stated and unit != stated:
        how = " (", Option(option), f", though the file says {stated.spelling})"
    elif not unit:
        unit, how = stated or _stated_nearby(column, quantity, table), ""
    if unit is None:
        most = _MOST_VOLTS if base == "V" else _MOST_PHOTOCURRENT if lit else _MOST_AMPERES
        largest = np.abs(column.readings).max(initial=0)
        example = Option(option, "mA/cm2" if label.density else "m" + base)
        if base == "F":
            # A meter's overflow must not decide.
            most, largest = _MOST_FARADS, np.median(np.abs(column.readings))
            example = Option(option, "nF/cm2" if label.density else "pF")
        if foreign and quantity == "current":
            raise FormatError(
                f"{column} is a voltage. If it was read across a resistor, add, say, ",
                Option("current_scale", "1kohm", 1e-3),
                ("; if the heading is wrong, add, say, ", example, "."),
            )
        if label.unknown_unit or foreign:
            raise FormatError(
                f"{column} is in no known unit of {quantity}: add, say, ", example, "."
            )
        if label.density or not bare.all():
            raise FormatError(f"{column} has numbers with no unit: add, say, ", example, ".")
        if largest > most and not scale:
            raise FormatError(
                f"{column} has no unit and reaches {largest:g}: add, ",
                ("say, ", example, ", or ", Option(option, base), f" if that is in {base}."),
            )
        unit = (
            Unit("voltage", "V") if scale and label.quantity == "voltage" else Unit(quantity, base)
        )
        how = " (no unit stated)"
    values[bare] *= unit.size
    if scale:
        values *= scale
        factor = f" × {scale:g}{' A/V' * (unit.quantity == 'voltage')} ("
        scaled = factor, Option("current_scale"), ")"
    return Scaled(values, (f"in {unit.spelling}", how, scaled if scale else ""), unit.density)


def check_current(
    column: Column, voltage: Floats, current: Scaled, lit: bool, log: ReadingLog
) -> None:
    """Refuse a current that is far too large for the unit in its heading."""
    present = np.isfinite(voltage) & np.isfinite(current.values)
    voltage, size = voltage[present], np.abs(current.values[present])
    if size.max(initial=0) <= _POWER_DIODE_AMPERES:
        return
    high = float(np.quantile(size, 0.9, method="lower"))  # a few overflows must not decide
    large = high > _POWER_DIODE_AMPERES and not current.density
    sides = [size[voltage < -0.2], size[voltage > 0.2]]
    leaks = large and not lit and all(len(side) > 2 and np.median(side) > 1 for side in sides)
    if leaks or high > (_IMPOSSIBLE_DENSITY if current.density else _IMPOSSIBLE_AMPERES):
        unit, per_area = ("A/cm²", "/cm2") if current.density else ("A", "")
        # The largest unit in which the numbers are less than an ampere.
        largest = np.abs(column.readings).max()
        prefix = "pnum"[sum(bool(largest < most) for most in (1e9, 1e6, 1e3))]
        raise FormatError(
            f"{column} reaches {size.max():.3g} {unit}, so the unit in the file is probably wrong: "
            "give the true one, as with ",
            (Option("current_unit", f"{prefix}A{per_area}"), "."),
        )
    if large:
        log.warn(
            f"{column} is above {_POWER_DIODE_AMPERES:g} A: confirm the unit with ",
            (Option("current_unit", "A"), ", or give the true one"),
        )


def check_capacitance(column: Column, capacitance: Scaled) -> None:
    """Refuse a capacitance that is far too large or too small for the unit in its heading."""
    sizes = np.abs(capacitance.values[np.isfinite(capacitance.values) & (capacitance.values != 0)])
    if len(sizes) and not _LEAST_FARADS < (usual := np.median(sizes)) < _IMPOSSIBLE_FARADS:
        per_area = "/cm2" * capacitance.density
        raise FormatError(
            f"{column} is about {usual:.3g} F{per_area}, so the unit in the file is probably "
            "wrong: give the true one, as with ",
            (
                Option("capacitance_unit", f"{'F' if usual < _LEAST_FARADS else 'pF'}{per_area}"),
                ".",
            ),
        )


def _stated_nearby(column: Column, quantity: str, table: DataTable) -> Unit | None:
    """A unit in the title over a column, or in a remark such as `current in mA`."""
    titled = column.vocabulary.label((column.title,))
    if titled.unit and titled.quantity == quantity:
        return titled.unit
    symbols = _SYMBOLS[quantity]
    in_prose = _FARADS_IN_PROSE if quantity == "capacitance" else _UNIT_IN_PROSE
    units = set()
    for line in table.preamble[-50:]:
        if len(line) > 300 or _SETTING.search(line):
            continue
        words = words_of(line)
        about = any(w in (*symbols, "unit", "units", "axis") or named_quantity([w]) for w in words)
        found = map(column.vocabulary.unit, in_prose.findall(line) if about else ())
        units |= {unit for unit in found if unit and unit.quantity == quantity}
    if len(units) > 1:
        names = sorted(unit.spelling for unit in units)
        raise FormatError(
            f"{column} has no unit, and the header has {' and '.join(names)}: add ",
            (
                Option(f"{quantity}_unit", names[0]),
                " or ",
                Option(f"{quantity}_unit", names[1]),
                ".",
            ),
        )
    return units.pop() if units else None


def with_sign(voltage: Floats, current: Floats, declared: bool) -> Floats | None:
    """The current with its sign, if it was stored as |I|; otherwise None.

    Unless the heading has `declared` it, only a current that falls towards zero bias from both
    sides counts: an instrument's offset also makes a reverse current positive, but leaves it flat.
    """
    if len(current) < 3 or not np.ptp(voltage) or not np.all(current >= 0):
        return None
    at_zero = current[np.argmin(np.abs(voltage))]
    sides = [current[voltage < 0], current[voltage > 0]]
    if not declared and not all(len(side) > 2 and np.median(side) > 2 * at_zero for side in sides):
        return None
    lowest = np.argmin(current)
    lit = at_zero > max(5 * current[lowest], 1e-3 * current.max()) and abs(voltage[lowest]) > 0.1
    if not lit:
        return np.where(voltage < 0, -current, current)
    # Under light the sign turns at the open-circuit voltage, on one side of the smallest reading.
    signed = np.where(voltage < voltage[lowest], -current, current)
    order = np.argsort(voltage[voltage != voltage[lowest]])
    others = [values[voltage != voltage[lowest]][order] for values in (voltage, signed)]
    signed[lowest] = np.copysign(current[lowest], np.interp(voltage[lowest], *others))
    return signed
