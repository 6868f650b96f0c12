"""An analysis as text. It ends with the conclusion, where the eye rests when a command is done."""

from collections.abc import Iterator, Sequence

import click

from ivtlab.analysis.family.mechanisms.result import Mechanisms
from ivtlab.analysis.family.surfaces import Surface, Surfaces
from ivtlab.analysis.family.temperature.definition import TemperatureAnalysis
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.analysis.family.temperature.physics import Physics
from ivtlab.cli.conclusion import conclusion_lines
from ivtlab.cli.tables import aligned, fit_lines, wrapped
from ivtlab.core.chart import spread
from ivtlab.core.diodes import PER_AREA
from ivtlab.core.formatting import percent, printable, quantity
from ivtlab.core.units import counted
from ivtlab.pipeline.analyses import AnalysedRun
from ivtlab.pipeline.family import FamilyResults
from ivtlab.report import wording

SCREEN = 56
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
    head = [_heading(printable(f"{title}: {wording.count_curves(branches)}"))]
    if corrections:
        head += wrapped(f"With the run's corrections: {'; '.join(corrections)}.")
    if not analysis.fits and any(curve.per_area for _, curve in analysis.curves):
        head += wrapped(PER_AREA)
    if details:
        fits = [result for _, result in analysis.fits]
        body = fit_lines(fits, sources=run.kind == "imported") if fits else []
        tail = [*_physics(family.physics), *_surfaces(family.surfaces), *_family(family, True)]
    else:
        tail = list(_family(family))
        body = _some_fits(analysis, SCREEN - len(head) - len(tail), every_method)
    click.echo("\n".join([*head, *body, *tail]))


def print_family(results: FamilyResults, name: str = "") -> None:
    """What the curves of one diode gave together."""
    click.echo("\n".join(_family(results, name=name)))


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
    hint = f"Add --details for {'every fit and ' * bool(curves)}every analysis."
    if curves and count < len(curves):
        statuses = [result.status for result in analysis.leading_fits()]
        tally = ", ".join(f"{statuses.count(each)} {each}" for each in sorted(set(statuses)))
        hint = f"{count} of {len(curves)} fitted curves are shown ({tally}). {hint}"
    return [*lines, *wrapped(hint)]


def _family(results: FamilyResults, details: bool = False, name: str = "") -> Iterator[str]:
    physics, found = results.physics, results.mechanisms
    if not (details or physics.fits_used or physics.left_out):
        for analysis, finding in physics.applicable():
            if analysis.name in _OF_REVERSE_RUNS:
                yield from _finding(analysis, finding, finding.warnings[:1], FEWEST_ROWS)
    if found:
        yield from _rivals(found, details)
        yield from conclusion_lines(found.conclusion, name)


def _rivals(found: Mechanisms, details: bool) -> Iterator[str]:
    if not found.rivals:
        return
    head, *rows = aligned(*wording.rival_rows(found), indent=2)
    yield from ("", _heading("Mechanisms, each fitted to all curves at once"), head)
    for row, rival in zip(rows, found.rivals.values(), strict=True):
        yield row
        if details:
            yield from _parameters(wording.rival_parameters(rival), 6)
    for text in found.conclusion.details if details else ():
        yield from wrapped(text, 2)


def _parameters(labelled: Sequence, indent: int) -> Iterator[str]:
    for label, parameter in labelled:
        yield f"{'':{indent}}{label.translate(_SPELLED):37} {quantity(parameter, 'plain')}"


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
        if isinstance(surface, Surface)
    ]
    if rows:
        head = ("kind", "degrees", "RMS error (A)", "median error", "95th percentile", "wrong sign")
        yield from aligned(head, rows, indent=2)
    for kind, each in surfaces.items():
        for text in each.notes if isinstance(each, Surface) else [each.reason]:
            yield from wrapped(f"{kind}: {text}", 2)
