"""The line through 1/C², its straight part, and where the sweep says that it reaches zero."""

from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.capacitance.points import FEWEST_POINTS, CVPoints
from ivtlab.core.curve import Floats, Integers

STRAIGHT = 0.004
"""The rms bend of a straight part, as a share of its rise. A doping that changes by a tenth across
it gives this."""

ALLOWED_SHIFT = 0.004
"""[V]. A longer range may move the bent line's intercept by this, beyond chance."""

SHALLOW_ENOUGH = 0.7
"""A straight part from zero bias is taken if it is this share of the longest, or more: the
current sees the doping next to the contact."""

CHANCE = 3.0
"""So many standard errors can be chance, among many comparisons."""

_ENDS = 24
"""So many places are tried for each end of a range."""


@dataclass(frozen=True)
class PlainLine:
    """1/C² = slope·(bias + intercept), with the standard errors that the noise brings."""

    slope: float
    """[F⁻² V⁻¹]"""
    intercept: float
    """The forward bias at which 1/C² is zero [V]."""
    slope_error: float
    """Relative."""
    intercept_error: float


@dataclass(frozen=True)
class BentLine:
    """A line whose slope changes with the depth, with the standard errors that the noise brings."""

    intercept: float
    """[V]"""
    intercept_error: float
    bend: float
    """[F]. The doping grows by the share 3·bend·Δ(1/C), as it seems to with so much stray."""
    bend_error: float


def straight_line(points: CVPoints) -> PlainLine:
    """The ordinary least-squares line, as any plotting program draws it."""
    height, centred = points.inverse_square, points.bias - points.bias.mean()
    weights = centred / np.sum(centred**2)
    slope, scatter = weights @ height, points.noise * height
    reach = height.mean() / slope
    return PlainLine(
        float(slope),
        float(reach - points.bias.mean()),
        float(np.linalg.norm(weights * scatter / slope)),
        float(np.linalg.norm((1 / len(points) - reach * weights) * scatter / slope)),
    )


def bent_line(points: CVPoints) -> BentLine:
    """The curve of 1/C² for a doping that changes linearly with the depth W.

    The bias is then a·W² + b·W³ − intercept. To first order a stray capacitance, such as that of
    the contact's edge, adds the same term in W³. So this intercept depends on neither.
    """
    scale = points.inverse_square.mean()
    height = points.inverse_square / scale
    scatter = points.noise * height * np.ptp(points.bias) / np.ptp(height)
    solver = np.linalg.pinv(np.c_[-np.ones(len(points)), height, height**1.5] / scatter[:, None])
    intercept, square, cube = solver @ (points.bias / scatter)
    errors = np.linalg.norm(solver, axis=1)
    farads = 1 / (2 * np.sqrt(scale) * abs(square + 1.5 * cube * np.sqrt(height[0])))
    return BentLine(intercept, errors[0], cube * farads, errors[2] * farads)


def shallow_part(points: CVPoints) -> CVPoints:
    """The points from zero bias up to the depth that `bent_line` describes.

    A longer range has less noise. The longest is taken whose intercept agrees with every shorter.
    """
    ends = [end for end in _places(points) + 1 if is_range(points[:end])] or [len(points)]
    lines: list[BentLine] = []
    for end in ends:
        line = bent_line(points[:end])
        if any(
            abs(line.intercept - each.intercept) > CHANCE * each.intercept_error + ALLOWED_SHIFT
            for each in lines
        ):
            break
        lines.append(line)
    return points[: ends[len(lines) - 1]]


def straight_part(points: CVPoints, share: float = 0.0) -> CVPoints:
    """The straight part, of at least a `share` of the points, over which √depth grows most.

    By the depth itself it would lie far from the contact, and by its logarithm in the first volts.
    """
    places, height = _places(points), points.inverse_square
    ranges = [(start, end + 1) for start in places for end in places]
    ranges = [(start, stop) for start, stop in ranges if stop - start > share * len(points)]
    ranges = [each for each in ranges if is_range(points[slice(*each)])] or [(0, len(points))]

    def length(each: tuple[int, int]) -> float:
        return float(height[each[1] - 1] ** 0.25 - height[each[0]] ** 0.25)

    ranges.sort(key=length, reverse=True)
    straight = (each for each in ranges if _bend(points[slice(*each)]) <= STRAIGHT)
    longest = next(straight, None) or min(ranges, key=lambda each: _bend(points[slice(*each)]))
    from_zero = next((each for each in straight if each[0] == 0), None) if longest[0] else longest
    if from_zero is None or length(from_zero) < SHALLOW_ENOUGH * length(longest):
        return points[slice(*longest)]
    return points[slice(*from_zero)]


def beyond(value: float, chance: float) -> float:
    """The part of a difference that chance does not explain, with its sign."""
    return float(np.sign(value) * np.sqrt(max(value**2 - chance**2, 0.0)))


def is_range(points: CVPoints) -> bool:
    """Whether there are enough different biases for a bent line."""
    return len(np.unique(points.bias)) >= FEWEST_POINTS


def _places(points: CVPoints) -> Integers:
    """Positions that are evenly spread in the logarithm of the depth, from first to last."""
    depth = np.log(np.maximum.accumulate(points.inverse_square))
    places = np.searchsorted(depth, np.linspace(depth[0], depth[-1], _ENDS))
    return np.unique(np.r_[np.minimum(places, len(points) - 1), len(points) - 1])


def _bend(points: CVPoints) -> float:
    """The rms distance of a cubic from the line, beyond what noise gives, over the line's rise."""
    height = points.inverse_square
    across: Floats = (points.bias - points.bias.mean()) / np.ptp(points.bias)
    shapes = np.linalg.qr(np.vander(across, 4, increasing=True))[0][:, 2:]
    chance = np.sum((shapes * (points.noise * height)[:, None]) ** 2)
    excess = max(np.sum((height @ shapes) ** 2) - 3 * chance, 0.0)
    rise = across @ height / np.sum(across**2)
    return float(np.sqrt(excess / len(points)) / rise) if rise > 0 else np.inf
