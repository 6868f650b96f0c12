"""Every figure of the report, under the present settings."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from ivtlab.core.chart import Chart
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.plots.chart import ChartView, chart_title
from ivtlab.gui.tasks.figures import report_charts
from ivtlab.gui.tasks.stored import Results
from ivtlab.gui.widgets import button, column, label, row

_NAME = Qt.ItemDataRole.UserRole


class FiguresTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._results: Results | None = None
        self._charts: dict[str, Chart] = {}
        self._wanted = "forward-curves"
        self.items: dict[str, QListWidgetItem] = {}
        self.side = QListWidget()
        self.side.currentItemChanged.connect(self._choose)
        self.view = ChartView()
        self.caption = label(role="hint", wrap=True)
        self.save = button("Save plot…", lambda: self.view.save_asked.emit(self.view.plot))
        top = row(self.caption, self.save, grow=self.caption, margin=4)
        self.setLayout(column(top, self.view, grow=self.view))

    def show_results(self, results: Results | None) -> None:
        if results and results is self._results:
            return
        self._results, self._charts = results, {}
        self._show_chart()
        if results and (source := self._workspace.source):
            self._workspace.workers.jobs.submit(
                report_charts,
                *(source.database, source.run.id, source.curves, results),
                done=partial(self._offer, results),
                key="report figures",
                label="Making the figures",
            )

    def prefer(self, name: str) -> None:
        """Show this figure, now or once the results have it."""
        self._wanted = name
        if name in self._charts:
            self.side.setCurrentItem(self.items[name])

    def _offer(self, results: Results, sections: Mapping[str, list[Chart]]) -> None:
        if results is not self._results:
            return
        with QSignalBlocker(self.side):
            self.side.clear()
            self.items = {}
            for title, charts in sections.items():
                if charts:
                    QListWidgetItem(title, self.side).setFlags(Qt.ItemFlag.NoItemFlags)
                for chart in charts:
                    item = QListWidgetItem(f"    {chart_title(chart)}", self.side)
                    item.setData(_NAME, chart.name)
                    self.items[chart.name], self._charts[chart.name] = item, chart
        if self.items:
            self.side.setCurrentItem(
                self.items.get(self._wanted) or next(iter(self.items.values()))
            )
        self._show_chart()

    def _choose(self, item: QListWidgetItem | None) -> None:
        if item:
            self._wanted = item.data(_NAME)
            self._show_chart()

    def _show_chart(self) -> None:
        if (chart := self._charts.get(self._wanted)) is not self.view.chart:
            self.view.show_chart(chart)
        self.caption.setText(chart.caption if chart else self._workspace.obstacle)
        self.save.setEnabled(chart is not None)
