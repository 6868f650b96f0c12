"""The fitted parameters against temperature, and how the methods compare."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ivtlab.analysis.curve.methods import find_method
from ivtlab.analysis.family.temperature.trends import parameter_trend, saturation_trend
from ivtlab.analysis.model.parameters import BY_NAME, ModelParameter
from ivtlab.core.axes import BARRIER, IDEALITY, TEMPERATURE
from ivtlab.core.chart import Axis, Chart, Marks, Style
from ivtlab.core.curve import Floats
from ivtlab.core.palette import CATEGORIES, VERMILION
from ivtlab.pipeline.stored_fits import fit_stored
from ivtlab.report.charts.one_fit import method_chart
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.wording import headings, label

COMPARED = {
    "ideality": Axis(r"$\Delta n/n$ (%)", "difference_percent"),
    "barrier_height": Axis(r"$\Delta\phi_\mathrm{B}$ (meV)", "difference_meV"),
    "series_resistance": Axis(r"$\Delta R_\mathrm{s}/R_\mathrm{s}$ (%)", "difference_percent"),
}
_MARKERS = "osD^vP"


def _axis(parameter: ModelParameter) -> Axis:
    """A saturation current is drawn as its logarithm, since it can underflow."""
    name, symbol, unit = parameter.name, parameter.latex, parameter.unit
    if name == "saturation_current":
        return Axis(rf"$\log_{{10}}({symbol}/\mathrm{{{unit}}})$", f"log10_{name}")
    words = f"{parameter.label[0].upper()}{parameter.label[1:]} ${symbol}$"
    if unit == "ohm":
        return Axis(rf"{words} ($\Omega$)", "resistance_ohm")
    return Axis(f"{words} ({unit})", f"{name}_{unit}") if unit else Axis(words, name)


def parameter_charts(reported: ReportedRun) -> list[Chart]:
    charts = []
    for name in headings(barrier=""):
        axis = _axis(BY_NAME[name]) if name in BY_NAME else BARRIER
        fits = [each.fit for each in reported.succeeded if name in each.fit.parameters]
        if len({fit.temperature for fit in fits}) < 2:
            continue
        if name == "saturation_current":
            trend, unit = saturation_trend(fits), np.log(10)
        else:
            trend, unit = parameter_trend(fits, name), 1.0
        doubted = np.array([name in fit.doubtful for fit in fits])
        kelvin, value, error, sound = trend.x, trend.y / unit, trend.stderr / unit, ~doubted
        kinds: list[tuple[str, np.ndarray, Style]] = [("ok", sound, "points")]
        caption = f"{label(name).capitalize()} against temperature"
        caption += (
            ". Standard errors show where they exceed the symbols." if (error > 0).any() else "."
        )
        if not sound.all():
            kinds.append(("warning", ~sound, "open"))
            caption += " Open symbols: values that are in doubt."
        marks = [
            Marks(status, kelvin[at], value[at], error[at], look) for status, at, look in kinds
        ]
        wide = name != "barrier_height" and 0 < 8 * value.min() < value.max()
        stem = name.replace("_", "-")
        charts.append(Chart(stem, caption, TEMPERATURE, replace(axis, log=bool(wide)), marks))
    return [*_ideality_with_barrier({chart.name: chart for chart in charts}), *charts]


def _ideality_with_barrier(charts: Mapping[str, Chart]) -> list[Chart]:
    """Both on one plot. Doubtful values are left out where enough are sound: they flatten it."""
    if not {"ideality", "barrier-height"} <= charts.keys():
        return []
    ideality, barrier = charts["ideality"].marks, charts["barrier-height"].marks
    caption = "Ideality factor (circles) and apparent barrier (squares) against temperature."
    if len(ideality) > 1 and len(ideality[0].x) > 2:
        ideality, barrier = ideality[:1], barrier[:1]
        caption += " Values that are in doubt are left out."
    marks = [replace(each, name=f"ideality {each.name}") for each in ideality]
    marks += [
        replace(each, name=f"barrier {each.name}", colour=VERMILION, marker="s", right=True)
        for each in barrier
    ]
    return [Chart("ideality-and-barrier", caption, TEMPERATURE, IDEALITY, marks, right=BARRIER)]


def differences(reported: ReportedRun, method: str, name: str) -> tuple[Floats, Floats]:
    """Temperatures [K], and a method's values less the leading method's [% or meV]."""
    sound = [each for each in reported.succeeded if name not in each.fit.doubtful]
    rows = []
    for each in sound or reported.succeeded:
        other = each.results[method].parameters.get(name) if method in each.results else None
        own = each.fit.parameters.get(name)
        if other and own and own.value > 2 * (own.stderr or 0.0):
            factor = 1e3 if name == "barrier_height" else 100 / own.value
            rows.append((each.fit.temperature, factor * (other.value - own.value)))
    kelvin, difference = np.reshape(np.array(rows, dtype=float), (-1, 2)).T
    return kelvin, difference


def agreement_charts(reported: ReportedRun) -> list[Chart]:
    """Against temperature for a few methods; for many, one row of points each."""
    charts = []
    for name, axis in COMPARED.items():
        others = [
            method for method in reported.analysis.settings.methods if method != reported.method
        ]
        found = {method: differences(reported, method, name) for method in others}
        found = {method: pair for method, pair in found.items() if len(pair[0])}
        if not found or len(reported.succeeded) < 2:
            continue
        stem = f"methods-{name.replace('_', '-')}"
        caption = f"{label(name).capitalize()} by each method, less that by {reported.method}."
        sizes = np.abs(np.concatenate([difference for _, difference in found.values()]))
        if sizes.max() / 2 > (reach := 4 * float(np.quantile(sizes, 0.9))) > 0:
            axis = replace(axis, limits=(-reach, reach))
            caption += f" {np.sum(sizes > reach)} of {len(sizes)} points lie beyond the axis."
        if len(found) <= len(CATEGORIES):
            marks = [
                Marks(method, *pair, colour=colour, legend=method, marker=marker)
                for (method, pair), colour, marker in zip(
                    found.items(), CATEGORIES, _MARKERS, strict=False
                )
            ]
            charts.append(Chart(stem, caption, TEMPERATURE, axis, marks, zero_line=True))
        else:
            marks = [
                Marks(method, difference, np.full(len(difference), row), style="dots")
                for row, (method, (_, difference)) in enumerate(found.items())
            ]
            rows = Axis("", "method", categories=list(found))
            caption += " Each point is one curve."
            charts.append(Chart(stem, caption, axis, rows, marks, zero_line=True))
    return charts


def auxiliary_charts(reported: ReportedRun) -> list[Chart]:
    """The auxiliary plot of each analytical method, for the example curve."""
    settings, example = reported.analysis.settings, reported.example
    methods = tuple(name for name in settings.methods if not find_method(name).any_model)
    if example is None or not methods:
        return []
    results = fit_stored(example.record, example.curve, settings, methods)
    # A starred method draws the same line as the one that it amends.
    repeated = {f"{name}-star" for name in methods}
    return [chart for fit in results if fit.method not in repeated and (chart := method_chart(fit))]
