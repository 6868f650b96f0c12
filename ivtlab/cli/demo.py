from pathlib import Path

import click

from ivtlab.core.errors import InputError
from ivtlab.core.formatting import printable


@click.command("demo")
@click.option(
    "--out",
    "folder",
    type=click.Path(path_type=Path, file_okay=False),
    default="ivtlab-demo",
    show_default=True,
    help="The folder for demo.db, report.html and the example files.",
)
@click.option("--gui", is_flag=True, help="Watch it in the GUI.")
@click.pass_context
def command(context: click.Context, folder: Path, gui: bool) -> None:
    """Measure a simulated Mo/n-Si diode from 130 to 330 K, analyse it and write the report.

    It also writes the curves and a C-V sweep as CSV files, on which to try `fit`, `cv` and
    `import`.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}.") from error
    if gui:
        from ivtlab.gui.launch import launch

        context.exit(launch(demo_folder=folder))

    from ivtlab.cli.following import follow
    from ivtlab.cli.stored import quoted
    from ivtlab.pipeline.analyses import newest_analysis
    from ivtlab.pipeline.runs.example_files import write_example_files
    from ivtlab.procedures.plan import example_plan
    from ivtlab.procedures.runner import Runner
    from ivtlab.report.html import write_report
    from ivtlab.storage.store import Store

    runner, report = Runner(example_plan(), folder / "demo.db"), folder / "report.html"
    examples, device = folder / "curves", runner.plan.sample.device()
    follow(runner)
    click.echo("Writing the report", err=True)
    with Store(runner.database, "write") as store:
        write_report(store, newest_analysis(store, runner.run_id), report, overwrite=True)
        write_example_files(store, runner.run_id, examples)
    flags = f"--area {100 * (device.area_cm2 or 0):g}mm2 --material {device.material}"
    click.echo(f"To try its curves as files: ivtlab fit {quoted(examples)} {flags}", err=True)
    click.echo(printable(f"Open {report} in a browser."), err=True)
