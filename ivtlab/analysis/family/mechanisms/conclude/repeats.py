"""Whether the repeats of a temperature agree with the one curve that was fitted there."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.fit.points import LEAST_POINTS, BranchPoints, reverse_points
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep, repeats
from ivtlab.core.chart import spread
from ivtlab.core.curve import Branch
from ivtlab.core.formatting import temperature_list
from ivtlab.core.messages import Message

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
            bias, theirs = np.abs(other.voltage[usable]), np.log(np.abs(other.current[usable]))
            gaps = np.interp(voltage, bias, theirs, np.nan, np.nan) - level
            gaps = np.abs(gaps[np.isfinite(gaps)])
            drift = TEMPERATURE_POWER * (abs(other.temperature - kelvin) + RETURN_ERROR) / kelvin
            if len(gaps) >= LEAST_POINTS and np.median(gaps) > DISAGREEMENT + drift:
                found[kelvin] = max(found.get(kelvin, 0.0), float(np.median(gaps)))
    return found


def repeats_differ(differences: Mapping[float, float], branch: Branch) -> Message:
    kelvins = temperature_list(np.unique(np.round(list(differences))))
    return MechanismCode.REPEATS_DIFFER(
        f"The repeated {branch} curves at {kelvins} differ by up to a factor of "
        f"{np.exp(max(differences.values())):.2g}, and a fit uses only one of each: the diode "
        "changed, or they are of different diodes."
    )


def reverse_repeats(family: Family, cells: int) -> Iterator[Message]:
    """A warning, if the reverse sweeps of one temperature differ."""
    sweeps = family.reverse
    if len(repeats([sweep.temperature for sweep in sweeps])) < len(sweeps) and (
        differences := disagreements(sweeps, reverse_points(sweeps, cells), cells)
    ):
        yield repeats_differ(differences, "reverse")
