"""Read what is new in a run, whichever process is measuring it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ivtlab.analysis.family.mechanisms.result import Mechanisms
from ivtlab.analysis.family.temperature.physics import Physics
from ivtlab.core.curve import Curve, Floats
from ivtlab.core.errors import PlanError
from ivtlab.procedures.plan import Plan, parse_plan
from ivtlab.procedures.plans.grid import missing_curves, run_setpoints
from ivtlab.storage.locking import is_being_measured
from ivtlab.storage.records import AnalysisRecord, CurveRecord
from ivtlab.storage.store import Store
from ivtlab.storage.watching import RunWatcher, Update

MOST_CURVES = 16
"""In one snapshot, so that the GUI takes in a long run a little at a time."""


@dataclass(frozen=True)
class Snapshot:
    update: Update
    plan: Plan | None
    first: bool
    """Whatever was drawn before belongs to another run, or is about to be sent again."""
    last: bool
    """The run has ended, and all of it has been sent."""
    resumable: bool
    """The run has ended before its time, or has finished without some of its curves."""
    finished: list[tuple[CurveRecord, Curve]]
    """The complete curves that are new."""
    present: tuple[CurveRecord, Curve] | None
    """The curve that is being measured."""
    temperatures: Floats
    """New rows of time [s], and of the setpoint, the stage's and the sample's temperature [K]."""
    settings: dict[str, Any] | None
    """Of the live analysis."""
    family: tuple[Physics, Mechanisms | None] | None
    """The live results of all the curves together, if they are new."""
    setpoints: list[float]
    """The plan's, and then those that were added [K]."""
    awaiting: bool
    """The user is to set a manual stage to the progress's setpoint."""
    upset: str
    """What the run has said of the upset that it is waiting out; empty if there is none."""
    insisting: str
    """What it has said of a shutdown that it keeps trying to confirm; empty if there is none."""
    off_state: str
    """The words for a confirmed "off" of the run's latest source."""


class _Follower:
    def __init__(self, database: Path, run_id: int) -> None:
        self.store, self._run_id = Store(database), run_id
        self._watcher = RunWatcher(self.store, run_id)
        self._last_curve = self._last_reading = 0
        self._family: tuple[dict[str, Any], ...] = ({}, {})
        self._plan: Plan | None = None
        with suppress(PlanError):
            self._plan = parse_plan(self.store.runs.get(run_id).plan or "")

    def snapshot(self, first: bool) -> Snapshot:
        # This brings PyMeasure, which is too heavy for the GUI's own process.
        from ivtlab.instruments.connecting import off_state
        from ivtlab.procedures.run.journal import UPSET
        from ivtlab.procedures.runner import AWAITING_CONFIRMATION

        store, update = self.store, self._watcher.poll()
        ended = update.run.status != "running" or update.interrupted
        records = store.curves.of_run(self._run_id, self._last_curve)
        finished, present = [], None
        for record in records[:MOST_CURVES]:
            if record.status == "measuring" and not ended:
                present = record, store.curves.load_corrected(record)
                break
            self._last_curve = record.id
            if record.status == "complete":
                finished.append((record, store.curves.load_corrected(record)))
        readings = store.runs.temperatures(self._run_id, self._last_reading)
        self._last_reading = readings[-1].id if readings else self._last_reading
        rows = [
            (each.time, each.setpoint, each.temperature, each.sample_temperature)
            for each in readings
        ]
        live = store.analyses.live(self._run_id)
        resumable = ended
        if update.run.status == "finished":
            resumable = bool(self._plan and missing_curves(self._plan, store, self._run_id))
        now = None if ended else update.progress
        latest = {each["role"]: each["identity"] for each in store.runs.instruments(self._run_id)}
        return Snapshot(
            update,
            self._plan,
            first,
            ended and len(records) <= MOST_CURVES,
            resumable,
            finished,
            present,
            np.array(rows, dtype=float).reshape(-1, 4),
            live.settings if live else None,
            self._new_family(live) if live else None,
            run_setpoints(self._plan, store, self._run_id) if self._plan else [],
            update.progress is not None and update.progress.phase == AWAITING_CONFIRMATION,
            self._latest("upset") if now and now.phase == UPSET else "",
            self._latest("shutdown")
            if now and now.phase == "shutting down" and now.waiting_for
            else "",
            off_state(latest.get("smu", "")),
        )

    def _latest(self, kind: str) -> str:
        return "".join(self.store.runs.messages(self._run_id, kind)[-1:])

    def _new_family(self, live: AnalysisRecord) -> tuple[Physics, Mechanisms | None] | None:
        before, self._family = self._family, (live.temperature, live.conclusion)
        if self._family == before or not live.temperature:
            return None
        found = Mechanisms.from_dict(vars(live)) if live.conclusion else None
        return Physics.from_dict(live.temperature), found


_followers: list[_Follower] = []


def follow(database: Path, run_id: int, afresh: bool) -> Snapshot | None:
    """What has happened since the last call; None if the run is over and nobody has resumed it."""
    if afresh:
        _let_go()
    first = not _followers
    if first:
        if not (afresh or is_being_measured(database, run_id)):
            return None
        _followers.append(_Follower(database, run_id))
    try:
        snapshot = _followers[0].snapshot(first)
    except BaseException:
        _let_go()
        raise
    if snapshot.last:
        # While a database is open, its newest rows are in a second file that a copy would miss.
        _let_go()
    return snapshot


def _let_go() -> None:
    while _followers:
        _followers.pop().store.close()
