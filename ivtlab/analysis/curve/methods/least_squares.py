"""Olikh's two least-squares methods: Σ (I − I_model)² / I."""

import numpy as np

from ivtlab.analysis.curve.methods.contract import Estimate, FitData
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.solving.objective import Objective
from ivtlab.analysis.curve.solving.residuals import LINEAR


def fit_ordinary(data: FitData, options: FitOptions) -> Estimate:
    """Fit one diode by least squares, with the measured current inside the equation.

    See Olikh (2015), Eq. 40.

    Notes
    -----
        minimise Σ (I − I_model)² / I,   I_model = Is·(exp((V − I·Rs) / (n·Vt)) − 1)

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V.
    """
    return _fit(data, options, implicit=True)


def fit_lambert(data: FitData, options: FitOptions) -> Estimate:
    """Fit one diode by least squares, with the exact current of the equation.

    See Olikh (2015), Eqs. 40–41.

    Notes
    -----
        minimise Σ (I − I_model)² / I
        I_model = (a/Rs)·W((Is·Rs/a)·exp((V + Is·Rs)/a)) − Is,   a = n·Vt

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. W is Lambert's function. Its argument
    overflows, so the same current is found by iteration.
    """
    return _fit(data, options, implicit=False)


def _fit(data: FitData, options: FitOptions, implicit: bool) -> Estimate:
    objective = Objective(data, "single", options, LINEAR, 1 / np.sqrt(data.current), implicit)
    values, _, rows = objective.marquardt(objective.starts()[0])
    return objective.estimate(values, rows)
