"""From a run's fits to one point for each temperature."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.sweeps.sweep import repeats
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError

BARRIER_TOLERANCE = 0.004
"""[eV]. The thermometer and the choice of fit range scatter good data this much; more warns."""
IDEALITY_TOLERANCE = 0.01
"""The scatter that they leave in n."""
LOG_TOLERANCE = 0.15
"""The scatter that they leave in the natural logarithm of a current or a resistance."""


@dataclass(frozen=True)
class Series:
    """Fitted parameters by rising temperature [K]. An unknown error is 0; an unknown Rs, NaN."""

    temperature: Floats
    log_saturation: Floats
    ideality: Floats
    resistance: Floats
    resistance_doubt: Floats
    """Above 0 where Rs only describes the bend in the fit range, and is not the diode's."""
    top_current: Floats
    """The largest current in the fit range [A]; NaN where it is not known."""
    log_saturation_error: Floats
    ideality_error: Floats
    resistance_error: Floats
    covariance: Floats
    """Of ln Is and n."""

    def __len__(self) -> int:
        return len(self.temperature)

    def __getitem__(self, chosen: slice | np.ndarray) -> "Series":
        return Series(*(getattr(self, column.name)[chosen] for column in fields(self)))

    @property
    def thermal_energy(self) -> Floats:
        """kT [eV]"""
        return BOLTZMANN * self.temperature

    @property
    def log_reduced(self) -> Floats:
        """ln(Is/T²), with Is in A and T in K."""
        return self.log_saturation - 2 * np.log(self.temperature)

    def require(self, temperatures: int) -> None:
        if len(self) < temperatures:
            raise FitError(
                FamilyCode.TOO_FEW_TEMPERATURES(
                    f"It needs fits at {temperatures} temperatures, and has {len(self)}."
                    if temperatures > 1
                    else "It needs the fit of a forward curve."
                )
            )

    def barrier(self, device: Device) -> tuple[Floats, Floats]:
        """The apparent barrier and its standard error [eV]."""
        log_prefactor = device.log_emission(1.0)
        if log_prefactor is None:
            raise FitError(
                FamilyCode.NEEDS_BARRIER_HEIGHTS(
                    "It needs barrier heights: give the area, and the material or A*."
                )
            )
        return (
            self.thermal_energy * (log_prefactor - self.log_reduced),
            self.thermal_energy * self.log_saturation_error,
        )


_COLUMNS = len(fields(Series))


def series_of(fits: Sequence[FitResult]) -> Series:
    """Average the repeats among fits of rising temperature.

    Repeats share whatever the model gets wrong, so they must not count as separate evidence.
    """
    table = np.array([_row(fit) for fit in fits]).reshape(-1, _COLUMNS)
    starts = [group[0] for group in repeats(table[:, 0])]
    if starts:
        counts = np.diff([*starts, len(table)])[:, None]
        table = np.add.reduceat(table, starts) / counts
        table[:, -4:] /= counts
    table[:, -4:-1] = np.sqrt(table[:, -4:-1])
    return Series(*table.T)


def _row(fit: FitResult) -> list[float]:
    """The columns of `Series`, with variances in place of errors."""
    ideality, resistance = map(fit.parameters.get, ("ideality", "series_resistance"))
    log_saturation = fit.log_saturation_current
    if not (fit.temperature and ideality and ideality.value > 0) or log_saturation is None:
        return [math.nan] * _COLUMNS
    log_variance = covariance = 0.0
    current = fit.parameters.get("saturation_current")
    if fit.covariance and fit.covariance.names[:2] == ("log_saturation_current", "ideality"):
        log_variance, covariance = fit.covariance.matrix[0][:2]
    elif current and current.value and current.stderr:
        log_variance = np.square(current.stderr / current.value)
    errors = np.array([ideality.stderr, resistance and resistance.stderr], dtype=float)
    spread = [abs(log_variance), *errors**2, covariance]
    return [
        fit.temperature,
        log_saturation,
        ideality.value,
        resistance.value if resistance else math.nan,
        float("series_resistance" in fit.doubtful),
        max(abs(fit.window.i_min), abs(fit.window.i_max)) if fit.window else math.nan,
        *(entry if math.isfinite(entry) else 0.0 for entry in spread),
    ]
