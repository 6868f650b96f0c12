"""Turn a file's tables into curves, and log each decision."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ivtlab.core.advice import Option
from ivtlab.core.curve import Curve, Integers
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.diodes import SAME_AREA
from ivtlab.core.errors import FormatError
from ivtlab.core.formatting import printable
from ivtlab.core.units import format_quantity
from ivtlab.formats.reading import limits
from ivtlab.formats.reading.area import stated_area
from ivtlab.formats.reading.capacitances import Capacitances, doubt_kilohertz
from ivtlab.formats.reading.columns import choose_pairs, letters, light_of
from ivtlab.formats.reading.currents import Currents
from ivtlab.formats.reading.cv_tables import unswept
from ivtlab.formats.reading.decoding import NoTable, OtherKind
from ivtlab.formats.reading.frequency import mentioned, spelt_out
from ivtlab.formats.reading.name_pattern import NameFields, fields_in
from ivtlab.formats.reading.names import identifiers, sample_of, with_diodes
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.other_kind import check_pair, refuse_other_kind
from ivtlab.formats.reading.passed_over import say_passed_over
from ivtlab.formats.reading.paths import neighbours
from ivtlab.formats.reading.remedies import remedy
from ivtlab.formats.reading.scaling import in_base_unit
from ivtlab.formats.reading.splitting import (
    is_own_export,
    split_rows,
    trailing_sums,
    trailing_zeros,
)
from ivtlab.formats.reading.table import (
    APART,
    NO_READING,
    NOT_DATA,
    TOO_FEW,
    UNREADABLE,
    DataTable,
    Mask,
    Pair,
    ReadingLog,
    Record,
)
from ivtlab.formats.reading.temperature import Doubt
from ivtlab.formats.reading.thermometry import FILE_NAME, Thermometry

_MOST_UNREADABLE = 0.2
"""With a larger share of bad rows, the table has more likely been misunderstood."""
_SWEEP_ROWS = 8
"""A table of so many rows is surely a sweep."""


def make_curves(
    tables: list[DataTable], path: Path, options: ReadOptions, log: ReadingLog
) -> tuple[str, list[Record]]:
    """The file's name and the curves of all its tables, each named by its place in the file.

    The name includes the file's folder where that gave the temperature.
    """
    # Beside real sweeps, a row or two with a voltage and a current are settings or results.
    fewest = (
        3 if max(len(table.lines) for table in tables) >= _SWEEP_ROWS and not options.is_open else 1
    )
    if fewest > 1:
        _attach_summaries(tables, fewest)
    try:
        paired_tables = _pairs_by_table(tables, fewest, options, log)
    except OtherKind:
        raise
    except FormatError:
        refuse_other_kind(tables, options)
        raise
    swept = (
        np.ptp(voltage.readings)
        for _, pairs in paired_tables
        for voltage, _ in pairs
        if len(voltage.readings)
    )
    if options.cv and not options.is_open and not any(swept):
        raise unswept()
    paired = {column for _, pairs in paired_tables for pair in pairs for column in pair}
    rests = [
        replace(t, columns=[c for c in t.columns if c not in paired]) for t, _ in paired_tables
    ]
    try:
        builder = _Builder(path, options, log, fewest)
        for rest, (_, pairs) in zip(rests, paired_tables, strict=True):
            _check_units_alike(pairs, options)
            if rest.thousands:
                otherwise = Option("decimal", "point")
                log.note(
                    "the point in numbers such as 1.234 marks thousands (else ", otherwise, ")"
                )
            for pair in pairs:
                builder.add(rest, pair, pairs)
    except Doubt as doubt:
        raise FormatError(
            doubt.words, ": ", remedy(path, rests, options, doubt.for_one_curve)
        ) from None
    name, curves = builder.finish()
    if not options.is_open:
        say_passed_over(rests, builder.spelt, options.unit("temperature"), curves, log)
    return name, curves


def _attach_summaries(tables: list[DataTable], fewest: int) -> None:
    """Add a row of results, and the text above it, to the preamble of its sweep."""
    sweeps = {tuple(c.heading for c in t.columns) for t in tables if len(t.lines) >= fewest}
    # A file puts each summary on the same side of its sweep.
    ordered = tables if len(tables[0].lines) == 1 else tables[::-1]
    for summary, sweep in pairwise(ordered):
        own_names = tuple(column.heading for column in summary.columns) not in sweeps
        if len(summary.lines) == 1 and own_names and summary.name == sweep.name:
            results = [f"{' '.join(c.heading)}: {c.values[0]:g}" for c in summary.columns if c.name]
            sweep.preamble = [*summary.preamble[-500:], *results, *sweep.preamble]


def _pairs_by_table(
    tables: list[DataTable], fewest: int, options: ReadOptions, log: ReadingLog
) -> list[tuple[DataTable, list[Pair]]]:
    """The V–I pairs of each table.

    Of tables with the same headings, the one with the largest current decides for all, since
    another may hold only noise.
    """
    alike = defaultdict(list)
    for table in tables:
        layout = tuple((c.heading, c.title, bool(len(c.readings))) for c in table.columns)
        alike[layout].append(table)
    chosen: dict[DataTable, list[Pair]] = {}
    refusals = []
    any_named = any(column.label.quantity for table in tables for column in table.columns)
    for group in alike.values():
        model = max(group, key=_largest_current)
        try:
            if any_named and len(alike) > 1 and not any(column.name for column in model.columns):
                raise NoTable("It has no column names.")
            pairs = choose_pairs(model, options, log)
            check_pair(model, pairs[0], options, log)
        except FormatError as refusal:
            beside_a_sweep = fewest > 1 and max(len(it.lines) for it in group) < _SWEEP_ROWS
            if not (beside_a_sweep or isinstance(refusal, NoTable | OtherKind)):
                raise
            refusals.append((len(model.lines), refusal))
            continue
        places = [(v.number, i.number) for v, i in pairs]
        for table in group:
            chosen[table] = [(table.columns[v - 1], table.columns[i - 1]) for v, i in places]
    if all(len(table.lines) < fewest for table in chosen) and refusals:
        # There are numbers, so this is not a stray file that a folder may hold.
        reason = max(refusals, key=lambda item: item[0])[1]
        raise reason if isinstance(reason, OtherKind) else FormatError(*reason.words)
    for table in tables:
        if table not in chosen:
            where = repr(table.name) if table.name else f"the table at line {table.lines[0]}"
            say = log.note if table.name or len(table.lines) < 3 else log.warn
            say(f"passed over {where}, which has no clear {letters(options)}")
    return [(table, chosen[table]) for table in tables if table in chosen]


def _check_units_alike(pairs: list[Pair], options: ReadOptions) -> None:
    """A unit that stands over only one of several like columns may or may not be meant for all."""
    for quantity, columns in zip(
        ("voltage", options.measured), zip(*pairs, strict=True), strict=True
    ):
        bare = [c for c in columns if not c.label.unit and not c.vocabulary.label((c.title,)).unit]
        scaled = [c.label.unit for c in columns if c.label.unit and c.label.unit.size != 1]
        if bare and scaled and not options.unit(quantity):
            raise FormatError(
                f"{bare[0]} has no unit, and another {quantity} is in {scaled[0].spelling}: add ",
                Option(f"{quantity}_unit", scaled[0].spelling),
                " if all are, or state each unit.",
            )


def _largest_current(table: DataTable) -> float:
    currents = [column for column in table.columns if column.label.quantity == "current"]
    return max((np.abs(c.readings).max(initial=0) for c in currents), default=len(table.lines))


class _Place(NamedTuple):
    """What the file says around a curve."""

    sheet: str
    sample: str
    """The name in the header, or over the columns."""
    light: str


class _Builder:
    def __init__(self, path: Path, options: ReadOptions, log: ReadingLog, fewest: int) -> None:
        self._path, self._options, self._log = path, options, log
        self._fewest = fewest
        self._curves: list[Record] = []
        self._places: list[_Place] = []
        self._fields = _name_fields(path, options)
        self.spelt = path.with_name(spelt_out(path.name, neighbours(path))) if options.cv else path
        """The path, with `100K` as `100kHz` where that is what it means."""
        self._points, self._folders_used = 0, self._fields.folders
        self._left_out: dict[str, set[tuple[str, int]]] = defaultdict(set)

    def add(self, table: DataTable, pair: Pair, pairs: list[Pair]) -> None:
        """Add the curves of one pair. The table has only the columns that are in no pair."""
        options, log = self._options, self._log
        voltage, voltage_words, _ = in_base_unit(pair[0], "voltage", table, options)
        measured = (
            Capacitances(table, pair, pairs, voltage, self.spelt, options, log)
            if options.cv
            else Currents(table, pair, voltage, options, log)
        )
        current, usable = measured.values, measured.usable
        if not (is_own_export(table) or options.is_open):
            usable[trailing_zeros(np.flatnonzero(usable), voltage, current)] = False
            apart = trailing_sums(table, np.flatnonzero(usable), voltage)
            usable[apart] = False
            table = replace(table, left_out=table.left_out | {APART: table.lines[apart].tolist()})
        self._count_left_out(table, pair, usable, len(pairs) > 1)
        if not usable.any():
            return
        # A meter's other readings tell no sweeps apart, and give no temperature.
        table = replace(table, columns=[c for c in table.columns if not c.label.symbol])
        thermometry = Thermometry(table, pair, pairs, self.spelt, options, self._fields)
        sample = printable(sample_of(table) if len(pairs) == 1 else _title(pair))
        parts = measured.parts(np.flatnonzero(usable))
        by_row = thermometry.by_row
        for group in (
            it for part in parts for it in split_rows(table, part, voltage, current, by_row, log)
        ):
            rows = group.rows
            if len(rows) < self._fewest and not is_own_export(table):
                self._left_out[TOO_FEW].update(
                    (table.name, at) for at in table.lines[rows].tolist()
                )
                continue
            temperature, origin = thermometry.temperature(rows, self._log)
            curve, words = measured.record(
                rows,
                self._area(table, rows, measured),
                thermometry.setpoint(rows),
                temperature=temperature,
                diode=printable(group.diode),
            )
            if isinstance(curve, CVSweep) and origin == FILE_NAME:
                doubt_kilohertz(curve, self.spelt, log)
            columns = f"V from {pair[0]} ", voltage_words, ", ", words
            log.columns[columns] = log.temperature_origins[origin] = None
            self._curves.append(curve)
            self._places.append(_Place(table.name, sample, group.light or light_of(pair[1])))
            self._folders_used = max(self._folders_used, thermometry.folders_used)
            self._points += len(rows)
            limits.check_limit(self._points, limits.POINTS, "points")
            limits.check_limit(len(self._curves), limits.CURVES, "curves")

    def _area(
        self, table: DataTable, rows: Integers, measured: Currents | Capacitances
    ) -> float | None:
        """The area [cm²] that the user gave, or else the one that the file states."""
        given = self._options.area_cm2
        stated, origin = stated_area(table, rows, self._log)
        if given and stated and not math.isclose(given, stated, rel_tol=SAME_AREA):
            self._log.warn(f"the given area, {given:g} cm², overrules {stated:g} cm² in {origin}")
        elif stated and not given:
            self._log.note(f"area {stated:g} cm² from {origin}")
        if measured.density and (area := given or stated):
            what = "capacitance per area" if self._options.cv else "current density"
            self._log.note(f"the {what} was multiplied by {area:g} cm²")
        elif measured.density:
            self._log.warn(measured.PER_AREA)
        return given or stated

    def _count_left_out(self, table: DataTable, pair: Pair, usable: Mask, wide: bool) -> None:
        worded = np.zeros(len(usable), bool)
        for column in pair:
            if column.texts is not None:
                worded |= column.texts != ""
        reasons = {reason: set(lines) for reason, lines in table.left_out.items()}
        unreadable = reasons.setdefault(UNREADABLE, set())
        unreadable.update(table.lines[worded].tolist())
        if len(unreadable) > max(_MOST_UNREADABLE * (len(unreadable) + usable.sum()), 1):
            raise FormatError(
                f"{len(unreadable)} rows, from line {min(unreadable)} on, do not hold a number in "
                f"each of {pair[0]} and {pair[1]}: correct or delete them."
            )
        gaps = ~usable
        if wide and usable.any():
            gaps[np.flatnonzero(usable)[-1] :] = False  # its neighbours are longer
        reasons[NO_READING] = set(table.lines[gaps].tolist()).difference(*reasons.values())
        for reason, lines in reasons.items():
            self._left_out[reason].update((table.name, line) for line in lines)

    def finish(self) -> tuple[str, list[Record]]:
        curves, log = self._curves, self._log
        if not curves and self._left_out[TOO_FEW]:
            raise FormatError(
                "It holds no sweep: no temperature has more than two points in a row."
            )
        if not curves:
            raise FormatError(f"No row holds both a voltage and a {self._options.measured}.")
        for reason, places in self._left_out.items():
            if places:
                say = log.skipped.append if reason in (NO_READING, NOT_DATA) else log.warn
                say(f"left out {_lines(places)} ({reason})")
        curves = with_diodes(curves, [place.sample for place in self._places])
        curves = with_diodes(curves, [printable(place.sheet) for place in self._places])
        if diode := printable(self._fields.diode):
            curves = [replace(curve, diode=f"{diode} {curve.diode}".strip()) for curve in curves]
        name = printable("/".join(self._path.absolute().parts[-1 - self._folders_used :]))
        return name, _with_sources(curves, self._places, name)


def _name_fields(path: Path, options: ReadOptions) -> NameFields:
    if options.name_pattern is None:
        return NameFields()
    fields = fields_in(path, options.name_pattern)
    if fields is None:
        raise Doubt(f"Its path does not fit {options.name_pattern!r}, so leave that pattern out")
    return fields


def _title(pair: Pair) -> str:
    """What stands over a current in a wide table, other than its own name and unit."""
    texts = (pair[1].title or pair[0].title, *pair[1].heading)
    return " ".join(
        identifiers(text) if pair[1].vocabulary.label((text,)).quantity else text for text in texts
    ).strip()


def _lines(places: set[tuple[str, int]]) -> str:
    ordered = sorted(places)
    name, first = ordered[0]
    where = f" of {name!r}" if name else ""
    if len(ordered) == 1:
        return f"line {first}{where}"
    if ordered[-1] == (name, first + len(ordered) - 1):
        return f"lines {first}-{ordered[-1][1]}{where}"
    return f"{len(ordered)} lines, from line {first}{where} on"


def _with_sources(curves: list[Record], places: list[_Place], file_name: str) -> list[Record]:
    if len(curves) == 1:
        return [replace(curves[0], source=file_name)]
    one_sheet = len({place.sheet for place in places}) == 1
    frequencies = {it.frequency for it in curves if isinstance(it, CVSweep)}
    names = []
    for curve, place in zip(curves, places, strict=True):
        if one_sheet or place.sheet in ("", curve.diode):
            parts = [curve.diode, f"{curve.temperature:.5g} K" if curve.temperature else ""]
        else:
            parts = ["" if curve.diode in place.sheet else curve.diode, place.sheet]
        parts.append(place.light)
        if isinstance(curve, Curve):
            parts.append(curve.branch or "")
        elif curve.frequency and len(frequencies) > 1 and not any(map(mentioned, parts)):
            parts.append(format_quantity(curve.frequency, "Hz"))
        names.append(printable(" ".join(filter(None, parts))))
    counts, seen = Counter(names), Counter[str]()
    named_curves = []
    for curve, name in zip(curves, names, strict=True):
        seen[name] += 1
        part = f"{name} #{seen[name]}".strip() if counts[name] > 1 or not name else name
        named_curves.append(replace(curve, source=f"{file_name} [{part}]"))
    return named_curves
