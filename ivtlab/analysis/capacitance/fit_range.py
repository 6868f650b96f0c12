"""Choose the points of one sweep that its line is fitted to, or say why there are none."""

import math
from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.capacitance.codes import CVCode
from ivtlab.analysis.capacitance.lines import (
    BentLine,
    PlainLine,
    bent_line,
    beyond,
    is_range,
    shallow_part,
    straight_line,
    straight_part,
)
from ivtlab.analysis.capacitance.points import FEWEST_POINTS, MOST_LOSS, CVPoints
from ivtlab.analysis.capacitance.profile import BEFORE_KNEE, knee
from ivtlab.core.errors import FitError

ZERO_BIAS = 0.02
"""[V]. A meter's reading of zero bias lies within this."""

MOST_DISTRUST = 0.6
"""So much of a correction is not made if the bent line describes next to none of the sweep."""

LEAST_SHARE = 0.1
"""Of a layer's points. Any curve is straight over fewer, and they do not stand for the layer."""

LEAST_RISE = 0.05
"""Of 1/C² over the fit range. Less is the drift of a fixed capacitor."""


@dataclass(frozen=True, eq=False)
class CVRange:
    """A sweep's points, by what they serve for."""

    usable: CVPoints
    """Those in reverse bias or in the user's range, with a low loss if enough have one."""
    shallow: CVPoints
    """Those that say where 1/C² reaches zero, whatever the fit range."""
    fitted: CVPoints
    line: PlainLine
    bent: BentLine
    """Through the `shallow` points."""
    is_corrected: bool
    """Whether their bend corrects the intercept. A range that the user chose gives its line's."""
    knee: tuple[float, float] | None
    """The bias [V] and 1/C² [F⁻²] of a punch-through."""
    loss: float
    """The largest dissipation from zero bias to the end of the fit range, dropped points too."""

    @property
    def correction(self) -> float:
        """What the bend adds to the line's intercept [V], as far as it is not noise."""
        if not self.is_corrected:
            return 0.0
        # Where the sweep soon leaves the bent line, the bend may be only the onset of that.
        described = np.ptp(self.shallow.bias) / np.ptp(self.usable.bias)
        trust = 1 - MOST_DISTRUST * (1 - math.sqrt(described))
        return trust * beyond(self.bent.intercept - self.line.intercept, self.bent.intercept_error)

    @property
    def intercept(self) -> float:
        """The forward bias [V] at which the depletion layer would vanish."""
        return self.line.intercept + self.correction

    @property
    def is_too_lossy(self) -> bool:
        return bool(self.fitted.loss.max() > MOST_LOSS)


def fit_range(points: CVPoints, window: tuple[float, float] | None) -> CVRange:
    """The fit range within a window of reverse bias [V], or else the straight part."""
    low, high = window or (-ZERO_BIAS, math.inf)
    reverse = points.between(min(low, -ZERO_BIAS), math.inf)
    if not (window or is_range(reverse)):
        # An electrode's potentials, for one, have another zero.
        reverse, low = points, -math.inf
    if not is_range(reverse.between(low, high)):
        raise FitError(
            CVCode.TOO_FEW_CV_POINTS(
                f"A line needs {FEWEST_POINTS} voltages at which the capacitance exceeds any stray"
                + " in the fit range" * bool(window)
                + f", and there are {len(np.unique(reverse.between(low, high).bias))}."
            )
        )
    usable = reverse[reverse.loss <= MOST_LOSS]
    if not (is_range(chosen := usable.between(low, high)) and _rises(chosen)):
        usable = reverse
    straight, layer = straight_part(usable), usable
    bend = knee(usable, straight_line(straight)) if _rises(straight) else None
    if bend and is_range(before := usable[usable.inverse_square < BEFORE_KNEE * bend[1]]):
        layer = before
    fitted = usable.between(low, high) if window else straight_part(layer, LEAST_SHARE)
    shallow = shallow_part(layer)
    if not _rises(fitted):
        if not window and usable.inverse_square[-1] > 2 * usable.inverse_square[0]:
            text = "The capacitance levels off within too few points for a line: punch-through."
            raise FitError(CVCode.TOO_FEW_CV_POINTS(text))
        flat = bend and fitted.bias[0] >= bend[0]
        raise FitError(
            CVCode.NO_DEPLETION(
                "The capacitance does not fall with the reverse bias"
                + " in the fit range" * bool(window)
                + (": punch-through lies before it." if flat else _WHY_FLAT)
            )
        )
    loss = float(reverse.between(-math.inf, fitted.bias[-1]).loss.max())
    lines = straight_line(fitted), bent_line(shallow)
    return CVRange(usable, shallow, fitted, *lines, not window, bend, loss)


_WHY_FLAT = ": punch-through at zero bias, freeze-out and a lifted probe all look so."


def _rises(points: CVPoints) -> bool:
    line = straight_line(points)
    rise = line.slope * np.ptp(points.bias) / points.inverse_square.mean()
    return bool(rise > LEAST_RISE and line.slope_error < 1 / 3)
