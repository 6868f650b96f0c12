"""Choose the simplest model that the data supports, on the widest fit range in which it holds."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ivtlab.analysis.curve.fit_range.line import LOG_AMPERES
from ivtlab.analysis.curve.fit_range.search import FEWEST_BINS, START, TOLERANCES, widest_range
from ivtlab.analysis.curve.methods.auto.screening import Outline, outline_of, screen
from ivtlab.analysis.curve.methods.auto.weighted import WeightedFit, weighted_fit
from ivtlab.analysis.curve.methods.contract import FitData, single_diode
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.outside import least_shunt, second_diode_ruled_out
from ivtlab.analysis.curve.solving.constraints import constraints_for
from ivtlab.analysis.curve.solving.marquardt import MOST_STEPS, marquardt
from ivtlab.analysis.model.models import MODELS
from ivtlab.analysis.model.parameters import (
    CONDUCTANCE,
    IDEALITY,
    IDEALITY_2,
    LOG_SATURATION,
    LOG_SATURATION_2,
    SERIES,
)
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError

_WORTHWHILE_DECADES = 1.5
"""What a richer model must add to the fit range, where it too fits only within the tolerance."""
_SIGNIFICANCE = 20.0
"""The fall of χ² that each further parameter must bring, 4.5 standard deviations; more where
the points are few, and the noise is known less well."""
_FEW_POINTS = 20
"""Degrees of freedom at which that demand is doubled."""
_SCREENING = 0.5 * _SIGNIFICANCE
"""The score test only decides whether a shunt is tried, so it asks for half as much."""
_POINTS_PER_PARAMETER = 3
"""With fewer, a richer model would follow the noise."""
_SHORTER_RANGES, _UPPER_ENDS, _LOWER_ENDS = 12, 5, 4
"""How many ends of the fit range are tried; each costs a fit."""
_BINNING_ERROR = 5e-4
"""The relative misfit that gathering points into bins leaves, where no other is tolerated."""
_SHUNT_ERRORS = 4.0
"""A shunt conductance is real if it exceeds this many standard errors."""
_DISTINCT_IDEALITY = 1.3
"""n2 over n. Diodes that are more alike only share out the current of one."""
_LOWEST_FIRST_IDEALITY = 0.85
"""A steeper first diode is fitting a kink, not a junction."""
_FIRST_ERROR, _SECOND_ERROR = 0.1, 0.6
"""The largest relative errors of n, which is reported, and of n2, which only has to exist."""
_DOMINANCE = 1.0
"""ln of the first diode's current over the second's at the top: the reported one must carry it."""
_LIT_RANGES = ((-0.5, np.inf), (-0.5, 1.3), (-0.1, 1.1))
"""In Voc, widest first. Far into reverse or beyond open circuit, cells follow other laws."""


def choose_dark(data: FitData, options: FitOptions) -> WeightedFit:
    """Fit one diode on its widest range, then add a shunt or a second diode if that is better."""
    models = _allowed(("single", "shunt", "double"), options)
    if options.window is not None:
        return _simplest(data, models, options)
    data.require(4)
    first, start, stop, line, bins = widest_range(
        data.voltage, data.current, data.thermal_voltage, data.curve.noise_floor
    )
    data, start, stop = data.part(slice(first, None)), start - first, stop - first
    if models[0] != "single":
        spans = _narrowing_spans(np.log(data.current), start, stop)
        attempts = (_attempt(data.part(span), models[0], options) for span in spans)
        best = _best_fitting(filter(None, attempts))
        return best or weighted_fit(data.part(slice(stop)), models[0], options)
    guess = single_diode(
        line.log_saturation, line.slope_voltage / data.thermal_voltage, line.series
    )
    best = weighted_fit(data.part(slice(start, stop)), "single", options, guess)
    if options.fixed and best.misfit_level > 1:
        # The range was found with every parameter free; a fixed one may hold only lower down.
        stops = np.linspace(stop, start + FEWEST_BINS, _SHORTER_RANGES).astype(int)
        shorter = (_attempt(data.part(slice(start, end)), "single", options) for end in stops)
        return _best_fitting(filter(None, shorter)) or best
    if bins.shape[1] < FEWEST_BINS or _complete(best, data):
        return best
    bins = bins[:, int(bins[START].searchsorted(first)) :]
    ends = [*(int(point) - first for point in bins[START].tolist()), len(data.voltage)]
    outline = outline_of(bins, data.thermal_voltage, line)
    spans = _narrowing_spans(bins[LOG_AMPERES], ends.index(start), ends.index(stop))
    for model in models[1:]:
        fits = _promising_fits(data, outline, ends, spans, best, model, options)
        richer = _best_fitting(filter(_determined, fits))
        if richer and _better(richer, best, data):
            best = richer
            if _complete(best, data):
                break
    return best


def _complete(fit: WeightedFit, offered: FitData) -> bool:
    """Whether a fit covers every point, and leaves nothing for a further term to explain."""
    whole = len(fit.data.voltage) == len(offered.voltage)
    return whole and not fit.correlation and not _suggests_shunt(fit)


def choose_lit(data: FitData, options: FitOptions) -> WeightedFit:
    """Fit a lit curve, and leave out its ends if the model does not hold there."""
    models = _allowed(("shunt-lit", "double-lit"), options)
    if options.window is not None or not data.curve.lit:
        return _simplest(data, models, options)
    generating = np.flatnonzero(data.current < 0)
    open_circuit = data.voltage[generating[-1] if len(generating) else -1]
    if np.count_nonzero(data.voltage[generating] >= 0) < FEWEST_BINS:
        # So coarse a sweep shows the photocurrent only in reverse, and has no points to spare.
        return _simplest(data, models, options)
    ends = dict.fromkeys(
        tuple(np.searchsorted(data.voltage, open_circuit * np.array(span), "right"))
        for span in _LIT_RANGES
    )
    for tried, (start, stop) in enumerate(ends):
        if tried and stop - start <= len(MODELS[models[0]].free):
            break
        best = _simplest(data.part(slice(start, stop)), models, options)
        if not best.misfit_level:
            break
    return best


def _allowed(models: tuple[str, ...], options: FitOptions) -> list[str]:
    """The user's model, or else those that have every parameter that the user fixed."""
    if options.model:
        return [options.model]
    fitting = [
        model for model in models if set(options.fixed) <= set(MODELS[model].parameter_names)
    ]
    return fitting or [models[0]]


def _simplest(data: FitData, models: list[str], options: FitOptions) -> WeightedFit:
    """On a given fit range, add terms for as long as they improve the fit significantly."""
    best = weighted_fit(data, models[0], options)
    for model in models[1:]:
        if not (best.misfit_level or best.correlation or _suggests_shunt(best)):
            break
        richer = _attempt(data, model, options)
        if richer and _determined(richer) and _better(richer, best, data):
            best = richer
    return best


def _attempt(
    data: FitData, model: str, options: FitOptions, start: Floats | None = None
) -> WeightedFit | None:
    """A fit, or None if the points are too few for the model or it cannot be started."""
    if len(data.voltage) < _POINTS_PER_PARAMETER * len(MODELS[model].free):
        return None
    try:
        return weighted_fit(data, model, options, start)
    except FitError:
        return None


def _narrowing_spans(level: Floats, start: int, stop: int) -> list[slice]:
    """Ever narrower ranges of some points' ln I, from all down to about one diode's own range.

    High currents are given up first, and then low ones, which an offset or a change of the
    meter's range can spoil. `start` and `stop` are the range of one diode.
    """
    highest = np.maximum.accumulate(level)
    lowest, low, high, top = highest[[0, start, stop - 1, -1]].tolist()
    tops = [high + (top - high) * k / (_UPPER_ENDS - 1) + 1e-9 for k in range(_UPPER_ENDS)]
    bottoms = [lowest + (low - lowest) * (k + 1) / (_LOWER_ENDS + 1) for k in range(_LOWER_ENDS)]
    spans = [(0, end) for end in highest.searchsorted(tops[::-1]).tolist()]
    spans += [(end, stop) for end in highest.searchsorted(bottoms).tolist()]
    return [slice(*span) for span in dict.fromkeys(spans)]


def _promising_fits(
    data: FitData,
    outline: Outline,
    ends: list[int],
    spans: list[slice],
    simpler: WeightedFit,
    model: str,
    options: FitOptions,
) -> Iterator[WeightedFit]:
    """Fits of a richer model on those spans of bins where it could be `_better` than `simpler`.

    `ends` says where each bin starts among the points.
    """
    limits, level = constraints_for(model, options), simpler.misfit_level
    wider = 10 ** (simpler.decades + _WORTHWHILE_DECADES)
    for span in spans:
        points = data.part(slice(ends[span.start], ends[span.stop]))
        if len(points.voltage) < _POINTS_PER_PARAMETER * len(limits.model.free):
            continue
        if points.current.max() >= wider * points.current.min():
            tolerance = TOLERANCES[min(level, len(TOLERANCES) - 1)]
        elif level or span.start == 0:
            tolerance = TOLERANCES[level - 1] if level else _BINNING_ERROR
        else:
            continue
        values, chosen = screen(outline, span, limits, tolerance), options
        if values is None:
            continue
        if model == "double" and least_shunt(data.curve, points.voltage, values):
            # A leak that is not ohmic may still pass for a second diode alone.
            chosen = replace(options, fixed={**options.fixed, "shunt_resistance": math.inf})
            values = screen(outline, span, constraints_for(model, chosen), tolerance)
        if values is None or not _plausible(values, points, model):
            continue
        if fit := _attempt(points, model, chosen, values):
            yield fit


def _best_fitting(fits: Iterable[WeightedFit]) -> WeightedFit | None:
    """The first fit within the narrowest tolerance, or else the first with the least misfit."""
    best = None
    for fit in fits:
        if not fit.misfit_level:
            return fit
        if best is None or fit.misfit_level < best.misfit_level:
            best = fit
    return best


def _suggests_shunt(fit: WeightedFit) -> bool:
    """Whether the residuals resemble the current of a shunt, by a score test."""
    if CONDUCTANCE in fit.constraints.model.free:
        return False
    jacobian, residual = fit.rows[:-1], fit.rows[-1]
    shunt = fit.weight * fit.data.voltage / fit.data.current
    variance = residual @ residual / (len(residual) - len(jacobian))
    overlap = jacobian @ shunt
    own = shunt @ shunt - overlap @ fit.covariance @ overlap / variance
    return bool(shunt @ residual < 0 and (shunt @ residual) ** 2 > _SCREENING * own * variance)


def _determined(fit: WeightedFit) -> bool:
    """Whether the shunt or second diode that a model adds is clearly present in the data."""
    values, model = fit.values, fit.constraints.model
    if IDEALITY_2 in model.free:
        precise = fit.error(IDEALITY) < _FIRST_ERROR * values[IDEALITY]
        precise &= fit.error(IDEALITY_2) < _SECOND_ERROR * values[IDEALITY_2]
    else:
        precise = values[CONDUCTANCE] > _SHUNT_ERRORS * fit.error(CONDUCTANCE)
    return bool(precise) and _plausible(values, fit.data, model.name)


def _plausible(values: Floats, data: FitData, model: str) -> bool:
    """Whether the added term is distinct from the first diode, and the lower points allow it."""
    if IDEALITY_2 in MODELS[model].free:
        junction = (data.voltage[-1] - data.current[-1] * values[SERIES]) / data.thermal_voltage
        first = values[LOG_SATURATION] + junction / values[IDEALITY]
        second = values[LOG_SATURATION_2] + junction / values[IDEALITY_2]
        distinct = (
            _LOWEST_FIRST_IDEALITY < values[IDEALITY] < values[IDEALITY_2] / _DISTINCT_IDEALITY
            and first > second + _DOMINANCE
        )
    else:
        distinct = values[CONDUCTANCE] > 0
    return bool(distinct) and not (
        least_shunt(data.curve, data.voltage, values)
        or second_diode_ruled_out(data.curve, data.voltage, values, data.thermal_voltage)
    )


def _better(richer: WeightedFit, simpler: WeightedFit, offered: FitData) -> bool:
    """Whether a model with more terms should replace a simpler one.

    Its misfit must be no worse. It then wins if it covers many more decades. Otherwise it must
    pass an F test, and either have a smaller misfit or leave only noise down to the lowest of
    the `offered` points.
    """
    data, lit = richer.data, richer.constraints.model.lit
    if richer.misfit_level > simpler.misfit_level or richer.misfit_level == len(TOLERANCES):
        return False
    if not lit and richer.decades >= simpler.decades + _WORTHWHILE_DECADES:
        return True
    exact = not richer.correlation and data.voltage[0] == offered.voltage[0]
    if richer.misfit_level == simpler.misfit_level and not exact:
        return False
    # Both models at their best on the same points with the same weights: an F test.
    limits = simpler.constraints
    cost = marquardt(
        richer.problem, simpler.values, limits.free, limits.low, limits.high, MOST_STEPS
    ).cost
    added = len(richer.constraints.free) - len(limits.free)
    freedom = len(data.voltage) - len(richer.constraints.free)
    gain = (cost / float(richer.rows[-1] @ richer.rows[-1]) - 1) * freedom
    return gain > _SIGNIFICANCE * added * (1 + _FEW_POINTS / freedom)
