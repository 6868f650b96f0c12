"""The surfaces that are stored with an analysis."""

from ivtlab.analysis.family.codes import FamilyCode, message_of
from ivtlab.analysis.family.surfaces import KINDS, FailedSurface, Surface, Surfaces, fit_to_family
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.core.errors import IvtlabError
from ivtlab.pipeline.settings import AnalysisSettings


def fit_surfaces(family: Family, settings: AnalysisSettings) -> Surfaces:
    """Each kind of surface, or the reason why it cannot be fitted."""
    family = family.within(settings.temperature_range)
    surfaces: dict[str, Surface | FailedSurface] = {}
    for kind in KINDS:
        try:
            surfaces[kind] = fit_to_family(family, kind, settings.surface_degrees.get(kind))
        except IvtlabError as error:
            surfaces[kind] = FailedSurface(kind, message_of(error, FamilyCode.SURFACE_NOT_FITTED))
    return surfaces
