"""An analysis as text. The conclusion comes first, and then what it rests on."""

from collections.abc import Iterator, Mapping, Sequence

import click

from ivtlab.analysis.family.mechanisms.result import Mechanisms, RivalFit
from ivtlab.analysis.family.surfaces import Surface, Surfaces
from ivtlab.analysis.family.temperature.definition import TemperatureAnalysis
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.analysis.family.temperature.physics import Physics
from ivtlab.cli.conclusion import conclusion_lines
from ivtlab.cli.fit_table import fit_lines
from ivtlab.cli.tables import aligned, aligned_rows, print_blocks, wrapped
from ivtlab.core.chart import spread
from ivtlab.core.diodes import PER_AREA
from ivtlab.core.formatting import percent, quantity
from ivtlab.core.units import counted
from ivtlab.pipeline.analyses import AnalysedRun
from ivtlab.pipeline.family import FamilyResults
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.report import wording

SCREEN = 60
"""Lines that `analyze` keeps to, by showing fewer fits."""
MOST_ROWS, FEWEST_ROWS = 25, 5

_OF_REVERSE_RUNS = ("leakage", "reverse_activation", "breakdown")
"""The findings that are the answer of a run with no forward curve."""
_SPELLED = str.maketrans({"σ": "sigma", "ρ": "rho", "α": "alpha", "β": "beta"})
"""Not every terminal can show Greek letters."""


def print_analysis(
    analysis: AnalysedRun, corrections: Sequence[str], details: bool, every_method: bool
) -> None:
    """About a screen or, with `details`, everything. Only `every_method` adds the others' fits."""
    run, family = analysis.run, analysis.family
    assert family
    branches = [record.branch for record, _ in analysis.curves]
    title = f"Run {run.id} ({run.sample}), analysis {analysis.record.id or 'not stored'}"
    head = list(map(_heading, wrapped(f"{title}: {wording.count_curves(branches)}")))
    if corrections:
        head += wrapped(f"With the run's corrections: {'; '.join(corrections)}.")
    if not analysis.fits and any(curve.per_area for _, curve in analysis.curves):
        head += wrapped(PER_AREA)
    answer = family_lines(family, analysis.settings, details=details)
    if details:
        fits = [result for _, result in analysis.fits]
        table = fit_lines(fits, run.kind == "imported", every_warning=True) if fits else []
        rest = [table, list(_physics(family.physics)), list(_surfaces(family.surfaces))]
    else:
        rest = [_some_fits(analysis, SCREEN - len(head) - len(answer), every_method)]
    print_blocks([head + answer[1:], *rest])


def family_lines(
    results: FamilyResults, settings: AnalysisSettings, name: str = "", details: bool = False
) -> list[str]:
    """What the curves of one diode gave together: the conclusion, and then what it rests on."""
    physics, lines = results.physics, []
    if found := results.mechanisms:
        lines += conclusion_lines(found.conclusion, name, wording.restriction(settings))
        lines += _mechanisms(found, details)
    if not (details or physics.fits_used or physics.left_out):
        for analysis, finding in physics.applicable():
            if analysis.name in _OF_REVERSE_RUNS:
                lines += _finding(analysis, finding, finding.warnings[:1], FEWEST_ROWS)
    return lines


def _heading(text: str) -> str:
    return click.style(text, bold=True)


def _some_fits(analysis: AnalysedRun, room: int, every_method: bool) -> list[str]:
    """The fits of as many curves as there is room for, spread evenly over the temperatures."""
    by_curve: dict[int, list] = {}
    for curve_id, result in sorted(analysis.fits, key=lambda fit: fit[1].temperature or 0.0):
        if every_method or result.method == analysis.settings.leading_method:
            by_curve.setdefault(curve_id, []).append(result)
    curves, lines = list(by_curve.values()), []
    for count in range(MOST_ROWS, FEWEST_ROWS - 1, -1) if curves else ():
        shown = [result for results in spread(curves, count) for result in results]
        # A curve goes by its source where its temperature does not name it.
        named = len({round(each.temperature or 0) for each in shown}) < min(count, len(curves))
        lines = fit_lines(shown, named and analysis.run.kind == "imported", brief=True)
        if len(lines) < room:
            break
    hint = f"Add --details for {'every fit, ' * bool(curves)}every reason and every analysis."
    if curves and count < len(curves):
        statuses = [wording.shown_status(result) for result in analysis.leading_fits()]
        tally = ", ".join(f"{statuses.count(each)} {each}" for each in sorted(set(statuses)))
        hint = f"{count} of {len(curves)} fitted curves are shown ({tally}). {hint}"
    return [*lines, *wrapped(hint)]


def _mechanisms(found: Mechanisms, details: bool) -> Iterator[str]:
    """A table for each branch, since a score compares the mechanisms of one branch."""
    if not found.rivals:
        return
    for branch, title in (("forward", "mechanism"), ("reverse", "in reverse")):
        if rivals := {name: each for name, each in found.rivals.items() if each.branch == branch}:
            yield from _verdicts(title, rivals, details)
    yield from wrapped(wording.score_key(), hanging=0)
    for text in found.conclusion.details if details else ():
        yield from wrapped(text, 2)


def _verdicts(title: str, rivals: Mapping[str, RivalFit], details: bool) -> Iterator[str]:
    """A row for each. Only a candidate shows its barrier: that of any other means nothing."""
    fits = rivals.values()
    gaps = {"band_gap" in each.parameters for each in fits if each.standing == "candidate"}
    rows = [
        (
            name,
            percent(each.misfit),
            percent(each.worst_misfit),
            wording.score(each),
            each.standing.replace("_", " "),
            "gap " * (len(gaps) > 1 and "band_gap" in each.parameters)
            + wording.interval(each.interval).removesuffix(" eV")
            if each.standing == "candidate" and each.interval
            else "",
        )
        for name, each in rivals.items()
    ]
    energy = ("band gap (eV)" if gaps == {True} else "barrier (eV)") * any(row[-1] for row in rows)
    head, *table = aligned_rows((title, "misfit", "worst curve", "score", "verdict", energy), rows)
    yield from ("", *map(_heading, head))
    for row, each in zip(table, fits, strict=True):
        yield from row
        if details:
            yield from wrapped(each.reason or "", 4)
            yield from _parameters(wording.rival_parameters(each), 4)


def _parameters(labelled: Sequence, indent: int) -> Iterator[str]:
    for label, parameter in labelled:
        yield from wrapped(f"{label.translate(_SPELLED):37} {quantity(parameter, 'plain')}", indent)


def _finding(
    analysis: TemperatureAnalysis, finding: Finding, messages: Sequence[str], most_rows: int
) -> Iterator[str]:
    mark = click.style("  [warning]", fg="yellow") if finding.warnings else ""
    yield from ("", f"  {analysis.heading}{mark}")
    yield from _parameters(analysis.labelled(finding), 4)
    if finding.table and analysis.columns:
        yield from aligned(*wording.finding_rows(analysis, finding, most_rows, "plain"), indent=4)
    for text in messages:
        yield from wrapped(text, 4)


def _physics(physics: Physics) -> Iterator[str]:
    heading = "Across temperature"
    if span := physics.temperature_range:
        heading += f": {counted(physics.fits_used, 'fit')} by {physics.method}"
        heading += ", {:.0f} to {:.0f} K".format(*span)
    yield from ("", _heading(heading))
    for text in physics.messages:
        yield from wrapped(text, 2)
    for analysis, finding in physics.applicable():
        yield from _finding(analysis, finding, finding.messages, MOST_ROWS)
    yield from ("", "  Not applicable")
    for reason, analyses in physics.not_applicable().items():
        yield from wrapped(f"{'; '.join(each.title for each in analyses)}: {reason}", 4)


def _surfaces(surfaces: Surfaces) -> Iterator[str]:
    yield from ("", _heading("Surfaces"))
    rows = [
        (
            surface.kind,
            "{} x {}".format(*surface.degrees),
            f"{surface.errors.rms:.2g}",
            percent(surface.errors.relative_median),
            percent(surface.errors.relative_95),
            str(surface.errors.wrong_sign),
        )
        for surface in surfaces.values()
        if isinstance(surface, Surface) and not wording.surface_fault(surface)
    ]
    if rows:
        head = ("kind", "degrees", "RMS error (A)", "median error", "95th percentile", "wrong sign")
        yield from aligned(head, rows, indent=2)
    for kind, each in surfaces.items():
        if isinstance(each, Surface) and (fault := wording.surface_fault(each)):
            yield from wrapped(fault, 2)
            continue
        for text in each.notes if isinstance(each, Surface) else [each.reason]:
            yield from wrapped(f"{kind}: {text}", 2)
