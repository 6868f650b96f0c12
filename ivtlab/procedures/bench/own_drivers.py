"""The drivers of the user's own that a plan names, and what to check before they are trusted."""

from collections.abc import Iterator

from ivtlab.core.errors import InputError, InstrumentError
from ivtlab.instruments.controllers.controller import StageReading
from ivtlab.instruments.controllers.driving import StageDriver
from ivtlab.instruments.driver import Supervisor
from ivtlab.instruments.outside.finding import UserDriver, available_drivers
from ivtlab.procedures.plan import Plan
from ivtlab.procedures.plans.key_types import InvalidPlan

CRYOGENIC = 70.0
"""A stage that nitrogen cools reads more, and a room in °C reads less [K]."""
WARM_PLAN = 250.0
"""A plan that stays above this may be for an oven, whose driver might read in °C [K]."""
HOT_IN_CELSIUS = 200.0
"""With such a plan, a reading below this is more likely an oven's °C than kelvin."""
FAR_ABOVE = 50.0
"""A first reading this far above the sample's limit is in some other unit [K]."""


def own_drivers(plan: Plan, supervisor: Supervisor) -> dict[str, UserDriver]:
    """Load the user's drivers that the plan names, by role. Nothing else of theirs is imported."""
    names = {"smu": plan.smu.driver, "controller": plan.controller.driver}
    if not any(names.values()):
        return {}
    available, found, problems = available_drivers(), {}, {}
    for role, name in names.items():
        try:
            if name:
                found[role] = available.get(role, name)
        except InputError as error:
            problems[f"{role}.driver"] = str(error)
    if problems:
        raise InvalidPlan(problems)
    for problem in available.problems:
        supervisor.note("warning", "driver", problem)
    return found


def require_kelvin(plan: Plan, driver: StageDriver, reading: StageReading) -> None:
    """Refuse a first reading that seems to be in another unit.

    A driver that passes °C through both ways would heat the sample 273 K too far, and every
    reading would agree with the setpoint.
    """
    limits, coldest = plan.limits, min(plan.temperature.setpoints())
    least = HOT_IN_CELSIUS if coldest >= WARM_PLAN else CRYOGENIC if coldest >= CRYOGENIC else 0.0
    if driver.temperature_range:
        least = driver.temperature_range[0] - FAR_ABOVE
    least = min(least, limits.min_temperature or least)
    readings = {"temperature": reading.temperature, "sample_temperature": reading.sample}
    for method, kelvin in readings.items():
        returned = f"{method}() of the driver {driver.name!r} returned {kelvin or 0:g}"
        if kelvin and kelvin < least:
            raise InstrumentError(
                f"{returned}, which looks like °C. It must return kelvin. If the stage really is "
                "that cold, give the driver a temperature_range that includes it."
            )
        if kelvin and kelvin > limits.max_temperature + FAR_ABOVE:
            raise InstrumentError(
                f"{returned}, far above limits.max_temperature, {limits.max_temperature:g} K. "
                "Check that it returns kelvin, and that the sensor is connected."
            )


def driver_warnings(plan: Plan) -> Iterator[str]:
    """Warnings for a bench that is part simulated and part the user's own."""
    if not plan.bench.simulate or not (plan.smu.driver or plan.controller.driver):
        return
    if not plan.smu.driver:
        yield "The source and the diode are simulated, so the curves are not your sample's."
    elif not (plan.controller.driver or plan.bench.controller):
        yield "The stage is simulated, so the temperatures are not your sample's."
    if (plan.bench.speed or 1) > 1:
        yield (
            f"bench.speed makes every ramp and wait {plan.bench.speed:g} times as fast. Remove it "
            "if your driver leads to a real instrument."
        )
