"""Give ivtlab a generated diode's C–V sweeps, as their user would."""

from collections.abc import Sequence

import ivtlab
from ivtlab.analysis.capacitance.fitting import fit_sweeps
from ivtlab.analysis.capacitance.options import CVOptions, options_for
from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.core.cv_sweep import CVSweep

from .cv_diodes import CVDiode
from .lcr_meter import MeterSweep


def _read(made: CVDiode) -> tuple[CVSweep, CVOptions]:
    def sweep(of: CVDiode | MeterSweep) -> CVSweep:
        return CVSweep(
            of.voltage,
            of.capacitance,
            made.temperature,
            conductance=of.conductance,
            frequency=made.frequency,
        )

    return sweep(made), options_for(
        sweep(made), None, made.stray, [sweep(made.open)] if made.open else []
    )


def fitted(sweeps: Sequence[CVDiode]) -> list[CVResult]:
    """One diode's sweeps, with what their user would state."""
    device = ivtlab.Device(sweeps[0].area, material=sweeps[0].material)
    return fit_sweeps(*zip(*map(_read, sweeps), strict=True), device)
