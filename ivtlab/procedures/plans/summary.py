"""What a plan will do to its sample, in the lines that the terminal and the GUI show beforehand."""

from ivtlab.core.units import format_quantity
from ivtlab.procedures.plan import Plan
from ivtlab.procedures.plans.keys import MANUAL, NO_CONTROLLER


def stage_after_shutdown(plan: Plan, after_off: str | None) -> str:
    """A clause on how a shutdown leaves the stage.

    `after_off` is the connected driver's own clause, or None before it has been connected.
    """
    if after_off is None and plan.controller.driver:
        return f"the stage is as off() of the driver {plan.controller.driver!r} leaves it"
    return after_off or "the heater is off"


def plan_lines(plan: Plan, after_off: str | None = None) -> dict[str, str]:
    """By their titles: the sample, the grid, each sweep, and what becomes of the stage."""
    setpoints, leave_at = plan.temperature.setpoints(), plan.temperature.leave_at
    area = f", {size:g} cm2" if (size := plan.sample.device().area_cm2) else ""
    lines = {"sample": plan.sample.name + area, "grid": f"{setpoints[0]:g} K"}
    if setpoints[1:]:
        first, last = setpoints[0], setpoints[-1]
        lines["grid"] = f"{len(setpoints)} temperatures, {first:g} K to {last:g} K"
        if (min(setpoints), max(setpoints)) != (min(first, last), max(first, last)):
            lines["grid"] += f", between {min(setpoints):g} K and {max(setpoints):g} K"
    for branch, sweep in plan.sweeps().items():
        adaptive = getattr(sweep, "adaptive", False)
        steps = "adaptive steps" if adaptive else f"steps of {format_quantity(sweep.step, 'V')}"
        limit = format_quantity(sweep.compliance, "A")
        lines[branch] = f"0 to {sweep.stop:g} V in {steps}, at most {limit}"
    if plan.bench.controller not in (MANUAL, NO_CONTROLLER):
        shut_down = stage_after_shutdown(plan, after_off)
        lines["afterwards"] = f"the stage goes to {leave_at:g} K" if leave_at else shut_down
    return lines


def drives_instruments(plan: Plan) -> bool:
    """Whether anything but the simulated bench would be driven. A user's own driver may be real."""
    return not plan.bench.simulate or bool(plan.smu.driver or plan.controller.driver)
