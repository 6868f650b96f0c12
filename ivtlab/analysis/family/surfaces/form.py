"""What every surface's formula has in common. Forward voltage and current are positive."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from ivtlab.analysis.family.surfaces.domain import Domain
from ivtlab.analysis.family.surfaces.linear import chebyshev
from ivtlab.analysis.family.sweeps.points import Points
from ivtlab.core.curve import Branch, Floats

Degrees = tuple[int, int]


def scaled(value: Floats, span: tuple[float, float]) -> Floats:
    """Map a span onto −1 to 1."""
    return (2 * value - span[0] - span[1]) / (span[1] - span[0])


@dataclass(frozen=True)
class TemperatureAxis:
    """The variable t of the polynomials in temperature: T to a power, scaled to ±1."""

    power: float
    span: tuple[float, float]

    @classmethod
    def over(cls, domain: Domain, power: float = 1.0) -> Self:
        cold, hot = domain.temperature_range
        return cls(power, (cold**power, hot**power))

    def basis(self, temperature: Floats, degree: int) -> Floats:
        return chebyshev(scaled(temperature**self.power, self.span), degree)

    def evaluate(self, coefficients: Floats, temperature: Floats) -> Floats:
        """Each row of coefficients at temperatures [K], along a new last axis."""
        basis = self.basis(temperature, coefficients.shape[1] - 1)
        return np.einsum("ij,...j->...i", coefficients, basis)


@dataclass(frozen=True, eq=False)
class Form(ABC):
    """A formula with its numbers. Each row of `coefficients` is a Chebyshev series in t."""

    axis: TemperatureAxis
    bias_span: tuple[float, float]
    """Of the form's own bias variable, which is scaled to ±1."""
    coefficients: Floats

    branch: ClassVar[Branch]
    logarithmic: ClassVar[bool]
    """Whether it is fitted to relative errors, and so only to currents above the noise."""
    default_degrees: ClassVar[Degrees]
    bias_degrees: ClassVar[tuple[int, ...]]
    """Those that cross-validation tries."""
    formula: ClassVar[str]

    @classmethod
    @abstractmethod
    def fit(
        cls, points: Points, domain: Domain, bias_degrees: Sequence[int], temperature_degree: int
    ) -> list[Self]:
        """Fit the formula once for each degree in bias."""

    @abstractmethod
    def current(self, voltage: Floats, temperature: Floats) -> Floats:
        """The current [A] at voltages [V] and temperatures [K] that broadcast."""

    def series(self, rows: Floats, bias: Floats, temperature: Floats) -> Floats:
        """The double Chebyshev series in a scaled bias variable and t."""
        along = chebyshev(bias, len(rows) - 1)
        return np.einsum("...i,...i->...", along, self.axis.evaluate(rows, temperature))

    def to_dict(self) -> dict[str, Any]:
        return {
            "formula": self.formula,
            "temperature_power": self.axis.power,
            "temperature_span": list(self.axis.span),
            "bias_span": list(self.bias_span),
            "coefficients": self.coefficients.tolist(),
        }

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> Self:
        axis = TemperatureAxis(record["temperature_power"], tuple(record["temperature_span"]))
        return cls(axis, tuple(record["bias_span"]), np.array(record["coefficients"], float))
