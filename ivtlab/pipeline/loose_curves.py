"""Fit and analyse curves that are in no database."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ivtlab.analysis.capacitance.options import CVOptions
from ivtlab.analysis.curve.cleaning import PreparedCurve
from ivtlab.analysis.curve.fitting import fit_curve
from ivtlab.analysis.curve.methods import find_method
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.analysis.family.sweeps.direction import with_branches
from ivtlab.analysis.family.sweeps.sweep import repeats
from ivtlab.core.curve import Curve
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.diodes import by_diode, device_for
from ivtlab.core.errors import InputError
from ivtlab.pipeline.settings import AnalysisSettings

if TYPE_CHECKING:
    from ivtlab.pipeline.analyses import AnalysedRun
    from ivtlab.pipeline.family import FamilyResults
    from ivtlab.pipeline.runs.provenance import Provenance

FEWEST_TEMPERATURES = 3
"""Curves at fewer are no family: nothing can be concluded from them."""


@dataclass(frozen=True)
class LooseFits:
    """The fits of curves that are in no database, with the curves sorted by diode."""

    settings: AnalysisSettings
    diodes: dict[str, list[PreparedCurve]]
    """Each diode's curves, with their branches."""
    fits: list[tuple[Curve, FitResult]]
    """In the order of the curves as they were given."""

    def all_fits(self) -> list[FitResult]:
        return [result for _, result in self.fits]

    def forward_fits(self, diode: str | None = None) -> list[FitResult]:
        """The fits of the forward curves of one diode, or of all diodes."""
        return [
            result
            for curve, result in self.fits
            if curve.branch != "reverse" and diode in (None, curve.diode)
        ]

    def families(self) -> list[str]:
        """The diodes that were measured at enough temperatures for `analyse`."""
        return [
            name
            for name, curves in self.diodes.items()
            if len(repeats(sorted(each.temperature for each in curves if each.temperature)))
            >= FEWEST_TEMPERATURES
        ]

    def analyse(self, diode: str) -> "FamilyResults":
        """Analyse one diode's curves across temperature, without fitting the surfaces."""
        from ivtlab.pipeline.family import conclude  # loads SciPy

        curves = self.diodes[diode]
        settings = replace(self.settings, device=device_for(curves, self.settings.device))
        return conclude(split_family(curves), self.forward_fits(diode), settings)


def fit_loose_curves(curves: Sequence[Curve], settings: AnalysisSettings) -> LooseFits:
    """Fit every curve by every method. Forward or reverse is decided for each diode as a whole."""
    cells = settings.device.cells
    diodes = {name: with_branches(own, cells) for name, own in by_diode(curves).items()}
    remaining = {name: iter(own) for name, own in diodes.items()}
    methods = [find_method(name) for name in settings.methods]
    fits: list[tuple[Curve, FitResult]] = [
        (curve, fit_curve(curve, method, settings.device, settings.options))
        for curve in (next(remaining[each.diode]) for each in curves)
        for method in methods
    ]
    return LooseFits(settings, diodes, fits)


def analyse_loose_curves(
    curves: Sequence[Curve],
    settings: AnalysisSettings,
    sample: str,
    sweeps: Sequence[tuple[CVSweep, CVOptions]] = (),
) -> tuple["AnalysedRun", "Provenance"]:
    """Put one diode's curves and sweeps into a database in memory, and analyse them as usual."""
    from ivtlab.pipeline.analyses import make_analysis
    from ivtlab.pipeline.runs.provenance import provenance_of
    from ivtlab.storage.store import Store

    if len(names := list(by_diode(curves))) > 1:
        raise InputError(
            f"The curves are of {len(names)} diodes ({', '.join(map(repr, names[:8]))}), which are "
            f"never averaged: analyse one, as in [c for c in curves if c.diode == {names[0]!r}]."
        )
    if len(measured := list(dict.fromkeys(each.diode for each, _ in sweeps if each.diode))) > 1:
        raise InputError(
            f"The C–V sweeps are of {len(measured)} diodes ({', '.join(map(repr, measured[:8]))}): "
            f"give those of one, as in [s for s in sweeps if s.diode == {measured[0]!r}]."
        )
    for curve in curves:
        if curve.temperature is None:
            raise InputError(f"{curve.source or 'A curve'} has no temperature: give it one.")
    settings = replace(settings, device=device_for(curves, settings.device))
    with Store.in_memory() as store:
        run_id = store.runs.create("imported", sample or names[0] or "Sample", settings.device)
        for curve in with_branches(curves, settings.device.cells):
            store.curves.add(run_id, curve, curve.branch or "forward")
        for sweep, options in sweeps:
            store.cv_sweeps.add(run_id, sweep, options)
        store.runs.set_status(run_id, "finished", None)
        return make_analysis(store, run_id, settings), provenance_of(store, run_id)
