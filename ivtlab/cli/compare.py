from pathlib import Path

import click

from ivtlab.cli.figure_flags import figure_flags, figures_from
from ivtlab.cli.flags import FILE, QuantityType, json_flag
from ivtlab.cli.sections import SectionedCommand
from ivtlab.cli.tables import aligned, print_json, progress_bar, wrapped
from ivtlab.core.formatting import printable


@click.command("compare", cls=SectionedCommand)
@click.argument("databases", metavar="DB...", nargs=-1, required=True, type=FILE)
@click.option(
    "--run",
    "run_ids",
    type=int,
    multiple=True,
    metavar="N",
    help="Repeat it for each run; by default all that are not hidden. With several databases, "
    "give one for each, in their order.",
)
@click.option(
    "--temperature",
    type=QuantityType("K"),
    help="Compare the curves at this temperature; by default the shared one nearest to 300 K.",
)
@click.option("-o", "--output", type=FILE, help="Also write an HTML report, with the figures.")
@click.option("--force", is_flag=True, help="Replace the files if they exist.")
@json_flag
@figure_flags
def command(
    databases: tuple[Path, ...],
    run_ids: tuple[int, ...],
    temperature: float | None,
    output: Path | None,
    force: bool,
    as_json: bool,
    **flags: object,
) -> None:
    """Compare several diodes, each a run.

    It gives their conclusions, the spread of their parameters, the barrier against n, and, for
    different sizes, the split of the current into area and perimeter. A run whose analysis is
    missing or out of date is analysed first.
    """
    from ivtlab.pipeline.comparison import choose_runs, compare_runs
    from ivtlab.report.comparison_tables import comparison_tables

    figures = figures_from(flags)
    if output:
        from ivtlab.report.html import check_page

        check_page(output, force, "name a file in another with -o")
    elif figures.folder or figures.style:
        raise click.UsageError("The figures are those of the report: add -o FILE.html.")
    with progress_bar("Analysing") as show:
        comparison = compare_runs(choose_runs(databases, run_ids), temperature, show)
    if output:
        from ivtlab.report.html import write_comparison

        write_comparison(comparison, output, figures, force)
    if as_json:
        print_json(comparison.to_dict())
    else:
        for place, (table, messages) in enumerate(comparison_tables(comparison, "plain").values()):
            click.secho("\n" * bool(place) + table.title, bold=True)
            lines = aligned(table.head, table.rows, 2) if table.rows else []
            click.echo(
                "\n".join([*lines, *(line for each in messages for line in wrapped(each, 2))])
            )
    if output:
        click.echo(printable(f"Wrote {output}"), err=True)
