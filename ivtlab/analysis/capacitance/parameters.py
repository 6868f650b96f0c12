"""The doping, the built-in voltage and the barrier of a line, with the parts of their errors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.capacitance.fit_range import CVRange
from ivtlab.analysis.capacitance.uncertainty import AREA_ERROR, MODEL_ERROR, Shift
from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.model.semiconductor import Semiconductor
from ivtlab.core.constants import BOLTZMANN, ELEMENTARY_CHARGE, VACUUM_PERMITTIVITY
from ivtlab.core.curve import Floats
from ivtlab.core.device import Device
from ivtlab.core.materials import FREE_ELECTRON_RICHARDSON, Material


@dataclass(frozen=True)
class ErrorBudget:
    """A value, and the parts of its standard error by their cause."""

    value: float
    unit: str
    errors: Mapping[str, float]

    @property
    def stderr(self) -> float:
        return math.hypot(*self.errors.values())

    @property
    def parameter(self) -> Parameter:
        return Parameter(float(self.value), self.stderr, self.unit)


@dataclass(frozen=True)
class Capacitor:
    """What turns 1/C² into a depth, and its slope into a doping."""

    permittivity: float
    """[F/cm]"""
    area: float
    """[cm²]"""

    def depth(self, inverse_square: Floats) -> Floats:
        """[cm]"""
        return self.permittivity * self.area * np.sqrt(inverse_square)

    def doping(self, slope: Floats) -> Floats:
        """[cm⁻³]"""
        return 2 / (ELEMENTARY_CHARGE * self.permittivity * self.area**2 * slope)

    @property
    def edge(self) -> float:
        """The capacitance [F] that the edge of a round contact adds at any bias."""
        return 1.5 * self.permittivity * math.sqrt(math.pi * self.area)


def material_of(device: Device) -> Material | None:
    """The device's constants. C–V needs no A*, so the band's mass can stand in for it."""
    if device.richardson is None and (mass := device.density_of_states_mass):
        device = replace(device, richardson=FREE_ELECTRON_RICHARDSON * mass)
    return device.constants


def permittivity_of(device: Device) -> float | None:
    """Static and relative."""
    material = material_of(device)
    return material.permittivity if material else device.permittivity


def capacitor_of(device: Device) -> Capacitor | None:
    """None unless the area and the permittivity are known."""
    permittivity, area = permittivity_of(device), device.area_cm2
    return Capacitor(permittivity * VACUUM_PERMITTIVITY, area) if permittivity and area else None


def estimates(
    found: CVRange, shifts: Mapping[str, Shift], device: Device, temperature: float | None
) -> tuple[dict[str, ErrorBudget], Semiconductor | None]:
    """The parameters that the device and the temperature [K] allow, and the doped material."""
    values, doped = {}, None
    material, capacitor = material_of(device), capacitor_of(device)
    area = AREA_ERROR if device.area_uncertainty is None else device.area_uncertainty
    relative = {cause: each.doping for cause, each in shifts.items()} | {"area": 2 * area}
    if capacitor:
        doping = float(capacitor.doping(np.asarray(found.line.slope)))
        errors = {cause: doping * share for cause, share in relative.items()}
        values["doping"] = ErrorBudget(doping, "cm-3", errors)
        doped = Semiconductor(material, doping) if material else None
    if not temperature:
        return values, doped
    thermal = BOLTZMANN * temperature
    volts = {cause: each.intercept for cause, each in shifts.items()} | {"model": MODEL_ERROR}
    # The carriers' tail at each edge of the depletion layer takes kT/q off the intercept.
    built_in = found.intercept + thermal * (2 if device.junction == "pn" else 1)
    values["built_in_voltage"] = ErrorBudget(built_in, "V", volts)
    if doped and device.junction == "schottky":
        depth = float(doped.fermi_dirac_depth(np.asarray(temperature)))
        warming = (depth + 2.5 * thermal) / temperature
        errors = volts | {
            "area": thermal * relative["area"],
            "ionisation": -thermal * math.log(doped.free_share(temperature)),
            "temperature": abs(warming) * (device.temperature_uncertainty or 0.0),
        }
        values["barrier_height"] = ErrorBudget(built_in + depth, "eV", errors)
    return values, doped
