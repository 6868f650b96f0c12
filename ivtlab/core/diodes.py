"""What curves say about the diode that they were measured on: its name and its area."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ivtlab.core.advice import Option
from ivtlab.core.curve import Curve
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError

_AN_AREA = Option("area_cm2", "1mm2", 0.01)

SAME_AREA = 0.01
"""Areas that differ by a smaller share are one area, rounded in two ways."""

PER_AREA = (
    "The current is a density and no area is known, so currents are in A/cm², not A, and "
    "resistances in Ω cm², not Ω. The ideality and the barrier height do not need the area."
)


def by_diode(curves: Iterable[Curve]) -> dict[str, list[Curve]]:
    """The curves of each diode, by its name. Those that name none are under ""."""
    groups: dict[str, list[Curve]] = {}
    for curve in curves:
        groups.setdefault(curve.diode, []).append(curve)
    return groups


def device_for(curves: Sequence[Curve], device: Device) -> Device:
    """The device with the area that applies to these curves of one diode.

    That is its own area, or else the one that the curves state. A current density is the current
    through 1 cm², whatever the size of the contact.
    """
    if densities := [curve for curve in curves if curve.per_area]:
        if len(densities) < len(curves):
            raise InputError(
                f"{densities[0].source} holds a current density and other curves hold a current: "
                "give the area when reading them, as in ",
                _AN_AREA,
                ".",
            )
        return replace(device, area_cm2=1.0)
    stated = [curve.area_cm2 for curve in curves if curve.area_cm2]
    if device.area_cm2 or not stated:
        return device
    if not math.isclose(min(stated), max(stated), rel_tol=SAME_AREA):
        raise InputError(
            f"The curves state different areas, {min(stated):g} and {max(stated):g} cm²: take one "
            "diode at a time, or give the right area, as in ",
            _AN_AREA,
            ".",
        )
    return replace(device, area_cm2=stated[0])


def area_conflict(curves: Iterable[Curve | CVSweep], device: Device) -> str:
    """A sentence if the device's area overrules another that the curves state; otherwise empty."""
    given = device.area_cm2
    for curve in curves:
        if given and curve.area_cm2 and not math.isclose(given, curve.area_cm2, rel_tol=SAME_AREA):
            return f"The given area, {given:g} cm², overrules the file's {curve.area_cm2:g} cm²."
    return ""
