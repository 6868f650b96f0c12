"""One simulated diode in one cryostat, wired to simulated instruments."""

import re
from collections import Counter, deque
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, cast, get_args

from ivtlab.core.errors import InputError, PlanError, unknown_name
from ivtlab.instruments.clock import SimulatedClock
from ivtlab.instruments.simulated.analyser import AnalyserTwin
from ivtlab.instruments.simulated.config import (
    BenchConfig,
    LinkFault,
    PanelFault,
    Role,
    SampleFault,
    ThermalFault,
    load_config,
)
from ivtlab.instruments.simulated.cryocon import CryoConTwin
from ivtlab.instruments.simulated.cryostat import Cryostat
from ivtlab.instruments.simulated.keithley2400 import Keithley2400Twin
from ivtlab.instruments.simulated.keithley2450 import Keithley2450Twin
from ivtlab.instruments.simulated.keithley2600 import Keithley2600Twin
from ivtlab.instruments.simulated.keithley4200 import Keithley4200Twin
from ivtlab.instruments.simulated.keithley6487 import Keithley6487Twin, Keithley6517BTwin
from ivtlab.instruments.simulated.keysight_b1500 import KeysightB1500Twin
from ivtlab.instruments.simulated.keysight_b2900 import KeysightB2900Twin
from ivtlab.instruments.simulated.lakeshore import LakeShoreTwin
from ivtlab.instruments.simulated.library import Cable, visa_library
from ivtlab.instruments.simulated.mercury import MercuryTwin
from ivtlab.instruments.simulated.sample import Sample
from ivtlab.instruments.simulated.source import SourceTwin

__all__ = ["CONTROLLER_ADDRESS", "SMU_ADDRESS", "SimulatedBench", "load_config"]

SMU_TWINS = {
    "2400|2401|2410": Keithley2400Twin,
    "2450|2460|2461|2470": Keithley2450Twin,
    "6487": Keithley6487Twin,
    "6517B": Keithley6517BTwin,
    r"26\d\d[AB]": Keithley2600Twin,
    r"B29\d\d[A-C]L?": KeysightB2900Twin,
    "B1500A": KeysightB1500Twin,
    "4200A": Keithley4200Twin,
}
CONTROLLER_TWINS = {
    "325|33[1256]|340|350": LakeShoreTwin,
    "mercury": MercuryTwin,
    "22C|24C|32": CryoConTwin,
}
_MODELS = {
    "smu": "2400, 2401, 2410, 2450, 2460, 2461, 2470, 26xxB, 6487, 6517B, B29xxA, B1500A, 4200A",
    "controller": "325, 331, 332, 335, 336, 340, 350, mercury, 22C, 24C, 32",
}

OUTAGE = 120.0
"""Both links are down for this long, as when a network switch restarts [s]."""

SMU_ADDRESS = "GPIB0::24::INSTR"
CONTROLLER_ADDRESS = "GPIB0::12::INSTR"
_ADDRESSES = {
    "gpib": (SMU_ADDRESS, CONTROLLER_ADDRESS),
    "serial": ("ASRL1::INSTR", "ASRL2::INSTR"),
    "socket": ("TCPIP0::simulated::{port}::SOCKET", "TCPIP0::simulated::7777::SOCKET"),
}
_FAULTS = [
    name for kind in (LinkFault, ThermalFault, PanelFault, SampleFault) for name in get_args(kind)
]

Fault = LinkFault | ThermalFault | PanelFault | SampleFault | Callable[[], object]


def _twin(twins: Mapping[str, Any], role: Role, model: str) -> Any:
    for pattern, twin in twins.items():
        if re.fullmatch(pattern, model):
            return twin
    raise PlanError(f"No {role} of model {model!r} is simulated. Choose from: {_MODELS[role]}.")


class SimulatedBench:
    """`library` is the VISA library that reaches it, at `addresses`."""

    def __init__(self, config: BenchConfig, speed: float | None = None) -> None:
        self.config = config
        self.clock = SimulatedClock(speed)
        self.cryostat = Cryostat(config.cryostat, self.clock)
        self.sample = Sample(config, self.cryostat)
        self.smu: SourceTwin | AnalyserTwin = _twin(SMU_TWINS, "smu", config.smu.model)(self.sample)
        self.controller = _twin(CONTROLLER_TWINS, "controller", config.controller.model)(
            config.controller, self.cryostat
        )
        self.addresses = {
            "smu": _ADDRESSES[config.smu.port][0].format(port=self.smu.port),
            "controller": _ADDRESSES[config.controller.port][1],
        }
        self.cables = {
            "smu": Cable(self.smu, partial(self._next_fault, "smu")),
            "controller": Cable(self.controller, partial(self._next_fault, "controller")),
        }
        by_address = {self.addresses[role]: cable for role, cable in self.cables.items()}
        self.library = visa_library(by_address, self.clock)
        self.transcript: deque[tuple[Role, str]] = deque(maxlen=10_000)
        """The latest messages, with the instrument that each was for."""
        self._counts: Counter[Role | None] = Counter()
        self._faults: dict[tuple[Role | None, int], Fault] = {}
        for fault in config.faults:
            self.inject(fault.kind, fault.after, fault.instrument)

    def inject(self, fault: Fault, after: int = 0, instrument: Role | None = None) -> None:
        """Let `after` more messages pass, to one instrument or to either, and spoil the next.

        `fault` is the name of one, as in a YAML file, or a function to call at that moment.
        Any thread may call this, before or during a run.
        """
        if not callable(fault) and fault not in _FAULTS:
            raise InputError(unknown_name("fault", fault, _FAULTS))
        self._faults[instrument, self._counts[instrument] + after] = fault

    def _next_fault(self, role: Role, message: str) -> LinkFault | None:
        self.transcript.append((role, message))
        self._counts[role] += 1
        self._counts[None] += 1
        for whom, number in list(self._faults):
            if whom in (role, None) and number < self._counts[whom]:
                fault = self._faults.pop((whom, number))
                if callable(fault):
                    fault()
                elif fault == "outage":
                    for cable in self.cables.values():
                        cable.broken = cable.broken or "dropped link"
                        cable.down_until = self.clock.elapsed + OUTAGE
                elif fault in get_args(ThermalFault):
                    self.cryostat.advance()
                    self.cryostat.fault = cast(ThermalFault, fault)
                elif fault in get_args(SampleFault):
                    self.sample.fault = cast(SampleFault, fault)
                elif fault in get_args(PanelFault):
                    self.cryostat.advance()
                    self.controller.switch_heater_off()
                else:
                    return cast(LinkFault, fault)
        return None
