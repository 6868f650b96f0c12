"""What the readings alone can show: a limit that is passed, a runaway, too weak a heater."""

import math
from itertools import pairwise

from ivtlab.instruments.controllers.controller import FULL_POWER, StageReading
from ivtlab.instruments.troubles import Fault, Trouble
from ivtlab.procedures.plans.keys import Limits, Temperature
from ivtlab.procedures.stage.heater_ranges import OSCILLATES_BELOW
from ivtlab.procedures.stage.model import heat_capacity

OVERSHOOT = 2.0
"""What a reading may pass a stated limit by, so that a setpoint can lie on that limit [K]."""
ROOM = 300.0
"""Any sample has been this warm, when it was mounted [K]."""
RECOVERY = 120.0
"""How long a stage may stay too cold after its heater was switched on or changed [s]."""
PERSISTENCE = 20.0
"""How long it may at other times: ending the run would only make it colder [s]."""
FORESIGHT = 4.0
"""How far ahead an overshoot is foreseen [s]."""
TURNED = 1.0
"""A stage that has come back by this much is over its upset [K]."""
FAR_BEHIND = 5.0
"""Where the heater cannot be read, it is taken to be at full power this far behind [K]."""
MARK_INTERVAL = 150.0
"""Between the marks of a stage's climb at full power. Three such outlast a surge of flow [s]."""
LEAST_CLIMB = 0.08
"""From one mark to the next [K]."""
BRISK_CLIMB = 2.5
"""A stage that gains this much from one mark to the next is not near its top [K]."""
TOP_MARGIN = 1.5
"""The climb that is foreseen counts this many times."""


class Bound:
    """A limit [K] that a sensor may be found beyond, and that closes in as the sensor comes back.

    `sign` is 1 for the warmest and -1 for the coldest. On its way the sensor may turn back by
    `slack` [K]. A limit that `is_stated` allows none beyond where it was found, or once inside.
    """

    def __init__(
        self, limit: float, found: float, slack: float, sign: int = 1, is_stated: bool = True
    ) -> None:
        self.limit, self._slack, self._sign, self._is_stated = limit, slack, sign, is_stated
        self._last = sign * found
        self._outside = self._last + (0 if is_stated else slack)

    @property
    def kelvin(self) -> float:
        return self._sign * max(self._sign * self.limit, self._outside)

    def follow(self, kelvin: float) -> None:
        # By two readings, so that one bad reply cannot pull it in.
        outer, self._last = max(self._last, self._sign * kelvin), self._sign * kelvin
        is_inside = self._is_stated and outer <= self._sign * self.limit
        self._outside = min(self._outside, outer + (0 if is_inside else self._slack))

    def give_way(self, kelvin: float) -> None:
        self._outside = max(self._outside, self._sign * kelvin + self._slack)

    def is_passed(self, kelvin: float, margin: float) -> bool:
        return self._sign * (kelvin - self.kelvin) > margin


class LimitWatch:
    """Holds both sensors to the sample's limits.

    Where the plan states no `max_temperature`, nothing may heat the stage to `runaway` above the
    warmest setpoint. Up to room temperature, it may still get there with no power in its heater,
    or in the swings of a cold stage.
    """

    def __init__(self, rules: Temperature, limits: Limits, start: StageReading) -> None:
        self._runaway, self._highest = rules.runaway, limits.max_temperature
        self._is_stated = "max_temperature" in limits.model_fields_set
        found, slack = _sensors(start), rules.runaway / (2 if self._is_stated else 1)
        limit, coldest = limits.max_temperature * self._is_stated, limits.min_temperature or 0.0
        self._warm = {
            name: Bound(limit, kelvin, slack, 1, self._is_stated) for name, kelvin in found.items()
        }
        self._cold = {name: Bound(coldest, kelvin, slack, -1) for name, kelvin in found.items()}
        self._cold_since = math.inf
        self.admit(max(rules.setpoints()))

    @property
    def warmest(self) -> float:
        """That the stage may be at present [K]."""
        return self._warm["stage"].kelvin

    def admit(self, setpoint: float) -> None:
        """Take in a setpoint [K], which may have been added to the plan."""
        if not self._is_stated:
            stage, sample = self._warm.values()
            stage.limit = max(stage.limit, min(setpoint + self._runaway, self._highest))
            # A sample in a cold stage may sit well above it for good.
            sample.limit = max(stage.limit, ROOM)

    def fault(self, time: float, reading: StageReading, recovering: bool) -> Fault | None:
        sensors, too_cold = _sensors(reading), ""
        harmless = ROOM if reading.heater == 0 else OSCILLATES_BELOW
        if not self._is_stated and reading.temperature <= harmless:
            self._warm["stage"].give_way(reading.temperature)
        for name, kelvin in sensors.items():
            bound = self._warm[name]
            if bound.is_passed(kelvin, OVERSHOOT * (bound.limit == self._highest)):
                return self._passed(name, kelvin, "max")
            if self._cold[name].is_passed(kelvin, OVERSHOOT) and not recovering:
                too_cold = name
        self._cold_since = min(self._cold_since, time) if too_cold else math.inf
        if time - self._cold_since >= PERSISTENCE:
            return self._passed(too_cold, sensors[too_cold], "min")
        return None

    def follow(self, reading: StageReading) -> None:
        """Take in a reading that can be trusted."""
        for name, kelvin in _sensors(reading).items():
            self._warm[name].follow(kelvin)
            self._cold[name].follow(kelvin)

    def _passed(self, name: str, kelvin: float, end: str) -> Fault:
        message = f"The {name} is at {kelvin:.1f} K, past the sample's limits.{end}_temperature."
        if end == "max" and not self._is_stated:
            message = (
                f"Runaway: the {name} is at {kelvin:.1f} K, past the plan's warmest temperature "
                "plus temperature.runaway, which is the limit without limits.max_temperature."
            )
        return Fault(message, trouble=Trouble.LIMIT_PASSED)


def _sensors(reading: StageReading) -> dict[str, float]:
    return {"stage": reading.temperature, "sample": reading.sample or reading.temperature}


class StageWatch:
    """Needs only the temperature; the heater's output and a second sensor sharpen it."""

    def __init__(self, rules: Temperature, limits: Limits, start: StageReading) -> None:
        self._rules, self._last = rules, start
        self.limits = LimitWatch(rules, limits, start)
        self._recovered = self._excused = self._time = -math.inf
        self.slope = 0.0
        """Between the last two readings [K/s]."""
        self.aim(start.temperature)

    def aim(self, setpoint: float) -> None:
        self._setpoint, self._nearest = setpoint, abs(self._last.temperature - setpoint)
        self._farthest, self._astray_since = 0.0, math.inf
        self._marks: list[tuple[float, float]] = []
        """The times [s] and temperatures [K] of the climb at full power."""
        self._was_pulled_down = False

    def allow_recovery(self, time: float) -> None:
        """The loop has just been started or disturbed, and must find its power again."""
        self._recovered = self._excused = time + RECOVERY
        self._marks = []

    def blame_cooling(self, kelvin: float) -> None:
        """Count the fall from this temperature [K] after all, since the cooling has grown."""
        self._nearest, self._excused = min(self._nearest, abs(kelvin - self._setpoint)), -math.inf

    def danger(self, time: float, reading: StageReading) -> Fault | None:
        """What makes a reading at a time [s] unsafe, if anything."""
        kelvin, last = reading.temperature, self._last
        is_astray = kelvin - self._setpoint > self._nearest + self._rules.runaway
        # A sound loop takes its power back as the stage rises.
        is_driven = kelvin > last.temperature and 0 < (reading.heater or 0) >= (last.heater or 0)
        # A cold stage in too high a range swings widely, until the range has come down.
        if is_astray and is_driven and kelvin > OSCILLATES_BELOW:
            return Fault(f"Runaway: {self._moved(kelvin)}.", trouble=Trouble.RUNAWAY)
        return self.limits.fault(time, reading, time < self._recovered)

    def upset(self, time: float, reading: StageReading, behind: float) -> Fault | None:
        """Take in a safe reading, `behind` the ramp [K]; say what keeps it from its setpoint."""
        self.limits.follow(reading)
        self.slope = (reading.temperature - self._last.temperature) / max(time - self._time, 0.5)
        self._last, self._time = reading, time
        return self._astray(time, reading) or self._too_weak(time, reading, behind)

    def is_overshooting(self, behind: float) -> bool:
        """Whether the heater is about to take the stage half of the way to a limit or a runaway."""
        kelvin, runaway = self._last.temperature, self._rules.runaway
        aim = max(self._setpoint, kelvin + behind)
        way = min(max(self.limits.warmest - aim, OVERSHOOT), runaway)
        is_driven = bool(self._last.heater) and self.slope > 0 and kelvin > OSCILLATES_BELOW
        return is_driven and kelvin + FORESIGHT * self.slope > aim + way / 2

    def _astray(self, time: float, reading: StageReading) -> Fault | None:
        kelvin, runaway = reading.temperature, self._rules.runaway
        distance, too_warm = abs(kelvin - self._setpoint), kelvin > self._setpoint
        if time < self._excused and not too_warm and (reading.share or 0) < FULL_POWER / 100:
            self._nearest = max(self._nearest, distance - runaway / 2)
        if distance <= self._nearest + runaway or distance < self._farthest - TURNED:
            self._nearest = distance if self._farthest else min(self._nearest, distance)
            self._farthest, self._astray_since = 0.0, math.inf
            return None
        self._astray_since = min(self._astray_since, time)
        if time - self._astray_since < PERSISTENCE:
            return None
        self._farthest = max(self._farthest, distance)
        if too_warm:
            unheated = "with no power in the heater, " * (reading.heater == 0)
            message = (
                f"The cooling seems to be lost: {unheated}{self._moved(kelvin)}. Check for a dry "
                "dewar or a stopped cooler."
            )
            return Fault(message, trouble=Trouble.COOLING_LOST)
        return _pulled_down(self._moved(kelvin))

    def _moved(self, kelvin: float) -> str:
        return (
            f"the stage is at {kelvin:.1f} K and has moved over {self._rules.runaway:g} K away "
            f"from its setpoint, {self._setpoint:g} K"
        )

    def _too_weak(self, time: float, reading: StageReading, behind: float) -> Fault | None:
        kelvin, marks = reading.temperature, self._marks
        saturated = behind > FAR_BEHIND if reading.heater is None else reading.saturated
        # On the way down, full power only means that the cooling is faster than the ramp.
        if kelvin >= self._setpoint - self._rules.band:
            self._was_pulled_down = True
        if not saturated or kelvin >= self._setpoint - self._rules.band:
            marks.clear()
            return None
        if not marks or time - marks[-1][0] >= MARK_INTERVAL:
            marks.append((time, kelvin))
        self._was_pulled_down |= kelvin < marks[0][1] - TURNED
        kelvins = [kelvin for _, kelvin in marks[-4:]]
        if len(kelvins) < 4 or kelvin > kelvins[-1] + BRISK_CLIMB:
            return None
        if max(_top(kelvins[:3]), _top(kelvins[1:])) >= self._setpoint - self._rules.band:
            return None
        found = f"full power takes the stage little above {kelvin:.1f} K"
        if self._was_pulled_down:
            return _pulled_down(found)
        message = f"{self._setpoint:g} K is out of reach: {found}. Reduce the cooling."
        return Fault(message, trouble=Trouble.OUT_OF_REACH)


def _pulled_down(found: str) -> Fault:
    message = f"The heater cannot keep up with the cooling: {found}. Reduce the cooling."
    return Fault(message, trouble=Trouble.PULLED_DOWN)


def _top(marks: list[float]) -> float:
    """The most that a climb through three evenly timed temperatures will come to [K]."""
    first, second = ((b - a) * heat_capacity(b) for a, b in pairwise(marks))
    climb = marks[2] - marks[1]
    if climb < LEAST_CLIMB:
        return marks[2]
    if climb > BRISK_CLIMB or second >= first:
        return math.inf
    return marks[2] + TOP_MARGIN * climb * second / (first - second)
