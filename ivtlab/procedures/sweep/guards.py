"""Take curves under guard: check the contact first, then flag each curve and judge the sample."""

import math
from collections.abc import Callable
from statistics import fmean

from ivtlab.core.advice import Option
from ivtlab.core.curve import Branch, CurveFlag
from ivtlab.instruments.troubles import Fault, Trouble
from ivtlab.procedures.plan import Plan
from ivtlab.procedures.run.journal import Journal
from ivtlab.procedures.sweep.contact import ContactFinding, RawSweep, change, sudden_fault
from ivtlab.procedures.sweep.sweeper import AT_LIMIT, OnPoint, Sweeper
from ivtlab.storage.records import CurveRecord, CurveStatus, Point
from ivtlab.storage.store import Store

_ADVICE = {
    "open": (
        "The contact seems to be open: {}. Check the probes and leads. A diode that is the wrong "
        "way round, or needs more than forward.stop, looks the same."
    ),
    "short": "The sample seems to be shorted: {}. Check the probes and leads.",
    "resistor": "The sample is a resistor and not a diode: {}.",
    "reversed": (
        "The diode seems to be the wrong way round: {}. Swap its leads, or start a new run with "
        "the signs of forward.stop and reverse.stop swapped."
    ),
}
_UNSURE_TEMPERATURE = CurveFlag.UNSETTLED | CurveFlag.DRIFTED


class SampleWatch:
    """Takes the curves of a run or a single sweep, and holds each against the earlier ones."""

    def __init__(self, plan: Plan, store: Store, journal: Journal, sweeper: Sweeper) -> None:
        self._plan, self._store, self._journal, self._sweeper = plan, store, journal, sweeper
        self.on_point: Callable[[float, Point], None] = lambda kelvin, point: None
        """Told of each reading of a curve, with its temperature [K], once it is on disk."""
        self._sound: dict[Branch, list[RawSweep]] = {"forward": [], "reverse": []}
        self._first_visits: dict[tuple[Branch, float | None], tuple[int | None, RawSweep]] = {}
        self._measured = False
        self._conducted = False
        self._failed: Fault | None = None
        self._temperature = math.nan
        """Of the last curve [K]."""
        for record in store.curves.complete(journal.run_id):
            points = store.curves.points(record.id)
            if sweep := RawSweep.of(record.branch, record.temperature, points):
                self._remember(record, sweep)

    def check_contact(self, temperature: float | None) -> None:
        """Sweep where the stage is now, and warn while the user is still at the bench."""
        curves, journal = self._store.curves, self._journal

        def store(branch: Branch) -> OnPoint:
            curve = curves.begin_check(journal.run_id, branch, temperature, journal.clock.now())
            return lambda point: curves.add_point(curve, point)

        finding, sweeps = self._sweeper.look(temperature, store)
        if finding:
            journal.note("warning", "contact", _ADVICE[finding.kind].format(finding.evidence))
        if not finding or finding.kind == "resistor":
            for sweep in sweeps:
                self._sound[sweep.branch].insert(0, sweep)

    def take_curve(
        self,
        branch: Branch,
        temperatures: list[float],
        after_sweep: Callable[[], CurveFlag],
        place: tuple[int | None, float | None, int] = (None, None, 0),
        if_drifted: CurveStatus = "complete",
        if_faulty: CurveStatus = "complete",
    ) -> tuple[CurveStatus, str]:
        """Measure, store and flag a curve; return its status, and any contact fault in words.

        `temperatures` [K] holds the reading before the sweep, and the caller adds the later ones.
        `after_sweep` adds the last, and returns the flags that only the caller can know.
        `place` is a run's step, setpoint [K] and repeat.
        """
        journal, curves, curve = self._journal, self._store.curves, 0
        step, setpoint, repeat = place

        def store(point: Point) -> None:
            curves.add_point(curve, point)
            self.on_point(temperatures[-1], point)

        def begin() -> OnPoint:
            nonlocal curve
            start = temperatures[0], journal.clock.now()
            curve = curves.begin(journal.run_id, step, branch, setpoint, *start, repeat)
            return store

        sweep = self._plan.sweeps()[branch]
        swept = self._sweeper.sweep(sweep, f"{branch} sweep", temperatures[0], begin)
        flags, ended = after_sweep(), journal.clock.now()
        drift, mean = max(temperatures) - min(temperatures), fmean(temperatures)
        drifted = drift > self._plan.temperature.sweep_drift
        flags |= CurveFlag.DRIFTED * drifted | CurveFlag.BREAKDOWN * (swept.breakdown is not None)
        raw = RawSweep.of(branch, mean, swept.points)
        fault, self._failed, self._temperature = self._fault_in(branch, raw), None, mean
        # A curve that an open sense lead has spoilt must not be closed as complete.
        if fault and fault.kind == "short" and if_faulty != "partial":
            self._sweeper.rule_out_sense_leads()
        # Light and surface leakage come and go, and can be all that a reverse sweep carries.
        if fault and branch == "reverse" and not self._forward_fault():
            fault = None
        status = if_faulty if fault else if_drifted if drifted else "complete"
        curves.finish(curve, status, mean, temperatures[-1], ended, flags)

        name = f"The {branch} curve" + (f" at {setpoint:g} K" if setpoint else "")
        if not fault or status == "complete":
            if swept.breakdown is not None:
                self._warn_of_breakdown(name, swept.breakdown)
            if drifted:
                fate = "flagged" if status == "complete" else "measured again"
                message = f"{name} drifted by {drift:.2f} K, and is {fate}."
                journal.note("warning", "drifted", message)
        if fault:
            state = "an open contact" if fault.kind == "open" else "a short"
            return status, f"{name} shows {state}: {fault.evidence}."
        if raw and status == "complete":
            self._accept(curves.get(curve), raw)
        return status, ""

    def _fault_in(self, branch: Branch, sweep: RawSweep | None) -> ContactFinding | None:
        sound = self._sound[branch]
        return sudden_fault(sweep, sound) if sweep else AT_LIMIT if sound else None

    def _forward_fault(self) -> ContactFinding | None:
        """What a quick forward sweep shows to be wrong with the contact. It is not stored."""
        sweeper, kelvin = self._sweeper, self._temperature
        swept = sweeper.sweep(sweeper.quick("forward"), "checking the contact", kelvin)
        return self._fault_in("forward", RawSweep.of("forward", kelvin, swept.points))

    def failure(self, fault: str) -> Fault:
        """The upset for a contact that has shown a `fault` in two sweeps in a row."""
        message = f"{fault} So did the sweep before it: check the probes and leads."
        advice = []
        if self._plan.smu.if_contact_fails == "stop":
            advice.append(Option("smu.if_contact_fails", "continue"))
            message += ' With smu.if_contact_fails = "continue", a run skips such a temperature.'
        self._failed = Fault(message, trouble=Trouble.CONTACT_FAILED, advice=advice)
        return self._failed

    def retest_contact(self) -> None:
        """Raise again if the contact had failed, and still does."""
        if self._failed and self._forward_fault():
            raise self._failed
        self._failed = None

    def _warn_of_breakdown(self, name: str, voltage: float) -> None:
        message = f"{name} ended at {voltage:g} V, because of breakdown or the compliance."
        if abs(voltage) <= abs(self._plan.forward.stop):
            message += " Is the diode the wrong way round, or reverse.compliance too low?"
        self._journal.note("warning", "breakdown", message)

    def _accept(self, record: CurveRecord, sweep: RawSweep) -> None:
        """Take in a complete curve, and say so if an earlier visit gave another."""
        step, first = self._first_visits.get((record.branch, record.setpoint), (None, None))
        comparable = step != record.step and not record.flags & _UNSURE_TEMPERATURE
        if first and comparable and (factor := change(first, sweep)):
            message = (
                f"The diode has changed: back at {record.setpoint:g} K, its {record.branch} "
                f"current is up to {factor:.3g} times what it was. The diode may have "
                "degraded while the curves in between were measured."
            )
            self._journal.note("warning", "changed", message)
        self._remember(record, sweep)

    def _remember(self, record: CurveRecord, sweep: RawSweep) -> None:
        self._sound[record.branch].append(sweep)
        self._measured, self._conducted = True, self._conducted or sweep.conducts
        if not record.flags & _UNSURE_TEMPERATURE:
            self._first_visits.setdefault((record.branch, record.setpoint), (record.step, sweep))

    def conclude(self) -> None:
        if self._measured and not self._conducted:
            message = "No curve of this run carries a current: the contact may have been open."
            self._journal.note("warning", "contact", message)
