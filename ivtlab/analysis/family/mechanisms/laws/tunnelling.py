"""Tunnelling through defects in a p-n junction: I ∝ exp((V − Eg(T))/E), with a constant E.

The slope does not change with temperature, and the current grows only as the gap shrinks. The
gap's size cannot be told from the prefactor.
"""

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.rival import (
    LawVariant,
    Rival,
    State,
    Unknown,
    Values,
    log_rise,
)
from ivtlab.core.curve import Floats

_SHIFT = Unknown("voltage_shift", "Shift of the curves per 1000 K", "V", 0.5, 0.0, 4.0)
_ENERGY = Unknown("tunnelling_energy", "Characteristic energy", "eV", 0.06, 0.005, 0.6, log=True)


def _law(state: State, values: Values) -> Floats:
    shift = state.barrier * (state.temperature - 300) / 1000
    energy = values["tunnelling_energy"]
    return np.log(values["prefactor"]) + shift / energy + log_rise(state.voltage / energy)


_STARTS = [{"tunnelling_energy": energy} for energy in (0.03, 0.06, 0.12, 0.24)]

TUNNELLING = Rival(
    "tunnelling",
    "tunnelling through defects",
    [LawVariant("constant slope", _law, [_ENERGY], _STARTS)],
    _SHIFT,
    junction="pn",
    test="lower temperatures would bring out tunnelling",
)
