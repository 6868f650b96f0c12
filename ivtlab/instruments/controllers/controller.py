"""What a run does with any `Stage`: read it, ramp it, and leave off what was switched off."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ivtlab.instruments.controllers.driving import SensorFault, StageDriver, switched_off
from ivtlab.instruments.driver import Refusal

FULL_POWER = 99.0
"""A heater above this has no more to give [% of its range]."""
SENSOR_WAITS = (1.0, 2.0)
"""Before a bad sensor is read again [s]: an input that changes its range is bad for a moment."""
LONGEST_STEP = 10.0
"""One step of ivtlab's own ramp covers no more time than this, so that a delay is no jump [s]."""


class StageReading(NamedTuple):
    """Only the temperature is needed. Each further field, where it is known, adds a guard."""

    temperature: float
    """Of the control sensor [K]."""
    heater: float | None = None
    """[% of its range], as the controller shows it."""
    sample: float | None = None
    """Of the second thermometer [K]."""
    watts: float | None = None
    share: float | None = None
    """The heater's power, as a share of the most that its top range gives."""

    @property
    def saturated(self) -> bool:
        return (self.heater or 0) >= FULL_POWER


class _Ramp(NamedTuple):
    target: float
    """[K]"""
    rate: float
    """[K/min]"""
    time: float
    """Of its last step [s]."""


class TemperatureController:
    """For a driver with no ramp of its own, each `read_stage` also moves the setpoint on."""

    def __init__(self, driver: StageDriver) -> None:
        self.driver, self.name, self._supervisor = driver, driver.name, driver.supervisor
        self.stepped_setpoint: float | None = None
        """Where ivtlab's own ramp has come to [K]; None if the controller ramps by itself."""
        self._ramp: _Ramp | None = None
        self._seen_on = False
        self._may_switch_on = True
        """Only until the heater has been on, so that what a person switches off stays off."""

    def objections(self, hottest: float, ramp: float) -> Iterator[tuple[str, str]]:
        return self.driver.objections(hottest, ramp)

    def too_cold(self, kelvin: float) -> str | None:
        """A sentence, if the driver does not allow so low a setpoint [K]."""
        lowest, _ = self.driver.temperature_range or (0.0, 0.0)
        limit = f"the {lowest:g} K of the temperature_range of {self.name!r}"
        return f"{kelvin:g} K is below {limit}: raise it." if kelvin < lowest else None

    def inspect(self) -> None:
        if self.driver.reliably(self.driver.inspect):
            self._seen_on, self._may_switch_on = True, False

    def read_stage(self) -> StageReading:
        reading = self.driver.reliably(self._read_patiently)
        self._step_ramp()
        return reading

    def _read_patiently(self) -> StageReading:
        for wait in SENSOR_WAITS:
            try:
                return self._read()
            except SensorFault as fault:
                self._supervisor.note("warning", "retry", f"{fault} Reading it again.")
                self._supervisor.wait(wait)
        return self._read()

    def _read(self) -> StageReading:
        driver = self.driver
        temperature, sample = driver.temperature(), driver.sample_temperature()
        percent = driver.heater_output()
        self._check_still_on()
        share = None if percent is None else driver.heater_share(percent)
        return StageReading(temperature, percent, sample, driver.heater_power(), share)

    def _check_still_on(self) -> None:
        """Raises `HeaterSwitchedOff` if a heater that was on is off at two readings in a row."""
        driver = self.driver
        if driver.is_on() or (self._seen_on and driver.is_on()):
            self._seen_on, self._may_switch_on = True, False
        elif self._seen_on and (reason := driver.why_off()):
            raise switched_off(self.name, reason)

    def set_temperature(self, setpoint: float, ramp: float, highest: float = math.inf) -> float:
        """Start a ramp to a setpoint [K] at a rate [K/min], and return where it starts [K].

        That is where the stage is, or `highest` [K] if the stage is warmer. The first call
        switches the heater on. A later one raises `HeaterSwitchedOff` if it is off.
        """
        driver, self._ramp = self.driver, None

        def once() -> float:
            # A controller ramps from its old setpoint, which may be far from where the stage is.
            present = min(self._read_patiently().temperature, highest)
            driver.set_temperature(present)
            self._switch_on()
            if driver.ramp_rates:
                driver.ramp_to(setpoint, ramp)
            return present

        start = driver.reliably(once)
        if not driver.ramp_rates:
            self.stepped_setpoint = start
            self._ramp = _Ramp(setpoint, ramp, self._supervisor.clock.now())
        return start

    def _switch_on(self) -> None:
        driver = self.driver
        if self._may_switch_on:
            driver.on()
            is_on = driver.is_on()
            if is_on is False and driver.why_off():
                raise Refusal(f"{self.name} did not switch its heater on.")
            self._seen_on, self._may_switch_on = bool(is_on), is_on is False
        elif driver.fixed_range and driver.fixed_range != driver.heater_range:
            self._set_range(driver.fixed_range)

    def _step_ramp(self) -> None:
        if not self._ramp or self.stepped_setpoint is None:
            return
        target, rate, before = self._ramp
        now = self._supervisor.clock.now()
        reach = rate / 60 * min(now - before, LONGEST_STEP)
        kelvin = min(max(target, self.stepped_setpoint - reach), self.stepped_setpoint + reach)
        self.jump_to(kelvin)
        self._ramp = None if kelvin == target else _Ramp(target, rate, now)

    def jump_to(self, setpoint: float) -> None:
        """Take a setpoint [K] at once. One far below the stage takes the heater's power away."""
        driver, self._ramp = self.driver, None

        def once() -> None:
            if driver.retrying:
                self._check_still_on()
            driver.set_temperature(setpoint)

        driver.reliably(once)
        self.stepped_setpoint = None if driver.ramp_rates else setpoint

    def set_heater_range(self, number: int) -> None:
        """Change the range of a heater that is on, up to the driver's `top_range`."""
        self.driver.reliably(lambda: self._set_range(number))

    def _set_range(self, number: int) -> None:
        self._check_still_on()
        if self.driver.heater_range != number:
            self.driver.set_heater_range(number)

    def other_heaters(self) -> list[str]:
        return self.driver.reliably(self.driver.other_heaters)

    def heater_off(self) -> None:
        """One attempt, which is not read back."""
        self._ramp = None
        self.driver.off()

    def confirm_heater_off(self) -> None:
        self._ramp = None
        self.driver.confirm_off()
