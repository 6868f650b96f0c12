"""A fitted diode that gives its current, and each path's share of it, at any bias and T."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ivtlab.core.curve import Floats
from ivtlab.core.errors import InputError
from ivtlab.core.materials import Material

if TYPE_CHECKING:
    from ivtlab.analysis.family.mechanisms.laws.circuit import PathCircuit
    from ivtlab.analysis.family.mechanisms.laws.rival import State


@dataclass(frozen=True, repr=False)
class DiodeModel:
    """A main path, side paths and something in series, as one mechanism fitted them.

    It describes one branch, and is only as good as the fit within the curves that were fitted.
    """

    name: str
    """The mechanism's."""
    form: str
    values: Mapping[str, float]
    """Every parameter, in the units of `registry.UNITS`."""
    reference: float
    """The temperature at which the barrier is given [K]."""
    material: Material | None
    area_cm2: float | None
    cells: int
    corrections: tuple[tuple[float, float, float], ...]
    """For each fitted curve its temperature [K], the fitted error of that [K], and that of ln Rs.
    Between the curves they are interpolated."""

    def __repr__(self) -> str:
        return f"DiodeModel({self.name}: {self.form})"

    def current(self, voltage: ArrayLike, temperature: ArrayLike) -> Any:
        """The current [A] at a voltage [V] and a temperature [K], which may be arrays.

        Forward is positive. At a voltage of the other branch the current is NaN.
        """
        state, _, bias = self._solved(voltage, temperature)
        size = np.where(bias > 0, state.current.reshape(bias.shape), np.where(bias, np.nan, 0.0))
        return (self._sign * size)[()]

    def shares(self, voltage: ArrayLike, temperature: ArrayLike) -> dict[str, Any]:
        """Each path's share of that current, by name, with the main one as "main"."""
        state, kelvin, bias = self._solved(voltage, temperature)
        with np.errstate(all="ignore"):
            shares = self._circuit.shares(state, self.values, kelvin)
        return {
            name: np.where(bias >= 0, share.reshape(bias.shape), np.nan)[()]
            for name, share in shares.items()
        }

    def to_dict(self) -> dict[str, Any]:
        material = self.material and {
            key: None if value == math.inf else value
            for key, value in asdict(self.material).items()
        }
        corrections = list(map(list, self.corrections))
        return asdict(self) | {"material": material, "corrections": corrections}

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "DiodeModel":
        """The inverse of `to_dict`."""
        stored = record["material"]
        material = stored and Material(**stored | {"band_gap": stored["band_gap"] or math.inf})
        corrections = tuple(map(tuple, record["corrections"]))
        return cls(**{**record, "material": material, "corrections": corrections})

    @property
    def _circuit(self) -> "PathCircuit":
        # Reading a stored result needs no SciPy.
        from ivtlab.analysis.family.mechanisms.laws.circuit import PathCircuit
        from ivtlab.analysis.family.mechanisms.laws.registry import RIVALS

        rival = RIVALS.get(self.name)
        forms = [form for form in (rival.forms if rival else ()) if form.name == self.form]
        if not (rival and forms):
            raise InputError(f"This version has no law {self.form!r}: analyse the run again.")
        return PathCircuit(rival, forms[0], self.reference, self.material, self.area_cm2)

    @property
    def _sign(self) -> int:
        return 1 if self._circuit.rival.branch == "forward" else -1

    @np.errstate(all="ignore")
    def _solved(self, voltage: ArrayLike, temperature: ArrayLike) -> "tuple[State, Floats, Floats]":
        """The junction and the temperature at each point in a row; the bias in the given shape."""
        try:
            volts, kelvin = np.broadcast_arrays(
                np.asarray(voltage, float), np.asarray(temperature, float)
            )
        except (TypeError, ValueError):
            raise InputError(
                "Give the voltage and the temperature as numbers, or as arrays of one shape."
            ) from None
        if not np.all(kelvin > 0):
            raise InputError(f"The temperature is {kelvin.min():g} K: it must be above 0 K.")
        bias, kelvin = self._sign * volts / self.cells, kelvin.ravel()
        fitted, *errors = np.transpose(self.corrections)
        warmer, stiffer = (np.interp(kelvin, fitted, each) for each in errors)
        size = np.maximum(bias.ravel(), 1e-9)
        return self._circuit.solved(self.values, size, kelvin, warmer, stiffer), kelvin, bias
