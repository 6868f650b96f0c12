"""Temperatures as people write them in headers, headings and the names of files."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ivtlab.core.advice import Option, Words
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.labels import (
    CELSIUS,
    KELVIN,
    Unit,
    find_unit,
    named_quantity,
    words_of,
)

HOTTEST = 1500.0
"""A larger number is a part's or a date [K]."""
_NITROGEN = 77.0
"""Few cryostats go below this [K], so a smaller number is more likely in °C."""
_SAME = 10.0
"""The widest span that still is one sweep's drift [K]."""

_NUMBER = r"\d{1,4}(?:[.,p]\d+)?"
_DEGREES = r"(?i:°|deg(?:r[eé]e?s?)?\.?|grad(?:os?|i)?|град(?:ус(?:а|ов)?|\.)?)"
# Chinese, Japanese and Korean put no space after a unit. Degrees alone may be of either scale.
UNIT = (
    rf"(?:(?i:(?:{_DEGREES}|o)[ _]?[CKFС]|(?:{_DEGREES}[ _]?)?(?:kelvin|celsius))|g(?:rd?)?C|"
    rf"[KkCcКС]|{_DEGREES}(?![ _]?(?i:fahr)))(?![^\W_\u0590-\uffff])"
)
# F alone is Fahrenheit only where a key has announced a temperature.
KEYED_UNIT = rf"(?:{UNIT}|F\b)"
_MENTION = re.compile(
    rf"(?<!\d)(?:(?P<start>{_NUMBER})(?:{UNIT})? ?(?:-|to|~) ?)?"
    rf"(?P<value>{_NUMBER})[ _]?(?P<unit>{UNIT}"
    r"|K(?=(?!Hz)[A-Z][a-z]|[А-я]{3}|dark|light|fwd|forw|rev))"
)
_STATEMENT = re.compile(
    r"(?P<key>[^\d:=,;\t|]{1,60}?(?:\d(?=\s*[:=(\[]))?[^\d:=,;\t|]{0,12}?)[\s:=,;|\"']*"
    r"(?P<value>[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d{1,3})?)(?![\d/:]|[.-]\d|[eE][-+]?\d)"
    rf"(?:\s*(?:±|\+/?-)\s*[\d.,]+)?[\s,;\"'(\[]*(?P<unit>{KEYED_UNIT})?"
)
# The words for temperatures, and kilo-things, that are not the sample's during the sweep.
_OTHER = re.compile(
    r"anneal|ausheil|отжиг|відпал|退火|アニール|生长|成長|"
    r"\b(?:grow|deposit|sinter|alloy|oxidation|implantation|calcin|recuit|recocido|toler|coef)|"
    r"\b(?:t|temp(?:erature?)?)?(?:rta|bak(?:e[ds]?|ing|eout)|temper(?:n|ung)|nom(?:inal)?|steps?|"
    r"rate|ramp|stab(?:ility)?|limits?|[km]?ohms?|resist(?:or|ance)|colou?r|delta|error|"
    r"uncertainty|offset|ref(?:erence)?|min(?:imum)?|max(?:imum)?|wait(?:ing)?|time|template|"
    r"angle|tilt)(?:temp(?:erature?)?)?\b"
)
_FILLERS = {"at", "to", "of", "bei", "t", "temp", "temperature"}
_ANNEALED = re.compile(r"(?i)[ _-]?(anneal|rta|退火|アニール|отжиг)")
_INDIRECT = re.compile(r"\b(?:t|temp)?(?:set(?:point|temp)?|target|stage|shield|heater)\b|soll")
HOLDER = re.compile("t?(?:chuck|stage|cryostat|holder|hotplate|peltier)")
_OWN = re.compile(r"\bt?(?:sample|dut|device)\b")
ROOM = re.compile(r"\b(?:t|temp)?(?:amb|room)|\blab(?:oratory)?\b|\braum|umgebung")
_INTRODUCED = re.compile(r"(?i)(?:(?<![a-z])(?:t|at|bei|iv)|temp[a-z]*)[ _=.:]*$")
STATE_IT = ("add, say, ", Option("temperature", "300K", 300))


class Doubt(FormatError):
    """A temperature that is not clear. Whoever knows the file's series adds the remedy."""

    for_one_curve: Words = STATE_IT


class StatedTemperature(NamedTuple):
    """A temperature as it is written."""

    value: float
    unit: Unit | None

    def kelvin(self, given: Unit | None) -> float:
        unit = self.unit or given or (CELSIUS if self.value <= 0 else None)
        if unit is None:
            doubt = f"The temperature {self} could be in K or °C: add "
            raise FormatError(doubt, either_unit(self.value), ".")
        kelvin = self.value * unit.size + unit.zero
        if not 0 < kelvin <= HOTTEST:
            doubt = f"The temperature {self} lies outside 0 to {HOTTEST:g} K"
            if self.unit is None and -CELSIUS.zero < self.value <= 0:
                raise FormatError(doubt, ": use ", Option("temperature_unit", "C"), ".")
            raise Doubt(doubt)
        return round(kelvin, 10) if unit.zero else kelvin

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit.spelling}" if self.unit else f"{self.value:g}"


class MeanTemperature(StatedTemperature):
    """That of one sweep for which several are written."""

    of: tuple[StatedTemperature, ...] = ()


def keyed_unit(spelling: str | None) -> Unit | None:
    """The unit that `KEYED_UNIT` has matched, if any."""
    return find_unit("°F" if spelling == "F" else spelling or "")


def either_unit(lowest: float) -> Words:
    """Both units for bare numbers, the likelier one first."""
    first, second = "CK" if lowest < _NITROGEN else "KC"
    return Option("temperature_unit", first), " or ", Option("temperature_unit", second)


def is_other(text: str) -> bool:
    """Whether a text has a word such as `annealed` or `step`, and so tells of something else."""
    return bool(_OTHER.search(" ".join(words_of(text))) or re.search(r"(?i)\br ?s? ?=", text))


def every_temperature(text: str) -> list[tuple[str, StatedTemperature]]:
    """All that a line or a name states, whatever they are of, each with its key if it has one."""
    text = plain_text(text)
    if found := _statements(text, others=True):
        return found
    return [
        ("", StatedTemperature(_float(match["value"]) * (-1 if minus else 1), unit))
        for match in _MENTION.finditer(text)
        for before in [text[: match.start("value")]]
        for minus in [re.search(r"(?<![^\W_])[-m]$", before)]
        if (unit := find_unit(match["unit"])) and match["unit"] not in "kc"
        # BAT54C and 3C-SiC are names.
        if len(match["unit"]) > 1 or (match["value"][1:] and not before[-1:].isupper())
    ]


def mentions_temperature(line: str) -> bool:
    return bool(_statements(line)) or bool(_MENTION.search(plain_text(line)))


def in_preamble(
    lines: Sequence[str], given: Unit | None, ambient: bool = False
) -> StatedTemperature | None:
    """The temperature that lines such as `Temperature (K): 300` or `Measured at 25 °C` state.

    That of the room counts only with `ambient`.
    """
    found = [statement for line in lines for statement in _statements(line)]
    found = [(key, reading) for key, reading in found if ambient or not ROOM.search(key)]
    direct = [reading for key, reading in found if not _INDIRECT.search(key)]
    own = [reading for key, reading in found if _OWN.search(key)]
    if found:
        return _agreed(own or direct or [reading for _, reading in found], "header")
    titles = [
        line for line in map(plain_text, lines) if re.search(r"(?i)(^\W*|\bat |@ ?)-?\d", line)
    ]
    return in_titles(titles, given)


def in_titles(lines: Iterable[str], given: Unit | None) -> StatedTemperature | None:
    """A temperature that stands in passing in a title, such as `Diode 7, 300 K, dark`."""
    usable = [line for line in lines if not is_other(line) and "\\" not in line]
    usable = [line for line in usable if not _statements(line)]
    return _agreed(
        [r for line in usable for r in _mentions(plain_text(line), given, True)], "header"
    )


def in_heading(parts: Iterable[str]) -> StatedTemperature | None:
    """The temperature in a column's heading: `I (300 K)`, `Temp. 40`, or a number alone."""
    for part in map(plain_text, parts):
        if mentions := _mentions(re.sub(r"^p(?=\d)", "+", part), KELVIN, False):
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
    text = re.sub(r"(?i)([:=]\s*)(?:[-\u2010-\u2015−]|minus)\s*(?=\d)", r"\1-", text)
    return text.replace("−", "-").replace("–", "-").strip()


def _float(digits: str) -> float:
    return float(re.sub("[,p]", ".", digits))


@lru_cache(maxsize=4096)
def _statements(line: str, others: bool = False) -> list[tuple[str, StatedTemperature]]:
    line = plain_text(line)
    if "\\" in line or not re.search(r"\d", line):
        return []
    found = []
    for match in _STATEMENT.finditer(line):
        key = match["key"]
        bracket = re.search(rf"(?: in |[(\[/_ ])\s*({KEYED_UNIT})[\s)\]\"']*$", key)
        name = key[: bracket.start()] if bracket else key
        words = words_of(name)
        spelt = any(named_quantity([word]) == "temperature" for word in words[-3:])
        symbol = re.search(r"(?<![^\W_])T(_?(set|sample|meas|amb|j|sub|cell|dut|case))?\W*$", name)
        unit = match["unit"] or (bracket and bracket[1])
        timed = {"tempo", "temps"} & set(words)
        held = unit and match["unit"] != "k" and any(map(HOLDER.fullmatch, words[-1:]))
        stated = spelt or held or (symbol and (unit or re.search("[=:]", match[0])))
        if stated and not timed and (others or not is_other(" ".join(words[-4:]))):
            # "Temperature sensor 2" and "Temperature control: 1" state no temperature.
            last = named_quantity(words[-1:]) == "temperature" or symbol
            if unit or last or words[-1] in ("start", "end", "setpoint", "set"):
                reading = StatedTemperature(_float(match["value"]), keyed_unit(unit))
                found.append((" ".join(words), reading))
    return found


def _mentions(text: str, given: Unit | None, prose: bool) -> list[StatedTemperature]:
    """Every number with a unit of temperature that is not part of something else."""
    sure: list[StatedTemperature] = []
    unsure: list[StatedTemperature] = []
    for match in _MENTION.finditer(text):
        unit, digits = find_unit(match["unit"]), match["value"]
        before, after = text[: match.start("value")], text[match.end() :]
        alone = prose and not re.search(r"\w", before + after)  # the title of a block
        introduced = alone or bool(_INTRODUCED.search(before))
        glued = before[-1:].isascii() and before[-1:].isalpha() and not introduced
        if split := re.fullmatch(r"\d+[.,](\d{3})", digits):
            # "run2.300K" and "D1,300K"
            digits, glued = (split[1], False) if glued or "," in digits else (digits, False)
        value = _float(digits)
        negative = re.search(r"(?i)(?:(?<![^\W_])(?:t?-|t?m|n)|minus[ _]?|neg)$", before)
        # "annealed_400C" tells how the sample was made; "annealed_300K" may only name it.
        words = [word for word in words_of(re.split(r"\d\w?", before)[-1]) if word not in _FILLERS]
        other = is_other("".join(words[-1:]))
        if (
            not (unit or given)
            or value > HOTTEST
            or re.match(r"(?i)[ _]?(ohm|ω|ом|欧|オーム)", after)
        ):
            continue
        if match["unit"] == "k" and re.match(r"(?i)[ _-]?(resistor|load|shunt|series)", after):
            continue
        if unit is not KELVIN and (other or _ANNEALED.match(after)):
            continue
        if (match["unit"] in "CcС" or not unit) and not introduced:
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
            raise Doubt(f"{match[0]!r} is too wide a range for one curve")
        elif negative and unit is not KELVIN:
            value = -value
        else:
            _refuse_ambiguous(before, match[0], value, unit, text)
        weak = match["unit"] in "kc" and not introduced
        if not weak or (value >= 20 and not prose and not other):
            (unsure if weak or other else sure).append(StatedTemperature(value, unit))
    return sure or unsure


def doubtful_sign(text: str, celsius: float) -> Doubt:
    """The refusal of a temperature after a hyphen, which proposes both readings."""
    plus, minus = (
        Option("temperature", f"{each:g}C", round(each + CELSIUS.zero, 10))
        for each in (celsius, -celsius)
    )
    doubt = Doubt(f"The hyphen in {text!r} could be a minus sign")
    doubt.for_one_curve = "add ", plus, " or ", minus
    return doubt


def _refuse_ambiguous(
    before: str, written: str, value: float, unit: Unit | None, text: str
) -> None:
    if unit is not KELVIN and before.endswith("-") and 0 < value <= 200:
        hyphenated = re.search(r"\w-\w", before) and not re.search("[_ ]", text)
        if not hyphenated:
            raise doubtful_sign(text, value)
    if value < 10 and value.is_integer() and re.search(r"(?<![^\W_])T?\d{1,3}_$", before):
        raise Doubt(f"In {text!r}, {written!r} could be a decimal place")


def _agreed(readings: list[StatedTemperature], where: str) -> StatedTemperature | None:
    """The mean of readings that tell of one sweep, such as those at its start and its end."""
    readings = [reading for reading in readings if reading.unit] or readings
    if len(set(readings)) < 2:
        return readings[0] if readings else None
    values = [r.kelvin(None) if r.unit else r.value for r in readings]
    if max(values) - min(values) > _SAME:
        low, high = (readings[values.index(pick(values))] for pick in (min, max))
        raise Doubt(f"Its {where} gives two temperatures, {low} and {high}")
    mean = MeanTemperature(sum(values) / len(values), KELVIN if readings[0].unit else None)
    mean.of = tuple(dict.fromkeys(readings))
    return mean
