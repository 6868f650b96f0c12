"""What the report shows unless details are asked for: the figures of a paper."""

from collections.abc import Sequence
from dataclasses import replace

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.core.chart import Chart
from ivtlab.report import tables
from ivtlab.report.charts.iv_curves import curve_charts, example_charts
from ivtlab.report.charts.parameters import parameter_charts
from ivtlab.report.opening import opening_charts
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.sections import (
    CAPACITANCE,
    CONCLUSION,
    Block,
    Sections,
    capacitance_blocks,
    filled,
    finding_block,
    verdicts_block,
)

CLASSICAL = (
    "band_gap",
    "richardson",
    "gaussian",
    "modified_richardson",
    "barrier_against_ideality",
)
"""The analyses that referees expect. The first is for p-n junctions, the rest for Schottky's."""

_FAMILIES = ("forward-curves", "illuminated-curves", "reverse-curves")


def brief_sections(reported: ReportedRun) -> Sections:
    """By title, the conclusion's first.

    There are up to three figures of the conclusion, three families, one fit, one figure of n and
    the barrier, four classical plots, and one of C–V.
    """
    families = [chart for chart in curve_charts(reported) if chart.name in _FAMILIES]
    trend = _first(parameter_charts(reported), ("ideality-and-barrier", "ideality"))
    # A lone curve has no row of its own among others: its values are the result.
    alone = len(reported.fitted) == 1
    fits = tables.example_tables(reported) if alone else tables.fits_tables(reported)
    opening, found = opening_charts(reported), reported.mechanisms
    sections = {
        "Mechanisms": [replace(verdicts_block(found), charts=opening[1:])] if found else [],
        "Curves and fits": [Block([*families, *example_charts(reported), *trend], fits)],
        CAPACITANCE: capacitance_blocks(reported),
        "Classical plots": _classical(reported),
    }
    return {CONCLUSION: [Block(opening[:1])]} | filled(sections)


def _first(charts: Sequence[Chart], names: Sequence[str]) -> list[Chart]:
    return [chart for name in names for chart in charts if chart.name == name][:1]


def _classical(reported: ReportedRun) -> list[Block]:
    """Each with its first figure, unfolded also where its values are only apparent."""
    found = {each.name: (each, finding) for each, finding in reported.physics.applicable()}
    blocks = [finding_block(reported, *found[name]) for name in CLASSICAL if name in found]
    absent = [
        f"{'; '.join(titles)}: not drawn. {reason}"
        for reason, analyses in reported.physics.not_applicable().items()
        if (titles := [each.title for each in analyses if each.name in CLASSICAL])
        and reason.code != FamilyCode.OTHER_JUNCTION.code
    ]
    shown = [replace(block, charts=block.charts[:1], folded="") for block in blocks]
    return [*shown, Block(notes=absent)] if shown else []
