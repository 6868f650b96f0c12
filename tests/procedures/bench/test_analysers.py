"""Runs on the simulated parameter analysers: their channels, status letters and shutdown."""

import pytest

from ivtlab.core.curve import PointFlag
from ivtlab.core.errors import InstrumentError, PlanError
from ivtlab.instruments.links import Link
from ivtlab.instruments.simulated.sample import Drive
from ivtlab.procedures.sweep.single_sweep import SweepStopped, sweep_once

pytestmark = pytest.mark.usefixtures("no_fits")
PORTS = {"B1500A": "gpib", "4200A": "socket"}
AT_ONCE = {"band": "5 K", "drift": "50 K/min", "sweep_drift": "5 K"}
both = pytest.mark.parametrize("model", PORTS)


def bench_of(lab, model, **smu):
    return lab.bench(smu={"model": model, "port": PORTS[model]} | smu)


def run_with(lab, bench, action, /, **tables):
    """`action` is taken after the first point."""
    runner = lab.runner(bench, temperature=AT_ONCE, **tables)
    lab.at_point(runner, 1, action)
    return lab.finish(runner)


@both
def test_the_return_is_on_throughout_and_no_other_channel_is_touched(lab, model):
    bench = bench_of(lab, model, channel=3, return_channel=2)
    gate = bench.smu.outputs[1] = Drive(True, True, 5.0, 1e-6, 1.0, False)
    seen = []
    bench.cryostat.each_cycle = lambda: seen.append(dict(bench.smu.outputs))
    wiring = {"channel": 3, "return_channel": 2, "lowest_range": "1 mA"}
    outcome = lab.run(bench, smu=wiring, temperature=AT_ONCE, probe={"tolerance": "9 K"})
    assert (outcome.status, bench.smu.outputs) == ("finished", {1: gate})
    assert {each[2].level for each in seen if 3 in each} == {0}
    assert min(lab.column("SELECT current_range FROM points")) == pytest.approx(1e-3)
    assert ("acknowledged, not read back" in outcome.bench_state) == (model == "4200A")


@pytest.mark.parametrize(("model", "count"), [("B1500A", 0), ("4200A", 2)])
def test_a_device_clear_is_spared_the_model_that_it_would_reset(lab, monkeypatch, model, count):
    clears = []
    monkeypatch.setattr(Link, "clear", lambda link: clears.append(1))
    bench = bench_of(lab, model, port="gpib")
    runner = lab.runner(bench, temperature=AT_ONCE, bench={"controller": "none"})
    lab.at_point(runner, 1, lambda: bench.smu.statuses.append("?"))
    assert lab.finish(runner).status == "finished" and lab.messages("retry")
    assert len(clears) == count


def test_a_single_sweep_words_the_4200a_s_shutdown_truthfully(lab, tmp_path, cli):
    (tmp_path / "bench.yaml").write_text("like: mo-si\nsmu: {model: 4200A}")
    text = lab.plan(bench={"simulate": "bench.yaml"})
    (plan := tmp_path / "plan.toml").write_text(text)
    with pytest.raises(SweepStopped, match="acknowledged, not read back"):
        sweep_once(text, tmp_path, should_stop=lambda: True)
    assert "the output is off (acknowledged, not read back)." in cli("sweep", plan).stderr


@both
@pytest.mark.parametrize("key", ["channel", "return_channel"])
def test_an_empty_slot_is_refused_and_sent_nothing(lab, model, key):
    bench = bench_of(lab, model)
    with pytest.raises(InstrumentError, match=rf"no SMU: set smu.{key} .*\(1, 2, 3\)\.$"):
        lab.runner(bench, smu={key: 7})
    assert not [message for _, message in bench.transcript if "7" in message]


@pytest.mark.parametrize(
    ("model", "tables", "words"),
    [
        ("4200A", {"smu": {"channel": 2}, "forward": {"compliance": "10 nA"}}, "lowest.*100 nA"),
        ("4200A", {"smu": {"return_channel": 1}}, "same as smu.channel"),
        ("B1500A", {"forward": {"nplc": 1.5}}, "whole mains cycles"),
        (
            "B1500A",
            {
                "smu": {"channel": 3, "return_channel": 1},
                "forward": {"compliance": "0.2 A"},
                "limits": {"current": "1 A"},
            },
            "above the 100 mA",
        ),
    ],
)
def test_a_plan_that_the_smus_would_not_follow_is_refused(lab, model, tables, words):
    with pytest.raises(PlanError, match=words):
        lab.runner(bench_of(lab, model), **tables)


def test_another_source_refuses_a_return_channel(lab):
    with pytest.raises(InstrumentError, match=r"remove smu\.return_channel"):
        lab.runner(smu={"return_channel": 2})


@pytest.mark.parametrize(
    ("model", "letters", "flags"),
    [
        ("B1500A", "CC", PointFlag.COMPLIANCE),
        ("4200A", "VN", PointFlag.OVERFLOW),
        ("B1500A", "TTT", 0),
        ("4200A", "TTC", PointFlag.COMPLIANCE),
        ("B1500A", "XXXN", 0),
        ("4200A", "L", 0),
    ],
)
def test_a_status_letter_flags_its_point_or_has_it_read_again(lab, model, letters, flags):
    bench = bench_of(lab, model, return_channel=2)
    run_with(lab, bench, lambda: bench.smu.statuses.extend(letters), smu={"return_channel": 2})
    assert lab.column("SELECT flags FROM points")[:2] == [0, flags]
    assert not bench.smu.statuses and not bench.smu.outputs


@pytest.mark.parametrize(
    ("model", "letter", "words"), [("4200A", "X", "oscillates"), ("B1500A", "F", "saturated")]
)
def test_an_output_that_stays_unsteady_is_a_danger(lab, model, letter, words):
    bench = bench_of(lab, model)
    outcome = run_with(lab, bench, lambda: bench.smu.statuses.extend(letter * 99))
    assert (outcome.status, outcome.safe, bench.smu.outputs) == ("failed", True, {})
    assert words in outcome.message and len(bench.smu.statuses) == 93
    # The shutdown's ramp must not switch a 4200A on again.
    sent = [message for role, message in bench.transcript if role == "smu"]
    last = max(at for at, message in enumerate(sent) if message.startswith("TV"))
    assert not [message for message in sent[last:] if message.startswith("DV")]


def test_missing_acks_are_an_upset_and_no_shutdown_is_claimed_without_one(lab):
    bench = bench_of(lab, "4200A")
    silence = lambda: setattr(bench.smu, "_ack", None)  # noqa: E731
    outcome = run_with(lab, bench, silence, bench={"patience": "10 s"})
    assert (outcome.status, outcome.safe, bench.smu.outputs) == ("failed", False, {})
    assert lab.messages("upset") and "OUTPUT MAY STILL BE ON" in " ".join(outcome.problems)


def test_an_upset_says_that_a_4200a_was_not_read_back(lab):
    bench = bench_of(lab, "4200A")
    run_with(lab, bench, lambda: bench.smu.statuses.extend("L" * 5))
    assert "off (acknowledged, not read back). The run waits" in lab.messages("upset")[0]


@both
def test_a_restart_is_noticed_and_the_run_goes_on(lab, model):
    bench = bench_of(lab, model)
    assert run_with(lab, bench, bench.smu.power_on).status == "finished"
    assert lab.messages("restored")


def test_a_b1500a_that_was_switched_off_stays_off(lab):
    bench = bench_of(lab, "B1500A")
    assert "leaves it off" in run_with(lab, bench, bench.smu.outputs.clear).message


@both
def test_an_open_interlock_is_warned_of_and_ends_the_run(lab, model):
    bench = lab.bench("sic", smu={"model": model, "interlock_closed": False})
    reverse = {"stop": "-60 V", "step": "30 V", "compliance": "1 mA"}
    outcome = lab.run(bench, temperature=AT_ONCE, forward={"stop": "1.5 V"}, reverse=reverse)
    assert (outcome.status, outcome.safe, bench.smu.outputs) == ("failed", True, {})
    assert "interlock" in outcome.message.lower() and "interlock" in " ".join(lab.messages("plan"))
