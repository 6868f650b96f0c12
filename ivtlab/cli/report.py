from pathlib import Path

import click

from ivtlab.cli.figure_flags import figure_flags, figures_from
from ivtlab.cli.flags import FILE, analysis_flag, stored_run
from ivtlab.cli.sections import SectionedCommand
from ivtlab.core.formatting import printable


@click.command("report", cls=SectionedCommand)
@stored_run
@analysis_flag
@click.option("-o", "--output", type=FILE, help="The file to write; by default DB-runN.html.")
@click.option("--force", is_flag=True, help="Replace the files if they exist.")
@figure_flags
def command(
    database: Path,
    run_id: int | None,
    analysis_id: int | None,
    output: Path | None,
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
        check_page(output, force)
        write_report(store, chosen_analysis(store, run_id, analysis_id), output, figures, force)
    also = f" and the figures in {figures.folder}" if figures.folder else ""
    click.echo(printable(f"Wrote {output}{also}"), err=True)
