"""What a run does about an upset, and how a user changes that in a resumed run."""

import pytest

import ivtlab
from ivtlab.core.advice import Option
from ivtlab.core.errors import InputError, InstrumentError
from ivtlab.instruments.troubles import Fault, Trouble
from ivtlab.procedures.plans.adjusting import stored_advice
from ivtlab.procedures.runner import PAUSED, Runner
from ivtlab.procedures.stage.stage import ControlledStage
from ivtlab.storage.store import Store
from tests.procedures.rig import diode

FORWARD = {"stop": "1 V", "step": "0.1 V"}
CURVES = "SELECT setpoint, status FROM curves"


def grid(*kelvins, **rules):
    loose = {"band": "0.5 K", "drift": "5 K/min", "sweep_drift": "1 K"}
    return {"points": [f"{kelvin} K" for kelvin in kelvins]} | loose | rules


@pytest.fixture
def rig(rig):
    return rig(block={"mass": 0.1, "loss": 0.1})


@pytest.fixture
def trouble(monkeypatch):
    """Has the stage raise whatever trouble a function of its setpoint gives."""

    def install(chosen):
        read = ControlledStage.read

        def troubled(stage):
            kelvin = read(stage)
            if row := chosen(stage.setpoint):
                raise Fault(f"{row.name}.", trouble=row)
            return kelvin

        monkeypatch.setattr(ControlledStage, "read", troubled)

    return install


@pytest.fixture
def told(monkeypatch):
    sent = []
    send = lambda self, title, text, urgency: sent.append((title.split(": ")[-1], text))  # noqa: E731
    monkeypatch.setattr("ivtlab.procedures.run.notifying.Notifier.send", send)
    return sent


def test_an_upset_in_a_sweep_has_the_output_off_and_the_curve_repeated(lab, rig, trouble, told):
    runner, span, seen = lab.runner(rig, forward=FORWARD | {"delay": "2 s"}), [], []
    lab.at_point(runner, 2, lambda: span.extend([rig.elapsed + 10, rig.elapsed + 300]))
    trouble(lambda _: span and rig.elapsed < span[1] and Trouble.PULLED_DOWN)
    rig.when(
        lambda: span and rig.elapsed > span[1] - 1,
        lambda: seen.append((rig.source.on_until, lab.rows("SELECT phase, output FROM progress"))),
    )
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.message) == ("finished", "")
    assert seen[0][0] < span[0] and seen[0][1] == [("upset", "off")]
    assert lab.rows(CURVES) == [(295, "partial"), (295, "complete")]
    assert [subject for subject, _ in told] == ["upset", "going on", "finished"]
    assert "The output is off. The run waits up to 30 min" in told[0][1]


@pytest.mark.parametrize(
    ("row", "kelvins", "status", "measured", "waits"),
    [
        (Trouble.COOLING_LOST, (294, 293, 296), "finished", [296], 1),
        (Trouble.COOLING_LOST, (296, 294, 293), "failed", [296], 1),
        (Trouble.OUT_OF_REACH, (293, 294, 295), "finished", [293], 0),
        (Trouble.OUT_OF_REACH, (294, 295), "failed", [], 0),
        (Trouble.LINK_DOWN, (294, 296), "failed", [], 1),
        (Trouble.LIMIT_PASSED, (294, 296), "failed", [], 0),
    ],
)
def test_a_trouble_that_lasts(lab, trouble, row, kelvins, status, measured, waits):
    trouble(lambda setpoint: setpoint == 294 and row)
    runner = lab.runner(temperature=grid(*kelvins), bench={"patience": "10 min"})
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe) == (status, True)
    assert row.name in outcome.message
    assert lab.column("SELECT setpoint FROM curves") == measured
    assert runner.simulated.clock.elapsed // 600 == waits == len(lab.messages("upset"))
    if status == "finished":
        assert outcome.message.startswith("It skipped 294 and 29")


def test_a_plan_that_stops_if_unsettled_skips_nothing(lab, trouble):
    trouble(lambda setpoint: setpoint == 296 and Trouble.OUT_OF_REACH)
    assert lab.run(temperature=grid(296, 294, if_unsettled="stop")).status == "failed"
    assert lab.rows(CURVES) == []


def test_an_upset_that_each_sweep_brings_back_does_not_go_on_for_ever(lab, trouble):
    runner = lab.runner(forward={"delay": "3 s"})
    trouble(lambda _: runner.simulated.smu.drive().on and lab.rows(CURVES) and Trouble.LINK_DOWN)
    assert lab.finish(runner).status == "failed"
    assert 3 < len(lab.rows(CURVES)) < 10


@pytest.mark.parametrize(
    ("request_name", "status", "measured"), [("stop", "stopped", []), ("skip", "finished", [296])]
)
def test_stop_and_skip_work_during_an_upset(lab, rig, trouble, request_name, status, measured):
    trouble(lambda setpoint: setpoint == 294 and Trouble.COOLING_LOST)
    runner = lab.runner(rig, temperature=grid(294, 296))
    rig.when(lambda: rig.elapsed > 60, getattr(runner, request_name))
    assert lab.finish(runner).status == status
    assert lab.column("SELECT setpoint FROM curves") == measured
    assert rig.elapsed < 300


def test_a_pause_during_an_upset_costs_no_patience(lab, rig, trouble):
    trouble(lambda setpoint: setpoint == 295 and rig.elapsed < 130 and Trouble.COOLING_LOST)
    runner, phases = lab.runner(rig, bench={"patience": "1 min"}), []
    rig.when(lambda: rig.elapsed > 20, runner.pause)
    rig.when(
        lambda: rig.elapsed > 60, lambda: phases.extend(lab.rows("SELECT phase FROM progress"))
    )
    rig.when(lambda: rig.elapsed > 120, runner.proceed)
    assert (lab.finish(runner).status, phases) == ("finished", [(PAUSED,)])


def test_a_danger_during_an_upset_shuts_down_at_once(lab, rig):
    runner, off = lab.runner(rig, forward=FORWARD), []
    lab.at_point(runner, 1, lambda: setattr(rig.source, "load", lambda volts, kelvin: 0.0))
    rig.when(lambda: rig.elapsed > 200, lambda: (rig.controller.select(0), off.append(rig.elapsed)))
    assert "was switched off" in lab.finish(runner).message
    assert len(lab.messages("upset")) == 1 and rig.elapsed < off[0] + 5


# Advice that can be followed


def test_the_advice_of_a_failed_run_reaches_it_and_holds(lab, rig):
    def frosted(volts, kelvin):
        return diode(volts, kelvin) * (not 296.5 < kelvin < 299.5)

    rig.source.load = frosted
    tables = {"temperature": grid(295, 298, 301, dwell="1 min", probe=False), "forward": FORWARD}
    failed = lab.run(rig, bench={"patience": "1 min"}, **tables)
    assert failed.status == "failed" and 'if_contact_fails = "continue"' in failed.message
    advice = Option("smu.if_contact_fails", "continue"), Option("bench.patience")
    with Store(lab.database) as store:
        assert failed.advice == stored_advice(store, 1) == advice
    stored = lab.column("SELECT plan FROM runs")
    for changes in ({"if_contact_fails": "continue", "bench.patience": "0 s"}, None):
        outcome = lab.finish(Runner.resume(lab.database, live=False, simulated=rig, set=changes))
        assert (outcome.status, outcome.message[:17]) == ("finished", "It skipped 298 K.")
    assert lab.column("SELECT setpoint FROM curves WHERE status = 'complete'") == [295, 301]
    assert lab.messages("set") == ['smu.if_contact_fails = "continue"', 'bench.patience = "0 s"']
    assert lab.column("SELECT plan FROM runs") == stored
    with Store(lab.database) as store:
        assert outcome.advice == stored_advice(store, 1) == ()


@pytest.fixture
def failed_plan(lab, tmp_path):
    faults = "like: mo-si\nfaults: [{kind: open contact, after: 70, instrument: controller}]"
    (tmp_path / "bench.yaml").write_text(faults, "utf-8")
    bench = {"simulate": "bench.yaml", "patience": "0 s"}
    plan = tmp_path / "plan.toml"
    plan.write_text(lab.plan(bench=bench, forward=FORWARD, temperature=grid(300)), "utf-8")
    return plan


def test_the_command_spells_out_the_advice(cli, lab, failed_plan, no_fits):
    output = cli("run", failed_plan, "--db", lab.database, status=1).output
    assert "add --set smu.if_contact_fails=continue" in output
    flags = "--set", "smu.if_contact_fails=continue", "--set", "response_time = 5min"
    output = cli("resume", lab.database, *flags, "--set", "temperature.probe=false").output
    assert 'controller.response_time = "5min"' in output and "edited" not in output
    assert "a key and a value" in cli("resume", lab.database, "--set", "x", status=2).output


def test_python_spells_out_the_advice(lab, failed_plan, no_fits):
    with pytest.raises(InstrumentError, match=r"set={'smu.if_contact_fails': 'continue'}"):
        ivtlab.measure(failed_plan, lab.database)
    run = ivtlab.open_run(lab.database).resume(set={"smu.if_contact_fails": "continue"})
    assert run.status == "finished"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"limits.max_temperature": "900 K"}, "start a new run"),
        ({"compliance": "1 A"}, "start a new run"),
        ({"current": "1 A"}, "start a new run"),
        ({"runaway": "99 K"}, "start a new run"),
        ({"patiense": "1 h"}, "Did you mean 'patience'"),
        ({"patience": "5 V"}, "bench.patience"),
        ({"patience": '1 h"\nlimits.voltage = "1 kV'}, "bench.patience"),
        ({"patience": None}, "takes a value"),
        ({"probe.current": "1 A"}, "above forward.compliance"),
        ("patience=1h", "keys with their values"),
    ],
)
def test_what_cannot_be_set_changes_nothing(lab, changes, words):
    runner = lab.runner()
    runner.stop()
    lab.finish(runner)
    with pytest.raises(InputError, match=words):
        Runner.resume(lab.database, live=False, set=changes)
    assert (lab.events(), lab.column("SELECT status FROM runs")) == ([], ["stopped"])
