"""The Keithley 6487 and 6517B: an ammeter beside a voltage source that measures nothing.

Their zero check, which is on after a reset, makes every current zero. The source has steps, and
only a few current limits.
"""

import math
from abc import abstractmethod
from typing import ClassVar

from ivtlab.instruments.simulated.sample import Drive
from ivtlab.instruments.simulated.source import ScpiTwin, SettingNames, short

_AMMETER = {
    "SOUR:VOLT": "0",
    "SYST:ZCH": "1",
    "SENS:CURR:NPLC": "1",
    "SENS:CURR:RANG": "2e-4",
    "SENS:CURR:RANG:AUTO": "1",
    "SENS:CURR:RANG:AUTO:LLIM": "0",
}


class _AmmeterTwin(ScpiTwin):
    serial_ending = "\r"
    terminators = b"\r\n"
    # These models range in their own way, so the shared code is given no names to act on.
    NAMES = SettingNames("", "", "", "")
    STEPS: ClassVar[dict[float, float]]
    """Of the source, by its range [V]."""
    OUTPUT: ClassVar[str]

    @abstractmethod
    def _limit(self) -> float: ...

    @abstractmethod
    def _is_blocked(self) -> bool:
        """By its interlock."""

    def drive(self) -> Drive:
        settings = self.settings
        is_on = settings[self.OUTPUT] == "1" and not self._is_blocked()
        level, nplc = float(settings["SOUR:VOLT"]), float(settings["SENS:CURR:NPLC"])
        return Drive(is_on, True, level, self._limit(), nplc, False)

    def _applied(self) -> Drive:
        drive = self.drive()
        return drive if drive.on else drive._replace(level=0.0, limit=1e-3)

    def _obey(self, command: str) -> str | None:
        # Elsewhere :STATe may be left out. Here it tells a switch from the value beside it.
        for value in ("SOUR:VOLT", "SOUR:VOLT:LIM"):
            command = command.replace(f"{value}:STAT", f"{value}:ON")
        return super()._obey(command)

    def _bounds(self, name: str) -> tuple[float, float] | None:
        top = float(self.settings["SOUR:VOLT:RANG"])
        return (-top, top) if name == "SOUR:VOLT" else super()._bounds(name)

    def _set(self, name: str, value: str) -> None:
        if (name, value) == (self.OUTPUT, "ON") and self._is_blocked():
            self.errors.append((802, "OUTPUT blocked by interlock"))
            return
        errors = len(self.errors)
        super()._set(name, value)
        settings = self.settings
        if len(self.errors) > errors:
            return
        if name == "SOUR:VOLT:RANG":
            settings[name] = f"{next(top for top in self.STEPS if float(value) <= top):g}"
        elif name == "SOUR:VOLT":
            step = self.STEPS[float(settings["SOUR:VOLT:RANG"])]
            settings[name] = f"{step * round(float(value) / step):+.6E}"
        elif name == "SENS:CURR:RANG":
            self._take_range(float(value))
            settings["SENS:CURR:RANG:AUTO"] = "0"

    def _take_range(self, current: float) -> None:
        lowest = max(float(self.settings["SENS:CURR:RANG:AUTO:LLIM"]), self.LOWEST_RANGE)
        top = 2 * 10.0 ** math.ceil(math.log10(max(abs(current), lowest) / 2.1))
        self.settings["SENS:CURR:RANG"] = f"{min(top, 0.02):g}"

    def _read_current(self) -> tuple[float, bool]:
        """The current as it is displayed [A], and whether the source is at its limit."""
        settings = self.settings
        _, current, limited = self._sample.measure(self._applied())
        current *= settings["SYST:ZCH"] == "0"
        if settings["SENS:CURR:RANG:AUTO"] == "1":
            self._take_range(current)
        return current if abs(current) <= 1.05 * float(
            settings["SENS:CURR:RANG"]
        ) else 9.9e37, limited

    def _elements(self, fields: dict[str, str]) -> str:
        wanted = {short(word) for word in self.settings["FORM:ELEM"].split(",")}
        fields["READ"] += "A" * ("UNIT" in wanted)
        return ",".join(value for name, value in fields.items() if name in wanted)

    def _answer_common(self, path: str) -> str | None:
        return f"{self.drive().on:d}" if path == self.OUTPUT else super()._answer_common(path)


class Keithley6487Twin(_AmmeterTwin):
    """It takes the current limit that is nearest to the one asked for, even if that is higher."""

    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL {model},SIMULATED,B04"
    STEPS: ClassVar = {10: 2e-4, 50: 1e-3, 500: 1e-2}
    OUTPUT = "SOUR:VOLT:ON"
    LOWEST_RANGE = 2e-9
    RESET = _AMMETER | {
        OUTPUT: "0",
        "SOUR:VOLT:RANG": "10",
        "SOUR:VOLT:ILIM": "2.5e-2",
        "SENS:FUNC": '"CURR"',
        "SENS:MED": "0",
        "SENS:AVER": "0",
        "FORM:ELEM": "READ,UNIT,TIME,STAT",
    }
    BOUNDS: ClassVar = {
        "SOUR:VOLT:RANG": (0, 500),
        "SOUR:VOLT:ILIM": (2.5e-5, 2.5e-2),
        "SENS:CURR:RANG": (0, 0.021),
        "SENS:CURR:NPLC": (0.01, 60),
    }

    def _is_high(self) -> bool:
        return self.settings["SOUR:VOLT:RANG"] != "10"

    def _limit(self) -> float:
        asked = float(self.settings["SOUR:VOLT:ILIM"])
        limits = (2.5e-5, 2.5e-4, 2.5e-3, 2.5e-2)[: 4 - self._is_high()]
        return min(limits, key=lambda limit: abs(limit - asked))

    def _is_blocked(self) -> bool:
        return self._is_high() and not self._config.interlock_closed

    def _answer(self, path: str, argument: str) -> str | None:
        if path == "SOUR:VOLT:ILIM":
            return f"{self._limit():.6E}"
        if path == "SOUR:VOLT:INT:FAIL":
            return f"{self._is_blocked():d}"
        if path != "READ":
            return self._answer_common(path)
        current, limited = self._read_current()
        volts = -999.0 if limited else self._applied().level
        values = {"READ": current, "TIME": self._sample.clock.elapsed, "STAT": 0, "VSO": volts}
        return self._elements({name: f"{value:+.6E}" for name, value in values.items()})


class Keithley6517BTwin(_AmmeterTwin):
    """It starts as a voltmeter, with its source apart from its ammeter."""

    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL {model},SIMULATED,A13/700x"
    terminators = b"\n"
    STEPS: ClassVar = {100: 5e-3, 1000: 5e-2}
    OUTPUT = "OUTP"
    LOWEST_RANGE = 2e-11
    RESET = _AMMETER | {
        OUTPUT: "0",
        "SOUR:VOLT:RANG": "100",
        "SOUR:VOLT:LIM": "1000",
        "SOUR:VOLT:LIM:ON": "0",
        "SOUR:VOLT:MCON": "0",
        "SOUR:CURR:RLIM": "0",
        "SENS:FUNC": '"VOLT"',
        "SENS:CURR:MED": "1",
        "SENS:CURR:AVER": "0",
        "FORM:ELEM": "READ,UNIT,TST,RNUM",
    }
    BOUNDS: ClassVar = {
        "SOUR:VOLT:RANG": (0, 1000),
        "SOUR:VOLT:LIM": (0, 1000),
        "SENS:CURR:RANG": (0, 0.021),
        "SENS:CURR:NPLC": (0.01, 10),
    }
    _limited = False

    def _limit(self) -> float:
        return 1e-2 if self.settings["SOUR:VOLT:RANG"] == "100" else 1e-3

    def _is_blocked(self) -> bool:
        return not self._config.interlock_closed

    def _applied(self) -> Drive:
        drive, settings = super()._applied(), self.settings
        most = float(settings["SOUR:VOLT:LIM"]) if settings["SOUR:VOLT:LIM:ON"] == "1" else math.inf
        most = most if settings["SOUR:VOLT:MCON"] == "1" else 0.0
        return drive._replace(level=max(-most, min(most, drive.level)))

    def _answer(self, path: str, argument: str) -> str | None:
        if path == "SYST:INT":
            return f"{self._config.interlock_closed:d}"
        if path == "SOUR:CURR:LIM":
            return f"{self._limited:d}"
        if path != "READ":
            return self._answer_common(path)
        current, self._limited = self._read_current()
        reading = current if "CURR" in self.settings["SENS:FUNC"] else 0.0
        seconds = f"{self._sample.clock.elapsed:+.3f}secs"
        return self._elements({"READ": f"{reading:+.6E}", "TST": seconds, "RNUM": "+00001RDNG#"})
