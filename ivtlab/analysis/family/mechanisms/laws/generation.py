"""Generation in the depletion layer: I ∝ T^1.5·exp(−E/kT) times its width, with E near Eg/2."""

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.depletion import BUILT_IN
from ivtlab.analysis.family.mechanisms.laws.rival import (
    ACTIVATION,
    LawVariant,
    Rival,
    State,
    Values,
    activation_figure,
)
from ivtlab.core.curve import Floats


def _rate(state: State, values: Values) -> Floats:
    states = 1.5 * np.log(state.temperature / 300)
    return np.log(values["prefactor"]) + states - state.barrier / state.thermal


def _whole_layer(state: State, values: Values) -> Floats:
    return _rate(state, values) + np.log(values["built_in_voltage"] + state.voltage) / 2


def _added_layer(state: State, values: Values) -> Floats:
    """Only the part that the bias has emptied of carriers generates."""
    built_in = values["built_in_voltage"]
    return _rate(state, values) + np.log(np.sqrt(built_in + state.voltage) - np.sqrt(built_in))


GENERATION = Rival(
    "generation",
    "generation in the depletion layer",
    [
        LawVariant("whole layer", _whole_layer, [BUILT_IN]),
        LawVariant("added layer", _added_layer, [BUILT_IN]),
    ],
    ACTIVATION,
    branch="reverse",
    junction=None,
    # A level off the middle of the gap generates with a larger energy, never a smaller one.
    least_share_of_gap=0.4,
    figure=activation_figure,
    cites=("sah1957",),
)
