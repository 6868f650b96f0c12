"""What a reader of the report should know before relying on its numbers."""

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.selection import name_temperatures
from ivtlab.analysis.family.temperature.registry import ANALYSES
from ivtlab.core.diodes import PER_AREA
from ivtlab.core.messages import UNCODED
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.wording import label

MOST_OF_A_KIND = 8


def warnings(reported: ReportedRun, details: bool = False) -> dict[str, list[str]]:
    """What should be read before the numbers, by where it arose.

    Without `details`, what the table of fits or a plot's own warning says is not said again.
    """
    run = reported.analysis.run
    measurement = [PER_AREA] * reported.per_area
    if run.status != "finished":
        ending = "has not ended" if run.status == "running" else run.status
        measurement.append(f"The run {ending}, so curves may be missing. {run.message}".strip())
    logged = [event.message for event in reported.provenance.events if event.level != "info"]
    measurement += _capped([text for text in dict.fromkeys(logged) if text != run.message])

    # A fit's first message is its gravest. Fits are grouped by its code, or else by all its text.
    alike: dict[tuple[str, ...], list[FitResult]] = {}
    for fit in (each.fit for each in reported.fitted if each.fit.status != "ok"):
        if not (details or fit.status == "failed" or fit.diode_in_doubt):
            continue
        kind = [each if each.code == UNCODED else each.code for each in fit.messages[:1]]
        state = "Doubtful"
        if not fit.diode_in_doubt and fit.doubtful:
            state = f"Only the {' and the '.join(map(label, fit.doubtful))} in doubt"
        alike.setdefault(("Failed" if fit.status == "failed" else state, *kind), []).append(fit)
    fits = []
    for (state, *_), group in alike.items():
        start = f"{state} at {name_temperatures(group)}"
        if len({fit.messages[:1] for fit in group}) > 1 and group[0].temperature:
            start += f"; at {group[0].temperature:.0f} K, for example"
        fits.append(f"{start}: {''.join(group[0].messages[:1])}")

    physics = reported.physics
    across = []
    if physics.applicable():
        across = [str(each) for each in physics.messages if each.severity == "warning"]
    shown = [each for each in physics.with_warnings() if each.name != "comparison"]
    if details and not reported.set_aside(ANALYSES["comparison"], physics.findings["comparison"]):
        across += physics.findings["comparison"].warnings
    if details and (
        titles := [
            each.title
            for each in shown
            if not reported.set_aside(each, physics.findings[each.name])
        ]
    ):
        across.append(f"These results carry warnings: {'; '.join(titles)}.")
    if reported.corrected_since:
        measurement.append("The run has been corrected since this analysis was made.")
    groups = {"Measurement": measurement, "Fits": _capped(fits), "Across temperature": across}
    return {origin: texts for origin, texts in groups.items() if texts}


def _capped(texts: list[str]) -> list[str]:
    rest = len(texts) - MOST_OF_A_KIND
    return [*texts[:MOST_OF_A_KIND], f"And {rest} more."] if rest > 1 else texts
