"""The method of Cheung and Cheung."""

import numpy as np

from ivtlab.analysis.curve.methods.auxiliary_plots import (
    beyond_saturation,
    chords,
    ratio,
    straight_line,
)
from ivtlab.analysis.curve.methods.contract import Estimate, FitData, single_diode
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.result import Parameter


def fit_cheung(data: FitData, options: FitOptions) -> Estimate:
    """Find n, Rs and Is from the two straight lines of Cheung and Cheung.

    See Olikh (2015), Eqs. 33–35.

    Notes
    -----
        dV/dlnI = n·Vt + Rs·I
        H = V − n·Vt·ln I = Rs·I − n·Vt·ln Is

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. The first line gives n and Rs. The second
    gives Is, and another Rs as a check. Both hold above 3·Vt.
    """
    data = beyond_saturation(data, 5)
    voltage, current, logarithm = chords(data)
    # Against the logarithmic mean of the current, a chord's slope lies on the line exactly.
    series, slope_voltage, plot = straight_line(
        current / logarithm, voltage / logarithm, "I (A)", "dV/dlnI (V)"
    )
    function = data.voltage - slope_voltage * np.log(data.current)
    second_series, intercept, _ = straight_line(data.current, function, "I (A)", "H (V)")
    return Estimate(
        single_diode(
            ratio(-intercept, slope_voltage), slope_voltage / data.thermal_voltage, series
        ),
        data,
        plot=plot,
        derived={"series_resistance_from_h": Parameter(second_series, None, "ohm")},
    )
