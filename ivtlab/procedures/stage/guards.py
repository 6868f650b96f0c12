"""What the readings alone can show: a limit that is passed, a runaway, too weak a heater."""

import math

from ivtlab.instruments.controllers.controller import StageReading
from ivtlab.procedures.plans.keys import Limits, Temperature
from ivtlab.procedures.stage.heater_ranges import OSCILLATES_BELOW


class StageWatch:
    """Needs only the temperature; the heater's output and a second sensor sharpen it."""

    OVERSHOOT = 2.0
    """What a reading may pass a limit by, so that a setpoint can lie on that limit [K]."""
    FULL_POWER_TIME = 180.0
    """[s]"""
    FULL_POWER_RISE = 0.1
    """The least that full power must gain in that time [K]."""
    FAR_BEHIND = 5.0
    """Where the heater cannot be read, it is taken to be at full power this far behind [K]."""
    RECOVERY = 120.0
    """How long a stage may stay too cold after its heater was switched on or changed [s]."""
    PERSISTENCE = 20.0
    """How long it may at other times: ending the run would only make it colder [s]."""

    def __init__(self, rules: Temperature, limits: Limits, start: StageReading) -> None:
        self._rules = rules
        # A stage that is found outside the limits may still be brought inside them.
        found = (start.temperature, start.sample or start.temperature)
        self._coldest = min(limits.min_temperature or 0.0, *found)
        self._hottest = max(limits.max_temperature, *found)
        self._last = start.temperature
        self._recovered = -math.inf
        self._astray_since: float | None = None
        self.aim(start.temperature)

    def aim(self, setpoint: float) -> None:
        self._setpoint, self._nearest = setpoint, abs(self._last - setpoint)
        self._full_power: tuple[float, float] | None = None

    def allow_recovery(self, time: float) -> None:
        """The loop has just been started or disturbed, and must find its power again."""
        self._recovered, self._full_power = time + self.RECOVERY, None

    def fault(self, time: float, reading: StageReading, behind: float) -> str | None:
        """What is wrong with a reading, if anything. `behind` the ramp is in K, `time` in s."""
        sensors = {"stage": reading.temperature, "sample": reading.sample or reading.temperature}
        for name, kelvin in sensors.items():
            if kelvin > self._hottest + self.OVERSHOOT:
                return f"The {name} is at {kelvin:.1f} K, past the sample's limits.max_temperature."
        kelvin, distance = reading.temperature, abs(reading.temperature - self._setpoint)
        too_warm, recovering = kelvin > self._setpoint, time < self._recovered
        if recovering and not too_warm:
            self._nearest = max(self._nearest, distance - self._rules.runaway / 2)
        astray = self._runaway(reading) if distance > self._nearest + self._rules.runaway else None
        # A cold stage in too high a range swings widely, until the range has come down.
        if astray and too_warm and kelvin > OSCILLATES_BELOW:
            return astray
        for name, each in sensors.items():
            if each < self._coldest - self.OVERSHOOT and not recovering:
                astray = f"The {name} is at {each:.1f} K, past the sample's limits.min_temperature."
        if astray:
            self._astray_since = self._astray_since or time
            return astray if time - self._astray_since >= self.PERSISTENCE else None
        self._last, self._nearest, self._astray_since = kelvin, min(self._nearest, distance), None
        return self._too_weak(time, reading, behind)

    def _runaway(self, reading: StageReading) -> str:
        moved = (
            f"the stage is at {reading.temperature:.1f} K and has moved over "
            f"{self._rules.runaway:g} K away from its setpoint, {self._setpoint:g} K"
        )
        if reading.temperature < self._setpoint:
            if reading.saturated:
                return f"The heater cannot keep up with the cooling: {moved}. Reduce the cooling."
        elif reading.heater == 0:
            return (
                f"The cooling seems to be lost: with no power in the heater, {moved}. Check for "
                "a dry dewar, a stopped cooler or a loose sensor."
            )
        return f"Runaway: {moved}."

    def _too_weak(self, time: float, reading: StageReading, behind: float) -> str | None:
        kelvin = reading.temperature
        saturated = behind > self.FAR_BEHIND if reading.heater is None else reading.saturated
        # On the way down, full power only means that the cooling is faster than the ramp.
        if not saturated or kelvin >= self._setpoint - self._rules.band:
            self._full_power = None
        elif not self._full_power or kelvin > self._full_power[1] + self.FULL_POWER_RISE:
            self._full_power = (time, kelvin)
        elif time - self._full_power[0] > self.FULL_POWER_TIME:
            return (
                f"The heater is at full power, but the stage gets no warmer than {kelvin:.1f} K: "
                "check that the sensor is fixed to it, and the heater's range."
            )
        return None
