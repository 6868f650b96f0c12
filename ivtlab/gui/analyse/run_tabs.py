"""The tabs that show a whole run: against temperature, as a surface, and as a table."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QStackedWidget, QTextBrowser, QWidget

from ivtlab.analysis.family.surfaces import KINDS, FailedSurface, Surface
from ivtlab.analysis.family.sweeps.branches import in_span
from ivtlab.analysis.family.temperature.registry import ANALYSES
from ivtlab.core.chart import Chart
from ivtlab.core.errors import InputError
from ivtlab.core.formatting import percent
from ivtlab.core.units import format_quantity
from ivtlab.gui.analyse.table import FitTable
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.entries import RangeEntry
from ivtlab.gui.plots.chart import ChartView
from ivtlab.gui.plots.maps import SurfaceMaps
from ivtlab.gui.plots.trends import Trends
from ivtlab.gui.tasks.figures import finding_charts
from ivtlab.gui.tasks.maps import Maps, surface_maps
from ivtlab.gui.tasks.stored import Results
from ivtlab.gui.texts import findings_html
from ivtlab.gui.widgets import Choice, column, label, row, split
from ivtlab.report.wording import DOUBT_KEY, LIMIT_KEY, surface_fault

_TRENDS = {"trends": "Parameters against temperature"}
_TABLE_KEY = (
    f"1.052(14) is 1.052 ± 0.014. {DOUBT_KEY} {LIMIT_KEY} "
    "Rest the pointer on a fit for its messages."
)


class TemperatureTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.trends = Trends()
        self.chart = ChartView()
        self._plots = QStackedWidget()
        for view in (self.trends, self.chart):
            self._plots.addWidget(view)
        self._charts: dict[str, Chart] = {}
        self._trends_remark = ""
        self.figure = Choice("The fitted parameters, or a figure of one of the analyses.")
        self.figure.setMinimumContentsLength(26)
        self.figure.offer(_TRENDS, "trends")
        self.figure.activated.connect(self._show_figure)
        self.findings = QTextBrowser()
        self.range = RangeEntry(("coldest", "hottest"))
        self.range.setMaximumWidth(160)
        self.range.entered.connect(self._type_range)
        self.ends = self.range.ends
        self.remark = label(role="hint", wrap=True)
        choices = (label("Use"), self.range, label("K"), self.figure, self.remark)
        span = row(*choices, grow=self.remark, margin=4)
        body = split("temperature", {self._plots: 560, self.findings: 280})
        self.setLayout(column(span, body, grow=body))

    def show_results(self, results: Results | None) -> None:
        span = self._workspace.settings.temperature_range
        for end, kelvin in zip(self.ends, span or (None, None), strict=True):
            end.setText("" if kelvin is None else f"{kelvin:g}")
        physics = results.family.physics if results else None
        method = physics.method if physics else self._workspace.settings.methods[0]
        fits = [fit for _, fit in results.fits if fit.method == method] if results else []
        inside = [fit for fit in fits if fit.temperature and in_span(fit.temperature, span)]
        self.trends.show_fits(inside, physics)
        self.trends.go_home()
        self._trends_remark = f"Fits of {method}, ± one standard error. Hollow: in doubt."
        self.findings.setHtml(findings_html(physics) if physics else "")
        self._charts = {}
        self._show_figure()
        if results:
            arguments = self._workspace.curves, results
            offer = partial(self._offer_figures, results)
            self._workspace.workers.jobs.submit(
                finding_charts, *arguments, done=offer, key="figures"
            )

    def _offer_figures(self, results: Results, charts: Mapping[str, list[Chart]]) -> None:
        if results is not self._workspace.results:
            return
        # Reverse curves have no fitted parameters.
        titles = {} if self._workspace.reverse_only else dict(_TRENDS)
        chosen = self.figure.currentData()
        for name, figures in charts.items():
            for place, chart in enumerate(figures, 1):
                self._charts[chart.name] = chart
                titles[chart.name] = ANALYSES[name].title + f" ({place})" * (len(figures) > 1)
        self.figure.offer(titles, chosen if chosen in titles else "trends")
        self._show_figure()

    def _show_figure(self) -> None:
        if chart := self._charts.get(self.figure.currentData()):
            self.chart.show_chart(chart)
        if self._workspace.reverse_only and not chart:
            self.chart.show_chart(None)
            self._plots.setCurrentWidget(self.chart)
            self.remark.setText(self._workspace.obstacle)
            return
        self._plots.setCurrentWidget(self.chart if chart else self.trends)
        remark = chart.caption if chart else self._trends_remark
        self.remark.setText(self._workspace.obstacle or remark)

    def _type_range(self) -> None:
        known = [curve.temperature or 0.0 for _, curve in self._workspace.curves.values()]
        try:
            typed = self.range.values("K")
        except InputError as error:
            self.remark.setText(str(error))
            return
        low, high = sorted((typed[0] or min(known), typed[1] or max(known)))
        self._workspace.edit(temperature_range=(low, high) if any(typed) else None)


class SurfaceTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.kind = Choice("The log kinds follow the current over all its decades.")
        self.kind.offer({kind: kind for kind in KINDS})
        self.kind.setMinimumContentsLength(11)
        self.kind.activated.connect(lambda: self.show_results(workspace.results))
        self.summary = label(role="hint", wrap=True)
        self.maps = SurfaceMaps()
        top = row(label("Surface"), self.kind, self.summary, grow=self.summary, margin=4)
        self.setLayout(column(top, self.maps, grow=self.maps))

    def show_results(self, results: Results | None) -> None:
        self.maps.show_maps(None)
        if self._workspace.reverse_only and not self.kind.currentData().startswith("reverse"):
            self.kind.choose("reverse-log")
        surface = results.family.surfaces.get(self.kind.currentData()) if results else None
        self.summary.setText(_summary(surface) if surface else "")
        if results and isinstance(surface, Surface) and not surface_fault(surface):
            self._workspace.workers.jobs.submit(
                surface_maps,
                *(surface, self._workspace.curves, results.settings),
                done=partial(self._draw, results, surface.kind),
                key="maps",
            )

    def _draw(self, results: Results, kind: str, maps: Maps) -> None:
        if results is self._workspace.results and kind == self.kind.currentData():
            self.maps.show_maps(maps)


def _summary(surface: Surface | FailedSurface) -> str:
    if isinstance(surface, FailedSurface):
        return surface.reason
    if fault := surface_fault(surface):
        return fault
    text = "Degrees {} in V and {} in T.".format(*surface.degrees)
    text += f" RMS error {format_quantity(surface.errors.rms, 'A')}"
    if surface.errors.relative_95 is not None:
        text += f"; 95 % of the points are within {percent(surface.errors.relative_95)}"
    return " ".join([f"{text}.", *surface.notes])


class TableTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = FitTable(with_temperature=True)
        hint = label(_TABLE_KEY, "hint", wrap=True)
        self.setLayout(column(row(hint, margin=6), self.table, grow=self.table))

    def show_results(self, results: Results | None) -> None:
        fits = [fit for _, fit in results.fits] if results else []
        self.table.show_fits(sorted(fits, key=lambda fit: fit.temperature or 0))
