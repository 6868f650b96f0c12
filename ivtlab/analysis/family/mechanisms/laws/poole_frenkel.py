"""Field-assisted emission from traps: I ∝ F·exp(−(φt − β·√F)/kT), with β twice Schottky's."""

from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.depletion import BUILT_IN, DOPINGS, peak_field
from ivtlab.analysis.family.mechanisms.laws.rival import (
    ACTIVATION,
    DOPING,
    LawVariant,
    Rival,
    State,
    Values,
)
from ivtlab.analysis.model.semiconductor import schottky_lowering
from ivtlab.core.curve import Floats


def _law(state: State, values: Values) -> Floats:
    bending = values["built_in_voltage"] + state.voltage
    field = peak_field(state, values, bending)
    lowering = 2 * schottky_lowering(field, state.material.optical_permittivity)
    scale = values["prefactor"] * np.sqrt(bending) * -np.expm1(-state.voltage / state.thermal)
    return np.log(scale) - (state.barrier - lowering) / state.thermal


POOLE_FRENKEL = Rival(
    "poole_frenkel",
    "Poole–Frenkel emission from traps",
    [LawVariant("at the peak field", _law, [DOPING, BUILT_IN], DOPINGS[:4])],
    replace(ACTIVATION, name="trap_depth", label="Depth of the trap"),
    branch="reverse",
    junction=None,
    figure=lambda values: f"{values['trap_depth']:.2f} eV deep",
    cites=("frenkel1938", "schroeder2015"),
)
