"""The conclusion as lines for the terminal."""

from pathlib import Path

import click

from ivtlab.analysis.family.mechanisms.result import Conclusion
from ivtlab.cli.tables import wrapped
from ivtlab.core.formatting import printable
from ivtlab.pipeline.runs.listing import run_conclusion
from ivtlab.storage.store import Store


def conclusion_lines(conclusion: Conclusion, name: str = "") -> list[str]:
    title = printable(f"Conclusion for {name}" if name else "Conclusion")
    lines = ["", click.style(title, bold=True)]
    for message in conclusion.messages:
        colour = "yellow" if message.severity == "warning" else None
        lines += [click.style(line, fg=colour) for line in wrapped(message, 2)]
    return lines


def run_conclusion_text(database: Path, run_id: int) -> str:
    """What a run that has just been measured ends with; empty if it has no curve."""
    with Store(database, "write") as store:
        conclusion = run_conclusion(store, run_id)
    return "\n".join(conclusion_lines(conclusion)) if conclusion else ""
