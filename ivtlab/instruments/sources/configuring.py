"""The `SourceMeter` methods for any source that is set up by named settings over VISA."""

from abc import abstractmethod
from typing import Any, ClassVar

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.driver import Refusal
from ivtlab.instruments.sources.rated import RANGE_CHANGES, RatedSource
from ivtlab.instruments.sources.settings import (
    Setting,
    SourceSettings,
    scpi_words,
)


class VisaSource(RatedSource):
    """A model supplies its rating and its commands."""

    LONGEST_DELAY = 10.0
    AVERAGES = True
    LINE_FREQUENCY: ClassVar[str | None] = ":SYST:LFR"

    def __init__(self, *link: Any, **options: Any) -> None:
        super().__init__(*link, **options)
        self._refused: set[str] = set()

    @property
    def _four_wire(self) -> bool:
        return self.wiring.four_wire and not self._source.two_wire

    @abstractmethod
    def _limit_setting(self, source: SourceSettings) -> str:
        """The name of the setting that holds the compliance."""

    @abstractmethod
    def _settings(self, source: SourceSettings) -> list[Setting]:
        """All that makes the instrument this source, at level 0, in the order to be sent.

        What cannot be read back goes after the source's range, so that no restart undoes it unseen.
        """

    @abstractmethod
    def _delay_settings(self, source: SourceSettings, seconds: float) -> list[Setting]:
        """Make the instrument itself wait between setting a level and reading.

        The last setting holds the seconds. If that is refused, the computer waits instead.
        """

    # The rest of the dialect is SCPI unless a model says otherwise.
    @property
    def _output(self) -> str:
        """The name of the setting that switches the output."""
        return ":OUTP"

    def _level_setting(self, source: SourceSettings) -> str:
        """The name of the setting that holds the level."""
        return f":SOUR:{scpi_words(source)[0]}"

    def _reset(self) -> None:
        self.write("*RST")

    def _forget_errors(self) -> None:
        self.write("*CLS")

    def _command(self, name: str, value: float | bool | str) -> str:
        if isinstance(value, bool):
            value = "ON" if value else "OFF"
        return f"{name} {value}" if isinstance(value, str) else f"{name} {value:.6e}"

    def _send(self, name: str, value: float | bool | str) -> None:
        self.write(self._command(name, value))

    def _query(self, name: str) -> str:
        return f"{name}?"

    def greet(self) -> None:
        if self.wiring.channel > self.rating.channels:
            has, choice = "one channel", "1"
            if self.rating.channels > 1:
                has, choice = "two channels", "1 or 2"
            raise InstrumentError(f"The {self.name} has {has}: set smu.channel to {choice}.")
        if self.wiring.return_channel:
            raise InstrumentError(
                f"The {self.name} has its own LO terminal: remove smu.return_channel."
            )
        super().greet()

    def inspect(self) -> None:
        if self.TERMINALS and not self.terminals:
            self.terminals = self._selected_terminals()
        # Only read: writing it would end a 2600's automatic detection.
        query = self.LINE_FREQUENCY and self._query(self.LINE_FREQUENCY)
        if hertz := query and self.optional_number(query, "its line frequency"):
            self.found["line_frequency_Hz"] = hertz

    def _selected_terminals(self) -> str:
        reply = self.ask(query := f"{self.TERMINALS}?")
        if reply not in ("FRON", "REAR"):
            raise self.garbled(query, reply)
        return "front" if reply == "FRON" else "rear"

    def start_afresh(self) -> None:
        self._forget_errors()
        self._reset()
        # At once: if the plan were refused first, the next would take the front for the user's.
        if self.TERMINALS and self.terminals == "rear":
            self._send(self.TERMINALS, "REAR")
        self._raise_queued_error("its reset")

    @property
    def _own_delay(self) -> float:
        return min(self._source.delay, self.LONGEST_DELAY)

    def remaining_delay(self, source: SourceSettings) -> float:
        names = {each.name for each in self._delay_settings(source, source.delay)[-1:]}
        return source.delay if names & self._refused else super().remaining_delay(source)

    def use_delay(self, enabled: bool) -> None:
        for name, value, *_ in self._delay_settings(self._source, self._own_delay * enabled):
            if self._own_delay and name not in self._refused:
                self._send(name, value)

    def _all_settings(self) -> list[Setting]:
        settings = [Setting(self._output, False, read_back=False)]
        if self.TERMINALS and self.terminals:
            settings.append(Setting(self.TERMINALS, self.terminals.upper()[:4]))
        settings += self._settings(self._source)
        settings += self._delay_settings(self._source, self._own_delay)
        return [each for each in settings if not (each.optional and each.name in self._refused)]

    def prepare(self, source: SourceSettings) -> None:
        self._source = source
        reading = self._own_delay + source.integration_time
        self.allow_time(reading, RANGE_CHANGES * reading)
        settings = self._all_settings()
        self._forget_errors()
        for name, value, *_ in settings:
            self._send(name, value)
        if self._next_error()[0]:
            self._send_one_by_one(settings)
        for name, value, read_back, *_ in settings:
            if read_back:
                self._require(name, value)

    def _send_one_by_one(self, settings: list[Setting]) -> None:
        """The error queue does not say which command was refused, so find out."""
        for setting in settings:
            self._forget_errors()
            self.write(command := self._command(setting.name, setting.value))
            code, text = self._next_error()
            if not code:
                continue
            refusal = self._refusal(repr(command), text)
            if not setting.optional:
                raise refusal
            self._refused.add(setting.name)
            self.supervisor.note("warning", "refused", f"{refusal} The run goes on without it.")
        self._forget_errors()

    def _holds(self, name: str, value: float | bool | str, margin: float = 0.0) -> bool:
        if isinstance(value, str):
            return self.ask(self._query(name)) == value
        margin = margin or 1e-3 * abs(value)
        return abs(self.number(self._query(name)) - value) <= margin

    def _require(self, name: str, value: float | bool | str, margin: float = 0.0) -> None:
        if not self._holds(name, value, margin):
            raise Refusal(f"{self.name} did not keep the setting {name} at {value}.")

    def is_prepared(self) -> bool:
        return all(
            self._holds(name, value)
            for name, value, read_back, *_ in self._all_settings()
            if read_back and name != self._level_setting(self._source)
        )

    def set_compliance(self, amperes: float) -> None:
        self._send(self._limit_setting(self._source), self.nearest_compliance(amperes))

    def compliance(self) -> float:
        return self.number(self._query(self._limit_setting(self._source)))

    def on(self) -> None:
        vital = [self._command(*each[:2]) for each in self._all_settings() if each.vital]
        self.write(command := ";".join([*vital, self._command(self._output, True)]))
        self._raise_queued_error(repr(command))

    def off(self) -> None:
        """One message, and no query."""
        self._send(self._output, False)

    def is_on(self) -> bool:
        query = self._query(self._output)
        if (state := self.number(query)) not in (0, 1):
            raise self.garbled(query, f"{state:g}")
        return bool(state)

    def set_voltage(self, volts: float) -> None:
        self._send(self._level_setting(self._source), volts)

    def set_current(self, amperes: float) -> None:
        self._send(self._level_setting(self._source), amperes)

    def confirm_level(self, level: float) -> None:
        # One number here and several in a reading: a reply that is out of step fits neither.
        margin = 3e-5 * self.full_scale(self._source)
        self._require(self._level_setting(self._source), level, margin)

    def _ask_range(self, name: str) -> float | None:
        found = self.optional_number(self._query(name), "the current range of a point")
        if not found or found < 0:
            return None
        # Some models answer with the 105 % that a range can hold.
        nominal = float(f"{found:.0e}")
        return nominal if 1 <= found / nominal < 1.06 else found
