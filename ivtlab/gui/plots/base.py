"""The look that all the plots share."""

import html
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QFontMetrics, QMouseEvent
from PySide6.QtWidgets import QMenu

from ivtlab.core import chart
from ivtlab.core.curve import Floats, is_reading
from ivtlab.core.formatting import RAISED
from ivtlab.core.units import format_quantity
from ivtlab.gui import theme
from ivtlab.gui.plots.marks import Dots, PaintedMarks, Polyline, Shape
from ivtlab.gui.tasks.figures import ColourMap
from ivtlab.gui.widgets import button

_CORNERS = ((0, 0), (1, 1), (1, 0), (0, 1))
"""Shares of the width from the left and of the height from the top, in order of preference."""
_TITLE_GAP = 10
"""What an axis needs beside its title and its longest tick [pixels]."""
_SLACK = 10
"""An axis that is only so much too wide stays as it is, or it would jitter [pixels]."""


def round_up(size: float) -> float:
    """The next of 1, 2, 5, 10 …"""
    power = 10.0 ** math.floor(math.log10(size))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= size)


def _as_power(value: float) -> str:
    mantissa, power = f"{value:.2e}".split("e")
    return f"{float(mantissa):g}×10{str(int(power)).translate(RAISED)}".removeprefix("1×")


class SparseAxis(pg.AxisItem):
    """An axis with few ticks. With a `unit` they carry it; if `decades`, it holds log10."""

    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=4)
        self.unit, self.decades, self.blank = "", False, False
        self._least_width = 0
        self.enableAutoSIPrefix(False)
        self.setPen(theme.FAINT)
        self.setTextPen(theme.MUTED)
        # A narrow plot would otherwise lose the labels at both its ends.
        self.setStyle(maxTickLevel=0, hideOverlappingLabels=False)
        if side == "bottom":
            # It would shrink while the plot is empty, and its first ticks fall on its title.
            self.setStyle(
                autoExpandTextSpace=False, tickTextHeight=QFontMetrics(self.font()).height()
            )

    def updateAutoSIPrefix(self) -> None:
        """pyqtgraph would lay out the label again at each change of range."""

    def reserve(self, width: int) -> None:
        """Keep this width [pixels], so that the plot holds still, unless the ticks need more."""
        if width != self._least_width:
            self._least_width = width
            self.setWidth(width)

    def _make_room(self, texts: Sequence[str]) -> None:
        letters = QFontMetrics(self.font())
        longest = max(map(letters.horizontalAdvance, texts), default=0)
        needed = max(longest + letters.height() + _TITLE_GAP, self._least_width)
        if self._least_width and not needed <= self.fixedWidth <= needed + _SLACK:
            self.setWidth(needed)

    def set_scale(self, unit: str, decades: bool = False) -> None:
        if (unit, decades) != (self.unit, self.decades):
            self.unit, self.decades, self.picture = unit, decades, None
            self.update()

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        room = 50 if self.orientation == "bottom" else 30
        least = abs(high - low) / max(size / room, 4)
        if self.blank or not 0 < least < math.inf:
            return []
        step = round_up(least)
        if self.decades and abs(high - low) >= 2:
            step = 3 if 2 < least <= 3 else max(step, 1)
        return [(step, 0)]

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        low, high = sorted((low, high))
        if not self.decades or self.blank or not 0 < high - low < 2 or max(-low, high) > 300:
            return super().tickValues(low, high, size)
        # Round currents, where even steps of the logarithm would give 158, 251 and 398 mA.
        if high - low >= 1:
            powers = range(math.floor(low), math.ceil(high))
            heights = [power + math.log10(factor) for power in powers for factor in (1, 2, 5)]
        else:
            step = round_up((10**high - 10**low) / 6)
            heights = list(np.log10(step * np.arange(math.ceil(10**low / step), 10**high / step)))
        return [(1.0, [float(height) for height in heights if low <= height <= high])]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        if self.decades:
            values = [10.0 ** min(value, 300) for value in values]
        else:
            values = [round(value / spacing) * spacing + 0.0 for value in values]
        texts = [
            format_quantity(each, self.unit, 6) if self.unit else f"{each:g}" for each in values
        ]
        if (
            self.decades
            and not self.unit
            and values
            and not 1e-3 < min(values) <= max(values) < 1e5
        ):
            texts = [_as_power(each) for each in values]
        texts = [text.replace("-", "−") for text in texts]
        self._make_room(texts)
        return texts


class Plot(pg.PlotItem):
    """Drag to pan, scroll to zoom, double-click to see everything again."""

    def __init__(self, x_label: str = "", y_label: str = "", width: int = 62) -> None:
        self.across, self.up = SparseAxis("bottom"), SparseAxis("left")
        super().__init__(axisItems={"bottom": self.across, "left": self.up}, enableMenu=False)
        self.hideButtons()
        self.up.reserve(width)
        self._labels: tuple[str, str] | None = None
        self._home: dict[str, tuple[float, float]] = {}
        self.zoomed = False
        """Whether the user has zoomed or panned."""
        self.stem = "plot"
        """Of the name of its file."""
        self.colours: ColourMap | None = None
        self.temperatures: tuple[float, float] | None = None
        """The ends of the scale [K] by which its curves are coloured, if they are."""
        self.unsaved: list[PaintedMarks] = []
        """Marks that only help on the screen, and are left out of a saved figure."""
        self._items: list[Any] = []
        self.notes: Sequence[str] = ()
        self.key: dict[str, str] = {}
        """The entries of its legend, by colour."""
        self._notes, self._corner = pg.TextItem(color=theme.INK, fill=QColor("#d0ffffff")), (0, 0)
        self._notes.setParentItem(self.vb)
        self._notes.setZValue(50)
        self._notes.hide()
        self.name_axes(x_label, y_label)
        self.vb.disableAutoRange()
        self.vb.sigRangeChangedManually.connect(self._take_over)
        self.note = pg.TextItem(color=theme.MUTED, anchor=(0.5, 0.5))
        self.note.setParentItem(self.vb)
        self.vb.sigResized.connect(self._place_texts)

    def name_axes(self, x_label: str, y_label: str) -> None:
        if (x_label, y_label) != self._labels:
            self._labels = x_label, y_label
            for axis, text in ((self.across, x_label), (self.up, y_label)):
                axis.setLabel(html.escape(text), color=theme.INK)

    def say(self, text: str) -> None:
        """Explain why the plot is empty; or, with no text, stop explaining."""
        if text != self.note.toPlainText():
            self.note.setText(text)
            for axis in (self.across, self.up):
                axis.blank, axis.picture = bool(text), None
                axis.update()

    def set_notes(
        self,
        notes: Sequence[str],
        key: Sequence[tuple[str, str]] = (),
        avoid: tuple[Floats, Floats] | None = None,
    ) -> None:
        """Print plain lines, under a `key` of HTML and colours, in the emptiest corner.

        `avoid` holds the points that should stay visible.
        """
        if not (notes or key or self._notes.isVisible()):
            return
        self.notes = notes
        lines = [f'<span style="color: {colour}">●</span> {text}' for text, colour in key]
        self._notes.setHtml("<br>".join([*lines, *map(html.escape, notes)]))
        self._notes.setVisible(bool(notes or key))
        self.place_notes(avoid)

    def place_notes(self, avoid: tuple[Floats, Floats] | None) -> None:
        if avoid:
            (left, right), (low, high) = self.vb.viewRange()
            x, y = (avoid[0] - left) / (right - left), (high - avoid[1]) / (high - low)
            wide = max(self._notes.boundingRect().width() / max(self.vb.width(), 1), 0.45)
            near = [((abs(x - a) < wide) & (abs(y - b) < 0.3)).sum() for a, b in _CORNERS]
            self._corner = _CORNERS[int(np.argmin(near))]
        self._place_texts()

    def view_limits(self) -> list[tuple[float, float]]:
        """The ends of both axes as they are now, in the units of the data."""
        sides = zip((self.across, self.up), self.vb.viewRange(), strict=True)
        return [tuple(_value(side, np.array(ends)).tolist()) for side, ends in sides]

    def as_chart(self) -> chart.Chart | None:
        """What is on the screen, as a figure that can be saved; None if nothing is."""
        shown = [
            item for item in self._items if isinstance(item, PaintedMarks) and item.isVisible()
        ]
        shown = [item for item in shown if item not in self.unsaved]
        marks: list[chart.Marks] = []
        key = dict(self.key)
        for item in sorted(shown, key=lambda item: item.zValue()):
            for each in item.plain():
                if len(each.x):
                    x, y = _value(self.across, each.x), _value(self.up, each.y)
                    legend = key.pop(each.colour, None)
                    name = f"{legend or each.name} {len(marks) + 1}"
                    marks.append(replace(each, name=name, x=x, y=y, legend=legend))
        if not (marks or self.colours):
            return None
        titles = [
            text + f" ({side.unit})" * bool(side.unit)
            for side, text in zip((self.across, self.up), self._labels or ("", ""), strict=True)
        ]
        across, up = (
            chart.Axis(title, title, side.decades, limits)
            for title, side, limits in zip(
                [titles[0] or "Voltage (V)", titles[1]],
                (self.across, self.up),
                [(None, None)] * 2 if self.colours and not self.zoomed else self.view_limits(),
                strict=True,
            )
        )
        return chart.Chart(self.stem, "", across, up, marks, self.temperatures, notes=self.notes)

    def frame(self, x: Floats | None = None, y: Floats | None = None) -> None:
        """Take in these values, unless the user has zoomed or panned."""
        before = dict(self._home)
        for name, values in (("xRange", x), ("yRange", y)):
            if values is not None and (span := span_of(values)):
                self._home[name] = span
        if self._home != before and not self.zoomed:
            self.go_home()

    def look_at(self, x: Floats, y: Floats) -> None:
        """Show a part of what is framed, until the user asks for everything."""
        if (across := span_of(x)) and (up := span_of(y)):
            self.vb.setRange(xRange=across, yRange=up, padding=0.05)

    def go_home(self) -> None:
        self.zoomed = False
        if self._home:
            self.vb.setRange(**self._home, padding=0.05)

    def mouseDoubleClickEvent(self, event: Any) -> None:
        self.go_home()

    def add(self, item: Any, level: int = 0) -> Any:
        item.setZValue(level)
        self.vb.addItem(item, ignoreBounds=True)
        self._items.append(item)
        return item

    def remove(self, item: Any) -> None:
        self._items.remove(item)
        self.vb.removeItem(item)

    def line(self, colour: str, width: float = 1, dashed: bool = False, level: int = 0) -> Polyline:
        style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
        return self.add(Polyline(pg.mkPen(colour, width=width, style=style)), level)

    def dots(self, colour: str, size: float, shape: Shape = "disc", level: int = 0) -> Dots:
        return self.add(Dots(colour, size, shape), level)

    def _take_over(self) -> None:
        self.zoomed = True

    def _place_texts(self) -> None:
        self.note.setPos(self.vb.width() / 2, self.vb.height() / 2)
        across, down = self._corner
        self._notes.setAnchor(self._corner)
        self._notes.setPos(4 + across * (self.vb.width() - 8), 2 + down * (self.vb.height() - 6))


class Canvas(pg.GraphicsLayoutWidget):
    """A white sheet of plots. The one under the pointer gets a button that saves it."""

    save_asked = Signal(object)
    """With the `Plot`."""

    def __init__(self) -> None:
        super().__init__()
        self.ci.setContentsMargins(2, 8, 10, 6)
        self.ci.setSpacing(6)
        self.setMinimumSize(160, 110)
        self._pointed: Plot | None = None
        self.save = button("Save…", lambda: self.save_asked.emit(self._pointed), "Save this plot.")
        self.save.setParent(self)
        self.save.setStyleSheet("padding: 1px 6px")
        self.save.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.save.hide()

    def place(self, plot: Plot, row: int = 0, column: int = 0) -> Any:
        self.addItem(plot, row, column)
        return plot

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if event.buttons():
            return
        self._pointed = plot = self._plot_at(event.position().toPoint())
        self.save.setVisible(plot is not None)
        if plot:
            self.save.adjustSize()
            corner = self.mapFromScene(plot.sceneBoundingRect().bottomLeft())
            self.save.move(corner - QPoint(0, self.save.height()))

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.save.hide()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        if plot := self._plot_at(event.pos()):
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction("Save plot…", lambda: self.save_asked.emit(plot))
            menu.addAction("Show everything", plot.go_home)
            menu.popup(event.globalPos())

    def _plot_at(self, place: QPoint) -> Plot | None:
        spot = self.mapToScene(place)
        plots = [each for each in self.ci.items if isinstance(each, Plot) and each.isVisible()]
        found = next((each for each in plots if each.sceneBoundingRect().contains(spot)), None)
        return found if found and not found.up.blank else None


def _value(axis: SparseAxis, places: Floats) -> Floats:
    return 10.0 ** np.minimum(places, 300) if axis.decades else places


def span_of(values: Floats) -> tuple[float, float] | None:
    usable = np.asarray(values, dtype=float)
    usable = usable[is_reading(usable)]
    if not len(usable):
        return None
    low, high = float(usable.min()), float(usable.max())
    if high - low <= 1e-6 * abs(high):
        margin = 0.05 * abs(high) or 1.0
        return low - margin, high + margin
    return low, high
