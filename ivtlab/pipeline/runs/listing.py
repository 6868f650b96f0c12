"""A database's runs at a glance."""

from collections.abc import Sequence
from dataclasses import dataclass

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.result import Conclusion
from ivtlab.core.constants import ROOM_TEMPERATURE
from ivtlab.pipeline.corrections.history import newest_settings
from ivtlab.pipeline.freshness import counted_curves, is_current
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.records import AnalysisRecord, CurveRecord, RunRecord, StoredSweep
from ivtlab.storage.store import Store

MOST_TRIED = 5
"""Curves near room temperature in which a fit without doubt is looked for."""


@dataclass(frozen=True)
class RunSummary:
    run: RunRecord
    curves: list[CurveRecord]
    """The complete ones."""
    analyses: int
    fit: FitResult | None
    """One without doubt near 300 K, or else the nearest that did not fail."""
    conclusion: Conclusion | None
    """None unless the newest analysis has one, and is up to date."""
    settings: AnalysisSettings
    """Those of the newest analysis, with any later corrections."""
    cv_sweeps: list[StoredSweep]
    """With those that are excluded."""


def summarise(store: Store, run: RunRecord) -> RunSummary:
    """Sum a run up, storing nothing. Without an up-to-date analysis, a curve or two are fitted."""
    record, curves = store.analyses.newest(run.id), store.curves.complete(run.id)
    settings = newest_settings(store, run)
    current = record if record and is_current(store, record) else None
    concluded = Conclusion.from_dict(current.conclusion) if current and current.conclusion else None
    fit = _typical_fit(store, counted_curves(curves, settings), settings, current)
    count, sweeps = store.analyses.count(run.id), store.cv_sweeps.of_run(run.id)
    return RunSummary(run, curves, count, fit, concluded, settings, sweeps)


def run_conclusion(store: Store, run_id: int) -> Conclusion | None:
    """The run's conclusion, worked out afresh if it is out of date; None if it has no curve."""
    record = store.analyses.newest(run_id)
    if record and record.conclusion and is_current(store, record):
        return Conclusion.from_dict(record.conclusion)
    if not store.curves.complete(run_id):
        return None

    from ivtlab.pipeline.analyses import newest_analysis  # loads numba

    return newest_analysis(store, run_id, concluded=True).conclusion


def _typical_fit(
    store: Store,
    curves: Sequence[CurveRecord],
    settings: AnalysisSettings,
    analysis: AnalysisRecord | None,
) -> FitResult | None:
    forward = [each for each in curves if each.branch == "forward"]
    forward.sort(key=lambda each: abs((each.temperature or 0.0) - ROOM_TEMPERATURE))
    method, doubted = settings.leading_method, None
    for record in forward[:MOST_TRIED]:
        if analysis:
            fit = store.analyses.fit(analysis.id, record.id, method)
        else:
            from ivtlab.pipeline.stored_fits import fit_stored  # loads numba

            (fit,) = fit_stored(record, store.curves.load_corrected(record), settings, [method])
        if fit.status != "failed":
            if not fit.diode_in_doubt:
                return fit
            doubted = doubted or fit
    return doubted
