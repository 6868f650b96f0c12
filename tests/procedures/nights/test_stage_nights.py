"""Ordinary nights of a cryostat, with the default plan, on the rig and on the twins."""

import pytest

pytestmark = pytest.mark.usefixtures("no_fits")


def points(*kelvins, **rules):
    return {"points": [f"{kelvin} K" for kelvin in kelvins], "dwell": None} | rules


def measured(lab):
    """The setpoints of the complete curves, none of which may be flagged."""
    rows = lab.rows("SELECT setpoint, flags FROM curves WHERE status = 'complete'")
    assert not any(flags for _, flags in rows)
    return [setpoint for setpoint, _ in rows]


def change_for(bench, condition, seconds, **changes):
    """Change the block once a condition holds, and change it back after a time."""
    before, began = {name: getattr(bench.block, name) for name in changes}, []
    bench.when(condition, lambda: (vars(bench.block).update(changes), began.append(bench.elapsed)))
    bench.when(lambda: bench.elapsed > began[0] + seconds, lambda: vars(bench.block).update(before))


def test_a_stage_that_tops_out_skips_only_what_it_cannot_reach(lab, rig):
    bench = rig(block={"loss": 25 / (389 - 77), "start": 375.0}, controller={"watts": 25})
    gave_up = []
    bench.when(lambda: bench.controller.target == 385, lambda: gave_up.append(bench.elapsed))
    outcome = lab.run(bench, temperature=points(400, 385))
    assert (outcome.status, measured(lab)) == ("finished", [385])
    assert "400 K is out of reach" in outcome.message and "sensor" not in outcome.message
    assert gave_up[0] < 900


def test_a_point_just_under_the_top_is_waited_for(lab, rig):
    bench = rig(block={"loss": 25 / (389 - 77), "start": 378.0}, controller={"watts": 25})
    assert lab.run(bench, temperature=points(386)).message == ""
    assert measured(lab) == [386]


@pytest.mark.parametrize("at", [100, 170], ids=["on the ramp", "in the dwell"])
@pytest.mark.parametrize(
    ("seconds", "changes", "is_upset"),
    [(300, {"loss": 0.235}, False), (240, {"loss": 0.35}, True)],
    ids=["surge of flow", "hard refill"],
)
def test_more_cooling_than_the_heater_can_match_passes(lab, rig, seconds, changes, is_upset, at):
    bench = rig(controller={"on": 3})
    change_for(bench, lambda: bench.elapsed > at, seconds, **changes)
    outcome = lab.run(bench, temperature=points(305, 306))
    assert (outcome.status, measured(lab)) == ("finished", [305, 306])
    assert min(lab.column("SELECT temperature_K FROM temperature_log")[20:]) < 301
    assert ("upset" in lab.events()) == is_upset


@pytest.mark.parametrize("lag", [0.5, 4.0])
def test_a_sensor_that_comes_loose_in_a_refill_is_found_when_the_cooling_eases(lab, rig, lag):
    block = {"mass": 0.22, "loss": 0.07, "start": 240.0, "sensor_lag": lag}
    bench = rig(block=block, controller={"watts": 40, "on": 3})
    bench.when(lambda: bench.elapsed > 100, lambda: setattr(bench.block, "loss", 0.45))
    bench.when(lambda: bench.elapsed > 230, lambda: setattr(bench.block, "sensor_lag", 1e5))
    bench.when(lambda: bench.elapsed > 300, lambda: setattr(bench.block, "loss", 0.07))
    outcome = lab.run(bench, temperature=points(245), limits={"max_temperature": "255 K"})
    assert "does not respond" in outcome.message and bench.block.hottest < 255
    assert [each.name for each in outcome.advice] == ["controller.response_time"]


def test_a_refill_that_ends_in_an_outage_does_not_make_the_sensor_look_loose(lab, network):
    block = {"mass": 0.22, "loss": 0.07, "start": 240.0, "sensor_lag": 4.0}
    bench = network(block=block, controller={"watts": 40, "p": 35, "i": 15, "on": 3})
    bench.when(lambda: bench.elapsed > 100, lambda: setattr(bench.block, "loss", 0.45))
    bench.when(lambda: bench.elapsed > 250, lambda: bench.fail_for(200))
    bench.when(lambda: bench.elapsed > 300, lambda: setattr(bench.block, "loss", 0.07))
    assert lab.run(bench, temperature=points(245)).message == ""
    assert measured(lab) == [245]


def test_a_dewar_that_is_dry_for_20_minutes_is_waited_for(lab, rig):
    bench = rig(block={"start": 100.0})
    change_for(bench, lambda: bench.elapsed > 60, 1200, bath=295.0)
    outcome = lab.run(bench, temperature=points(100, 105))
    assert (outcome.status, measured(lab)) == ("finished", [100, 105])
    assert "dry dewar" in lab.messages("upset")[0] and bench.block.hottest > 150


def test_a_dry_dewar_that_warms_the_sample_past_a_stated_limit_is_a_danger(lab, rig):
    bench = rig(block={"start": 100.0})
    change_for(bench, lambda: bench.elapsed > 60, 1200, bath=295.0)
    outcome = lab.run(bench, temperature=points(100), limits={"max_temperature": "120 K"})
    assert "limits.max_temperature" in outcome.message and bench.block.hottest < 123


def test_a_stage_at_room_temperature_comes_down_to_a_cold_plan(lab, rig):
    bench = rig(block={"mass": 0.1, "loss": 0.1}, controller={"noise": 0.02})
    assert lab.run(bench, temperature=points(260)).message == ""
    assert measured(lab) == [260]


@pytest.mark.parametrize("ripple", [0.0, 0.2])
def test_with_no_stated_limit_a_loose_sensor_leaves_the_stage_near_the_plan(lab, rig, ripple):
    bench = rig(block={"mass": 0.1, "start": 190.0}, controller={"ripple": (ripple, 1.0)})
    bench.when(lambda: bench.block.sensor > 198, lambda: setattr(bench.block, "sensor_lag", 2e4))
    assert "does not respond" in lab.run(bench, temperature=points(200)).message
    assert bench.block.hottest < 210


@pytest.mark.parametrize("lag", [20, 30, 60])
def test_a_heavy_chuck_with_a_slow_sensor_is_found_with_its_heater_off(lab, rig, lag):
    bench = rig(block={"mass": 0.9, "sensor_lag": lag}, controller={"on": False, "i": 10})
    assert lab.run(bench, temperature=points(305)).message == ""
    assert measured(lab) == [305]


def test_the_ramp_slows_so_that_a_stage_ahead_of_its_sensor_stays_under_the_limit(lab, rig):
    bench = rig(block={"sensor_lag": 60}, controller={"on": 3, "p": 10, "i": 4})
    runner = lab.runner(bench, temperature=points(330), limits={"max_temperature": "332 K"})
    bench.when(lambda: bench.block.sensor > 329.9 or bench.elapsed > 2000, runner.stop)
    assert lab.finish(runner).status == "stopped"
    assert bench.block.sensor > 329.9 and bench.block.hottest < 332


@pytest.mark.parametrize("hertz", [1.0, 0.5, 1.43])
def test_a_cold_head_s_ripple_is_averaged_out(lab, rig, hertz):
    bench = rig(controller={"ripple": (0.2, hertz), "on": 3})
    bench.block.sample, bench.block.sample_lag = 290.0, 90.0
    rules, sweep = points(296, dwell="40 s"), {"delay": "4 s"}
    sample = {"sample_input": "B"} if hertz == 1 else {}
    assert lab.run(bench, temperature=rules, forward=sweep, controller=sample).message == ""
    assert measured(lab) == [296] and "unsettled" not in lab.events()
    assert lab.column("SELECT temperature FROM curves") == [pytest.approx(296, abs=0.1)]


def test_a_loop_that_oscillates_is_told_through_the_ripple_once_the_sample_has_arrived(lab, rig):
    bench = rig(block={"mass": 0.1}, controller={"ripple": (0.2, 1.0), "swing": 0.3})
    bench.block.sample, bench.block.sample_lag = 270.0, 120.0
    lab.run(bench, temperature=points(295), controller={"sample_input": "B"})
    assert "oscillates by ±0.3" in (told := lab.messages("unsettled")[0]) and "every 6" in told
    assert lab.column("SELECT temperature FROM curves") == [pytest.approx(295, abs=0.2)]


@pytest.mark.parametrize("sensor", ["stage", "sample"])
def test_a_stage_found_past_its_limit_comes_in_and_is_then_held_to_it(lab, rig, sensor):
    bench = rig(block={"mass": 0.1, "loss": 0.1, "start": 320.0})
    change = {"stage": {"bath": 400.0}, "sample": {"offset": 15.0}}[sensor]
    bench.when(lambda: bench.block.sensor < 297, lambda: vars(bench.block).update(change))
    tables = {"limits": {"max_temperature": "300 K"}, "controller": {"sample_input": "B"}}
    outcome = lab.run(bench, temperature=points(296), **tables)
    assert f"The {sensor} is at 30" in outcome.message and "max_temperature" in outcome.message


@pytest.mark.parametrize("fault", ["surge of flow", "hard refill", "late refill"])
def test_the_simulated_bench_has_these_nights(lab, fault):
    bench = lab.bench(cryostat={"start_K": 200.0})
    bench.inject(fault, after=100, instrument="controller")
    assert lab.run(bench, temperature=points(200)).message == ""
    assert measured(lab) == [200]
    logged = lab.column("SELECT temperature_K FROM temperature_log")
    assert max(logged) - min(logged) > 5
    assert max(logged) < 210 or fault == "late refill"


def test_the_simulated_bench_has_a_ripple(lab):
    bench = lab.bench(cryostat={"ripple_K": 0.2})
    bench.clock.sleep(0.25)
    assert bench.cryostat.sensor == pytest.approx(295.2)
    lab.run(bench, temperature=points(295))
    assert measured(lab) == [295]
