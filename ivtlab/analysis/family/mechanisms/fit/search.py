"""The search for each form's best fit: from its own start values, and from a simpler fit's."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import inf

from ivtlab.analysis.family.mechanisms.fit import barrier_starts, starts
from ivtlab.analysis.family.mechanisms.fit.points import BranchPoints
from ivtlab.analysis.family.mechanisms.fit.problem import FitSetting, RivalProblem
from ivtlab.analysis.family.mechanisms.fit.solver import RivalSolution, solve
from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.discrete import depths, is_discrete
from ivtlab.analysis.family.mechanisms.laws.parasitics import OPTIONAL, SIDE_PATHS, Parasitic
from ivtlab.analysis.family.mechanisms.laws.rival import BARRIER, LawVariant, Rival

WORTH_ADDING = 4.0
"""More freedom is kept if it lowers the price by this, which chance does once in fifty times."""

NOTHING_LEFT = 10.0
"""A fit that leaves less of its cost unexplained cannot be bettered by more freedom."""

_TRIALS_PER_START = 9
"""A law that needs many trial values has many minima. It is fitted from one more for so many."""


@dataclass(frozen=True)
class FormSearch:
    """The terms on which forms are fitted. Without a scale, each finds its own."""

    setting: FitSetting
    guide: BranchPoints
    """All the points. The parasitics take their start values from the shapes of these curves."""
    points: BranchPoints
    scale: float | None = None

    def afresh(self, rival: Rival, form: LawVariant, bar: float) -> RivalSolution:
        """Fit a form from its own start values, with only the parasitics that it must have."""
        problem = self._problem(rival, form, ())
        first, *others = starts.first_vectors(problem, {})
        best = solve(problem, first, self.scale, bar)
        for vector in others[: len(others) // _TRIALS_PER_START]:
            if not self.is_complete(best):
                best = cheapest([best, solve(problem, vector, self.scale, min(bar, best.merit))])
        return best

    def grown(
        self, simpler: RivalSolution, rival: Rival, form: LawVariant, bar: float
    ) -> RivalSolution:
        """Fit a form from a simpler fit's values, with its parasitics."""
        problem, known = self._problem(rival, form, simpler.problem.kinds), simpler.values
        if not is_discrete(form):
            kept = known.keys() if form.extends else starts.shared_names(problem)
            vectors = [starts.first_vectors(problem, {k: known[k] for k in known if k in kept})[0]]
        elif depths(form) == depths(simpler.problem.form):
            # Pinch-off takes some of a barrier's depth.
            trials = [
                {name: known[name] * by for name in depths(form)} for by in (0.8, 1, 1.2, 1.4)
            ]
            vectors = [starts.nearest(problem, known, trials)]
        elif form.extends:
            ways = barrier_starts.below, barrier_starts.on_top
            vectors = [starts.nearest(problem, known, way(problem, known)) for way in ways]
        else:
            vectors = [
                starts.first_vectors(problem, known, barrier_starts.below(problem, known))[0]
            ]
            if set(problem.kinds).isdisjoint(SIDE_PATHS):
                # The simpler fit may have followed the lower barrier.
                vectors.append(starts.nearest(problem, known, barrier_starts.above(problem, known)))
        return cheapest(solve(problem, vector, self.scale, bar) for vector in vectors)

    def resumed(
        self,
        solution: RivalSolution,
        kinds: Iterable[Parasitic] | None = None,
        changes: Mapping[str, float] | None = None,
        bar: float = inf,
    ) -> RivalSolution:
        """Fit a form again from where it stands, perhaps with other parasitics or values."""
        old = solution.problem
        problem = self._problem(old.rival, old.form, old.kinds if kinds is None else kinds)
        return solve(problem, starts.carried_over(solution, problem, changes), self.scale, bar)

    def is_complete(self, solution: RivalSolution) -> bool:
        """Whether a fit leaves only noise. On sparse points a smooth error would pass for that."""
        return solution.on(self.guide).unexplained < NOTHING_LEFT

    def enriched(self, solution: RivalSolution) -> RivalSolution:
        """Add the parasitics that pay for themselves, the most useful first."""
        if self.is_complete(solution):
            return solution
        missing = [kind for kind in OPTIONAL if kind not in solution.problem.kinds]
        trials = {kind: self._with(solution, kind) for kind in missing}
        first, added = solution, 0
        for kind in sorted(trials, key=lambda kind: trials[kind].price):
            if trials[kind].merit > first.merit - 1 or (added and self.is_complete(solution)):
                continue
            trial = trials[kind] if solution is first else self._with(solution, kind)
            if trial.price < solution.price - WORTH_ADDING:
                solution, added = trial, added + 1
        # One may have stood in for another that came later.
        return self.pruned(solution, WORTH_ADDING) if added > 1 else solution

    def pruned(self, solution: RivalSolution, worth: float) -> RivalSolution:
        """Take away, one by one, the parasitics that do not lower the price by `worth`."""
        effects = solution.problem.effects(solution.vector)
        for kind in sorted(effects.keys() - self._required(), key=effects.__getitem__):
            fewer = [each for each in solution.problem.kinds if each != kind]
            trial = self.resumed(solution, fewer, bar=solution.merit + worth)
            if trial.price < solution.price + worth:
                solution = trial
        return solution

    def _with(self, solution: RivalSolution, kind: Parasitic) -> RivalSolution:
        changes = starts.in_place_of_resistance(kind, self.guide)
        return self.resumed(
            solution, (*solution.problem.kinds, kind), changes, solution.merit - WORTH_ADDING
        )

    def _required(self) -> set[Parasitic]:
        """The resistance, and any parasitic of which the user fixed a parameter."""
        fixed = self.setting.fixed.keys()
        asked = [kind for kind in OPTIONAL if not fixed.isdisjoint(parasitics.names([kind]))]
        return {"resistance", *asked}

    def _problem(self, rival: Rival, form: LawVariant, kinds: Iterable[Parasitic]) -> RivalProblem:
        wanted = {*kinds, *self._required()}
        if rival.branch == "reverse":
            # Emission in reverse is its own saturation current.
            wanted = set() if rival.energy is BARRIER else {"saturation"}
        extras = [
            each
            for kind in parasitics.UNKNOWNS
            if kind in wanted
            for each in starts.parasitic_starts(kind, self.guide, self.setting.reference)
        ]
        return RivalProblem(rival, form, self.points, self.setting, extras)


def cheapest(solutions: Iterable[RivalSolution]) -> RivalSolution:
    return min(solutions, key=lambda each: each.price)


def best_of_each_form(solutions: Sequence[RivalSolution]) -> list[RivalSolution]:
    """The cheapest first."""
    best: dict[int, RivalSolution] = {}
    for each in sorted(solutions, key=lambda each: each.price):
        best.setdefault(id(each.problem.form), each)
    return list(best.values())
