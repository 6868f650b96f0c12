"""The minimum of F = V/γ − Vt·ln I: Norde (1979) with one γ, Bohlin (1986) with two."""

import math

import numpy as np

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.fit_range.search import widest_range
from ivtlab.analysis.curve.methods.auxiliary_plots import beyond_saturation, minimum, ratio, up_to
from ivtlab.analysis.curve.methods.contract import Estimate, FitData, single_diode
from ivtlab.analysis.curve.methods.gromov import fit_gromov
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.result import AuxiliaryPlot
from ivtlab.analysis.model.parameters import IDEALITY
from ivtlab.core.errors import FitError

NORDE_GAMMA = 1.8
BOHLIN_GAMMAS = (1.6, 3.5)
"""The values of γ that gave the least error in Olikh's tests."""
_GAMMA_OVER_IDEALITY = 1.5
"""For an n too high for NORDE_GAMMA: about the ratio that it has to a usual n."""
_LEAST_MARGIN = 0.15
"""γ must exceed n by this much, or the minimum is too shallow to find."""


def fit_norde(data: FitData, options: FitOptions) -> Estimate:
    """Find Rs and Is from the minimum of Norde's function F = V/γ − Vt·ln I, for γ > n.

    See Olikh (2015), Eqs. 8–10.

    Notes
    -----
        Rs = (γ − n)·Vt / I,   ln Is = ln I − (V/Vt − γ + n) / n

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. V and I are those at the minimum. The method
    needs n: it takes the user's fixed ideality, or else that of the adaptive Gromov method.
    """
    data = beyond_saturation(data)
    ideality, origin = options.fixed.get("ideality"), "as given"
    if ideality is None:
        ideality, origin = _gromov_ideality(data), "from the gromov method"
    gamma = (
        NORDE_GAMMA if ideality < NORDE_GAMMA - _LEAST_MARGIN else _GAMMA_OVER_IDEALITY * ideality
    )
    voltage, current, plot = _minimum(data, gamma)
    series = (gamma - ideality) * data.thermal_voltage / current
    log_saturation = _log_saturation(data, voltage, current, gamma, ideality)
    return Estimate(
        single_diode(log_saturation, ideality, series),
        up_to(data, current),
        plot=plot,
        notes=(
            FitCode.METHOD_SETTINGS(
                f"Norde's method used n = {ideality:.4g}, {origin}, and γ = {gamma:.3g}."
            ),
        ),
        unreported=(IDEALITY,),
    )


def fit_bohlin(data: FitData, options: FitOptions) -> Estimate:
    """Find n, Rs and Is from the minima of Norde's function for two values of γ.

    See Olikh (2015), Eqs. 18–21.

    Notes
    -----
        n = (γ₁·I₂ − γ₂·I₁) / (I₂ − I₁)
        n = (V₁ − V₂ + (γ₂ − γ₁)·Vt) / (Vt·ln(I₁/I₂))

    V is in V, I in A, Rs in ohm, and Vt = kT/q in V. The result is the mean of these two. Rs and
    ln Is are the means of Norde's values at the two minima.
    """
    data = beyond_saturation(data)
    stretch = max(_gromov_ideality(data) / (BOHLIN_GAMMAS[0] - _LEAST_MARGIN), 1.0)
    low, high = (gamma * stretch for gamma in BOHLIN_GAMMAS)
    voltage_1, current_1, plot = _minimum(data, low)
    try:
        voltage_2, current_2, _ = _minimum(data, high)
    except FitError:
        # As Olikh did for measured curves that stop short of the second minimum.
        high = NORDE_GAMMA * stretch
        voltage_2, current_2, _ = _minimum(data, high)
    thermal_voltage = data.thermal_voltage
    by_currents = ratio(low * current_2 - high * current_1, current_2 - current_1)
    by_depths = ratio(
        voltage_1 - voltage_2 + (high - low) * thermal_voltage,
        thermal_voltage * math.log(current_1 / current_2),
    )
    ideality = (by_currents + by_depths) / 2
    if not ideality > 0:
        raise FitError(
            FitCode.NO_SOLUTION("The minima of Bohlin's two functions cannot be told apart.")
        )
    series = thermal_voltage / 2 * ((low - ideality) / current_1 + (high - ideality) / current_2)
    log_saturation = (
        _log_saturation(data, voltage_1, current_1, low, ideality)
        + _log_saturation(data, voltage_2, current_2, high, ideality)
    ) / 2
    note = FitCode.METHOD_SETTINGS(f"Bohlin's method used γ = {low:.3g} and {high:.3g}.")
    values = single_diode(log_saturation, ideality, series)
    return Estimate(values, up_to(data, current_2), plot=plot, notes=(note,))


def _gromov_ideality(data: FitData) -> float:
    """From the part of the curve that one diode describes, not from all of the bend."""
    found = widest_range(data.voltage, data.current, data.thermal_voltage, data.curve.noise_floor)
    return float(
        fit_gromov(data.part(slice(found.start, found.stop)), FitOptions()).values[IDEALITY]
    )


def _minimum(data: FitData, gamma: float) -> tuple[float, float, AuxiliaryPlot]:
    """Voltage [V] and current [A] at the minimum of F."""
    logarithm = np.log(data.current)
    function = data.voltage / gamma - data.thermal_voltage * logarithm
    name = f"The minimum of Norde's function with γ = {gamma:.3g}"
    log_current, depth = minimum(logarithm, function, name)
    voltage = gamma * (depth + data.thermal_voltage * log_current)
    marker = np.array([voltage, voltage]), np.array([depth, function.max()])
    label = f"V/{gamma:.3g} − (kT/q)·ln(I / A) (V)"
    return (
        voltage,
        math.exp(log_current),
        AuxiliaryPlot(data.voltage, function, *marker, "V (V)", label),
    )


def _log_saturation(
    data: FitData, voltage: float, current: float, gamma: float, ideality: float
) -> float:
    """Norde's barrier formula, written for ln Is so that it needs no area."""
    return math.log(current) - (voltage / data.thermal_voltage - (gamma - ideality)) / ideality
