"""What ivtlab's own source-measure units add to the public `SourceMeter`."""

from collections.abc import Callable, Iterator
from typing import ClassVar

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.driver import Recovering, Refusal
from ivtlab.instruments.interfaces import SourceMeter
from ivtlab.instruments.sources.settings import SourceSettings, Wiring


class SourceDriver(SourceMeter, Recovering):
    """A `SourceMeter` with retries. The defaults here need nothing but its public methods."""

    LONGEST_DELAY: ClassVar[float] = 0.0
    """That is left to the instrument [s]. A run can neither stop nor watch the stage during it."""
    AVERAGES: ClassVar[bool] = False
    """Whether the instrument averages readings itself."""
    OFF_STATE: ClassVar[str] = "off"
    """What may be said of its output after `confirm_off`."""

    wiring: Wiring
    terminals: str | None = None
    """Front or rear, where it has both."""

    def objections(self, source: SourceSettings) -> Iterator[tuple[str, str]]:
        """Why it cannot be that source: the quantity at fault, and a sentence."""
        if source.forced == "current":
            yield "current", f"The {self.name} cannot source a current: remove the [probe] table."

    def cautions(self, source: SourceSettings, sweep: str) -> Iterator[str]:
        """What the user should know about its readings in the sweep of that name."""
        yield from ()

    def greet(self) -> None:
        """Refuse an instrument whose output cannot even be switched as it is set up."""

    def inspect(self) -> None:
        """Read what a reset would erase, and what the run's record should hold."""

    def start_afresh(self) -> None:
        """Clear whatever the last user left set."""

    def prepare(self, source: SourceSettings) -> None:
        """Become this source at level 0, with the output off. The compliance is set afterwards."""
        self.off()
        self.set_voltage(0.0)
        self.set_voltage_range(source.voltage)
        self.set_nplc(source.nplc)
        self.set_four_wire(self.wiring.four_wire and not source.two_wire)

    def is_prepared(self) -> bool:
        """Whether it still has the settings that `prepare` gave it."""
        return True

    def nearest_compliance(self, amperes: float) -> float | None:
        """What `set_compliance` will give for this, if that is known beforehand."""
        return None

    def full_scale(self, source: SourceSettings) -> float:
        """The most that the source's range may be, which sets its resolution [V or A]."""
        return 10 * source.span

    def set_current(self, amperes: float) -> None:
        """For a source of current, whose compliance is then in volts."""
        raise InstrumentError(f"The {self.name} cannot source a current.")

    def confirm_level(self, level: float) -> None:
        """Raise `ExchangeError` unless it has taken the level [V or A]."""

    def remaining_delay(self, source: SourceSettings) -> float:
        """The part of the delay that the computer must wait [s]."""
        return max(source.delay - self.LONGEST_DELAY, 0.0)

    def use_delay(self, enabled: bool) -> None:
        """Suspend or restore the part of the delay that runs in the instrument."""

    def is_protecting(self) -> bool:
        """Whether its overvoltage protection held the output down at the last reading."""
        return False

    def present_range(self, current: float) -> float | None:
        """The range [A] in which it has just read that current."""
        return None

    def confirm_off(self, first: Callable[[], None] = lambda: None) -> None:
        """Switch off until the instrument reports that it is off. Each attempt begins `first`."""

        def once() -> None:
            first()
            self.off()
            if self.is_on():
                raise Refusal(f"{self.name} reports that its output is still on.")

        self.reliably(once, switches_off=True)
        self.rule_out_late_call(switched_off=True)
