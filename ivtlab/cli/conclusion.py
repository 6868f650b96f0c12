"""The conclusion as lines for the terminal."""

from pathlib import Path

import click

from ivtlab.analysis.family.mechanisms.result import Conclusion
from ivtlab.cli.tables import wrapped
from ivtlab.pipeline.runs.listing import run_conclusion
from ivtlab.storage.store import Store


def conclusion_lines(conclusion: Conclusion, name: str = "", restriction: str = "") -> list[str]:
    title = "Conclusion" + f" for {name}" * bool(name) + f" ({restriction})" * bool(restriction)
    lines = ["", *(click.style(line, bold=True) for line in wrapped(title))]
    for message in conclusion.messages:
        colour = "yellow" if message.severity == "warning" else None
        lines += [click.style(line, fg=colour) for line in wrapped(message, 2)]
    return lines


def run_conclusion_text(database: Path, run_id: int) -> str:
    """What a run that has just been measured ends with; empty if it has no curve."""
    with Store(database, "write") as store:
        conclusion = run_conclusion(store, run_id)
    return "\n".join(conclusion_lines(conclusion)) if conclusion else ""
