"""Runs on a cryostat and a controller that were written apart from ivtlab.

With IVTLAB_EXHAUSTIVE=1 the spread of healthy cryostats is 150 instead of 10.
"""

import math
import os
import random

import pytest

from ivtlab.core.errors import PlanError
from tests.procedures.rig import is_safe

HEALTHY = 150 if os.environ.get("IVTLAB_EXHAUSTIVE") else 10
LIMIT = {"max_temperature": "370 K"}
FORWARD = {"stop": "1 V", "step": "50 mV"}
PROGRESS = "SELECT waiting_for, drift FROM progress"


def grid(*kelvins, **rules):
    return {"points": [f"{kelvin} K" for kelvin in kelvins], "dwell": "30 s"} | rules


@pytest.mark.parametrize("zones", [(), ((325, 3), (330, 3), (500, 3))])
def test_all_off_stays_off(lab, rig, zones):
    bench = rig(block={"start": 315.0}, controller={"zones": zones})
    bench.when(lambda: bench.block.sensor > 320, lambda: bench.controller.select(0))
    outcome = lab.run(bench, temperature=grid(330, 340, leave_at="300 K"))
    bench.advance(600)
    assert (outcome.status, outcome.safe, bench.controller.armings) == ("failed", True, 0)
    assert "was switched off" in outcome.message
    assert bench.block.hottest < 321


def test_a_heater_that_is_switched_off_at_the_very_end_is_not_said_to_be_on(lab, rig):
    bench = rig()
    bench.when(lambda: bench.controller.target == 310, lambda: bench.controller.select(0))
    outcome = lab.run(bench, temperature={"leave_at": "310 K"})
    assert "could not be left at 310 K" in outcome.problems[0] and is_safe(bench)


def test_a_cut_out_on_another_input_is_heeded_before_the_run_and_in_it(lab, rig):
    with pytest.raises(PlanError, match=r"325 K.*cut-out of input B"):
        lab.runner(rig(controller={"limits": {"B": 325}}), temperature=grid(330))
    bench = rig(block={"start": 318.0, "offset": 4.0}, controller={"limits": {"B": 325}})
    outcome = lab.run(bench, temperature=grid(323, 324))
    assert (outcome.status, bench.controller.armings) == ("failed", 0)
    assert "by the cut-out of input B" in outcome.message


def test_the_cut_out_of_a_cold_shield_only_gets_a_warning(lab, rig):
    assert lab.run(rig(controller={"limits": {"C": 100}})).status == "finished"
    assert "cut-out of input C" in lab.messages("plan")[0]


def test_a_plan_above_the_sensor_s_curve_is_refused(lab, rig):
    with pytest.raises(PlanError, match=r"325 K.*curve of input A"):
        lab.runner(rig(controller={"curve_limit": 325.0}), temperature=grid(330))


@pytest.mark.parametrize(
    ("lag", "sees", "loss", "at"),
    [
        (1e12, None, 0.01, 310),
        (1e12, None, 0.03, 0),
        (20_000, None, 0.01, 310),
        (20_000, None, 0.15, 310),
        (20_000, None, 0.003, 358),
        (2000, None, 0.01, 0),
        (200, None, 0.03, 310),
        (100, 77.0, 0.01, 310),
    ],
)
def test_a_loose_or_weakly_coupled_sensor_leaves_the_stage_under_its_limit(
    lab, rig, lag, sees, loss, at
):
    bench = rig(block={"mass": 0.1, "loss": loss, "start": max(at - 5.0, 305.0)})
    loosen = lambda: vars(bench.block).update(sensor_lag=lag, sensor_sees=sees)  # noqa: E731
    bench.when(lambda: bench.block.sensor >= at, loosen)
    outcome = lab.run(bench, temperature=grid(360, leave_at="300 K"), limits=LIMIT)
    assert bench.block.hottest < min(370, max(at, 305) + 25)
    assert (outcome.status, is_safe(bench)) == ("failed", True)
    assert "does not respond to the heater" in outcome.message


def test_a_weakly_coupled_sensor_on_a_heavy_stage_does_not_pass_by_rising(lab, rig):
    bench = rig(block={"mass": 0.9, "bath": 290.0}, controller={"on": 3})
    bench.when(lambda: bench.block.sensor > 306, lambda: setattr(bench.block, "sensor_lag", 400))
    outcome = lab.run(bench, temperature=grid(365), limits=LIMIT)
    assert "does not respond to the heater" in outcome.message
    assert bench.block.hottest < 335


@pytest.mark.parametrize("seed", [0, 13])
def test_noise_does_not_pass_for_a_response(lab, rig, seed):
    block = {"mass": 0.1, "loss": 0.003, "bath": 290.0, "sensor_lag": 20_000}
    bench = rig(block=block, controller={"on": 3, "p": 100, "noise": 0.03}, seed=seed)
    assert lab.run(bench, temperature=grid(360), limits=LIMIT).status == "failed"
    assert bench.block.hottest < 325


def test_a_loop_that_is_found_at_full_power_is_not_believed(lab, rig):
    block = {"mass": 0.1, "loss": 0.003, "sensor_lag": 20_000}
    bench = rig(block=block, controller={"on": 3, "winds_up": True})
    runner = lab.runner(bench, temperature=grid(360), limits=LIMIT)
    bench.controller.integral = bench.controller.output = 100.0
    assert "does not respond to the heater" in lab.finish(runner).message
    assert bench.block.hottest < 335


def test_a_heavy_stage_with_a_weak_heater_is_not_stopped(lab, rig):
    block = {"mass": 1.7, "loss": 0.005, "bath": 285.0, "sensor_lag": 3}
    bench = rig(block=block, controller={"watts": 10, "on": False, "p": 5, "i": 50})
    runner = lab.runner(bench, temperature=grid(325))
    bench.when(lambda: bench.block.sensor > 298, runner.stop)
    assert lab.finish(runner).status == "stopped"


def test_an_overshoot_never_raises_the_setpoint(lab, rig):
    block = {"mass": 1.4, "loss": 0.107, "bath": 4.2, "start": 13.0}
    bench = rig(block=block, controller={"watts": 10, "on": 2, "p": 10, "i": 5})
    runner = lab.runner(bench, temperature=grid(14), limits={"max_temperature": "49 K"})
    bench.when(lambda: bench.elapsed > 200, runner.stop)
    assert lab.finish(runner).status != "failed"
    assert max(float(each[7:]) for each in bench.messages if each.startswith("SETP 1,")) == 14


def test_a_stop_while_the_sensor_is_in_doubt_leaves_no_heater_on(lab, rig):
    bench = rig(block={"mass": 0.1, "sensor_lag": 1e12})
    runner = lab.runner(bench, temperature=grid(330, leave_at="330 K"))
    bench.when(lambda: bench.controller.target < 290, runner.stop)
    assert (lab.finish(runner).status, is_safe(bench)) == ("stopped", True)


def test_cooling_that_is_faster_than_the_ramp_is_no_fault(lab, rig):
    bench = rig(block={"mass": 0.5, "loss": 0.2}, controller={"watts": 25})
    assert lab.run(bench, temperature=grid(190), forward=FORWARD).status == "finished"
    assert lab.events() == []


@pytest.mark.parametrize(("mass", "loss", "start"), [(0.1, 0.2, 295.0), (0.9, 0.03, 77.0)])
def test_a_run_that_finds_the_heater_off_gets_to_its_temperatures(lab, rig, mass, loss, start):
    bench = rig(block={"mass": mass, "loss": loss, "start": start}, controller={"on": False})
    outcome = lab.run(
        bench, temperature={"points": [f"{start + 8} K"], "dwell": None}, forward=FORWARD
    )
    assert (outcome.status, lab.events()) == ("finished", [])


@pytest.mark.parametrize("zones", [(), ((18, 1), (100, 2), (500, 3))])
def test_from_300_k_down_to_10_k(lab, rig, zones):
    block = {"mass": 0.1, "loss": 0.03, "bath": 4.2, "start": 300.0}
    bench = rig(block=block, controller={"zones": zones})
    rules = grid(300, 20, 15, 10, ramp="10 K/min", timeout="10 min")
    outcome = lab.run(bench, temperature=rules, limits={"min_temperature": "4 K"}, forward=FORWARD)
    assert (outcome.status, lab.events()) == ("finished", [])
    assert lab.column("SELECT flags FROM curves") == [0] * 4
    assert bench.controller.ranges_sent[-3:] == ([0, 0] if zones else [1, 0, 0])


@pytest.mark.parametrize("seed", range(HEALTHY))
def test_no_healthy_cryostat_is_stopped(lab, rig, seed):
    chance = random.Random(seed)

    def between(low, high):
        return math.exp(chance.uniform(math.log(low), math.log(high)))

    loss, watts, start = (
        between(0.003, 0.2),
        chance.choice([25, 50, 100]),
        chance.choice([150, 295]),
    )
    block = {"mass": between(0.1, 0.9), "loss": loss, "sensor_lag": between(0.5, 3), "start": start}
    controller = {
        "watts": watts,
        "on": chance.choice([True, False, 3]),
        "p": between(15, 80),
        "i": between(10, 40),
        "noise": between(0.001, 0.01),
        "winds_up": chance.random() < 0.5,
        "shows_current": chance.random() < 0.3,
    }
    first = round(min(start + chance.choice([-3, 6]), 65 + 0.8 * watts / loss))
    outcome = lab.run(
        rig(block=block, controller=controller, seed=seed),
        temperature=grid(first, first + 8, first + 6, timeout="15 min"),
        limits={"max_temperature": f"{max(start, first + 8) + 10} K"},
        forward=FORWARD,
    )
    assert (outcome.status, outcome.message) == ("finished", "")
    assert not {"contact", "changed"} & set(lab.events())


def test_a_thermometer_on_the_sample_gives_the_curve_its_temperature(lab, rig):
    bench = rig(block={"offset": 2.0})
    lab.run(bench, temperature=grid(300), controller={"sample_input": "b"})
    assert lab.column("SELECT temperature FROM curves") == [pytest.approx(302, abs=0.05)]
    sql = "SELECT temperature_K, sample_temperature_K, heater_W FROM temperature_log"
    assert lab.rows(sql)[-1] == pytest.approx((300, 302, 0.03 * 223), abs=0.6)


def test_that_thermometer_takes_part_in_settling_and_limits(lab, rig):
    bench, second = rig(block={"offset": 5.0}), {"sample_input": "B"}
    runner = lab.runner(bench, temperature=grid(295, dwell="10 s"), controller=second)
    bench.block.sample, waits = 270.0, set()
    bench.when(lambda: bench.elapsed > 60, lambda: waits.update(lab.rows(PROGRESS)))
    lab.finish(runner)
    assert lab.column("SELECT temperature FROM curves") == [pytest.approx(300, abs=0.1)]
    ((waiting_for, drift),) = waits
    assert "the sample" in waiting_for and drift > 1
    limits = {"max_temperature": "303 K"}
    outcome = lab.run(bench, temperature=grid(302), controller=second, limits=limits)
    assert "The sample is at 305" in outcome.message


def test_a_cold_limit_that_the_end_would_pass_gets_a_warning(lab, rig):
    lab.run(rig(), limits={"min_temperature": "230 K"})
    assert "temperature.leave_at" in lab.messages("plan")[0]


def test_another_output_that_is_on_is_named(lab, rig):
    outcome = lab.run(rig(controller={"second_output": 2}))
    assert "output 2" in lab.messages("plan")[0]
    assert outcome.bench_state.endswith("still has output 2 on.")


def test_a_dry_dewar_is_named(lab, rig):
    bench = rig(block={"start": 100.0, "loss": 0.1})
    bench.when(lambda: bench.elapsed > 20, lambda: setattr(bench.block, "bath", 295.0))
    assert "dry dewar" in lab.run(bench, temperature=grid(101)).message


def test_an_oscillation_is_named_and_does_not_cost_the_timeout(lab, rig):
    bench = rig(block={"mass": 0.1}, controller={"swing": 0.3})
    lab.run(bench, temperature=grid(295))
    assert "oscillates by ±0.3" in lab.messages("unsettled")[0]
    assert bench.elapsed < 600


def test_zones_that_cannot_be_read_do_not_leave_the_heater_in_its_lowest_range(lab, rig):
    bench = rig(controller={"zones": ((100, 1), (500, 3)), "on": False})
    bench.unknown = "ZONE"
    assert lab.run(bench, temperature=grid(300)).status == "finished"
