"""The two methods of Kaminski, Marchand and Laugier (1999)."""

import numpy as np

from ivtlab.analysis.curve.methods.auxiliary_plots import (
    beyond_saturation,
    complete,
    ratio,
    straight_line,
)
from ivtlab.analysis.curve.methods.contract import Estimate, FitData
from ivtlab.analysis.curve.options import FitOptions

_MOST_POINTS = 100
"""The second method pairs every two points, so it takes no more than these."""


def fit_kaminski_1(data: FitData, options: FitOptions, starred: bool = False) -> Estimate:
    """Find n and Rs from the integral of the current, by Kaminski's first method.

    See Olikh (2015), Eqs. 14–15.

    Notes
    -----
        ∫I dV / (I − I₁) = n·Vt + Rs·(I + I₁)/2

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. The integral runs from the first point,
    whose current is I₁, by the trapezoid rule. Is then comes from ln I against V − I·Rs. The
    starred variant takes n from that line too.
    """
    data = beyond_saturation(data)
    current = data.current
    integral = np.cumsum(np.diff(data.voltage) * (current[1:] + current[:-1]) / 2)
    risen = current[1:] > current[0]
    series, slope_voltage, plot = straight_line(
        (current[1:] + current[0])[risen] / 2,
        integral[risen] / (current[1:] - current[0])[risen],
        "(I + I₁)/2 (A)",
        "∫I dV / (I − I₁) (V)",
    )
    return complete(data, slope_voltage, series, plot, starred)


def fit_kaminski_2(data: FitData, options: FitOptions, starred: bool = False) -> Estimate:
    """Find n and Rs from every pair of points, by Kaminski's second method.

    See Olikh (2015), Eqs. 16–17.

    Notes
    -----
        Δln I/ΔI = (ΔV/ΔI − Rs) / (n·Vt)

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. Here the line is fitted after dividing by
    ΔV/ΔI. In the published form the pairs of lowest current lie at megohms, and alone decide an
    intercept of a few ohms. Is then comes from ln I against V − I·Rs. The starred variant takes n
    from that line too.
    """
    data = beyond_saturation(data)
    few = data.part(slice(None, None, -(-len(data.voltage) // _MOST_POINTS)))
    lower, upper = np.triu_indices(len(few.voltage), 1)
    voltage = few.voltage[upper] - few.voltage[lower]
    slope, intercept, plot = straight_line(
        (few.current[upper] - few.current[lower]) / voltage,
        np.log(few.current[upper] / few.current[lower]) / voltage,
        "ΔI/ΔV (S)",
        "Δln I/ΔV (1/V)",
    )
    return complete(data, ratio(1.0, intercept), ratio(-slope, intercept), plot, starred)


def fit_kaminski_1_star(data: FitData, options: FitOptions) -> Estimate:
    return fit_kaminski_1(data, options, starred=True)


def fit_kaminski_2_star(data: FitData, options: FitOptions) -> Estimate:
    return fit_kaminski_2(data, options, starred=True)
