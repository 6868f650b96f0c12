"""Open, analyse, save and export the runs of a database."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ivtlab.analysis.curve.diagnostics import currents_in_window, window_between_currents
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.sweeps.branches import Family, split_family
from ivtlab.core.curve import Curve
from ivtlab.core.errors import InputError
from ivtlab.gui.tasks.worker_process import report_progress
from ivtlab.pipeline.analyses import (
    AnalysedRun,
    chosen_analysis,
    load_analysis,
    make_analysis,
    store_analysis,
)
from ivtlab.pipeline.corrections import history
from ivtlab.pipeline.corrections.editing import describe, describe_values
from ivtlab.pipeline.family import FamilyResults
from ivtlab.pipeline.freshness import is_current
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.pipeline.stored_fits import without_excluded
from ivtlab.pipeline.stored_sweeps import counted_sweeps
from ivtlab.storage.analyses import FAMILY_COLUMNS
from ivtlab.storage.records import AnalysisRecord, CurveRecord, RunRecord, StoredSweep
from ivtlab.storage.store import Store

Curves = dict[int, tuple[CurveRecord, Curve]]


@dataclass(frozen=True)
class Results:
    """What some settings make of a whole run."""

    settings: AnalysisSettings
    fits: list[tuple[int, FitResult]]
    family: FamilyResults
    curve_ids: frozenset[int]
    """The curves that they were made from."""
    analysis_id: int | None
    """None until they are saved."""
    cv_sweeps: Sequence[StoredSweep] = ()
    """The C–V sweeps that they were made from."""

    @classmethod
    def of(cls, analysis: AnalysedRun) -> "Results":
        assert analysis.family
        used = frozenset(record.id for record, _ in analysis.curves)
        number = analysis.record.id or None
        return cls(
            analysis.settings, analysis.fits, analysis.family, used, number, analysis.cv_sweeps
        )

    def covered(self, curves: Curves) -> Curves:
        """Those of a run's curves that these results were made from."""
        return {key: pair for key, pair in curves.items() if key in self.curve_ids}


@dataclass(frozen=True)
class OpenRun:
    database: Path
    runs: list[RunRecord]
    run: RunRecord
    analyses: list[AnalysisRecord]
    """Without their results."""
    analysis_id: int | None
    curves: Curves
    settings: AnalysisSettings
    results: Results | None
    """None if the newest analysis has no conclusion, or is out of date."""
    last_correction: int
    """The id of the run's newest correction when it was read."""
    hand_work: list[str]
    """In words, what was set by hand in this analysis alone, and is no correction of the run."""
    outdated: bool
    """The analysis was asked for, and lacks corrections that were made after it."""
    cv_sweeps: Sequence[StoredSweep] = ()
    """With those that are excluded."""

    @property
    def lacks_sweeps(self) -> bool:
        """Whether the results are older than a C–V sweep that the settings keep."""
        if not self.results:
            return False
        covered = {each.id for each in self.results.cv_sweeps}
        return any(each.id not in covered for each in counted_sweeps(self.cv_sweeps, self.settings))

    def is_same_run(self, other: "OpenRun") -> bool:
        return (self.database, self.run.id) == (other.database, other.run.id)


@dataclass(frozen=True)
class Shown:
    """The analysis to write to a file: a stored one, or that of settings, or the run's newest."""

    database: Path
    run_id: int
    analysis_id: int | None = None
    settings: AnalysisSettings | None = None
    """Without `analysis_id`, they are analysed in memory."""


def open_run(database: Path, run_id: int | None, analysis_id: int | None) -> OpenRun:
    """Read a run and one of its analyses; by default the newest of each. Nothing is written.

    An analysis that is asked for comes as it was made; the newest, with the corrections since.
    """
    with Store(database) as store:
        run = store.runs.get(run_id)
        records, last = store.analyses.of_run(run.id), store.corrections.last(run.id)
        curves = {
            each.id: (each, store.curves.load_corrected(each))
            for each in store.curves.complete(run.id)
        }
        settings, results, by_hand, outdated = history.run_settings(store, run), None, [], False
        if records:
            stored = load_analysis(store, analysis_id or records[-1].id)
            corrected = history.updated_settings(store, stored.record)
            settings = stored.settings if analysis_id else corrected
            fresh = stored.conclusion and is_current(store, stored.record)
            results = Results.of(stored) if stored.family and (analysis_id or fresh) else None
            analysis_id, outdated = stored.record.id, settings != corrected
            by_id = {key: record for key, (record, _) in curves.items()}
            by_hand = describe_values(history.hand_work(store, stored.record), by_id)
        empty: dict[str, Any] = {name: {} for name in FAMILY_COLUMNS}
        listed = [replace(each, **empty) for each in records]
        runs = store.runs.all()
        sweeps = store.cv_sweeps.of_run(run.id)
    return OpenRun(
        *(database, runs, run, listed, analysis_id, curves, settings, results),
        *(last, by_hand, outdated, sweeps),
    )


def analyse(database: Path, run_id: int, settings: AnalysisSettings) -> Results:
    """Analyse a run without storing anything."""
    with Store(database) as store:
        return Results.of(make_analysis(store, run_id, settings, report_progress))


def family_of(curves: Curves, settings: AnalysisSettings) -> Family:
    """The sweeps of the curves that the settings keep."""
    kept = [pair for key, pair in curves.items() if key not in settings.excluded_curves]
    return split_family([without_excluded(*pair, settings) for pair in kept])


def save(
    database: Path,
    run_id: int,
    settings: AnalysisSettings,
    last_seen: int,
    touched: frozenset[history.Key],
) -> tuple[OpenRun, list[str]]:
    """Store an analysis, and make its device, fit ranges and exclusions part of the run.

    Corrections after the id `last_seen` came from elsewhere meanwhile, and stay in force unless the
    user has `touched` the same value. Returns the run as saved, and the new corrections in words.
    """
    with Store(database, "write") as store:
        later = store.corrections.of_run(run_id, last_seen)
        foreign = [each for each in later if (each.field, each.curve_id) not in touched]
        settings = history.with_corrections(settings, foreign)
        analysis = make_analysis(store, run_id, settings, report_progress)
        with store.transaction():
            made = history.keep_settings(store, run_id, settings)
            record = replace(analysis.record, last_correction=store.corrections.last(run_id))
            analysis = store_analysis(store, replace(analysis, record=record))
        curves = {each.id: each for each in store.curves.of_run(run_id)}
    return open_run(database, run_id, analysis.record.id), [describe(each, curves) for each in made]


def range_of_currents(
    record: CurveRecord, curve: Curve, settings: AnalysisSettings, currents: tuple[float, float]
) -> tuple[float, float]:
    """The fit range [V] over which a curve rises from one current to another [A]."""
    if window := window_between_currents(without_excluded(record, curve, settings), *currents):
        return window
    raise InputError("Fewer than two points lie between those currents: widen the fit range.")


def windows_by_current(
    curves: Curves, settings: AnalysisSettings, curve_id: int
) -> dict[int, tuple[float, float]]:
    """For each forward curve that has one, the fit range over this curve's currents."""
    usable = {
        key: without_excluded(record, curve, settings)
        for key, (record, curve) in curves.items()
        if record.branch == "forward"
    }
    own = settings.windows[curve_id]
    currents = currents_in_window(usable[curve_id], own)
    found = {key: window_between_currents(curve, *currents) for key, curve in usable.items()}
    return {key: window for key, window in found.items() if window} | {curve_id: own}


def export(shown: Shown, kind: str, path: Path, choices: dict[str, Any]) -> str:
    """Write a file, and return what to say. Nothing is stored."""
    from ivtlab.pipeline.runs.exporting import export_run

    chosen: dict[str, Any] = {"analysis_id": shown.analysis_id, "settings": shown.settings}
    with Store(shown.database) as store:
        return export_run(store, shown.run_id, kind, path, True, **chosen, **choices)


def example_files(database: Path, run_id: int, folder: Path) -> None:
    from ivtlab.pipeline.runs.example_files import write_example_files

    with Store(database) as store:
        write_example_files(store, run_id, folder)


def report(shown: Shown, path: Path, details: bool = False) -> Path:
    """Write a report. Nothing is stored."""
    from ivtlab.report.html import write_report

    with Store(shown.database) as store:
        analysis = chosen_analysis(store, shown.run_id, shown.analysis_id, True, shown.settings)
        write_report(store, analysis, path, overwrite=True, details=details)
    return path
