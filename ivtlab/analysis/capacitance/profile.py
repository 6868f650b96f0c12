"""The local slope of 1/C², which gives the doping at each depth, and shows a punch-through."""

import numpy as np

from ivtlab.analysis.capacitance.lines import PlainLine, straight_line
from ivtlab.analysis.capacitance.points import CVPoints
from ivtlab.core.constants import BOLTZMANN, ROOM_TEMPERATURE
from ivtlab.core.curve import Floats

WANTED_ERROR = 0.03
"""Relative. The range of a local slope is widened until its error is below this."""

MOST_ERROR = 0.25
"""Relative. A local slope with a larger error says nothing."""

FLAT = 0.25
"""A slope below this share of the line's is that of the substrate, beyond a depleted layer."""

BEFORE_KNEE = 0.7
"""Of 1/C² at a punch-through. The carriers that spill from the substrate round it from here."""

_MOST_PLACES = 80


def local_slopes(points: CVPoints, temperature: float | None) -> tuple[Floats, Floats]:
    """1/C² [F⁻²] at places along the sweep, and its slope there [F⁻² V⁻¹].

    No slope is taken over less than a Debye length, since finer detail is not real.
    """
    thermal, height = BOLTZMANN * (temperature or ROOM_TEMPERATURE), points.inverse_square
    depth = np.sqrt(np.maximum.accumulate(height))
    centres = np.searchsorted(depth, np.linspace(depth[0], depth[-1], _MOST_PLACES))
    found = []
    for centre in np.unique(np.clip(centres, 1, len(points) - 2)):
        reach = 1
        while True:
            around = points[max(centre - reach, 0) : centre + reach + 1]
            line, own = straight_line(around), around.inverse_square
            # The Debye length over εS, in the units of 1/C.
            resolved = np.ptp(np.sqrt(own)) ** 2 >= line.slope * thermal / 2
            if (resolved and line.slope_error <= WANTED_ERROR) or reach > len(points) / 6:
                break
            reach += 1 + reach // 2
        if line.slope > 0 and line.slope_error <= MOST_ERROR:
            found.append((own.mean(), line.slope))
    heights, slopes = np.array(sorted(found)).reshape(-1, 2).T
    return heights, slopes


def variation(heights: Floats, slopes: Floats, knee: tuple[float, float] | None) -> float:
    """The largest local doping over the smallest, without the wildest, and before a `knee`."""
    before = slopes[heights < BEFORE_KNEE * knee[1]] if knee else slopes
    return float(np.divide(*np.quantile(before, [0.9, 0.1]))) if len(before) else 1.0


def knee(points: CVPoints, line: PlainLine) -> tuple[float, float] | None:
    """The bias [V] and 1/C² [F⁻²] at which the sweep leaves its `line` to stay flat, if it does."""
    height = points.inverse_square
    beyond = points[points.bias >= height[-3:].mean() / line.slope - line.intercept]
    tail = beyond[len(beyond) // 3 :] if len(beyond) > 4 else beyond
    if len(np.unique(tail.bias)) < 3:
        return None
    flat = straight_line(tail)
    if flat.slope + abs(flat.slope) * flat.slope_error > FLAT * line.slope:
        return None
    level = tail.inverse_square.mean() - flat.slope * tail.bias.mean()
    bias = (level - line.slope * line.intercept) / (line.slope - flat.slope)
    return float(bias), float(line.slope * (bias + line.intercept))
