"""The part of the voltage–temperature plane in which a surface interpolates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.family.sweeps.points import Mask
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep
from ivtlab.core.curve import Floats

INNER_MARGIN = 0.06
"""Of the voltage span, beyond the end of one sweep: compliance ends sweeps on a ragged line."""
OUTER_MARGIN = 0.02
"""Of the voltage span, beyond the ends of all sweeps, where nothing holds the surface."""

TEMPERATURE_MARGIN = 0.01
"""Of the temperature span, and 1 K at most: a sample is seldom exactly at its setpoint."""

Corners = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Domain:
    """The convex hull of the measured points and a narrow margin, with forward voltage positive.

    Its edges are given by their corners, as (temperature [K], voltage [V]).
    """

    lower: Corners
    upper: Corners

    @classmethod
    def around(cls, sweeps: Sequence[CorrectedSweep]) -> "Domain":
        """The domain of one branch's sweeps, which are in order of temperature."""
        temperature = np.array([sweep.temperature for sweep in sweeps])
        near, far = np.abs([(sweep.voltage[0], sweep.voltage[-1]) for sweep in sweeps]).T
        step = np.array([np.abs(np.diff(sweep.voltage[:3])).max() for sweep in sweeps])
        inner, outer = (far.max() - near.min()) * np.array([INNER_MARGIN, OUTER_MARGIN])
        # The current at 0 V is known without measuring it.
        near = np.where(
            near <= 1.5 * step, 0.0, np.maximum(near - inner, max(near.min() - outer, 0))
        )
        far = np.minimum(far + inner, far.max() + outer)
        low, high = (near, far) if sweeps[0].voltage[-1] > 0 else (-far, -near)
        lower = tuple((kelvin, 0.0 - volts) for kelvin, volts in _upper_hull(temperature, -low))
        return cls(lower, _upper_hull(temperature, high + 0.0))

    @property
    def temperature_range(self) -> tuple[float, float]:
        return self.lower[0][0], self.lower[-1][0]

    @property
    def voltage_range(self) -> tuple[float, float]:
        return min(volts for _, volts in self.lower), max(volts for _, volts in self.upper)

    def limits(self, temperature: Floats) -> tuple[Floats, Floats]:
        """The lowest and the highest voltage [V] at temperatures [K]."""
        lower, upper = np.transpose(self.lower), np.transpose(self.upper)
        return np.interp(temperature, *lower), np.interp(temperature, *upper)

    def contains(self, voltage: Floats, temperature: Floats) -> Mask:
        low, high = self.limits(temperature)
        cold, hot = self.temperature_range
        return (temperature >= cold) & (temperature <= hot) & (voltage >= low) & (voltage <= high)


def _upper_hull(temperature: Floats, voltage: Floats) -> Corners:
    margin = min(1.0, TEMPERATURE_MARGIN * np.ptp(temperature), temperature[0] / 100)
    shifted = np.concatenate([temperature - margin, temperature + margin])
    highest: dict[float, float] = {}
    for kelvin, volts in sorted(zip(shifted.tolist(), 2 * voltage.tolist(), strict=True)):
        highest[kelvin] = volts
    hull: list[tuple[float, float]] = []
    for kelvin, volts in highest.items():
        while len(hull) > 1:
            (kelvin_0, volts_0), (kelvin_1, volts_1) = hull[-2:]
            if (volts_1 - volts_0) * (kelvin - kelvin_0) > (volts - volts_0) * (
                kelvin_1 - kelvin_0
            ):
                break
            hull.pop()
        hull.append((kelvin, volts))
    return tuple(hull)
