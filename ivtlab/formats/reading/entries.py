"""Find the number that a key names in the text around a table, whatever its wording."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ivtlab.formats.reading.labels import fold
from ivtlab.formats.reading.temperature import KEYED_UNIT, StatedTemperature, keyed_unit, plain_text

_NUMBER = r"(?:(?<![^\W_])[-+])?\d+(?:[.,]\d+)?(?:[eE][-+]?\d{1,3})?"
# The digit in `T1 = 300` or `Sensor 2: 300` belongs to the key.
_ENTRY = re.compile(
    rf"(?P<key>(?:[^\d,;|\t]|\d(?=\s*(?:[(\[]\D{{1,9}})?[:=])|(?<=[A-Za-z])\d(?=\W))*?)"
    rf"[\s:=,;|\"']*(?<![\d.])(?!(?<=[A-Za-z])\d\b)(?P<value>{_NUMBER})(?!\d)(?!\s*(?:[(\[]\D{{1,9}})?[:=])"
    rf"(?=[\s,;\"'(\[]*(?P<unit>{KEYED_UNIT})?(?P<after>[^\W\d]*))"
)
_CELLS = re.compile(r"\t|;|\||,(?!\d+[\t;])|\s{2,}")
_MOST_LINES = 2000
_TITLE = "title"
"""The key of a number that has a line to itself."""


class HeaderEntry(NamedTuple):
    """A number in a header or a title, with the words that name it."""

    key: str
    reading: StatedTemperature
    after: str = ""
    """The unit or the word that follows it."""


def entries(lines: Sequence[str]) -> Iterator[HeaderEntry]:
    """The numbers in lines such as `Chuck: 25` or `30 degrees`, and in a row under its names."""
    lines = [plain_text(line) for line in lines[-_MOST_LINES:]]
    for upper, lower in pairwise(lines):
        names, values = ([c.strip(" \"'#") for c in _CELLS.split(it)] for it in (upper, lower))
        if 1 < len(names) == len(values) and not any(re.fullmatch(_NUMBER, n) for n in names):
            for name, value in zip(names, values, strict=True):
                if match := re.fullmatch(rf"({_NUMBER}) ?({KEYED_UNIT})?", value):
                    yield _entry(name, match[1], match[2])
    for line in filter(re.compile(r"\d").search, lines):
        for match in _ENTRY.finditer(line):
            after = match["unit"] or match["after"]
            key = match["key"].strip(" #%!/*\"'[-_=") or after
            if not key and len(re.findall(_NUMBER, line)) == 1:
                key = _TITLE
            yield _entry(key, match["value"], match["unit"])._replace(after=after)


def under_key(lines: Sequence[str], key: str) -> StatedTemperature | None:
    """The number of the entry whose key is `key`, or else has its words; of several, the last."""
    wanted = _words(key)
    if not wanted.strip():
        return None
    found = list(entries(lines))
    matching = (
        [each for each in found if wanted == _words(each.key)]
        or [each for each in found if wanted in _words(each.key)]
        or [each for each in found if wanted == _words(each.after)]
    )
    return matching[-1].reading if matching else None


def _entry(key: str, value: str, unit: str | None) -> HeaderEntry:
    in_key = re.search(rf"[(\[/_ ]\s*({KEYED_UNIT})[\s)\]]*$", key)
    spelling = unit or (in_key[1] if in_key else "")
    return HeaderEntry(key, StatedTemperature(float(value.replace(",", ".")), keyed_unit(spelling)))


def _words(text: str) -> str:
    return " " + " ".join(re.findall(r"[^\W_]+|°", fold(plain_text(text)))) + " "
