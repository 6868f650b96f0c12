"""A stage under a temperature controller: ramp it, guard its heater, and wait for it to settle."""

import math
from collections.abc import Callable

from ivtlab.core.advice import Option
from ivtlab.instruments.controllers.controller import StageReading, TemperatureController
from ivtlab.instruments.troubles import Fault, Trouble
from ivtlab.procedures.bench.bench import Bench
from ivtlab.procedures.run.journal import Journal
from ivtlab.procedures.stage.guards import StageWatch
from ivtlab.procedures.stage.heater_ranges import RangeChooser
from ivtlab.procedures.stage.model import StageModel
from ivtlab.procedures.stage.ripple import Smoother
from ivtlab.procedures.stage.sample_stage import POLL_INTERVAL, Obstacle, SampleStage, StatedStage
from ivtlab.procedures.stage.sensor_test import SensorTest, prove_in_passing
from ivtlab.procedures.stage.settling import Arrival, Oscillation, Settling

TEST_INTERVAL = 0.5
"""Between readings at the start of a test of the sensor, and just before one [s]."""
STALE = 30.0
"""Readings that are this old do not show the course that a test starts from [s]."""
COURSE_READINGS = 6
"""That are then taken before the test."""
PROGRESS = 1.0
"""A stage that has come this much nearer is slow, not stuck, and its timeout starts anew [K]."""
WITHDRAWAL = 20.0
"""A setpoint this far below the sensor takes the power out of any usual loop [K]."""
PROOF_INTERVAL = 90.0
"""Between fits of the ordinary readings, while there is heat to account for [s]."""
RAMP_MARGIN = 3.0
"""The way to the limit is at least this many times what a ramp puts between stage and sensor."""
LEAST_WAY = 2.0
"""What that way counts as, for a setpoint on the limit [K]."""


class ControlledStage(SampleStage):
    """Needs a temperature and a setpoint. It uses the heater's power and ranges where it can."""

    def __init__(
        self,
        controller: TemperatureController,
        bench: Bench,
        journal: Journal,
        remaining: Callable[[], float],
    ) -> None:
        super().__init__(bench, journal, remaining)
        self._controller, self._response_time = controller, bench.plan.controller.response_time
        self._reading = controller.read_stage()
        self._time = self._proved = self._clock.now()
        """Of that reading, and of the last attempt to prove the sensor in passing [s]."""
        self._watch = StageWatch(self._rules, bench.plan.limits, self._reading)
        self._upset: Fault | None = None
        self._smoother = Smoother(
            controller.read_stage, self._clock.now, journal.wait, self._rules.band
        )
        self._model = StageModel(self._response_time, self._reading.share is not None)
        self._model.add(self._time, self._reading.temperature, self._reading.share, 0.0)
        self.sample_warmed = self._model.sample_warmed
        self._ranges = RangeChooser(controller.driver.top_range, self._rules.band)
        self._oscillation = Oscillation(self._rules)
        self._ramp_start = (self._time, self._reading.temperature)
        self._rate = self._rules.ramp
        self._held_back: float | None = None
        """The setpoint that takes the heater's power away for a test [K]."""
        self._test: tuple[SensorTest, float, StageReading] | None = None
        """One that an upset has interrupted, with its first time [s] and reading."""
        self._offset_told = False

    def head_for(self, setpoint: float) -> None:
        if math.isnan(self.setpoint):
            self._watch.allow_recovery(self._clock.now())
        self.setpoint, self._upset = setpoint, None
        self._watch.aim(setpoint)
        self._watch.limits.admit(setpoint)
        self._ranges.new_setpoint()
        if not self._bench.sensor_in_doubt:
            self._start_ramp()

    def _start_ramp(self, highest: float = math.inf) -> None:
        self._rate = self._safe_rate()
        start = self._controller.set_temperature(self.setpoint, self._rate, highest)
        self._ramp_start, self._held_back = (self._clock.now(), start), None

    def _safe_rate(self) -> float:
        """The fastest ramp on which a stage ahead of its sensor stays under the limit [K/min]."""
        kelvin, lag, planned = self._reading.temperature, self._model.longest_lag, self._rules.ramp
        if not lag or kelvin >= self.setpoint:
            return planned
        way = max(self._watch.limits.warmest - kelvin, LEAST_WAY)
        slowest, _ = self._controller.driver.ramp_rates or (0.0, 0.0)
        return min(max(round(60 * way / (RAMP_MARGIN * lag), 1), slowest, 0.1), planned)

    def _restart_ramp(self) -> None:
        """Never from an overshoot: each new start would then take the stage higher."""
        self._start_ramp(max(self.setpoint, self._ramp_start[1]))

    def _behind(self) -> float:
        """How far the control sensor is below where the ramp has come to [K]."""
        if math.isnan(self.setpoint):
            return 0.0
        if setpoint := self._held_back or self._controller.stepped_setpoint:
            return setpoint - self._reading.temperature
        began, start = self._ramp_start
        reach = self._rate / 60 * max(self._time - began, 0.0)
        return min(max(self.setpoint, start - reach), start + reach) - self._reading.temperature

    def _seconds_left(self) -> float:
        left = self._model.seconds_left(self._watch.limits.warmest, self._rate)
        return left - self._smoother.delay

    def _pause(self) -> float:
        return self._smoother.pause(
            min(max(self._seconds_left() / 2, TEST_INTERVAL), POLL_INTERVAL)
        )

    def read(self) -> float:
        """Raises a danger at once, and an upset for as long as it lasts."""
        self.observe()
        if not math.isnan(self.setpoint):
            self._guard_heater()
            if self._upset:
                raise self._upset
        return self._reading.sample or self._reading.temperature

    def observe(self) -> None:
        # One reply that lost a digit should not end a night.
        for _ in range(2):
            self._time, reading = self._smoother.read()
            self._reading = reading
            if math.isnan(self.setpoint):
                self._watch.aim(reading.temperature)
            if not (danger := self._watch.danger(self._time, reading)):
                break
        self._bench.place_simulated_sample(reading)
        self._log(reading, urgent=bool(danger))
        if danger:
            raise danger
        self._upset = self._watch.upset(self._time, reading, self._behind())
        self._model.add(self._time, reading.temperature, reading.share, self._behind())
        self.temperatures.append(reading.sample or reading.temperature)

    def _guard_heater(self) -> None:
        model, is_urgent = self._model, self._seconds_left() < TEST_INTERVAL
        is_due = is_urgent or self._time > self._proved + PROOF_INTERVAL
        if is_due and model.reads_power and model.has_doubts:
            self._proved = self._time
            prove_in_passing(model, self._time)
            is_urgent = self._seconds_left() < TEST_INTERVAL
        # A test that a fault has cut short is made again.
        if self._bench.sensor_in_doubt:
            self._test_sensor()
        elif is_urgent and model.is_only_ahead(self._watch.limits.warmest, self._rate):
            self._wait_for_sensor()
        elif is_urgent:
            self._test_sensor()
        elif self._watch.is_overshooting(self._behind()):
            self._brake()
        elif self._held_back or self._safe_rate() < 0.7 * self._rate:
            self._restart_ramp()
        elif self._controller.driver.top_range:
            self._choose_range()

    def _choose_range(self) -> None:
        controller, present = self._controller, self._controller.driver.heater_range
        chosen = self._ranges.choose(self._clock.now(), self._reading, self._behind(), present)
        if chosen == present:
            return
        if chosen > present:
            # From where the stage is, or ten times the power would rush it after the old ramp.
            self._restart_ramp()
        controller.set_heater_range(chosen)
        self._bench.highest_range = max(self._bench.highest_range, chosen, present)
        self._disturbed()
        reason = "was at full power" if chosen > present else "had power to spare"
        message = f"The heater {reason}, and is now in range {chosen}."
        self._journal.note("info", "heater range", message)
        # The next wait must allow for the new power.
        self.observe()

    def _disturbed(self) -> None:
        self._watch.allow_recovery(self._clock.now())
        self._ranges.forget()
        self._oscillation = Oscillation(self._rules)

    def _hold_back(self, is_over: Callable[[], bool]) -> None:
        """Take the heater's power away, and read the stage until `is_over`."""
        began, drop, self._held_back = self._time, WITHDRAWAL / 2, None
        while not (self._held_back and is_over()):
            kelvin, power = self._reading.temperature, self._reading.share or 0.0
            # By the setpoint, which every controller has, and which leaves the heater's switch
            # to people and cut-outs.
            if not self._held_back or power or kelvin - self._held_back < min(drop, kelvin) / 4:
                drop = min(2 * drop, kelvin / 2)
                if kelvin - drop < (self._held_back or math.inf) - 0.1:
                    self._held_back = kelvin - drop
                    self._controller.jump_to(self._held_back)
            interval = min(max((self._time - began) / 20, TEST_INTERVAL), POLL_INTERVAL)
            self._journal.wait(self._smoother.pause(interval))
            self._watch.allow_recovery(self._clock.now())
            self.observe()

    def _brake(self) -> None:
        """Stop an overshoot, as when a surge of cooling ends with the loop still at full power."""
        aim = max(self.setpoint, self._reading.temperature + self._behind())
        self._hold_back(lambda: self._watch.slope <= 0)
        # From below, so that the loop unwinds its integral.
        lowest = self._bench.plan.limits.min_temperature or aim / 2
        self._start_ramp(max(aim - self._rules.runaway / 2, lowest))
        self._ranges.forget()
        self._journal.note("info", "overshoot", "The heater was held back to stop an overshoot.")

    def _wait_for_sensor(self) -> None:
        """Let a sensor that lags catch up with its stage, which is near the limit."""
        model, bounds = self._model, (self._watch.limits.warmest, self._rate)
        self._hold_back(lambda: model.has_room(*bounds) or not model.is_only_ahead(*bounds))
        self._restart_ramp()

    def _learn_course(self) -> None:
        """After an outage, give a test some readings to compare with, unless the heat is great."""
        is_stale = self._time - self._model.latest[0].time > STALE
        for _ in range(COURSE_READINGS * is_stale):
            if not self._reading.share or self._reading.saturated:
                return
            self._journal.wait(self._smoother.pause(2 * TEST_INTERVAL))
            self.observe()

    def _test_sensor(self) -> None:
        """Take the heater's power away until the sensor responds, or else end the run."""
        if not self._bench.sensor_in_doubt:
            self._learn_course()
        interrupted, self._test, now = self._test, None, self._clock.now()
        new = SensorTest(self._model, now, self._response_time), now, self._reading
        test, began, start = interrupted or new

        def is_over() -> bool:
            if test.is_over(self._time):
                return True
            # The test goes on at the next reading, once the output is off and the user is told.
            if not test.was_pulled_down and test.unexplained_fall > self._rules.runaway:
                self._test, test.was_pulled_down = new, True
                raise _fallen(test.unexplained_fall)
            return False

        self._bench.sensor_in_doubt = True
        self._hold_back(is_over)
        seconds = self._clock.now() - began
        if test.failed:
            raise _no_response(start, seconds)
        self._bench.sensor_in_doubt = False
        self._restart_ramp()
        self._disturbed()
        if self._model.is_wary:
            self._watch.blame_cooling(start.temperature)
        message = (
            f"The heater was held back for {seconds:.0f} s to test the sensor: {test.finding}."
        )
        self._journal.note("info", "sensor test", message)

    def leave(self) -> None:
        """A stage with no ramp of its own cannot go to `leave_at` once the run has ended."""
        kelvin, controller = self._rules.leave_at, self._controller
        if not kelvin or controller.driver.ramp_rates:
            return
        self._journal.report(phase="ramping to the last temperature", setpoint=kelvin)
        self.head_for(kelvin)
        deadline = self._clock.now() + 60 * abs(kelvin - self._ramp_start[1]) / self._rules.ramp
        deadline += self._rules.timeout
        while controller.stepped_setpoint != kelvin and self._clock.now() < deadline:
            self._journal.wait(self._pause())
            self.read()

    def is_in_band(self) -> bool:
        return abs(self._reading.temperature - self.setpoint) <= self._rules.band

    def settle(self) -> bool:
        rules, clock = self._rules, self._clock
        stage, sample = Settling(rules, self.setpoint), Settling(rules, None)
        self._oscillation = Oscillation(rules)
        self.read()
        mark = abs(self._reading.temperature - self.setpoint)
        self.deadline = clock.now() + 60 * mark / rules.ramp + rules.timeout
        oscillation, arrival = None, Arrival(rules)
        while clock.now() < self.deadline:
            self.poll()
            now, reading = self._time, self._reading
            of_stage = stage.waiting_for(now, reading.temperature)
            of_sample = sample.waiting_for(now, reading.sample) if reading.sample else ""
            self._journal.wait_for(lacking := of_stage or of_sample)
            if not lacking:
                self._tell_offset(reading)
                return True
            deviation = reading.temperature - self.setpoint
            oscillation = self._oscillation.add(now, deviation) or oscillation
            waited = f"it reads {reading.temperature:.2f} K, after waiting for {lacking}"
            key = "temperature.band" if oscillation else "temperature.timeout"
            self.obstacle = Obstacle(oscillation or waited, (Option(key),))
            # The sample's thermometer swings too, but is waited for while it is on its way.
            is_arriving = reading.sample and arrival.is_under_way(now, reading.sample)
            if oscillation and not is_arriving:
                break
            if abs(deviation) < mark - PROGRESS:
                mark, self.deadline = abs(deviation), max(self.deadline, now + rules.timeout)
        return False

    def _tell_offset(self, reading: StageReading) -> None:
        offset = abs((reading.sample or reading.temperature) - reading.temperature)
        if offset > self._rules.runaway and not self._offset_told:
            self._offset_told = True
            message = (
                f"The sample's thermometer reads {reading.sample:.1f} K with the stage at "
                f"{reading.temperature:.1f} K: is controller.sample_input the right one?"
            )
            self._journal.note("warning", "sample sensor", message)


def _fallen(kelvins: float) -> Fault:
    return Fault(
        f"The cooling seems to have grown: the stage reads {kelvins:.0f} K less than when its "
        "heater was held back to test the sensor.",
        trouble=Trouble.PULLED_DOWN,
    )


def _no_response(start: StageReading, seconds: float) -> Fault:
    power = "" if start.share is None else f" and {start.share:.0%} of full power"
    return Fault(
        f"The sensor does not respond to the heater: at {start.temperature:.1f} K{power}, it did "
        f"not follow when the power was taken away for {seconds:.0f} s. The stage may be warmer "
        "than it reads. Check that the heater works and that the sensor is fixed to the stage. If "
        "the stage is only slow, raise controller.response_time.",
        trouble=Trouble.SENSOR_LOOSE,
        advice=[Option("controller.response_time")],
    )


def stage_of(bench: Bench, journal: Journal, remaining: Callable[[], float]) -> SampleStage:
    if bench.controller:
        return ControlledStage(bench.controller, bench, journal, remaining)
    return StatedStage(bench, journal, remaining)
