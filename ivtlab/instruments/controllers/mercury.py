"""Oxford Instruments Mercury iTC."""

import re

from ivtlab.core.errors import InstrumentError
from ivtlab.core.units import unit_size
from ivtlab.instruments.controllers.driving import Limit, SensorFault, VisaStage
from ivtlab.instruments.driver import NUMBER, Refusal

_ABSENT = ("NOT_FOUND", "N/A")
_VALUE = re.compile(rf"({NUMBER})(.*)", re.ASCII)


class MercuryITC(VisaStage):
    """Every message is answered, and the answer repeats what was asked."""

    MAKER = "Oxford"
    IDENTITY = r"OXFORD INSTRUMENTS:(MERCURY ?ITC)"
    SERIAL = ({"baud_rate": 9600}, {"baud_rate": 57600}, {"baud_rate": 115200})

    ramp_rates = (0.01, 100.0)
    _setpoint = 0.0
    _boards: tuple[str, ...] = ()
    _heater_board = ""

    def _path(self, name: str, board: str | None = None) -> str:
        return f"DEV:{board or self.loop.board}:TEMP:{name}"

    def _ask_value(self, query: str) -> str:
        reply = self.ask(query)
        start, _, value = reply.rpartition(":")
        if start != query.replace("READ:", "STAT:", 1) or value in ("INVALID", "DENIED"):
            raise self.garbled(query, reply)
        return value

    def _ask_number(self, query: str, unit: str = "K") -> float:
        return self._as_number(query, self._ask_value(query), unit)

    def _get(self, name: str) -> str:
        return self._ask_value(f"READ:{self._path(name)}")

    def _get_number(self, name: str) -> float:
        return self._ask_number(f"READ:{self._path(name)}")

    def _as_number(self, query: str, text: str, unit: str = "K") -> float:
        value = _VALUE.fullmatch(text)
        spelling = value[2].partition("/")[0].strip("%") if value else ""
        size = unit_size(spelling, unit) if spelling.endswith(unit) else None if spelling else 1.0
        if not value or size is None:
            raise self.garbled(query, text)
        return float(value[1]) * size

    def _set(self, name: str, value: float | str) -> None:
        text = value if isinstance(value, str) else f"{value:.4f}"
        reply = self.ask(command := f"SET:{self._path(name)}:{text}")
        # The whole last field counts: INVALID ends in VALID.
        if self._path(name) not in reply:
            raise self.garbled(command, reply)
        if reply.rpartition(":")[2] != "VALID":
            raise Refusal(f"{self.name} refused {command!r}: {reply[:80]!r}.")

    def _set_and_check(self, name: str, value: float | str) -> None:
        self._set(name, value)
        if isinstance(value, str):
            self._require(self._get(name) == value, f"{value} as {name}")
        else:
            self._require(abs(self._get_number(name) - value) < 1e-3, f"{value:g} as {name}")

    def inspect(self) -> bool:
        if self.loop.loop != 1 or self.loop.heater_range:
            raise InstrumentError(
                f"The {self.name} has no loop number or heater range: use controller.board."
            )
        catalogue = self.ask("READ:SYS:CAT")
        if not re.fullmatch(r"STAT:SYS:CAT: *DEV:[ -~]+", catalogue):
            raise self.garbled("READ:SYS:CAT", catalogue)
        boards = re.findall(r"DEV: *([^: ]+) *:TEMP", catalogue)
        if self.loop.board not in boards:
            raise InstrumentError(
                f"The {self.name} has no sensor {self.loop.board}: set controller.board to one "
                f"of {', '.join(boards)}."
            )
        sample = self.loop.sample_input
        self._boards = tuple(board for board in boards if board != self.loop.board)
        if sample and sample not in self._boards:
            raise InstrumentError(
                f"controller.sample_input is {sample}: it must be another sensor of the "
                f"{self.name}, which has {', '.join(boards)}."
            )
        self._heater_board = self._get("LOOP:HTR")
        if self._heater_board in ("None", *_ABSENT):
            raise InstrumentError(
                f"{self.loop.board} of the {self.name} has no heater: give it one on the panel, "
                "or choose another with controller.board."
            )
        self.limits = ()
        for board in filter(None, (self.loop.board, sample)):
            query = f"READ:{self._path('CAL:HOTL', board)}"
            if kelvin := self.optional(query, "its hot limit", self._ask_number):
                # A setpoint may lie on it.
                self.limits += (Limit(kelvin + 1e-6, f"the hot limit of {board}"),)
        self.found = {"limits_K": {limit.name: round(limit.kelvin, 3) for limit in self.limits}}
        return self.is_on()

    def _read_sensor(self, board: str) -> float:
        text = self._ask_value(query := f"READ:{self._path('SIG:TEMP', board)}")
        temperature = 0.0 if text in _ABSENT else self._as_number(query, text)
        if temperature <= 0:
            raise SensorFault(f"Sensor fault: the {self.name} reads {text} on {board}.")
        return temperature

    def temperature(self) -> float:
        return self._read_sensor(self.loop.board)

    def sample_temperature(self) -> float | None:
        return self._read_sensor(self.loop.sample_input) if self.loop.sample_input else None

    def heater_output(self) -> float:
        return self._get_number("LOOP:HSET")

    def heater_power(self) -> float | None:
        query = f"READ:DEV:{self._heater_board}:HTR:SIG:POWR"
        return self.optional(
            query, "the heater's power in watts", lambda each: self._ask_number(each, "W")
        )

    def on(self) -> None:
        self._set("LOOP:ENAB", "ON")

    def is_on(self) -> bool:
        if (state := self._get("LOOP:ENAB")) not in ("ON", "OFF"):
            raise self.garbled(f"READ:{self._path('LOOP:ENAB')}", state)
        return state == "ON"

    def other_heaters(self) -> list[str]:
        queries = {board: f"READ:{self._path('LOOP:ENAB', board)}" for board in self._boards}
        # A sensor without a loop has no such setting, and says so in more ways than one.
        return [
            f"the loop of {board}"
            for board, query in queries.items()
            if self.ask(query).endswith(":ON")
        ]

    def set_temperature(self, kelvin: float) -> None:
        self._set_and_check("LOOP:RENA", "OFF")
        self._set_and_check("LOOP:TSET", kelvin)
        self._setpoint = kelvin

    def ramp_to(self, kelvin: float, rate: float) -> None:
        self._set_and_check("LOOP:RSET", rate)
        self._set_and_check("LOOP:RENA", "ON")
        self._set("LOOP:TSET", kelvin)
        # During a ramp the setpoint may read as the value that it has reached.
        low, high = sorted((self._setpoint, kelvin))
        held = self._get_number("LOOP:TSET")
        self._require(low - 1e-3 <= held <= high + 1e-3, f"a setpoint of {kelvin:g} K")

    def off(self) -> None:
        # With the loop off the heater stays at its last power, so that is zeroed too.
        self.distrust_replies()
        self.write(f"SET:{self._path('LOOP:ENAB')}:OFF")
        self.write(f"SET:{self._path('LOOP:HSET')}:0")

    def is_safely_off(self) -> bool:
        return not self.is_on() and self._get_number("LOOP:HSET") == 0
