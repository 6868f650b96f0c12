"""Keithley 2450, 2460, 2461 and 2470, in their own SCPI command set."""

import math
import re

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.sources.configuring import VisaSource
from ivtlab.instruments.sources.settings import (
    Rating,
    RawReading,
    Setting,
    SourceSettings,
    current_ranging,
    limit_and_range,
    optional,
    protection_level,
    scpi_averaging,
    scpi_delay,
    scpi_words,
)

_OVERVOLTAGE, _LIMITED = 4, 32
_NPLC = (0.01, 10.0)
_HIGH_CURRENT = ((7.35, 7.35), (10.5, 5.25), (21, 4.2), (105, 1.05))
_HIGH_VOLTAGE = ((21, 1.05), (210, 0.105), (1100, 0.0105))
_TO_80_V = (2, 5, 10, 20, 40, 60, 80)
_RATINGS = {
    "2450": Rating(_HIGH_VOLTAGE[:2], 1e-9, _NPLC, 1, (*_TO_80_V, 100, 120, 140, 160, 180)),
    "2460": Rating(_HIGH_CURRENT, 1e-6, _NPLC, 1, _TO_80_V),
    "2461": Rating(_HIGH_CURRENT, 1e-7, _NPLC, 1, _TO_80_V),
    "2470": Rating(_HIGH_VOLTAGE, 1e-9, _NPLC, 1, (20, 40, 100, 200, 300, 400, 500)),
}
_RANGES = (*(10.0**exponent for exponent in range(-8, 1)), 4.0, 5.0, 7.0)
"""The 2460 and 2461 start at 1 µA, and only they go beyond 1 A [A]."""
_WITHOUT_INTERLOCK = 21.0
"""The top of the highest range that works with the interlock open [V]."""


class Keithley2450(VisaSource):
    MAKER = "Keithley"
    IDENTITY = rf"KEITHLEY.*MODEL ({'|'.join(_RATINGS)})\b"
    TERMINALS = ":ROUT:TERM"

    @property
    def rating(self) -> Rating:
        return _RATINGS[self.model]

    def greet(self) -> None:
        super().greet()
        language = self.ask("*LANG?")
        if re.fullmatch(r"TSP|SCPI24\d\d", language):
            # The choice outlasts a restart and other programs rely on it, so it is the user's.
            raise InstrumentError(
                f"The {self.name} is set to the {language} command set, so ivtlab cannot even "
                "switch its output. Choose SCPI under MENU > System > Settings, and restart it."
            )
        if language != "SCPI":
            raise self.garbled("*LANG?", language)

    def _interlock_objection(self, source: SourceSettings) -> str | None:
        when = f"above {_WITHOUT_INTERLOCK:g} V"
        if source.voltage <= _WITHOUT_INTERLOCK:
            when = "as it is set up,"
            if not self.optional_number(":OUTP:INT:STAT?", "whether it always needs its interlock"):
                return None
        # "Tripped" means closed.
        return None if self.number(":OUTP:INT:TRIP?") else when

    def _limit_setting(self, source: SourceSettings) -> str:
        return ":SOUR:VOLT:ILIM" if source.forced == "voltage" else ":SOUR:CURR:VLIM"

    def _settings(self, source: SourceSettings) -> list[Setting]:
        forced, limited = scpi_words(source)
        limit = self._limit_setting(source)
        protection = protection_level(source, self.rating, self._four_wire)
        ranges = ":SENS:CURR:RANG"
        return [
            Setting(":SOUR:FUNC", forced, vital=True),
            Setting(self._level_setting(source), 0.0, vital=True),
            Setting(f":SENS:{limited}:RANG:AUTO", True, read_back=not source.current_range),
            *limit_and_range(source, limit, f":SOUR:{forced}:RANG", f":SOUR:{forced}:RANG:AUTO"),
            Setting(":SENS:FUNC", f'"{limited}"', read_back=False),
            # Or else the range of the last reading limits the current during the next delay.
            optional(f":SENS:{limited}:RANG:AUTO:REB", True),
            *current_ranging(source, ranges, f"{ranges}:AUTO", f"{ranges}:AUTO:LLIM"),
            optional(":SOUR:VOLT:PROT", f"PROT{protection}" if protection else "NONE"),
            # A reset takes out the 500 Ω that limit a breakdown faster than the compliance can.
            *([optional(":SYST:BRE:PROT", "AUTO")] if self.model == "2470" else []),
            *scpi_averaging(f":SENS:{limited}:AVER", source.averages),
            Setting(f":SOUR:{forced}:READ:BACK", True),
            Setting(f":SENS:{limited}:NPLC", source.nplc),
            # Each measure function has its own sense setting.
            Setting(f":SENS:{limited}:RSEN", self._four_wire),
        ]

    def _delay_settings(self, source: SourceSettings, seconds: float) -> list[Setting]:
        return scpi_delay(f":SOUR:{scpi_words(source)[0]}:DEL", seconds)

    def _read_point(self) -> RawReading:
        forced, measured, status = self.numbers(':READ? "defbuffer1",SOUR,READ,SOURSTAT', 3)
        states = bool(int(status) & _LIMITED), bool(int(status) & _OVERVOLTAGE)
        if self._source.forced == "voltage":
            return RawReading(forced, measured, *states)
        return RawReading(measured, forced, *states)

    def present_range(self, current: float) -> float | None:
        # It has rebounded to the limit's range by now. From there it comes down to the lowest
        # range that holds the current.
        source = self._source
        if source.current_range or math.isnan(current):
            current = source.limit
        held = min(max(abs(current), source.lowest_range or 0.0), source.limit)
        ranges = _RANGES[2:] if self.model in ("2460", "2461") else _RANGES
        return next(each for each in ranges if held <= 1.05 * each * (1 + 1e-9))
