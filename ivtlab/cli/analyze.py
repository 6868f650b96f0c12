import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ivtlab.cli.fit_flags import fit_flags, options_from
from ivtlab.cli.flags import Span, device_flags, device_from, json_flag, stored_run, strict_flag
from ivtlab.cli.rival_flags import mechanisms_from, rival_flags
from ivtlab.cli.sections import SectionedCommand, section
from ivtlab.cli.tables import print_json, progress_bar, refuse_failed
from ivtlab.core.errors import StorageError
from ivtlab.core.formatting import printable


def _degrees(
    context: click.Context, flag: click.Parameter, values: tuple[str, ...]
) -> dict[str, tuple[int, int] | str]:
    """Read KIND=6x3, KIND=auto, and auto for every kind."""
    from ivtlab.analysis.family.surfaces import KINDS
    from ivtlab.analysis.family.surfaces.surface_fit import check_degrees

    degrees: dict[str, tuple[int, int] | str] = {}
    for value in values:
        if value == "auto":
            degrees = dict.fromkeys(KINDS, value) | degrees
        elif match := re.fullmatch(r"([\w-]+)=(?:auto|(\d{1,4})[x×](\d{1,4}))", value):
            kind = match[1]
            degrees[kind] = (int(match[2]), int(match[3])) if match[2] else "auto"
            check_degrees(kind, degrees[kind])
        else:
            raise click.BadParameter(f"{value!r} is not like polynomial=8x4, log=auto or auto.")
    return degrees


@click.command(
    "analyze", cls=SectionedCommand, everyday=("--run", "--details", "--temperature-range")
)
@stored_run
@click.option("--details", is_flag=True, help="Print every fit and every analysis.")
@json_flag
@strict_flag
@rival_flags
@section(
    "Fitting all curves together",
    click.option(
        "--temperature-range",
        type=Span("K"),
        help="Across temperature, use every fit in this range and no other, such as 200K:400K.",
    ),
    click.option(
        "--surface-degrees",
        multiple=True,
        metavar="KIND=AxB",
        callback=_degrees,
        help="Degrees in bias and temperature: polynomial=8x4. KIND=auto, or auto for all kinds, "
        "chooses them by cross-validation. Repeat it for several kinds.",
    ),
)
@fit_flags
@device_flags
def command(
    database: Path, run_id: int | None, methods: tuple[str, ...], as_json: bool, **flags: Any
) -> None:
    """Analyse a stored run, store that as a new analysis, and print its conclusion.

    Settings that no flag gives are those of the run, with its corrections. The
    flags hold for this analysis alone: `ivtlab edit` makes a correction that lasts.
    """
    from ivtlab.cli.summary import print_analysis
    from ivtlab.pipeline.analyses import make_analysis, store_analysis
    from ivtlab.pipeline.corrections.editing import dropped_work, honoured
    from ivtlab.pipeline.corrections.history import run_settings
    from ivtlab.storage.store import Store

    with Store(database, "write") as store:
        run = store.runs.get(run_id)
        stored = run_settings(store, run)
        settings = replace(
            stored,
            device=device_from(flags, stored.device),
            methods=methods or stored.methods,
            options=options_from(flags, stored.options),
            temperature_range=flags["temperature_range"] or stored.temperature_range,
            surface_degrees={**stored.surface_degrees, **flags["surface_degrees"]},
            mechanisms=mechanisms_from(flags, stored.mechanisms),
        )
        dropped, corrections = (
            dropped_work(store, run.id, settings),
            honoured(store, run.id, settings),
        )
        with progress_bar("Fitting") as show:
            analysis = make_analysis(store, run.id, settings, show)
        refusal = None
        try:
            analysis = store_analysis(store, analysis)
        except StorageError as error:
            refusal = error
    if dropped:
        click.secho(printable(dropped), err=True, fg="yellow")
    if as_json:
        print_json(analysis.to_dict())
    else:
        print_analysis(analysis, corrections, flags["details"], every_method=bool(methods))
    if refusal:
        # The answer is shown all the same. The status tells a script that no report will use it.
        raise StorageError(f"This analysis was not stored. {refusal}") from refusal
    if flags["strict"]:
        refuse_failed([result for _, result in analysis.fits])
