"""Judge from readings whether a stage and a sample have settled, or never will."""

import math
from collections import deque
from statistics import fmean, linear_regression

from ivtlab.procedures.plans.keys import Temperature


class Settling:
    """Settled is: in the band for the whole dwell, and drifting slowly over it.

    A sample's own thermometer has no `setpoint`, since it may stay beside the stage's for good.
    Its band is around its newest reading.
    """

    def __init__(self, rules: Temperature, setpoint: float | None) -> None:
        self._rules, self._setpoint = rules, setpoint
        self._readings: deque[tuple[float, float]] = deque()

    def waiting_for(self, time: float, temperature: float) -> str:
        """Take a reading [s, K], and say what is still lacking; nothing once it has settled."""
        readings, rules = self._readings, self._rules
        if self._setpoint is None:
            while readings and abs(temperature - readings[0][1]) > 2 * rules.band:
                readings.popleft()
        elif abs(temperature - self._setpoint) > rules.band:
            readings.clear()
            return f"the stage to come within {rules.band:g} K of {self._setpoint:g} K"
        readings.append((time, temperature))
        while len(readings) > 3 and time - readings[1][0] >= rules.dwell:
            readings.popleft()
        whose = "sample" if self._setpoint is None else "stage"
        if len(readings) < 3 or time - readings[0][0] < rules.dwell:
            return f"the {whose} to stay steady for {rules.dwell:g} s"
        if abs(linear_regression(*zip(*readings, strict=True)).slope) * 60 > rules.drift:
            return f"the {whose} to drift by less than {rules.drift:g} K/min"
        return ""


class Arrival:
    """Whether a thermometer that swings with the loop is also still on its way."""

    def __init__(self, rules: Temperature) -> None:
        self._drift = rules.drift
        self._readings: deque[tuple[float, float]] = deque()

    def is_under_way(self, time: float, temperature: float) -> bool:
        """Take a reading [s, K]. It is judged over as long as an oscillation is."""
        readings = self._readings
        readings.append((time, temperature))
        if time - readings[0][0] < Oscillation.DURATION:
            return True
        while len(readings) > 3 and time - readings[1][0] >= Oscillation.DURATION:
            readings.popleft()
        return abs(linear_regression(*zip(*readings, strict=True)).slope) * 60 > self._drift


class Oscillation:
    """Knows a loop whose swings around the setpoint will not die down in time."""

    SWINGS, DURATION = 6, 300.0
    """The fewest swings, and the shortest time [s], to judge by."""

    def __init__(self, rules: Temperature) -> None:
        self._rules = rules
        self._peaks: list[tuple[float, float]] = []
        """The time [s] and the deviation [K] of each swing; the last is still under way."""

    def add(self, time: float, deviation: float) -> str | None:
        """Take a deviation from the setpoint [s, K]; describe the oscillation if it is hopeless."""
        peaks, band = self._peaks, self._rules.band
        if abs(deviation) < band / 2:
            return None
        if peaks and peaks[-1][1] * deviation > 0:
            peaks[-1] = max(peaks[-1], (time, deviation), key=lambda peak: abs(peak[1]))
            return None
        while len(peaks) > self.SWINGS and peaks[-1][0] - peaks[1][0] >= self.DURATION:
            del peaks[0]
        verdict = self._judge() if len(peaks) >= self.SWINGS else None
        peaks.append((time, deviation))
        return verdict

    def _judge(self) -> str | None:
        times, sizes = zip(*((time, abs(size)) for time, size in self._peaks), strict=True)
        span, third = times[-1] - times[0], len(sizes) // 3
        if span < self.DURATION:
            return None
        decay = math.log(fmean(sizes[:third]) / fmean(sizes[-third:])) / (2 / 3 * span)
        latest = max(sizes[-third:])
        if latest * math.exp(-max(decay, 0.0) * self._rules.timeout) <= self._rules.band:
            return None
        return (
            f"the stage oscillates by ±{latest:.2g} K every {2 * span / (len(times) - 1):.0f} s: "
            "tune the controller's PID values, or widen temperature.band"
        )
