"""A plan as a whole: which tables it has."""

from typing import Any, get_args

from ivtlab.analysis.curve.options import FitOptions
from ivtlab.core.curve import Branch
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.procedures.plans import keys
from ivtlab.procedures.plans.key_types import PlanTable, key


class Plan(PlanTable):
    """A measurement plan. Make it with `parse_plan`, which also checks the keys together."""

    sample: keys.PlannedSample = key("Sample", "What is known about the diode.")
    bench: keys.PlannedBench = key("Bench", "The instruments, real or simulated.")
    temperature: keys.Temperature = key("Temperature", "The grid, and when it has settled.")
    forward: keys.Forward = key("Forward sweep", "Measured first at each temperature.")
    reverse: keys.Reverse | None = key("Reverse sweep", "Measured after the forward one.", None)
    limits: keys.Limits = key("Limits", "What the sample can bear.", keys.Limits())
    probe: keys.Probe | None = key("Probe", "Settle on the diode's own voltage too.", None)
    analysis: keys.PlannedAnalysis = key("Analysis", "The live fits.", keys.PlannedAnalysis())
    smu: keys.Smu = key("Source-measure unit", "Its wiring and link.", keys.Smu())
    controller: keys.Controller = key("Controller", "Its loop and link.", keys.Controller())

    def sweeps(self) -> dict[Branch, keys.PlannedSweep]:
        """The sweeps at each temperature, in the order measured."""
        if self.reverse:
            return {"forward": self.forward, "reverse": self.reverse}
        return {"forward": self.forward}

    def analysis_settings(self) -> AnalysisSettings:
        chosen = self.analysis
        options = FitOptions(model=chosen.model, window=chosen.window, seed=chosen.seed)
        return AnalysisSettings(self.sample.device(), tuple(chosen.methods), options)


TABLES: dict[str, Any] = {
    name: (get_args(field.annotation) or [field.annotation])[0]
    for name, field in Plan.model_fields.items()
}
"""The class of each table, by name."""
