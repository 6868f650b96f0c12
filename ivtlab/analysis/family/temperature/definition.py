"""The record that tells the program and its views everything about one analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.codes import FamilyCode, message_of
from ivtlab.analysis.family.mechanisms.result import Conclusion
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.temperature.finding import Finding, Row
from ivtlab.analysis.family.temperature.series import Series
from ivtlab.core.chart import Chart
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError
from ivtlab.core.messages import Catalogue


@dataclass(frozen=True)
class Inputs:
    """What an analysis may use, all within the chosen range of temperature."""

    series: Series
    family: Family
    device: Device
    illuminated: bool
    finding: Callable[[str], Finding]
    """The finding of another analysis, by name. It is worked out once, when first needed."""
    conclusion: Conclusion | None = None
    """That of the fit of the whole family."""


@dataclass(frozen=True)
class Quantity:
    """A parameter of a finding, or a column of its table."""

    label: str
    unit: str = ""
    headline: str = ""
    """Its label among the main results of the report; empty if it is not one of them."""
    words: Mapping[object, str] = field(default_factory=dict)
    """How to show the values of a column that are not numbers."""


@dataclass(frozen=True)
class TemperatureAnalysis:
    """One analysis across temperature. The terminal, the GUI and the report show it from this."""

    name: str
    """Its key in the JSON."""
    title: str
    function: Callable[[Inputs], Finding]
    """Raises `FitError`, with a coded message, where the analysis does not apply."""
    quantities: Mapping[str, Quantity]
    """Every parameter that `function` may give."""
    figures: Sequence[Callable[[Finding], list[Chart]]] = ()
    """Most are a `Figure`."""
    formula: str = ""
    subtitle: str = ""
    columns: Mapping[str, Quantity] = field(default_factory=dict)
    """The columns of its table that are shown."""
    junction: Literal["schottky", "pn"] | None = "schottky"
    """The kind of diode that it is for; None for both."""
    reverse: bool = False
    """Whether it analyses the reverse sweeps, and not the forward fits."""
    dark: bool = False
    """Whether a photocurrent rules it out. That is always so for the reverse sweeps."""
    premise: str | None = None
    """What it assumes, such as "even", "gaussian" or "interfacial". Unless the fit of the whole
    family bears that out, its parameters are only apparent."""
    uses_fits: bool = True
    """Whether it rests on the fits of single curves, and so inherits their warnings."""
    described_as: str = ""
    """Its name in the report's methods paragraph; empty to leave it out."""
    codes: type[Catalogue] = FamilyCode
    """A catalogue of its own, if it needs codes that the shared one lacks."""
    cites: tuple[str, ...] = ()
    """Its sources, as keys of `REFERENCES`."""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.subtitle})" if self.subtitle else self.title

    def run(self, inputs: Inputs) -> Finding:
        """Run the analysis and add the units. Poor data gives a finding that does not apply."""
        try:
            self._require_applicable(inputs)
            found = self.function(inputs)
        except FitError as error:
            return Finding(messages=[message_of(error, FamilyCode.REGRESSION_UNDETERMINED)])
        except np.linalg.LinAlgError:  # a fit of a line or a parabola to non-finite numbers
            reason = FamilyCode.REGRESSION_UNDETERMINED("The points do not determine the model.")
            return Finding(messages=[reason])
        parameters = {
            key: replace(item, unit=self.quantities[key].unit)
            for key, item in found.parameters.items()
        }
        return replace(found, parameters=parameters, table=[*map(self._units, found.table)] or ())

    def labelled(self, finding: Finding) -> list[tuple[str, Parameter]]:
        """The parameters with their labels. One that another version stored keeps its key."""
        return [
            (self.quantities[key].label if key in self.quantities else key, item)
            for key, item in finding.parameters.items()
        ]

    def charts(self, finding: Finding) -> list[Chart]:
        """Its figures as plain data; none for a finding that was read back without its traces."""
        figures = self.figures if finding.traces else ()
        return [chart for figure in figures for chart in figure(finding)]

    def _units(self, row: Row) -> dict[str, Any]:
        return {
            key: replace(cell, unit=self.columns[key].unit)
            if isinstance(cell, Parameter) and key in self.columns
            else cell
            for key, cell in row.items()
        }

    def _require_applicable(self, inputs: Inputs) -> None:
        if self.junction not in (None, inputs.device.junction):
            kind = "p-n junctions" if self.junction == "pn" else "Schottky diodes"
            raise FitError(FamilyCode.OTHER_JUNCTION(f"It is for {kind}."))
        only_reverse = inputs.family.reverse and not inputs.family.forward
        if not self.reverse and only_reverse and not len(inputs.series):
            raise FitError(FamilyCode.NO_FORWARD_SWEEP("There is no forward sweep."))
        if self.reverse and not inputs.family.reverse:
            raise FitError(FamilyCode.NO_REVERSE_SWEEP("There is no reverse sweep."))
        if (self.reverse or self.dark) and inputs.illuminated:
            raise FitError(FamilyCode.NEEDS_DARK_CURVES("It needs curves measured in the dark."))
