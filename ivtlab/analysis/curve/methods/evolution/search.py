"""Set up an evolutionary search from the curve, and turn its best member into an answer."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.methods.contract import Estimate, FitData
from ivtlab.analysis.curve.methods.evolution.population import Box, Budget, Search, place
from ivtlab.analysis.curve.methods.local import finish
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.solving.objective import Objective
from ivtlab.analysis.curve.solving.starts import start_values
from ivtlab.analysis.curve.stopping import stop_flag
from ivtlab.analysis.model.parameters import (
    CONDUCTANCE,
    IDEALITY,
    IDEALITY_2,
    LOG_SATURATION,
    LOG_SATURATION_2,
    PARAMETERS,
    PHOTOCURRENT,
    SERIES,
)
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError

Algorithm = Callable[[Search, Budget], tuple[Floats, int]]
"""Returns its last members, and which is best."""

_EDGE = 1e-3
"""A member this near a side of the unit cube is on it."""
_ON_BOUND = 1e-6
"""A member this near a side that is a real bound is put on it: some algorithms only approach."""
_LARGE_POPULATION = 100
"""A published population above this is ample for more parameters too."""
_MARGIN = 2.0
"""The box spans this factor around the start of n, and up to it for Rs."""
_LOG_MARGIN = 4.0
"""Around a diode's ln I at its reference voltage: a factor of 50 either way."""
_SHUNT_MARGIN = 3.0
"""Times the start, or the least I/V, which no shunt conductance exceeds but for noise."""
_LIGHT_MARGIN, _LEAST_LIGHT = 0.2, 1e-3
"""The photocurrent is read almost directly. Near zero, its box is this share of the span of I."""
_OTHER_MARGIN = 10.0
"""For any other term: times the change that would alter the residuals by their own size."""
_USER_WIDTHS = 3.0
"""The user's bounds are the box, up to this many of its own widths beyond it."""


def evolve(
    data: FitData, options: FitOptions, algorithm: Algorithm, members: int, iterations: int
) -> Estimate:
    """Run an algorithm with its published budget, enlarged for more than three parameters.

    See Olikh (2015), Eq. 43.

    Notes
    -----
    The score of one diode on the log scale is the fitness Σ(1 − I_model/I)², with the measured
    current inside the equation. Otherwise it is the sum of squares of `fit_marquardt`.
    """
    objective = Objective.on_scale(data, options)
    limits = objective.constraints
    if not len(limits.free):
        raise FitError(
            FitCode.NOTHING_TO_FIT("Every parameter is fixed, so there is nothing to search for.")
        )
    growth = max(len(limits.free) / 3, 1.0)
    budget = Budget(
        options.population or (round(members * growth) if members < _LARGE_POPULATION else members),
        options.iterations or round(iterations * growth**2),
        options.seed,
        bool(options.early_stop),
    )
    box = _box(objective)
    use_fitness = limits.model.name == "single" and options.scale == "log"
    search = Search(objective.problem, box, use_fitness, stop_flag(), np.zeros(1, np.int64))
    population, best = algorithm(search, budget)
    values = np.empty(len(PARAMETERS))
    place(box, data.thermal_voltage, population, best, values)

    warnings = []
    for axis, index in enumerate(limits.free):
        for side, bound in ((0, limits.low[index]), (1, limits.high[index])):
            if abs(population[best, axis] - side) > _EDGE or options.then:
                continue
            if not math.isclose(box.corner[index] + side * box.widths[axis], bound):
                name = PARAMETERS[index].label
                warnings.append(
                    FitCode.SEARCH_EDGE(
                        f"The {name} ended at the edge of the search: give it bounds."
                    )
                )
            elif abs(population[best, axis] - side) < _ON_BOUND:
                values[index] = bound
    estimate = finish(objective, values, options)
    return estimate._replace(warnings=(*estimate.warnings, *warnings))


def _box(objective: Objective) -> Box:
    """Wide margins around the start values that the curve gives, or else the user's bounds."""
    data, limits = objective.data, objective.constraints
    # A user's start that fits worse than the curve's own would move the box off the answer.
    own = start_values(data, limits.model, objective.shift)
    candidates = [*map(replace(limits, start={}).admit, own), *map(limits.admit, own)]
    start = min(candidates, key=objective.cost)
    junction = data.voltage - start[SERIES] * data.current
    span, slope_voltage = float(np.ptp(data.current)), start[IDEALITY] * data.thermal_voltage
    *jacobian, residual = objective.rows(start)
    rows = dict(zip(limits.free.tolist(), jacobian, strict=True))
    low, high = start.copy(), start.copy()
    for index, row in rows.items():
        # For a term that has no rule of its own below.
        margin = _OTHER_MARGIN * np.linalg.norm(residual) / np.linalg.norm(row)
        low[index] = max(start[index] - margin, limits.low[index])
        high[index] = min(start[index] + margin, limits.high[index])
    low[SERIES], high[SERIES] = 0.0, _MARGIN * (start[SERIES] + slope_voltage / span)
    chord = np.abs(data.current + start[PHOTOCURRENT]) / np.abs(junction)
    low[CONDUCTANCE], high[CONDUCTANCE] = (
        0.0,
        _SHUNT_MARGIN * max(start[CONDUCTANCE], np.nanmin(chord)),
    )
    photocurrent = start[PHOTOCURRENT]
    low[PHOTOCURRENT] = (1 - _LIGHT_MARGIN) * photocurrent
    high[PHOTOCURRENT] = max((1 + _LIGHT_MARGIN) * photocurrent, _LEAST_LIGHT * span)

    references = np.zeros(2)
    diodes = ((LOG_SATURATION, IDEALITY), (LOG_SATURATION_2, IDEALITY_2))
    for diode, (saturation, ideality) in enumerate(diodes):
        low[ideality], high[ideality] = start[ideality] / _MARGIN, start[ideality] * _MARGIN
        if saturation in rows and saturation not in limits.by_user:
            # The reference is where this diode's current affects the residuals most.
            bearing = rows[saturation] ** 2
            references[diode] = np.nan_to_num(bearing @ junction / bearing.sum())
        centre = start[saturation] + references[diode] / (start[ideality] * data.thermal_voltage)
        low[saturation], high[saturation] = centre - _LOG_MARGIN, centre + _LOG_MARGIN
        if saturation in limits.by_user and saturation in rows:
            reach = junction.max() / (start[ideality] * data.thermal_voltage)
            low[saturation] = centre - reach - _LOG_MARGIN
            high[saturation] = centre + reach / 2 + _LOG_MARGIN
    for index in limits.by_user:
        width = high[index] - low[index]
        low[index] = max(limits.low[index], low[index] - _USER_WIDTHS * width)
        high[index] = min(limits.high[index], high[index] + _USER_WIDTHS * width)
    corner = start.copy()
    corner[limits.free] = low[limits.free]
    return Box(limits.free, corner, (high - low)[limits.free], references)
