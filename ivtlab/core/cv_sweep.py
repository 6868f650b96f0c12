"""One capacitance–voltage sweep at one temperature and one frequency."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ivtlab.core.curve import Floats, column_of, kelvin_of
from ivtlab.core.errors import InputError

SAME_FREQUENCY = 0.01
"""Frequencies that differ by a smaller share are one, read twice or rounded in two ways."""


@dataclass(frozen=True, init=False, eq=False, repr=False)
class CVSweep:
    """Points as measured, in the order measured, in either sign of the voltage.

    Parameters
    ----------
    voltage : array_like
        The bias [V].
    capacitance : array_like
        That of the parallel circuit, Cp [F].
    temperature : float, optional
        The sample's temperature [K]. A built-in voltage needs it; it is never assumed.
    conductance : array_like, optional
        That of the parallel circuit, G = 1/Rp [S].
    dissipation : array_like, optional
        D = G/ωCp. With the frequency, either of the two gives the other.
    frequency : float, optional
        Of the signal [Hz].
    source : str
        A name for the sweep in results, such as its file's.
    diode : str
        The diode's name, where the file gives one.
    area_cm2 : float, optional
        The contact area that the file states [cm²]. The area of a `Device` overrules it.
    per_area : bool
        Whether the capacitance and the conductance are per cm², as the file gave them.
    """

    voltage: Floats
    capacitance: Floats
    temperature: float | None
    conductance: Floats | None
    dissipation: Floats | None
    frequency: float | None
    source: str
    diode: str
    area_cm2: float | None
    per_area: bool

    def __init__(
        self,
        voltage: ArrayLike,
        capacitance: ArrayLike,
        temperature: float | None = None,
        *,
        conductance: ArrayLike | None = None,
        dissipation: ArrayLike | None = None,
        frequency: float | None = None,
        source: str = "",
        diode: str = "",
        area_cm2: float | None = None,
        per_area: bool = False,
    ) -> None:
        voltages = column_of("voltage", voltage, np.float64)

        def beside(name: str, values: ArrayLike) -> Floats:
            column = column_of(name, values, np.float64)
            if len(column) != len(voltages):
                raise InputError(
                    f"A sweep has {len(voltages)} voltages but {len(column)} values of the {name}."
                )
            return column

        for name, value in (("frequency", frequency), ("area_cm2", area_cm2)):
            if value is not None and not (isinstance(value, Real) and 0 < value < math.inf):
                raise InputError(f"{name} is {value!r}: it must be a positive number.")
        farads = beside("capacitance", capacitance)
        siemens = None if conductance is None else beside("conductance", conductance)
        loss = None if dissipation is None else beside("dissipation", dissipation)
        if frequency:
            susceptance = 2 * math.pi * frequency * farads
            with np.errstate(all="ignore"):
                if loss is None and siemens is not None:
                    loss = beside("dissipation", siemens / susceptance)
                elif siemens is None and loss is not None:
                    siemens = beside("conductance", loss * susceptance)
        vars(self).update(
            voltage=voltages,
            capacitance=farads,
            temperature=kelvin_of(temperature),
            conductance=siemens,
            dissipation=loss,
            frequency=frequency and float(frequency),
            source=str(source),
            diode=str(diode),
            area_cm2=area_cm2 and float(area_cm2),
            per_area=bool(per_area),
        )

    def __len__(self) -> int:
        return len(self.voltage)

    def __repr__(self) -> str:
        return (
            f"CVSweep({len(self)} points, temperature={self.temperature}, "
            f"frequency={self.frequency}, source={self.source!r})"
        )
