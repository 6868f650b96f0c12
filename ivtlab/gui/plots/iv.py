"""Current against voltage: a family coloured by temperature, one curve in front, and its fit."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QPen
from PySide6.QtWidgets import QGraphicsItem

from ivtlab.core.curve import Curve, Floats, is_reading
from ivtlab.core.palette import temperature_colour
from ivtlab.gui import theme
from ivtlab.gui.plots.base import Plot, round_up
from ivtlab.gui.plots.marks import Polyline
from ivtlab.gui.tasks.refit import NO_TRACE, Trace

CLICK_REACH = 6
"""[pixels]"""


class TemperatureScale:
    """The colours of a span of temperatures [K]."""

    def __init__(self, temperatures: Sequence[float | None] = ()) -> None:
        known = [kelvin for kelvin in temperatures if kelvin] or [300.0]
        self.low, self.high = min(known), max(known)

    def colour(self, temperature: float | None, alpha: int = 255) -> QColor:
        share = ((temperature or self.low) - self.low) / (self.high - self.low or 1.0)
        colour = QColor(temperature_colour(share))
        colour.setAlpha(alpha)
        return colour


class TemperatureBar(pg.ColorBarItem):
    """The key to a family's colours."""

    def __init__(self) -> None:
        colours = pg.ColorMap(None, [temperature_colour(step / 8) for step in range(9)])
        super().__init__(colorMap=colours, interactive=False, width=8, colorMapMenu=False)
        self.getAxis("left").hide()
        self.layout.setContentsMargins(0, 0, 0, 36)
        self.axis.setStyle(maxTickLevel=0)
        self.axis.tickStrings = lambda values, *_: [f"{kelvin:g} K" for kelvin in values]
        self.axis.setWidth(46)

    def show_scale(self, scale: TemperatureScale | None) -> None:
        self.setVisible(scale is not None and scale.high > scale.low)
        # A hidden bar would keep its room.
        self.setMaximumWidth(70 if self.isVisible() else 0)
        if scale and scale.high > scale.low:
            self.setLevels((scale.low, scale.high))
            self.axis.setTickSpacing(levels=[(round_up((scale.high - scale.low) / 7), 0)])


class IVPlot(Plot):
    def __init__(self, x_label: str, dot_size: float = 5, family_saved: bool = True) -> None:
        super().__init__(x_label, width=68)
        self.stem = "curve"
        self.logarithmic = True
        self.family: list[tuple[Curve, QColor]] = []
        self.curve: Curve | None = None
        self._traces: dict[Polyline, Trace] = {}
        self._extent = np.empty((0, 2))
        self._family = self.add(Polyline(), -10)
        # The family is redrawn when it changes, not for each new point in front of it.
        self._family.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.unsaved = [] if family_saved else [self._family]
        shade = QColor(theme.BLUE)
        shade.setAlpha(22)
        edge = pg.mkPen(theme.BLUE)
        self.span = pg.LinearRegionItem(brush=shade, hoverBrush=shade, pen=edge, movable=False)
        self.add(self.span, -5).hide()
        self.points = self.dots(theme.INK, dot_size, level=5)
        self.unused = self.dots(theme.VERMILION, 7, "cross", level=8)
        self.model = self.line(theme.FIT, 1.5, level=6)
        self.preview = self.line(theme.VERMILION, 2, dashed=True, level=7)
        self.set_logarithmic(True)

    def set_logarithmic(self, logarithmic: bool) -> None:
        self.logarithmic = logarithmic
        self.up.set_scale("A", logarithmic)
        self.name_axes(self.across.labelText, "|Current|" if logarithmic else "Current")
        self.set_family(self.family)
        self.set_curve(self.curve)
        for line, trace in self._traces.items():
            self.draw(line, trace)
        self.go_home()

    def set_family(self, family: Sequence[tuple[Curve, QColor]]) -> None:
        self.family, self._extent = [], np.empty((0, 2))
        self._family.clear()
        self.add_to_family(family)

    def add_to_family(self, family: Sequence[tuple[Curve, QColor]]) -> None:
        corners = [self._extent]
        for curve, colour in family:
            height = self.height_of(curve.current)
            self._family.extend(curve.voltage, height, QPen(colour, 1))
            corners.append(self._corners(curve.voltage, height))
        self.family.extend(family)
        self._extent = np.vstack(corners)

    def set_curve(self, curve: Curve | None) -> None:
        """The curve in front. Its flagged points are crosses."""
        self.curve = curve
        voltage, current = (curve.voltage, curve.current) if curve else NO_TRACE
        flagged = curve.flags != 0 if curve else np.zeros(0, bool)
        height = self.height_of(current)
        self.points.set_points(voltage, np.where(flagged, np.nan, height))
        self.unused.set_points(voltage, np.where(flagged, height, np.nan))

    def point_at(self, place: QPointF) -> int | None:
        """The position in its curve of the point, if any, under a place in the scene."""
        both = self.points, self.unused
        distances = np.concatenate([dots.distances(place) for dots in both])
        if not (distances <= CLICK_REACH).any():
            return None
        return int(np.concatenate([dots.positions for dots in both])[distances.argmin()])

    def draw(self, line: Polyline, trace: Trace) -> None:
        """Put currents on the line of the model or of the preview."""
        self._traces[line] = trace
        line.set_points(trace[0], self.height_of(trace[1]))

    def set_window(self, window: tuple[float, float] | None) -> None:
        self.span.setVisible(window is not None)
        if window:
            self.span.setRegion(window)

    def reach(self, family: bool = True, side: float = 0) -> tuple[Floats, Floats]:
        """The voltages and heights that frame the curve in front, and the family if wanted.

        With a `side`, only the curve's points at voltages of that sign count.
        """
        corners = [self._extent if family else np.empty((0, 2))]
        if self.curve:
            kept = ~(side * self.curve.voltage < 0)
            height = self.height_of(self.curve.current[kept])
            corners.append(self._corners(self.curve.voltage[kept], height))
        x, y = np.vstack(corners).T
        if self.logarithmic and len(y):
            # Whole decades, so that the axis does not creep with each point.
            y = np.array([np.floor(y.min()), np.ceil(y.max() - 0.01)])
        return x, y

    def _corners(self, x: Floats, y: Floats) -> Floats:
        usable = is_reading(x) & is_reading(y)
        if not usable.any():
            return np.empty((0, 2))
        x, y = x[usable], np.sort(y[usable])
        # Noise that happens to come near zero would add empty decades.
        lowest = 2 if self.logarithmic and len(y) > 20 else 0
        return np.array([[x.min(), y[lowest]], [x.max(), y[-1]]])

    def height_of(self, current: Floats) -> Floats:
        if not self.logarithmic:
            return current
        usable = (current != 0) & is_reading(current)
        return np.log10(np.where(usable, np.abs(current), np.nan))
