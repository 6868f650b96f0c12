"""Draw a chart of the report in the GUI."""

import html
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPen

from ivtlab.core.chart import Axis, Chart, Marks
from ivtlab.core.curve import Floats, is_reading
from ivtlab.gui import theme
from ivtlab.gui.plots import base
from ivtlab.gui.plots.base import Canvas, Plot
from ivtlab.gui.plots.iv import TemperatureBar, TemperatureScale
from ivtlab.gui.plots.marks import Bars, Dots, Polyline, Shape
from ivtlab.report.wording import capitalised

_LINES = ("line", "dashed", "dotted", "dash-dotted")
_SIZES = {"dots": 5, "faint": 4}
_COMMANDS = {
    **{"phi": "φ", "sigma": "σ", "rho": "ρ", "Omega": "Ω", "Delta": "Δ", "times": "×"},
    **{"cosh": " cosh", "sqrt": "√", ",": " "},
}
_SPELLINGS = {
    "windows": "fit ranges",
    "current density": "current density (J–V)",
    "log log": "log–log",
    "turn on": "turn-on",
    "on resistance": "on-resistance",
    "poole frenkel": "Poole–Frenkel",
    "fowler nordheim": "Fowler–Nordheim",
    **{name.lower(): name for name in ("Richardson", "Gaussian", "Schottky", "Arrhenius")},
}
_CHARACTER = 7
"""The width of a letter on an axis [pixels]."""


def rich_text(label: str) -> str:
    """A label in Matplotlib's mathtext as HTML."""

    def formula(match: re.Match[str]) -> str:
        text = re.sub(r"\\mathrm(\{[^}]*\})", r"\1", match[1])
        text = re.sub(r"\\([A-Za-z]+|,)", lambda word: _COMMANDS.get(word[1], word[1]), text)
        for sign, tag in (("_", "sub"), (r"\^", "sup")):
            text = re.sub(sign + r"(?:\{([^}]*)\}|(.))", rf"<{tag}>\1\2</{tag}>", text)
        return re.sub("[{}]", "", text).replace("-", "−")

    return re.sub(r"\$([^$]*)\$", formula, html.escape(label, quote=False))


class ChartPlot(Plot):
    def __init__(self, width: int = 66) -> None:
        super().__init__()
        self.chart: Chart | None = None
        self._width = width
        self._second = base.SparseAxis("right")
        self.setAxisItems({"right": self._second})
        self._second.unlinkFromView()
        self._to_second = 1.0, 0.0
        """The slope and the offset that turn a height into a value of the right axis."""
        self._halos, self._lines = self.add(Polyline(), 2), self.add(Polyline(), 3)
        self._zero = self.add(pg.InfiniteLine(0, pen=theme.FAINT), -1)
        self._bars: list[Bars] = []
        # Adding an item costs more than drawing it, so the next chart uses these again.
        self._dots: list[Dots] = []
        self._dots_used = 0
        self.vb.sigYRangeChanged.connect(self._follow_range)
        self.show_chart(None)

    def show_chart(self, chart: Chart | None, otherwise: str = "") -> None:
        """Draw another chart, and show all of it."""
        self.go_home()
        self.update_chart(chart, otherwise)

    def update_chart(self, chart: Chart | None, otherwise: str = "") -> None:
        """Draw a chart, keeping the user's zoom. If there is nothing to draw, say `otherwise`."""
        self.chart = chart = chart and replace(chart, marks=[m for m in chart.marks if len(m.x)])
        self._wipe()
        self.say("" if chart and chart.marks else otherwise or " ")
        self.showAxis("right", bool(chart and chart.right))
        for side in (self.across, self.up):
            side.setVisible(chart is not None)
        if chart:
            self._name_axes(chart)
        if not (chart and chart.marks):
            self.set_notes([])
            return
        x = [_placed(chart.x, marks.x) for marks in chart.marks]
        y = self._heights(chart)
        dots = {marks.colour: marks.y for marks in chart.marks if marks.style == "dots"}
        for marks, across, up in zip(chart.marks, x, y, strict=True):
            own = np.array_equal(dots.get(marks.colour, marks.y), marks.y, equal_nan=True)
            self._draw(chart, marks, across, up, among_dots=marks.style == "line" and not own)
        self._zero.setAngle(90 * bool(chart.y.categories))
        self._zero.setVisible(chart.zero_line)
        every_x, every_y = np.concatenate(x), np.concatenate(y)
        self.frame(
            None if self.vb.linkedView(0) else _ends(chart.x, every_x), _ends(chart.y, every_y)
        )
        self._follow_range()
        key = [(rich_text(each.legend), each.colour) for each in chart.marks if each.legend]
        self.set_notes(chart.notes, key, avoid=(every_x, every_y))

    def as_chart(self) -> Chart | None:
        if not (self.chart and (self.zoomed or self.vb.linkedView(0))):
            return self.chart
        x, y = self.view_limits()
        y_axis = self.chart.y if self.chart.y.categories else replace(self.chart.y, limits=y)
        return replace(self.chart, x=replace(self.chart.x, limits=x), y=y_axis)

    def _wipe(self) -> None:
        self._halos.clear()
        self._lines.clear()
        self._zero.hide()
        for dots in self._dots[: self._dots_used]:
            dots.hide()
        self._dots_used = 0
        while self._bars:
            self.remove(self._bars.pop())

    def _spare_dots(self) -> Dots:
        if self._dots_used == len(self._dots):
            self._dots.append(self.dots(theme.INK, 1, level=1))
        self._dots_used += 1
        (dots := self._dots[self._dots_used - 1]).show()
        return dots

    def _name_axes(self, chart: Chart) -> None:
        colours = [theme.INK] * 3
        if chart.right and chart.marks:
            colours[1:] = chart.marks[0].colour, chart.marks[-1].colour
        sides = self.across, self.up, self._second
        for side, axis, colour in zip(sides, (chart.x, chart.y, chart.right), colours, strict=True):
            if axis:
                # Laying a label out is slow, and a fit's plots are drawn at each move of the mouse.
                label = rich_text(axis.label)
                if (label, colour) != (side.labelText, side.labelStyle.get("color")):
                    side.setLabel(label, color=colour)
                side.set_scale("", decades=axis.log)
        names = chart.y.categories
        self.up.setTicks([list(enumerate(names))] if names else None)
        self.up.reserve(
            20 + _CHARACTER * max(map(len, names)) if names else 78 if chart.y.log else self._width
        )
        self.vb.invertY(bool(names))

    def _heights(self, chart: Chart) -> list[Floats]:
        """Where each set of marks is drawn. Those of the right axis fill the left one's span."""
        heights = [
            _placed(chart.right if m.right and chart.right else chart.y, m.y) for m in chart.marks
        ]
        if not chart.right:
            return heights
        pairs = list(zip(chart.marks, heights, strict=True))
        left, right = (
            base.span_of(np.concatenate([y for marks, y in pairs if marks.right == side])) or (0, 1)
            for side in (False, True)
        )
        slope = (right[1] - right[0]) / (left[1] - left[0])
        self._to_second = slope, offset = slope, right[0] - slope * left[0]
        return [(y - offset) / slope if marks.right else y for marks, y in pairs]

    def _follow_range(self, *_: Any) -> None:
        slope, offset = self._to_second
        self._second.setRange(*(slope * end + offset for end in self.vb.viewRange()[1]))

    def _draw(self, chart: Chart, marks: Marks, x: Floats, y: Floats, among_dots: bool) -> None:
        if marks.style in _LINES:
            if among_dots:  # in their own colour, the line would vanish under them
                self._halos.extend(x, y, QPen(QColor(theme.PAPER), 2))
            colour = theme.INK if among_dots else marks.colour
            pens = {"line": Qt.PenStyle.SolidLine, "dotted": Qt.PenStyle.DotLine}
            style = pens.get(marks.style, Qt.PenStyle.DashLine)
            self._lines.extend(x, y, QPen(QColor(colour), 1, style))
            return
        shade = QColor(marks.colour)
        shade.setAlpha(110 if marks.style == "faint" else 255)
        filled: Shape = "square" if marks.marker == "s" else "disc"
        shape: Shape = "ring" if marks.style in ("open", "bounds", "faint") else filled
        size = _SIZES.get(marks.style, 7 if len(x) <= 40 else 5)
        (dots := self._spare_dots()).set_look(shade, size, shape)
        dots.set_points(x, y)
        if marks.stderr is not None:
            axis = chart.right if marks.right and chart.right else chart.y
            slope, middle = self._to_second[0] if marks.right else 1.0, _placed(axis, marks.y)
            low, high = (_placed(axis, marks.y + sign * marks.stderr) - middle for sign in (-1, 1))
            self._bars.append(self.add(Bars(marks.colour)))
            self._bars[-1].set_bars(x, y + low / slope, y + high / slope)


class ChartView(Canvas):
    """A chart, with a bar for the colours of its temperatures."""

    def __init__(self) -> None:
        super().__init__()
        self.plot: ChartPlot = self.place(ChartPlot())
        self._bar = TemperatureBar()
        self.addItem(self._bar, 0, 1)
        self._bar.show_scale(None)

    @property
    def chart(self) -> Chart | None:
        return self.plot.chart

    def show_chart(self, chart: Chart | None, otherwise: str = "") -> None:
        """Without a chart, say why there is none."""
        self.plot.show_chart(chart, otherwise)
        ends = chart and chart.temperatures
        self._bar.show_scale(TemperatureScale(ends) if ends else None)


def chart_title(chart: Chart) -> str:
    """A short name for a list."""
    words = chart.name.replace("-", " ")
    for plain, proper in _SPELLINGS.items():
        words = words.replace(plain, proper)
    return capitalised(words)


def _ends(axis: Axis, values: Floats) -> Floats:
    """What the view must take in: the values, but for an end that the chart sets."""
    if axis.categories:
        return np.array([-0.4, len(axis.categories) - 0.6])
    usable = values[is_reading(values)]
    ends = np.array([usable.min(), usable.max()] if len(usable) else [np.nan] * 2)
    given = _placed(axis, np.array(axis.limits, dtype=float))
    return np.where(np.isnan(given), ends, given)


def _placed(axis: Axis, values: Floats) -> Floats:
    """Where values lie along an axis."""
    values = np.asarray(values, dtype=float)
    return np.log10(np.where(values > 0, values, np.nan)) if axis.log else values
