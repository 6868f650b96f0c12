"""A rival's curves and residuals as figures, from the stored result alone."""

from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.mechanisms.result import Mechanisms
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import partners
from ivtlab.core import axes
from ivtlab.core.chart import Axis, Chart, Marks, TemperatureKey, spread, thinned
from ivtlab.core.formatting import percent

_RESIDUAL = Axis("100 ln(measured / modelled $I$)", "residual_percent")

_MARGIN = 0.3
"""The bias axis ends this share beyond the fitted points, so that they fill the figure."""


def rival_charts(found: Mechanisms, name: str, family: Family | None = None) -> list[Chart]:
    """One rival's curves over the fitted points, and its residuals.

    With the `family`, the points and the curves that were not fitted are drawn faintly too.
    """
    rival = found.rivals[name]
    curves, forward = found.curves[rival.branch], rival.branch == "forward"
    sweeps = list((family.forward if forward else family.reverse) if family else ())
    fitted = [curve.temperature for curve in curves]
    outside = [sweep for sweep in sweeps if not fitted[0] <= sweep.temperature <= fitted[-1]]
    beneath = [sweeps[at] for at in partners(fitted, sweeps) if at is not None]
    key = TemperatureKey(sorted({*fitted, *(sweep.temperature for sweep in spread(outside, 6))}))
    reach = (1 + _MARGIN) * max(curve.voltage[-1] for curve in curves)
    marks, residuals = [], []
    for sweep in (*beneath, *spread(outside, 6)):
        bias, current = np.abs(sweep.voltage), sweep.current * (1 if forward else -1)
        shown = thinned(above_noise(sweep, margin=1) & (bias <= reach))
        label, colour = f"{sweep.temperature:g} K, all points", key.colour(sweep.temperature)
        if len(shown):
            marks.append(Marks(label, bias[shown], current[shown], style="faint", colour=colour))
    for curve, misses in zip(curves, map(np.array, rival.residuals), strict=True):
        label, kelvin = f"{curve.temperature:g} K", curve.temperature
        bias, current = np.array(curve.voltage), np.array(curve.current)
        points = Marks(label, bias, current, style="dots", colour=key.colour(kelvin))
        points = replace(points, legend=key.legend(kelvin))
        model = replace(points, name=f"{label}, fit", style="line", legend=None)
        marks += [points, replace(model, y=current * np.exp(-misses))]
        residuals += [replace(points, y=100 * misses), replace(model, y=100 * misses)]
    x, y = (axes.FORWARD, axes.CURRENT) if forward else (axes.REVERSE, axes.LEAKAGE)
    caption = f"The {rival.branch} curves, with the fit of {rival.title} (lines)."
    error = f"The residuals of that fit. The median error is {percent(rival.misfit)}."
    return [
        Chart(f"mechanism_{name}", caption, x, y, marks, key.bar),
        Chart(f"mechanism_{name}_residuals", error, x, _RESIDUAL, residuals, key.bar, True),
    ]
