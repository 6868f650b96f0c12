"""Differential evolution with a penalty at the bounds, after Wang and Ye (2009)."""

import numpy as np

from ivtlab.analysis.curve.methods.contract import Estimate, FitData
from ivtlab.analysis.curve.methods.evolution.population import (
    Budget,
    Search,
    another,
    inside,
    keep_better,
    leader,
    populate,
)
from ivtlab.analysis.curve.methods.evolution.search import evolve
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.kernel import kernel
from ivtlab.core.curve import Floats

MEMBERS, ITERATIONS = 24, 600
SCALING, CROSSOVER = 0.8, 0.3
WIDE_CROSSOVER = 0.9
"""For more than three parameters, which are too entangled to improve one at a time."""


def fit_de(data: FitData, options: FitOptions) -> Estimate:
    """Fit any model by differential evolution.

    See Olikh (2015), Eqs. 44–47.

    Notes
    -----
        mutant = X₁ + F·(X₂ − X₃)

    The members X are dimensionless points of the search box, and `evolve` gives their score. X₁,
    X₂ and X₃ are three other members. A trial takes each coordinate from the mutant with
    probability CR, and replaces its member if it scores better.
    """
    return evolve(data, options, _evolve, MEMBERS, ITERATIONS)


@kernel
def _evolve(search: Search, budget: Budget) -> tuple[Floats, int]:
    count, iterations = budget.members, budget.iterations
    members, scores = populate(search, budget)
    axes = members.shape[1]
    crossover = CROSSOVER if axes <= 3 else WIDE_CROSSOVER
    trials = np.empty((count, axes))
    for _ in range(iterations):
        for member in range(count):
            base = plus = minus = another(member, count)
            while plus == base:
                plus = another(member, count)
            while minus in (base, plus):
                minus = another(member, count)
            certain = int(np.random.random() * axes)
            for axis in range(axes):
                position = members[member, axis]
                if axis == certain or np.random.random() <= crossover:
                    difference = members[plus, axis] - members[minus, axis]
                    position = members[base, axis] + SCALING * difference
                    if not 0.0 <= position <= 1.0:
                        position -= np.random.random() * (1.0 if position > 1.0 else -1.0)
                trials[member, axis] = inside(position)
        keep_better(search, members, scores, trials)
        if budget.early_stop and leader(scores)[1]:
            break
    return members, leader(scores)[0]
