"""The run that a report is about: its analysis, with each curve beside its fits."""

from dataclasses import dataclass
from functools import cached_property

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.branches import Family, split_family
from ivtlab.analysis.family.temperature.definition import TemperatureAnalysis
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.analysis.family.temperature.physics import Physics
from ivtlab.core.constants import ROOM_TEMPERATURE
from ivtlab.core.curve import Curve
from ivtlab.pipeline.analyses import AnalysedRun
from ivtlab.pipeline.corrections.history import with_corrections
from ivtlab.pipeline.family import family_physics
from ivtlab.pipeline.runs.provenance import Provenance
from ivtlab.storage.records import CurveRecord


@dataclass(frozen=True)
class Fitted:
    """A forward curve with its results by method."""

    record: CurveRecord
    curve: Curve
    results: dict[str, FitResult]
    fit: FitResult
    """That of the leading method."""

    @property
    def lit(self) -> bool:
        return "photocurrent" in self.fit.parameters


class ReportedRun:
    """An analysed run with its provenance, from which every figure and table is made."""

    def __init__(self, analysis: AnalysedRun, provenance: Provenance) -> None:
        self.analysis, self.provenance = analysis, provenance
        self.mechanisms = analysis.family.mechanisms if analysis.family else None
        self.device = analysis.settings.device
        self.method = analysis.settings.leading_method
        self.curves = analysis.usable_curves()
        self.per_area = any(curve.per_area for curve in self.curves)

    @property
    def corrected_since(self) -> bool:
        """Whether the run has a correction that the analysis does not honour."""
        last, settings = self.analysis.record.last_correction or 0, self.analysis.settings
        later = [each for each in self.provenance.corrections if each.id > last]
        return with_corrections(settings, later) != settings

    def set_aside(self, analysis: TemperatureAnalysis, finding: Finding) -> str:
        """Why a classical result must not compete with the conclusion; empty if it need not.

        The Richardson plot always stays, since every referee asks for it.
        """
        conclusion = self.analysis.conclusion
        if not (conclusion and conclusion.candidates) or analysis.name == "richardson":
            return ""
        if FamilyCode.PREMISE_REJECTED.among(finding.messages):
            return "the data reject its premise"
        return "it carries a warning" if finding.warnings and not analysis.reverse else ""

    @cached_property
    def fitted(self) -> list[Fitted]:
        """By rising temperature."""
        results: dict[int, dict[str, FitResult]] = {}
        for curve_id, result in self.analysis.fits:
            results.setdefault(curve_id, {})[result.method] = result
        found = [
            Fitted(record, curve, results[record.id], results[record.id][self.method])
            for (record, _), curve in zip(self.analysis.curves, self.curves, strict=True)
            if self.method in results.get(record.id, ())
        ]
        return sorted(found, key=lambda each: each.curve.temperature or 0.0)

    @cached_property
    def succeeded(self) -> list[Fitted]:
        return [each for each in self.fitted if each.fit.status != "failed"]

    @cached_property
    def example(self) -> Fitted | None:
        """The curve that is shown in detail: a sound one near room temperature."""

        def distance(each: Fitted) -> tuple[bool, float]:
            return each.fit.diode_in_doubt, abs((each.fit.temperature or 0.0) - ROOM_TEMPERATURE)

        drawable = [each for each in self.succeeded if each.fit.equation and each.fit.window]
        return min(drawable or self.succeeded, key=distance, default=None)

    @cached_property
    def family(self) -> Family:
        return split_family(self.curves)

    @cached_property
    def physics(self) -> Physics:
        fits = [result for _, result in self.analysis.fits]
        return family_physics(self.family, fits, self.analysis.settings, self.analysis.conclusion)
