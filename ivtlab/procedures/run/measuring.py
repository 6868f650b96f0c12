"""Walk the temperature grid: settle, sweep forward, sweep reverse, and store each point at once."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ivtlab.core.advice import Option
from ivtlab.core.curve import CurveFlag
from ivtlab.instruments.troubles import Fault, Trouble
from ivtlab.procedures.bench.bench import Bench
from ivtlab.procedures.plans.grid import Curves, missing_curves, run_setpoints
from ivtlab.procedures.plans.keys import NO_CONTROLLER
from ivtlab.procedures.plans.timing import Forecast
from ivtlab.procedures.run.journal import PAUSED, Journal, Paused, Skipped
from ivtlab.procedures.run.upsets import Upsets
from ivtlab.procedures.stage.stage import POLL_INTERVAL, stage_of
from ivtlab.procedures.sweep.guards import SampleWatch
from ivtlab.procedures.sweep.probe import SampleProbe
from ivtlab.procedures.sweep.sweeper import Sweeper
from ivtlab.storage.records import Point
from ivtlab.storage.store import Store

MOST_ATTEMPTS = 3
"""How often a curve is measured while the temperature drifts, before it is kept and flagged."""


class Measurement:
    """Measures the curves that a run lacks. Whatever it raises, the caller shuts the bench down.

    `on_point` is told of each reading, with its temperature [K], once it is on disk.
    """

    def __init__(
        self, bench: Bench, store: Store, journal: Journal, on_point: Callable[[float, Point], None]
    ) -> None:
        self._plan = bench.plan
        self._store, self._journal = store, journal
        self._clock, self._rules = journal.clock, bench.plan.temperature
        self._setpoints = run_setpoints(self._plan, store, journal.run_id)
        self._missing = missing_curves(self._plan, store, journal.run_id)
        ahead = [self._setpoints[step] for step in self._missing]
        self._forecast = Forecast(self._plan, ahead, bench.temperature)
        self._arrived = self._clock.now()
        self._stage = stage_of(bench, journal, self._remaining)
        self._sweeper = Sweeper(bench, journal, self._stage.read)
        self._sample = SampleWatch(self._plan, store, journal, self._sweeper)
        self._sample.on_point = on_point
        self._probe = SampleProbe(bench, journal, self._sweeper, self._stage)
        self._upsets = Upsets(
            self._plan,
            store,
            journal,
            switch_off=self._sweeper.switch_off,
            off_state=bench.smu.driver.OFF_STATE,
            watch=self._stage.read,
            retest=self._sample.retest_contact,
            hold=self._hold,
        )
        self._by_hand = not bench.controller
        self._headed_for: int | None = None
        """The step whose temperature the stage was last asked for."""

    def _remaining(self) -> float:
        return self._forecast.remaining(self._clock.now() - self._arrived)

    def run(self) -> tuple[str, tuple[Option, ...]]:
        """Measure to the end; return what was skipped and why, in words, and their advice."""
        upsets = self._upsets
        if self._missing:
            # A skip is meant for the first temperature, so it is kept for that.
            try:
                upsets.outlast(self._check_contact)
            except Skipped:
                self._journal.requests.skip = True
        while True:
            self._walk_grid()
            upsets.conclude()
            with suppress(Skipped):
                upsets.outlast(self._stage.leave)
            if not self._take_in_additions():
                break
        self._sample.conclude()
        self._journal.report(step=len(self._setpoints), remaining=None)
        return upsets.summary(), upsets.advice

    def _walk_grid(self) -> None:
        journal = self._journal
        while self._take_in_additions() or self._missing:
            step = next(iter(self._missing))
            curves = self._missing.pop(step)
            self._arrived, setpoint = self._clock.now(), self._setpoints[step]
            journal.report(
                phase="settling", step=step, setpoint=setpoint, remaining=self._remaining()
            )
            measured = self._upsets.visit(setpoint, partial(self._visit, step, curves))
            self._forecast.advance(self._clock.now() - self._arrived if measured else None)

    def _take_in_additions(self) -> bool:
        """Queue the temperatures that the user has added, and return whether there were any."""
        journal, known = self._journal, len(self._setpoints)
        if not journal.requests.extended:
            return False
        journal.requests.extended = False
        missing = missing_curves(self._plan, self._store, journal.run_id)
        new = {step: curves for step, curves in missing.items() if step >= known}
        self._setpoints = run_setpoints(self._plan, self._store, journal.run_id)[: known + len(new)]
        self._missing |= new
        self._forecast.extend(self._setpoints[known:])
        journal.report(steps=len(self._setpoints), remaining=self._remaining())
        return bool(new)

    def _check_contact(self) -> None:
        self._journal.report(step=next(iter(self._missing)))
        temperature = self._stage.read()
        if self._plan.bench.controller == NO_CONTROLLER:
            temperature = self._setpoints[0]
        self._sample.check_contact(temperature if temperature > 0 else None)

    def _visit(self, step: int, curves: Curves) -> None:
        """Measure the curves of one temperature, and take each off the list as it is complete."""
        if not math.isnan(self._stage.setpoint):
            self._hold(self._stage.read)
        self._journal.checkpoint()
        if self._headed_for == step:
            self._probe.lose_track()
        # After an upset a ramp starts again, but a person is not asked again.
        if not (self._by_hand and self._headed_for == step):
            self._stage.head_for(self._setpoints[step])
            self._headed_for = step
        settled = self._settle()

        def after_sweep() -> CurveFlag:
            self._journal.report(remaining=self._remaining())
            self._stage.observe()
            return CurveFlag(0) if settled else CurveFlag.UNSETTLED

        while curves:
            (branch, repeat), fault, drifts = curves[0], "", 0
            while True:
                self._stage.read()
                if self._hold(self._stage.read) or (settled and not self._stage.is_in_band()):
                    settled = self._settle()
                    self._stage.read()
                repeats = self._rules.if_drifted == "repeat" and drifts + 1 < MOST_ATTEMPTS
                del self._stage.temperatures[:-1]
                status, fault = self._sample.take_curve(
                    branch,
                    self._stage.temperatures,
                    after_sweep,
                    (step, self._setpoints[step], repeat),
                    if_drifted="superseded" if settled and repeats else "complete",
                    if_faulty="partial" if fault else "superseded",
                )
                if status == "complete":
                    break
                if status == "partial":
                    raise self._sample.failure(fault)
                if fault:
                    self._journal.note("warning", "contact", f"{fault} It is measured again.")
                else:
                    drifts += 1
                    settled = self._settle()
            del curves[0]
            self._upsets.start_afresh()

    def _hold(self, watch: Callable[[], object]) -> bool:
        """Wait while the run is paused, with the output off. `watch` guards the stage."""
        journal = self._journal
        if not journal.requests.pause:
            return False
        journal.report(phase=PAUSED)
        began = polled = self._clock.now()
        while journal.requests.pause:
            journal.checkpoint()
            self._take_in_additions()
            before = self._clock.now()
            self._clock.idle()
            if before - polled >= POLL_INTERVAL:
                polled = before
                watch()
            self._arrived += self._clock.now() - before
        journal.note("info", "paused", f"Paused for {self._clock.now() - began:.0f} s.")
        return True

    def _settle(self) -> bool:
        """Wait for the temperature, and return whether it settled. If not, follow the plan."""
        while True:
            self._hold(self._stage.read)
            self._journal.report(phase="settling")
            try:
                if self._probe.settle():
                    return True
                break
            except Paused:
                continue
        setpoint, (found, advice) = self._stage.setpoint, self._stage.obstacle
        if self._rules.if_unsettled == "skip":
            raise Skipped("which did not settle", f"At {setpoint:g} K, {found}.", advice)
        message = f"{setpoint:g} K did not settle ({found})"
        if self._rules.if_unsettled == "stop":
            message += ", and temperature.if_unsettled says to stop."
            advice += (Option("temperature.if_unsettled"),)
            raise Fault(message, trouble=Trouble.UNSETTLED, advice=advice)
        self._journal.note("warning", "unsettled", f"{message}: its curves are flagged.")
        return False
