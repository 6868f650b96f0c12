"""The guards of a stage, on readings from formulas."""

import math

import pytest

from ivtlab.instruments.controllers.controller import StageReading
from ivtlab.instruments.troubles import Trouble
from ivtlab.procedures.plan import parse_plan
from ivtlab.procedures.stage.guards import StageWatch


def troubles(lab, setpoint, readings, **limits):
    """What each reading, 2 s after the last, is found to be."""
    plan = parse_plan(lab.plan(temperature={"points": [f"{setpoint} K"]}, limits=limits))
    watch = StageWatch(plan.temperature, plan.limits, readings[0])
    watch.aim(setpoint)
    found = []
    for number, reading in enumerate(readings):
        behind = setpoint - reading.temperature
        fault = watch.danger(2 * number, reading) or watch.upset(2 * number, reading, behind)
        found.append(fault and fault.trouble)
    return found


@pytest.mark.parametrize("heater", [None, 100.0])
@pytest.mark.parametrize(("top", "is_reached"), [(375, False), (389, False), (401, True)])
def test_a_climb_at_full_power_is_given_up_if_it_levels_off_too_low(lab, heater, top, is_reached):
    climb = [top - (top - 375) * math.exp(-second / 1500) for second in range(0, 3000, 2)]
    found = troubles(lab, 400, [StageReading(kelvin, heater) for kelvin in climb])
    assert not any(found[:220])
    assert found[240] == found[-1] == (None if is_reached else Trouble.OUT_OF_REACH)


def test_a_stage_that_was_at_its_setpoint_is_waited_for(lab):
    found = troubles(lab, 300, [StageReading(300.0, 50.0), *[StageReading(294.0, 100.0)] * 300])
    assert found[-1] is Trouble.PULLED_DOWN


@pytest.mark.parametrize(
    ("heater", "trouble"), [(0.0, Trouble.COOLING_LOST), (40.0, Trouble.RUNAWAY)]
)
def test_warming_is_a_danger_only_if_the_heater_drives_it(lab, heater, trouble):
    readings = [StageReading(100 + step / 2, heater) for step in range(60)]
    assert next(filter(None, troubles(lab, 100, readings, max_temperature="200 K"))) is trouble


def test_with_no_stated_limit_an_unheated_stage_may_reach_room_temperature_and_no_more(lab):
    found = troubles(lab, 100, [StageReading(100.0 + step, 0.0) for step in range(220)])
    assert 300 < 100 + found.index(Trouble.LIMIT_PASSED) < 312


@pytest.mark.parametrize(
    ("kelvins", "is_safe"),
    [
        ([380, 383], False),
        ([380, 350, 350, 354], True),
        ([380, 350, 350, 358], False),
        ([380, 38, 380], True),
        ([380, 299, 299, 303], False),
    ],
)
def test_a_limit_closes_in_behind_a_stage_that_is_found_beyond_it(lab, kelvins, is_safe):
    readings = [StageReading(float(kelvin)) for kelvin in kelvins]
    assert (troubles(lab, 290, readings, max_temperature="300 K")[-1] is None) == is_safe
