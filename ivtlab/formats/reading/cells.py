"""Read one cell as a number in any notation, as empty, or as text."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ivtlab.core.advice import Option
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.labels import find_unit, fold

Cell = str | float

# A cell's kind is one of these, or the unit that its number was converted to: V, A, A/cm2 or F.
NUMBER, GAP, TEXT, SUMMARY = "number", "gap", "text", "summary"

_GAPS = re.compile(
    r"[-–—?.*]{0,3}|[-+]?(nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|over(flow|range)?|ovfl?|oflo|"
    r"#(n/a|nv|div/0|value|ref|num|name|null|wert|zahl)[!?]?|-?1\.#(inf|ind|qnan)0*"
)
_SUMMARIES = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|median|min(imum)?|max(imum)?|count|"
    r"std\.? ?(dev)?|stdev|standard deviation|mittelwert|moyenne|"
    r"итого|合计|合計|平均值?|最[大小]值)\W*"
)
_NUMBER = re.compile(
    r"([-+]?) ?(\d[\d.,' ]*|[.,]\d+)(?:(?:[eEdD]|\s*[x×*·]\s*10\^?)([-+]?\d{1,3}))?\s*(\D.*)?",
    re.ASCII,
)
_FORTRAN = re.compile(r"([-+]?\d?\.\d+)([-+]\d{3})")
_GROUPED = {
    "point": re.compile(r"[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?"),
    "comma": re.compile(r"[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?"),
}
FARADS = re.compile("([fpnuμµ]?)F")
"""In a cell, F alone is a unit only after an exponent: 77 F is a temperature."""
_FEWEST_WHOLE = 3
"""With fewer whole numbers beside 1.117, they may be decimals whose zeros were dropped."""
_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "μ": -6, "m": -3}


def read_cell(cell: Cell, decimal: str) -> tuple[str, float]:
    """A cell's kind and its value, which is NaN unless it is a number.

    `decimal` is "point", "comma" or "both"; it matters only for the likes of 1,234.
    """
    if not isinstance(cell, str):
        return NUMBER, cell
    if "_" not in cell and (decimal != "comma" or "." not in cell):
        try:
            return NUMBER, float(cell if decimal == "point" else cell.replace(",", "."))
        except ValueError:
            pass
    return _read_text(cell, decimal)


@lru_cache(maxsize=4096)
def _read_text(cell: str, decimal: str) -> tuple[str, float]:
    text = _plain(cell)
    if len(text) > 80:
        return TEXT, math.nan
    # In lower case, "overflow" is one of the flags in an export.
    if _GAPS.fullmatch(text.lower()) and text != "overflow":
        return GAP, math.nan
    if fortran := _FORTRAN.fullmatch(text):
        return NUMBER, float(f"{fortran[1]}e{fortran[2]}")
    match = _NUMBER.fullmatch(text)
    digits = match and _digits(match[2].strip(), decimal)
    if not match or not digits:
        return (SUMMARY if _SUMMARIES.fullmatch(fold(text)) else TEXT), math.nan
    suffix = match[4] or ""
    value = float(f"{match[1]}{digits}e{int(match[3] or 0) + _PREFIXES.get(suffix, 0)}")
    if not suffix or suffix in _PREFIXES:
        return NUMBER, value
    if farads := FARADS.fullmatch(suffix if suffix != "F" or match[3] else ""):
        return "F", value * 10.0 ** _PREFIXES.get(farads[1], 0)
    unit = find_unit(suffix)
    if unit is None or unit.quantity == "temperature":
        return TEXT, math.nan
    kind = "V" if unit.quantity == "voltage" else "A/cm2" if unit.density else "A"
    return kind, value * unit.size


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").replace("’", "'")
    text = text.strip().removeprefix("=").strip("\"' ")
    # Accountants' negatives, which a spreadsheet's number format may bring along.
    negative = re.fullmatch(r"\(([\d.,][^()]*)\)|([\d.,][\d.,eE+-]*)-", text)
    return f"-{negative[1] or negative[2]}" if negative and not re.search("[eE]-$", text) else text


def _digits(text: str, decimal: str) -> str | None:
    """The digits with a decimal point and no marks between thousands."""
    order = ("comma", "point") if decimal == "comma" else ("point", "comma")
    simple = re.fullmatch(r"\d*[.,]?\d*", text)
    for style in order:
        if _GROUPED[style].fullmatch(text) and (style == decimal or not simple):
            marks = r"[,' ]" if style == "point" else r"[.' ]"
            return re.sub(marks, "", text).replace(",", ".")
    return text.replace(",", ".") if simple else None


class DecimalMark(NamedTuple):
    mark: str
    """Either "point", "comma" or "both"."""
    thousands: bool = False
    """Whether only the whole numbers beside them show that the likes of 1.117 are thousands."""


def find_decimal(rows: Iterable[Iterable[Cell]]) -> DecimalMark:
    """The decimal mark of a table, from the numbers that can be read in only one way."""
    marks = set()
    ambiguous: dict[int, str] = {}
    whole: dict[int, set[float]] = defaultdict(set)
    for row in rows:
        cells = ((place, cell, read_cell(cell, "both")[1]) for place, cell in enumerate(row))
        numbers = [each for each in cells if not math.isnan(each[2])]
        for place, cell, value in numbers if len(numbers) > 1 else ():
            if "point" in marks and "," not in str(cell):
                continue
            match = _NUMBER.fullmatch(_plain(cell)) if isinstance(cell, str) else None
            digits = match[2].strip() if match else ""
            found = re.findall("[.,]", digits)
            if match and not match[3] and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
                ambiguous[place] = ambiguous[place] if "," in ambiguous.get(place, "") else digits
            elif found:
                repeated = found.count(found[-1]) > 1
                marks.add("point" if (found[-1] == ".") != repeated else "comma")
            elif 10 <= abs(value) < 1000 and value % 1 == 0:
                whole[place].add(value)
    if marks:
        return DecimalMark("both" if len(marks) > 1 else marks.pop())
    # Whoever writes three decimals does not write 340 beside them, but 340.000.
    beside = max((len(whole[place]) for place in ambiguous), default=0)
    commas = [digits for digits in ambiguous.values() if "," in digits]
    if beside >= _FEWEST_WHOLE and not commas:
        return DecimalMark("comma", thousands=True)
    if commas or beside:
        example = commas[0] if commas else next(d for at, d in ambiguous.items() if whole[at])
        raise FormatError(
            f"The {'comma' if commas else 'point'} in {example} could mark decimals or thousands: "
            "name the decimal mark with ",
            (Option("decimal", "comma"), " or ", Option("decimal", "point"), "."),
        )
    return DecimalMark("point")
