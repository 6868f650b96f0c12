"""The command sets of the Lake Shore controllers, for loop 1 on input A.

Input B is on the sample.
"""

import math

from ivtlab.instruments.simulated.config import ControllerConfig
from ivtlab.instruments.simulated.cryostat import Cryostat
from ivtlab.instruments.simulated.library import Twin


class LakeShoreTwin(Twin):
    """The 331, 332 and 340 take the first argument of RANGE as the range.

    All but the 336 and 350 miss a message that comes within 50 ms of the last.
    """

    ending = serial_ending = "\r\n"

    def __init__(self, config: ControllerConfig, cryostat: Cryostat) -> None:
        self._config, self._cryostat = config, cryostat
        self._one_heater = self._config.model in ("331", "332", "340")
        self._is_older = self._one_heater or config.model == "325"
        self._top_range = {"325": 2, "340": 5, "350": 5}.get(config.model, 3)
        self._last_message = -math.inf
        self._rate = 10.0
        self.serial_frame = (9600 if self._is_older else 57600, 7, 1)
        self._zone = self._zone_range()
        self._set_range((self._zone or self._top_range) * config.holding)
        if config.holding:
            cryostat.hold()
        cryostat.each_cycle = self._supervise

    def _zone_range(self) -> int:
        setpoint = self._cryostat.setpoint
        return next((number for top, number in self._config.zones if setpoint <= top), 0)

    def _supervise(self) -> None:
        """A new zone brings its range, and any input's cut-out switches the heater off."""
        cryostat, config = self._cryostat, self._config
        if config.zones and (zone := self._zone_range()) != self._zone:
            self._zone = zone
            self._set_range(zone)
        if 0 < config.cut_out_K < cryostat.sensor or 0 < config.sample_cut_out_K < cryostat.sample:
            self._set_range(0)

    def switch_heater_off(self) -> None:
        """As by the All Off key."""
        self._set_range(0)

    def power_on(self) -> None:
        self._set_range(0)

    def refuse(self, message: str) -> None:
        """The real ones only set a bit in a register."""

    def _set_range(self, number: int) -> None:
        self.heater_range = number
        self._cryostat.heater_range = 10.0 ** (number - self._top_range) if number else 0.0

    def respond(self, message: str) -> str | None:
        cryostat, now = self._cryostat, self._cryostat.clock.elapsed
        too_soon, self._last_message = now - self._last_message < 0.05, now
        if too_soon and self._config.model not in ("336", "350"):
            return None
        cryostat.advance()
        return [self._obey(command.strip()) for command in message.split(";")][-1]

    def _obey(self, message: str) -> str | None:
        cryostat = self._cryostat
        command, _, rest = message.partition(" ")
        arguments = rest.split(",")
        if command.endswith("?"):
            return self._answer(command.removesuffix("?"), arguments)
        if command == "SETP":
            kelvin = float(arguments[1]) + (273.15 if self._config.units == "celsius" else 0)
            cryostat.aim(min(kelvin, self._config.curve_limit_K))
        elif command == "RAMP":
            self._rate = float(arguments[2])
            cryostat.ramp = self._rate * int(arguments[1])
            cryostat.aim(cryostat.target)
        elif command == "RANGE":
            number = int(arguments[0 if self._one_heater else 1])
            self._set_range(number if number <= self._top_range else self.heater_range)
        return None

    def _answer(self, query: str, arguments: list[str]) -> str | None:
        cryostat, config = self._cryostat, self._config
        kelvin = "{:+.5E}" if config.model == "340" else "{:+08.3f}"
        first = arguments[0]
        failed = cryostat.fault == "sensor fault" and first == "A"
        units = 1 if config.units == "kelvin" else 2
        match query, self._is_older:
            case "*IDN", _:
                suffix = "S" * (config.model in ("331", "332"))
                return f"LSCI,MODEL{config.model}{suffix},SIMULATED,2.9"
            case "KRDG", _:
                return kelvin.format(
                    {"A": cryostat.sensor * (not failed), "B": cryostat.sample}.get(first, 0)
                )
            case "RDGST", _:
                return "128" if failed else "000"
            case "HTR" | "HTRST" | "RANGE", _ if not (first or self._one_heater):
                return None
            case "HTR", _:
                return f"{cryostat.heater:+06.1f}"
            case "HTRST", _ if config.model != "325":
                return f"{cryostat.fault == 'heater fault':d}"
            case "SETP", _:
                return kelvin.format(cryostat.setpoint - 273.15 * (units - 1))
            case "RAMP", _:
                return f"{cryostat.ramp > 0:d},{self._rate:+06.1f}"
            case "RAMPST", _:
                return f"{cryostat.setpoint != cryostat.target:d}"
            case "RANGE", _ if first == "2" and not self._one_heater:
                return f"{config.second_output_on:d}"
            case "INCRV", _:
                return "21"
            case "CRVHDR", _:
                return f"SIMULATED      ,0         ,2,{config.curve_limit_K:+08.3f},1"
            case "ZONE", _:
                top, number = [*config.zones, *[(0, 0)] * 10][int(arguments[1]) - 1]
                zone = f"{kelvin.format(top)},+0050.0,+0020.0,+000.0,+000.00,{number}"
                return zone if self._is_older else f"{zone},0,+000.0"
            case "HTRSET", False:
                amperes = math.sqrt(cryostat.full_watts / 50)
                return f"{'0,' * (config.model == '335')}2,0,{amperes:+.3f},2"
            case "CDISP", _ if config.model == "340":
                return "1,50,2,0"
            case "ANALOG", _ if self._one_heater:
                return f"0,{3 * config.second_output_on},A,1,+0.000,+0.000,+000.0"
            case "CSET", True if first == "2":
                return f"B,1,{config.second_output_on:d},0"
            case "RANGE", _:
                return str(self.heater_range)
            case "CSET", True:
                return f"A,{units},1,2"
            case "CMODE", True:
                return str(1 + bool(config.zones)) if config.closed_loop else "3"
            case "CLIMIT", _ if config.model == "340":
                return f"{config.cut_out_K:+.3E},+000.0,+000.0,3,5"
            case "OUTMODE", False:
                return f"{config.closed_loop * (1 + bool(config.zones))},1,0"
            case "INTYPE", False:
                return f"1,0,0,0,{units}{',1' * (config.model == '350')}"
            case "TLIMIT", _ if not self._one_heater:
                return kelvin.format(
                    {"A": config.cut_out_K, "B": config.sample_cut_out_K}.get(first, 0)
                )
        return None
