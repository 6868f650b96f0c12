"""Cryo-con 22C, 24C and 32."""

import re
from collections.abc import Collection

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.controllers.driving import Limit, SensorFault
from ivtlab.instruments.controllers.ranged import RangedStage
from ivtlab.instruments.driver import NUMBER

_RANGES = ("LOW", "MID", "HI")
_CLOSED = {"PID": "PID", "RAMPP": "PID", "TABLE": "TABLE", "RAMPT": "TABLE"}
"""The types of a closed loop, each with its form that takes a setpoint at once."""
_TYPES = (*_CLOSED, "OFF", "MAN", "SCALE")
_UNITS = ("K", "C", "F", "S", "V", "O")
_SENSOR_FAULTS = {
    "-------": "an open or shorted sensor",
    ".......": "a reading outside the sensor's curve",
    "N/A": "no reading",
    "": "no sensor",
}


class CryoCon(RangedStage):
    """CONTROL starts every loop whose type is not OFF, and STOP stops them all."""

    MAKER = "Cryo-con"
    IDENTITY = r"Cryo-?con(?:, ?| Model )(2[24]C|32B?)\b"
    SERIAL = tuple({"baud_rate": rate} for rate in (9600, 19200, 38400, 57600))
    PACE = 0.1

    ramp_rates: tuple[float, float] | None = (0.01, 100.0)
    stops_other_heaters = True
    _most_power = 1.0
    """The owner's limit, as a share of the top range."""
    _setpoint = 0.0

    @property
    def _inputs(self) -> list[str]:
        return list("ABCD" if self.model == "24C" else "AB")

    def _own(self, command: str) -> str:
        return f"LOOP {self.loop.loop}:{command}"

    def _send(self, command: str) -> None:
        # A setting may be answered by nothing, an empty line or NAK.
        self.write(command)
        self.distrust_replies()

    def _word(self, query: str, words: Collection[str]) -> str:
        if (reply := self.ask(query)).upper() not in words:
            raise self.garbled(query, reply)
        return reply.upper()

    def _quantity(self, query: str) -> float:
        if not (value := re.fullmatch(rf"({NUMBER}) ?[K%]?", reply := self.ask(query), re.ASCII)):
            raise self.garbled(query, reply)
        return float(value[1])

    def _source(self, query: str) -> str:
        return self._word(query, [*self._inputs, *(f"CH{each}" for each in self._inputs)])[-1]

    def _type(self) -> str:
        return self._word(self._own("TYPE?"), _TYPES)

    def _is_on(self, query: str) -> bool:
        return self._word(query, ("ON", "OFF")) == "ON"

    def _in_kelvin(self, sensor: str) -> bool:
        return self._word(f"INPUT {sensor}:UNIT?", _UNITS) == "K"

    def _require_kelvin(self, sensor: str) -> None:
        """Readings and setpoints are in the input's unit, which its panel can always change."""
        if not self._in_kelvin(sensor):
            message = f"Input {sensor} of the {self.name} is not in kelvin: change it on the panel."
            raise SensorFault(message)

    def inspect(self) -> bool:
        self.after_off = f"every loop of the {self.name} is off"
        kind, sensor = _CLOSED.get(self._type()), self._source(self._own("SOURCE?"))
        # The ranges of loop 2 differ between models, so it stays in the one that it has.
        self._zoned, self._ranges = kind == "TABLE", len(_RANGES) if self.loop.loop == 1 else 1
        self._accept_loop(kind and sensor, self._in_kelvin(sensor))
        if self._zoned and self.model.startswith("32"):
            # Its manual has no ramp that uses the table.
            self.ramp_rates = None
        self._read_limits()
        if not (is_on := self.is_on()):
            self._refuse_to_start_others()
        self.top_range = 0 if self.fixed_range or self._zoned else self._ranges
        self._record_setup()
        return is_on

    def _read_limits(self) -> None:
        if self.optional("OVERTEMP:ENABLE?", "its cut-out", self._is_on):
            self._require_kelvin(sensor := self._source("OVERTEMP:SOURCE?"))
            self._cut_outs = {sensor: self._quantity("OVERTEMP:TEMP?")}
        self.limits = tuple(self._cut_out_limits())
        if kelvin := self.optional(self._own("MAXSET?"), "its highest setpoint", self._quantity):
            # A setpoint may lie on it.
            self.limits += (Limit(kelvin + 1e-6, "the loop's setpoint limit"),)
        percent = self.optional(self._own("MAXPWR?"), "its limit of power", self._quantity)
        self._most_power = (percent or 100) / 100

    def _enabled_others(self) -> list[str]:
        loops = (1, 2) if self.model.startswith("32") else (1, 2, 3, 4)
        others = (f"LOOP {number}" for number in loops if number != self.loop.loop)
        return [each.lower() for each in others if self._word(f"{each}:TYPE?", _TYPES) != "OFF"]

    def _refuse_to_start_others(self) -> None:
        if others := " and ".join(self._enabled_others()):
            raise InstrumentError(
                f"The {self.name} starts all its loops together, and would start {others} too. "
                f"On its panel, set the type of {others} to Off, or press Control yourself."
            )

    def other_heaters(self) -> list[str]:
        return self._enabled_others() if self._is_on("CONTROL?") else []

    def _reading(self, sensor: str) -> tuple[float, str]:
        """In kelvin, with the fault that it is if it is not positive."""
        reply = self.ask(query := f"INPUT {sensor}:TEMP?")
        if reply in _SENSOR_FAULTS:
            return 0.0, _SENSOR_FAULTS[reply]
        kelvin = self.parse([reply], 1, query, reply)[0]
        self._require_kelvin(sensor)
        return kelvin, f"{kelvin:g} K"

    def _kelvin(self, sensor: str) -> float:
        return self._reading(sensor)[0]

    def _read_input(self, sensor: str) -> float:
        kelvin, fault = self._reading(sensor)
        if kelvin <= 0:
            raise SensorFault(f"Sensor fault: the {self.name} has {fault} on input {sensor}.")
        return kelvin

    @property
    def _ceiling(self) -> float:
        """The most that the heater may give now, as a share of the top range."""
        return min(self._range_share, self._most_power)

    def heater_output(self) -> float:
        """Of what the limit of power allows, so that a heater at that limit is at full power."""
        return self._quantity(self._own("OUTP?")) * self._range_share / self._ceiling

    def heater_share(self, percent: float) -> float:
        return percent / 100 * self._ceiling

    def is_on(self) -> bool:
        ranged = self._ranges > 1
        self.heater_range = 1 + (ranged and _RANGES.index(self._word("LOOP 1:RANGE?", _RANGES)))
        return self._is_on("CONTROL?") and self._type() in _CLOSED

    def _send_range(self, number: int) -> None:
        self._send(f"LOOP 1:RANGE {_RANGES[number - 1]}")

    def on(self) -> None:
        """In the plan's range, or else the table's, or else the lowest."""
        self._respect_cut_outs()
        if self._ranges > 1 and not self._zoned:
            self._send_range(number := self.fixed_range or 1)
            self.is_on()
            self._require(self.heater_range == number, f"heater range {number}")
        if not self._is_on("CONTROL?"):
            self._refuse_to_start_others()
            self._send("CONTROL")

    def _set_ramping(self, ramping: bool) -> None:
        steady, ramp = ("TABLE", "RAMPT") if self._zoned else ("PID", "RAMPP")
        wanted, present = ramp if ramping else steady, self._type()
        # A loop that a person has set to Off or Man stays so.
        if present in _CLOSED and present != wanted:
            self._send(self._own(f"TYPE {wanted}"))
            self._require(self._type() == wanted, f"the type {wanted}")

    def _set_setpoint(self, kelvin: float, start: float) -> None:
        self._require_kelvin(self._input)
        self._send(self._own(f"SETPT {kelvin:.3f}"))
        held = self._quantity(self._own("SETPT?"))
        # During a ramp it may read as the value that it has reached.
        ramping = abs(held - kelvin) > 1e-3 and self._is_on(self._own("RAMP?"))
        low, high = sorted((start if ramping else kelvin, kelvin))
        self._require(low - 1e-3 <= held <= high + 1e-3, f"a setpoint of {kelvin:g} K")

    def set_temperature(self, kelvin: float) -> None:
        self._set_ramping(False)
        self._set_setpoint(kelvin, kelvin)
        self._setpoint = kelvin

    def ramp_to(self, kelvin: float, rate: float) -> None:
        self._send(self._own(f"RATE {rate:.4f}"))
        self._require(abs(self._quantity(self._own("RATE?")) - rate) < 1e-3, f"{rate:g} K/min")
        self._set_ramping(True)
        self._set_setpoint(kelvin, self._setpoint)

    def off(self) -> None:
        self._send("STOP")

    def is_safely_off(self) -> bool:
        return not self._is_on("CONTROL?")
