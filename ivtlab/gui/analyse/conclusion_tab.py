"""The conclusion, with the curves and the residuals of one rival."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QTextBrowser, QWidget

from ivtlab.core.chart import Chart
from ivtlab.gui import texts
from ivtlab.gui.analyse.rivals import RivalPanel
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.plots.chart import ChartView
from ivtlab.gui.tasks.figures import mechanism_charts
from ivtlab.gui.tasks.stored import Results
from ivtlab.gui.widgets import column, label, panel, row, split
from ivtlab.report.wording import restriction

TEXT_SHARE = 0.55
"""The most of the tab's height that the text takes from the plots."""

_BEFORE_CONCLUSIONS = (
    "This analysis was saved by an earlier version of ivtlab, which drew no conclusion. "
    "Press “Save as new analysis” to get one with the same settings."
)


class ConclusionTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._results: Results | None = None
        self._charts: Mapping[str, list[Chart]] = {}
        self.side = RivalPanel(workspace)
        self.side.chosen.connect(self._show_rival)
        self.summary = QTextBrowser()
        self.summary.setFrameShape(QFrame.Shape.NoFrame)
        self.summary.document().setDocumentMargin(10)
        self.caption = label(role="hint", wrap=True)
        self.curves, self.residuals = ChartView(), ChartView()
        plots = split("rival plots", {self.curves: 450, self.residuals: 420})
        self._below = panel(column(row(self.caption, margin=4), plots, grow=plots))
        self.setLayout(column(self.summary, self._below, grow=self._below))
        self.summary.document().documentLayout().documentSizeChanged.connect(self._fit_summary)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_summary()

    def _fit_summary(self) -> None:
        """The plots get the room that the text does not need, and stay put during a refit."""
        if self._below.isHidden():
            self.summary.setMinimumHeight(0)
            self.summary.setMaximumHeight(self.maximumHeight())
        elif self._results:
            needed = self.summary.document().size().height() + 4
            self.summary.setFixedHeight(int(min(needed, TEXT_SHARE * self.height())))

    def show_results(self, results: Results | None) -> None:
        found = results.family.mechanisms if results else None
        self.side.show_rivals(found)
        if results and results is self._results:
            return
        self._results, self._charts = results, {}
        if results and found:
            limits = restriction(results.settings)
            self.summary.setHtml(texts.conclusion_html(found, restriction=limits))
        else:
            waiting = self._workspace.obstacle or "Fitting the mechanisms to all curves…"
            self.summary.setHtml(texts.remarks([_BEFORE_CONCLUSIONS if results else waiting]))
        self._below.setVisible(not results or bool(found and found.rivals))
        self._fit_summary()
        self._show_rival()
        if results and found and found.rivals:
            self._workspace.workers.jobs.submit(
                mechanism_charts,
                *(self._workspace.curves, results),
                done=partial(self._take_charts, results),
                key="rivals",
            )

    def _take_charts(self, results: Results, charts: Mapping[str, list[Chart]]) -> None:
        if results is self._results:
            self._charts = charts
            self._show_rival()

    def _show_rival(self) -> None:
        charts = self._charts.get(self.side.rival, [])
        for place, view in enumerate((self.curves, self.residuals)):
            view.show_chart(charts[place] if charts else None)
        self.caption.setText(" ".join(chart.caption for chart in charts))
