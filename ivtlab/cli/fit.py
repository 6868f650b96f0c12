from typing import Any

import click

from ivtlab.analysis.curve.methods import DEFAULT_METHOD
from ivtlab.cli.file_flags import file_flags, read_files
from ivtlab.cli.fit_flags import fit_flags, options_from
from ivtlab.cli.fit_table import fit_lines
from ivtlab.cli.flags import device_flags, device_from, json_flag, strict_flag
from ivtlab.cli.rival_flags import mechanisms_from, rival_flags
from ivtlab.cli.sections import SectionedCommand
from ivtlab.cli.tables import print_blocks, print_json, refuse_failed
from ivtlab.pipeline.settings import AnalysisSettings


@click.command(
    "fit",
    cls=SectionedCommand,
    everyday=("--area", "--diameter", "--material", "--junction", "--temperature", "--window"),
)
@json_flag
@strict_flag
@fit_flags
@file_flags
@rival_flags
@device_flags
def command(methods: tuple[str, ...], as_json: bool, strict: bool, **flags: Any) -> None:
    """Fit the curves in files or folders. Nothing is stored.

    For a diode with curves at three or more temperatures, the conclusion comes first.
    """
    from ivtlab.pipeline.loose_curves import fit_loose_curves

    rivals = mechanisms_from(flags, AnalysisSettings().mechanisms)
    settings = AnalysisSettings(
        device_from(flags), methods or (DEFAULT_METHOD,), options_from(flags), mechanisms=rivals
    )
    fitted = fit_loose_curves([c for file in read_files(flags) for c in file.curves], settings)
    families = fitted.families()
    # A reverse sweep has no forward fit, and that is no failure where it has another use.
    shown = fitted.forward_fits() or ([] if families else fitted.all_fits())
    if as_json:
        print_json([result.to_dict() for result in fitted.all_fits()])
    else:
        blocks = []
        if families:
            from ivtlab.cli.summary import family_lines

            named = len(fitted.diodes) > 1
            blocks = [family_lines(fitted.analyse(d), settings, d * named) for d in families]
        if shown:
            blocks.append(fit_lines(shown, sources=True))
        print_blocks(blocks)
    if strict:
        refuse_failed(shown)
