"""Runs on the separately written rig, with a sample that is no diode, fails or changes."""

import math

import pytest

from ivtlab.procedures.runner import Runner
from tests.procedures.rig import diode, is_safe

FORWARD = {"stop": "1 V", "step": "50 mV"}
REVERSE = {"stop": "-5 V", "step": "1 V", "compliance": "1 mA"}
CURVES = "SELECT setpoint, status FROM curves WHERE branch = 'forward'"


def grid(*kelvins, **rules):
    return {"points": [f"{kelvin} K" for kelvin in kelvins], "dwell": "30 s"} | rules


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
