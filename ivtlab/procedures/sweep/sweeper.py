"""Take one sweep, wherever the stage is: for a curve of a run, or to look at the contact."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from ivtlab.core.curve import Branch
from ivtlab.instruments.sources.settings import SourceSettings
from ivtlab.instruments.sources.smu import SourceFault
from ivtlab.procedures.bench.bench import Bench, source_for
from ivtlab.procedures.plans.keys import PlannedSweep
from ivtlab.procedures.plans.timing import ROOM_TEMPERATURE
from ivtlab.procedures.run.journal import Interruption, Journal
from ivtlab.procedures.sweep.contact import ContactFinding, RawSweep, first_look
from ivtlab.procedures.sweep.steps import SweepPath
from ivtlab.storage.records import Point

WATCH_INTERVAL = 4.0
"""Between readings of the thermometer during a sweep [s]."""
CHECK_STEPS = {"forward": 24, "reverse": 8}
"""The most steps in a sweep that only looks at the contact."""
CHECK_DELAY = 1.0
"""The longest delay in such a sweep [s]."""
AT_LIMIT = ContactFinding("short", "the source is at its compliance already at 0 V")

OnPoint = Callable[[Point], None]


@dataclass(frozen=True)
class Swept:
    points: list[Point]
    breakdown: float | None
    """Where a reverse sweep met breakdown or its compliance [V]."""


class Sweeper:
    """Drives the source through sweeps, and stores nothing. It calls `watch` every few seconds."""

    def __init__(
        self, bench: Bench, journal: Journal, watch: Callable[[], object] = lambda: None
    ) -> None:
        self._plan, self._smu = bench.plan, bench.smu
        self._journal, self._clock, self._watch = journal, journal.clock, watch
        self._watched = -math.inf

    @contextmanager
    def output(self, source: SourceSettings, phase: str) -> Iterator[None]:
        """Have the output on within the block. The database says "on" until it is surely off."""
        self._smu.configure(source)
        self._journal.checkpoint()
        self._journal.report(phase=phase, output="on")
        self._smu.output_on()
        try:
            yield
        except Interruption:
            self.switch_off()
            raise
        self.switch_off()

    def switch_off(self) -> None:
        self._smu.ramp_off()
        if self._journal.progress.output != "off":
            self._journal.report(output="off")
        if warning := self._smu.charge_warning():
            self._journal.note("warning", "charged", warning)

    def sweep(
        self,
        sweep: PlannedSweep,
        phase: str,
        temperature: float | None = None,
        on_start: Callable[[], OnPoint] = lambda: lambda point: None,
        two_wire: bool = False,
    ) -> Swept:
        """Take a sweep. Once the output is on, `on_start` returns what to give each point to."""
        path, points = SweepPath(sweep, temperature or ROOM_TEMPERATURE), []
        self._watched = self._clock.now()
        source = source_for(self._plan, sweep)
        if two_wire:
            # It only tells a short from an open sense lead, and must be quick.
            source = replace(source, two_wire=True, averages=1)
        with self.output(source, phase):
            on_point = on_start()
            self._wait(sweep.hold)
            for position, voltage in enumerate(path):
                self._journal.checkpoint()
                reading = self._smu.measure(voltage, self._wait)
                now, measured = self._clock.now(), reading[:3]
                points.append(Point(position, voltage, *measured, now, reading.current_range))
                on_point(points[-1])
                path.add(reading)
                self.watch_if_due()
        return Swept(points, path.breakdown)

    def watch_if_due(self) -> None:
        if self._clock.now() - self._watched >= WATCH_INTERVAL:
            self._watched = self._clock.now()
            self._watch()

    def _wait(self, seconds: float) -> None:
        end = self._clock.now() + seconds
        while (left := end - self._clock.now()) > 1e-6:
            self._journal.wait(min(left, WATCH_INTERVAL))
            self._journal.checkpoint()
            self.watch_if_due()

    def quick(self, branch: Branch) -> PlannedSweep:
        """A short form of the plan's sweep. It stays inside that sweep's voltage and current."""
        sweep = self._plan.sweeps()[branch]
        span = min(abs(sweep.stop), abs(self._plan.forward.stop))
        fine = 0.0 if getattr(sweep, "adaptive", False) else min(sweep.step, span)
        changes = {
            "stop": math.copysign(span, sweep.stop),
            # A plan of a few long steps would show no shape.
            "step": min(max(fine, span / CHECK_STEPS[branch]), span / 4),
            "nplc": min(sweep.nplc, 1.0),
            "delay": min(sweep.delay, CHECK_DELAY),
            "hold": 0.0,
            "up_and_down": False,
            "adaptive": False,
        }
        return sweep.model_copy(update=changes)

    def look(
        self,
        temperature: float | None,
        on_start: Callable[[Branch], OnPoint] = lambda branch: lambda point: None,
    ) -> tuple[ContactFinding | None, list[RawSweep]]:
        """Sweep quickly in each of the plan's directions; what is amiss, and the sweeps."""
        found = {}
        for branch in self._plan.sweeps():
            swept = self.sweep(
                self.quick(branch), "checking the contact", temperature, partial(on_start, branch)
            )
            sweep = found[branch] = RawSweep.of(branch, temperature, swept.points)
            if branch == "forward" and (not sweep or self._looks_shorted(sweep)):
                self.rule_out_sense_leads()
        forward = found["forward"]
        finding = first_look(forward, found.get("reverse")) if forward else AT_LIMIT
        return finding, [each for each in found.values() if each]

    @staticmethod
    def _looks_shorted(sweep: RawSweep) -> bool:
        return sweep.limited and sweep.end < sweep.asked[sweep.turn] / 10

    def rule_out_sense_leads(self) -> None:
        """Raise if a seeming short is an open sense lead, which also reads 0 V at compliance."""
        if not self._plan.smu.four_wire:
            return
        quick = self.quick("forward")
        changes = {"delay": 0.0, "step": max(quick.step, abs(quick.stop) / 10)}
        quickest = quick.model_copy(update=changes)
        swept = self.sweep(quickest, "checking the sense leads", two_wire=True)
        sweep = RawSweep.of("forward", None, swept.points)
        if sweep and not (sweep.limited and sweep.linear):
            raise SourceFault(
                "The sample looks shorted with four wires but not with two, so a sense lead is "
                "open. The output is off: check both sense leads."
            )
