"""Whether the control sensor still responds to the heater.

A sensor that has come loose reads low while the loop heats harder and harder, and no reading shows
how hot the stage is. `HeatBudget` therefore adds up the heat that the sensor has not accounted
for. Before that can take the stage to its limit, the run takes the power away, and `ResponseTest`
says whether the sensor noticed. A healthy stage passes within seconds and is a kelvin or two
colder for it, so the budget may be pessimistic: it never ends a run by itself.

Power is a share of the most that the heater gives. A stage's gain is its rate of warming at that
power, in K/s, with the heat capacity that it has at room temperature.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import fmean, linear_regression
from typing import NamedTuple

from ivtlab.procedures.stage.sensor_fit import fitted_gain, noise_of

FASTEST_GAIN = 2.5
"""Assumed until the gain has been measured: 50 W into 50 g of copper [K/s]."""
USUAL_GAIN = 0.1
"""Until then, a test counts against the sensor only if it would have shown this [K/s]."""
MOST_UNSEEN = 15.0
"""The most that the stage may be warmer than its sensor says, however far the limit is [K]."""
LEAST_UNSEEN = 2.0
"""And what is allowed however near the limit is [K]."""
QUICK_BELOW = 40.0
"""Below this a stage relaxes too quickly for a test to measure its gain [K]."""


def heat_capacity(kelvin: float) -> float:
    """Of a metal like copper, as a share of that when warm. It falls as T³ when cold."""
    return 1 / (1 + (75 / kelvin) ** 3)


class Observation(NamedTuple):
    time: float
    kelvin: float
    power: float


class HeatBudget:
    """`unseen` is how much warmer than its sensor the stage may have become [K]."""

    NOISE = 0.05
    """A sensor must move by more than this for it to count as moving [K]."""
    EVIDENCE = 4.0
    """A sensor that rises by this much is attached, and earlier doubts fade [K]."""
    SMOOTHING = 15.0
    """[s]"""
    LEAST_SPAN = 100.0
    """Full power holds any stage at least this far above its bath [K]."""
    UNEXPLAINED = 0.15
    """A stage that seems to need this much more power than that allows may be outrunning its
    sensor, although the sensor rises."""
    MOST_FOUND = 0.5
    """The most power that is believed to hold the stage still when the run begins."""
    CAUTION = 4.0
    """A faint response may be chance, so it lowers the gain by no more than this factor."""

    def __init__(self, max_temperature: float) -> None:
        self._limit = max_temperature
        self.history: deque[Observation] = deque(maxlen=30)
        """Since the last test."""
        self.record: deque[Observation] = deque(maxlen=1000)
        """Those before and during the tests too."""
        self.gain = FASTEST_GAIN
        self.tested_gain = self.tested_power = 0.0
        """What a test has measured, and at which power."""
        self.unseen = 0.0
        # The power that holds the stage still: as last credited, and as it seems now.
        self._holding = self._apparent = self._mark = math.nan
        self._unexplained = 0.0
        self.undecided = False
        """Whether the last test found no response, although it withheld much power."""

    def add(self, now: Observation) -> None:
        last = self.history[-1] if self.history else None
        self.history.append(now)
        self.record.append(now)
        if last is None:
            self._mark = now.kelvin
            if math.isnan(self._holding):
                # A loop that is found heating hard may be doing so because its sensor is loose.
                self._holding = self._apparent = min(now.power, self.MOST_FOUND)
            return
        seconds, capacity = max(now.time - last.time, 1e-3), heat_capacity(now.kelvin)
        power = (now.power + last.power) / 2
        gain = self._gain_at(power)
        risen = max(now.kelvin - self.NOISE - self._mark, 0.0)
        self._mark = min(self._mark + risen, now.kelvin + self.NOISE)
        # A warmer stage loses more, at least in proportion to its temperature.
        loss = self._holding * (1 + self.unseen / now.kelvin)
        self.unseen += gain * (power - loss) * seconds - capacity * risen
        trust = -math.expm1(-risen / self.EVIDENCE)
        self.unseen = max(self.unseen * (1 - trust), 0.0)
        needed = power - capacity * (now.kelvin - last.kelvin) / seconds / gain
        self._apparent -= (needed - self._apparent) * math.expm1(-seconds / self.SMOOTHING)
        # A need for less power is believed at once, and a need for more only as the sensor rises.
        credited = self._holding + trust * (self._apparent - self._holding)
        holding = max(min(credited, self._apparent), 0.0)
        growth = holding - self._holding - risen / self.LEAST_SPAN
        self._holding, self._unexplained = holding, max(self._unexplained + growth, 0.0)

    def _gain_at(self, power: float) -> float:
        """A controller may show the heater's current, whose square the warming follows."""
        if power <= self.tested_power or not self.tested_power:
            return self.gain
        return min(self.gain * power / self.tested_power, max(self.gain, FASTEST_GAIN))

    @property
    def spent(self) -> bool:
        """Whether the unseen heat has used up half of the way to the limit, or may have."""
        if len(self.history) < 3:
            return False
        if self._unexplained > self.UNEXPLAINED:
            return True
        kelvin = self.history[-1].kelvin
        room = max((self._limit - kelvin) / 2, LEAST_UNSEEN)
        return self.unseen > min(room * heat_capacity(kelvin + room), MOST_UNSEEN)

    def restart(self, test: "ResponseTest") -> None:
        """Take in a test that the sensor did not fail."""
        capacity = heat_capacity(test.start.kelvin)
        if test.gain and test.start.kelvin > QUICK_BELOW and test.power > self.tested_power / 2:
            self.tested_gain, self.tested_power = test.gain * capacity, test.power
            self.gain = max(self.tested_gain, 0.0 if test.is_clear else self.gain / self.CAUTION)
        if test.gain:
            holding = min(max(test.power - test.slope / test.gain, 0.0), 1.0)
            self._holding = self._apparent = min(holding, self._holding if test.fitted else 1.0)
        self.undecided = not test.gain and test.power > test.LOW_POWER
        self.unseen = self._unexplained = 0.0
        self.history.clear()


class ResponseTest:
    """Follows the sensor after the heater's power has been taken away.

    An attached sensor falls behind its earlier course in proportion to the heat withheld. A loose
    one does not change course, and a weakly coupled one does so ever faster, in proportion to the
    square of the time. `patience` is how long the sensor is given [s]. A response counts only if
    full power would warm the stage by 1 K within `response_time` [s].
    """

    QUICK, CLEAR = 6.0, 1.0
    """To fall behind by this much [K] this soon [s] needs no further proof."""
    LEAST_LAG = 0.05
    """Behind the earlier course, beside the noise [K]."""
    ACCELERATION = 2.0
    """Of the response, from the first half of the test to the second. A weak coupling gives 3."""
    LEVEL = 1.25
    """The same from the second third to the last, where a weak coupling gives 1.67."""
    LOW_POWER, FALLING = 0.25, -0.02
    """A sensor that falls faster [K/s] at less power bends too much by itself to be judged."""

    def __init__(self, budget: HeatBudget, patience: float, response_time: float) -> None:
        history = list(budget.history)
        self.start = start = history[-1]
        steady = history[-3:]
        for earlier in reversed(history[:-3]):
            if abs(earlier.power - start.power) > 0.2 * start.power or len(steady) == 12:
                break
            steady.insert(0, earlier)
        self._noise = noise_of(budget.record)
        # Only as far back as the course is straight: a sensor that has just come loose must not
        # pass for one that stops rising because of the test.
        while True:
            times = [each.time - start.time for each in steady]
            line = linear_regression(times, [each.kelvin for each in steady])
            if len(steady) == 2 or line.intercept - start.kelvin < 2 * self._noise:
                break
            del steady[0]
        self.slope = line.slope
        self.power = fmean((a.power + b.power) / 2 for a, b in pairwise(steady))
        self._slope_error = self._noise / math.dist(times, [fmean(times)] * len(times))
        self._patience, self._record = patience, budget.record
        self._last_chance = budget.undecided and self.power > self.LOW_POWER
        self._expected = budget.tested_gain or USUAL_GAIN
        self._least_gain = budget.tested_gain / 4 or 1.0 / response_time
        self._course = [(0.0, 0.0, 0.0)]
        """The time [s], the heat withheld [share × s], and how far the sensor is behind [K]."""
        self.gain: float | None = None
        """[K/s], at the test's temperature; set once the sensor has responded."""
        self.fitted = False
        """Whether that showed only in a fit of all the readings."""

    @property
    def feasible(self) -> bool:
        return self.power > (self.LOW_POWER if self.slope < self.FALLING else 0.0)

    def _uncertainty(self, seconds: float) -> float:
        return self.LEAST_LAG + 3 * math.hypot(1.4 * self._noise, self._slope_error * seconds)

    def add(self, now: Observation) -> bool:
        """Take a reading, and say whether the test is over."""
        self._record.append(now)
        before, withheld, _ = self._course[-1]
        seconds = now.time - self.start.time
        withheld += (self.power - now.power) * (seconds - before)
        behind = self.start.kelvin + self.slope * seconds - now.kelvin
        self._course.append((seconds, withheld, behind))
        halfway, early_withheld, early_behind = self._course[(len(self._course) - 1) // 2]
        if 0 < early_withheld < withheld:
            early = early_behind / early_withheld
            late = (behind - early_behind) / (withheld - early_withheld)
            quick = seconds <= self.QUICK and self.is_clear
            steady = early_behind > self._uncertainty(halfway) and late <= self.ACCELERATION * early
            steady = steady or (seconds >= self._patience / 2 and self._has_levelled_off())
            # When cold, the stage may reach its bath at once and go no further.
            gain = max(early, late) if self.start.kelvin <= QUICK_BELOW else late
            if (quick or (steady and len(self._course) > 4)) and gain >= self._least_gain:
                self.gain = gain
        if self.gain is None and seconds >= self._patience:
            gain = fitted_gain(self._record, self._patience)
            self.fitted = gain >= self._least_gain / 2
            self.gain = gain if self.fitted else None
        return self.gain is not None or seconds >= self._patience

    @property
    def is_clear(self) -> bool:
        seconds, _, behind = self._course[-1]
        return behind >= self.CLEAR + self._uncertainty(seconds)

    def _has_levelled_off(self) -> bool:
        """A slow sensor, or one behind a dead time, is steady only in the last two thirds."""
        count = len(self._course) - 1
        marks = [self._course[count * third // 3] for third in (1, 2, 3)]
        steps = [(b[1] - a[1], b[2] - a[2]) for a, b in pairwise(marks)]
        if min(withheld for withheld, _ in steps) <= 0:
            return False
        middle, last = (behind / withheld for withheld, behind in steps)
        return steps[0][1] > self._uncertainty(marks[1][0]) and last <= self.LEVEL * middle

    @property
    def failed(self) -> bool:
        """Once it is over: whether an attached sensor would surely have responded."""
        seconds, withheld, _ = self._course[-1]
        would_show = self._expected * withheld > 4 * self._uncertainty(seconds)
        return not self.gain and (would_show or self._last_chance)
