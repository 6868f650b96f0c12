"""Decide which columns of a table are voltages and currents, and which belong together."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ivtlab.core.advice import Option
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.decoding import NoTable
from ivtlab.formats.reading.labels import fold
from ivtlab.formats.reading.names import names_diodes
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.shapes import BOTH_COLUMNS, by_shape, check_names
from ivtlab.formats.reading.table import FILLER, Column, DataTable, Pair, ReadingLog
from ivtlab.formats.reading.temperature import in_heading

_BRANCH = re.compile(r"(?i)forward|fwd|rev|dark|light|^i_?[fr]\b")
_LIGHT = re.compile(r"(?i)dark|light|illum[a-z]*|(?<![a-z])lit\b")
# Electrodes and parts of the bench that are measured beside the diode.
_BESIDE_THE_DIODE = re.compile(r"[ivu]?(guard(ring)?|ring|gr|shield|monitor)|保护环.*|охранн.*")
_ACROSS_A_RESISTOR = re.compile(r"curr.*|i|[vu]?(r|res|resistor|shunt)")


def find_column(table: DataTable, wanted: str | int, option: str) -> list[Column]:
    """The columns that the user means by a name, or the one by a number from 1."""
    text = str(wanted).strip()

    def bare(name: str) -> str:
        return fold(re.sub(r"\s*([(\[].*|/.*)", "", name))

    tests: list[Callable[[Column], bool]] = [
        lambda column: text == str(column.number),
        lambda column: text in column.heading,
        lambda column: fold(text) in map(fold, (*column.heading, " ".join(column.heading))),
        lambda column: fold(text) == bare(column.name),
    ]
    for test in tests:
        if text and (found := list(filter(test, table.columns))):
            return found
    raise NoTable(
        f"It has no column {text!r} for ", Option(option), f"; it has {_listed(table.columns)}."
    )


def choose_pairs(table: DataTable, options: ReadOptions, log: ReadingLog) -> list[Pair]:
    """The voltage and the current column of each curve in a table."""
    numeric = [column for column in table.columns if len(column.readings)]
    voltages = _candidates(table, numeric, "voltage", options.voltage_column)
    currents = _candidates(table, numeric, "current", options.current_column)
    if options.current_scale and not currents:
        currents = [column for column in numeric if _is_current_in_volts(column)]
    if options.voltage_column is not None:
        currents = [column for column in currents if column not in voltages]
    else:
        voltages = [column for column in voltages if column not in currents]
    taken = {*voltages, *currents}
    others = [c for c in numeric if c not in taken and c.label.quantity != "temperature"]
    if not voltages and len(others) > 2 and not others[0].name:
        # The corner of a table with a column for each temperature is often left empty.
        voltages = others[:1] if all(map(_named_by_temperature, others[1:])) else []
    if voltages and options.current_column is None:
        # Under one heading "Current", or none, further columns may be named by temperature alone.
        headed = [column for column in others if _named_by_temperature(column)]
        currents = sorted(currents + headed, key=lambda column: column.number)
    if not voltages or not currents:
        return [_unnamed_pair(table, voltages, currents, others, options, log)]
    if options.voltage_column is None:
        voltages = _narrow(_of_the_diode(voltages, log), lambda c: not c.label.is_setpoint)
    if options.current_column is None:
        currents = _of_the_diode(currents, log)
        currents = _narrow(currents, lambda column: not column.label.is_setpoint)
        currents = _narrow(currents, lambda column: not column.label.density)
        currents = _narrow(currents, lambda column: not column.label.unsigned)
    if pairs := _side_by_side(voltages, currents):
        return pairs
    voltage = _one_voltage(voltages, currents, numeric[-1].number, options)
    if len(currents) > 1 and not _one_for_each_curve(currents):
        currents = [_one_current(voltage, currents, log)]
    if options.voltage_column is None and options.current_column is None:
        check_names(voltage, currents[0], table.columns)
    return [(voltage, current) for current in currents]


def light_of(column: Column) -> str:
    """The word for the illumination in a heading such as `I dark`."""
    return match[0] if (match := _LIGHT.search(column.name)) else ""


def _listed(columns: Sequence[Column]) -> str:
    names = [f"{c.number} {c}" if c.name else str(c.number) for c in columns[:12]]
    return "columns " + ", ".join(names) + (", ..." if len(columns) > 12 else "")


def _narrow(columns: list[Column], keep: Callable[[Column], object]) -> list[Column]:
    return list(filter(keep, columns)) or columns


def _of_the_diode(columns: list[Column], log: ReadingLog) -> list[Column]:
    kept = _narrow(columns, lambda c: not any(map(_BESIDE_THE_DIODE.fullmatch, c.label.words)))
    if other := next((column for column in columns if column not in kept), None):
        log.note(f"passed over {other}, which is not the diode's")
    return kept


def _is_current_in_volts(column: Column) -> bool:
    label = column.label
    in_volts = (label.unit.quantity if label.unit else label.quantity) == "voltage"
    return in_volts and any(map(_ACROSS_A_RESISTOR.fullmatch, label.words))


def _holds_labels(column: Column) -> bool:
    """`ID` reads like a drain current, and so does the label `1A`."""
    if column.cell_unit:
        return names_diodes(column.name)
    return column.label.words == ("id",) and not (column.label.unit or np.any(column.readings % 1))


def _is_counter(column: Column) -> bool:
    steps = np.diff(column.readings)
    return not column.label.unit and column.readings[0] in (0, 1) and bool(np.all(steps == 1))


def _candidates(
    table: DataTable, numeric: list[Column], quantity: str, wanted: str | int | None
) -> list[Column]:
    if wanted is None:
        named = [column for column in numeric if column.label.quantity == quantity]
        return _narrow(named, lambda column: not _is_counter(column) and not _holds_labels(column))
    found = find_column(table, wanted, option := f"{quantity}_column")
    if not any(len(column.readings) for column in found):
        raise NoTable(f"{found[0]} holds no numbers: choose another with ", Option(option), ".")
    return [column for column in found if len(column.readings)]


def _named_by_temperature(column: Column) -> bool:
    plain = {"t", "k", "c", "deg", "degc", "at"}
    named = [word for word in column.label.words if word not in plain and "temp" not in word]
    return not named and in_heading(column.heading) is not None


def _side_by_side(voltages: list[Column], currents: list[Column]) -> list[Pair]:
    """V, I, V, I, ... or I, V, I, V, ...; of such pairs, those in which a voltage is swept."""
    if len(voltages) != len(currents) or len(voltages) < 2:
        return []
    pairs = list(zip(voltages, currents, strict=True))
    places = [sorted((voltage.number, current.number)) for voltage, current in pairs]
    in_turn = all(left[1] < right[0] for left, right in pairwise(places))
    temperatures = [[in_heading(column.heading) for column in pair] for pair in pairs]
    if not in_turn and not all(first and first == second for first, second in temperatures):
        return []
    alike = len({pair[0].label.words for pair in pairs}) == 1
    titled = all(any(found) for found in temperatures)
    branches = all(_BRANCH.search(current.name) for current in currents)
    if titled or branches:
        return pairs
    swept = set(_swept(voltages))
    return [pair for pair in pairs if alike and pair[0] in swept]


def _swept(voltages: list[Column]) -> list[Column]:
    """The voltages that are swept, and not those that are held at one bias."""
    widest = max(np.ptp(column.readings) for column in voltages)
    return _narrow(voltages, lambda column: np.ptp(column.readings) > 0.002 * widest)


def _one_voltage(
    voltages: list[Column], currents: list[Column], width: int, options: ReadOptions
) -> Column:
    voltages = _swept(voltages)
    alike = len({column.label.words for column in voltages}) == 1
    if alike and len(currents) == 1 and options.current_column is not None:
        # In a wide table, the chosen current's voltage is its neighbour.
        side = 1 if voltages[-1].number == width and voltages[0].number > 1 else -1
        voltages = _narrow(voltages, lambda column: column.number == currents[0].number + side)
    voltages = _narrow(voltages, lambda c: any(word.startswith("meas") for word in c.label.words))
    if any(not np.array_equal(c.values, voltages[0].values, equal_nan=True) for c in voltages):
        raise FormatError(
            f"It has several voltages, {_listed(voltages)}: choose one with ",
            Option("voltage_column"),
            ".",
        )
    return voltages[0]


def _one_for_each_curve(currents: list[Column]) -> bool:
    """Whether the currents are one quantity at several temperatures, or dark and lit."""
    if all(in_heading(column.heading) for column in currents) or all(map(light_of, currents)):
        return True
    titles = [in_heading([column.title]) for column in currents]
    return all(titles) and len(set(titles)) > 1


def _one_current(voltage: Column, currents: list[Column], log: ReadingLog) -> Column:
    currents = _narrow(currents, lambda column: np.ptp(column.readings))
    first, last = currents[0], currents[-1]
    if len(currents) == 1:
        return first
    scaled = [c.values * (c.label.unit.size if c.label.unit else 1) for c in (first, last)]
    both = (np.abs(scaled[0]) < FILLER) & (np.abs(scaled[1]) < FILLER)
    one, other = scaled[0][both], scaled[1][both]
    if len(currents) == 2 and len(one):
        if np.allclose(one, other, rtol=1e-3, atol=0):
            return first
        if np.abs(one + other).sum() < 0.05 * np.abs(one).sum():
            # What goes in at one terminal comes out at the other: take the one that is driven.
            rises = np.nansum(np.sign(voltage.values[both]) * one) > 0
            chosen, mirror = (first, last) if rises else (last, first)
            log.note(f"{mirror} mirrors {chosen}")
            return chosen
    raise FormatError(
        f"It has several currents, {_listed(currents)}: choose one with ",
        Option("current_column"),
        ".",
    )


def _unnamed_pair(
    table: DataTable,
    voltages: list[Column],
    currents: list[Column],
    others: list[Column],
    options: ReadOptions,
    log: ReadingLog,
) -> Pair:
    chosen = options.voltage_column is not None or options.current_column is not None
    if len(others) + len(voltages + currents) > 2:
        others = [column for column in others if not _is_counter(column)]
    known = voltages + currents
    if len(known) == len(others) == 1 and (chosen or not others[0].name):
        return (known[0], others[0]) if voltages else (others[0], known[0])
    if not known and len(others) == 2 and not any(column.name for column in others):
        log.note("no column names, so V and I were told by their values")
        return by_shape(*others)
    if known:
        missing = "current" if voltages else "voltage"
        for column in table.columns:
            if column.label.quantity == missing and not len(column.readings):
                raise NoTable(f"Its {missing} column, {column}, holds no numbers.")
        in_volts = voltages[1:] or any(map(_is_current_in_volts, others))
        hint = (" If it was read as a voltage, also add ", Option("current_scale"), ".")
        raise NoTable(
            f"None of its {_listed(table.columns)} is clearly the {missing}: name it with ",
            (Option(f"{missing}_column"), ".", hint if in_volts else ""),
        )
    raise NoTable(f"It has {_listed(table.columns)}: say which are V and I with ", BOTH_COLUMNS)
