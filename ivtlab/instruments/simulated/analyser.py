"""What the simulated parameter analysers share: several SMUs, of which two may reach the sample."""

import re
from abc import abstractmethod
from typing import ClassVar

from ivtlab.instruments.simulated.library import Twin
from ivtlab.instruments.simulated.sample import Drive, Sample

_OPEN = Drive(False, True, 0.0, 1e-9, 1.0, False)
"""A channel that is off, through which a charged sample only leaks."""


class Refused(Exception):
    """A command that is not obeyed, with the entry for the error queue."""


class AnalyserTwin(Twin):
    """Takes several commands in a message, up to the first bad one."""

    SMUS: ClassVar[dict[int, tuple[float, float]]]
    """The most that each channel gives [V, A]."""
    UNKNOWN: ClassVar[str]
    """The error for a command that it cannot read."""

    def __init__(self, sample: Sample) -> None:
        self._sample, self._config = sample, sample.config.smu
        self.statuses: list[str] = []
        """Letters that the next readings get, in place of their own."""
        self.power_on()

    @abstractmethod
    def _obey(self, header: str, numbers: list[float]) -> str | None: ...

    def power_on(self) -> None:
        self.outputs: dict[int, Drive] = {}
        """The channels that are on."""
        self.errors: list[str] = []
        self.nplc = 1.0

    def refuse(self, message: str) -> str | None:
        self.errors.append(self.UNKNOWN)
        return None

    def respond(self, message: str) -> str | None:
        self._sample.charge(self._applied())
        reply = None
        try:
            for command in message.split(";"):
                if not (found := re.fullmatch(r"([A-Z*:?]+) *([-+\d.,E ]*)", command.strip())):
                    raise Refused(self.UNKNOWN)
                reply = self._obey(found[1], [float(x) for x in found[2].split(",") if x])
        except Refused as error:
            self.errors.append(str(error))
        except (ValueError, IndexError):
            self.errors.append(self.UNKNOWN)
        return reply

    def drive(self) -> Drive:
        """What the sample's channel is set to."""
        return self.outputs.get(self._config.channel, _OPEN)._replace(nplc=self.nplc)

    def _applied(self) -> Drive:
        """What reaches the sample, whose current must also pass the return."""
        drive, back = self.drive(), self._config.return_channel
        if not (back and drive.forces_voltage):
            return drive
        most = self.outputs[back].limit if back in self.outputs else 1e-15
        return drive._replace(limit=min(drive.limit, most))

    def _fits(self, channel: int, forces_voltage: bool, level: float, limit: float) -> bool:
        volts, amperes = (level, limit) if forces_voltage else (limit, level)
        return abs(volts) <= self.SMUS[channel][0] and abs(amperes) <= self.SMUS[channel][1]

    def _spot(self, channel: int, quantity: str) -> tuple[str, float]:
        """One reading's status letter and number. Each is a measurement of its own."""
        drive, applied, back = self.drive(), self._applied(), self._config.return_channel
        voltage, current, limited = self._sample.measure(applied)
        limiting = self._config.channel if limited else None
        if applied.limit < drive.limit:
            # The return takes up the voltage that the sample does not.
            voltage, limiting = drive.level, back if limited and back in self.outputs else None
        if channel != self._config.channel:
            voltage = self.outputs.get(channel, _OPEN).level
            current = -current if channel == back else 0.0
        status = "N" if limiting is None else "C" if limiting == channel else "T"
        status = self.statuses.pop(0) if self.statuses else status
        return status, voltage if quantity == "V" else current
