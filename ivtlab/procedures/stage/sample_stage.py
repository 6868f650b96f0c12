"""What a run asks of any stage, and a stage whose temperature is only stated."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from statistics import linear_regression
from typing import NamedTuple

from ivtlab.core.advice import Option
from ivtlab.instruments.controllers.controller import StageReading
from ivtlab.procedures.bench.bench import Bench
from ivtlab.procedures.plans.keys import MANUAL
from ivtlab.procedures.run.journal import AWAITING_CONFIRMATION, Journal, Paused

POLL_INTERVAL = 2.0
"""Between readings while the temperature settles [s]."""
LOG_INTERVAL = 5.0
"""The least time between entries in the temperature log [s]."""


class Obstacle(NamedTuple):
    """Why a temperature has not settled, and the keys that those words advise."""

    words: str
    advice: tuple[Option, ...] = ()


class SampleStage(ABC):
    """Temperatures in K. `remaining` gives the run's time left, for the log [s]."""

    def __init__(self, bench: Bench, journal: Journal, remaining: Callable[[], float]) -> None:
        self._bench, self._journal, self._remaining = bench, journal, remaining
        self._rules, self._clock = bench.plan.temperature, journal.clock
        self._logged = -math.inf
        self._recent: deque[tuple[float, float]] = deque(maxlen=15)
        self.setpoint = math.nan
        self.deadline = math.inf
        """When the present attempt at settling has failed, on the run's clock."""
        self.obstacle = Obstacle("")
        """Why the last attempt at settling failed."""
        self.temperatures: list[float] = []
        """Every reading of the sample's temperature since this was last cleared."""
        self.on_poll: Callable[[float], None] = lambda kelvin: None
        """Told of the sample's temperature at each `poll`."""
        self.sample_warmed: Callable[[float], None] = lambda kelvins: None
        """Takes each warming that the diode shows and the sensor's readings do not explain."""

    @abstractmethod
    def head_for(self, setpoint: float) -> None: ...

    @abstractmethod
    def read(self) -> float:
        """The sample's temperature, by its own thermometer if it has one. Logs, and guards."""

    def observe(self) -> None:
        """Read and log the temperature, but change nothing about the heater."""
        self.read()

    @abstractmethod
    def settle(self) -> bool:
        """Wait until the sensors have settled; False if they never do."""

    def leave(self) -> None:
        """After the last curve: do what must be done before the shutdown."""
        return

    def is_in_band(self) -> bool:
        """At the last reading."""
        return True

    def poll(self) -> float:
        """Wait for the next reading of a settling loop, or give way to the user's request."""
        self._journal.wait(self._pause())
        self._journal.checkpoint()
        if self._journal.requests.pause:
            raise Paused
        self.on_poll(kelvin := self.read())
        return kelvin

    def _pause(self) -> float:
        return POLL_INTERVAL

    def _log(self, reading: StageReading, urgent: bool = False) -> None:
        now, recent = self._clock.now(), self._recent
        recent.append((now, reading.sample or reading.temperature))
        if urgent or now - self._logged >= LOG_INTERVAL:
            self._logged, drift = now, None
            if self._bench.controller and now - recent[0][0] >= LOG_INTERVAL:
                drift = 60 * linear_regression(*zip(*recent, strict=True)).slope
            setpoint = None if math.isnan(self.setpoint) else self.setpoint
            self._journal.log_temperature(setpoint, reading, self._remaining(), drift)


class StatedStage(SampleStage):
    """No thermometer is read: the temperature is the plan's, or the one that the user confirms."""

    _temperature = math.nan

    def head_for(self, setpoint: float) -> None:
        self.setpoint = setpoint
        manual = self._bench.plan.bench.controller == MANUAL
        self._temperature = self._ask() if manual else setpoint
        if simulated := self._bench.simulated:
            simulated.cryostat.place(self._temperature)
        self._log(StageReading(self._temperature), urgent=True)

    def _ask(self) -> float:
        journal, requests = self._journal, self._journal.requests
        requests.confirmed, requests.awaited = None, self.setpoint
        try:
            request = f"the stage to be brought to {self.setpoint:g} K by hand"
            journal.report(phase=AWAITING_CONFIRMATION, waiting_for=request)
            journal.notify("waiting for you", f"The run is waiting for {request}, and confirmed.")
            while (confirmed := requests.confirmed) is None:
                journal.checkpoint()
                self._clock.idle()
        finally:
            requests.awaited = None
        message = f"Measuring at {confirmed:g} K, as confirmed for {self.setpoint:g} K."
        far = abs(confirmed - self.setpoint) > self._rules.runaway
        journal.note("warning" if far else "info", "confirmed", message)
        return confirmed

    def read(self) -> float:
        self.temperatures.append(self._temperature)
        return self._temperature

    def settle(self) -> bool:
        self.deadline = self._clock.now() + self._rules.timeout
        return True
