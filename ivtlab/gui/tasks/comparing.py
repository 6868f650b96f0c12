"""List the runs of databases, and compare some of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ivtlab.core.chart import Chart
from ivtlab.gui.tasks.worker_process import report_progress
from ivtlab.pipeline.comparison import Known, Source, compare_runs
from ivtlab.pipeline.runs.listing import RunSummary, summarise
from ivtlab.report.charts.comparison import comparison_charts
from ivtlab.report.comparison_tables import comparison_tables
from ivtlab.report.wording import ReportTable
from ivtlab.storage.store import Store

_known: Known = {}
"""So that another temperature, or the report, does not analyse the same runs again."""


@dataclass(frozen=True)
class Compared:
    temperature: float
    """[K]"""
    tables: list[tuple[ReportTable, Sequence[str]]]
    """Each with the remarks that belong under it."""
    charts: list[Chart]


def list_runs(database: Path) -> list[RunSummary]:
    """Hidden runs too. Of its curves, a summary keeps only the coldest and the hottest."""
    with Store(database) as store:
        summaries = [summarise(store, run) for run in store.runs.all()]
    ordered = (sorted(each.curves, key=lambda curve: curve.temperature or 0) for each in summaries)
    return [
        replace(each, curves=curves[:1] + curves[-1:])
        for each, curves in zip(summaries, ordered, strict=True)
    ]


def compare(sources: Sequence[Source], kelvin: float | None) -> Compared:
    """A run whose analysis is missing or out of date is analysed in memory."""
    comparison = compare_runs(sources, kelvin, report_progress, _known)
    parts = comparison_charts(comparison)
    charts = [*parts.pop("overlays"), *(chart for each in parts.values() for chart in each)]
    return Compared(comparison.temperature, list(comparison_tables(comparison).values()), charts)


def write_report(sources: Sequence[Source], kelvin: float | None, path: Path) -> Path:
    from ivtlab.report.html import write_comparison

    write_comparison(
        compare_runs(sources, kelvin, report_progress, _known), path, None, overwrite=True
    )
    return path
