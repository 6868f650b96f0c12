"""Measure, fit live, store and analyse again, through the commands."""

import csv
import json
import signal
import sqlite3
from contextlib import closing

import pytest

from ivtlab.storage.store import Store

SIC = ("--area", "1.2566e-3cm2", "--richardson", "146")
THREE = ("--method", "lee", "--method", "gromov", "--method", "mabc")


def query(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(sql).fetchall()


def test_demo_prints_every_temperature(demo):
    rows = [line.split() for line in demo.stdout.splitlines() if line.endswith("  ok")]
    assert [round(float(row[0])) for row in rows] == list(range(130, 331, 10))


@pytest.mark.parametrize("method", ["gromov", "mabc"])
def test_demo_finds_the_simulated_truth(demo_database, method):
    sql = "SELECT setpoint_K, ideality, barrier_height_eV, status FROM fit_results WHERE method = "
    rows = query(demo_database, sql + repr(method))
    assert len(rows) == 21
    for kelvin, ideality, barrier, status in rows:
        assert status == "ok"
        assert ideality == pytest.approx(1 + 35 / kelvin, rel=0.02)
        assert barrier == pytest.approx(0.75 - 7.021e-4 * kelvin**2 / (kelvin + 1108), abs=0.010)


def test_analyze_reproduces_the_live_results_exactly(cli, demo_database):
    again = json.loads(cli("analyze", demo_database, "--json").stdout)
    with Store(demo_database) as store:
        live, offline = store.analyses.of_run(1)
        assert again["fits"] == [fit.result.to_dict() for fit in store.analyses.fits(live.id)]
    assert (live.kind, offline.kind) == ("live", "offline")
    assert again["surfaces"] == live.surfaces
    assert again["temperature"] == live.temperature
    assert (again["mechanisms"], again["conclusion"]) == (live.mechanisms, live.conclusion)
    assert {"polynomial", "reverse"} <= set(live.surfaces)


def test_forward_sweeps_end_at_compliance(demo_database):
    sql = "SELECT sum(flags & 1), max(current_A) FROM iv_points WHERE branch = 'forward' "
    for limited, largest in query(demo_database, sql + "GROUP BY curve"):
        assert limited == 1
        assert largest == pytest.approx(0.01, rel=0.01)


def test_export_writes_every_point(cli, demo_database, tmp_path):
    cli("export", demo_database, "--format", "csv", "-o", tmp_path / "points.csv")
    with (tmp_path / "points.csv").open(encoding="utf-8-sig") as file:
        exported = [(float(r["voltage_V"]), float(r["current_A"])) for r in csv.DictReader(file)]
    sql = "SELECT voltage_V, current_A FROM iv_points ORDER BY curve, position"
    assert exported == query(demo_database, sql)


def test_list_shows_the_run(cli, demo_database):
    row = cli("list", demo_database).stdout.splitlines()[1]
    assert all(word in row for word in ("Mo/n-Si 7", "finished", "42", "130-330"))


def test_three_methods_on_a_real_curve(cli, data):
    file = data / "sic-pt-schottky" / "300K.csv"
    fits = json.loads(cli("fit", file, *SIC, *THREE, "--window", "0.75V:1.02V", "--json").stdout)
    assert len(fits) == 3
    for fit in fits:
        assert 0.99 < fit["parameters"]["ideality"]["value"] < 1.04
        assert 1.38 < fit["parameters"]["barrier_height"]["value"] < 1.42


def test_a_real_folder_is_imported_and_analysed(cli, data, tmp_path):
    cli("import", data / "sic-pt-schottky", "--db", tmp_path / "sic.db", *SIC)
    flags = (*THREE, "--rival", "uniform", "--json")
    fits = json.loads(cli("analyze", tmp_path / "sic.db", *flags).stdout)["fits"]
    assert len(fits) == 17 * 3
    assert all("barrier_height" in fit["parameters"] for fit in fits if fit["temperature"] > 200)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("analize", "a.db"), 2, "Did you mean 'analyze'"),
        (("analyse", "absent.db"), 1, "no database at absent.db"),
        (("fit", "a.csv", "--area", "1mm2", "--diameter", "1mm"), 2, "not both"),
        (("fit", "a.csv", "--rival", "gausian"), 1, "Did you mean 'gaussian'"),
        (("fit", "a.csv", "--fix-rival", "sigma"), 2, "sigma=VALUE"),
        (("export", "a.db", "-o", "a.dat"), 2, "--format"),
        (("export", "a.db", "--format", "xlsx", "-o", "a.csv"), 1, "what its name says"),
        (("analyze", "absent.db"), 1, "no database at absent.db"),
        (("fit", "a.csv", "--temperature", "300"), 2, "has no unit"),
        (("fit", "a.csv", "--method", "gromow"), 1, "Did you mean 'gromov'"),
        (("fit", "a.csv", "--window", "0.2V"), 2, "LOW:HIGH"),
        (("fit", "a.csv", "--material", "cheese"), 1, "n-4H-SiC"),
    ],
)
def test_a_mistake_gets_one_line(cli, arguments, status, words):
    result = cli(*arguments, status=status)
    assert result.stdout == ""
    assert words in result.stderr
    assert len(result.stderr.splitlines()) == 1


@pytest.mark.parametrize(
    ("folder", "flags", "fitted"),
    [("ihp-junctions", (), 12), ("sky130-diodes", ("--temperature", "300K"), 3)],
)
def test_several_diodes_in_one_run_are_doubted(cli, data, tmp_path, folder, flags, fitted):
    cli("import", data / folder, "--db", tmp_path / "a.db", "--junction", "pn", *flags)
    found = json.loads(cli("analyze", tmp_path / "a.db", "--json").stdout)
    fitted_ones = [fit for fit in found["fits"] if fit["status"] != "failed"]
    assert sum("ideality" not in fit["doubtful"] for fit in fitted_ones) == fitted
    assert "several diodes" in found["temperature"]["messages"][0]
    assert found["temperature"]["rectification"]["status"] != "ok"


def test_ctrl_c_that_compiled_code_disguises_is_an_abort(cli, monkeypatch):
    def interrupted(*_):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise SystemError("returned a result with an exception set") from None

    monkeypatch.setattr("ivtlab.analysis.curve.study.study", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert "Aborted" in cli("study", status=1).stderr
    finally:
        signal.signal(signal.SIGINT, before)


def test_the_exercise_can_be_tried_on_the_plan_that_init_writes(cli, tmp_path):
    cli("init", tmp_path / "plan.toml")
    assert "has passed" in cli("check", tmp_path / "plan.toml", "--exercise", "--yes").stderr
