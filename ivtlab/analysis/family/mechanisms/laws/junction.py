"""A p-n or p-i-n junction: diffusion, high injection and recombination, with one band gap.

All follow from the injection, √(np) = ni·exp(V/2kT). It is counted in units of the bands' density
of states at 300 K, which also take up the gap's linear fall with T.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.circuit import MAIN
from ivtlab.analysis.family.mechanisms.laws.rival import (
    IDEALITY,
    LawVariant,
    State,
    Unknown,
    Values,
    log_rise,
    softplus,
)
from ivtlab.core.curve import Floats

LARGEST_IDEALITY = 1.2
"""Of diffusion. Above this, much of the current is recombination in the depletion layer."""

_IDEALITIES = {
    "diffusion": Unknown(
        "diffusion_ideality", "n of diffusion", "", 1.0, 0.9, LARGEST_IDEALITY, spread=0.02
    ),
    # Coupled defect levels take n a little past 2.
    "recombination": Unknown(
        "recombination_ideality", "n of recombination", "", 2.0, LARGEST_IDEALITY, 2.3, spread=0.3
    ),
}

PARTS = tuple(_IDEALITIES)

_UNKNOWNS = [
    Unknown("gap_bend", "Bend of the gap, over silicon's", "", 1.0, 0.0, 3.0, spread=0.7),
    Unknown("diffusion_power", "Power of T in diffusion, less 3", "", 0.0, -2.0, 2.0, spread=0.7),
    # It is 1e-3 for about 1e17 cm⁻³ in silicon.
    Unknown("high_injection", "Injection at the doping", "", 1e-3, 1e-8, 1.0, log=True, spread=4.0),
    Unknown("base_drop", "Drop across the flooded base, in kT", "", 0.0, -2.0, 4.0, spread=1.0),
    Unknown("emitter_ratio", "Emitters over base", "", 0.2, 1e-5, 1e3, log=True, spread=3.0),
    # Heavy doping narrows their gap, and freeze-out of their dopant has the same effect.
    Unknown(
        "emitter_narrowing", "Narrowing of the emitters' gap", "eV", 0.0, 0.0, 0.4, spread=0.05
    ),
    Unknown("crossover", "Injection at which diffusion takes over", "", 1e-5, 1e-14, 1e3, log=True),
    Unknown("lifetime_power", "Power of T in the lifetime", "", 0.0, -3.0, 3.0, spread=1.0),
    Unknown("trap_offset", "Traps' distance from midgap", "eV", 0.03, 0.0, 1.0, spread=0.15),
    # It is ½ for an abrupt junction, ⅔ for a graded one, and 1 across an undoped layer.
    Unknown("field_power", "Power of the bending in the field", "", 0.5, 0.0, 1.5, spread=0.4),
]

_STARTS = [
    {"high_injection": doping, "crossover": doping * ratio, "emitter_ratio": emitters}
    for doping, emitters in ((1e-6, 3e-3), (1e-5, 0.01), (1e-4, 0.03), (1e-4, 1.0), (1e-2, 0.2))
    for ratio in (1e-6, 1e-4, 3e-3, 0.03, 0.3)
]
"""From a p-i-n diode to a heavily doped one, each from long lifetimes to short."""

_ALONE = {"crossover": 30.0, "field_power": 0.0, "trap_offset": 0.01}
"""A start at recombination alone, with one n from end to end."""

_VARSHNI_SLOPE = 4.73e-4
"""Silicon's α [eV/K]."""
_VARSHNI_TEMPERATURE = 636.0
"""Silicon's β [K]."""


def _parts(state: State, values: Values) -> dict[str, Floats]:
    """ln I of diffusion, with high injection, and of recombination in the depletion layer."""
    thermal, warmth = state.thermal, np.log(state.temperature / 300)
    gap = state.barrier - values["gap_bend"] * _below_tangent(state.temperature)
    intrinsic = 3 * warmth - gap / thermal  # ln ni²
    # The bias and the band bending are in kT. The bending is that up to the plane where n = p.
    bias = np.maximum(state.voltage, 1e-4) / thermal
    unbiased = np.log(values["high_injection"]) - intrinsic / 2
    # The base's resistance falls as fast as the current rises, so its drop levels off.
    bias = np.maximum(bias - values["base_drop"] * (1 - _doped_share(unbiased - bias / 2)), 1e-3)
    bending, scale = unbiased - bias / 2, np.log(values["prefactor"])
    offset = values["trap_offset"] / thermal
    emptying = offset + softplus(-2 * offset)  # ln((n1 + p1)/ni)

    ideality = _ideality(values, "diffusion")
    diffusion = scale + intrinsic / ideality + log_rise(bias / ideality)
    diffusion += values["diffusion_power"] * warmth
    # Traps that empty as fast as they fill lengthen the lifetime, and the diffusion length with it.
    base = np.log(_doped_share(bending))
    base = base - softplus(base + emptying - unbiased) / 2
    # The emitters are too heavily doped to be flooded.
    narrowing = values["emitter_narrowing"] / thermal * (1 - state.temperature / 300)
    diffusion += np.logaddexp(base, np.log(values["emitter_ratio"]) + narrowing)

    ideality = _ideality(values, "recombination")
    recombination = scale + np.log(values["crossover"]) + (intrinsic + bias) / ideality
    recombination += np.log(-np.expm1(-bias)) - values["lifetime_power"] * warmth
    # It happens within kT/F of that plane, and within a Debye length once the field F is gone.
    recombination += values["field_power"] * (warmth - np.log1p(softplus(bending - 2)))
    recombination += _log_capture(emptying - np.log(2) - bias / 2)
    return {"diffusion": diffusion, "recombination": recombination}


def junction_form(name: str, carrier: str) -> LawVariant:
    """The law as a claim that one of its parts carries the current. `ideality` is that part's."""

    def law(state: State, values: Values) -> Floats:
        return np.logaddexp(*_parts(state, values).values())

    def paths(state: State, values: Values) -> dict[str, Floats]:
        parts = _parts(state, values)
        return {MAIN: parts.pop(carrier), **parts}

    def is_idle(state: State, values: Values) -> bool:
        own, other = paths(state, values).values()
        return bool(np.median(own - other) < 0)

    own = replace(_IDEALITIES[carrier], name=IDEALITY.name, label=IDEALITY.label)
    others = [each for part, each in _IDEALITIES.items() if part != carrier]
    mixed = own if carrier == "recombination" else _IDEALITIES["recombination"]
    alone = [{mixed.name: ideality, **_ALONE} for ideality in (1.3, 1.5, 1.75, 2.0)]
    starts = [{own.name: own.start} | start for start in (*_STARTS, *alone)]
    return LawVariant(name, law, [own, *others, *_UNKNOWNS], starts, is_idle=is_idle, paths=paths)


def as_other_claim(values: Mapping[str, float], carrier: str) -> dict[str, float]:
    """The values of the claim that `carrier` carries the current, as the other claim names them."""
    (other,) = (each.name for part, each in _IDEALITIES.items() if part != carrier)
    swapped = {IDEALITY.name: _IDEALITIES[carrier].name, other: IDEALITY.name}
    return {swapped.get(name, name): value for name, value in values.items()}


def _ideality(values: Values, part: str) -> Floats:
    return values.get(_IDEALITIES[part].name, values[IDEALITY.name])


def _below_tangent(kelvin: Floats) -> Floats:
    """How far silicon's gap lies below its tangent at 300 K [eV], by Varshni's law."""
    beta = _VARSHNI_TEMPERATURE
    return _VARSHNI_SLOPE * (beta * (kelvin - 300) / (300 + beta)) ** 2 / (kelvin + beta)


def _log_capture(log_escape: Floats) -> Floats:
    """ln of Shockley, Read and Hall's rate summed across the layer: ∫du/(cosh u + b), over π.

    b is the rate at which a trap loses a carrier again, over that at which it captures the other.
    """
    escape = np.exp(np.minimum(log_escape, 300))
    root = np.sqrt(np.abs(1 - escape**2)) + 1e-300
    angle = np.where(escape < 1, np.arctan2(root, escape), np.arcsinh(root))
    return np.log(2 / np.pi * angle / root)


def _doped_share(bending: Floats) -> Floats:
    """N/(N + p) in a neutral base, where p·(p + N) = injection², from ln(N / injection)."""
    return 2 / (1 + np.sqrt(1 + 4 * np.exp(np.minimum(-2 * bending, 600))))
