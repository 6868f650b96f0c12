"""A robust, bounded Levenberg–Marquardt fit of one problem, from start values that it finds."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.fit.problem import RivalProblem
from ivtlab.analysis.family.mechanisms.laws.rival import IDEALITY
from ivtlab.analysis.family.mechanisms.model import DiodeModel
from ivtlab.analysis.family.sweeps.sweep import MEDIAN_DEVIATION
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

_UNCHANGED = 0.9
"""An error of this share of the expected spread shows that the data said next to nothing."""

_MOST_STEPS, _SETTLED, _HOPELESS = 40, 0.004, 0.02
"""A fit ends when two steps each gain less than the first share of its cost, or than the second
share of what it lacks to be the best. No verdict turns on so little."""

_STRIDES = (1.0, 0.03, 0.01, 3e-3, 1e-3, 3e-4)
"""The longest step of each try, as a share of an unknown's range. Damping alone does not hold back
one that has hardly any effect yet, such as a small leakage, and its leaps would stall the fit."""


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

    @property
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
    def temperature_scatter(self) -> float:
        """The variance of the temperature errors from curve to curve, over the expected one."""
        errors = self.problem.temperature_errors(self.vector) / _temperature_spread(self.scale)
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

    def errors(self, *held: str) -> dict[str, float]:
        """The standard errors of the free parameters, in their units, with some of them held.

        One that lies at a bound is held too, and has none.
        """
        problem, values = self.problem, self.values
        own = self.vector[: len(problem.free)]
        inside = (problem.low < own) & (own < problem.high) & ~np.isin(problem.names, held)
        moving = np.append(inside, np.ones(2 * problem.curves, dtype=bool))
        curvature = self.curvature[moving][:, moving]
        size = np.sqrt(np.diag(curvature))
        with solvable():
            variance = np.diag(np.linalg.pinv(curvature / np.outer(size, size), hermitian=True))
        return {
            each.name: float(error * (values[each.name] if each.log else 1))
            for each, error in zip(
                compress(problem.free, inside), np.sqrt(np.abs(variance)) / size, strict=False
            )
        }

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


def scale_of(problem: RivalProblem, residuals: Floats) -> float:
    """The size of the usual residual in tolerances; at least 1."""
    usual = np.median(np.abs(residuals) / problem.points.tolerance) / MEDIAN_DEVIATION
    return max(float(usual), 1.0)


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
    vector, damping, current, calm = np.clip(vector, low, high), 1e-4, scale or np.inf, 0

    def cost_of(trial: Floats, residuals: Floats) -> float:
        misses = np.log1p((residuals / (current * points.tolerance)) ** 2 / TAILS)
        total = (TAILS + 1) * points.weight @ misses + (((trial - centre) / spreads) ** 2).sum()
        total += (np.maximum(floor - trial, 0) ** 2).sum() / (current * IDEALITY_ERROR) ** 2
        return float(total) if np.isfinite(total) else np.inf

    for _ in range(_MOST_STEPS):
        residuals, jacobian = problem.linearised(vector)
        before, current = current, scale or min(current, scale_of(problem, residuals))
        spreads, variance = _spreads(problem, current), (current * points.tolerance) ** 2
        cost = cost_of(vector, residuals)
        weights = points.weight * (TAILS + 1) / (TAILS * variance + residuals**2)
        curvature = (jacobian.T * weights) @ jacobian + np.diag(spreads**-2)
        gradient = jacobian.T @ (weights * residuals) + (vector - centre) / spreads**2
        below = (vector < floor) / (current * IDEALITY_ERROR) ** 2
        curvature, gradient = curvature + np.diag(below), gradient + below * (vector - 1)
        gain = 0.0
        for share in _STRIDES:
            stride = share * (high - low)
            bounds = np.maximum(low, vector - stride), np.minimum(high, vector + stride)
            trial = _step(vector, gradient, curvature, damping, *bounds)
            tried = problem.residuals(trial)
            if (gain := cost - cost_of(trial, tried)) > 0:
                vector, residuals, cost, damping = trial, tried, cost - gain, damping / 10
                break
            damping = max(10 * damping, 1e-7)
        behind = cost + _cost_of_scale(problem, current) - bar
        negligible = max(_SETTLED * (cost + 10), _HOPELESS * behind)
        calm = calm + 1 if gain < negligible and current > 0.97 * before else 0
        if calm == 2 or (calm and gain <= 0):
            break
    return RivalSolution(problem, vector, residuals, current, cost, curvature)


def _cost_of_scale(problem: RivalProblem, scale: float) -> float:
    errors = np.log(_spreads(problem, scale)[len(problem.free) :]).sum()
    return float(2 * problem.points.weight.sum() * np.log(scale) + errors)


def _temperature_spread(scale: float) -> float:
    """How far a curve's temperature is expected to be from its label [K]."""
    return min(scale * TEMPERATURE_ERROR, LARGEST_TEMPERATURE_ERROR)


def _spreads(problem: RivalProblem, scale: float) -> Floats:
    kelvin = _temperature_spread(scale)
    resistance = min(scale * RESISTANCE_ERROR, LARGEST_RESISTANCE_ERROR)
    return np.append(problem.spread, np.repeat([kelvin, resistance], problem.curves))


def _step(
    vector: Floats, gradient: Floats, curvature: Floats, damping: float, low: Floats, high: Floats
) -> Floats:
    """The damped Newton step. An unknown that would cross a bound is held there."""
    damped = curvature + np.diag(damping * np.diag(curvature))
    held = ((vector <= low) & (gradient > 0)) | ((vector >= high) & (gradient < 0))
    step = np.zeros(len(vector))
    for _ in range(3):
        free = ~held
        pull = gradient[free] + damped[free][:, held] @ step[held]
        with solvable():
            step[free] = -np.linalg.solve(damped[free][:, free], pull)
        crossing = free & ((vector + step < low) | (vector + step > high))
        step = np.clip(vector + step, low, high) - vector
        if not crossing.any():
            break
        held |= crossing
    return np.clip(vector + step, low, high)
