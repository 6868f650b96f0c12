"""Use the diode as its own thermometer, and wait until the sample has caught up with the stage."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, replace

from ivtlab.core.advice import Option
from ivtlab.core.units import format_duration
from ivtlab.instruments.sources.settings import SourceSettings
from ivtlab.procedures.bench.bench import Bench, source_for, sources
from ivtlab.procedures.run.journal import Journal
from ivtlab.procedures.stage.sample_stage import Obstacle
from ivtlab.procedures.stage.stage import SampleStage
from ivtlab.procedures.sweep.lag import SampleLag
from ivtlab.procedures.sweep.sweeper import Sweeper

TOLERANCE = 0.35
"""How far the sample may be from the stage, in a plan without [probe] [K]."""
CURRENT = 1e-5
"""Above most leakage, and too little to warm a diode [A]."""
LEAST_CURRENT = 1e-8
"""A smaller one is too easily upset by light and pickup [A]."""
NPLC = 5.0
"""The probe has time to spare, and uses it against noise."""
BURST = 8
"""Readings of the diode for each of the stage, while the run waits only because of noise."""
BASELINE = 120.0
"""The probe reads the diode for this much of the dwell [s]."""
REFIT = 5
"""Readings of the stage between two fits, once the sample is known to lag."""
STEEP = 3.0
"""At this d ln I / d ln V, the current is clearly the junction's."""
LINEAR = 1.2
"""Below this d ln I / d ln V, the current may be a resistor's."""
STRIDE = 3.0
"""The most that the current may change by in a step to the probe's point, and while there."""
MOST_STEPS = 80
"""On the way to that point."""
NOTABLE_LAG = 60.0
"""The user is told of a longer one [s]."""


@dataclass(frozen=True)
class _Point:
    """Of the forward curve: `voltage` [V], `current` above that at 0 V [A], d ln I / d ln V."""

    voltage: float
    current: float
    steepness: float


class SampleProbe:
    """Settles the stage, and reads the diode meanwhile, so that a quick sample costs no time.

    With a [probe] table the source forces its current. Without one it holds a point of the forward
    sweep, which any source can, and the current is turned into the voltage at a fixed current.
    """

    def __init__(
        self, bench: Bench, journal: Journal, sweeper: Sweeper, stage: SampleStage
    ) -> None:
        self._plan, self._smu, self._journal = bench.plan, bench.smu, journal
        self._sweeper, self._stage, self._clock = sweeper, stage, journal.clock
        plan, rules = bench.plan, bench.plan.temperature
        self._used = bool(plan.probe or (bench.controller and rules.probe and rules.dwell))
        self._tolerance = plan.probe.tolerance if plan.probe else TOLERANCE
        self._sign = math.copysign(1.0, plan.forward.stop)
        self._lag, self._output = SampleLag(), ExitStack()
        self._source: SourceSettings | None = None
        self._told: set[str] = set()
        self._point: _Point | None = None
        self._dark = 0.0
        """The current at 0 V [A]."""
        self._due = math.inf
        """When the diode is first read, on the run's clock."""
        self._is_on = self._is_blind = False
        if self._used:
            stage.on_poll = self._take_reading

    def lose_track(self) -> None:
        """The stage has gone unwatched, or astray."""
        self._lag.lose_track()

    def settle(self) -> bool:
        """Wait for the stage and the sample. If either fails, the stage's `obstacle` says why."""
        stage, self._due, self._point = self._stage, math.inf, None
        self._is_on = self._is_blind = False
        self._lag.start_readings()
        with self._output:
            try:
                return stage.settle() and (not self._used or self._wait_for_sample())
            finally:
                self._is_blind = True

    def _wait_for_sample(self) -> bool:
        stage, lag, self._due = self._stage, self._lag, -math.inf
        while True:
            left = self._distance()
            if left <= self._tolerance and stage.is_in_band():
                break
            if self._clock.now() >= stage.deadline:
                stage.obstacle = Obstacle(self._obstacle(left), (Option("temperature.timeout"),))
                return False
            self._journal.wait_for("the sample to catch up with the stage")
            lags = lag.shortest > NOTABLE_LAG
            for _ in range(REFIT if lags else 1):
                kelvin = stage.poll()
            if not lags and self._tolerance < left < math.inf:
                for _ in range(BURST - 1):
                    self._take_reading(kelvin)
        if not self._is_blind:
            lag.arrive(self._tolerance)
        if lag.shortest > NOTABLE_LAG and "lag" not in self._told:
            self._told.add("lag")
            message = (
                f"The sample lags behind the thermometer by {format_duration(lag.shortest)} or "
                "more, so the run waits for it at each temperature."
            )
            self._journal.note("info", "probe", message)
        return True

    def _distance(self) -> float:
        """The most that the sample can be from the stage [K]."""
        lag, point = self._lag, self._point
        if self._is_blind:
            return lag.foreseen()
        if point and point.steepness <= LINEAR:
            return lag.wary_bound()
        # A shunt's share of the current tells nothing of the temperature.
        return lag.bound(1 - 1 / point.steepness if point else 1.0)

    def _obstacle(self, left: float) -> str:
        if left <= self._tolerance:
            return "the stage left its band while the run waited for the sample"
        distance = f"up to {left:.2g} K" if left < math.inf else "far"
        return (
            f"the diode shows that the sample may still be {distance} from the stage: raise "
            "temperature.timeout"
        )

    def _take_reading(self, kelvin: float) -> None:
        now = self._clock.now()
        self._lag.follow(now, kelvin)
        if self._is_blind:
            return
        if not self._is_on:
            if not self._stage.is_in_band():
                self._due = math.inf
                return
            self._due = min(self._due, now + self._plan.temperature.dwell - BASELINE)
            if now < self._due:
                return
            self._is_on = True
            self._lag.expect_warming()
            self._output.enter_context(self._sweeper.output(self._settings(), "settling"))
        voltage = self._forced_voltage() if self._plan.probe else self._equivalent_voltage()
        if self._is_blind:
            self._output.close()
        elif voltage is not None:
            self._stage.sample_warmed(self._lag.add(voltage / self._plan.sample.cells))

    def _settings(self) -> SourceSettings:
        if self._plan.probe:
            return sources(self._plan)["probe"]
        if not self._source:
            source = source_for(self._plan, self._sweeper.quick("forward"))
            slow = replace(source, nplc=NPLC, averages=1)
            self._source = source if any(self._smu.driver.objections(slow)) else slow
        return self._source

    def _forced_voltage(self) -> float | None:
        assert self._plan.probe
        reading = self._smu.measure(self._sign * self._plan.probe.current)
        if reading.flags:
            self._give_up("the probe needs more than forward.stop", " Lower probe.current.")
            return None
        return self._sign * reading.voltage

    def _equivalent_voltage(self) -> float | None:
        """The voltage that the point's current would need now [V]; None while it finds a point."""
        if point := self._point:
            ratio = (self._current_at(point.voltage) - self._dark) / point.current
            if 1 / STRIDE < ratio < STRIDE:
                return point.voltage * (1 - math.log(ratio) / point.steepness)
            self._smu.driver.reliably(self._smu.ramp_down)
        self._lag.start_readings()
        self._point = self._find_point()
        if not self._point:
            self._give_up("the sample carries too little current up to forward.stop")
        elif self._point.steepness <= LINEAR:
            self._warn("the sample is nearly a resistor", "so the probe may miss a lag.")
        return None

    def _current_at(self, voltage: float) -> float:
        """Forward [V, A]; infinite at the compliance."""
        self._journal.checkpoint()
        reading = self._smu.measure(self._sign * voltage)
        return math.inf if reading.flags else self._sign * reading.current

    def _find_point(self) -> _Point | None:
        """Walk up the forward curve, no further than is needed, to where it is most a diode."""
        stop, most = abs(self._plan.forward.stop), self._smu.compliance / STRIDE
        longest, wanted = self._sweeper.quick("forward").step, min(CURRENT, most / STRIDE)
        self._dark = self._current_at(0.0)
        floor = max(LEAST_CURRENT, 10 * abs(self._dark))
        voltage, current, step, points = 0.0, 0.0, longest, []
        for _ in range(MOST_STEPS):
            if voltage >= stop or current >= most or floor >= most:
                break
            further = min(round(voltage + step, 6), stop)
            higher = self._current_at(further) - self._dark
            self._sweeper.watch_if_due()
            if higher > min(STRIDE * max(current, wanted), STRIDE * most) and step > longest / 200:
                step /= 2
                continue
            if voltage and floor < higher < 2 * most:
                rise = math.log(higher / max(current, floor / STRIDE))
                points.append(_Point(further, higher, rise / math.log(further / voltage)))
                if higher >= wanted and points[-1].steepness >= STEEP:
                    break
            if higher < 1.5 * max(current, floor):
                step = min(2 * step, longest)
            voltage, current = further, higher

        def merit(point: _Point) -> float:
            return (point.steepness - 1) / point.voltage * min(point.current / wanted, 1.0) ** 0.5

        if curved := [each for each in points if each.steepness > LINEAR]:
            return max(curved, key=merit)
        # A junction behind a large resistance still shifts the line with its temperature.
        line = [replace(each, steepness=1.0) for each in points]
        return min(line, key=lambda each: abs(math.log(each.current / wanted)), default=None)

    def _give_up(self, reason: str, advice: str = "") -> None:
        self._is_blind = True
        waits = "Wherever that is so, the run waits only for a lag seen before."
        self._warn(reason, f"so it cannot show whether the sample lags. {waits}{advice}")

    def _warn(self, reason: str, consequence: str) -> None:
        if reason not in self._told:
            self._told.add(reason)
            message = f"At {self._stage.setpoint:g} K {reason}, {consequence}"
            self._journal.note("warning", "probe", message)
