"""The user's controls, resuming, and a database that fails."""

import multiprocessing
import random
import sqlite3
from collections import namedtuple
from contextlib import closing
from pathlib import Path

import pytest
import pyvisa
from pymeasure.experiment import Procedure, Results, Worker

from ivtlab.core.errors import InputError, InstrumentError, PlanError, StorageError
from ivtlab.instruments.claims import lock_folder
from ivtlab.procedures.bench.checking import check_plan
from ivtlab.procedures.procedure import IVTProcedure
from ivtlab.procedures.runner import AWAITING_CONFIRMATION, PAUSED, Runner, is_being_measured
from ivtlab.storage.store import Store
from ivtlab.storage.watching import RunWatcher

TWO = {"points": ["295 K", "296 K"]}
REVERSE = {"stop": "-2 V", "step": "1 V", "compliance": "1 mA"}
CURVES = "SELECT setpoint, status, (SELECT count(*) FROM points WHERE curve_id = id) FROM curves"


def phase(lab):
    return lab.rows("SELECT phase, setpoint, output FROM progress")[0]


def test_check_leaves_the_output_off_and_the_controller_alone(lab, monkeypatch):
    bench = lab.bench()
    monkeypatch.setattr("ivtlab.procedures.bench.checking.simulate", lambda *_: bench)
    found = check_plan(lab.plan(reverse=REVERSE, probe={}))
    assert "MODEL 2400" in found.identities["smu"]
    assert "MODEL336" in found.identities["controller"]
    assert not any(":OUTP ON" in message for _, message in bench.transcript)
    assert all("?" in message for role, message in bench.transcript if role == "controller")


@pytest.mark.parametrize("instrument", ["smu", "controller"])
def test_an_absent_instrument_or_a_bad_plan_leaves_no_database(lab, instrument):
    bench = lab.bench(faults=[{"kind": "dead link", "instrument": instrument}])
    with pytest.raises(InstrumentError, match=f"No instrument answers.*bench.{instrument}"):
        lab.runner(bench)
    with pytest.raises(PlanError):
        lab.runner(forward={"nplc": 99})
    assert list(lab.database.parent.iterdir()) == []
    assert bench.cryostat.heater_range


def test_a_refused_plan_leaves_the_rear_terminals_selected(lab):
    bench = lab.bench()
    bench.smu.settings["ROUT:TERM"] = "REAR"
    with pytest.raises(PlanError):
        lab.runner(bench, forward={"nplc": 99})
    assert bench.smu.settings["ROUT:TERM"] == "REAR"


def test_an_instrument_in_use_by_another_ivtlab_is_left_alone(lab, monkeypatch, tmp_path):
    bench = lab.bench()
    monkeypatch.setattr("ivtlab.instruments.claims.lock_folder", lambda: tmp_path)
    manager = pyvisa.ResourceManager(bench.library)
    monkeypatch.setattr("pyvisa.ResourceManager", lambda _: manager)
    plan = lab.plan(bench={"simulate": None, "smu": "GPIB0::24::INSTR", "controller": "none"})
    runner = Runner(plan, lab.database, live=False)
    sent = len(bench.transcript)
    with pytest.raises(InstrumentError, match="Another ivtlab is using"):
        check_plan(plan)
    assert len(bench.transcript) == sent
    assert lab.finish(runner).status == "finished"
    assert check_plan(plan).warnings == ()


def test_users_with_different_temporary_folders_share_their_locks(monkeypatch, tmp_path):
    usual = lock_folder()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert lock_folder() == usual
    assert usual.stat().st_mode & 0o222 == 0o222


def test_a_run_that_the_first_release_left_unfinished_resumes(lab):
    dump = Path(__file__).parents[1] / "storage" / "format_1.sql"
    with closing(sqlite3.connect(lab.database)) as old, old:
        old.executescript(dump.read_text(encoding="utf-8"))
        old.execute("UPDATE runs SET status = 'running', ended_at = NULL")
        old.execute(
            "UPDATE curves SET status = 'measuring' WHERE id = (SELECT max(id) FROM curves)"
        )
    before = lab.rows("SELECT curve_id, position, voltage, current FROM points")
    count = len(lab.rows(CURVES))
    assert lab.finish(Runner.resume(lab.database, live=False)).status == "finished"
    assert lab.column("SELECT status FROM curves")[count - 1 :] == ["partial", "complete"]
    assert (
        lab.rows("SELECT curve_id, position, voltage, current FROM points")[: len(before)] == before
    )


def test_shutdown_asks_nothing_before_the_output_is_off(lab):
    runner = lab.runner()
    transcript = runner.simulated.transcript
    lab.at_point(runner, 2, lambda: (transcript.clear(), runner.stop()))
    assert lab.finish(runner).status == "stopped"
    sent = [message for _, message in transcript]
    assert not any("?" in message for message in sent[: sent.index(":OUTP OFF")])
    assert ":OUTP?" in sent and "RANGE? 1" in sent


def test_a_dead_source_does_not_keep_the_heater_on(lab):
    runner = lab.runner()
    lab.at_point(runner, 2, lambda: runner.simulated.inject("dead link", instrument="smu"))
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe) == ("failed", False)
    assert "OUTPUT MAY STILL BE ON" in outcome.problems[-1]
    assert not runner.simulated.cryostat.heater_range
    assert phase(lab) == ("failed", 295, "unknown")
    assert lab.events() == ["retry"] * 4 + ["upset"] + ["shutdown"] * 2 + ["failed", "advice"]
    with pytest.raises(InstrumentError, match="MAY STILL BE ON"):
        Runner.resume(lab.database, simulated=runner.simulated)


def test_a_mistake_in_the_program_ends_the_run_safely(lab):
    runner = lab.runner()
    lab.at_point(runner, 2, lambda: 1 / 0)
    assert "ZeroDivisionError" in lab.finish(runner).message
    assert not runner.simulated.smu.drive().on


def test_a_pause_ends_the_sweep_and_holds_with_the_output_off(lab):
    runner = lab.runner(temperature=TWO)
    lab.at_point(runner, 1, runner.pause)
    runner.start()
    lab.until(lambda: phase(lab)[0] == PAUSED)
    assert lab.rows(CURVES) == [(295, "complete", 3)]
    assert not runner.simulated.smu.drive().on
    assert (runner.simulated.cryostat.target, runner.wait(0.1)) == (295, None)
    runner.proceed()
    assert runner.wait().status == "finished"
    assert lab.rows(CURVES) == [(295, "complete", 3), (296, "complete", 3)]


@pytest.mark.parametrize("request_name", ["skip", "stop"])
def test_what_was_skipped_or_stopped_is_kept_and_measured_on_resume(lab, request_name):
    runner = lab.runner(temperature=TWO)
    lab.at_point(runner, 2, getattr(runner, request_name))
    assert (
        lab.finish(runner).message
        == {"skip": "It skipped 295 K, as asked.", "stop": ""}[request_name]
    )
    assert lab.finish(Runner.resume(lab.database, live=False)).status == "finished"
    assert sorted(lab.rows(CURVES)) == [
        (295, "complete", 3),
        (295, "partial", 2),
        (296, "complete", 3),
    ]
    times = lab.column("SELECT time FROM temperatures")
    assert times == sorted(times)
    with pytest.raises(StorageError, match="nothing to resume"):
        Runner.resume(lab.database)


def test_a_manual_stage_waits_for_each_temperature(lab):
    runner = lab.runner(bench={"controller": "manual"}, temperature=TWO)
    runner.confirm(100.0)
    runner.start()
    for setpoint, answer in ((295, None), (296, 297.5)):
        lab.until(lambda at=setpoint: phase(lab) == (AWAITING_CONFIRMATION, at, "off"))
        with pytest.raises(InputError, match="kelvin"):
            runner.confirm(-40)
        runner.confirm(answer)
    assert runner.wait().status == "finished"
    assert lab.rows("SELECT setpoint, temperature FROM curves") == [(295, 295), (296, 297.5)]
    assert lab.column("SELECT role FROM instruments") == ["smu"]


def test_a_run_has_one_writer_and_any_number_of_readers(lab):
    runner = lab.runner(bench={"controller": "manual"})
    runner.start()
    assert is_being_measured(lab.database, runner.run_id)
    with pytest.raises(StorageError, match="being measured already"):
        Runner.resume(lab.database)
    assert lab.run().status == "finished"
    runner.stop()
    assert runner.wait().status == "stopped"
    assert not is_being_measured(lab.database, runner.run_id)
    assert [path.name for path in lab.database.parent.iterdir()] == ["lab.db"]


def test_a_resume_finds_the_bench_file_and_the_rear_terminals(lab, tmp_path, monkeypatch):
    (tmp_path / "plans").mkdir()
    (tmp_path / "plans" / "mine.yaml").write_text("like: mo-si\nsmu: {model: 2450}", "utf-8")
    monkeypatch.chdir(tmp_path)
    bench = lab.bench("mine.yaml", folder=Path("plans"))
    bench.smu.settings["ROUT:TERM"] = "REAR"
    plan = lab.plan(bench={"simulate": "mine.yaml"})
    runner = Runner(plan, lab.database, live=False, folder=Path("plans"), simulated=bench)
    runner.stop()
    lab.finish(runner)
    monkeypatch.chdir(tmp_path / "plans")
    resumed = Runner.resume(lab.database, live=False)
    assert lab.finish(resumed).status == "finished"
    assert (resumed.simulated.config.smu.model, lab.events()) == ("2450", ["resumed"])
    assert resumed.simulated.smu.settings["ROUT:TERM"] == "REAR"


def test_a_full_disk_ends_the_run_safely(lab):
    runner = lab.runner(forward={"step": "0.1 mV"})

    def fill():
        runner.procedure._journal.store.connection.rows("PRAGMA max_page_count = 1")

    lab.at_point(runner, 1, fill)
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe) == ("failed", True)
    assert "disk is full" in outcome.message
    assert lab.column("SELECT status FROM curves") == ["partial"]


def test_a_locked_database_ends_the_run_safely(lab, monkeypatch):
    monkeypatch.setattr("ivtlab.storage.connection.LOCK_TIMEOUT", 0.05)
    runner = lab.runner()
    with closing(sqlite3.connect(lab.database, check_same_thread=False)) as other:
        lab.at_point(runner, 2, lambda: other.execute("BEGIN EXCLUSIVE"))
        outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe) == ("failed", True)
    assert "locked by another program" in outcome.message
    assert not runner.simulated.smu.drive().on
    with Store(lab.database) as store:
        update = RunWatcher(store, 1).poll()
    assert (update.interrupted, update.progress.output) == (True, "unknown")
    assert lab.finish(Runner.resume(lab.database, live=False)).status == "finished"


@pytest.mark.parametrize(
    ("kind", "options", "warned"),
    [
        ("ext4", "rw", False),
        ("nfs4", "rw", True),
        ("fuse.sshfs", "", True),
        ("NTFS", "remote", True),
    ],
)
def test_a_network_drive_gets_a_warning(lab, monkeypatch, kind, options, warned):
    mount = namedtuple("mount", "mountpoint fstype opts")
    folder = lab.database.resolve().parent
    mounts = [mount(folder.anchor, "cifs", ""), mount(str(folder), kind, options)]
    monkeypatch.setattr("psutil.disk_partitions", lambda _: mounts)
    lab.run()
    assert lab.events() == ["network drive"] * warned


@pytest.mark.parametrize("sound", [True, False])
def test_the_procedure_runs_in_a_pymeasure_worker(lab, tmp_path, sound):
    (tmp_path / "plan.toml").write_text(lab.plan(temperature=TWO) if sound else "[oops", "utf-8")
    procedure = IVTProcedure()
    procedure.set_parameters({"plan_file": tmp_path / "plan.toml", "database": lab.database})
    procedure.live = False
    results = Results(procedure, str(tmp_path / "results.csv"))
    worker = Worker(results)
    worker.run()
    reports = list(iter(worker.monitor_queue.get, None))
    if sound:
        assert procedure.status == Procedure.FINISHED
        assert [value for topic, value in reports if topic == "progress"] == [0, 50, 100]
        assert list(results.data["Current (A)"]) == pytest.approx(
            lab.column("SELECT current FROM points")
        )
        assert lab.column("SELECT status FROM runs") == ["finished"]
    else:
        assert (procedure.status, procedure.outcome.status) == (Procedure.FAILED, "failed")


RESUME = """
from ivtlab.procedures.runner import Runner
runner = Runner.resume(database, live=False)
# The run cannot outpace the test, however loaded the computer: each point needs a permit.
runner.procedure.emit = lambda topic, record: topic == "results" and (
    pipe.send(record["Current (A)"]), permits.pop() or pipe.recv()
)
pipe.send(None)
runner.start()
runner.wait()
"""


def test_twenty_kills_each_followed_by_a_resume(lab):
    methods = multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if "forkserver" in methods else "spawn")
    context.set_forkserver_preload(["tests.procedures.preloaded"])
    grid = {
        "points": [f"{295 + step / 4} K" for step in range(24)],
        "band": "1 K",
        "drift": "9 K/min",
    }
    runner = lab.runner(temperature=grid, forward={"step": "50 mV"}, reverse=REVERSE)
    runner.stop()
    lab.finish(runner)
    chance, acknowledged = random.Random(5), []
    for _ in range(20):
        ours, theirs = context.Pipe()
        points = chance.randrange(8)
        names = {"database": lab.database, "pipe": theirs, "permits": [False, *[True] * points]}
        process = context.Process(target=exec, args=(RESUME, names))
        process.start()
        theirs.close()
        acknowledged += [ours.recv() for _ in range(1 + points)][1:]
        process.join(chance.uniform(0, 0.005))
        process.kill()
        process.join()
        assert lab.column("SELECT status FROM runs") == ["running"]
        assert not is_being_measured(lab.database, 1)
    assert lab.finish(Runner.resume(lab.database, live=False)).status == "finished"
    assert lab.rows("PRAGMA integrity_check") == [("ok",)]
    assert lab.rows("PRAGMA foreign_key_check") == []
    sql = "SELECT step, branch, count(*) FROM curves JOIN points ON curve_id = id "
    assert lab.rows(sql + "WHERE status = 'complete' GROUP BY id ORDER BY step, branch") == [
        (step, *curve) for step in range(24) for curve in (("forward", 5), ("reverse", 3))
    ]
    assert set(lab.column("SELECT status FROM curves")) == {"complete", "partial"}
    assert set(acknowledged) <= set(lab.column("SELECT current FROM points"))
