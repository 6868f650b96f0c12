"""What ivtlab's own temperature controllers add to the public `Stage`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.driver import Driver, Recovering, Refusal
from ivtlab.instruments.interfaces import Stage
from ivtlab.instruments.troubles import Fault, Trouble


class StageFault(Fault):
    """A sensor, a heater or a temperature that makes it unsafe to go on heating."""


class SensorFault(StageFault):
    """A reading that the controller itself calls bad."""

    trouble = Trouble.SENSOR_FAULT


class HeaterSwitchedOff(StageFault):
    """By a person, a cut-out or a power cut. It stays off."""

    trouble = Trouble.HEATER_SWITCHED_OFF


def switched_off(name: str, reason: str) -> HeaterSwitchedOff:
    return HeaterSwitchedOff(
        f"The heater of the {name} was switched off {reason}, so ivtlab leaves it off."
    )


@dataclass(frozen=True)
class Loop:
    """Which of a controller's loops holds the sample."""

    loop: int = 1
    heater_range: int | None = None
    board: str = "MB1.T1"
    sample_input: str | None = None
    """A second thermometer, on the sample."""


class Limit(NamedTuple):
    """A temperature that the controller is set up not to pass."""

    kelvin: float
    name: str
    binding: bool = True
    """False for the limit of a sensor that seems to be somewhere else than on the stage."""


class StageDriver(Stage, Recovering):
    """A `Stage` with retries. The defaults here suit one without heater ranges or cut-outs."""

    ramp_rates: tuple[float, float] | None = None
    """The slowest and the fastest of its own ramp [K/min]; None if it has none."""
    limits: tuple[Limit, ...] = ()
    zone_ramps: tuple[float, ...] = ()
    """Rates that the controller's zones use in place of the one asked for [K/min]."""
    heater_range = 0
    """As `is_on` last read it."""
    top_range = 0
    """The highest range that a run may choose; 0 if it has no choice."""
    fixed_range: int | None = None
    """The range that the plan asks for."""
    stops_other_heaters = False
    """Whether `off` also stops its `other_heaters`."""

    def inspect(self) -> bool | None:
        """Refuse a set-up that cannot be used, and return `is_on`. Changes nothing."""
        return self.is_on()

    def objections(self, hottest: float, ramp: float) -> Iterator[tuple[str, str]]:
        """Why it cannot reach `hottest` [K] at `ramp` [K/min]: which of the two, and a sentence."""
        slowest, fastest = self.ramp_rates or (ramp, ramp)
        if not slowest <= ramp <= fastest:
            allowed = f"{slowest:g} to {fastest:g} K/min"
            yield "ramp", f"The {self.name} ramps at {allowed}, not at {ramp:g} K/min."
        binding = [limit for limit in self.limits if limit.binding and hottest >= limit.kelvin]
        for kelvin, name, _ in sorted(binding)[:1]:
            limit = f"the {kelvin:g} K that the {self.name} is set to allow ({name})"
            yield "hottest", f"{hottest:g} K is not below {limit}: lower it."

    def heater_share(self, percent: float) -> float:
        """A `heater_output` as a share of the most that the top range gives."""
        return max(percent / 100, 0.0)

    def set_heater_range(self, number: int) -> None:
        raise InstrumentError(f"The {self.name} has no heater ranges.")

    def why_off(self) -> str | None:
        """What has switched the heater off; None if its set-up keeps it off at this setpoint."""
        return "by someone at its panel, a cut-out or a power cut"

    def is_safely_off(self) -> bool:
        """After `off`: whether the heater has no power, and will not get any by itself."""
        return not self.is_on()

    def confirm_off(self) -> None:
        """Switch off until the controller reports that it is off."""

        def once() -> None:
            self.off()
            if not self.is_safely_off():
                raise Refusal(f"{self.name} reports that its heater is still on.")

        self.reliably(once, switches_off=True)
        self.rule_out_late_call(switched_off=True)

    def other_heaters(self) -> list[str]:
        """The controller's other outputs that are on, by name. A run never starts them."""
        return []


class VisaStage(Driver, StageDriver):
    """Every setting is read back, and every method may be repeated after a fault."""

    TIMEOUT = 3.0

    def __init__(self, *link: Any, loop: Loop | None = None, **options: Any) -> None:
        super().__init__(*link, **options)
        self.loop = loop or Loop()
        self.fixed_range = self.loop.heater_range

    def shutdown(self) -> None:
        """PyMeasure's way to leave an instrument safe, also at the end of a `with` block."""
        self.confirm_off()
        super().shutdown()

    def _require(self, held: bool, setting: str) -> None:
        if not held:
            raise Refusal(f"{self.name} did not keep {setting}.")
