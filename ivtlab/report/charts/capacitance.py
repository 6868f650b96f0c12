"""C–V sweeps as 1/C² with their lines, and the doping against depth."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ivtlab.analysis.capacitance.result import CVResult, StraightLine
from ivtlab.core.chart import (
    Axis,
    Chart,
    Marks,
    Style,
    TemperatureKey,
    spread,
    thinned,
    thinning_note,
)
from ivtlab.core.palette import BLACK
from ivtlab.core.units import counted, format_quantity
from ivtlab.report.capacitance import cv_values, example_sweep, remarks, which
from ivtlab.report.charts.legends import MOST_NAMED, colour_of, drawable, marker_of
from ivtlab.report.wording import capitalised, shortened

REACH = 4.0
"""Times the length of its line. With more of a sweep, the fitted points would run together."""

_CLOSE_UP = 1.5
"""The reach of a panel that is for the fit range alone."""

_MOST_OPEN = 70
"""More open symbols than this overlap, and look filled."""

_MOST_BLACK = 3
"""The lines of more sweeps than this take their colours, or they could not be told apart."""

_WIDEST_LINEAR = 10.0
"""A doping that varies by less than this factor is drawn from zero, so its noise looks small."""

_EMPTY = np.empty(0)


def panels(results: Sequence[CVResult]) -> list[Chart]:
    """The whole sweeps, their fit ranges close up if those are short, and the profile if any."""
    if not (lines := [line for _, line in _drawn(results)]):
        return []
    short = not all(at.all() for at in _visible(lines, 2 * _CLOSE_UP))
    charts = [inverse_square_chart(results, reach) for reach in (math.inf, _CLOSE_UP)[: 1 + short]]
    return [*charts, *filter(None, [profile_chart(results)])]


def inverse_square_chart(results: Sequence[CVResult], reach: float = REACH) -> Chart:
    """1/C² in the sign of the measurement, with each line drawn to where it reaches zero."""
    shown = _drawn(results)
    looks, bar = _looks([each for each, _ in shown])
    visible = _visible([line for _, line in shown], reach)
    tops = [
        line.inverse_square[at].max(initial=0) for (_, line), at in zip(shown, visible, strict=True)
    ]
    beyond = sum(int(np.sum(~at)) for at in visible)
    power = math.floor(math.log10(max(tops, default=0) or 1))
    marks = []
    for (_, line), at, look in zip(shown, visible, looks, strict=True):
        x, y = line.voltage, line.inverse_square / 10.0**power
        inside, outside = thinned(line.fitted), thinned(at & ~line.fitted, _MOST_OPEN)
        ends = np.array(line.line_voltage), np.array(line.line_inverse_square) / 10.0**power
        fitted = replace(look, name=f"{look.name} in the fit range", x=x[inside], y=y[inside])
        others = replace(
            look, name=f"{look.name} outside the fit range", x=x[outside], y=y[outside]
        )
        style: Style = "faint" if shown[1:] else "open"
        marks += [
            replace(
                others,
                style=style,
                legend=None if len(inside) else look.legend,
            ),
            replace(fitted, legend=look.legend if len(inside) else None),
            Marks(
                f"{look.name} fit",
                *ends,
                None,
                "line",
                look.colour if shown[_MOST_BLACK:] else BLACK,
            ),
        ]
    per_area = any(line.per_area for _, line in shown)
    unit, column = ("cm$^4$ F$^{-2}$", "cm4_per_F2") if per_area else ("F$^{-2}$", "per_F2")
    return Chart(
        "capacitance",
        _caption(results)
        + thinning_note(len(shown), len(results))
        + f" Not drawn: {counted(beyond, 'point')} far beyond the fit range." * bool(beyond),
        Axis("Bias $V$ (V)", "bias_V"),
        Axis(
            f"$1/C^2$ ($10^{{{power}}}$ {unit})",
            f"inverse_square_capacitance_1e{power}_{column}",
            limits=(0.0, None),
        ),
        [each for each in marks if len(each.x)],
        bar,
        notes=cv_values(results[0]) if len(results) == 1 else (),
    )


def _drawn(results: Sequence[CVResult]) -> list[tuple[CVResult, StraightLine]]:
    """Those with points. A capacitance per area shares no axis with one in farads."""
    lines = [(each, each.line) for each in results if each.line and len(each.line.voltage)]
    return spread([(each, line) for each, line in lines if not line.per_area] or lines)


def _visible(lines: Sequence[StraightLine], reach: float) -> list[np.ndarray]:
    """Which points are drawn: not those far beyond every line, which would hide the lines."""
    fits = [line for line in lines if line.line_voltage]
    spans = [line.line_voltage for line in fits]
    ends = [zero + side * reach * (far - zero) for zero, far in spans for side in (-1, 1)]
    low, high = min(ends, default=-math.inf), max(ends, default=math.inf)
    top = 2 * reach * max((it.inverse_square[it.fitted].max() for it in fits), default=math.inf)
    return [
        (each.voltage >= low) & (each.voltage <= high) & (each.inverse_square < top)
        for each in lines
    ]


def _caption(results: Sequence[CVResult]) -> str:
    example, sentences = example_sweep(results), ["1/C² against the bias."]
    if values := cv_values(example):
        sentences.append("Lines: fits to the filled symbols, drawn to their intercepts.")
        place = which([example], results, counting=False) or "in one sweep" * (len(results) > 1)
        sentences.append(f"{capitalised(f'{place}, ' * bool(place))}{', '.join(values)}.")
    grave = [each for each in remarks(results) if each.grave]
    if warnings := [f"{it.title} {which(it.results, results)}".strip() for it in grave]:
        sentences.append(f"Warnings: {'; '.join(dict.fromkeys(warnings))}.")
    return " ".join(sentences)


def profile_chart(results: Sequence[CVResult]) -> Chart | None:
    """The doping against the depth, in the colours of `inverse_square_chart`; None without any."""
    shown = [each for each, _ in _drawn(results)]
    looks, bar = _looks(shown)
    marks = []
    for result, look in zip(shown, looks, strict=True):
        if (profile := result.profile) and len(at := thinned(profile.doping > 0)):
            marks.append(replace(look, x=1e4 * profile.depth[at], y=profile.doping[at]))
    if not marks:
        return None
    doping = np.concatenate([each.y for each in marks])
    axis = Axis("Doping $N$ (cm$^{-3}$)", "doping_per_cm3", log=True)
    if doping.max() < _WIDEST_LINEAR * doping.min():
        power = math.floor(math.log10(doping.max()))
        marks = [replace(each, y=each.y / 10.0**power) for each in marks]
        axis = Axis(
            f"Doping $N$ ($10^{{{power}}}$ cm$^{{-3}}$)",
            f"doping_1e{power}_per_cm3",
            limits=(0.0, 1.3 * doping.max() / 10.0**power),
        )
    return Chart(
        "doping-profile",
        "The net doping against the depth, from the local slope of 1/C².",
        Axis("Depth $W$ (µm)", "depth_um"),
        axis,
        marks,
        bar,
    )


def _looks(results: Sequence[CVResult]) -> tuple[list[Marks], tuple[float, float] | None]:
    """Each sweep's name, colour, marker and legend as empty marks, and the colour bar if any.

    With a colour bar of temperatures, the marker tells the frequencies apart.
    """
    kelvins = [each.temperature for each in results]
    key, names = TemperatureKey(kelvins), _names(results)
    frequencies = list(dict.fromkeys(each.frequency for each in results))
    by_temperature = key.bar or (len(set(map(key.colour, kelvins))) > 1 and not frequencies[1:])
    looks, listed = [], set()
    for place, (result, name) in enumerate(zip(results, names, strict=True)):
        colour, marker = colour_of(place), marker_of(place)
        legend = name if 1 < len(results) <= MOST_NAMED else None
        if by_temperature:
            colour = key.colour(result.temperature)
            marker = marker_of(frequencies.index(result.frequency))
        if key.bar:
            new = frequencies[1:] and result.frequency not in listed
            legend = format_quantity(result.frequency, "Hz") if new and result.frequency else None
            listed.add(result.frequency)
        looks.append(Marks(name, _EMPTY, _EMPTY, None, "points", colour, legend, marker))
    return looks, key.bar


def _names(results: Sequence[CVResult]) -> list[str]:
    """By what differs: the temperature and the frequency, else the file, else a number."""
    kelvins = [f"{each.temperature:.0f} K" if each.temperature else "" for each in results]
    hertz = [format_quantity(each.frequency, "Hz") if each.frequency else "" for each in results]
    differing = [each for each in (kelvins, hertz) if len(set(each)) > 1]
    conditions = [", ".join(filter(None, each)) for each in zip(*differing, strict=True)]
    sources = [each.source for each in results]
    endings = [name.lstrip(".") for name in shortened(sources).values()]
    for names in (conditions, sources, endings):
        if len(set(names) - {""}) == len(results) > 1 and drawable(names):
            return names
    return [
        ", ".join(filter(None, [f"sweep {place + 1}", *conditions[place : place + 1]]))
        for place in range(len(results))
    ]
