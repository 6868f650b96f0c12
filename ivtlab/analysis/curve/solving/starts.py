"""Start values from the curve itself, so that no diode needs them tuned by hand."""

import numpy as np

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.fit_range.line import forward_table
from ivtlab.analysis.curve.methods.contract import FitData, single_diode
from ivtlab.analysis.model.models import Model
from ivtlab.analysis.model.parameters import (
    ABSENT,
    CONDUCTANCE,
    IDEALITY,
    IDEALITY_2,
    LOG_SATURATION,
    LOG_SATURATION_2,
    PHOTOCURRENT,
    SERIES,
)
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError

_MOST_POINTS = 48
"""Enough to show the shape of any model, and few enough to try a whole grid on."""
_SLOPES = np.geomspace(1.5, 120, 20)
"""The e-folds that the steeper diode might grow by across the fit range."""
_RESISTANCES = np.array([0.0, 0.15, 0.35, 0.55, 0.7, 0.82, 0.91, 0.97, 0.995])
"""Rs as a share of dV/dI at the highest currents, which it cannot exceed."""
_RATIOS = (1.4, 2.0, 3.5)
"""The second diode's ideality over the first's."""
_SPLIT_RATIO = 1.6
"""The same when one diode is split in two; between the grid's first two ratios."""
_TOP_SHARE = 0.3
"""dV/dI is taken over this share of the current's span, which averages out the noise."""
_LEAST_SECOND_DIODE = 1e-6
"""Share of the first diode's current. A diode that starts with none could never grow."""


def start_values(data: FitData, model: Model, shift: float) -> list[Floats]:
    """One or more vectors to start from, for the `Problem.shift` that is given.

    A term that has no rule here starts at its `absent` value.
    """
    if model.name == "single":
        return [_one_diode(data)]
    double = IDEALITY_2 in model.free
    with np.errstate(all="ignore"):
        found = [
            _best_on_grid(data, model, shift, ratio) for ratio in (_RATIOS if double else [None])
        ]
    starts = [start for start in found if start is not None]
    if not starts:
        raise FitError(
            FitCode.NO_EXPONENTIAL("No exponential rise of the current was found in the fit range.")
        )
    if double and not model.lit and data.current[0] > 0:
        # Two diodes that are much alike fall between the grid's points; split one diode too.
        split = _one_diode(data)
        split[IDEALITY_2] = _SPLIT_RATIO * split[IDEALITY]
        exponent = data.voltage[0] / (split[IDEALITY_2] * data.thermal_voltage)
        split[LOG_SATURATION_2] = (
            np.log(data.current[0] / 2) - exponent - np.log(-np.expm1(-abs(exponent)))
        )
        starts.append(split)
    return starts


def _one_diode(data: FitData) -> Floats:
    voltage, current = data.voltage, data.current
    if not current[current.argmin()] > 0 < voltage[0]:
        forward = (voltage > 0) & (current > 0)
        voltage, current = voltage[forward], current[forward]
    if len(voltage) < 3:
        raise FitError(
            FitCode.TOO_FEW_POINTS("The fit range holds fewer than 3 points of forward current.")
        )
    _, line = forward_table(voltage, current)
    return single_diode(line.log_saturation, line.slope_voltage / data.thermal_voltage, line.series)


def _best_on_grid(data: FitData, model: Model, shift: float, ratio: float | None) -> Floats | None:
    """With n and Rs on a grid, the equation is linear in the currents and the shunt."""
    voltage, current = _thinned(data.voltage, data.current)
    upper = np.flatnonzero(current < current[-1] - _TOP_SHARE * np.ptp(current))
    knee = min(upper[-1] + 1, len(current) - 2) if len(upper) else 0
    steepest = (voltage[-1] - voltage[knee]) / (current[-1] - current[knee])
    series = np.repeat(_RESISTANCES * (steepest if steepest > 0 else 0.0), len(_SLOPES))[:, None]
    junction = voltage - series * current
    top = junction.max(axis=1, keepdims=True)
    slope_voltage = (top - max(voltage[0], 0.0) / 2) / np.tile(_SLOPES, len(_RESISTANCES))[:, None]

    slope_voltages = [slope_voltage] if ratio is None else [slope_voltage, slope_voltage * ratio]
    columns = [np.exp((junction - top) / each) - np.exp(-top / each) for each in slope_voltages]
    columns += [junction, -np.ones_like(junction)][: 1 + model.lit]
    photocurrent = max(-current[0], 0.0) if model.lit else 0.0
    # The implicit equation magnifies errors by 1 + Rs·dI/dVd.
    weight = 1 / (1 + series * np.maximum(current + photocurrent, 0) / slope_voltage)
    if not np.isnan(shift):
        weight /= np.abs(current + shift)
    design, target = np.stack(columns, axis=1) * weight[:, None], current * weight
    norms = np.linalg.norm(design, axis=2)
    design = np.nan_to_num(design / norms[..., None])
    amounts = _non_negative(design, np.nan_to_num(target))
    cost = (((amounts[:, None] @ design)[:, 0] - target) ** 2).sum(axis=1)
    cost[~((amounts[:, 0] > 0) & (slope_voltage[:, 0] > 0) & np.isfinite(cost))] = np.inf
    best = int(np.argmin(cost))
    if cost[best] == np.inf:
        return None

    values, found = np.array(ABSENT), amounts[best] / norms[best]
    diodes = ((LOG_SATURATION, IDEALITY), (LOG_SATURATION_2, IDEALITY_2))
    for (saturation, ideality), each, amount in zip(diodes, slope_voltages, found, strict=False):
        values[saturation] = (
            np.log(max(amount, _LEAST_SECOND_DIODE * found[0])) - top[best, 0] / each[best, 0]
        )
        values[ideality] = each[best, 0] / data.thermal_voltage
    values[SERIES] = series[best, 0]
    if CONDUCTANCE in model.free:
        values[CONDUCTANCE] = found[len(slope_voltages)]
    if model.lit:
        values[PHOTOCURRENT] = found[-1]
    return values


def _non_negative(design: Floats, target: Floats) -> Floats:
    """Many small least-squares problems at once; a term that comes out negative is dropped."""
    size = design.shape[1]
    normal, right = design @ design.transpose(0, 2, 1), design @ target[..., None]
    kept = np.ones((len(design), size, 1))
    for _ in range(3):
        matrix = normal * kept * kept.transpose(0, 2, 1) + 1e-12 * np.eye(size)
        amounts = np.linalg.solve(matrix, right * kept)
        kept = kept * (amounts > 0)
    return (amounts * kept)[..., 0]


def _thinned(voltage: Floats, current: Floats) -> tuple[Floats, Floats]:
    """A few dozen points, spread along the curve as it looks on a logarithmic plot."""
    if len(voltage) <= _MOST_POINTS:
        return voltage, current
    level = np.log(np.maximum.accumulate(current) - current[0] + np.abs(current[0]) + 1e-300)
    along = (voltage - voltage[0]) / np.ptp(voltage) + (level - level[0]) / (np.ptp(level) or 1.0)
    marks = np.searchsorted(along, np.linspace(0, along[-1], _MOST_POINTS))
    chosen = np.unique(np.minimum(marks, len(voltage) - 1))
    return voltage[chosen], current[chosen]
