"""The temperature in the path of a file whose name gives none with a unit."""

import os
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from ivtlab.core.advice import Option
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading import archives
from ivtlab.formats.reading.labels import CELSIUS, KELVIN, Unit
from ivtlab.formats.reading.temperature import (
    HOTTEST,
    Doubt,
    StatedTemperature,
    doubtful_sign,
    in_name,
    plain_text,
    without_temperature,
)

LARGEST_COUNTER = 20
"""A smaller number in a name or a label more often counts than gives a temperature."""
LEAST_CHANGE = 4.0
"""The numbers of a series of temperatures span more."""
_FOLDERS_UP = 2
"""As in 250K/forward/iv.csv."""
_HOTTEST_STAGE = 250.0
"""Beside a sample's name, a higher temperature is more likely that of its annealing [°C]."""
_COLDEST, _HOTTEST_BARE = 4.0, 1000.0
"""A bare number outside these is a counter, a date or a part's number [K]."""
_PREFIXES = ("iv", "t", "temp", "m", "minus", "neg")
_MOST_REMEMBERED = 8192
DATE = re.compile(r"(?:(?:19|20)\d\d[-_.]\d\d[-_.]\d\d|\d\d[-_.]\d\d[-_.](?:19|20)\d\d)(?!\d)")
_NUMBER = re.compile(r"(?<![\d.])\d{1,4}(?:[.,]\d{1,2}|p\d)?(?![\dA-Za-z])")


def in_file_name(path: Path, given: Unit | None) -> StatedTemperature | None:
    """The temperature in a file's name. `5C` could be a pad's name, but not beside `10C`."""
    stated = in_name(path.name, given)
    if stated or given or not re.search(r"(?<!\d)\d[ _]?[CС]", path.name):
        return stated
    form = re.compile(r"(?:-|(?<![^\W_])m)?\d+(?:[.,p]\d+)?")
    for other in neighbours(path):
        with suppress(FormatError):
            if form.split(other) == form.split(path.name) and in_name(other, None):
                return in_name(path.name, CELSIUS)
    return None


def neighbours(path: Path) -> list[str]:
    """The names in a file's folder or archive, its own among them."""
    with suppress(OSError):
        if archive := archives.archive_of(path):
            return [member.name for member in archives.members(archive) or []]
        return os.listdir(path.parent)  # noqa: PTH208 (ten times as fast, for each file of many)
    return [path.name]


def in_folders(path: Path, given: Unit | None) -> tuple[StatedTemperature, int] | None:
    """The temperature in the name of a folder above a file, and how many levels up that is."""
    for level, folder in enumerate(path.absolute().parents[:_FOLDERS_UP], 1):
        if stated := in_folder_name(folder.name, given):
            return stated, level
    return None


def in_folder_name(name: str, given: Unit | None) -> StatedTemperature | None:
    """A folder is often named after a sample or a whole series, so a doubt gives None."""
    name = re.sub(r"(?i)\.zip$", "", name)
    try:
        stated = in_name(name, given)
    except FormatError:
        return None
    if stated is None or stated.value > HOTTEST:
        return None
    rest = without_temperature(name)
    if stated.unit is KELVIN or is_only_temperature(name):
        return stated
    at_an_end = name.startswith(rest) or name.endswith(rest)
    return stated if at_an_end and stated.value <= _HOTTEST_STAGE else None


def is_only_temperature(name: str) -> bool:
    """Whether a name is one such as `250K` or `T = -40 °C`."""
    rest = without_temperature(name)
    return rest != name and bool(re.fullmatch(r"(?i)[\W_]*(iv|at|t|temp[a-z]*)?[\W_mn]*", rest))


def bare_number(path: Path, unit: Unit) -> StatedTemperature | None:
    """The number in a name such as `sampleA_210.txt`, for a user who has given its unit.

    Of several numbers, it is the only one that differs between the files of that pattern.
    """
    stem, numbers = _numbers(path.name)
    places = [at for at, n in enumerate(numbers) if _could_be_temperature(stem, n, unit)]
    if places:
        series = _series(path)
        places = [at for at in places if not is_counter(series[at])]
        places = [at for at in places if len(series[at]) > 1] or places
    possible = [numbers[at] for at in places]
    if len(possible) > 1:
        raise Doubt(
            f"Either {possible[0][0]} or {possible[1][0]} in its name could be the temperature"
        )
    if not possible:
        return None
    before, value = stem[: possible[0].start()], _value(possible[0])
    if unit is not KELVIN:
        if re.search(r"(?i)(?<![^\W_])(t?-|t?m|minus[ _]?|neg)$", before):
            value = -value
        elif before.endswith("-") and 0 < value <= 200:
            raise doubtful_sign(stem, value)
    return StatedTemperature(value, unit)


def check_against_folder(path: Path, named: StatedTemperature, unit: Unit) -> None:
    """Refuse a bare number in a name, as in `20/11.csv`, if the folder's is as good a temperature.

    The name's is the better one if the folder holds a series of them, or the folders are counted.
    """
    found = in_folders(path, unit)
    stem = _numbers(path.name)[0]
    if not found or in_name(stem, None) or re.search(r"(?<![A-Za-z])T|[Tt]emp", stem):
        return
    stated, level = found
    folder = path.absolute().parents[level - 1]
    is_series = any(
        max(it) >= LARGEST_COUNTER and max(it) - min(it) > LEAST_CHANGE and not is_counter(it)
        for it in _series(path)
        if abs(named.value) in it
    )
    counted = folder.name.isdigit() and any(map(is_counter, _series(folder)))
    if is_series or counted or stated.value == named.value:
        return
    raise FormatError(
        "Either its folder or its name could give the temperature: add ",
        Option("name_pattern", _with_field(folder.name, stated) + "/*" * level),
        f" if it is {stated}, or ",
        Option("name_pattern", _with_field(path.name, named)),
        f" if it is {named}.",
    )


def _with_field(name: str, stated: StatedTemperature) -> str:
    """A name as a pattern, with the field in place of a temperature and * for other numbers."""

    def field(number: re.Match[str]) -> str:
        is_it = float(re.sub("[,p]", ".", number[1])) == abs(stated.value)
        return "{temperature}" if is_it else "*"

    signed = r"(?:(?<![^\W_])(?:-|m|minus|neg))?(\d+(?:[.,p]\d+)?)"
    head, found, tail = re.sub(signed, field, plain_text(name)).rpartition("{temperature}")
    return head.replace("{temperature}", "*") + found + tail


@lru_cache(maxsize=_MOST_REMEMBERED)
def _numbers(name: str) -> tuple[str, list[re.Match[str]]]:
    stem = DATE.sub("", re.sub(r"\.[A-Za-z]\w*$", "", plain_text(name)))
    return stem, list(_NUMBER.finditer(stem))


def _value(number: re.Match[str]) -> float:
    return float(re.sub("[,p]", ".", number[0]))


def _could_be_temperature(stem: str, number: re.Match[str], unit: Unit) -> bool:
    """Not if it is padded with zeros, or ends a part's number such as FR207."""
    joined = re.search(r"(?i)[a-z]+$", stem[: number.start()])
    if re.match(r"00|0\d{3}", number[0]) or (joined and joined[0].lower() not in _PREFIXES):
        return False
    return _COLDEST <= _value(number) + unit.zero <= _HOTTEST_BARE


def is_counter(values: set[float]) -> bool:
    """Whether the numbers count 1, 2, 3 and so on, or are one single digit."""
    if len(values) == 1:
        return values <= set(range(10))
    return min(values) <= 1 and values == {min(values) + step for step in range(len(values))}


def _series(path: Path) -> list[set[float]]:
    """For each number in a file's name, its values in all the names of that pattern."""
    stem, own = _numbers(path.name)
    series = [{_value(number)} for number in own]
    for other_stem, numbers in map(_numbers, neighbours(path)):
        if len(numbers) == len(own) and _pattern(other_stem) == _pattern(stem):
            for values, number in zip(series, numbers, strict=True):
                values.add(_value(number))
    return series


@lru_cache(maxsize=_MOST_REMEMBERED)
def _pattern(stem: str) -> str:
    return re.sub("-?0", "0", _NUMBER.sub("0", stem))
