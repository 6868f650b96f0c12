"""init, check, run and resume, as a user meets them."""

import signal
import subprocess
import sys

import pytest

LONG = {"forward": {"step": "1 mV", "delay": "1 h"}, "bench": {"simulate": "mo-si", "speed": 50}}
WITHOUT_FITS = """
import sys
from ivtlab.cli.following import follow
from ivtlab.procedures.runner import Runner
runner = Runner(sys.argv[1], sys.argv[2], live=False)
try:
    follow(runner)
except RuntimeError as end:
    sys.exit(end.exit_code + 10 * runner.simulated.smu.drive().on)
"""


@pytest.fixture
def start(lab):
    """Follow a run in a process of its own. It exits with 10 or more if the output is left on."""
    processes = []

    def start(**tables):
        command = [sys.executable, "-c", WITHOUT_FITS, lab.plan(**tables), str(lab.database)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        processes.append(subprocess.Popen(command, encoding="utf-8", errors="replace", **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_init_writes_a_plan_that_check_passes(cli, tmp_path):
    cli("init", tmp_path / "plan.toml")
    assert "--force" in cli("init", tmp_path / "plan.toml", status=1).stderr
    shown = cli("check", tmp_path / "plan.toml").stdout
    for words in ("MODEL 2400", "MODEL336", "21 temperatures", "at most 10 mA", "about 2 h"):
        assert words in shown


@pytest.mark.parametrize("command", ["check", "run"])
def test_a_mistake_in_the_plan_gets_one_line(cli, lab, tmp_path, command):
    (tmp_path / "plan.toml").write_text(lab.plan(forward={"compliance": "10 A"}), "utf-8")
    flags = ["--db", lab.database] * (command == "run")
    result = cli(command, tmp_path / "plan.toml", *flags, status=1)
    assert (result.stdout, len(result.stderr.splitlines())) == ("", 1)
    assert "forward.compliance: 10 A is above the sample's limit of 100 mA" in result.stderr
    assert not lab.database.exists()


def test_a_failed_run_says_how_to_carry_on_and_does(cli, lab, tmp_path, no_fits):
    bench = tmp_path / "bench.yaml"
    sound = lab.bench()
    lab.run(sound)
    lab.database.unlink()
    sent = [text for role, text in sound.transcript if role == "smu"]
    readings = [at for at, text in enumerate(sent) if text == ":READ?"]
    fault = f"{{kind: dead link, instrument: smu, after: {readings[-2]}}}"
    bench.write_text(f"like: mo-si\nfaults: [{fault}]", "utf-8")
    (tmp_path / "plan.toml").write_text(lab.plan(bench={"simulate": "bench.yaml"}), "utf-8")
    lines = cli("run", tmp_path / "plan.toml", "--db", lab.database, status=1).stderr.splitlines()
    assert lines[-1].startswith("THE OUTPUT MAY STILL BE ON")
    assert lines[-3].startswith("To carry on: ivtlab resume")
    assert lines[-2] == "To follow the advice, add --set bench.patience=VALUE"
    bench.write_text("like: mo-si", "utf-8")
    assert "MAY STILL BE ON" not in cli("resume", lab.database).stderr
    assert lab.column("SELECT status FROM curves") == ["partial", "complete"]


def test_a_manual_stage_is_confirmed_at_the_keyboard(cli, lab, tmp_path, no_fits):
    grid = {"points": ["25 degC", "50 degC", "75 degC", "100 degC"]}
    plan = lab.plan(bench={"controller": "manual"}, temperature=grid)
    (tmp_path / "plan.toml").write_text(plan, "utf-8")
    answers = "\n51\n51 °C\nskip\n"
    result = cli("run", tmp_path / "plan.toml", "--db", lab.database, input=answers, status=1)
    for words in ("Bring the stage to 298.15 K (25 °C)", "'51' has no unit", "the input has ended"):
        assert words in result.stderr
    assert lab.column("SELECT temperature FROM curves") == pytest.approx([298.15, 324.15])


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these to a process")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_ends_a_long_wait_through_the_shutdown(lab, start, name):
    process = start(**LONG)
    process.stdout.readline()
    lab.until(lambda: lab.column("SELECT status FROM curves") == ["measuring"])
    if name == "SIGHUP":
        process.stdout.close()
        process.stderr.close()
    for _ in range(3):
        process.send_signal(getattr(signal, name))
    assert process.wait(60) == 1
    assert lab.rows("SELECT status, output FROM runs, progress") == [("stopped", "off")]


def test_a_run_outlives_its_display(lab, start):
    process = start(reverse={"stop": "-50 V", "step": "25 V", "compliance": "1 mA"})
    process.stdout.close()
    process.stderr.close()
    assert process.wait(120) == 0
    assert lab.rows("SELECT status, output FROM runs, progress") == [("finished", "off")]
