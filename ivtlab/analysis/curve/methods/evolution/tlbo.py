"""Teaching–learning-based optimisation, after Patel, Panchal and Kheraj (2014)."""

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

MEMBERS, ITERATIONS = 1000, 900


def fit_tlbo(data: FitData, options: FitOptions) -> Estimate:
    """Fit any model by teaching–learning-based optimisation.

    See Olikh (2015), Eqs. 59–62.

    Notes
    -----
        teacher phase: trial = X + r·(X_best − f·X_mean)
        learner phase: trial = X ± r·(X_other − X)

    The members X are dimensionless points of the search box, and `evolve` gives their score. r is
    random in [0, 1], and f is 1 or 2. A learner moves towards a better peer and away from a worse
    one.
    """
    return evolve(data, options, _teach, MEMBERS, ITERATIONS)


@kernel
def _teach(search: Search, budget: Budget) -> tuple[Floats, int]:
    count, iterations = budget.members, budget.iterations
    learners, scores = populate(search, budget)
    axes = learners.shape[1]
    trials, mean = np.empty((count, axes)), np.empty(axes)
    for _ in range(iterations):
        teacher, converged = leader(scores)
        if budget.early_stop and converged:
            break
        for axis in range(axes):
            mean[axis] = 0.0
            for learner in range(count):
                mean[axis] += learners[learner, axis] / count
        for learner in range(count):
            factor, share = 1 + int(2 * np.random.random()), np.random.random()
            for axis in range(axes):
                lesson = learners[teacher, axis] - factor * mean[axis]
                trials[learner, axis] = inside(learners[learner, axis] + share * lesson)
        keep_better(search, learners, scores, trials)

        for learner in range(count):
            peer = another(learner, count)
            # Towards a better peer, away from a worse one.
            share = np.random.random() * (1.0 if scores[peer] < scores[learner] else -1.0)
            for axis in range(axes):
                here = learners[learner, axis]
                trials[learner, axis] = inside(here + share * (learners[peer, axis] - here))
        keep_better(search, learners, scores, trials)
    return learners, leader(scores)[0]
