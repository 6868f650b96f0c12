"""The history of a run's corrections, each of which can be undone."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QDialog, QTreeWidget, QTreeWidgetItem, QWidget

from ivtlab.gui import theme
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.tasks.corrections import HistoryEntry, read_history, undo_correction
from ivtlab.gui.widgets import button, column, label, row, tip

_ABOUT = (
    "Every later analysis, report and export honours these corrections. A grey one has been "
    "replaced since. An undo is added to the history too."
)
_NONE = "This run has no corrections. Fit ranges and exclusions become corrections when you save."


class HistoryDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self.setWindowTitle("Corrections")
        self._workspace = workspace
        self._entries: list[HistoryEntry] = []
        self.about = label(role="hint", wrap=True)
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setHeaderLabels(["When", "Correction"])
        self.problem = label(role="problem", wrap=True)
        self.undo = button("Undo this correction", self._undo, "Put back the earlier value.")
        self.undo.setEnabled(False)
        self.list.currentItemChanged.connect(lambda: self.undo.setEnabled(bool(self._chosen())))
        answers = row(self.problem, self.undo, button("Close", self.accept), grow=self.problem)
        self.setLayout(column(self.about, self.list, answers, grow=self.list, margin=12))
        self.resize(720, 380)
        self._read()

    def _read(self) -> None:
        if source := self._workspace.source:
            self._workspace.workers.jobs.submit(
                read_history, source.database, source.run.id, done=self._show, label="Reading"
            )

    def _show(self, entries: list[HistoryEntry]) -> None:
        self._entries = entries[::-1]
        self.list.clear()
        self.about.setText(_ABOUT if entries else _NONE)
        for entry in self._entries:
            item = QTreeWidgetItem(self.list, [f"{entry.time}  ", entry.words])
            item.setToolTip(1, tip(entry.words))
            if not entry.in_force:
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                for part in (0, 1):
                    item.setForeground(part, QColor(theme.DIMMED))
        self.list.resizeColumnToContents(0)

    def _chosen(self) -> HistoryEntry | None:
        place = self.list.currentIndex().row()
        usable = 0 <= place < len(self._entries) and self._entries[place].in_force
        return self._entries[place] if usable else None

    def _undo(self) -> None:
        if entry := self._chosen():
            self.undo.setEnabled(False)
            self.problem.clear()
            self._workspace.draft.correct(
                undo_correction, entry.id, self._read, self.problem.setText
            )
