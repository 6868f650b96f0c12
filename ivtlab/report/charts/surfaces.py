"""Each surface over the points that it was fitted to, and error against size."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.surfaces import Surface
from ivtlab.analysis.family.surfaces.published import KNEE
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.sweep import before_breakdown
from ivtlab.core.axes import CURRENT, FORWARD, LEAKAGE, REVERSE
from ivtlab.core.chart import Axis, Chart, Marks, TemperatureKey, spread, thinned, thinning_note
from ivtlab.core.palette import BLUE, VERMILION
from ivtlab.core.units import format_quantity, plain_unit, unit_size

_CURVES, _POINTS = 11, 110


def surface_charts(surfaces: Sequence[Surface], family: Family) -> list[Chart]:
    charts = [chart for surface in surfaces if (chart := _overlay(surface, family)).marks]
    return charts + _sizes(surfaces)


def _overlay(surface: Surface, family: Family) -> Chart:
    reverse = surface.kind.startswith("reverse")
    sweeps, side = (
        (tuple(map(before_breakdown, family.reverse)), -1) if reverse else (family.forward, 1)
    )
    cold, hot = surface.temperature_range
    sweeps = tuple(sweep for sweep in sweeps if cold <= sweep.temperature <= hot)
    axis, scale, floor = LEAKAGE if reverse else CURRENT, 1.0, surface.current_range[0]
    if not surface.form.logarithmic:
        # The published surfaces are judged in amperes, so they are shown on that scale.
        unit = format_quantity(surface.current_range[1], "A").split()[1]
        column = f"{axis.column.removesuffix('A')}{plain_unit(unit)}"
        axis = Axis(axis.label.replace("(A)", f"({unit})"), column)
        scale, floor = 1 / (unit_size(unit, "A") or 1.0), -np.inf
    shown = spread(sweeps, _CURVES)
    key = TemperatureKey([sweep.temperature for sweep in shown])
    marks = []
    for sweep in shown:
        kelvin, bias = sweep.temperature, side * sweep.voltage
        at = thinned((side * sweep.current > floor) & (bias > 0), _POINTS)
        if len(at) < 2:
            continue
        grid = np.linspace(bias[at[0]], bias[at[-1]], 120)
        volts = side * surface.voltage_sign * grid
        line = side * surface.current_sign * surface.current(volts, kelvin, extrapolate=True)
        line = np.where(line > floor / 3, scale * line, np.nan)
        if surface.kind == "reverse":  # its two slopes do not meet
            line[np.flatnonzero(np.diff(grid > -KNEE))] = np.nan
        colour, name = key.colour(kelvin), f"{kelvin:.2f} K"
        points = bias[at], scale * side * sweep.current[at]
        marks += [
            Marks(f"{name} measured", *points, None, "dots", colour, key.legend(kelvin)),
            Marks(f"{name} surface", grid, line, None, "line", colour),
        ]
    caption = "The {} surface of degrees {} × {} (lines) and the measured points.".format(
        surface.kind, *surface.degrees
    ) + thinning_note(len(marks) // 2, len(sweeps))
    if not surface.form.logarithmic and (surface.errors.relative_median or 0) > 0.2:
        caption += " This published form follows the diode poorly."
    return Chart(
        f"surface-{surface.kind}", caption, REVERSE if reverse else FORWARD, axis, marks, key.bar
    )


def _sizes(surfaces: Sequence[Surface]) -> list[Chart]:
    marks = []
    looks = {"log": (BLUE, "o"), "reverse-log": (VERMILION, "s")}
    for surface in surfaces:
        rows = [(size.coefficients, size.left_out) for size in surface.sizes if size.left_out]
        if surface.kind in looks and len(rows) > 1:
            count, error = np.array(rows).T
            colour, marker = looks[surface.kind]
            every = Marks(
                surface.kind, count, 100 * error, None, "open", colour, surface.kind, marker
            )
            at = [size.degrees == surface.degrees for size in surface.sizes if size.left_out]
            chosen = replace(every, x=count[at], y=100 * error[at], style="points", legend=None)
            marks += [every, replace(chosen, name=f"{surface.kind} chosen")]
    caption = (
        "Mean error at temperatures that were left out of the fit, against the size of the "
        "surface. Filled: the size that was chosen."
    )
    x = Axis("Number of coefficients", "coefficients")
    y = Axis("Cross-validated error (%)", "error_percent", log=True)
    return [Chart("surface-sizes", caption, x, y, marks)] if marks else []
