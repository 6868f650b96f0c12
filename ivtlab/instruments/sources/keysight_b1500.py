"""Keysight (formerly Agilent) B1500A parameter analyser, in its FLEX commands."""

import math
import re
from collections.abc import Iterator

from ivtlab.instruments.driver import NUMBER, Refusal
from ivtlab.instruments.sources.analyser import Analyser
from ivtlab.instruments.sources.settings import Rating, SourceSettings

_NPLC = (1.0, 100.0)
_MEDIUM_POWER = Rating(((20, 0.1), (40, 0.05), (100, 0.02)), 1e-9, _NPLC)
_HIGH_POWER = Rating(((20, 1.0), (40, 0.5), (100, 0.125), (200, 0.05)), 1e-9, _NPLC)
_SMUS = {"B1510": _HIGH_POWER, "B1511": _MEDIUM_POWER, "B1517": _MEDIUM_POWER}
_ONE_AMPERE = 20
"""The code of that range. Each decade below it is one less."""


class KeysightB1500(Analyser):
    MAKER = "Keysight"
    IDENTITY = r",\s*(B1500A)\s*,"
    TIMEOUT = 30.0
    SPARE_CLEAR = True
    ERROR_QUERY = "ERRX?"
    OFF_COMMANDS = ("DZ {0}", "CL {0}")
    FORCE = "D{1} {0},0,{2:.6E},{3:.6E}"
    WITHOUT_INTERLOCK = 42.0

    def _find_smus(self) -> dict[int, Rating]:
        reply = self.ask("UNT?")
        if not re.fullmatch(r"\w+,\d+(;\w+,\d+)+", reply):
            raise self.garbled("UNT?", reply)
        self.found["modules"] = reply
        modules = enumerate(reply.split(";"), 1)
        return {slot: _SMUS[name[:5]] for slot, name in modules if name[:5] in _SMUS}

    def objections(self, source: SourceSettings) -> Iterator[tuple[str, str]]:
        yield from super().objections(source)
        if source.nplc > 1 and source.nplc % 1:
            yield "nplc", f"The {self.name} takes whole mains cycles, not {source.nplc:g}."

    def _set_up(self) -> list[str]:
        return ["FMT 1", f"AIT 1,2,{self._source.nplc:.0f}"]

    def _switch_on(self, channel: int) -> list[str]:
        # CN resets the channel. Then the fine converter, and no megohm in series.
        return [f"CN {channel}", f"AAD {channel},1", f"SSR {channel},0"]

    def _reading_query(self, channel: int, quantity: str) -> tuple[str, str]:
        code = _ONE_AMPERE + round(math.log10(self._range_for(0.0))) if quantity == "I" else 0
        return f"T{quantity} {channel},{code}", "ABCDEFGHIJ"[channel - 1]

    def is_prepared(self) -> bool:
        # A restart takes the fine converter out of mains cycles.
        reply = self.ask(query := "*LRN? 56")
        if not (found := re.search(rf"AIT ?1,(\d),({NUMBER})(;|$)", reply)):
            raise self.garbled(query, reply)
        return (found[1], float(found[2])) == ("2", self._source.nplc)

    def _output(self, channel: int) -> tuple[str, float, float] | None:
        """What a channel forces (V or I), its level and its limit; None if it is off."""
        reply = self.ask(query := f"*LRN? {channel}")
        if re.fullmatch(rf"CL ?{channel}(01)?", reply):
            return None
        pattern = rf"D([VI]) ?{channel}(?:01)?,\d+,({NUMBER}),({NUMBER})(,[-+\d]+)*"
        if not (found := re.fullmatch(pattern, reply)):
            raise self.garbled(query, reply)
        return found[1], float(found[2]), abs(float(found[3]))

    def is_on(self) -> bool:
        return any(map(self._output, self._channels))

    def compliance(self) -> float:
        # A channel that is off has no limit to read back.
        output = self._driving and self._output(self.wiring.channel)
        return output[2] if output else self._limit

    def confirm_level(self, level: float) -> None:
        margin = 1e-3 * abs(level) + 1e-4 * self.full_scale(self._source)
        forced, got, limit = self._output(self.wiring.channel) or ("", 0.0, 0.0)
        is_limited = math.isclose(limit, self._limit, rel_tol=1e-3)
        if not (forced == self._forced and abs(got - level) <= margin and is_limited):
            self._raise_queued_error(f"the level {level:g}")
            raise Refusal(f"{self.name} did not keep the level {level:g} and its limit.")
        back = self.wiring.return_channel
        if back and (self._output(back) or ())[:2] != ("V", 0.0):
            raise Refusal(f"{self.name} does not hold its return, channel {back}, at 0 V.")
