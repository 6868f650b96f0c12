"""The outcome of one fit, and its JSON form."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.model.parameters import ABSENT, BY_NAME, LOG_SATURATION
from ivtlab.core.curve import Floats
from ivtlab.core.formatting import marked, printable, quantity
from ivtlab.core.markup import html_of
from ivtlab.core.messages import UNCODED, Message, Severity

Status = Literal["ok", "warning", "failed"]

_SEVERITY_OF_STATUS: dict[str, Severity] = {"ok": "note", "warning": "warning", "failed": "error"}
"""For messages that were stored without codes."""

_MAIN_DIODE = frozenset(("saturation_current", "ideality", "barrier_height"))
_HEADLINE = {"ideality": "n", "barrier_height": "barrier", "series_resistance": "Rs"}
_LONGEST_SOURCE = 40

NO_BARRIER = FitCode.NO_BARRIER("No barrier height: it needs the area, and the material or A*.")


def finite(value: float | None) -> float | None:
    """A number as JSON can hold it: None in place of NaN and the infinities."""
    return float(value) if value is not None and math.isfinite(value) else None


@dataclass(frozen=True, slots=True)
class Parameter:
    """A value and its standard error, which is None where it is not known."""

    value: float
    stderr: float | None
    unit: str

    def to_dict(self) -> dict[str, Any]:
        return {"value": finite(self.value), "stderr": finite(self.stderr), "unit": self.unit}

    def __float__(self) -> float:
        return float(self.value)

    def __str__(self) -> str:
        return quantity(self, "plain")


class Judged(Protocol):
    """The fit of an I–V curve or of a C–V sweep."""

    @property
    def parameters(self) -> Mapping[str, Parameter]: ...
    @property
    def doubtful(self) -> tuple[str, ...]: ...
    @property
    def messages(self) -> tuple[Message, ...]: ...


def in_one_line(fit: Judged, symbols: Mapping[str, str]) -> str:
    """Those parameters that have a symbol, or else why there are none."""
    shown = [
        f"{symbol} = {marked(str(fit.parameters[name]), name in fit.doubtful)}"
        for name, symbol in symbols.items()
        if name in fit.parameters
    ]
    return ", ".join(shown or fit.messages[:1])


def as_html(fit: Judged, heading: str) -> str:
    """Its messages and parameters, for a notebook."""
    rows = [
        (name, quantity(parameter), "doubtful" * (name in fit.doubtful))
        for name, parameter in fit.parameters.items()
    ]
    return html_of(heading, fit.messages, rows)


@dataclass(frozen=True, slots=True)
class Window:
    """The fit range: the span of the fitted points [V, A], in the signs of the measurement."""

    v_min: float
    v_max: float
    i_min: float
    i_max: float
    points: int


@dataclass(frozen=True, slots=True)
class Covariance:
    """Covariance of the fitted parameters, with ln Is for Is and 1/Rsh for Rsh."""

    names: tuple[str, ...]
    matrix: list[list[float]]


@dataclass(frozen=True, slots=True)
class AuxiliaryPlot:
    """The plot on which an analytical method fits its line or finds its extremum."""

    x: Floats
    y: Floats
    line_x: Floats
    line_y: Floats
    x_label: str
    y_label: str


@dataclass(frozen=True, slots=True)
class Equation:
    """A fitted model, with the signs and offset that are needed to draw it over the points."""

    values: tuple[float, ...]
    """The parameter vector, in the order of `PARAMETERS`."""
    thermal: float
    """The thermal voltage: kT/q times the cells in series [V]."""
    voltage_sign: float = 1.0
    current_sign: float = 1.0
    offset: float = 0.0
    """The meter's offset [A], in the sign of the measurement."""
    voltage_offset: float = 0.0
    """The error of the voltage's zero [V], in the sign of the measurement."""

    def __post_init__(self) -> None:
        # A fit that was stored before a term was added to the equation does not have that term.
        if missing := ABSENT[len(self.values) :]:
            object.__setattr__(self, "values", (*self.values, *missing))

    def current(self, voltage: ArrayLike) -> Floats:
        """The modelled current [A] at voltages [V], both in the signs of the measurement."""
        from ivtlab.analysis.model.equation import (
            model_current_shared,  # reading results needs no numba
        )

        forward = np.asarray(voltage, dtype=float) - self.voltage_offset
        forward *= self.voltage_sign
        modelled = model_current_shared(np.ravel(forward), np.array(self.values), self.thermal)
        modelled *= self.current_sign
        modelled += self.offset
        return modelled.reshape(forward.shape)[()]


@dataclass(frozen=True, slots=True, repr=False)
class FitResult:
    """One method's answer for one curve. `to_dict` gives the JSON that the commands print.

    Each parameter and derived figure is also an attribute, as in ``result.ideality.value``. A
    parameter that this fit does not have is None.
    """

    source: str
    temperature: float | None
    method: str
    model: str
    status: Status
    messages: tuple[Message, ...] = ()
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    window: Window | None = None
    rmse: float | None = None
    rms_relative: float | None = None
    derived: Mapping[str, Parameter] = field(default_factory=dict)
    """Figures that follow from the fit or describe it, such as a lit cell's fill factor."""
    covariance: Covariance | None = None
    equation: Equation | None = None
    doubtful: tuple[str, ...] = ()
    """The parameters that the warnings bear on."""
    plot: AuxiliaryPlot | None = field(default=None, compare=False, repr=False)
    """Not stored: fit the curve again to get it."""

    @property
    def codes(self) -> tuple[str, ...]:
        """The stable code of each of the `messages`."""
        return tuple(getattr(message, "code", UNCODED) for message in self.messages)

    @property
    def diode_in_doubt(self) -> bool:
        """Whether n, Is and the barrier are missing or doubtful, not only a term beside them."""
        beside = self.doubtful and _MAIN_DIODE.isdisjoint(self.doubtful)
        return self.status != "ok" and not beside

    def __getattr__(self, name: str) -> Parameter | None:
        # Copying and unpickling look for methods while the fields are still unset.
        if not (name.startswith("_") or name in self.__dataclass_fields__):
            found = self.parameters.get(name) or self.derived.get(name)
            if found or name in BY_NAME or name in _MAIN_DIODE:
                return found
        raise AttributeError(f"A FitResult has no attribute {name!r}.")

    def __dir__(self) -> list[str]:
        return [*object.__dir__(self), *self.parameters, *self.derived]

    def __repr__(self) -> str:
        return f"FitResult({self._heading()}: {in_one_line(self, _HEADLINE)})"

    def _repr_html_(self) -> str:
        return as_html(self, self._heading())

    def _heading(self) -> str:
        kelvin = f"{self.temperature:.1f} K" if self.temperature else ""
        source = printable(self.source)[-_LONGEST_SOURCE:]
        return ", ".join(filter(None, (source, kelvin, self.method, self.status)))

    @property
    def log_saturation_current(self) -> float | None:
        """ln(Is / 1 A), which stays finite where a cold diode's Is underflows."""
        return self.equation.values[LOG_SATURATION] if self.equation else None

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, with no NaN or infinity in it."""
        record: dict[str, Any] = {
            "source": self.source,
            "temperature": self.temperature,
            "method": self.method,
            "model": self.model,
            "status": self.status,
            "messages": [str(message) for message in self.messages],
            "codes": list(self.codes),
            "doubtful": list(self.doubtful),
            "parameters": {name: item.to_dict() for name, item in self.parameters.items()},
            "window": self.window and _slots(self.window),
            "rmse": finite(self.rmse),
            "rms_relative": finite(self.rms_relative),
            "derived": {name: item.to_dict() for name, item in self.derived.items()},
            "covariance": None,
            "equation": None,
        }
        if self.covariance:
            record["covariance"] = {
                "names": list(self.covariance.names),
                "matrix": [[finite(entry) for entry in row] for row in self.covariance.matrix],
            }
        if self.equation:
            values = [finite(value) for value in self.equation.values]
            record["equation"] = _slots(self.equation) | {"values": values}
        return record

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "FitResult":
        """The inverse of `to_dict`."""
        fields: dict[str, Any] = dict(record)
        severity = _SEVERITY_OF_STATUS[record["status"]]
        fields["messages"] = FitCode.restore(
            record["messages"], fields.pop("codes", None), severity
        )
        fields["doubtful"] = tuple(record["doubtful"])
        for group in ("parameters", "derived"):
            fields[group] = {name: Parameter(**item) for name, item in record[group].items()}
        if window := record["window"]:
            fields["window"] = Window(**window)
        if covariance := record["covariance"]:
            matrix = np.array(covariance["matrix"], dtype=float).tolist()
            fields["covariance"] = Covariance(tuple(covariance["names"]), matrix)
        if equation := record["equation"]:
            pairs = zip(equation["values"], ABSENT, strict=False)
            values = tuple(absent if value is None else value for value, absent in pairs)
            fields["equation"] = Equation(**equation | {"values": values})
        return cls(**fields)


def _slots(instance: Window | Equation) -> dict[str, Any]:
    # dataclasses.asdict deep-copies, which costs more than a fit.
    return {name: getattr(instance, name) for name in instance.__dataclass_fields__}
