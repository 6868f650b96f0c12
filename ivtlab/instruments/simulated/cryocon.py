"""The command set of the Cryo-con 22C, 24C and 32, with the stage on loop 1 and input A."""

import re

from ivtlab.instruments.simulated.config import ControllerConfig
from ivtlab.instruments.simulated.cryostat import Cryostat
from ivtlab.instruments.simulated.library import Twin

_RANGES = {"LOW": 0.01, "MID": 0.1, "HI": 1.0}
"""As shares of the full power."""
_TYPES = ("OFF", "MAN", "PID", "TABLE", "RAMPP", "RAMPT")
_KEYWORDS = ("SOUR", "SETP", "TYP", "RANG", "RAT", "RAMP", "OUTP", "MAXS", "MAXP", "TEMP", "UNIT")
_COMMAND = re.compile(r"(LOOP|INP|OVER)[A-Z]* ?(?:CH)?(\w?):([A-Z]+)(\?| \S+)")


class CryoConTwin(Twin):
    """One switch engages all the loops whose type is not OFF, and any cut-out opens it."""

    ending = serial_ending = "\r\n"

    def __init__(self, config: ControllerConfig, cryostat: Cryostat) -> None:
        self._config, self._cryostat = config, cryostat
        self._is_32 = config.model == "32"
        self.types = dict.fromkeys("12" if self._is_32 else "1234", "OFF")
        self.types["1"] = "MAN" if not config.closed_loop else "TABLE" if config.zones else "PID"
        self.types["2"] = "PID" if config.second_output_on else "OFF"
        unit = "K" if config.units == "kelvin" else "C"
        self.units = dict.fromkeys("ABCD" if config.model == "24C" else "AB", unit)
        self.engaged, self.range, self._rate = config.holding, "HI", 1.0
        # It has one cut-out, which may watch any input.
        self._cut_out = ("A", config.cut_out_K)
        if config.sample_cut_out_K:
            self._cut_out = ("B", config.sample_cut_out_K)
        cryostat.each_cycle = self._apply
        self._apply()
        if cryostat.heater_range:
            cryostat.hold()

    def switch_heater_off(self) -> None:
        """As by its Stop key."""
        self.engaged = False
        self._apply()

    def power_on(self) -> None:
        self.switch_heater_off()

    def refuse(self, message: str) -> str:
        return "NAK"

    def _apply(self) -> None:
        cryostat, kind, (sensor, limit) = self._cryostat, self.types["1"], self._cut_out
        if limit and self._kelvin(sensor) > limit:
            self.engaged = False
        if kind in ("TABLE", "RAMPT"):
            rows = (number for top, number in self._config.zones if cryostat.setpoint <= top)
            self.range = list(_RANGES)[next(rows, 3) - 1]
        heats = self.engaged and kind not in ("OFF", "MAN")
        cryostat.heater_range = _RANGES[self.range] * heats
        cryostat.ramp = self._rate if kind.startswith("RAMP") else 0.0

    def _kelvin(self, sensor: str) -> float:
        return self._cryostat.sensor if sensor == "A" else self._cryostat.sample

    def _zero(self, sensor: str) -> float:
        """Of the unit that an input shows [K]."""
        return 273.15 * (self.units[sensor] == "C")

    def respond(self, message: str) -> str | None:
        self._cryostat.advance()
        try:
            reply = self._obey(message.upper().lstrip(":"))
        except (KeyError, ValueError):
            return self.refuse(message)
        self._apply()
        return reply

    def _obey(self, message: str) -> str | None:
        if message == "*IDN?":
            newer = f"Cryo-con,{self._config.model},SIMULATED,1.01A"
            return "Cryocon Model 32, Rev 6.08H" if self._is_32 else newer
        if message in ("CONT?", "CONTROL?"):
            return "ON " if self.engaged else "OFF"
        if message in ("CONT", "CONTROL", "STOP"):
            self.engaged = message != "STOP"
            return None
        if not (command := _COMMAND.fullmatch(message)):
            raise ValueError
        group, which, word, value = command.groups()
        word = next((short for short in _KEYWORDS if word.startswith(short)), word[:4])
        if value != "?":
            self._set(f"{group} {which}:{word}", value.strip())
            return None
        if group == "INP":
            return {"UNIT": self.units[which], "TEMP": self._reading(which)}[word]
        if group == "OVER":
            sensor, limit = self._cut_out
            shown = f"{limit - self._zero(sensor):f}"
            return {"ENAB": "ON" if limit else "OFF", "SOUR": f"CH{sensor}", "TEMP": shown}[word]
        return f"{self.types[which]:5}" if word == "TYP" else {"1": self._loop}[which](word)

    def _reading(self, sensor: str) -> str:
        if sensor not in "AB" or (sensor, self._cryostat.fault) == ("A", "sensor fault"):
            return "-------"
        if (kelvin := self._kelvin(sensor)) > self._config.curve_limit_K:
            return "......."
        return f"{kelvin - self._zero(sensor):f}"

    def _loop(self, word: str) -> str:
        cryostat, zero, unit = self._cryostat, self._zero("A"), self.units["A"]
        return {
            "SOUR": "CHA",
            "SETP": f"{cryostat.target - zero:f}{unit}",
            "MAXS": f"{self._config.curve_limit_K - zero:f}{unit}",
            "MAXP": "100.000000",
            "RANG": f"{self.range:3}",
            "RAT": f"{self._rate:f}",
            "RAMP": "OFF" if cryostat.setpoint == cryostat.target else "ON",
            "OUTP": f"{cryostat.heater if cryostat.heater_range else 0:f}",
        }[word]

    def _set(self, name: str, value: str) -> None:
        if name == "LOOP 1:SETP" and float(value) + self._zero("A") <= self._config.curve_limit_K:
            self._cryostat.aim(float(value) + self._zero("A"))
        elif name == "LOOP 1:RAT" and 0 <= float(value) <= 100:
            self._rate = float(value)
        elif name == "LOOP 1:RANG" and value in _RANGES:
            self.range = value
        elif name[5:] in (f"{loop}:TYP" for loop in self.types) and value in _TYPES:
            self.types[name[5]] = value
        else:
            raise ValueError
