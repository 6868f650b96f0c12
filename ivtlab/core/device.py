"""What is known about the diode beside its curves."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral, Real
from typing import Any, Literal, cast

from ivtlab.core.errors import InputError
from ivtlab.core.materials import (
    FREE_ELECTRON_RICHARDSON,
    Material,
    find_material,
    junction_material,
)

OWN_CONSTANTS = (
    "permittivity",
    "optical_permittivity",
    "tunnelling_mass",
    "density_of_states_mass",
    "band_gap",
)
"""The keywords of a `Device`, beside A*, that take the place of its material's constants."""

_LAYER = ("layer_thickness_nm", "layer_permittivity")


class _Assumed(str):
    """A default that equals its text, and can still be told from that text when it is given."""


_SCHOTTKY = cast(Literal["schottky"], _Assumed("schottky"))


@dataclass(frozen=True)
class Device:
    """A diode. Everything is optional; a barrier height needs the area and A*.

    Parameters
    ----------
    area_cm2 : float
        Contact area [cm²].
    richardson : float
        Richardson constant A* [A cm⁻² K⁻²]; by default the material's.
    material : str
        Such as "n-Si" or "n-4H-SiC". A p-n junction's needs no type: "Si".
    cells : int
        Junctions in series, as in a solar module. The ideality is given for one.
    junction : "schottky" or "pn"
        A p-n junction has no barrier height; a family of its curves gives the band gap. If it is
        not given, a Schottky diode is assumed, and the conclusion says where that is in doubt.
    junction_stated : bool
        Whether `junction` was given. It is filled in, and stored with the device.
    doping_cm3 : float
        Ionised doping under the contact [cm⁻³].
    temperature_uncertainty : float
        Standard uncertainty of the thermometer [K].
    area_uncertainty, richardson_uncertainty : float
        Relative standard uncertainties: 0.05 is 5 %.
    permittivity, optical_permittivity : float
        Relative, static and high-frequency; by default the material's.
    tunnelling_mass, density_of_states_mass : float
        Of the majority carrier, in free-electron masses; by default the material's.
    band_gap : float
        At 0 K [eV]; by default the material's.
    layer_thickness_nm, layer_permittivity : float
        Of the interfacial layer [nm, relative], for the density of interface states. By default
        1 nm and 3.9.
    """

    area_cm2: float | None = None
    richardson: float | None = None
    _: KW_ONLY
    material: str | None = None
    cells: int = 1
    junction: Literal["schottky", "pn"] = _SCHOTTKY
    doping_cm3: float | None = None
    temperature_uncertainty: float | None = None
    area_uncertainty: float | None = None
    richardson_uncertainty: float | None = None
    permittivity: float | None = None
    optical_permittivity: float | None = None
    tunnelling_mass: float | None = None
    density_of_states_mass: float | None = None
    band_gap: float | None = None
    layer_thickness_nm: float | None = None
    layer_permittivity: float | None = None
    junction_stated: bool | None = None

    def __post_init__(self) -> None:
        if self.junction not in ("schottky", "pn"):
            raise InputError(f"junction is {self.junction!r}: it must be 'schottky' or 'pn'.")
        stated = self.junction_stated
        if stated is None or self.junction == "pn":
            stated = not isinstance(self.junction, _Assumed)
        vars(self).update(junction=str(self.junction), junction_stated=bool(stated))
        if material := self._material:
            object.__setattr__(self, "material", material.name)
            if self.richardson is None and material.name.startswith(("n-", "p-")):
                object.__setattr__(self, "richardson", material.richardson)
        for name in ("area_cm2", "richardson", "doping_cm3", *OWN_CONSTANTS, *_LAYER):
            self._require_number(name, zero_allowed=False)
        for name in ("temperature_uncertainty", "area_uncertainty", "richardson_uncertainty"):
            self._require_number(name, zero_allowed=True)
        if not isinstance(self.cells, Integral) or self.cells < 1:
            raise InputError(f"cells is {self.cells!r}: it must be a whole number from 1.")
        object.__setattr__(self, "cells", int(self.cells))

    @property
    def _material(self) -> Material | None:
        find = junction_material if self.junction == "pn" else find_material
        return None if self.material is None else find(self.material)

    def _require_number(self, name: str, zero_allowed: bool) -> None:
        value = getattr(self, name)
        if value is None:
            return
        usable = isinstance(value, Real) and 0 <= float(value) < math.inf
        if not usable or (value == 0 and not zero_allowed):
            raise InputError(f"{name} is {value!r}: it must be a positive number.")
        object.__setattr__(self, name, float(value))

    @property
    def constants(self) -> Material | None:
        """The material's constants, with the user's own in their place.

        Without a material, A* and the permittivity are needed, and None is returned if either is
        missing. The masses are then by default the one that A* implies, the optical permittivity
        is the static one, and the band gap is infinite.
        """
        if material := self._material:
            base = material
        elif self.richardson and (static := self.permittivity):
            mass = self.richardson / FREE_ELECTRON_RICHARDSON
            base = Material(
                "the semiconductor", self.richardson, static, static, mass, mass, math.inf
            )
        else:
            return None
        given = {name: getattr(self, name) for name in ("richardson", *OWN_CONSTANTS)}
        return replace(base, **{name: value for name, value in given.items() if value is not None})

    def log_emission(self, temperature: float) -> float | None:
        """ln(S·A*·T² / 1 A) at a temperature [K]; None where the device can have no barrier."""
        if self.junction == "pn" or self.area_cm2 is None or self.richardson is None:
            return None
        return math.log(self.area_cm2) + math.log(self.richardson) + 2 * math.log(temperature)


def check_device(device: object) -> None:
    """Refuse an argument that is neither a `Device` nor None."""
    if not isinstance(device, Device | None):
        raise InputError(f"device is {device!r}: give a Device, such as Device(material='n-Si').")


def stored_device(record: Mapping[str, Any]) -> Device:
    """A device from its JSON. Up to 0.2.0 that held "schottky" whether it was stated or not."""
    return Device(**{"junction_stated": False, **record})
