"""The guards of a stage that offers nothing but its temperature."""

import pytest

from ivtlab.instruments.controllers.controller import StageReading
from ivtlab.procedures.plan import parse_plan
from ivtlab.procedures.stage.guards import StageWatch


@pytest.mark.parametrize(("kelvin_per_minute", "stopped"), [(0.0, True), (0.5, False)])
def test_a_sensor_far_behind_the_ramp_must_at_least_rise(lab, kelvin_per_minute, stopped):
    plan = parse_plan(lab.plan())
    watch = StageWatch(plan.temperature, plan.limits, StageReading(300.0))
    watch.aim(400.0)
    faults = []
    for second in range(0, 300, 2):
        kelvin = 300 + kelvin_per_minute * second / 60
        faults.append(watch.fault(second, StageReading(kelvin), 300 + second / 12 - kelvin))
    assert not any(faults[:120])
    assert ("gets no warmer" in (faults[-1] or "")) == stopped
