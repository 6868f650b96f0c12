"""Runs on a cryostat and instruments that were written apart from ivtlab, over loopback sockets.

With IVTLAB_EXHAUSTIVE=1 the spread of healthy cryostats is 150 instead of 10.
"""

import json
import math
import os
import random
import socket

import numpy as np
import pytest

from ivtlab.core.errors import InstrumentError, PlanError
from ivtlab.procedures.runner import Runner
from tests.procedures.rig import diode

HEALTHY = 150 if os.environ.get("IVTLAB_EXHAUSTIVE") else 10
LIMIT = {"max_temperature": "370 K"}
FORWARD = {"stop": "1 V", "step": "50 mV"}
REVERSE = {"stop": "-5 V", "step": "1 V", "compliance": "1 mA"}
PROGRESS = "SELECT waiting_for, drift FROM progress"
CURVES = "SELECT setpoint, status FROM curves WHERE branch = 'forward'"


def grid(*kelvins, **rules):
    return {"points": [f"{kelvin} K" for kelvin in kelvins], "dwell": "30 s"} | rules


def is_safe(bench):
    return not bench.source.on and not bench.controller.range


# The heater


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


# The source


@pytest.mark.parametrize("level", [0.1, 0.3, -2.0])
@pytest.mark.parametrize("delay", ["0 s", "0.3 s"])
def test_an_open_sense_lead_has_the_output_off_within_3_s(lab, rig, level, delay):
    bench, opened = rig(), []
    source = bench.source
    runner = lab.runner(
        bench,
        smu={"four_wire": True},
        forward=FORWARD | {"delay": delay},
        reverse=REVERSE | {"delay": delay},
    )
    bench.when(lambda: bench.controller.ramping, lambda: None)
    bench.when(
        lambda: source.on and source.number("SOUR:VOLT") == level,
        lambda: (setattr(source, "sense_open", True), opened.append(bench.elapsed)),
    )
    outcome = lab.finish(runner)
    assert (outcome.status, is_safe(bench)) == ("failed", True)
    assert "sense lead" in outcome.message
    assert source.on_until - opened[0] < 3
    assert source.highest <= 20


def test_long_averaging_does_not_hide_an_open_sense_lead(lab, rig):
    bench, opened = rig(), []
    source, smu = bench.source, {"four_wire": True, "averages": 50}
    bench.when(lambda: bench.controller.ramping, lambda: None)
    bench.when(
        lambda: source.number("SOUR:VOLT") == 0.1,
        lambda: (setattr(source, "sense_open", True), opened.append(bench.elapsed)),
    )
    assert "sense lead" in lab.run(bench, smu=smu, forward=FORWARD | {"nplc": 2}).message
    assert source.on_until - opened[0] < 3


def test_a_sample_with_capacitance_has_no_kink_at_a_change_of_range(lab, rig):
    bench = rig(source={"farads": 1e-2, "load": lambda volts, kelvin: volts / 1e5})
    lab.run(bench, forward={"stop": "2 V", "step": "0.2 V", "delay": "0.5 s"})
    points = np.array(lab.rows("SELECT set_voltage, current, flags FROM points"))
    assert points[:, 1] == pytest.approx(np.linspace(0, 2e-5, 11), abs=1e-8)
    assert not points[:, 2].any()


@pytest.mark.parametrize("stopped", [False, True])
def test_off_means_discharged(lab, rig, stopped):
    bench = rig(source={"farads": 1e-6})
    reverse = {"stop": "-100 V", "step": "10 V", "compliance": "10 uA", "delay": "1.5 s"}
    runner = lab.runner(bench, reverse=reverse, forward={"delay": "0.2 s"})
    if stopped:
        bench.when(lambda: bench.source.volts < -75, runner.stop)
    assert lab.finish(runner).safe
    assert bench.source.highest > 69
    assert abs(bench.source.volts) <= 0.5


def test_ranges_averages_and_hold_reach_the_instrument_and_the_record(lab, rig):
    bench = rig()
    smu = {"averages": 4, "lowest_range": "100 uA"}
    lab.run(bench, smu=smu, forward=FORWARD | {"hold": "20 s"})
    assert {":SENS:AVER:COUN 4", ":SENS:AVER:STAT ON"} <= set(bench.messages)
    ranges = lab.column("SELECT DISTINCT current_range_A FROM iv_points")
    assert ranges == pytest.approx([1e-4, 1e-3, 1e-2])
    (held,) = lab.column("SELECT min(time) - started_at FROM points, curves")
    assert 20 < held < 22
    lab.run(bench, smu={"current_range": "1 mA"}, forward=FORWARD)
    sql = "SELECT max(current_A), min(current_range_A) FROM iv_points WHERE run = 2"
    assert lab.rows(sql) == [pytest.approx((1e-3, 1e-3), rel=1e-3)]


def test_the_leads_are_taken_off_in_the_analysis_and_not_in_the_points(lab, rig, cli):
    forward = {"stop": "1 V", "step": "10 mV", "compliance": "50 mA"}
    lab.run(rig(), smu={"lead_resistance": "2 ohm"}, forward=forward)
    (fit,) = json.loads(cli("analyze", lab.database, "--json").stdout)["fits"]
    assert fit["parameters"]["series_resistance"]["value"] == pytest.approx(3, abs=0.05)
    sql = "SELECT max(abs(voltage - set_voltage)) FROM points WHERE NOT flags"
    assert lab.column(sql)[0] < 1e-4


def test_the_line_frequency_is_recorded_and_never_written(lab, rig):
    lab.run(bench := rig())
    sql = "SELECT json_extract(settings, '$.line_frequency_Hz') FROM instruments WHERE role = 'smu'"
    assert lab.column(sql) == [60]
    assert [each for each in bench.messages if "LFR" in each] == [":SYST:LFR?"]


def test_a_refused_setting_is_named(lab, rig):
    bench = rig()
    bench.unknown = ":SENS:CURR:NPLC "
    with pytest.raises(InstrumentError, match=r"refused ':SENS:CURR:NPLC 1.*Undefined header"):
        lab.runner(bench)


def test_firmware_that_lacks_the_informative_commands_only_brings_warnings(lab, rig):
    bench = rig()
    bench.unknown = r"INCRV|HTRSET|:SYST:LFR|:SENS:CURR:RANG\?|:SOUR:VOLT:PROT|:SOUR:DEL"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ivtlab.instruments.driver.OPTIONAL_TIMEOUT", 0.5)
        assert lab.run(bench).status == "finished"
    assert (len(lab.messages("unanswered")), len(lab.messages("refused"))) == (4, 3)


def test_a_delay_that_the_source_refuses_is_spent_on_the_computer(lab, rig):
    bench = rig()
    bench.unknown = ":SOUR:DEL"
    assert lab.run(bench, forward={"delay": "2 s"}).status == "finished"
    assert np.diff(lab.column("SELECT time FROM points")).min() > 2


def test_zones_that_cannot_be_read_do_not_leave_the_heater_in_its_lowest_range(lab, rig):
    bench = rig(controller={"zones": ((100, 1), (500, 3)), "on": False})
    bench.unknown = "ZONE"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ivtlab.instruments.driver.OPTIONAL_TIMEOUT", 0.5)
        assert lab.run(bench, temperature=grid(300)).status == "finished"


def test_a_socket_sends_each_message_at_once(lab, rig):
    runner = lab.runner(rig())
    resource = runner.procedure.bench.smu.driver.adapter.connection
    link = resource.visalib.sessions[resource.session].interface
    at_once = link.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    lab.finish(runner)
    assert at_once


# The sample


def open_circuit(volts, kelvin):
    return volts / 1e12


def short_circuit(volts, kelvin):
    return volts / 2


def resistor(volts, kelvin):
    return volts / (3.85 * (kelvin - 14))


@pytest.mark.parametrize("reverse", [{}, {"reverse": REVERSE}], ids=["forward", "both"])
@pytest.mark.parametrize(
    ("load", "words"),
    [
        (open_circuit, "seems to be open"),
        (short_circuit, "seems to be shorted"),
        (resistor, "is a resistor"),
        (lambda volts, kelvin: -diode(-volts, kelvin), "seems to be the wrong way round"),
    ],
    ids=["open", "short", "resistor", "reversed"],
)
def test_what_is_no_diode_is_told_before_the_first_ramp(lab, rig, load, words, reverse):
    bench, told = rig(source={"load": load}), []
    runner = lab.runner(bench, temperature=grid(290), forward=FORWARD, **reverse)
    bench.when(lambda: bench.controller.ramping, lambda: told.extend(lab.messages("contact")))
    assert lab.finish(runner).status == "finished"
    assert words in told[0]
    assert lab.column("SELECT status FROM main.curves")[0] == "check"


@pytest.mark.parametrize(
    ("load", "words"), [(open_circuit, "an open contact"), (short_circuit, "a short")]
)
@pytest.mark.parametrize("in_a_sweep", [False, True])
def test_a_contact_that_fails_ends_the_run_and_is_measured_on_resume(
    lab, rig, load, words, in_a_sweep
):
    bench = rig()
    bench.when(lambda: bench.block.sensor > 298, lambda: None)
    bench.when(
        lambda: not in_a_sweep or bench.source.number("SOUR:VOLT") > 0.2,
        lambda: setattr(bench.source, "load", load),
    )
    outcome = lab.run(bench, temperature=grid(296, 300, 302), forward=FORWARD)
    assert (outcome.status, is_safe(bench)) == ("failed", True)
    assert words in outcome.message
    assert lab.rows(CURVES) == [(296, "complete"), (300, "superseded"), (300, "partial")]
    bench.source.load = diode
    assert lab.finish(Runner.resume(lab.database, live=False, simulated=bench)).status == "finished"
    assert lab.rows(CURVES)[3:] == [(300, "complete"), (302, "complete")]


def test_a_plan_may_go_on_past_a_failed_contact(lab, rig):
    bench = rig()
    bench.when(
        lambda: bench.block.sensor > 298, lambda: setattr(bench.source, "load", open_circuit)
    )
    bench.when(lambda: bench.block.sensor > 301, lambda: setattr(bench.source, "load", diode))
    smu = {"if_contact_fails": "continue"}
    outcome = lab.run(bench, temperature=grid(300, 302), forward=FORWARD, smu=smu)
    assert outcome.status == "finished"
    assert outcome.message.startswith("It skipped 300 K. The forward curve at 300 K shows an open")


@pytest.mark.parametrize(
    ("load", "kelvins"),
    [
        (lambda v, k: diode(v, k, ohms=1 + math.exp(0.045 / 8.617e-5 / k - 4)), (80, 30, 15)),
        (lambda v, k: diode(v, k, barrier=1.4), (295, 100, 295)),
        (lambda v, k: diode(v, k, ohms=1e-3 * math.exp(0.2 / 8.617e-5 / k)), (200, 60, 400)),
        (resistor, (20, 400)),
    ],
    ids=["freeze-out", "wide gap", "deep dopant", "platinum"],
)
def test_what_temperature_does_to_a_sample_is_no_fault(lab, rig, load, kelvins):
    bench = rig(source={"load": load})
    bench.cryostat = bench
    bench.place = lambda kelvin: vars(bench.block).update(sample=kelvin, stage=kelvin, loss=1e-9)
    tables = {"forward": FORWARD, "reverse": REVERSE, "limits": {"min_temperature": "4 K"}}
    runner = lab.runner(bench, bench={"controller": "manual"}, temperature=grid(*kelvins), **tables)
    bench.idle = runner.confirm
    assert lab.finish(runner).status == "finished"
    assert lab.column("SELECT DISTINCT status FROM curves") == ["complete"]
    assert "changed" not in lab.events()


def test_a_return_that_gives_another_curve_is_reported(lab, rig):
    bench = rig()
    degraded = lambda volts, kelvin: diode(volts, kelvin, barrier=0.69)  # noqa: E731
    bench.when(lambda: bench.block.sensor > 298, lambda: setattr(bench.source, "load", degraded))
    assert lab.run(bench, temperature=grid(295, 300, 295), forward=FORWARD).status == "finished"
    assert "back at 295 K, its forward current is up to 1.4" in lab.messages("changed")[0]
