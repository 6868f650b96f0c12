"""What the database holds about a run beside its curves."""

from dataclasses import dataclass
from typing import Any

from ivtlab.storage.records import Correction, CurveRecord, Event, TemperatureReading
from ivtlab.storage.store import Store


@dataclass(frozen=True)
class Provenance:
    instruments: list[dict[str, str]]
    files: list[dict[str, Any]]
    events: list[Event]
    temperatures: list[TemperatureReading]
    corrections: list[Correction]
    curves: dict[int, CurveRecord]
    """By id, with those that are excluded or unfinished."""
    lead_resistance: float
    """[Ω]"""

    @property
    def simulated(self) -> bool:
        return any("SIMULATED" in each["identity"].upper() for each in self.instruments)


def provenance_of(store: Store, run_id: int) -> Provenance:
    return Provenance(
        store.runs.instruments(run_id),
        store.runs.files(run_id),
        store.runs.events(run_id),
        store.runs.temperatures(run_id),
        store.corrections.of_run(run_id),
        {record.id: record for record in store.curves.of_run(run_id)},
        store.curves.lead_resistance(run_id),
    )
