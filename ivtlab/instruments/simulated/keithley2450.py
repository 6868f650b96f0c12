"""The SCPI command set of the Keithley 2450 to 2470, which they speak in only one mode."""

from typing import ClassVar, NamedTuple

from ivtlab.instruments.simulated.sample import Drive
from ivtlab.instruments.simulated.source import SCPI_RESET, ScpiTwin, SettingNames, decade, for_both


class _Model(NamedTuple):
    amperes_up_to: dict[float, float]
    """The most current that it gives up to each voltage."""
    least_limit: float
    lowest_range: float
    protections: str
    """[V]"""


_SEVEN_AMPERES = {7.35: 7.35, 10.5: 5.25, 21: 4.2, 105: 1.05}
_MODELS = {
    "2450": _Model({21: 1.05, 210: 0.105}, 1e-9, 1e-8, "2 5 10 20 40 60 80 100 120 140 160 180"),
    "2460": _Model(_SEVEN_AMPERES, 1e-6, 1e-6, "2 5 10 20 40 60 80"),
    "2461": _Model(_SEVEN_AMPERES, 1e-7, 1e-6, "2 5 10 20 40 60 80"),
    "2470": _Model({21: 1.05, 210: 0.105, 1100: 0.0105}, 1e-9, 1e-8, "20 40 100 200 300 400 500"),
}


class Keithley2450Twin(ScpiTwin):
    IDENTITY = "KEITHLEY INSTRUMENTS,MODEL {model},SIMULATED,1.7.12b"
    NAMES = SettingNames(
        "SOUR:VOLT:DEL",
        "SENS:CURR:RANG",
        "SENS:CURR:RANG:AUTO",
        "SENS:CURR:RANG:AUTO:LLIM",
        "SENS:CURR:AVER:COUN",
        "SENS:CURR:AVER",
    )
    RANGE_COMPLIANCE = True
    RESET = (
        SCPI_RESET
        | for_both({"SOUR:{}:READ:BACK": "1", "SENS:{}:RSEN": "0"})
        | for_both({"SOUR:{}:DEL": "0", "SOUR:{}:DEL:AUTO": "1", "SENS:{}:RANG:AUTO:REB": "0"})
        | for_both({"SENS:{}:AVER": "0", "SENS:{}:AVER:COUN": "10", "SENS:{}:AVER:TCON": "REP"})
        | {
            "ROUT:TERM": "FRON",
            "SOUR:FUNC": "VOLT",
            "SOUR:VOLT:ILIM": "1.05e-4",
            "SOUR:CURR:VLIM": "21",
            "SENS:RES:RSEN": "0",
            "SOUR:VOLT:PROT": "NONE",
            "SYST:BRE:PROT": "OFF",
        }
    )
    BOUNDS: ClassVar = {"SENS:CURR:NPLC": (0.01, 10)}

    @property
    def _model(self) -> _Model:
        return _MODELS[self._config.model]

    @property
    def _lowest_range(self) -> float:
        return self._model.lowest_range

    def _highest_voltage(self) -> float:
        return max(self._model.amperes_up_to)

    def _bounds(self, name: str) -> tuple[float, float] | None:
        top = self._highest_voltage()
        if name == "SOUR:VOLT:ILIM":
            volts = abs(float(self.settings["SOUR:VOLT:RANG"]))
            corners = self._model.amperes_up_to.items()
            return self._model.least_limit, max(most for end, most in corners if volts <= end)
        return (-top, top) if name in ("SOUR:VOLT", "SOUR:VOLT:RANG") else super()._bounds(name)

    def drive(self) -> Drive:
        limits = ("SOUR:VOLT:ILIM", "SOUR:CURR:VLIM")
        return self._scpi_drive("SOUR:FUNC", limits, "SENS:{measured}:RSEN")

    def respond(self, message: str) -> str | None:
        if self._config.language == "SCPI" or message.startswith("*"):
            return super().respond(message)
        self.errors.append((-285, "Syntax error"))
        return None

    def _set(self, name: str, value: str) -> None:
        blocked = self._config.interlock_required and not self._config.interlock_closed
        if (name, value) == ("OUTP", "ON") and blocked:
            self.errors.append((5074, "Output blocked by interlock"))
            return
        levels = ("NONE", *(f"PROT{volts}" for volts in self._model.protections.split()))
        if name == "SOUR:VOLT:PROT" and value not in levels:
            self.refuse(value)
            return
        if name == "SYST:BRE:PROT" and self._config.model != "2470":
            self.errors.append((-113, "Undefined header"))
            return
        super()._set(name, value)
        if name.endswith("DEL:AUTO") and value == "ON":
            self.settings[name.removesuffix(":AUTO")] = "0"
        self._rebound()
        if name.endswith(("RSEN", "TERM")):
            self.settings["OUTP"] = "0"

    def _rebound(self) -> None:
        settings = self.settings
        if settings["SENS:CURR:RANG:AUTO:REB"] == settings["SENS:CURR:RANG:AUTO"] == "1":
            limit = float(settings["SOUR:VOLT:ILIM"])
            settings["SENS:CURR:RANG"] = str(decade(limit, self._lowest_range))

    def _next_error(self) -> tuple[int, str]:
        code, text = super()._next_error()
        return code, f"{text};0;0 0"

    def _answer(self, path: str, argument: str) -> str | None:
        if path == "*LANG":
            return self._config.language
        if path == "OUTP:INT":
            return f"{self._config.interlock_required:d}"
        if path == "OUTP:INT:TRIP":
            return f"{self._config.interlock_closed:d}"
        if path != "READ":
            return self._answer_common(path)
        drive = self.drive()
        voltage, current, limited = self._measure()
        self._rebound()
        status = 8 + 4 * self._is_protecting() + 32 * limited
        fields = {
            "SOUR": f"{voltage if drive.forces_voltage else current:.6E}",
            "READ": f"{current if 'CURR' in self.settings['SENS:FUNC'] else voltage:.6E}",
            "SOURSTAT": str(status + 64 * drive.four_wire + 128 * drive.on),
        }
        return ",".join(fields[name] for name in argument.split(",")[1:] or ["READ"])
