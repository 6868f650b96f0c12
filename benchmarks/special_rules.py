"""What each special rule of the conclusion is worth: it is switched off, and the answers compared.

python benchmarks/special_rules.py [SET ...] also names each family that a rule helps or harms.
The set `untuned` is not offered, since these figures decide which rules stay.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from importlib.util import find_spec
from math import inf
from unittest.mock import patch

import numpy as np
from generated.independent import Family
from mechanisms import SETS, Outcome, Row, judge, outcome_of

from ivtlab.analysis.family.mechanisms import fitting
from ivtlab.analysis.family.mechanisms.conclude import interval, remarks, summary, verdict
from ivtlab.analysis.family.mechanisms.fit import contest, solver
from ivtlab.analysis.family.mechanisms.laws.parasitics import SIDE_PATHS
from ivtlab.analysis.family.mechanisms.laws.registry import ASSUMPTIONS

TRIED_ON = ("tuning", "diodes", "reference")
NARROWER_SHARE = 0.8
"""An interval is clearly narrower at this share of another's width."""
NARROWER_BY = 0.01
"""[eV]. It must also be narrower by this, since a profile's ends are found to 3 meV."""

_called_for = verdict.called_for


@dataclass(frozen=True)
class Rule:
    """A rule is off while the attribute `name` of `owner` is `off`."""

    title: str
    owner: object
    name: str
    off: object
    changes_fits: Callable[[contest.Contest], bool] = lambda held: False
    """Whether it acts on these fits, so that they must be made again without it."""


def _excusing(is_excused: Callable[[str], bool]) -> Callable:
    """A `called_for` that never sets aside the mechanisms of some names."""

    def called_for(solutions, margin):
        needed = _called_for(solutions, margin)
        return [e for e in solutions if e in needed or is_excused(e.problem.rival.name)]

    return called_for


def _has_side_path(held: contest.Contest) -> bool:
    return any(set(each.problem.kinds) & set(SIDE_PATHS) for each in held.solutions)


def _has_far_point(held: contest.Contest) -> bool:
    """Up to a tenth of `LOST`, the rule changes a point's pull by under 2 %."""
    best = held.solutions[0]
    return bool(np.any(abs(best.residuals) > solver.LOST / 10 * best.scale * held.points.tolerance))


_NEVER = property(lambda self: False)
RULES = (
    Rule("A side path's curves have a price", solver, "CARRIED_COST", 0.0, _has_side_path),
    Rule("Lost points stop pulling", solver, "LOST", inf, _has_far_point),
    Rule("The model's own error", solver, "MODEL_FREEDOM", inf),
    Rule(
        "Low barriers must be called for",
        verdict,
        "called_for",
        _excusing(lambda name: name not in ASSUMPTIONS),
    ),
    Rule(
        "A layer or thermometer must be called for",
        verdict,
        "called_for",
        _excusing(lambda name: name in ASSUMPTIONS),
    ),
    Rule("A law that shrinks to a simpler one is idle", solver.RivalSolution, "is_idle", _NEVER),
    Rule("An odd slope widens the interval", interval, "demanded_by_slope", lambda slope: (0, 0)),
    Rule("A barrier may not hide behind lower ones", interval, "_seen", lambda solution: 1.0),
    Rule("A layer widens the interval", interval, "_valley", lambda solution: (0, 0)),
    Rule("No name at a physical limit", verdict.RivalVerdict, "is_strained", _NEVER),
    Rule("No name on few curves", summary, "TEMPERATURES_TO_NAME", 0),
    Rule("No name for a rough fit", summary, "MISFIT_TO_NAME", inf),
    Rule("No name if it may be cells in series", remarks, "may_be_cells", lambda fits: False),
    Rule("No candidate misses the current", verdict, "LARGEST_MISFIT", inf),
)


def gain(on: Outcome, off: Outcome) -> int:
    """1 if a rule helps, −1 if it harms, or 0. The gravest difference decides."""

    def merits(outcome: Outcome) -> tuple[bool, ...]:
        wrong, among, alone, held, _ = outcome.figures
        return not wrong, among, held, alone, outcome.named is not None

    if merits(on) != merits(off):
        return 1 if merits(on) > merits(off) else -1
    *_, held, ours = on.figures
    theirs = off.figures[-1]
    narrow, wide = sorted((ours, theirs))
    if held and narrow < min(NARROWER_SHARE * wide, wide - NARROWER_BY):
        return 1 if ours < theirs else -1
    return 0


def _remembering(function: Callable, key: Callable) -> Callable:
    known = {}

    def remembered(*arguments):
        if (at := key(*arguments)) not in known:
            known[at] = function(*arguments)
        return known[at]

    remembered.known = known
    return remembered


@np.errstate(all="ignore")
def outcomes(family: Family) -> tuple[Outcome, list[Outcome]]:
    """With every rule, and without each. Fits are made again only if the rule changes them."""
    hold, read = fitting.hold_contest, fitting.with_other_readings
    held = _remembering(
        hold, lambda rivals, points, setting: (rivals[0].name, points.temperature.tobytes())
    )
    profile = _remembering(interval._profile, lambda *given: (*given, interval._seen))
    with (
        patch.object(fitting, "hold_contest", held),
        patch.object(interval, "_profile", profile),
        # Which parasitics are mentioned changes none of the figures.
        patch.object(contest.Contest, "led_by", lambda self, best: self),
        patch.object(fitting, "with_other_readings", wraps=read) as reading,
    ):
        on, without = judge(family), []
        for rule in RULES:
            refit = any(map(rule.changes_fits, held.known.values()))
            with (
                patch.object(rule.owner, rule.name, rule.off),
                patch.object(fitting, "hold_contest", hold if refit else held),
            ):
                without.append(outcome_of(family, read(*reading.call_args.args).conclusion))
    return on, without


def _gains(sets: Sequence[str], each: bool) -> Iterator[list[int]]:
    """Each rule's gain, family by family."""
    families = [family for name in sets for family in SETS[name][1]()]
    with ProcessPoolExecutor() as processes:
        for on, without in processes.map(outcomes, families):
            gains = [gain(on, off) for off in without]
            if each:
                print(on, flush=True)
                for rule, off, sign in zip(RULES, without, gains, strict=True):
                    if sign:
                        print(f"  {'helps' if sign > 0 else 'harms'}: {rule.title}. Off: {off}")
            yield gains


def measure(sets: Sequence[str] = TRIED_ON, each: bool = False) -> list[Row]:
    if "tuning" in sets and not find_spec("devsim"):
        return [('DEVSIM is installed: pip install ".[benchmark]"', 0, ">= 1")]
    table = np.array(list(_gains(sets, each))).reshape(-1, len(RULES))
    return [
        (
            f"{rule.title}: of {len(gains)} families it harms {np.sum(gains < 0)}, and helps",
            int(np.sum(gains > 0)),
            ">= 2",
        )
        for rule, gains in zip(RULES, table.T, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", help=f"any of {', '.join(TRIED_ON)}; all by default")
    sets = parser.parse_args().sets or TRIED_ON
    if not set(sets) <= set(TRIED_ON):
        parser.error(f"choose from {', '.join(TRIED_ON)}")
    for what, figure, target in measure(sets, each=True):
        print(f"{what:84} {figure:3}  {target}")


if __name__ == "__main__":
    main()
