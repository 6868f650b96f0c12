"""Keithley 6487 picoammeter and 6517B electrometer: an ammeter beside a plain voltage source.

Neither measures its voltage, so a point holds the one that was set. In compliance, where that is
not reached, it holds the last one that was. Their current limits are coarse, so a sweep gets the
highest that does not exceed its compliance.
"""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from ivtlab.core.errors import InstrumentError
from ivtlab.core.units import format_quantity
from ivtlab.instruments.sources.configuring import VisaSource
from ivtlab.instruments.sources.driving import SourceDriver
from ivtlab.instruments.sources.keithley2400 import Keithley2400
from ivtlab.instruments.sources.settings import (
    Rating,
    RawReading,
    Setting,
    SourceSettings,
    current_ranging,
    optional,
)

_TOP_RANGE = 0.02
"""Of the ammeter [A]."""
_IN_COMPLIANCE = -999.0
"""What a 6487 then reports as its voltage."""


class _AmmeterWithSource(VisaSource):
    MAKER = "Keithley"
    SERIAL = Keithley2400.SERIAL
    LONGEST_DELAY = 0.0
    AVERAGES = False
    STEPS: ClassVar[dict[int, float]]
    """The resolution of each of the source's ranges [V]."""

    _voltage = _reached = 0.0

    @abstractmethod
    def _limits(self, source: SourceSettings) -> tuple[float, ...]:
        """The current limits that it has for this sweep, from the lowest [A]."""

    @abstractmethod
    def _voltage_range(self, source: SourceSettings) -> int: ...

    def greet(self) -> None:
        super().greet()
        if self.wiring.four_wire:
            raise InstrumentError(f"The {self.name} has no sense leads: remove smu.four_wire.")

    def objections(self, source: SourceSettings) -> Iterator[tuple[str, str]]:
        if source.forced == "current":
            return SourceDriver.objections(self, source)
        return super().objections(source)

    def cautions(self, source: SourceSettings, sweep: str) -> Iterator[str]:
        step = format_quantity(self.STEPS[self._voltage_range(source)], "V")
        yield (
            f"The {self.name} does not measure its voltage, so the {sweep} sweep records the "
            f"voltage that was set, in steps of {step}."
        )

    def _limit_for(self, source: SourceSettings, amperes: float) -> float:
        return max(each for each in self._limits(source) if each <= amperes * (1 + 1e-9))

    def nearest_compliance(self, amperes: float) -> float:
        return self._limit_for(self._source, amperes)

    def full_scale(self, source: SourceSettings) -> float:
        # The 6517B's steps of 50 mV need more room than its range alone would give.
        return 2.0 * self._voltage_range(source)

    def _level_setting(self, source: SourceSettings) -> str:
        return ":SOUR:VOLT"

    def prepare(self, source: SourceSettings) -> None:
        self._reached = 0.0
        super().prepare(source)

    def set_voltage(self, volts: float) -> None:
        step = self.STEPS[self._voltage_range(self._source)]
        # Never rounded up beyond the sweep's end.
        most = int(self._source.voltage / step + 1e-6)
        self._voltage = round(step * max(-most, min(round(volts / step), most)), 9)
        super().set_voltage(self._voltage)

    def confirm_level(self, level: float) -> None:
        self._require(":SOUR:VOLT", self._voltage, margin=min(self.STEPS.values()) / 2)

    def _ammeter_settings(self, source: SourceSettings, filters: str) -> list[Setting]:
        ranges = ":SENS:CURR:RANG"
        ranging = current_ranging(source, ranges, f"{ranges}:AUTO", f"{ranges}:AUTO:LLIM")
        return [
            # The function and the range are changed with the input shunted.
            Setting(":SYST:ZCH", True, read_back=False),
            Setting(":SENS:FUNC", '"CURR"', read_back=False),
            Setting(f"{ranges}:AUTO", True, read_back=not source.current_range),
            *(x._replace(value=_TOP_RANGE) if _is_beyond(x) else x for x in ranging),
            Setting(":SENS:CURR:NPLC", source.nplc),
            # Either filter would mix a point with those before it.
            Setting(f"{filters}:MED:STAT", False),
            Setting(f"{filters}:AVER:STAT", False),
            # The zero check is on after a restart, and would make every current zero.
            Setting(":SYST:ZCH", False),
        ]

    def _delay_settings(self, source: SourceSettings, seconds: float) -> list[Setting]:
        return []

    def _read_point(self) -> RawReading:
        reading = self._read_ammeter()
        # The ammeter goes on reading when an interlock or a key has switched the source off.
        self._require(self._output, True)
        if not reading.limited:
            self._reached = reading.voltage
        return reading._replace(voltage=self._reached)

    @abstractmethod
    def _read_ammeter(self) -> RawReading: ...

    def present_range(self, current: float) -> float | None:
        return self._ask_range(":SENS:CURR:RANG")


def _is_beyond(setting: Setting) -> bool:
    return isinstance(setting.value, float) and setting.value > _TOP_RANGE


class Keithley6487(_AmmeterWithSource):
    IDENTITY = r"KEITHLEY.*MODEL (6487)\b"
    STEPS: ClassVar = {10: 2e-4, 50: 1e-3, 500: 1e-2}

    @property
    def rating(self) -> Rating:
        return Rating(((500, float("inf")),), 2.5e-5, (0.01, 50.0))

    @property
    def _output(self) -> str:
        return ":SOUR:VOLT:STAT"

    def _limits(self, source: SourceSettings) -> tuple[float, ...]:
        return (2.5e-5, 2.5e-4, 2.5e-3, 2.5e-2)[: 4 if source.voltage <= 10 else 3]

    def _voltage_range(self, source: SourceSettings) -> int:
        return next(top for top in self.STEPS if source.voltage <= top)

    def _limit_setting(self, source: SourceSettings) -> str:
        return ":SOUR:VOLT:ILIM"

    def _interlock_objection(self, source: SourceSettings) -> str | None:
        if source.voltage <= 10:
            return None
        # In its lowest range it ignores the interlock. The output is off here.
        self._send(":SOUR:VOLT:RANG", 50.0)
        return "above 10 V" if self.number(":SOUR:VOLT:INT:FAIL?") else None

    def _settings(self, source: SourceSettings) -> list[Setting]:
        limit = self._limit_setting(source)
        return [
            Setting(":SOUR:VOLT", 0.0, vital=True),
            # By way of the lowest limit, which every range has.
            Setting(limit, self.rating.least_current, read_back=False),
            Setting(":SOUR:VOLT:RANG", float(self._voltage_range(source)), read_back=False),
            Setting(limit, self._limit_for(source, source.limit), read_back=False, vital=True),
            Setting(":FORM:ELEM", "READ,VSO", read_back=False, vital=True),
            *self._ammeter_settings(source, ":SENS"),
        ]

    def _read_ammeter(self) -> RawReading:
        current, voltage = self.numbers(":READ?", 2)
        return RawReading(voltage, current, voltage == _IN_COMPLIANCE)


class Keithley6517B(_AmmeterWithSource):
    """Its current limit comes with the range: 10 mA in that of 100 V, 1 mA in that of 1000 V."""

    IDENTITY = r"KEITHLEY.*MODEL (6517B)\b"
    # It obeys a command only at LF, whatever its panel chooses to end a reply.
    SERIAL = tuple(
        {"baud_rate": 9600, "read_termination": end, "write_termination": "LF"}
        for end in ("LF", "CR")
    )
    LINE_FREQUENCY = None
    STEPS: ClassVar = {100: 5e-3, 1000: 5e-2}

    @property
    def rating(self) -> Rating:
        return Rating(((1000, float("inf")),), 1e-3, (0.01, 10.0))

    def _limits(self, source: SourceSettings) -> tuple[float, ...]:
        return (1e-3, 1e-2) if source.voltage <= 100 else (1e-3,)

    def _voltage_range(self, source: SourceSettings) -> int:
        return 100 if self._limit_for(source, source.limit) > 1e-3 else 1000

    def _limit_setting(self, source: SourceSettings) -> str:
        return ":SOUR:VOLT:RANG"

    def set_compliance(self, amperes: float) -> None:
        self._send(":SOUR:VOLT:RANG", 100.0 if self.nearest_compliance(amperes) > 1e-3 else 1000.0)

    def compliance(self) -> float:
        return 1e-3 if self.number(":SOUR:VOLT:RANG?") > 500 else 1e-2

    def _interlock_objection(self, source: SourceSettings) -> str | None:
        state = self.optional_number(":SYST:INT?", "the state of its interlock")
        return "at any voltage" if state == 0 else None

    def _settings(self, source: SourceSettings) -> list[Setting]:
        top = float(self._voltage_range(source))
        return [
            Setting(":SOUR:VOLT", 0.0, vital=True),
            # Joins the source's LO to the ammeter's, which closes the circuit. It comes before the
            # settings that are not read back, so that it shows a restart during them.
            Setting(":SOUR:VOLT:MCON", True),
            Setting(":SOUR:VOLT:RANG", top, read_back=False, vital=True),
            optional(":SOUR:VOLT:LIM", min(source.voltage + 1, top)),
            optional(":SOUR:VOLT:LIM:STAT", True),
            # This would put megohms in series with the sample.
            Setting(":SOUR:CURR:RLIM:STAT", False),
            Setting(":FORM:ELEM", "READ", read_back=False),
            *self._ammeter_settings(source, ":SENS:CURR"),
        ]

    def _read_ammeter(self) -> RawReading:
        current = self.number(":READ?")
        if (limited := self.number(":SOUR:CURR:LIM?")) not in (0, 1):
            raise self.garbled(":SOUR:CURR:LIM?", f"{limited:g}")
        return RawReading(self._voltage, current, bool(limited))
