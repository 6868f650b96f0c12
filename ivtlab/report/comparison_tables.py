"""A comparison of diodes as tables of text, for the terminal and the report alike."""

from collections.abc import Sequence

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.core.formatting import Notation, number, percent, quantity, with_spread
from ivtlab.core.messages import Message
from ivtlab.pipeline.comparison import ComparedRuns, Member
from ivtlab.report import wording
from ivtlab.report.wording import ReportTable

_SPREAD = {
    "ideality": "n",
    "barrier_height": "apparent barrier (eV)",
    "series_resistance": "Rs (Ω)",
    "concluded_barrier_height": "concluded barrier (eV)",
    "concluded_band_gap": "concluded band gap (eV)",
}
_LINE = {"homogeneous_barrier": "barrier at n = 1", "slope": "slope"}


def comparison_tables(
    comparison: ComparedRuns, notation: Notation = "typeset"
) -> dict[str, tuple[ReportTable, Sequence[Message | str]]]:
    """Each table with the remarks that belong under it. One that does not apply has no rows."""
    line, split = comparison.barrier_against_ideality, comparison.area_perimeter
    at = f"at {comparison.temperature:g} K"
    fits = _fits(comparison.members, at, notation)
    doubts = any(cell.endswith("?") for row in fits.rows for cell in row[2:])
    key = ["? marks a value that is in doubt, and is left out of what follows."] * doubts
    fitted = [(_LINE[name], quantity(item, notation)) for name, item in line.parameters.items()]
    restricted = [
        f"{each.name} is {limits}."
        for each in comparison.members
        if (limits := wording.restriction(each.analysis.settings))
    ]
    return {
        "conclusions": (_conclusions(comparison.members), restricted),
        "fits": (fits, [*comparison.messages, *key]),
        "spread": (
            _spread(comparison, notation),
            () if comparison.spread else ["Fewer than two diodes have sound values."],
        ),
        "line": (ReportTable(fitted, title=f"Barrier against n {at}"), line.messages),
        "split": (_split(split, at, notation), split.messages),
    }


def _conclusions(members: Sequence[Member]) -> ReportTable:
    rows = []
    for place, member in enumerate(members, 1):
        found = member.conclusion
        interval = (found.barrier_height or found.band_gap) if found else None
        span = found and found.temperature_range
        rows.append(
            (
                str(place),
                member.name,
                wording.candidates(found)
                + " (restricted)" * bool(wording.restriction(member.analysis.settings)),
                wording.interval(interval)
                + " (band gap)" * bool(found and found.band_gap and not found.barrier_height),
                f"{found.temperature:.0f}" if found and found.barrier_height else "-",
                "{:.0f} to {:.0f}".format(*span) if span else "-",
                percent(found.misfit if found else None),
            )
        )
    head = ("", "Diode", "Mechanism", "Barrier (95 % interval)", "At (K)", "T (K)", "Misfit")
    return ReportTable(rows, head, "Conclusions", verbatim=True)


def _fits(members: Sequence[Member], at: str, notation: Notation) -> ReportTable:
    names = ("ideality", "barrier_height", "series_resistance", "differential_resistance")
    style: Notation = "concise" if notation == "plain" else notation
    rows = []
    for place, member in enumerate(members, 1):
        area, fit = member.diode.area, member.diode.fit
        rows.append(
            (
                str(place),
                member.name,
                number(area, notation=notation) if area else "-",
                f"{fit.temperature:.1f}" if fit else "-",
                *(wording.fit_cell(fit, name, style) for name in names),
            )
        )
    head = ("", "Diode", "Area (cm²)", "T (K)", "n", "Barrier (eV)", "Rs (Ω)", "dV/dI (Ω)")
    return ReportTable(rows, head, f"Fits {at}", verbatim=True)


def _spread(comparison: ComparedRuns, notation: Notation) -> ReportTable:
    rows = [
        (
            _SPREAD[name],
            str(each.count),
            with_spread(each.mean, each.standard_deviation, notation),
            *(number(end, notation=notation) for end in (each.minimum, each.maximum)),
        )
        for name, each in comparison.spread.items()
    ]
    head = ("", "Diodes", "Mean ± standard deviation", "Least", "Greatest")
    return ReportTable(rows, head, "Spread across the diodes")


def _split(finding: Finding, at: str, notation: Notation) -> ReportTable:
    def cell(item: object, factor: float = 1.0) -> str:
        if not isinstance(item, Parameter):
            return "-"
        return number(factor * item.value, item.stderr and factor * item.stderr, notation)

    rows = [
        (
            f"{row['voltage']:g}",
            cell(row["area_current"]),
            cell(row["perimeter_current"]),
            cell(row["equal_diameter"], 1e4),
        )
        for row in finding.table
    ]
    head = ("V (V)", "Area (A/cm²)", "Perimeter (A/cm)", "Equal at a diameter of (µm)")
    return ReportTable(rows, head, f"Area and perimeter currents {at}")
