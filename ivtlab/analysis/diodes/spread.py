"""How the parameters vary from diode to diode."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.diodes.codes import DiodesCode
from ivtlab.analysis.diodes.diode import FEWEST_DIODES, Diode, require_alike
from ivtlab.analysis.family.temperature.finding import Finding, Trace
from ivtlab.analysis.family.temperature.regression import SIGNIFICANT, fit_polynomial
from ivtlab.core.errors import FitError

LEAST_IDEALITY_SPAN = 0.01
"""Refitting one curve over another range moves n by about this much."""


@dataclass(frozen=True)
class Spread:
    """One quantity over the diodes that have a sound value of it."""

    count: int
    mean: float
    standard_deviation: float
    minimum: float
    maximum: float
    unit: str


def spread_of(values: Sequence[float], unit: str) -> Spread | None:
    """The mean, the sample standard deviation and the extremes; None for fewer than two values."""
    if len(values) < 2:
        return None
    mean, deviation = float(np.mean(values)), float(np.std(values, ddof=1))
    return Spread(len(values), mean, deviation, min(values), max(values), unit)


def barrier_against_ideality(diodes: Sequence[Diode]) -> Finding:
    """The line through the diodes' apparent barriers against their ideality factors.

    Patches of low barrier raise n and lower the apparent barrier together, so among diodes that
    were made alike the line's value at n = 1 estimates the barrier of a contact without them.

    Returns
    -------
    Finding
        `homogeneous_barrier` [eV] at n = 1, and `slope` [eV].
    """
    pairs = [(diode.sound("ideality"), diode.sound("barrier_height")) for diode in diodes]
    rows = [(n.value, phi.value, phi.stderr or 0.0) for n, phi in pairs if n and phi]
    if len(rows) < FEWEST_DIODES:
        text = f"It needs a reliable n and barrier of {FEWEST_DIODES} diodes, and has {len(rows)}."
        raise FitError(DiodesCode.TOO_FEW_DIODES(text))
    require_alike(diodes)
    ideality, barrier, error = np.array(rows).T
    if np.ptp(ideality) < LEAST_IDEALITY_SPAN:
        text = f"The diodes' n differ by less than {LEAST_IDEALITY_SPAN:g}, so no line is drawn."
        raise FitError(DiodesCode.SIMILAR_IDEALITIES(text))
    line = fit_polynomial(ideality - 1, barrier, error)
    messages = []
    if line.coefficients[1] > -SIGNIFICANT * line.error(1):
        text = "The barrier does not fall significantly as n rises: do not rely on the line."
        messages.append(DiodesCode.NO_TREND(text))
    intercept, slope = (Parameter(float(line.coefficients[k]), line.error(k), "eV") for k in (0, 1))
    ends = np.array([min(ideality.min(), 1.0), ideality.max()])
    trace = Trace(ideality, barrier, error, ends, intercept.value + slope.value * (ends - 1))
    parameters = {"homogeneous_barrier": intercept, "slope": slope}
    return Finding(parameters, len(rows), messages, traces={"line": trace})
