"""The frequency of a C–V measurement, as people write it in headers, headings and names."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

from ivtlab.formats.reading.entries import entries
from ivtlab.formats.reading.labels import fold, words_of
from ivtlab.formats.reading.temperature import plain_text

FREQUENCY_WORD = r"fre[qck]\w*|frq|czestotl\w*|частот\w*|.*(?:频率|頻率|周波数|주파수).*"
_HERTZ = r"(?:[kKmMGкМ]?(?i:hz|hertz|гц))"
_PREFIXES = {"": 1.0, "m": 1e-3, "k": 1e3, "K": 1e3, "к": 1e3, "M": 1e6, "М": 1e6, "G": 1e9}
_NUMBER = r"\d{1,10}(?:[.,p]\d{1,9})?(?:[eE][-+]?\d{1,3})?"
_KEY = r"(?<![A-Za-z])(?i:f|freq[a-z]*)"
_MENTION = re.compile(
    rf"(?:{_KEY}[ _=:]*)?(?<!\d)(?P<value>{_NUMBER})[ _]?(?P<unit>{_HERTZ})(?![a-z])|"
    rf"(?:{_KEY} ?[=:]|(?i:freq[a-z]*)|(?<![A-Za-z])f(?=[\d.p]+[kM]))[ _]?"
    rf"(?P<keyed>{_NUMBER})(?P<prefix>[kKM]?)(?![^\W_])"
)
# Frequencies of the bench, and the ends of a series.
_OTHER = re.compile(
    r"line|mains|netz\w*|start|stop|end|initial|final|m(?:in|ax)(?:imum)?|steps?|rate|sampling|"
    r"filter|bandwidth|cutoff|chopper|range|points|number|count|limit|clock|index|sweep"
)
_SHORT = re.compile(r"(?<![\d.])(\d{1,3}(?:[.p]\d)?)([kKM])(?![^\W_])")
_USUAL = re.compile("[125]0*")
_COLDEST = 4
"""A smaller number before a K is in kHz [K]."""


def hertz(spelling: str) -> float | None:
    """The size of a unit of frequency [Hz]. In lower case throughout, `mhz` is MHz."""
    if not re.fullmatch(_HERTZ, spelling):
        return None
    return 1e6 if spelling == "mhz" else _PREFIXES[re.sub("(?i)hz|hertz|гц", "", spelling)]


@lru_cache(maxsize=4096)
def mentioned(text: str) -> float | None:
    """The one frequency [Hz] in a name or a heading such as `C_1MHz` or `f=100k`."""
    found = {
        _float(match["value"] or match["keyed"])
        * (hertz(match["unit"] or match["prefix"] + "Hz") or 0)
        for match in _MENTION.finditer(_without_thousands(plain_text(text)))
    }
    return _usable(found.pop()) if len(found) == 1 else None


def without_frequency(text: str) -> str:
    """The text without the frequencies that it mentions: `A1_1MHz` gives `A1_`."""
    return _MENTION.sub("", text)


def in_header(lines: Sequence[str]) -> list[float]:
    """The frequencies [Hz] that lines such as `Frequency (kHz): 100` state, in their order.

    Those that stand in passing, as in `C-V at 1 MHz`, count only if there are no others.
    """
    return list(_in_header(tuple(lines)))


@lru_cache(maxsize=4096)
def _in_header(lines: tuple[str, ...]) -> tuple[float, ...]:
    keyed: list[float] = []
    passing: list[float] = []
    for key, (value, _), after in entries([_without_thousands(it) for it in _joined(lines)]):
        words = words_of(re.sub(_HERTZ, "", key))
        if any(map(_OTHER.fullmatch, words)) or not _usable(value):
            continue
        in_key = re.search(rf"(?<![A-Za-z]){_HERTZ}(?![A-Za-z])", key)
        size = hertz(after) or (hertz(in_key[0]) if in_key else None)
        named = any(re.fullmatch(FREQUENCY_WORD, fold(word)) for word in words)
        if named or (words in ([], ["f"]) and size) or key == "f":
            keyed.append(value * (size or _PREFIXES.get(after, 1.0)))
        elif size:
            passing.append(value * size)
    return tuple(keyed or (passing if len(set(passing)) == 1 else ()))


def _joined(lines: Sequence[str]) -> Iterator[str]:
    """The lines, and each key together with the number that stands alone under it."""
    for above, line in pairwise(["", *lines]):
        alone = re.fullmatch(rf"\s*{_NUMBER}[\s,;]*", line) and not re.search(r"\d", above)
        yield f"{above.strip(' ,;')} = {line}" if alone else line


def as_line(frequency: float) -> str:
    """A line of a header that states a frequency [Hz]."""
    return f"f = {frequency:.12g} Hz"


def spelt_out(name: str, others: Iterable[str]) -> str:
    """The name with `100K` as `100kHz`, if it is so in a series of names that has `1M` or `1K`."""

    def spelt(match: re.Match[str]) -> str:
        series = [match, *_in_its_place(match, others)]
        sure = any(it[2] == "M" or _float(it[1]) < _COLDEST for it in series)
        sure = sure or _spans_decade_in_kilo(series)
        # Beside a lone 1M, 300K is still a temperature; and 1M alone may be a concentration.
        enough = len({it[0] for it in series}) > (1 if _USUAL.fullmatch(match[1]) else 2)
        kilo = any(it[2] != "M" for it in series)
        in_hertz = f"{match[1]}{match[2].replace('K', 'k')}Hz"
        return in_hertz if sure and kilo and enough else match[0]

    return _SHORT.sub(spelt, name)


def _spans_decade_in_kilo(series: Sequence[re.Match[str]]) -> bool:
    """Whether it is such as `10k, 50k, 100k`: round numbers, far apart, with a small k."""
    values = [_float(it[1]) for it in series]
    round_kilo = all(it[2] == "k" and _USUAL.fullmatch(it[1]) for it in series)
    return round_kilo and max(values) >= 10 * min(values)


def could_be_kilohertz(name: str, kelvin: float, others: Iterable[str]) -> str:
    """The part of a name, such as `100K`, that gave a temperature but is as good a frequency."""
    for match in _SHORT.finditer(name):
        bare = _float(match[1]) == kelvin and not re.search("T ?=?$", name[: match.start()])
        if bare and all(_USUAL.fullmatch(it[1]) for it in (match, *_in_its_place(match, others))):
            return match[0]
    return ""


def _in_its_place(match: re.Match[str], others: Iterable[str]) -> list[re.Match[str]]:
    """What other names have in the place of a match, if they differ from it only in numbers."""
    own = _around(match)
    return [it for other in others for it, around in _short_forms(other) if around == own]


@lru_cache(maxsize=8192)
def _short_forms(name: str) -> list[tuple[re.Match[str], str]]:
    return [(match, _around(match)) for match in _SHORT.finditer(name)]


def _around(match: re.Match[str]) -> str:
    sides = match.string[: match.start()], match.string[match.end() :]
    return " ".join(re.sub(r"[\W\d_]", "", side) for side in sides)


def _without_thousands(text: str) -> str:
    grouped = r"(?<![\d.,])\d{1,3}(?:(?:[,.' ]000){2}|,000(?= ?Hz)|[' ]000(?= ?k?Hz))(?!\d)"
    return re.sub(grouped, lambda match: re.sub(r"\D", "", match[0]), text)


def _float(digits: str) -> float:
    return float(re.sub("[,p]", ".", digits))


def _usable(frequency: float) -> float | None:
    return frequency if 0 < frequency < 1e12 else None
