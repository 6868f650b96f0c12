"""Tell the voltage column from the current column by their values."""

import numpy as np

from ivtlab.core.advice import Option
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.table import FILLER, Column, Pair

BOTH_COLUMNS = (Option("voltage_column"), " and ", Option("current_column"), ".")


def check_names(voltage: Column, current: Column, columns: list[Column]) -> None:
    """Refuse a header that seems to stand over the wrong numbers."""
    volts, amperes = (column.readings[column.readings != 0] for column in (voltage, current))
    if min(len(volts), len(amperes)) < 8:
        return
    unnamed = [c for c in columns if not c.name and np.count_nonzero(c.readings % 1) > 7]
    spans_decades = np.quantile(np.abs(volts), 0.25) < 1e-3 * np.abs(volts).max()
    stepped = (c for c in (current, *unnamed) if _evenly_stepped(c.readings[c.readings != 0]))
    if spans_decades and (other := next(stepped, None)):
        raise FormatError(
            f"{voltage} spans decades while {other} goes in even steps, as if they were named "
            f"wrongly: say which are V and I, by number, with ",
            BOTH_COLUMNS,
        )
    # With a name too few, the column without one could as well be the first as the last.
    last = [column for column in columns if len(column.readings) >= len(volts)][-1]
    spare = last.readings[last.readings != 0]
    if any(column.name for column in columns[last.number - 1 :]) or not len(spare):
        return
    if last not in (voltage, current) and (
        _evenly_stepped(amperes) or _median_over_peak(spare) < _median_over_peak(amperes) > 0.05
    ):
        raise FormatError(
            "It has more columns than names: say which are V and I, by number, with ", BOTH_COLUMNS
        )


def by_shape(first: Column, second: Column) -> Pair:
    """Tell V from I: a diode's current spans decades while its voltage does not."""
    both = (np.abs(first.values) < FILLER) & (np.abs(second.values) < FILLER)
    left, right = first.values[both], second.values[both]
    if len(left) > 2 and left.any() and right.any():
        # No sweep of a diode stays below 50 mV.
        small = [np.abs(values).max() < 0.05 for values in (left, right)]
        if small[0] != small[1]:
            return (second, first) if small[0] else (first, second)
        if is_lit(left, right) != is_lit(right, left) and _evenly_stepped(left) != _evenly_stepped(
            right
        ):
            return (first, second) if _evenly_stepped(left) else (second, first)
        if _median_over_peak(left) > _median_over_peak(right) and (
            _evenly_stepped(left) or not _evenly_stepped(right)
        ):
            return first, second
        if (
            _median_over_peak(right) > _median_over_peak(left)
            and _evenly_stepped(right)
            and not _evenly_stepped(left)
        ):
            return second, first
    raise FormatError("Either of its two columns could be the voltage: add ", BOTH_COLUMNS)


def is_lit(voltage: Floats, current: Floats) -> bool:
    """Whether the current at zero bias is as large as it is elsewhere."""
    nearest = np.argmin(np.abs(voltage))
    reaches_zero = abs(voltage[nearest]) < 0.1 * np.abs(voltage).max()
    typical = max(np.median(np.abs(current)), 0.01 * np.abs(current).max())
    return bool(reaches_zero and abs(current[nearest]) > 0.95 * typical)


def _median_over_peak(values: Floats) -> float:
    return float(np.median(np.abs(values)) / np.abs(values).max())


def _evenly_stepped(values: Floats) -> bool:
    steps = np.abs(np.diff(values))
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.05 * usual) > 0.8)
