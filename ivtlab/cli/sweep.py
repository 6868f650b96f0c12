from pathlib import Path

import click

from ivtlab.cli.flags import FILE, QuantityType, trace_flag, warn
from ivtlab.cli.plot_file import check_plot, plot_flags, write_plot
from ivtlab.core.formatting import printable


@click.command("sweep")
@click.argument("plan", type=FILE)
@click.option(
    "--temperature",
    type=QuantityType("K"),
    help="The sample's temperature, such as 25C. The controller is then not read.",
)
@click.option("--reverse", is_flag=True, help="Take the plan's reverse sweep too.")
@click.option("--db", "database", type=FILE, help="Store the sweep here, as a run of its own.")
@plot_flags
@trace_flag
def command(
    plan: Path,
    temperature: float | None,
    reverse: bool,
    database: Path | None,
    plot: Path | None,
    force: bool,
    trace: Path | None,
) -> None:
    """Take one curve at the present temperature, and show it with its fit.

    The temperature controller is only read. Nothing is stored unless you give --db.
    """
    from ivtlab.api.bench import sweep_until_signal
    from ivtlab.cli.fit_table import fit_lines
    from ivtlab.cli.tables import print_lines
    from ivtlab.cli.text_plot import text_plot
    from ivtlab.procedures.plan import read_plan_text
    from ivtlab.report.charts.single_sweep import sweep_chart

    if plot:
        check_plot(plot, force)
    text = read_plan_text(plan, warn)
    options = {"temperature": temperature, "reverse": reverse, "database": database, "trace": trace}
    found = sweep_until_signal(text, plan.parent, [], **options)
    chart = sweep_chart(found)
    print_lines([*text_plot(chart), ""])
    click.echo("\n".join(fit_lines([found.fit], sources=False, brief=True)))
    for warning in found.warnings:
        warn(warning)
    stored = f"It is run {found.run_id} of {database}." if database else "Nothing was stored."
    ending = f"The sweep has ended, and the output is {found.off_state}. {stored}"
    click.echo(printable(ending), err=True)
    if plot:
        write_plot(plot, force, chart)
