"""The window as a whole, and the command that opens it."""

import math
import os
import runpy
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest
from PySide6.QtWidgets import QSplitter

from ivtlab.analysis.curve.result import FitResult, Parameter
from ivtlab.gui import demo
from ivtlab.gui.analyse.table import spreadsheet_text
from ivtlab.gui.plots.base import SparseAxis
from ivtlab.gui.tasks import bench
from ivtlab.gui.workers import Worker

RUN = "SELECT status, output FROM runs JOIN progress ON run_id = id"


def state_of(database):
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:{database}?mode=ro", uri=True)) as file,
    ):
        return file.execute(RUN).fetchone()
    return None


def test_it_fits_a_small_screen_and_remembers(qtbot, open_window, tmp_path, plan):
    first = open_window()
    assert first.minimumSizeHint().width() <= 1200
    assert first.minimumSizeHint().height() <= 640
    path = tmp_path / "night.toml"
    path.write_text(plan(300), encoding="utf-8")
    first.open([path])
    first.logarithmic.toggle()
    first.findChild(QSplitter, "live").setSizes([200, 300])
    sizes = first.findChild(QSplitter, "live").sizes()
    first.close()

    second = open_window()
    assert second.measure.editor.text() == plan(300)
    assert second.files.recent() == [path]
    assert not second.measure.live.plots["forward"].logarithmic
    assert second.findChild(QSplitter, "live").sizes() == pytest.approx(sizes, abs=10)


def test_errors_are_plain_messages(student, window):
    window.open([student.folder / "absent.csv"])
    assert "absent.csv cannot be opened" in student.message
    (student.folder / "text.db").write_text("not a database, though long enough", encoding="utf-8")
    window.open([student.folder / "text.db"])
    student.until(lambda: "is not an ivtlab database" in student.message)


@pytest.mark.usefixtures("without_live_fits")
def test_the_demo_ends_with_a_report(student, window, plan, monkeypatch):
    monkeypatch.setattr(demo, "SPEED", 1e6)
    monkeypatch.setattr(demo, "example_plan", lambda: plan(300, reverse=True))
    demo.run_demo(window, student.folder)
    student.until(lambda: student.message)
    assert "report.html" in student.message
    assert student.sql(RUN, "demo.db") == [("finished", "off")]
    assert (student.folder / "curves" / "300K.csv").is_file()
    assert "&lt;b&gt;Mo" in (student.folder / "report.html").read_text(encoding="utf-8")


def test_copied_text_stays_text_and_numbers_follow_the_locale():
    fit = FitResult(
        "=cmd()", 300.0, "lee", "single", "ok", (), {"ideality": Parameter(-1.5, 0.1, "")}
    )
    assert spreadsheet_text([fit], ",").splitlines()[1].split("\t")[:7] == [
        *("'=cmd()", "300,0", "lee", "single", "ok", "-1,5", "0,1")
    ]


@pytest.mark.parametrize(
    ("span", "ticks"),
    [
        ((0.09, 1.1), ["100 mA", "200 mA", "500 mA", "1 A"]),
        ((0.31, 0.77), ["400 mA", "500 mA", "600 mA", "700 mA"]),
        ((5e-13, 2e-3), ["1 pA", "1 nA", "1 µA", "1 mA"]),
    ],
)
def test_a_logarithmic_axis_has_round_currents(qapp, span, ticks):
    axis = SparseAxis("left")
    axis.set_scale("A", decades=True)
    [(spacing, heights)] = axis.tickValues(*map(math.log10, span), 120)
    assert axis.tickStrings(heights, 1, spacing) == ticks


def test_a_worker_skips_overtaken_jobs_and_outlives_a_crash(until):
    worker, answers = Worker(), []
    worker.submit(os._exit, 3, failed=answers.append)
    for number in (-1, -2):
        worker.submit(abs, number, done=answers.append, key="same")
    worker.submit(abs, -3, done=answers.append)
    until(lambda: worker.idle)
    worker.finish()
    assert "status 3" in answers[0]
    assert answers[1:] == [3, 2]


@pytest.mark.usefixtures("without_live_fits")
def test_a_run_ends_safely_if_its_window_dies(until, workers, tmp_path, endless_plan):
    database = tmp_path / "run.db"
    workers.bench.submit(bench.start, endless_plan, tmp_path, database)
    until(lambda: state_of(database) == ("running", "on"))
    workers.bench.finish()  # The process sees its input close, and nothing else.
    assert state_of(database) == ("stopped", "off")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_sigterm_goes_through_the_safe_shutdown(until, tmp_path, endless_plan):
    script = (
        "import sys; from pathlib import Path; from ivtlab.gui import demo, launch;"
        "demo.SPEED, demo.example_plan = 1, lambda: sys.argv[1];"
        "sys.exit(launch.launch(demo_folder=Path.cwd()))"
    )
    environment = os.environ | {"HOME": str(tmp_path), "XDG_CONFIG_HOME": str(tmp_path)}
    command = [sys.executable, "-c", script, endless_plan]
    database = tmp_path / "demo.db"
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as process:
        try:
            until(lambda: process.poll() is not None or state_of(database) == ("running", "on"))
        finally:
            process.terminate()
    assert process.returncode == 128 + signal.SIGTERM
    assert state_of(database) == ("stopped", "off")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(("platform", "words"), [("", "no display"), ("absent", '"absent"')])
def test_without_a_display_the_command_says_so_in_one_line(cli, monkeypatch, platform, words):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    [line] = cli("gui", status=1).output.splitlines()
    assert words in line


def test_the_procedure_runs_in_pymeasures_window(qtbot, until, tmp_path, monkeypatch, plan):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ivtlab.procedures.procedure.LiveAnalysis", lambda *_: None)
    Path("plan.toml").write_text(plan(300), encoding="utf-8")
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "managed_window.py"))
    window = example["DiodeWindow"]()
    qtbot.addWidget(window)
    ended = []
    for news in (window.manager.finished, window.manager.failed):
        news.connect(ended.append)
    window.queue_button.click()
    until(lambda: ended)
    assert state_of(tmp_path / "sample.db") == ("finished", "off")
    with closing(sqlite3.connect("sample.db")) as file:
        query = "SELECT current FROM points JOIN curves ON id = curve_id WHERE status != 'check'"
        stored = [current for (current,) in file.execute(query)]
    assert ended[0].results.data["Current (A)"].tolist() == pytest.approx(stored)


@pytest.mark.parametrize(("writes", "label"), [(True, "Thinking"), (False, "Saving")])
def test_closing_waits_for_a_job_that_writes_whatever_its_label(student, window, writes, label):
    window.workers.jobs.submit(int, label=label, writes=writes)
    window.close()
    assert window.isVisible() == writes
    student.until(lambda: not window.isVisible() and window.workers.jobs.idle)
