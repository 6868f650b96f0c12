"""A few discrete barriers in parallel, each behind a resistance of its own.

The main one covers the contact. The lower ones lie on small shares of its area, so they carry the
cold curves and the feet of the others. A wide one has a constant depth and its own n. A narrow one
is pinched off, as Tung's patches are: its depth goes as the cube root of the band bending.
"""

from collections.abc import Sequence

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.rival import (
    COMMON_SHARE,
    IDEALITY,
    LawVariant,
    State,
    Unknown,
    Values,
    log_emission,
    log_rise,
    omega,
    softplus,
)
from ivtlab.core.curve import Floats

LOWER = ("second_barrier", "third_barrier", "fourth_barrier")
"""The names of the lower barriers' paths."""

LARGEST_SHARE = 0.2
"""Of the area. A barrier on more of it would be the contact's own."""

NOTICEABLE = 0.2
"""Low barriers that add less than this share to the current at every point explain nothing."""

_LOW_IDEALITY = Unknown("low_ideality", "Lower barriers' n", "", 1.03, 0.95, 1.4, spread=0.1)
"""A larger n is recombination's."""

_POWER = Unknown("low_resistance_power", "Power of T in their Rs over Rs", "", 0, -4, 4, spread=1.0)

_LEAST_BENDING = 0.03
"""As a share of the barrier. Nearer to flat band than this nothing is pinched off any more."""


def discrete_forms(names: Sequence[str], pinched: bool) -> list[LawVariant]:
    """Forms with one, two and three lower barriers, each an extension of the one before."""
    shared = [IDEALITY, COMMON_SHARE, _POWER, *([] if pinched else [_LOW_IDEALITY])]
    return [
        LawVariant(
            name,
            _law,
            [*shared, *(each for path in LOWER[: at + 1] for each in _unknowns(path))],
            holds_resistance=True,
            is_idle=_is_idle,
            paths=_as_patches if pinched else _paths,
            extends=names[at - 1] if at else "",
            describes=_any_spread if at == len(LOWER) - 1 and not pinched else None,
        )
        for at, name in enumerate(names)
    ]


def is_discrete(form: LawVariant) -> bool:
    return form.law is _law


def lower_barriers(values: Values) -> str:
    """In words: the height and the share of the area of one, or the lowest height of several."""
    *others, (depth, area) = sorted(
        (values[f"{path}_depth"], values[f"{path}_area"])
        for path in LOWER
        if f"{path}_depth" in values
    )
    height = f"{values['barrier_height'] - depth:.2f} eV"
    if others:
        return f"down to {height}"
    return f"{height} on {area:.1g} of the area".replace("e-0", "e-")


def depths(form: LawVariant) -> list[str]:
    """The names of the depths of a form's lower barriers."""
    return [each.name for each in form.unknowns if each.name.removesuffix("_depth") in LOWER]


def _any_spread(values: Values) -> str:
    return f"of four barriers, which can stand in for any spread ({lower_barriers(values)})"


def _unknowns(path: str) -> list[Unknown]:
    words = path.replace("_", " ")
    return [
        Unknown(f"{path}_depth", f"Depth of the {words}", "eV", 0.2, 0.06, 1.2),
        Unknown(f"{path}_area", f"Area share of the {words}", "", 1e-4, 1e-14, LARGEST_SHARE, True),
        Unknown(f"{path}_resistance", f"Rs of the {words} over Rs", "", 100.0, 0.5, 1e10, True),
    ]


def _behind(state: State, log_saturation: Floats, ideality: Floats, resistance: Floats) -> Floats:
    """ln I of one barrier in series with a resistance [Ω], at the bias across both."""
    slope = ideality * state.thermal
    rise = log_rise((state.voltage + state.current * state.resistance) / slope)
    scale = np.log(resistance / slope)
    return np.log(omega(log_saturation + scale + rise)) - scale


def _paths(state: State, values: Values) -> dict[str, Floats]:
    level = log_emission(state, values) - state.barrier / state.thermal
    paths = {"main": _behind(state, level, values["ideality"], state.resistance)}
    shared = state.resistance * (state.temperature / 300) ** values[_POWER.name]
    ideality, per_volt = values.get(_LOW_IDEALITY.name, values["ideality"]), 1 / state.thermal
    if _LOW_IDEALITY.name not in values:
        bending = 1 + softplus((1 - state.voltage / state.barrier) / _LEAST_BENDING - 1)
        per_volt = per_volt * np.cbrt(_LEAST_BENDING * bending)
    for path in LOWER:
        if f"{path}_depth" in values:
            own = level + np.log(values[f"{path}_area"]) + values[f"{path}_depth"] * per_volt
            paths[path] = _behind(state, own, ideality, shared * values[f"{path}_resistance"])
    return paths


def _as_patches(state: State, values: Values) -> dict[str, Floats]:
    main, *lower = _paths(state, values).values()
    return {"main": main, "patches": np.log(sum(map(np.exp, lower)))}


def _law(state: State, values: Values) -> Floats:
    return np.log(sum(map(np.exp, _paths(state, values).values())))


def _is_idle(state: State, values: Values) -> bool:
    main, lower = _as_patches(state, values).values()
    return bool((lower - main).max() < np.log(NOTICEABLE))
