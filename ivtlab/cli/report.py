import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from ivtlab.cli.figure_flags import figure_flags, figures_from
from ivtlab.cli.flags import FILE, analysis_flag, stored_run
from ivtlab.cli.sections import SectionedCommand
from ivtlab.core.formatting import printable

_RARE_COLLECTION = 200_000
"""New objects between two collections of garbage, in place of Python's 700 to 2,000."""


@contextmanager
def _collecting_rarely() -> Iterator[None]:
    """Loading numba, SciPy and Matplotlib makes many objects that it is no use to scan."""
    usual = gc.get_threshold()
    gc.set_threshold(_RARE_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@click.command("report", cls=SectionedCommand)
@stored_run
@analysis_flag
@click.option("-o", "--output", type=FILE, help="The file to write; by default DB-runN.html.")
@click.option("--details", is_flag=True, help="Show every figure and table, not only a paper's.")
@click.option("--force", is_flag=True, help="Replace the files if they exist.")
@figure_flags
@_collecting_rarely()
def command(
    database: Path,
    run_id: int | None,
    analysis_id: int | None,
    output: Path | None,
    details: bool,
    force: bool,
    **flags: object,
) -> None:
    """Write an analysis of a run as one HTML file that works offline.

    A run that has no analysis, or has gained curves or corrections since its newest, is analysed
    first. That analysis is not stored.
    """
    from ivtlab.pipeline.analyses import chosen_analysis
    from ivtlab.report.html import check_page, write_report
    from ivtlab.storage.store import Store

    figures = figures_from(flags)
    with Store(database) as store:
        if analysis_id is None:
            run_id = store.runs.get(run_id).id
            default = f"{database.stem}-run{run_id}.html"
        else:
            run_id = store.analyses.of(run_id, analysis_id).run_id
            default = f"{database.stem}-run{run_id}-analysis{analysis_id}.html"
        output = output or database.with_name(default)
        check_page(output, force, "name a file in another with -o")
        analysis = chosen_analysis(store, run_id, analysis_id)
        write_report(store, analysis, output, figures, force, details)
    also = f" and the figures in {figures.folder}" if figures.folder else ""
    click.echo(printable(f"Wrote {output}{also}"), err=True)
