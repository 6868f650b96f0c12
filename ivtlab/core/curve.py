"""One current–voltage sweep at one temperature."""

import enum
import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ivtlab.core.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Branch = Literal["forward", "reverse"]


LARGEST_READING = 1e30
"""Instruments write 9.9e37 for a reading that they do not have."""


def is_reading(values: Floats) -> NDArray[np.bool_]:
    """Whether each is a number, and not an instrument's code for an overflow."""
    return np.abs(values) < LARGEST_READING


class PointFlag(enum.IntFlag):
    """Why a point stays out of fits. The numbers are stored in databases: never reuse one."""

    COMPLIANCE = 1
    OVERFLOW = 2
    EXCLUDED = 4


class CurveFlag(enum.IntFlag):
    """What happened while a curve was measured. The numbers are stored in databases."""

    UNSETTLED = 1
    DRIFTED = 2
    BREAKDOWN = 4
    PER_AREA = 8
    """It was imported as a current density, with no area: see `Curve.per_area`."""
    FROM_DENSITY = 16
    """It was imported as a current density times the run's area, which so cannot be corrected."""


def flag_names(flags: enum.IntFlag) -> str:
    """Write flags as words joined by ``|``; no flag gives an empty text."""
    return "|".join(str(flag.name).lower() for flag in type(flags) if flag in flags)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Curve:
    """Points as measured, in the order measured, in either sign convention.

    Parameters
    ----------
    voltage : array_like
        [V]
    current : array_like
        [A]
    temperature : float, optional
        The sample's temperature [K]. Fits need it; it is never assumed.
    flags : array_like of int, optional
        One for each point; a point whose flag is not 0 stays out of fits.
    source : str
        A name for the curve in results, such as its file's.
    branch : "forward" or "reverse", optional
        Where it is known. A sweep that reaches forward bias is "forward".
    setpoint : float, optional
        The temperature that the controller was asked for [K].
    diode : str
        The diode's name, where the file gives one. Different diodes are never analysed together.
    area_cm2 : float, optional
        The contact area that the file states [cm²]. The area of a `Device` overrules it.
    per_area : bool
        Whether `current` is a current density [A/cm²], because no area was known. The saturation
        current of a fit is then in A/cm², and its resistances are in Ω cm².
    from_density : bool
        Whether `current` was made from a current density, by multiplying it by `area_cm2`.
    """

    voltage: Floats
    current: Floats
    temperature: float | None
    flags: Integers
    source: str
    branch: Branch | None
    setpoint: float | None
    diode: str
    area_cm2: float | None
    per_area: bool
    from_density: bool

    def __init__(
        self,
        voltage: ArrayLike,
        current: ArrayLike,
        temperature: float | None = None,
        *,
        flags: ArrayLike | None = None,
        source: str = "",
        branch: Branch | None = None,
        setpoint: float | None = None,
        diode: str = "",
        area_cm2: float | None = None,
        per_area: bool = False,
        from_density: bool = False,
    ) -> None:
        voltages = column_of("voltage", voltage, np.float64)
        currents = column_of("current", current, np.float64)
        marks = column_of("flags", np.zeros(len(voltages)) if flags is None else flags, np.int64)
        for name, column in (("currents", currents), ("flags", marks)):
            if len(column) != len(voltages):
                raise InputError(f"A curve has {len(voltages)} voltages but {len(column)} {name}.")
        if branch not in (None, "forward", "reverse"):
            raise InputError(f"A branch is 'forward' or 'reverse', not {branch!r}.")
        if area_cm2 is not None and not (isinstance(area_cm2, Real) and 0 < area_cm2 < math.inf):
            raise InputError(f"area_cm2 is {area_cm2!r}: it must be a positive number.")
        vars(self).update(
            voltage=voltages,
            current=currents,
            temperature=kelvin_of(temperature),
            flags=marks,
            source=str(source),
            branch=branch,
            setpoint=kelvin_of(setpoint),
            diode=str(diode),
            area_cm2=area_cm2,
            per_area=bool(per_area),
            from_density=bool(from_density),
        )

    @property
    def origin_flags(self) -> CurveFlag:
        """What its database must keep of how its currents came about."""
        return CurveFlag(
            CurveFlag.PER_AREA * self.per_area | CurveFlag.FROM_DENSITY * self.from_density
        )

    def __len__(self) -> int:
        return len(self.voltage)

    def __repr__(self) -> str:
        return f"Curve({len(self)} points, temperature={self.temperature}, source={self.source!r})"


def column_of(name: str, values: ArrayLike, dtype: DTypeLike) -> NDArray:
    """The values as a one-dimensional array that cannot be changed."""
    try:
        column = np.array(values, dtype=dtype)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"A curve's {name} must be numbers: {error}.") from None
    if column.ndim != 1:
        raise InputError(f"A curve's {name} must be one-dimensional, not of shape {column.shape}.")
    column.flags.writeable = False
    return column


def kelvin_of(temperature: float | None) -> float | None:
    """The temperature as a number [K], refused unless it is above 0."""
    if temperature is None:
        return None
    try:
        kelvin = float(temperature)
    except (TypeError, ValueError):
        raise InputError(f"A temperature is a number of kelvin, not {temperature!r}.") from None
    if not 0 < kelvin < math.inf:
        raise InputError(
            f"A temperature of {kelvin:g} K is impossible: give it in kelvin, above 0."
        )
    return kelvin
