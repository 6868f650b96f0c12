"""A Gaussian spread of barriers. The barrier that is reported is the mean."""

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER,
    IDEALITY,
    LawVariant,
    Rival,
    State,
    Unknown,
    Values,
    log_emission,
    log_rise,
    normal_density,
    omega,
)
from ivtlab.core.curve import Floats

SIGMA = Unknown("sigma", "Spread of the barrier σ", "eV", 0.06, 0.02, 0.35, log=True)
"""A spread under 20 meV moves the barrier by less than 8 meV at 300 K, and counts as even."""

NARROWING = Unknown("narrowing", "Share of σ² that is lost at flat band", "", 0.5, 0.0, 3.0)
"""Above 1 the variance would turn negative before flat band. The bound leaves room for the law
being only the first term in the bias."""

_STEPS = np.linspace(-1, 1, 29)
_REACH = 5.5
"""Standard deviations on either side of the barriers that carry most of the current."""


def _parallel(state: State, values: Values) -> Floats:
    """Each barrier lies behind its own share of the resistance, so the low ones saturate first."""
    slope = values["ideality"] * state.thermal
    applied = state.voltage + state.current * state.resistance
    exponent = log_emission(state, values) - state.barrier / state.thermal
    exponent = exponent + np.log(state.resistance / slope) + log_rise(applied / slope)
    width = values["sigma"] / state.thermal
    # The nodes crowd where the barriers begin to saturate, since the integrand bends sharply there.
    centre = np.clip(exponent / width, -width, 2.0)
    fine = 2 / (1 + width)
    extent = np.arcsinh((_REACH + np.maximum(centre, 0)) / fine)
    growth = np.exp(extent[..., None] * _STEPS)
    deviations = centre[..., None] + fine[..., None] * (growth - 1 / growth) / 2
    terms = omega(exponent[..., None] - width[..., None] * deviations) * normal_density(deviations)
    total = (terms * (growth + 1 / growth)).sum(-1) * fine * extent / (len(_STEPS) - 1)
    return np.log(total * slope / state.resistance + 1e-300)


def _closed_form(state: State, values: Values) -> Floats:
    """Werner and Güttler's φ − σ²/2kT, with a mean and a variance that are linear in the bias."""
    lost = values["narrowing"] * state.voltage / state.barrier
    apparent = state.barrier - values["sigma"] ** 2 * (1 - lost) / (2 * state.thermal)
    rise = log_rise(state.voltage / (values["ideality"] * state.thermal))
    return log_emission(state, values) - apparent / state.thermal + rise


_SIGMAS = [{"sigma": sigma} for sigma in (0.025, 0.05, 0.08, 0.12, 0.17)]

GAUSSIAN = Rival(
    "gaussian",
    "a Gaussian spread of barriers",
    [
        LawVariant(
            "parallel barriers", _parallel, [SIGMA, IDEALITY], _SIGMAS, holds_resistance=True
        ),
        LawVariant("Werner–Güttler", _closed_form, [SIGMA, NARROWING, IDEALITY], _SIGMAS),
    ],
    BARRIER,
    test="a map of the barrier across the contact would show a spread",
    figure=lambda values: f"σ = {1e3 * values['sigma']:.0f} meV",
    cites=("werner1991",),
)
