"""An ohmic path beside the junction: I ∝ V·exp(−E/kT). Without it, hopping would claim these."""

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.rival import (
    ACTIVATION,
    LawVariant,
    Rival,
    State,
    Values,
    activation_figure,
)
from ivtlab.core.curve import Floats


def _law(state: State, values: Values) -> Floats:
    return np.log(values["prefactor"] * state.voltage) - state.barrier / state.thermal


SHUNT = Rival(
    "shunt",
    "an ohmic path beside the junction",
    [LawVariant("activated", _law, [])],
    ACTIVATION,
    branch="reverse",
    junction=None,
    figure=activation_figure,
)
