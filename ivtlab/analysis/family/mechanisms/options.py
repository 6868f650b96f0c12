"""What a user can ask of the fit of the whole family, checked once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ivtlab.core.errors import InputError, unknown_name


@dataclass(frozen=True)
class MechanismOptions:
    """Plain data, stored with analyses.

    Parameters
    ----------
    rivals : sequence of str
        The mechanisms to fit; by default all. A branch of which none is named keeps all of its own.
    fixed : mapping of str to float
        Parameters to hold, in every mechanism with them, in the units of `registry.UNITS`.
    """

    rivals: Sequence[str] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.fixed, Mapping | None):
            raise InputError(f"Give parameters by name, as {{'sigma': 0.1}}, not {self.fixed!r}.")
        if not isinstance(self.rivals, Sequence | None):
            raise InputError(f"Give the mechanisms as a list of names, not {self.rivals!r}.")
        rivals = [self.rivals] if isinstance(self.rivals, str) else self.rivals or ()
        vars(self).update(
            rivals=tuple(dict.fromkeys(map(_rival, rivals))),
            fixed={name: _value(name, value) for name, value in (self.fixed or {}).items()},
        )


def _rival(name: Any) -> str:
    from ivtlab.analysis.family.mechanisms.laws.registry import RIVALS  # the defaults need no SciPy

    if not isinstance(name, str) or name not in RIVALS:
        raise InputError(unknown_name("mechanism", name, RIVALS))
    return name


def _value(name: str, value: Any) -> float:
    from ivtlab.analysis.family.mechanisms.laws.registry import LIMITS, UNITS

    if name not in LIMITS:
        raise InputError(unknown_name("parameter", name, LIMITS))
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    low, high = LIMITS[name]
    if not low <= number <= high:
        span = f"{low:g} to {high:g} {UNITS[name]}".rstrip()
        raise InputError(f"{name} is {value!r}: it must be a number from {span}.")
    return number
