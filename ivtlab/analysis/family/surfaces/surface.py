"""A fitted surface: its current, its two inverses and its record."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.surfaces.accuracy import Size, SurfaceErrors
from ivtlab.analysis.family.surfaces.domain import Domain
from ivtlab.analysis.family.surfaces.form import Degrees, Form
from ivtlab.analysis.family.surfaces.logarithmic import ForwardLog, ReverseLog
from ivtlab.analysis.family.surfaces.published import Polynomial, TwoSlopes
from ivtlab.analysis.family.surfaces.roots import crossings
from ivtlab.analysis.family.sweeps.points import Mask
from ivtlab.core.curve import Floats, Integers
from ivtlab.core.errors import FitError, InputError, unknown_name
from ivtlab.core.messages import Message

FORMS: dict[str, type[Form]] = {
    "log": ForwardLog,
    "polynomial": Polynomial,
    "reverse": TwoSlopes,
    "reverse-log": ReverseLog,
}
KINDS = tuple(FORMS)

VOLTAGE_REACH = 10.0
"""An inverse that may extrapolate looks up to this many times the largest measured voltage."""
TEMPERATURE_REACH = 2.0
"""It looks this factor beyond the measured temperatures, where polynomials soon run wild."""

_REMEDY = "Pass extrapolate=True to go beyond the measurements."


def find_form(kind: str) -> type[Form]:
    """The class of the formula for a kind of surface; `InputError` for an unknown kind."""
    if kind not in KINDS:
        raise InputError(unknown_name("surface", kind, KINDS))
    return FORMS[kind]


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """One formula for a diode's current against voltage and temperature.

    Its methods take numbers, or arrays that broadcast, in volts, amperes and kelvin, with the
    signs of the measurement. Outside the measured domain they raise `InputError`, unless they
    are given ``extrapolate=True``.
    """

    kind: str
    degrees: Degrees
    """In bias and in temperature."""
    form: Form
    domain: Domain
    current_range: tuple[float, float]
    """Of |I| [A]. A result below it says only that the current is lost in the noise."""
    voltage_sign: float
    current_sign: float
    """Those of forward bias in the measurement."""
    errors: SurfaceErrors
    sizes: tuple[Size, ...]
    """The table of error against size."""
    notes: tuple[Message, ...] = ()

    @property
    def temperature_range(self) -> tuple[float, float]:
        """The lowest and the highest temperature of the domain [K]."""
        return self.domain.temperature_range

    @property
    def voltage_range(self) -> tuple[float, float]:
        """The lowest and the highest voltage [V] at any temperature; see `covers` for one."""
        low, high = sorted(self.voltage_sign * volts + 0.0 for volts in self.domain.voltage_range)
        return low, high

    def covers(self, voltage: ArrayLike, temperature: ArrayLike) -> Any:
        """Whether `current` answers without extrapolating."""
        volts, kelvin = _arrays(voltage, temperature)
        return _plain(self._covers(volts, kelvin))

    def current(
        self, voltage: ArrayLike, temperature: ArrayLike, *, extrapolate: bool = False
    ) -> Any:
        """The current [A] at a voltage [V] and a temperature [K]."""
        volts, kelvin = _arrays(voltage, temperature)
        _require_physical(volts, kelvin)
        amperes = self._current(volts, kelvin)
        if not extrapolate:
            outside = ~self.domain.contains(self.voltage_sign * volts, kelvin)
            outside |= np.abs(amperes) > self.current_range[1]
            if outside.any():
                raise InputError(self._refusal(volts[outside][0], kelvin[outside][0]))
        return _plain(amperes)

    def voltage(
        self, current: ArrayLike, temperature: ArrayLike, *, extrapolate: bool = False
    ) -> Any:
        """The voltage [V] that drives a current [A] at a temperature [K]."""
        amperes, kelvin = _arrays(current, temperature)
        _require_physical(amperes, kelvin)
        shape, amperes, kelvin = amperes.shape, amperes.ravel(), kelvin.ravel()
        low, high = (self.voltage_sign * limit for limit in self.domain.limits(kelvin))
        if not extrapolate:
            self._require_measured(amperes[amperes != 0])
            cold, hot = self.temperature_range
            if (outside := (kelvin < cold) | (kelvin > hot)).any():
                raise InputError(self._refusal(0.0, kelvin[outside][0]))

        def miss(volts: Floats, at: Integers) -> Floats:
            return self._current(volts, kelvin[at]) - amperes[at]

        def question(at: int) -> str:
            return f"{amperes[at]:g} A at {kelvin[at]:g} K"

        owners, roots = crossings(miss, low, high)
        if extrapolate:
            far = VOLTAGE_REACH * max(self.voltage_range, key=abs)
            owners, roots = _with_wider_search(miss, owners, roots, len(low), 0.0, far)
        return _plain(self._only(owners, roots, shape, "V", question, extrapolate))

    def temperature(
        self, voltage: ArrayLike, current: ArrayLike, *, extrapolate: bool = False
    ) -> Any:
        """The temperature [K] at which a voltage [V] drives a current [A]."""
        volts, amperes = _arrays(voltage, current)
        _require_finite(volts, amperes)
        shape, volts, amperes = volts.shape, volts.ravel(), amperes.ravel()
        if not extrapolate:
            self._require_measured(amperes)

        def miss(kelvin: Floats, at: Integers) -> Floats:
            return self._current(volts[at], kelvin) - amperes[at]

        def question(at: int) -> str:
            return f"{amperes[at]:g} A at {volts[at]:g} V"

        cold, hot = self.temperature_range
        owners, roots = crossings(miss, np.full(len(volts), cold), np.full(len(volts), hot))
        inside = self._covers(volts[owners], roots)
        owners, roots = owners[inside], roots[inside]
        if extrapolate:
            wide = cold / TEMPERATURE_REACH, hot * TEMPERATURE_REACH
            owners, roots = _with_wider_search(miss, owners, roots, len(volts), *wide)
        return _plain(self._only(owners, roots, shape, "K", question, extrapolate))

    def to_dict(self) -> dict[str, Any]:
        """Everything, at full precision, for JSON. `surface_from_dict` is the inverse."""
        return {
            "kind": self.kind,
            "status": "ok",
            "messages": list(map(str, self.notes)),
            "codes": [note.code for note in self.notes],
            "degrees": list(self.degrees),
            "temperature_range": list(self.temperature_range),
            "voltage_range": list(self.voltage_range),
            "current_range": list(self.current_range),
            "voltage_sign": self.voltage_sign,
            "current_sign": self.current_sign,
            "errors": asdict(self.errors),
            **self.form.to_dict(),
            "domain": {edge: np.array(at).tolist() for edge, at in vars(self.domain).items()},
            "sizes": [vars(size) | {"degrees": list(size.degrees)} for size in self.sizes],
        }

    def __repr__(self) -> str:
        (low, high), (cold, hot) = self.voltage_range, self.temperature_range
        return (
            f"Surface({self.kind!r}, degrees={self.degrees}, {low:.4g} to {high:.4g} V, "
            f"{cold:.4g} to {hot:.4g} K)"
        )

    def _current(self, volts: Floats, kelvin: Floats) -> Floats:
        return self.current_sign * self.form.current(self.voltage_sign * volts, kelvin) + 0.0

    def _covers(self, volts: Floats, kelvin: Floats) -> Mask:
        inside = np.array(self.domain.contains(self.voltage_sign * volts, kelvin))
        amperes = self._current(volts[inside], kelvin[inside])
        inside[inside.copy()] = np.abs(amperes) <= self.current_range[1]
        return inside

    def _refusal(self, volts: float, kelvin: float) -> str:
        cold, hot = self.temperature_range
        low, high = sorted(
            self.voltage_sign * limit + 0.0 for limit in self.domain.limits(np.array(kelvin))
        )
        if not cold <= kelvin <= hot:
            asked, reach = f"{kelvin:g} K", f"{cold:.5g} to {hot:.5g} K"
        elif not low <= volts <= high:
            asked, reach = f"{volts:g} V at {kelvin:g} K", f"{low:.4g} to {high:.4g} V there"
        else:
            asked, reach = f"{volts:g} V at {kelvin:g} K", f"up to {self.current_range[1]:.3g} A"
        return f"{asked} is outside the {self.kind} surface, which covers {reach}. {_REMEDY}"

    def _require_measured(self, amperes: Floats) -> None:
        low, high = self.current_range
        if (outside := (np.abs(amperes) < low) | (np.abs(amperes) > high)).any():
            raise InputError(
                f"{amperes[outside][0]:g} A is outside the {self.kind} surface, which covers "
                f"{low:.3g} to {high:.3g} A in size. {_REMEDY}"
            )

    def _only(
        self,
        owners: Integers,
        roots: Floats,
        shape: tuple[int, ...],
        unit: str,
        question: Callable[[int], str],
        extrapolated: bool,
    ) -> Floats:
        """Each question's one root, or an error for the first that has none or several."""
        counts = np.bincount(owners, minlength=int(np.prod(shape)))
        if (counts == 1).all():
            return roots[np.argsort(owners)].reshape(shape) + 0.0
        at = int(np.argmax(counts != 1))
        if counts[at]:
            found = " and at ".join(
                f"{root:.5g} {unit}" for root in np.sort(roots[owners == at])[:2]
            )
            raise InputError(
                f"The {self.kind} surface gives {question(at)} more than once: at {found}. "
                "Choose a point where the current changes more steeply."
            )
        remedy = "Check the signs." if extrapolated else f"Check the signs. {_REMEDY}"
        raise InputError(f"{self!r} nowhere gives {question(at)}. {remedy}")


@dataclass(frozen=True)
class FailedSurface:
    """A kind of surface that could not be fitted."""

    kind: str
    reason: Message

    def to_dict(self) -> dict[str, Any]:
        messages, codes = [str(self.reason)], [self.reason.code]
        return {"kind": self.kind, "status": "failed", "messages": messages, "codes": codes}

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "FailedSurface":
        reason, *_ = FamilyCode.restore(record["messages"], record.get("codes"), "error")
        return cls(record["kind"], reason)


Surfaces = Mapping[str, Surface | FailedSurface]
"""The surfaces of an analysis, by kind."""


def surfaces_from_dict(records: Mapping[str, Any]) -> Surfaces:
    """The surfaces of a stored analysis."""
    return {
        kind: FailedSurface.from_dict(each)
        if each["status"] == "failed"
        else surface_from_dict(each)
        for kind, each in records.items()
    }


def surface_from_dict(record: Mapping[str, Any]) -> Surface:
    """The surface of a stored record; `FitError`, with the reason, if it could not be fitted."""
    try:
        if record["status"] == "failed":
            raise FitError(FailedSurface.from_dict(record).reason)
        return Surface(
            kind=record["kind"],
            degrees=tuple(record["degrees"]),
            form=find_form(record["kind"]).from_dict(record),
            domain=Domain(**{edge: tuple(map(tuple, at)) for edge, at in record["domain"].items()}),
            current_range=tuple(record["current_range"]),
            voltage_sign=record["voltage_sign"],
            current_sign=record["current_sign"],
            errors=SurfaceErrors(**record["errors"]),
            sizes=tuple(
                Size(**row | {"degrees": tuple(row["degrees"])}) for row in record["sizes"]
            ),
            notes=FamilyCode.restore(record["messages"], record.get("codes"), "note"),
        )
    except (KeyError, TypeError) as error:
        raise InputError(f"This is not the record of a surface ({error!r}).") from None


def _with_wider_search(
    miss: Callable[[Floats, Integers], Floats],
    owners: Integers,
    roots: Floats,
    count: int,
    low: float,
    high: float,
) -> tuple[Integers, Floats]:
    """Add the roots from low to high of those questions that have none yet."""
    open_ = np.setdiff1d(np.arange(count), owners)
    ends = np.full(len(open_), low), np.full(len(open_), high)
    more_owners, more = crossings(lambda value, at: miss(value, open_[at]), *ends)
    return np.concatenate([owners, open_[more_owners]]), np.concatenate([roots, more])


def _arrays(first: ArrayLike, second: ArrayLike) -> tuple[Floats, Floats]:
    try:
        one, other = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
    except (TypeError, ValueError) as error:
        raise InputError(f"A surface takes numbers, or arrays that broadcast: {error}") from None
    return one, other


def _require_finite(*arrays: Floats) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise InputError("A surface takes finite numbers, not NaN or infinity.")


def _require_physical(values: Floats, kelvin: Floats) -> None:
    _require_finite(values, kelvin)
    if (kelvin <= 0).any():
        raise InputError(f"A temperature of {kelvin.min():g} K is impossible: give it in kelvin.")


def _plain(values: Any) -> Any:
    """A Python number for a scalar question, else the array."""
    return values.item() if np.ndim(values) == 0 else values
