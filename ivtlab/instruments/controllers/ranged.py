"""What controllers with lettered inputs, heater ranges and cut-outs have in common."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.controllers.driving import Limit, VisaStage, switched_off

_ON_THE_STAGE = 0.15
"""An input that reads within this share of the control sensor is taken to follow it."""


class RangedStage(VisaStage):
    """Reads the input that the loop controls by, whichever that is."""

    def __init__(self, *link: Any, **options: Any) -> None:
        super().__init__(*link, **options)
        self._input, self._ranges = "A", 3
        self._zoned = False
        """Whether a table in the controller chooses the heater range."""
        self._cut_outs: dict[str, float] = {}
        """By their inputs [K]. Any of them switches every output off."""

    @property
    @abstractmethod
    def _inputs(self) -> list[str]: ...

    @abstractmethod
    def _kelvin(self, sensor: str) -> float:
        """An input's reading, which is not positive if the sensor is bad."""

    @abstractmethod
    def _read_input(self, sensor: str) -> float:
        """The same, but a bad sensor raises `SensorFault`."""

    @abstractmethod
    def _send_range(self, number: int) -> None: ...

    def _has_input(self, name: str) -> bool:
        return name in self._inputs

    def _accept_loop(self, sensor: str | None, in_kelvin: bool) -> None:
        """Take the loop's input, which is None if the loop is open, or refuse the set-up."""
        wanted, number, sample = self.loop.heater_range, self.loop.loop, self.loop.sample_input
        if wanted and wanted > self._ranges:
            raise InstrumentError(
                f"The {self.name} allows heater ranges up to {self._ranges}, and "
                f"controller.heater_range is {wanted}."
            )
        if sensor is None:
            raise InstrumentError(
                f"Loop {number} of the {self.name} is not in closed-loop control of an input: "
                "set that up on its panel, or choose another with controller.loop."
            )
        if not in_kelvin:
            raise InstrumentError(
                f"Loop {number} of the {self.name} does not take its setpoint in kelvin: "
                "change its units on the panel."
            )
        if wanted and self._zoned:
            raise InstrumentError(
                f"Loop {number} of the {self.name} is in zone mode, where the zones choose the "
                "heater range: remove controller.heater_range."
            )
        if sample and (sample == sensor or not self._has_input(sample)):
            others = ", ".join(name for name in self._inputs if name != sensor)
            raise InstrumentError(
                f"controller.sample_input is {sample}, and the {self.name} controls by input "
                f"{sensor}: choose from {others}."
            )
        self._input = sensor

    def _record_setup(self) -> None:
        self.found = {
            "control_input": self._input,
            "zones": self._zoned,
            "heater_range": self.heater_range,
            "limits_K": {limit.name: round(limit.kelvin, 3) for limit in self.limits},
        }

    def _cut_out_limits(self, *on_the_stage: str) -> Iterator[Limit]:
        for sensor, kelvin in self._cut_outs.items():
            binding = sensor in (self._input, self.loop.sample_input, *on_the_stage)
            if not binding:
                there, here = self._kelvin(sensor), self._kelvin(self._input)
                binding = there >= kelvin or abs(there - here) <= _ON_THE_STAGE * here
            yield Limit(kelvin, f"the cut-out of input {sensor}", binding)

    def _tripped(self, margin: float) -> str | None:
        """The cut-out that has acted, if an input is still within `margin` [K] of one."""
        for sensor, kelvin in self._cut_outs.items():
            if self._kelvin(sensor) >= kelvin - margin:
                return f"by the cut-out of input {sensor} at {kelvin:g} K"
        return None

    def _respect_cut_outs(self) -> None:
        if reason := self._tripped(margin=0.0):
            raise switched_off(self.name, reason)

    def why_off(self) -> str | None:
        return self._tripped(margin=1.0) or super().why_off()

    def temperature(self) -> float:
        return self._read_input(self._input)

    def sample_temperature(self) -> float | None:
        return self._read_input(self.loop.sample_input) if self.loop.sample_input else None

    @property
    def _range_share(self) -> float:
        """The present range's power as a share of the top one's. Each gives ten times the last."""
        return 10.0 ** (self.heater_range - self._ranges) if self.heater_range else 0.0

    def set_heater_range(self, number: int) -> None:
        self._send_range(number)
        self._require(bool(self.is_on()) and self.heater_range == number, f"heater range {number}")
