"""Fit one model on one range, weighted by the noise that its own residuals show."""

import math
from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.curve.fit_range.bins import bin_edges
from ivtlab.analysis.curve.fit_range.search import TOLERANCES
from ivtlab.analysis.curve.methods.contract import FitData
from ivtlab.analysis.curve.noise import (
    FLOOR,
    RELATIVE,
    VOLTAGE,
    estimate_noise,
    noise_from_differences,
    within_noise,
)
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.solving.constraints import Constraints
from ivtlab.analysis.curve.solving.normal import covariances, response
from ivtlab.analysis.curve.solving.objective import Objective
from ivtlab.analysis.curve.solving.residuals import LINEAR, SLOPE, Problem, linearise
from ivtlab.analysis.kernel import kernel, larger
from ivtlab.analysis.model.equation import CURRENT
from ivtlab.analysis.model.models import MODELS
from ivtlab.analysis.model.parameters import PHOTOCURRENT, SERIES
from ivtlab.core.curve import Floats

_ROUNDS = 3
"""Of fitting and re-weighting; the first has equal weights."""
_NOISE_ROUNDS = 50
"""Iterations of the noise estimate, which converges slowly where two parts look alike."""
_ROUNDING = 1e-16
"""Squared relative residuals below this are the rounding of a computed curve, however smooth."""
_WEIGHT_PENALTY = 3
"""Estimating the three parts of the noise adds this over the degrees of freedom to the variance."""
_OFFSET_ERROR, _UNSEEN_OFFSET = 0.7, 0.3
"""In noise floors: the error of a subtracted offset, and the size of one too small to be found."""
_LAMP_NOISE = 0.3
"""Share of the photocurrent in a lit cell's relative noise: it does not vanish at open circuit."""
_CHANCE_CORRELATION, _CHANCE_POINTS = 2.3, 6
"""Noise exceeds 2.3/√points about once in 100; fitting lowers the correlation of short curves."""
_MOST_CORRELATION = 0.999
"""Keeps (1 + ρ)/(1 − ρ) finite."""


@dataclass(frozen=True)
class WeightedFit:
    data: FitData
    constraints: Constraints
    values: Floats
    rows: Floats
    """The weighted Jacobian, then the weighted residuals."""
    covariance: Floats
    """Of the free parameters."""
    weight: Floats
    problem: Problem
    misfit_level: int
    """How many of the TOLERANCES the misfit exceeds, beside the noise: 0 where the model holds."""
    correlation: float
    """Between neighbouring residuals; 0 unless it is beyond chance."""

    @property
    def decades(self) -> float:
        current = np.abs(self.data.current)
        return math.log10(current.max() / current.min())

    def error(self, index: int) -> float:
        """The standard error of an entry of the vector; 0 if it is fixed."""
        free = self.constraints.free.tolist()
        return math.sqrt(self.covariance[(free.index(index),) * 2]) if index in free else 0.0


def weighted_fit(
    data: FitData, model: str, options: FitOptions, start: Floats | None = None
) -> WeightedFit:
    """Dark curves are compared in ln I; lit ones, which pass through zero, in I."""
    lit = MODELS[model].lit
    weight = np.ones(len(data.voltage))
    objective = Objective(data, model, options, LINEAR if lit else 0.0, weight)
    limits, floor = objective.constraints, data.curve.noise_floor
    starts = objective.starts() if start is None else [limits.admit(start)]
    best = min(map(objective.marquardt, starts), key=lambda solution: solution.cost)
    values = limits.ordered(best.values)
    for _ in range(_ROUNDS - 1):
        rows, state = linearise(objective.problem, values, limits.free)
        basis = _noise_basis(data.current, state, values, lit)
        freedom = 1 - covariances(rows).leverage
        variance = estimate_noise((rows[-1] / weight) ** 2, freedom, basis, floor, _NOISE_ROUNDS)
        weight[:] = variance**-0.5
        values, cost, rows = objective.marquardt(values)

    count, size = len(weight), len(limits.free)
    level = data.voltage if lit or data.voltage[0] < 0 else np.log(data.current)
    residual = rows[-1] / weight
    misfit_level = _misfit_level(residual, basis, level, floor, size)
    exact = (residual**2 / basis[RELATIVE]).max() < _ROUNDING
    correlation = 0.0 if exact else _correlation(rows[-1])
    # Correlated residuals are worth fewer points; and weights that were estimated add error.
    worth = min((1 + correlation) / (1 - correlation), max(count / (size + 1), 1.0))
    spread = cost / (count - size) * worth * (1 + _WEIGHT_PENALTY / (count - size))
    covariance = covariances(rows).classical * max(spread, 1e-300)
    if floor and not lit:
        covariance = covariance + _from_offset(data, rows, weight)
    return WeightedFit(
        data, limits, values, rows, covariance, weight, objective.problem, misfit_level, correlation
    )


def _from_offset(data: FitData, rows: Floats, weight: Floats) -> Floats:
    """The covariance that the uncertainty of the meter's offset adds."""
    uncertainty = data.curve.noise_floor * (_OFFSET_ERROR if data.curve.offset else _UNSEEN_OFFSET)
    change = response(rows[:-1], weight * uncertainty / data.current)
    return np.outer(change, change)


@kernel
def _noise_basis(current: Floats, state: Floats, values: Floats, lit: bool) -> Floats:
    """The variance that one unit of each part of the noise gives each residual."""
    basis = np.empty((3, len(current)))
    for point in range(len(current)):
        conductance = state[SLOPE, point] / (1.0 + values[SERIES] * state[SLOPE, point])
        size = abs(current[point]) + _LAMP_NOISE * values[PHOTOCURRENT]
        basis[RELATIVE, point] = size * size if lit else 1.0
        basis[VOLTAGE, point] = (
            conductance / (1.0 if lit else state[CURRENT, point])
        ) ** 2 + 1e-200
        basis[FLOOR, point] = 1.0 if lit else 1.0 / current[point] ** 2
    return basis


@kernel
def _misfit_level(
    residual: Floats, basis: Floats, level: Floats, floor: float, parameters: int
) -> int:
    """How many of the TOLERANCES the residuals exceed, binned as in the search for a fit range."""
    variance, edges = noise_from_differences(residual, basis, floor), bin_edges(level)
    for misfit_level in range(len(TOLERANCES)):
        total = worst = 0.0
        for index in range(len(edges) - 1):
            share = 1.0 / (edges[index + 1] - edges[index])
            mean = allowed = 0.0
            for point in range(edges[index], edges[index + 1]):
                mean += share * residual[point]
                allowed += share * share * variance[point]
                allowed += share * TOLERANCES[misfit_level] ** 2 * basis[RELATIVE, point]
                allowed += share * floor * floor * basis[FLOOR, point]
            total, worst = total + mean * mean / allowed, larger(worst, mean * mean / allowed)
        if within_noise(total, worst, len(edges) - 1 - parameters):
            return misfit_level
    return len(TOLERANCES)


def _correlation(residual: Floats) -> float:
    """The correlation between neighbouring residuals; 0 unless it is beyond chance."""
    correlation = float(residual[1:] @ residual[:-1] / (residual @ residual + 1e-300))
    by_chance = _CHANCE_CORRELATION / math.sqrt(len(residual) + _CHANCE_POINTS)
    return min(correlation, _MOST_CORRELATION) if correlation > by_chance else 0.0
