"""Draw a chart at the width of a journal's column. `render` needs no pyplot, and no main thread."""

import csv
import io
import math
import re
import threading
from collections.abc import Sequence
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from ivtlab.core.chart import Axis, Chart, Marks
from ivtlab.core.errors import InputError
from ivtlab.core.palette import BLACK, GREY, temperature_colour

WIDTH, HEIGHT = 3.4, 2.75
"""[in]"""

_CHARACTER = 0.07
"""The width of a digit on an axis [in]."""

_STYLE: dict[Any, Any] = {
    # STIX comes with Matplotlib, so a figure is the same on every computer.
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.labelsize": 10,
    "axes.titley": 1.0,  # or every axis is laid out once more, to place a title that is not there
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-4, 5),
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.25,
    "pdf.fonttype": 42,
    "svg.hashsalt": "ivtlab",
    "savefig.dpi": 400,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")},
    "xtick.top": True,
    "ytick.right": True,
}
_MARKS: dict[str, dict[str, Any]] = {
    "points": {"markersize": 3.6, "markeredgewidth": 0},
    "open": {"markersize": 3.4, "markeredgewidth": 0.7, "markerfacecolor": "white"},
    "dots": {"markersize": 2.6, "markeredgewidth": 0},
    "faint": {"markersize": 1.9, "markeredgewidth": 0.3, "markerfacecolor": "none", "alpha": 0.6},
    "bounds": {"markersize": 4, "markeredgewidth": 0.7, "markerfacecolor": "white", "marker": "^"},
}
_LINES = {"line": "-", "dashed": (0, (4, 2)), "dotted": (0, (1, 1.5)), "dash-dotted": "-."}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": None}
_HALO = [withStroke(linewidth=0.8, foreground="white")]
_SCREEN_DPI = 150
_POWER = re.compile("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_SYMBOL = re.compile(r"\b(?:([IRTEnρ])(s|a|0+|[23])|([nσ]|A(?=\*)))\b")

_MOST_VECTOR_MARKS = 3000
"""More points than this in one set are drawn as an image, or the file would not open."""

# Matplotlib's settings are global, and two reports may be written at once.
_LOCK = threading.Lock()


def render(chart: Chart, formats: Sequence[str], width_cm: float | None = None) -> dict[str, bytes]:
    """The contents of the chart's files, by format: "svg", "pdf", "png" or "csv"."""
    files = {}
    with _LOCK, matplotlib.style.context(_STYLE, after_reset=True):
        figure = Figure()
        _lay_out(figure, chart, width_cm)
        for kind in formats:
            if kind == "csv":
                files[kind] = _table(chart).encode("utf-8-sig")
            else:
                buffer = io.BytesIO()
                figure.savefig(buffer, format=kind, metadata=_UNDATED[kind])
                files[kind] = buffer.getvalue()
    return files


def plot(chart: Chart, axes: Axes | None = None, width_cm: float | None = None) -> Axes:
    """Draw on a user's axes, in the user's style, or else on a new pyplot figure as in a report."""
    if axes is None:
        from matplotlib import pyplot

        figure = pyplot.figure(dpi=_SCREEN_DPI, layout="none")
        with _LOCK, matplotlib.style.context(_STYLE):
            return _lay_out(figure, chart, width_cm)
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be Matplotlib axes, not a {type(axes).__name__}.")
    _fill(axes, chart, legend_above=False)
    if chart.temperatures:
        axes.figure.colorbar(_shades(chart.temperatures), ax=axes, label="$T$ (K)")
    return axes


def _table(chart: Chart) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    second = [chart.right.column] if chart.right else []
    writer.writerow(["series", chart.x.column, chart.y.column, *second, "stderr"])
    for marks in chart.marks:
        errors = np.zeros(len(marks.x)) if marks.stderr is None else marks.stderr
        for x, y, error in zip(marks.x.tolist(), marks.y.tolist(), errors.tolist(), strict=True):
            if np.isfinite(x + y):
                place = chart.y.categories[round(y)] if chart.y.categories else y
                cells = ["", place] if marks.right else [place, *[""] * len(second)]
                writer.writerow([marks.name, x, *cells, error if error > 0 else ""])
    return text.getvalue()


def _lay_out(figure: Figure, chart: Chart, width_cm: float | None) -> Axes:
    # Fixed margins line the figures up, and spare the second drawing that a layout engine needs.
    width = width_cm / 2.54 if width_cm else WIDTH
    longest = max(map(len, chart.y.categories), default=0)
    left = max(0.6, 0.25 + 0.055 * longest)
    right = 0.66 if chart.right else 0.47 if chart.temperatures else 0.13
    entries = [marks.legend for marks in chart.marks if marks.legend]
    # Short entries stand above the frame, where they hide no point and pass for none.
    above = not chart.kelvin_axis and 0 < max(map(len, entries), default=0) <= 15
    bottom, top = 0.44, (0.4 if chart.kelvin_axis else 0.1)
    top += above * 0.15 * math.ceil(len(entries) / _columns(entries))
    height = max(HEIGHT * width / WIDTH, bottom + top + 0.14 * len(chart.y.categories))
    figure.set_size_inches(width, height)
    rise = (bottom / height, 1 - (bottom + top) / height)
    axes = figure.add_axes((left / width, rise[0], 1 - (left + right) / width, rise[1]))
    _fill(axes, chart, above)
    if not chart.y.categories:
        room = _CHARACTER * max(_longest_tick(axes) - 5, 0) / width
        frame = axes.get_position()
        axes.set_position((frame.x0 + room, frame.y0, frame.width - room, frame.height))
    if chart.temperatures:
        place = (1 - (right - 0.08) / width, rise[0], 0.09 / width, rise[1] - 0.22 / height)
        bar = figure.add_axes(place)
        figure.colorbar(_shades(chart.temperatures), cax=bar)
        bar.text(0, 1.05, "$T$ (K)", size=10, transform=bar.transAxes)
        bar.tick_params(direction="out", length=2, pad=2)
    figure.sca(axes)
    return axes


def _columns(entries: Sequence[str]) -> int:
    if len(entries) == 4:
        return 4 if max(map(len, entries)) <= 6 else 2
    return 3


def _shades(temperatures: tuple[float, float]) -> ScalarMappable:
    colours = [temperature_colour(share) for share in np.linspace(0, 1, 5)]
    shades = LinearSegmentedColormap.from_list("temperature", colours)
    return ScalarMappable(Normalize(*temperatures), shades)


def _fill(axes: Axes, chart: Chart, legend_above: bool) -> None:
    """Draw all of a chart but its colour bar."""
    if chart.x.log:
        axes.set_xscale("log", nonpositive="mask")
    if chart.y.log:
        axes.set_yscale("log", nonpositive="clip")
    second = axes.twinx() if chart.right else axes
    dots = {marks.colour: marks.y for marks in chart.marks if marks.style == "dots"}
    for marks in chart.marks:
        # A line that only joins its dots is no fit, and keeps their colour.
        among_dots = not np.array_equal(dots.get(marks.colour, marks.y), marks.y, equal_nan=True)
        _draw(second if marks.right else axes, marks, among_dots and marks.style == "line")
    if chart.zero_line:
        line = axes.axvline if chart.y.categories else axes.axhline
        line(0, color=GREY, linewidth=0.5, zorder=0)
    if chart.notes and not chart.y.log and chart.y.limits == (None, None):
        axes.set_ymargin(0.15)
    for limit, axis in ((axes.set_xlim, chart.x), (axes.set_ylim, chart.y)):
        if axis.limits != (None, None):
            limit(*axis.limits)
    _label(axes.xaxis, chart.x)
    _label(axes.yaxis, chart.y)
    if chart.right:
        _label(second.yaxis, chart.right)
        for side, colour in ((axes, chart.marks[0].colour), (second, chart.marks[-1].colour)):
            side.yaxis.label.set_color(colour)
    _legends(axes, chart, legend_above)
    if chart.kelvin_axis:
        _kelvin_axis(axes, chart.kelvin_axis)


def _legends(axes: Axes, chart: Chart, above: bool) -> None:
    """The notes go into a legend too, since that finds the place where it covers least."""
    handles, entries = axes.get_legend_handles_labels()
    if above:
        layout: dict[str, Any] = {"handlelength": 1.2, "columnspacing": 1, "borderaxespad": 0.1}
        key = axes.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=_columns(entries), **layout
        )
        handles, entries = [], []
        if chart.notes:
            axes.add_artist(key).set_clip_on(False)
    if entries or chart.notes:
        blanks = [Line2D([], [], linestyle="")] * len(chart.notes)
        layout = {} if entries else {"handlelength": 0, "handletextpad": 0}
        # On a user's axes, a framed legend in full-size type would hide the points.
        layout |= {"frameon": False, "fontsize": _STYLE["legend.fontsize"]}
        axes.legend([*handles, *blanks], [*entries, *map(_typeset, chart.notes)], **layout)


def _typeset(text: str) -> str:
    """Plain text for Matplotlib, with its powers and the subscripts of its symbols set."""
    text = _POWER.sub(lambda power: f"$^{{{power[0].translate(_LOWERED)}}}$", text.replace("$", ""))
    text = _SYMBOL.sub(lambda m: rf"${m[1]}_\mathrm{{{m[2]}}}$" if m[2] else f"${m[3]}$", text)
    return text.replace("φ", r"$\phi_\mathrm{B}$").replace("^¼", "$^{1/4}$").replace("$$", "")


def _draw(axes: Axes, marks: Marks, among_dots: bool) -> None:
    common: dict[str, Any] = {"color": marks.colour, "label": marks.legend}
    if marks.style in _LINES:
        if among_dots:  # in their own colour, the line would vanish under them
            common |= {"color": BLACK, "path_effects": _HALO}
        axes.plot(
            marks.x,
            marks.y,
            linestyle=_LINES[marks.style],
            linewidth=0.5 if among_dots else 0.8,
            **common,
        )
        return
    crowded = len(marks.x) > _MOST_VECTOR_MARKS
    look: dict[str, Any] = {"marker": marks.marker} | _MARKS[marks.style]
    if len(marks.x) > 40 and marks.style in ("points", "open"):
        look["markersize"] = 2.3
    axes.plot(marks.x, marks.y, linestyle="", zorder=1.9, rasterized=crowded, **look, **common)
    if marks.stderr is not None and (known := marks.stderr > 0).any():
        x, y, error = marks.x[known], marks.y[known], marks.stderr[known]
        gaps = np.full(len(x), np.nan)
        ends = np.column_stack([x, x, gaps]), np.column_stack([y - error, y + error, gaps])
        (bars,) = axes.plot([], [], color=marks.colour, linewidth=0.6, zorder=1.8)
        # Set afterwards, so that one huge error does not flatten every other point.
        bars.set_data(ends[0].ravel(), ends[1].ravel())
        bars.set_rasterized(crowded)
        typical = np.minimum(error, 3 * np.median(error))
        reach = np.where(y > 2 * typical, typical, 0) if axes.get_yscale() == "log" else typical
        axes.update_datalim(np.column_stack([np.tile(x, 2), np.r_[y - reach, y + reach]]))


def _label(scale: Any, axis: Axis) -> None:
    scale.set_label_text(axis.label)
    scale.labelpad = 3
    if axis.categories:
        scale.set_ticks(range(len(axis.categories)), axis.categories)
        scale.set_view_interval(len(axis.categories) - 0.5, -0.5, ignore=True)
    elif not axis.log:
        scale.set_major_locator(
            MaxNLocator(7 if scale.axis_name == "y" else 6, steps=[1, 2, 5, 10])
        )
    else:
        low, high = sorted(scale.get_view_interval())
        decades = np.log10(high / low)
        scale.set_minor_formatter(NullFormatter())
        if decades > 3.5:
            scale.set_major_locator(LogLocator(numticks=8))
            scale.set_minor_locator(NullLocator())
        elif decades < 2.2:
            plain = low > 1e-3 and high < 1e5
            scale.set_major_locator(LogLocator(subs=(1, 2, 5)))
            scale.set_major_formatter(FuncFormatter(lambda at, _: _tick(at, plain)))


def _longest_tick(axes: Axes) -> int:
    """About how many characters the widest number on the left has."""
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
    bare = (re.sub(r"\\mathdefault|[${}^]", "", tick).replace(r"\times", "×") for tick in ticks)
    return max(map(len, bare), default=0)


def _tick(value: float, plain: bool) -> str:
    mantissa, power = f"{value:.2e}".split("e")
    return f"{value:g}" if plain else rf"${float(mantissa):g}{{\times}}10^{{{int(power)}}}$"


def _kelvin_axis(axes: Axes, scale: float) -> None:
    """Round temperatures along the top, as close together as their labels allow."""
    low, high = axes.get_xlim()
    cold, hot = scale / high, scale / max(low, high / 50)
    ticks: list[float] = []
    for step in (100, 50, 20, 10, 5, 1):
        for kelvin in np.arange(np.ceil(cold / step), np.floor(hot / step) + 1) * step:
            if all(abs(scale / kelvin - scale / other) > (high - low) / 8 for other in ticks):
                ticks.append(kelvin)
        if len(ticks) >= 4:
            break
    axes.tick_params(top=False)
    upper = axes.secondary_xaxis("top")
    upper.set_ticks([scale / kelvin for kelvin in ticks], [f"{kelvin:g}" for kelvin in ticks])
    upper.tick_params(pad=1.5)
    upper.set_xlabel("$T$ (K)", labelpad=3)
