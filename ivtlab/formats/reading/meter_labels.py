"""What the headings of a C–V table say: which of an LCR meter's readings, and in which unit."""

import enum
import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from ivtlab.core.units import plain_unit, unit_size
from ivtlab.formats.reading.frequency import FREQUENCY_WORD, hertz, without_frequency
from ivtlab.formats.reading.labels import (
    BRACKETS,
    DENSITY,
    DERIVED,
    POWER,
    Label,
    Unit,
    Vocabulary,
    find_unit,
    fold,
    named_quantity,
    read_label,
    without_markup,
    words_of,
)
from ivtlab.formats.reading.temperature import without_temperature


class Symbol(enum.StrEnum):
    """A reading of an LCR meter. `C` and `R` do not say of which circuit they are."""

    INVERSE_SQUARE = "1/C²"
    G_OVER_OMEGA = "G/ω"
    G_OR_R = "G or R"
    CS = "Cs"
    CP = "Cp"
    C = "C"
    THETA = "θ"
    X = "X"
    RS = "Rs"
    RP = "Rp"
    R = "R"
    G = "G"
    B = "B"
    D = "D"
    Q = "Q"
    Z = "|Z|"
    Y = "|Y|"
    FREQUENCY = "f"


CAPACITANCES = (Symbol.CP, Symbol.C, Symbol.CS, Symbol.INVERSE_SQUARE)
"""In the order in which they are preferred."""

_CAPACITANCE = (
    r"\b(?:[ck]apa[czs]\w*|pojemn\w*|sıga|[её]мкост\w*|ємніст\w*)|电容|電容|容量|정전용량"
)
_SERIES, _PARALLEL = r"\b(?:seri\w+|reihe\w*|串联)", r"\b(?:paral\w+|并联)"
_RESISTANCE = r"\bresist\w*|widerstand|сопротивл|电阻"
_QUALIFIER = r"(?:(?:lcr|meas\w*|cmu|cvu|ch|mean|avg|raw|corr\w*|total|abs|data|dut)\d? )*"
# For each reading: its unit's quantity, its symbols at the start of a name, and its words anywhere.
_NAMES = {
    Symbol.INVERSE_SQUARE: (
        "inverse square",
        r"c[ps]? ?\(?-2|c[ps]? ?2 ?inv",
        r"(?:1|a2) ?/ ?\(?c[a-z]*\)? ?(?:2|\* ?c)|(?:inv[a-z]*|over) ?c[a-z]* ?(?:2|sq)",
    ),
    Symbol.G_OVER_OMEGA: ("capacitance", r"g ?[pm]? ?(?:/|over) ?(?:w|ω|omega)|cp? ?''", ""),
    Symbol.G_OR_R: ("", "g or r|r or g", ""),
    Symbol.CS: ("capacitance", r"c ?s|c ?ser\w*", rf"{_SERIES} ?cap|cap\w* \(?(?:{_SERIES}|cs\b)"),
    Symbol.CP: ("capacitance", r"c ?p[a-z]?|c ?par\w*", rf"{_PARALLEL} ?cap|cap\w* \(?{_PARALLEL}"),
    Symbol.C: (
        "capacitance",
        r"c(?: ?/ ?(?:a|s|area))?|caps?|c(?:m|j|d|g[a-z]?|meas|tot|dut|sc|corr)",
        _CAPACITANCE,
    ),
    Symbol.THETA: (
        "angle",
        r"-? ?(?:θ|φ|phi|th|z ?phz|z ?theta|ang|arg)",
        "phase|theta|(?<!loss )angle",
    ),
    Symbol.X: (
        "resistance",
        r"-? ?(?:xs?|zs? ?(?:''|im\w*|i|2)|im(?:ag\w*)? ?\(?z)",
        r"rea[ck]tan|blindwid",
    ),
    Symbol.RS: (
        "resistance",
        r"r ?s|r ?ser\w*|esr|zs? ?(?:'|re(?:al)?|r|1)|re(?:al)? ?\(?z",
        rf"{_SERIES} ?(?:res|wid)",
    ),
    Symbol.RP: ("resistance", r"r ?p|r ?par\w*|rsh", rf"{_PARALLEL} ?(?:res|wid)"),
    Symbol.R: ("resistance", "r|rm|res", _RESISTANCE),
    Symbol.G: (
        "conductance",
        r"g[pm]?|gmeas|cond|y ?'(?!')|re ?\(?y",
        r"[ck]ondu[ck]t(?:an|iv)|leitwert|проводим|电导|コンダクタンス",
    ),
    Symbol.B: ("conductance", r"bp?|y ?''|im ?\(?y", r"sus[cz]eptan"),
    Symbol.D: (
        "ratio",
        r"d|df|loss|(?:tan|tg) ?\(?(?:d|δ|delta)?",
        r"dissip|verlust|loss tan|损耗|損失",
    ),
    Symbol.Q: ("ratio", "q", r"quality|\bgute"),
    Symbol.Z: ("resistance", r"\|? ?z ?(?:mod|abs|mag)?|(?:abs|mod) ?\(?z", "impedan"),
    Symbol.Y: ("conductance", r"\| ?y", "admit+an"),
    Symbol.FREQUENCY: ("frequency", "f", rf"\b(?:{FREQUENCY_WORD})"),
}
_PATTERNS = {
    symbol: re.compile(rf"^{_QUALIFIER}(?:{short})(?![^\W\d]|/)" + f"|{spelt}" * bool(spelt))
    for symbol, (_, short, spelt) in _NAMES.items()
}
_BY_UNIT = {
    "capacitance": Symbol.C,
    "inverse square": Symbol.INVERSE_SQUARE,
    "conductance": Symbol.G,
    "frequency": Symbol.FREQUENCY,
}
# What was worked out from the readings, or belongs to the cables.
_NO_READING = re.compile(r"open|short|stray|c?ox|c?fb|norm\w*|ratio|unc|angular|omega")
_OTHER_POWER = re.compile(r"(?i)1 ?/ ?c|c[ps]? ?(?:²|\^ ?\{?(?:2|-1)|⁻¹)")
# A bare 1e6 is as likely a frequency, and 100 x 100 is a contact's size.
_FACTOR = re.compile(
    r"(?<!\d)(?<!\d )(?:(?<![^\W\d])x|[×*]) ?1(0{2,})\b|(?:[x×*·] ?)?10\^([-+]?\d\d?)|"
    r"(?:(?<![^\W\d])x|[×*·]) ?1e([-+]?\d\d?)|\(1e(-\d\d?|\+?[12]\d)\)"
)
_RAISED = re.compile("10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_SIGNAL = re.compile(r"[vu]?(?:ac|osc\w*)|acv|ampl\w*|drive|signal")
_BIAS = re.compile(r"dc[vb]?|dcbias|e|ewe|edc|hv")
_SPELT_OUT = (
    (r"(?i)farads?|ф", "F"),
    ("\N{GREEK CAPITAL LETTER MU}(?=[FS])", "u"),
    (r"(?i:siemens|mhos?)|См|(?i:1/(?:ohms?|ω)|(?:ohms?|ω)-1)", "S"),
    (r"(?i)ohms?|ω|ом", "Ω"),
    *((f"(?i)^{long}", short) for long, short in (("femto", "f"), ("pi[ck]o|^п", "p"))),
    *((f"(?i)^{long}", short) for long, short in (("nano|^н", "n"), ("mi[ck]ro|^мк", "u"))),
    *((f"(?i)^{long}", short) for long, short in (("kilo|^к", "k"), ("mega?", "M"))),
)
_PER_AREA = r"(?:[/_]([cmu]?m)2|[*·.]?([cmu]?m)-2)?"
_FARADS = re.compile(rf"(?i)([fpnum]?)f{_PER_AREA}")
_SIEMENS = re.compile(rf"(?i)([pnum]?)s{_PER_AREA}")
_OHMS = re.compile(r"([mkKMG]?)Ω(?:[*·.]?([cmu]?m)2)?")
_INVERSE_SQUARE = re.compile(
    r"(?i)(?:1?/|([cmu]?m)4/)([fpnum]?f)2|(?:([cmu]?m)4[*·.]?)?([fpnum]?f)-2(?:[*·.]?([cmu]?m)4)?"
)


@lru_cache(maxsize=4096)
def find_meter_unit(spelling: str) -> Unit | None:
    """The unit that a text spells, with its size in F, S, Ω, Hz or rad, or those per cm².

    The unit of 1/C² has the size of the capacitance's: 1e-12 for pF⁻².
    """
    text = re.sub("[(){}]", "", plain_unit(spelling.strip("()[]{} "))) if len(spelling) < 40 else ""
    if size := hertz(text):
        return Unit("frequency", text, size)
    if re.fullmatch(r"(?i)°|deg(rees?)?\.?|grad", text):
        return Unit("angle", "°", math.pi / 180)
    if text.lower() in ("rad", "radian", "radians"):
        return Unit("angle", "rad")
    if text == "%":
        return Unit("ratio", "%", 0.01)
    factor, shown = 1.0, ""
    if power := POWER.match(text):
        factor, text = float(f"1e{power[1]}"), text[power.end() :]
        shown = f"{factor:g} "
    for pattern, short in _SPELT_OUT:
        text = re.sub(pattern, short, text)
    if match := _INVERSE_SQUARE.fullmatch(text):
        length = match[1] or match[3] or match[5]
        unit = find_meter_unit((match[2] or match[4]) + (f"/{length}2" if length else ""))
        assert unit
        name = f"{shown}({unit.spelling})⁻²" if length else f"{shown}{unit.spelling}⁻²"
        return Unit("inverse square", name, unit.size / math.sqrt(factor), density=unit.density)
    for form, quantity, symbol in (
        (_FARADS, "capacitance", "F"),
        (_SIEMENS, "conductance", "S"),
        (_OHMS, "resistance", "Ω"),
    ):
        if match := form.fullmatch(text):
            prefix = match[1].replace("K", "k") if symbol == "Ω" else match[1].lower()
            size = factor * (unit_size(prefix + "F", "F") or 1.0)
            name = shown + prefix.replace("u", "µ") + symbol
            if not (length := next(filter(None, match.groups()[1:]), "").lower()):
                return Unit(quantity, name, size)
            area = unit_size(length + "2", "cm2") or 1.0
            if symbol == "Ω":
                return Unit(quantity, f"{name} {length}²", size * area, density=True)
            return Unit(quantity, f"{name}/{length}²", size / area, density=True)
    return None


@lru_cache(maxsize=16384)
def read_meter_label(parts: tuple[str, ...]) -> Label:
    """Understand a heading of a C–V table, given as its cell in each header row."""
    plain = read_label(parts)
    texts = [without_markup(part[:200]) for part in parts if part]
    names = [without_temperature(without_frequency(text)).strip(" _,@") for text in texts]
    # The e of a number such as 1e-05 is no name.
    names = [name for name in names if re.search(r"(?!(?<=\d)[eE][-+]?\d)[^\W\d_]|[%°]", name)]
    if not names:
        return replace(plain, words=())
    if re.match(r"\W*(?:°|deg) ?[CF]|[(\[]C[)\]]", names[0]):
        return plain
    symbol, name, unit = _reading(names)
    words = words_of(name)
    if symbol is None or named_quantity(words) or _is_electrical(symbol, name, plain):
        return _as_bias(plain if len(names) == len(texts) else replace(plain, words=tuple(words)))
    rest = words_of(re.sub(r"(?i)(?:tan|tg)\W*(?:delta|δ)|omega", "", name))
    derived = any(DERIVED.fullmatch(word) or _NO_READING.fullmatch(word) for word in rest)
    derived |= symbol is not Symbol.INVERSE_SQUARE and bool(_OTHER_POWER.match(parts[0].strip()))
    density = unit.density if unit else bool(DENSITY.search(fold(name)) or re.match("C ?/", name))
    if derived or ("per" in words and not density):
        return Label(words=tuple(words))
    quantity = "frequency" if symbol is Symbol.FREQUENCY else "impedance"
    whole = unicodedata.normalize("NFKC", _RAISED.sub(r"10^\1", " ".join(parts)[:200]))
    factor = _FACTOR.search(re.sub("[{}$]", "", whole).replace("−", "-"))
    unknown = "" if unit else _unknown_unit(symbol, " ".join(names))
    if factor and not unknown and not (unit and unit.spelling[0].isdigit()):
        unit = _scaled(symbol, unit, factor)
        unknown = "" if unit else factor[0]
    return Label(
        "capacitance" if symbol in CAPACITANCES else quantity,
        unit,
        unknown,
        density=density,
        words=tuple(words),
        symbol=symbol,
    )


def _scaled(symbol: Symbol, unit: Unit | None, factor: re.Match[str]) -> Unit | None:
    """The unit of a heading with a factor apart from its unit; None if that leaves it in doubt.

    `C × 10^10` and `C × 10^-10` mean the same, since D and a capacitance in F are small.
    """
    if (unit and unit.size != 1) or symbol not in (*CAPACITANCES, Symbol.D):
        return None
    power = len(factor[1]) if factor[1] else abs(int(next(filter(None, factor.groups()))))
    per_area = bool(unit and unit.density)
    if symbol is Symbol.D:
        return Unit("ratio", f"1e-{power}", 10.0**-power)
    if symbol is Symbol.INVERSE_SQUARE:
        return find_meter_unit(f"1e{power} F-2{' cm4' * per_area}")
    return find_meter_unit(f"1e-{power} F{'/cm2' * per_area}")


def _unknown_unit(symbol: Symbol, text: str) -> str:
    """What stands in the place of a unit, as in `C (pF/mm)`, the depth `d (nm)` or `Q (C)`."""
    for inside in BRACKETS.findall(re.sub(r"'\([ab]\)", "", text)):  # ZView's Z'(a)
        if symbol in CAPACITANCES:
            odd = re.search(r"F|^a\.?u\.?$|^arb", inside)
        else:
            named = inside != "dB" and _symbol(inside) not in (None, *CAPACITANCES)
            odd = None if named else re.match(r"(?i)(?!x ?1|δ|delta|a\.?u|none)[^\W\d]", inside)
        if odd:
            return str(inside)
    return ""


def _is_electrical(symbol: Symbol, name: str, plain: Label) -> bool:
    """Whether a name such as `X (V)` or `D_I` is a voltage's or a current's after all."""
    letter = symbol not in CAPACITANCES and bool(re.match(r"\W*[^\W\d](?![^\W\d_]|['\"])", name))
    return letter and plain.quantity in ("voltage", "current")


def _as_bias(label: Label) -> Label:
    """The meter's signal is not the voltage that is swept, and its `DCV` is."""
    if label.quantity == "voltage" and any(map(_SIGNAL.fullmatch, label.words)):
        return replace(label, quantity=None)
    if not (label.quantity or label.unit) and any(map(_BIAS.fullmatch, label.words[:1])):
        return replace(label, quantity="voltage")
    return label


def _reading(names: list[str]) -> tuple[Symbol | None, str, Unit | None]:
    """The reading that a heading's rows name, the name without the unit, and the unit."""
    below = [(names[0], it) for it in names[1:]]
    units = [(name, it) for name, it in below if find_meter_unit(it)]
    for name, spelling in [*_splits(names[0]), *units]:
        symbol, unit = _symbol(name), find_meter_unit(spelling)
        if symbol and unit and _NAMES[symbol][0] in (unit.quantity, ""):
            return symbol, name, unit
        if symbol is Symbol.INVERSE_SQUARE and unit and unit.quantity == "capacitance":
            return symbol, name, unit
    # `D1` over `pF` is a diode's name.
    farads = any(re.search(r"(?<![A-Za-z])[fpnuμ]F\b", name) for name in names)
    if (symbol := _symbol(names[0])) and (symbol in CAPACITANCES or not farads):
        return symbol, names[0], None
    for name, spelling in [*_splits(names[0]), ("", names[0]), *units]:
        # A time in s or ms is no conductance, and the fill factor FF no capacitance.
        unit = find_meter_unit(spelling)
        sure = re.search(r"(?<![A-Z])F|S$|(?i:hz|farad)|Ф", spelling)
        if unit and sure and unit.quantity in _BY_UNIT and not read_label((name,)).quantity:
            return _BY_UNIT[unit.quantity], name, unit
    if names[1:] and len(names[1]) > 1 and not read_label((names[0],)).quantity:
        symbol, name, unit = _reading(names[1:])  # under a title
        return symbol, f"{name} {names[0]}", unit
    return None, names[0], None


def _splits(text: str) -> Iterator[tuple[str, str]]:
    """Each way to part a text into a name and what could be its unit."""
    for match in BRACKETS.finditer(text):
        for piece in re.split(r"[,;@]|\bin ", match[1]):
            yield f"{text[: match.start()]} {text[match.end() :]}", piece
    for match in list(re.finditer(r"[\s_/,:]+(?:in )?|(?=[(\[])", text))[:12]:
        if match.start():
            yield text[: match.start()], text[match.end() :]
    if inner := re.search(r"[\s_]([fpnuμ]F)[\s_]", text):
        yield f"{text[: inner.start()]} {text[inner.end() :]}", inner[1]


def _symbol(name: str) -> Symbol | None:
    text = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)).replace("−", "-").replace("**", "")
    text = re.sub("[′’`]", "'", re.sub('["”]', "''", text))
    text = " ".join(re.sub(r"[\^{}<>\\]", "", text).replace("_", " ").split())
    return next((symbol for symbol, pattern in _PATTERNS.items() if pattern.search(text)), None)


CV = Vocabulary(read_meter_label, lambda text: find_unit(text) or find_meter_unit(text))
