"""A Gaussian spread of barriers. The barrier that is reported is the mean."""

from functools import partial

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER,
    COMMON_SHARE,
    IDEALITY,
    LawVariant,
    Rival,
    State,
    Unknown,
    Values,
    log_emission,
    log_rise,
    omega,
)
from ivtlab.core.curve import Floats

SIGMA = Unknown("sigma", "Spread of the barrier σ", "eV", 0.06, 0.02, 0.35, log=True)
"""A spread under 20 meV moves the barrier by less than 8 meV at 300 K, and counts as even."""

NARROWING = Unknown("narrowing", "Share of σ² that is lost at flat band", "", 0.5, 0.0, 3.0)
"""Above 1 the variance would turn negative before flat band. The bound leaves room for the law
being only the first term in the bias."""

DEEPEST = Unknown(
    "deepest_barrier", "Depth of the lowest barrier, in σ", "", 6.0, 2.5, 14.0, spread=5.0
)
"""A contact of finite size has a lowest barrier. It carries the coldest curves."""

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_REACH = 5.0
"""Standard deviations on either side of the barriers that carry most of the current."""


def _parallel(state: State, values: Values, power: float) -> Floats:
    """Each barrier lies behind its own share of the resistance, so the low ones saturate first.

    Its conductance goes as a `power` of its area: 1 where the current runs straight through the
    wafer, and ½ where it spreads from small spots.
    """
    slope = values["ideality"] * state.thermal
    applied = state.voltage + state.current * state.resistance
    exponent = log_emission(state, values) - state.barrier / state.thermal - np.log(power) / 2
    exponent = exponent + np.log(state.resistance / slope) + log_rise(applied / slope)
    width, deepest = values["sigma"] / state.thermal, values["deepest_barrier"]
    # The nodes crowd where the barriers begin to saturate, since the integrand bends sharply there.
    root = np.sqrt(np.maximum(width**2 + 2 * (1 - power) * exponent, 0))
    centre = np.clip(2 * exponent / (width + root), -np.minimum(width, deepest), 2.0)
    fine, reach = 2 / (1 + width), _REACH + np.maximum(centre, 0)
    low, high = -np.arcsinh(np.minimum(reach, centre + deepest) / fine), np.arcsinh(reach / fine)
    growth = np.exp(low[..., None] + (high - low)[..., None] * (_ROOTS + 1) / 2)
    deviations = centre[..., None] + fine[..., None] * (growth - 1 / growth) / 2
    rarity = deviations**2 / 2
    each = omega(exponent[..., None] - width[..., None] * deviations - (1 - power) * rarity)
    total = (each * np.exp(-power * rarity) * (growth + 1 / growth)) @ _WEIGHTS
    total *= fine * (high - low) / 4 * np.sqrt(power / (2 * np.pi))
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
        *(
            LawVariant(
                name,
                partial(_parallel, power=power),
                [SIGMA, DEEPEST, COMMON_SHARE, IDEALITY],
                [each | {DEEPEST.name: deepest} for each in _SIGMAS],
                holds_resistance=True,
            )
            for name, power, deepest in (
                ("parallel barriers", 1.0, 6.0),
                ("parallel spots", 0.5, 4.0),
            )
        ),
        LawVariant("Werner–Güttler", _closed_form, [SIGMA, NARROWING, IDEALITY], _SIGMAS),
    ],
    BARRIER,
    test="a map of the barrier across the contact would show a spread",
    figure=lambda values: f"σ = {1e3 * values['sigma']:.0f} meV",
    cites=("werner1991",),
)
