"""Fit stored curves under an analysis's settings."""

from collections.abc import Sequence
from dataclasses import replace

from ivtlab.analysis.curve.cleaning import prepared
from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.fitting import fit_curve
from ivtlab.analysis.curve.methods import find_method
from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.curve import Curve, CurveFlag
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.records import CurveRecord

_TEMPERATURE_WARNINGS = {
    CurveFlag.UNSETTLED: FitCode.UNSETTLED(
        "The temperature had not settled when this curve was measured."
    ),
    CurveFlag.DRIFTED: FitCode.DRIFTED("The temperature drifted while this curve was measured."),
}


def without_excluded(record: CurveRecord, curve: Curve, settings: AnalysisSettings) -> Curve:
    """A copy of the curve in which the points that the settings leave out are flagged."""
    return settings.flag_excluded(record.id, curve)


def fit_stored(
    record: CurveRecord, curve: Curve, settings: AnalysisSettings, methods: Sequence[str] = ()
) -> list[FitResult]:
    """Fit a stored curve by each method, by default those of the settings. Nothing is stored."""
    curve = prepared(without_excluded(record, curve, settings))
    options = settings.options
    if record.id in settings.windows:
        options = replace(options, window=settings.windows[record.id], current_window=None)
    warnings = tuple(each for flag, each in _TEMPERATURE_WARNINGS.items() if record.flags & flag)
    results = []
    for name in methods or settings.methods:
        result = fit_curve(curve, find_method(name), settings.device, options)
        if warnings and result.status != "failed":
            messages, doubtful = warnings + result.messages, tuple(result.parameters)
            result = replace(result, status="warning", messages=messages, doubtful=doubtful)
        results.append(result)
    return results
