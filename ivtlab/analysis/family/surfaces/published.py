"""The nested polynomials published for the HSMS-2800 diode, fitted to the current itself.

The forward current [A] is a polynomial of degree 6 in V [V], with coefficients of degree 3 in
T [K]. The reverse current is piecewise linear in V, with coefficients of degree 6 in T.
Both forms are published ones, from Khmelnytskyi National University.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from ivtlab.analysis.family.surfaces.domain import Domain
from ivtlab.analysis.family.surfaces.form import Form, TemperatureAxis, scaled
from ivtlab.analysis.family.surfaces.linear import chebyshev, fit_products
from ivtlab.analysis.family.sweeps.points import Points
from ivtlab.core.curve import Floats

KNEE = -0.5
"""Where the reverse surface changes from its first slope to its second [V]."""


class Polynomial(Form):
    """A polynomial in voltage whose coefficients are polynomials in temperature."""

    branch = "forward"
    logarithmic = False
    default_degrees = (6, 3)
    bias_degrees = (2, 4, 6, 8, 10, 12)
    formula = "I = sum c[i][j] C_i(x) C_j(t), where x is V scaled"

    @classmethod
    def fit(
        cls, points: Points, domain: Domain, bias_degrees: Sequence[int], temperature_degree: int
    ) -> list[Self]:
        axis, span = TemperatureAxis.over(domain), domain.voltage_range
        along = chebyshev(scaled(points.voltage, span), max(bias_degrees))
        across = axis.basis(points.temperature[:, 0], temperature_degree)
        solutions = fit_products(along, across, points.current, points.measured.astype(float))
        return [cls(axis, span, solutions[degree]) for degree in bias_degrees]

    def current(self, voltage: Floats, temperature: Floats) -> Floats:
        return self.series(self.coefficients, scaled(voltage, self.bias_span), temperature)


class TwoSlopes(Form):
    """Leakage in proportion to voltage, with one conductance on each side of the knee."""

    branch = "reverse"
    logarithmic = False
    default_degrees = (1, 6)
    bias_degrees = (1,)
    formula = f"I = V sum c[i][j] C_j(t), where i is 0 from 0 to {KNEE} V and 1 beyond"

    @classmethod
    def fit(
        cls, points: Points, domain: Domain, bias_degrees: Sequence[int], temperature_degree: int
    ) -> list[Self]:
        axis = TemperatureAxis.over(domain)
        sides = np.stack([points.voltage >= KNEE, points.voltage < KNEE], axis=-1)
        across = axis.basis(points.temperature[:, 0], temperature_degree)
        along = sides * points.voltage[..., None]
        slopes = fit_products(along, across, points.current, points.measured.astype(float))[-1]
        # A side that holds no point takes the other's slope.
        slopes = np.where(np.reshape(sides.any(axis=(0, 1)), (2, 1)), slopes, slopes[::-1])
        return [cls(axis, domain.voltage_range, slopes)]

    def current(self, voltage: Floats, temperature: Floats) -> Floats:
        slopes = self.axis.evaluate(self.coefficients, temperature)
        return voltage * np.where(voltage >= KNEE, slopes[..., 0], slopes[..., 1])
