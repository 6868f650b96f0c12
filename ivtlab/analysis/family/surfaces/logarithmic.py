"""Surfaces of ln I, whose relative error is even across the decades.

Both are an exponential times 1 − exp(−|V|/b), so the current has the sign of the voltage and
vanishes with it, whatever the coefficients are.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np
from scipy.special import wrightomega

from ivtlab.analysis.family.surfaces.domain import Domain
from ivtlab.analysis.family.surfaces.form import Form, TemperatureAxis, scaled
from ivtlab.analysis.family.surfaces.linear import chebyshev, fit_products
from ivtlab.analysis.family.sweeps.points import LEAST_IDEALITY, Points, local_slope, reduced_log
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats

DIODE_ROWS = 4
"""The forward form's first rows of coefficients: a [V], b [V], r [Ω] and g = ln(G/S)."""

NO_SHUNT = -1e4
"""A ln G so low that the shunt carries nothing."""

LEAST_RESISTANCE = 1e-9
"""[Ω]. The diode's solution takes the logarithm of r, which must stay positive."""

EXPONENT_RANGE = (-690.0, 200.0)
"""Keeps a current from underflowing to 0, or overflowing, far from the measurements."""

REVERSE_SCALE = 0.1
"""The reverse form's bias variable is linear below this voltage and logarithmic above [V]."""

WIDE_RATIO = 3.0
"""Over a larger ratio of temperatures, polynomials in a power of T are tried too."""
WIDE_POWER = -0.25
"""That power, which gives the cold end more of the terms."""

ANCHORS = np.cos(np.linspace(0, np.pi, 33))
LEAST_HOLD = 1e-3
"""The weight, against its sweep's, of a point added just beyond it to keep the series calm."""
HOLD = 0.3
"""What that weight gains for each unit of scaled bias away from the sweep."""


class ForwardLog(Form):
    """A diode with series resistance and a shunt, times the exponential of a polynomial.

    The diode, V = a + b·z + r·exp(z), and the shunt take up the knees, which no polynomial follows
    well. Their log current u is also the polynomial's bias variable, so that the curves of all
    temperatures lie side by side. Beyond the measured currents the polynomial is held.
    """

    branch = "forward"
    logarithmic = True
    default_degrees = (12, 3)
    bias_degrees = (2, 4, 8, 12, 16)
    formula = (
        "I = (1 - exp(-V/b)) exp(u + sum c[i+4][j] C_i(x) C_j(t)), where "
        "exp(u) = exp(z) + exp(g) (V + b exp(-V/2b)) and V = a + b z + r exp(z); "
        "a, b, r and g are sum c[i][j] C_j(t) for i = 0 to 3, with b at least "
        f"{LEAST_IDEALITY} kT/q and r at least {LEAST_RESISTANCE} ohm; "
        "x is u scaled, and held within -1 to 1"
    )

    @classmethod
    def fit(
        cls, points: Points, domain: Domain, bias_degrees: Sequence[int], temperature_degree: int
    ) -> list[Self]:
        axis, diode = _fit_diode(points, domain, temperature_degree)
        level, slope = _solve_diode(axis, diode, points.voltage, points.temperature)
        span = _span(level[points.resolved])
        excess = reduced_log(points, slope) - level
        across = axis.basis(points.temperature[:, 0], temperature_degree)
        solutions = _fit_anchored(scaled(level, span), excess, points, across, max(bias_degrees))
        return [cls(axis, span, np.vstack([diode, solutions[degree]])) for degree in bias_degrees]

    def current(self, voltage: Floats, temperature: Floats) -> Floats:
        diode, rows = self.coefficients[:DIODE_ROWS], self.coefficients[DIODE_ROWS:]
        level, slope = _solve_diode(self.axis, diode, voltage, temperature)
        excess = self.series(rows, np.clip(scaled(level, self.bias_span), -1, 1), temperature)
        return _expanded(level + excess, voltage, slope)


class ReverseLog(Form):
    """The exponential of a polynomial in ln(1 + |V|/0.1 V) and 1/T."""

    branch = "reverse"
    logarithmic = True
    default_degrees = (6, 3)
    bias_degrees = (1, 2, 4, 6, 8, 12)
    formula = (
        "I = -(1 - exp(qV/kT)) exp(sum c[i][j] C_i(x) C_j(t)), "
        f"where x is ln(1 - V/{REVERSE_SCALE}) scaled"
    )

    @classmethod
    def fit(
        cls, points: Points, domain: Domain, bias_degrees: Sequence[int], temperature_degree: int
    ) -> list[Self]:
        axis = TemperatureAxis.over(domain, -1.0)
        across = axis.basis(points.temperature[:, 0], temperature_degree)
        bias = np.log1p(-points.voltage / REVERSE_SCALE)
        span = _span(bias[points.resolved])
        target = reduced_log(points, BOLTZMANN * points.temperature)
        solutions = _fit_anchored(scaled(bias, span), target, points, across, max(bias_degrees))
        return [cls(axis, span, solutions[degree]) for degree in bias_degrees]

    def current(self, voltage: Floats, temperature: Floats) -> Floats:
        bias = scaled(np.log1p(np.abs(voltage) / REVERSE_SCALE), self.bias_span)
        exponent = self.series(self.coefficients, np.maximum(bias, -1), temperature)
        return _expanded(exponent, voltage, BOLTZMANN * temperature)


def _span(values: Floats) -> tuple[float, float]:
    return float(values.min()), max(float(values.max()), float(values.min()) + 1e-6)


def _expanded(exponent: Floats, voltage: Floats, slope: Floats) -> Floats:
    """Turn ln(|I|/(1 − exp(−|V|/slope))) back into a current [A]."""
    rise = -np.expm1(-np.abs(voltage) / slope)
    low, high = EXPONENT_RANGE
    return np.sign(voltage) * rise * np.exp(np.clip(exponent, low, high))


def _fit_diode(points: Points, domain: Domain, degree: int) -> tuple[TemperatureAxis, Floats]:
    """The diode's rows, from the steepest part of each sweep and all above it, and their axis."""
    level = reduced_log(points, BOLTZMANN * points.temperature)
    weight = np.zeros_like(level)
    for row, resolved in enumerate(points.resolved):
        slope, steepest = local_slope(points, level, row)
        leaking = (np.arange(len(slope)) < steepest) & (slope > 1.3 * slope[steepest])
        weight[row, resolved] = np.where(leaking, 0.0, points.weight[row, resolved] / slope)
    along = np.stack([np.ones_like(level), level, np.exp(level)], axis=-1)

    cold, hot = domain.temperature_range
    fits = []
    for power, handicap in [(1.0, 1.0), (WIDE_POWER, 1.2)][: 2 if hot > WIDE_RATIO * cold else 1]:
        axis = TemperatureAxis.over(domain, power)
        across = axis.basis(points.temperature[:, 0], degree)
        rows = fit_products(along, across, points.voltage, weight)[-1]
        miss = np.einsum("spi,ij,sj->sp", along, rows, across) - points.voltage
        fits.append((handicap * np.sum((weight * miss) ** 2), axis, rows, across))
    _, axis, rows, across = min(fits, key=lambda fit: fit[0])
    return axis, np.vstack([rows, _fit_shunt(points, across)])


def _fit_shunt(points: Points, across: Floats) -> Floats:
    """The row of ln G: a line in t through the sweeps that are ohmic at low bias, if any is."""
    voltage, chord = points.voltage, np.full_like(points.voltage, np.inf)
    np.divide(points.current, voltage, chord, where=points.resolved)
    least = chord.min(axis=1, keepdims=True)
    ohmic = chord < 1.3 * least
    start, end = voltage.min(1, where=ohmic, initial=np.inf), voltage.max(1, where=ohmic, initial=0)
    # Any diode is ohmic within a few kT of zero, and again where its series resistance rules.
    is_shunted = (end > 2 * start) & (end > 5 * BOLTZMANN * points.temperature[:, 0])
    is_shunted &= chord.max(axis=1, where=points.resolved, initial=0) > 10 * least[:, 0]
    row = np.zeros(across.shape[1])
    if is_shunted.any():
        along, weight = np.ones((len(least), 1, 1)), is_shunted[:, None].astype(float)
        row[:2] = fit_products(along, across[:, :2], np.log(least), weight)[0][0]
    else:
        row[0] = NO_SHUNT
    return row


def _solve_diode(
    axis: TemperatureAxis, diode: Floats, voltage: Floats, temperature: Floats
) -> tuple[Floats, Floats]:
    """The log current u of the diode and its shunt, and the diode's b [V]."""
    offset, slope, resistance, shunt = np.moveaxis(axis.evaluate(diode, temperature), -1, 0)
    slope = np.maximum(slope, LEAST_IDEALITY * BOLTZMANN * temperature)
    unloaded = (voltage - offset) / slope
    load = np.log(np.maximum(resistance, LEAST_RESISTANCE) / slope)
    level = unloaded - wrightomega(unloaded + load)
    # Nearly V/(1 − exp(−V/b)), without its 0/0.
    drive = np.abs(voltage) + slope * np.exp(-np.abs(voltage) / (2 * slope))
    return np.logaddexp(level, shunt + np.log(drive)), slope


def _fit_anchored(
    bias: Floats, target: Floats, points: Points, across: Floats, degree: int
) -> list[Floats]:
    """Fit a double series that stays calm where a sweep has no resolved points.

    Faint anchors there repeat the sweep's end values; without them the series is free to swing.
    """
    rows = np.arange(len(bias))[:, None]
    first = np.argmax(points.resolved, axis=1)[:, None]
    last = bias.shape[1] - 1 - np.argmax(points.resolved[:, ::-1], axis=1)[:, None]
    before = bias[rows, first] > ANCHORS
    distance = np.maximum(bias[rows, first] - ANCHORS, ANCHORS - bias[rows, last]).clip(0)
    hold = (LEAST_HOLD * (distance > 0) + HOLD * distance) * np.sqrt(
        np.sum(points.weight**2, axis=1, keepdims=True) / len(ANCHORS)
    )
    bias = np.hstack([np.clip(bias, -1, 1), np.broadcast_to(ANCHORS, before.shape)])
    target = np.hstack([target, np.where(before, target[rows, first], target[rows, last])])
    weight = np.hstack([points.weight, hold])
    return fit_products(chebyshev(bias, degree), across, target, weight)
