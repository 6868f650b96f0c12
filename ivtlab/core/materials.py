"""Customary constants of the semiconductors that diodes are made on.

The manual's page on materials gives the source of each, and names those that have none.
"""

import re
import unicodedata
from dataclasses import astuple, dataclass, replace

from ivtlab.core.errors import InputError, unknown_name

FREE_ELECTRON_RICHARDSON = 120.173
"""A* for the mass of a free electron [A cm⁻² K⁻²]."""

USUAL_ALUMINIUM = 0.25
"""The Al fraction of "n-AlGaN": that of a usual HEMT's barrier layer."""

_ALGAN_BOWING = 0.7
"""[eV]. The gap of the alloy lies this times x·(1 − x) below the line from GaN to AlN."""

_ONLY_N_TYPE = ("igzo",)
"""These cannot be doped p-type, so their names need no type."""


@dataclass(frozen=True)
class Material:
    """A doped semiconductor. Masses are the majority carrier's, in free-electron masses.

    The tunnelling mass is the light hole's in p-Si, p-Ge and p-GaAs, and that along c for SiC.
    """

    name: str
    richardson: float
    """[A cm⁻² K⁻²]"""
    permittivity: float
    """Static, relative."""
    optical_permittivity: float
    tunnelling_mass: float
    density_of_states_mass: float
    band_gap: float
    """At 0 K, where it is widest [eV]."""


_GAN = Material("n-GaN", 26.4, 9.5, 5.35, 0.22, 0.22, 3.5)
_ALN = Material("n-AlN", 37.3, 8.5, 4.6, 0.31, 0.31, 6.25)


def _algan(name: str, aluminium: float) -> Material:
    """Al(x)Ga(1−x)N. Each constant but the gap is linear in the Al fraction x."""
    ends = zip(astuple(_GAN)[1:], astuple(_ALN)[1:], strict=True)
    values = [gan + aluminium * (aln - gan) for gan, aln in ends]
    values[-1] -= _ALGAN_BOWING * aluminium * (1 - aluminium)
    return Material(name, *(round(value, 3) for value in values))


MATERIALS = {
    material.name: material
    for material in (
        Material("n-Si", 112.0, 11.7, 11.7, 0.26, 1.08, 1.17),
        Material("p-Si", 32.0, 11.7, 11.7, 0.16, 0.81, 1.17),
        Material("n-Ge", 133.0, 16.0, 16.0, 0.12, 0.56, 0.74),
        Material("p-Ge", 41.0, 16.0, 16.0, 0.044, 0.34, 0.74),
        Material("n-GaAs", 8.16, 12.9, 10.9, 0.067, 0.067, 1.52),
        Material("p-GaAs", 74.0, 12.9, 10.9, 0.082, 0.53, 1.52),
        Material("n-InP", 9.4, 12.5, 9.6, 0.08, 0.08, 1.42),
        Material("n-InGaAs", 4.9, 13.9, 11.6, 0.041, 0.041, 0.82),
        Material("n-3C-SiC", 129.0, 9.7, 6.5, 0.32, 0.72, 2.42),
        Material("n-4H-SiC", 146.0, 9.7, 6.6, 0.33, 0.77, 3.27),
        Material("n-6H-SiC", 156.0, 9.7, 6.6, 2.0, 2.3, 3.02),
        _GAN,
        Material("p-GaN", 100.0, 9.5, 5.35, 0.8, 1.5, 3.5),
        _algan("n-AlGaN", USUAL_ALUMINIUM),
        _ALN,
        Material("n-Ga2O3", 41.1, 10.2, 3.6, 0.28, 0.28, 4.9),
        Material("n-ZnO", 32.0, 8.5, 3.7, 0.27, 0.27, 3.44),
        Material("n-IGZO", 41.0, 10.0, 4.0, 0.34, 0.34, 3.2),
        Material("n-MoS2", 54.0, 6.9, 6.9, 0.45, 0.45, 1.3),
        Material("p-diamond", 90.0, 5.7, 5.7, 0.3, 0.9, 5.5),
    )
}


def find_material(name: str) -> Material:
    """Look a material up, whatever its case and hyphens. AlGaN may carry its composition."""
    key = _key(name)
    if found := _lookup(key) or (key in _ONLY_N_TYPE and _lookup(f"n{key}")):
        return found
    if typed := _with_type(key):
        raise InputError(
            f"Say whether {name!r} is n-type or p-type, since A* depends on it. Known: "
            f"{', '.join(typed)}."
        )
    if key.startswith("p") and (other := _lookup(f"n{key[1:]}")):
        refusal = f"There are no constants for {name!r}, only for {other.name}."
    else:
        # A near name of the other type would be a wrong suggestion.
        same_type = [known for known in MATERIALS if known[:2] == str(name).lower()[:2]]
        refusal = unknown_name("material", name, same_type or MATERIALS)
    raise InputError(f"{refusal} For another, give the Richardson constant and the permittivity.")


def junction_material(name: str) -> Material:
    """Look up a p-n junction's material. It has both types, so its name needs neither."""
    kinds = {typed[2:] for typed in _with_type(_key(name))}
    if len(kinds) != 1:
        return find_material(name)
    return replace(find_material(_with_type(_key(name))[0]), name=kinds.pop())


def _lookup(key: str) -> Material | None:
    if alloy := re.fullmatch(r"nal(0?\.\d+)ga(0?\.\d+)n", key):
        aluminium, gallium = map(float, alloy.groups())
        if abs(aluminium + gallium - 1) > 1e-6:
            raise InputError(f"The fractions Al {aluminium:g} and Ga {gallium:g} must add up to 1.")
        return _algan(f"n-Al{aluminium:g}Ga{gallium:g}N", aluminium)
    return next((each for each in MATERIALS.values() if _key(each.name) == key), None)


def _with_type(key: str) -> list[str]:
    """The known materials that a name without its type may mean; "SiC" means each polytype."""
    found = [material.name for kind in "np" if (material := _lookup(kind + key))]
    return found or [name for name in MATERIALS if _key(name.rpartition("-")[2]) == key]


def _key(name: str) -> str:
    plain = unicodedata.normalize("NFKC", str(name)).lower()
    return re.sub(r"[\s_-]|β|beta|type|a(?=.?igzo)", "", plain)
