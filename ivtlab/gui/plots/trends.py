"""Parameters against temperature, and the Richardson plot."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.temperature.physics import Physics
from ivtlab.analysis.family.temperature.trends import Trend, parameter_trend, richardson_trend
from ivtlab.core.axes import TEMPERATURE
from ivtlab.core.chart import Axis, Chart, Marks
from ivtlab.core.formatting import quantity
from ivtlab.core.palette import GREEN, VERMILION
from ivtlab.gui.plots.base import Canvas, span_of
from ivtlab.gui.plots.chart import ChartPlot

_PARAMETERS = {
    "ideality": Axis("Ideality $n$", "ideality"),
    "barrier_height": Axis("Barrier (eV)", "barrier_height_eV"),
    "series_resistance": Axis(r"$R_\mathrm{s}$ (Ω)", "resistance_ohm"),
}
_INVERSE = Axis("$1000/T$ (1/K)", "1000_over_T")
_REDUCED = Axis(r"ln($I_\mathrm{s}/T^2$)", "ln_Is_over_T2")
_NO_BARRIER = "Needs the area and A*\nof a Schottky diode"


def trend_chart(name: str, across: Axis, up: Axis, trend: Trend) -> Chart:
    """Values with bars of one standard error. A value that is in doubt is hollow."""
    x, y, error, warned = trend.x, trend.y, trend.stderr, trend.warned
    marks = [
        Marks("ok", x[~warned], y[~warned], error[~warned]),
        Marks("warning", x[warned], y[warned], error[warned], "open", VERMILION),
        Marks("fit", trend.line_x, trend.line_y, None, "line", GREEN),
    ]
    # One undetermined value's bar would flatten all the others.
    modest = ~warned & (error <= (3 * np.ptp(y) if len(y) > 1 else np.inf))
    if span := span_of(np.concatenate([y, (y - error)[modest], (y + error)[modest]])):
        margin = 0.04 * (span[1] - span[0])  # or a saved figure would cut the outer points in half
        up = replace(up, limits=(span[0] - margin, span[1] + margin))
    return Chart(name.replace("_", "-"), "", across, up, marks)


class Trends(Canvas):
    def __init__(self) -> None:
        super().__init__()
        self.plots: dict[str, ChartPlot] = {
            name: self.place(ChartPlot(), *divmod(place, 2))
            for place, name in enumerate([*_PARAMETERS, "richardson"])
        }
        self.show_fits([], None)

    def show_fits(self, fits: Sequence[FitResult], physics: Physics | None) -> None:
        """Draw one method's fits, and the Richardson line that was found from them."""
        richardson = richardson_trend(fits, physics)
        fitted = len(richardson.x) > 0
        line = physics.findings["richardson"].parameters if physics else {}
        # In the short notation, since the longer would not fit a live plot.
        notes = [quantity(line["barrier_height"], notation="concise")] if line and fitted else []
        chart = replace(trend_chart("richardson", _INVERSE, _REDUCED, richardson), notes=notes)
        self.plots["richardson"].update_chart(chart, "No fit yet")
        for name, axis in _PARAMETERS.items():
            chart = trend_chart(name, TEMPERATURE, axis, parameter_trend(fits, name))
            missing = _NO_BARRIER if name == "barrier_height" else "None"
            self.plots[name].update_chart(chart, missing if fitted else "No fit yet")

    def go_home(self) -> None:
        for plot in self.plots.values():
            plot.go_home()
