"""A plan's instruments: connect them, check the plan against them, and leave them safe."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from filelock import Timeout

from ivtlab.core.errors import InstrumentError, PlanError
from ivtlab.instruments.claims import claim
from ivtlab.instruments.connecting import connect
from ivtlab.instruments.controllers.controller import StageReading, TemperatureController
from ivtlab.instruments.controllers.driving import Loop
from ivtlab.instruments.driver import Recovering, Stopped, Supervisor, cause
from ivtlab.instruments.links import PROLOGIX_WAIT, PrologixAdapter
from ivtlab.instruments.outside.hosting import HostedSource, HostedStage
from ivtlab.instruments.simulated.bench import SimulatedBench, load_config
from ivtlab.instruments.simulated.config import SHIPPED
from ivtlab.instruments.sources.settings import SourceSettings, Wiring
from ivtlab.instruments.sources.smu import CHARGED, SourceMeasureUnit
from ivtlab.procedures.bench.own_drivers import own_drivers, require_kelvin
from ivtlab.procedures.plan import Plan
from ivtlab.procedures.plans.key_types import InvalidPlan
from ivtlab.procedures.plans.keys import MANUAL, NO_CONTROLLER, PlannedConnection, PlannedSweep
from ivtlab.procedures.plans.rules import temperature_targets

SHORT_RETRY_WAITS = (0.2, 2.0)
"""On connecting and in a shutdown, when someone may be waiting to be told [s]."""
LAST_STEP = 2.0
"""How far the setpoint may jump to `leave_at` on a stage that ivtlab has to ramp [K]."""


class ShutdownUnconfirmed(InstrumentError):
    """The output may still be on, or the sample charged."""


def simulate(
    plan: Plan, folder: Path | None = None, resistor: float | None = None
) -> SimulatedBench | None:
    """The plan's simulated bench, if it has one. Its YAML file is looked for from `folder`.

    A shipped bench gets the `resistor` [ohm] in place of its diode. A user's file says what it has.
    """
    if not plan.bench.simulate:
        return None
    # A user's driver may lead to a real instrument, whose ramp must take real time.
    speed = plan.bench.speed or (1.0 if plan.smu.driver or plan.controller.driver else None)
    try:
        changes = {"resistor_ohm": resistor} if resistor and plan.bench.simulate in SHIPPED else {}
        return SimulatedBench(load_config(plan.bench.simulate, folder, **changes), speed)
    except PlanError as error:
        raise InvalidPlan({"bench.simulate": str(error)}) from None


def source_for(plan: Plan, sweep: PlannedSweep) -> SourceSettings:
    smu, drive = plan.smu, (abs(sweep.stop), sweep.compliance, sweep.nplc, sweep.delay)
    return SourceSettings("voltage", *drive, smu.averages, smu.current_range, smu.lowest_range)


def sources(plan: Plan) -> dict[str, SourceSettings]:
    """Each way in which the plan drives the sample, by the name of its table."""
    found: dict[str, SourceSettings] = {
        name: source_for(plan, sweep) for name, sweep in plan.sweeps().items()
    }
    if plan.probe:
        forward = plan.forward
        found["probe"] = SourceSettings(
            "current", abs(forward.stop), plan.probe.current, forward.nplc, 0.0, plan.smu.averages
        )
    return found


class Bench:
    """A plan's instruments, connected and proved able to carry it out, with the output off.

    Nothing is changed on the controller until a run asks it for a temperature.
    """

    smu: SourceMeasureUnit

    def __init__(
        self, plan: Plan, supervisor: Supervisor, simulated: SimulatedBench | None
    ) -> None:
        self.plan, self.simulated, self._supervisor = plan, simulated, supervisor
        self.controller: TemperatureController | None = None
        self.addresses: dict[str, str] = {}
        self.identities: dict[str, str] = {}
        self.compliances: dict[str, float] = {}
        """As the source has confirmed them, by the name of the plan's table [A]."""
        self.temperature: float | None = None
        """Of the stage on connection [K]."""
        self.heating = False
        """Whether the heater is the run's to switch off."""
        self.output_is_off = False
        """Set by `shutdown`, from the instrument's own word."""
        self.left_at: float | None = None
        """Set by `shutdown`, if the heater stays on to take the stage there [K]."""
        self.sensor_in_doubt = False
        """While this is so, the heater is never left on."""
        self.highest_range = 0
        """Of the heater, among those that the run has moved to or from."""
        self.other_heaters: list[str] = []
        """The controller's other outputs that were on when last asked."""
        self._unconfirmed: dict[str, str] = {}
        """In a shutdown, why each instrument is not known to be off, by its role."""
        self._held = ExitStack()
        self._prologix = None
        if plan.bench.gpib_adapter:
            self._prologix = PrologixAdapter(plan.bench.gpib_adapter)
            self._held.callback(self._prologix.close)
        in_a_run, supervisor.retry_waits = supervisor.retry_waits, SHORT_RETRY_WAITS
        try:
            if plan.bench.gpib_adapter:
                self._claim(plan.bench.gpib_adapter)
            self._connect_both()
            self._prove()
        except BaseException as error:
            if problems := self.shutdown():
                raise ShutdownUnconfirmed(f"{cause(error)}.\n{' '.join(problems)}") from error
            raise
        supervisor.retry_waits = in_a_run

    def _connect_both(self) -> None:
        smu, controller = self.plan.smu, self.plan.controller
        self._own_drivers = own_drivers(self.plan, self._supervisor)
        wiring = Wiring(smu.four_wire, smu.channel, smu.terminals, smu.return_channel)
        self.smu = SourceMeasureUnit(self._connect("smu", smu, wiring=wiring))
        self.smu.take_over()
        if self.plan.bench.controller not in (MANUAL, NO_CONTROLLER):
            loop = Loop(
                controller.loop, controller.heater_range, controller.board, controller.sample_input
            )
            connected = TemperatureController(self._connect("controller", controller, loop=loop))
            self.controller = connected
            connected.inspect()
            reading = connected.read_stage()
            if controller.driver:
                require_kelvin(self.plan, connected.driver, reading)
            self.temperature = reading.temperature
            self.place_simulated_sample(reading)
            self.other_heaters = connected.other_heaters()

    def place_simulated_sample(self, reading: StageReading) -> None:
        """Give a simulated diode the temperature of the user's own stage, if there is one."""
        if self.simulated and self.plan.controller.driver:
            self.simulated.cryostat.place(reading.sample or reading.temperature)

    def settings(self, role: str) -> dict[str, Any]:
        """How an instrument was found, for the run's record."""
        if role == "smu":
            return self.smu.driver.found | {"lead_resistance_ohm": self.plan.smu.lead_resistance}
        return self.controller.driver.found if self.controller else {}

    def _connect(self, role: str, link: PlannedConnection, **options: Any) -> Any:
        own, supervisor = self._own_drivers.get(role), self._supervisor
        if self.simulated and not own:
            address, library = self.simulated.addresses[role], self.simulated.library
        else:
            address, library = getattr(self.plan.bench, role), self.plan.bench.visa_library or ""
            library = "@py" if self._prologix else library
            if address not in self.addresses.values():
                self._claim(address)
        driver: Any
        if own and role == "smu":
            driver = HostedSource(own, address, supervisor, link.timeout, **options)
        elif own:
            driver = HostedStage(own, address, supervisor, link.timeout)
        else:
            overrides = link.model_dump(include=set(PlannedConnection.model_fields))
            driver = connect(
                role, address, library, supervisor, overrides, self._prologix, **options
            )
        self._held.callback(driver.close)
        self.addresses[role], self.identities[role] = address, driver.identity
        return driver

    def _claim(self, address: str) -> None:
        """Reserve an instrument: over GPIB, another program's `check` could spoil a run."""
        try:
            self._held.enter_context(claim(address))
        except Timeout:
            raise InstrumentError(f"Another ivtlab is using {address}: stop that first.") from None
        except OSError as error:
            message = f"Another ivtlab will not see that {address} is in use: {cause(error)}."
            self._supervisor.note("warning", "unclaimed", message)

    def _prove(self) -> None:
        if problems := dict(self._objections()):
            raise InvalidPlan(problems)
        for table, source in sources(self.plan).items():
            self.smu.configure(source)
            self.compliances[table] = self.smu.compliance

    def _objections(self) -> Iterator[tuple[str, str]]:
        driver = self.smu.driver
        keys = {"voltage": "stop", "current": "compliance", "nplc": "nplc"}
        shared_keys = {"range": "smu.current_range", "wiring": "smu.four_wire"}
        for table, source in sources(self.plan).items():
            for quantity, objection in driver.objections(source):
                if quantity in shared_keys:
                    yield shared_keys[quantity], objection
                elif table != "probe":
                    yield f"{table}.{keys[quantity]}", objection
                elif quantity == "current":
                    yield "probe.current", objection
            seconds = min(source.delay, driver.LONGEST_DELAY) + source.integration_time
            behind_prologix = self._prologix and self.addresses["smu"].upper().startswith("GPIB")
            if behind_prologix and table != "probe" and seconds > PROLOGIX_WAIT:
                limit = f"a Prologix adapter waits {PROLOGIX_WAIT:g} s at most"
                yield f"{table}.delay", f"A reading would take {seconds:.2g} s, and {limit}."
        if self.controller:
            targets = list(temperature_targets(self.plan))
            name, hottest = max(targets, key=lambda target: target[1])
            for what, objection in self.controller.objections(hottest, self.plan.temperature.ramp):
                yield "temperature.ramp" if what == "ramp" else name, objection
            name, coldest = min(targets, key=lambda target: target[1])
            if too_cold := self.controller.too_cold(coldest):
                yield name, too_cold

    def shutdown(
        self, leave_at: float | None = None, try_again: Callable[[], bool] = lambda: False
    ) -> list[str]:
        """Output off, heater off or stage on its way to `leave_at` [K], and links closed.

        Each step is tried whatever became of the others. No reply is awaited before the output is
        off, but for the discharge of a sample that was at more than a volt. While an instrument
        does not answer, `try_again` may wait and ask for another attempt. Never raises; returns
        what could not be confirmed, for the user.
        """
        self._supervisor.retry_waits = SHORT_RETRY_WAITS
        smu = getattr(self, "smu", None)
        controller = self.controller if self.heating else None
        leave_at = None if self.sensor_in_doubt else leave_at
        if controller and leave_at and not self._can_leave_at(controller, leave_at):
            leave_at = None
        switches: dict[str, tuple[Recovering, Callable[[], None]]] = {}
        if smu:
            switches["smu"] = smu.driver, smu.ramp_off
        if controller:
            switches["controller"] = controller.driver, controller.confirm_heater_off
        self._unconfirmed = dict.fromkeys(switches, "")
        problems = self._switch_off(smu, controller, leave_at)
        with suppress(BaseException):
            while (
                lost := [x for x in self._unconfirmed if switches[x][0].is_down]
            ) and try_again():
                for role in lost:
                    self._confirm_off(role, switches[role][1])
        if smu and self.output_is_off and (charged := smu.charge_warning()):
            problems.insert(0, charged)
        if controller and "controller" not in self._unconfirmed:
            with suppress(BaseException):
                self.other_heaters = controller.other_heaters()
        _attempt(self._held.close)
        return [*self.unconfirmed(reasons=True), *problems]

    def unconfirmed(self, reasons: bool = False) -> list[str]:
        """What a shutdown has not yet confirmed, in sentences for the user."""
        sentences = []
        for role, reason in self._unconfirmed.items():
            if role == "smu":
                doubt = f"THE OUTPUT MAY STILL BE ON: switch the {self.smu.name} off by hand."
            else:
                assert self.controller
                doubt = f"THE HEATER MAY STILL BE ON: check the {self.controller.name} by hand."
            sentences.append(f"{doubt} {reason}" if reasons else doubt)
        return sentences

    def _confirm_off(self, role: str, switch_off: Callable[[], None]) -> None:
        if failure := _confirm(switch_off):
            self._unconfirmed[role] = failure
        else:
            del self._unconfirmed[role]
            self.output_is_off |= role == "smu"

    def _switch_off(
        self,
        smu: SourceMeasureUnit | None,
        controller: TemperatureController | None,
        leave_at: float | None,
    ) -> list[str]:
        """The shutdown's first round. Returns a sentence if `leave_at` could not be set."""
        if smu:
            smu.driver.distrust_replies()
            ramp_failed = _confirm(smu.ramp_down)
            if smu.voltage_left <= CHARGED:
                _attempt(smu.output_off)
        if controller and not leave_at:
            _attempt(controller.heater_off)
        if smu:
            if smu.voltage_left > CHARGED:
                # A sample at a high voltage gets its ramp after all, if need be on a new link.
                _attempt(smu.ramp_off if ramp_failed else smu.discharge)
                _attempt(smu.output_off)
            smu.driver.distrust_replies()
            self._confirm_off("smu", smu.confirm_off)
        if not controller:
            return []
        controller.driver.distrust_replies()
        failure = leave_at and _confirm(lambda: self._leave_at(controller, leave_at))
        if self.left_at:
            del self._unconfirmed["controller"]
        else:
            self._confirm_off("controller", controller.confirm_heater_off)
        return [f"The stage could not be left at {leave_at:g} K. {failure}"] if failure else []

    def _can_leave_at(self, controller: TemperatureController, kelvin: float) -> bool:
        reached = controller.stepped_setpoint or self.temperature or 0.0
        if controller.driver.ramp_rates or abs(reached - kelvin) <= LAST_STEP:
            return True
        message = (
            f"The stage cannot go to {kelvin:g} K by itself, since the driver {controller.name!r} "
            "has no ramp. Its heater is switched off instead."
        )
        _attempt(lambda: self._supervisor.note("warning", "shutdown", message))
        return False

    def _leave_at(self, controller: TemperatureController, kelvin: float) -> None:
        start = controller.set_temperature(kelvin, self.plan.temperature.ramp)
        if not controller.driver.ramp_rates:
            controller.jump_to(kelvin)
        # Nobody will watch the sensor from here on, so no range is taken that is untried.
        if kelvin > start and self.highest_range > controller.driver.heater_range:
            controller.set_heater_range(self.highest_range)
        # This raises if someone has switched the heater off meanwhile.
        controller.read_stage()
        self.left_at = kelvin


def _attempt(step: Callable[[], None]) -> None:
    with suppress(BaseException):
        step()


def _confirm(step: Callable[[], None]) -> str | None:
    """Try a step of the shutdown, and say why it failed. Not even a second Ctrl-C may end it."""
    try:
        step()
    except Stopped:
        return "It had not answered when you stopped the attempts."
    except BaseException as error:
        return f"{cause(error)}."
    return None
