"""What an analysis finds from all of a run's curves together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.fitting import fit_mechanisms
from ivtlab.analysis.family.mechanisms.result import Conclusion, Mechanisms
from ivtlab.analysis.family.surfaces import Surfaces, surfaces_from_dict
from ivtlab.analysis.family.sweeps.branches import Family, in_span, split_family
from ivtlab.analysis.family.temperature.physics import Physics, analyse_temperature
from ivtlab.core.curve import Curve
from ivtlab.core.errors import InputError
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.pipeline.surfaces import fit_surfaces


@dataclass(frozen=True)
class FamilyResults:
    """What all of a run's curves give together."""

    physics: Physics
    surfaces: Surfaces
    mechanisms: Mechanisms | None = None
    """None in an analysis that was stored before there were conclusions."""

    def to_dict(self) -> dict[str, Any]:
        """The JSON that is stored, by column."""
        return {
            "temperature": self.physics.to_dict(),
            "surfaces": {kind: surface.to_dict() for kind, surface in self.surfaces.items()},
            **(
                self.mechanisms.to_dict()
                if self.mechanisms
                else {"mechanisms": {}, "conclusion": {}}
            ),
        }

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "FamilyResults":
        """The inverse of `to_dict`, without the findings' figures, which are not stored."""
        return cls(
            Physics.from_dict(record["temperature"]),
            surfaces_from_dict(record["surfaces"]),
            Mechanisms.from_dict(record) if record["conclusion"] else None,
        )


def curves_in_range(curves: Sequence[Curve], settings: AnalysisSettings) -> list[Curve]:
    """The curves that the surfaces and the physics use."""
    span = settings.temperature_range
    return [curve for curve in curves if curve.temperature and in_span(curve.temperature, span)]


def require_curves(span: tuple[float, float] | None, temperatures: Sequence[float | None]) -> None:
    """Refuse a span [K] in which no curve lies."""
    known = [kelvin for kelvin in temperatures if kelvin]
    if span and known and not any(in_span(kelvin, span) for kelvin in known):
        raise InputError(
            f"No curve lies between {span[0]:g} and {span[1]:g} K: choose a range within "
            f"{min(known):.0f} to {max(known):.0f} K."
        )


def family_physics(
    family: Family,
    fits: Sequence[FitResult],
    settings: AnalysisSettings,
    conclusion: Conclusion | None,
) -> Physics:
    """The classical analyses across temperature, with the figures' data that is not stored."""
    method, span = settings.leading_method, settings.temperature_range
    device = settings.device
    if conclusion and conclusion.cv and conclusion.cv.doping and conclusion.cv.doping_used:
        device = replace(device, doping_cm3=conclusion.cv.doping.value)
    return analyse_temperature(family, fits, method, device, span, conclusion)


def conclude(
    family: Family,
    fits: Sequence[FitResult],
    settings: AnalysisSettings,
    cv_fits: Sequence[CVResult] = (),
) -> FamilyResults:
    """The mechanisms with their conclusion, and the classical analyses, but no surfaces."""
    leading = [fit for fit in fits if fit.method == settings.leading_method]
    span = settings.temperature_range
    found = fit_mechanisms(family, leading, settings.device, span, settings.mechanisms, cv_fits)
    return FamilyResults(family_physics(family, fits, settings, found.conclusion), {}, found)


def analyse_family(
    curves: Sequence[Curve],
    fits: Sequence[FitResult],
    settings: AnalysisSettings,
    cv_fits: Sequence[CVResult] = (),
) -> FamilyResults:
    """Find the mechanisms, the classical analyses and the surfaces of one diode's curves."""
    family = split_family(curves)
    return replace(
        conclude(family, fits, settings, cv_fits), surfaces=fit_surfaces(family, settings)
    )
