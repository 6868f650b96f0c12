"""Werner's method."""

from ivtlab.analysis.curve.methods.auxiliary_plots import (
    beyond_saturation,
    chords,
    complete,
    ratio,
    straight_line,
)
from ivtlab.analysis.curve.methods.contract import Estimate, FitData
from ivtlab.analysis.curve.options import FitOptions


def fit_werner(data: FitData, options: FitOptions, starred: bool = False) -> Estimate:
    """Find n and Rs from Werner's plot of the small-signal conductance G = dI/dV [S].

    See Olikh (2015), Eq. 11.

    Notes
    -----
        G/I = (1 − Rs·G) / (n·Vt)

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. G/I is a straight line in G where V − I·Rs
    is well above n·Vt. Is then comes from ln I against V − I·Rs. The starred variant takes n from
    that line too.
    """
    data = beyond_saturation(data, 5)
    voltage, current, logarithm = chords(data)
    slope, intercept, plot = straight_line(
        current / voltage, logarithm / voltage, "G = dI/dV (S)", "G/I (1/V)"
    )
    return complete(data, ratio(1.0, intercept), ratio(-slope, intercept), plot, starred)


def fit_werner_star(data: FitData, options: FitOptions) -> Estimate:
    return fit_werner(data, options, starred=True)
