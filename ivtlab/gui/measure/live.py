"""The plots and the log of a run as it goes on."""

import html
from datetime import datetime
from functools import partial

import numpy as np
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QPlainTextEdit, QSizePolicy, QTextBrowser, QWidget

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.result import Mechanisms
from ivtlab.analysis.family.temperature.physics import Physics
from ivtlab.core.curve import Curve
from ivtlab.gui import texts, theme
from ivtlab.gui.plots.base import Canvas
from ivtlab.gui.plots.history import HistoryPlot
from ivtlab.gui.plots.iv import IVPlot, TemperatureBar, TemperatureScale
from ivtlab.gui.plots.trends import Trends
from ivtlab.gui.tasks.following import Snapshot
from ivtlab.gui.tasks.refit import NO_TRACE, Trace, model_trace
from ivtlab.gui.widgets import column, label, restyle, split, tip
from ivtlab.gui.workers import Worker
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.procedures.plan import Plan
from ivtlab.procedures.plans.adjusting import ADVISED
from ivtlab.procedures.plans.grid import PLAN_FILE
from ivtlab.report.wording import shown_status

TRENDS_DELAY = 150
"""[ms]"""
MOST_EVENTS = 200
"""Added to the log at one time; the database keeps them all."""

_LIVE = "From the live analysis. Analyse shows the result with any later corrections."
_LEVELS = {"info": theme.INK, "warning": theme.CAUTION, "error": theme.ALARM}


class EventLog(QPlainTextEdit):
    """Keeps its newest line in view, unless the user has scrolled back."""

    def __init__(self) -> None:
        super().__init__(readOnly=True, placeholderText="Events")
        self.setMaximumBlockCount(5000)
        self._at_end = True
        self.verticalScrollBar().actionTriggered.connect(self._scrolled)
        self.verticalScrollBar().rangeChanged.connect(self._grown)

    def _scrolled(self) -> None:
        bar = self.verticalScrollBar()
        self._at_end = bar.sliderPosition() >= bar.maximum()

    def _grown(self, _: int, end: int) -> None:
        if self._at_end:
            self.verticalScrollBar().setValue(end)


class LiveView(QWidget):
    def __init__(self, fits: Worker) -> None:
        super().__init__()
        self._worker = fits
        self._sheet, below = Canvas(), Canvas()
        self.plots = {
            "reverse": self._sheet.place(IVPlot("Reverse (V)"), 0, 0),
            "forward": self._sheet.place(IVPlot("Forward (V)"), 0, 1),
        }
        self.plots["reverse"].setYLink(self.plots["forward"])
        self._sheet.ci.layout.setColumnStretchFactor(1, 3)
        self._bar = TemperatureBar()
        self._sheet.addItem(self._bar, 0, 2)
        self.trends = Trends()
        self.history: HistoryPlot = below.place(HistoryPlot())
        self.log = EventLog()
        self.conclusion = QTextBrowser()
        self.conclusion.setPlaceholderText("The conclusion appears here as curves come in.")
        self.caption = label()
        self.caption.setContentsMargins(8, 0, 0, 0)
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        upper = split("live plots", {self._sheet: 580, self.trends: 440})
        lower = split("live news", {below: 290, self.log: 290, self.conclusion: 440})
        for place in range(lower.count()):
            lower.setStretchFactor(place, 1)
        body = split("live", {upper: 380, lower: 160}, vertical=True)
        self.setLayout(column(self.caption, body, grow=body))
        # Apart from the curves, so that the two never add up to one long stall.
        self._trends_due = QTimer(self, singleShot=True, interval=TRENDS_DELAY)
        self._trends_due.timeout.connect(self._show_family)
        self._begin(None)

    def set_logarithmic(self, logarithmic: bool) -> None:
        for plot in self.plots.values():
            plot.set_logarithmic(logarithmic)
        self._frame()

    def take(self, snapshot: Snapshot) -> None:
        if snapshot.first:
            self._begin(snapshot.plan)
        self._colour_by(snapshot.setpoints)
        for record, curve in snapshot.finished:
            self._curves[record.id] = curve
            self.plots[record.branch].add_to_family(
                [(curve, self._scale.colour(curve.temperature))]
            )
        latest = [*snapshot.finished, *filter(None, [snapshot.present])]
        for record, curve in {record.branch: (record, curve) for record, curve in latest}.values():
            self._in_front[record.branch] = record.step
            self.plots[record.branch].set_curve(curve)
        if latest:
            # Dots side by side must be of one temperature.
            for branch, step in self._in_front.items():
                if step != latest[-1][0].step:
                    self.plots[branch].set_curve(None)
            self._frame()
        self.history.extend(snapshot.temperatures)
        self._add_events(snapshot)
        self._take_fits(snapshot)

    def _begin(self, plan: Plan | None) -> None:
        self._scale, self._setpoints = TemperatureScale(), list[float]()
        self._bar.show_scale(None)
        sweeps = plan.sweeps() if plan else {}
        self._reach: dict[str, tuple] = {branch: (0, each.stop) for branch, each in sweeps.items()}
        self._curves: dict[int, Curve] = {}
        self._in_front: dict[str, int | None] = {}
        self.fits: dict[int, FitResult] = {}
        self._physics: Physics | None = None
        self._found: Mechanisms | None = None
        self._drawn: FitResult | None = None
        for plot in self.plots.values():
            plot.set_family([])
            plot.set_curve(None)
            plot.set_window(None)
            plot.draw(plot.model, NO_TRACE)
            plot.say("No curve yet")
            plot.go_home()
        self._show_reverse(not plan or "reverse" in sweeps)
        self.trends.show_fits([], None)
        self.trends.go_home()
        self.history.begin()
        self.log.clear()
        self.conclusion.clear()
        self.caption.setText("")

    def _colour_by(self, setpoints: list[float]) -> None:
        """An added temperature can stretch the scale of colours."""
        if setpoints == self._setpoints:
            return
        scale = self._scale = TemperatureScale(setpoints)
        self._setpoints = setpoints
        self._bar.show_scale(scale)
        for plot in self.plots.values():
            plot.temperatures = (scale.low, scale.high) if scale.high > scale.low else None
            plot.set_family([(curve, scale.colour(curve.temperature)) for curve, _ in plot.family])

    def _show_family(self) -> None:
        self.trends.show_fits(list(self.fits.values()), self._physics)
        if found := self._found:
            self._found, place = None, self.conclusion.verticalScrollBar().value()
            self.conclusion.setHtml(
                texts.conclusion_html(found, brief=True) + texts.remarks([_LIVE])
            )
            self.conclusion.verticalScrollBar().setValue(place)

    def _show_reverse(self, wanted: bool) -> None:
        plot = self.plots["reverse"]
        if wanted and plot not in self._sheet.ci.items:
            self._sheet.place(plot, 0, 0)
        elif not wanted and plot in self._sheet.ci.items:
            self._sheet.removeItem(plot)
        self._sheet.ci.layout.setColumnStretchFactor(0, 2 * wanted)
        self.plots["forward"].showAxis("left", not wanted)

    def _frame(self) -> None:
        reaches = {branch: plot.reach() for branch, plot in self.plots.items()}
        heights = np.concatenate([height for _, height in reaches.values()])
        for branch, plot in self.plots.items():
            plot.frame(np.append(reaches[branch][0], self._reach.get(branch, ())), heights)
            # The two share one axis of current, which the first sweep must not be without.
            plot.say("" if len(heights) else "No curve yet")

    def _add_events(self, snapshot: Snapshot) -> None:
        entries = [
            (each.time, each.level, each.message)
            for each in snapshot.update.events
            if each.kind not in (PLAN_FILE, ADVISED)
        ]
        entries += [
            (record.ended_at or 0.0, "info", f"Stored {record.source}: {len(curve)} points.")
            for record, curve in snapshot.finished
        ]
        lines = [
            f'<div><span style="color: {theme.MUTED}">{datetime.fromtimestamp(time):%H:%M:%S}'
            f'</span> <span style="color: {_LEVELS[level]}">{html.escape(message)}</span></div>'
            for time, level, message in sorted(entries)[-MOST_EVENTS:]
        ]
        if lines:
            self.log.appendHtml("".join(lines))

    def _take_fits(self, snapshot: Snapshot) -> None:
        new = {}
        if snapshot.settings and snapshot.update.fits:
            method = AnalysisSettings.from_dict(snapshot.settings).leading_method
            fits = snapshot.update.fits
            new = {fit.curve_id: fit.result for fit in fits if fit.result.method == method}
        if new or snapshot.family:
            self.fits |= new
            self._physics, self._found = snapshot.family or (self._physics, self._found)
            if not self._trends_due.isActive():
                self._trends_due.start()
        newest = max(self.fits, default=None)
        if newest in self._curves and self.fits[newest] is not self._drawn:
            self._draw_fit(self._curves[newest], self.fits[newest])

    def _draw_fit(self, curve: Curve, fit: FitResult) -> None:
        self._drawn = fit
        numbers = texts.fitted_values(fit)
        status = shown_status(fit)
        doubt = [] if status == "ok" else [f"{theme.STATUS_SIGNS[status]} {fit.messages[0]}"]
        self.caption.setText(
            "    ".join([f"{fit.temperature:.1f} K, {fit.method}:", *numbers, *doubt])
        )
        self.caption.setToolTip(tip("\n".join(fit.messages)))
        restyle(self.caption, "role", {"ok": "", "warning": "caution"}.get(status, "problem"))
        plot = self.plots["forward"]
        plot.set_window(fit.window and (fit.window.v_min, fit.window.v_max))
        plot.draw(plot.model, NO_TRACE)
        if fit.equation:
            done = partial(self._draw_model, fit)
            self._worker.submit(model_trace, curve, fit.equation, done=done, key="live model")

    def _draw_model(self, fit: FitResult, trace: Trace) -> None:
        if fit is self._drawn:
            self.plots["forward"].draw(self.plots["forward"].model, trace)
