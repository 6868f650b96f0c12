"""Weighted least squares whose errors grow when the model does not describe the points.

Each point's variance is its own plus one common term, chosen to bring the reduced χ² down to 1
(the Paule–Mandel rule). Points without errors are thus weighted equally, and judged by their
scatter alone.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.special import stdtrit

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.temperature.finding import Trace, measured
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError
from ivtlab.core.messages import Message

Model = Callable[[Floats, Floats], Floats]
"""y for (x, coefficients)."""

SIGNIFICANT = 3.0
"""A value counts as different from zero from this many standard errors."""

_ONE_SIGMA = 0.8413447
"""The share of a normal distribution that lies below one standard deviation above its mean."""


@dataclass(frozen=True)
class Regression:
    """A model fitted to points, with the covariance of its coefficients."""

    x: Floats
    y: Floats
    stderr: Floats
    """Of each y; zero where it is not known."""
    model: Model
    coefficients: Floats
    covariance: Floats
    scatter: float
    """The standard deviation about the model that the points' errors do not account for."""

    @property
    def residuals(self) -> Floats:
        return self.y - self.model(self.x, self.coefficients)

    def error(self, index: int) -> float:
        return float(np.sqrt(self.covariance[index, index]))

    def parameter(self, index: int, factor: float = 1.0) -> Parameter:
        """A coefficient and its error, both times `factor`."""
        return measured(factor * self.coefficients[index], abs(factor) * self.error(index))

    def exponential(self, index: int, factor: float = 1.0) -> Parameter:
        """exp of a coefficient, times `factor`."""
        value = factor * np.exp(self.coefficients[index])
        return measured(value, value * self.error(index))

    def trace(self) -> Trace:
        line_x = np.linspace(self.x.min(), self.x.max(), 100)
        return Trace(self.x, self.y, self.stderr, line_x, self.model(line_x, self.coefficients))

    def misfit(self, tolerance: float, what: str, unit: str = "") -> list[Message]:
        """A warning if the scatter exceeds what good data show, which is `tolerance`."""
        if self.scatter <= tolerance:
            return []
        size = f"{1e3 * self.scatter:.3g} meV" if unit == "eV" else f"{self.scatter:.2g}"
        text = (
            f"The model misses {what} by {size} (RMS) more than the points' errors allow, so the "
            "result depends on the temperature range."
        )
        return [FamilyCode.SCATTER_ABOUT_MODEL(text)]


def fit_polynomial(x: Floats, y: Floats, stderr: Floats, degree: int = 1) -> Regression:
    """Fit a polynomial, whose coefficients go by rising power."""
    solution = _solve(np.vander(x, degree + 1, increasing=True), y, stderr)
    return Regression(x, y, stderr, _polynomial, *solution)


def fit_line(
    x: Floats, y: Floats, x_stderr: Floats, y_stderr: Floats, covariance: Floats
) -> Regression:
    """Fit a line to points whose x and y both have errors, which may be correlated."""
    line = fit_polynomial(x, y, y_stderr)
    for _ in range(2):
        slope = line.coefficients[1]
        variance = y_stderr**2 + (slope * x_stderr) ** 2 - 2 * slope * covariance
        # The errors can cancel along the line, but not better than they are known.
        line = fit_polynomial(x, y, np.sqrt(np.maximum(variance, 0.01 * y_stderr**2)))
    return replace(line, stderr=y_stderr)


def fit_model(
    x: Floats,
    y: Floats,
    stderr: Floats,
    model: Model,
    start: Sequence[float],
    lower: Sequence[float] | float = -np.inf,
    upper: Sequence[float] | float = np.inf,
) -> Regression:
    """Fit any model; the covariance is that of its linearisation at the optimum."""

    def weighted(coefficients: Floats, deviation: Floats) -> Floats:
        return (model(x, coefficients) - y) / deviation

    coefficients, deviation = np.clip(start, lower, upper), np.ones(len(y))
    for _ in range(3):
        if not np.isfinite(weighted(coefficients, deviation)).all():
            raise FitError(
                FamilyCode.REGRESSION_UNDETERMINED("The model cannot be evaluated at these points.")
            )
        best = least_squares(
            weighted,
            coefficients,
            bounds=(lower, upper),
            x_scale="jac",
            max_nfev=60,
            gtol=None,
            args=(deviation,),
        )
        coefficients, residuals = best.x, y - model(x, best.x)
        # At a bound the linearised model could do better than the real one: judge the real one.
        design = best.jac * deviation[:, None]
        _, covariance, scatter = _solve(design, residuals, stderr, refit=False)
        deviation = np.sqrt(_variance(y, stderr) + scatter**2)
    return Regression(x, y, stderr, model, coefficients, covariance, scatter)


def _polynomial(x: Floats, coefficients: Floats) -> Floats:
    return np.asarray(np.polynomial.polynomial.polyval(x, coefficients), dtype=float)


def _variance(y: Floats, stderr: Floats) -> Floats:
    """The variance of each point: the typical one if unknown, and never below rounding."""
    known = stderr > 0
    filled = np.where(known, stderr, np.median(stderr[known]) if known.any() else 0.0)
    return filled**2 + (1e-10 * (1 + np.abs(y).max())) ** 2


def _solve(
    design: Floats, y: Floats, stderr: Floats, refit: bool = True
) -> tuple[Floats, Floats, float]:
    """Coefficients, their covariance and the extra scatter. Without `refit`, y are residuals."""
    freedom = len(y) - design.shape[1]
    if freedom < 1:
        raise FitError(
            FamilyCode.TOO_FEW_TEMPERATURES(
                f"It needs {design.shape[1] + 1} temperatures, and has {len(y)}."
            )
        )
    own, extra = _variance(y, stderr), 0.0
    for _ in range(100):
        weights = 1 / (own + extra)
        weighted = design * np.sqrt(weights)[:, None]
        norms = np.linalg.norm(weighted, axis=0)
        if not (np.isfinite(norms).all() and norms.all() and np.isfinite(y).all()):
            raise FitError(
                FamilyCode.REGRESSION_UNDETERMINED("The points do not determine the model.")
            )
        left, singular, right = np.linalg.svd(weighted / norms, full_matrices=False)
        root = right.T / np.maximum(singular, 1e-14) / norms[:, None]
        coefficients = root @ (left.T @ (y * np.sqrt(weights)))
        squares = (y - design @ coefficients if refit else y) ** 2
        chi_square = squares @ weights
        if not chi_square > freedom * (1 + 1e-4):
            break
        # Newton's method on 1/χ², which is nearly straight in the extra variance.
        extra += (chi_square - freedom) * chi_square / (freedom * (squares @ weights**2))
    # A scatter that was estimated from few points is itself uncertain: Student's t.
    share = float(np.mean(extra * weights))
    widening = 1 + share * (stdtrit(freedom, _ONE_SIGMA) ** 2 - 1)
    return coefficients, widening * root @ root.T, float(np.sqrt(extra))
