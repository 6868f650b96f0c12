"""Whether the repeats of a temperature agree with the one curve that was fitted there."""

from collections.abc import Sequence

import numpy as np

from ivtlab.analysis.family.mechanisms.fit.points import LEAST_POINTS, BranchPoints
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep, repeats
from ivtlab.core.chart import spread

DISAGREEMENT = 0.15
"""In ln I: 4 meV at 300 K. One unchanged diode repeats several times better."""

TEMPERATURE_POWER, RETURN_ERROR = 30.0, 0.3
"""The current goes as at most this power of T, and a sample returns to within so many K."""

MOST_REPEATS = 6


def disagreements(
    sweeps: Sequence[CorrectedSweep], points: BranchPoints, cells: int
) -> dict[float, float]:
    """By temperature [K], the largest difference of ln I from a repeat, where that is clear."""
    fitted = dict(zip(points.temperatures.tolist(), points.rows, strict=True))
    found: dict[float, float] = {}
    for group in repeats([sweep.temperature for sweep in sweeps]):
        others = [sweeps[at] for at in group]
        kelvin = next((each.temperature for each in others if each.temperature in fitted), None)
        if kelvin is None or len(others) == 1:
            continue
        voltage, level = cells * points.voltage[fitted[kelvin]], points.log_current[fitted[kelvin]]
        for other in spread(others, MOST_REPEATS):
            usable = above_noise(other, margin=1)
            if usable.sum() < LEAST_POINTS:
                continue
            theirs = np.log(other.current[usable])
            gaps = np.interp(voltage, other.voltage[usable], theirs, np.nan, np.nan) - level
            gaps = np.abs(gaps[np.isfinite(gaps)])
            drift = TEMPERATURE_POWER * (abs(other.temperature - kelvin) + RETURN_ERROR) / kelvin
            if len(gaps) >= LEAST_POINTS and np.median(gaps) > DISAGREEMENT + drift:
                found[kelvin] = max(found.get(kelvin, 0.0), float(np.median(gaps)))
    return found
