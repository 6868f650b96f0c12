"""The method of Lee, Fung, Beling and Au."""

import numpy as np

from ivtlab.analysis.curve.methods.auxiliary_plots import beyond_saturation, ratio, three_terms
from ivtlab.analysis.curve.methods.contract import Estimate, FitData, single_diode
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.result import AuxiliaryPlot

TRIAL_VOLTAGES = np.arange(0.04, 0.41, 0.02)
"""Va [V]"""


def fit_lee(data: FitData, options: FitOptions) -> Estimate:
    """Find n, Rs and Is by fitting c1 + c2·I + c3·ln I to the functions V − Va·ln I.

    See Olikh (2015), Eqs. 22–25.

    Notes
    -----
        Ia = −c3/c2 = (Va − n·Vt) / Rs,   ln Is = −c1 / (n·Vt)

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. The fits are linear, so all trial voltages
    Va [V] share c1 and c2, and c3 = n·Vt − Va: one solution gives them all.
    """
    data = beyond_saturation(data)
    constant, series, slope_voltage = three_terms(data.current, data.voltage).tolist()
    currents = (TRIAL_VOLTAGES - slope_voltage) / series
    ends = TRIAL_VOLTAGES[[0, -1]], currents[[0, -1]]
    plot = AuxiliaryPlot(TRIAL_VOLTAGES, currents, *ends, "Va (V)", "Ia (A)")
    values = single_diode(
        ratio(-constant, slope_voltage), slope_voltage / data.thermal_voltage, series
    )
    return Estimate(values, data, plot=plot)
