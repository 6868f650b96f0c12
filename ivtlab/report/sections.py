"""All that a run's report can show, section by section, as plain data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ivtlab.analysis.family.mechanisms.charts import rival_charts
from ivtlab.analysis.family.mechanisms.result import Mechanisms
from ivtlab.analysis.family.surfaces import Surface
from ivtlab.analysis.family.temperature.definition import TemperatureAnalysis
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.core.chart import Chart
from ivtlab.report import tables, wording
from ivtlab.report.capacitance import cv_table, remarks
from ivtlab.report.charts.capacitance import inverse_square_chart
from ivtlab.report.charts.iv_curves import curve_charts, example_charts
from ivtlab.report.charts.notes import noted_charts
from ivtlab.report.charts.parameters import agreement_charts, auxiliary_charts, parameter_charts
from ivtlab.report.charts.surfaces import surface_charts
from ivtlab.report.charts.temperature_log import log_charts
from ivtlab.report.opening import opening_charts
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.wording import ReportTable

CONCLUSION = "Conclusion"
CAPACITANCE = "Capacitance"


@dataclass(frozen=True)
class Block:
    """Figures with the tables and remarks that belong to them."""

    charts: Sequence[Chart] = ()
    tables: Sequence[ReportTable] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    title: str = ""
    formula: str = ""
    folded: str = ""
    """Why it is folded away, in a word or two; empty if it is not."""
    key: str = ""
    """The name in the JSON of the result that it shows."""

    @property
    def wide(self) -> bool:
        """Whether its table needs more room than is left beside two figures."""
        return len(self.charts) > 1 and any(
            len(each.head) > 3 for each in self.tables if not each.folded
        )


Sections = dict[str, list[Block]]


def run_sections(reported: ReportedRun) -> Sections:
    """By title, without those that have nothing to show. The first is the conclusion's."""
    found, compared = reported.mechanisms, len(reported.analysis.settings.methods) > 1
    example = [Block(example_charts(reported), tables.example_tables(reported), title="One curve")]
    concluded = bool(found and found.rivals)
    sections = {
        "Mechanisms": _mechanisms(found, reported) if found and concluded else [],
        "In brief": [] if concluded else example,
        "Curves": [Block(curve_charts(reported))],
        CAPACITANCE: capacitance_blocks(reported),
        "Parameters": [
            *(example if concluded else ()),
            Block(parameter_charts(reported), tables.fits_tables(reported)),
        ],
        "Extraction methods": [
            Block(agreement_charts(reported), [tables.methods_table(reported)] * compared),
            Block(auxiliary_charts(reported)),
        ],
        "Temperature physics": _physics(reported),
        "Surfaces": [_surfaces(reported)],
        "Temperature log": [Block(log_charts(reported))],
    }
    return {CONCLUSION: [Block(opening_charts(reported), key="conclusion")]} | filled(sections)


def filled(sections: Sections) -> Sections:
    """Without the blocks and the sections that have nothing to show."""

    def shows(block: Block) -> bool:
        return bool(block.charts or block.notes or any(table.rows for table in block.tables))

    kept = {name: list(filter(shows, blocks)) for name, blocks in sections.items()}
    return {name: blocks for name, blocks in kept.items() if blocks}


def _rival_charts(found: Mechanisms, name: str, reported: ReportedRun) -> list[Chart]:
    charts = rival_charts(found, name, reported.family)
    return [replace(chart, name=chart.name.replace("_", "-")) for chart in charts]


def verdicts_block(found: Mechanisms) -> Block:
    """Each mechanism's misfit, score and verdict."""
    head, rows = wording.rival_rows(found)
    titles = [each.capitalize() for each in head]
    return Block(tables=[ReportTable(rows, titles, note=wording.score_key())])


def _mechanisms(found: Mechanisms, reported: ReportedRun) -> list[Block]:
    blocks = [replace(verdicts_block(found), notes=found.conclusion.details)]
    drawn: set[str] = set()
    for place, (name, rival) in enumerate(found.rivals.items()):
        # The best rival's figures open the report. Only their residuals tell the others apart.
        candidate, charts = rival.standing == "candidate", []
        if place and (candidate or rival.branch not in drawn):
            charts = _rival_charts(found, name, reported)[rival.branch in drawn :]
        drawn.add(rival.branch)
        values = wording.rival_parameters(rival)
        # Beside no figure, the values go into columns.
        length = len(values) if charts else math.ceil(len(values) / 3)
        blocks.append(
            Block(
                charts,
                [
                    tables.parameter_table(values[at : at + length])
                    for at in range(0, len(values), length)
                ],
                notes=[] if candidate else [rival.reason],
                title=f"{wording.capitalised(rival.title)} [{name}, {rival.branch}]",
                folded="" if candidate else rival.standing.replace("_", " "),
            )
        )
    return sorted(blocks, key=lambda block: bool(block.folded))


def capacitance_blocks(reported: ReportedRun) -> list[Block]:
    """The figure of the run's C–V sweeps, with their values and remarks; none without any."""
    if not (results := reported.analysis.cv_fits):
        return []
    chart, found = inverse_square_chart(results), remarks(results)
    warnings, notes = (
        [each.placed(results) for each in found if each.grave == grave] for grave in (True, False)
    )
    return [Block([chart] if chart.marks else [], [cv_table(results)], warnings, notes)]


def finding_block(reported: ReportedRun, analysis: TemperatureAnalysis, finding: Finding) -> Block:
    """One analysis across temperature: its figures, values and remarks."""
    return Block(
        noted_charts(analysis, finding),
        [
            tables.values_table(analysis, finding, reported.device.area_cm2),
            tables.finding_table(analysis, finding),
        ],
        finding.warnings,
        finding.notes,
        analysis.heading,
        analysis.formula,
        reported.set_aside(analysis, finding),
        analysis.name,
    )


def _physics(reported: ReportedRun) -> list[Block]:
    physics = reported.physics
    blocks = [finding_block(reported, *each) for each in physics.applicable()]
    blocks.sort(key=lambda block: bool(block.folded))
    rows = [
        ("; ".join(each.title for each in analyses), reason)
        for reason, analyses in physics.not_applicable().items()
    ]
    unused = ReportTable(rows, ("Analysis", "Why"), "Not applicable", folded=bool(blocks))
    return [Block(notes=physics.messages), *blocks, Block(tables=[unused])]


def _surfaces(reported: ReportedRun) -> Block:
    surfaces, notes, stored = [], [], reported.analysis.family
    for kind, surface in stored.surfaces.items() if stored else ():
        if isinstance(surface, Surface) and (fault := wording.surface_fault(surface)):
            notes.append(fault)
        elif isinstance(surface, Surface):
            surfaces.append(surface)
            notes += [f"{kind}: {note}" for note in surface.notes]
        else:
            notes.append(f"No {kind} surface. {surface.reason}")
    shown = [tables.surfaces_table(surfaces), *map(tables.sizes_table, surfaces)]
    return Block(surface_charts(surfaces, reported.family), shown, notes=notes)


def charts_of(sections: Sections) -> list[Chart]:
    return [chart for blocks in sections.values() for block in blocks for chart in block.charts]


def figure_files(reported: ReportedRun) -> list[Chart]:
    """The figures of the detailed report, and those of the surfaces that it does not show."""
    return _with_withheld(run_sections(reported), reported)


def _with_withheld(sections: Sections, reported: ReportedRun) -> list[Chart]:
    """Scripts rely on a withheld surface's files, so its figure is kept, and says what it is."""
    charts, stored = {each.name: each for each in charts_of(sections)}, reported.analysis.family
    for surface in stored.surfaces.values() if stored else ():
        if isinstance(surface, Surface) and wording.surface_fault(surface):
            for chart in surface_charts([surface], reported.family):
                charts.setdefault(
                    chart.name, replace(chart, notes=["Error over 1000 %: no result"])
                )
    return list(charts.values())


def named_charts(reported: ReportedRun) -> dict[str, Chart]:
    """Every figure by name, and the first of each analysis under its name in the JSON."""
    sections = run_sections(reported)
    charts = {chart.name: chart for chart in _with_withheld(sections, reported)}
    for block in (block for blocks in sections.values() for block in blocks):
        if block.key and block.charts:
            charts.setdefault(block.key.replace("_", "-"), block.charts[0])
    if found := reported.mechanisms:
        for name in found.rivals:
            charts |= {chart.name: chart for chart in _rival_charts(found, name, reported)}
    return charts
