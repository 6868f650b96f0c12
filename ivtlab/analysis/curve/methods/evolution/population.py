"""What the evolutionary kernels share. A member is a point of the parameters' unit cube."""

import math
from concurrent.futures import CancelledError
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.curve.fit_range.line import Line
from ivtlab.analysis.curve.methods.fitness import relative_squares
from ivtlab.analysis.curve.solving.residuals import STATE_ROWS, Problem, fill_residuals
from ivtlab.analysis.kernel import check_signals, inlined, kernel, larger, smaller
from ivtlab.analysis.model.parameters import (
    IDEALITY,
    IDEALITY_2,
    LOG_SATURATION,
    LOG_SATURATION_2,
    SERIES,
)
from ivtlab.core.curve import Floats, Integers

_CONVERGED = 1e-5
"""Relative gap in score within which members agree, far below what the noise can resolve."""
_BETWEEN_CHECKS = 2_000_000
"""Points that are scored between two looks for Ctrl-C: under a tenth of a second."""


class Box(NamedTuple):
    """The region that is searched, with an axis for each free parameter."""

    free: Integers
    corner: Floats
    """The parameter vector at the low end of every axis."""
    widths: Floats
    reference_voltages: Floats
    """One for each diode [V]. In place of ln Is, its axis is ln I at this voltage, which is
    nearly independent of n; ln Is and n lie along a thin diagonal valley."""


class Search(NamedTuple):
    problem: Problem
    box: Box
    use_fitness: bool
    """Whether the score is Olikh's fitness, instead of the problem's sum of squares."""
    stop: Integers
    """The thread's `stop_flag`."""
    scored: Integers
    """One entry: the points scored since the last look for Ctrl-C."""


class Budget(NamedTuple):
    members: int
    iterations: int
    seed: int
    early_stop: bool


@kernel
def place(box: Box, thermal_voltage: float, members: Floats, member: int, values: Floats) -> None:
    """Fill `values` with the parameter vector of one member."""
    free, corner, widths, reference_voltages = box
    for index in range(len(corner)):
        values[index] = corner[index]
    for axis in range(len(free)):
        values[free[axis]] += widths[axis] * members[member, axis]
    values[LOG_SATURATION] -= reference_voltages[0] / (values[IDEALITY] * thermal_voltage)
    values[LOG_SATURATION_2] -= reference_voltages[1] / (values[IDEALITY_2] * thermal_voltage)


@kernel
def score(search: Search, members: Floats) -> Floats:
    """The objective of each member: lower is better."""
    problem, box, use_fitness, stop, scored = search
    voltage, current, thermal_voltage = problem.voltage, problem.current, problem.thermal_voltage
    scores, values = np.empty(len(members)), np.empty(len(box.corner))
    state, scratch = (
        np.empty((STATE_ROWS, 0 if use_fitness else len(voltage))),
        np.empty(len(voltage)),
    )
    for member in range(len(members)):
        scored[0] += len(voltage)
        if scored[0] > _BETWEEN_CHECKS:
            scored[0] = 0
            check_signals()
        if stop[0]:
            raise CancelledError
        place(box, thermal_voltage, members, member, values)
        if use_fitness:
            diode = Line(values[LOG_SATURATION], values[IDEALITY] * thermal_voltage, values[SERIES])
            total = relative_squares(voltage, current, diode, scratch)
        else:
            total = fill_residuals(problem, values, state, scratch)
        scores[member] = total if total < math.inf else math.inf
    return scores


@kernel
def populate(search: Search, budget: Budget) -> tuple[Floats, Floats]:
    """Seed this thread's generator, and scatter and score the first members."""
    np.random.seed(budget.seed)
    members = np.empty((budget.members, len(search.box.free)))
    for member in range(members.shape[0]):
        for axis in range(members.shape[1]):
            members[member, axis] = np.random.random()
    return members, score(search, members)


@inlined
def another(member: int, count: int) -> int:
    """A random member other than this one."""
    other = int(np.random.random() * (count - 1))
    return other + (other >= member)


@inlined
def inside(position: float) -> float:
    return smaller(larger(position, 0.0), 1.0)


@kernel
def keep_better(search: Search, members: Floats, scores: Floats, trials: Floats) -> None:
    """Replace each member by its trial where that scores better."""
    trial_scores = score(search, trials)
    for member in range(len(members)):
        if trial_scores[member] < scores[member]:
            scores[member] = trial_scores[member]
            for axis in range(members.shape[1]):
                members[member, axis] = trials[member, axis]


@kernel
def leader(scores: Floats) -> tuple[int, bool]:
    """The best member, and whether half of all have converged to its score."""
    best = 0
    for member in range(len(scores)):
        if scores[member] < scores[best]:
            best = member
    close = 0
    for member in range(len(scores)):
        close += scores[member] <= scores[best] * (1.0 + _CONVERGED)
    return best, 2 * close >= len(scores)
