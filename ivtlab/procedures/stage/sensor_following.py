"""Whether the sensor follows the setpoint, on a stage whose heater cannot be read.

A sensor that stays below the setpoint makes any loop heat harder. So once it has not risen for a
while, the run takes the power away and watches. An attached sensor then shows the heat that it was
given, or its absence. A loose one only creeps after the stage, through its wires.
"""

import math
from collections import deque
from statistics import linear_regression

import numpy as np

from ivtlab.procedures.stage.sensor_fit import display_step
from ivtlab.procedures.stage.sensor_response import FASTEST_GAIN

CHANGE = 0.25
"""The least that shows a sensor to be attached: more than two steps of a display in tenths [K]."""
NOISE = 0.1
"""[K]"""
LOOSE_LAG = 20_000.0
"""Of a sensor that hangs by its wires [s]."""
SATURATING = 2.0
"""A loop is taken to be at full power this far behind, and in proportion at less [K]."""
WARMING = 2.0
"""The time at full power before a test is the way to the sample's limit at this rate [K/s]."""
SHORTEST, LONGEST = 30.0, 90.0
"""Of that time [s]. A slow oven needs the first to move its sensor at all."""
USUAL_RESPONSE = 60.0
"""A plan that gives the sensor longer than this to respond stretches that time too [s]."""
MOST_PATIENCE = 4
"""Each test that is passed doubles that time until the next setpoint, up to this factor."""
MOST_SLOWNESS = 3.0
"""A stage that is found to respond slowly gets up to this many times as long before a test."""
BLOCK = 20
"""Readings that are averaged to see a small, late rise."""
LEAST_RISE = 0.05
"""Between two such averages, beside their noise and the step of the display [K]."""


class Following:
    """`band` is how far behind a sensor may stay for good [K]; `response_time` is in s."""

    def __init__(self, max_temperature: float, band: float, response_time: float) -> None:
        self._limit, self._band = max_temperature, band
        self._slowness = max(response_time / USUAL_RESPONSE, 1.0)
        self._response_time, self._patience = response_time, 1
        self._course: deque[tuple[float, float]] = deque(maxlen=15)
        """The latest readings since the sensor last rose or kept up [s, K]."""
        self._lowest = math.inf
        self._heating = 0.0
        """Since then, as time at full power [s]."""
        self._creep = 0.0
        """The most that a loose sensor would have gained since then [K]."""
        self._withheld: list[tuple[float, float]] = []
        """The readings of the test under way [s, K]."""

    def new_setpoint(self) -> None:
        self._patience = 1

    def is_due(self, time: float, kelvin: float, behind: float) -> bool:
        """Take a reading [s, K] that is `behind` the setpoint [K]; say whether to test now."""
        if not self._course or behind <= self._band or self._has_risen(time, kelvin):
            self._start_anew(kelvin)
        else:
            self._creep = self._creep_at(time)
            self._heating += min(behind / SATURATING, 1.0) * (time - self._course[-1][0])
        self._lowest = min(self._lowest, kelvin + NOISE)
        self._course.append((time, kelvin))
        allowed = min(max((self._limit - kelvin) / WARMING, SHORTEST), LONGEST)
        return len(self._course) >= 4 and self._heating > allowed * self._slowness * self._patience

    def _start_anew(self, kelvin: float) -> None:
        self._course.clear()
        self._lowest, self._heating, self._creep = kelvin, 0.0, 0.0

    def _creep_at(self, time: float) -> float:
        warmer = FASTEST_GAIN / self._slowness * self._heating
        return self._creep + warmer * (time - self._course[-1][0]) / LOOSE_LAG

    def _has_risen(self, time: float, kelvin: float) -> bool:
        return kelvin - self._lowest >= CHANGE + self._creep_at(time)

    def responds(self, time: float, kelvin: float) -> bool:
        """Take a reading with the power taken away; say whether the sensor has shown itself."""
        self._withheld.append((time, kelvin))
        # In the long run a loose sensor falls too, after a stage that has cooled below it.
        if self._waited <= self._response_time and self._has_fallen(time, kelvin):
            return True
        if not (self._has_risen(time, kelvin) or self._has_risen_late()):
            return False
        if self._waited > SHORTEST / 2:
            slowness = min((self._heating + self._waited) / SHORTEST, MOST_SLOWNESS)
            self._slowness = max(self._slowness, slowness)
        return True

    @property
    def _waited(self) -> float:
        return self._withheld[-1][0] - self._course[-1][0]

    def _has_fallen(self, time: float, kelvin: float) -> bool:
        """Below the course that it had before the test."""
        times, readings = zip(*self._course, strict=True)
        line = linear_regression(times, readings)
        misfit = math.dist(readings, [line.slope * each + line.intercept for each in times])
        spread = math.dist(times, [sum(times) / len(times)] * len(times))
        slope_error = misfit / math.sqrt(len(times) - 2) / spread
        # A sensor that has come loose may have begun to fall only in the last readings.
        slope = min(line.slope, linear_regression(times[-4:], readings[-4:]).slope, 0.0)
        return kelvin < readings[-1] + (slope - 2 * slope_error) * (time - times[-1]) - CHANGE

    def _has_risen_late(self) -> bool:
        """Faster than a loose sensor could. That creeps fastest when the power is taken away."""
        if len(self._withheld) % BLOCK:
            return False
        table = np.array(self._withheld)
        times, means = table.reshape(-1, BLOCK, 2).mean(axis=1).T
        scatter = np.abs(np.diff(table[:, 1])).mean()
        margin = LEAST_RISE + max(display_step(table[:, 1]), 6 * scatter / math.sqrt(BLOCK))
        fastest = FASTEST_GAIN / self._slowness * self._heating / LOOSE_LAG
        so_far = (np.maximum(means[1:-1] - means[0], 0.0) + margin) / (times[1:-1] - times[0])
        rates = np.minimum(fastest, np.r_[fastest, so_far])[: len(times) - 1]
        return bool(np.any(means[-1] - means[:-1] > margin + rates * (times[-1] - times[:-1])))

    def passed(self) -> None:
        self._patience = min(2 * self._patience, MOST_PATIENCE)
        self._course.clear()
        self._withheld.clear()
