"""What parameter analysers share: SMUs in slots, a limit sent with each level, and status letters.

Neither model is reset, since that would switch its other channels off.
"""

import math
import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.driver import ExchangeError
from ivtlab.instruments.sources.rated import RANGE_CHANGES, RatedSource
from ivtlab.instruments.sources.settings import GENTLE_CURRENT, Rating, RawReading, SourceSettings
from ivtlab.instruments.sources.smu import NEAR_COMPLIANCE, SourceFault

SETTLING_WAITS = (0.0, 0.1, 0.4)
"""Before each reading of an output that has not settled [s]. Short, since it may oscillate."""
RETURN_HEADROOM = 2.0
"""The return's limit over the sample's, so that the channel that is read does the limiting."""

# The exponent is required: without it, a reply that was cut short would pass for a number.
_READING = re.compile(r"([NCTVXF])([A-Z][IV]) ?([-+]?\d+\.\d*E[-+]\d\d)", re.ASCII)
_UNSTEADY = {"X": "oscillates or does not settle", "F": "is saturated"}


class Analyser(RatedSource):
    """A model supplies its SMUs and its commands, in which {0} is the channel."""

    OFF_COMMANDS: ClassVar[tuple[str, ...]]
    FORCE: ClassVar[str]
    """It takes the channel, V or I, the level and the limit."""
    WITHOUT_INTERLOCK: ClassVar[float]
    """[V]"""

    _smus: Mapping[int, Rating] | None = None
    _limit = 0.0
    _driving = False
    """Whether levels may be sent. On some models a level itself switches the output on."""

    @abstractmethod
    def _find_smus(self) -> Mapping[int, Rating]:
        """Ask which channels are SMUs."""

    @abstractmethod
    def _set_up(self) -> list[str]:
        """The commands that are sent with the output off."""

    @abstractmethod
    def _reading_query(self, channel: int, quantity: str) -> tuple[str, str]:
        """The query for I or V, and the letter by which its reply names the channel."""

    def _switch_on(self, channel: int) -> list[str]:
        """The commands that a channel needs before its first level."""
        return []

    def _send(self, command: str) -> None:
        self.write(command)

    def _forget_errors(self) -> None:
        self.check_errors()

    @property
    def _channels(self) -> list[int]:
        """The plan's, with the return last, but for any that is known to be no SMU."""
        wanted = filter(None, (self.wiring.channel, self.wiring.return_channel))
        return [each for each in wanted if self._smus is None or each in self._smus]

    def greet(self) -> None:
        self._smus = smus = self._find_smus()
        for key in ("channel", "return_channel"):
            if (channel := getattr(self.wiring, key)) and channel not in smus:
                raise InstrumentError(
                    f"Channel {channel} of the {self.name} holds no SMU: set smu.{key} to one "
                    f"that does ({', '.join(map(str, smus)) or 'it has none'})."
                )
        super().greet()

    def _most_current(self, channel: int) -> float:
        assert self._smus
        return self._smus[channel].envelope[0][1]

    @property
    def rating(self) -> Rating:
        assert self._smus
        own, most = self._smus[self.wiring.channel], min(map(self._most_current, self._channels))
        return replace(own, envelope=tuple((top, min(each, most)) for top, each in own.envelope))

    def cautions(self, source: SourceSettings, sweep: str) -> Iterator[str]:
        if source.voltage > self.WITHOUT_INTERLOCK:
            yield (
                f"Above {self.WITHOUT_INTERLOCK:g} V the {sweep} sweep needs the interlock of the "
                f"{self.name}, which ivtlab cannot read. If that is open, the run ends there."
            )

    def _range_for(self, amperes: float) -> float:
        """The lowest range that the plan allows and that holds a current [A].

        A fixed range is the lowest of autoranging: the limit keeps the current from leaving it.
        """
        source, floor = self._source, max(self.rating.least_current, 1e-9)
        lowest = source.current_range or source.lowest_range or floor
        held = min(max(amperes, lowest), source.current, source.current_range or math.inf)
        return max(10.0 ** math.ceil(math.log10(held / 1.05) - 1e-9), floor)

    def present_range(self, current: float) -> float | None:
        return self._range_for(abs(current)) if math.isfinite(current) else None

    def prepare(self, source: SourceSettings) -> None:
        self._source, self._limit = source, source.limit
        self.allow_time(source.integration_time, RANGE_CHANGES * source.integration_time)
        self.off()
        self._forget_errors()
        for command in self._set_up():
            self._send(command)
        self._raise_queued_error("its set-up")

    def set_compliance(self, amperes: float) -> None:
        """It takes effect with the next level."""
        self._limit = amperes

    def compliance(self) -> float:
        return self._limit

    def on(self) -> None:
        self._driving = True
        # The return first, or the sample would float.
        if back := self.wiring.return_channel:
            for command in self._switch_on(back):
                self._send(command)
            limit = max(RETURN_HEADROOM * self._source.current, GENTLE_CURRENT)
            self._send(self.FORCE.format(back, "V", 0.0, min(limit, self._most_current(back))))
        for command in self._switch_on(self.wiring.channel):
            self._send(command)
        self._force(0.0)
        self._raise_queued_error("to switch its output on")

    def off(self) -> None:
        self._driving = False
        for channel in self._channels:
            for command in self.OFF_COMMANDS:
                self._send(command.format(channel))

    @property
    def _forced(self) -> str:
        return "V" if self._source.forced == "voltage" else "I"

    def _force(self, level: float) -> None:
        if self._driving:
            self._send(self.FORCE.format(self.wiring.channel, self._forced, level, self._limit))

    def set_voltage(self, volts: float) -> None:
        self._force(volts)

    def set_current(self, amperes: float) -> None:
        self._force(amperes)

    def _spot(self, channel: int, quantity: str) -> tuple[str, float]:
        """One reading's status letter and number. Over its range, the number is a dummy."""
        query, letter = self._reading_query(channel, quantity)
        found = _READING.fullmatch(reply := self.ask(query))
        if not found or found[2] != letter + quantity:
            raise self.garbled(query, reply)
        return found[1], math.inf if found[1] == "V" else float(found[3])

    def _read_point(self) -> RawReading:
        channel, back = self.wiring.channel, self.wiring.return_channel
        for wait in SETTLING_WAITS:
            self.supervisor.clock.sleep(wait)
            (first, current), (second, voltage) = self._spot(channel, "I"), self._spot(channel, "V")
            letters = first + second
            # T is any other channel at its limit. Only the return's spoils this reading.
            if back and "T" in letters:
                letters += self._spot(back, "I")[0]
            unsteady = [_UNSTEADY[each] for each in letters if each in _UNSTEADY]
            # Those letters hide C.
            held = abs(current if self._forced == "V" else voltage)
            at_limit = bool(unsteady) and NEAR_COMPLIANCE * self._limit <= held < math.inf
            if at_limit or not unsteady:
                return RawReading(voltage, current, at_limit or "C" in letters)
        with suppress(ExchangeError):
            self.off()
        raise SourceFault(
            f"The {self.name} reports that its output {unsteady[0]}. It was switched off at once: "
            "check the cables and their guards, and give a sample with capacitance a delay."
        )
