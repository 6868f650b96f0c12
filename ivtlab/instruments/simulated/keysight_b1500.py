"""The Keysight B1500A's FLEX commands for spot measurements, with SMUs in slots 1 to 3."""

from typing import ClassVar

from ivtlab.instruments.simulated.analyser import AnalyserTwin, Refused
from ivtlab.instruments.simulated.sample import Drive

_MODULES = "B1517A,0;B1511B,1;B1510A,0;B1520A,0" + ";0,0" * 6
_CONNECTED = Drive(True, True, 0.0, 1e-4, 1.0, False)
_HIGH_VOLTAGE = 42.0
"""Above this it needs its interlock, and will not open a channel's switch [V]."""


class KeysightB1500Twin(AnalyserTwin):
    SMUS: ClassVar = {1: (100, 0.1), 2: (100, 0.1), 3: (200, 1.0)}
    UNKNOWN = '+100,"Undefined GPIB command."'
    ending = "\r\n"

    def power_on(self) -> None:
        super().power_on()
        self._integration = "0,6"
        # As another program may have left it: readings with no status.
        self._format = 2.0

    def _obey(self, header: str, numbers: list[float]) -> str | None:
        match header, numbers:
            case "*IDN?", []:
                return "Agilent Technologies,B1500A,SIMULATED,A.06.02.2023.0401"
            case "UNT?", []:
                return _MODULES
            case "ERRX?", []:
                return self.errors.pop(0) if self.errors else '+0,"No Error."'
            case "*LRN?", [56]:
                return f"AIT0,0,1;AIT1,{self._integration};AZ0"
            case "*RST", []:
                self.outputs.clear()
            case "FMT", [1 | 2]:
                self._format = numbers[0]
            case "AIT", [1, 2, cycles] if cycles in range(1, 101):
                self.nplc, self._integration = cycles, f"2,{cycles:.0f}"
            case "*LRN?" | "CN" | "CL" | "DZ" | "AAD" | "SSR" | "DV" | "DI" | "TV" | "TI", [_, *_]:
                return self._obey_channel(header, int(numbers[0]), numbers[1:])
            case _:
                raise Refused(self.UNKNOWN)
        return None

    def _obey_channel(self, header: str, channel: int, numbers: list[float]) -> str | None:
        if channel not in self.SMUS:
            raise Refused('+153,"No module for the specified channel."')
        output = self.outputs.get(channel)
        if header == "*LRN?":
            if not output:
                return f"CL{channel}"
            forced = "V" if output.forces_voltage else "I"
            return f"D{forced}{channel},0,{output.level:+.5E},{output.limit:+.5E},0,0"
        if header == "CN":
            self.outputs[channel] = _CONNECTED
        elif header == "CL":
            if output and abs(output.level) > _HIGH_VOLTAGE:
                raise Refused('+204,"Cannot disable the channel in the high voltage state."')
            self.outputs.pop(channel, None)
        elif not output:
            raise Refused('+200,"Channel output switch must be ON."')
        elif header == "DZ":
            limit = min(output.limit, _CONNECTED.limit)
            self.outputs[channel] = _CONNECTED._replace(limit=limit)
        elif header in ("DV", "DI"):
            _, level, limit = numbers
            if not self._fits(channel, header == "DV", level, limit):
                raise Refused('+120,"Incorrect parameter value."')
            volts = level if header == "DV" else limit
            if abs(volts) > _HIGH_VOLTAGE and not self._config.interlock_closed:
                raise Refused('+202,"Interlock circuit must be closed."')
            self.outputs[channel] = Drive(True, header == "DV", level, limit, self.nplc, False)
        elif header in ("TV", "TI"):
            status, value = self._spot(channel, header[1])
            number = "+199.999E+99" if status == "V" else f"{value:+.5E}"
            return f"{status}{chr(64 + channel)}{header[1]}" * (self._format == 1) + number
        return None
