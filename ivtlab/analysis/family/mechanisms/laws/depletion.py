"""The depletion layer under a contact, and the current over and through it."""

from functools import cache

import numpy as np
from scipy.special import digamma

from ivtlab.analysis.family.mechanisms.laws.rival import (
    DOPING,
    LawVariant,
    State,
    Unknown,
    Values,
    doping_figure,
    log_emission,
    softplus,
)
from ivtlab.analysis.family.semiconductor import LOWERING_IN_VACUUM, Semiconductor
from ivtlab.core.curve import Floats

BUILT_IN = Unknown("built_in_voltage", "Built-in voltage", "V", 0.8, 0.1, 3.5, log=True, spread=0.5)

DOPINGS = [{"doping": doping} for doping in (1e15, 1e16, 1e17, 5e17, 2e18, 8e18)]
"""Trial values [cm⁻³], where none is given."""

_LEAST_BENDING = 0.02
"""[V]. Nearer to flat band than this there is no depletion layer to speak of."""

_FORWARD_NODES, _REVERSE_NODES = 20, 60
"""In reverse a cold, heavily doped contact conducts in a narrow band at the metal's Fermi level."""


@cache
def _depths(count: int) -> tuple[Floats, Floats]:
    """Gauss's nodes as shares of the way down from the top, and their weights.

    They crowd near the top, where light doping lets the current by.
    """
    roots, weights = np.polynomial.legendre.leggauss(count)
    return ((roots + 1) / 2) ** 2, weights * (roots + 1) / 2


def band_bending(state: State, values: Values, bias: Floats) -> Floats:
    """[V], at a forward bias [V]. It levels off smoothly near flat band."""
    depth = Semiconductor(state.material, values["doping"]).fermi_depth(state.temperature)
    return _LEAST_BENDING * (1 + softplus((state.barrier - depth - bias) / _LEAST_BENDING - 1))


def peak_field(state: State, values: Values, bending: Floats) -> Floats:
    """[V/cm]"""
    return Semiconductor(state.material, 1.0).field_per_root_volt * np.sqrt(
        values["doping"] * bending
    )


def contact_current(state: State, values: Values, bias: Floats, tunnelling: bool) -> Floats:
    """ln |I| of a uniform barrier with image-force lowering, and tunnelling if asked for.

    Notes
    -----
    Kemble's transmission, 1/(1 + exp S), is integrated over energy with Fermi–Dirac supply. The
    WKB action S is the closed form for the parabolic barrier, times Forbes's approximation to the
    image-force factor, v = 1 − f + f·ln(f)/6. With a small correction for the parabola's
    curvature it is within 2 % of the numerical integral.
    """
    thermal, bending = state.thermal, band_bending(state, values, bias)
    field = peak_field(state, values, bending)
    triangular = LOWERING_IN_VACUUM * np.sqrt(field / state.material.optical_permittivity)
    # The parabola's curvature takes a little off the lowering of a triangular barrier.
    share = np.minimum(triangular / (bending + triangular / 16), 0.95)
    lowering = share * bending
    # The height of the top above the higher of the two Fermi levels.
    height = state.barrier - lowering - np.maximum(bias, 0)
    over = np.exp(-np.clip(height / thermal, -30, 600))
    flux = over / (1 + over / 4)
    if tunnelling:
        energy = Semiconductor(state.material, 1.0).tunnelling_energy * np.sqrt(values["doping"])
        # Far below the Fermi level the barrier is too thick to matter.
        reach = np.minimum(bending - lowering, np.maximum(height, 0) + 0.3)
        shares, weights = _depths(_REVERSE_NODES if np.all(bias < 0) else _FORWARD_NODES)
        depth = reach[..., None] * shares
        drop = depth / bending[..., None] + share[..., None]
        root, level, ratio = np.sqrt(drop), 1 - drop, (share[..., None] / drop) ** 2
        action = (root - level * np.arctanh(root)) * (1 - ratio + ratio * np.log(ratio) / 6)
        action *= (bending / energy * (1 + 0.14 * share**1.5))[..., None]
        supply = softplus((depth - height[..., None]) / thermal[..., None])
        under = (supply / (1 + np.exp(np.minimum(action, 600)))) @ weights * reach / thermal
        # Just above the top some electrons are reflected. There the action is linear in energy.
        half = depth[..., 1] / action[..., 1] / thermal / 2
        flux = under + flux * half * (digamma(half + 0.5) - digamma(half))
    net = -np.expm1(-np.maximum(np.abs(bias), 1e-4) / thermal)
    return log_emission(state, values) + np.log(flux * net)


def contact_forms(sign: int) -> list[LawVariant]:
    """With and without tunnelling, in forward (1) or reverse (−1) bias."""

    def with_tunnelling(state: State, values: Values) -> Floats:
        return contact_current(state, values, sign * state.voltage, tunnelling=True)

    def lowering_alone(state: State, values: Values) -> Floats:
        return contact_current(state, values, sign * state.voltage, tunnelling=False)

    return [
        LawVariant("image force and tunnelling", with_tunnelling, [DOPING], DOPINGS),
        LawVariant("image force alone", lowering_alone, [DOPING], DOPINGS[:3]),
    ]


def doping_words(values: Values) -> str:
    return f"doping {doping_figure(values)}"
