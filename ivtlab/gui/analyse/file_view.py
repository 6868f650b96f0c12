"""One file of an import: its first rows, whose columns are picked by clicking, and its curves."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QCursor, QFontDatabase
from PySide6.QtWidgets import (
    QMenu,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QWidget,
)

from ivtlab.core.chart import Axis, Chart, Marks, TemperatureKey, spread, thinned
from ivtlab.core.curve import Curve, is_reading
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.gui import theme
from ivtlab.gui.plots.chart import ChartView
from ivtlab.gui.tasks.peeking import Peek, ShownColumn
from ivtlab.gui.widgets import Choice, column, label, panel, row, split, tip

_SHADES = {
    "voltage": theme.SELECTED,
    "current": "#d8f3e8",
    "capacitance": "#d8f3e8",
    "temperature": "#fff4d6",
}
_LONGEST_HEADING = 22


class FileView(QWidget):
    picked = Signal(str, str)
    """With the name of a reader's option, and its new text."""

    def __init__(self, cv: bool) -> None:
        super().__init__()
        self._quantities = "voltage", "capacitance" if cv else "current", "temperature"
        self._peek = Peek("", [], [])
        self.rows = QTableWidget()
        self.rows.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.rows.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.rows.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.rows.horizontalHeader().sectionClicked.connect(self._offer)
        self.rows.cellClicked.connect(lambda _, place: self._offer(place))
        self.menu = QMenu(self)
        self.tables = Choice("The file has several tables.")
        self.tables.setMinimumContentsLength(16)
        self.tables.activated.connect(self._show_table)
        self.text = QPlainTextEdit(readOnly=True)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.tabs = QTabWidget()
        hint = label("Click a column to say what it holds.", "hint")
        top = row(hint, self.tables, grow=hint, margin=2)
        self.tabs.addTab(panel(column(top, self.rows, grow=self.rows)), "Columns")
        self.tabs.addTab(self.text, "As text")
        self.plot = ChartView()
        body = split("file", {self.tabs: 460, self.plot: 440})
        body.setProperty("remembered", False)
        self.setLayout(column(body))

    def show_file(self, peek: Peek) -> None:
        if bool(peek.tables) != bool(self._peek.tables) or not peek.tables:
            self.tabs.setCurrentIndex(0 if peek.tables else 1)
        used = [at for at, it in enumerate(peek.tables) if any(c.quantity for c in it.columns)]
        same = peek.text == self._peek.text and len(peek.tables) == len(self._peek.tables)
        chosen = self.tables.currentIndex() if same else min(used, default=0)
        self._peek = peek
        self.text.setPlainText(peek.text)
        self.tables.offer(dict(enumerate(table.name for table in peek.tables)), chosen)
        self.tables.setVisible(len(peek.tables) > 1)
        self._show_table()

    def show_curves(
        self, curves: Sequence[Curve | CVSweep], others: Sequence[Curve | CVSweep]
    ) -> None:
        """The file's curves in colour, over those of the other files in grey."""
        key = TemperatureKey([curve.temperature for curve in curves])
        marks = [
            Marks("", *_points(each), style="line", colour=theme.LINE) for each in spread(others)
        ]
        for curve in spread(curves):
            colour, legend = key.colour(curve.temperature), key.legend(curve.temperature)
            marks.append(Marks("", *_points(curve), style="dots", colour=colour, legend=legend))
        height = Axis("|Current| (A)", "current_A", log=True)
        if curves and isinstance(curves[0], CVSweep):
            height = Axis(f"Capacitance (pF{'/cm²' * curves[0].per_area})", "capacitance_pF")
        axes = Axis("Voltage (V)", "voltage_V"), height
        chart = Chart("curves", "The curves as they are read.", *axes, marks, key.bar)
        self.plot.show_chart(chart if curves else None, "No curve can be read yet.")

    def _columns(self) -> list[ShownColumn]:
        tables = self._peek.tables
        return tables[self.tables.currentIndex()].columns if tables else []

    def _show_table(self) -> None:
        columns = self._columns()
        lines = self._peek.tables[self.tables.currentIndex()].lines if columns else []
        self.rows.clear()
        self.rows.setRowCount(len(lines))
        self.rows.setColumnCount(len(columns))
        self.rows.setVerticalHeaderLabels(list(map(str, lines)))
        for place, each in enumerate(columns):
            name = each.heading[:_LONGEST_HEADING] + "…" * bool(each.heading[_LONGEST_HEADING:])
            heading = QTableWidgetItem(f"{each.number}  {each.quantity.upper()}\n{name}")
            heading.setToolTip(tip(each.heading))
            self.rows.setHorizontalHeaderItem(place, heading)
            for line, text in enumerate(each.cells):
                cell = QTableWidgetItem(text)
                cell.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                cell.setBackground(QColor(_SHADES.get(each.quantity, theme.PAPER)))
                self.rows.setItem(line, place, cell)
        self.rows.resizeColumnsToContents()

    def _offer(self, place: int) -> None:
        columns = self._columns()
        clicked = columns[place]

        def add(text: str, quantity: str, numbers: set[int]) -> None:
            typed = ",".join(map(str, sorted(numbers)))
            self.menu.addAction(text, lambda: self.picked.emit(f"{quantity}_column", typed))

        self.menu.clear()
        for quantity in self._quantities:
            add(f"The {quantity}", quantity, {clicked.number})
        self.menu.addSeparator()
        for quantity in self._quantities[:2]:
            numbers = {each.number for each in columns if each.quantity == quantity}
            if numbers and clicked.quantity != quantity:
                add(f"The {quantity} of one more curve", quantity, numbers | {clicked.number})
            elif len(numbers) > 1:
                add("Leave it out", quantity, numbers - {clicked.number})
        self.menu.popup(QCursor.pos())


def _points(curve: Curve | CVSweep) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(curve, CVSweep):
        kept = thinned(is_reading(curve.voltage) & is_reading(curve.capacitance))
        return curve.voltage[kept], 1e12 * curve.capacitance[kept]
    kept = thinned(is_reading(curve.voltage) & is_reading(curve.current) & (curve.current != 0))
    return curve.voltage[kept], np.abs(curve.current[kept])
