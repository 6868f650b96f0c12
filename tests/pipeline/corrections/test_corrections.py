"""Corrections are part of a run: every later analysis, report and export honours them."""

import csv
import json
import math
import sqlite3
import warnings
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import ivtlab
from ivtlab.gui.tasks import stored
from ivtlab.pipeline.corrections.history import live_analysis
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.storage.store import Store

KT_LN_2 = 8.617333e-5 * 300 * math.log(2)
"""What doubling the area adds to the barrier at 300 K [eV]."""


@pytest.fixture
def fits(cli, database):
    def analyse(*flags):
        found = json.loads(cli("analyze", database, "--json", *flags).stdout)["fits"]
        return {round(fit["temperature"]): fit for fit in found}

    return analyse


def barrier(fit):
    return fit["parameters"]["barrier_height"]["value"]


def query(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(sql).fetchall()


def exported(cli, database, *flags):
    path = database.with_name("out.csv")
    cli("export", database, "-o", path, "--force", *flags)
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def test_an_area_lasts_where_a_flag_does_not_and_can_be_undone(cli, database, fits):
    first = barrier(fits()[300])
    assert barrier(fits("--area", "2mm2")[300]) == pytest.approx(first + KT_LN_2)
    assert "area 0.02 cm²" in cli("analyze", database).stderr
    assert barrier(fits()[300]) == first
    cli("edit", database, "--area", "2mm2")
    assert query(database, "SELECT area_cm2 FROM run_summary") == [(0.02,)]
    assert f"{first + KT_LN_2:.3f}"[:4] in cli("list", database).stdout
    assert barrier(fits()[300]) == barrier(fits()[300]) == pytest.approx(first + KT_LN_2)
    cli("edit", database, "--diameter", "1mm")
    cli("edit", database, "--undo", "area")
    assert barrier(fits()[300]) == first
    history = query(database, "SELECT field, previous, value FROM corrections")
    assert [float(value) for _, _, value in history] == pytest.approx([0.02, math.pi / 400, 0.01])
    assert len(cli("edit", database).stdout.splitlines()) == 4


def test_a_material_brings_its_own_richardson_constant(cli, database):
    sql = "SELECT richardson_A_per_cm2_K2 FROM run_summary"
    cli("edit", database, "--material", "p-Si")
    assert query(database, sql) == [(32,)]
    cli("edit", database, "--undo", "material")
    assert query(database, sql) == [(112,)]


def test_reports_and_exports_honour_an_exclusion_unasked(cli, database, fits, undrawn):
    fits("--method", "lee")
    cli("edit", database, "--exclude", "86.85C", "--note", "probe <slipped>")
    results = exported(cli, database, "--results")
    assert [(row["temperature_K"], row["method"]) for row in results] == [("300.0", "lee")]
    flags = {(row["temperature_K"], row["flags"]) for row in exported(cli, database)}
    assert flags == {("300.0", ""), ("360.0", "excluded")}
    cli("report", database)
    page = database.with_name("a-run1.html").read_text(encoding="utf-8")
    assert "We excluded 1 curve (360 K forward)" in page
    assert "probe &lt;slipped&gt;" in page
    assert len(exported(cli, database, "--results", "--analysis", 1)) == 2
    cli("report", database, "--analysis", 1)
    assert "corrected since" in database.with_name("a-run1-analysis1.html").read_text("utf-8")
    cli("edit", database, "--include", "360K.csv")
    assert set(fits()) == {300, 360}


def test_fit_ranges_in_volts_and_in_amperes(cli, database, fits):
    automatic = fits()
    cli("edit", database, "--window", "300K=0.2V:0.35V", "--window", "1uA:1mA")
    found = fits()
    assert 0.2 <= found[300]["window"]["v_min"] < found[300]["window"]["v_max"] <= 0.35
    assert 1e-6 <= found[360]["window"]["i_min"] < found[360]["window"]["i_max"] <= 1e-3
    cli("edit", database, "--window", "curve1=100nA:10uA", "--window", "auto")
    found = fits()
    assert 1e-7 <= found[300]["window"]["i_min"] < found[300]["window"]["i_max"] <= 1e-5
    assert found[360] == automatic[360]
    cli("edit", database, "--undo", "window")
    assert fits() == automatic


def test_a_hidden_run_is_not_listed_and_not_the_default(cli, database, write_curves):
    cli("import", write_curves(database.parent / "botched", [250]), "--db", database)
    cli("edit", database, "--hide")
    assert "botched" not in cli("list", database).stdout
    assert "botched" in cli("list", database, "--all").stdout
    assert json.loads(cli("analyze", database, "--json").stdout)["run"] == 1
    cli("edit", database, "--unhide", "--name", "saved")
    assert query(database, "SELECT sample, hidden FROM run_summary") == [("diode", 0), ("saved", 0)]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--exclude", "330K"), "300 to 360 K"),
        (("--exclude", "360"), "with its unit"),
        (("--exclude", "300K", "--exclude", "360K"), "every curve"),
        (("--window", "300K=5V:6V"), "fewer than two points"),
        (("--undo", "aera"), "Did you mean 'area'"),
        (("--material", "cheese"), "n-Si"),
        (("--diameter", "-1mm"), "positive"),
        (("--keep-from", 9), "no analysis 9"),
    ],
)
def test_a_refused_edit_changes_nothing(cli, database, flags, words):
    assert words in cli("edit", database, "--name", "new", *flags, status=1).stderr
    assert query(database, "SELECT sample FROM runs") == [("diode",)]
    assert query(database, "SELECT * FROM corrections") == []


def test_what_the_gui_saves_is_honoured_by_the_commands(cli, database, fits, monkeypatch):
    monkeypatch.setattr(stored, "report_progress", None)
    plain = stored.open_run(database, None, None).settings
    by_hand = {"windows": {1: (0.2, 0.35)}, "excluded_curves": (2,), "excluded_points": {1: (20,)}}
    saved, _ = stored.save(database, 1, replace(plain, **by_hand), 0, frozenset())
    assert list(fits().values()) == [fit.to_dict() for _, fit in saved.results.fits]
    cli("edit", database, "--include", "360K")
    opened = stored.open_run(database, None, None)
    assert (opened.results, opened.settings.excluded_curves) == (None, ())
    (last,) = query(database, "SELECT max(id) FROM corrections")[0]
    stored.save(database, 1, plain, last, frozenset())
    assert stored.open_run(database, None, None).settings == plain


def test_a_resumed_run_gets_a_new_live_analysis_only_after_a_correction(cli, database):
    with Store(database, "write") as store:
        planned = AnalysisSettings(store.runs.get().device, ("lee",))
        first = live_analysis(store, 1, planned)
        cli("edit", database, "--note", "no bearing on the fits")
        assert live_analysis(store, 1, planned) == first
        cli("edit", database, "--area", "2mm2")
        second = store.analyses.get(live_analysis(store, 1, planned))
        assert (second.settings["device"]["area_cm2"], second.settings["methods"]) == (
            0.02,
            ["lee"],
        )
        assert live_analysis(store, 1, planned) == store.analyses.live(1).id == second.id


@pytest.fixture
def released(tmp_path):
    """A database of the first release, whose analysis has a fit range that was set by hand."""
    dump = Path(__file__).parents[2] / "storage" / "format_1.sql"
    with closing(sqlite3.connect(tmp_path / "old.db")) as old, old:
        old.executescript(dump.read_text(encoding="utf-8"))
        window = "json_set(settings, '$.windows', json('{\"1\": [0.15, 0.4]}'))"
        old.execute(f"UPDATE analyses SET kind = 'offline', settings = {window}")
    return tmp_path / "old.db"


def test_a_released_analysis_reports_and_exports_as_it_is(cli, released, tmp_path, undrawn):
    cli("report", released, "-o", tmp_path / "old.html")
    assert "has no conclusion" in (tmp_path / "old.html").read_text(encoding="utf-8")
    for name in ("old.json", "old.xlsx"):
        cli("export", released, "-o", tmp_path / name)
    assert json.loads((tmp_path / "old.json").read_bytes())["conclusion"] is None
    assert query(released, "SELECT count(*) FROM analyses") == [(1,)]


def test_hand_work_in_a_released_analysis_is_not_dropped_silently(cli, released):
    warning = cli("analyze", released).stderr
    assert "set by hand" in warning
    assert "--keep-from 1" in warning
    cli("edit", released, "--keep-from", 1)
    again = cli("analyze", released, "--json")
    assert again.stderr == ""
    assert json.loads(again.stdout)["fits"][0]["window"]["v_min"] >= 0.15


def test_a_backup_holds_what_a_plain_copy_of_a_database_in_use_lacks(cli, write_curves, tmp_path):
    database, plain, backup = (tmp_path / name for name in ("a.db", "plain.db", "backup.db"))
    with Store(database, "create") as measuring:
        cli("import", write_curves(tmp_path / "diode", (300, 360)), "--db", database)
        measuring.runs.log_event(1, 0.0, "info", "note", "committed")
        with measuring.transaction():
            measuring.runs.log_event(1, 0.0, "info", "note", "not committed yet")
            plain.write_bytes(database.read_bytes())
            assert "1 run with 2 curves" in cli("backup", database, backup).stderr
    assert [path.name for path in tmp_path.glob("*backup*")] == ["backup.db"]
    assert query(plain, "SELECT message FROM events") == []
    assert query(backup, "SELECT * FROM iv_points") == query(database, "SELECT * FROM iv_points")
    assert query(backup, "SELECT message FROM events") == [("committed",)]
    for target in (backup, database):
        assert "replaces nothing" in cli("backup", database, target, status=1).stderr


def test_a_backup_does_not_upgrade_the_format(cli, released, tmp_path):
    cli("backup", released, tmp_path / "backup.db")
    for path in (released, tmp_path / "backup.db"):
        assert query(path, "PRAGMA user_version") == [(1,)]


@pytest.mark.parametrize("area", [(), ("--area", "1mm2")])
def test_a_run_of_densities_refuses_another_area(cli, write_curves, tmp_path, area):
    file, database = write_curves(tmp_path, [300]) / "300K.csv", tmp_path / "a.db"
    file.write_text(file.read_text().replace("Current (A)", "J (A/cm2)"))
    cli("import", file, "--db", database, *area)
    for command in ("edit", "analyze"):
        assert "densities" in cli(command, database, "--area", "2mm2", status=1).stderr
    cli("edit", database, "--material", "n-Si")
    for name in ("out.csv", "out.json"):
        cli("export", database, "-o", tmp_path / name)
        with warnings.catch_warnings(action="ignore"):
            (again,) = ivtlab.read(tmp_path / name)
        assert again.per_area == (not area)


def test_curves_are_excluded_by_a_span_of_temperature(cli, database, fits):
    cli("edit", database, "--exclude", "330K:400K")
    assert list(fits()) == [300]
    assert "no curve" in cli("edit", database, "--exclude", "310K:350K", status=1).stderr


@pytest.mark.parametrize(("flag", "value"), [("junction", "pn"), ("area-uncertainty", "5%")])
def test_each_device_flag_is_undone_by_its_name(cli, database, flag, value):
    before = ivtlab.open_run(database).device
    cli("edit", database, f"--{flag}", value, "--doping", "1e16")
    cli("edit", database, "--undo", flag)
    assert ivtlab.open_run(database).device == replace(before, doping_cm3=1e16)


def test_the_methods_say_where_a_fit_range_does_not_apply(cli, write_curves, tmp_path, undrawn):
    folder, path = write_curves(tmp_path / "d", (250, 300, 350)), tmp_path / "a.db"
    cli("import", folder, "--db", path, "--area", "1mm2", "--material", "n-Si")
    cli("edit", path, "--window", "300K=1uA:1mA")
    cli("report", path)
    assert "did not limit" in (tmp_path / "a-run1.html").read_text(encoding="utf-8")


def test_a_report_is_not_written_under_the_name_of_another_format(cli, database):
    target = database.with_name("report.PDF")
    assert "HTML" in cli("report", database, "-o", target, status=1).stderr
    assert not target.exists()


def test_python_takes_a_branch_a_device_and_the_home_folder(database, monkeypatch, undrawn):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(database.parent))
    run = ivtlab.open_run("~/a.db")
    first = run.analyze().fits[0].barrier_height.value
    doubled = run.analyze(device=replace(run.device, area_cm2=0.02))
    assert doubled.fits[0].barrier_height.value == pytest.approx(first + KT_LN_2)
    turned = ivtlab.analyze(ivtlab.read("~/diode"), branch="reverse")
    assert ([curve.branch for curve in turned.curves], turned.fits) == (["reverse"] * 2, [])
    assert doubled.report("~/page.html").exists()
    assert run.backup("~/copy.db") == database.with_name("copy.db")
