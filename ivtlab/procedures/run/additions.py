"""Check the temperatures that a user adds to a run, and store them."""

import math
from collections.abc import Sequence
from numbers import Real

from ivtlab.core.errors import InputError
from ivtlab.core.formatting import temperature_list
from ivtlab.procedures.bench.bench import Bench
from ivtlab.procedures.bench.checking import plan_warnings
from ivtlab.procedures.plan import Plan
from ivtlab.procedures.plans.grid import SAME_TEMPERATURE, run_setpoints, with_setpoints
from ivtlab.procedures.plans.keys import NO_CONTROLLER
from ivtlab.storage.store import Store


def within_limits(plan: Plan, kelvins: Sequence[float]) -> list[float]:
    """The temperatures as they are stored [K]. Raises if the plan's limits forbid one."""
    coldest, hottest = plan.limits.min_temperature or 0.0, plan.limits.max_temperature
    remedy = "A run keeps its limits: if the sample can bear it, start a new run with wider ones."
    for kelvin in kelvins:
        if not isinstance(kelvin, Real) or isinstance(kelvin, bool):
            raise InputError(f"A temperature is a number of kelvin, not {kelvin!r}.")
        reason = ""
        if not 1e-3 <= kelvin < math.inf:
            reason = "no stage reaches it."
        elif kelvin > hottest * (1 + 1e-9):
            reason = f"it is above the run's limits.max_temperature, {hottest:g} K. {remedy}"
        elif kelvin < coldest:
            reason = f"it is below the run's limits.min_temperature, {coldest:g} K. {remedy}"
        elif plan.bench.controller == NO_CONTROLLER:
            fixed = plan.temperature.setpoints()[0]
            if round(kelvin - fixed, SAME_TEMPERATURE):
                reason = f'with bench.controller = "none", the run stays at {fixed:g} K.'
        if reason:
            raise InputError(f"{kelvin:g} K cannot be added: {reason}")
    return [round(float(kelvin), SAME_TEMPERATURE) for kelvin in kelvins]


def check_controller(bench: Bench, kelvins: Sequence[float]) -> None:
    """Refuse temperatures past the controller's limits. It sends nothing, so any thread may ask."""
    if bench.controller and kelvins:
        for _, objection in bench.controller.objections(max(kelvins), bench.plan.temperature.ramp):
            raise InputError(objection)
        if too_cold := bench.controller.too_cold(min(kelvins)):
            raise InputError(too_cold)


def store_additions(
    plan: Plan, store: Store, run_id: int, when: float, kelvins: Sequence[float]
) -> None:
    """Store added temperatures [K], with the warnings that they would have got in the plan."""
    if not kelvins:
        return
    store.runs.add_temperatures(run_id, when, kelvins)
    added = f"Added {temperature_list(kelvins)} to the end of the run."
    store.runs.log_event(run_id, when, "info", "added", added)
    told = store.runs.messages(run_id, "plan")
    for warning in plan_warnings(with_setpoints(plan, run_setpoints(plan, store, run_id))):
        if warning not in told:
            store.runs.log_event(run_id, when, "warning", "plan", warning)
