"""Tables in which one column serves all the curves, and each other is named by a temperature.

In a C–V table a frequency may name a column too, and a capacitance takes the current's place.
"""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np

from ivtlab.core.advice import Option, Words
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.frequency import mentioned
from ivtlab.formats.reading.labels import IV, Vocabulary
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.shapes import likeliest, oriented
from ivtlab.formats.reading.table import Column, Pair, ReadingLog
from ivtlab.formats.reading.temperature import in_heading

_LOWEST_TEMPERATURE = 2.0
"""A column that comes nearer to zero holds no temperatures."""
_PLAIN_WORDS = re.compile(r"[tkcfgmp]|deg(?:[cf]|rees)?|grad|at|minus|.*temp.*")


def condition_in(texts: Sequence[str], vocabulary: Vocabulary) -> object:
    """The temperature in a heading and, in a C–V table, the frequency; None if it has neither."""
    temperature = in_heading(texts)
    if vocabulary is IV:
        return temperature
    frequency = next(filter(None, map(mentioned, texts)), None)
    if not temperature and any(
        re.fullmatch(r"\d{5,9}|\d[\d.]*[eE]\+?\d+|[\d.]+[kKM]", it) for it in texts
    ):
        return tuple(texts)  # a frequency whose unit the rest of the table may give
    return (temperature, frequency) if frequency else temperature


def condition(column: Column, titled: bool = True) -> object:
    """What tells a column from its like in a wide table, in its heading or the title above."""
    return condition_in([*column.heading, column.title * titled], column.vocabulary)


def around_unnamed_column(
    columns: list[Column], options: ReadOptions, log: ReadingLog
) -> list[Pair]:
    """The pairs of a table whose shared column has no telling name; none for any other table."""
    headed = [column for column in columns if _named_by_temperature(column)]
    rest = [column for column in columns if column not in headed]
    return _guessed(rest[0], headed, options, log) if len(rest) == 1 < len(headed) else []


def with_headed(
    voltages: list[Column], currents: list[Column], others: list[Column], options: ReadOptions
) -> tuple[list[Column], list[Column]]:
    """The voltages and the currents, with those `others` that are named by a temperature.

    They hold the quantity that the shared column does not.
    """
    stated = options.names_a_column
    headed = [c for c in others if _named_by_temperature(c, stated and not (voltages and currents))]
    shares_current = len(currents) == 1 and not condition(currents[0])
    if shares_current and all(map(condition, voltages)):
        if options.voltage_column is None:
            voltages = sorted(voltages + headed, key=lambda column: column.number)
    elif voltages and options.measured_column is None:
        currents = sorted(currents + headed, key=lambda column: column.number)
    return voltages, currents


def say_unheaded(pairs: list[Pair], others: list[Column], log: ReadingLog) -> None:
    """Warn of a column such as `RT` among those that are named by a temperature."""
    used = {column for pair in pairs for column in pair}
    headed = [column for column in others if column in used and _named_by_temperature(column)]
    left = [column for column in others if column not in used and not column.label.unit]
    # As many of them as there are curves are times or errors, one for each.
    if headed and len(left) < max(2, len(headed)):
        for column in left:
            if column.number > min(each.number for each in used):
                log.warn(f"passed over {column}, whose heading has no temperature")


def choice(pairs: list[Pair], options: ReadOptions) -> Words:
    """The options that choose these pairs."""
    voltages, currents = (
        ",".join(dict.fromkeys(str(column.number) for column in side))
        for side in zip(*pairs, strict=True)
    )
    return Option("voltage_column", voltages), " ", Option(f"{options.measured}_column", currents)


def _named_by_temperature(column: Column, beside_other_words: bool = False) -> bool:
    plain = all(map(_PLAIN_WORDS.fullmatch, column.label.words))
    return (beside_other_words or plain) and condition(column, titled=False) is not None


def _guessed(
    shared: Column, headed: list[Column], options: ReadOptions, log: ReadingLog
) -> list[Pair]:
    as_voltage, as_current = (
        Option(f"{q}_column", str(shared.number)) for q in ("voltage", options.measured)
    )
    found = {pair[0] is shared for column in headed if (pair := oriented(shared, column))}
    if (titled := options.vocabulary.label((headed[0].title,)).quantity) in (
        "voltage",
        options.measured,
    ):
        found = {titled != "voltage"}
    far_from_zero = np.abs(shared.readings).min() >= _LOWEST_TEMPERATURE
    doubt = f"the voltage or the {options.measured}"
    if far_from_zero and options.vocabulary.label((shared.title,)).quantity == "temperature":
        found, doubt = set(), "temperatures"
    if len(found) != 1:
        likely = likeliest([shared, headed[0]], [shared, headed[0]])
        first, second = (as_voltage, as_current)[:: -1 if likely and likely[1] is shared else 1]
        raise FormatError(
            f"Its column {shared.number} could hold {doubt}. If it serves all the curves, add ",
            (first, " or ", second, "."),
        )
    is_voltage = found.pop()
    log.note(
        f"{shared} was taken as the {'voltage' if is_voltage else options.measured} by its values"
    )
    return list(product([shared], headed) if is_voltage else product(headed, [shared]))
