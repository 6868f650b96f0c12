"""Run every analysis across temperature on one diode's curves and fits."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import numpy as np

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude.repeats import reverse_repeats
from ivtlab.analysis.family.mechanisms.result import Conclusion
from ivtlab.analysis.family.selection import (
    LeftOut,
    is_doubtful,
    is_lit,
    select_fits,
    several_diodes,
)
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.temperature.comparison import (
    contradiction,
    own_sigma,
    premise_warning,
    settled_explanation,
)
from ivtlab.analysis.family.temperature.definition import Inputs, TemperatureAnalysis
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.analysis.family.temperature.registry import ANALYSES
from ivtlab.analysis.family.temperature.series import series_of
from ivtlab.core.chart import Chart
from ivtlab.core.device import Device
from ivtlab.core.messages import Message

_DOUBTS = {
    MechanismCode.NOT_A_RECTIFIER: "The device does not rectify",
    MechanismCode.CURVES_UNCHANGED: "The curves do not change with temperature",
    MechanismCode.TEMPERATURES_IN_CELSIUS: "The temperatures seem to be °C",
}
"""The reasons for having no conclusion that hold for every other analysis too."""


@dataclass(frozen=True)
class Physics:
    """What the fits of one method say across temperature."""

    method: str
    fits_used: int
    temperature_range: tuple[float, float] | None
    """Of the fits that were used [K]."""
    left_out: tuple[LeftOut, ...]
    messages: tuple[Message, ...]
    findings: Mapping[str, Finding]

    def applicable(self) -> list[tuple[TemperatureAnalysis, Finding]]:
        """Each analysis that gave a result, with its finding, in the order of display."""
        return [(ANALYSES[name], each) for name, each in self.findings.items() if not each.reason]

    def not_applicable(self) -> dict[Message, list[TemperatureAnalysis]]:
        """The analyses that gave no result, grouped by the message that says why."""
        reasons: dict[Message, list[TemperatureAnalysis]] = {}
        for name, finding in self.findings.items():
            if finding.reason:
                reasons.setdefault(finding.reason, []).append(ANALYSES[name])
        return reasons

    def with_warnings(self) -> list[TemperatureAnalysis]:
        """The analyses that carry a warning, except the rivals of a settled explanation."""
        settled = settled_explanation(self.findings["comparison"])
        return [
            analysis
            for analysis, finding in self.applicable()
            if finding.warnings and (not settled or analysis.premise in (None, "even", settled))
        ]

    def charts(self) -> dict[str, list[Chart]]:
        """The figures of each analysis that gave a result. Stored findings have none."""
        return {each.name: each.charts(finding) for each, finding in self.applicable()}

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "fits_used": self.fits_used,
            "temperature_range": self.temperature_range and list(self.temperature_range),
            "left_out": [asdict(each) for each in self.left_out],
            "messages": list(map(str, self.messages)),
            "codes": [message.code for message in self.messages],
            **{name: finding.to_dict() for name, finding in self.findings.items()},
        }

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "Physics":
        """The inverse of `to_dict`. An older record lacks the analyses that were added since."""
        span = record["temperature_range"]
        return cls(
            record["method"],
            record["fits_used"],
            (span[0], span[1]) if span else None,
            tuple(LeftOut(**each) for each in record["left_out"]),
            FamilyCode.restore(record["messages"], record.get("codes"), "note"),
            {
                name: Finding.from_dict(record[name], analysis.codes)
                for name, analysis in ANALYSES.items()
                if name in record
            },
        )


@np.errstate(all="ignore")
def analyse_temperature(
    family: Family,
    fits: Sequence[FitResult],
    method: str,
    device: Device,
    span: tuple[float, float] | None = None,
    conclusion: Conclusion | None = None,
) -> Physics:
    """Analyse the sweeps and the fits of `method` within a span [K]. Poor data never raises.

    Only the `conclusion` of the whole family's fit can settle an explanation or reject a premise.
    """
    selection = select_fits([fit for fit in fits if fit.method == method], span)
    used = selection.used

    @cache
    def finding_of(name: str) -> Finding:
        return ANALYSES[name].run(inputs)

    illuminated = any(map(is_lit, used))
    inputs = Inputs(
        series_of(used), family.within(span), device, illuminated, finding_of, conclusion
    )
    doubtful, mixed = any(map(is_doubtful, used)), several_diodes(used)
    unsound = [
        FamilyCode.CURVES_IN_DOUBT(f"{doubt}, so these values mean little.")
        for code, doubt in _DOUBTS.items()
        if conclusion and code.among(conclusion.messages)
    ]
    drifting = list(map(FamilyCode.CURVES_IN_DOUBT, reverse_repeats(inputs.family, device.cells)))
    findings = {}
    for name, analysis in ANALYSES.items():
        warnings = [
            premise_warning(conclusion, finding_of("comparison"), analysis.premise, inputs.series)
            or contradiction(conclusion, finding_of(name))
        ]
        if doubtful and analysis.uses_fits and not analysis.reverse:
            warnings.append(FamilyCode.RESTS_ON_WARNED_FITS("It uses fits that carry a warning."))
        findings[name], sigma = finding_of(name), own_sigma(conclusion, name, finding_of(name))
        for warning in filter(
            None, [*unsound, *drifting * analysis.reverse, *warnings, mixed, sigma]
        ):
            findings[name] = findings[name].warned(warning)
    kelvin = [fit.temperature for fit in used if fit.temperature]
    return Physics(
        method,
        len(used),
        (kelvin[0], kelvin[-1]) if kelvin else None,
        selection.left_out,
        (mixed, *selection.messages()) if mixed else selection.messages(),
        findings,
    )
