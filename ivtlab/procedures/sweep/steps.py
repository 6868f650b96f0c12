"""Which voltage a sweep takes next, and where it ends."""

import math
from collections.abc import Iterable, Iterator

from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import PointFlag
from ivtlab.instruments.sources.settings import SourceReading
from ivtlab.procedures.plans.keys import Forward, PlannedSweep, Reverse

LONGEST_STEP = 2 * math.log(10)
"""Of an adaptive sweep, in thermal voltages: two decades of an ideal diode's current."""
ABOVE_NOISE = 4.0
"""A current counts as the diode's from this multiple of the largest that was noise."""
BREAKDOWN_STEEPNESS = 20.0
"""d ln I / d ln V. Leakage by barrier lowering or tunnelling stays well under it."""
BREAKDOWN_SHARE = 1e-3
"""Of the compliance: a rise below this harms nothing."""


class SweepPath:
    """The voltages of one curve [V]. Each reading goes to `add` before the next is asked for."""

    def __init__(self, sweep: PlannedSweep, temperature: float) -> None:
        self._sweep, self._thermal_voltage = sweep, BOLTZMANN * temperature
        self._sign = math.copysign(1.0, sweep.stop)
        self._readings: list[SourceReading] = []
        self.breakdown: float | None = None
        """Where a reverse sweep met breakdown or its compliance [V]."""

    def add(self, reading: SourceReading) -> None:
        self._readings.append(reading)

    def __iter__(self) -> Iterator[float]:
        sweep, visited = self._sweep, []
        outwards: Iterable[float] = sweep.voltages()
        if isinstance(sweep, Forward) and sweep.adaptive:
            outwards = self._adaptive(sweep)
        for voltage in outwards:
            visited.append(voltage)
            yield voltage
            limited = bool(self._readings[-1].flags & PointFlag.COMPLIANCE)
            if limited or self._broke_down():
                self.breakdown = voltage if isinstance(sweep, Reverse) else None
                break
        if sweep.up_and_down:
            yield from reversed(visited[:-1])

    def _broke_down(self) -> bool:
        watched = isinstance(self._sweep, Reverse) and self._sweep.stop_at_breakdown
        if not watched or len(self._readings) < 3:
            return False
        before, last = self._readings[-2:]
        noise = max(abs(reading.current) for reading in self._readings[:3])
        if not abs(last.current) > max(BREAKDOWN_SHARE * self._sweep.compliance, 10 * noise):
            return False
        # The measured voltages would bring their noise into the ratio.
        count = len(self._readings) - 1
        rise = max((count / (count - 1)) ** BREAKDOWN_STEEPNESS, 1.2)
        return abs(last.current) > rise * abs(before.current)

    def _adaptive(self, sweep: Forward) -> Iterator[float]:
        """Double the step while the current is noise; then aim at equal steps of ln I."""
        spacing = math.log(10) / sweep.points_per_decade
        # No diode's current grows faster than an ideal one's.
        shortest, longest = spacing * self._thermal_voltage, LONGEST_STEP * self._thermal_voltage
        voltage, step, end = 0.0, shortest, abs(sweep.stop)
        yield 0.0
        before = self._sign * self._readings[-1].current
        noise = abs(before)
        while voltage < end:
            voltage = min(round(voltage + step, 6), end)
            yield self._sign * voltage
            current = self._sign * self._readings[-1].current
            if current <= before:
                noise = max(noise, min(abs(current), abs(before)))
            if not current > max(ABOVE_NOISE * noise, before):
                wanted = longest
            elif before > ABOVE_NOISE * noise:
                wanted = step * spacing / math.log(current / before)
            else:
                wanted = shortest
            step, before = max(shortest, min(wanted, 2 * step, longest)), current
