"""The panel beside the conclusion: which mechanisms are fitted, and with which parameters fixed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QGridLayout,
    QHeaderView,
    QLabel,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ivtlab.analysis.family.mechanisms.laws.registry import LABELS, RIVALS, UNITS
from ivtlab.analysis.family.mechanisms.result import Mechanisms, RivalFit
from ivtlab.core.errors import InputError
from ivtlab.core.formatting import number, percent
from ivtlab.gui import theme
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.entries import typed_number
from ivtlab.gui.widgets import STRETCH, button, column, label, restyle, tip
from ivtlab.report import wording

_NAME = Qt.ItemDataRole.UserRole
_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class RivalPanel(QWidget):
    chosen = Signal()
    """`rival` has changed."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._fits: Mapping[str, RivalFit] = {}
        self._picked = ""
        self.rival = ""
        """The one that is drawn."""
        self.list = QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setUniformRowHeights(True)
        self.list.setHeaderLabels(["Mechanism", "Misfit", "Score", "Verdict"])
        self.list.headerItem().setToolTip(2, "How far it lies behind the best fit, which has 0.")
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentItemChanged.connect(self._pick)
        # Queued, since an edit fills the list again, which would delete the item under the mouse.
        self.list.itemChanged.connect(lambda: self._tick(), Qt.ConnectionType.QueuedConnection)
        self.items: dict[str, QTreeWidgetItem] = {}
        self.reason = label(wrap=True)
        self.problem = label(role="problem", wrap=True)
        self.fields: dict[str, QLineEdit] = {}
        self._titles: dict[str, QLabel] = {}
        self._grid = QGridLayout()
        self._grid.setSpacing(3)
        self._grid.setColumnStretch(0, 1)
        self.free = button("Free all parameters", lambda: self._edit(fixed={}))
        self._advice = label("Type a value to fix it in every mechanism.", "hint", wrap=True)
        parts = (
            label("Click one to draw it. Untick one to leave it out.", "hint", wrap=True),
            *(self.list, self.reason, self._advice, self.problem, self._grid, self.free, STRETCH),
        )
        self.setLayout(column(*parts))
        workspace.opened.connect(lambda: setattr(self, "_picked", ""))

    def show_rivals(self, found: Mechanisms | None) -> None:
        """Without results, the list keeps its order and shows no verdicts."""
        workspace, self._fits = self._workspace, found.rivals if found else {}
        branches = {"reverse"} if workspace.reverse_only else {"forward"}
        branches |= {fit.branch for fit in self._fits.values()}
        branches |= set() if found else {RIVALS[name].branch for name in self.items}
        kinds = None, workspace.settings.device.junction
        names = [
            name
            for name in dict.fromkeys([*(self._fits or self.items), *RIVALS])
            if RIVALS[name].branch in branches and RIVALS[name].junction in kinds
        ]
        self.rival = self._picked if self._picked in self._fits else next(iter(self._fits), "")
        with QSignalBlocker(self.list):
            self.list.clear()
            self.items = {}
            for branch in sorted(branches):
                self._add_branch(branch, [name for name in names if RIVALS[name].branch == branch])
            if self.rival:
                self.list.setCurrentItem(self.items[self.rival])
        rows = self.list.topLevelItemCount() * self.list.sizeHintForRow(0)
        self.list.setFixedHeight(rows + self.list.header().sizeHint().height() + 4)
        self._show_parameters()

    def _add_branch(self, branch: str, names: list[str]) -> None:
        title = QTreeWidgetItem(self.list, [f"{branch.capitalize()} current"])
        title.setFlags(Qt.ItemFlag.NoItemFlags)
        title.setFirstColumnSpanned(True)
        wanted = set(names) & set(self._workspace.settings.mechanisms.rivals) or set(names)
        for name in names:
            fit = self._fits.get(name)
            figures = (percent(fit.misfit), wording.score(fit)) if fit else ()
            verdict = [*figures, fit.standing.replace("_", " ")] if fit else []
            item = self.items[name] = QTreeWidgetItem(self.list, [name, *verdict])
            item.setData(0, _NAME, name)
            item.setCheckState(0, _TICKED if name in wanted else _UNTICKED)
            item.setToolTip(0, tip(wording.capitalised(RIVALS[name].title)))
            candidate = fit is not None and fit.standing == "candidate"
            for part in range(self.list.columnCount()):
                item.setForeground(part, QColor(theme.BLUE if candidate else theme.MUTED))

    def _pick(self, item: QTreeWidgetItem | None) -> None:
        if item and (name := item.data(0, _NAME)) in self._fits:
            self.rival = self._picked = name
            self._show_parameters()
            self.chosen.emit()

    def _tick(self) -> None:
        ticked = [name for name, item in self.items.items() if item.checkState(0) == _TICKED]
        if {RIVALS[name].branch for name in ticked} != {RIVALS[name].branch for name in self.items}:
            self._edit()
            self.problem.setText("Keep at least one mechanism of each branch ticked.")
            self.problem.show()
        else:
            chosen = [name for name in RIVALS if name in ticked]
            self._edit(rivals=chosen if len(ticked) < len(self.items) else ())

    def _edit(self, **changes: Any) -> None:
        self._workspace.edit(mechanisms=replace(self._workspace.settings.mechanisms, **changes))

    def _show_parameters(self) -> None:
        fit, fixed = self._fits.get(self.rival), self._workspace.settings.mechanisms.fixed
        self.reason.setText(_verdict(fit) if fit else "")
        self.problem.hide()
        self.free.setVisible(bool(fixed))
        self._advice.setVisible(fit is not None)
        fitted = fit.parameters if fit else {}
        for widget in (*self._titles.values(), *self.fields.values()):
            self._grid.removeWidget(widget)
            widget.hide()
        for line, name in enumerate(dict.fromkeys([*fixed, *fitted])):
            field = self.fields.get(name) or self._make_row(name)
            found = fitted.get(name)
            field.setPlaceholderText(number(found.value, found.stderr, "concise") if found else "")
            field.setText(f"{fixed[name]:.12g}" if name in fixed else "")
            restyle(field, "invalid", False)
            for place, widget in enumerate((self._titles[name], field)):
                self._grid.addWidget(widget, line, place)
                widget.show()

    def _make_row(self, name: str) -> QLineEdit:
        unit = UNITS[name].replace("ohm", "Ω").replace("-2", "⁻²").replace("-3", "⁻³")
        self._titles[name] = label(LABELS[name] + f" ({unit})" * bool(unit), wrap=True)
        field = self.fields[name] = QLineEdit()
        field.setFixedWidth(self.fontMetrics().horizontalAdvance("-0.000(00)e+00") + 8)
        field.setAccessibleName(LABELS[name])
        field.editingFinished.connect(lambda: self._fix(name))
        return field

    def _fix(self, name: str) -> None:
        field = self.fields[name]
        if not field.isModified():
            return
        field.setModified(False)
        fixed = dict(self._workspace.settings.mechanisms.fixed)
        fixed.pop(name, None)
        try:
            if text := field.text().strip():
                fixed[name] = typed_number(text, UNITS[name])
            self._edit(fixed=fixed)
        except InputError as error:
            restyle(field, "invalid", True)
            self.problem.setText(str(error))
            self.problem.show()


def _verdict(fit: RivalFit) -> str:
    """Only a candidate is shown with its interval: that of a rejected rival means nothing."""
    title = wording.capitalised(fit.title)
    if fit.standing != "candidate":
        return f"{title}. {fit.reason}"
    what = "band gap" if "band_gap" in fit.parameters else "barrier"
    return title + (
        f", with a {what} of {wording.interval(fit.interval)}." if fit.interval else "."
    )
