"""The runs of one or more databases, with a tick for each that is to be compared."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ivtlab.gui import theme
from ivtlab.gui.tasks.comparing import list_runs
from ivtlab.gui.widgets import tip
from ivtlab.gui.workers import Worker
from ivtlab.pipeline.comparison import Source
from ivtlab.pipeline.runs.listing import RunSummary
from ivtlab.report.wording import fit_cell, in_brief

_TITLES = ("Run", "Sample", "Database", "T (K)", "n", "Barrier (eV)", "At (K)", "Conclusion")


class RunList(QTreeWidget):
    changed = Signal()
    """Other runs are listed or ticked."""
    opened = Signal(object)
    """With the `Source` that was double-clicked."""

    def __init__(self, jobs: Worker) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self._jobs = jobs
        self.summaries: dict[Path, list[RunSummary]] = {}
        self._listed: list[Source] = []
        self._ticks: dict[Source, bool] = {}
        self._hidden_too = False
        self.setHeaderLabels(_TITLES)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.itemChanged.connect(self._tick)
        self.itemActivated.connect(
            lambda item: self.opened.emit(self._listed[self.indexOfTopLevelItem(item)])
        )

    def ticked(self) -> list[Source]:
        return [source for source in self._listed if self._ticks[source]]

    def read(self, database: Path) -> None:
        """List a database's runs, or bring them up to date."""
        done = partial(self.take, database)
        self._jobs.submit(
            list_runs, database, done=done, key=f"runs of {database}", label="Reading"
        )

    def take(self, database: Path, summaries: list[RunSummary]) -> None:
        self.summaries[database.resolve()] = summaries
        self._fill()

    def forget_all(self) -> None:
        self.summaries, self._ticks = {}, {}
        self._fill()

    def show_hidden(self, hidden_too: bool) -> None:
        self._hidden_too = hidden_too
        self._fill()

    def _fill(self) -> None:
        self._listed = []
        with QSignalBlocker(self):
            self.clear()
            for database, summaries in self.summaries.items():
                for summary in summaries:
                    if self._hidden_too or not summary.run.hidden:
                        self._add(database, summary)
        self.changed.emit()

    def _add(self, database: Path, summary: RunSummary) -> None:
        run, fit = summary.run, summary.fit
        kelvin = dict.fromkeys(f"{curve.temperature or 0:.0f}" for curve in summary.curves)
        cells = (
            str(run.id),
            run.sample + " (hidden)" * run.hidden,
            database.name,
            " to ".join(kelvin) or "no curve",
            *(fit_cell(fit, name, "typeset") for name in ("ideality", "barrier_height")),
            f"{fit.temperature:.0f}" if fit else "-",
            in_brief(summary.conclusion, summary.settings),
        )
        item = QTreeWidgetItem(self, [f"{cell}   " for cell in cells])
        self._listed.append(source := (database, run.id))
        ticked = self._ticks.setdefault(source, bool(summary.curves) and not run.hidden)
        item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        item.setSizeHint(7, QSize(300, self.fontMetrics().height() + 7))
        item.setToolTip(1, tip(run.note))
        item.setToolTip(2, tip(str(database)))
        if run.hidden:
            item.setForeground(1, QColor(theme.MUTED))

    def _tick(self, item: QTreeWidgetItem) -> None:
        source = self._listed[self.indexOfTopLevelItem(item)]
        self._ticks[source] = item.checkState(0) == Qt.CheckState.Checked
        self.changed.emit()
