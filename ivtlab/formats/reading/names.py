"""What a label means: a diode, a state of the light, or only another sweep of the same diode."""

import enum
import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from ivtlab.core.cv_sweep import CVSweep
from ivtlab.formats.reading.frequency import without_frequency
from ivtlab.formats.reading.labels import fold, words_of
from ivtlab.formats.reading.table import DataTable, Record
from ivtlab.formats.reading.temperature import without_temperature

SAME_TEMPERATURE = 1.5
"""Curves that are closer than this would be taken for repeats of each other [K]."""

_DIODE = (
    "device|dut|diode|die|sample|specimen|chip|wafer|contact|pad|pixel|structure|part|"
    "serial|"
    "probe|bauteil|echantillon|muestra|amostra|образец|диод|зразок|діод|样品|器件|試料|素子|소자|시료"
)
_NUMBERING = "id|no|nr|num|name|number|label|index"
_SWEEP = "curve|sweep|scan|run|repeat|repetition|rep|cycle|branch|trace|pass|loop|iteration|trial"
_SETTING = (
    "time|timestamp|date|day|start|started|zeit|datum|range|nplc|delay|speed|rate|gain|filter|"
    "limit|compliance|heater|pressure|operator|measurement|meas|messung|segment|step"
)
_LIGHT = (
    r"dark(ness)?|light|lit|ill(um[a-z]*)?|lamp|laser|irr(adiance)?|suns?|shutter|"
    r"am ?1\.5g?|wavelength|dunkel|hell|licht|темнота|свет|暗态?|光照?"
)
_DIRECTION = (
    "forward|fwd|fw|reverse|rev|backward|bwd|back|up|down|rising|falling|ascending|descending|"
    "pos|neg|positive|negative|正向|反向"
)
_RAMP = "cooling|heating|warming|cool ?down|warm ?up"
_STATE = (
    "ok|good|bad|valid|invalid|pass|fail(ed)?|error|normal|compliance|over(flow|range|load)|"
    "(un)?stable|(un)?settled|settling|drift(ing)?|true|false|yes|no|on|off|auto|"
    f"{_RAMP}|first|second|again|fast|medium|slow"
)
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}.*|.*\d:\d\d.*|1[5-9]\d{8}(\d{3}|\.\d*)?"
_INSTRUMENT = re.compile(r"(?i)keithley|keysight|agilent|\bsmu|gpib|::")
_CONDITION = re.compile(rf"(?i)(?<![^\W_])(?:{_LIGHT}|{_DIRECTION}|{_RAMP})(?![^\W_])")
# Words in the name of a sheet or a folder that do not tell one diode from another.
_GENERIC = re.compile(
    rf"(?i)(?<![^\W_])(?:i-?v|raw|copy|"
    rf"(?:{_SWEEP}|sheet|tabelle|feuil|hoja|лист|data|append|points|test|day|night|meas[a-z]*)"
    r"[ _#-]?\d*)"
    r"(?![^\W_])|\(\d+\)|\.(?:csv|txt|dat)$"
)
# D3, sampleB, dot-12 or 200um. I1, V2, T3, R1 and M2 more often count columns or measurements.
_IDENTIFIER = re.compile(
    rf"(?<![^\W_])(?:(?i:{_DIODE}|dev|dot)(?:[ _#-]?(?:\d{{1,3}}|[A-Z]))|[A-HSd]\d\d?|\d+ ?[uµμm]m)"
    r"(?![^\W_])"
)
_STATEMENT = re.compile(
    rf"(?i)[\W_]{{0,9}}(?:{_DIODE})(?:[ _](?:{_NUMBERING}))?(?:\"?\s*[:=,;\t]\W{{0,3}}| (?=\w*\d))"
    r"(\w[^,;\t\"]{0,60})"
)


class Role(enum.IntEnum):
    """What a column of labels tells apart. Columns are tried in this order."""

    DIODE = enum.auto()
    LIGHT = enum.auto()
    UNKNOWN = enum.auto()
    SWEEP = enum.auto()
    """Its heading says that it counts the sweeps."""
    SETTING = enum.auto()
    """A time, a range or a status, which says nothing about the diode."""
    DIRECTION = enum.auto()
    """The legs of one sweep, which stay together so that the fit can compare them."""


def role_of(heading: str, labels: Collection[str]) -> Role:
    """The role of a column, from its heading and its different labels."""
    words = words_of(heading)

    def all_labels(pattern: str) -> bool:
        return all(re.fullmatch(pattern, fold(label)) for label in labels)

    if any(map(_INSTRUMENT.search, labels)):
        return Role.SETTING
    if names_diodes(heading) and not all_labels(_LIGHT):
        return Role.DIODE
    if _is_heading(words, _SWEEP) or all_labels(rf"({_SWEEP})[ _#-]?\d+"):
        return Role.SWEEP
    if all_labels(_DIRECTION):
        return Role.DIRECTION
    if all_labels(f"{_LIGHT}|on|off") or any(re.fullmatch(_LIGHT, word) for word in words):
        return Role.LIGHT
    if "dark" in map(fold, labels):
        return Role.LIGHT
    if all_labels(f"{_STATE}|{_DATE}"):
        return Role.SETTING
    return Role.SETTING if any(re.fullmatch(_SETTING, word) for word in words) else Role.UNKNOWN


def names_diodes(heading: str) -> bool:
    """Whether a heading is one such as `Device` or `Sample no.`."""
    return _is_heading(words_of(heading), _DIODE)


def counts_sweeps(text: str) -> bool:
    """Whether a text ends with a word such as `run`, after which a number counts sweeps."""
    return _is_heading(words_of(text)[-1:], _SWEEP)


def _is_heading(words: Sequence[str], kinds: str) -> bool:
    rest = [word for word in words if not re.fullmatch(_NUMBERING, word)]
    return bool(rest) and all(re.fullmatch(kinds, word) for word in rest)


def are_names(labels: Collection[str]) -> bool:
    """Whether labels could name diodes, as numbers, times, states and directions cannot."""
    other = rf"[-+.\d].*|{_STATE}|{_DATE}|{_DIRECTION}|({_SWEEP})[ _#-]?\d+"
    return not any(re.fullmatch(other, fold(each)) or _INSTRUMENT.search(each) for each in labels)


def without_conditions(label: str) -> str:
    """A label without its words for the light and the direction: `A1 dark` gives A1."""
    return _tidied(_CONDITION.sub("", label), label)


def diode_name(label: str) -> str:
    """A label without all that may differ between sweeps: `IV A1 dark 300K` gives A1."""
    return _tidied(_GENERIC.sub("", without_conditions(without_temperature(label))), label)


def without_cv(label: str) -> str:
    """A label without what tells one diode's C–V sweeps apart: `CV A1 1MHz` gives A1."""
    return _tidied(re.sub(r"(?i)(?<![^\W_])c-?v(?![^\W_])", "", without_frequency(label)), label)


def identifiers(text: str) -> str:
    """Only those words of a file's name or a heading that surely name a diode.

    Any other word may as well tell one sweep from another.
    """
    return " ".join(_IDENTIFIER.findall(without_temperature(text)))


def _tidied(rest: str, label: str) -> str:
    return label if rest == label else re.sub(r"([ _,/-])[ _,/-]+", r"\1", rest).strip(" _,/-")


def sample_of(table: DataTable) -> str:
    """What a table calls its sample: in its header, or in a column `ID` with a single label."""
    for column in table.columns:
        named = re.fullmatch(_NUMBERING, fold(column.name))
        labels = set(column.texts) - {""} if named and column.texts is not None else set()
        if len(labels) == 1:
            return str(labels.pop())
    return diode_in_header(table.preamble)


def diode_in_header(lines: Sequence[str]) -> str:
    """The name in the last line such as `Device: A1`; empty if there is none."""
    found = (_STATEMENT.match(line) for line in reversed(lines[-200:]))
    return next((match[1].strip() for match in found if match), "")


def with_diodes(curves: Sequence[Record], labels: Sequence[str]) -> list[Record]:
    """The curves, with their labels as diodes' names if the labels tell diodes apart.

    A label is the name of a sheet or a folder, a title or a line of a header, and any of those
    may as well name a single sweep. They name diodes if two of them share a temperature, unless
    every one of a series of temperatures has labels of its own.
    """
    cv = any(isinstance(curve, CVSweep) for curve in curves[:1])
    cleaned = {it: diode_name(without_cv(it) if cv else it) for it in set(labels)}
    names = [cleaned[label] if words_of(cleaned[label]) else "" for label in labels]
    if len(set(names) - {""}) < 2:
        return list(curves)
    at_temperature: list[set[str]] = []
    last = -2 * SAME_TEMPERATURE
    for kelvin, name in sorted(zip((c.temperature or 0.0 for c in curves), names, strict=True)):
        if kelvin - last > SAME_TEMPERATURE:
            at_temperature.append(set())
        at_temperature[-1].add(name)
        last = kelvin
    places = sum(map(len, at_temperature))
    shared, recurring = places > len(at_temperature), places > len(set(names))
    if not shared or not (recurring or len(at_temperature) < 3):
        return list(curves)
    return [
        replace(curve, diode=name if curve.diode in name else f"{name} {curve.diode}".strip())
        for curve, name in zip(curves, names, strict=True)
    ]
