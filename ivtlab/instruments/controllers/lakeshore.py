"""What all Lake Shore controllers have in common."""

import math
import re
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.controllers.driving import Limit, SensorFault, StageFault
from ivtlab.instruments.controllers.ranged import RangedStage
from ivtlab.instruments.troubles import Trouble

_SENSOR_FAULTS = {
    1: "an invalid reading",
    16: "a temperature under its curve",
    32: "a temperature over its curve",
    64: "a shorted sensor",
    128: "an open sensor",
}
_HEATER_FAULTS = {1: "an open heater", 2: "a shorted heater"}
INPUTS = dict(enumerate(("A", "B", "C", "D", "D2", "D3", "D4", "D5"), 1))
_CONTROL_CYCLE = 0.25
"""Long enough for the loop to take up a new setpoint [s]."""


def serial_port(baud_rate: int) -> dict[str, object]:
    return {"baud_rate": baud_rate, "data_bits": 7, "parity": "odd", "write_termination": "CRLF"}


class _Zone(NamedTuple):
    top: float
    """[K]"""
    heater_range: int
    sensor: str | None
    ramp: float
    """[K/min]"""


class LakeShore(RangedStage):
    """Range 0 is off."""

    MAKER = "Lake Shore"
    PACE = 0.055
    ZONE_FIELDS: ClassVar[int] = 6
    """With 8, a zone also names an input and a ramp rate."""

    ramp_rates = (0.1, 100.0)

    def __init__(self, *link: Any, **options: Any) -> None:
        super().__init__(*link, **options)
        self._range_sent = 0
        self._rate, self._setpoint, self._percent = 1.0, 0.0, 0.0
        self._zones: list[_Zone] = []
        self._shows_current = False
        """Whether the heater's percentage is of its current, and not of its power."""
        self._full_watts: float | None = None

    def _heater(self, command: str, *arguments: int) -> str:
        """A command about the heater, which most models name by number."""
        return f"{command} {','.join(map(str, (self.loop.loop, *arguments)))}"

    @abstractmethod
    def _loop_setup(self) -> tuple[str | None, bool]:
        """The loop's input if the loop is closed, and whether it works in kelvin."""

    @property
    def _inputs(self) -> list[str]:
        return list("ABCD" if self.model in ("336", "350") else "AB")

    def objections(self, hottest: float, ramp: float) -> Iterator[tuple[str, str]]:
        yield from super().objections(hottest, ramp)
        tenths = math.floor(10 * ramp + 1e-6)
        if tenths and 10 * ramp - tenths > 1e-6:
            advice = f"write {tenths / 10:g} K/min"
            yield "ramp", f"The {self.name} would round {ramp:.3g} K/min to a tenth: {advice}."

    def inspect(self) -> bool:
        self.limits = ()
        sensor, in_kelvin = self._loop_setup()
        if not self._ranges:
            raise InstrumentError(
                f"The {self.name} is set to allow no heater range: raise the maximum range in "
                "its control limits (CLIMIT), on its panel."
            )
        self._accept_loop(sensor, in_kelvin)
        self._zones = self._read_zones() if self._zoned else []
        self.zone_ramps = tuple(zone.ramp for zone in self._zones if zone.ramp)
        limits: tuple[Limit, ...] = (*self.limits, *self._read_limits())
        self.limits = limits
        is_on = self.is_on()
        # Zones that cannot be read do not say in which range to switch the heater on.
        by_zones = self._zoned and bool(self._zones or is_on)
        self.top_range = 0 if self.fixed_range or by_zones else self._ranges
        self._record_setup()
        return is_on

    def _has_input(self, name: str) -> bool:
        # Option cards add inputs such as C1 and D2.
        added = self.model in ("336", "340", "350") and re.fullmatch(r"[CD][1-5]?", name)
        return bool(added) or super()._has_input(name)

    def _read_zones(self) -> list[_Zone]:
        count, zones = self.ZONE_FIELDS, []
        for number in range(1, 11):
            query = f"ZONE? {self.loop.loop},{number}"
            fields = self.optional(query, "its zones", lambda each: self.numbers(each, count))
            if not fields or not fields[0]:
                break
            sensor, ramp = fields[6:] or (0, 0.0)
            zones.append(_Zone(fields[0], int(fields[5]), INPUTS.get(int(sensor)), ramp))
        return zones

    def _zone(self) -> _Zone | None:
        """The zone that the setpoint is in now."""
        if not self._zones:
            return None
        setpoint = self.number(f"SETP? {self.loop.loop}")
        return next((zone for zone in self._zones if setpoint <= zone.top), None)

    def _read_limits(self) -> Iterator[Limit]:
        """They are the owner's protection of the cryostat: respect them, never change them."""
        what = "the limit of its sensor's curve"
        # With zones, the input of the warmest zone is the one that must reach the plan's top.
        warmest = (self._zones[-1].sensor if self._zones else None) or self._input
        for sensor in filter(None, (warmest, self.loop.sample_input)):
            if curve := self.optional_number(f"INCRV? {sensor}", what):
                kelvin = self.optional(f"CRVHDR? {int(curve)}", what, self._curve_limit)
                if kelvin:
                    # A setpoint may lie on it.
                    yield Limit(kelvin + 1e-6, f"the curve of input {sensor}")
        yield from self._cut_out_limits(warmest)

    def _read_cut_outs(self, inputs: list[str]) -> None:
        """The cut-out of any input switches every output off."""
        for sensor in inputs:
            if kelvin := self.optional_number(f"TLIMIT? {sensor}", "that input's cut-out"):
                self._cut_outs[sensor] = kelvin

    def _curve_limit(self, query: str) -> float:
        reply = self.ask(query)
        return self.parse(reply.split(",")[3:], 2, query, reply)[0]

    def _kelvin(self, sensor: str) -> float:
        return self.number(f"KRDG? {sensor}")

    def _read_input(self, sensor: str) -> float:
        status = int(self.number(f"RDGST? {sensor}"))
        temperature = self._kelvin(sensor)
        faults = [text for bit, text in _SENSOR_FAULTS.items() if status & bit]
        if faults or temperature <= 0:
            fault = faults[-1] if faults else "0 K"
            raise SensorFault(f"Sensor fault: the {self.name} has {fault} on input {sensor}.")
        return temperature

    def temperature(self) -> float:
        zone = self._zone() if any(each.sensor for each in self._zones) else None
        return self._read_input((zone and zone.sensor) or self._input)

    def heater_output(self) -> float:
        status = self.optional_number(self._heater("HTRST?"), "whether its heater works")
        if code := int(status or 0):
            known = _HEATER_FAULTS.get(code) if self.model != "340" else None
            message = f"Heater fault: the {self.name} reports {known or f'error {code}'}."
            raise StageFault(message, trouble=Trouble.HEATER_FAULT)
        self._percent = self.number(self._heater("HTR?"))
        return self._percent

    def heater_share(self, percent: float) -> float:
        return (percent / 100) ** (2 if self._shows_current else 1) * self._range_share

    def heater_power(self) -> float | None:
        """From the output and the range as they were last read."""
        return self._full_watts and self.heater_share(self._percent) * self._full_watts

    def is_on(self) -> bool:
        self.heater_range = int(self.number(self._heater("RANGE?")))
        if self._zoned and self.heater_range not in (0, self._range_sent):
            self.top_range = 0
        return self.heater_range > 0

    def why_off(self) -> str | None:
        if (zone := self._zone()) and not zone.heater_range:
            return None
        return super().why_off()

    def on(self) -> None:
        """In the plan's range, or else the zone's, or else the lowest."""
        self._respect_cut_outs()
        zone = self._zone()
        if number := self.fixed_range or (zone.heater_range if zone else 1):
            self._send_range(number)

    def _send_range(self, number: int) -> None:
        self._range_sent = number
        self.write(self._heater("RANGE", number))

    def _set_ramp(self, on: bool, rate: float) -> None:
        self.write(f"RAMP {self.loop.loop},{on:d},{rate:.1f}")
        held = self.numbers(f"RAMP? {self.loop.loop}", 2)
        kept = held[0] == on and (self._zoned or not on or held[1] == round(rate, 1))
        self._require(kept, f"a ramp of {rate:g} K/min")

    def _set_setpoint(self, setpoint: float, present: float) -> None:
        self.write(f"SETP {self.loop.loop},{setpoint:.3f}")
        self.supervisor.clock.sleep(_CONTROL_CYCLE)
        # During a ramp the setpoint reads as the value that it has reached.
        ramping = self.number(f"RAMPST? {self.loop.loop}")
        low, high = sorted((present if ramping else setpoint, setpoint))
        held = self.number(f"SETP? {self.loop.loop}")
        self._require(low - 0.011 <= held <= high + 0.011, f"a setpoint of {setpoint:g} K")

    def set_temperature(self, kelvin: float) -> None:
        self._set_ramp(False, self._rate)
        self._set_setpoint(kelvin, kelvin)
        self._setpoint = kelvin

    def ramp_to(self, kelvin: float, rate: float) -> None:
        self._rate = rate
        self._set_ramp(True, rate)
        self._set_setpoint(kelvin, self._setpoint)

    def off(self) -> None:
        self.write(self._heater("RANGE", 0))

    def is_safely_off(self) -> bool:
        loop = self.loop.loop
        if self._zoned and self.number(f"RAMPST? {loop}"):
            # A ramp that went on into another zone could switch the heater on again.
            reached = self.number(f"SETP? {loop}")
            self.write(f"SETP {loop},{reached:.3f};{self._heater('RANGE', 0)}")
            self.supervisor.clock.sleep(_CONTROL_CYCLE)
        return not self.is_on()

    def other_heaters(self) -> list[str]:
        other = 3 - self.loop.loop
        is_on = self.optional_number(f"RANGE? {other}", f"the state of output {other}")
        return [f"output {other}"] if is_on else []
