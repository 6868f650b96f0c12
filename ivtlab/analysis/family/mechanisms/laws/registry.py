"""The rivals, with the simplest of each branch first, and the names of their parameters."""

from ivtlab.analysis.family.mechanisms.laws import (
    diffusion,
    gaussian,
    generation,
    hopping,
    ideal,
    image_force,
    interfacial,
    parasitics,
    patches,
    poole_frenkel,
    recombination,
    shunt,
    thermometry,
    tunnelling,
    two_barriers,
    uniform,
)
from ivtlab.analysis.family.mechanisms.laws.rival import BARRIER_BEND, BARRIER_SLOPE, PREFACTOR

RIVALS = {
    rival.name: rival
    for rival in (
        uniform.UNIFORM,
        ideal.IDEAL,
        gaussian.GAUSSIAN,
        patches.PATCHES,
        two_barriers.TWO_BARRIERS,
        interfacial.INTERFACIAL,
        thermometry.THERMOMETRY,
        diffusion.DIFFUSION,
        recombination.RECOMBINATION,
        tunnelling.TUNNELLING,
        image_force.IMAGE_FORCE,
        shunt.SHUNT,
        generation.GENERATION,
        poole_frenkel.POOLE_FRENKEL,
        hopping.HOPPING,
    )
}

EVEN_BARRIERS = ("uniform", "ideal")
"""The rivals with one barrier and nothing else: the plainest reading of a Schottky diode."""

ASSUMPTIONS = {"interfacial": "layer", "thermometry": "thermometer"}
"""The rivals that can imitate almost any other, with the assumption that each gives up."""

_UNKNOWNS = [
    *(rival.energy for rival in RIVALS.values()),
    BARRIER_SLOPE,
    BARRIER_BEND,
    PREFACTOR,
    *(each for rival in RIVALS.values() for form in rival.forms for each in form.unknowns),
    *(each for group in parasitics.UNKNOWNS.values() for each in group),
]
LABELS = {unknown.name: unknown.label for unknown in _UNKNOWNS}
UNITS = {unknown.name: unknown.unit for unknown in _UNKNOWNS}
LIMITS = {
    name: (
        min(each.low for each in _UNKNOWNS if each.name == name),
        max(each.high for each in _UNKNOWNS if each.name == name),
    )
    for name in LABELS
}
"""Within which a parameter can be fixed."""
