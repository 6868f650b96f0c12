"""The report's tables, as text."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ivtlab.analysis.curve.result import FitResult, Parameter
from ivtlab.analysis.family.surfaces import Surface
from ivtlab.analysis.family.temperature.definition import TemperatureAnalysis
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.core.chart import spread
from ivtlab.core.device import OWN_CONSTANTS
from ivtlab.core.formatting import number, percent, quantity
from ivtlab.core.units import counted, format_duration, format_quantity
from ivtlab.pipeline.comparison import ComparedRuns
from ivtlab.pipeline.corrections.editing import describe_history
from ivtlab.report.charts.parameters import COMPARED, differences
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.wording import (
    DOUBT_KEY,
    LIMIT_KEY,
    ReportTable,
    common_range,
    count_curves,
    finding_rows,
    fit_cell,
    headings,
    label,
    marked,
    shown_status,
)
from ivtlab.version import __version__

MOST_ROWS = 300

_LARGEST_EXPONENT = 600
"""Beyond this, exp overflows."""

_ROLES = {"smu": "Source meter", "controller": "Controller"}
_SLOPE = "differential_resistance"
_FIT_COLUMNS = headings(barrier="φ (eV)") | {_SLOPE: "dV/dI (Ω)"}
_MAIN_COLUMNS = ("ideality", "barrier_height", "saturation_current", "series_resistance", _SLOPE)


def sample_table(reported: ReportedRun) -> ReportTable:
    device = reported.device
    known = device.area_cm2 and not reported.per_area
    rows = {
        "Junction": "p-n"
        if device.junction == "pn"
        else "Schottky" + ", assumed" * (not device.junction_stated),
        "Material": device.material,
        "Area": f"{number(device.area_cm2 or 0)} cm²" if known else "not given",
        "Assumed A*": device.junction == "schottky"
        and (f"{device.richardson:g} A cm⁻² K⁻²" if device.richardson else "not given"),
        "Doping": device.doping_cm3 and f"{number(device.doping_cm3)} cm⁻³",
        **{label(name).capitalize(): getattr(device, name) for name in OWN_CONSTANTS},
        "Cells in series": device.cells > 1 and device.cells,
        "Uncertainty of the thermometer": device.temperature_uncertainty
        and f"{device.temperature_uncertainty:g} K",
        "Uncertainty of the area": device.area_uncertainty and percent(device.area_uncertainty),
        "Uncertainty of A*": device.richardson_uncertainty
        and percent(device.richardson_uncertainty),
    }
    return _pairs(rows, "Sample")


def run_table(reported: ReportedRun) -> ReportTable:
    run = reported.analysis.run
    branches = [record.branch for record, _ in reported.analysis.curves]
    rows = {
        "Run": f"{run.id} ({run.kind}, {run.status})",
        "Started" if run.kind == "measured" else "Imported": _date(run.started_at),
        "Duration": run.kind == "measured"
        and run.ended_at
        and format_duration(run.ended_at - run.started_at),
        "Data": count_curves(branches),
        "C–V": (sweeps := reported.analysis.cv_sweeps) and counted(len(sweeps), "sweep"),
        **{
            _ROLES.get(each["role"], each["role"]): each["identity"].replace(",", ", ")
            for each in reported.provenance.instruments
        },
    }
    return _pairs(rows, "Measurement")


def settings_table(reported: ReportedRun) -> ReportTable:
    record, settings = reported.analysis.record, reported.analysis.settings
    options, span, rivals = settings.options, settings.temperature_range, settings.mechanisms
    rows = {
        "Analysis": f"{record.id or 'not stored'} ({record.kind}), {_date(record.created_at)}",
        "Program": f"ivtlab {record.program_version}"
        + f", reported by {__version__}" * (record.program_version != __version__),
        "Methods": ", ".join(settings.methods),
        "Model": options.model,
        "Fit range": common_range(options) or "automatic",
        "Fit ranges set by hand": len(settings.windows),
        "Fixed": ", ".join(f"{label(name)} {value:g}" for name, value in options.fixed.items()),
        "Bounds": ", ".join(
            f"{label(name)} {low:g} to {high:g}" for name, (low, high) in options.bounds.items()
        ),
        "Temperature range": span and "{:g} to {:g} K".format(*span),
        "Mechanisms fitted": ", ".join(rivals.rivals),
        "Fixed in them": ", ".join(
            f"{label(name)} {value:g}" for name, value in rivals.fixed.items()
        ),
        "Curves left out by hand": len(settings.excluded_curves),
        "Points left out by hand": sum(map(len, settings.excluded_points.values())),
    }
    return _pairs(rows, "Analysis")


def fits_tables(reported: ReportedRun) -> list[ReportTable]:
    """The main parameters of every fit, and then the further terms of those that have any."""
    fits = [each.fit for each in spread(reported.fitted, MOST_ROWS)]
    known = {name for fit in fits for name in (*fit.parameters, *fit.derived)}
    main = [name for name in _MAIN_COLUMNS if name in known]
    further = [name for name in _FIT_COLUMNS if name in known and name not in main]
    # A curve goes by its source where its temperature does not name it.
    named = len({round(fit.temperature or 0) for fit in fits} - {0}) < len(fits)

    def head(names: Sequence[str]) -> list[str]:
        return [*["Source"] * named, "T (K)", *map(_FIT_COLUMNS.__getitem__, names)]

    def cells(fit: FitResult, names: Sequence[str]) -> list[str]:
        kelvin = f"{fit.temperature:.2f}" if fit.temperature else "-"
        return [*[fit.source] * named, kelvin, *(fit_cell(fit, name, "typeset") for name in names)]

    rows = [[*cells(fit, main), *_quality(fit)] for fit in fits]
    title = f"Fits by the method {reported.method}"
    if len(fits) < len(reported.fitted):
        title += f": {len(fits)} of {len(reported.fitted)}; ivtlab export writes them all"
    columns = [*head(main), "Fit range (V)", "RMS misfit", "Status"]
    more = [cells(fit, further) for fit in fits if fit.parameters.keys() & further]
    shown = [cell for row in rows for cell in row[int(named) :]]
    keys = [DOUBT_KEY] * any(cell.endswith("?") for cell in shown)
    key = " ".join(keys + [LIMIT_KEY] * any(cell.startswith("<") for cell in shown))
    return [
        ReportTable(rows, columns, title, len(rows) > 30, verbatim=True, note=key),
        ReportTable(more, head(further), "Further terms of these fits", True, verbatim=True),
    ]


def _quality(fit: FitResult) -> list[str]:
    window = fit.window
    span = f"{window.v_min:.3f} to {window.v_max:.3f}".replace("-", "−") if window else "-"
    return [span, percent(fit.rms_relative), shown_status(fit)]


def example_tables(reported: ReportedRun) -> list[ReportTable]:
    """The example curve's fit, and what follows from it."""
    if reported.example is None:
        return []
    fit = reported.example.fit
    shown = dict(fit.parameters)
    if slope := fit.derived.get(_SLOPE):
        shown[_SLOPE] = slope
    rows = [
        (label(name), marked(quantity(item), name in fit.doubtful)) for name, item in shown.items()
    ]
    derived = [(label(name), item) for name, item in fit.derived.items() if name != _SLOPE]
    return [
        ReportTable(
            rows, title=f"The fit at {fit.temperature:.1f} K", note=DOUBT_KEY * bool(fit.doubtful)
        ),
        replace(parameter_table(derived, "From that fit"), folded=not reported.example.lit),
    ]


def main_results(reported: ReportedRun) -> ReportTable:
    """The chief classical results without a warning, for a run with no barrier or band gap."""
    return parameter_table(
        (f"{words} at {at.value:.0f} K" if at else words, parameter)
        for analysis, finding in reported.physics.applicable()
        for at in [finding.parameters.get("temperature")]
        for key, parameter in finding.parameters.items()
        if finding.status == "ok" and (words := analysis.quantities[key].headline)
    )


def history_table(reported: ReportedRun) -> ReportTable:
    """The corrections that had been made when the analysis was."""
    known, last = reported.provenance, reported.analysis.record.last_correction or 0
    made = [each for each in known.corrections if each.id <= last]
    rows = describe_history(made, known.curves)[-MOST_ROWS:]
    return ReportTable(rows, ("When", "Change"), "Corrections", len(rows) > 8, verbatim=True)


def sources_table(comparison: ComparedRuns) -> ReportTable:
    rows = [
        (
            each.name,
            each.database.name if each.database else "-",
            str(each.analysis.run.id),
            str(each.analysis.record.id or "not stored"),
            each.diode.device.material or "-",
            each.analysis.run.note,
        )
        for each in comparison.members
    ]
    head = ("Diode", "Database", "Run", "Analysis", "Material", "Note")
    return ReportTable(rows, head, verbatim=True)


def methods_table(reported: ReportedRun) -> ReportTable:
    rows = []
    for method in reported.analysis.settings.methods:
        statuses = [
            each.results[method].status for each in reported.fitted if method in each.results
        ]
        row = [method, *(str(statuses.count(status)) for status in ("ok", "warning", "failed"))]
        for name in COMPARED:
            _, difference = differences(reported, method, name)
            compared = len(difference) and method != reported.method
            row.append(
                f"{round(np.median(difference), 2) + 0.0:.2f}".replace("-", "−")
                if compared
                else "-"
            )
        rows.append(row)
    head = ["Method", "Ok", "Warning", "Failed", "Δn (%)", "Δφ (meV)", "ΔRs (%)"]
    return ReportTable(
        rows, head, f"Median difference from {reported.method}, where its value is not in doubt"
    )


def parameter_table(labelled: Iterable[tuple[str, Parameter]], title: str = "") -> ReportTable:
    return ReportTable([(words, quantity(item)) for words, item in labelled], title=title)


def values_table(
    analysis: TemperatureAnalysis, finding: Finding, area: float | None
) -> ReportTable:
    """A finding's values. Referees ask for A*, so where it is too vague to give, its range is."""
    rows = []
    for key, (words, item) in zip(finding.parameters, analysis.labelled(finding), strict=True):
        rows.append((words, quantity(item)))
        vague = key == "log_prefactor" and "richardson_constant" not in finding.parameters
        if vague and area and item.stderr and abs(item.value) + item.stderr < _LARGEST_EXPONENT:
            ends = (math.exp(item.value + side * item.stderr) / area for side in (-1, 1))
            low, high = (number(float(f"{end:.1g}")) for end in ends)
            rows.append(("A*", f"undetermined: {low} to {high} A cm⁻² K⁻²"))
    return ReportTable(rows)


def finding_table(analysis: TemperatureAnalysis, finding: Finding) -> ReportTable:
    """The rows of a finding. They are folded away, unless they are its only result."""

    head, rows = finding_rows(analysis, finding, MOST_ROWS)
    folded = bool(finding.parameters)
    return ReportTable(rows, head, "All values" if folded else "", folded)


def surfaces_table(surfaces: Sequence[Surface]) -> ReportTable:
    rows = [
        (
            surface.kind,
            "{} × {}".format(*surface.degrees),
            "{:.0f} to {:.0f}".format(*surface.temperature_range),
            " to ".join(number(round(volts, 2)) for volts in surface.voltage_range),
            format_quantity(surface.errors.rms, "A", 2),
            percent(surface.errors.relative_median),
            percent(surface.errors.relative_95),
            f"{surface.errors.wrong_sign} of {surface.errors.points}",
        )
        for surface in surfaces
    ]
    head = ("Surface", "Degrees", "T (K)", "V (V)", "RMS error", "Median", "95th percentile")
    return ReportTable(rows, (*head, "Wrong sign"))


def sizes_table(surface: Surface) -> ReportTable:
    def left_out(error: float | None) -> str:
        if error is None or surface.form.logarithmic:
            return percent(error)
        return format_quantity(error, "A", 2)

    rows = [
        (
            "{} × {}".format(*size.degrees) + " (used)" * (size.degrees == surface.degrees),
            str(size.coefficients),
            format_quantity(size.rms, "A", 2),
            percent(size.relative_95),
            left_out(size.left_out),
        )
        for size in surface.sizes
    ]
    head = ("Degrees", "Coefficients", "RMS error", "95th percentile", "At left-out temperatures")
    return ReportTable(rows, head, f"Error against size: {surface.kind}", folded=True)


def files_table(files: Sequence[Mapping[str, Any]]) -> ReportTable:
    shown = spread(files, MOST_ROWS)
    rows = [(each["name"], each["reading"], each["sha256"][:16]) for each in shown]
    heading = "Imported files" + f": {len(shown)} of {len(files)}" * (len(shown) < len(files))
    return ReportTable(
        rows, ("File", "Read as", "SHA-256 begins"), heading, folded=True, verbatim=True
    )


def _pairs(rows: Mapping[str, object], heading: str) -> ReportTable:
    return ReportTable(
        [(name, str(value)) for name, value in rows.items() if value], title=heading, verbatim=True
    )


def _date(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(seconds))
