"""What a user says about one C–V sweep, checked once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ivtlab.core.advice import Option
from ivtlab.core.cv_sweep import SAME_FREQUENCY, CVSweep
from ivtlab.core.errors import InputError
from ivtlab.core.units import format_quantity

LARGEST_STRAY = 1e-6
"""[F]. A larger number is in pF."""


@dataclass(frozen=True)
class CVOptions:
    """Plain data, stored with a sweep."""

    window: tuple[float, float] | None = None
    """The fit range [V], in the sign of the measurement."""
    stray: float | None = None
    """The capacitance of the cables [F]; None where nothing is known of it."""
    stray_conductance: float = 0.0
    """That of the cables [S]."""

    def __post_init__(self) -> None:
        if self.window is not None:
            try:
                low, high = sorted(map(float, self.window))
            except (TypeError, ValueError):
                low = high = math.nan
            if not low < high:
                raise InputError(f"The fit range is {self.window!r}: give two different voltages.")
            object.__setattr__(self, "window", (low, high))
        if self.stray is not None:
            try:
                stray = float(self.stray)
            except (TypeError, ValueError):
                stray = math.nan
            if not abs(stray) < LARGEST_STRAY:
                raise InputError(
                    f"The stray capacitance is {self.stray!r}: give it in farads, as with ",
                    (Option("stray", "1pF", 1e-12), "."),
                )
            object.__setattr__(self, "stray", stray)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "CVOptions":
        """The inverse of `to_dict`, also after a passage through JSON."""
        return cls(**record)


def options_for(
    sweep: CVSweep,
    window: tuple[float, float] | None = None,
    stray: float | None = None,
    opens: Sequence[CVSweep] = (),
) -> CVOptions:
    """The options of one sweep. Of the `opens`, those at its frequency give the cables' share."""
    if opens and stray is not None:
        raise InputError("Give ", Option("open"), " or ", Option("stray"), ", not both.")
    if sweep.per_area and (opens or stray):
        raise InputError(
            f"{sweep.source or 'The sweep'} holds a capacitance per area, from which the cables' "
            "cannot be taken: give ",
            (Option("area_cm2"), " when reading it."),
        )
    if not opens:
        return CVOptions(window, stray)
    own = [each for each in opens if same_frequency(each.frequency, sweep.frequency)]
    if not own:
        known = dict.fromkeys(format_quantity(each.frequency or 0, "Hz") for each in opens)
        raise InputError(
            f"{sweep.source or 'The sweep'} is at {format_quantity(sweep.frequency or 0, 'Hz')}, "
            f"and the open measurement at {', '.join(known)}: measure it at that frequency, or "
            "give its capacitance with ",
            (Option("stray"), "."),
        )
    # Cables do not depend on the bias, so all points measure the same admittance.
    capacitance = _median([each.capacitance for each in own])
    conductance = _median([each.conductance for each in own if each.conductance is not None])
    if capacitance is None:
        raise InputError(f"The open measurement {own[0].source} holds no capacitance.")
    return CVOptions(window, capacitance, conductance or 0.0)


def same_frequency(one: float | None, other: float | None) -> bool:
    """Whether two frequencies [Hz] are the same, or either is not known."""
    return not (one and other) or math.isclose(one, other, rel_tol=SAME_FREQUENCY)


def _median(columns: Sequence[np.ndarray]) -> float | None:
    values = np.concatenate([[], *columns])
    values = values[np.isfinite(values)]
    return float(np.median(values)) if len(values) else None
