"""Which heater range suits the stage. Each range gives ten times the power of the one below."""

from collections import Counter, deque
from itertools import pairwise
from statistics import fmean

from ivtlab.instruments.controllers.controller import StageReading

OSCILLATES_BELOW = 60.0
"""Below this the heat capacity is so small that a range higher than needed oscillates [K]."""
PATIENCE = 8.0
"""At full power and behind the ramp, before the next range is taken [s]."""
FAR_BEHIND = 2.0
"""A stage that is this far behind and losing ground does not wait for that [K]."""
CATCHING_UP = 60.0
"""A stage that will have caught up this soon needs no more power [s]."""
AVERAGING = 20.0
"""The time over which the heater's power must fit into the range below [s]."""
FITS = 0.85
"""Of the range below."""
SWITCHES = 6
"""A heater that goes on or off this often in two minutes is in too high a range."""
MOST_DESCENTS = 3
"""From one range at one setpoint, so that the range cannot go up and down for ever."""


class RangeChooser:
    def __init__(self, top: int, band: float) -> None:
        self._top, self._band = top, band
        self._descents: Counter[int] = Counter()
        self._shares: deque[tuple[float, float]] = deque(maxlen=60)
        self._saturated: tuple[float, float] | None = None
        """Since when [s], and how far behind the stage was then [K]."""

    def new_setpoint(self) -> None:
        self._descents.clear()
        self.forget()

    def forget(self) -> None:
        """The readings so far say nothing about the heater as it is now."""
        self._shares.clear()
        self._saturated = None

    def choose(self, time: float, reading: StageReading, behind: float, present: int) -> int:
        """The range to take. `behind` is how far the sensor is below the ramp [K]."""
        self._shares.append((time, reading.share or 0.0))
        if self._needs_more(time, reading, behind) and present < self._top:
            return present + 1
        may_descend = present > 1 and self._descents[present] < MOST_DESCENTS
        if may_descend and self._needs_less(time, reading.temperature, present):
            self._descents[present] += 1
            return present - 1
        return present

    def _needs_more(self, time: float, reading: StageReading, behind: float) -> bool:
        if not reading.saturated or behind <= self._band:
            self._saturated = None
            return False
        since, was_behind = self._saturated = self._saturated or (time, behind)
        if behind > max(was_behind, FAR_BEHIND):
            return True
        if time - since < PATIENCE:
            return False
        self._saturated = (time, behind)
        return (was_behind - behind) / (time - since) * CATCHING_UP < behind

    def _needs_less(self, time: float, kelvin: float, present: int) -> bool:
        if time - self._shares[0][0] < AVERAGING:
            return False
        shares = [share for _, share in self._shares]
        # When warm, a lower range only makes the loop slower, unless the heater goes on and off.
        switches = sum(bool(before) != bool(after) for before, after in pairwise(shares))
        range_below = 10.0 ** (present - 1 - self._top)
        if switches < SWITCHES or max(shares) < 3 * range_below:
            if kelvin >= OSCILLATES_BELOW:
                return False
            shares = [share for when, share in self._shares if time - when <= AVERAGING]
        return fmean(shares) < FITS * range_below
