"""The user mode of the Keithley 4200A-SCS's KXCI, with three SMUs. SMU1 has a preamplifier."""

from typing import ClassVar

from ivtlab.instruments.simulated.analyser import AnalyserTwin, Refused
from ivtlab.instruments.simulated.sample import Drive, Sample

_WITHOUT_INTERLOCK = 20.0
"""[V]"""


class Keithley4200Twin(AnalyserTwin):
    """Over Ethernet, whatever has no other reply gets ACK, even if it is not obeyed."""

    SMUS: ClassVar = {1: (210, 0.105), 2: (210, 0.105), 3: (210, 1.05)}
    UNKNOWN = "KXCI command error. (-992)"
    ending = "\r\n"
    port = 1225

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample)
        self._ack = None
        if self._config.port == "socket":
            self.ending, self.terminators, self._ack = "\0", b"\0", "ACK"

    def power_on(self) -> None:
        super().power_on()
        self._in_user_mode = False

    def refuse(self, message: str) -> str | None:
        super().refuse(message)
        return self._ack

    def respond(self, message: str) -> str | None:
        reply = super().respond(message)
        return self._ack if reply is None else reply

    def _obey(self, header: str, numbers: list[float]) -> str | None:
        match header, numbers:
            case "*IDN?", []:
                return "KEITHLEY INSTRUMENTS,KI4200A,SIMULATED,V1.14"
            case "*OPT?", []:
                return "SMUPA1,SMU2,HPSMU3,CVU1"
            case ":ERROR:LAST:GET", []:
                return self.errors[-1] if self.errors else ""
            case ":ERROR:LAST:CLEAR", []:
                self.errors.clear()
            case "*RST", []:
                self.outputs.clear()
            case "US", []:
                self._in_user_mode = True
            case "IT", [4, _, _, cycles] if 0.01 <= cycles <= 10:
                self.nplc = cycles
            case ("BC", []) | ("EM", [_, _]) | ("RS", [_]) | ("RG", [_, _]):
                pass
            case _, [channel, *rest] if self._in_user_mode and channel in self.SMUS:
                return self._obey_channel(header, int(channel), rest)
            case _:
                raise Refused(self.UNKNOWN)
        return None

    def _obey_channel(self, header: str, channel: int, numbers: list[float]) -> str | None:
        match header, numbers:
            case "DV" | "DI", []:
                self.outputs.pop(channel, None)
            case "DV" | "DI", [_, level, limit] if self._fits(
                channel, header == "DV", level, limit
            ):
                if header == "DV":
                    most = abs(level) if self._config.interlock_closed else _WITHOUT_INTERLOCK
                    level = max(-most, min(most, level))
                    limit = max(limit, 1e-10 if channel == 1 else 1e-7)
                self.outputs[channel] = Drive(True, header == "DV", level, limit, self.nplc, False)
            case "TV" | "TI", []:
                status, value = self._spot(channel, header[1])
                return f"{status}{chr(64 + channel)}{header[1]}{value:+.6E}"
            case _:
                raise Refused(self.UNKNOWN)
        return None
