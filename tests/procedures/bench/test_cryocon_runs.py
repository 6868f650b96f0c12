"""Runs on a Cryo-con, whose loops start and stop together."""

import pytest

from ivtlab.core.errors import IvtlabError
from ivtlab.procedures.bench.checking import check_plan

TWO = {"points": ["295 K", "299 K"], "band": "0.5 K", "drift": "5 K/min", "sweep_drift": "1 K"}


def cryocon(lab, cryostat=None, **controller):
    return lab.bench(controller={"model": "24C"} | controller, cryostat=cryostat or {})


@pytest.mark.parametrize(("model", "port"), [("22C", "socket"), ("32", "serial")])
def test_a_second_thermometer_is_read_and_the_end_stops_every_loop(lab, model, port):
    bench = cryocon(lab, {"sample_offset_K": 2}, model=model, port=port, second_output_on=True)
    outcome = lab.run(bench, controller={"sample_input": "B"})
    assert lab.column("SELECT temperature FROM curves") == [pytest.approx(297, abs=0.02)]
    assert (
        outcome.bench_state == f"The output is off, and every loop of the Cryo-con {model} is off."
    )
    assert not bench.controller.engaged and bench.controller.types["2"] == "PID"


def test_check_says_that_stopping_one_loop_stops_all(lab, tmp_path):
    text = "like: mo-si\ncontroller: {model: 24C, second_output_on: true}"
    (tmp_path / "bench.yaml").write_text(text)
    result = check_plan(lab.plan(bench={"simulate": "bench.yaml"}), tmp_path)
    assert result.lines()["afterwards"] == "every loop of the Cryo-con 24C is off"
    assert any("has loop 2 on. Stopping one loop stops all" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("setup", "keys", "words"),
    [
        ({"second_output_on": True, "holding": False}, {}, "would start loop 2 too"),
        ({"units": "celsius"}, {}, "kelvin"),
        ({"closed_loop": False}, {}, "closed-loop"),
        ({"curve_limit_K": 298}, {}, "298 K.*setpoint limit"),
        ({"cut_out_K": 299}, {}, "299 K.*cut-out of input A"),
        ({"sample_cut_out_K": 298}, {}, "298 K.*cut-out of input B"),
        ({}, {"heater_range": 4}, "ranges up to 3"),
        ({"zones": [(500, 3)]}, {"heater_range": 2}, "remove controller.heater_range"),
        ({"model": "22C"}, {"sample_input": "C"}, "choose from B"),
    ],
)
def test_a_set_up_is_refused_untouched(lab, setup, keys, words):
    bench = cryocon(lab, **setup)
    with pytest.raises(IvtlabError, match=words):
        lab.runner(bench, temperature=TWO, controller=keys)
    assert all("?" in message for role, message in bench.transcript if role == "controller")


def test_a_loop_that_is_enabled_after_the_check_is_not_started(lab):
    bench = cryocon(lab, holding=False)
    runner = lab.runner(bench)
    bench.controller.types["3"] = "MAN"
    assert "would start loop 3" in lab.finish(runner).message
    assert ("controller", "CONTROL") not in bench.transcript


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (lambda bench: bench.inject("sensor fault"), "open or shorted sensor on input A"),
        (lambda bench: bench.inject("loose sensor"), "does not respond"),
        (lambda bench: bench.inject("heater switched off"), "ivtlab leaves it off"),
        (lambda bench: bench.controller.types.update({"1": "MAN"}), "ivtlab leaves it off"),
        (lambda bench: bench.controller.units.update(A="C"), "not in kelvin"),
    ],
)
def test_a_danger_shuts_down(lab, event, words):
    bench = cryocon(lab)
    runner = lab.runner(bench, temperature=TWO | {"leave_at": "295 K"})
    lab.at_point(runner, 3, lambda: event(bench))
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe) == ("failed", True) and words in outcome.message
    assert not bench.smu.drive().on and not bench.controller.engaged
    assert bench.cryostat.target <= 299 and bench.cryostat.stage < 315


@pytest.mark.parametrize(("model", "zoned"), [("24C", False), ("24C", True), ("32", True)])
def test_the_range_comes_down_when_cold_or_is_left_to_the_table(lab, model, zoned):
    zones = [(20, 2), (500, 3)] * zoned
    bench = cryocon(lab, {"start_K": 25.0, "base_K": 4.2}, model=model, zones=zones)
    rules = {"points": ["12 K"], "dwell": "20 s", "ramp": "10 K/min", "if_unsettled": "stop"}
    assert lab.run(bench, temperature=rules).status == "finished"
    assert bool(lab.messages("heater range")) != zoned and bench.controller.range != "HI"
