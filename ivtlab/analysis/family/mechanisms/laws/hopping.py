"""Variable-range hopping: I ∝ V·exp(−(T0/T)^¼ + a·F·(300 K/T)^1.25), with F ∝ √(Vbi + V)."""

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.depletion import BUILT_IN
from ivtlab.analysis.family.mechanisms.laws.rival import LawVariant, Rival, State, Unknown, Values
from ivtlab.core.curve import Floats

_EXPONENT = Unknown("mott_exponent", "Mott's (T0/T)^¼ at 300 K", "", 20.0, 2.0, 80.0)
"""Published T0 lie between 1e4 and 1e10 K."""

_FIELD = Unknown("field_exponent", "Gain from the field at 1 V and 300 K", "", 0.1, 0.0, 10.0)


def _law(state: State, values: Values) -> Floats:
    cold = 300 / state.temperature
    gain = values["field_exponent"] * np.sqrt(values["built_in_voltage"] + state.voltage)
    ohmic = np.log(values["prefactor"] * state.voltage)
    return ohmic - state.barrier * (cold**0.25 - 1) + gain * cold**1.25


HOPPING = Rival(
    "hopping",
    "hopping between defects",
    [LawVariant("Mott's law", _law, [_FIELD, BUILT_IN])],
    _EXPONENT,
    branch="reverse",
    junction=None,
    cites=("mott1969",),
)
