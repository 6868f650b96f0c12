from pathlib import Path

import click

from ivtlab.cli.flags import FILE, database_flag, trace_flag, warn


@click.command("run")
@click.argument("plan", type=FILE)
@database_flag
@trace_flag
def command(plan: Path, database: Path, trace: Path | None) -> None:
    """Measure a plan, fitting each curve as it ends. Ctrl-C stops it safely."""
    from ivtlab.cli.following import follow
    from ivtlab.procedures.plan import read_plan_text
    from ivtlab.procedures.runner import Runner

    follow(Runner(read_plan_text(plan, warn), database, plan_file=plan, trace=trace))
