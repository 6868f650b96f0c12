"""Lines, dots and error bars that are quick to replace.

pyqtgraph's own items keep a style for each point and work out their bounds at every move of the
mouse, which costs more than the fit that they show.
"""

import math
from abc import abstractmethod
from typing import Literal

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPixmap, QPolygonF, QTransform

from ivtlab.core import chart
from ivtlab.core.curve import Floats, Integers, is_reading
from ivtlab.gui import theme

Shape = Literal["disc", "square", "ring", "cross"]


class PaintedMarks(pg.GraphicsObject):
    """Fills its plot's view, and paints in pixels: Qt takes a scale of picoamperes for none."""

    def __init__(self) -> None:
        super().__init__()
        self._view = QRectF()

    def boundingRect(self) -> QRectF:
        return self._view

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()
        self._view = self.viewRect() or QRectF()

    def paint(self, painter: QPainter, *_: object) -> None:
        transform = painter.transform()
        painter.resetTransform()
        self.draw(painter, transform)

    @abstractmethod
    def draw(self, painter: QPainter, to_pixels: QTransform) -> None: ...

    @abstractmethod
    def plain(self) -> list[chart.Marks]:
        """What it shows, as the marks of a chart, in the coordinates of its plot."""


class Polyline(PaintedMarks):
    """Lines through points, broken at NaN."""

    def __init__(self, pen: QPen | None = None) -> None:
        super().__init__()
        self._pen = pen or QPen()
        self.strokes: list[tuple[QPolygonF, QPen]] = []

    def set_points(self, x: Floats, y: Floats) -> None:
        self.clear()
        self.extend(x, y, self._pen)

    def clear(self) -> None:
        if self.strokes:
            self.strokes = []
            self.update()

    def extend(self, x: Floats, y: Floats, pen: QPen) -> None:
        usable = np.concatenate([[False], is_reading(x) & is_reading(y), [False]])
        for start, end in np.flatnonzero(usable[1:] != usable[:-1]).reshape(-1, 2):
            polygon = pg.functions.create_qpolygonf(end - start)
            points = pg.functions.ndarray_from_qpolygonf(polygon)
            points[:, 0], points[:, 1] = x[start:end], y[start:end]
            self.strokes.append((polygon, pen))
            self.update()

    def plain(self) -> list[chart.Marks]:
        lines = []
        for polygon, pen in self.strokes:
            x, y = pg.functions.ndarray_from_qpolygonf(polygon).T.copy()
            style: chart.Style = "line" if pen.style() == Qt.PenStyle.SolidLine else "dashed"
            lines.append(chart.Marks("line", x, y, style=style, colour=_on_white(pen.color())))
        return lines

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for polygon, pen in self.strokes:
            painter.setPen(pen)
            points = to_pixels.map(polygon)
            # Far outside the view, a dashed line would have millions of dashes.
            array = pg.functions.ndarray_from_qpolygonf(points)
            np.clip(array, -1e5, 1e5, out=array)
            painter.drawPolyline(points)


class Dots(PaintedMarks):
    def __init__(self, colour: str, size: float, shape: Shape = "disc") -> None:
        super().__init__()
        self._colour, self._size, self._shape = QColor(colour), size, shape
        self._symbol, self._ratio = QPixmap(), 0.0
        self._fragments = PrimitiveArray(QPainter.PixmapFragment, 10)
        self.points: tuple[Floats, Floats] = np.empty(0), np.empty(0)
        self.positions: Integers = np.empty(0, np.int64)
        """Where each of the `points` stood among those given."""

    def set_look(self, colour: QColor, size: float, shape: Shape) -> None:
        if (colour, size, shape) != (self._colour, self._size, self._shape):
            self._colour, self._size, self._shape, self._ratio = colour, size, shape, 0.0

    def set_points(self, x: Floats, y: Floats) -> None:
        self.positions = np.flatnonzero(is_reading(x) & is_reading(y))
        self.points = x[self.positions], y[self.positions]
        self.update()

    def plain(self) -> list[chart.Marks]:
        style: chart.Style = "points" if self._shape == "disc" else "open"
        marker, colour = "x" if self._shape == "cross" else "o", _on_white(self._colour)
        return [chart.Marks("points", *self.points, style=style, colour=colour, marker=marker)]

    def distances(self, place: QPointF) -> Floats:
        """From a place in the scene to each of the `points`, in pixels."""
        x, y = _mapped(self.sceneTransform(), *self.points)
        return np.hypot(x - place.x(), y - place.y())

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        if not len(self.positions):
            return
        if (ratio := painter.device().devicePixelRatioF()) != self._ratio:
            self._symbol, self._ratio = self._make_symbol(ratio), ratio
        self._fragments.resize(len(self.positions))
        fragments, side = self._fragments.ndarray(), self._symbol.width()
        fragments[:, 0], fragments[:, 1] = _mapped(to_pixels, *self.points)
        fragments[:, 2:] = 0, 0, side, side, 1 / ratio, 1 / ratio, 0, 1
        painter.drawPixmapFragments(*self._fragments.drawargs(), self._symbol)  # type: ignore[call-arg]

    def _make_symbol(self, ratio: float) -> QPixmap:
        side, reach = math.ceil((self._size + 2) * ratio), self._size * ratio / 2
        symbol = QPixmap(side, side)
        symbol.fill(Qt.GlobalColor.transparent)
        with QPainter(symbol) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(side / 2, side / 2)
            painter.setPen(QPen(self._colour, 1.4 * ratio))
            if self._shape == "cross":
                painter.drawLines([QLineF(-reach, end, reach, -end) for end in (-reach, reach)])
            elif self._shape == "square":
                painter.fillRect(QRectF(-reach, -reach, 2 * reach, 2 * reach), self._colour)
            else:
                painter.setBrush(self._colour if self._shape == "disc" else QColor(theme.PAPER))
                painter.drawEllipse(QPointF(), reach - 0.7 * ratio, reach - 0.7 * ratio)
        return symbol


class Bars(PaintedMarks):
    """Upright error bars."""

    def __init__(self, colour: str) -> None:
        super().__init__()
        self._pen = pg.mkPen(colour)
        self._lines = PrimitiveArray(QLineF, 4)
        self.ends = np.empty((3, 0))
        """Rows of x, of the lower ends and of the upper ends."""

    def set_bars(self, x: Floats, low: Floats, high: Floats) -> None:
        self.ends = np.array([x, low, high])[:, is_reading(low) & is_reading(high)]
        self.update()

    def plain(self) -> list[chart.Marks]:
        x, low, high = self.ends
        gaps = np.full(len(x), np.nan)
        strokes = np.column_stack([x, x, gaps]).ravel(), np.column_stack([low, high, gaps]).ravel()
        return [chart.Marks("error bars", *strokes, style="line", colour=self._pen.color().name())]

    def draw(self, painter: QPainter, to_pixels: QTransform) -> None:
        x, low, high = self.ends
        if len(x):
            self._lines.resize(len(x))
            ends = *_mapped(to_pixels, x, low), *_mapped(to_pixels, x, high)
            self._lines.ndarray()[:] = np.transpose(ends)
            painter.setPen(self._pen)
            painter.drawLines(*self._lines.drawargs())


def _on_white(colour: QColor) -> str:
    """The opaque colour that looks like a translucent one on paper."""
    share, channels = colour.alphaF(), (colour.red(), colour.green(), colour.blue())
    return QColor(*(round(255 + share * (each - 255)) for each in channels)).name()


def _mapped(transform: QTransform, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    across, up = transform.m11() * x + transform.dx(), transform.m22() * y + transform.dy()
    return across.clip(-1e5, 1e5), up.clip(-1e5, 1e5)
