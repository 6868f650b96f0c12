"""Take fields from a file's path, by a pattern such as `IV_{diode}_{temperature}K`."""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from ivtlab.core.advice import Option
from ivtlab.core.errors import InputError, unknown_name
from ivtlab.formats.reading.labels import find_unit
from ivtlab.formats.reading.temperature import UNIT, StatedTemperature, plain_text

_FIELDS = ("temperature", "diode")
_ANYTHING = ("*", "{}", "{_}")
_MOST_OPEN = 6
"""With more fields and stars, matching a name that does not fit could take minutes."""
_PIECE = re.compile(rf"(\{{temperature\}}(?:[ _]?{UNIT})?|\{{[^{{}}]*\}}|\*)")
_NUMBER = (
    r"(?P<minus>-|(?<![A-Za-z])(?:minus|neg|m|n))?\+?(?<!\d)(?P<value>\d+(?:[MARKS]\d+)?)(?!\d)"
)


@dataclass(frozen=True)
class NameFields:
    """What a pattern takes from a path."""

    temperature: StatedTemperature | None = None
    diode: str = ""
    folders: int = 0
    """How many folders above the file the pattern covers."""


def check_pattern(pattern: object) -> None:
    """Refuse a pattern that cannot be used."""
    pieces = _PIECE.findall(str(pattern))
    for name in (piece[1:].partition("}")[0] for piece in pieces if piece not in _ANYTHING):
        if name not in _FIELDS:
            raise InputError(unknown_name("field", name, _FIELDS), " A * stands for any text.")
    temperatures = sum(piece.startswith("{temperature}") for piece in pieces)
    if temperatures > 1 or not (temperatures or "{diode}" in pieces) or len(pieces) > _MOST_OPEN:
        raise InputError(
            f"The pattern {pattern!r} needs {{temperature}} once, or {{diode}}, and at most "
            f"{_MOST_OPEN} fields and stars, as in ",
            (Option("name_pattern", "IV_{diode}_{temperature}K"), "."),
        )


def fields_in(path: Path, pattern: str) -> NameFields | None:
    """What the pattern finds at the end of a path; None if it does not fit."""
    pattern = plain_text(pattern).replace("\\", "/").removeprefix("./")
    folders = pattern.count("/")
    text = plain_text("/".join(path.absolute().parts[-1 - folders :]))
    stem = re.sub(r"\.[A-Za-z]\w*$", "", text)
    # In 77_5K the underscore marks decimals only if the pattern leaves it no other meaning.
    tries = (_compiled(pattern, m).fullmatch(t) for m in (".,p", "_") for t in (stem, text))
    match = next(filter(None, tries), None)
    if match is None:
        return None
    found = match.groupdict()
    diode = " ".join(value for name, value in found.items() if name.startswith("diode"))
    if "value" not in found:
        return NameFields(None, diode, folders)
    value = float(re.sub("[,pP_]", ".", found["value"])) * (-1 if found["minus"] else 1)
    stated = re.search(rf"\{{temperature\}}[ _]?({UNIT})", pattern)
    unit = find_unit(stated[1] if stated else found["unit"] or "")
    return NameFields(StatedTemperature(value, unit), diode, folders)


@lru_cache(maxsize=64)
def _compiled(pattern: str, decimal_marks: str) -> re.Pattern[str]:
    parts = []
    # The name need not have the unit, unless only that shows which number is meant.
    optional = "" if re.search(r"[*}][^/]*\{temperature\}[^/]*[*{]", pattern) else "?"
    for place, piece in enumerate(_PIECE.split(pattern)):
        if place % 2 == 0:
            parts.append(f"(?i:{re.escape(piece)})")
        elif piece in _ANYTHING:
            parts.append("[^/]*?")
        elif piece == "{diode}":
            parts.append(f"(?P<diode{place}>[^/]+?)")
        else:
            unit = re.escape(piece.removeprefix("{temperature}"))
            ending = f"(?i:{unit}){optional}(?![ _]?{UNIT})"
            ending = ending if unit else f"(?:[ _]?(?P<unit>{UNIT}))?"
            parts.append(_NUMBER.replace("MARKS", decimal_marks) + ending)
    return re.compile("".join(parts))
