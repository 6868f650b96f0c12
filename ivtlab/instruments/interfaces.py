"""The two classes that every driver derives from, ivtlab's own and a user's alike."""


class Stage:
    """The driver of a temperature stage: a cryostat, an oven or a thermal chuck.

    Give a subclass a `name`, a constructor and the methods `temperature`, `set_temperature` and
    `off`. A plan selects it with ``[controller] driver = "name"``. ivtlab supplies the ramp,
    settling, retries, limits, guards, log and shutdown. Each optional method adds a guard or a
    column of the log.

    The constructor is given ``bench.controller`` as the plan writes it. It should connect and
    change nothing, because it is called again to reconnect after a fault. Every call comes from
    one thread. To report a fault, raise any exception.
    """

    name: str
    """What a plan calls this driver."""
    identity: str = ""
    """Optional: the model and serial number, for the run's record."""
    temperature_range: tuple[float, float] | None = None
    """Optional: the lowest and the highest temperature that the stage may be asked for [K]."""
    after_off: str = ""
    """Optional: a clause that says how `off` leaves a stage that has no heater to switch off."""

    def temperature(self) -> float:
        """The reading of the sensor that the controller regulates by [K]."""
        raise NotImplementedError

    def set_temperature(self, kelvin: float) -> None:
        """Take this setpoint at once. In a driver without `on`, also start the heater."""
        raise NotImplementedError

    def off(self) -> None:
        """Switch the heater off."""
        raise NotImplementedError

    def on(self) -> None:
        """Optional: start the heater. It is called once, after the first setpoint."""

    def is_on(self) -> bool | None:
        """Optional: whether the heater is under control, as the instrument reports it."""
        return None

    def ramp_to(self, kelvin: float, rate: float) -> None:
        """Optional: let the controller ramp from its present setpoint, at `rate` [K/min]."""
        raise NotImplementedError

    def heater_output(self) -> float | None:
        """Optional: the heater's power, from 0 to 100 [%]. It is negative for active cooling."""
        return None

    def heater_power(self) -> float | None:
        """Optional: the heater's power [W]."""
        return None

    def sample_temperature(self) -> float | None:
        """Optional: the reading of a second thermometer, on the sample [K]."""
        return None

    def close(self) -> None:
        """Optional: release the connection."""


class SourceMeter:
    """The driver of an instrument that sets a voltage and measures a current.

    Give a subclass a `name`, a constructor and every method that is not marked optional. A plan
    selects it with ``[smu] driver = "name"``. ivtlab supplies the sweeps, delays, averaging,
    retries, guards and shutdown. `compliance` and `is_on` must ask the instrument: they are what
    protects the sample.

    The constructor is given ``bench.smu`` as the plan writes it. It is called again to reconnect
    after a fault. Every call comes from one thread. To report a fault, raise any exception.
    """

    name: str
    """What a plan calls this driver."""
    identity: str = ""
    """Optional: the model and serial number, for the run's record."""

    def set_compliance(self, amperes: float) -> None:
        """Limit the current to this, or to the nearest value below that the instrument has."""
        raise NotImplementedError

    def compliance(self) -> float:
        """The current limit, read back from the instrument [A]."""
        raise NotImplementedError

    def on(self) -> None:
        """Switch the output on."""
        raise NotImplementedError

    def off(self) -> None:
        """Switch the output off."""
        raise NotImplementedError

    def is_on(self) -> bool:
        """Whether the output is on, read back from the instrument."""
        raise NotImplementedError

    def set_voltage(self, volts: float) -> None:
        """Source this voltage."""
        raise NotImplementedError

    def measure(self) -> tuple[float, float]:
        """Take a new reading of the voltage and the current [V, A]. An overflow is infinite."""
        raise NotImplementedError

    def in_compliance(self) -> bool | None:
        """Optional: whether the last reading was at the current limit."""
        return None

    def set_voltage_range(self, volts: float) -> None:
        """Optional: prepare for a sweep that reaches this voltage, of either sign."""

    def set_nplc(self, cycles: float) -> None:
        """Optional: integrate each reading for this many power-line cycles."""

    def set_four_wire(self, enabled: bool) -> None:
        """Optional: sense the voltage on a second pair of leads, or not."""

    def close(self) -> None:
        """Optional: release the connection."""
