"""Fit all the rivals of a branch to the same points, with the same parasitics, at one scale."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ivtlab.analysis.family.mechanisms.fit.points import LEAST_POINTS, BranchPoints
from ivtlab.analysis.family.mechanisms.fit.problem import FitSetting, RivalProblem
from ivtlab.analysis.family.mechanisms.fit.solver import RivalSolution, scale_of, solve
from ivtlab.analysis.family.mechanisms.fit.starts import (
    carried_over,
    first_vector,
    parasitic_starts,
    space_charge_start,
)
from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.parasitics import OPTIONAL, Parasitic
from ivtlab.analysis.family.mechanisms.laws.rival import BARRIER, LawVariant, Rival, Values
from ivtlab.core.curve import Floats

LEAST_TEMPERATURES = 3
"""Two temperatures lie on any line."""

WORTH_ADDING, WORTH_ADDING_SHARE = 10.0, 0.2
"""Parasitics are kept if they lower the cost by more than chance would, and by this share."""

MISSED_SCALES = 4.0
"""The end of a curve is not described if it is off by this many times the usual residual."""

MISSED_CURVE, LARGEST_TEMPERATURE_MISS = 0.15, 5.0
"""A whole curve is not described if most of it is also off by the first in ln I, or if it fits
only at a temperature that is off by the second [K]."""

POOR_FIT, WARM_GAIN = 0.08, 4.0
"""With a median error of ln I above the first, the warmest third of the curves is fitted alone.
It leads if that lowers the error so many times: any rival gains a little from a narrower range."""

LEAST_WARM_CURVES = 4

_MOST_CUTS = 3
"""A part that is missed drags the fit a little, so cutting it off can show more."""


_Entry = tuple[Rival, LawVariant]


@dataclass(frozen=True)
class Contest:
    """Every form of every rival, fitted to `points`, by rising cost."""

    solutions: Sequence[RivalSolution]
    points: BranchPoints
    offered: BranchPoints
    """The points before any were left out."""
    parasitics: tuple[Parasitic, ...]
    """The optional ones that the best fit needs."""


@dataclass(frozen=True)
class _Round:
    """The terms on which forms are fitted. Without a scale, each finds its own."""

    setting: FitSetting
    guide: BranchPoints
    """The points from whose shapes the parasitics take their start values."""
    points: BranchPoints
    kinds: tuple[Parasitic, ...]
    scale: float | None = None

    def start(
        self, forms: Iterable[_Entry], known: Values, bar: float = inf
    ) -> list[RivalSolution]:
        """Fit forms afresh, beginning at the `known` values of the parasitics."""
        problems = [self._problem(*entry) for entry in forms]
        return self._solve([(each, first_vector(each, known)) for each in problems], bar)

    def resume(self, *solutions: RivalSolution) -> list[RivalSolution]:
        """Fit forms again from where they stand, the best first."""
        ranked = sorted(solutions, key=lambda each: each.merit)
        pairs = [(each, self._problem(*_entry(each))) for each in ranked]
        return self._solve([(new, carried_over(old, new)) for old, new in pairs], inf)

    def restart(
        self, solutions: Sequence[RivalSolution], chosen: Sequence[RivalSolution], known: Values
    ) -> list[RivalSolution]:
        """Replace each chosen solution by a fresh fit of its form, where that does better."""
        fresh = self.start(map(_entry, chosen), known, _best(solutions).merit)
        rival_of = dict(zip(chosen, fresh, strict=True))
        return [_best([each, rival_of.get(each, each)]) for each in solutions]

    def _solve(
        self, starts: Sequence[tuple[RivalProblem, Floats]], bar: float
    ) -> list[RivalSolution]:
        solutions = []
        for problem, vector in starts:
            solutions.append(solve(problem, vector, self.scale, bar))
            bar = min(bar, solutions[-1].merit)
        return solutions

    def _problem(self, rival: Rival, form: LawVariant) -> RivalProblem:
        # Emission in reverse is its own saturation current.
        kinds = () if rival.branch == "reverse" and rival.energy is BARRIER else self.kinds
        reference = self.setting.reference
        extras = [each for k in kinds for each in parasitic_starts(k, self.guide, reference)]
        return RivalProblem(rival, form, self.points, self.setting, extras)


def hold_contest(rivals: Sequence[Rival], offered: BranchPoints, setting: FitSetting) -> Contest:
    """Fit each form, add parasitics if the best needs them, leave out what it misses, and refit."""
    terms, solutions = _first_round(rivals, offered, setting)
    best = _best(solutions)
    if rivals[0].branch == "forward":
        # A rival that describes under half of the curves is no judge of what to leave out.
        terms, best = _cut(terms, best, len(offered.temperatures) / 2)
        if _usual_miss(best) > POOR_FIT and (warm := _led_by_warm_curves(rivals, terms, best)):
            terms, solutions = warm
            terms, best = _cut(terms, _best(solutions), LEAST_WARM_CURVES)
    terms = replace(terms, scale=scale_of(best.problem, best.residuals))
    others = [each for each in solutions if each.problem.form is not best.problem.form]
    solutions = terms.resume(best, *others)
    if len(terms.kinds) > 1 or len(terms.points) < len(offered):
        # A rival may have bent itself to a parasitic or to a part that is now left out.
        leader = _best(solutions)
        known = {name: leader.values[name] for name in parasitics.names(terms.kinds)}
        behind = [each for each in solutions if each.cost > leader.cost + WORTH_ADDING / 2]
        solutions = terms.restart(solutions, behind, known)
    solutions.sort(key=lambda each: each.cost)
    return Contest(solutions, terms.points, offered, _needed(terms, solutions[0]))


def _entry(solution: RivalSolution) -> _Entry:
    return solution.problem.rival, solution.problem.form


def _best(solutions: Sequence[RivalSolution]) -> RivalSolution:
    return min(solutions, key=lambda each: each.merit)


def _usual_miss(solution: RivalSolution) -> float:
    return float(np.median(np.abs(solution.residuals)))


def _first_round(
    rivals: Sequence[Rival], points: BranchPoints, setting: FitSetting
) -> tuple[_Round, list[RivalSolution]]:
    forward = rivals[0].branch == "forward"
    terms = _Round(setting, points, points, ("resistance",) if forward else ("saturation",))
    solutions = terms.start([(rival, form) for rival in rivals for form in rival.forms], {})
    return _with_parasitics(terms, solutions) if forward else (terms, solutions)


def _cut(terms: _Round, best: RivalSolution, least_curves: float) -> tuple[_Round, RivalSolution]:
    """Leave out what the best rival misses, and fit it again."""
    for _ in range(_MOST_CUTS):
        kept = _described(best, least_curves)
        if kept.all():
            break
        terms = replace(terms, points=terms.points[kept])
        (best,) = terms.resume(best)
    return terms, best


def _led_by_warm_curves(
    rivals: Sequence[Rival], terms: _Round, best: RivalSolution
) -> tuple[_Round, list[RivalSolution]] | None:
    """Where so much is cold that it has dragged every rival, let the warm curves set the scale."""
    offered = terms.guide
    count = max(LEAST_WARM_CURVES, len(offered.temperatures) // 3)
    if count >= len(offered.temperatures):
        return None
    chosen = offered[offered.temperature >= offered.temperatures[-count]]
    warm, fits = _first_round(rivals, chosen, terms.setting)
    if _usual_miss(_best(fits)) > _usual_miss(best) / WARM_GAIN:
        return None
    widened = replace(warm, points=offered, scale=_best(fits).scale)
    return replace(widened, scale=None), widened.resume(*fits)


def _with_parasitics(
    bare: _Round, solutions: list[RivalSolution]
) -> tuple[_Round, list[RivalSolution]]:
    """Give every form the optional parasitics, if the best gains by it or the user fixed one."""
    best = _best(solutions)
    asked = not bare.setting.fixed.keys().isdisjoint(parasitics.names(OPTIONAL))
    if best.unexplained < WORTH_ADDING and not asked:
        return bare, solutions
    terms = replace(bare, kinds=(*bare.kinds, *OPTIONAL))
    richer = terms.resume(*solutions)
    if (leader := _best(richer)).unexplained > WORTH_ADDING:
        # A fit does not find its way from an ohmic drop to space charge, so a few also start there.
        simplest = solutions[0].problem.form
        few = [
            each
            for each in richer
            if each is leader or each.problem.form is simplest or each.problem.form.holds_resistance
        ]
        richer = terms.restart(richer, few, space_charge_start(bare.points))
        leader = _best(richer)
    if leader.scale > 1:
        # The right rival may have bent itself to the leakage before that was in the fit.
        beside = {name: leader.values[name] for name in parasitics.names(("leakage", "shunt"))}
        richer = terms.restart(richer, richer, beside)
        leader = _best(richer)
    if asked or best.merit - leader.merit > WORTH_ADDING + WORTH_ADDING_SHARE * leader.cost:
        return terms, richer
    return bare, solutions


def _needed(terms: _Round, best: RivalSolution) -> tuple[Parasitic, ...]:
    """Take from the best fit, one by one, the optional parasitics that it can do without."""
    shares = best.problem.shares(best.vector)
    for kind in sorted((kind for kind in terms.kinds if kind in OPTIONAL), key=shares.__getitem__):
        fewer = replace(terms, kinds=tuple(each for each in terms.kinds if each != kind))
        (trial,) = fewer.resume(best)
        if trial.cost - best.cost < WORTH_ADDING:
            terms, best = fewer, trial
    return tuple(kind for kind in terms.kinds if kind in OPTIONAL)


def _described(best: RivalSolution, least_curves: float) -> np.ndarray:
    """Whether each point stays. Only whole curves and the ends of curves are left out."""
    points, misses = best.problem.points, np.abs(best.residuals)
    near = misses < MISSED_SCALES * best.scale * points.tolerance
    kept, errors = np.zeros(len(points), dtype=bool), best.problem.temperature_errors(best.vector)
    for rows, error in zip(points.rows, errors, strict=True):
        good = rows[near[rows]]
        if abs(error) > LARGEST_TEMPERATURE_MISS:
            continue
        if len(good) >= max(LEAST_POINTS, len(rows) / 2):
            kept[good[0] : good[-1] + 1] = True
        elif np.median(misses[rows]) < MISSED_CURVE and len(rows) > LEAST_POINTS + 2:
            kept[rows] = True
    enough = max(LEAST_TEMPERATURES, least_curves)
    return kept if len(np.unique(points.curve[kept])) >= enough else np.ones(len(points), bool)
