"""Everything that can be known about a plan before an output goes on."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ivtlab.core.errors import InstrumentError
from ivtlab.core.units import format_duration, format_quantity
from ivtlab.instruments.driver import Supervisor
from ivtlab.instruments.sources.smu import HAZARDOUS_VOLTAGE
from ivtlab.instruments.trace import TraceFile
from ivtlab.procedures.bench.bench import Bench, simulate, sources
from ivtlab.procedures.bench.own_drivers import driver_warnings
from ivtlab.procedures.plan import Plan, parse_plan
from ivtlab.procedures.plans.keys import MANUAL
from ivtlab.procedures.plans.summary import plan_lines
from ivtlab.procedures.plans.timing import estimate_duration

__all__ = ["PlanCheck", "check_plan", "estimate_duration", "plan_warnings"]

HOT = 400.0
"""Above this, a plan should say what its sample can bear [K]."""
LIQUID_NITROGEN = 77.0
"""A lower number is often one in °C, or out of the cryostat's reach [K]."""
LIQUID_HELIUM = 4.2
"""No usual stage gets colder with its heater off [K]."""


@dataclass(frozen=True)
class PlanCheck:
    plan: Plan
    identities: dict[str, str]
    """Each instrument's identity, by role: "smu", and "controller" if there is one."""
    addresses: dict[str, str]
    terminals: str | None
    """Front or rear, where the source has both."""
    temperature: float | None
    """Of the stage now [K]."""
    warnings: tuple[str, ...]
    duration: float
    """On a real bench [s]."""
    line_frequency: float | None = None
    """As the source is set [Hz]."""
    after_off: str = ""
    """How a shutdown leaves the stage, if "the heater is off" does not say it."""

    def lines(self) -> dict[str, str]:
        """What was found and what the plan will do, by their titles."""
        plan, planned = self.plan, plan_lines(self.plan, self.after_off)
        lines = {"sample": planned["sample"]}
        for role, identity in self.identities.items():
            lines[role] = f"{identity} at {self.addresses[role]}"
        lines["wiring"] = "four-wire" if plan.smu.four_wire else "two-wire"
        if self.terminals:
            lines["wiring"] += f", {self.terminals} terminals"
        if self.line_frequency:
            lines["wiring"] += f"; the source is set for {self.line_frequency:g} Hz mains"
        lines |= planned
        if self.temperature:
            lines["grid"] += f"; the stage is at {self.temperature:.2f} K"
        lines["time"] = f"about {format_duration(self.duration)}"
        if plan.bench.controller == MANUAL:
            lines["time"] += ", and your changes of temperature"
        if plan.bench.simulate:
            lines["time"] += " of simulated time"
        return lines


def check_plan(plan_text: str, folder: Path | None = None, trace: Path | None = None) -> PlanCheck:
    """Validate a plan and try its settings on its instruments, with the output off.

    `folder` is the plan file's, and `trace` a file for every message.
    Raises `InvalidPlan` or `InstrumentError`.
    """
    plan = parse_plan(plan_text)
    simulated = simulate(plan, folder)
    supervisor = Supervisor(simulated.clock if simulated else None)
    supervisor.trace = TraceFile(trace) if trace else None
    try:
        bench = Bench(plan, supervisor, simulated)
        if problems := bench.shutdown():
            raise InstrumentError(" ".join(problems))
    finally:
        supervisor.end_trace()
    noted = (message for _, _, message in supervisor.notes)
    return PlanCheck(
        plan,
        bench.identities,
        bench.addresses,
        bench.smu.terminals,
        bench.temperature,
        (*noted, *plan_warnings(plan), *bench_warnings(bench)),
        estimate_duration(plan, bench.temperature),
        bench.smu.driver.found.get("line_frequency_Hz"),
        bench.controller.driver.after_off if bench.controller else "",
    )


def bench_warnings(bench: Bench) -> Iterator[str]:
    """What the user should know about the instruments as they were found."""
    plan, controller = bench.plan, bench.controller
    for name, source in sources(plan).items():
        if (granted := bench.compliances[name]) < 0.99 * source.limit:
            lower, asked = (format_quantity(each, "A") for each in (granted, source.limit))
            yield f"The {bench.smu.name} limits the {name} sweep to {lower}, in place of {asked}."
        yield from bench.smu.driver.cautions(source, name)
    if not controller:
        return
    # A user's driver has words of its own only for a stage with no heater to switch off.
    has_heater = not (plan.controller.driver and controller.driver.after_off)
    coldest = plan.limits.min_temperature or 0.0
    if has_heater and coldest > LIQUID_HELIUM and not plan.temperature.leave_at:
        yield (
            "The heater goes off at the end, and a cryostat then cools the sample past "
            f"limits.min_temperature, {coldest:g} K. Give temperature.leave_at to prevent that."
        )
    treatment = "ivtlab neither watches it nor switches it off"
    if controller.driver.stops_other_heaters:
        treatment = "Stopping one loop stops all, so that goes off with the run's heater"
    for name in bench.other_heaters:
        yield f"The {controller.name} has {name} on. {treatment}."
    for limit in controller.driver.limits:
        if not limit.binding and limit.kelvin <= max(plan.temperature.setpoints()):
            yield (
                f"The plan passes {limit.kelvin:g} K, {limit.name}. That sensor does not seem to "
                "follow the stage; if it does get there, the heater goes off and the run ends."
            )
    if (fastest := max(controller.driver.zone_ramps, default=0)) > plan.temperature.ramp:
        yield f"The controller's zones ramp at up to {fastest:g} K/min, faster than the plan."


def plan_warnings(plan: Plan) -> Iterator[str]:
    """What is allowed, but may not be what the user meant."""
    rules, device = plan.temperature, plan.sample.device()
    setpoints = rules.setpoints()
    yield from driver_warnings(plan)
    if rules.stop and abs(setpoints[-1] - rules.stop) > 1e-6:
        yield f"The steps miss temperature.stop: the last temperature is {setpoints[-1]:g} K."
    if max(setpoints) > HOT and "max_temperature" not in plan.limits.model_fields_set:
        yield f"The plan reaches {max(setpoints):g} K: can the sample and its contacts bear that?"
    if min(setpoints) < LIQUID_NITROGEN and not plan.limits.min_temperature:
        yield (
            f"The plan goes down to {min(setpoints):g} K, below liquid nitrogen. If the stage "
            "reaches that, say so with limits.min_temperature."
        )
    if plan.smu.four_wire and plan.smu.lead_resistance:
        yield "Four wires leave the leads out already, and smu.lead_resistance is taken off too."
    for name, sweep in plan.sweeps().items():
        if (fixed := plan.smu.current_range) and fixed < sweep.compliance:
            yield f"The {name} sweep ends at smu.current_range, {format_quantity(fixed, 'A')}."
        last = sweep.voltages()[-1]
        if abs(last - sweep.stop) > 1e-9 and not getattr(sweep, "adaptive", False):
            yield f"The steps miss {name}.stop: the sweep ends at {last:g} V."
        if abs(sweep.stop) > HAZARDOUS_VOLTAGE:
            yield f"{name}.stop is {sweep.stop:g} V, which is dangerous to touch."
    if device.junction == "schottky" and device.log_emission(setpoints[0]) is None:
        yield "Without sample.area, and sample.material or richardson, there is no barrier height."
