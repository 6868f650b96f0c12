"""Propose the options that give every file of a series its temperature."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ivtlab.core.advice import Option, Words
from ivtlab.core.errors import InputError
from ivtlab.formats.reading.decoding import InputFile
from ivtlab.formats.reading.entries import entries, under_key
from ivtlab.formats.reading.labels import find_unit, named_quantity, words_of
from ivtlab.formats.reading.name_pattern import check_pattern, fields_in
from ivtlab.formats.reading.names import counts_sweeps
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.paths import DATE, LEAST_CHANGE, is_counter, neighbours
from ivtlab.formats.reading.table import DataTable
from ivtlab.formats.reading.temperature import (
    HOLDER,
    ROOM,
    STATE_IT,
    UNIT,
    StatedTemperature,
    either_unit,
    is_other,
    plain_text,
)

_NUMBER = re.compile(
    rf"({DATE.pattern}|(?:(?<![^\W_])(?:-|m|minus|neg))?\d+(?:[.,p]\d+|_\d(?=[KC]))?)"
)
_THERMAL = re.compile(r"t(?:[acjs]|sub)?|cryo.*|oven|furnace|plate|tec|sensor|therm.*")
_OTHER_UNIT = re.compile(r"(?i)(?:[pnuμmckg]?(?:m|a|v|w|s|hz|ohm)|min|h|suns?)(?![a-z])")
_HOTTEST = 1000.0
"""A larger number is not proposed as a temperature."""
_FEWEST_IN_A_SERIES = 3
_MOST_PROPOSED = 2
_MOST_OPENED = 4
"""The headers of so many files show which of their numbers changes."""
_TOP_BYTES = 8000
_MOST_COMPARED = 100
"""So many names or tables show the form of a series."""

_Way = tuple[Option, list[StatedTemperature]]
"""An option, and what it gives: first for this file, then for the others."""


def remedy(
    path: Path, tables: Sequence[DataTable], options: ReadOptions, for_one_curve: Words = STATE_IT
) -> Words:
    """The end of a sentence that says how to state a file's temperature."""
    series = _series(path)
    if len(series) == len(tables) == 1 and for_one_curve != STATE_IT:
        return for_one_curve, "."
    ways = [*_keys(tables[:_MOST_COMPARED], series), *_patterns(path, series)]
    ways = sorted(ways, key=lambda way: len(set(way[1])) < 2)[:_MOST_PROPOSED]
    if not ways:
        several = " That serves one temperature: for a series, put each in its file's name."
        return for_one_curve, ".", several if series[1:] else ""
    offers = [
        (", or " * bool(at), it, f" if it is {gives[0]}") for at, (it, gives) in enumerate(ways)
    ]
    bare = any(each.unit is None for _, gives in ways for each in gives)
    lowest = min(each.value for each in ways[0][1])
    units = (", with ", either_unit(lowest)) if bare and not options.temperature_unit else ""
    return "add ", *offers, units, ". For one curve alone, ", for_one_curve, "."


def _keys(tables: Sequence[DataTable], series: list[Path]) -> Iterator[_Way]:
    """The keys that sound like a temperature's, or whose number changes from curve to curve."""
    found = list(entries(tables[0].preamble))
    others = (
        [_top(path, int(tables[0].lines[0])) for path in series[1:_MOST_OPENED]] if found else []
    )
    others += [[remark] for remark in tables[0].remarks]
    for key in list(dict.fromkeys(entry.key for entry in found))[:_MOST_COMPARED]:
        words, own = words_of(key), {entry.reading for entry in found if entry.key == key}
        if len(own) > 1 or is_other(key) or ROOM.search(" ".join(words)):
            continue
        readings = [it for table in tables if (it := under_key(table.preamble, key))]
        if len(readings) < len(tables):
            continue
        readings += filter(None, (under_key(lines, key) for lines in others))
        values = {reading.value for reading in readings}
        if max(map(abs, values)) > _HOTTEST:
            continue
        in_degrees = readings[0].unit or re.fullmatch(UNIT, key)
        holder = any(HOLDER.fullmatch(word) or _THERMAL.fullmatch(word) for word in words)
        changes = max(values) - min(values) > LEAST_CHANGE and not is_counter(values)
        if named_quantity(words) == "temperature" or in_degrees or holder or changes:
            yield Option("temperature_from", key), readings


def _top(path: Path, lines: int) -> list[str]:
    """The first lines of a text; none for any other file."""
    with suppress(OSError, InputError):
        if path.is_file():
            with path.open("rb") as file:
                return InputFile(file.read(_TOP_BYTES)).text.split("\n")[: lines - 1]
    return []


def _series(path: Path) -> list[Path]:
    """A file, and some of those beside it that have its extension."""
    ending = path.name.removeprefix(_stem(path.name))
    names = sorted(name for name in neighbours(path) if name.endswith(ending) and name != path.name)
    return [path, *(path.parent / name for name in names[:: len(names) // _MOST_COMPARED + 1])]


def _patterns(path: Path, series: list[Path]) -> list[_Way]:
    """A pattern for each number that could be the temperature, in the name or else the folder's."""
    forms = list(_forms([_stem(each.name) for each in series]))
    if not forms:
        folder = path.absolute().parent
        others = (folder.parent / name / path.name for name in neighbours(folder)[:_MOST_COMPARED])
        with suppress(OSError):
            series = [path, *(it for it in others if it.parent != folder and it.is_file())]
            names = [each.absolute().parent.name for each in series]
            forms = [[f"{it}/*" for it in each] for each in _forms(names)] if series[1:] else []
    ways = []
    for patterns in forms:
        tried = [(Option("name_pattern", each), _gives(each, series)) for each in patterns]
        if (best := max(tried, key=lambda way: len(way[1])))[1]:
            ways.append(best)

    def merit(way: _Way) -> tuple[bool, int, float]:
        values = {reading.value for reading in way[1]}
        return (
            way[1][0].unit is not None,
            min(len(values), _FEWEST_IN_A_SERIES),
            max(values) - min(values),
        )

    return sorted(ways, key=merit, reverse=True)


def _forms(names: list[str]) -> Iterator[list[str]]:
    """For each reading of the first name, its patterns from the closest to the loosest."""
    own, *others = (_NUMBER.split(plain_text(name)) for name in names)
    alike = [own, *(each for each in others if len(each) == len(own))]
    seen = [Counter(column) for column in zip(*alike, strict=True)]
    for at in range(1, len(own), 2):
        before, after = own[at - 1], own[at + 1]
        unit = re.match(rf"[ _]?{UNIT}", after)
        if not (unit or _could_be_temperature(before, list(seen[at]), after)):
            continue
        field = "{temperature}" + (unit[0] if unit else "")
        close = [_piece(own, place, seen[place]) for place in range(len(own))]
        close[at] = "{temperature}" if close[at + 1] == after else field
        head, tail = "".join(close[:at]), "".join(close[at:])
        if head.endswith("*") and before[-1:] in (" ", "_"):
            head += before[-1]
        heads = [head]
        if re.search(r"[^\W_]-$", before) and not (unit and find_unit(unit[0]) == find_unit("K")):
            # The hyphen is a minus sign if other names do without it, and else may be.
            stem = "".join(close[: at - 1]) + before[:-1]
            heads = [stem] if before[:-1] in seen[at - 1] else [f"{stem}-", stem]
        for head in heads:
            patterns = [head + tail, head + field + "*"]
            # Names of other forms may share the words next to the number.
            anchor = re.split(r"[*}]", head)[-1]
            patterns += [f"*{anchor}{field}*"] * bool(unit or words_of(anchor))
            yield [re.sub(r"\*(?:[\W_]?\*)+", "*", each) for each in patterns]


def _piece(own: list[str], place: int, seen: Counter[str]) -> str:
    """What differs between the names is a diode's if each has several files, and else anything."""
    if len(seen) == 1:
        return own[place]
    numbered = place % 2 and not DATE.fullmatch(own[place]) and not counts_sweeps(own[place - 1])
    return "{diode}" if numbered and min(seen.values()) > 1 else "*"


def _could_be_temperature(before: str, numbers: list[str], after: str) -> bool:
    """Not a date, a counter, a part's number such as FR207, or a quantity such as 200um."""
    if any(DATE.fullmatch(it) or re.match(r"00\d", it) for it in numbers) or _OTHER_UNIT.match(
        after
    ):
        return False
    values = {float(re.sub("[,p_]", ".", re.sub(r"^\D+", "-", it))) for it in numbers}
    part = (before[-1:].isalpha() or after[:1].isalpha()) and len(values) == 1
    return not part and not is_counter(values) and max(values) <= _HOTTEST


def _gives(pattern: str, series: list[Path]) -> list[StatedTemperature]:
    """The temperatures in those paths that fit; none unless the first does."""
    try:
        check_pattern(pattern)
    except InputError:
        return []
    found = [fields.temperature if (fields := fields_in(it, pattern)) else None for it in series]
    readings = [each for each in found if each and abs(each.value) <= _HOTTEST]
    return readings if found[0] in readings else []


def _stem(name: str) -> str:
    return re.sub(r"\.[A-Za-z]\w*$", "", name)
