"""The search for instruments, on the simulated library alone: a real one broadcasts."""

import json

import pytest

import ivtlab
from ivtlab.instruments.claims import claim
from ivtlab.instruments.discovery import discover
from ivtlab.instruments.simulated.bench import SimulatedBench, load_config
from ivtlab.procedures.bench import finding


@pytest.fixture(autouse=True)
def own_locks(tmp_path, monkeypatch):
    monkeypatch.setattr("ivtlab.instruments.claims.lock_folder", lambda: tmp_path)


def bench_on(port, smu="2400", controller="336"):
    links = {"smu": {"model": smu, "port": port}, "controller": {"model": controller, "port": port}}
    return SimulatedBench(load_config("mo-si", **links))


@pytest.mark.parametrize(
    ("port", "smu", "controller"),
    [("gpib", "2450", "340"), ("serial", "2400", "335"), ("socket", "2602B", "mercury")],
)
def test_it_names_each_and_sends_only_the_identity_query(port, smu, controller):
    bench = bench_on(port, smu, controller)
    found = discover(bench.library)
    assert {each.role: each.address for each in found} == bench.addresses
    assert smu in found[0].name
    assert controller in found[1].name.lower()
    # A wrong baud rate turns the query into noise.
    assert {text for _, text in bench.transcript if set(text) != {"~"}} == {"*IDN?"}


@pytest.mark.parametrize(
    ("port", "held"),
    [
        ("gpib", "GPIB::24"),
        ("serial", "COM1"),
        ("serial", "PRLGX-ASRL0::1::INTFC"),
        ("socket", "TCPIP::simulated::INSTR"),
    ],
)
def test_what_a_run_holds_is_not_asked(port, held):
    bench = bench_on(port)
    with claim(held):
        assert discover(bench.library)[0].state == "in use"
    assert "smu" not in {role for role, _ in bench.transcript}
    assert discover(bench.library)[0].state == "answers"


def test_one_bad_address_does_not_end_the_search(monkeypatch):
    bench = bench_on("gpib")
    bench.inject("timeout", instrument="smu")
    monkeypatch.setattr(bench.controller, "respond", lambda message: "ACME,Counter 9,1,2")
    silent, stranger, absent = discover(bench.library, ["GPIB0::3::INSTR", "GPIB::12"])
    assert (silent.state, absent.state) == ("silent", "cannot be opened")
    assert (stranger.role, stranger.identity) == (None, "ACME,Counter 9,1,2")


def test_an_unfinished_plan_will_do(cli, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text('[bench]\nsimulate = "sic"', "utf-8")
    assert "bench.smu         Keithley 2450" in cli("instruments", plan).stdout
    listed = json.loads(cli("instruments", plan, "--json").stdout)
    assert [each["name"] for each in listed] == ["Keithley 2450", "Lake Shore 335"]
    assert [each.role for each in ivtlab.find_instruments(plan)] == ["smu", "controller"]
    plan.write_text('[bench]\nsimulat = "sic"', "utf-8")
    assert "Did you mean 'simulate'" in cli("instruments", plan, status=1).stderr


def test_an_instrument_with_a_driver_of_its_own_is_sent_nothing(monkeypatch):
    bench = bench_on("serial")
    monkeypatch.setattr(finding, "discover", lambda _, *rest: discover(bench.library, *rest))
    plan = '[bench]\ncontroller = "COM2"\n[controller]\ndriver = "my-oven"'
    assert [each.role for each in finding.list_instruments(plan)] == ["smu"]
    assert {role for role, _ in bench.transcript} == {"smu"}
