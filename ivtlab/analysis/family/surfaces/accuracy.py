"""How far a formula lies from the measured points."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.family.surfaces.form import Degrees, Form
from ivtlab.analysis.family.sweeps.points import Points


@dataclass(frozen=True)
class SurfaceErrors:
    """Absolute errors [A] at all points; relative ones (0.01 is 1 %) at those above the noise.

    The relative errors are None when no point is above the noise.
    """

    points: int
    rms: float
    worst: float
    relative_median: float | None
    relative_95: float | None
    relative_worst: float | None
    wrong_sign: int
    """At how many points the formula's current runs against the voltage."""


@dataclass(frozen=True)
class Size:
    """One row of the table of error against size."""

    degrees: Degrees
    coefficients: int
    rms: float
    """[A]"""
    relative_95: float | None
    left_out: float | None
    """The error at temperatures that were left out of the fit; None if there are too few.

    For the log kinds it is the mean of |ln(I_surface/I)|, for the others the RMS [A].
    """


def measure_errors(form: Form, batches: Iterable[Points]) -> SurfaceErrors:
    """Compare a formula with every measured point."""
    absolute, relative, wrong_sign = [], [], 0
    for points in batches:
        modelled = form.current(points.voltage, points.temperature)
        error, resolved = np.abs(modelled - points.current), points.resolved
        absolute.append(error[points.measured])
        relative.append(error[resolved] / np.abs(points.current[resolved]))
        wrong_sign += int(np.sum((modelled * points.voltage < 0) & points.measured))
    amperes, shares = np.concatenate(absolute), np.concatenate(relative)
    median, high, worst = (
        np.quantile(shares, [0.5, 0.95, 1]).tolist() if len(shares) else [None] * 3
    )
    rms = float(np.sqrt(np.mean(amperes**2)))
    return SurfaceErrors(len(amperes), rms, float(amperes.max()), median, high, worst, wrong_sign)
