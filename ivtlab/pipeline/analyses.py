"""Make, extend and read back the analyses of a stored run."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.analysis.curve.cleaning import prepared
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.result import Conclusion
from ivtlab.core.curve import Curve
from ivtlab.core.errors import InputError, StorageError
from ivtlab.pipeline.corrections.history import check_area, newest_settings
from ivtlab.pipeline.family import FamilyResults, analyse_family, require_curves
from ivtlab.pipeline.freshness import counted_curves, is_current, last_curve
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.pipeline.stored_fits import fit_stored, without_excluded
from ivtlab.pipeline.stored_sweeps import counted_sweeps, fit_stored_sweeps
from ivtlab.storage.analyses import FAMILY_COLUMNS
from ivtlab.storage.records import AnalysisRecord, CurveRecord, RunRecord, StoredSweep
from ivtlab.storage.store import Store
from ivtlab.version import __version__

OnProgress = Callable[[int, int], None]
"""Called with the number of curves that are fitted, and of all."""


@dataclass(frozen=True)
class AnalysedRun:
    """An analysis with the curves that it was made from."""

    run: RunRecord
    record: AnalysisRecord
    """Its id is 0 until it is stored."""
    settings: AnalysisSettings
    curves: list[tuple[CurveRecord, Curve]]
    """Complete curves as measured, but for those that the settings leave out."""
    fits: list[tuple[int, FitResult]]
    """With the id of their curve."""
    cv_sweeps: Sequence[StoredSweep] = ()
    """The C–V sweeps that it covers, but for those that the settings leave out."""

    @cached_property
    def cv_fits(self) -> list[CVResult]:
        """One for each of the `cv_sweeps`. They are not stored, but made again."""
        records = [record for record, _ in self.curves]
        return fit_stored_sweeps(self.cv_sweeps, self.settings.device, records)

    @cached_property
    def family(self) -> FamilyResults | None:
        """What all the curves gave together; None for a live analysis that has none yet."""
        return FamilyResults.from_dict(self._family) if self.record.temperature else None

    @property
    def _family(self) -> dict[str, Any]:
        return {name: getattr(self.record, name) for name in FAMILY_COLUMNS}

    @property
    def conclusion(self) -> Conclusion | None:
        """None for an analysis that was stored before there were conclusions."""
        return self.family.mechanisms.conclusion if self.family and self.family.mechanisms else None

    def leading_fits(self) -> list[FitResult]:
        """The fits of the method that feeds the physics across temperature."""
        method = self.settings.leading_method
        return [result for _, result in self.fits if result.method == method]

    def usable_curves(self) -> list[Curve]:
        """The curves with the points that the settings leave out flagged."""
        return [without_excluded(record, curve, self.settings) for record, curve in self.curves]

    def to_dict(self) -> dict[str, Any]:
        return {
            "run": self.run.id,
            "fits": [result.to_dict() for _, result in self.fits],
            **self._family,
            "conclusion": self.record.conclusion or None,
            "cv": [result.to_dict() for result in self.cv_fits],
        }


class Pipeline:
    """Keeps one analysis up to date with its run's complete curves."""

    def __init__(self, store: Store, run_id: int, settings: AnalysisSettings) -> None:
        self._store, self._run_id, self.settings = store, run_id, settings
        self.curves: dict[int, tuple[CurveRecord, Curve]] = {}
        self.fits: list[tuple[int, FitResult]] = []
        self._usable: dict[int, Curve] = {}
        """The curves without their excluded points, each cleaned once for its fits and family."""
        self._ended = 0
        """The curves up to this id had ended at the last look, and need no other."""
        self.cv_sweeps: list[StoredSweep] = []
        self.last_cv_sweep = 0
        """Both as the newest `family_task` found them."""

    def load_new(self) -> list[tuple[CurveRecord, Curve]]:
        """Take in the complete curves that have not been seen yet."""
        records = self._store.curves.of_run(self._run_id, self._ended)
        open_ids = [record.id for record in records if record.status == "measuring"]
        if records:
            self._ended = open_ids[0] - 1 if open_ids else records[-1].id
        new = [
            (record, self._store.curves.load_corrected(record))
            for record in counted_curves(records, self.settings)
            if record.id not in self.curves
        ]
        self.curves.update((record.id, (record, curve)) for record, curve in new)
        for record, curve in new:
            self._usable[record.id] = prepared(without_excluded(record, curve, self.settings))
        return new

    def fit(self, record: CurveRecord) -> list[tuple[int, FitResult]]:
        """Fit a loaded forward curve by every method. A reverse curve has no fits."""
        if record.branch == "reverse":
            return []
        curve = self._usable[record.id]
        fits = [(record.id, result) for result in fit_stored(record, curve, self.settings)]
        self.fits.extend(fits)
        return fits

    def family_task(self) -> Callable[[], FamilyResults]:
        """The analysis of all the present curves and C–V sweeps, which any thread may run later."""
        settings, stored = self.settings, self._store.cv_sweeps
        self.last_cv_sweep = last = stored.last(self._run_id)
        self.cv_sweeps = sweeps = counted_sweeps(stored.of_run(self._run_id, last), settings)
        records = [record for record, _ in self.curves.values()]
        curves = list(self._usable.values())
        fits = [result for _, result in self.fits]
        return lambda: analyse_family(
            curves, fits, settings, fit_stored_sweeps(sweeps, settings.device, records)
        )


def make_analysis(
    store: Store, run_id: int, settings: AnalysisSettings, on_progress: OnProgress | None = None
) -> AnalysedRun:
    """Analyse a run afresh. Nothing is stored."""
    run, last_correction = store.runs.get(run_id), store.corrections.last(run_id)
    pipeline = Pipeline(store, run.id, settings)
    if not (curves := pipeline.load_new()):
        if store.curves.complete(run.id):
            raise InputError("Every curve is excluded: include at least one.")
        raise StorageError(f"Run {run.id} of {store.path} has no complete curve to analyse.")
    check_area(store, run, settings.device)
    require_curves(settings.temperature_range, [record.temperature for record, _ in curves])
    for done, (record, _) in enumerate(curves, 1):
        pipeline.fit(record)
        if on_progress:
            on_progress(done, len(curves))
    made = AnalysisRecord(
        *(0, run.id, "offline", settings.to_dict(), __version__, time.time()),
        **pipeline.family_task()().to_dict(),
        last_correction=last_correction,
        last_curve=max(pipeline.curves),
        last_cv_sweep=pipeline.last_cv_sweep,
    )
    return AnalysedRun(run, made, settings, curves, pipeline.fits, pipeline.cv_sweeps)


def store_analysis(store: Store, analysis: AnalysedRun) -> AnalysedRun:
    """Store a new analysis, whole or not at all."""
    made = analysis.record
    with store.transaction():
        number = store.analyses.create(
            made.run_id, made.kind, made.settings, made.last_correction or 0
        )
        store.analyses.add_fits(number, analysis.fits)
        store.analyses.set_family(number, vars(made), made.last_curve or 0, made.last_cv_sweep)
    return replace(analysis, record=store.analyses.get(number))


def analyse_run(
    store: Store, run_id: int, settings: AnalysisSettings, on_progress: OnProgress | None = None
) -> AnalysedRun:
    """Analyse a run afresh, and store that as a new analysis."""
    return store_analysis(store, make_analysis(store, run_id, settings, on_progress))


def load_analysis(store: Store, analysis_id: int) -> AnalysedRun:
    """A stored analysis as it was made: without the curves and sweeps that have come since."""
    record = store.analyses.get(analysis_id)
    settings, last = AnalysisSettings.from_dict(record.settings), last_curve(store, record)
    curves = [
        (each, store.curves.load_corrected(each))
        for each in counted_curves(store.curves.of_run(record.run_id), settings)
        if each.id <= last
    ]
    stored = store.analyses.fits(analysis_id)
    fits = [(fit.curve_id, fit.result) for fit in stored if fit.curve_id <= last]
    sweeps = counted_sweeps(store.cv_sweeps.of_run(record.run_id, record.last_cv_sweep), settings)
    return AnalysedRun(store.runs.get(record.run_id), record, settings, curves, fits, sweeps)


def newest_analysis(
    store: Store, run_id: int | None = None, concluded: bool = False
) -> AnalysedRun:
    """A run's newest analysis; a new one if there is none, or if it is out of date.

    With `concluded`, also if it was stored before analyses had a conclusion. A new one is stored
    only if the database was opened for writing, and can be written.
    """
    run = store.runs.get(run_id)
    record = store.analyses.newest(run.id)
    if record and is_current(store, record) and (record.conclusion or not concluded):
        return load_analysis(store, record.id)
    settings = newest_settings(store, run)
    analysis = make_analysis(store, run.id, settings)
    with suppress(StorageError):
        return store_analysis(store, analysis)
    return analysis


def chosen_analysis(
    store: Store,
    run_id: int | None,
    analysis_id: int | None,
    concluded: bool = False,
    settings: AnalysisSettings | None = None,
) -> AnalysedRun:
    """The analysis with this number; or else one of `settings`, made in memory; or the newest."""
    if analysis_id is None and settings:
        return make_analysis(store, store.runs.get(run_id).id, settings)
    if analysis_id is None:
        return newest_analysis(store, run_id, concluded)
    return load_analysis(store, store.analyses.of(run_id, analysis_id).id)
