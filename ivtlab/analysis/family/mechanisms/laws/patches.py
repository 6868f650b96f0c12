"""Tung's pinched-off patches in a uniform background, whose barrier is the one reported.

A patch of strength γ lowers the barrier by γ·(Vbb/η)^⅓ over the area (4π·γ·kT/9)·(η/Vbb)^⅔, where
η = ε/qN and Vbb is the band bending. The strengths have a half-Gaussian spread. Each patch lies
behind the spreading resistance ρ/(4·radius). In the other forms they have a few sizes.
"""

import numpy as np
from scipy.special import ndtri

from ivtlab.analysis.family.mechanisms.laws.depletion import band_bending
from ivtlab.analysis.family.mechanisms.laws.discrete import (
    NOTICEABLE,
    discrete_forms,
    lower_barriers,
)
from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER,
    DOPING,
    IDEALITY,
    LawVariant,
    Rival,
    State,
    Unknown,
    Values,
    emission,
    normal_density,
    omega,
)
from ivtlab.core.constants import ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY
from ivtlab.core.curve import Floats

_UNKNOWNS = [
    Unknown("patch_depth", "Spread of the patches' depth at 1 V", "eV", 0.06, 0.01, 0.4, log=True),
    Unknown("patch_density", "Density of patches", "cm-2", 1e7, 1e3, 1e12, log=True),
    Unknown(
        "resistivity", "Resistivity under a patch", "ohm cm", 0.5, 1e-4, 1e3, log=True, spread=2.0
    ),
    Unknown("resistivity_power", "Power of T in that resistivity", "", 0.0, -3.0, 3.0, spread=1.0),
    IDEALITY,
    DOPING,
]

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(22)


def _patch_current(state: State, values: Values, background: Floats) -> Floats:
    """[A], given ln I of the background."""
    thermal, bending = state.thermal, band_bending(state, values, state.voltage)
    eta = state.material.permittivity * VACUUM_PERMITTIVITY / ELEMENTARY_CHARGE / values["doping"]
    depth = values["patch_depth"] * np.cbrt(bending)
    # The area [cm²] and the spreading resistance of a patch of one standard deviation.
    area = 4 * np.pi / 9 * depth * thermal * eta / bending
    resistivity = values["resistivity"] * (state.temperature / 300) ** values["resistivity_power"]
    saturating = thermal * 4 * np.sqrt(area / np.pi) / resistivity
    # The spread ends at the strength of which the contact holds one patch.
    count = np.asarray(values["patch_density"] * state.area)
    strongest = -ndtri(0.5 / (count[..., None] + 1))
    strengths = strongest * (_ROOTS + 1) / 2
    shares = strongest * _WEIGHTS * normal_density(strengths) * np.sqrt(strengths)
    exponent = (background + np.log(area / state.area / saturating))[..., None]
    each = omega(exponent + (depth / thermal)[..., None] * strengths + np.log(strengths) / 2)
    return count * saturating * (each * shares).sum(-1)


def _paths(state: State, values: Values) -> dict[str, Floats]:
    background = emission(state, values)
    return {"main": background, "patches": np.log(_patch_current(state, values, background))}


def _law(state: State, values: Values) -> Floats:
    return np.logaddexp(*_paths(state, values).values())


def _is_idle(state: State, values: Values) -> bool:
    return bool((_law(state, values) - emission(state, values)).max() < np.log1p(NOTICEABLE))


def _figure(values: Values) -> str:
    if "patch_density" not in values:
        return lower_barriers(values)
    return f"about 1e{np.log10(values['patch_density']):.0f} per cm²"


_STARTS = [
    {"patch_depth": depth, "patch_density": density, "ideality": 1.0}
    for depth in (0.03, 0.05, 0.08, 0.12, 0.2)
    for density in (1e5, 1e7, 1e9)
]

PATCHES = Rival(
    "patches",
    "small patches of low barrier",
    [
        LawVariant("pinched-off patches", _law, _UNKNOWNS, _STARTS, is_idle=_is_idle, paths=_paths),
        *discrete_forms(
            [f"patches of {sizes}" for sizes in ("one size", "two sizes", "three sizes")],
            pinched=True,
        ),
    ],
    BARRIER,
    test="small contacts would differ from each other if there are patches",
    figure=_figure,
    cites=("tung1992",),
)
