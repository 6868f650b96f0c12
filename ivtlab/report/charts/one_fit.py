"""One fit over its curve, and the auxiliary plot of its method."""

import re
from dataclasses import replace

import numpy as np

from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.axes import CURRENT, FORWARD
from ivtlab.core.chart import Axis, Chart, Marks, Style, thinned
from ivtlab.core.curve import Curve, is_reading
from ivtlab.core.errors import InputError
from ivtlab.core.formatting import quantity
from ivtlab.core.palette import BLACK, BLUE, VERMILION
from ivtlab.report.wording import resistance_limit, stated

REACH = 2.0
"""Times the end of the fit range. With more of the sweep, the fitted points run together."""

_SYMBOL = re.compile(r"(?<![A-Za-z])(d?(?:ln)?)([FGHIRTVkq]+)([as₁]?)(?![A-Za-z])")
_SYMBOLS = {
    "ideality": "n",
    "barrier_height": "φ",
    "saturation_current": "Is",
    "series_resistance": "Rs",
}


def fit_chart(curve: Curve, fit: FitResult) -> Chart:
    """The points, and the model: solid over the fit range, and dashed beyond it."""
    if not (fit.equation and fit.window):
        raise InputError(f"The fit has no model to draw. {' '.join(fit.messages[:1])}")
    equation, window, lit = fit.equation, fit.window, "photocurrent" in fit.parameters
    # A lit cell is drawn with the current that it delivers upwards.
    across, up = equation.voltage_sign, equation.current_sign * (-1 if lit else 1)
    x, y = across * curve.voltage, up * curve.current
    shown = is_reading(x) & is_reading(y) & (lit | ((x > 0) & (y > 0)))
    used = shown & (curve.flags == 0) & (curve.voltage >= window.v_min)
    used &= curve.voltage <= window.v_max
    if not used.any():
        raise InputError("The curve has no point in the fit range: give the curve that was fitted.")
    shown &= lit | (x <= REACH * x[used].max())
    inside, outside = thinned(used), thinned(shown & ~used)
    marks = [
        Marks("in the fit range", x[inside], y[inside], None, "points", BLUE),
        Marks("outside the fit range", x[outside], y[outside], None, "open", BLUE),
    ]
    for name, chosen in (("fit extended", shown), ("fit", used)):
        grid = np.linspace(x[chosen].min(), x[chosen].max(), 200)
        line = up * equation.current(across * grid)
        seen = (line >= y[shown].min() - lit * np.ptp(y[shown])) & (line <= 3 * y[shown].max())
        style: Style = "line" if chosen is used else "dashed"
        marks.append(Marks(name, grid, np.where(seen, line, np.nan), None, style, BLACK))
    notes = [_note(fit, name) for name in _SYMBOLS if name in fit.parameters]
    caption = (
        f"The curve at {fit.temperature:.1f} K, fitted by the method {fit.method}. Open symbols "
        "and the dashed line lie outside the fit range."
    )
    axis = replace(CURRENT, log=not lit)
    return Chart("fit", caption, FORWARD, axis, marks, zero_line=lit, notes=notes)


def _note(fit: FitResult, name: str) -> str:
    symbol = _SYMBOLS[name]
    if name == "series_resistance" and (limit := resistance_limit(fit)):
        return (
            f"{symbol} < {quantity(replace(limit, value=float(f'{limit.value:.3g}'), stderr=None))}"
        )
    return stated(symbol, fit.parameters[name], name in fit.doubtful)


def method_chart(result: FitResult) -> Chart | None:
    """The plot from which an analytical method reads its values; None for other methods."""
    if (plot := result.plot) is None:
        return None
    marks = [
        Marks("points", plot.x, plot.y, colour=BLUE),
        Marks("fit", plot.line_x, plot.line_y, style="line", colour=BLACK),
    ]
    if len(plot.line_x) == 1:
        marks[1] = replace(marks[1], style="points", colour=VERMILION, marker="D")
    caption = f"The auxiliary plot of the method {result.method} at {result.temperature:.1f} K."
    x, y = (Axis(_typeset(text), text) for text in (plot.x_label, plot.y_label))
    return Chart(f"construction-{result.method}", caption, x, y, marks)


def _typeset(text: str) -> str:
    """Set the symbols of a method's plain label in italics, but not its unit."""

    def italic(match: re.Match[str]) -> str:
        subscript = rf"_\mathrm{{{match[3].replace('₁', '1')}}}" if match[3] else ""
        return f"{match[1]}${match[2]}{subscript}$"

    unit = re.search(r"( \((?:1/)?\w+\))?$", text)
    end = unit.start() if unit else len(text)
    return _SYMBOL.sub(italic, text[:end]) + text[end:]
