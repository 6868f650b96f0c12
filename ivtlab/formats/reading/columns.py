"""Decide which columns of a table are voltages and currents, and which belong together.

In a C–V table the capacitance takes the place of the current.
"""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise, product

import numpy as np

from ivtlab.core.advice import Option, Words
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.circuits import capacitance_columns
from ivtlab.formats.reading.decoding import NoTable
from ivtlab.formats.reading.labels import fold
from ivtlab.formats.reading.names import names_diodes
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.shapes import (
    agree,
    contradicts,
    has_slipped,
    is_magnitude,
    leaks_amperes,
    likeliest,
    oriented,
    responds,
)
from ivtlab.formats.reading.table import FILLER, Column, DataTable, Pair, ReadingLog
from ivtlab.formats.reading.wide import (
    around_unnamed_column,
    choice,
    condition,
    condition_in,
    say_unheaded,
    with_headed,
)

_BRANCH = re.compile(r"(?i)forward|fwd|rev|dark|light|^i_?[fr]\b")
_LIGHT = re.compile(r"(?i)dark|light|illum[a-z]*|(?<![a-z])lit\b")
# Electrodes and parts of the bench that are measured beside the diode.
_BESIDE_THE_DIODE = re.compile(r"[ivu]?(guard(ring)?|ring|gr|shield|monitor)|保护环.*|охранн.*")
_ACROSS_A_RESISTOR = re.compile(r"curr.*|i|[vu]?(r|res|resistor|shunt)")
_AT_THE_DIODE = re.compile(r"[vu]?(det(ector)?|dut|diode|sample|sensor|mon(itor)?|read(back)?)")
_LIST = re.compile(r"\d{1,4}(, ?\d{1,4})+")
_MOST_LISTED = 12
_FEWEST_CHECKED = 8
"""Fewer points have too little shape to overrule a heading."""


def find_column(table: DataTable, wanted: str | int, option: str) -> list[Column]:
    """The columns that the user means by a name, or by numbers from 1 such as 2 or 2,3,4."""
    text = str(wanted).strip()
    if _LIST.fullmatch(text):
        return [c for number in text.split(",") for c in find_column(table, number, option)]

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
    currents = _candidates(table, numeric, options.measured, options.measured_column)
    if options.current_scale and not currents:
        currents = [column for column in numeric if _is_current_in_volts(column)]
    if options.voltage_column is not None:
        currents = [column for column in currents if column not in voltages]
    else:
        voltages = [column for column in voltages if column not in currents]
    taken = {*voltages, *currents}
    others = [
        c
        for c in numeric
        if c not in taken and c.label.quantity != "temperature" and not c.label.symbol
    ]
    voltages, currents = with_headed(voltages, currents, others, options)
    if voltages and currents:
        pairs = _listed_pairs(voltages, currents, options)
        pairs = pairs or _named_pairs(voltages, currents, numeric[-1].number, options, log)
    else:
        pairs = [] if taken else around_unnamed_column(others, options, log)
        pairs = pairs or [_unnamed_pair(table, voltages, currents, others, options, log)]
    if not options.names_a_column:
        if not options.cv:
            _check(pairs, numeric, table, options)
        say_unheaded(pairs, others, log)
    return pairs


def _listed_pairs(
    voltages: list[Column], currents: list[Column], options: ReadOptions
) -> list[Pair]:
    """A curve for each column of a list such as 2,3,4."""
    wanted = (options.voltage_column, options.measured_column)
    if not any(_LIST.fullmatch(str(each)) for each in wanted):
        return []
    if len(voltages) == len(currents):
        return list(zip(voltages, currents, strict=True))
    return list(product(voltages, currents)) if 1 in (len(voltages), len(currents)) else []


def _named_pairs(
    voltages: list[Column],
    currents: list[Column],
    width: int,
    options: ReadOptions,
    log: ReadingLog,
) -> list[Pair]:
    if options.voltage_column is None:
        voltages = _narrow(_of_the_diode(voltages, log), lambda c: not c.label.is_setpoint)
    if options.measured_column is None:
        currents = _of_the_diode(currents, log)
        if len(swept := _swept(voltages)) == 1 < len(currents) and not _one_for_each_curve(
            currents
        ):
            currents = _narrow(currents, lambda column: responds(swept[0], column))
        currents = _narrow(currents, lambda column: not column.label.is_setpoint)
        currents = _narrow(currents, lambda column: not column.label.density)
        currents = _narrow(currents, lambda column: not column.label.unsigned)
    if pairs := _side_by_side(voltages, currents):
        return pairs
    if (
        len(currents) == 1 < len(voltages)
        and _one_for_each_curve(voltages)
        and not condition(currents[0])
    ):
        return list(product(voltages, currents))
    voltage = _one_voltage(voltages, currents, width, options)
    if len(currents) > 1 and not _one_for_each_curve(currents):
        currents = [_one_current(voltage, currents, options, log)]
    return [(voltage, current) for current in currents]


def _check(
    pairs: list[Pair], numeric: list[Column], table: DataTable, options: ReadOptions
) -> None:
    """Refuse names that seem to stand over the wrong numbers."""
    voltage, current = pairs[0]
    if min(np.count_nonzero(column.readings) for column in pairs[0]) < _FEWEST_CHECKED:
        return
    scaled = options.current_unit or options.current_scale
    wrong = (contradicts(*pair) or (not scaled and leaks_amperes(*pair)) for pair in pairs)
    if sum(wrong) > len(pairs) / 2:
        units = {"voltage": voltage.label.unit, "current": current.label.unit}
        raise FormatError(
            f"No diode has {voltage} for its voltage and {current} for its current, so they seem "
            "to be named wrongly: add ",
            choice([(i, v) for v, i in pairs], options),
            tuple((" ", Option(f"{q}_unit", unit.spelling)) for q, unit in units.items() if unit),
            (". If the names are right, check the unit and add ", choice(pairs, options), "."),
        )
    # With a name too few, the column without one could as well be the first as the last.
    last = [c for c in numeric if len(c.readings) >= np.count_nonzero(voltage.readings)][-1]
    nameless = not any(column.name for column in table.columns[last.number - 1 :])
    spare = nameless and not any(last in pair for pair in pairs)
    if spare and (has_slipped(current, last) or contradicts(voltage, last)):
        raise FormatError(
            "It has more columns than names, so V and I may be named wrongly: ",
            _say_which(numeric, numeric, options),
        )


def _say_which(voltages: list[Column], currents: list[Column], options: ReadOptions) -> Words:
    voltages, currents = (
        _narrow(each, lambda c: not _is_counter(c)) for each in (voltages, currents)
    )
    pair = likeliest(voltages, currents)
    if pair is None:
        return "a sweep needs two columns of numbers."
    return "say which they are, as with ", choice([pair], options), "."


def letters(options: ReadOptions) -> str:
    return "V and C" if options.cv else "V and I"


def light_of(column: Column) -> str:
    """The word for the illumination in a heading such as `I dark`."""
    return match[0] if (match := _LIGHT.search(column.name)) else ""


def _listed(columns: Sequence[Column]) -> str:
    names = [f"{c.number} {c}" if c.name else str(c.number) for c in columns[:_MOST_LISTED]]
    return "columns " + ", ".join(names) + (", ..." if len(columns) > _MOST_LISTED else "")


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
    if wanted is None and quantity == "capacitance":
        return capacitance_columns(numeric)
    if wanted is None:
        named = [column for column in numeric if column.label.quantity == quantity]
        return _narrow(named, lambda column: not _is_counter(column) and not _holds_labels(column))
    found = find_column(table, wanted, option := f"{quantity}_column")
    if not any(len(column.readings) for column in found):
        raise NoTable(f"{found[0]} holds no numbers: choose another with ", Option(option), ".")
    return [column for column in found if len(column.readings)]


def _side_by_side(voltages: list[Column], currents: list[Column]) -> list[Pair]:
    """V, I, V, I, ... or I, V, I, V, ...; of such pairs, those in which a voltage is swept."""
    if len(voltages) != len(currents) or len(voltages) < 2:
        return []
    pairs = list(zip(voltages, currents, strict=True))
    places = [sorted((voltage.number, current.number)) for voltage, current in pairs]
    in_turn = all(left[1] < right[0] for left, right in pairwise(places))
    temperatures = [[condition(column, titled=False) for column in pair] for pair in pairs]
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
    voltages = _swept(voltages)[: 1 if options.is_open else None]
    alike = len({column.label.words for column in voltages}) == 1
    if alike and len(currents) == 1 and options.measured_column is not None:
        # In a wide table, the chosen current's voltage is its neighbour.
        side = 1 if voltages[-1].number == width and voltages[0].number > 1 else -1
        voltages = _narrow(voltages, lambda column: column.number == currents[0].number + side)
    voltages = _narrow(voltages, lambda c: any(word.startswith("meas") for word in c.label.words))
    if options.cv and all(agree(column, voltages[0]) for column in voltages):
        # The source's own voltage differs from the diode's only by what the leakage drops.
        return _narrow(voltages, lambda c: any(map(_AT_THE_DIODE.fullmatch, c.label.words)))[0]
    if any(not np.array_equal(c.values, voltages[0].values, equal_nan=True) for c in voltages):
        likely = likeliest(voltages, currents) or voltages
        raise FormatError(
            f"It has several voltages, {_listed(voltages)}: choose one, as with ",
            (Option("voltage_column", str(likely[0].number)), "."),
        )
    return voltages[0]


def _one_for_each_curve(currents: list[Column]) -> bool:
    """Whether the currents are one quantity at several temperatures, or dark and lit."""
    if all(condition(column, titled=False) for column in currents) or all(map(light_of, currents)):
        return True
    titles = [condition_in([column.title], column.vocabulary) for column in currents]
    return all(titles) and len(set(titles)) > 1


def _one_current(
    voltage: Column, currents: list[Column], options: ReadOptions, log: ReadingLog
) -> Column:
    currents = _narrow(currents, lambda column: responds(voltage, column))
    some = currents[:_MOST_LISTED]
    currents = _narrow(currents, lambda c: not any(is_magnitude(c, other) for other in some))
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
    likely = likeliest([voltage], currents) or currents
    raise FormatError(
        f"It has several {options.measured}s, {_listed(currents)}: choose one, as with ",
        (Option(f"{options.measured}_column", str(likely[-1].number)), "."),
    )


def _unnamed_pair(
    table: DataTable,
    voltages: list[Column],
    currents: list[Column],
    others: list[Column],
    options: ReadOptions,
    log: ReadingLog,
) -> Pair:
    chosen, both = options.names_a_column, letters(options)
    if len(others) + len(voltages + currents) > 2:
        others = [column for column in others if not _is_counter(column)]
    known = voltages + currents
    if len(known) == len(others) == 1 and (chosen or not others[0].name):
        return (known[0], others[0]) if voltages else (others[0], known[0])
    if not known and len(others) == 2 and not any(column.name for column in others):
        log.note(f"no column names, so {both} were told by their values")
        if pair := oriented(*others):
            return pair
        pair = likeliest(others, others) or (others[0], others[1])
        raise FormatError(
            "Either of its two columns could be the voltage: add ",
            (choice([pair], options), ", or ", choice([pair[::-1]], options), "."),
        )
    if known:
        missing = options.measured if voltages else "voltage"
        for column in table.columns:
            if column.label.quantity == missing and not len(column.readings):
                raise NoTable(f"Its {missing} column, {column}, holds no numbers.")
        in_volts = not options.cv and (voltages[1:] or any(map(_is_current_in_volts, others)))
        resistor = Option("current_scale", "1kohm", 1e-3)
        hint = (" If it was read as a voltage, also add, say, ", resistor, ".")
        rest = others or known
        raise NoTable(
            f"None of its {_listed(table.columns)} is clearly the {missing}: ",
            (_say_which(voltages or rest, currents or rest, options), hint if in_volts else ""),
        )
    numeric = others if others[1:] else [c for c in table.columns if len(c.readings)]
    raise NoTable(
        f"It names no {both} among its {_listed(table.columns)}: ",
        _say_which(numeric, numeric, options),
    )
