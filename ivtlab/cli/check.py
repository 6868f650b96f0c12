from pathlib import Path

import click

from ivtlab.cli.flags import FILE, trace_flag, warn


@click.command("check")
@click.argument("path", metavar="PLAN", type=FILE)
@click.option("--notify", is_flag=True, help="Also send a trial notification.")
@click.option(
    "--exercise",
    is_flag=True,
    help="Prove the drivers with a resistor in place of the sample, and write a report. "
    "This switches the output and the heater on, and asks first. "
    "A built-in simulated bench brings its own resistor.",
)
@click.option("--yes", is_flag=True, help="With --exercise: the resistor is in place; do not ask.")
@trace_flag
def command(path: Path, notify: bool, exercise: bool, yes: bool, trace: Path | None) -> None:
    """Check a plan, try its settings on its instruments and estimate the time.

    Without --exercise the output stays off, and nothing is changed on the temperature controller.
    """
    from ivtlab.procedures.plan import read_plan_text
    from ivtlab.procedures.run.notifying import send_trial

    if yes and not exercise:
        raise click.UsageError("--yes goes with --exercise.")
    text = read_plan_text(path, warn)
    if exercise:
        _exercise(text, path, trace, yes)
    else:
        _check(text, path, trace)
    if notify:
        send_trial()
        click.echo("A trial notification has been sent.", err=True)
    click.echo("The exercise has passed." if exercise else "The plan can be run.", err=True)


def _exercise(text: str, path: Path, trace: Path | None, confirmed: bool) -> None:
    from ivtlab.core.formatting import printable
    from ivtlab.procedures.bench.exercise import exercise_question
    from ivtlab.procedures.bench.exercise_report import exercise_and_report, report_beside
    from ivtlab.procedures.plan import parse_plan

    plan = parse_plan(text)
    if not confirmed:
        actions, question = exercise_question(plan)
        click.echo(actions, err=True)
        click.confirm(question, abort=True, err=True)
    report = report_beside(path)
    result = exercise_and_report(
        text, path.parent, report, trace, lambda step: click.echo(printable(str(step)))
    )
    for note in result.notes:
        warn(note)
    click.echo(printable(f"The report, with the trace, is in {report}"), err=True)
    if not result.passed:
        raise click.ClickException("The exercise has failed.")


def _check(text: str, path: Path, trace: Path | None) -> None:
    from ivtlab.core.formatting import printable
    from ivtlab.procedures.bench.checking import check_plan

    found = check_plan(text, path.parent, trace)
    for title, line in found.lines().items():
        click.echo(f"{title:12}{printable(line)}")
    for warning in found.warnings:
        warn(warning)
