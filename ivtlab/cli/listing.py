from datetime import datetime
from pathlib import Path

import click

from ivtlab.cli.flags import FILE
from ivtlab.cli.tables import aligned, print_lines
from ivtlab.pipeline.runs.listing import RunSummary, summarise
from ivtlab.report.wording import DOUBT_KEY, fit_cell, in_brief
from ivtlab.storage.store import Store

_TITLES = ("run", "sample", "kind", "status", "started", "curves", "T (K)", "analyses")
_RESULTS = ("n", "barrier (eV)", "at (K)", "conclusion")


@click.command("list")
@click.argument("database", metavar="DB", type=FILE)
@click.option("--all", "hidden_too", is_flag=True, help="List the hidden runs too.")
def command(database: Path, hidden_too: bool) -> None:
    """List the runs in a database.

    n and the apparent barrier are those of a curve near 300 K. The conclusion is that of the
    newest analysis, if no curve or correction has come since.
    """
    with Store(database) as store:
        runs = store.runs.all()
        shown = [summarise(store, run) for run in runs if hidden_too or not run.hidden]
    lines = aligned((*_TITLES, *_RESULTS), [_row(each) for each in shown])
    if any(each.fit and "ideality" in each.fit.doubtful for each in shown):
        lines.append(DOUBT_KEY)
    print_lines(lines)
    if len(shown) < len(runs):
        click.echo(f"Hidden runs: {len(runs) - len(shown)}. Add --all to list them.", err=True)


def _row(summary: RunSummary) -> list[str]:
    run, fit = summary.run, summary.fit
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
        str(summary.analyses),
        fit_cell(fit, "ideality"),
        fit_cell(fit, "barrier_height"),
        f"{fit.temperature:.0f}" if fit else "-",
        in_brief(summary.conclusion),
    ]
