"""Plots for a notebook. Matplotlib loads only when something is drawn."""

from os import PathLike
from typing import TYPE_CHECKING

from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.chart import Chart
from ivtlab.core.curve import Curve
from ivtlab.core.errors import InputError
from ivtlab.report.charts.one_fit import fit_chart
from ivtlab.report.options import FigureOptions, Limits, with_limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_fit(
    curve: Curve,
    result: FitResult,
    ax: "Axes | None" = None,
    *,
    xlim: Limits | None = None,
    ylim: Limits | None = None,
    width_cm: float | None = None,
    style: str | PathLike[str] | None = None,
) -> "Axes":
    """Draw a fit over its curve, with the fitted values, and return the axes.

    Parameters
    ----------
    curve : Curve
    result : FitResult
        Of that curve.
    ax : matplotlib.axes.Axes, optional
        By default a new figure is made, in the style of the report.
    xlim, ylim : (float, float), optional
        The ends of the axes [V, A].
    width_cm : float, optional
        Of a new figure; by default a journal's column.
    style : path, optional
        A Matplotlib style file, for a new figure.
    """
    if not (isinstance(curve, Curve) and isinstance(result, FitResult)):
        raise InputError("plot_fit takes a Curve, and then the FitResult of that curve.")
    return draw(fit_chart(curve, result), ax, xlim, ylim, width_cm, style)


def draw(
    chart: Chart,
    ax: "Axes | None",
    xlim: Limits | None,
    ylim: Limits | None,
    width_cm: float | None,
    style: str | PathLike[str] | None = None,
) -> "Axes":
    from ivtlab.report.drawing import plot

    (styled,) = FigureOptions(width_cm=width_cm, style=style).applied([chart])
    return plot(with_limits(styled, xlim, ylim), ax, width_cm)
