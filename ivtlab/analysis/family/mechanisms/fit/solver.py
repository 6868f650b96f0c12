"""A robust, bounded Levenberg–Marquardt fit of one problem, from start values that it finds."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.linalg.lapack import dposv

from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.fit.points import INDEPENDENT_POINTS, BranchPoints
from ivtlab.analysis.family.mechanisms.fit.problem import RivalProblem
from ivtlab.analysis.family.mechanisms.laws.parasitics import SIDE_PATHS
from ivtlab.analysis.family.mechanisms.laws.rival import IDEALITY
from ivtlab.analysis.family.mechanisms.model import DiodeModel
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError

TEMPERATURE_ERROR, LARGEST_TEMPERATURE_ERROR = 0.15, 1.5
"""[K]. The scatter of a curve's true temperature about its label in a good cryostat. It grows with
the scale of the misfit, up to the second: more than that is the rival `thermometry`."""

RESISTANCE_ERROR, LARGEST_RESISTANCE_ERROR = 0.03, 0.3
"""The same for ln Rs about its smooth law."""

IDEALITY_ERROR = 0.002
"""How far below 1 the errors of a good measurement can take n. It too grows with the scale."""

TAILS = 3.0
"""The degrees of freedom of Student's t for a residual. A part that no rival describes then costs
all of them about the same, and does not drag the fit."""

LOST = 100.0
"""In scales. A point that is missed by more costs hardly more, so that a curve that no rival comes
near, such as one whose carriers have frozen out, does not pull the barrier towards itself."""

PARAMETER_COST = 2.0
"""Akaike's price of one more parameter."""

CARRIED_COST = 2.0
"""The price of a curve that a side path carries: the law gets no credit for fitting it."""

CHANCE = 12.0
"""Noise gives a wrong rival this lead in χ² less than once in a thousand families."""

MODEL_FREEDOM = 8.0
"""A model's own error is smooth in V and T, so a whole family holds about this many independent
samples of it, however many points it has."""

_UNCHANGED = 0.9
"""An error of this share of the expected spread shows that the data said next to nothing."""

_MOST_STEPS, _SETTLED, _HOPELESS = 40, 0.006, 0.03
"""A fit ends when two steps each gain less than the first share of its cost, or than the second
share of what it lacks to be the best. No verdict turns on so little."""

_LONGEST_LOG_STEP, _MOST_TRIES = 4.0, 6
"""A step is at most a share of an unknown's range, or of the first if it is a logarithm. Damping
alone does not hold back one that has hardly any effect yet, such as a small leakage, and its leaps
would stall the fit. The share shrinks with each of the tries that fails."""


@dataclass(frozen=True, eq=False)
class RivalSolution:
    problem: RivalProblem
    vector: Floats
    residuals: Floats
    scale: float
    """How many times their tolerances the residuals were taken to be."""
    cost: float
    """−2·ln of the likelihood at that scale, like a χ²."""
    curvature: Floats
    """The inverse of the vector's covariance."""

    @cached_property
    def values(self) -> dict[str, float]:
        return self.problem.values(self.vector)

    @property
    def model(self) -> DiodeModel:
        problem, circuit = self.problem, self.problem.circuit
        errors = self.vector[len(problem.free) :].reshape(2, -1).round(6)
        return DiodeModel(
            problem.rival.name,
            problem.form.name,
            self.values,
            circuit.reference,
            circuit.material,
            circuit.area,
            problem.setting.device.cells,
            tuple(zip(problem.points.temperatures.tolist(), *errors.tolist(), strict=True)),
        )

    @cached_property
    def shares(self) -> dict[str, Floats]:
        """Each path's share of the current at each point."""
        problem = self.problem
        state = problem.state(self.vector)
        shares = problem.circuit.shares(state, self.values, problem.points.temperature)
        return {name: np.nan_to_num(share) for name, share in shares.items()}

    @property
    def merit(self) -> float:
        """A cost that can be compared between fits of the same points at different scales."""
        return self.cost + _cost_of_scale(self.problem, self.scale)

    @cached_property
    def complexity(self) -> float:
        """The price of its parameters, and of the curves that it leaves to side paths."""
        problem, carried = self.problem, 0.0
        if not set(problem.kinds).isdisjoint(SIDE_PATHS):
            beside = sum(self.shares.get(name, 0.0) for name in SIDE_PATHS)
            carried = float(np.sum(problem.points.weight * beside)) / INDEPENDENT_POINTS
        return PARAMETER_COST * len(problem.free) + CARRIED_COST * carried

    @property
    def price(self) -> float:
        """By which fits of the same points are ranked."""
        return self.merit + self.complexity

    @property
    def dispersion(self) -> float:
        """How many times more than noise would the model's own error moves a cost; at least 1.

        What the fit leaves unexplained measures that error, which could as well have favoured a
        wrong rival or a wrong barrier. Differences of cost are divided by this, as in a
        quasi-likelihood.
        """
        points = float(self.problem.points.weight.sum())
        return max(self.temperature_scatter, 1.0) + min(self.unexplained, points) / MODEL_FREEDOM

    @property
    def costs(self) -> dict[str, Floats]:
        """The parts of its price: for each curve, or for each free parameter."""
        problem, points, count = self.problem, self.problem.points, len(self.problem.free)
        misses = _misses(self.residuals / (self.scale * points.tolerance))
        centre = np.append(problem.centre, np.zeros(2 * problem.curves))
        strains = ((self.vector - centre) / _spreads(problem, self.scale)) ** 2
        return {
            "currents": np.bincount(points.curve, (TAILS + 1) * points.weight * misses),
            "temperatures": strains[count:][: problem.curves],
            "resistances": strains[count:][problem.curves :],
            "parameters": strains[:count],
            "complexity": np.array([self.complexity]),
        }

    @cached_property
    def is_idle(self) -> bool:
        """Whether its law has shrunk to a simpler one."""
        test = self.problem.form.is_idle
        return bool(test and test(self.problem.state(self.vector), self.values))

    @cached_property
    def temperature_scatter(self) -> float:
        """The variance of the temperature errors from curve to curve, over the expected one."""
        errors = self.problem.temperature_errors(self.vector) / _temperature_spread(
            self.problem, self.scale
        )
        # Second differences leave out whatever is smooth.
        return float(min(np.mean(np.diff(errors, 2) ** 2) / 6, np.mean(errors**2)))

    @cached_property
    def unexplained(self) -> float:
        """The cost, less what noise accounts for: from point to point and from curve to curve."""
        points = self.problem.points
        scaled = self.residuals / (self.scale * points.tolerance)
        noise = np.diff(scaled, 2)[points.curve[2:] == points.curve[:-2]] ** 2 / 6
        noise_cost = (TAILS + 1) * np.log1p(noise / TAILS).mean() * points.weight.sum()
        return max(
            float(self.cost - noise_cost - self.temperature_scatter * self.problem.curves), 0
        )

    def on(self, points: BranchPoints) -> "RivalSolution":
        """The same fit, set against other points of the same curves."""
        problem = self.problem.on(points)
        moved = replace(self, problem=problem, residuals=problem.residuals(self.vector))
        change = moved.costs["currents"].sum() - self.costs["currents"].sum()
        return replace(moved, cost=self.cost + change)

    def errors(self) -> dict[str, float]:
        """The standard errors of the free parameters, in their units. One at a bound has none."""
        moving, covariance = self._covariance
        errors = np.sqrt(np.abs(np.diag(covariance)))
        return {
            each.name: float(error * (self.values[each.name] if each.log else 1))
            for each, error in zip(compress(self.problem.free, moving), errors, strict=False)
        }

    def trend(self, name: str) -> Floats:
        """How the best vector moves with one parameter that is fitted as it is."""
        moving, covariance = self._covariance
        trend, at = np.zeros(len(self.vector)), self.problem.names.index(name)
        if moving[at]:
            row = covariance[moving[:at].sum()]
            trend[moving] = row / row[moving[:at].sum()]
        trend[at] = 1.0
        return np.nan_to_num(trend)

    @cached_property
    def _covariance(self) -> tuple[np.ndarray, Floats]:
        """Which unknowns are clear of their bounds, and the covariance of those."""
        problem, own = self.problem, self.vector[: len(self.problem.free)]
        inside = (problem.low < own) & (own < problem.high)
        moving = np.append(inside, np.ones(2 * problem.curves, dtype=bool))
        curvature = self.curvature[moving][:, moving]
        sizes = np.sqrt(np.outer(*2 * [np.diag(curvature)]))
        with solvable():
            return moving, np.linalg.pinv(curvature / sizes, hermitian=True) / sizes

    def undetermined(self, errors: Mapping[str, float]) -> list[str]:
        """The parameters whose `errors` are nearly what was assumed before the fit."""
        values = self.values
        return [
            each.name
            for each, spread in zip(self.problem.free, self.problem.spread, strict=True)
            if errors.get(each.name, 0.0)
            > _UNCHANGED * spread * (values[each.name] if each.log else 1)
        ]


@contextmanager
def solvable() -> Iterator[None]:
    """Refuse the fit if one call of linear algebra meets a singular or non-finite matrix."""
    try:
        yield
    except np.linalg.LinAlgError:
        reason = MechanismCode.FAMILY_FIT_FAILED("No mechanism could be fitted to these curves.")
        raise FitError(reason) from None


def _likeliest_scale(
    problem: RivalProblem, vector: Floats, residuals: Floats, guess: float
) -> float:
    """The size of the usual residual and of the curves' errors, in tolerances; at least 1."""
    points, curves = problem.points, problem.curves
    squares, errors = (residuals / points.tolerance) ** 2, vector[len(problem.free) :] ** 2
    kinds = [
        (
            errors[:curves].sum() / TEMPERATURE_ERROR**2,
            LARGEST_TEMPERATURE_ERROR / TEMPERATURE_ERROR,
        ),
        (errors[curves:].sum() / RESISTANCE_ERROR**2, LARGEST_RESISTANCE_ERROR / RESISTANCE_ERROR),
    ]
    variance, total = (
        guess**2 if guess < np.inf else max(np.median(squares), 1.0),
        points.weight.sum(),
    )
    for _ in range(3):
        growing = [strain for strain, most in kinds if variance < most**2]
        found = (TAILS + 1) * points.weight @ (squares / (TAILS * variance + squares))
        found += sum(growing) / variance
        variance = max(variance * (found / (total + len(growing) * curves / 2)) ** 1.3, 1.0)
    return float(np.sqrt(variance))


def solve(problem: RivalProblem, vector: Floats, scale: float | None, bar: float) -> RivalSolution:
    """Minimise the cost. Without a scale, it follows the residuals down.

    `bar` is the merit to beat. A fit that creeps along far above it is given up early.
    """
    points, errors = problem.points, np.zeros(2 * problem.curves)
    reach = np.append(np.minimum(points.temperatures / 4, 15.0), np.full(problem.curves, 3.0))
    low, high = np.append(problem.low, -reach), np.append(problem.high, reach)
    centre = np.append(problem.centre, errors)
    floor = np.full(len(centre), -np.inf)
    if IDEALITY.name in problem.names:
        floor[problem.names.index(IDEALITY.name)] = 1.0
    vector, damping, current, calm = np.clip(vector, low, high), 1e-5, scale or np.inf, 0

    stride, trust = high - low, 1.0
    stride[: len(problem.free)][problem.logs] = _LONGEST_LOG_STEP

    def cost_of(trial: Floats, residuals: Floats) -> float:
        misses = _misses(residuals / (current * points.tolerance))
        total = (TAILS + 1) * points.weight @ misses + (((trial - centre) / spreads) ** 2).sum()
        total += (np.maximum(floor - trial, 0) ** 2).sum() / (current * IDEALITY_ERROR) ** 2
        return float(total) if np.isfinite(total) else np.inf

    for _ in range(_MOST_STEPS):
        residuals, jacobian = problem.linearised(vector)
        before, current = current, scale or _likeliest_scale(problem, vector, residuals, current)
        spreads, variance = _spreads(problem, current), (current * points.tolerance) ** 2
        cost = cost_of(vector, residuals)
        lost = 1 + residuals**2 / variance / LOST**2
        weights = points.weight * (TAILS + 1) / (lost * (lost * TAILS * variance + residuals**2))
        curvature = (jacobian.T * weights) @ jacobian
        gradient = jacobian.T @ (weights * residuals) + (vector - centre) / spreads**2
        below = (vector < floor) / (current * IDEALITY_ERROR) ** 2
        np.fill_diagonal(curvature, curvature.diagonal() + spreads**-2 + below)
        gradient += below * (vector - 1)
        gain, tries = 0.0, 0
        while gain <= 0 and tries < _MOST_TRIES:
            bounds = (
                np.maximum(low, vector - trust * stride),
                np.minimum(high, vector + trust * stride),
            )
            trial, tries = _step(vector, gradient, curvature, damping, *bounds), tries + 1
            tried = problem.residuals(trial)
            if (gain := cost - cost_of(trial, tried)) > 0:
                vector, residuals, cost = trial, tried, cost - gain
                damping, trust = damping / 10, min(3 * trust, 1.0)
            else:
                damping, trust = max(10 * damping, 1e-7), trust / 4
        behind = cost + _cost_of_scale(problem, current) - bar
        negligible = max(_SETTLED * (cost + 10), _HOPELESS * behind)
        steady = current > 0.97 * before or before == np.inf
        calm = calm + 1 if gain < negligible and steady else 0
        if calm == 2 or (calm and gain <= negligible / 5 and (trust == 1 or gain <= 0)):
            break
    return RivalSolution(problem, vector, residuals, current, cost, curvature)


def _misses(scaled: Floats) -> Floats:
    """Each residual's cost over `TAILS` + 1, from its size in scales."""
    return np.log1p(scaled**2 / (1 + (scaled / LOST) ** 2) / TAILS)


def _cost_of_scale(problem: RivalProblem, scale: float) -> float:
    errors = np.log(_spreads(problem, scale)[len(problem.free) :]).sum()
    return float(2 * problem.points.weight.sum() * np.log(scale) + errors)


def _temperature_spread(problem: RivalProblem, scale: float) -> float:
    """How far a curve's temperature is expected to be from its label [K]."""
    stated = problem.setting.device.temperature_uncertainty or 0.0
    return min(max(scale * TEMPERATURE_ERROR, stated), LARGEST_TEMPERATURE_ERROR)


def _spreads(problem: RivalProblem, scale: float) -> Floats:
    kelvin = _temperature_spread(problem, scale)
    resistance = min(scale * RESISTANCE_ERROR, LARGEST_RESISTANCE_ERROR)
    return np.concatenate([problem.spread, np.array([kelvin, resistance]).repeat(problem.curves)])


def _step(
    vector: Floats, gradient: Floats, curvature: Floats, damping: float, low: Floats, high: Floats
) -> Floats:
    """The damped Newton step. An unknown that would cross a bound is held there."""
    held = ((vector <= low) & (gradient > 0)) | ((vector >= high) & (gradient < 0))
    step, diagonal = np.zeros(len(vector)), curvature.diagonal() * (1 + damping)
    for _ in range(3):
        free = ~held
        damped = curvature * (free[:, None] & free)
        damped.flat[:: len(vector) + 1] = diagonal
        moves = dposv(damped, (gradient + curvature @ (step * held)) * free)[1]
        wanted = vector + np.where(free, -moves, step)
        trial = np.minimum(np.maximum(wanted, low), high)
        crossing, step = free & (trial != wanted), trial - vector
        if not crossing.any():
            break
        held |= crossing
    return trial
