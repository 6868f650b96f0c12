"""Find readings that jump off the curve, and lasting steps, as at a change of the meter's range."""

import math

import numpy as np
from numpy.typing import NDArray

from ivtlab.analysis.kernel import inlined, kernel, larger, smaller
from ivtlab.core.curve import Floats

Marks = NDArray[np.bool_]

_REACH = 8
"""Points on each side that show how rough the curve is."""
_SMALLEST = 0.01
"""The least relative jump that counts: a smaller one hardly moves a fit."""
_LARGEST_STEP = 0.12
"""Of ln I. More than this is no error of a meter's gain."""
_TIMES_ROUGHNESS = 10.0
"""A glitch exceeds the mean roughness around it by this factor, which noise does not reach."""
_STEP_TIMES_ROUGHNESS = 13.0
"""A false step would bend a good curve, so it needs more evidence than a glitch."""
_STEP_NEIGHBOURS = 12
"""For the same reason, the roughness around a step is taken from at least so many gaps."""
_SCREENING = 2.0
"""A quick first test: a glitch is this much rougher than a point two steps away."""
_HEALED = 2.5
"""Without a glitch the curve is this much smoother there; without the point at a bend it is not."""
_GLITCH_CAP, _STEP_CAP = 0.2, 0.3
"""The most of a jump's size that one neighbour adds to the roughness: it may be a jump too."""
_STEP_ECHO = 0.25
"""A step bends both neighbouring gaps by minus half its size, to within this share of it."""
_SPIKE_REACH, _FEWEST_SPIKE_POINTS = 4, 10
"""Neighbours on each side that a spike is compared with, and the shortest curve that has them."""
_SPIKE_SPANS = 15.0
"""A spike lies this many of its neighbours' spans outside them, further than noise ever does."""
_SPIKE_HEIGHT = 0.01
"""Among equal neighbours, share of the curve's height: far more than the meter's last digit."""
_LEAST_JUMP = 1.5
"""Decades beyond the curve's own rise. Noise at the floor can mimic about one."""
_JUMP_SLOPES = 2.0
"""A bend, or uneven steps, can make the curve itself this much steeper than on either side."""


@inlined
def _off_chord(voltage: Floats, level: Floats, before: int, point: int, after: int) -> float:
    """How far a point's level lies from the straight line between two other points."""
    span = voltage[after] - voltage[before]
    share = (voltage[point] - voltage[before]) / span if span > 0.0 else 0.5
    return abs(level[point] - level[before] - share * (level[after] - level[before]))


@kernel
def find_glitches(voltage: Floats, current: Floats, start: int, least: float, marked: Marks) -> int:
    """Mark, from `start` on, each point or pair whose removal makes a rough spot smooth.

    `current` must be positive where it is a true reading; values under `least` [A] are noise.
    `marked` starts out false. Returns how many points were marked.
    """
    count, found = len(voltage), 0
    level, rough = np.zeros(count), np.zeros(count)
    for point in range(start, count):
        level[point] = math.log(larger(larger(current[point], least), 1e-300))
    for point in range(start + 1, count - 1):
        rough[point] = _off_chord(voltage, level, point - 1, point, point + 1)
    for width in (1, 2):
        for point in range(start + 2, count - width - 1):
            before, after = point - 1, point + width
            if (
                rough[point] < _SMALLEST / 2
                or smaller(current[before - 1], current[after]) <= least
            ):
                continue
            # Most points are ruled out sooner by the roughness a few steps away.
            if rough[point] < _SCREENING * smaller(rough[before - 1], rough[after + 1]):
                continue
            if marked[before] or marked[point] or marked[point + 1] or marked[after]:
                continue
            jump = smaller(
                _off_chord(voltage, level, before, point, after),
                _off_chord(voltage, level, before, after - 1, after),
            )
            left = _off_chord(voltage, level, before - 1, before, after)
            right = _off_chord(voltage, level, before, after, after + 1)
            smallest = larger(_SMALLEST, least / current[before - 1])
            if jump < larger(smallest, _HEALED * larger(left, right)):
                continue
            total, counted = left + right, 2
            for other in range(
                larger(before - _REACH, start + 1), smaller(after + _REACH + 1, count - 1)
            ):
                if not before <= other <= after:
                    total, counted = total + smaller(rough[other], _GLITCH_CAP * jump), counted + 1
            if counted >= _REACH and jump > _TIMES_ROUGHNESS * total / counted:
                marked[point] = marked[after - 1] = True
                found += width
    return found


@inlined
def _is_spike(voltage: Floats, current: Floats, point: int) -> bool:
    count = len(current)
    inward = 1 if point == 0 else -1 if point == count - 1 else 0
    # An end of the sweep may be far from the rest, unless it is the end at zero bias.
    if count < _FEWEST_SPIKE_POINTS or (
        inward and abs(voltage[point]) > 0.5 * abs(voltage[point + inward])
    ):
        return False
    if not inward and (current[point] > current[point - 1]) == (
        current[point + 1] > current[point]
    ):
        return False
    low, high = math.inf, -math.inf
    for other in range(larger(point - _SPIKE_REACH, 0), smaller(point + _SPIKE_REACH + 1, count)):
        if other != point:
            low, high = smaller(low, current[other]), larger(high, current[other])
    outside = larger(current[point] - high, low - current[point])
    if high > low:
        return outside > _SPIKE_SPANS * (high - low)
    return outside > _SPIKE_HEIGHT * abs(current[-1] - current[0])


@kernel
def find_spikes(voltage: Floats, current: Floats, marked: Marks) -> int:
    """Mark each reading that lies far outside its neighbours' span, in either sign convention.

    This needs no noise floor, so it comes first: one spike would be taken for the floor.
    Returns how many points were marked.
    """
    found = 0
    for point in range(len(voltage)):
        marked[point] = _is_spike(voltage, current, point)
        found += marked[point]
    return found


@kernel
def find_jump(
    voltage: Floats, current: Floats, start: int, offset: float, floor: float
) -> tuple[int, float]:
    """The point after which the current makes its largest lasting jump, and the decades of it.

    They are negative for a fall, and 0 if there is no jump. A jump lasts for three points.
    """
    count, where, largest = len(voltage), 0, 0.0
    for point in range(start + 3, count - 3):
        last = current[point] - offset
        low, high, later_low, later_high = math.inf, floor, math.inf, floor
        for step in range(3):
            before, after = current[point - step] - offset, current[point + 1 + step] - offset
            low, high = smaller(low, before), larger(high, abs(before))
            later_low, later_high = smaller(later_low, after), larger(later_high, abs(after))
        rise, fall = later_low / high, 0.0
        if low > later_high:
            fall = last / larger(larger(abs(current[point + 1] - offset), later_low), floor)
        if not (high > 0.0 and larger(rise, fall) > 10.0**_LEAST_JUMP):
            continue
        decades = excess = math.log10(larger(rise, fall))
        if rise > fall:
            gap = voltage[point + 1] - voltage[point]
            slope = math.log10(later_high / later_low) / (voltage[point + 3] - voltage[point + 1])
            # Just above the noise, only the last step shows how steep the curve is.
            for step in range(1, 3):
                early = larger(abs(current[point - step] - offset), floor)
                slope = larger(
                    slope, math.log10(high / early) / (voltage[point] - voltage[point - step])
                )
            excess -= _JUMP_SLOPES * slope * gap
        if excess > _LEAST_JUMP and decades > abs(largest):
            where, largest = point, decades if rise > fall else -decades
    return where, largest


@kernel
def correct_range_steps(voltage: Floats, current: Floats, least: float) -> int:
    """Scale the currents below each lasting step to meet those above it; returns how many.

    A meter whose ranges disagree leaves such a step. It shows as one gap between points that
    is steeper or flatter than both its neighbours. Currents under `least` [A] are not examined.
    """
    count = len(voltage)
    first = count
    while first > 1 and current[first - 1] > least and voltage[first - 1] > voltage[first - 2]:
        first -= 1
    slope, excess = np.zeros(count), np.zeros(count)
    for gap in range(first, count - 1):
        slope[gap] = math.log(current[gap + 1] / current[gap]) / (voltage[gap + 1] - voltage[gap])
    for gap in range(first + 1, count - 2):
        bend = slope[gap] - (slope[gap - 1] + slope[gap + 1]) / 2
        excess[gap] = bend * (voltage[gap + 1] - voltage[gap])
    steps = 0
    for gap in range(first + 2, count - 3):
        step = excess[gap]
        echo = larger(abs(excess[gap - 1] + step / 2), abs(excess[gap + 1] + step / 2))
        if not (_SMALLEST < abs(step) < _LARGEST_STEP and echo < _STEP_ECHO * abs(step)):
            continue
        # Where Rs sets the current, a step is as likely the contact's, and must not move the rest.
        so_far = math.log(current[gap] / current[first]) / (voltage[gap] - voltage[first])
        if slope[gap - 1] + slope[gap + 1] < so_far:
            continue
        total, counted = 0.0, 0
        for other in range(
            larger(gap - _REACH - 1, first + 1), smaller(gap + _REACH + 2, count - 2)
        ):
            if abs(other - gap) > 1:
                total, counted = (
                    total + smaller(abs(excess[other]), _STEP_CAP * abs(step)),
                    counted + 1,
                )
        if counted >= _STEP_NEIGHBOURS and abs(step) > _STEP_TIMES_ROUGHNESS * total / counted:
            steps += 1
            for point in range(gap + 1):
                current[point] *= math.exp(step)
    return steps
