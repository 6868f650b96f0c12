"""A thin layer between metal and semiconductor, with interface states (Card and Rhoderick).

The layer attenuates the current by exp(−χ). The states take up a share of each step of the bias,
which grows as the Fermi level nears the band edge, where they are densest: the local ideality is
n(V) = n + growth·[exp((V − φ)/E) − exp(−φ/E)]. A wide tail makes it linear in the bias. The
barrier is that behind the layer.

A second form has a uniform barrier and n = n0 + T0/T. That is customarily put down to interface
states, but follows from no model of them.
"""

from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER,
    BARRIER_SLOPE,
    GAP_SLOPE,
    IDEALITY,
    LawVariant,
    Rival,
    State,
    Unknown,
    Values,
    emission,
    log_emission,
)
from ivtlab.core.curve import Floats

ATTENUATION = Unknown("attenuation", "Attenuation exponent χ", "", 0.0, 0.0, 15.0, spread=3.0)
"""It has the same effect as a barrier that rises with T. The fit takes the least that will do."""

_UNKNOWNS = [
    ATTENUATION,
    replace(BARRIER_SLOPE, low=GAP_SLOPE, high=0.0),
    IDEALITY,
    Unknown("ideality_growth", "Growth of n up to V = φ", "", 0.1, 0.0, 30.0),
    Unknown("tail_energy", "Width of the states' tail", "eV", 0.2, 0.1, 5.0, log=True, spread=1.0),
]

_T0 = Unknown("t0", "T0 in n = n0 + T0/T", "K", 20.0, 5.0, 300.0)
"""A smaller T0 is what the image force gives."""

_THIN_LAYER, _FEW_STATES = 1.0, 0.03
"""A smaller χ is within the doubt about A*. The image force alone makes n grow by the second."""


def _excess_ideality(state: State, values: Values, bias: Floats | float) -> Floats:
    exponent = np.minimum((bias - state.barrier) / values["tail_energy"], 50)
    return values["ideality_growth"] * np.exp(exponent)


def _law(state: State, values: Values) -> Floats:
    ideality, bias = values["ideality"], np.maximum(state.voltage, 1e-4)
    tail, constant = values["tail_energy"], ideality - _excess_ideality(state, values, 0.0)
    # The integral of dV/n(V) is the bias that reaches the semiconductor.
    reaching = -tail / constant * np.log1p(constant / ideality * np.expm1(-bias / tail))
    net = np.log(-np.expm1(-bias / state.thermal)) - values["attenuation"]
    return log_emission(state, values) + (reaching - state.barrier) / state.thermal + net


def _is_idle(state: State, values: Values) -> bool:
    growth = np.ptp(_excess_ideality(state, values, state.voltage))
    return bool(values["attenuation"] < _THIN_LAYER and growth < _FEW_STATES)


def _t0_law(state: State, values: Values) -> Floats:
    ideality = values["ideality"] + values["t0"] / state.temperature
    return emission(state, {**values, "ideality": ideality}) - values["attenuation"]


def _t0_words(values: Values) -> str:
    return f"n = {values['ideality']:.2f} + {values['t0']:.0f} K/T, the T0 anomaly"


_STARTS = [
    {"ideality_growth": growth, "attenuation": attenuation}
    for growth in (0.05, 0.8)
    for attenuation in (0.0, 3.0)
]

INTERFACIAL = Rival(
    "interfacial",
    "an interfacial layer",
    [
        LawVariant("layer with interface states", _law, _UNKNOWNS, _STARTS, is_idle=_is_idle),
        LawVariant(
            "T0 anomaly", _t0_law, [*_UNKNOWNS[:3], _T0], [{"ideality": 1.0}], describes=_t0_words
        ),
    ],
    BARRIER,
    test="capacitance against frequency would show interface states",
    figure=lambda values: f"attenuation exponent at least {values['attenuation']:.1f}",
    cites=("card1971", "hudait2001", "olikh2015"),
)
