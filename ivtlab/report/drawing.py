"""Draw a chart at the width of a journal's column. `render` needs no pyplot, and no main thread."""

import csv
import io
import math
import re
import threading
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator
from matplotlib.transforms import Bbox

from ivtlab.core.chart import Axis, Chart, Marks
from ivtlab.core.errors import InputError
from ivtlab.core.palette import BLACK, GREY, temperature_colour
from ivtlab.report.style import HEIGHT as HEIGHT
from ivtlab.report.style import WIDTH as WIDTH
from ivtlab.report.style import editable, settings_with

_CHARACTER = 0.07
"""The width of a digit on an axis [in]."""

_EDGE = 0.03
"""Between the lettering and the figure's edge [in]."""

_LEGEND_SHARE = 0.8
"""Of the frame's width. A wider legend finds no corner that is clear of the points."""

_LEAST_FRAME = 0.3
"""A frame that must shrink to a smaller share of its size shows nothing."""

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
_SYMBOL = re.compile(r"\b(?:([IRTEnρ]|V(?=bi))(s|a|bi|0+|[23])|([nσ]|A(?=\*)|N(?= =)))\b")

_MOST_VECTOR_MARKS = 3000
"""More points than this in one set are drawn as an image, or the file would not open."""

# Matplotlib's settings are global, and two reports may be written at once.
_LOCK = threading.Lock()


class _Pens(NamedTuple):
    """The sizes that a style sets and that marks and legends are scaled by [pt]."""

    line: float
    marker: float
    legend: float | str

    @classmethod
    def of(cls, settings: Mapping[Any, Any]) -> "_Pens":
        return cls(
            *(settings[key] for key in ("lines.linewidth", "lines.markersize", "legend.fontsize"))
        )


def render(
    chart: Chart,
    formats: Sequence[str],
    width_cm: float | None = None,
    beside: Sequence[Chart] = (),
) -> dict[str, bytes]:
    """The contents of the chart's files, by format: "svg", "pdf", "png" or "csv".

    Charts `beside` it are further panels of its picture, each as wide as the first.
    """
    files = {}
    with _LOCK, matplotlib.style.context(settings_with(chart.style), after_reset=True):
        figure = Figure()
        figure.set_layout_engine("none")  # a style may ask for one
        try:
            _lay_out_row(figure, [chart, *beside], width_cm)
            for kind in formats:
                files[kind] = (
                    _table(chart).encode("utf-8-sig") if kind == "csv" else _saved(figure, kind)
                )
        except (RuntimeError, ValueError) as error:
            if not chart.style:
                raise
            reason = str(error).strip().splitlines()[0]  # such as LaTeX that is not installed
            raise InputError(f"{chart.name} cannot be drawn in this style: {reason}") from error
    return files


def _saved(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata=_UNDATED[kind])
    return editable(buffer.getvalue()) if kind == "svg" else buffer.getvalue()


def plot(chart: Chart, axes: Axes | None = None, width_cm: float | None = None) -> Axes:
    """Draw on a user's axes, in the user's style, or else on a new pyplot figure as in a report."""
    if axes is None:
        from matplotlib import pyplot

        figure = pyplot.figure(dpi=_SCREEN_DPI, layout="none")
        with _LOCK, matplotlib.style.context(settings_with(chart.style)):
            return _lay_out(figure, chart, width_cm)
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be Matplotlib axes, not a {type(axes).__name__}.")
    _fill(axes, chart, False, _Pens.of(settings_with(chart.style)))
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


def _lay_out_row(figure: Figure, charts: Sequence[Chart], width_cm: float | None) -> None:
    """Lay each chart out over the whole figure, and then give it its share of a wider one."""
    for place, chart in enumerate(charts):
        earlier = len(figure.axes)
        _lay_out(figure, chart, width_cm)
        for axes in figure.axes[earlier:]:
            left, bottom, width, height = axes.get_position(original=True).bounds
            axes.set_position(((place + left) / len(charts), bottom, width / len(charts), height))
    figure.set_figwidth(len(charts) * figure.get_figwidth())


def _lay_out(figure: Figure, chart: Chart, width_cm: float | None) -> Axes:
    # Fixed margins line the figures up, and spare the second drawing that a layout engine needs.
    usual = matplotlib.rcParams["figure.figsize"]
    width = width_cm / 2.54 if width_cm else usual[0]
    longest = max(map(len, chart.y.categories), default=0)
    left = max(0.6, 0.25 + 0.055 * longest)
    right = 0.66 if chart.right else 0.47 if chart.temperatures else 0.13
    entries = [marks.legend for marks in chart.marks if marks.legend]
    # Short entries stand above the frame, where they hide no point and pass for none.
    above = not chart.kelvin_axis and 0 < max(map(len, entries), default=0) <= 15
    bottom, top = 0.44, (0.4 if chart.kelvin_axis else 0.1)
    top += above * 0.15 * math.ceil(len(entries) / _columns(entries))
    height = max(usual[1] * width / usual[0], bottom + top + 0.14 * len(chart.y.categories))
    figure.set_size_inches(width, height)
    rise = (bottom / height, 1 - (bottom + top) / height)
    axes = figure.add_axes((left / width, rise[0], 1 - (left + right) / width, rise[1]))
    _fill(axes, chart, above, _Pens.of(matplotlib.rcParams))
    if not chart.y.categories:
        room = _CHARACTER * max(_longest_tick(axes) - 5, 0) / width
        frame = axes.get_position()
        axes.set_position((frame.x0 + room, frame.y0, frame.width - room, frame.height))
    if chart.temperatures:
        place = (1 - (right - 0.08) / width, rise[0], 0.09 / width, rise[1] - 0.22 / height)
        bar = figure.add_axes(place)
        figure.colorbar(_shades(chart.temperatures), cax=bar)
        bar.text(
            0, 1.05, "$T$ (K)", size=matplotlib.rcParams["axes.labelsize"], transform=bar.transAxes
        )
        bar.tick_params(direction="out", length=2, pad=2)
    if chart.style:
        _keep_inside(figure, axes)
    figure.sca(axes)
    return axes


def _keep_inside(figure: Figure, main: Axes) -> None:
    """Shrink the frames until lettering that the margins were not made for fits on the figure."""
    size, legend = figure.get_size_inches(), main.get_legend()
    if legend:
        # One inside the frame shrinks itself, and one above it needs its room.
        legend.set_in_layout(legend.get_window_extent().y0 >= main.bbox.y1)
    for _ in range(2):
        drawn = figure.get_tightbbox().get_points()
        low, high = (
            np.maximum(_EDGE - drawn[0], 0) / size,
            np.maximum(drawn[1] + _EDGE - size, 0) / size,
        )
        frames = [axes.get_position().get_points() for axes in figure.axes]
        start, end = np.min(frames, axis=(0, 1)), np.max(frames, axis=(0, 1))
        scale = 1 - (low + high) / (end - start)
        if scale.min() < _LEAST_FRAME:
            raise InputError(
                "The style's lettering leaves no room for the plot: make it smaller, or the "
                "figure wider."
            )
        for axes, frame in zip(figure.axes, frames, strict=True):
            axes.set_position(Bbox(start + low + (frame - start) * scale))
    if legend and (room := _LEGEND_SHARE * main.bbox.width / legend.get_window_extent().width) < 1:
        for text in legend.get_texts():
            text.set_fontsize(room * text.get_fontproperties().get_size_in_points())


def _columns(entries: Sequence[str]) -> int:
    if len(entries) == 4:
        return 4 if max(map(len, entries)) <= 6 else 2
    return 3


def _shades(temperatures: tuple[float, float]) -> ScalarMappable:
    colours = [temperature_colour(share) for share in np.linspace(0, 1, 5)]
    shades = LinearSegmentedColormap.from_list("temperature", colours)
    return ScalarMappable(Normalize(*temperatures), shades)


def _fill(axes: Axes, chart: Chart, legend_above: bool, pens: _Pens) -> None:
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
        _draw(second if marks.right else axes, marks, among_dots and marks.style == "line", pens)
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
    _legends(axes, chart, legend_above, pens.legend)
    if chart.kelvin_axis:
        _kelvin_axis(axes, chart.kelvin_axis)


def _legends(axes: Axes, chart: Chart, above: bool, size: float | str) -> None:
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
        layout |= {"frameon": chart.style.get("legend.frameon", False), "fontsize": size}
        axes.legend([*handles, *blanks], [*entries, *map(_typeset, chart.notes)], **layout)


def _typeset(text: str) -> str:
    """Plain text for Matplotlib, with its powers and the subscripts of its symbols set."""
    text = _POWER.sub(lambda power: f"$^{{{power[0].translate(_LOWERED)}}}$", text.replace("$", ""))
    text = _SYMBOL.sub(lambda m: rf"${m[1]}_\mathrm{{{m[2]}}}$" if m[2] else f"${m[3]}$", text)
    return text.replace("φ", r"$\phi_\mathrm{B}$").replace("^¼", "$^{1/4}$").replace("$$", "")


def _draw(axes: Axes, marks: Marks, among_dots: bool, pens: _Pens) -> None:
    common: dict[str, Any] = {"color": marks.colour, "label": marks.legend}
    if marks.style in _LINES:
        if among_dots:  # in their own colour, the line would vanish under them
            common |= {"color": BLACK, "path_effects": _HALO}
        axes.plot(
            marks.x,
            marks.y,
            linestyle=_LINES[marks.style],
            linewidth=pens.line * (0.625 if among_dots else 1),
            **common,
        )
        return
    crowded = len(marks.x) > _MOST_VECTOR_MARKS
    look: dict[str, Any] = {"marker": marks.marker} | _MARKS[marks.style]
    if len(marks.x) > 40 and marks.style in ("points", "open"):
        look["markersize"] = 2.3
    look["markersize"] *= pens.marker / _MARKS["points"]["markersize"]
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
