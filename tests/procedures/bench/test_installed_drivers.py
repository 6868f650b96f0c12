"""Where a user's driver may be, and a kill and resume with the ten-line class in a new process."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import ivtlab
from ivtlab.core.errors import PlanError
from ivtlab.instruments.outside import finding
from tests.released import examples

OVEN = """
from pathlib import Path

import ivtlab


class Oven(ivtlab.Stage):
    name = "{name}"

    def __init__(self, address):
        self.file = Path(address)

    def temperature(self):
        return float(self.file.read_text().split()[-2])

    def set_temperature(self, kelvin):
        with self.file.open("a") as file:
            file.write(f"{{kelvin}} on\\n")

    def off(self):
        with self.file.open("a") as file:
            file.write(f"{{self.temperature()}} off\\n")
"""
KILLED = """
import os, sys, threading
from ivtlab.procedures.runner import Runner

runner, points = Runner(sys.argv[1], sys.argv[2], live=False), []

def emit(topic, record):
    points.extend([record] * (topic == "results"))
    if len(points) == 5:
        os._exit(9)

runner.procedure.emit = emit
runner.start()
"""
RESUMED = """
import sys
from ivtlab.procedures.runner import Runner

runner = Runner.resume(sys.argv[1], live=False)
runner.start()
print(runner.wait().status)
"""
HANGS_ON_CLOSING = """
    def close(self):
        import threading
        threading.Event().wait()
"""


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The user's drivers folder."""
    monkeypatch.setattr(finding, "user_config_path", lambda *_, **__: tmp_path / "ivtlab")
    monkeypatch.setattr("ivtlab.instruments.claims.lock_folder", lambda: tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    finding.drivers_folder().mkdir(parents=True)
    return finding.drivers_folder()


@pytest.fixture
def plan(lab, tmp_path):
    (state := tmp_path / "Oven State").write_text("295 off\n")
    grid = {"points": ["296 K", "297 K"], "drift": "5 K/min"}
    bench = {"controller": str(state), "speed": 1e6}

    def text(name, **keys):
        return lab.plan(bench=bench, temperature=grid, controller={"driver": name, **keys})

    text.states = lambda: state.read_text().split()[1::2]
    return text


def install(folder, name, target):
    """As pip would leave a package."""
    (metadata := folder / f"{name}-1.0.dist-info").mkdir(parents=True)
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[ivtlab.drivers]\n{name} = {target}\n")


@pytest.mark.parametrize("place", ["variable", "entry point"])
def test_a_killed_run_resumes_and_the_stage_is_left_off(lab, plan, tmp_path, place):
    (site := tmp_path / "site").mkdir()
    (site / "lab_oven.py").write_text(OVEN.format(name="lab-oven") + HANGS_ON_CLOSING)
    environment = os.environ | {"IVTLAB_DRIVERS": str(site / "lab_oven.py")}
    if place == "entry point":
        install(site, "lab_oven", "lab_oven:Oven")
        environment = os.environ | {"PYTHONPATH": f"{os.environ['PYTHONPATH']}{os.pathsep}{site}"}

    def python(*arguments):
        command = [sys.executable, "-c", *arguments, str(lab.database)]
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)

    killed = python(KILLED, plan("lab-oven", timeout="2 s"))
    assert (killed.returncode, plan.states()[-1]) == (9, "on"), killed.stderr
    resumed = python(RESUMED)
    assert (resumed.returncode, resumed.stdout, plan.states()[-1]) == (0, "finished\n", "off")
    assert lab.rows("SELECT setpoint, status FROM curves") == [
        (296, "complete"),
        (297, "partial"),
        (297, "complete"),
    ]


def test_drivers_are_found_everywhere_and_a_bad_file_breaks_no_other(home, tmp_path, monkeypatch):
    (folder := tmp_path / "more").mkdir()
    files = {
        home / "a.py": OVEN.format(name="in-folder"),
        home / "broken.py": "import ivtlab\nimport no_such_library\n",
        home / "exits.py": "raise SystemExit(1)",
        home / "syntax.py": "def",
        home / "nameless.py": "import ivtlab\nclass Oven(ivtlab.Stage): pass",
        folder / "_helper.py": OVEN.format(name="by-neighbour"),
        folder / "b.py": "from _helper import Oven",
        folder / "twice.py": OVEN.format(name="in-folder"),
        tmp_path / "c.py": OVEN.format(name="in-file"),
    }
    for path, text in files.items():
        path.write_text(text)
    places = (folder, tmp_path / "c.py", tmp_path / "absent")
    monkeypatch.setenv("IVTLAB_DRIVERS", os.pathsep.join(map(str, places)))
    install(tmp_path / "site", "gone", "no_such_package:Oven")
    sys.path.append(str(tmp_path / "site"))
    drivers = finding.available_drivers()
    assert {"by-neighbour", "in-file", "in-folder"} <= set(drivers.names("controller"))
    assert drivers.get("controller", "in-folder").origin == str(folder / "twice.py")
    assert len(drivers.problems) == 7
    for words in ("(broken.py, line 2)", "SystemExit", "SyntaxError", "has a name", "Two drivers"):
        assert words in " ".join(drivers.problems)


def test_a_file_that_hangs_on_import_is_passed_over(home, monkeypatch):
    (home / "good.py").write_text(OVEN.format(name="good"))
    finding.available_drivers()
    monkeypatch.setattr(finding, "IMPORT_TIMEOUT", 0.2)
    (home / "bad.py").write_text("import threading\nthreading.Event().wait(60)")
    drivers = finding.available_drivers()
    assert "good" in drivers.names("controller") and "did not return" in drivers.problems[0]


def test_check_uses_the_folder_sees_an_edit_and_writes_nothing(cli, home, plan, tmp_path):
    (tmp_path / "plan.toml").write_text(plan("lab-oven"), "utf-8")
    (home / "oven.py").write_text(OVEN.format(name="lab-ovne"))
    assert "Did you mean 'lab-ovne'" in cli("check", tmp_path / "plan.toml", status=1).stderr
    (home / "oven.py").write_text(OVEN.format(name="lab-oven"))
    assert f"lab-oven at {tmp_path / 'Oven State'}" in cli("check", tmp_path / "plan.toml").stdout
    assert plan.states() == ["off"]


def test_sweep_only_reads_the_stage_and_measure_runs_it(lab, home, plan, tmp_path, no_fits):
    (home / "oven.py").write_text(OVEN.format(name="lab-oven"))
    (tmp_path / "plan.toml").write_text(plan("lab-oven"), "utf-8")
    assert ivtlab.sweep(tmp_path / "plan.toml").curve.temperature == 295
    assert plan.states() == ["off"]
    run = ivtlab.measure(tmp_path / "plan.toml", lab.database).resume(add=298)
    assert [curve.setpoint for curve in run.curves] == [296, 297, 298]
    assert plan.states()[-1] == "off"


def test_a_plan_cannot_point_to_code(lab, home, plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sys.path.append(str(tmp_path))
    (tmp_path / "beside.py").write_text("open('imported', 'w')\n" + OVEN.format(name="beside"))
    for name in ("beside", "beside.py", "beside:Oven", str(tmp_path / "beside.py")):
        with pytest.raises(PlanError, match=r"controller\.driver: Unknown driver"):
            lab.runner(bench={"controller": "here"}, controller={"driver": name})
    assert not (tmp_path / "imported").exists()


def test_a_plan_without_a_driver_imports_none(lab, home):
    (home / "noisy.py").write_text(f"open({str(home / 'imported')!r}, 'w')")
    assert lab.run().status == "finished" and not (home / "imported").exists()


def how_tos():
    """Today's, and each released one that differs from it."""
    pages = {"today": examples.manual()[examples.DRIVERS]}
    pages |= {
        version: page for version, name, page in examples.released() if name == examples.DRIVERS
    }
    steps = {version: examples.driver_steps(page) for version, page in pages.items()}
    return [
        pytest.param(*each, id=version)
        for version, each in steps.items()
        if version == "today" or each != steps["today"]
    ]


@pytest.mark.parametrize(("saved", "commands"), how_tos())
def test_the_how_to_works_as_written(saved, commands, cli, home, tmp_path, monkeypatch, no_fits):
    monkeypatch.chdir(tmp_path)
    for name, _, text in saved:
        Path(home if name.endswith(".py") else "", name).write_text(text, "utf-8")
    checked, run, exercised = (cli(*command.split(), input="y\n") for command in commands)
    assert len(saved) == 4 and "my-oven at COM4" in checked.stdout
    assert "so is the heater" in run.stderr
    assert "resistor: 220" in exercised.stdout and "passed      stage" in exercised.stdout
