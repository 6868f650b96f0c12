"""The modified artificial bee colony of Karaboga, Kockanat and Dogan (2013)."""

import numpy as np

from ivtlab.analysis.curve.methods.contract import Estimate, FitData
from ivtlab.analysis.curve.methods.evolution.population import (
    Budget,
    Search,
    another,
    inside,
    leader,
    populate,
    score,
)
from ivtlab.analysis.curve.methods.evolution.search import evolve
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.kernel import kernel
from ivtlab.core.curve import Floats

MEMBERS, ITERATIONS = 24, 250
PATIENCE = 36
"""Failed visits after which a scout replaces a food source."""


def fit_mabc(data: FitData, options: FitOptions) -> Estimate:
    """Fit any model by the modified artificial bee colony.

    See Olikh (2015), Eqs. 54–58.

    Notes
    -----
        trial = X + r·(X − X_other)

    The members X are dimensionless points of the search box, and `evolve` gives their score. r is
    random in [−1, 1]. Each member gets one trial, and as many again are shared out in proportion
    to 1/(1 + score). A member that has stopped improving is replaced at random.
    """
    return evolve(data, options, _forage, MEMBERS, ITERATIONS)


@kernel
def _spin(wheel: Floats) -> int:
    """A source drawn by roulette, from the running sum of the sources' chances."""
    mark, low, high = np.random.random() * wheel[-1], 0, len(wheel) - 1
    while low < high:
        middle = (low + high) // 2
        if wheel[middle] < mark:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _forage(search: Search, budget: Budget) -> tuple[Floats, int]:
    count, iterations = budget.members, budget.iterations
    sources, scores = populate(search, budget)
    axes = sources.shape[1]
    trial, wheel, failures = np.empty((1, axes)), np.empty(count), np.zeros(count)
    for _ in range(iterations):
        # The employed bees visit a source each; then as many onlookers choose theirs.
        for bee in range(2 * count):
            if bee == count:
                for source in range(count):
                    wheel[source] = (wheel[source - 1] if source else 0.0) + 1 / (
                        1 + scores[source]
                    )
            source = bee if bee < count else _spin(wheel)
            other, pull = another(source, count), 0.0
            for axis in range(axes):
                # Onlookers draw a pull for each axis. On straight lines between sources alone,
                # the colony falls into a plane and stays there.
                if axis == 0 or bee >= count:
                    pull = 2.0 * np.random.random() - 1.0
                here = sources[source, axis]
                trial[0, axis] = inside(here + pull * (here - sources[other, axis]))
            failures[source] += 1
            trial_score = score(search, trial)[0]
            if trial_score < scores[source]:
                scores[source], failures[source] = trial_score, 0
                for axis in range(axes):
                    sources[source, axis] = trial[0, axis]
        best, converged = leader(scores)
        if budget.early_stop and converged:
            break
        for source in range(count):
            if failures[source] > PATIENCE and source != best:
                for axis in range(axes):
                    sources[source, axis] = trial[0, axis] = np.random.random()
                scores[source], failures[source] = score(search, trial)[0], 0
    return sources, leader(scores)[0]
