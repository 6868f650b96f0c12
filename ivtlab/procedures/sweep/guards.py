"""The sample through a run: a look at its contact first, then each curve against the earlier."""

from ivtlab.core.curve import Branch, CurveFlag
from ivtlab.core.errors import InstrumentError
from ivtlab.procedures.run.journal import Journal
from ivtlab.procedures.sweep.contact import ContactFinding, RawSweep, change, sudden_fault
from ivtlab.procedures.sweep.sweeper import AT_LIMIT, OnPoint, Sweeper
from ivtlab.storage.records import CurveRecord
from ivtlab.storage.store import Store

_ADVICE = {
    "open": (
        "The contact seems to be open: {}. Check the probes and leads. A diode that is the wrong "
        "way round, or needs more than forward.stop, looks the same."
    ),
    "short": "The sample seems to be shorted: {}. Check the probes and leads.",
    "resistor": "The sample is a resistor and not a diode: {}.",
    "reversed": (
        "The diode seems to be the wrong way round: {}. Swap its leads, or the signs of "
        "forward.stop and reverse.stop."
    ),
}
_UNSURE_TEMPERATURE = CurveFlag.UNSETTLED | CurveFlag.DRIFTED


class ContactFault(InstrumentError):
    """A contact that opened or shorted during a run."""


def describe_fault(curve: str, fault: ContactFinding) -> str:
    state = "an open contact" if fault.kind == "open" else "a short"
    return f"{curve} shows {state}: {fault.evidence}."


class SampleWatch:
    """Starts from the run's complete curves, so that a resumed run remembers the diode."""

    def __init__(self, store: Store, journal: Journal) -> None:
        self._store, self._journal = store, journal
        self._sound: dict[Branch, list[RawSweep]] = {"forward": [], "reverse": []}
        self._first_visits: dict[tuple[Branch, float | None], tuple[int | None, RawSweep]] = {}
        self._measured = False
        self._conducted = False
        for record in store.curves.complete(journal.run_id):
            points = store.curves.points(record.id)
            if sweep := RawSweep.of(record.branch, record.temperature, points):
                self._remember(record, sweep)

    def check_contact(self, sweeper: Sweeper, temperature: float | None) -> None:
        """Sweep where the stage is now, and warn while the user is still at the bench."""
        curves, journal = self._store.curves, self._journal

        def store(branch: Branch) -> OnPoint:
            curve = curves.begin_check(journal.run_id, branch, temperature, journal.clock.now())
            return lambda point: curves.add_point(curve, point)

        finding, sweeps = sweeper.look(temperature, store)
        if finding:
            journal.note("warning", "contact", _ADVICE[finding.kind].format(finding.evidence))
        if not finding or finding.kind == "resistor":
            for sweep in sweeps:
                self._sound[sweep.branch].insert(0, sweep)

    def fault(self, branch: Branch, sweep: RawSweep | None) -> ContactFinding | None:
        """`sweep` is None if it ended at its first point."""
        if sweep:
            return sudden_fault(sweep, self._sound[branch])
        return AT_LIMIT if self._sound[branch] else None

    def accept(self, record: CurveRecord, sweep: RawSweep) -> None:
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
