"""C–V sweeps are kept with a run, and every analysis after their import has them."""

import json
import sqlite3
import threading
from contextlib import closing

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import ivtlab
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.pipeline.analyses import load_analysis, newest_analysis
from ivtlab.pipeline.comparison import analyses_of
from ivtlab.pipeline.corrections.history import live_analysis, run_settings
from ivtlab.pipeline.freshness import is_current
from ivtlab.pipeline.live.worker import follow
from ivtlab.storage.locking import RunLock
from ivtlab.storage.store import Store
from tests.pipeline.cv_files import DOPING, sweep_of, write_open, write_sweep


@pytest.fixture
def file(tmp_path):
    return write_sweep(tmp_path / "cv.csv")


@pytest.fixture
def add(cli, database):
    """Import C–V files, and return all that was said, as one line."""
    return lambda *words, status=0: " ".join(
        cli("import", *words, "--cv", "--db", database, status=status).output.split()
    )


@pytest.fixture
def fits(cli, database):
    """The values of each C–V fit of a new analysis."""
    return lambda: [
        {name: each["value"] for name, each in fit["parameters"].items()}
        for fit in json.loads(cli("analyze", database, "--json").stdout)["cv"]
    ]


def query(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(sql).fetchall()


def statuses(path):
    return [status for (status,) in query(path, "SELECT sweep_status FROM cv_sweeps")]


def test_the_points_are_kept_as_read_and_can_never_change(cli, add, database, file, tmp_path):
    said = add(file, "--stray", "1pF")
    assert "1 C–V sweep (cv1) added" in said
    assert "ivtlab analyze" in said
    assert "cv1: cv.csv, 300 K, 1 MHz, stray 1 pF" in cli("list", database).stdout
    cli("backup", database, tmp_path / "copy.db")
    cli("export", database, "-o", tmp_path / "all.xlsx")
    sheet = CalamineWorkbook.from_path(tmp_path / "all.xlsx").get_sheet_by_name("C-V points")
    sql = "SELECT voltage_V, capacitance_F FROM cv_points"
    for points in (query(tmp_path / "copy.db", sql), [row[3:5] for row in sheet.to_python()[1:]]):
        np.testing.assert_allclose(np.transpose(points), sweep_of(), rtol=1e-6)
    assert len(ivtlab.read(tmp_path / "all.xlsx")) == 2
    for table, change in (("points", "voltage = 0"), ("sweeps", "temperature = 1")):
        for sql in (f"UPDATE capacitance_{table} SET {change}", f"DELETE FROM capacitance_{table}"):
            with pytest.raises(sqlite3.IntegrityError, match="never"):
                query(database, sql)


def test_the_workbook_gives_its_sweeps_back_also_per_area(cli, add, database, file, tmp_path):
    add(file, write_sweep(tmp_path / "density.csv", unit=" (pF/cm2)"))
    cli("export", database, "-o", tmp_path / "all.xlsx")
    with pytest.warns(UserWarning, match="per area"):
        sweeps = ivtlab.read_cv(tmp_path / "all.xlsx")
    assert [sweep.per_area for sweep in sweeps] == [False, True]
    for sweep in sweeps:
        np.testing.assert_allclose(sweep.capacitance, sweep_of()[1], rtol=1e-6)


def test_an_import_says_how_to_give_the_temperature_and_how_to_go_back(add, tmp_path):
    file = write_sweep(tmp_path / "cv.csv", top="")
    first, second = add(file), add(file, "--temperature", "300K")
    assert "--temperature" in first and "--exclude cv1" in first
    assert "with the earlier flags" in second and "--exclude" not in second


def test_a_repeat_adds_nothing_and_another_reading_replaces(add, fits, database, tmp_path):
    file = write_sweep(tmp_path / "cv.csv", stray=10e-12)
    add(file)
    assert "In the run already" in add(file, file)
    assert fits()[0]["doping"] > 1.1 * DOPING
    lifted = write_open(tmp_path / "open.csv", 10)
    assert "Replaced by this import: 1 C–V sweep (cv1)" in add(file, lifted, "--open", lifted)
    (fit,) = fits()
    assert fit["doping"] == pytest.approx(DOPING, rel=0.02)
    assert fit["barrier_height"] == pytest.approx(0.823, abs=0.01)
    for flags in (
        ("--window", "-2V:0V"),
        ("--temperature", "250K"),
        ("--capacitance-unit", "nF"),
        (),
    ):
        add(file, *flags)
    assert statuses(database) == ["replaced"] * 5 + ["used"]
    assert query(database, "SELECT open_file FROM cv_sweeps WHERE sweep = 2") == [("open.csv",)]
    with Store(database) as store:
        assert [[each.id for each in load_analysis(store, n).cv_sweeps] for n in (1, 2)] == [
            [1],
            [2],
        ]
    assert "Still used" in add(write_sweep(file, barrier=0.9))


def test_a_sweep_is_left_out_and_taken_back_by_corrections(cli, add, fits, database, file):
    add(file, write_sweep(file.with_name("wrong.csv"), barrier=0.6))
    assert "1 C–V sweep (cv2) excluded" in cli("edit", database, "--exclude", "wrong.csv").stdout
    assert (len(fits()), statuses(database)) == (1, ["used", "excluded"])
    assert len(ivtlab.open_run(database).cv_sweeps) == 1
    assert "--include cv2" in add(file.with_name("wrong.csv"))
    assert "cv1, cv2" in cli("edit", database, "--exclude", "cv7", status=1).stderr
    cli("edit", database, "--exclude", "cv1:cv2", "--include", "cv2")
    assert [fit["barrier_height"] for fit in fits()] == [pytest.approx(0.6, abs=0.01)]
    cli("edit", database, "--exclude", "cv")
    assert fits() == []
    cli("edit", database, "--undo", "exclude")
    assert (len(fits()), statuses(database)) == (2, ["used", "used"])


def test_a_correction_of_the_area_reaches_a_capacitance_but_no_density(
    cli, add, fits, database, file
):
    density = write_sweep(file.with_name("density.csv"), unit=" (pF/mm2)")
    add(file, density)
    cli("edit", database, "--area", "2mm2")
    assert [fit["doping"] for fit in fits()] == pytest.approx([DOPING / 4, DOPING], rel=0.02)


def test_a_run_of_current_densities_lends_no_area(cli, write_curves, file, tmp_path):
    curve, database = write_curves(tmp_path, [300]) / "300K.csv", tmp_path / "b.db"
    curve.write_text(curve.read_text().replace("Current (A)", "J (A/cm2)"))
    cli("import", curve, "--db", database, "--material", "n-Si")
    cli("import", file, "--cv", "--db", database)
    assert ivtlab.open_run(database).analyze().cv_fits[0].doping is None
    cli("import", file, "--cv", "--db", database, "--area", "1mm2")
    (fit,) = ivtlab.open_run(database).analyze().cv_fits
    assert fit.doping.value == pytest.approx(DOPING, rel=0.02)


def test_an_import_outdates_the_stored_analysis(cli, add, database, file):
    cli("analyze", database)
    known = {}
    analyses_of([(database, 1)], known=known)
    add(file)
    with Store(database) as store:
        assert not is_current(store, store.analyses.get(1))
        assert load_analysis(store, 1).cv_fits == []
        assert len(newest_analysis(store).cv_fits) == 1
    assert analyses_of([(database, 1)], known=known)[0][1].cv_fits


def test_a_run_that_is_being_measured_takes_sweeps_into_its_live_analysis(add, database, file):
    with Store(database, "write") as store:
        store.connection.write("UPDATE runs SET kind = 'measured', status = 'running'")
        run, lock, ended = store.runs.get(), RunLock(database, 1), threading.Event()
        live = store.analyses.get(live_analysis(store, 1, run_settings(store, run)))
        add(file)
        ended.set()
        follow(store, live, ended)
        lock.release()
        assert store.runs.get() == run
        assert is_current(store, store.analyses.get(live.id))
        assert len(load_analysis(store, live.id).cv_fits) == 1


def test_what_is_refused_stores_nothing(cli, add, database, file, tmp_path):
    (tmp_path / "bad.csv").write_text("Voltage (V),Cp (pF)\n")
    others = [write_sweep(tmp_path / f"{name}.csv", f"Sample: {name}\n") for name in ("A1", "B2")]
    before = database.read_bytes()
    for words, advice in (
        ((file, tmp_path / "bad.csv"), "--skip-bad"),
        ((file, "--run", 7), "no run 7"),
        ((file, "--area", "2mm2"), "ivtlab edit"),
        ((file, "--open", file), "name the diode's"),
        (others, "2 diodes (A1, B2)"),
    ):
        assert advice in add(*words, status=1)
    assert "add --cv" in cli("import", file, "--db", database, "--stray", "1pF", status=1).stderr
    assert database.read_bytes() == before
    cli("edit", database, "--name", "wafer B2")
    assert "only the sweeps of B2" in add(*others)
    cli("import", tmp_path / "diode", "--db", database)
    assert "--run N" in add(file, status=1)
    stating = write_sweep(tmp_path / "big.csv", "Area: 4 mm2\n")
    assert "states an area of 0.04 cm²" in add(stating, "--run", 1)


def test_python_and_the_commands_conclude_alike(cli, write_curves, tmp_path):
    folder, database = write_curves(tmp_path / "diode", range(200, 361, 40)), tmp_path / "b.db"
    file = write_sweep(tmp_path / "cv.csv", stray=1e-12)
    cli("import", folder, "--db", database, "--area", "1mm2", "--material", "n-Si")
    cli("import", file, "--cv", "--db", database, "--stray", "1pF")
    stored = ivtlab.open_run(database).analyze(rivals="uniform")
    loose = ivtlab.analyze(
        stored.curves, stored.device, cv=ivtlab.read_cv(file), stray=1e-12, rivals="uniform"
    )
    assert stored.conclusion.cv
    assert loose.conclusion == stored.conclusion
    two = [CVSweep(*sweep_of(), diode=name) for name in "AB"]
    with pytest.raises(ivtlab.IvtlabError, match="2 diodes"):
        ivtlab.analyze(stored.curves, cv=two)
