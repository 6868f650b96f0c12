"""A start from two low points and one high one, refined by conjugate gradients."""

import math

import numpy as np
from scipy.optimize import minimize, newton

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.methods.contract import Estimate, FitData, single_diode
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.solving.objective import Objective
from ivtlab.analysis.curve.solving.residuals import LINEAR
from ivtlab.core.curve import Floats
from ivtlab.core.errors import FitError


def fit_two_point(data: FitData, options: FitOptions) -> Estimate:
    """Start from two low points and one high one, then refine by conjugate gradients.

    Notes
    -----
        I₂/I₁ = (exp(V₂/(n·Vt)) − 1) / (exp(V₁/(n·Vt)) − 1)
        Rs = (V − n·Vt·ln(1 + I/Is)) / I

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. Newton's method solves the first equation
    for n, which gives Is. The second is taken at the highest point. The refinement minimises Σ(1
    − I_model/I)².
    """
    objective = Objective(data, "single", FitOptions(), LINEAR, 1 / data.current)
    start = objective.constraints.admit(_start(data))
    axes = objective.whitening(start)

    def cost_and_gradient(steps: Floats) -> tuple[float, Floats]:
        rows = np.nan_to_num(objective.rows(objective.moved(start, axes @ steps)))
        return float(rows[-1] @ rows[-1]), 2 * axes.T @ (rows[:-1] @ rows[-1])

    found = minimize(
        cost_and_gradient,
        np.zeros(3),
        jac=True,
        method="CG",
        options={"gtol": 1e-8, "maxiter": 200},
    )
    return objective.estimate(objective.moved(start, axes @ found.x))


def _start(data: FitData) -> Floats:
    """n and Is from the lowest point and the one a third of the way up in ln I; Rs from the top."""
    voltage, logarithm = data.voltage, np.log(data.current)
    third = logarithm[0] + (logarithm[-1] - logarithm[0]) / 3
    second = max(int(np.argmax(logarithm >= third)), 1)
    rise = logarithm[second] - logarithm[0]
    if not (voltage[second] > voltage[0] and rise > math.log(voltage[second] / voltage[0])):
        raise FitError(
            FitCode.NO_EXPONENTIAL(
                "At the two lowest points the current rises no faster than the voltage."
            )
        )

    def log_growth(rate: float, point: int) -> float:
        return float(rate * voltage[point] + np.log(-np.expm1(-rate * voltage[point])))

    def derivative(rate: float) -> float:
        slopes = voltage[[second, 0]] / -np.expm1(-rate * voltage[[second, 0]])
        return float(slopes[0] - slopes[1])

    rate = newton(
        lambda rate: log_growth(rate, second) - log_growth(rate, 0) - rise,
        rise / (voltage[second] - voltage[0]),
        derivative,
        disp=False,
    )
    log_saturation = logarithm[0] - log_growth(rate, 0)
    junction = np.logaddexp(0, logarithm[-1] - log_saturation) / rate
    series = (voltage[-1] - junction) / data.current[-1]
    return single_diode(log_saturation, 1 / (rate * data.thermal_voltage), series)
