"""Fit all the rivals of a branch to the same points, and at last at one scale."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from ivtlab.analysis.family.mechanisms.fit.points import BranchPoints
from ivtlab.analysis.family.mechanisms.fit.problem import FitSetting
from ivtlab.analysis.family.mechanisms.fit.search import (
    WORTH_ADDING,
    FormSearch,
    best_of_each_form,
    cheapest,
)
from ivtlab.analysis.family.mechanisms.fit.solver import CHANCE, RivalSolution
from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.discrete import depths, is_discrete
from ivtlab.analysis.family.mechanisms.laws.junction import PARTS, as_other_claim
from ivtlab.analysis.family.mechanisms.laws.parasitics import OPTIONAL, Parasitic
from ivtlab.analysis.family.mechanisms.laws.registry import EVEN_BARRIERS
from ivtlab.analysis.family.mechanisms.laws.rival import Rival
from ivtlab.analysis.family.mechanisms.laws.uniform import UNIFORM
from ivtlab.core.chart import evenly_spaced

LEAST_TEMPERATURES = 3
"""Two temperatures lie on any line."""

_WITHIN_REACH = 4.0
"""A fit that is so many margins behind the best is not worth the time to build on."""

_FORMS_TO_GROW = 2
"""Of one rival: its best ones."""

_SEARCH_POINTS = 8
"""Of one curve."""


@dataclass(frozen=True)
class Contest:
    """Every form of every rival, fitted to `points`, by rising price."""

    solutions: Sequence[RivalSolution]
    points: BranchPoints
    parasitics: tuple[Parasitic, ...] = ()
    """The optional ones that the best rival needs. `led_by` finds them."""

    def led_by(self, best: RivalSolution) -> "Contest":
        """With the parasitics that a fit cannot lose within the model's own error."""
        search = FormSearch(best.problem.setting, self.points, self.points, best.scale)
        kinds = search.pruned(best, CHANCE * best.dispersion).problem.kinds
        return replace(self, parasitics=tuple(kind for kind in kinds if kind in OPTIONAL))


def hold_contest(rivals: Sequence[Rival], points: BranchPoints, setting: FitSetting) -> Contest:
    """Fit each form alone, then with the parasitics that pay, and then all at the best's scale."""
    search = FormSearch(setting, points, _sparse(points))
    solutions = _bare(search, rivals)
    if rivals[0].branch == "forward":
        solutions = _with_parasitics(search, solutions)
    search = replace(search, points=points)
    best = search.resumed(solutions[0])
    search, final = replace(search, scale=best.scale), [best]
    for each in solutions[1:]:
        first = all(each.problem.rival is not other.problem.rival for other in final)
        if first or _is_near(each, solutions[0], 2):
            final.append(search.resumed(each, bar=_bar(final)))
    final += _with_true_carrier(search, final)
    return Contest(best_of_each_form(final), points)


def _with_true_carrier(search: FormSearch, solutions: list[RivalSolution]) -> list[RivalSolution]:
    """Hand a junction's best fit to the other claim, if that one's part carries the current.

    Both claims are one law, so neither may win by having found the deeper minimum.
    """
    claims = [each for each in solutions if each.problem.rival.name in PARTS]
    if not claims or not (best := cheapest(claims)).is_idle:
        return []
    values = as_other_claim(best.values, best.problem.rival.name)
    return [search.resumed(each, best.problem.kinds, values) for each in claims if each is not best]


def _sparse(points: BranchPoints) -> BranchPoints:
    """Enough of each curve to search on, which takes half the time."""
    return points[
        np.concatenate([rows[evenly_spaced(len(rows), _SEARCH_POINTS)] for rows in points.rows])
    ]


def _is_near(solution: RivalSolution, leader: RivalSolution, margins: float) -> bool:
    return solution.price - leader.price < margins * CHANCE * leader.dispersion


def _bar(solutions: Sequence[RivalSolution]) -> float:
    return min((each.merit for each in solutions), default=inf)


def _bare(search: FormSearch, rivals: Sequence[Rival]) -> list[RivalSolution]:
    """Fit the forms with only the parasitics that they must have."""
    found: list[RivalSolution] = []
    forms = [(rival, form) for rival in rivals for form in rival.forms if not form.extends]
    for rival, form in forms:
        if not is_discrete(form):
            found.append(search.afresh(rival, form, _bar(found)))
    if discrete := [(rival, form) for rival, form in forms if is_discrete(form)]:
        one = found[0] if rivals[0] is UNIFORM else search.afresh(UNIFORM, UNIFORM.forms[0], inf)
        for rival, form in discrete:
            found.append(search.grown(one, rival, form, _bar(found)))
    for rival in rivals:
        found += _extensions(search, rival, found)
    return best_of_each_form(found)


def _extensions(
    search: FormSearch, rival: Rival, found: list[RivalSolution]
) -> list[RivalSolution]:
    """Extend a rival's best form for as long as that pays, and something is left to explain."""
    best, added = cheapest(each for each in found if each.problem.rival is rival), []
    while form := next((f for f in rival.forms if f.extends == best.problem.form.name), None):
        leader = cheapest([*found, best])
        far = not _is_near(best, leader, _WITHIN_REACH)
        if far or best.is_idle or search.is_complete(leader):
            break
        more = search.grown(best, rival, form, leader.merit)
        added.append(more)
        if more.price > best.price - max(CHANCE, WORTH_ADDING * more.dispersion):
            break
        best = more
    return added


def _with_parasitics(search: FormSearch, bare: list[RivalSolution]) -> list[RivalSolution]:
    """Find the parasitics of the leader and of the simplest law, and offer both to every form.

    Each form keeps the best of its fits, so more freedom never fits worse.
    """
    leader = bare[0]
    # Discrete barriers can follow a side path to within the noise, so their lead settles nothing.
    if search.is_complete(leader) and not is_discrete(leader.problem.form):
        return bare
    even = [each for each in bare if each.problem.rival.name in EVEN_BARRIERS] or [leader]
    plain = search.enriched(even[0])
    found = [*bare, plain]
    if plain is not even[0] and _is_near(plain, leader, _WITHIN_REACH):
        tried = Counter[str]()
        for each in bare:
            rival, form = each.problem.rival, each.problem.form
            tried[rival.name] += not form.extends
            if each is not even[0] and not form.extends and tried[rival.name] <= _FORMS_TO_GROW:
                found.append(search.grown(plain, rival, form, _bar(found)))
    # The leader may explain what the others gave to a parasitic.
    for each in dict.fromkeys((cheapest(found), leader)):
        if each not in (plain, even[0]) and not search.is_complete(cheapest(found)):
            found.append(search.enriched(each))
    if (best := cheapest(found)) not in bare:
        found += _extensions(search, best.problem.rival, found)
    return best_of_each_form([*found, *_levelled(search, best_of_each_form(found))])


def _levelled(search: FormSearch, solutions: list[RivalSolution]) -> list[RivalSolution]:
    """Fit each rival with the best one's parasitics and barriers, lest it win by those alone."""
    (best, *others), added = solutions, list[RivalSolution]()
    kinds, seen = best.problem.kinds, {best.problem.rival.name}
    theirs = {name: best.values[name] for name in parasitics.names(kinds)}
    for each in others:
        rival = each.problem.rival
        if not set(kinds) <= set(each.problem.kinds):
            if rival.name in EVEN_BARRIERS:
                added.append(search.grown(best, rival, each.problem.form, best.merit))
            elif rival.name not in seen:
                added.append(search.resumed(each, kinds, theirs, best.merit))
        if rival.name not in seen and (count := depths(best.problem.form)):
            alike = [form for form in rival.forms if depths(form) == count]
            added += [search.grown(best, rival, form, best.merit) for form in alike]
        seen.add(rival.name)
    return added
