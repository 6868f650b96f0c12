"""Fits as a table, which copies into a spreadsheet with every digit."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QLocale, Qt
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QTableView

from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.formatting import Notation, percent
from ivtlab.formats.writing.export import result_rows
from ivtlab.gui import theme
from ivtlab.gui.widgets import tip
from ivtlab.report.wording import fit_cell, headings, shown_status

_HEADINGS = headings(barrier="Barrier (eV)")
_SLOPE = "differential_resistance"
TITLES = _HEADINGS | {_SLOPE: "dV/dI (Ω)"}
_ALWAYS = ("ideality", "saturation_current", "series_resistance")
_ROLE = Qt.ItemDataRole


def spreadsheet_text(fits: Sequence[FitResult], decimal_point: str = ".") -> str:
    """The exported table of results, with tabs between its cells."""

    def cell(value: object) -> object:
        if isinstance(value, float):
            return repr(float(value)).replace(".", decimal_point)
        # A file called "=cmd.csv" must arrive as text, not as a formula.
        return f"'{value}" if str(value).lstrip()[:1] in tuple("=+-@") else value

    text = io.StringIO()
    rows = result_rows([(0, fit) for fit in fits])
    # The first column, the curve's number in the database, is of no use in a spreadsheet.
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
        map(cell, row[1:]) for row in rows
    )
    return text.getvalue()


def _parameters_of(fits: Sequence[FitResult]) -> list[str]:
    present = {name for fit in fits for name in fit.parameters}
    names = [name for name in _HEADINGS if name in present or name in _ALWAYS]
    names.insert(names.index("series_resistance") + 1, _SLOPE)
    return names


class _Fits(QAbstractTableModel):
    def __init__(self, leading: list[str], notation: Notation) -> None:
        super().__init__()
        self.fits: list[FitResult] = []
        self.leading, self.columns = leading, leading
        self.notation = notation

    def rowCount(self, parent: Any = None) -> int:
        return len(self.fits)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role == _ROLE.DisplayRole and orientation == Qt.Orientation.Horizontal:
            return TITLES.get(self.columns[section], self.columns[section])
        return None

    def data(self, index: Any, role: int = 0) -> Any:
        if role == _ROLE.DisplayRole:
            return _text(self.fits[index.row()], self.columns[index.column()], self.notation)
        if role == _ROLE.ForegroundRole:
            fit, column = self.fits[index.row()], self.columns[index.column()]
            concerned = column == "Status" or column in fit.doubtful or fit.status == "failed"
            status = "warning" if column in fit.doubtful else shown_status(fit)
            return QColor(theme.STATUS_COLOURS[status if concerned else "ok"])
        if role == _ROLE.ToolTipRole:
            return tip("\n".join(self.fits[index.row()].messages))
        return None


def _text(fit: FitResult, column: str, notation: Notation) -> str:
    if column in TITLES:
        return fit_cell(fit, column, notation)
    if column == "T (K)":
        return f"{fit.temperature:.2f}" if fit.temperature else "-"
    if column == "Misfit":
        return percent(fit.rms_relative)
    if column == "Status":
        return f"{theme.STATUS_SIGNS[shown_status(fit)]} {shown_status(fit)}".strip()
    return fit.method


class FitTable(QTableView):
    def __init__(self, with_temperature: bool = False) -> None:
        super().__init__()
        # With a column more, and the longest values of a whole run, ± would push the status out.
        self._model = (
            _Fits(["T (K)", "Method"], "concise")
            if with_temperature
            else _Fits(["Method"], "typeset")
        )
        self.setModel(self._model)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)

    @property
    def fits(self) -> list[FitResult]:
        return self._model.fits

    def show_fits(self, fits: Sequence[FitResult]) -> None:
        model = self._model
        before = model.columns
        columns = [*model.leading, *_parameters_of(fits), "Misfit", "Status"] if fits else before
        if fits and (len(fits), columns) == (len(model.fits), before):
            model.fits = list(fits)
            model.dataChanged.emit(model.index(0, 0), model.index(len(fits) - 1, len(columns) - 1))
        else:
            model.beginResetModel()
            model.fits, model.columns = list(fits), columns
            model.endResetModel()
        for place, name in enumerate(model.columns):
            texts = [
                TITLES.get(name, name),
                *(_text(fit, name, model.notation) for fit in fits[:60]),
            ]
            width = max(map(self.fontMetrics().horizontalAdvance, texts)) + 16
            # Columns only widen, so that numbers keep their places while the fit range is dragged.
            if model.columns != before or width > self.columnWidth(place):
                self.setColumnWidth(place, width)

    def copy(self) -> None:
        """Put the selected rows on the clipboard if there are several, and else all."""
        rows = sorted({index.row() for index in self.selectionModel().selectedRows()})
        fits = [self.fits[row] for row in rows] if len(rows) > 1 else self.fits
        text = spreadsheet_text(fits, QLocale.system().decimalPoint())
        QGuiApplication.clipboard().setText(text)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)
