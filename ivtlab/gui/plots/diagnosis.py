"""The plots by which a fit is judged: residuals, local ideality, the method's auxiliary plot."""

import numpy as np
import pyqtgraph as pg
from numpy.lib.stride_tricks import sliding_window_view

from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.curve import Curve, Floats
from ivtlab.gui import theme
from ivtlab.gui.plots.base import Plot, legend, round_up
from ivtlab.gui.tasks.refit import NO_TRACE, FitView


def _in_window(voltage: Floats, result: FitResult) -> np.ndarray:
    if not result.window:
        return np.ones(len(voltage), dtype=bool)
    return (voltage >= result.window.v_min) & (voltage <= result.window.v_max)


class ResidualPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Voltage (V)", "Residual (%)", width=68)
        self.stem = "residuals"
        self.add(pg.InfiniteLine(0, angle=0, pen=theme.GREEN))
        self.inside = self.dots(theme.INK, 5, level=2)
        self._outside = self.dots(theme.FAINT, 4, level=1)
        self.off_scale = self.dots(theme.VERMILION, 7, "ring", level=3)

    def show_fit(self, view: FitView | None, curve: Curve | None = None) -> None:
        voltage, errors = view.residuals if view else NO_TRACE
        fitted = np.zeros(0, dtype=bool)
        if view and curve and len(voltage):
            fitted = _in_window(voltage, view.result) & (curve.flags == 0)
            errors = errors * 100 if view.relative else errors
            self.name_axes("Voltage (V)", "Residual (%)" if view.relative else "Residual")
            self.up.set_scale("" if view.relative else "A")
        self.inside.set_points(voltage[fitted], errors[fitted])
        self._outside.set_points(voltage[~fitted], errors[~fitted])
        sizes = np.abs(errors[fitted & np.isfinite(errors)])
        reach = np.inf
        if sizes.any():
            # Points in the noise floor miss by any share, and must not set the scale.
            # It is round so that the axis holds still while a fit range is dragged.
            reach = round_up(min(1.2 * sizes.max(), 8 * np.median(sizes[sizes > 0])))
            self.frame(y=np.array([-reach, reach]))
        # The worst points of a fit must not be the ones that cannot be seen.
        beyond = fitted & (np.abs(errors) > reach)
        self.off_scale.set_points(voltage[beyond], errors[beyond].clip(-reach, reach))


class IdealityPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Voltage (V)", "Local ideality n(V)")
        self.stem = "local-ideality"
        self.measured = self.dots(theme.INK, 4, level=2)
        self._corrected = self.dots(theme.VERMILION, 4, level=1)
        self._fitted = self.line(theme.GREEN, 2, level=3)
        self._key = legend(
            self, {"● as measured": theme.INK, "● corrected for Rs and Is": theme.VERMILION}
        )

    def show_fit(self, view: FitView | None) -> None:
        voltage, ideality = view.ideality if view else NO_TRACE
        self.measured.set_points(voltage, ideality)
        self._corrected.set_points(*(view.junction_ideality if view else NO_TRACE))
        self._fitted.clear()
        self._key.setVisible(len(voltage) > 0)
        self.say("Too few points\nthat rise" if view and not (ideality > 0).any() else "")
        if view and (window := view.result.window) and "ideality" in view.result.parameters:
            fitted = view.result.parameters["ideality"].value
            self._fitted.set_points(np.array([window.v_min, window.v_max]), np.full(2, fitted))
        voltage, ideality = voltage[ideality > 0], ideality[ideality > 0]
        if len(ideality):
            # The series resistance sends n(V) off any scale; the plateau is what matters.
            runs = sliding_window_view(ideality, min(len(ideality), 7))
            plateau = np.median(runs, axis=1).min()
            self.frame(voltage[ideality < 4 * plateau], np.array([0.8, 1.8]) * plateau)


class MethodPlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.stem = "auxiliary-plot"
        self.points = self.dots(theme.INK, 4, level=1)
        self._line = self.line(theme.GREEN, 2, level=2)

    def show_fit(self, view: FitView | None) -> None:
        plot = view.result.plot if view else None
        self.points.set_points(*((plot.x, plot.y) if plot else NO_TRACE))
        self._line.set_points(*((plot.line_x, plot.line_y) if plot else NO_TRACE))
        self.name_axes(*((plot.x_label, plot.y_label) if plot else ("", "")))
        for axis in (self.across, self.up):
            axis.setVisible(plot is not None)
        # Where there is none, the plot above may as well have the room.
        if view and view.result.status != "failed":
            self.setMaximumHeight(10_000 if plot else 60)
        if plot:
            self.frame(plot.x, plot.y)
        without = view and not plot and view.result.status != "failed"
        self.say(
            f"{view.result.method} has no auxiliary plot;\nlee and cheung, for example, do."
            if view and without
            else ""
        )
