"""How far a SPICE model is from the measured points, and over which ranges it is valid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.curve.cleaning import FLOOR_MARGIN
from ivtlab.analysis.family.spice.reverse import ReverseLaw, breakdown_points
from ivtlab.analysis.family.sweeps.points import PRECISE_MARGIN
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep
from ivtlab.core.curve import Floats

Model = Callable[[Floats, Floats], Floats]
"""The current [A] at voltages [V] and temperatures [K]."""

USEFUL = 0.25
"""A model whose error is larger is not called valid."""

USEFUL_VOLTAGE = 0.05
"""The same for the voltage of breakdown, which is the tolerance of an ordinary Zener diode."""

RELTOL = 1e-3
"""How far from the exact current ngspice may stop by default."""

LEAST_POINTS = 5
"""Fewer points above the noise cannot test a model."""

LEAST_RANGE = 30.0
"""A part of the currents that spans a smaller factor is no use as a valid range."""


@dataclass(frozen=True)
class Validity:
    """A model's relative error (0.01 is 1 %) at every measured point within these ranges."""

    temperature_range: tuple[float, float]
    """[K]"""
    current_range: tuple[float, float]
    """Of |I| [A]."""
    median_error: float
    worst_error: float
    """With what the simulator's own tolerance may add."""
    bias_range: tuple[float, float]
    """Of |V| [V]."""


@dataclass(frozen=True)
class RelativeErrors:
    """A model's relative errors at measured points, by rising |I|."""

    size: Floats
    error: Floats
    temperature: Floats
    bias: Floats

    def within(self, low: float = 0.0, high: float = np.inf) -> Validity | None:
        """Sum up the errors over a range of current [A]; None if it has too few points."""
        kept = (self.size >= low) & (self.size <= high)
        return _validity(self, kept) if kept.sum() >= LEAST_POINTS else None

    def widest_valid(self) -> Validity | None:
        """Sum up the errors over the most decades of current in which all are `USEFUL`."""
        bad = np.flatnonzero(_with_tolerance(self.error) > USEFUL)
        first, last = np.append(0, bad + 1), np.append(bad - 1, len(self.size) - 1)
        first, last = first[first <= last], last[first <= last]
        ratio = self.size[last] / self.size[first]
        if not ratio.max(initial=0.0) >= LEAST_RANGE:
            return None
        found = self.within(self.size[first[ratio.argmax()]], self.size[last[ratio.argmax()]])
        return found if found and found.worst_error <= USEFUL else None


def current_errors(
    model: Model, sweeps: Sequence[CorrectedSweep], least_current: float
) -> RelativeErrors:
    """Compare a model with all points from one current [A] up, which is clear of every noise floor.

    A point below that current counts too if the model puts it above. A zero error that is hardly
    above the noise is uncertain, so the error is the larger of those with and without it.
    """
    least = max([least_current, *(PRECISE_MARGIN * sweep.noise_floor for sweep in sweeps)])
    rows = [np.empty((4, 0))]
    for sweep in sweeps:
        zero = sweep.zero if abs(sweep.zero) <= FLOOR_MARGIN * sweep.noise_floor else 0.0
        columns = np.broadcast_arrays(sweep.voltage, sweep.current, sweep.temperature, zero)
        rows.append(np.array(columns)[:, sweep.voltage != 0])
    voltage, current, kelvin, zeros = np.hstack(rows)
    modelled = model(voltage, kelvin) if len(voltage) else voltage
    readings = np.array([current, current + zeros])
    size = np.abs(readings).max(axis=0)
    measured = size >= least
    size = np.where(measured, size, np.minimum(np.abs(modelled), size.max(initial=0.0)))
    kept = np.flatnonzero((size >= least) & (size > 0))
    kept = kept[np.argsort(size[kept], kind="stable")]
    scale = np.where(measured, np.abs(readings), least)[:, kept]
    error = (np.abs(modelled - readings)[:, kept] / scale).max(axis=0, initial=0.0)
    return RelativeErrors(size[kept], error, kelvin[kept], np.abs(voltage[kept]))


def breakdown_validity(law: ReverseLaw, sweeps: Sequence[CorrectedSweep]) -> Validity | None:
    """The relative error of the voltage at which each measured current of breakdown flows."""
    if not law.breakdown:
        return None
    bias, current, kelvin = breakdown_points(sweeps, law)
    error = np.abs(law.breakdown.bias(current, kelvin) / bias - 1)
    errors = RelativeErrors(current + law.leak(bias, kelvin), error, kelvin, bias)
    return _validity(errors, np.ones(len(bias), bool))


def _validity(errors: RelativeErrors, kept: np.ndarray) -> Validity:
    def ends(column: Floats) -> tuple[float, float]:
        return float(column[kept].min()), float(column[kept].max())

    error = errors.error[kept]
    median, worst = float(np.median(error)), float(_with_tolerance(error).max())
    return Validity(ends(errors.temperature), ends(errors.size), median, worst, ends(errors.bias))


def _with_tolerance(error: Floats) -> Floats:
    return (1 + error) * (1 + RELTOL) - 1
