"""Average out a ripple that is faster than the readings, such as a cold head's."""

import math
import random
from collections import deque
from collections.abc import Callable
from statistics import median

import numpy as np

from ivtlab.instruments.controllers.controller import StageReading

SPAN = 4.0
"""Of an average. It leaves a sixth of a ripple of 0.4 Hz, and 3 % from 0.5 Hz up [s]."""
SPACING = 0.2
"""Between its readings [s]."""
JITTER = 0.25
"""Each wait varies by this share, so that no ripple can keep step with the readings."""
BENDS = 5
"""The latest readings whose scatter says whether to average."""


class Smoother:
    """Gives single readings while they scatter by little of the `band` [K], and else averages."""

    def __init__(
        self,
        read: Callable[[], StageReading],
        now: Callable[[], float],
        wait: Callable[[float], None],
        band: float,
    ) -> None:
        self._read, self._now, self._wait, self._band = read, now, wait, band
        self._chance = random.Random(0)
        self._latest: deque[tuple[float, float, float]] = deque(maxlen=BENDS + 2)
        self.averaging = False

    def pause(self, interval: float) -> float:
        """The wait before a reading that is due in about `interval` [s]."""
        return 0.0 if self.averaging else self._jittered(interval)

    @property
    def delay(self) -> float:
        """What averaging adds to the time from one reading until the next can be acted on [s]."""
        return 1.5 * SPAN * self.averaging

    def _jittered(self, seconds: float) -> float:
        return seconds * self._chance.uniform(1 - JITTER, 1 + JITTER)

    def read(self) -> tuple[float, StageReading]:
        """A reading, and the time that it stands for [s]."""
        if self.averaging:
            return self._average()
        reading, time = self._read(), self._now()
        if not self._latest or time - self._latest[-1][0] > SPACING:
            self._latest.append((time, reading.temperature, reading.sample or 0.0))
        self.averaging = len(self._latest) > 4 and self._scatter() > self._band / 4
        return time, reading

    def _scatter(self) -> float:
        """Of either sensor, from the line through a reading's neighbours [K]."""
        rows = list(self._latest)
        triples = list(zip(rows, rows[1:], rows[2:], strict=False))
        return max(
            median(
                abs(b[n] - a[n] - (c[n] - a[n]) * (b[0] - a[0]) / (c[0] - a[0]))
                for a, b, c in triples
            )
            for n in (1, 2)
        )

    def _average(self) -> tuple[float, StageReading]:
        began, readings = self._now(), []
        times: list[float] = []
        while len(times) < 4 or self._now() < began + SPAN - SPACING:
            self._wait(SPACING)
            readings.append(self._read())
            times.append(self._now() - began)
        # Tapered, because a plain mean leaves a part of the last period.
        weights = np.sin(math.pi * np.array(times) / (times[-1] + times[0])) ** 2

        def mean(values: tuple[float | None, ...]) -> float | None:
            if None in values or len(set(values)) == 1:
                return values[-1]
            return float(np.average(np.array(values), weights=weights))

        first, *others = map(mean, zip(*readings, strict=True))
        sensors = np.array([(each.temperature, each.sample or 0.0) for each in readings])
        misses = np.polyfit(times, sensors, 2, full=True)[1]
        if math.sqrt(misses.max() / len(times)) < self._band / 10:
            self.averaging = False
            self._latest.clear()
        return began + (mean(tuple(times)) or 0.0), StageReading(first or 0.0, *others)
