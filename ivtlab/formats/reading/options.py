"""What the user says about a file."""

import math
import re
from dataclasses import dataclass
from numbers import Real

from ivtlab.core.advice import Option
from ivtlab.core.curve import Branch
from ivtlab.core.errors import InputError
from ivtlab.core.units import parse_quantity
from ivtlab.formats.reading.labels import IV, Unit, Vocabulary
from ivtlab.formats.reading.meter_labels import CV
from ivtlab.formats.reading.name_pattern import check_pattern

ONLY_IV = ("current_column", "current_unit", "current_scale", "branch")
ONLY_CV = ("capacitance_column", "capacitance_unit", "frequency")


@dataclass(frozen=True)
class ReadOptions:
    """Each field that is given wins over what the file says."""

    temperature: float | None = None
    """[K]"""
    voltage_column: str | int | None = None
    """A name, or a number from 1; so are the other columns."""
    current_column: str | int | None = None
    current_unit: str | None = None
    """Of a current or a current density: "uA", "mA/cm2"."""
    area_cm2: float | None = None
    """The contact area, which also turns a current density into a current."""
    voltage_unit: str | None = None
    temperature_column: str | int | None = None
    temperature_unit: str | None = None
    """"K" or "C", for temperatures that the file gives as bare numbers."""
    sheet: str | int | None = None
    decimal: str | None = None
    """The decimal mark: "point" or "comma"."""
    current_scale: float | None = None
    """Multiplies the current; in A/V for one that was read as a voltage."""
    branch: Branch | None = None
    name_pattern: str | None = None
    """Where the path holds the temperature and the diode: "IV_{diode}_{temperature}K"."""
    temperature_from: str | None = None
    """The words of the header line or the block's title that holds the temperature."""
    cv: bool = False
    """Whether C–V sweeps are read, in place of I–V curves."""
    capacitance_column: str | int | None = None
    capacitance_unit: str | None = None
    """Perhaps per area: "pF", "nF/cm2"."""
    frequency: float | None = None
    """Of the signal [Hz]."""
    is_open: bool = False
    """Whether it is the C–V measurement of the cables, which needs no temperature and no sweep."""

    def __post_init__(self) -> None:
        for name, unit in (("temperature", "K"), ("area_cm2", "cm²"), ("frequency", "Hz")):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
                raise InputError(f"The {name} is {value!r}: it must be a number above 0 {unit}.")
        for quantity in _EXAMPLES:
            self.unit(quantity)
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"The decimal mark is 'point' or 'comma', not {self.decimal!r}.")
        if self.branch not in (None, "forward", "reverse"):
            raise InputError(f"The branch is 'forward' or 'reverse', not {self.branch!r}.")
        if self.name_pattern is not None:
            check_pattern(self.name_pattern)
        if not isinstance(self.temperature_from, str | None):
            raise InputError(f"The temperature's key is a text, not {self.temperature_from!r}.")
        scale = self.current_scale
        if scale is not None and not (isinstance(scale, Real) and 0 < abs(float(scale)) < math.inf):
            raise InputError(f"The current scale is {scale!r}: it must be a number other than 0.")
        for name in ONLY_IV if self.cv else ONLY_CV:
            if getattr(self, name) is not None:
                kind = ("C–V sweeps: add ", Option("cv"), ", or leave it out.")
                raise InputError(Option(name), " is for ", "I–V curves only." if self.cv else kind)

    @property
    def measured(self) -> str:
        """The quantity that is read against the voltage."""
        return "capacitance" if self.cv else "current"

    @property
    def measured_column(self) -> str | int | None:
        return self.capacitance_column if self.cv else self.current_column

    @property
    def names_a_column(self) -> bool:
        """Whether the user has chosen the voltage, or what is measured against it."""
        return self.voltage_column is not None or self.measured_column is not None

    @property
    def vocabulary(self) -> Vocabulary:
        return CV if self.cv else IV

    def unit(self, quantity: str) -> Unit | None:
        """The unit that was given for "voltage", "current", "capacitance" or "temperature"."""
        spelling = getattr(self, f"{quantity}_unit")
        if spelling is None:
            return None
        unit = CV.unit(str(spelling))
        as_volts = quantity == "current" and self.current_scale is not None
        if unit is None or unit.quantity not in (quantity, "voltage" if as_volts else quantity):
            raise InputError(f"{spelling!r} is no unit of {quantity}: use {_EXAMPLES[quantity]}.")
        return unit


def parse_current_scale(text: str) -> float:
    """A plain factor, a gain such as `1uA/V`, or the resistor across which the current was read."""
    try:
        if re.search("(?i)ohm|ω", text):
            return 1 / parse_quantity(text, "ohm")
        return parse_quantity(re.sub(r"(?<=A)\s*/\s*V\s*$", "", text), "A", bare=True)
    except (InputError, ZeroDivisionError):
        raise InputError(
            f"{text!r} is no current scale: give a factor such as 1e-3, a gain such as 1uA/V, "
            "or a resistor such as 1kohm."
        ) from None


_EXAMPLES = {
    "voltage": "V or mV",
    "current": "A, mA, uA, nA or mA/cm2",
    "capacitance": "F, uF, nF, pF, fF or nF/cm2",
    "temperature": "K or C",
}
