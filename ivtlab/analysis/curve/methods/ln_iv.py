"""The straight line of ln I against V, plain and in Rhoderick's form. Neither gives Rs."""

import numpy as np

from ivtlab.analysis.curve.methods.auxiliary_plots import beyond_saturation, ratio, straight_line
from ivtlab.analysis.curve.methods.contract import Estimate, FitData, single_diode
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.core.curve import Floats


def fit_ln_iv(data: FitData, options: FitOptions) -> Estimate:
    """Find n and Is from the straight line of ln I against V.

    See Olikh (2015), Eq. 1.

    Notes
    -----
        ln I = ln Is + V / (n·Vt)

    V is in V, I in A, and Vt = kT/q in V. This is the diode equation above 3·Vt, where I·Rs is
    negligible.
    """
    data = beyond_saturation(data, 3)
    return _from_line(data, np.log(data.current), "ln(I / A)")


def fit_rhoderick(data: FitData, options: FitOptions) -> Estimate:
    """Find n and Is from Rhoderick's plot, which is straight through zero bias.

    Notes
    -----
        ln(I / (1 − exp(−V/Vt))) = ln Is + V / (n·Vt)

    V is in V, I in A, and Vt = kT/q in V. Reverse-biased points can be used too. I·Rs must be
    negligible.
    """
    data.require(3)
    reduced = data.voltage / data.thermal_voltage
    log_factor = np.maximum(-reduced, 0) + np.log(-np.expm1(-np.abs(reduced)))
    level = np.log(np.abs(data.current)) - log_factor
    return _from_line(data, level, "ln(I / (1 − exp(−qV/kT)) / A)")


def _from_line(data: FitData, level: Floats, label: str) -> Estimate:
    slope, intercept, plot = straight_line(data.voltage, level, "V (V)", label)
    return Estimate(
        single_diode(intercept, ratio(1.0, slope * data.thermal_voltage)), data, plot=plot
    )
