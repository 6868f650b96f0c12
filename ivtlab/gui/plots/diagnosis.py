"""The charts by which a fit is judged: its residuals and the local ideality."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ivtlab.core.chart import Axis, Chart, Marks
from ivtlab.core.curve import Curve
from ivtlab.core.palette import BLACK, GREEN, GREY, VERMILION
from ivtlab.gui.plots.base import round_up, span_of
from ivtlab.gui.tasks.refit import NO_TRACE, FitView

RISEN = 0.9
"""No diode's ideality is below 1; this leaves room for noise."""


def residual_chart(view: FitView | None, curve: Curve | None) -> Chart:
    """How far each point lies from the model. The worst are drawn at the edge of the scale."""
    voltage, errors = view.residuals if view and curve else NO_TRACE
    fitted = curve.flags == 0 if curve and len(voltage) else np.zeros(0, dtype=bool)
    if view and (window := view.result.window):
        fitted &= (voltage >= window.v_min) & (voltage <= window.v_max)
    unit, errors = ("A", errors) if view and not view.relative else ("%", 100 * errors)
    sizes = np.abs(errors[fitted & np.isfinite(errors)])
    # Points in the noise floor miss by any share, and must not set the scale.
    # It is round so that the axis holds still while a fit range is dragged.
    reach = round_up(min(1.2 * sizes.max(), 8 * np.median(sizes[sizes > 0]))) if sizes.any() else 1
    beyond = fitted & (np.abs(errors) > reach)
    edge = errors[beyond].clip(-reach, reach)
    marks = [
        Marks("outside the fit range", voltage[~fitted], errors[~fitted], None, "faint", GREY),
        Marks("in the fit range", voltage[fitted], errors[fitted], None, "dots", BLACK),
        Marks("beyond the scale", voltage[beyond], edge, None, "open", VERMILION),
    ]
    up = Axis(f"Residual ({unit})", f"residual ({unit})", limits=(-reach, reach))
    return Chart("residuals", "", Axis("Voltage (V)", "voltage_V"), up, marks, zero_line=True)


def ideality_chart(view: FitView | None) -> Chart:
    """The ideality from the curve's slope at each voltage, and the fitted one as a line."""
    voltage, ideality = view.ideality if view else NO_TRACE
    corrected = view.junction_ideality if view else NO_TRACE
    marks = [
        Marks("corrected", *corrected, None, "dots", VERMILION, "corrected for Rs and Is"),
        Marks("measured", voltage, ideality, None, "dots", BLACK, "as measured"),
    ]
    if view and (window := view.result.window) and (fit := view.result.parameters.get("ideality")):
        ends = np.array([window.v_min, window.v_max])
        marks.append(Marks("fit", ends, np.full(2, fit.value), None, "line", GREEN))
    # Within a few kT of 0 V, n(V) climbs from 0 to its plateau, and must not be taken for it.
    risen = ideality > (RISEN if (ideality > RISEN).any() else 0)
    voltage, ideality = voltage[risen], ideality[risen]
    plateau = 1.0
    if len(ideality):
        # The series resistance sends n(V) off any scale; the plateau is what matters.
        plateau = np.median(sliding_window_view(ideality, min(len(ideality), 7)), axis=1).min()
    span = span_of(voltage[ideality < 4 * plateau]) or (None, None)
    up = Axis("Local ideality $n(V)$", "ideality", limits=(0.8 * plateau, 1.8 * plateau))
    across = Axis("Voltage (V)", "voltage_V", limits=span)
    return Chart("local-ideality", "", across, up, marks if len(voltage) else [])
