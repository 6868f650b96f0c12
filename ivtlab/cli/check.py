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
    "This switches the output and the heater on, and asks first.",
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
    from ivtlab.core.units import format_quantity
    from ivtlab.procedures.bench.exercise import STEP, suitable_resistance
    from ivtlab.procedures.bench.exercise_report import exercise_and_report, report_beside
    from ivtlab.procedures.plan import parse_plan
    from ivtlab.procedures.plans.keys import MANUAL, NO_CONTROLLER

    plan = parse_plan(text)
    if not confirmed:
        ohms = format_quantity(suitable_resistance(plan), "ohm")
        limit = format_quantity(plan.forward.compliance, "A")
        actions = f"applies up to {abs(plan.forward.stop):g} V and {limit}"
        if plan.bench.controller not in (MANUAL, NO_CONTROLLER):
            actions += f", moves the stage by {STEP:g} K and then switches its heater off"
        click.echo(f"The exercise {actions}.", err=True)
        question = f"Is a resistor of about {ohms} connected in place of the sample?"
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
    from ivtlab.core.units import format_duration, format_quantity
    from ivtlab.procedures.bench.checking import check_plan
    from ivtlab.procedures.plans.keys import MANUAL

    found = check_plan(text, path.parent, trace)
    plan, setpoints = found.plan, found.plan.temperature.setpoints()
    area = f", {size:g} cm2" if (size := plan.sample.device().area_cm2) else ""
    lines = {"sample": plan.sample.name + area}
    for role, identity in found.identities.items():
        lines[role] = f"{identity} at {found.addresses[role]}"
    lines["wiring"] = "four-wire" if plan.smu.four_wire else "two-wire"
    if found.terminals:
        lines["wiring"] += f", {found.terminals} terminals"
    if found.line_frequency:
        lines["wiring"] += f"; the source is set for {found.line_frequency:g} Hz mains"
    lines["grid"] = f"{setpoints[0]:g} K"
    if setpoints[1:]:
        lines["grid"] = f"{len(setpoints)} temperatures, {setpoints[0]:g} K to {setpoints[-1]:g} K"
    if found.temperature:
        lines["grid"] += f"; the stage is at {found.temperature:.2f} K"
    for branch, sweep in plan.sweeps().items():
        adaptive = getattr(sweep, "adaptive", False)
        steps = "adaptive steps" if adaptive else f"steps of {format_quantity(sweep.step, 'V')}"
        limit = format_quantity(sweep.compliance, "A")
        lines[branch] = f"0 to {sweep.stop:g} V in {steps}, at most {limit}"
    if found.temperature:
        leave_at = plan.temperature.leave_at
        lines["afterwards"] = f"the stage goes to {leave_at:g} K" if leave_at else "heater off"
    lines["time"] = f"about {format_duration(found.duration)}"
    if plan.bench.controller == MANUAL:
        lines["time"] += ", and your changes of temperature"
    if plan.bench.simulate:
        lines["time"] += " of simulated time"
    for title, line in lines.items():
        click.echo(f"{title:12}{printable(line)}")
    for warning in found.warnings:
        warn(warning)
