"""The depletion layer under a contact, and the current across, over and through it."""

import numpy as np
from scipy.special import dawsn, digamma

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
from ivtlab.analysis.model.semiconductor import Semiconductor, schottky_lowering
from ivtlab.core.constants import ELEMENTARY_CHARGE
from ivtlab.core.curve import Floats

BUILT_IN = Unknown("built_in_voltage", "Built-in voltage", "V", 0.8, 0.1, 3.5, log=True, spread=0.5)

MOBILITY = Unknown("mobility", "Mobility at 300 K", "cm2/Vs", 300.0, 0.1, 1e5, log=True, spread=2.0)
MOBILITY_POWER = Unknown(
    "mobility_power", "Power of T in the mobility", "", -1.5, -3.0, 1.5, spread=1.0
)
"""Phonons give −1.5 to −2.5, and ionised impurities up to 1.5."""

INJECTION = Unknown(
    "minority_velocity", "Minority carriers' velocity", "cm/s", 1e3, 1.0, 1e7, log=True, spread=2.5
)
"""Their diffusivity over the diffusion length, or over the layer's thickness if that is less."""

_GAP_FALL = 2.2e-4
"""[eV/K]. The mean fall of silicon's gap from 0 K to a hot diode's temperature."""

IMAGE_SHARE = Unknown(
    "image_share", "Share of the image-force lowering", "", 1.0, 0.0, 1.0, spread=0.5
)
"""Of that with the optical permittivity. A slow carrier feels the static one, and so less."""

DOPINGS = [{"doping": doping} for doping in (1e15, 1e16, 1e17, 5e17, 2e18, 8e18)]
"""Trial values [cm⁻³], where none is given."""

_LEAST_BENDING = 0.02
"""[V]. Nearer to flat band than this there is no depletion layer to speak of."""

_LEAST_BIAS = 1e-4
"""[V]. It keeps ln I finite where a trial leaves the junction no bias."""

_ROOTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(16)
_NODES, _WEIGHTS = (_ROOTS + 1) / 2, _GAUSS_WEIGHTS / 2
"""Gauss's rule from 0 to 1."""


def band_bending(state: State, values: Values, bias: Floats) -> Floats:
    """[V], at a forward bias [V]. It levels off smoothly near flat band."""
    depth = Semiconductor(state.material, values["doping"]).fermi_dirac_depth(state.temperature)
    return _LEAST_BENDING * (1 + softplus((state.barrier - depth - bias) / _LEAST_BENDING - 1))


def peak_field(state: State, values: Values, bending: Floats) -> Floats:
    """[V/cm]"""
    return Semiconductor(state.material, 1.0).field_per_root_volt * np.sqrt(
        values["doping"] * bending
    )


def contact_current(state: State, values: Values, bias: Floats, tunnelling: bool) -> Floats:
    """ln |I| of a uniform barrier with image-force lowering, and tunnelling if asked for.

    If `values` has a mobility, the carriers must first cross the depletion layer. If it has a
    velocity of minority carriers, their current is added.
    """
    thermal, bending = state.thermal, band_bending(state, values, bias)
    field = peak_field(state, values, bending)
    triangular = schottky_lowering(field, state.material.optical_permittivity)
    triangular = triangular * values.get(IMAGE_SHARE.name, 1.0)
    # The parabola's curvature takes a little off the lowering of a triangular barrier.
    share = np.minimum(triangular / (bending + triangular / 16), 0.95)
    # The height of the top above the higher of the two Fermi levels.
    height = state.barrier - share * bending - np.maximum(bias, 0)
    over = np.exp(-np.clip(height / thermal, -30, 600))
    flux = over / (1 + over / 4) * -np.expm1(-np.maximum(np.abs(bias), _LEAST_BIAS) / thermal)
    if tunnelling:
        under, unreflected = _tunnelling(state, values, bias, bending, share, height)
        flux = under + flux * unreflected
    if MOBILITY.name in values:
        flux = flux / (1 + _hindrance(state, values, bending))
    if INJECTION.name in values:
        flux = flux + _injection(state, values, bias)
    return log_emission(state, values) + np.log(flux)


def _injection(state: State, values: Values, bias: Floats) -> Floats:
    """The flux of minority carriers over A*·T². It counts where the barrier nears the gap."""
    kelvin, material, doping = state.temperature, state.material, values["doping"]
    # The other band's density of states is taken to be the same. The velocity makes up for that.
    states = Semiconductor(material, 1.0).band_states(kelvin)
    gap = material.band_gap - _GAP_FALL * kelvin

    def minority(volts: Floats | float) -> Floats:
        """The root of p·(p + N) = ni²·exp(V/kT) [cm⁻³]."""
        product = states**2 * np.exp(np.minimum((volts - gap) / state.thermal, 0))
        return 2 * product / (doping + np.sqrt(doping**2 + 4 * product))

    excess = minority(np.maximum(bias, 0)) - minority(0.0)
    return ELEMENTARY_CHARGE * values[INJECTION.name] * excess / (material.richardson * kelvin**2)


def _hindrance(state: State, values: Values, bending: Floats) -> Floats:
    """The velocity of emission over that of drift and diffusion through the depletion layer.

    The second is μ·F in a thick layer. Dawson's integral gives it for a parabola of any height.
    """
    kelvin, material = state.temperature, state.material
    states = Semiconductor(material, 1.0).band_states(kelvin)
    emission = material.richardson * kelvin**2 / (ELEMENTARY_CHARGE * states)
    mobility = values[MOBILITY.name] * (kelvin / 300) ** values[MOBILITY_POWER.name]
    # The carriers' tail in the layer takes kT off the bending. Without this term a low mobility
    # is fitted too low, and the barrier with it.
    bending = bending + state.thermal * np.expm1(-bending / state.thermal)
    root = np.sqrt(bending / state.thermal)
    return emission / (mobility * peak_field(state, values, bending)) * 2 * root * dawsn(root)


def _tunnelling(
    state: State, values: Values, bias: Floats, bending: Floats, share: Floats, height: Floats
) -> tuple[Floats, Floats]:
    """The net flux under the top, over A*·T², and the share of that above it which gets across.

    Notes
    -----
    Kemble's transmission, 1/(1 + exp S), is integrated over energy with the Fermi–Dirac supply of
    both sides, so thermionic-field and field emission are its limits. The WKB action S is the
    closed form for the parabolic barrier, times Forbes's approximation to the image-force factor,
    v = 1 − f + f·ln(f)/6. With a small correction for the parabola's curvature it is within 2 % of
    the numerical integral.
    """
    thermal = state.thermal
    energy = Semiconductor(state.material, 1.0).tunnelling_energy * np.sqrt(values["doping"])
    opacity = (1 + 0.14 * share**1.5) / energy
    # Far below the Fermi level the barrier is too thick to matter.
    reach = np.minimum(bending * (1 - share), np.maximum(height, 0) + 0.3)
    # The nodes crowd at the depth where most carriers cross: Padovani and Stratton's, or else the
    # Fermi level. They spread from there on the scale of the smaller of 2kT and 5·E00.
    busiest = np.minimum(bending * (np.tanh(energy / thermal) ** 2 - share), height)
    busiest, width = np.clip(busiest, 0, reach), 1 / (0.5 / thermal + 0.2 / energy)
    first, last = np.arcsinh(-busiest / width), np.arcsinh((reach - busiest) / width)
    growth = np.exp(first[..., None] + (last - first)[..., None] * _NODES)
    sinh = (growth - 1 / growth) / 2
    depth = busiest[..., None] + width[..., None] * sinh
    drop = depth / bending[..., None] + share[..., None]
    ratio = (share[..., None] / drop) ** 2
    action = _parabola(drop) * (1 + ratio * (np.log(ratio) / 6 - 1))
    action *= (bending * opacity)[..., None]
    # ln(1 + x) − ln(1 + back·x), the supply of one side less the other's, as one logarithm.
    back = np.exp(-np.minimum(np.maximum(np.abs(bias), _LEAST_BIAS) / thermal, 600))[..., None]
    empty = np.exp(np.minimum((height[..., None] - depth) / thermal[..., None], 600))
    supply = np.log1p((1 - back) / (empty + back))
    under = (supply * (growth - sinh) / (1 + np.exp(np.minimum(action, 600)))) @ _WEIGHTS
    # Just above the top some electrons are reflected. There the action is linear in energy.
    half = 0.3 * share / (_parabola(share) * opacity * thermal)
    return under * (last - first) * width / thermal, half * (digamma(half + 0.5) - digamma(half))


def _parabola(drop: Floats) -> Floats:
    """The action through a parabolic barrier, over bending/E00, at a share of the way down."""
    root = np.sqrt(drop)
    return root - (1 - drop) * np.arctanh(root)


def contact_forms(sign: int) -> list[LawVariant]:
    """With and without tunnelling, in forward (1) or reverse (−1) bias."""

    def with_tunnelling(state: State, values: Values) -> Floats:
        return contact_current(state, values, sign * state.voltage, tunnelling=True)

    def lowering_alone(state: State, values: Values) -> Floats:
        return contact_current(state, values, sign * state.voltage, tunnelling=False)

    # The field of a reverse bias sweeps the carriers through, and injects none.
    drift = [MOBILITY, MOBILITY_POWER, INJECTION] if sign > 0 else []
    weaker = [IMAGE_SHARE] if sign > 0 else []
    return [
        LawVariant("image force and tunnelling", with_tunnelling, [DOPING, *drift], DOPINGS),
        LawVariant("image force alone", lowering_alone, [DOPING, *drift, *weaker], DOPINGS[:3]),
    ]


def doping_words(values: Values) -> str:
    return f"doping {doping_figure(values)}"
