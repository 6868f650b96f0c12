"""What a run does with any `SourceMeter`: prove its limit, take readings, and switch it off."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import NoReturn

from ivtlab.core.curve import PointFlag
from ivtlab.core.errors import InstrumentError
from ivtlab.core.units import format_quantity
from ivtlab.instruments.driver import ExchangeError, Refusal
from ivtlab.instruments.sources.driving import SourceDriver
from ivtlab.instruments.sources.settings import RawReading, SourceReading, SourceSettings
from ivtlab.instruments.troubles import Fault, Trouble

RAMP_STEPS = 10
RAMP_STEP_VOLTAGE = 2.0
"""The longest step of a ramp [V]."""
RAMP_STEP_TIME = 0.02
"""[s]"""
HAZARDOUS_VOLTAGE = 42.0
"""[V]"""
CHARGED = 1.0
"""From more than this, the sample's discharge is measured before the output goes off [V]."""
DISCHARGED = 0.5
"""[V]"""
DISCHARGE_PATIENCE = 10.0
"""A sample that loses no 2 % of its voltage in this time is not waited for [s]."""
WATCHED_DELAY = 0.25
"""With four wires, a longer delay is spent in readings this far apart, to watch the leads [s]."""
NEAR_COMPLIANCE = 0.98
"""From this share of its limit, a source that cannot tell is taken to be in compliance."""
BEYOND_COMPLIANCE, CURRENT_OFFSET = 1.5, 1e-8
"""A current above this multiple of the limit, plus an ammeter's offset [A], was not limited."""

_OVERFLOW = 1e37


class SourceFault(Fault):
    """The source did not give what it was asked for, and has been switched off."""

    trouble = Trouble.WRONG_VOLTAGE


class _WrongOnce(ExchangeError):
    """A wrong reading that the next did not bear out. If that recurs, it is no fault of a link."""

    trouble = Trouble.WRONG_VOLTAGE
    remedy = "check both sense leads, and the interlock"


class SourceMeasureUnit:
    """Levels are in V or A, as the source forces."""

    _source: SourceSettings
    _limit: float
    """The compliance that the instrument has confirmed [A or V]."""

    def __init__(self, driver: SourceDriver) -> None:
        self.driver, self.name, self._supervisor = driver, driver.name, driver.supervisor
        self.voltage_left = 0.0
        """The most that the sample may hold [V], until its discharge has been measured."""
        self._level, self._is_on = 0.0, False
        self._allowed: set[SourceSettings] = set()
        self._granted: dict[tuple[float, float], float] = {}
        """The compliance that it first gave for each voltage and limit."""

    @property
    def terminals(self) -> str | None:
        return self.driver.terminals

    def take_over(self) -> None:
        """Switch the output off, and clear whatever the last user left set."""
        driver = self.driver
        driver.reliably(driver.greet)
        try:
            if driver.reliably(driver.is_on):
                message = f"The output of the {self.name} was on, and has been switched off."
                self._supervisor.note("warning", "output found on", message)
        finally:
            self.confirm_off()
        driver.reliably(driver.inspect)
        driver.reliably(driver.start_afresh)

    def configure(self, source: SourceSettings) -> None:
        """Become this source at level 0, and read its compliance back. The output stays off."""
        if source not in self._allowed:
            for _, objection in self.driver.objections(source):
                raise InstrumentError(objection)
            self._allowed.add(source)
        self._source, self._full_scale = source, self.driver.full_scale(source)
        self.driver.reliably(self._configure)

    @property
    def compliance(self) -> float:
        """As configured, which on a coarse source is less than was asked for [A or V]."""
        return self._limit

    @property
    def _watches_leads(self) -> bool:
        four_wire = self.driver.wiring.four_wire and not self._source.two_wire
        return four_wire and self._source.delay > WATCHED_DELAY

    @property
    def _instrument_averages(self) -> bool:
        """Not with four wires, where an open sense lead would go unseen until it had finished."""
        return self.driver.AVERAGES and not self.driver.wiring.four_wire

    def _configure(self) -> None:
        driver, source, self._is_on = self.driver, self._source, False
        delay = 0.0 if self._watches_leads else source.delay
        averages = source.averages if self._instrument_averages else 1
        driver.prepare(replace(source, delay=delay, averages=averages))
        self._level = 0.0
        driver.set_compliance(source.limit)
        got, asked = driver.compliance(), (source.voltage, source.limit)
        expected = driver.nearest_compliance(source.limit) or self._granted.get(asked, got)
        if not (0 < got <= 1.001 * source.limit and math.isclose(got, expected, rel_tol=1e-3)):
            raise Refusal(
                f"{self.name} did not keep {source.limit:g} as its compliance: it reports {got:g}."
            )
        self._limit = self._granted[asked] = got
        if driver.is_on():
            raise Refusal(f"{self.name} reports that its output is still on.")

    def _is_configured(self) -> bool:
        driver = self.driver
        return driver.is_prepared() and math.isclose(driver.compliance(), self._limit, rel_tol=1e-3)

    def output_on(self) -> None:
        """Switch on at level 0, as configured."""

        def once() -> None:
            if self.driver.retrying:
                self._configure()
            self._switch_on()

        self.driver.reliably(once)

    def _switch_on(self) -> None:
        self.driver.on()
        if not self.driver.is_on():
            raise Refusal(f"{self.name} did not switch its output on.")
        # A restart after this moment switches the output off, and so shows at the next point.
        if not self._is_configured():
            raise Refusal(f"{self.name} lost its settings before its output went on.")
        self._is_on = True

    def output_off(self) -> None:
        """One attempt, which is not read back."""
        self.driver.off()
        self._level = 0.0

    def confirm_off(self) -> None:
        self.driver.confirm_off()
        self._level, self._is_on = 0.0, False

    def measure(self, level: float, wait: Callable[[float], None] | None = None) -> SourceReading:
        """Source a level and, after the delay, take one reading that is known to belong to it.

        `wait` spends the part of a long delay that is not left to the instrument [s].
        Raises `SourceFault`, with the output off, if the source gives another voltage.
        """
        if abs(level) > self._source.span * (1 + 1e-9):
            raise InstrumentError(f"{level:g} is beyond the configured {self._source.span:g}.")
        return self.driver.reliably(lambda: self._measure(level, wait or self._supervisor.wait))

    def _measure(self, level: float, wait: Callable[[float], None]) -> SourceReading:
        driver, source = self.driver, self._source
        if driver.retrying:
            self._restore(level)
        self._set_level(level)
        driver.confirm_level(level)
        if self._watches_leads:
            self._watch_leads(level, wait)
        else:
            wait(driver.remaining_delay(source))
        readings = [self._checked_point(level)]
        count = 1 if self._instrument_averages else source.averages
        while len(readings) < count and not readings[-1].flags:
            readings.append(self._checked_point(level))
        voltage, current, flags, _ = readings[-1]
        if readings[1:] and not flags:
            voltage = fmean(each.voltage for each in readings)
            current = fmean(each.current for each in readings)
        if source.forced == "current":
            return SourceReading(voltage, current, flags)
        if abs(voltage) > self.voltage_left:
            self.voltage_left = abs(voltage)
        return SourceReading(voltage, current, flags, driver.present_range(current))

    def _watch_leads(self, level: float, wait: Callable[[float], None]) -> None:
        """Spend the delay in readings, so that an open sense lead does not go unseen during it."""
        clock, before = self._supervisor.clock, None
        end = clock.now() + self._source.delay
        while (left := end - clock.now()) > 1e-6:
            reading = self._checked_point(level)
            # With an open lead the source runs into compliance and reads 0 V. So does a sample
            # that is being charged, but its voltage then rises.
            stuck = reading.flags and abs(reading.voltage) < abs(level) / 10
            if stuck and before is not None and abs(reading.voltage) < before + 1e-3:
                return
            before = abs(reading.voltage) if stuck else None
            wait(min(left, WATCHED_DELAY))

    def _read(self) -> RawReading:
        driver = self.driver
        voltage, current = driver.measure()
        held = abs(current if self._source.forced == "voltage" else voltage)
        limited = driver.in_compliance()
        least = self._limit * (NEAR_COMPLIANCE if limited is None else 1.0)
        limited = bool(limited) or least <= held < _OVERFLOW
        return RawReading(voltage, current, limited, driver.is_protecting())

    def _checked_point(self, level: float) -> SourceReading:
        raw = self._read()
        if wrong := self._wrong_level(raw, level):
            self._confirm_wrong_level(level, wrong)
        # The codes for overflow and for no number differ by model, and may have either sign.
        voltage, current = (x if abs(x) < _OVERFLOW else math.nan for x in raw[:2])
        overflow = PointFlag.OVERFLOW * math.isnan(voltage + current)
        return SourceReading(voltage, current, PointFlag(overflow | raw.limited))

    def _passes_compliance(self, raw: RawReading) -> bool:
        most = BEYOND_COMPLIANCE * self._limit + CURRENT_OFFSET
        return self._source.forced == "voltage" and most < abs(raw.current) < _OVERFLOW

    def _wrong_level(self, raw: RawReading, level: float) -> str | None:
        """What the source gives in place of the level, if it is not that."""
        source = self._source
        if raw.overvoltage:
            return f"{self.name} has run into its overvoltage protection"
        if self._passes_compliance(raw):
            current, limit = (format_quantity(each, "A") for each in (raw.current, self._limit))
            return f"{self.name} reads {current} with a compliance of {limit}"
        got, unit, offset = raw.current, "A", 1e-9
        if source.forced == "voltage":
            got, unit, offset = raw.voltage, "V", 5e-3
        if raw.limited or abs(raw.current) > _OVERFLOW:
            # At its limit it may fall short of the level, but never go far beyond the sweep.
            wrong = 1.1 * source.voltage + 1 < abs(raw.voltage) < _OVERFLOW
        else:
            wrong = abs(got - level) > offset + 0.02 * abs(level) + 5e-4 * self._full_scale
        return f"{self.name} gives {got:.4g} {unit} for {level:.4g} {unit}" if wrong else None

    def _confirm_wrong_level(self, level: float, wrong: str) -> NoReturn:
        """Read once more, without the delay. A wrong voltage must not be retried like a link."""
        try:
            # A source that has restarted reads 0 V with its output off.
            if not self.driver.is_on():
                raw = None
            else:
                self.driver.use_delay(False)
                raw = self._read()
        except ExchangeError:
            self._cut_off()
            raise
        if raw:
            self._cut_off()
        if not raw or not (again := self._wrong_level(raw, level)):
            raise _WrongOnce(f"{wrong}.")
        if self._passes_compliance(raw):
            raise SourceFault(
                f"{again}, so either it does not limit the current or its readings are not in "
                "amperes. Its output was switched off at once."
            )
        raise SourceFault(
            f"{again}, as it would with an open sense lead or interlock. Its output was "
            "switched off at once: check both sense leads, and the interlock."
        )

    def _cut_off(self) -> None:
        """Off with no ramp. If the point is tried again, the source is first set up again."""
        self._is_on = False
        with suppress(ExchangeError):
            self.output_off()

    def _set_level(self, level: float) -> None:
        self._level = level
        if self._source.forced == "current":
            self.driver.set_current(level)
            return
        self.voltage_left = max(self.voltage_left, abs(level))
        self.driver.set_voltage(level)

    def _restore(self, level: float) -> None:
        """Bring a source that has restarted back to a level."""
        # In this order, a restart between the two questions is not taken for a person.
        if self._is_on:
            is_on = self.driver.is_on()
            if self._is_configured():
                if is_on:
                    return
                raise Fault(
                    f"The output of the {self.name} was switched off by its own key or "
                    "interlock, so ivtlab leaves it off.",
                    trouble=Trouble.OUTPUT_SWITCHED_OFF,
                )
        self._is_on = False
        self._supervisor.note("warning", "restored", f"{self.name} is being set up again.")
        self.driver.start_afresh()
        self._configure()
        self._switch_on()
        self._ramp(level)

    def _ramp(self, target: float) -> None:
        start = self._level
        if start == target:
            return
        # Some models spend the delay at every change of level, with or without a reading.
        self.driver.use_delay(False)
        steps = max(RAMP_STEPS, math.ceil(abs(target - start) / RAMP_STEP_VOLTAGE))
        for left in reversed(range(steps)):
            reached = self._level
            try:
                self._set_level(target + (start - target) * left / steps)
            except ExchangeError:
                # Or the attempts during an outage would use up the ramp.
                self._level = max(reached, self._level, key=abs)
                raise
            self._supervisor.clock.sleep(RAMP_STEP_TIME)
        if target:
            self.driver.use_delay(True)

    def ramp_down(self) -> None:
        """Bring the level to 0 in steps, with no query."""
        self._ramp(0.0)

    def discharge(self) -> None:
        """Stay on at 0 V until the sample has followed: when off, a source sinks far less current.

        It gives up on a sample that does not come down, and leaves its voltage in `voltage_left`.
        """
        clock = self._supervisor.clock
        if self.voltage_left <= CHARGED or not self._is_on or not self.driver.is_on():
            return
        mark, deadline = math.inf, math.inf
        while clock.now() < deadline:
            raw = self._read()
            if self._wrong_level(raw, 0.0) and abs(raw.voltage) > DISCHARGED:
                return
            # A source that does not measure its voltage shows a discharge only by its limit.
            if raw.voltage or not raw.limited:
                self.voltage_left = min(abs(raw.voltage), self._full_scale)
            if self.voltage_left <= DISCHARGED:
                return
            if self.voltage_left < 0.98 * mark:
                mark, deadline = self.voltage_left, clock.now() + DISCHARGE_PATIENCE
            clock.sleep(0.1)

    def charge_warning(self) -> str | None:
        """Once the output is off: a sentence, if the sample may still be dangerous to touch."""
        volts, self.voltage_left = self.voltage_left, 0.0
        if volts <= HAZARDOUS_VOLTAGE:
            return None
        return f"THE SAMPLE MAY STILL BE CHARGED to {volts:.0f} V: do not touch it yet."

    def ramp_off(self) -> None:
        """Ramp down, discharge and switch off. If it fails, it may be called again."""

        def come_down() -> None:
            self.ramp_down()
            self.discharge()

        try:
            self.driver.confirm_off(first=come_down)
        except Fault:
            # A source that gives no answer may still obey.
            with suppress(ExchangeError):
                self.output_off()
            # A setting that hangs is no outage to wait for: it may yet take effect.
            self.driver.rule_out_late_call()
            raise
        self._level, self._is_on = 0.0, False
