"""What a column's heading says: the quantity, its unit, and whether it was measured."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ivtlab.core.constants import ZERO_CELSIUS
from ivtlab.core.units import plain_unit, unit_size

# The beginnings of words, in lower case and without accents.
_STEMS = {
    "voltage": "volt spannung tensi tensao spanning spaending spenning napiecie napeti gerilim "
    "jannite feszultseg tegangan напряжен напруг ταση 电压 電壓 電圧 전압 偏压",
    "current": "curr amperage strom courant corrente corriente corrent intensite intensidad "
    "stroom prad proud akım akim virta aram arus ток струм ρευμα 电流 電流 전류 photocurrent",
    "temperature": "temp temperatur sıcaklık sicaklik teplota lampotila температур θερμοκρασ "
    "温度 溫度 온도",
}
_JOINED = ("spannung", "strom", "temperatur")
NATIVE_WORDS = [stem for stems in _STEMS.values() for stem in stems.split() if not stem.isascii()]
_SUBSCRIPT = (
    "[a-z]{0,2}|meas.*|mess|set|out|bias|diode|dut|smu|force|src|source|fwd|rev|forward|reverse|"
    "anode|cathode|app.*|dark|light|abs|avg|mean|read|sense|cell|sample|raw|exp|prog"
)
_SYMBOLS = {"v": "voltage", "u": "voltage", "i": "current", "j": "current"}
_NO_SYMBOLS = re.compile("voc|isc|jsc|vmp|imp|jmp|vth|idx|ill|irr|int|val|var|uid|us")
DERIVED = re.compile(
    r"ln[ijv]?|log[ijv]?|lg|sqrt|d[ijv]|sd|std.*|stdev|sigma|dev|deviation|err|error|uncertainty|"
    r"delta|range|limit|compliance|fit|fitted|model|sim|simulated|min|max|step|offset|noise|rms.*|"
    r"saturation|status|unit|units|rate|time|tempo|temps|heater|δ.?|σ.?"
)
# 1/T, I/V, dI, and functions such as H(I) or C(V).
_FORMULA = re.compile(r"1/[TVIC]|[IJ]/[VT]|\bd[IJV]\b|^[CFGHPR] ?\([IJ]\)")
_SET = re.compile(r"[viut]?(set|setpoint|source|src|prog|programmed|force|target|soll|nominal)|sp")
_SENSOR = re.compile(
    r"°|(?i:^t[a-z]{0,3}(?![a-z])|deg|sensor|sample|stage|setpoint|chuck|cryo|lakeshore|therm|pt100|rtd)"
)
# What is left of a name may still tell of a factor that was not understood.
_SCALED = re.compile(
    r"[*×]\s*1[0e]|\bx\s*1[0e]|10\^|\b1?[eE]-\d|(?i:milli|mi[ck]ro|nano|pico)(?![a-z]{4})|"
    r"(?<![a-zA-Z])[IVJ]?[munpμ][AaV](?![a-zA-Z])|[毫微纳納皮][安伏]|(?i:normali[sz]|normiert)"
)
# In the place of a unit, these are units that are not known, or not legible in this code page.
_LIKE_A_UNIT = re.compile(
    r".{0,9}[AV](/.*)?|a\.?u\.?|arb.*|[mun]?s|sec|min|h|%|(?i:\S*(amper\S*|volts?))"
)
_FOREIGN = re.compile(r"(?=.*[^\0-\x7f])[^\d\s]+")
# Origin's and LaTeX's ways to write µ, powers and subscripts.
_MARKUP = (
    (r"\\g\(m\)|\\(?:mu|micro) ?", "μ"),
    (r"\\[-+ib]\(([^()]*)\)", r"\1"),
    (r"\\(?:mathrm|text|rm)|[_^]\{([^{}]*)\}|\$", r"\1"),
)
DENSITY = re.compile(r"densi|dichte|плотн|密度|밀도|(/|per)[ _]?(area|sq|[cmμu]?m\^?2)")
_BEFORE_A_UNIT = re.compile(
    r"[\s_/,.:-]+|(?<=^[IJUV])(?=[munpμ][AV]\b)|(?i:(?<=^i)(?=[mun]a$)|(?<=^[uv])(?=mv$)|"
    r"(?<=ent|age)(?=[munpμ][av]\b|milli|micro|nano|pico))"
)
BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
POWER = re.compile(r"[x×*·]?(?:10\^?|1?e)([-+]?\d{1,2})[*·]?(?=\D)")
_SPELT_OUT = (
    (r"(?<=[a-z])(\.?dc|\.)$", ""),
    (r"amp(?:ere|ère|erio)?s?|ампер[ыи]?|安培?|アンペア", "a"),
    (r"volt(?:io)?s?|вольт[ыи]?|伏特?|ボルト", "v"),
    ("mill?i-?|милли|мілі|毫|ミリ", "m"),
    ("mi[ck]ro-?|м[иі]кро|мк|^m[ku](?=[av])|微|マイクロ", "u"),
    ("nano-?|нано|[纳納]|ナノ", "n"),
    ("pi[ck]o-?|п[иі]ко|皮|ピコ", "p"),
    (
        r"^(?:deg(?:r[eé]e?s?)?\.?|g(?:rad(?:os?|i)?|rd?)?|град[а-я.]*?|°|o)_?(?=[ckск]$|cel|kel)",
        "",
    ),
    ("_?per_?", "/"),
    ("celsius", "c"),
    ("kelvins?", "k"),
)
_CYRILLIC = str.maketrans("авкмнпс", "avkmnpc")


@dataclass(frozen=True)
class Unit:
    quantity: str
    spelling: str
    size: float = 1.0
    """In V, A, A/cm² or K."""
    zero: float = 0.0
    density: bool = False


BASE_UNITS = {"voltage": "V", "current": "A", "capacitance": "F"}
MEASURED = frozenset({"current", "capacitance", "impedance"})
"""The quantities that are measured against a voltage."""
KELVIN = Unit("temperature", "K")
CELSIUS = Unit("temperature", "°C", zero=ZERO_CELSIUS)
_FAHRENHEIT = Unit("temperature", "°F", 5 / 9, 459.67 * 5 / 9)


@dataclass(frozen=True)
class Label:
    quantity: str | None = None
    """"voltage", "current", "temperature", or None for anything else.

    A C–V table also has "capacitance", "frequency", and "impedance" for a meter's other readings.
    """
    unit: Unit | None = None
    unknown_unit: str = ""
    """What stands in the place of a unit and is none that is known."""
    density: bool = False
    unsigned: bool = False
    is_setpoint: bool = False
    """A value that was asked for, as against one that was measured."""
    words: tuple[str, ...] = ()
    symbol: str = ""
    """Which of an LCR meter's readings it is."""


class Vocabulary(NamedTuple):
    """How the headings and the units of one kind of table, I–V or C–V, are understood."""

    label: Callable[[tuple[str, ...]], Label]
    unit: Callable[[str], Unit | None]


@lru_cache(maxsize=4096)
def find_unit(spelling: str) -> Unit | None:
    """The unit that a text spells. Case is ignored: nobody measures a diode in megaamperes."""
    text = plain_unit(spelling.strip("()[]{} ").lower()).lower() if len(spelling) < 40 else ""
    for pattern, short in _SPELT_OUT:
        text = re.sub(pattern, short, text)
    text = text.replace("см", "cm").translate(_CYRILLIC)
    if text in ("k", "c", "°f", "degf"):
        return {"k": KELVIN, "c": CELSIUS}.get(text, _FAHRENHEIT)
    if text == "mk":
        return Unit("temperature", "mK", 1e-3)
    factor = 1.0
    if power := POWER.match(text):
        factor, text = float(f"1e{power[1]}"), text[power.end() :]
    match = re.fullmatch(r"([fpnumk]?)(?:(v)|a(?:[/_]([cmu]?m)2|[*·.]?([cmu]?m)-2)?)", text)
    if not match:
        return None
    size = factor * (unit_size(match[1] + "A", "A") or 1.0)
    name = (f"{factor:g} " if power else "") + match[1].replace("u", "µ")
    if match[2]:
        return Unit("voltage", name + "V", size)
    if length := match[3] or match[4]:
        area = unit_size(length + "2", "cm2") or 1.0
        return Unit("current", f"{name}A/{length}²", size / area, density=True)
    return Unit("current", name + "A", size)


def fold(text: str) -> str:
    """Lower case without accents, for comparing words."""
    parts = unicodedata.normalize("NFKD", text.lower())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", parts))


def words_of(text: str) -> list[str]:
    """The words of a heading: `AnodeI_2` has "anode" and "i"."""
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def named_quantity(words: Sequence[str]) -> str | None:
    """The quantity that the words spell out; of several, the last."""
    for word in reversed(words):
        for quantity, pattern in _PATTERNS.items():
            if pattern.search(word):
                return quantity
    return None


_PATTERNS = {
    # Chinese has no spaces, and German joins its words.
    quantity: re.compile(
        "|".join(
            stem if stem[0] > "\u2e80" or stem in _JOINED else f"^{stem}" for stem in stems.split()
        )
    )
    for quantity, stems in _STEMS.items()
}


@lru_cache(maxsize=16384)
def read_label(parts: tuple[str, ...]) -> Label:
    """Understand a heading, given as its cell in each header row."""
    parts = tuple(without_markup(part[:200]) for part in parts if part)
    if not parts:
        return Label()
    name, unit, certain, unknown = _split_unit(parts[0])
    if parts[0].upper() == "V":
        unit = None  # a name in the first row, and a unit only below
    for part in parts[1:]:
        rest, found, _, odd = _split_unit(part)
        if (
            found
            and not certain
            and not (found.quantity == "temperature" and re.search(r"\d", rest))
        ):
            unit, certain = found, not rest or named_quantity(words_of(name)) is None
        garbled = len(part) < 5 and _FOREIGN.fullmatch(part)
        if garbled or re.fullmatch(r"\S{1,2}A|a\.u\.", part):
            odd = part
        unknown = unknown or odd
        if not named_quantity(words_of(name)) and not _symbol(name, words_of(name)):
            name = f"{name} {rest}"
    words = words_of(name)
    if any(DERIVED.fullmatch(word) for word in words) or _FORMULA.search(name):
        return Label(None, unit, unknown, words=tuple(words))
    quantity = named_quantity(words) or _symbol(name, words)
    if quantity is None and {"bias", "potential"} & set(words) and not unit:
        quantity = "voltage"
    if unit and quantity and unit.quantity != quantity:
        if certain and unit.quantity != "temperature":
            # `Current (V)` is an amplifier's output; the letter in `Vs (A)` may be a terminal's.
            return Label(None, unit, words=tuple(words))
        unit = None
    # `Q (C)` and `R (k)` are no temperatures.
    sensed = not words or _SENSOR.search(" ".join(parts))
    if unit and not quantity and (unit.quantity != "temperature" or sensed):
        quantity = unit.quantity
    if quantity == "temperature" and re.search(r"[(\[]F[)\]]", " ".join(parts)):
        unit = _FAHRENHEIT
    if quantity == "temperature" and re.search(r"\d\d|[=.:]\s*-?\d|\d\s*[°KC]", parts[0]):
        return Label(words=tuple(words))  # "T = 300 K" heads the curve that was measured there
    if quantity == "temperature" and {"ohm", "ohms", "ω", "anneal", "annealing"} & set(words):
        return Label(words=tuple(words))
    if quantity == "temperature" and not unit and unknown:
        quantity = quantity if named_quantity(words) else None
    if quantity != "temperature" and _SCALED.search(name) and not (unit and unit.size != 1):
        unit, unknown = None, parts[0]
    per_area = bool(DENSITY.search(fold(name)))
    if quantity == "current" and per_area and unit and not unit.density:
        unit = None  # `Current density (mA)` does not say per what
    by_name = per_area or any(word[0] == "j" for word in words[:1])
    return Label(
        quantity,
        unit,
        "" if unit else unknown,
        density=unit.density if unit else by_name,
        unsigned="|" in name
        or any(re.fullmatch(r"[ij]?abs(olute|mean|avg)?[ij]?", w) for w in words),
        is_setpoint=any(_SET.fullmatch(word) for word in words) and "measured" not in words,
        words=tuple(words),
    )


IV = Vocabulary(read_label, find_unit)


def without_markup(text: str) -> str:
    text = re.sub(r"^Т(?!\w)", "T", unicodedata.normalize("NFKC", text).strip())  # a Cyrillic one
    for pattern, plain in _MARKUP:
        text = re.sub(pattern, plain, text)
    return text


def _split_unit(text: str) -> tuple[str, Unit | None, bool, str]:
    """The name, the unit, whether it is surely meant as one, and any unknown unit."""
    if text.upper() != "V" and not re.match(r"(?i)volt|[ij]a$", text) and (unit := find_unit(text)):
        return "", unit, len(text) > 1 or text.upper() == "A", ""
    unknown = ""
    for match in BRACKETS.finditer(text):
        for piece in re.split(r"[,;@]|\bin ", match[1]):
            if unit := find_unit(piece):
                return text[: match.start()] + " " + text[match.end() :], unit, True, ""
        if _LIKE_A_UNIT.fullmatch(match[1].strip()) or _FOREIGN.fullmatch(match[1].strip()):
            unknown = match[1]
    if text.upper() in ("V", "VOLT", "VOLTS"):
        return text, find_unit("V"), False, ""
    # The longest run of pieces that is a unit: `J / mA cm-2`, `I_mA_300K`, `CurrentmA`.
    starts = [match.end() for match in _BEFORE_A_UNIT.finditer(text)][:12]
    ends = [len(text), *(match.start() for match in re.finditer(r"[\s_,@]", text))][:12]
    for start in filter(None, starts):
        for end in ends:
            unit = find_unit(text[start:end]) if end > start else None
            if re.fullmatch("(?i:[fpn]v)|UV|uv", text[start:end]):
                continue  # V_pv is a photovoltaic cell's, and V_UV one under ultraviolet light
            if unit and (end == len(text) or unit.size != 1 or unit.density):
                counted = text[:start].rstrip()[-1:].isdigit() and unit.quantity == "temperature"
                if not counted or re.fullmatch(r"\D+\d\W", text[:start]):
                    return text[:start] + " " + text[end:], unit, False, ""
    if joined := re.fullmatch(r"(T|Temp|Temperature)([KC])", text):
        return joined[1], find_unit(joined[2]), True, ""
    if suffix := re.search(r"[/_ ]([^\w\s(]A|[mun]?s)$|[,/] ?([^\0-\x7f]{1,3}A?)$", text):
        unknown = suffix[1] or suffix[2]
    return text, None, False, unknown


def _symbol(name: str, words: Sequence[str]) -> str | None:
    """The quantity that a symbol stands for: `Vd`, `AnodeI`, `V(I)`, `T`."""
    rating = re.search(r"(?<![^\W_])\d+(\.\d+)? ?m?[VA](?![^\W_])", name)  # 60V/5A
    if (
        not words
        or _NO_SYMBOLS.fullmatch(words[0])
        or (rating and not re.match(r"\W*[^\W\d]", name))
    ):
        return None
    if re.match(r"\s*T(?![a-z])|\s*T(set|sample|meas)", name) and len(words[0]) in (1, 4, 5, 7):
        return "temperature" if re.fullmatch("t(set|sample|meas)?", words[0]) else None
    if words[0][0] in _SYMBOLS and re.fullmatch(_SUBSCRIPT, words[0][1:]):
        both = re.match(r"(?i)\s*[ij]-?v(?![a-z])", name)
        return None if both else _SYMBOLS[words[0][0]]
    found = {_SYMBOLS[word[-1]] for word in words if re.fullmatch("(abs|smu|ch)?[vij]", word)}
    return found.pop() if len(found) == 1 else None
