"""One self-contained HTML file for an analysis or a comparison, and its figures as files."""

import base64
import re
import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from ivtlab.analysis.model.parameters import PARAMETERS
from ivtlab.core.chart import Chart
from ivtlab.core.errors import FormatError, InputError, unknown_name
from ivtlab.formats.writing.output import check_target, new_file
from ivtlab.pipeline.analyses import AnalysedRun
from ivtlab.pipeline.comparison import ComparedRuns
from ivtlab.pipeline.runs.provenance import provenance_of
from ivtlab.report import cautions, tables, wording
from ivtlab.report.brief import brief_sections
from ivtlab.report.charts.comparison import comparison_charts
from ivtlab.report.comparison_tables import comparison_tables
from ivtlab.report.drawing import render
from ivtlab.report.methods import methods_paragraph
from ivtlab.report.opening import opening
from ivtlab.report.options import FigureOptions, find_chart, with_limits
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.sections import (
    CONCLUSION,
    Block,
    Sections,
    charts_of,
    figure_files,
    filled,
    named_charts,
    run_sections,
)
from ivtlab.report.wording import ReportTable
from ivtlab.storage.store import Store
from ivtlab.version import __version__

Figures = FigureOptions | str | PathLike[str] | None
"""The options, or only the folder into which the figures are also written."""

_OTHER_FORMATS = (".pdf", ".docx", ".png", ".svg", ".xlsx", ".csv", ".json")
_FITTED = "|".join(re.escape(each.symbol) for each in PARAMETERS if len(each.symbol) > 1)
_SUBSCRIPTED = re.compile(
    rf"(?<![A-Za-z])({_FITTED}|Vd|Vbi|VR|Ea|Eg|E00|φfb|[TEIRnφ]0|F1|ρ[23])(?=kT|\b)"
)
_RAISED = re.compile(r"\^(?:\(([^)]*)\)|([p¼]))")


def write_report(
    store: Store,
    analysis: AnalysedRun,
    path: str | PathLike[str],
    figures: Figures = None,
    overwrite: bool = False,
    details: bool = False,
) -> None:
    """Write the report of an analysis. Without `overwrite`, nothing is written if a file exists.

    With `details` the page has every figure and table. The figures' own files do not depend on it.
    """
    reported = ReportedRun(analysis, provenance_of(store, analysis.run.id))
    write_reported(reported, path, figures, overwrite, details)


def write_reported(
    reported: ReportedRun,
    path: str | PathLike[str],
    figures: Figures,
    overwrite: bool,
    details: bool = False,
) -> None:
    """`write_report`, for an analysis that has been read from its database."""
    check_page(Path(path), overwrite)
    sections, options = (run_sections if details else brief_sections)(reported), _options(figures)
    paragraph, references = methods_paragraph(reported, details)
    values = {
        "run": reported.analysis.run,
        "simulated": reported.provenance.simulated,
        "details": details,
        "conclusion": reported.analysis.conclusion,
        "headline": wording.headline(reported.mechanisms),
        "restriction": wording.capitalised(wording.restriction(reported.analysis.settings)),
        "opening": opening(reported),
        "opening_charts": sections[CONCLUSION][0].charts,
        "main_results": tables.main_results(reported),
        "sections": {title: each for title, each in sections.items() if title != CONCLUSION},
        "warnings": cautions.warnings(reported, details),
        "facts": [
            make(reported)
            for make in (tables.sample_table, tables.run_table, tables.settings_table)
        ],
        "history": tables.history_table(reported),
        "files": tables.files_table(reported.provenance.files),
        "paragraph": paragraph,
        "references": references,
    }
    named = named_charts(reported) if options.figure or options.limits else {}
    saved = _saved(options, named, lambda: figure_files(reported))
    _write("report.html", values, charts_of(sections), saved, Path(path), options, overwrite)


def comparison_sections(comparison: ComparedRuns) -> Sections:
    charts, parts = comparison_charts(comparison), comparison_tables(comparison)

    def block(name: str, figures: str = "") -> Block:
        (table, remarks), shown = parts[name], charts.get(figures or name, ())
        warnings = [each for each in remarks if getattr(each, "severity", "") == "warning"]
        notes = [each for each in remarks if each not in warnings]
        untitled = ReportTable(table.rows, table.head, verbatim=table.verbatim)
        return Block(shown, [untitled], warnings, notes, table.title)

    summaries = [
        (each.name, each.conclusion.summary) for each in comparison.members if each.conclusion
    ]
    in_words = ReportTable(summaries, ("Diode", "Conclusion"), "In words", True, verbatim=True)
    return filled(
        {
            "Summary": [
                block("conclusions"),
                Block(tables=[in_words]),
                block("fits"),
                block("spread"),
            ],
            "Overlays": [Block(charts["overlays"])],
            "Across the diodes": [block("line"), block("split")],
        }
    )


def write_comparison(
    comparison: ComparedRuns, path: str | PathLike[str], figures: Figures, overwrite: bool
) -> None:
    """Write the report of a comparison, on the terms of `write_report`."""
    check_page(Path(path), overwrite)
    sections = comparison_sections(comparison)
    values = {
        "count": len(comparison.members),
        "sections": sections,
        "sources": tables.sources_table(comparison),
        "version": __version__,
    }
    charts, options = charts_of(sections), _options(figures)
    saved = _saved(options, {chart.name: chart for chart in charts}, lambda: charts)
    _write("comparison.html", values, charts, saved, Path(path), options, overwrite)


def check_page(path: Path, overwrite: bool, remedy: str = "name a file in another") -> None:
    """Refuse a path that may not be written, or whose name promises another format."""
    if path.suffix.lower() in _OTHER_FORMATS:
        raise FormatError(
            f"A report is an HTML page, and {path} promises another format: end its name in .html. "
            "A browser can print it as a PDF."
        )
    check_target(path, overwrite)
    try:
        # Only trying tells: permissions say nothing of a full share or a read-only disk.
        probe = path.with_name(f".ivtlab-{uuid.uuid4().hex}")
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise FormatError(
            f"The folder {path.parent.absolute()} cannot be written to ({error.strerror}): "
            f"{remedy}."
        ) from error


def is_report(path: Path) -> bool:
    """Whether the file is a report that ivtlab wrote."""
    if not path.is_file():
        return False
    with suppress(OSError), path.open("rb") as file:
        return b": ivtlab report</title>" in file.read(4096)
    return False


def _options(figures: Figures) -> FigureOptions:
    if isinstance(figures, FigureOptions):
        return figures
    return FigureOptions(None if figures is None else Path(figures))


def _saved(
    options: FigureOptions, named: Mapping[str, Chart], every: Callable[[], Sequence[Chart]]
) -> Sequence[Chart]:
    """The figures that get files of their own. Every name in the options must be in `named`."""
    for name, ends in options.limits.items():
        if name not in (own := {chart.name for chart in named.values()}):
            raise InputError(unknown_name("figure", name, sorted(own)))
        with_limits(named[name], **ends)
    if options.figure:
        return [find_chart(named, name) for name in options.figure]
    return every() if options.folder else ()


def _write(
    template: str,
    values: dict[str, Any],
    shown: Sequence[Chart],
    saved: Sequence[Chart],
    path: Path,
    options: FigureOptions,
    overwrite: bool,
) -> None:
    """Write the page with the figures `shown`, and the files of those `saved`."""
    kinds = {chart.name: {*options.formats, "csv"} for chart in saved}
    targets = [(name, kind) for name in kinds for kind in sorted(kinds[name])]
    if options.folder:
        _prepare(options.folder, [f"{name}.{kind}" for name, kind in targets], overwrite)
    for chart in shown:
        kinds.setdefault(chart.name, set()).add("svg")
    charts = options.applied(list({chart.name: chart for chart in (*saved, *shown)}.values()))
    files = {each.name: render(each, sorted(kinds[each.name]), options.width_cm) for each in charts}
    page = (
        _environment()
        .get_template(template)
        .render(
            numbers={chart.name: number for number, chart in enumerate(shown, 1)},
            pictures={
                each.name: base64.b64encode(files[each.name]["svg"]).decode() for each in shown
            },
            **values,
        )
    )
    with new_file(path, overwrite) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    for name, kind in targets:
        with new_file(Path(options.folder or "", f"{name}.{kind}"), overwrite) as scratch:
            scratch.write_bytes(files[name][kind])


def _prepare(folder: Path, names: Sequence[str], overwrite: bool) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FormatError(f"The folder {folder} cannot be made: {error.strerror}.") from error
    for name in names:
        check_target(folder / name, overwrite)


def _symbols(text: Any) -> Markup:
    """Escape a text, then lower the subscripts of its symbols and raise their powers."""
    safe = _SUBSCRIPTED.sub(lambda m: f"{m[1][0]}<sub>{m[1][1:]}</sub>", str(escape(text)))
    return Markup(_RAISED.sub(lambda m: f"<sup>{m[1] or m[2]}</sup>", safe))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ivtlab.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["symbols"] = _symbols
    return environment
