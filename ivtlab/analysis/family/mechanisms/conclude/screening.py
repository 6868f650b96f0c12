"""Refuse a family that is not of one dark diode at several temperatures, before any fit."""

from collections.abc import Sequence

import numpy as np

from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.selection import is_lit, rectifies, select_fits, several_diodes
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep, repeats
from ivtlab.core.chart import spread
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.errors import FitError

LEAST_CURVES = 3
"""With fewer temperatures there is no conclusion in any case."""

SAME_CURRENT = 0.15
"""In ln I. A sample that is loose from its stage still drifts by a kelvin or two."""

LEAST_ACTIVATION = 0.01
"""[eV]. Even tunnelling grows faster with temperature, since the gap shrinks."""

LEAST_SPAN = 5.0
"""In ln I. A curve that spans less may be a resistor's, which need not change."""


def screen(family: Family, fits: Sequence[FitResult]) -> None:
    """Raise `FitError`, with the reason, if no conclusion can be drawn from these curves."""
    used = select_fits(fits, None).used
    if sum(map(is_lit, used)) > len(used) / 2:
        raise FitError(MechanismCode.LIT_CURVES("A conclusion needs curves measured in the dark."))
    if sum(map(rectifies, used)) < min(LEAST_CURVES, len(used) / 2):
        raise FitError(
            MechanismCode.NOT_A_RECTIFIER(
                "The device does not rectify: it conducts alike in both directions, as two "
                "contacts back to back or a leak do. So there is no conclusion."
            )
        )
    if several_diodes(used):
        raise FitError(
            MechanismCode.CURVES_DISAGREE(
                "There is no conclusion, because the curves seem to be of several diodes: import "
                "each diode as a run of its own."
            )
        )
    if _is_unchanged(family.forward):
        cold, hot = family.forward[0].temperature, family.forward[-1].temperature
        raise FitError(
            MechanismCode.CURVES_UNCHANGED(
                f"The curves do not change with temperature from {cold:.0f} to {hot:.0f} K, so "
                "there is no conclusion: one curve was copied, or the sample did not follow its "
                "sensor."
            )
        )


def _is_unchanged(sweeps: Sequence[CorrectedSweep]) -> bool:
    """Whether the lower half of each rise, which no resistance limits, is that of the coldest."""
    if len(repeats([sweep.temperature for sweep in sweeps])) < LEAST_CURVES:
        return False
    cold, *others = spread(sweeps)
    usable = above_noise(cold) & (cold.voltage > 0)
    voltage, level = cold.voltage[usable], np.log(cold.current[usable])
    if not len(level) or np.ptp(level) < LEAST_SPAN:
        return False
    low = level < level.min() + np.ptp(level) / 2
    reach = (1 / cold.temperature - 1 / others[-1].temperature) / BOLTZMANN
    for sweep in others:
        if not (usable := above_noise(sweep)).any():
            return False
        theirs = np.interp(voltage[low], sweep.voltage[usable], np.log(sweep.current[usable]))
        if abs(np.median(theirs - level[low])) > min(SAME_CURRENT, LEAST_ACTIVATION * reach):
            return False
    return True
