"""The terms in which any source-measure unit is set up and read."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ivtlab.core.curve import PointFlag

GENTLE_CURRENT = 1e-4
"""A limit that every voltage range allows [A]."""


@dataclass(frozen=True)
class Wiring:
    four_wire: bool = False
    channel: int = 1
    terminals: Literal["front", "rear"] | None = None
    return_channel: int | None = None
    """The SMU of a parameter analyser that holds the sample's other side at 0 V."""


@dataclass(frozen=True)
class SourceSettings:
    """How to drive the sample. `voltage` [V] and `current` [A] are the most that it may get."""

    forced: Literal["voltage", "current"]
    voltage: float
    current: float
    nplc: float = 1.0
    delay: float = 0.0
    """Between setting a level and reading [s]."""
    averages: int = 1
    current_range: float | None = None
    """A fixed range [A], which is also the most that can flow; by default autoranging."""
    lowest_range: float | None = None
    """Of autoranging [A]."""
    two_wire: bool = False
    """Leave the sense leads out, whatever the wiring."""

    @property
    def span(self) -> float:
        return self.voltage if self.forced == "voltage" else self.current

    @property
    def limit(self) -> float:
        if self.forced == "current":
            return self.voltage
        return min(self.current, self.current_range or self.current)

    @property
    def integration_time(self) -> float:
        """Of one reading on 50 Hz mains [s]. With autozero, each is three conversions."""
        return 3 * self.nplc / 50 * self.averages


@dataclass(frozen=True)
class Rating:
    """What a model can do."""

    envelope: tuple[tuple[float, float], ...]
    """Corners (V, A) by rising voltage: up to that voltage, at most that current."""
    least_current: float
    """The lowest compliance [A]."""
    nplc: tuple[float, float]
    channels: int = 1
    protection_levels: tuple[int, ...] = ()
    """Of its overvoltage protection [V]."""


class SourceReading(NamedTuple):
    """A measured voltage [V] and current [A]; NaN where the instrument overflowed."""

    voltage: float
    current: float
    flags: PointFlag
    current_range: float | None = None
    """[A]"""


class RawReading(NamedTuple):
    """A reading as the instrument gives it [V, A]."""

    voltage: float
    current: float
    limited: bool
    overvoltage: bool = False
    """Whether its overvoltage protection is holding the output down."""


class Setting(NamedTuple):
    name: str
    value: float | bool | str
    read_back: bool = True
    vital: bool = False
    """Sent again in the message that switches the output on, where no restart can undo it."""
    optional: bool = False
    """If the instrument refuses it, the run goes on with a warning."""


def optional(name: str, value: float | bool | str) -> Setting:
    return Setting(name, value, read_back=False, optional=True)


def scpi_words(source: SourceSettings) -> tuple[str, str]:
    """The quantity that is forced and the one that is limited, as SCPI spells them."""
    return ("VOLT", "CURR") if source.forced == "voltage" else ("CURR", "VOLT")


def limit_and_range(
    source: SourceSettings, limit: str, source_range: str, autorange: str
) -> list[Setting]:
    """Set both by way of a low limit, so that no pair in between is outside the envelope.

    The names are of the limit, the source's range, and the source's autoranging.
    """
    interim = min(source.limit, GENTLE_CURRENT) if source.forced == "voltage" else source.limit
    return [
        Setting(limit, interim, read_back=False),
        # This is on by default, so it shows a restart that the limit would not.
        Setting(autorange, False),
        Setting(source_range, source.span, read_back=False),
        Setting(limit, source.limit, read_back=False, vital=True),
    ]


def current_ranging(source: SourceSettings, fixed: str, auto: str, lowest: str) -> list[Setting]:
    """Follows the limit, which no range may exceed. The names are of the three settings."""
    if source.current_range:
        return [Setting(auto, False), Setting(fixed, source.limit, read_back=False)]
    if source.lowest_range:
        return [Setting(lowest, min(source.lowest_range, source.limit), read_back=False)]
    return []


def scpi_delay(name: str, seconds: float) -> list[Setting]:
    """A Keithley's source delay. Without one it chooses its own, to suit the range."""
    if not seconds:
        return [optional(name, 0.0), optional(f"{name}:AUTO", True)]
    return [optional(f"{name}:AUTO", False), optional(name, seconds)]


def scpi_averaging(name: str, count: int) -> list[Setting]:
    """A Keithley's repeating filter, which is off after a reset."""
    values: dict[str, str | bool] = {":TCON": "REP", ":COUN": str(count), ":STAT": True}
    if count == 1:
        return []
    return [Setting(name + end, value, read_back=False) for end, value in values.items()]


def protection_level(source: SourceSettings, rating: Rating, four_wire: bool) -> int | None:
    """The lowest overvoltage protection that leaves the sweep alone [V], if there is one."""
    # The levels hold to 5 %, and act at the terminals: the leads may drop a volt beyond the sweep.
    needed = source.voltage / 0.95 + four_wire
    return next((level for level in rating.protection_levels if level >= needed), None)
