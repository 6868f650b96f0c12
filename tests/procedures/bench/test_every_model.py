"""The guards on each model's twin, and the faults that a YAML file can ask for."""

import pytest

from ivtlab.core.errors import PlanError

SOURCES = ["2400", "2450", "2636B", "B2902A"]
CONTROLLERS = ["325", "331", "332", "335", "336", "340", "350", "mercury"]
TWO = {"points": ["295 K", "299 K"], "band": "0.5 K", "drift": "5 K/min", "sweep_drift": "1 K"}
FORWARD = {"stop": "1 V", "step": "50 mV"}


def failing(lab, bench, fault, at_point=3, **tables):
    runner = lab.runner(bench, **{"temperature": TWO} | tables)
    lab.at_point(runner, at_point, lambda: bench.inject(fault))
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe) == ("failed", True)
    assert not bench.smu.drive().on and not bench.cryostat.heater_range
    return outcome.message


@pytest.mark.parametrize("model", CONTROLLERS)
def test_a_heater_that_was_switched_off_stays_off(lab, model):
    bench = lab.bench(controller={"model": model})
    assert "ivtlab leaves it off" in failing(lab, bench, "heater switched off")
    assert bench.cryostat.target == 295


@pytest.mark.parametrize("model", CONTROLLERS)
def test_a_loose_sensor_is_found(lab, model):
    bench, hottest = lab.bench(controller={"model": model}), []
    bench.cryostat.each_cycle = lambda: hottest.append(bench.cryostat.stage)
    assert "does not respond" in failing(lab, bench, "loose sensor")
    assert max(hottest) < 315


@pytest.mark.parametrize("model", CONTROLLERS)
def test_limits_a_second_thermometer_and_a_second_output_are_read(lab, model):
    controller = {"model": model, "curve_limit_K": 325, "second_output_on": True}
    bench = lab.bench(controller=controller, cryostat={"sample_offset_K": 2})
    with pytest.raises(PlanError, match="325 K"):
        lab.runner(bench, temperature={"points": ["330 K"]})
    outcome = lab.run(bench, controller={"sample_input": "DB6.T1" if model == "mercury" else "B"})
    assert lab.column("SELECT temperature FROM curves") == [pytest.approx(297, abs=0.02)]
    assert "still has" in outcome.bench_state


@pytest.mark.parametrize("model", CONTROLLERS[:-1])
@pytest.mark.parametrize("zoned", [False, True])
def test_the_range_comes_down_when_cold_or_is_left_to_the_zones(lab, model, zoned):
    top = {"325": 2, "340": 5, "350": 5}.get(model, 3)
    zones = [(20, top - 1), (500, top)] * zoned
    bench = lab.bench(
        controller={"model": model, "zones": zones}, cryostat={"start_K": 45.0, "base_K": 4.2}
    )
    rules = {"points": ["12 K"], "dwell": "20 s", "ramp": "10 K/min", "if_unsettled": "stop"}
    assert lab.run(bench, temperature=rules).status == "finished"
    assert bool(lab.messages("heater range")) != zoned


def test_a_dry_dewar(lab):
    bench = lab.bench(cryostat={"start_K": 100.0})
    rules = TWO | {"points": ["100 K", "101 K"]}
    assert "dry dewar" in failing(lab, bench, "dry dewar", temperature=rules)


@pytest.mark.parametrize("model", SOURCES)
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("open contact", "open contact"),
        ("shorted contact", "a short"),
        ("open sense lead", "sense lead"),
    ],
)
def test_a_fault_of_the_wiring_is_named(lab, model, fault, words):
    bench = lab.bench(smu={"model": model})
    assert words in failing(lab, bench, fault, 4, forward=FORWARD, smu={"four_wire": True})


def test_a_diode_that_degrades(lab):
    runner = lab.runner(temperature=TWO | {"points": ["295 K", "297 K", "295 K"]})
    lab.at_point(runner, 4, lambda: runner.simulated.inject("degraded diode"))
    assert (lab.finish(runner).status, lab.events()) == ("finished", ["changed"])


@pytest.mark.parametrize("model", SOURCES)
@pytest.mark.parametrize(
    ("smu", "ranges"),
    [({"lowest_range": "1 mA", "averages": 3}, [1e-3, 1e-2]), ({"current_range": "10 mA"}, [1e-2])],
)
def test_ranges_and_averages(lab, model, smu, ranges):
    lab.run(lab.bench(smu={"model": model}), smu=smu, forward=FORWARD, probe={"tolerance": "9 K"})
    assert lab.events() == []
    assert lab.column("SELECT DISTINCT current_range FROM points") == pytest.approx(ranges)
    first, second, *_ = lab.column("SELECT time FROM points")
    assert second - first >= 0.04 * smu.get("averages", 1)


@pytest.mark.parametrize("model", [*SOURCES, "2461", "2470"])
def test_a_sample_with_capacitance_gets_its_delay_and_is_discharged(lab, model):
    bench = lab.bench("sic", smu={"model": model}, diode={"capacitance_F": 1e-7})
    reverse = {"stop": "-100 V", "step": "10 V", "compliance": "10 uA", "delay": "0.8 s"}
    lab.run(bench, reverse=reverse | {"stop_at_breakdown": False}, forward={"stop": "1.5 V"})
    voltages = lab.column("SELECT voltage_V FROM iv_points WHERE branch = 'reverse'")
    assert voltages == pytest.approx(range(0, -101, -10), abs=1e-3)
    assert abs(bench.sample.voltage) <= 0.5


@pytest.mark.parametrize(
    ("smu", "stop"),
    [
        ({"model": "2636B"}, "-60 V"),
        ({"model": "B2902A"}, "-60 V"),
        ({"model": "2460"}, "-30 V"),
        ({"model": "2470"}, "-150 V"),
        ({"model": "6487"}, "-11 V"),
        ({"model": "6517B"}, "-1 V"),
        ({"model": "2450", "interlock_required": True}, "-1 V"),
    ],
)
def test_an_open_interlock_refuses_the_plan(lab, smu, stop):
    reverse = {"stop": stop, "step": "1 V", "compliance": "1 mA"}
    with pytest.raises(PlanError, match=r"reverse\.stop.*interlock"):
        lab.runner(lab.bench(smu=smu | {"interlock_closed": False}), reverse=reverse)


def test_the_timeout_allows_for_the_delay_and_the_integration(lab):
    runner = lab.runner(forward={"delay": "8 s", "nplc": 10})
    assert runner.procedure.bench.smu.driver.adapter.connection.timeout > 10_000 + 2 * 8600
    assert lab.finish(runner).status == "finished"


@pytest.mark.parametrize("model", SOURCES)
def test_pymeasure_s_own_methods_work_on_the_drivers(lab, model):
    bench = lab.bench(smu={"model": model})
    runner = lab.runner(bench)
    smu, controller = runner.procedure.bench.smu.driver, runner.procedure.bench.controller.driver
    try:
        smu.on()
        smu.shutdown()
        controller.shutdown()
        assert not bench.smu.drive().on and not bench.cryostat.heater_range
        smu.write("nonsense = 1")
        assert (len(smu.check_errors()), smu.check_errors()) == (1, [])
        assert model in smu.id and "336" in controller.id
    finally:
        runner.stop()
        lab.finish(runner)
