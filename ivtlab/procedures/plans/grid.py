"""A run's temperatures: those of its plan, and then those that the user has added."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ivtlab.core.curve import Branch
from ivtlab.core.errors import IvtlabError, PlanError
from ivtlab.core.formatting import temperature_list
from ivtlab.procedures.plan import Plan, parse_plan, read_plan_text
from ivtlab.procedures.plans.adjusting import ADJUSTABLE, adjusted_plan
from ivtlab.storage.store import Store

SINGLE_SWEEP = "single sweep"
"""The kind of event that marks a run as one sweep, which does not visit its plan's grid."""
PLAN_FILE = "plan file"
"""The kind of event whose message is the path that a run's plan was read from."""
SAME_TEMPERATURE = 6
"""Decimals of a kelvin. 76.85 °C and 350 K differ beyond them."""

Curves = list[tuple[Branch, int]]
"""Each by its branch and its repeat."""

_GRID = ("temperature.start", "temperature.stop", "temperature.step", "temperature.points")


def run_setpoints(plan: Plan, store: Store, run_id: int) -> list[float]:
    """Every temperature of a run, in the order of its steps [K]."""
    planned = [] if store.runs.messages(run_id, SINGLE_SWEEP) else plan.temperature.setpoints()
    return planned + store.runs.added_temperatures(run_id)


def missing_curves(plan: Plan, store: Store, run_id: int) -> dict[int, Curves]:
    """What a run has still to measure, by its step."""
    done = {(each.step, each.branch, each.repeat) for each in store.curves.complete(run_id)}
    wanted = [(name, at) for name, sweep in plan.sweeps().items() for at in range(sweep.repeats)]
    steps = range(len(run_setpoints(plan, store, run_id)))
    missing = {step: [each for each in wanted if (step, *each) not in done] for step in steps}
    return {step: curves for step, curves in missing.items() if curves}


def missing_setpoints(plan: Plan, store: Store, run_id: int) -> list[float]:
    """The temperatures at which a run has still to measure, in order [K]."""
    setpoints = run_setpoints(plan, store, run_id)
    return [setpoints[step] for step in missing_curves(plan, store, run_id)]


def with_setpoints(plan: Plan, setpoints: Sequence[float]) -> Plan:
    """The plan with these temperatures in place of its grid. They are not checked."""
    grid = {"start": None, "stop": None, "step": None, "points": list(setpoints)}
    return plan.model_copy(update={"temperature": plan.temperature.model_copy(update=grid)})


def not_yet_added(plan: Plan, store: Store, run_id: int, kelvins: Sequence[float]) -> list[float]:
    """The temperatures less those that were added and still wait, so a command can be repeated."""
    setpoints = run_setpoints(plan, store, run_id)
    first_added = len(setpoints) - len(store.runs.added_temperatures(run_id))
    steps = [step for step in missing_curves(plan, store, run_id) if step >= first_added]
    return _without(kelvins, [setpoints[step] for step in steps])


def _without(kelvins: Sequence[float], others: Sequence[float]) -> list[float]:
    """The list with one occurrence removed for each of `others`."""
    left, kept = Counter(round(kelvin, SAME_TEMPERATURE) for kelvin in others), []
    for kelvin in (round(each, SAME_TEMPERATURE) for each in kelvins):
        left[kelvin] -= 1
        if left[kelvin] < 0:
            kept.append(kelvin)
    return kept


@dataclass(frozen=True)
class PlanEdits:
    """How an edited plan differs from the stored one, which a resumed run follows."""

    keys: tuple[str, ...]
    """Such as "temperature.stop"."""
    new_temperatures: tuple[float, ...]
    """In the edited grid, but not in the run [K]."""
    message: str


def plan_edits(
    store: Store,
    run_id: int,
    edited_text: str,
    name: str = "The plan",
    adding: Sequence[float] = (),
    adjusted: Plan | None = None,
) -> PlanEdits | None:
    """What a resume would ignore in an edited plan; None if nothing.

    `adding` are the temperatures [K] that are about to be added to the run, and `adjusted`
    is the plan that it is about to follow.
    """
    stored = parse_plan(store.runs.get(run_id).plan or "")
    ignored = "A resumed run follows the plan that it began with."
    try:
        edited = parse_plan(edited_text)
    except PlanError:
        return PlanEdits((), (), f"{name} has been edited, and now has a mistake. {ignored}")
    before, after = _by_key(stored), _by_key(edited)
    keys = [key for key in {**before, **after} if before.get(key) != after.get(key)]
    followed = _by_key(adjusted or parse_plan(adjusted_plan(store, run_id)))
    keys = [key for key in keys if followed.get(key) != after.get(key)]
    planned, wanted = stored.temperature.setpoints(), edited.temperature.setpoints()
    added = [*store.runs.added_temperatures(run_id), *adding]
    new = _without(wanted, [*planned, *added])
    if added and not new and not _without(planned, wanted):
        # The added temperatures are the edit of the grid.
        keys = [key for key in keys if key not in _GRID]
    if not keys:
        return None
    # A table that has come or gone is named once, and not by each of its keys.
    keys = list(dict.fromkeys(k if k in before and k in after else k.split(".")[0] for k in keys))
    message = f"{name} has been edited since the run began: {', '.join(keys)}. {ignored}"
    if new:
        message += f" It does not measure {temperature_list(new)} unless you use resume --add."
    if adjustable := [key for key in keys if key in ADJUSTABLE]:
        message += f" resume --set changes {', '.join(adjustable)}."
    return PlanEdits(tuple(keys), tuple(new), message)


def same_plan(one: Plan, other: Plan) -> bool:
    """Whether two plans differ in nothing but the keys that a run fills in."""
    return _by_key(one) == _by_key(other)


def _by_key(plan: Plan) -> dict[str, object]:
    values = {
        f"{table}.{key}": value
        for table, keys in plan.model_dump().items()
        for key, value in (keys or {}).items()
    }
    # A run fills these in before it stores its plan.
    return values | {"bench.simulate": bool(plan.bench.simulate), "smu.terminals": None}


def plan_file_edits(
    store: Store, run_id: int, adding: Sequence[float] = (), adjusted: Plan | None = None
) -> PlanEdits | None:
    """The edits in the file that a run's plan came from, if that is known and still there."""
    for path in map(Path, store.runs.messages(run_id, PLAN_FILE)):
        try:
            text = read_plan_text(path) if path.is_file() else None
        except (IvtlabError, OSError):
            text = None
        if text is not None:
            return plan_edits(store, run_id, text, path.name, adding, adjusted)
    return None
