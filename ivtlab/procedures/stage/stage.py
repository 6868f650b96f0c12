"""The sample's temperature in a run: set by a controller, by the user, or not at all."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from statistics import linear_regression

from ivtlab.instruments.controllers.controller import StageReading, TemperatureController
from ivtlab.instruments.controllers.driving import StageFault
from ivtlab.procedures.bench.bench import Bench
from ivtlab.procedures.bench.own_drivers import longest_test
from ivtlab.procedures.plans.keys import MANUAL
from ivtlab.procedures.run.journal import AWAITING_CONFIRMATION, Journal, Paused
from ivtlab.procedures.stage.guards import StageWatch
from ivtlab.procedures.stage.heater_ranges import RangeChooser
from ivtlab.procedures.stage.sensor_following import Following
from ivtlab.procedures.stage.sensor_response import HeatBudget, Observation, ResponseTest
from ivtlab.procedures.stage.settling import Oscillation, Settling

POLL_INTERVAL = 2.0
"""Between readings while the temperature settles [s]."""
TEST_INTERVAL = 0.5
"""Between readings while the sensor's response is tested [s]."""
LOG_INTERVAL = 5.0
"""The least time between entries in the temperature log [s]."""
PROGRESS = 1.0
"""A stage that has come this much nearer is slow, not stuck, and its timeout starts anew [K]."""
WITHDRAWAL = 20.0
"""A setpoint this far below the sensor takes the power out of any usual loop [K]."""
DOUBT = 1.0
"""With this much heat unaccounted for, the sensor is tested before it gets more [K]."""


class SampleStage(ABC):
    """Temperatures in K. `remaining` gives the run's time left, for the log [s]."""

    def __init__(self, bench: Bench, journal: Journal, remaining: Callable[[], float]) -> None:
        self._bench, self._journal, self._remaining = bench, journal, remaining
        self._rules, self._clock = bench.plan.temperature, journal.clock
        self._logged = -math.inf
        self._recent: deque[tuple[float, float]] = deque(maxlen=15)
        self.setpoint = math.nan
        self.deadline = math.inf
        """When the present attempt at settling has failed, on the run's clock."""
        self.obstacle = ""
        """Why the last attempt at settling failed."""
        self.temperatures: list[float] = []
        """Every reading of the sample's temperature since this was last cleared."""
        self.on_poll: Callable[[float], None] = lambda kelvin: None
        """Told of the sample's temperature at each `poll`."""

    @abstractmethod
    def head_for(self, setpoint: float) -> None: ...

    @abstractmethod
    def read(self) -> float:
        """The sample's temperature, by its own thermometer if it has one. Logs, and guards."""

    def observe(self) -> None:
        """Read and log the temperature, but change nothing about the heater."""
        self.read()

    @abstractmethod
    def settle(self) -> bool:
        """Wait until the sensors have settled; False if they never do."""

    def leave(self) -> None:
        """After the last curve: do what must be done before the shutdown."""
        return

    def is_in_band(self) -> bool:
        """At the last reading."""
        return True

    def poll(self) -> float:
        """Wait for the next reading of a settling loop, or give way to the user's request."""
        self._journal.wait(POLL_INTERVAL)
        self._journal.checkpoint()
        if self._journal.requests.pause:
            raise Paused
        self.on_poll(kelvin := self.read())
        return kelvin

    def _log(self, reading: StageReading, urgent: bool = False) -> None:
        now, recent = self._clock.now(), self._recent
        recent.append((now, reading.sample or reading.temperature))
        if urgent or now - self._logged >= LOG_INTERVAL:
            self._logged, drift = now, None
            if self._bench.controller and now - recent[0][0] >= LOG_INTERVAL:
                drift = 60 * linear_regression(*zip(*recent, strict=True)).slope
            setpoint = None if math.isnan(self.setpoint) else self.setpoint
            self._journal.log_temperature(setpoint, reading, self._remaining(), drift)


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
        self._controller, limits = controller, bench.plan.limits
        self._reading = controller.read_stage()
        self._watch = StageWatch(self._rules, limits, self._reading)
        self._longest_test = longest_test(bench.plan)
        self._budget = HeatBudget(limits.max_temperature)
        self._response_time = bench.plan.controller.response_time
        self._following = Following(limits.max_temperature, self._rules.band, self._response_time)
        self._ranges = RangeChooser(controller.driver.top_range, self._rules.band)
        self._oscillation = Oscillation(self._rules)
        self._ramp_start = (self._clock.now(), self._reading.temperature)
        self._offset_told = False
        self._account()

    def head_for(self, setpoint: float) -> None:
        if math.isnan(self.setpoint):
            self._watch.allow_recovery(self._clock.now())
        self.setpoint = setpoint
        self._watch.aim(setpoint)
        self._ranges.new_setpoint()
        self._following.new_setpoint()
        self._start_ramp()

    def _start_ramp(self, highest: float = math.inf) -> None:
        start = self._controller.set_temperature(self.setpoint, self._rules.ramp, highest)
        self._ramp_start = (self._clock.now(), start)

    def _restart_ramp(self) -> None:
        """Never from an overshoot: each new start would then take the stage higher."""
        self._start_ramp(max(self.setpoint, self._ramp_start[1]))

    def _behind(self) -> float:
        """How far the control sensor is below where the ramp has come to [K]."""
        if math.isnan(self.setpoint):
            return 0.0
        if stepped := self._controller.stepped_setpoint:
            return stepped - self._reading.temperature
        began, start = self._ramp_start
        reach = self._rules.ramp / 60 * (self._clock.now() - began)
        return min(max(self.setpoint, start - reach), start + reach) - self._reading.temperature

    def read(self) -> float:
        self.observe()
        self._account()
        if not math.isnan(self.setpoint):
            if self._reading.share is None:
                now, kelvin = self._clock.now(), self._reading.temperature
                if self._following.is_due(now, kelvin, self._behind()):
                    self._test_following()
            elif self._budget.spent:
                self._test_sensor()
            elif self._controller.driver.top_range:
                self._choose_range()
        return self._reading.sample or self._reading.temperature

    def observe(self) -> None:
        # One reply that lost a digit should not end a night.
        for _ in range(2):
            reading = self._reading = self._controller.read_stage()
            if math.isnan(self.setpoint):
                self._watch.aim(reading.temperature)
            if not (fault := self._watch.fault(self._clock.now(), reading, self._behind())):
                break
        self._bench.place_simulated_sample(reading)
        self._log(reading, urgent=bool(fault))
        if fault:
            raise StageFault(fault)
        self.temperatures.append(reading.sample or reading.temperature)

    def _observation(self) -> Observation:
        return Observation(self._clock.now(), self._reading.temperature, self._reading.share or 0.0)

    def _account(self) -> None:
        self._budget.add(self._observation())

    def _choose_range(self) -> None:
        controller, present = self._controller, self._controller.driver.heater_range
        chosen = self._ranges.choose(self._clock.now(), self._reading, self._behind(), present)
        if chosen == present:
            return
        if chosen > present:
            if self._budget.unseen > DOUBT and len(self._budget.history) >= 3:
                self._test_sensor()
            # From where the stage is, or ten times the power would rush it after the old ramp.
            self._restart_ramp()
        controller.set_heater_range(chosen)
        self._bench.highest_range = max(self._bench.highest_range, chosen, present)
        self._disturbed()
        reason = "was at full power" if chosen > present else "had power to spare"
        message = f"The heater {reason}, and is now in range {chosen}."
        self._journal.note("info", "heater range", message)

    def _disturbed(self) -> None:
        self._watch.allow_recovery(self._clock.now())
        self._ranges.forget()
        self._oscillation = Oscillation(self._rules)

    def _test_sensor(self) -> None:
        """Take the heater's power away until the sensor responds, or else end the run."""
        test, drop = ResponseTest(self._budget, self._longest_test, self._response_time), 0.0
        if not test.feasible:
            self._budget.unseen /= 2
            return
        self._bench.sensor_in_doubt = True
        start = test.start.kelvin
        while True:
            # By the setpoint, which every controller has, and which leaves the heater's switch
            # to people and cut-outs.
            if not drop or (self._observation().power > test.power / 5 and drop < start / 2):
                drop = min(max(2 * drop, WITHDRAWAL), start / 2)
                self._controller.jump_to(start - drop)
            self._observe_test()
            if test.add(self._observation()):
                break
        if test.failed:
            raise self._no_response(f"at {start:.1f} K and {test.power:.0%} of full power")
        self._bench.sensor_in_doubt = False
        self._budget.restart(test)
        found = "it responded" if test.gain else "the power was too small to tell"
        self._end_test(test.start.time, found)

    def _test_following(self) -> None:
        """The same for a heater that cannot be read."""
        began, start = self._clock.now(), self._reading.temperature
        self._bench.sensor_in_doubt = True
        self._controller.jump_to(start - min(WITHDRAWAL, start / 2))
        while not self._following.responds(self._clock.now(), self._reading.temperature):
            if self._clock.now() > began + self._longest_test:
                raise self._no_response(f"at {start:.1f} K, where it stayed below the setpoint")
            self._observe_test()
        self._bench.sensor_in_doubt = False
        self._following.passed()
        self._end_test(began, "it responded")

    def _observe_test(self) -> None:
        self._journal.wait(TEST_INTERVAL)
        self._watch.allow_recovery(self._clock.now())
        self.observe()

    def _no_response(self, circumstances: str) -> StageFault:
        seconds = self._longest_test
        return StageFault(
            f"The sensor does not respond to the heater: {circumstances}, taking the power away "
            f"for {seconds:g} s made no difference. The stage may be warmer than it reads. Check "
            "that the heater works and that the sensor is fixed to the stage. If the stage is "
            "only slow, raise controller.response_time."
        )

    def _end_test(self, began: float, found: str) -> None:
        self._restart_ramp()
        self._disturbed()
        seconds = self._clock.now() - began
        message = f"The heater was held back for {seconds:.0f} s to test the sensor: {found}."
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
            self._journal.wait(POLL_INTERVAL)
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
        while clock.now() < self.deadline:
            self.poll()
            now, reading = clock.now(), self._reading
            lacking = stage.waiting_for(now, reading.temperature)
            if reading.sample:
                of_sample = sample.waiting_for(now, reading.sample)
                lacking = lacking or of_sample
            self._journal.wait_for(lacking)
            if not lacking:
                self._tell_offset(reading)
                return True
            self.obstacle = f"it reads {reading.temperature:.2f} K, after waiting for {lacking}"
            deviation = reading.temperature - self.setpoint
            if oscillation := self._oscillation.add(now, deviation):
                self.obstacle = oscillation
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


class StatedStage(SampleStage):
    """No thermometer is read: the temperature is the plan's, or the one that the user confirms."""

    _temperature = math.nan

    def head_for(self, setpoint: float) -> None:
        self.setpoint = setpoint
        manual = self._bench.plan.bench.controller == MANUAL
        self._temperature = self._ask() if manual else setpoint
        if simulated := self._bench.simulated:
            simulated.cryostat.place(self._temperature)
        self._log(StageReading(self._temperature), urgent=True)

    def _ask(self) -> float:
        journal, requests = self._journal, self._journal.requests
        requests.confirmed, requests.awaited = None, self.setpoint
        try:
            request = f"the stage to be brought to {self.setpoint:g} K by hand"
            journal.report(phase=AWAITING_CONFIRMATION, waiting_for=request)
            journal.notify("waiting for you", f"The run is waiting for {request}, and confirmed.")
            while (confirmed := requests.confirmed) is None:
                journal.checkpoint()
                self._clock.idle()
        finally:
            requests.awaited = None
        message = f"Measuring at {confirmed:g} K, as confirmed for {self.setpoint:g} K."
        far = abs(confirmed - self.setpoint) > self._rules.runaway
        journal.note("warning" if far else "info", "confirmed", message)
        return confirmed

    def read(self) -> float:
        self.temperatures.append(self._temperature)
        return self._temperature

    def settle(self) -> bool:
        self.deadline = self._clock.now() + self._rules.timeout
        return True


def stage_of(bench: Bench, journal: Journal, remaining: Callable[[], float]) -> SampleStage:
    if bench.controller:
        return ControlledStage(bench.controller, bench, journal, remaining)
    return StatedStage(bench, journal, remaining)
