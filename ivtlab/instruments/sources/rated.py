"""What every source on a VISA link has, whatever its commands: a rating and an error queue."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

from ivtlab.core.errors import InstrumentError
from ivtlab.core.units import format_quantity
from ivtlab.instruments.driver import Driver, Refusal
from ivtlab.instruments.sources.driving import SourceDriver
from ivtlab.instruments.sources.settings import Rating, RawReading, SourceSettings, Wiring

RANGE_CHANGES = 7
"""The most that one reading may need. Each can repeat the delay and the integration."""


class RatedSource(Driver, SourceDriver, ABC):
    """A source that refuses what is beyond its rating, and reads a point with its status."""

    TERMINALS: ClassVar[str | None] = None
    """The setting that selects the front or the rear terminals, if it has both."""
    ERROR_QUERY: ClassVar[str] = ":SYST:ERR?"
    _source: SourceSettings
    _reading: RawReading

    def __init__(self, *link: Any, wiring: Wiring | None = None, **options: Any) -> None:
        super().__init__(*link, **options)
        self.wiring = wiring or Wiring()
        self.terminals = self.wiring.terminals

    @property
    @abstractmethod
    def rating(self) -> Rating: ...

    @abstractmethod
    def _read_point(self) -> RawReading: ...

    def _interlock_objection(self, source: SourceSettings) -> str | None:
        """When the model needs its interlock, if it does for this source and that is open."""
        return None

    def _next_error(self) -> tuple[float, str]:
        reply = self.ask(self.ERROR_QUERY)
        code, comma, _ = reply.partition(",")
        return self.parse([code] * bool(comma), 1, self.ERROR_QUERY, reply)[0], reply

    def check_errors(self) -> list[Any]:
        errors: list[Any] = []
        while len(errors) < 100 and (error := self._next_error())[0]:
            errors.append(error)
        return errors

    def _refusal(self, what: str, error: str) -> Refusal:
        return Refusal(f"{self.name} refused {what}: {' '.join(error.split())}.")

    def _raise_queued_error(self, what: str) -> None:
        code, text = self._next_error()
        if code:
            raise self._refusal(what, text)

    def greet(self) -> None:
        if self.terminals and not self.TERMINALS:
            raise InstrumentError(
                f"The {self.name} has no choice of terminals: remove smu.terminals."
            )

    def objections(self, source: SourceSettings) -> Iterator[tuple[str, str]]:
        """Why this model cannot be that source: the quantity at fault, and a sentence."""
        rating = self.rating
        volts, amperes = format_quantity(source.voltage, "V"), format_quantity(source.current, "A")
        most = next((each for top, each in rating.envelope if source.voltage <= top), None)
        if most is None:
            top = rating.envelope[-1][0]
            yield "voltage", f"{volts} is beyond the {top:g} V of the {self.name}: lower it."
        elif source.current > most:
            limit = f"the {format_quantity(most, 'A', 4)} that the {self.name} gives at {volts}"
            yield "current", f"{amperes} is above {limit}: lower it."
        lowest = format_quantity(rating.least_current, "A")
        least = f"the lowest current limit that the {self.name} can enforce, {lowest}"
        if source.current < rating.least_current:
            yield "current", f"{amperes} is below {least}: raise it."
        elif source.current_range and source.current_range < rating.least_current:
            yield "range", f"A fixed range limits the current, and this is below {least}: raise it."
        if most and (when := self.reliably(lambda: self._interlock_objection(source))):
            need = f"{when} the {self.name} needs its interlock"
            yield "voltage", f"The sweep reaches {volts}, and {need}: close the interlock."
        low, high = rating.nplc
        if not low <= source.nplc <= high:
            yield "nplc", f"The {self.name} takes {low:g} to {high:g}, not {source.nplc:g}."

    def full_scale(self, source: SourceSettings) -> float:
        # Ranges go in decades, but the top one may be a leap.
        envelope = self.rating.envelope
        is_high = source.forced == "voltage" and source.voltage > envelope[0][0]
        return max(10 * source.span, envelope[-1][0] if is_high else 0.0)

    def nearest_compliance(self, amperes: float) -> float:
        return amperes

    def measure(self) -> tuple[float, float]:
        self._reading = self._read_point()
        return self._reading.voltage, self._reading.current

    def in_compliance(self) -> bool:
        return self._reading.limited

    def is_protecting(self) -> bool:
        return self._reading.overvoltage

    def shutdown(self) -> None:
        """PyMeasure's way to leave an instrument safe, also at the end of a `with` block."""
        self.confirm_off()
        super().shutdown()
