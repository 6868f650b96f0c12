"""Several diodes laid over one another."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.temperature.trends import parameter_trend
from ivtlab.core import axes
from ivtlab.core.chart import Axis, Chart, Marks, Style, thinned
from ivtlab.core.curve import Floats
from ivtlab.core.formatting import quantity
from ivtlab.core.palette import BLACK
from ivtlab.pipeline.comparison import ComparedRuns, Member
from ivtlab.report.charts.legends import MOST_NAMED, colour_of, drawable, marker_of


def comparison_charts(comparison: ComparedRuns) -> dict[str, list[Chart]]:
    """By the part of the report that they belong to."""
    members, at = comparison.members, f"at {comparison.temperature:g} K"
    parts = {
        "conclusions": [_intervals(members)],
        "overlays": [
            _overlay(members, 1.0, at),
            _overlay(members, -1.0, at),
            _trend(members, "ideality", axes.IDEALITY, "Ideality factor"),
            _trend(members, "barrier_height", axes.BARRIER, "Apparent barrier"),
        ],
        "line": [_barrier_against_ideality(comparison, at)],
        "split": list(_splits(comparison, at)),
    }
    return {
        name: [chart for chart in charts if any(len(marks.x) for marks in chart.marks)]
        for name, charts in parts.items()
    }


def _label(members: Sequence[Member], place: int) -> str:
    """A diode's name where the names can be drawn and told apart, and else its number."""
    names = [each.name for each in members]
    return names[place] if drawable(names) else f"Diode {place + 1}"


def _marks(
    members: Sequence[Member],
    place: int,
    points: tuple[Floats, Floats, Floats | None],
    style: Style,
) -> Marks:
    legend = _label(members, place) if len(members) <= MOST_NAMED else None
    return Marks(f"diode {place + 1}", *points, style, colour_of(place), legend, marker_of(place))


def _overlay(members: Sequence[Member], sign: float, at: str) -> Chart:
    per_area = all(each.diode.device.area_cm2 for each in members)
    marks = []
    for place, diode in enumerate(each.diode for each in members):
        if sweep := diode.forward if sign > 0 else diode.reverse:
            bias, current = sign * sweep.voltage, sign * sweep.current
            shown = thinned(above_noise(sweep, margin=3))
            size = (diode.device.area_cm2 or 1.0) if per_area else 1.0
            marks.append(_marks(members, place, (bias[shown], current[shown] / size, None), "dots"))
    branch, x = ("forward", axes.FORWARD) if sign > 0 else ("reverse", axes.REVERSE)
    caption = f"{branch.capitalize()} characteristics {at}."
    return Chart(f"{branch}-overlay", caption, x, axes.DENSITY if per_area else axes.CURRENT, marks)


def _trend(members: Sequence[Member], name: str, axis: Axis, words: str) -> Chart:
    marks = []
    for place, member in enumerate(members):
        fits = [fit for fit in member.analysis.leading_fits() if name not in fit.doubtful]
        trend = parameter_trend(fits, name)
        marks.append(_marks(members, place, (trend.x, trend.y, trend.stderr), "points"))
    caption = f"{words} against temperature, without the values that are in doubt."
    marks = marks if any(len(each.x) > 1 for each in marks) else []
    return Chart(f"{name.replace('_', '-')}-overlay", caption, axes.TEMPERATURE, axis, marks)


def _intervals(members: Sequence[Member]) -> Chart:
    marks, found = [], [each.conclusion for each in members]
    gaps = not any(each and each.barrier_height for each in found)
    for place, conclusion in enumerate(found):
        if interval := conclusion and (conclusion.band_gap if gaps else conclusion.barrier_height):
            point = _marks(
                members, place, (np.array([interval.value]), np.array([place]), None), "points"
            )
            ends = np.array([interval.low, interval.high]), np.full(2, place)
            bar = Marks(f"{point.name} interval", *ends, None, "line", point.colour)
            marks += [replace(point, legend=None), bar]
    rows = Axis("", "diode", categories=[_label(members, at) for at in range(len(members))])
    x = Axis(r"Band gap $E_\mathrm{g}$ (eV)", "band_gap_eV") if gaps else axes.BARRIER
    what = "band gap" if gaps else "barrier"
    caption = f"The concluded {what} of each diode that has one, with its 95 % interval."
    return Chart("conclusions", caption, x, rows, marks)


def _barrier_against_ideality(comparison: ComparedRuns, at: str) -> Chart:
    members, finding, marks = comparison.members, comparison.barrier_against_ideality, []
    for place, diode in enumerate(each.diode for each in members):
        if (n := diode.sound("ideality")) and (barrier := diode.sound("barrier_height")):
            x, y, error = np.array([[n.value], [barrier.value], [barrier.stderr or 0.0]])
            marks.append(_marks(members, place, (x, y, error), "points"))
    notes = []
    if (trace := finding.traces.get("line")) and trace.line_x is not None:
        assert trace.line_y is not None
        marks.append(Marks("fit", trace.line_x, trace.line_y, None, "line", BLACK))
        notes = [f"At n = 1: {quantity(finding.parameters['homogeneous_barrier'])}"]
    caption = f"Apparent barrier against ideality {at}: one point for each diode."
    return Chart(
        "barrier-against-ideality", caption, axes.IDEALITY, axes.BARRIER, marks, notes=notes
    )


def _splits(comparison: ComparedRuns, at: str) -> Iterator[Chart]:
    """The line at the middle bias of each branch."""
    finding = comparison.area_perimeter
    x = Axis("Perimeter over area $P/A$ (cm$^{-1}$)", "perimeter_over_area_per_cm")
    for branch in ("forward", "reverse"):
        rows = [
            (row, trace)
            for row, (bias, trace) in zip(finding.table, finding.traces.items(), strict=True)
            if bias.startswith("-") == (branch == "reverse")
        ]
        if not rows:
            continue
        row, trace = rows[len(rows) // 2]
        assert trace.line_x is not None and trace.line_y is not None and trace.stderr is not None
        power = 3 * int(np.floor(np.log10(trace.y.max()) / 3))
        unit, scale = f"10$^{{{power}}}$ " * bool(power), 10.0**-power
        marks = [
            Marks("diodes", trace.x, scale * trace.y, scale * trace.stderr),
            Marks("fit", trace.line_x, scale * trace.line_y, None, "line", BLACK),
        ]
        y = Axis(f"$|I|/A$ ({unit}A cm$^{{-2}}$)", f"current_density_1e{power}_A_per_cm2")
        notes = [
            f"{words}: {quantity(item)}"
            for words, key in (("Area", "area_current"), ("Perimeter", "perimeter_current"))
            if isinstance(item := row[key], Parameter)
        ]
        caption = (
            f"Current density {at} and {row['voltage']:g} V. The intercept is the current of the "
            "area, and the slope that of the perimeter."
        )
        yield Chart(f"area-perimeter-{branch}", caption, x, y, marks, notes=notes)
