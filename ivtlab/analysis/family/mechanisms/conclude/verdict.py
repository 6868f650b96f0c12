"""Which of a contest's rivals the data allow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude.interval import interval_of, spanning
from ivtlab.analysis.family.mechanisms.fit.contest import Contest
from ivtlab.analysis.family.mechanisms.fit.solver import CHANCE, RivalSolution
from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.registry import ASSUMPTIONS, EVEN_BARRIERS
from ivtlab.analysis.family.mechanisms.laws.rival import BARRIER_SLOPE
from ivtlab.analysis.family.mechanisms.result import Interval, PathShares, Standing
from ivtlab.core.curve import Floats
from ivtlab.core.formatting import percent
from ivtlab.core.messages import Message

LARGEST_MISFIT = 0.12
"""A rival does not fit if its median error of the current is larger."""


@dataclass(frozen=True)
class RivalVerdict:
    """One rival's standing, with its best solution."""

    solution: RivalSolution
    score: float
    """Its price above the best rival's, over the dispersion. A candidate's is within `CHANCE`."""
    residuals: Floats
    """ln(measured / modelled current)"""
    standing: Standing
    reason: Message
    intervals: tuple[Interval | None, ...] = ()
    """Of each of its forms that the data allow, and then of its best form taken alone."""
    scores: tuple[float, ...] = ()
    """Of each of its forms that the data allow."""

    @property
    def name(self) -> str:
        return self.solution.problem.rival.name

    @property
    def is_strained(self) -> bool:
        """Whether it fits only with one of its own unknowns as large as physics allows."""
        problem, values = self.solution.problem, self.solution.values
        slope = values.get(BARRIER_SLOPE.name, 0.0)
        return not BARRIER_SLOPE.low < slope < BARRIER_SLOPE.high or any(
            abs(values[each.name]) > 0.999 * max(abs(each.low), abs(each.high))
            for each in problem.form.unknowns
            if each.name in problem.names
            and each.spread is None
            and each.name != BARRIER_SLOPE.name
        )

    @property
    def misfit(self) -> float:
        return float(np.median(np.abs(np.expm1(-self.residuals))))

    @property
    def worst_curve(self) -> tuple[float, float]:
        """The temperature [K] of the curve that it misses most, and its median error there."""
        points, errors = self.solution.problem.points, np.abs(np.expm1(-self.residuals))
        misses = [float(np.median(errors[rows])) for rows in points.rows]
        return float(points.temperatures[np.argmax(misses)]), max(misses)

    @property
    def paths(self) -> tuple[PathShares, ...]:
        """Each path's median share of each curve's current, scaled so that they add up to 1."""
        points, shares = self.solution.problem.points, self.solution.shares
        columns = np.array(list(shares.values()))
        table = np.array([np.median(columns[:, rows], axis=1) for rows in points.rows])
        table = (table / np.maximum(table.sum(axis=1, keepdims=True), 1e-300)).round(4)
        return tuple(
            PathShares(kelvin, dict(zip(shares, row, strict=True)))
            for kelvin, row in zip(points.temperatures.tolist(), table.tolist(), strict=True)
        )

    @property
    def rests_on(self) -> tuple[float, ...]:
        """The temperatures [K] at which its own law, and no parasitic, carries most current."""
        return tuple(
            each.temperature
            for each in self.paths
            if sum(each.shares.get(name, 0.0) for name in parasitics.UNKNOWNS) < 1 / 2
        )


def judge(contest: Contest) -> list[RivalVerdict]:
    """A verdict on each rival: the candidates first, and the best first."""
    solutions = contest.solutions
    dispersion = solutions[0].dispersion
    margin = CHANCE * dispersion
    active = [each for each in solutions if not each.is_idle] or solutions
    needed = called_for(active, margin)
    best = needed[0]
    allowed = [each for each in needed if each.price <= best.price + margin]
    verdicts = []
    for name in dict.fromkeys(each.problem.rival.name for each in (*allowed, *solutions)):
        own = [each for each in allowed if each.problem.rival.name == name]
        solution = (own or [each for each in solutions if each.problem.rival.name == name])[0]
        residuals = -solution.problem.exact_residuals(solution.vector)
        residuals = np.clip(np.nan_to_num(residuals, nan=99.0), -99, 99)
        score = max(solution.price - best.price, 0.0) / dispersion
        fits = MechanismCode.RIVAL_FITS("It fits.")
        verdict = RivalVerdict(solution, score, residuals, "candidate", fits)
        if objection := _miss(verdict) or (score > CHANCE and _shortfall(verdict, best)):
            verdict = replace(verdict, standing="rejected", reason=objection)
        elif not own:
            verdict = replace(verdict, standing="not_needed", reason=_needless(solution, active))
        scores = tuple((each.price - best.price) / dispersion for each in own)
        if own and solution.problem.rival.branch == "forward":
            intervals = tuple(map(interval_of, own, [dispersion] * len(own), scores))
        else:
            intervals = (interval_of(solution, dispersion, None),)
        verdicts.append(replace(verdict, intervals=intervals, scores=scores))
    verdicts.sort(key=lambda each: each.standing != "candidate")
    whole = agreed_interval(verdicts)
    return [_with_own_interval(each, dispersion, whole) for each in verdicts]


def _with_own_interval(
    verdict: RivalVerdict, dispersion: float, whole: Interval | None
) -> RivalVerdict:
    """Add what a candidate allows if it is the true one, within the `whole` of all of them.

    Its part of the joint profile alone would be the narrower, the worse it fits.
    """
    if verdict.standing != "candidate" or not verdict.score:
        return verdict
    if (own := interval_of(verdict.solution, dispersion, None)) and whole:
        own = replace(own, low=max(own.low, whole.low), high=min(own.high, whole.high))
    return replace(verdict, intervals=(*verdict.intervals, own))


def agreed_interval(verdicts: Sequence[RivalVerdict]) -> Interval | None:
    """The span of the candidates' intervals, or else the nearest rival's interval.

    Among several, the value is their forms' mean. A weight fades to nothing at the margin, so the
    value does not jump when two of them change places, or one drops out.
    """
    chosen = [each for each in verdicts if each.standing == "candidate"] or verdicts[:1]
    whole = spanning(own for each in chosen for own in each.intervals)
    pairs = (pair for each in chosen for pair in zip(each.scores, each.intervals, strict=False))
    valued = [(score, interval) for score, interval in pairs if interval]
    if whole is None or len(chosen) == 1:
        return whole
    weights = [(1 - score / CHANCE) ** 2 + 1e-9 for score, _ in valued]
    value = np.average([interval.value for _, interval in valued], weights=weights)
    return replace(whole, value=round(float(value), 5))


def called_for(solutions: Sequence[RivalSolution], margin: float) -> list[RivalSolution]:
    """Set aside the rivals that hold an even barrier within them and are no better than it.

    Low barriers must beat it by more than chance. A layer or a wrong thermometer can imitate almost
    anything, so it must beat it by the whole margin, and be as good as any uneven barrier.
    """
    plain = [each for each in solutions if each.problem.rival.name not in ASSUMPTIONS]
    even = min((e.price for e in plain if e.problem.rival.name in EVEN_BARRIERS), default=np.inf)
    uneven = min((each.price for each in plain), default=np.inf)

    def limit(solution: RivalSolution) -> float:
        if solution not in plain:
            return min(even - margin, uneven + CHANCE)
        return even - CHANCE if solution.problem.form.paths else np.inf

    return [each for each in solutions if each.price < limit(each)]


def _needless(solution: RivalSolution, active: Sequence[RivalSolution]) -> Message:
    if solution in active:
        return MechanismCode.RIVAL_IMITATES("It fits, but the curves do not call for it.")
    if solution.problem.rival.junction == "pn":
        return MechanismCode.RIVAL_IDLE("It carries the smaller part of the current.")
    return MechanismCode.RIVAL_IDLE("It fits only by shrinking to a uniform barrier.")


def _miss(verdict: RivalVerdict) -> Message | None:
    """Why a rival does not follow the curves, however the others do."""
    if verdict.misfit > LARGEST_MISFIT:
        return MechanismCode.RIVAL_MISSES(f"It misses the current by {percent(verdict.misfit)}.")
    return None


def _shortfall(verdict: RivalVerdict, best: RivalSolution) -> Message:
    """What costs a rival most against the best. Its median error may well be the smaller."""
    solution, problem = verdict.solution, verdict.solution.problem
    ours, theirs, points = solution.costs, best.costs, problem.points
    part = max(ours, key=lambda name: ours[name].sum() - theirs[name].sum())
    if part == "parameters":
        unknown = problem.free[np.argmax(ours[part])]
        value = f"{solution.values[unknown.name]:.2g} {unknown.unit}".strip()
        words = f"needs an unlikely {unknown.name}, {value}"
    elif part == "complexity":
        words = "needs more parameters and side paths for no better fit"
    else:
        at = int(np.argmax(ours[part] - theirs[part]))
        curve = f"the {points.temperatures[at]:.0f} K curve"
        shift = abs(problem.temperature_errors(solution.vector)[at])
        words = {
            "currents": f"loses most against the best fit at {points.temperatures[at]:.0f} K",
            "temperatures": f"fits only with each temperature shifted, {curve} by {shift:.1f} K",
            "resistances": f"needs a resistance that jumps at {curve}",
        }[part]
    return MechanismCode.RIVAL_FITS_WORSE(f"It {words}.")
