"""What a plan's keys must satisfy together. Each rule yields the key at fault and a sentence."""

from collections.abc import Iterator

from ivtlab.core.units import format_quantity
from ivtlab.procedures.plans.keys import MANUAL, NO_CONTROLLER, PlannedConnection
from ivtlab.procedures.plans.whole_plan import Plan

Problems = Iterator[tuple[str, str]]

MOST_TEMPERATURES = 10_000
MOST_POINTS = 100_000
"""In one sweep."""
SHORTEST_STEP = 1e-6
"""[V]"""

_BUILT_IN_KEYS = {
    "smu": ("channel", "return_channel", "terminals", "current_range", "lowest_range"),
    "controller": ("loop", "heater_range", "board", "sample_input"),
}


def contradictions(plan: Plan) -> Problems:
    """Keys that cannot hold together."""
    yield from _bench(plan)
    yield from _own_drivers(plan)
    yield from _grid(plan)
    for name, sweep in plan.sweeps().items():
        span, step = abs(sweep.stop), format_quantity(sweep.step, "V")
        if not span:
            yield f"{name}.stop", "The sweep starts at 0 V: give the voltage at which it ends."
        elif sweep.step > span:
            yield f"{name}.step", f"{step} is more than the whole sweep to {sweep.stop:g} V."
        elif sweep.step < SHORTEST_STEP:
            yield f"{name}.step", f"{step} is finer than any source can set: take 1 uV or more."
        elif span / sweep.step > MOST_POINTS:
            yield f"{name}.step", f"{step} makes over {MOST_POINTS} points: take a longer step."
    if plan.reverse and plan.reverse.stop * plan.forward.stop > 0:
        yield "reverse.stop", f"It has the sign of forward.stop: write {-plan.reverse.stop:g} V."
    if plan.smu.return_channel == plan.smu.channel:
        yield "smu.return_channel", "It is the same as smu.channel: give the sample's other SMU."
    if plan.smu.current_range and plan.smu.lowest_range:
        yield "smu.lowest_range", "Only autoranging has one: remove it, or smu.current_range."
    if plan.probe and plan.probe.current > plan.forward.compliance:
        current, limit = (
            format_quantity(each, "A") for each in (plan.probe.current, plan.forward.compliance)
        )
        yield "probe.current", f"{current} is above forward.compliance, {limit}: lower it."


def _bench(plan: Plan) -> Problems:
    bench = plan.bench
    by_hand = bench.controller in (MANUAL, NO_CONTROLLER)
    own_smu, own_controller = plan.smu.driver, plan.controller.driver
    if own_smu and not bench.smu:
        yield "bench.smu", f"Give the address that the driver {own_smu!r} needs."
    elif own_controller and (by_hand or not bench.controller):
        yield "bench.controller", f"Give the address that the driver {own_controller!r} needs."
    elif bench.simulate:
        if bench.smu and not own_smu:
            yield "bench.simulate", "Give either this or the instruments' addresses, not both."
        elif bench.controller and not (by_hand or own_controller):
            choices = f'"{MANUAL}" or "{NO_CONTROLLER}"'
            yield "bench.controller", f"Beside simulate it is {choices}, not {bench.controller!r}."
    elif not bench.smu:
        yield "bench.smu", 'Give its VISA address, such as "GPIB0::24::INSTR", or set simulate.'
    elif not bench.controller:
        yield "bench.controller", f'Give its VISA address, or "{MANUAL}" or "{NO_CONTROLLER}".'
    elif bench.controller == bench.smu and not (own_smu and own_controller):
        yield "bench.controller", f"{bench.smu} is the address of bench.smu: give its own."
    elif bench.speed:
        yield "bench.speed", "Only a simulated bench has a speed: remove it."
    if bench.gpib_adapter and not bench.gpib_adapter.upper().startswith("PRLGX"):
        yield "bench.gpib_adapter", 'It is a Prologix address, such as "PRLGX-ASRL0::3::INTFC".'
    elif bench.gpib_adapter and (bench.simulate or bench.visa_library not in (None, "@py")):
        yield "bench.gpib_adapter", "It needs pyvisa-py and real instruments: remove one of them."
    if by_hand and plan.controller.sample_input:
        yield "controller.sample_input", "Only a controller can read it: remove it."
    if by_hand and plan.temperature.leave_at:
        yield "temperature.leave_at", "Only a controller can do this: remove it."


def _own_drivers(plan: Plan) -> Problems:
    """Keys that would seem to have an effect, though a user's driver is never told of them."""
    link = [name for name in PlannedConnection.model_fields if name != "timeout"]
    for role, names in _BUILT_IN_KEYS.items():
        table = getattr(plan, role)
        for name in (*link, *names) if table.driver else ():
            if getattr(table, name) != type(table).model_fields[name].default:
                advice = f"set it in the driver {table.driver!r}, and remove it here"
                yield f"{role}.{name}", f"Only ivtlab's own drivers use this key: {advice}."


def _grid(plan: Plan) -> Problems:
    rules = plan.temperature
    absent = [name for name in ("start", "stop", "step") if getattr(rules, name) is None]
    one_temperature = rules.start is not None and rules.start == rules.stop
    if rules.points and len(absent) < 3:
        yield "temperature.points", "Give either this or start, stop and step, not both."
    elif absent and not (rules.points or one_temperature):
        yield f"temperature.{absent[0]}", "Give start, stop and step, or else a list of points."
    elif (
        rules.step and abs((rules.stop or 0) - (rules.start or 0)) > rules.step * MOST_TEMPERATURES
    ):
        yield "temperature.step", f"{rules.step:g} K makes over {MOST_TEMPERATURES} temperatures."
    elif plan.bench.controller == NO_CONTROLLER and len(set(rules.setpoints())) > 1:
        yield "bench.controller", f'"none" holds one temperature: for several, write "{MANUAL}".'
    if rules.dwell >= rules.timeout:
        yield "temperature.timeout", f"It must be longer than the dwell, {rules.dwell:g} s."
    if rules.band >= rules.runaway:
        yield "temperature.runaway", f"It must be wider than the band, {rules.band:g} K."


def temperature_targets(plan: Plan) -> Iterator[tuple[str, float]]:
    """Every temperature that bounds what the stage is asked for [K], with its key."""
    for name in ("start", "stop", "leave_at"):
        if kelvin := getattr(plan.temperature, name):
            yield f"temperature.{name}", kelvin
    for kelvin in plan.temperature.points or ():
        yield "temperature.points", kelvin


def excesses(plan: Plan) -> Problems:
    """Keys that ask more of the sample than its limits allow."""
    limits = plan.limits
    asked = [("temperature.ramp", plan.temperature.ramp, "ramp", "K/min")]
    for branch, sweep in plan.sweeps().items():
        asked += [
            (f"{branch}.stop", abs(sweep.stop), "voltage", "V"),
            (f"{branch}.compliance", abs(sweep.stop) * sweep.compliance, "power", "W"),
            (f"{branch}.compliance", sweep.compliance, "current", "A"),
        ]
    for name, kelvin in temperature_targets(plan):
        asked.append((name, kelvin, "max_temperature", "K"))
        if kelvin < (coldest := limits.min_temperature or 0):
            yield name, f"{kelvin:g} K is below limits.min_temperature, {coldest:g} K: raise it."
    for name, value, limit, unit in asked:
        if value > (most := getattr(limits, limit)) * (1 + 1e-9):
            what = "stop × compliance = " if limit == "power" else ""
            yield (
                name,
                f"{what}{format_quantity(value, unit, 6)} is above the sample's limit of "
                f"{format_quantity(most, unit, 6)}. Lower it, or raise {limit} under [limits] if "
                "the sample can bear it.",
            )
