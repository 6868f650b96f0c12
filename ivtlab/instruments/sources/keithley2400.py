"""Keithley 2400, 2401, 2410, 2420, 2425, 2430 and 2440."""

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

_NPLC = (0.01, 10.0)
_RATINGS = {
    "2400": Rating(((21, 1.05), (210, 0.105)), 1e-9, _NPLC, 1, (20, 40, 60, 80, 100, 120, 160)),
    "2401": Rating(((21, 1.05),), 1e-9, _NPLC, 1, (20,)),
    "2410": Rating(((21, 1.05), (1100, 0.021)), 1e-9, _NPLC, 1, (20, 40, 100, 200, 300, 400, 500)),
    "2420": Rating(((21, 3.15), (63, 1.05)), 1e-8, _NPLC, 1, (6, 12, 18, 24, 30, 36, 48)),
    "2425": Rating(((21, 3.15), (105, 1.05)), 1e-8, _NPLC, 1, (10, 20, 30, 40, 50, 60, 80)),
    "2430": Rating(((21, 3.15), (105, 1.05)), 1e-8, _NPLC, 1, (10, 20, 30, 40, 50, 60, 80)),
    "2440": Rating(((10.5, 5.25), (42, 1.05)), 1e-8, _NPLC, 1, (4, 8, 12, 16, 20, 24, 32)),
}
_OVERVOLTAGE = 16
_IN_LOWEST_RANGE = 1e-9
"""[A or V]"""
_LIMITED = 8 | 65536  # compliance, and the compliance of a fixed range


class Keithley2400(VisaSource):
    """Reads with :READ?, because :MEASURE? puts the current limit back to 105 µA."""

    MAKER = "Keithley"
    IDENTITY = rf"KEITHLEY.*MODEL ({'|'.join(_RATINGS)})\b"
    # The panel chooses what ends a reply.
    SERIAL = tuple(
        {"baud_rate": 9600, "read_termination": end, "write_termination": end}
        for end in ("CR", "LF")
    )
    TERMINALS = ":ROUT:TERM"

    @property
    def rating(self) -> Rating:
        return _RATINGS[self.model]

    def _limit_setting(self, source: SourceSettings) -> str:
        return f":SENS:{scpi_words(source)[1]}:PROT"

    def _settings(self, source: SourceSettings) -> list[Setting]:
        forced, limited = scpi_words(source)
        span = f":SOUR:{forced}:RANG"
        protection = protection_level(source, self.rating, self._four_wire)
        ranges = ":SENS:CURR:RANG"
        return [
            # First, so that it shows a restart during the rest. The source's autoranging would
            # not: the instrument wakes up in local, where that is off.
            Setting(":FORM:ELEM", "VOLT,CURR,STAT"),
            Setting(":SOUR:FUNC", forced, vital=True),
            Setting(self._level_setting(source), 0.0, vital=True),
            # It refuses a limit under 0.1 % of the range in which the last reading left it.
            Setting(f":SENS:{limited}:RANG", _IN_LOWEST_RANGE, read_back=False),
            *limit_and_range(source, self._limit_setting(source), span, f"{span}:AUTO"),
            Setting(f":SENS:{limited}:RANG:AUTO", True, read_back=not source.current_range),
            *current_ranging(source, ranges, f"{ranges}:AUTO", f"{ranges}:AUTO:LLIM"),
            # Its highest voltage stands for no protection.
            optional(":SOUR:VOLT:PROT", protection or self.rating.envelope[-1][0]),
            # Without both functions, the voltage in a reading is the one asked for.
            Setting(":SENS:FUNC:CONC", True),
            Setting(":SENS:FUNC", '"VOLT","CURR"', read_back=False),
            Setting(f":SENS:{limited}:NPLC", source.nplc),
            *scpi_averaging(":SENS:AVER", source.averages),
            Setting(":SYST:RSEN", self._four_wire),
        ]

    def _delay_settings(self, source: SourceSettings, seconds: float) -> list[Setting]:
        return scpi_delay(":SOUR:DEL", seconds)

    def _read_point(self) -> RawReading:
        voltage, current, status = self.numbers(":READ?", 3)
        bits = int(status)
        return RawReading(voltage, current, bool(bits & _LIMITED), bool(bits & _OVERVOLTAGE))

    def present_range(self, current: float) -> float | None:
        return self._ask_range(":SENS:CURR:RANG")
