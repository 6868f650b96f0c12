"""Make the figures of a run's results, and draw a figure into a file."""

import io
from dataclasses import dataclass, replace
from pathlib import Path

from ivtlab.analysis.family.mechanisms.charts import rival_charts
from ivtlab.core.chart import Chart
from ivtlab.core.curve import Floats
from ivtlab.core.errors import InputError
from ivtlab.formats.writing.output import new_file
from ivtlab.gui.tasks.stored import Curves, Results, family_of
from ivtlab.pipeline.analyses import AnalysedRun
from ivtlab.pipeline.family import family_physics
from ivtlab.pipeline.runs.provenance import provenance_of
from ivtlab.report.charts.notes import noted_charts
from ivtlab.storage.records import AnalysisRecord
from ivtlab.storage.store import Store
from ivtlab.version import __version__


@dataclass(frozen=True)
class ColourMap:
    """Values by x and then y, which fill a rectangle of a chart."""

    values: Floats
    extent: tuple[float, float, float, float]
    """Left, right, bottom and top."""
    levels: tuple[float, float]
    colours: tuple[str, ...]
    label: str


def finding_charts(curves: Curves, results: Results) -> dict[str, list[Chart]]:
    """The figures of each analysis. They are not stored, so they are made from the fits again."""
    settings, fits = results.settings, [fit for _, fit in results.fits]
    found = results.family.mechanisms
    conclusion = found.conclusion if found else None
    physics = family_physics(
        family_of(results.covered(curves), settings), fits, settings, conclusion
    )
    return {each.name: noted_charts(each, finding) for each, finding in physics.applicable()}


def mechanism_charts(curves: Curves, results: Results) -> dict[str, list[Chart]]:
    """The curves and the residuals of each rival."""
    if not (found := results.family.mechanisms):
        return {}
    family = family_of(results.covered(curves), results.settings)
    return {name: rival_charts(found, name, family) for name in found.rivals}


def report_charts(
    database: Path, run_id: int, curves: Curves, results: Results
) -> dict[str, list[Chart]]:
    """Every figure that a report of these results would have, by the title of its section."""
    from ivtlab.report.reported_run import ReportedRun
    from ivtlab.report.sections import charts_of, run_sections

    with Store(database) as store:
        run, provenance = store.runs.get(run_id), provenance_of(store, run_id)
    settings = results.settings
    record = AnalysisRecord(
        *(0, run_id, "offline", settings.to_dict(), __version__, 0.0),
        **results.family.to_dict(),
        last_correction=None,
    )
    kept = list(results.covered(curves).values())
    analysis = AnalysedRun(run, record, settings, kept, results.fits, results.cv_sweeps)
    sections = run_sections(ReportedRun(analysis, provenance))
    return {title: charts_of({title: blocks}) for title, blocks in sections.items()}


def draw(chart: Chart, kind: str, width_cm: float, colours: ColourMap | None = None) -> bytes:
    """The contents of a figure's file: "png", "svg", "pdf" or "csv"."""
    from ivtlab.report import drawing  # loads Matplotlib

    _check_mathematics(chart)
    if colours is None:
        return drawing.render(chart, [kind], width_cm)[kind]

    from matplotlib import rc_context
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.figure import Figure

    with rc_context({"font.family": "STIXGeneral", "mathtext.fontset": "stix", "font.size": 9}):
        width, buffer = width_cm / 2.54, io.BytesIO()
        figure = Figure((width, width * drawing.HEIGHT / drawing.WIDTH), layout="constrained")
        axes = figure.add_subplot()
        image = axes.imshow(
            colours.values.T,
            LinearSegmentedColormap.from_list("map", colours.colours),
            aspect="auto",
            origin="lower",
            extent=colours.extent,
        )
        image.set_clim(*colours.levels)
        figure.colorbar(image, label=colours.label)
        drawing.plot(replace(chart, marks=()), axes)
        figure.savefig(buffer, format=kind, dpi=400)
    return buffer.getvalue()


def _check_mathematics(chart: Chart) -> None:
    """Refuse a label or an entry of the legend that Matplotlib cannot typeset."""
    from matplotlib.cbook import is_math_text
    from matplotlib.mathtext import MathTextParser

    labels = [axis.label for axis in (chart.x, chart.y, chart.right) if axis]
    for text in filter(is_math_text, [*labels, *(marks.legend or "" for marks in chart.marks)]):
        try:
            MathTextParser("path").parse(text)
        except ValueError as error:
            raise InputError(
                f"The mathematics in “{text}” cannot be read. For a plain dollar sign, type \\$."
            ) from error


def save_figure(
    chart: Chart, kind: str, width_cm: float, colours: ColourMap | None, path: Path
) -> str:
    """Write a figure, and return what to tell the user."""
    contents = draw(chart, kind, width_cm, colours)
    with new_file(path, overwrite=True) as scratch:
        scratch.write_bytes(contents)
    return f"Wrote {path}"
