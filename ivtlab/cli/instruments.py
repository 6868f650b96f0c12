from dataclasses import asdict
from pathlib import Path

import click

from ivtlab.cli.flags import FILE, json_flag, warn


@click.command("instruments")
@click.argument("plan", type=FILE, required=False)
@click.option(
    "--visa-library",
    metavar="NAME",
    help="@py for pyvisa-py, @ivi for the vendor's, or a library's path.",
)
@json_flag
def command(plan: Path | None, visa_library: str | None, as_json: bool) -> None:
    """Find the instruments that are connected, and name them.

    This searches GPIB, USB, the serial ports and the local network, and sends *IDN? to all that
    it finds, except what another ivtlab is using. With a PLAN, it takes that plan's VISA library
    or simulated bench, and also asks the plan's addresses.
    """
    from ivtlab.cli.tables import aligned, print_json, print_lines
    from ivtlab.procedures.bench.finding import list_instruments
    from ivtlab.procedures.plan import read_plan_text

    text = read_plan_text(plan, warn) if plan else ""
    click.echo("Searching. A serial port that does not answer takes several seconds.", err=True)
    found = list_instruments(text, plan.parent if plan else None, visa_library)
    if as_json:
        print_json([asdict(each) for each in found])
    elif found:
        rows = [(x.address, f"bench.{x.role}" if x.role else "-", x.description) for x in found]
        print_lines(aligned(("address", "in the plan", "instrument"), rows))
    if not any(each.identity for each in found):
        click.echo(
            "No instrument answered. Check power and cables, or try the other --visa-library. "
            "One on a network socket or behind a Prologix adapter is found only if a plan has "
            "its address.",
            err=True,
        )
