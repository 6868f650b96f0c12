"""Pass each call on to a user's driver, and turn whatever goes wrong there into a fault."""

import math
import reprlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.controllers.driving import Limit, SensorFault, StageDriver
from ivtlab.instruments.driver import ExchangeError, Recovering, Supervisor
from ivtlab.instruments.outside.calling import CallFailed, call_in
from ivtlab.instruments.outside.finding import UserDriver
from ivtlab.instruments.sources.driving import SourceDriver
from ivtlab.instruments.sources.settings import SourceSettings, Wiring
from ivtlab.instruments.troubles import Fault, Trouble
from ivtlab.instruments.worker import DriverThread

TIMEOUT = 10.0
"""The longest that a call may take, unless the plan says otherwise [s]."""
FIRST_CONNECTION = 3
"""The constructor first gets this many timeouts, since a vendor's library may start slowly."""
HOTTEST = 5000.0
"""No stage's thermometer reads more; a controller's code for a broken sensor does [K]."""
JUMP, JUMP_RATE = 100.0, 1.0
"""No stage moves further between two readings than the first [K] plus the second [K/s]."""


def _number(value: Any) -> float:
    if isinstance(value, str | bytes | bool) or math.isnan(number := float(value)):
        raise ValueError
    return number


def _finite(value: Any) -> float:
    if math.isinf(number := _number(value)):
        raise ValueError
    return number


def _percent(value: Any) -> float:
    if abs(number := _number(value)) > 110:
        raise ValueError
    return number


def _switch(value: Any) -> bool:
    if value not in (True, False):
        raise ValueError
    return bool(value)


def _pair(value: Any) -> tuple[float, float]:
    first, second = map(_number, () if isinstance(value, bytes) else value)
    return first, second


_ANSWERS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "temperature": (_finite, "a number of kelvin"),
    "sample_temperature": (_finite, "a number of kelvin"),
    "heater_output": (_percent, "a percentage"),
    "heater_power": (_finite, "a number of watts"),
    "compliance": (_finite, "a number of amperes"),
    "measure": (_pair, "a voltage and a current"),
    "is_on": (_switch, "True or False"),
    "in_compliance": (_switch, "True or False"),
}
"""The methods that only read: how to check what each returns, and what that must be."""
_HARMLESS = (*_ANSWERS, "__init__", "close")
"""The calls that change nothing if they return late."""


def _checked(method: str, answer: Any) -> Any:
    if method not in _ANSWERS:
        return None
    convert, wanted = _ANSWERS[method]
    try:
        return convert(answer)
    except (TypeError, ValueError):
        raise CallFailed(f"returned {reprlib.repr(answer)} in place of {wanted}") from None


class _Mistake(ExchangeError):
    trouble = Trouble.UNFORESEEN
    remedy = "correct the driver"


class _Host(Recovering):
    """Holds one instance of the user's class, and the thread that all calls to it come from.

    A thread that hangs is given up for a new thread and a new instance only
    where the late return of its call can do no harm, or in order to switch off.
    """

    def __init__(
        self, driver: UserDriver, address: str, supervisor: Supervisor, timeout: float | None
    ) -> None:
        self._driver, self._address, self._timeout = driver, address, timeout or TIMEOUT
        self.name, self.supervisor = driver.name, supervisor
        self.found = {"driver": driver.name, "optional_methods": driver.optional_methods()}
        self._worker = (
            driver.idle_workers.pop() if driver.idle_workers else DriverThread(driver.name)
        )
        self._usual = 0.0
        """The time that a reading takes [s]."""
        self._method = ""
        """That was called last."""
        self._given_up: list[tuple[DriverThread, str]] = []
        self._instance: Any = None
        self._is_new = True
        try:
            self._construct(FIRST_CONNECTION * self._timeout)
            own = self._run("identity", "identity", lambda: str(self._instance.identity or ""))
        except ExchangeError as error:
            self.close()
            raise InstrumentError(f"{error} Check the instrument and its address.") from None
        self.identity = f"{driver.name}: {own}" if own else driver.name

    def _run(self, method: str, call: str, function: Callable[[], Any], timeout: float = 0) -> Any:
        self.supervisor.record(self.name, ">", call)
        try:
            if self._worker.is_stuck:
                raise CallFailed(f"has to wait for {self._method}(), which has not returned")
            self._method = method
            waiting = timeout or self._timeout + self._usual, self.supervisor.heed_stop, self._usual
            answer = call_in(self._worker, function, *waiting)
        except CallFailed as failure:
            self.supervisor.record(self.name, "!", str(failure))
            kind = _Mistake if failure.is_mistake else ExchangeError
            raise kind(f"The driver {self.name!r} failed: {call} {failure}.") from None
        if method in _ANSWERS:
            self.supervisor.record(self.name, "<", repr(answer))
        return answer

    def _construct(self, timeout: float = 0) -> None:
        kind, address = self._driver.kind, self._address
        call = f"{kind.__name__}({address!r})"
        old = [self._instance]
        self._instance = self._run("__init__", call, lambda: kind(address), timeout)
        self._is_new = True
        # A destructor is the user's code too, so it must not run in this thread.
        self._worker.post(old.clear)

    def _call(self, method: str, *arguments: float) -> Any:
        """None from an optional method that the driver does not have."""
        if not self._driver.offers(method):
            return None
        if self._instance is None:
            self._construct()
        instance = self._instance
        shown = ", ".join(str(x) if isinstance(x, bool) else f"{x:.7g}" for x in arguments)
        return self._run(
            method,
            f"{method}({shown})",
            lambda: _checked(method, getattr(instance, method)(*arguments)),
        )

    def recover(self, reconnect: bool) -> None:
        if not reconnect:
            return
        if self._worker.is_stuck:
            if self._method in _HARMLESS:
                self._change_thread()
            return
        self._disconnect()
        # An instance that cannot be closed may still hold the port, and may still work.
        with suppress(ExchangeError):
            self._construct()

    def _change_thread(self) -> None:
        self._given_up.append((self._worker, self._method))
        self._worker.abandon()
        self._worker = DriverThread(self.name)
        # If there is no second connection to be had, the first is tried from the new thread.
        with suppress(ExchangeError):
            self._construct()
        if self._worker.is_stuck:
            self._worker.abandon()
            self._worker = DriverThread(self.name)

    def _disconnect(self) -> None:
        if self._instance is not None and self._driver.offers("close"):
            with suppress(ExchangeError):
                self._call("close")
            self._let_go()

    def _let_go(self) -> None:
        last, self._instance = [self._instance], None
        if self._worker.is_stuck:
            self._worker.post(last.clear)
            return
        with suppress(CallFailed):
            call_in(self._worker, last.clear, self._timeout)

    def off(self) -> None:
        if self._worker.is_stuck:
            if (old := self._instance) is not None and self._may_switch_on(self._method):
                self._worker.post(lambda: old.off())
            self._change_thread()
        self._call("off")

    def _may_switch_on(self, method: str) -> bool:
        starters = ("on",) if self._driver.offers("on") else ("set_temperature", "ramp_to")
        return method in starters

    def rule_out_late_call(self, switched_off: bool = False) -> None:
        for worker, method in self._given_up:
            matters = self._may_switch_on(method) if switched_off else method not in _HARMLESS
            if worker.is_stuck and matters:
                harm = "switch it on again" if switched_off else "take effect"
                raise Fault(
                    f"A call of {method}() to the driver {self.name!r} has not returned, and could "
                    f"still {harm}."
                )

    def on(self) -> None:
        self._call("on")

    def is_on(self) -> Any:
        return self._call("is_on")

    def close(self) -> None:
        self._disconnect()
        self._let_go()
        if self._worker.is_stuck or self._driver.idle_workers:
            self._worker.abandon()
        else:
            self._driver.idle_workers.append(self._worker)


class HostedStage(_Host, StageDriver):
    def __init__(self, driver: UserDriver, *connection: Any) -> None:
        super().__init__(driver, *connection)
        self.ramp_rates = (0.0, math.inf) if driver.offers("ramp_to") else None
        self._last: dict[str, tuple[float, float]] = {}

    def inspect(self) -> bool | None:
        def read_range() -> tuple[float, float] | None:
            self.after_off = str(self._instance.after_off or "")
            stated = self._instance.temperature_range
            try:
                return None if stated is None else _pair(stated)
            except (TypeError, ValueError):
                raise CallFailed("must be two temperatures in kelvin") from None

        self.temperature_range = self._run("temperature_range", "temperature_range", read_range)
        if self.temperature_range:
            # A setpoint may lie on it.
            self.limits = (Limit(self.temperature_range[1] + 1e-6, "its temperature_range"),)
        return super().inspect()

    def _thermometer(self, method: str) -> Any:
        kelvin, now = self._call(method), self.supervisor.clock.now()
        if kelvin is None:
            return None
        time, before = self._last.get(method, (now, kelvin))
        fault = f"Sensor fault: {method}() of the driver {self.name!r} returned {kelvin:g}"
        if not 0 < kelvin < HOTTEST:
            raise SensorFault(f"{fault}, which is not a temperature in kelvin.")
        if abs(kelvin - before) > JUMP + JUMP_RATE * (now - time):
            raise SensorFault(f"{fault}, just after {before:g}. Is it always in kelvin?")
        self._last[method] = now, kelvin
        return kelvin

    def temperature(self) -> float:
        return self._thermometer("temperature")

    def sample_temperature(self) -> float | None:
        return self._thermometer("sample_temperature")

    def set_temperature(self, kelvin: float) -> None:
        # A ramp starts where the stage is, and a test of the sensor goes below that.
        lowest, highest = self.temperature_range or (kelvin, kelvin)
        self._call("set_temperature", min(max(kelvin, lowest), highest))

    def ramp_to(self, kelvin: float, rate: float) -> None:
        self._call("ramp_to", kelvin, rate)

    def heater_output(self) -> float | None:
        return self._call("heater_output")

    def heater_power(self) -> float | None:
        return self._call("heater_power")


class HostedSource(_Host, SourceDriver):
    def __init__(self, driver: UserDriver, *connection: Any, wiring: Wiring) -> None:
        super().__init__(driver, *connection)
        self.wiring = wiring

    def objections(self, source: SourceSettings) -> Iterator[tuple[str, str]]:
        yield from super().objections(source)
        lacks = f"The driver {self.name!r} has no"
        if source.nplc != 1 and not self._driver.offers("set_nplc"):
            yield "nplc", f"{lacks} set_nplc(): add that method, or remove this key."
        if self.wiring.four_wire and not self._driver.offers("set_four_wire"):
            yield "wiring", f"{lacks} set_four_wire(): add that method, or remove this key."

    def prepare(self, source: SourceSettings) -> None:
        self._usual = source.integration_time
        super().prepare(source)
        self._is_new = False

    def is_prepared(self) -> bool:
        return not self._is_new

    def set_compliance(self, amperes: float) -> None:
        self._call("set_compliance", amperes)

    def compliance(self) -> float:
        return self._call("compliance")

    def set_voltage(self, volts: float) -> None:
        self._call("set_voltage", volts)

    def measure(self) -> tuple[float, float]:
        reading = self._call("measure")
        # A driver may report the voltage that was set, which would not show this.
        if not self.is_on():
            raise ExchangeError(f"The output of {self.name!r} is off during a sweep.")
        return reading

    def in_compliance(self) -> bool | None:
        return self._call("in_compliance")

    def set_voltage_range(self, volts: float) -> None:
        self._call("set_voltage_range", volts)

    def set_nplc(self, cycles: float) -> None:
        self._call("set_nplc", cycles)

    def set_four_wire(self, enabled: bool) -> None:
        self._call("set_four_wire", enabled)
