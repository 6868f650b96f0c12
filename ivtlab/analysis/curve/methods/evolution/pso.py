"""Particle swarm optimisation, after Ye, Wang and Xu (2009)."""

import numpy as np

from ivtlab.analysis.curve.methods.contract import Estimate, FitData
from ivtlab.analysis.curve.methods.evolution.population import (
    Budget,
    Search,
    inside,
    keep_better,
    leader,
    populate,
)
from ivtlab.analysis.curve.methods.evolution.search import evolve
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.kernel import kernel, larger, smaller
from ivtlab.core.curve import Floats

MEMBERS, ITERATIONS = 45, 700
LEARNING = 2.0
FIRST_INERTIA, LAST_INERTIA = 0.9, 0.4


def fit_pso(data: FitData, options: FitOptions) -> Estimate:
    """Fit any model by particle swarm optimisation.

    See Olikh (2015), Eqs. 48–53.

    Notes
    -----
        v ← w·v + l·r₁·(own best − X) + l·r₂·(swarm's best − X),   X ← X + v

    The members X are dimensionless points of the search box, and `evolve` gives their score. r₁
    and r₂ are random in [0, 1], l is the learning factor, and the inertia w falls linearly.
    """
    return evolve(data, options, _swarm, MEMBERS, ITERATIONS)


@kernel
def _swarm(search: Search, budget: Budget) -> tuple[Floats, int]:
    count, iterations = budget.members, budget.iterations
    bests, scores = populate(search, budget)
    positions, velocities = bests.copy(), np.zeros(bests.shape)
    for iteration in range(iterations):
        best, converged = leader(scores)
        if budget.early_stop and converged:
            break
        inertia = FIRST_INERTIA + (LAST_INERTIA - FIRST_INERTIA) * iteration / iterations
        for member in range(count):
            for axis in range(bests.shape[1]):
                here = positions[member, axis]
                own = np.random.random() * (bests[member, axis] - here)
                social = np.random.random() * (bests[best, axis] - here)
                velocity = inertia * velocities[member, axis] + LEARNING * (own + social)
                velocity = smaller(larger(velocity, -1.0), 1.0)
                positions[member, axis] = inside(here + velocity)
                # A particle bounces off a side; one that stuck there would draw the swarm after it.
                bounced = not 0.0 <= here + velocity <= 1.0
                velocities[member, axis] = -0.5 * velocity if bounced else velocity
        keep_better(search, bests, scores, positions)
    return bests, leader(scores)[0]
