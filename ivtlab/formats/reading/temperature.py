"""Temperatures as people write them in headers, headings and the names of files."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ivtlab.core.advice import Option
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.labels import (
    CELSIUS,
    KELVIN,
    Unit,
    find_unit,
    fold,
    named_quantity,
    words_of,
)

HOTTEST = 1500.0
"""A larger number is a part's or a date [K]."""
_SAME = 10.0
"""The widest span that still is one sweep's drift [K]."""

_NUMBER = r"\d{1,4}(?:[.,p]\d+)?"
# Chinese, Japanese and Korean put no space after a unit.
UNIT = (
    r"(?:(?i:(?:°|deg(?:rees?)?\.?|grad|o)[ _]?[CKFС]|kelvin|celsius)|[KkCcКС])"
    r"(?![^\W_\u0590-\uffff])"
)
_MENTION = re.compile(
    rf"(?<!\d)(?:(?P<start>{_NUMBER})(?:{UNIT})? ?(?:-|to|~) ?)?"
    rf"(?P<value>{_NUMBER})[ _]?(?P<unit>{UNIT}"
    r"|K(?=[A-Z][a-z]|[А-я]{3}|dark|light|fwd|forw|rev))"
)
_STATEMENT = re.compile(
    r"(?P<key>[^\d:=,;\t|]{1,60}?(?:\d(?=\s*[:=(\[]))?[^\d:=,;\t|]{0,12}?)[\s:=,;|\"']*"
    r"(?P<value>[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d{1,3})?)(?![\d/:]|[.-]\d|[eE][-+]?\d)"
    rf"(?:\s*(?:±|\+/?-)\s*[\d.,]+)?[\s,;\"'(\[]*(?P<unit>{UNIT})?"
)
# Temperatures, and kilo-things, that are not the sample's during the sweep.
_OTHER = re.compile(
    r"anneal|\brta|grow|deposit|bak(e|ing)|sinter|alloy|oxidation|implantation|calcin|"
    r"temper[nu]|ausheil|recuit|recocido|отжиг|відпал|退火|アニール|生长|成長|"
    r"nom|step|rate|ramp|toler|stab|coef|limit|"
    r"ohm|resist|\br ?s? ?=|colou?r|delta|error|uncert|offset|"
    r"\bref|\bmin\b|\bmax|wait|time|template"
)
_ANNEALED = re.compile(r"(?i)[ _-]?(anneal|rta|退火|アニール|отжиг)")
_INDIRECT = re.compile(r"set|target|soll|stage|shield|heater")
ROOM = re.compile(r"(?<!ch)amb|room|\blab\b|raum|umgebung")
_INTRODUCED = re.compile(r"(?i)(?:(?<![a-z])(?:t|at|iv)|temp[a-z]*)[ _=.:]*$")
STATE_IT = ("add ", Option("temperature"), ", as in ", Option("temperature", "300K", 300), ".")


class StatedTemperature(NamedTuple):
    """A temperature as it is written."""

    value: float
    unit: Unit | None

    def kelvin(self, given: Unit | None) -> float:
        unit = self.unit or given or (CELSIUS if self.value <= 0 else None)
        if unit is None:
            either = Option("temperature_unit", "K"), " or ", Option("temperature_unit", "C")
            raise FormatError(
                f"The temperature {self.value:g} could be in K or °C: add ", either, "."
            )
        kelvin = self.value * unit.size + unit.zero
        if not 0 < kelvin <= HOTTEST:
            raise FormatError(
                f"The temperature {self.value:g} {unit.spelling} lies outside 0 to {HOTTEST:g} K: ",
                STATE_IT,
            )
        return round(kelvin, 10) if unit.zero else kelvin


def mentions_temperature(line: str) -> bool:
    return bool(_statements(line)) or bool(_MENTION.search(plain_text(line)))


def in_preamble(lines: Sequence[str], ambient: bool = False) -> StatedTemperature | None:
    """The temperature that lines such as `Temperature (K): 300` or `Measured at 25 °C` state.

    That of the room counts only with `ambient`.
    """
    found = [statement for line in lines for statement in _statements(line)]
    found = [(key, reading) for key, reading in found if ambient or not ROOM.search(key)]
    direct = [reading for key, reading in found if not _INDIRECT.search(key)]
    own = [reading for key, reading in found if re.search("sample|dut|device", key)]
    if found:
        return _agreed(own or direct or [reading for _, reading in found], "header")
    titles = [
        line for line in map(plain_text, lines) if re.search(r"(?i)(^\W*|\bat |@ ?)-?\d", line)
    ]
    return in_titles(titles)


def in_titles(lines: Iterable[str]) -> StatedTemperature | None:
    """A temperature that stands in passing in a title, such as `Diode 7, 300 K, dark`."""
    usable = [line for line in lines if not _OTHER.search(fold(line)) and "\\" not in line]
    usable = [line for line in usable if not _statements(line)]
    return _agreed(
        [r for line in usable for r in _mentions(plain_text(line), None, True)], "header"
    )


def in_heading(parts: Iterable[str]) -> StatedTemperature | None:
    """The temperature in a column's heading: `I (300 K)`, `Temp. 40`, or a number alone."""
    for part in map(plain_text, parts):
        if mentions := _mentions(part, KELVIN, False):
            return _agreed(mentions, "heading")
        if statements := _statements(part):
            return statements[0][1]
        if re.fullmatch(r"[-+]?\d{1,4}([.,]\d+)?", part):
            return StatedTemperature(float(part.replace(",", ".")), None)
    return None


def in_name(name: str, given: Unit | None) -> StatedTemperature | None:
    """The temperature in the name of a file or a sheet."""
    name = plain_text(name)
    if mentions := _mentions(name, given, False):
        return _agreed(mentions, "name")
    stem = re.sub(r"\.[A-Za-z]\w*$", "", name)
    bare = re.search(rf"(?:(?<![A-Za-z])T|[Tt]emp)[ _=]?(-?{_NUMBER})(?![^\W_])", stem)
    bare = bare or re.fullmatch(rf"(-?{_NUMBER})", stem)
    return StatedTemperature(_float(bare[1]), given) if bare and given else None


def without_temperature(text: str) -> str:
    """The text without a temperature that it mentions: `A1_300K` gives `A1_`."""
    try:
        if not _mentions(plain_text(text), None, False):
            return text
    except FormatError:
        return text
    mention = rf"(?:(?<![^\W_])T ?=? ?)?-?(?<!\d){_NUMBER}[ _]?{UNIT}"
    return re.sub(mention, "", plain_text(text))


def plain_text(text: str) -> str:
    """The text with the signs and units of other scripts in their usual form."""
    text = unicodedata.normalize("NFKC", text[:500].replace("º", "°").replace("˚", "°"))
    if not text.isascii():
        text = re.sub(r"\bТ\b", "T", text)  # a Cyrillic T
        text = re.sub(r"(?<=\d)( ?)\N{GREEK CAPITAL LETTER KAPPA}", r"\1K", text)
        text = re.sub(r"(?<=\d)开(?:尔文|(?![路关始]))", "K", text)
        text = re.sub(r"(?<=\d)(?:摄氏)?[度도]", "°C", text)
        text = re.sub(r"(?i:零下|负|マイナス|영하|минус|мінус)[ _]?(?=\d)", " -", text)
    return text.replace("−", "-").replace("–", "-").strip()


def _float(digits: str) -> float:
    return float(re.sub("[,p]", ".", digits))


@lru_cache(maxsize=4096)
def _statements(line: str) -> list[tuple[str, StatedTemperature]]:
    line = plain_text(line)
    if "\\" in line or not re.search(r"\d", line):
        return []
    found = []
    for match in _STATEMENT.finditer(line):
        key = match["key"]
        bracket = re.search(rf"[(\[/_ ]\s*({UNIT})[\s)\]\"']*$", key)
        name = key[: bracket.start()] if bracket else key
        words = words_of(name)
        spelt = any(named_quantity([word]) == "temperature" for word in words[-3:])
        symbol = re.search(r"(?<![^\W_])T(_?(set|sample|meas|amb|j))?\W*$", name)
        unit = match["unit"] or (bracket and bracket[1])
        timed = {"tempo", "temps"} & set(words)
        stated = spelt or (symbol and (unit or re.search("[=:]", match[0])))
        if stated and not timed and not _OTHER.search(" ".join(words[-4:])):
            # "Temperature sensor 2" and "Temperature control: 1" state no temperature.
            last = named_quantity(words[-1:]) == "temperature" or symbol
            if unit or last or words[-1] in ("start", "end", "setpoint", "set"):
                reading = StatedTemperature(
                    _float(match["value"]), find_unit(unit) if unit else None
                )
                found.append((" ".join(words), reading))
    return found


def _mentions(text: str, given: Unit | None, prose: bool) -> list[StatedTemperature]:
    """Every number with a unit of temperature that is not part of something else."""
    sure: list[StatedTemperature] = []
    unsure: list[StatedTemperature] = []
    for match in _MENTION.finditer(text):
        unit, digits = find_unit(match["unit"]), match["value"]
        before, after = text[: match.start("value")], text[match.end() :]
        introduced = bool(_INTRODUCED.search(before))
        glued = before[-1:].isascii() and before[-1:].isalpha() and not introduced
        if split := re.fullmatch(r"\d+[.,](\d{3})", digits):
            # "run2.300K" and "D1,300K"
            digits, glued = (split[1], False) if glued or "," in digits else (digits, False)
        value = _float(digits)
        negative = re.search(r"(?i)(?:(?<![^\W_])(?:t?-|t?m|n)|minus[ _]?|neg)$", before)
        # "annealed_400C" tells how the sample was made; "annealed_300K" may only name it.
        other = bool(_OTHER.search(fold(re.split(r"\d\w?", before)[-1][-12:])))
        if unit is None or value > HOTTEST or re.match(r"(?i)[ _]?(ohm|ω|ом|欧|オーム)", after):
            continue
        if match["unit"] == "k" and re.match(r"(?i)[ _-]?(resistor|load|shunt|series)", after):
            continue
        if unit is not KELVIN and (other or _ANNEALED.match(after)):
            continue
        if match["unit"] in "CcС" and not introduced:
            # BAT54C, 3C-SiC, pad 1C
            named = (glued and not negative) or re.match(r"(?i)\+|[-_ ]?sic", after)
            if named or prose or (0 < value < 10 and len(digits) == 1 and not (negative or given)):
                continue
        if unit is KELVIN and glued and len(digits) < 3:
            continue
        start = _float(match["start"]) if match["start"] else None
        if start is not None and re.search(r"[A-SU-Za-z]$", text[: match.start()]):
            start = None
        if start is not None and abs(start - value) <= min(_SAME, 0.25 * value):
            below = unit is not KELVIN and re.search(r"(?<![^\W_])-$", text[: match.start()])
            value = (start + value) / (-2 if below else 2)
        elif start is not None and 50 <= start <= 900:
            raise FormatError(f"{match[0]!r} is too wide a range for one curve: ", STATE_IT)
        elif negative and unit is not KELVIN:
            value = -value
        else:
            _refuse_ambiguous(before, match[0], value, unit, text)
        weak = match["unit"] in "kc" and not introduced
        if not weak or (value >= 20 and not prose and not other):
            (unsure if weak or other else sure).append(StatedTemperature(value, unit))
    return sure or unsure


def doubtful_sign(text: str, celsius: float) -> FormatError:
    """The refusal of a temperature after a hyphen, which proposes both readings."""
    plus, minus = (
        Option("temperature", f"{each:g}C", round(each + CELSIUS.zero, 10))
        for each in (celsius, -celsius)
    )
    doubt = f"The hyphen in {text!r} could be a minus sign"
    return FormatError(doubt, ": add ", plus, " or ", minus, ".")


def _refuse_ambiguous(before: str, written: str, value: float, unit: Unit, text: str) -> None:
    if unit is not KELVIN and before.endswith("-") and 0 < value <= 200:
        hyphenated = re.search(r"\w-\w", before) and not re.search("[_ ]", text)
        if not hyphenated:
            raise doubtful_sign(text, value)
    if value < 10 and value.is_integer() and re.search(r"(?<![^\W_])T?\d{1,3}_$", before):
        raise FormatError(f"In {text!r}, {written!r} could be a decimal place: ", STATE_IT)


def _agreed(readings: list[StatedTemperature], where: str) -> StatedTemperature | None:
    """The mean of readings that tell of one sweep, such as those at its start and its end."""
    readings = [reading for reading in readings if reading.unit] or readings
    if len(set(readings)) < 2:
        return readings[0] if readings else None
    values = [r.kelvin(None) if r.unit else r.value for r in readings]
    if max(values) - min(values) > _SAME:
        low, high = (readings[values.index(pick(values))] for pick in (min, max))
        both = " and ".join(f"{r.value:g} {r.unit.spelling if r.unit else ''}" for r in (low, high))
        raise FormatError(f"Its {where} gives two temperatures, {both.strip()}: ", STATE_IT)
    return StatedTemperature(sum(values) / len(values), KELVIN if readings[0].unit else None)
