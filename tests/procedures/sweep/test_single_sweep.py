"""One curve at the present temperature."""

import pytest

import ivtlab
from ivtlab.core.errors import InstrumentError
from ivtlab.procedures.sweep.single_sweep import SweepStopped, sweep_once

FORWARD = {"stop": "0.5 V", "step": "10 mV"}


def sent_to(bench, instrument):
    return [text for role, text in bench.transcript if role == instrument]


def assert_left_alone(bench):
    assert not bench.smu.drive().on
    assert bench.cryostat.heater_range > 0
    assert [text for text in sent_to(bench, "controller") if "?" not in text] == []


def test_it_fits_the_diode_where_the_stage_is(lab):
    bench = lab.bench(cryostat={"start_K": 250.0}, smu={"lead_ohm": 3.0})
    tables = {"smu": {"lead_resistance": "3 ohm"}, "analysis": {"methods": ["auto"]}}
    found = sweep_once(lab.plan(forward=FORWARD, **tables), simulated=bench)
    assert found.curve.temperature == pytest.approx(250, abs=0.05)
    assert found.fit.ideality.value == pytest.approx(1 + 35 / 250, rel=0.005)
    assert found.fit.series_resistance.value == pytest.approx(1.93, rel=0.05)
    assert (found.warnings, found.run_id, found.reverse) == ((), None, None)
    assert_left_alone(bench)


@pytest.mark.parametrize("ending", ["stop", "interrupt", "open sense lead", "sensor fault"])
def test_no_ending_touches_the_controller(lab, ending):
    def interrupt():
        raise KeyboardInterrupt

    bench, stop = lab.bench(), []
    plan = lab.plan(forward=FORWARD, smu={"four_wire": True})
    sound = lab.bench()
    sweep_once(plan, simulated=sound)
    late = max(at for at, text in enumerate(sent_to(sound, "smu")) if text == ":READ?") - 10
    faults = {"stop": lambda: stop.append(1), "interrupt": interrupt}
    bench.inject(faults.get(ending, ending), late, "smu")
    options = {"simulated": bench, "should_stop": lambda: bool(stop), "database": lab.database}
    if ending == "sensor fault":
        found = sweep_once(plan, **options)
        assert "the stage was not read" in found.warnings[-1]
        assert found.fit.status == "warning"
    else:
        raised = {"stop": SweepStopped, "interrupt": KeyboardInterrupt}
        with pytest.raises(raised.get(ending, InstrumentError)):
            sweep_once(plan, **options)
        status = "stopped" if ending in raised else "failed"
        assert lab.rows("SELECT status, output FROM runs, progress") == [(status, "off")]
        assert lab.column("SELECT status FROM curves") == ["partial"]
    assert_left_alone(bench)


def test_an_output_that_may_be_on_is_an_error(lab):
    bench = lab.bench()

    def cut_the_cable():
        if bench.smu.drive().on:
            bench.cables["smu"].broken = "dead link"
        return False

    with pytest.raises(InstrumentError, match="THE OUTPUT MAY STILL BE ON"):
        sweep_once(lab.plan(), simulated=bench, should_stop=cut_the_cable)


@pytest.mark.parametrize(
    ("fault", "words"), [("open contact", "seems to be open"), ("shorted contact", "shorted")]
)
def test_a_bad_contact_is_shown_and_told(cli, lab, tmp_path, fault, words):
    (tmp_path / "bench.yaml").write_text(f"like: mo-si\nfaults: [{{kind: {fault}}}]", "utf-8")
    plan = tmp_path / "plan.toml"
    plan.write_text(lab.plan(forward=FORWARD, bench={"simulate": "bench.yaml"}), "utf-8")
    result = cli("sweep", plan)
    assert words in result.stderr
    assert "o" in result.stdout.split("(A)")[1].split("+-")[0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bench.yaml", "plan.toml"]


def test_a_manual_stage_needs_its_temperature_to_be_trusted(cli, lab, tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text(lab.plan(forward=FORWARD, bench={"controller": "manual"}), "utf-8")
    assert "assumes 295 K" in cli("sweep", plan).stdout
    assert "give its temperature" in cli("sweep", plan, "--db", lab.database, status=1).stderr
    assert not lab.database.exists()
    found = ivtlab.sweep(plan, lab.database, temperature=330)
    assert found.fit.ideality.value == pytest.approx(1 + 35 / 330, rel=0.03)
    assert lab.rows("SELECT temperature, setpoint, status FROM curves") == [(330, None, "complete")]
    assert len(found.plot().lines[0].get_xdata()) == len(found.curve) - 1
    assert "single sweep" in cli("resume", lab.database, status=1).stderr


def test_without_a_controller_it_takes_the_plans_temperature(lab):
    bench, reverse = lab.bench(), {"stop": "-2 V", "step": "1 V", "compliance": "1 mA"}
    tables = {"bench": {"controller": "none"}, "temperature": {"points": ["280 K"]}}
    found = sweep_once(lab.plan(reverse=reverse, **tables), reverse=True, simulated=bench)
    assert (found.curve.temperature, round(found.reverse.voltage[-1])) == (280, -2)
    assert sent_to(bench, "controller") == []
