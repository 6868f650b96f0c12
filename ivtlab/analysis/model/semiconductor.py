"""What the material and its doping say about the junction."""

from dataclasses import dataclass

import numpy as np

from ivtlab.core.constants import BOLTZMANN, ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY
from ivtlab.core.curve import Floats
from ivtlab.core.device import Device
from ivtlab.core.materials import Material

_FREE_ELECTRON_STATES = 2.50941e19
"""2·(2π·m0·kT/h²)^1.5 at 300 K [cm⁻³]."""

_UNIT_TUNNELLING_ENERGY = 1.85654e-11
"""E00 [eV] for 1 cm⁻³, the free-electron mass and the permittivity of the vacuum."""

_RYDBERG = 13.6
"""[eV]"""

_DOPANT_DEPTHS = {
    "n-Si": 0.045,
    "p-Si": 0.045,
    "n-4H-SiC": 0.06,
    "n-6H-SiC": 0.085,
    "p-GaN": 0.17,
    "n-AlN": 0.25,
    "p-diamond": 0.37,
}
"""Customary depths [eV] of the usual dopants that are not like hydrogen."""

_MOTT = 0.25
"""Dopants whose orbits exceed this share of their spacing have merged with the band."""

_COMPENSATION = 0.1
"""Dopants of the other type over the net doping, in a usual crystal."""

LOWERING_IN_VACUUM = float(np.sqrt(ELEMENTARY_CHARGE / (4 * np.pi * VACUUM_PERMITTIVITY)))
"""Schottky's coefficient for a relative permittivity of 1 [eV (cm/V)^½]."""


def schottky_lowering(field: Floats, permittivity: float) -> Floats:
    """How far the image force lowers a barrier [eV] in a field [V/cm], at a relative ε."""
    return LOWERING_IN_VACUUM * np.sqrt(field / permittivity)


@dataclass(frozen=True)
class Semiconductor:
    """A material with its doping [cm⁻³], taken as fully ionised but in `free_share`."""

    material: Material
    doping: float

    def fermi_depth(self, temperature: Floats) -> Floats:
        """ξ, from the Fermi level to the majority carriers' band [eV], if not degenerate."""
        return BOLTZMANN * temperature * np.log(self.band_states(temperature) / self.doping)

    def fermi_dirac_depth(self, temperature: Floats) -> Floats:
        """ξ [eV] at any doping. It is negative where the Fermi level lies in the band."""
        filling = self.doping / self.band_states(temperature)
        # A closed form for the inverse of the Fermi–Dirac integral, good to 1 %.
        crowding = filling / (64 + 0.05524 * filling * (64 + np.sqrt(filling))) ** 0.25
        return -BOLTZMANN * temperature * (np.log(filling) + crowding)

    def band_states(self, temperature: Floats) -> Floats:
        """The effective density of states of the majority carriers' band [cm⁻³]."""
        mass = self.material.density_of_states_mass
        return _FREE_ELECTRON_STATES * (mass * temperature / 300) ** 1.5

    @property
    def field_per_root_volt(self) -> float:
        """The peak field [V/cm] over the square root of the band bending [V]."""
        permittivity = self.material.permittivity * VACUUM_PERMITTIVITY
        return float(np.sqrt(2 * ELEMENTARY_CHARGE * self.doping / permittivity))

    def depletion_capacitance(self, bending: Floats) -> Floats:
        """The capacitance εs/W [F/cm²] at a band bending [V]."""
        return ELEMENTARY_CHARGE * self.doping / (self.field_per_root_volt * np.sqrt(bending))

    def image_force_lowering(self, bending: float) -> float:
        """How far the image force lowers the barrier [eV] at a band bending [V]."""
        field = self.field_per_root_volt * np.sqrt(bending)
        return float(schottky_lowering(field, self.material.optical_permittivity))

    def free_share(self, temperature: float) -> float:
        """The share of the dopants that the neutral bulk has ionised, for the usual dopant."""
        material = self.material
        hydrogen_like = _RYDBERG * material.tunnelling_mass / material.permittivity**2
        depth = _DOPANT_DEPTHS.get(material.name, hydrogen_like)
        orbit = ELEMENTARY_CHARGE / (
            8 * np.pi * material.permittivity * VACUUM_PERMITTIVITY * depth
        )
        if orbit * self.doping ** (1 / 3) > _MOTT:
            return 1.0
        states = float(self.band_states(np.asarray(temperature)))
        states /= 4 if material.name.startswith("p-") else 2
        bound = self.doping / states * np.exp(min(depth / (BOLTZMANN * temperature), 300))
        # The root of bound·share·(share + compensation) = 1 − share.
        linear = 1 + bound * _COMPENSATION
        return float(2 / (linear + np.sqrt(linear**2 + 4 * bound)))

    def image_force_ideality(self, bending: float) -> float:
        """The ideality of a uniform contact at a band bending [V]."""
        field = self.field_per_root_volt * np.sqrt(bending)
        lowering = schottky_lowering(field, self.material.permittivity)
        return float(1 / (1 - lowering / (4 * bending)))

    @property
    def tunnelling_energy(self) -> float:
        """E00 [eV]: tunnelling through the barrier matters once this nears kT."""
        inertia = self.material.tunnelling_mass * self.material.permittivity
        return float(_UNIT_TUNNELLING_ENERGY * np.sqrt(self.doping / inertia))


def semiconductor_of(device: Device) -> Semiconductor | None:
    """A device's material with its doping; None unless both are known."""
    constants = device.constants
    if constants is None or device.doping_cm3 is None:
        return None
    return Semiconductor(constants, device.doping_cm3)
