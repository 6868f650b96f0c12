"""Quantities as people type them: ``10 mA``, ``-40°C``, ``3,14 mm²``."""

import math
import re
import unicodedata
from decimal import Decimal

from ivtlab.core.errors import InputError

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
_CELSIUS = ("degC", "°C", "C", "oC", "celsius", "Celsius")
_KELVIN = {"K": Decimal(1), "k": Decimal(1), "mK": Decimal("1e-3"), "kelvin": Decimal(1)}


def _prefixed(*symbols: str) -> dict[str, Decimal]:
    return {
        prefix + symbol: Decimal(10) ** power
        for symbol in symbols
        for prefix, power in _PREFIXES.items()
    }


# For each unit that ivtlab works in: the spellings it takes, and their size in that unit.
_SPELLINGS: dict[str, dict[str, Decimal]] = {
    "V": _prefixed("V", "v"),
    "A": _prefixed("A"),
    "W": _prefixed("W"),
    "F": _prefixed("F"),
    "Hz": _prefixed("Hz"),
    "eV": _prefixed("eV"),
    "ohm": _prefixed("ohm", "Ohm", "Ω"),
    "K": _KELVIN | dict.fromkeys(_CELSIUS, Decimal(1)),
    "s": {"ms": Decimal("1e-3"), "s": Decimal(1), "min": Decimal(60), "h": Decimal(3600)},
    "K/min": {
        f"{degree}/{time}": size * per_minute
        for degree, size in (_KELVIN | dict.fromkeys(_CELSIUS, Decimal(1))).items()
        for time, per_minute in (("s", Decimal(60)), ("min", Decimal(1)), ("h", 1 / Decimal(60)))
    },
    "cm": {
        "nm": Decimal("1e-7"),
        "um": Decimal("1e-4"),
        "mm": Decimal("0.1"),
        "cm": Decimal(1),
        "m": Decimal(100),
    },
    "cm2": {
        "um2": Decimal("1e-8"),
        "mm2": Decimal("1e-2"),
        "cm2": Decimal(1),
        "m2": Decimal(10**4),
    },
    "cm-3": {
        "cm-3": Decimal(1),
        "/cm3": Decimal(1),
        "m-3": Decimal("1e-6"),
        "/m3": Decimal("1e-6"),
    },
    "fraction": {"%": Decimal("0.01")},
}
# A refusal lists several, so that it never suggests the one reading that could burn a sample.
_USUAL_UNITS = {
    "A": "uA, mA or A",
    "V": "mV or V",
    "F": "fF, pF or nF",
    "Hz": "Hz, kHz or MHz",
    "K": "K or degC",
    "cm": "um or mm",
    "cm2": "mm2 or cm2",
}
_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,3})?)(.*)", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def plain_unit(text: str) -> str:
    """Spell a unit in ASCII where it can be: ``µA`` as ``uA``, ``mm²`` and ``mm^2`` as ``mm2``."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    return re.sub(r"[\s^]", "", text).replace("μ", "u").replace("−", "-").replace("–", "-")


def unit_size(spelling: str, unit: str) -> float | None:
    """How many of `unit` one `spelling` is, such as 1e-3 for ("mA", "A"); None if it is not one."""
    size = _SPELLINGS[unit].get(plain_unit(spelling))
    return None if size is None else float(size)


def parse_quantity(
    quantity: object, unit: str, *, bare: bool = False, difference: bool = False
) -> float:
    """Convert a quantity to `unit`: V, A, W, F, Hz, eV, ohm, K, s, K/min, cm, cm2, cm-3, fraction.

    A number without a unit is refused unless `bare` is set: 10 could be mA or A, K or °C.
    With `difference`, Celsius is a step and not a temperature.
    """
    text = str(quantity).strip()
    symbol = "%" if unit == "fraction" else unit
    # Spaces go only after the number is split off, or "1 0 mA" would read as ten.
    match = _QUANTITY.fullmatch(re.sub(r"^[−–]", "-", text))
    if not match:
        example = "mA" if unit == "A" else symbol
        raise InputError(f"{text!r} is not a number with a unit, such as '2.5 {example}'.")
    digits, spelling = match[1], plain_unit(match[2])
    if _THOUSANDS.fullmatch(digits):
        raise InputError(
            f"The comma in {text!r} could mark decimals or thousands: "
            f"write {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    if not spelling and not bare:
        raise InputError(f"{text!r} has no unit: add {_USUAL_UNITS.get(unit, symbol)}.")
    if spelling and spelling not in _SPELLINGS[unit]:
        raise InputError(f"{text!r} is not in {symbol} or a unit that converts to it.")
    value = Decimal(digits.replace(",", ".")) * _SPELLINGS[unit].get(spelling, 1)
    if unit == "K" and spelling in _CELSIUS and not difference:
        value += Decimal("273.15")
    if not math.isfinite(value):
        raise InputError(f"{text!r} is too large.")
    return float(value)


def format_quantity(value: float, unit: str, digits: int = 3) -> str:
    """Write a value with an SI prefix where one fits: ``format_quantity(2e-5, "A")`` is 20 µA."""
    rounded = float(f"{value:.{digits}g}")
    if unit.startswith("K"):
        return f"{value:g} {unit}"
    if not 1e-15 <= abs(rounded) < 1e12:
        return f"{rounded:.{digits}g} {unit}"
    power = 3 * (math.floor(math.log10(abs(rounded))) // 3)
    prefix = next(name for name, size in _PREFIXES.items() if size == power).replace("u", "µ")
    return f"{rounded / 10.0**power:.{max(digits, 3)}g} {prefix}{unit}"


def format_duration(seconds: float) -> str:
    """Write a time span as ``45 s``, ``12 min`` or ``3 h 05 min``."""
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def counted(count: float, noun: str) -> str:
    """``1 point``, ``2 points``."""
    return f"{count:.0f} {noun}{'s' * (count != 1)}"
