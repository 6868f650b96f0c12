"""A uniform barrier in a sample that is not at the sensor's temperature.

Each error has an upper bound, beyond which a working cryostat would not go unnoticed, and a lower
one, below which it is no more than any sensor's calibration.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.mechanisms.laws.ideal import IDEAL
from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER,
    IDEALITY,
    Law,
    LawVariant,
    Rival,
    State,
    Unknown,
    Values,
    emission,
)
from ivtlab.core.curve import Floats

ROOM = 295.0
"""[K]"""

_WARMER = Unknown("temperature_offset", "Sample minus sensor", "K", 4.0, 2.0, 12.0)
_COLDER = replace(_WARMER, start=-4.0, low=-12.0, high=-2.0)
_SHARE = Unknown("room_share", "Share of the way to room temperature", "", 0.03, 0.01, 0.2)
_FLOOR = Unknown("lowest_temperature", "Lowest temperature of the sample", "K", 80.0, 10.0, 180.0)
_POWER = Unknown("cooling_power", "Power of T in the heat balance", "", 4.0, 2.0, 5.0, spread=1.0)

_IDEAL = IDEAL.forms[-1]
"""The contact without tunnelling."""

_NOTICEABLE = 1.5
"""[K]. A smaller error on every curve is within a sensor's calibration."""


def _offset(sensor: Floats, values: Values) -> Floats:
    return np.maximum(sensor + values["temperature_offset"], sensor / 2)


def _towards_room(sensor: Floats, values: Values) -> Floats:
    return sensor + values["room_share"] * (ROOM - sensor)


def _heat_load(sensor: Floats, values: Values) -> Floats:
    """A steady load, such as radiation, on a link that conducts ever worse on cooling."""
    power = values["cooling_power"]
    return (sensor**power + values["lowest_temperature"] ** power) ** (1 / power)


def _forms(
    name: str, sample: Callable[[Floats, Values], Floats], first: Unknown, *others: Unknown
) -> list[LawVariant]:
    """The error on a barrier with a constant n, and on one with the image force and drift."""

    def on(contact: Law) -> Law:
        return lambda state, values: contact(
            replace(state, temperature=sample(state.temperature, values)), values
        )

    def is_idle(state: State, values: Values) -> bool:
        error = sample(state.temperature, values) - state.temperature
        return bool(np.abs(error).max() < _NOTICEABLE)

    starts = [{first.name: first.low + share * (first.high - first.low)} for share in (0.15, 0.5)]
    plain = LawVariant(name, on(emission), [first, *others, IDEALITY], starts, is_idle=is_idle)
    unknowns = [first, *others, *_IDEAL.unknowns]
    ideal = f"{name}, with the image force"
    return [plain, LawVariant(ideal, on(_IDEAL.law), unknowns, is_idle=is_idle, extends=name)]


def _figure(values: Values) -> str:
    laws = {_WARMER.name: _offset, _SHARE.name: _towards_room, _FLOOR.name: _heat_load}
    sample, sensor = next(laws[name] for name in laws if name in values), values["coldest"]
    return f"the sample is at {sample(sensor, values):.0f} K when the sensor reads {sensor:.0f} K"


THERMOMETRY = Rival(
    "thermometry",
    "a thermometer error on a uniform barrier",
    [
        *_forms("sample warmer than the sensor", _offset, _WARMER),
        *_forms("sample colder than the sensor", _offset, _COLDER),
        *_forms("sample drawn towards room temperature", _towards_room, _SHARE),
        *_forms("excess that grows on cooling", _heat_load, _FLOOR, _POWER),
    ],
    BARRIER,
    test="a second sensor beside the sample would test the thermometer",
    figure=_figure,
)
