"""The report's first screen: what was found, what it rests on, and the figures that show it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.family.mechanisms.charts import rival_charts
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude.summary import MEAN, MISSED_CURVE
from ivtlab.analysis.family.mechanisms.paths import MAIN, path_words
from ivtlab.analysis.family.mechanisms.result import Conclusion, Mechanisms, RivalFit
from ivtlab.core.axes import TEMPERATURE
from ivtlab.core.chart import Axis, Chart, Marks
from ivtlab.core.formatting import number
from ivtlab.core.messages import Message
from ivtlab.core.palette import CATEGORIES
from ivtlab.report.charts.iv_curves import without_extremes
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.wording import capitalised

_OF_THE_BASIS = (
    MechanismCode.MISFIT_FOUND,
    MechanismCode.PART_LEFT_OUT,
    MechanismCode.CURVES_TOO_SHORT,
    MechanismCode.ASSUMPTIONS_MADE,
)

_SEEN_SHARE = 0.05
"""A path that carries less of every curve would only lie along the axis."""

_MARGIN = 0.25
"""The bias axis ends this share beyond the points that the conclusion rests on."""


@dataclass(frozen=True)
class Opening:
    """The conclusion's sentences, sorted for the page. None repeats the headline."""

    basis: list[str]
    warnings: list[Message]
    findings: list[Message]


def opening(reported: ReportedRun) -> Opening:
    if not (conclusion := reported.analysis.conclusion):
        return Opening([], [], [])
    basis = []
    messages = list(conclusion.messages)
    if conclusion.temperature_range:
        if conclusion.rests_on and (conclusion.barrier_height or conclusion.band_gap):
            basis.append(_curves(conclusion))
            if (opinion := conclusion.cv) and opinion.agrees:
                basis.append(f"The C–V sweep at {opinion.temperature:.0f} K.")
            headed = (
                MechanismCode.BARRIER_FOUND
                if conclusion.barrier_height
                else MechanismCode.BAND_GAP_FOUND
            )
            if any(MEAN in each for each in messages if each.code == headed.code):
                basis.append(f"The value is {MEAN}.")
            messages = [each for each in messages if each.code != headed.code]
        basis += _given(reported)
        codes = [each.code for each in _OF_THE_BASIS]
        basis += [each for each in messages if each.code in codes]
        messages = [each for each in messages if each.code not in codes]
    return Opening(
        basis,
        [each for each in messages if each.severity == "warning"],
        [each for each in messages if each.severity != "warning"],
    )


def _curves(conclusion: Conclusion) -> str:
    used, fitted = conclusion.rests_on, len(conclusion.paths)
    if len(used) == 1:
        return f"One of the {fitted} curves that were fitted together, at {used[0]:.0f} K."
    count = f"All {fitted}" if len(used) == fitted else f"{len(used)} of the {fitted}"
    return f"{count} curves that were fitted together, from {min(used):.0f} to {max(used):.0f} K."


def _given(reported: ReportedRun) -> list[str]:
    """What the user stated about the diode, and the result takes as true."""
    device = reported.device
    schottky = device.junction == "schottky"
    facts = [
        device.material,
        not schottky and "a p-n junction",
        schottky
        and not reported.per_area
        and device.area_cm2
        and f"an area of {number(device.area_cm2)} cm²",
        schottky and device.richardson and f"A* = {device.richardson:g} A cm⁻² K⁻²",
        device.doping_cm3 and f"a doping of {number(device.doping_cm3)} cm⁻³",
    ]
    stated = ", ".join(str(fact) for fact in facts if fact)
    return [f"Taken as given: {stated}."] if stated else []


def opening_charts(reported: ReportedRun) -> list[Chart]:
    """The family with the best rival's fit, its residuals, and the share of each path."""
    if not (found := reported.mechanisms) or not found.rivals:
        return []
    name, best = next(iter(found.rivals.items()))
    family, residuals = rival_charts(found, name, reported.family)
    if best.branch == "forward":
        family = _near_basis(family, found)
    if not all(map(_described, best.residuals)):
        residuals = without_extremes(residuals, 0.9)
    return [
        replace(family, name="conclusion"),
        replace(residuals, name="conclusion-residuals"),
        *_shares(found.conclusion, best),
    ]


def _described(residuals: Sequence[float]) -> bool:
    return bool(np.median(np.abs(residuals)) <= MISSED_CURVE)


def _near_basis(chart: Chart, found: Mechanisms) -> Chart:
    """One frozen-out curve at twice the bias must not squeeze the rest together."""
    curves, used = found.curves["forward"], found.conclusion.rests_on
    ends = [curve.voltage[-1] for curve in curves if curve.temperature in used]
    if not ends or (reach := (1 + _MARGIN) * max(ends)) > max(c.voltage[-1] for c in curves):
        return chart
    return replace(chart, x=replace(chart.x, limits=(0, reach)))


def _shares(conclusion: Conclusion, best: RivalFit) -> list[Chart]:
    """On the curves that the fit describes. Nothing where one path carries them all."""
    paths = [
        each
        for each, misses in zip(conclusion.paths, best.residuals, strict=False)
        if _described(misses)
    ]
    kelvin = np.array([each.temperature for each in paths])
    names = sorted({name for each in paths for name in each.shares} - {MAIN})
    shares = {
        name: np.array([each.shares.get(name, 0.0) for each in paths]) for name in (MAIN, *names)
    }
    seen = {name: share for name, share in shares.items() if share.max(initial=0) > _SEEN_SHARE}
    if not seen.keys() - {MAIN}:
        return []
    marks = []
    for (name, share), colour, marker in zip(seen.items(), CATEGORIES, "osD^vP", strict=False):
        legend = capitalised(path_words(name).removeprefix("the "))
        points = Marks(name, kelvin, 100 * share, None, "points", colour, legend, marker)
        marks += [points, replace(points, name=f"{name} line", style="line", legend=None)]
    caption = "The median share of each path in the current, on the curves that the fit describes."
    y = Axis("Share of the current (%)", "share_percent")
    return [Chart("conclusion-paths", caption, TEMPERATURE, y, marks)]
