"""The simulated sample as a source-measure unit sees it."""

import math
import random
from typing import NamedTuple

from ivtlab.instruments.simulated.config import BenchConfig, SampleFault
from ivtlab.instruments.simulated.cryostat import Cryostat
from ivtlab.instruments.simulated.diode import operating_point

_SHORT = 0.5
"""[ohm]"""
_DEGRADATION = 0.03
"""What a degraded diode has lost of its barrier [eV]."""
_PHOTOCURRENT = 1e-6
"""In stray light [A]."""
_SURFACE = 1e7
"""The resistance of a surface that leaks [ohm]."""


class Drive(NamedTuple):
    """What a source does to the sample. `level` and `limit` are V and A, or A and V."""

    on: bool
    forces_voltage: bool
    level: float
    limit: float
    nplc: float
    four_wire: bool
    ceiling: float = 210.0
    """The most that the output can rise to [V]."""


class Sample:
    """A diode with its capacitance and leads."""

    def __init__(self, config: BenchConfig, cryostat: Cryostat) -> None:
        self.config, self.cryostat, self.clock = config, cryostat, cryostat.clock
        self.fault: SampleFault | None = None
        self.voltage = 0.0
        """At the source's terminals, which lags behind the level while the sample charges [V]."""
        self._time = self.clock.elapsed
        self._random = random.Random(config.seed)

    def _steady(self, drive: Drive) -> tuple[float, float]:
        """The voltage [V] and current [A] once the capacitance is charged."""
        aim, limit = drive.level, drive.limit
        if not drive.forces_voltage:
            aim, limit = math.copysign(drive.limit, drive.level), abs(drive.level)
        elif self._senses_nothing(drive) and aim:
            aim = math.copysign(drive.ceiling, aim)
        diode, leads = self.config.diode, 0.0 if drive.four_wire else self.config.smu.lead_ohm
        if self.fault == "open contact":
            return aim, 0.0
        if ohms := _SHORT if self.fault == "shorted contact" else self.config.resistor_ohm:
            current = math.copysign(min(abs(aim) / (leads + ohms), limit), aim)
            return current * (leads + ohms), current
        if self.fault == "degraded diode":
            diode = diode.model_copy(update={"barrier_eV": diode.barrier_eV - _DEGRADATION})
        if self.fault == "surface leakage":
            shunt = 1 / (1 / _SURFACE + 1 / (diode.shunt_ohm or math.inf))
            diode = diode.model_copy(update={"shunt_ohm": shunt})
        self.cryostat.advance()
        light = _PHOTOCURRENT if self.fault == "stray light" else 0.0
        # The limit holds for what is left at the terminals.
        room = max(limit + math.copysign(light, aim), 0.0)
        voltage, current = operating_point(diode, aim, room, self.cryostat.sample, leads)
        return voltage, max(current - light, -limit)

    def _senses_nothing(self, drive: Drive) -> bool:
        return drive.four_wire and self.fault == "open sense lead"

    def charge(self, drive: Drive) -> None:
        """Catch up with the clock, having been driven like this since the last call."""
        seconds, self._time = self.clock.elapsed - self._time, self.clock.elapsed
        if capacitance := self.config.diode.capacitance_F:
            current = drive.limit if drive.forces_voltage else abs(drive.level)
            reach, aim = current * seconds / capacitance, self._steady(drive)[0]
            self.voltage = min(max(aim, self.voltage - reach), self.voltage + reach)

    def measure(self, drive: Drive) -> tuple[float, float, bool]:
        """A noisy reading [V, A], and whether the source was at its limit."""
        self.clock.sleep(0.02 + 0.04 * drive.nplc)
        self.charge(drive)
        voltage, current = self._steady(drive)
        if self.config.diode.capacitance_F and abs(voltage - self.voltage) > 1e-3:
            charging = drive.limit if drive.forces_voltage else drive.level
            voltage, current = self.voltage, math.copysign(charging, voltage - self.voltage)
        self.voltage = voltage
        limited = abs(current if drive.forces_voltage else voltage) > 0.9999 * drive.limit
        smu, gauss, noise = self.config.smu, self._random.gauss, drive.nplc**-0.5
        current *= gauss(1, noise * smu.relative_current_noise)
        return (
            gauss(0.0 if self._senses_nothing(drive) else voltage, noise * smu.voltage_noise_V),
            gauss(current, noise * smu.noise_floor_A),
            limited,
        )
