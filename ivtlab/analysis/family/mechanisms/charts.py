"""A rival's curves and residuals as figures, from the stored result alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.mechanisms.model import DiodeModel
from ivtlab.analysis.family.mechanisms.paths import MAIN, path_words
from ivtlab.analysis.family.mechanisms.result import FittedCurve, Mechanisms
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import partners
from ivtlab.core import axes
from ivtlab.core.chart import Axis, Chart, Marks, TemperatureKey, spread, thinned
from ivtlab.core.errors import InputError
from ivtlab.core.formatting import percent

_RESIDUAL = Axis("100 ln(measured / modelled $I$)", "residual_percent")

_MARGIN = 0.3
"""The bias axis ends this share beyond the fitted points, so that they fill the figure."""

_SEEN_SHARE = 0.1
"""A side path that nowhere carries this much does not show in its curve, and is not drawn."""

_LEAST_SHARE, _WHOLE_SHARE = 1e-3, 0.9
"""Below the first a path's line crosses too many other curves; above the second it is the fit's."""

_MOST_SPLIT = 5
"""More curves than this, each split into its paths, cannot be told apart."""

_PATH_POINTS = 40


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
    paths, words = _paths(rival.model, curves, key) if rival.model and forward else ([], "")
    marks, caption = [*paths, *marks], caption + words
    error = f"The residuals of that fit. The median misfit is {percent(rival.misfit)}"
    worst = rival.worst_misfit
    error += "." if worst is None else f", and {percent(worst)} on the worst curve."
    return [
        Chart(f"mechanism_{name}", caption, x, y, marks, key.bar),
        Chart(f"mechanism_{name}_residuals", error, x, _RESIDUAL, residuals, key.bar, True),
    ]


def _paths(
    model: DiodeModel, curves: Sequence[FittedCurve], key: TemperatureKey
) -> tuple[list[Marks], str]:
    """Each path's own current under some curves that have more than one, and a caption for that."""
    kelvin = np.array([curve.temperature for curve in curves])
    bias = np.array([np.linspace(c.voltage[0], c.voltage[-1], _PATH_POINTS) for c in curves])
    try:
        total, shares = model.current(bias, kelvin[:, None]), model.shares(bias, kelvin[:, None])
    except InputError:  # stored by a version with other laws
        return [], ""
    floor = min(min(curve.current) for curve in curves)
    marks, drawn = [], {}
    for row in spread(
        list(np.flatnonzero(shares[MAIN].min(axis=1) < 1 - _SEEN_SHARE)), _MOST_SPLIT
    ):
        for name, share in shares.items():
            current = total[row] * share[row]
            shown = (current > floor) & (share[row] > _LEAST_SHARE) & (share[row] < _WHOLE_SHARE)
            if shown.sum() > 1 and (name == MAIN or share[row].max() > _SEEN_SHARE):
                drawn[name] = path_words(name)
                marks.append(
                    Marks(
                        f"{kelvin[row]:g} K, {name}",
                        bias[row],
                        np.where(shown, current, np.nan),
                        style="dashed" if name == MAIN else "dotted",
                        colour=key.colour(kelvin[row]),
                    )
                )
    sides = "; ".join(words for name, words in drawn.items() if name != MAIN)
    legend = [" Dashed: the main path alone."] * (MAIN in drawn) + [f" Dotted: {sides}."] * bool(
        sides
    )
    return marks, "".join(legend)
