"""Sturm's fits (2010): Levenberg–Marquardt and Nelder–Mead on any model, alone or chained."""

import math
from collections.abc import Callable

import numpy as np

from ivtlab.analysis.curve.methods.contract import Estimate, FitData
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.solving.objective import Objective, normalised_errors
from ivtlab.analysis.model.parameters import PARAMETERS
from ivtlab.core.curve import Floats

Optimiser = Callable[[Objective, Floats], Floats]

RESTART_SPREAD = 0.3
"""The largest relative change of a parameter before a restart, as in Sturm's program."""
_MOST_SIMPLEXES, _LEAST_GAIN = 12, 1e-7
"""New simplexes stop when one lowers the sum of squares by less than this share."""
_SIMPLEX_SIZE = 0.3
"""Of the residuals' length: a first simplex reaches part of the way to a perfect fit."""


def fit_marquardt(data: FitData, options: FitOptions) -> Estimate:
    """Fit any model by the Levenberg–Marquardt method.

    See Sturm (2010), Secs. 3.4.4, 3.5.3 and 3.5.5.

    Notes
    -----
        minimise Σ r²,   r = ln(I_model/I), or I_model − I [A] on the linear scale

    Each step p solves (JᵀJ + λ·diag(JᵀJ))·p = −Jᵀr, for the Jacobian J and the damping λ.
    """
    return _fit(data, options, _marquardt)


def fit_nelder_mead(data: FitData, options: FitOptions) -> Estimate:
    """Fit any model by the Nelder–Mead simplex, which needs no derivatives.

    See Sturm (2010), Secs. 3.3, 3.5.3 and 3.5.5.

    Notes
    -----
        minimise Σ r²,   r = ln(I_model/I), or I_model − I [A] on the linear scale
    """
    return _fit(data, options, _nelder_mead)


def finish(objective: Objective, values: Floats, options: FitOptions) -> Estimate:
    """Run the optimiser that the user chained on, if any, and add the NRMSE."""
    if options.then:
        values = {"lm": _marquardt, "nelder-mead": _nelder_mead}[options.then](objective, values)
    estimate = objective.estimate(values)
    return estimate._replace(derived=normalised_errors(objective.data, estimate.values))


def _fit(data: FitData, options: FitOptions, optimise: Optimiser) -> Estimate:
    objective = Objective.on_scale(data, options)
    best = min((optimise(objective, start) for start in objective.starts()), key=objective.cost)
    if options.restarts:
        random, free = np.random.default_rng(options.seed), objective.constraints.free
        logarithmic = [PARAMETERS[index].transform == "logarithm" for index in free]
        for _ in range(options.restarts):
            change = random.uniform(-RESTART_SPREAD, RESTART_SPREAD, len(free))
            step = np.where(logarithmic, np.log1p(change), best[free] * change)
            best = min(best, optimise(objective, objective.moved(best, step)), key=objective.cost)
    return finish(objective, best, options)


def _marquardt(objective: Objective, start: Floats) -> Floats:
    return objective.marquardt(start).values


def _nelder_mead(objective: Objective, start: Floats) -> Floats:
    """The simplex is built anew until that stops helping, because it collapses in valleys."""
    values, cost = start, objective.cost(start)
    for _ in range(_MOST_SIMPLEXES):
        if not (0 < cost < math.inf and len(objective.constraints.free)):
            break
        values, before = _simplex_search(objective, values, cost), cost
        cost = objective.cost(values)
        if cost > before * (1 - _LEAST_GAIN):
            break
    return values


def _simplex_search(objective: Objective, start: Floats, cost: float) -> Floats:
    from scipy.optimize import minimize  # half a second to import, and only needed here

    axes = _SIMPLEX_SIZE * math.sqrt(cost) * objective.whitening(start)
    size = len(axes)
    simplex = np.vstack([np.zeros(size), np.eye(size)])
    found = minimize(
        lambda steps: objective.cost(objective.moved(start, axes @ steps)) / cost,
        simplex[0],
        method="Nelder-Mead",
        options={"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-8, "maxfev": 120 * size},
    )
    return objective.moved(start, axes @ found.x)
