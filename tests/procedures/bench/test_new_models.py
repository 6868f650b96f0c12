"""One plan on every model, and what is particular to the sources with coarse current limits."""

import numpy as np
import pytest

from ivtlab.core.curve import PointFlag
from ivtlab.core.errors import IvtlabError, PlanError

PAIRS = [
    ("2400", "336"),
    ("2460", "325"),
    ("2461", "332"),
    ("2470", "350"),
    ("6487", "325"),
    ("6517B", "350"),
    ("2400", "24C"),
    ("B1500A", "336"),
    ("4200A", "336"),
]
COARSE = ["6487", "6517B"]
BOLTZMANN = 8.617333262e-5


@pytest.mark.parametrize("pair", PAIRS, ids="+".join)
def test_the_same_plan_gives_the_simulated_diode_s_barrier_and_ideality(lab, pair):
    diode = {"barrier_eV": 0.75, "ideality": 1.1, "ideality_t0_K": 0, "series_ohm": 1.0}
    diode |= {"varshni_alpha_eV_per_K": 0, "series_activation_eV": 0, "shunt_ohm": None}
    bench = lab.bench(
        smu={"model": pair[0]}, controller={"model": pair[1], "holding": False}, diode=diode
    )
    outcome = lab.run(
        bench,
        temperature={"points": ["280 K", "300 K"], "dwell": "60 s", "ramp": "10 K/min"},
        forward={"stop": "0.6 V", "step": "20 mV"},
        reverse={"stop": "-5 V", "step": "2.5 V", "compliance": "1 mA"},
    )
    assert (outcome.status, outcome.safe) == ("finished", True)
    # A 325's loop keeps its integral as the range goes up, so the run must brake it once.
    assert lab.events().count("overshoot") == (pair[1] == "325")
    assert set(lab.events()) <= {"plan", "unanswered", "overshoot"}
    lacking = ["HTRST?" in each for each in lab.messages("unanswered")]
    assert lacking == [True] * (pair[1] == "325")
    assert not bench.smu.drive().on and not bench.cryostat.heater_range
    truth = bench.config.diode
    for curve, kelvin in lab.rows("SELECT id, temperature FROM curves WHERE branch = 'forward'"):
        sql = "SELECT voltage, current FROM points WHERE curve_id = ? AND NOT flags"
        volts, amperes = np.array(lab.rows(sql, curve)).T
        used, thermal = (volts > 0.13) & (amperes < 3e-4), BOLTZMANN * kelvin
        slope, intercept = np.polyfit(volts[used], np.log(amperes[used]), 1)
        barrier = thermal * (np.log(truth.area_cm2 * truth.richardson * kelvin**2) - intercept)
        assert barrier == pytest.approx(0.75, abs=0.002)
        assert 1 / (slope * thermal) == pytest.approx(1.1, abs=0.01)
    assert lab.rows("SELECT count(*) FROM curves WHERE status = 'complete'") == [(4,)]


@pytest.mark.parametrize(
    ("model", "lowest"), [("6487", 25e-6), ("6517B", 1e-3), ("2460", 1e-6), ("2461", 1e-7)]
)
def test_a_compliance_that_cannot_be_enforced_is_refused(lab, model, lowest):
    def run(amperes):
        return lab.run(lab.bench(smu={"model": model}), forward={"compliance": f"{amperes:g} A"})

    with pytest.raises(PlanError, match=r"forward\.compliance.*can enforce"):
        run(0.96 * lowest)
    assert run(lowest).status == "finished"


@pytest.mark.parametrize(
    ("model", "limit", "told"), [("6487", 2.5e-4, "250"), ("6517B", 1e-3, "1 mA")]
)
def test_a_coarse_limit_is_taken_from_below_and_told(lab, model, limit, told):
    """Left to itself, a 6487 would take 2.5 mA for 2 mA."""
    forward = {"stop": "1 V", "step": "50 mV", "compliance": "2 mA"}
    lab.run(lab.bench(smu={"model": model}), forward=forward)
    assert max(lab.column("SELECT current FROM main.points")) == pytest.approx(limit, rel=0.01)
    assert lab.column("SELECT flags FROM points")[-1] == PointFlag.COMPLIANCE
    warnings = " ".join(lab.messages("plan"))
    assert f"forward sweep to {told}" in warnings and "does not measure its voltage" in warnings


def test_a_point_holds_the_voltage_that_the_source_s_steps_allow(lab):
    lab.run(lab.bench(smu={"model": "6517B"}), forward={"stop": "0.048 V", "step": "12 mV"})
    assert lab.column("SELECT voltage FROM points") == [0, 0.01, 0.025, 0.035, 0.045]


@pytest.mark.parametrize("model", COARSE)
@pytest.mark.parametrize(
    ("tables", "words"),
    [({"smu": {"four_wire": True}}, "no sense leads"), ({"probe": {}}, "cannot source a current")],
)
def test_what_an_ammeter_with_a_source_cannot_do_is_refused(lab, model, tables, words):
    with pytest.raises(IvtlabError, match=words):
        lab.runner(lab.bench(smu={"model": model}), **tables)


@pytest.mark.parametrize("model", COARSE)
@pytest.mark.parametrize("fault", ["open contact", "shorted contact"])
def test_a_failed_contact_is_found_without_a_measured_voltage(lab, model, fault):
    bench = lab.bench(smu={"model": model})
    runner = lab.runner(bench, forward={"stop": "1 V", "step": "50 mV"})
    lab.at_point(runner, 1, lambda: bench.inject(fault))
    outcome = lab.finish(runner)
    assert outcome.status == "failed" and fault[:4] in outcome.message


@pytest.mark.parametrize("model", COARSE)
def test_a_restart_at_any_message_of_a_point_gives_no_zero_checked_reading(lab, model):
    for after in range(7):
        bench = lab.bench(smu={"model": model})
        runner = lab.runner(bench, forward={"stop": "0.15 V", "step": "50 mV"})
        lab.at_point(runner, 1, lambda: bench.inject("power cut", after, "smu"))  # noqa: B023
        assert lab.finish(runner).status == "finished"
    assert min(lab.column("SELECT current FROM points WHERE position > 0")) > 1e-8


@pytest.mark.parametrize("model", COARSE)
def test_a_charged_sample_is_discharged_before_the_output_goes_off(lab, model):
    bench = lab.bench("sic", smu={"model": model}, diode={"capacitance_F": 2e-5})
    reverse = {"stop": "-60 V", "step": "20 V", "compliance": "1 mA", "delay": "2 s"}
    lab.run(bench, reverse=reverse | {"stop_at_breakdown": False}, forward={"stop": "1.5 V"})
    assert min(lab.column("SELECT voltage FROM points WHERE NOT flags")) == -60
    assert abs(bench.sample.voltage) <= 0.5


@pytest.mark.parametrize(
    ("model", "stop", "protection"), [("2460", "-90 V", "NONE"), ("2470", "-120 V", "PROT200")]
)
def test_overvoltage_protection_is_at_a_level_that_the_model_has(lab, model, stop, protection):
    bench = lab.bench("sic", smu={"model": model})
    lab.run(bench, reverse={"stop": stop, "step": "30 V", "compliance": "10 uA"})
    assert (bench.smu.settings["SOUR:VOLT:PROT"], lab.messages("refused")) == (protection, [])


@pytest.mark.parametrize("model", ["325", "350"])
def test_a_cut_out_on_the_second_input_refuses_the_plan(lab, model):
    bench = lab.bench(controller={"model": model, "sample_cut_out_K": 320})
    with pytest.raises(PlanError, match="cut-out of input B"):
        lab.runner(bench, temperature={"points": ["330 K"]})


@pytest.mark.parametrize("model", ["2400", "2470"])
def test_an_open_sense_lead_does_not_wait_for_a_long_delay(lab, model):
    bench, times = lab.bench(smu={"model": model}), []
    forward = {"stop": "0.3 V", "step": "0.1 V", "delay": "8 s"}
    runner = lab.runner(bench, forward=forward, smu={"four_wire": True})
    respond = bench.smu.respond

    def watch(message):
        reply, drive = respond(message), bench.smu.drive()
        if bench.sample.fault and not times[1:] and (not times or not drive.on):
            times.append(bench.clock.now())
        return reply

    bench.smu.respond = watch
    lab.at_point(runner, 2, lambda: bench.inject("open sense lead", 2, "smu"))
    assert "sense lead" in lab.finish(runner).message
    assert times[1] - times[0] < 3
    first, second = lab.column("SELECT time FROM points")[:2]
    assert second - first >= 8
