from datetime import datetime
from pathlib import Path

import click

from ivtlab.cli.stored import database_argument
from ivtlab.cli.tables import aligned_rows, print_lines, wrapped
from ivtlab.pipeline.runs.listing import RunSummary, summarise
from ivtlab.pipeline.stored_sweeps import describe_sweeps
from ivtlab.report.wording import DOUBT_KEY, fit_cell, in_brief
from ivtlab.storage.store import Store

_TITLES = ("run", "sample", "kind", "status", "started", "curves", "T (K)")
_INDENT = len("run  ")


@click.command("list")
@database_argument
@click.option("--all", "hidden_too", is_flag=True, help="List the hidden runs too.")
def command(database: Path, hidden_too: bool) -> None:
    """List the runs in a database.

    Under each run stand the conclusion of its newest analysis, if that is up to date, the fit of
    a curve near 300 K, and its C-V sweeps.
    """
    with Store(database) as store:
        runs = store.runs.all()
        shown = [summarise(store, run) for run in runs if hidden_too or not run.hidden]
    lines, *rows = aligned_rows(_TITLES, map(_row, shown))
    for row, summary in zip(rows, shown, strict=True):
        lines += row + [line for text in _results(summary) for line in wrapped(text, _INDENT)]
    if any(each.fit and "ideality" in each.fit.doubtful for each in shown):
        lines.append(DOUBT_KEY)
    print_lines(lines)
    if len(shown) < len(runs):
        click.echo(f"Hidden runs: {len(runs) - len(shown)}. Add --all to list them.", err=True)


def _row(summary: RunSummary) -> list[str]:
    run = summary.run
    kelvin = [curve.temperature for curve in summary.curves if curve.temperature]
    reverse_only = {curve.branch for curve in summary.curves} == {"reverse"}
    return [
        str(run.id),
        run.sample,
        run.kind,
        run.status + ", hidden" * run.hidden,
        f"{datetime.fromtimestamp(run.started_at):%Y-%m-%d %H:%M}",
        f"{len(summary.curves)}{' reverse' * reverse_only}",
        f"{min(kelvin):.0f}-{max(kelvin):.0f}" if kelvin else "-",
    ]


def _results(summary: RunSummary) -> list[str]:
    """The run's conclusion, its fit near room temperature, its count of analyses, its C–V."""
    parts = [f"{summary.analyses} {'analysis' if summary.analyses == 1 else 'analyses'}"]
    if fit := summary.fit:
        numbers = f"at {fit.temperature:.0f} K, n {fit_cell(fit, 'ideality')}"
        if fit.barrier_height:
            numbers += f" and apparent barrier {fit_cell(fit, 'barrier_height')} eV"
        parts.insert(0, numbers)
    concluded = [in_brief(summary.conclusion, summary.settings)] if summary.conclusion else []
    sweeps = describe_sweeps(summary.cv_sweeps, summary.settings)
    return [*(text for text in concluded if text != "-"), "; ".join(parts), *sweeps]
