"""The curves of the open run, each with a tick and the status of its fit."""

from collections import Counter
from functools import partial

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.constants import ROOM_TEMPERATURE
from ivtlab.gui import theme
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.plots.iv import TemperatureScale
from ivtlab.gui.tasks.refit import fit_each
from ivtlab.gui.widgets import tip
from ivtlab.pipeline.runs.listing import MOST_TRIED
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.report.wording import shown_status
from ivtlab.storage.records import CurveRecord

BATCH = 24
"""Curves that are fitted in one job for their status, so that other jobs can come between."""

_CURVE = Qt.ItemDataRole.UserRole


def _kelvin(record: CurveRecord) -> str:
    return f"{record.temperature:.1f} K" if record.temperature else "?"


def _basis(settings: AnalysisSettings, curve_id: int) -> tuple:
    """All that decides the leading fit of a curve."""
    own = settings.windows.get(curve_id), settings.excluded_points.get(curve_id)
    return settings.device, settings.leading_method, settings.options, *own


class CurveList(QListWidget):
    picked = Signal()
    """The user has clicked a curve, and not its tick."""
    refitted = Signal()
    """`typical_fit` may have changed."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._alike: Counter[tuple[str, str]] = Counter()
        self._fits: dict[int, tuple[tuple, FitResult]] = {}
        self._shown: dict[int, tuple] = {}
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setIconSize(QSize(6, 16))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.currentItemChanged.connect(
            lambda item: workspace.select(item.data(_CURVE)) if item else None
        )
        self.itemChanged.connect(
            lambda item: workspace.use_curve(
                item.data(_CURVE), item.checkState() == Qt.CheckState.Checked
            )
        )
        self.itemActivated.connect(self.picked)
        workspace.opened.connect(self._fill)
        workspace.edited.connect(self._show_edits)
        workspace.selected.connect(self._show_selection)

    def step(self, by: int) -> None:
        if 0 <= (place := self.currentRow() + by) < self.count():
            self.setCurrentRow(place)

    def typical_fit(self) -> FitResult | None:
        """Of the present settings: the fit nearest 300 K, and a trusted one if there is any."""
        settings = self._workspace.settings
        fits = [
            fit
            for key, (basis, fit) in self._fits.items()
            if basis == _basis(settings, key) and key not in settings.excluded_curves
        ]
        fits.sort(key=lambda fit: abs((fit.temperature or 0) - ROOM_TEMPERATURE))
        usable = [fit for fit in fits[:MOST_TRIED] if fit.status != "failed"]
        return min(usable, key=lambda fit: fit.diode_in_doubt, default=None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        before = self._workspace.settings
        super().mouseReleaseEvent(event)
        if self._workspace.settings is before and self.itemAt(event.position().toPoint()):
            self.picked.emit()

    def _items(self) -> list[QListWidgetItem]:
        return [self.item(place) for place in range(self.count())]

    def _fill(self) -> None:
        records = sorted(
            (record for record, _ in self._workspace.curves.values()),
            key=lambda record: (record.branch, record.temperature or 0, record.id),
        )
        self._alike = Counter((_kelvin(record), record.branch) for record in records)
        self._fits, self._shown = {}, {}
        if (source := self._workspace.source) and source.results:
            self._remember(source.results.settings, source.results.fits)
        scale = TemperatureScale([record.temperature for record in records])
        with QSignalBlocker(self):
            self.clear()
            for record in records:
                item = QListWidgetItem(self)
                item.setData(_CURVE, record.id)
                item.setData(Qt.ItemDataRole.DecorationRole, scale.colour(record.temperature))
        self._show_selection()

    def _remember(self, settings: AnalysisSettings, fits: list[tuple[int, FitResult]]) -> None:
        leading = [(key, fit) for key, fit in fits if fit.method == settings.leading_method]
        self._fits |= {key: (_basis(settings, key), fit) for key, fit in leading}

    def _take_fits(self, curves: object, settings: AnalysisSettings, fits: list) -> None:
        if curves is self._workspace.curves:
            self._remember(settings, fits)
            if not self._workspace.dragging:
                self._show_edits()

    def _show_edits(self) -> None:
        workspace, settings = self._workspace, self._workspace.settings
        excluded, lacking = set(settings.excluded_curves), []
        with QSignalBlocker(self):
            for item in self._items():
                record, _ = pair = workspace.curves[item.data(_CURVE)]
                basis, fit = self._fits.get(record.id, (None, None))
                current, used = basis == _basis(settings, record.id), record.id not in excluded
                if record.branch == "forward" and used and not current:
                    lacking.append(pair)
                self._show_item(item, record, used, fit if current and used else None)
        if lacking:
            done = partial(self._take_fits, workspace.curves, settings)
            workspace.workers.jobs.submit(
                fit_each, lacking[:BATCH], settings, done=done, key="statuses"
            )
        else:
            self.refitted.emit()

    def _show_item(
        self, item: QListWidgetItem, record: CurveRecord, used: bool, fit: FitResult | None
    ) -> None:
        status, messages = (shown_status(fit), fit.messages) if fit else ("ok", ())
        look = f"{self._name(record)} {theme.STATUS_SIGNS[status]}".strip(), used, messages
        if look != self._shown.get(record.id):
            self._shown[record.id] = look
            item.setText(look[0])
            item.setCheckState(Qt.CheckState.Checked if used else Qt.CheckState.Unchecked)
            item.setForeground(QColor(theme.STATUS_COLOURS[status] if used else theme.DIMMED))
            item.setToolTip(tip("\n".join([record.source, *messages])))

    def _name(self, record: CurveRecord) -> str:
        settings = self._workspace.settings
        name = _kelvin(record)
        if record.file_id and self._alike[name, record.branch] > 1:
            name += f" {record.source}"
        if record.branch == "reverse":
            return f"{name} reverse"
        edited = record.id in settings.windows or record.id in settings.excluded_points
        return f"{name}, by hand" if edited else name

    def _show_selection(self) -> None:
        with QSignalBlocker(self):
            for item in self._items():
                if item.data(_CURVE) == self._workspace.curve_id:
                    self.setCurrentItem(item)
