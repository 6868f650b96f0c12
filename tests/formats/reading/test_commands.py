"""Import and export, through the commands."""

import csv
import hashlib
import json
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

import ivtlab
from ivtlab.core.errors import FormatError
from ivtlab.formats.writing import export
from ivtlab.formats.writing.output import new_file
from ivtlab.storage.store import Store

pytestmark = pytest.mark.usefixtures("analysed_once")

HOSTILE = '=HYPERLINK("x");@SUM(1)'


@pytest.fixture
def folder(tmp_path, diode):
    folder = tmp_path / "diode 7"
    folder.mkdir()
    (folder / "80K.csv").write_text("V,I\n" + diode.rows(), encoding="utf-8")
    (folder / "300K.csv").write_text("V,I\n" + diode.rows("{v},{twice}"), encoding="utf-8")
    return folder


@pytest.fixture
def database(tmp_path):
    return tmp_path / "runs.db"


def stored(database, run_id=None):
    with Store(database) as store:
        return list(map(store.curves.load, store.curves.complete(store.runs.get(run_id).id)))


def test_a_folder_becomes_a_run_without_its_strays(cli, folder, database):
    for name in ("LICENSE", "README.txt", ".hidden.csv", "plot.png", "notes.txt"):
        (folder / name).write_text("Nothing to see", encoding="utf-8")
    (folder / "older").mkdir()
    said = cli("import", folder, "--db", database).stderr
    assert "80K.csv: 19 points; V from 'V' in V" in said
    assert "80 K from the file name" in said
    assert all(name in said.splitlines()[-1] for name in ("LICENSE", "notes.txt", "older/"))
    assert [curve.temperature for curve in stored(database)] == [80, 300]
    with Store(database) as store:
        assert store.runs.get().sample == "diode 7"
        file = store.runs.files(1)[0]
    assert file["name"] == "80K.csv"
    assert file["sha256"] == hashlib.sha256((folder / "80K.csv").read_bytes()).hexdigest()


def test_an_import_is_all_or_nothing_unless_asked(cli, folder, database, diode):
    (folder / "200K.txt").write_text("V,I\n", encoding="utf-8")
    (folder / "room.csv").write_text("V,I\n" + diode.rows(), encoding="utf-8")
    (folder / "T250.csv").write_text("V,I\n" + diode.rows(), encoding="utf-8")
    said = cli("import", folder, "--db", database, status=1).stderr
    assert all(
        words in said for words in ("200K.txt", "--temperature 300K", "-unit K", "--skip-bad")
    )
    assert not database.exists()
    assert cli("import", folder, "--db", database, "--skip-bad").stderr.count("Skipped") == 3
    assert len(stored(database)) == 2


def test_a_file_enters_a_run_once(cli, folder, database):
    cli("import", folder / "80K.csv", folder / "80K.csv", "--db", database, "--area", "1mm2")
    assert (
        "80K.csv is in the run already"
        in cli("import", folder, "--db", database, "--run", 1).stderr
    )
    cli("import", folder, "--db", database, "--run", 1, "--current-unit", "mA")
    assert [curve.temperature for curve in stored(database, 1)] == [80, 300]
    refusal = cli("import", folder, "--db", database, "--run", 1, "--area", "2mm2", status=1)
    assert "keeps the name and the device" in refusal.stderr
    again = cli("import", folder, "--db", database)
    assert again.stdout.startswith("Run 2: 2 curves")
    assert "already imported, as run 1" in again.stderr


def test_each_diode_becomes_a_run_with_its_name_and_area(cli, tmp_path, database, diode):
    path = tmp_path / "80K.csv"
    rows = diode.rows("A\x1b[2J,1,{v},{i}\nB,4,{v},{twice}")
    path.write_text("Diode,Area (mm2),V,I\n" + rows, encoding="utf-8")
    said = cli("import", path, "--db", database, "--name", "wafer 3")
    assert "A?[2J" in said.stdout and "A?[2J" in said.stderr
    with Store(database) as store:
        runs = [(run.sample, run.device.area_cm2) for run in store.runs.all()]
    assert runs == [("wafer 3 A?[2J", 0.01), ("wafer 3 B", 0.04)]
    diode.check(stored(database, 2)[0], 2)
    assert "2 diodes" in cli("import", path, "--db", database, "--run", 1, status=1).stderr


def test_a_density_with_no_area_is_stored_per_square_centimetre(cli, folder, database, diode):
    (folder / "90K.csv").write_text("V,J (A/cm2)\n" + diode.rows(), encoding="utf-8")
    assert "--area" in cli("import", folder, "--db", database, status=1).stderr
    assert "per cm²" in cli("import", folder / "90K.csv", "--db", database).stderr
    assert stored(database)[0].per_area
    assert "--area" in cli("import", folder, "--db", database, "--run", 1, status=1).stderr


def test_files_that_were_read_alike_share_a_line(cli, folder, database, diode):
    (folder / "200K.csv").write_text("V;I\n" + diode.rows("{v};{i}"), encoding="utf-8")
    (folder / "250K.csv").write_text("V,I (mA)\n" + diode.rows("{v},{ma}"), encoding="utf-8")
    flags = ("--branch", "reverse", "--current-scale", "0.5ohm")
    alike, other = cli("import", folder, "--db", database, *flags).stderr.splitlines()
    assert alike.startswith("3 files, 80K.csv to 300K.csv: 3 curves, 57 points")
    assert other.startswith("250K.csv: 19 points")
    assert {curve.branch for curve in stored(database)} == {"reverse"}
    diode.check(stored(database)[0], 2)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on the size of files")
def test_a_full_disk_under_a_workbook_gives_one_error(tmp_path):
    code = """if True:
        import gc, pathlib, resource, sys, ivtlab, xlsxwriter
        from ivtlab.formats.writing import export, output
        for room, points in ((0, 5), (900, 5), (3000, 5), (30_000, 900), (5000, 5)):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
            try:
                with output.new_file(pathlib.Path(sys.argv[1])) as path:
                    curves = [(1, ivtlab.Curve([1] * points, [2] * points))]
                    export.write_workbook(export.point_sheets(curves), path)
            except ivtlab.IvtlabError as error:
                print(error)
            gc.collect()
    """
    command = [sys.executable, "-B", "-c", code, tmp_path / "out.xlsx"]
    process = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert (process.stderr, process.stdout.count("cannot be written")) == ("", 5)
    assert not list(tmp_path.iterdir())


def test_another_column_of_a_known_file_is_new(cli, tmp_path, database, diode):
    path = tmp_path / "two.csv"
    path.write_text("V,I1,I2\n" + diode.rows("{v},{i},{twice}"), encoding="utf-8")
    common = ("import", path, "--db", database, "--current-column")
    cli(*common, "I1", "--temperature", "80K")
    cli(*common, "I2", "--temperature", "90K", "--run", 1)
    diode.check(stored(database)[1], 2)


def test_a_measured_run_takes_no_files(cli, folder, demo_database):
    assert (
        "was measured" in cli("import", folder, "--db", demo_database, "--run", 1, status=1).stderr
    )


def test_forward_and_reverse_files_are_told_apart(cli, data, database):
    cli("import", *data.glob("ihp-junctions/*nmos*"), "--db", database)
    curves = stored(database)
    assert len(curves) == 8
    assert all((curve.branch == "reverse") == ("_rev_" in curve.source) for curve in curves)


def test_a_plain_file_loads_no_heavy_library(folder):
    code = (
        "import sys, ivtlab, ivtlab.cli.file_flags; ivtlab.read(sys.argv[1]); "
        "print({'charset_normalizer', 'python_calamine', 'pandas', 'sqlite3'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, folder / "80K.csv"]
    assert subprocess.check_output(command, encoding="utf-8").strip() == "set()"


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_exported_points_import_again_unchanged(cli, demo_database, database, tmp_path, kind):
    with Store(demo_database, "write") as store:
        lost = ivtlab.Curve([-1, 0, 1], [1e-9, np.nan, 1 / 3], 77, flags=[0, 2, 5])
        store.curves.add(1, lost, "reverse")
    cli("export", demo_database, "--format", kind, "-o", tmp_path / f"out.{kind}")
    cli("import", tmp_path / f"out.{kind}", "--db", database)
    for before, after in zip(stored(demo_database), stored(database), strict=True):
        for field in ("voltage", "current", "flags", "temperature", "setpoint", "branch"):
            np.testing.assert_array_equal(getattr(after, field), getattr(before, field), field)


def test_points_that_overflow_a_sheet_go_on_to_the_next(tmp_path, diode, monkeypatch):
    monkeypatch.setattr(export, "SHEET_ROWS", 40)
    curve = ivtlab.Curve(diode.voltage, diode.current, 300, branch="forward")
    export.write_workbook(
        export.point_sheets([(number, curve) for number in range(3)]), tmp_path / "long.xlsx"
    )
    assert openpyxl.load_workbook(tmp_path / "long.xlsx").sheetnames == ["Points", "Points 2"]
    assert list(map(len, ivtlab.read(tmp_path / "long.xlsx"))) == [19] * 3


def test_results_carry_units_and_users_text_is_no_formula(cli, folder, database, tmp_path):
    (folder / "80K.csv").unlink()
    (folder / "300K.csv").rename(folder / "=1+1;@A1 300K.csv")
    cli(
        "import", folder, "--db", database, "--name", HOSTILE, "--area", "1mm2", "--richardson", 112
    )
    for kind, *flags in (["csv", "--results"], ["xlsx"], ["json"]):
        cli("export", database, "--format", kind, *flags, "-o", tmp_path / f"out.{kind}")
    record = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    barrier = record["fits"][0]["parameters"]["barrier_height"]["value"]
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert float(row["barrier_height_eV"]) == barrier
    assert row["source"] == "'=1+1;'@A1 300K.csv"
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert dict(zip(*book["Results"].values, strict=True))["barrier_height_eV"] == barrier
    assert record["sample"] == dict(row[:2] for row in book["Run"].values)["sample"] == HOSTILE
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_nothing_is_overwritten_unasked(cli, folder, database, tmp_path):
    cli("import", folder, "--db", database)
    target, command = tmp_path / "out.csv", ("export", database, "--format", "csv", "-o")
    target.write_text("mine", encoding="utf-8")
    assert "--force" in cli(*command, target, status=1).stderr
    assert target.read_text(encoding="utf-8") == "mine"
    assert "never overwritten" in cli(*command, database, "--force", status=1).stderr
    cli(*command, target, "--force")
    assert target.read_text(encoding="utf-8").startswith("curve,branch,setpoint_K,temperature_K")


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    target = tmp_path / ("long name " * 10 + ".csv")
    with pytest.raises(FormatError, match="overwrite=True"), new_file(target) as scratch:
        scratch.write_text("ours", encoding="utf-8")
        target.write_text("theirs", encoding="utf-8")
    assert [path.read_text(encoding="utf-8") for path in tmp_path.iterdir()] == ["theirs"]


def test_models_are_exported(cli, demo_database, tmp_path):
    command = ("export", demo_database, "--format")
    assert "Valid range" in cli(*command, "spice", "--name", "MO7", "-o", tmp_path / "d.lib").stderr
    assert "MO7" in (tmp_path / "d.lib").read_text(encoding="ascii")
    cli(*command, "surface", "--kind", "reverse", "-o", tmp_path / "s.json")
    with Store(demo_database) as store:
        surface = store.analyses.of_run(1)[-1].surfaces["reverse"]
    written = json.loads((tmp_path / "s.json").read_text(encoding="utf-8"))
    assert (written["kind"], written["coefficients"]) == ("reverse", surface["coefficients"])
    assert (
        "'log'" in cli(*command, "surface", "--kind", "logg", "-o", tmp_path / "x", status=1).stderr
    )
    assert (
        "--format spice"
        in cli(*command, "csv", "--name", "D", "-o", tmp_path / "x", status=1).stderr
    )
    assert not (tmp_path / "x").exists()
