"""Schottky diodes with both an I–V family and a C–V sweep, and the C–V sweep of another diode.

The families are those of `families` and `independent`, under a seed of their own. Where their
current knows no image force, their barrier is taken as the lowered one, and the lowering at 0 V is
added for the capacitance. Dopants are wholly ionised, unless the family's solver freezes them.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps

import numpy as np

from . import families, independent
from .crystals import SILICON, VACUUM, K
from .cv_diodes import FREQUENCIES, CVDiode, MeterUse, decades, deepest_bias
from .independent import ONE_BARRIER, Draw, Family
from .lcr_meter import Dot
from .poisson import OXIDE, Depletion, uniform

SEED = 1732
SOLVED = (Draw.schottky, Draw.lagging)
"""These need DEVSIM, and take seconds until their curves are cached."""
KINDS = (
    *families.MECHANISMS,
    *(Draw.wkb, Draw.tung, Draw.gaussian, Draw.barriers, Draw.side_tunnel, Draw.shunt),
    *families.MECHANISMS,
    *(Draw.tung_wkb, Draw.back_contact, Draw.space_charge, Draw.sheet, *SOLVED),
)
"""Seeds take these in turn."""
LOW_LOSS = 0.02
"""A user takes the highest frequency at which D at 0 V is below this."""
CONDUCTING = 24
"""A barrier of fewer kT conducts too well for a user to choose that temperature."""


@dataclass(frozen=True)
class Paired:
    family: Family
    """With no doping stated."""
    sweep: CVDiode
    """Of the same diode."""
    other: CVDiode
    """Of a diode of the same material and area, with another barrier and doping."""


@dataclass(frozen=True)
class _Sample:
    """A family, and what its diode would show to an LCR meter."""

    family: Family
    area: float
    """[cm²]"""
    kelvin: Callable[[float], float]
    """The sample's temperature at a label."""
    junction: Callable[[float], Depletion]
    resistance: Callable[[float], float]
    """[Ω]. This and `junction` are of the sample's temperature."""


def _at_zero_field(junction: Depletion, lowered: bool) -> Depletion:
    """Add what the field at 0 V takes off a barrier: by the image force, and across a layer."""
    crystal, doping = junction.crystal, float(junction.profile(0.0))
    bending, lowering = junction.built_in - junction.thermal, 0.0
    for _ in range(3 * lowered):
        lowering = crystal.lowering(doping, bending + lowering)
    field = 2 * (bending + lowering) / crystal.width(doping, bending + lowering)
    drop = field * junction.layer * crystal.static / OXIDE
    return replace(junction, barrier=float(junction.barrier + lowering + drop))


def _own(mechanism: str, seed: int) -> _Sample:
    number = len(families.MECHANISMS) * seed + families.MECHANISMS.index(mechanism)
    made = families.generate(SEED, number)
    # The diode is the first thing that `generate` draws.
    diode = families.Diode(np.random.default_rng([SEED, number]), mechanism)
    if (diode.barrier, diode.area) != (made.barrier, made.area):
        raise RuntimeError("`families.generate` no longer draws its diode first.")
    crystal = replace(
        SILICON,
        name=made.material,
        richardson=diode.prefactor / diode.area,
        static=diode.static / 100 / VACUUM,
        optical=diode.optical / 100 / VACUUM,
        masses=(diode.states_mass,) * 2,
    )
    # An ångström of a layer with a step of 1 eV attenuates e-fold.
    layer = 1e-8 * diode.attenuation * (mechanism == "interfacial")
    lower = 0.0
    if mechanism == "patches":
        # Tung's strength is γ = 3(ΔR²/4)^⅓, for a patch of radius R that is Δ low.
        cubes = diode.patch_depths**3 * crystal.width(diode.doping, 0.5) ** 2
        lower = 4 * np.pi / 27 * cubes @ diode.patch_counts / diode.area

    def junction(kelvin: float) -> Depletion:
        barrier, holes = diode.height(kelvin) - lower, made.material.startswith("p")
        found = Depletion(crystal, uniform(diode.doping), barrier, kelvin, holes, layer=layer)
        return _at_zero_field(found, lowered=mechanism != "ideal")

    device = {"area_cm2": made.area, "material": made.material, "doping_cm3": None}
    right = ONE_BARRIER if mechanism in ONE_BARRIER else (mechanism,)
    physics, truth = f"{made.material}, {made.parasitic}", (made.barrier,) * 2
    family = Family(f"own_{mechanism}_{seed}", physics, device, truth, right, made.curves)
    return _Sample(family, made.area, diode.sample_temperature, junction, diode.series)


def _independent(kind: Callable[[Draw], list[np.ndarray]], seed: int) -> _Sample:
    draws = []

    @wraps(kind)
    def watched(draw: Draw) -> list[np.ndarray]:
        draws.append(draw)
        return kind(draw)

    # A kind's variants go by its number, so that has to count the rounds.
    family = independent.generate(SEED, watched, seed // len(KINDS))
    family = replace(family, name=f"{kind.__name__}_{seed}")
    family = replace(family, device=family.device | {"doping_cm3": None})
    (draw,), solved = draws, kind in SOLVED
    # Tung's patches are left out of the mean: they cover too little to move it by more than meV.
    parts = re.findall(r"(\S+) eV lower on (\S+) of the area", family.physics)
    lower = sum(float(step) * float(share) for step, share in parts)

    def junction(kelvin: float) -> Depletion:
        barrier = draw.barrier if solved else draw.contact(kelvin).barrier
        found = Depletion(draw.crystal, uniform(draw.doping), barrier - lower, kelvin)
        return _at_zero_field(replace(found, freezing=solved), lowered=not draw.image_force)

    return _Sample(
        family,
        draw.area,
        lambda label: float(np.interp(label, draw.labels, draw.kelvins)),
        junction,
        lambda kelvin: draw.resistance * (0.6 + 0.4 * (kelvin / 300) ** 1.5),
    )


def _measure(random: np.random.Generator, dot: Dot, label: float) -> CVDiode:
    """As a careful user would: at a low loss, and with the cables known."""
    junction = dot.junction
    deepest = decades(random, 2, min(10, deepest_bias(junction.crystal, junction.profile(0.0))))
    told, most = ("open", 3e-12) if random.uniform() < 0.7 else ("stated", 3e-13)
    use = MeterUse(random, deepest, told, random.uniform(0, most))
    dot = replace(dot, loss_tangent=decades(random, 1e-4, 3e-3))
    admittance = dot.admittance(np.zeros(1), FREQUENCIES[:, None])[:, 0]
    losses = np.maximum(admittance.real / admittance.imag, LOW_LOSS)
    return use.measure(dot, FREQUENCIES[losses == losses.min()][-1], dot.area, label)


def _another(random: np.random.Generator, junction: Depletion) -> Depletion:
    # Only silicon's gap is too narrow for a barrier 0.3 eV higher.
    highest = 1.0 if junction.crystal.name in ("n-Si", "p-Si") else np.inf
    lowest = min(CONDUCTING * junction.thermal, junction.barrier)
    barriers = junction.barrier + random.uniform(0.12, 0.3, 200) * random.choice([-1, 1], 200)
    barrier = barriers[np.argmin(np.abs(barriers - np.clip(barriers, lowest, highest)))]
    doping = float(junction.profile(0.0)) * decades(random, 1.5, 4) ** random.choice([-1, 1])
    return replace(junction, barrier=float(barrier), profile=uniform(doping))


def needs_devsim(seed: int) -> bool:
    return KINDS[seed % len(KINDS)] in SOLVED


def paired(seed: int) -> Paired:
    """A diode of the seed's kind. Most sweeps are at 295 K, and the rest at one of the family's."""
    kind, random = KINDS[seed % len(KINDS)], np.random.default_rng([SEED, seed, 1])
    sample = _own(kind, seed) if isinstance(kind, str) else _independent(kind, seed)
    label = 295.0
    if random.uniform() < 0.3:
        warmest = sample.family.truth[0] / (CONDUCTING * K)
        label = float(random.choice([t for *_, t in sample.family.curves if t < warmest]))
    kelvin = float(sample.kelvin(label))
    dot = Dot(sample.junction(kelvin), sample.area, sample.resistance(kelvin))
    other = replace(dot, junction=_another(random, dot.junction))
    return Paired(sample.family, _measure(random, dot, label), _measure(random, other, label))
