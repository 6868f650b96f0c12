"""Keithley 4200A-SCS parameter analyser, in the user mode of its KXCI program."""

import re
from collections.abc import Iterator
from typing import Any

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.driver import Refusal
from ivtlab.instruments.sources.analyser import Analyser
from ivtlab.instruments.sources.settings import Rating, SourceSettings

_MEDIUM_POWER = ((21, 0.105), (210, 0.0105))
_HIGH_POWER = ((21, 1.05), (210, 0.105))
_FIRST_WITH_ERRORS = (1, 13)
"""The first version of Clarius that can be asked whether it took a command."""


class Keithley4200(Analyser):
    """It reads back neither its limit nor its output's state, but it reports a refused command."""

    MAKER = "Keithley"
    IDENTITY = r"KEITHLEY.*,\s*KI(4200A)\b"
    ERROR_QUERY = ":ERROR:LAST:GET"
    OFF_COMMANDS = ("US;DV{0}",)
    FORCE = "D{1}{0},0,{2:.6E},{3:.6E}"
    WITHOUT_INTERLOCK = 20.0
    OFF_STATE = "off (acknowledged, not read back)"

    def __init__(self, *link: Any, **options: Any) -> None:
        super().__init__(*link, **options)
        self.sends_ack = bool(self._link and self._link.is_network)
        self._is_set_up = False

    def _send(self, command: str) -> None:
        # The command goes first, even if replies are out of step: it may be the one to switch off.
        in_step = self._in_step
        self.write(command)
        if self.sends_ack and not in_step:
            self._resynchronise()
        elif self.sends_ack:
            self._in_step = False
            if (reply := self.read()) != "ACK":
                raise self.garbled(command, reply)
            self._in_step = True

    def _forget_errors(self) -> None:
        self._send(":ERROR:LAST:CLEAR")

    def _next_error(self) -> tuple[float, str]:
        reply = self.ask(self.ERROR_QUERY)
        if not (found := re.fullmatch(r".*\(([-+]?\d+)\)|", reply)):
            raise self.garbled(self.ERROR_QUERY, reply)
        if code := float(found[1] or 0):
            self._forget_errors()
        return code, reply

    def _find_smus(self) -> dict[int, Rating]:
        reply = self.ask("*OPT?")
        if not re.fullmatch(r"[\w, -]*\d[, ]*", reply):
            raise self.garbled("*OPT?", reply)
        self.found["modules"] = reply
        # It would silently raise a limit below the least.
        return {
            int(channel): Rating(
                _HIGH_POWER if high else _MEDIUM_POWER, 1e-10 if amplifier else 1e-7, (0.01, 10.0)
            )
            for high, amplifier, channel in re.findall(r"\b(HP)?SMU(PA)?([1-8])\b", reply)
        }

    def greet(self) -> None:
        super().greet()
        version = re.search(r"V(\d+)\.(\d+)", self.identity)
        if version and (int(version[1]), int(version[2])) < _FIRST_WITH_ERRORS:
            raise InstrumentError(
                f"With Clarius {version[0]}, the {self.name} cannot say whether it took a limit or "
                "switched off: update Clarius to V1.13 or later."
            )

    def cautions(self, source: SourceSettings, sweep: str) -> Iterator[str]:
        yield from super().cautions(source, sweep)
        if sweep == "forward":
            yield f"The {self.name} cannot read back its limit or its output's state."

    def _set_up(self) -> list[str]:
        lowest = f"RG {self.wiring.channel},{self._range_for(0.0):.0E}"
        return ["BC", "EM 1,0", "US", "RS 7", f"IT4,1,1,{self._source.nplc:g}", lowest]

    def _reading_query(self, channel: int, quantity: str) -> tuple[str, str]:
        # Among the voltages, two voltmeters come between SMU4 and SMU5.
        number = channel + 2 * (quantity == "V" and channel > 4)
        return f"T{quantity}{number}", "ABCDEFGHIJ"[number - 1]

    def prepare(self, source: SourceSettings) -> None:
        super().prepare(source)
        self._is_set_up = True

    def is_prepared(self) -> bool:
        return self._is_set_up

    def is_on(self) -> bool:
        """As it was last told. Before "off" is answered, it is told again and must take that."""
        if not self._driving and self._channels:
            self._forget_errors()
            self.off()
            self._raise_queued_error("to switch its output off")
        return self._driving

    def confirm_level(self, level: float) -> None:
        try:
            self._raise_queued_error(f"the level {level:g}")
        except Refusal:
            # So it does after a restart, which nothing else shows.
            self._is_set_up = False
            raise
