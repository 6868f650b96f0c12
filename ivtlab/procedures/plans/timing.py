"""How long a plan takes on a real bench."""

import math
from collections.abc import Sequence

from ivtlab.procedures.plan import Plan
from ivtlab.procedures.plans.keys import MANUAL, NO_CONTROLLER, Forward, PlannedSweep

ROOM_TEMPERATURE = 295.0
"""Assumed where the stage's temperature is not known [K]."""
_RINGING = 60.0
"""From the end of a ramp until a tuned stage stays in its band [s]."""
_PROBING = 180.0
"""A typical wait for the diode's voltage to come to rest [s]."""
_DECADES = 13
"""The decades of current that an adaptive sweep crosses, with an allowance for its ends."""


def _sweep_time(sweep: PlannedSweep, averages: int) -> float:
    points = abs(sweep.stop) / sweep.step + 1
    if isinstance(sweep, Forward) and sweep.adaptive:
        points = _DECADES * sweep.points_per_decade
    # With autozero a reading is three conversions; mains is taken as 50 Hz.
    each = 0.03 + 3 * sweep.nplc / 50 * averages + sweep.delay
    return sweep.repeats * (1 + sweep.hold + points * each * (1 + sweep.up_and_down))


class Forecast:
    """The time that is left [s]. It learns from each temperature what one takes beyond its ramp."""

    def __init__(self, plan: Plan, setpoints: Sequence[float], start: float | None) -> None:
        rules = plan.temperature
        self._stay = sum(_sweep_time(each, plan.smu.averages) for each in plan.sweeps().values())
        self._stay += _PROBING * bool(plan.probe)
        self._rate = math.inf
        if plan.bench.controller not in (MANUAL, NO_CONTROLLER):
            self._stay += _RINGING + rules.dwell
            self._rate = rules.ramp
        self._last, self._done = start or ROOM_TEMPERATURE, 0
        self._ramps: list[float] = []
        self._stays: list[float] = []
        self.extend(setpoints)

    def extend(self, setpoints: Sequence[float]) -> None:
        """Put temperatures [K] at the end."""
        for setpoint in setpoints:
            self._ramps.append(60 * abs(setpoint - self._last) / self._rate)
            self._last = setpoint

    def remaining(self, elapsed: float = 0.0) -> float:
        """The time left [s], after `elapsed` seconds at the present temperature."""
        ramps = self._ramps[self._done :]
        if not ramps:
            return 0.0
        stay = sorted(self._stays)[len(self._stays) // 2] if self._stays else self._stay
        return sum(ramps) + stay * len(ramps) - min(elapsed, ramps[0] + stay)

    def advance(self, elapsed: float | None) -> None:
        """Go on to the next temperature; `elapsed` is None if this one was not typical."""
        if elapsed is not None:
            self._stays.append(max(elapsed - self._ramps[self._done], 0.0))
        self._done += 1


def estimate_duration(plan: Plan, start: float | None = None) -> float:
    """Bench time [s] from a stage at `start` [K], by default room temperature.

    A manual stage's changes of temperature are not counted.
    """
    return Forecast(plan, plan.temperature.setpoints(), start).remaining()
