"""One self-contained HTML file for an analysis or a comparison, and its figures as files."""

import base64
import re
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from ivtlab.analysis.model.parameters import PARAMETERS
from ivtlab.core.chart import Chart
from ivtlab.core.errors import FormatError
from ivtlab.formats.writing.output import check_target, new_file
from ivtlab.pipeline.analyses import AnalysedRun
from ivtlab.pipeline.comparison import ComparedRuns
from ivtlab.pipeline.runs.provenance import provenance_of
from ivtlab.report import cautions, tables, wording
from ivtlab.report.charts.comparison import comparison_charts
from ivtlab.report.comparison_tables import comparison_tables
from ivtlab.report.drawing import render
from ivtlab.report.methods import methods_paragraph
from ivtlab.report.options import FigureOptions
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.sections import CONCLUSION, Block, Sections, charts_of, filled, run_sections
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
) -> None:
    """Write the report of an analysis. Without `overwrite`, nothing is written if a file exists."""
    write_reported(
        ReportedRun(analysis, provenance_of(store, analysis.run.id)), path, figures, overwrite
    )


def write_reported(
    reported: ReportedRun, path: str | PathLike[str], figures: Figures, overwrite: bool
) -> None:
    """`write_report`, for an analysis that has been read from its database."""
    check_page(Path(path), overwrite)
    sections, conclusion = run_sections(reported), reported.analysis.conclusion
    paragraph, references = methods_paragraph(reported)
    values = {
        "run": reported.analysis.run,
        "simulated": reported.provenance.simulated,
        "conclusion": conclusion,
        "headline": wording.headline(reported.mechanisms),
        "main_results": tables.main_results(reported),
        "opening": sections[CONCLUSION][0],
        "sections": {title: each for title, each in sections.items() if title != CONCLUSION},
        "warnings": cautions.warnings(reported),
        "facts": [
            make(reported)
            for make in (tables.sample_table, tables.run_table, tables.settings_table)
        ],
        "history": tables.history_table(reported),
        "files": tables.files_table(reported.provenance.files),
        "paragraph": paragraph,
        "references": references,
    }
    _write("report.html", values, charts_of(sections), Path(path), figures, overwrite)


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
    _write("comparison.html", values, charts_of(sections), Path(path), figures, overwrite)


def check_page(path: Path, overwrite: bool) -> None:
    """Refuse a path that may not be written, or whose name promises another format."""
    if path.suffix.lower() in _OTHER_FORMATS:
        raise FormatError(
            f"A report is an HTML page, and {path} promises another format: end its name in .html. "
            "A browser can print it as a PDF."
        )
    check_target(path, overwrite)


def is_report(path: Path) -> bool:
    """Whether the file is a report that ivtlab wrote."""
    if not path.is_file():
        return False
    with suppress(OSError), path.open("rb") as file:
        return b": ivtlab report</title>" in file.read(4096)
    return False


def _write(
    template: str,
    values: dict[str, Any],
    charts: Sequence[Chart],
    path: Path,
    figures: Figures,
    overwrite: bool,
) -> None:
    if not isinstance(figures, FigureOptions):
        figures = FigureOptions(None if figures is None else Path(figures))
    charts, folder = figures.limited(charts), figures.folder
    kinds = (*figures.formats, "csv") if folder else ()
    if folder:
        _prepare(folder, [f"{chart.name}.{kind}" for chart in charts for kind in kinds], overwrite)
    files = {
        chart.name: render(chart, sorted({"svg", *kinds}), figures.width_cm) for chart in charts
    }
    page = (
        _environment()
        .get_template(template)
        .render(
            numbers={chart.name: number for number, chart in enumerate(charts, 1)},
            pictures={name: base64.b64encode(each["svg"]).decode() for name, each in files.items()},
            **values,
        )
    )
    with new_file(path, overwrite) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")
    for name, data in files.items():
        for kind in kinds:
            with new_file(Path(folder or "", f"{name}.{kind}"), overwrite) as scratch:
                scratch.write_bytes(data[kind])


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
