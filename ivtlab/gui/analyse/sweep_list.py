"""The C–V sweeps of the open run, each with a tick."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ivtlab.gui import theme
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.widgets import label, tip
from ivtlab.pipeline.stored_sweeps import conditions_of, describe_group

MOST_ROWS = 4
"""More sweeps scroll, and leave the room to the curves."""

_SWEEP = Qt.ItemDataRole.UserRole


class SweepList(QListWidget):
    picked = Signal()
    """The user has clicked a sweep, and not its tick."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.heading = label("C–V sweeps", "heading")
        self.hide()
        self.heading.hide()
        self.itemChanged.connect(self._ticked)
        self.itemActivated.connect(self.picked)
        workspace.opened.connect(self._fill)
        workspace.edited.connect(self._show_ticks)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        before = self._workspace.settings
        super().mouseReleaseEvent(event)
        if self._workspace.settings is before and self.itemAt(event.position().toPoint()):
            self.picked.emit()

    def _ticked(self, item: QListWidgetItem) -> None:
        own = {item.data(_SWEEP)}
        others = set(self._workspace.settings.excluded_cv_sweeps) - own
        used = item.checkState() == Qt.CheckState.Checked
        self._workspace.edit(excluded_cv_sweeps=tuple(sorted(others if used else others | own)))

    def _fill(self) -> None:
        source = self._workspace.source
        with QSignalBlocker(self):
            self.clear()
            for each in source.cv_sweeps if source else ():
                item = QListWidgetItem(", ".join((*conditions_of([each]), each.file)), self)
                item.setData(_SWEEP, each.id)
                item.setToolTip(tip(f"{each.name}: {describe_group([each])}"))
        self._show_ticks()
        rows = min(self.count(), MOST_ROWS) * self.sizeHintForRow(0)
        self.setFixedHeight(rows + 2 * self.frameWidth() + 4)
        for widget in (self.heading, self):
            widget.setVisible(bool(self.count()))

    def _show_ticks(self) -> None:
        with QSignalBlocker(self):
            for item in map(self.item, range(self.count())):
                used = item.data(_SWEEP) not in self._workspace.settings.excluded_cv_sweeps
                item.setCheckState(Qt.CheckState.Checked if used else Qt.CheckState.Unchecked)
                item.setForeground(QColor(theme.INK if used else theme.DIMMED))
