"""Diffusion in a p-n junction: I ∝ T³·exp((V − Eg)/nkT), with n near 1."""

from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.rival import (
    BAND_GAP,
    IDEALITY,
    LawVariant,
    Rival,
    State,
    Values,
    ideality_figure,
    log_rise,
)
from ivtlab.core.curve import Floats

LARGEST_IDEALITY = 1.2
"""Above this, much of the current is recombination in the depletion layer."""


def junction_current(state: State, values: Values) -> Floats:
    """ln I, for a current that goes as the power 2/n of the intrinsic carrier density."""
    slope = values["ideality"] * state.thermal
    states = 3 / values["ideality"] * np.log(state.temperature / 300)
    return (
        np.log(values["prefactor"])
        + states
        - state.barrier / slope
        + log_rise(state.voltage / slope)
    )


DIFFUSION = Rival(
    "diffusion",
    "diffusion",
    [LawVariant("n near 1", junction_current, [replace(IDEALITY, high=LARGEST_IDEALITY)])],
    BAND_GAP,
    junction="pn",
    test="higher temperatures would bring out diffusion",
    figure=ideality_figure,
    cites=("shockley1949", "sah1957"),
)
