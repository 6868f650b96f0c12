"""Divide a table's rows into sweeps, and find their flags and the rows that are no points."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ivtlab.core.curve import Floats, Integers, PointFlag
from ivtlab.formats.reading.grouping import Group, cut, group_rows, sweep_breaks
from ivtlab.formats.reading.table import FILLER, Column, DataTable, ReadingLog

_AT_LIMIT = re.compile(r"(?i)source limit|(in[ _]?)?compliance([ _]?(flag|hit|reached))?")
_DISTINCT = 0.45
"""Temperatures closer than this are one set point, read twice [K]."""
_JUMP = 3.0
"""No sample's temperature moves this far between two points of a sweep [K]."""
_FEWEST_STEADY = 5
"""A wild reading stands out only among so many steps."""
_STEP_SLACK = 3.0
"""A point belongs to a sweep if it lies within so many of the sweep's longer steps."""


def named(table: DataTable, name: str) -> Column | None:
    return next((column for column in table.columns if column.name.lower() == name), None)


def point_flags(table: DataTable, current: Column) -> Integers:
    """The `PointFlag` bits that the file gives for each row."""
    flags = np.zeros(len(table.lines), np.int64)
    channel = re.fullmatch(r"(?i)CURR(\d?)", current.name)
    for column in table.columns:
        if column.name.lower() == "flags" and column.texts is not None:
            bits = {text: _flag_bits(text) for text in set(column.texts)}
            flags |= np.array([bits[text] for text in column.texts])
        elif _AT_LIMIT.fullmatch(column.name):
            if column.texts is not None:
                flags |= [text.lower() in ("t", "true", "yes") for text in column.texts]
            elif set(column.readings) == {0, 1}:
                flags |= column.values == 1
        elif channel and column.name.upper() == f"STAT{channel[1]}":
            # A status word. The B2900 numbers its channels; the 2400 has one, and other bits.
            status = np.where(np.abs(column.values) < 2**31, column.values, 0).astype(np.int64)
            flags |= (status & (6 if channel[1] else 8 | 65536)) != 0
    return flags


def _flag_bits(text: str) -> int:
    return sum({PointFlag.__members__.get(word.strip().upper(), 0) for word in text.split("|")})


def split_rows(
    table: DataTable,
    rows: Integers,
    voltage: Floats,
    current: Floats,
    temperature: Floats | None,
    log: ReadingLog,
) -> list[Group]:
    """The rows of each sweep in a long table, divided by their labels and their temperatures."""
    if is_own_export(table) and (numbers := named(table, "curve")):
        starts = np.flatnonzero(np.diff(np.nan_to_num(numbers.values[rows]))) + 1
        return list(map(Group, cut(rows, starts)))
    groups, columns = group_rows(table, rows, voltage, current, temperature)
    if columns:
        log.note(f"split by {' and '.join(map(str, columns))}")
    if temperature is None:
        return groups
    return [
        replace(group, rows=group.rows[part])
        for group in groups
        for part in _by_temperature(_without_spikes(voltage[group.rows]), temperature[group.rows])
    ]


def wild_readings(temperature: Floats, voltage: Floats) -> tuple[Integers, Integers]:
    """The rows in which a steady thermometer leaps away, while the sweep carries on.

    For each of them, also the nearest steady row of its sweep.
    """
    leaps = np.abs(np.diff(temperature)) > _JUMP
    # Rows in any order leap all the time.
    if len(leaps) < _FEWEST_STEADY or not 0 < leaps.sum() <= max(2, len(leaps) / _FEWEST_STEADY):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    starts = np.r_[0, np.flatnonzero(leaps) + 1]
    lengths = np.diff(starts, append=len(temperature))
    lasting = lengths >= min(_FEWEST_STEADY, lengths.max())
    # However long it lasts, it is wild if the reading comes back before the voltage has turned.
    turns = np.cumsum(np.r_[0, np.diff(voltage[1:] > voltage[:-1])])
    before, after = starts[1:-1] - 1, starts[2:]
    comes_back = np.abs(temperature[after] - temperature[before]) <= _JUMP
    comes_back &= lasting[:-2] & lasting[2:]
    lasting[1:-1] &= ~comes_back | (turns[before] != turns[after - 1])
    if not lasting.any():
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    # The few good readings between a wild one and the end of their sweep are steady too.
    away = np.abs(temperature[_either_side(np.repeat(lasting, lengths))] - temperature)
    steady = away.min(axis=0) <= _JUMP
    beside = nearest_in_sweep(steady, voltage)
    rows = np.flatnonzero(beside != np.arange(len(beside)))
    return rows, beside[rows]


def nearest_in_sweep(good: NDArray[np.bool_], voltage: Floats) -> Integers:
    """For each row, the good row of its sweep above it, or else below it, or else itself."""
    steps = np.abs(np.diff(np.where(np.abs(voltage) < FILLER, voltage, np.nan)))
    known = steps[np.isfinite(steps)]
    # A step that is there, so that among few rows the jump between two sweeps does not count.
    usual = np.quantile(known, 0.9, method="lower") if len(known) else 0
    sweep = np.cumsum(np.r_[0, steps > _STEP_SLACK * usual])
    above, below = _either_side(good)
    own = np.arange(len(good))
    return np.where(sweep[above] == sweep, above, np.where(sweep[below] == sweep, below, own))


def _either_side(good: NDArray[np.bool_]) -> Integers:
    """For each row, the nearest good one from it upwards, and downwards, as far as there is one."""
    places, rows = np.flatnonzero(good), np.arange(len(good))
    nearest = [np.searchsorted(places, rows, "right") - 1, np.searchsorted(places, rows)]
    return places[np.clip(nearest, 0, len(places) - 1)]


def trailing_sums(table: DataTable, rows: Integers, voltage: Floats) -> Integers:
    """The last few rows, if they follow a gap and do not continue the sweep, as sums do."""
    gaps = np.flatnonzero(np.diff(table.lines[rows]) > 1) + 1
    if len(gaps) != 1 or not 8 <= gaps[0] >= len(rows) - 5:
        return rows[:0]
    steps = np.abs(np.diff(voltage[rows[: gaps[0] + 1]]))
    apart = rows[gaps[0]] == rows[gaps[0] - 1] + 1 and steps[-1] > 3 * steps[:-1].max()
    return rows[gaps[0] :] if apart else rows[:0]


def trailing_zeros(rows: Integers, voltage: Floats, current: Floats) -> Integers:
    """The last rows, if they are the zeros of an array that the sweep did not fill."""
    filled = np.flatnonzero((voltage[rows] != 0) | (current[rows] != 0))
    return rows[filled[-1] + 1 :] if len(filled) and filled[-1] < len(rows) - 2 else rows[:0]


def is_own_export(table: DataTable) -> bool:
    return {"curve", "branch", "flags"} <= {column.name for column in table.columns}


def _without_spikes(voltage: Floats) -> Floats:
    """The voltage with each lone wild reading smoothed, so that it is no start of a sweep."""
    steps, across = np.abs(np.diff(voltage)), np.abs(voltage[2:] - voltage[:-2])
    if len(steps) < _FEWEST_STEADY:
        return voltage
    usual = _STEP_SLACK * np.quantile(steps, 0.75)
    spikes = np.flatnonzero((np.minimum(steps[1:], steps[:-1]) > 2 * usual) & (across < usual)) + 1
    smooth = voltage.copy()
    smooth[spikes] = (voltage[spikes - 1] + voltage[spikes + 1]) / 2
    return smooth


def _by_temperature(voltage: Floats, temperature: Floats) -> list[Integers]:
    rows = np.arange(len(voltage))
    levels, level = np.unique(temperature, return_inverse=True)
    if len(levels) == 1:
        return [rows]
    change, turns = np.abs(np.diff(temperature)), sweep_breaks(voltage)
    if len(levels) <= len(rows) / 3:
        # Set points: their rows may stand in any order, but their sweeps cover common ground.
        order = np.argsort(level, kind="stable")
        groups = cut(order, np.flatnonzero(np.diff(level[order])) + 1)
        overlap = max(voltage[g].min() for g in groups) < min(voltage[g].max() for g in groups)
        starts = np.flatnonzero(np.diff(level, prepend=-1))
        spans = np.maximum.reduceat(voltage, starts) - np.minimum.reduceat(voltage, starts)
        if spans.min() > 0.9 * np.ptp(voltage):
            return cut(rows, starts[1:])  # whole sweeps, even where a set point comes again
        # A coarse thermometer hops between neighbouring values while the sweep carries on.
        hops = np.mean(((change <= _JUMP) & ~turns)[change > 0]) > 0.5
        if overlap and not hops and np.diff(levels).min() > _DISTINCT:
            return sorted(groups, key=lambda group: group[0])
    # Readings: they wander, so a new sweep shows as the voltage starting again or turning.
    cuts = (change > _JUMP) | (turns & (change > max(_DISTINCT, 6 * np.median(change))))
    restarts = _restarts(voltage)
    means = [temperature[part].mean() for part in cut(rows, restarts + 1)]
    cuts[restarts[np.abs(np.diff(means)) > _DISTINCT]] = True
    parts = cut(rows, np.flatnonzero(cuts) + 1)
    return [part[at] for part in parts for at in _along_ramp(voltage[part], temperature[part])]


def _restarts(voltage: Floats) -> Integers:
    """The steps in which the voltage jumps to the start of another sweep."""
    steps = np.abs(np.diff(voltage))
    jumps = (steps > 0.3 * np.ptp(voltage)) & (steps > 2 * np.median(steps))
    return np.flatnonzero(sweep_breaks(voltage) & jumps)


def _along_ramp(voltage: Floats, temperature: Floats) -> list[Integers]:
    """The rows of each sweep, where the temperature creeps on too slowly to part neighbours."""
    rows = np.arange(len(voltage))
    if np.ptp(temperature) <= 2 * _DISTINCT or not np.ptp(voltage):
        return [rows]
    ends = _restarts(voltage)
    if not len(ends):
        # A sweep there and back ends at the first point that is nearest to its start.
        away = np.abs(voltage - voltage[0])
        near = away < 0.25 * away.max()
        stays = cut(rows, np.flatnonzero(np.diff(near)) + 1)[2:-1:2]
        turned = [
            stay for stay in stays if np.ptp(np.sign(voltage[stay[[0, -1]]] - voltage[0])) < 2
        ]
        ends = np.array([stay[np.argmin(away[stay])] for stay in turned], np.int64)
    sweeps = cut(rows, ends + 1)
    moves = np.ptp([temperature[sweep].mean() for sweep in sweeps])
    return sweeps if moves > 2 * _DISTINCT else [rows]
