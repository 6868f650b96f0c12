"""Runs on a source that was written apart from ivtlab: its leads, ranges and firmware."""

import json
import socket

import numpy as np
import pytest

from ivtlab.core.errors import InstrumentError
from tests.procedures.rig import is_safe

FORWARD = {"stop": "1 V", "step": "50 mV"}
REVERSE = {"stop": "-5 V", "step": "1 V", "compliance": "1 mA"}


@pytest.mark.parametrize("level", [0.1, 0.3, -2.0])
@pytest.mark.parametrize("delay", ["0 s", "0.3 s"])
def test_an_open_sense_lead_has_the_output_off_within_3_s(lab, network, level, delay):
    bench, opened = network(), []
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
def test_off_means_discharged(lab, network, stopped):
    bench = network(source={"farads": 1e-6})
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


def test_firmware_that_lacks_the_informative_commands_only_brings_warnings(lab, network):
    bench = network()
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


def test_a_socket_sends_each_message_at_once(lab, network):
    runner = lab.runner(network())
    resource = runner.procedure.bench.smu.driver.adapter.connection
    link = resource.visalib.sessions[resource.session].interface
    at_once = link.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    lab.finish(runner)
    assert at_once
