"""The method of Mikhelashvili and others."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.methods.auxiliary_plots import beyond_saturation, minimum, up_to
from ivtlab.analysis.curve.methods.contract import Estimate, FitData, single_diode
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.result import AuxiliaryPlot
from ivtlab.core.errors import FitError


def fit_mikhelashvili(data: FitData, options: FitOptions) -> Estimate:
    """Find n, Rs and Is from the maximum of α = dlnI/dlnV.

    See Olikh (2015), Eqs. 36–39.

    Notes
    -----
        Rs = V / (α²·I),   n = V·(α − 1) / (α²·Vt),   ln Is = ln I − α − 1

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. V, I and α are those at the maximum. α is
    smoothed first, as Olikh proposed.
    """
    data = beyond_saturation(data)
    data = data.part(np.unique(data.voltage, return_index=True)[1])
    data.require(7)
    logarithm = np.log(data.current)
    steepness = np.gradient(logarithm, data.voltage) * data.voltage
    # A three-point median takes out spikes, and a three-point Gaussian the ripple that is left.
    median = np.median(sliding_window_view(np.pad(steepness, 1, "edge"), 3), axis=1)
    smooth = np.convolve(np.pad(median, 1, "edge"), [0.25, 0.5, 0.25], "valid")
    log_current, depth = minimum(logarithm, -smooth, "The maximum of dlnI/dlnV")
    peak = -depth
    if not peak > 1:
        raise FitError(
            FitCode.NO_EXPONENTIAL(
                "dlnI/dlnV never exceeds 1: the current rises no faster than the voltage."
            )
        )
    voltage = float(np.interp(log_current, np.maximum.accumulate(logarithm), data.voltage))
    values = single_diode(
        log_current - peak - 1,
        voltage * (peak - 1) / (peak**2 * data.thermal_voltage),
        voltage / (peak**2 * math.exp(log_current)),
    )
    plot = AuxiliaryPlot(data.voltage, steepness, data.voltage, smooth, "V (V)", "dlnI/dlnV")
    return Estimate(values, up_to(data, math.exp(log_current)), plot=plot)
