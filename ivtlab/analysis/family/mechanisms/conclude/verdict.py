"""Which of a contest's rivals the data allow."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude.interval import interval_of
from ivtlab.analysis.family.mechanisms.fit.contest import Contest
from ivtlab.analysis.family.mechanisms.fit.solver import RivalSolution
from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.rival import BARRIER_SLOPE
from ivtlab.analysis.family.mechanisms.result import PathShares, Standing
from ivtlab.core.curve import Floats
from ivtlab.core.formatting import percent
from ivtlab.core.messages import Message

PARAMETER_COST = 2.0
"""Akaike's price of one more parameter."""

CHANCE = 12.0
"""Noise gives a wrong rival this lead in χ² less than once in a thousand families."""

IDLE_LEAD = 2 * CHANCE
"""An effect that looks negligible is not, if its fit leads all others by this much."""

SYSTEMATIC = 1.5
"""What the best rival leaves unexplained is an error of the models or the measurement, and could
as well have fallen on a right rival. The margin grows by this many times its cost."""

LARGEST_MISFIT, LARGEST_TEMPERATURE_SCATTER = 0.12, 3.0
"""A rival does not fit if its median error of the current is larger than the first, or if it needs
the curves' temperatures to be wrong by the second [K, rms]."""

SAME_BARRIER, SAME_DOPING = 0.03, 2.0
"""The two branches agree if their barriers are this near [eV], and their dopings by this factor."""

IDEAL_LAW_ERROR = 0.01
"""The textbooks' forms of the ideal contact miss each other's curves by up to this median error.
It has no free n to make up for that, so a more flexible rival would win on the difference."""

IDEAL_SHARE_LEFT = 0.25
"""The ideal contact is what the curves show if it leaves under this share of the excess cost of a
constant n. On a thermometer error or a spread of barriers it leaves more."""

_SENSITIVITY = 15.0
"""A forward current that can be measured goes as about this power of T."""


@dataclass(frozen=True)
class RivalVerdict:
    """One rival's standing, with its best solution."""

    solution: RivalSolution
    near: Sequence[RivalSolution]
    """Those of its forms that are within the margin of the best rival."""
    score: float
    residuals: Floats
    """ln(measured / modelled current)"""
    standing: Standing
    reason: Message

    @property
    def name(self) -> str:
        return self.solution.problem.rival.name

    @property
    def is_strained(self) -> bool:
        """Whether it fits only with one of its own unknowns as large as physics allows."""
        problem, values = self.solution.problem, self.solution.values
        return any(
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
    solutions = sorted(contest.solutions, key=_price)
    active = [each for each in solutions if not _is_idle(each)] or solutions
    least = _price(active[0]) - IDLE_LEAD
    active = [each for each in solutions if each in active or _price(each) < least]
    best = active[0]
    margin = CHANCE * max(best.temperature_scatter, 1.0) + SYSTEMATIC * best.unexplained
    limit = _price(best) + margin
    verdicts = []
    for name in dict.fromkeys(each.problem.rival.name for each in (*active, *solutions)):
        own = [each for each in solutions if each.problem.rival.name == name]
        near = [each for each in own if _price(each) <= limit and each in active]
        solution = (near or own)[0]
        residuals = -solution.problem.exact_residuals(solution.vector)
        residuals = np.clip(np.nan_to_num(residuals, nan=99.0), -99, 99)
        score = max(_price(solution) - _price(best), 0.0)
        fits = MechanismCode.RIVAL_FITS("It fits.")
        verdict = RivalVerdict(solution, near, score, residuals, "candidate", fits)
        verdicts.append(_with_objection(verdict, _price(solution) <= limit))
    return _ordered(verdicts)


def allowing_for_image_force(
    forward: Sequence[RivalVerdict], reverse: Sequence[RivalVerdict]
) -> list[RivalVerdict]:
    """Keep `ideal` where it misses only by its law's own error, and set aside its imitations.

    No contact escapes the image force and tunnelling. If the curves are good enough to show them,
    since a constant n fails, and they are as large as the doping predicts, there is nothing left to
    explain. The doping must be known apart from the forward curves: given, or from the reverse
    branch.
    """
    by_name = {each.name: each for each in (*forward, *reverse)}
    ideal, uniform, blocking = map(by_name.get, ("ideal", "uniform", "image_force"))
    if not (ideal and uniform):
        return list(forward)
    confirmed = bool(blocking and _confirms(blocking, ideal))
    close = ideal.misfit < IDEAL_LAW_ERROR
    outdone = MechanismCode.RIVAL_FITS_WORSE.among([ideal.reason])
    if outdone and close and (confirmed or ideal.score < IDEAL_SHARE_LEFT * uniform.score):
        fits = MechanismCode.RIVAL_FITS("It fits within the error of its law.")
        ideal = replace(ideal, near=[ideal.solution], standing="candidate", reason=fits)
        forward = [ideal if each.name == ideal.name else each for each in forward]
    known = confirmed or ideal.solution.problem.setting.doping
    sufficient = (known and ideal.score <= CHANCE) or (confirmed and close)
    if not sufficient or (ideal.standing, uniform.standing) != ("candidate", "rejected"):
        return _ordered(forward)
    reason = MechanismCode.RIVAL_IMITATES(
        "It only imitates the image force and tunnelling, which the doping accounts for."
    )
    return _ordered(
        [
            replace(each, standing="not_needed", reason=reason)
            if each.standing == "candidate" and each is not ideal
            else each
            for each in forward
        ]
    )


def led_by_agreement(verdicts: Sequence[RivalVerdict]) -> list[RivalVerdict]:
    """Put first the best of the candidates whose barrier the most candidates allow.

    Where even the best leaves much unexplained, as on a real diode, its lead says little.
    """
    if verdicts[0].solution.unexplained < CHANCE:
        return list(verdicts)
    intervals = {
        each.name: found
        for each in verdicts
        if each.standing == "candidate" and (found := interval_of(each.solution))
    }
    if verdicts[0].name not in intervals:
        return list(verdicts)
    first = max(
        intervals,
        key=lambda name: sum(e.low <= intervals[name].value <= e.high for e in intervals.values()),
    )
    return sorted(verdicts, key=lambda each: each.name != first)


def _confirms(reverse: RivalVerdict, forward: RivalVerdict) -> bool:
    ours, theirs = forward.solution.values, reverse.solution.values
    return bool(
        reverse.standing == "candidate"
        and abs(ours["barrier_height"] - theirs["barrier_height"]) < SAME_BARRIER
        and abs(np.log(ours["doping"] / theirs["doping"])) < np.log(SAME_DOPING)
    )


def _ordered(verdicts: Sequence[RivalVerdict]) -> list[RivalVerdict]:
    return sorted(
        verdicts, key=lambda each: (each.standing != "candidate", not each.near, each.score)
    )


def _with_objection(verdict: RivalVerdict, within_margin: bool) -> RivalVerdict:
    solution, error = verdict.solution, percent(verdict.misfit)
    scatter = np.sqrt(np.mean(solution.problem.temperature_errors(solution.vector) ** 2))
    if verdict.misfit > LARGEST_MISFIT:
        reason = MechanismCode.RIVAL_MISSES(f"It misses the current by {error}.")
    elif scatter > LARGEST_TEMPERATURE_SCATTER:
        reason = MechanismCode.RIVAL_MISSES(f"It needs temperatures that are {scatter:.0f} K off.")
    elif not within_margin:
        reason = MechanismCode.RIVAL_FITS_WORSE(f"It {_worst(verdict)}.")
    elif not verdict.near:
        reason = MechanismCode.RIVAL_IDLE("It fits only by shrinking to a uniform barrier.")
        return replace(verdict, standing="not_needed", reason=reason)
    else:
        return verdict
    return replace(verdict, standing="rejected", reason=reason)


def _worst(verdict: RivalVerdict) -> str:
    """Where a rival does worst. Its median error may be small if it misses only a few curves."""
    problem = verdict.solution.problem
    points, shifts = problem.points, problem.temperature_errors(verdict.solution.vector)
    errors = np.abs(np.expm1(-verdict.residuals))
    # The upper quartile, so that one noisy point does not set it.
    misses = np.array([np.quantile(errors[rows], 0.75) for rows in points.rows])
    at, moved = np.argmax(misses), np.argmax(np.abs(shifts))
    if abs(shifts[moved]) * _SENSITIVITY / points.temperatures[moved] > misses[at]:
        return f"needs {abs(shifts[moved]):.1f} K of error at {points.temperatures[moved]:.0f} K"
    return f"misses part of the {points.temperatures[at]:.0f} K curve by {percent(misses[at])}"


def _price(solution: RivalSolution) -> float:
    return solution.cost + PARAMETER_COST * len(solution.problem.free)


def _is_idle(solution: RivalSolution) -> bool:
    problem = solution.problem
    test = problem.form.is_idle
    return bool(test and test(problem.state(solution.vector), solution.values))
