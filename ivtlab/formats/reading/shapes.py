"""Try a choice of columns against what a diode can do."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ivtlab.core.curve import Floats
from ivtlab.formats.reading.labels import IV
from ivtlab.formats.reading.table import FILLER, Column, Pair

_LEAST_VOLTS = 0.05
"""No sweep of a diode stays below this."""
_FEWEST_SHAPED = 5
"""Fewer points have no shape."""
_LOSSES = (1e-5, 1.0)
"""Numbers between these are likelier a loss than a capacitance in F or pF."""
_MOST_TRIED = 12
"""So many columns are searched for a likely pair."""


def contradicts(voltage: Column, current: Column) -> bool:
    """Whether no diode gives these numbers, though one could give them the other way round.

    A diode's current grows faster than its voltage, except in reverse or under light. So a
    "current" that grows more slowly is a voltage, if the "voltage" spans decades, stays tiny, or
    is less evenly stepped than it.
    """
    volts, amperes = _both(voltage, current)
    if len(volts) < 3 or np.abs(amperes).max() < _LEAST_VOLTS or not volts.any():
        return False
    tiny = np.abs(volts).max() < _LEAST_VOLTS and not voltage.label.unit
    if tiny and not _evenly_stepped(volts):
        return True
    if _bend(volts, amperes) >= 0 or _generates(volts, amperes):
        return False
    decades = _spans_decades(volts) and not _spans_decades(amperes)
    return bool(tiny or decades or (_evenly_stepped(amperes) and not _evenly_stepped(volts)))


def leaks_amperes(voltage: Column, current: Column) -> bool:
    """Whether a current in A is large from the start and grows slowly, as a forward voltage does.

    A reverse current does so too if its unit is a smaller one, so this only asks for the user.
    """
    volts, amperes = (np.abs(values) for values in _both(voltage, current))
    unit = current.label.unit
    if len(volts) < 3 or current.label.density or (unit and unit.size != 1) or not volts.any():
        return False
    lowest, highest = amperes[np.argmin(volts)], amperes[np.argmax(volts)]
    return bool(
        _LEAST_VOLTS < lowest < highest / 1.1
        and _bend(volts, amperes) < 0
        and not _generates(*_both(voltage, current))
    )


def oriented(first: Column, second: Column) -> Pair | None:
    """Two columns as a voltage and a current; None if a diode could give either."""
    if first.vocabulary is not IV:
        fitting = [pair for pair in ((first, second), (second, first)) if _is_bias(*pair)]
        return fitting[0] if len(fitting) == 1 else None
    wrong = contradicts(first, second), contradicts(second, first)
    if wrong[0] != wrong[1]:
        return (second, first) if wrong[0] else (first, second)
    left, right = _both(first, second)
    if len(left) < 3 or not left.any() or not right.any():
        return None
    for pair, volts, amperes in (((first, second), left, right), ((second, first), right, left)):
        if _generates(volts, amperes) and _evenly_stepped(volts) and not _evenly_stepped(amperes):
            return pair
    as_usual = _bend(left, right) > 0 and (_evenly_stepped(left) or not _evenly_stepped(right))
    return (first, second) if as_usual else None


def likeliest(voltages: Sequence[Column], currents: Sequence[Column]) -> Pair | None:
    """The pair that looks most like a diode's, to be proposed to the user."""

    def merit(pair: Pair) -> tuple[object, ...]:
        volts, amperes = _both(*pair)
        if len(volts) < 2 or not np.ptp(volts) or not np.ptp(amperes):
            return (False,)
        apart = abs(pair[0].number - pair[1].number)
        if pair[0].vocabulary is not IV:
            return True, _is_bias(*pair), depletes(*pair), *_like_farads(volts, amperes), -apart
        bend = _bend(volts, amperes)
        shaped = bend > 0.05 or _generates(volts, amperes)
        steep = _spans_decades(amperes)
        return True, not contradicts(*pair), steep, shaped, -apart, round(bend, 1)

    columns = dict.fromkeys([*voltages[:_MOST_TRIED], *currents[:_MOST_TRIED]])
    pairs = [(v, i) for v, i in permutations(columns, 2) if v in voltages and i in currents]
    return max(pairs, key=merit, default=None)


def _like_farads(volts: Floats, values: Floats) -> tuple[bool, float]:
    """Whether they have a capacitance's size, and how straight their inverse square is.

    With a series resistance, D and G fall with the bias as C does.
    """
    sized = not _LOSSES[0] < np.median(np.abs(values)) < _LOSSES[1]
    with np.errstate(all="ignore"):
        straight = abs(np.corrcoef(volts, (values / np.abs(values).max()) ** -2)[0, 1])
    return sized, round(float(np.nan_to_num(straight)), 2)


def depletes(voltage: Column, other: Column) -> bool:
    """Whether a column falls from zero bias ever more slowly, as a junction's capacitance does.

    A current in the dark rises instead, and one under light falls ever faster.
    """
    volts, values = _both(voltage, other)
    if len(volts) < _FEWEST_SHAPED or not np.all(values > 0):
        return False
    reverse = volts * volts[np.argmax(np.abs(volts))] >= 0
    order = np.argsort(np.abs(volts[reverse]))
    bias, sizes = np.abs(volts[reverse])[order], values[reverse][order]
    near, middle, far = np.interp(np.linspace(bias[0], bias[-1], 3), bias, sizes)
    return bool(1.1 * far < near < 100 * far and far < 1.02 * middle < (near + far) / 2)


def rectifies(voltage: Column, other: Column) -> bool:
    """Whether a column dwindles towards zero bias, as a current does and no capacitance."""
    volts, values = _both(voltage, other)
    if len(volts) < _FEWEST_SHAPED or depletes(voltage, other):
        return False
    ends = np.abs(values[[np.argmin(volts), np.argmax(volts)]])
    return bool(abs(values[np.argmin(np.abs(volts))]) < 0.1 * ends.max())


def _is_bias(voltage: Column, other: Column) -> bool:
    """Whether the first of two columns is more like a bias, and the second like a capacitance."""

    def likeness(values: Floats) -> tuple[bool, bool, bool]:
        swept = len(values) > 2 and _evenly_stepped(values)
        return bool(np.abs(values).max() > _LEAST_VOLTS), swept, bool(values.min() <= 0)

    volts, values = _both(voltage, other)
    return len(volts) > 0 and likeness(volts) > likeness(values)


def responds(voltage: Column, current: Column) -> bool:
    """Whether a column moves as the voltage is swept, which a setting does not."""
    volts, amperes = _both(voltage, current)
    moved = np.diff(amperes)[np.diff(volts) != 0] != 0
    settings = len(np.unique(amperes)) < 0.5 * len(np.unique(volts))
    return bool(moved.any() and not (settings and moved.mean() < 0.2))


def agree(first: Column, second: Column) -> bool:
    """Whether two columns are readings of one sweep, most of which differ by under 2 % of it."""
    one, other = _both(first, second)
    return bool(len(one) and np.median(np.abs(one - other)) <= 0.02 * np.ptp(one))


def is_magnitude(column: Column, other: Column) -> bool:
    """Whether a column is another without its sign."""
    size, signed = _both(column, other)
    if not len(size) or size.min() < 0 or signed.min() >= 0:
        return False
    return bool(np.mean(np.abs(size - np.abs(signed)) <= 0.05 * size) > 0.5)


def has_slipped(current: Column, spare: Column) -> bool:
    """Whether a column without a name looks more like the current than the one so named."""
    amperes, other = (column.readings[column.readings != 0] for column in (current, spare))
    if not len(amperes) or not len(other):
        return False
    return _evenly_stepped(amperes) or _median_over_peak(other) < _median_over_peak(amperes) > 0.05


def is_lit(voltage: Floats, current: Floats) -> bool:
    """Whether the current at zero bias is as large as it is elsewhere."""
    nearest = np.argmin(np.abs(voltage))
    reaches_zero = abs(voltage[nearest]) < 0.1 * np.abs(voltage).max()
    typical = max(np.median(np.abs(current)), 0.01 * np.abs(current).max())
    return bool(reaches_zero and abs(current[nearest]) > 0.95 * typical)


def _both(first: Column, second: Column) -> tuple[Floats, Floats]:
    both = (np.abs(first.values) < FILLER) & (np.abs(second.values) < FILLER)
    return first.values[both], second.values[both]


def _generates(voltage: Floats, current: Floats) -> bool:
    """Whether a photocurrent falls away as the voltage nears that of the open circuit."""
    at_zero = abs(current[np.argmin(np.abs(voltage))])
    return is_lit(voltage, current) and bool(np.abs(current).min() < 0.5 * at_zero)


def _bend(voltage: Floats, current: Floats) -> float:
    """Above 0 where the current grows faster than the voltage, and below where more slowly."""
    return _median_over_peak(voltage) - _median_over_peak(current)


def _spans_decades(values: Floats) -> bool:
    sizes = np.abs(values[values != 0])
    return bool(np.quantile(sizes, 0.25) < 1e-3 * sizes.max())


def _median_over_peak(values: Floats) -> float:
    return float(np.median(np.abs(values)) / np.abs(values).max())


def _evenly_stepped(values: Floats) -> bool:
    steps = np.abs(np.diff(values))
    usual = np.median(steps)
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.05 * usual) > 0.8)
