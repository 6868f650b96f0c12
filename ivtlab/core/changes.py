"""A device from what a user says of it."""

import math
from collections.abc import Mapping
from dataclasses import fields, replace
from numbers import Real
from typing import Any

from ivtlab.core.device import OWN_CONSTANTS, Device
from ivtlab.core.errors import InputError, unknown_name

DEVICE_FIELDS = tuple(field.name for field in fields(Device))
MATERIAL_FIELDS = ("material", "richardson", *OWN_CONSTANTS)


def circle_area(diameter_cm: float) -> float:
    """The area of a round contact [cm²]."""
    if not (isinstance(diameter_cm, Real) and diameter_cm > 0):
        raise InputError(f"The diameter is {diameter_cm!r} cm: it must be a positive number.")
    return math.pi / 4 * diameter_cm * diameter_cm


def device_changes(given: Mapping[str, Any]) -> dict[str, Any]:
    """The fields to change, for `Device`'s keywords or `diameter_cm`.

    A new material brings its own constants, so those that are not given with it are cleared.
    """
    changes = dict(given)
    if (diameter := changes.pop("diameter_cm", None)) is not None:
        if changes.get("area_cm2") is not None:
            raise InputError("Give the area or the diameter, not both.")
        changes["area_cm2"] = circle_area(diameter)
    for name in changes.keys() - DEVICE_FIELDS:
        raise InputError(unknown_name("keyword", name, DEVICE_FIELDS))
    if "junction" in changes:
        changes.setdefault("junction_stated", True)
    return dict.fromkeys(MATERIAL_FIELDS if changes.get("material") else ()) | changes


def changed_device(device: Device, given: Mapping[str, Any]) -> Device:
    return replace(device, **device_changes(given))
