"""Values, their errors and lists of temperatures as text, so that every view words them alike."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Literal, Protocol

Notation = Literal["typeset", "plain", "concise"]
"""(5.43 ± 0.20) × 10⁻²⁰ for a page; (5.43 ± 0.20)e-20 for a terminal; 5.43(20)e-20 for a column."""

NEGLIGIBLE_ERROR = 1e-7
"""A relative error below this is the arithmetic's, not the measurement's, and is not shown."""

UNDETERMINED = "undetermined"
"""Written in place of a value that is smaller than its error, whose digits would mean nothing."""

SMALL_ENERGY = 0.2
"""[eV]. Smaller energies are shown in meV."""

MOST_LISTED = 6
"""More temperatures than this are hard to take in, and are given as a range."""

_UNITS = {
    "A/cm2/K2": "A cm⁻² K⁻²",
    "cm-3": "cm⁻³",
    "cm-2": "cm⁻²",
    "cm2": "cm²",
    "1/eV/cm2": "eV⁻¹ cm⁻²",
    "1/V": "V⁻¹",
    "ohm cm": "Ω cm",
    "ohm*cm2": "Ω cm²",
    "A/cm2": "A/cm²",
    "ohm": "Ω",
    "meV/V^0.25": "meV/V^¼",
}
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class Measured(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def stderr(self) -> float | None: ...
    @property
    def unit(self) -> str: ...


def quantity(measured: Measured, notation: Notation = "typeset") -> str:
    """A value with its error and unit, such as ``0.812 ± 0.013 eV``."""
    value, error, unit = measured.value, measured.stderr, measured.unit
    if value is None or not math.isfinite(value):
        return "unknown"
    if undetermined(value, error):
        return UNDETERMINED
    if unit.startswith("eV/") or unit == "V/K" or (unit == "eV" and abs(value) < SMALL_ENERGY):
        value, error, unit = 1e3 * value, error and 1e3 * error, f"m{unit}"
    unit = _UNITS.get(unit, unit) if notation == "typeset" else unit
    return f"{number(value, error, notation)} {unit}".rstrip()


def undetermined(value: float, error: float | None) -> bool:
    """Whether the error exceeds the value. An infinite one only says that it is not known."""
    return error is not None and abs(value) < error < math.inf


def number(value: float, error: float | None = None, notation: Notation = "typeset") -> str:
    """A value with its error, or "undetermined" if the error exceeds it."""
    return UNDETERMINED if undetermined(value, error) else with_spread(value, error, notation)


def with_spread(value: float, error: float | None, notation: Notation = "typeset") -> str:
    """A value rounded to the second digit of its error or scatter, or to four without one."""
    if error and not NEGLIGIBLE_ERROR * abs(value) <= error < math.inf:
        error = None
    size = max(abs(value), error or 0.0)
    power = 0 if not size or 1e-3 <= size < 1e5 else math.floor(math.log10(size))

    def mantissa(figure: float) -> float:
        # In two steps, since 10 to the power of a subnormal's exponent overflows.
        return figure * 10.0 ** (-power // 2) * 10.0 ** (-power - -power // 2)

    if error:
        decimals = 1 - math.floor(math.log10(float(f"{mantissa(error):.2g}")))
        digits, spread = (
            f"{round(mantissa(x), decimals) + 0.0:.{max(decimals, 0)}f}" for x in (value, error)
        )
        if notation == "concise":
            # An error with digits on both sides of the point keeps it: 37.8(6.0), but 0.53(31).
            text = f"{digits}({spread.lstrip('0.')})"
        else:
            text = f"({digits} ± {spread})" if power else f"{digits} ± {spread}"
    else:
        text = f"{float(f'{mantissa(value):.4g}'):g}"
    if notation != "typeset":
        return f"{text}e{power:+03d}" if power else text
    text = text.replace("-", "−")
    return f"{text} × 10{str(power).translate(RAISED)}" if power else text


def marked(text: str, doubtful: bool) -> str:
    """A value with the mark that every table gives to one that is in doubt."""
    return f"{text}?" if doubtful and not text.endswith(UNDETERMINED) else text


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return "> 1000 %" if share > 10 else f"{float(f'{100 * share:.2g}'):g} %"


def listed(words: Sequence[str], last: str = "and") -> str:
    """Such as "a, b and c". A comma before the `last` word keeps long items apart."""
    long = len(words) > 2 and any(len(each.split()) > 2 for each in words)
    comma = "," * (long or " and " in "".join(words))
    return f"{comma} {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def temperature_list(temperatures: Iterable[float]) -> str:
    """Word one or more temperatures [K]: "20, 40 and 60 K", or how many over which range."""
    kelvins = list(temperatures)
    if len(kelvins) > MOST_LISTED:
        return f"{len(kelvins)} temperatures from {min(kelvins):g} to {max(kelvins):g} K"
    return f"{listed([f'{kelvin:g}' for kelvin in kelvins])} K"


def printable(text: str, lines: bool = False) -> str:
    """A user's text without the characters that would steer a terminal, which become ``?``.

    Tabs and, unless `lines` is set, line breaks become spaces.
    """
    text = _CONTROLS.sub("?", text.replace("\r\n", "\n")).replace("\t", " ")
    return text if lines else text.replace("\n", " ")
