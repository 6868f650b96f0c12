"""Prove a plan's drivers on their instruments, with a resistor in place of the sample."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import linear_regression
from typing import Any, Literal

from ivtlab.core.errors import InstrumentError, IvtlabError
from ivtlab.core.units import format_quantity
from ivtlab.instruments.sources.settings import SourceReading, SourceSettings
from ivtlab.instruments.trace import TraceFile
from ivtlab.procedures.bench.bench import SHORT_RETRY_WAITS, Bench, simulate, sources
from ivtlab.procedures.bench.checking import bench_warnings
from ivtlab.procedures.plan import Plan
from ivtlab.procedures.plans.keys import MANUAL, NO_CONTROLLER
from ivtlab.procedures.plans.summary import stage_after_shutdown
from ivtlab.procedures.run.journal import Journal, Requests, Stopped
from ivtlab.procedures.run.signals import on_signals
from ivtlab.procedures.stage.stage import stage_of
from ivtlab.procedures.sweep.contact import OPEN_RESISTANCE
from ivtlab.procedures.sweep.sweeper import Sweeper

STEP = 3.0
"""How far the stage is moved [K]."""
FOLLOWED = 0.8
"""The share of that step which the sensor must cover."""
STAGE_PATIENCE = 1200.0
"""The longest wait for it, beyond the ramp [s]."""
STRAIGHT = 0.03
"""A resistor's points lie within this share of the top current from a line through zero."""
LEAST_RESISTANCE = 2.0
"""A test resistor below this cannot be told from a short circuit [Ω]."""
LIMIT_TOLERANCE = 0.15
"""The share by which the current in compliance may differ from the compliance."""

Result = Literal["passed", "FAILED", "not tested"]


@dataclass(frozen=True)
class Step:
    name: str
    result: Result
    detail: str

    def __str__(self) -> str:
        return f"{self.result:12}{self.name}: {self.detail}"


@dataclass(frozen=True)
class Exercise:
    steps: tuple[Step, ...]
    instruments: dict[str, dict[str, Any]]
    """By role: the identity, and how each was found."""
    notes: tuple[str, ...]
    """Warnings, and the faults that were overcome."""

    @property
    def passed(self) -> bool:
        return all(step.result != "FAILED" for step in self.steps)


def suitable_resistance(plan: Plan) -> float:
    """A resistance that draws about half the compliance at the end of the forward sweep [Ω]."""
    return float(f"{max(2 * abs(plan.forward.stop) / plan.forward.compliance, 10.0):.0e}")


def exercise_question(plan: Plan, after_off: str | None = None) -> tuple[str, str]:
    """What the exercise will do, and what the user must confirm before it does."""
    ohms = format_quantity(suitable_resistance(plan), "ohm")
    limit = format_quantity(plan.forward.compliance, "A")
    actions = f"applies up to {abs(plan.forward.stop):g} V and {limit}"
    if plan.bench.controller not in (MANUAL, NO_CONTROLLER):
        actions += f", and moves the stage by {STEP:g} K. "
        actions += f"Afterwards {stage_after_shutdown(plan, after_off)}"
    question = f"Is a resistor of about {ohms} connected in place of the sample?"
    return f"The exercise {actions}.", question


def exercise(
    plan: Plan,
    folder: Path | None,
    trace: Path,
    on_step: Callable[[Step], object],
    should_stop: Callable[[], bool] = lambda: False,
) -> Exercise:
    """Run the steps until one fails, and then shut down. Every message is added to `trace`.

    No step goes beyond the voltage or the compliance of the plan's sweeps, or beyond its
    temperature limits. The heater is left alone unless a resistor has been found.
    """
    simulated, requests = simulate(plan, folder, suitable_resistance(plan)), Requests()
    journal = Journal(simulated.clock if simulated else None, requests, 1)
    journal.trace, journal.retry_waits = TraceFile(trace), SHORT_RETRY_WAITS
    steps: list[Step] = []
    bench: Bench | None = None

    def add(step: Step) -> None:
        steps.append(step)
        on_step(step)

    with on_signals(lambda number: setattr(requests, "stop", True)):
        name, failure, unsafe = "connecting", None, []
        try:
            bench = Bench(plan, journal, simulated)
            journal.should_stop = lambda: requests.stop or should_stop()
            add(Step(name, "passed", "; ".join(bench.identities.values())))
            for name, test in _Tests(bench, journal):
                add(Step(name, *test()))
        except Stopped:
            failure = "stopped by the user"
        except IvtlabError as error:
            failure = " ".join(str(error).split())
        finally:
            journal.should_stop = lambda: False
            unsafe = bench.shutdown() if bench else []
            journal.end_trace()
    if failure:
        add(Step(name, "FAILED", failure))
    notes = [message for _, _, message in journal.notes]
    if not bench:
        return Exercise(tuple(steps), {}, tuple(notes))
    add(_shutdown_step(bench, unsafe))
    found = {role: {"identity": x} | bench.settings(role) for role, x in bench.identities.items()}
    return Exercise(tuple(steps), found, (*bench_warnings(bench), *notes))


def _shutdown_step(bench: Bench, unsafe: list[str]) -> Step:
    if unsafe:
        return Step("shutdown", "FAILED", " ".join(unsafe))
    heater = ""
    if bench.controller:
        heater = ", and so is the heater" if bench.heating else ", and the heater is as it was"
        if bench.heating and bench.controller.driver.after_off:
            heater = f", and {bench.controller.driver.after_off}"
    return Step("shutdown", "passed", f"the output is {bench.smu.driver.OFF_STATE}{heater}")


class _Tests:
    """The exercise's steps. Each returns a result and a detail, or raises `InstrumentError`."""

    def __init__(self, bench: Bench, journal: Journal) -> None:
        self._bench, self._journal, self._plan = bench, journal, bench.plan
        self._sweeper = Sweeper(bench, journal)
        self._sources = {x: replace(y, delay=0.0) for x, y in sources(bench.plan).items()}
        self._ohms, self._top = math.nan, (math.nan, math.nan)

    def __iter__(self) -> Iterator[tuple[str, Callable[[], tuple[Result, str]]]]:
        yield "resistor", self._resistor
        yield "other polarity", self._other_polarity
        yield "compliance", self._compliance
        yield "stage", self._stage

    def _refusal(self, evidence: str) -> InstrumentError:
        wanted = format_quantity(suitable_resistance(self._plan), "ohm")
        return InstrumentError(
            f"This does not look like the resistor: {evidence}. Connect about {wanted} in place of "
            "the sample. If that is there, check the leads and the driver's units and signs."
        )

    def _resistor(self) -> tuple[Result, str]:
        swept = self._sweeper.sweep(self._sweeper.quick("forward"), "exercise")
        points = [each for each in swept.points if not each.flags]
        voltages, currents = [x.voltage or 0.0 for x in points], [x.current or 0.0 for x in points]
        if len(set(voltages)) < 4:
            raise self._refusal("the compliance is reached almost at once")
        slope = linear_regression(voltages, currents, proportional=True).slope
        top = max(map(abs, currents))
        if top < max(map(abs, voltages)) / OPEN_RESISTANCE:
            raise self._refusal("no current flows")
        if slope < 0:
            raise self._refusal("the current has the opposite sign to the voltage")
        misses = (abs(y - slope * x) for x, y in zip(voltages, currents, strict=True))
        if max(misses) > STRAIGHT * top:
            raise self._refusal("the current is not proportional to the voltage")
        if slope > 1 / LEAST_RESISTANCE:
            raise self._refusal("it is a short circuit")
        self._ohms, self._top = 1 / slope, (points[-1].set_voltage or 0.0, abs(currents[-1]))
        ohms = format_quantity(self._ohms, "ohm", 4)
        return "passed", f"{ohms} from {len(points)} points. Compare that with its marking."

    def _point(self, source: SourceSettings, volts: float) -> SourceReading:
        with self._sweeper.output(source, "exercise"):
            return self._bench.smu.measure(volts)

    def _other_polarity(self) -> tuple[Result, str]:
        if not (reverse := self._plan.reverse):
            return "not tested", "the plan has no reverse sweep"
        most = self._bench.compliances["reverse"] * self._ohms / 2
        volts = math.copysign(min(abs(reverse.stop), abs(self._top[0]), most), reverse.stop)
        reading = self._point(self._sources["reverse"], volts)
        found = f"{format_quantity(reading.current, 'A')} at {reading.voltage:.3g} V"
        if abs(reading.voltage) < abs(volts) / 2 and not reading.flags:
            return "not tested", "the source's steps are too coarse for this resistor"
        # The millivolt allows for a meter's offset.
        error = abs(reading.current * self._ohms - reading.voltage)
        if not error <= 2 * STRAIGHT * abs(volts) + 1e-3:
            raise self._refusal(f"it passes {found}, which does not match the forward sweep")
        return "passed", found

    def _compliance(self) -> tuple[Result, str]:
        """Test the compliance, where even a source that does not limit stays within the plan."""
        smu, (volts, amperes) = self._bench.smu, self._top
        source = replace(self._sources["forward"], current=amperes / 2, current_range=None)
        try:
            smu.configure(source)
        except InstrumentError as error:
            return "not tested", f"it takes no limit below what this resistor draws. {error}"
        reading = self._point(source, volts)
        current, limit = (format_quantity(x, "A") for x in (abs(reading.current), smu.compliance))
        found = f"{current} flows at a compliance of {limit}"
        if not (reading.flags and abs(abs(reading.current) / smu.compliance - 1) < LIMIT_TOLERANCE):
            raise InstrumentError(f"{found}, so the compliance does not hold.")
        return "passed", found

    def _stage(self) -> tuple[Result, str]:
        bench, clock, rules = self._bench, self._journal.clock, self._plan.temperature
        if not bench.controller:
            return "not tested", "the plan has no temperature controller"
        start = bench.controller.read_stage().temperature
        target = next((x for x in (start + STEP, start - STEP) if self._is_allowed(x)), None)
        if target is None:
            return "not tested", f"a step of {STEP:g} K from {start:.1f} K would pass a limit"
        stage, began = stage_of(bench, self._journal, lambda: 0.0), clock.now()
        bench.heating = True
        stage.head_for(target)
        deadline = began + 60 * STEP / rules.ramp + min(rules.timeout, STAGE_PATIENCE)
        while True:
            stage.poll()
            kelvin, seconds = bench.controller.read_stage().temperature, clock.now() - began
            found = f"asked for {target:.1f} K, it went from {start:.1f} K to {kelvin:.1f} K"
            if (kelvin - start) / (target - start) >= FOLLOWED:
                return "passed", f"{found} in {seconds:.0f} s"
            if clock.now() > deadline:
                raise InstrumentError(f"The stage does not follow: {found} in {seconds:.0f} s.")

    def _is_allowed(self, kelvin: float) -> bool:
        limits, controller = self._plan.limits, self._bench.controller
        if not controller or any(controller.objections(kelvin, self._plan.temperature.ramp)):
            return False
        within = (limits.min_temperature or STEP) <= kelvin <= limits.max_temperature
        return within and not controller.too_cold(kelvin)
