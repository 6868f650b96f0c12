"""Which curves a stored analysis covers, and whether it is still up to date."""

from collections.abc import Sequence

from ivtlab.pipeline.corrections.history import updated_settings
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.records import AnalysisRecord, CurveRecord
from ivtlab.storage.store import Store


def counted_curves(records: Sequence[CurveRecord], settings: AnalysisSettings) -> list[CurveRecord]:
    """The curves that are complete and not excluded."""
    excluded = set(settings.excluded_curves)
    return [each for each in records if each.status == "complete" and each.id not in excluded]


def last_curve(store: Store, record: AnalysisRecord) -> int:
    """The id of the newest curve that an analysis covers.

    Format 1 did not record it: there, it is the last before a forward curve that has no fit.
    """
    if record.last_curve is not None:
        return record.last_curve
    fitted, last = store.analyses.fitted_curves(record.id), 0
    settings = AnalysisSettings.from_dict(record.settings)
    for each in counted_curves(store.curves.of_run(record.run_id), settings):
        if each.branch == "forward" and each.id > max(fitted, default=0):
            break
        last = each.id
    return last


def is_current(store: Store, record: AnalysisRecord) -> bool:
    """Whether an analysis covers every curve and sweep of its run, and honours every correction."""
    settings = AnalysisSettings.from_dict(record.settings)
    curves = counted_curves(store.curves.of_run(record.run_id), settings)
    forward = {each.id for each in curves if each.branch == "forward"}
    return (
        bool(curves and record.temperature)
        and curves[-1].id <= last_curve(store, record)
        and store.cv_sweeps.last(record.run_id) == record.last_cv_sweep
        and forward <= store.analyses.fitted_curves(record.id)
        and updated_settings(store, record) == settings
    )
