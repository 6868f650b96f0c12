"""The sentences of the methods paragraph on what was done to the data, and on its uncertainties.

They come from the codes of the fits' messages, from the settings and from the analysis's own
constants, so they stay true when a message is reworded or a constant changes.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ivtlab.analysis.curve.cleaning import FLOOR_MARGIN
from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.fit_range.search import TOLERANCES
from ivtlab.analysis.curve.methods import find_method
from ivtlab.analysis.curve.methods.contract import Region
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.conclude import interval
from ivtlab.analysis.family.mechanisms.fit import points, problem, solver
from ivtlab.analysis.family.mechanisms.result import Conclusion
from ivtlab.analysis.family.selection import name_temperatures
from ivtlab.core.device import Device
from ivtlab.core.formatting import listed
from ivtlab.core.units import counted, format_quantity
from ivtlab.pipeline.corrections.editing import name_curves
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.wording import capitalised, common_range, label

CLEANING = {
    FitCode.NEGATIVE_FORWARD: "the signs were reversed, to make forward bias positive",
    FitCode.FLAGGED_POINTS: "points that were flagged or had no reading were left out",
    FitCode.FIRST_LEG_ONLY: "only the first leg of the sweep was used, since the legs differ",
    FitCode.LEGS_AGREE: "the legs of the sweep agree, and were fitted together",
    FitCode.VOLTAGE_OFFSET: "an offset of the voltage{voltage} was subtracted",
    FitCode.CURRENT_OFFSET: "the current at zero bias{current} was subtracted as an offset",
    FitCode.NOISE_FLOOR: f"currents below {FLOOR_MARGIN:g} times the noise near zero bias were "
    "not fitted",
    FitCode.COMPLIANCE: "points at the source's compliance were left out",
    FitCode.OUTLIERS: "isolated readings off the curve were left out",
    FitCode.RANGE_STEP: "the current below a step, as at a change of the meter's range, was "
    "rescaled to meet the rest",
}
"""What was done to a curve whose fit has each code."""

_ADJUSTED = {
    FitCode.RANGE_NARROWED: "points that depart from the model lie outside the fit range",
    FitCode.ERRORS_WIDENED: "the standard errors were widened for a small departure from the model",
}
_REGIONS = {
    Region.EXPONENTIAL: ", ending where the series resistance changes the slope",
    Region.BEND: ", extended to the highest current",
}


def cleaning(reported: ReportedRun) -> Iterator[str]:
    if leads := reported.provenance.lead_resistance:
        yield f"Voltages were corrected for a lead resistance of {leads:g} Ω."
    if any(curve.from_density for curve in reported.curves):
        yield "Current densities were multiplied by the area."
    settings = reported.analysis.settings
    if settings.excluded_curves:
        yield f"We excluded {_named(reported, settings.excluded_curves)} from the analysis."
    if chosen := settings.excluded_points:
        count = counted(sum(map(len, chosen.values())), "point")
        yield f"We excluded {count} of {_named(reported, chosen)}."
    yield from _by_code(reported, CLEANING)


def _by_code(reported: ReportedRun, deeds: dict[FitCode, str]) -> Iterator[str]:
    """A sentence for each set of curves to which the same things were done."""
    fits, done = [each.fit for each in reported.fitted], dict[str, list[str]]()
    for code, deed in deeds.items():
        if found := [fit for fit in fits if code.among(fit.messages)]:
            where = f"at {name_temperatures(found)}"
            if len(found) == len(fits):
                where = "in every forward curve" if len(fits) > 1 else "in the forward curve"
            done.setdefault(where, []).append(deed.format(**_offsets(found)))
    for where, all_deeds in done.items():
        yield f"{capitalised(where)}, {'; '.join(all_deeds)}."


def _offsets(fits: Sequence[FitResult]) -> dict[str, str]:
    """The largest offsets that were subtracted, in brackets; empty where no fit records one."""
    equations = [fit.equation for fit in fits if fit.equation]

    def largest(sizes: Iterable[float], unit: str) -> str:
        most = max(map(abs, sizes), default=0.0)
        return f" ({'up to ' * (len(fits) > 1)}{format_quantity(most, unit, 2)})" if most else ""

    return {
        "current": largest((each.offset for each in equations), "A"),
        "voltage": largest((each.voltage_offset for each in equations), "V"),
    }


def _named(reported: ReportedRun, ids: Iterable[int]) -> str:
    return name_curves([reported.provenance.curves[each] for each in sorted(ids)])


def fit_ranges(reported: ReportedRun) -> Iterator[str]:
    """How the points of each curve's fit were chosen, and what that fit held."""
    settings = reported.analysis.settings
    automatic = [each for each in reported.succeeded if each.record.id not in settings.windows]
    windows = [each.fit.window for each in automatic if each.fit.window and not each.lit]
    if span := common_range(settings.options):
        yield f"The fits of single curves used the points from {span}."
    elif windows:
        ends = np.median([sorted((abs(each.i_min), abs(each.i_max))) for each in windows], axis=0)
        low, high = (format_quantity(end, "A", 1) for end in ends)
        yield (
            "Each fit range was the widest that one diode describes within the noise plus "
            f"{_percent(TOLERANCES[0])} of the current (up to {_percent(TOLERANCES[-1])} where "
            f"that left too little){_REGIONS.get(find_method(reported.method).region, '')}, "
            f"typically from {low} to {high}."
        )
        if any(each.fit.model != "single" for each in automatic if not each.lit):
            yield "With a shunt or a second diode, it was extended down to the noise."
    if not span and any(each.lit for each in automatic):
        yield "Illuminated curves were fitted whole."
    if by_hand := settings.windows.keys() - settings.excluded_curves:
        yield f"The fit range of {_named(reported, by_hand)} was set by hand."
    yield from _by_code(reported, _ADJUSTED)
    if fixed := settings.options.fixed:
        held = [f"{label(name)} = {value:g}" for name, value in fixed.items()]
        yield f"The fit of each curve held {listed(held)} fixed."
    if bounds := settings.options.bounds:
        kept = [f"{label(name)} from {low:g} to {high:g}" for name, (low, high) in bounds.items()]
        yield f"It allowed only {listed(kept)}."


def joint_points(reported: ReportedRun, branch: str) -> str:
    """Which points of a branch the mechanisms were fitted to, and with what tolerance."""
    assert reported.mechanisms
    curves = reported.mechanisms.curves[branch]
    most = max(len(curve.current) for curve in curves)
    currents = [current for curve in curves for current in curve.current]
    low, high = (format_quantity(end(currents), "A", 1) for end in (min, max))
    if branch == "reverse":
        return (
            f"Each curve gave up to {most} points, from {low} to {high}, above the noise and short "
            f"of breakdown, with a tolerance of {_percent(points.REVERSE_ERROR)} and the noise."
        )
    return (
        "Each curve was averaged in bins of ln I and thinned "
        f"to at most {most} points, from {low} to "
        f"{high}: above {points.USUAL_MARGIN:g} times the noise ({points.LEAST_MARGIN:g} times on "
        "a short curve), and where neither a shunt nor a resistance dominates. A point's "
        f"tolerance combined {_percent(points.GAIN_ERROR)} of its current, "
        f"{format_quantity(points.VOLTAGE_ERROR, 'V')}, {points.ZERO_ERROR:g} times the noise and "
        f"{_percent(points.PARASITIC_ERROR)} of the parasitics' effect. Each curve was allowed "
        f"errors of {max(solver.TEMPERATURE_ERROR, _stated_kelvin(reported.device)):g} K and of "
        f"{_percent(solver.RESISTANCE_ERROR)} in its resistance. All of these grew by one factor "
        "where the best model missed by more."
    )


def _stated_kelvin(device: Device) -> float:
    return min(device.temperature_uncertainty or 0.0, solver.LARGEST_TEMPERATURE_ERROR)


def uncertainties(conclusion: Conclusion, device: Device) -> Iterator[str]:
    """What the interval includes, stated or by default, and what it takes as exact."""
    if not (conclusion.barrier_height or conclusion.band_gap):
        return
    included, exact = [], []
    if conclusion.barrier_height:
        # Without S·A*, the interval takes the default for the prefactor whatever was stated.
        known = device.log_emission(1.0) is not None
        stated = device.richardson_uncertainty if known else None
        share = interval.RICHARDSON_ERROR if stated is None else stated
        included.append(f"{_percent(share)} in A*" + " (by default)" * (stated is None))
        if known and device.area_uncertainty:
            included.append(f"{_percent(device.area_uncertainty)} in the area")
        elif known:
            exact.append("area")
    doped = device.doping_cm3 or (conclusion.cv and conclusion.cv.doping_used)
    if doped and device.junction == "schottky":
        included.append(f"{_percent(problem.DOPING_ERROR)} in the doping (by default)")
    if device.temperature_uncertainty:
        included.append(f"{device.temperature_uncertainty:g} K in the thermometer")
    else:
        exact.append("thermometer's calibration")
    more = f" and a standard uncertainty of {listed(included)}" if included else ""
    yield (
        "The 95 % interval spans the models that the data allow, and includes their own "
        f"error{more}."
    )
    if exact:
        yield f"The {' and the '.join(exact)} {'were' if exact[1:] else 'was'} taken as exact."


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"
