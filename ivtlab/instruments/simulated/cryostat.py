"""A stage's heat balance under a PI loop, with a control sensor and a sample that lag behind it.

C(T)·dT/dt = P − G·(T − T_bath). The heat capacity falls as T³ when cold. The loop's gains are
shares of the present heater range, tuned for the top range at room temperature, so it is
sluggish in a lower range and oscillates when cold in too high a one.
"""

import math
from collections.abc import Callable

from ivtlab.instruments.clock import SimulatedClock
from ivtlab.instruments.simulated.config import CryostatConfig, ThermalFault

_CYCLE = 0.5
"""Of the loop [s]."""
_ROOM = 295.0
"""Where the bath of a dry dewar goes [K]."""
_LOOSE_LAG = 20_000.0
"""Of a sensor that hangs by its wires [s]."""
_PASSING = {"late refill": 1200.0, "hard refill": 240.0, "surge of flow": 300.0}
"""How long each of these faults lasts [s]."""
_OVERCOOLING = {"hard refill": 30.0, "surge of flow": 6.0}
"""How far below its start each holds the stage, at full power [K]."""


class Cryostat:
    """Temperatures in K. The state catches up with the clock when `advance` is called."""

    def __init__(self, config: CryostatConfig, clock: SimulatedClock) -> None:
        self._config, self.clock = config, clock
        self._time = clock.elapsed
        self.stage = self._sensed = self.setpoint = self.target = config.start_K
        self.sample = config.start_K + config.sample_offset_K
        self.ramp = 0.0
        """[K/min]; 0 jumps to the target."""
        self.heater_range = 0.0
        """The most that the heater may give, as a share of its full power; 0 is off."""
        self.heater = 0.0
        """[% of the range]"""
        self.automatic = True
        """Whether the loop sets the heater. If not, it gives all that its range allows."""
        self.fault: ThermalFault | None = None
        self._fault_lasted, self._more_flow = 0.0, 1.0
        self.each_cycle: Callable[[], None] = lambda: None
        """For the controller's cut-outs and zones."""
        self.full_watts = config.heater_W
        self._integral, self._placed = 0.0, False
        frequency, gain = (
            2 * math.pi / config.period_s,
            config.heater_rise_K / config.cooling_time_s,
        )
        self._proportional = (
            max(2 * config.damping * frequency - 1 / config.cooling_time_s, 0) / gain
        )
        self._reset = frequency**2 / gain

    @property
    def sensor(self) -> float:
        """What the control sensor reads."""
        phase = 2 * math.pi * self._config.ripple_Hz * self.clock.elapsed
        return self._sensed + self._config.ripple_K * math.sin(phase)

    def aim(self, target: float) -> None:
        self.target = target
        if not self.ramp:
            self.setpoint = target

    def hold(self) -> None:
        """Start with the loop in balance, as if it had held the stage for hours."""
        needed = (self.stage - self._config.base_K) / self._config.heater_rise_K
        self._integral = min(max(needed / self.heater_range, 0.0), 1.0)
        self.heater = 100 * self._integral

    def place(self, kelvin: float) -> None:
        """Be held at a temperature from now on, as by a person with a dewar and patience."""
        self.stage = self.sample = self._sensed = self.setpoint = self.target = kelvin
        self._placed = True

    def advance(self) -> None:
        while not self._placed and (step := min(self.clock.elapsed - self._time, _CYCLE)) > 1e-9:
            self._time += step
            reach = self.ramp / 60 * step if self.ramp else math.inf
            self.setpoint += max(-reach, min(reach, self.target - self.setpoint))
            self.each_cycle()
            self._flow(self._control(step), step)
            if self.fault in _PASSING:
                self._fault_lasted += step
                if self._fault_lasted >= _PASSING[self.fault]:
                    self.fault, self._fault_lasted = None, 0.0

    def _control(self, step: float) -> float:
        """The heater's power, as a share of its full power."""
        error = self.setpoint - self._sensed
        output = self._proportional * error + self._integral
        if not self.heater_range:
            output = self._integral = 0.0
        elif self.fault == "runaway" or not self.automatic:
            output = 1.0
        elif 0 < output < 1 or (output >= 1) == (error < 0):
            self._integral = min(max(self._integral + self._reset * error * step, 0.0), 1.0)
        self.heater = 100 * min(max(output, 0.0), 1.0)
        return 0.0 if self.fault == "heater fault" else self.heater_range * self.heater / 100

    def _flow(self, power: float, step: float) -> None:
        config = self._config
        bath = _ROOM if self.fault in ("dry dewar", "late refill") else config.base_K
        if self.fault not in _OVERCOOLING:
            self._more_flow = 1.0
        elif self._more_flow == 1:
            above_bath = max(self.stage - _OVERCOOLING[self.fault] - bath, 1.0)
            self._more_flow = max(config.heater_rise_K / above_bath, 1.0)
        balance = bath + config.heater_rise_K * power / self._more_flow
        left = step
        while left > 0:
            lag = config.cooling_time_s / self._more_flow / (1 + (75 / self.stage) ** 3)
            # In pieces over which the heat capacity changes little.
            piece = min(left, 0.05 * lag * self.stage / max(abs(balance - self.stage), 1e-9))
            self.stage -= (balance - self.stage) * math.expm1(-piece / lag)
            left -= piece
        wanted = self.stage + config.sample_offset_K
        self.sample -= (wanted - self.sample) * math.expm1(-step / config.sample_lag_s)
        if self.fault != "stuck sensor":
            lag = _LOOSE_LAG if self.fault == "loose sensor" else config.sensor_lag_s
            self._sensed -= (self.stage - self._sensed) * math.expm1(-step / lag)
