"""The picture that `sweep` and `cv` draw with --plot."""

from pathlib import Path

import click

from ivtlab.cli.flags import FILE, together
from ivtlab.core.chart import Chart
from ivtlab.core.formatting import printable
from ivtlab.formats.writing.output import check_target, new_file
from ivtlab.report.options import FORMATS

plot_flags = together(
    click.option("--plot", type=FILE, help="Draw it into this .png, .svg or .pdf file."),
    click.option("--force", is_flag=True, help="Replace that picture if it exists."),
)


def check_plot(path: Path, force: bool) -> None:
    """Refuse a file that may not be written, before any work is done."""
    if _kind(path) not in FORMATS:
        raise click.UsageError(f"--plot takes a .png, .svg or .pdf file, not {path}.")
    check_target(path, force)


def write_plot(path: Path, force: bool, chart: Chart, *beside: Chart) -> None:
    from ivtlab.report.drawing import render  # loads Matplotlib

    kind = _kind(path)
    with new_file(path, force) as scratch:
        scratch.write_bytes(render(chart, [kind], beside=beside)[kind])
    click.echo(printable(f"Wrote {path}"), err=True)


def _kind(path: Path) -> str:
    return path.suffix.lower()[1:]
