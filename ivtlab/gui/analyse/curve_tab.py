"""One curve: its points, the fit range to drag, the fit's diagnostics and the methods compared."""

import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QWidget

from ivtlab.gui import texts, theme
from ivtlab.gui.analyse.table import FitTable
from ivtlab.gui.analyse.workspace import Workspace
from ivtlab.gui.plots.base import Canvas
from ivtlab.gui.plots.chart import ChartPlot
from ivtlab.gui.plots.diagnosis import ideality_chart, residual_chart
from ivtlab.gui.plots.iv import IVPlot, TemperatureScale
from ivtlab.gui.tasks.refit import NO_TRACE
from ivtlab.gui.widgets import column, label, panel, restyle, scrolled, split
from ivtlab.pipeline.stored_fits import without_excluded
from ivtlab.report.charts.one_fit import method_chart
from ivtlab.report.wording import shown_status
from ivtlab.storage.records import CurveRecord

PATIENCE = 400
"""How long a fit may take before the GUI says that it is waiting [ms]."""

_WAITING = "Fitting… A method is compiled when it is first used, which can take half a minute."
_USAGE = "Drag an edge of the blue fit range to refit. Click a point to exclude it."
_ROLES = {"ok": "hint", "warning": "caution", "failed": "problem"}


class CurveTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._placing = self._first_fit = False
        self._family: list[CurveRecord] = []
        main, side = self.canvas, self._aids = Canvas(), Canvas()
        self.plot: IVPlot = main.place(IVPlot("", dot_size=6, family_saved=False))
        self.residuals: ChartPlot = main.place(ChartPlot(width=68), 1)
        self.residuals.setFixedHeight(130)
        self.residuals.setXLink(self.plot)
        self.ideality: ChartPlot = side.place(ChartPlot())
        self.auxiliary: ChartPlot = side.place(ChartPlot(), 1)
        self.table = FitTable()
        self.table.setMinimumHeight(70)
        self.verdict = label(wrap=True)
        # Of a fixed height, or the plot would move under the mouse as the messages change.
        messages = scrolled(self.verdict)
        messages.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 4)
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignTop)
        plots = split("curve plots", {main: 540, side: 300})
        below = self._below = panel(column(messages, self.table, grow=self.table, margin=4))
        self.setLayout(column(split("curve", {plots: 430, below: 180}, vertical=True)))

        span = self.plot.span
        span.setMovable(True)
        for edge in span.lines:
            edge.setPen(pg.mkPen(theme.BLUE, width=2))
            edge.setHoverPen(pg.mkPen(theme.VERMILION, width=3))
            edge.addMarker("<|>", 0.95, 7)
            edge.setCursor(Qt.CursorShape.SizeHorCursor)
        span.sigRegionChanged.connect(lambda: self._moved(workspace.drag_window))
        span.sigRegionChangeFinished.connect(lambda: self._moved(workspace.set_window))
        main.scene().sigMouseClicked.connect(self._clicked)
        self.table.clicked.connect(
            lambda index: workspace.draw_method(self.table.fits[index.row()].method)
        )
        self._patience = QTimer(self, singleShot=True, interval=PATIENCE)
        self._patience.timeout.connect(self._still_waiting)
        workspace.selected.connect(self._show_curve)
        workspace.edited.connect(self._show_points)
        workspace.fitted.connect(self._show_fit)
        workspace.compared.connect(self._show_comparison)

    def set_logarithmic(self, logarithmic: bool) -> None:
        self.plot.set_logarithmic(logarithmic)
        self.plot.frame(*self.plot.reach(family=False))
        self._look_forward()

    def _look_forward(self) -> None:
        """Reverse bias reaches many times as far, and would squeeze the fit range to a sliver."""
        view = self._workspace.view
        found = view.result.window if view else None
        if self._workspace.can_fit and not self.plot.zoomed:
            side = -1 if found and found.v_max <= 0 else 1
            self.plot.look_at(*self.plot.reach(family=False, side=side))

    def _moved(self, tell: Any) -> None:
        low, high = self.plot.span.getRegion()
        if not self._placing:
            # Rounded outwards, since the edge that stays put lies exactly on a point.
            tell((math.floor(low * 1e5) / 1e5, (math.floor(high * 1e5) + 1) / 1e5))

    def _clicked(self, event: Any) -> None:
        place = event.scenePos()
        inside = self.plot.vb.sceneBoundingRect().contains(place)
        position = self.plot.point_at(place) if inside else None
        pair, left = self._workspace.curve, event.button() == Qt.MouseButton.LeftButton
        # A point that the instrument flagged stays out whatever the user thinks of it.
        if pair and left and position is not None and not pair[1].flags[position]:
            self._workspace.toggle_point(position)

    def _show_curve(self) -> None:
        self.plot.draw(self.plot.preview, NO_TRACE)
        self._show_aids(self._workspace.can_fit)
        self._show_points()
        self.plot.frame(*self.plot.reach(family=False))
        for plot in (self.plot, self.residuals, self.ideality, self.auxiliary):
            plot.go_home()
        self._look_forward()
        self._first_fit = True
        self._show_fit()

    def _show_aids(self, wanted: bool) -> None:
        """A reverse curve has no fit, and gets the whole tab."""
        for widget in (self._aids, self._below):
            widget.setVisible(wanted)
        if wanted and self.residuals not in self.canvas.ci.items:
            self.canvas.place(self.residuals, 1)
        elif not wanted and self.residuals in self.canvas.ci.items:
            self.canvas.removeItem(self.residuals)
        self.plot.name_axes("" if wanted else "Voltage (V)", self.plot.up.labelText)
        self.plot.across.showLabel(not wanted)

    def _show_points(self) -> None:
        workspace = self._workspace
        pair, settings = workspace.curve, workspace.settings
        self.plot.set_curve(without_excluded(*pair, settings) if pair else None)
        self.plot.say("" if pair else "This run has no complete curve.")
        family = [
            record
            for record, _ in workspace.curves.values()
            if pair
            and record.branch == pair[0].branch
            and record.id not in settings.excluded_curves
        ]
        if list(map(id, family)) != list(map(id, self._family)):
            self._family = family
            scale = TemperatureScale([curve.temperature for _, curve in workspace.curves.values()])
            curves = [workspace.curves[record.id][1] for record in family]
            self.plot.set_family([(each, scale.colour(each.temperature, 70)) for each in curves])
        if workspace.can_fit:
            self._patience.start()

    def _show_fit(self) -> None:
        workspace, view = self._workspace, self._workspace.view
        if view:
            self._patience.stop()
        if view and self._first_fit:
            self._first_fit = False
            self._look_forward()
        self.plot.draw(self.plot.model, view.model if view else NO_TRACE)
        values = texts.fitted_values(view.result, in_figure=True) if view else []
        self.plot.set_notes(values, avoid=None if workspace.dragging else self.plot.points.points)
        self.residuals.update_chart(residual_chart(view, self.plot.curve))
        too_few = "Too few points\nthat rise" if view else ""
        self.ideality.update_chart(ideality_chart(view), too_few)
        auxiliary, without = method_chart(view.result) if view else None, ""
        if view and view.result.status != "failed":
            without = (
                f"{view.result.method} has no auxiliary plot;\nlee and cheung, for example, do."
            )
            # Where there is none, the plot above may as well have the room.
            self.auxiliary.setMaximumHeight(10_000 if auxiliary else 60)
        self.auxiliary.update_chart(auxiliary, without)
        if not workspace.dragging:
            self._place_window()
        if view:
            messages, status = " ".join(view.result.messages), shown_status(view.result)
            self._say(
                f"{messages}\n{_USAGE}".strip() if status == "ok" else messages, _ROLES[status]
            )
            self._mark_drawn_row()
        else:
            self._say("", "hint")

    def _place_window(self) -> None:
        workspace, view = self._workspace, self._workspace.view
        window = workspace.window if workspace.can_fit else None
        if view and not window:
            # After a failed fit there must still be a fit range to drag.
            found, (left, right) = view.result.window, self.plot.vb.viewRange()[0]
            third = (right - left) / 3
            window = (found.v_min, found.v_max) if found else (left + third, right - third)
        self._placing = True
        self.plot.set_window(window)
        self._placing = False

    def _still_waiting(self) -> None:
        if self._workspace.can_fit and not self._workspace.workers.fits.idle:
            self._say(_WAITING, "hint")

    def _say(self, text: str, role: str) -> None:
        self.verdict.setText(text)
        restyle(self.verdict, "role", role)

    def _show_comparison(self) -> None:
        found = self._workspace.comparison
        self.table.show_fits(
            [found[name] for name in self._workspace.settings.methods if name in found]
        )
        self._mark_drawn_row()

    def _mark_drawn_row(self) -> None:
        for place, fit in enumerate(self.table.fits):
            if fit.method == self._workspace.method:
                self.table.selectRow(place)
