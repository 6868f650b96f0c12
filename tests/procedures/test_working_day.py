"""A day at the bench by commands alone, with each step checked in the database."""

import json

import pytest

import ivtlab

pytestmark = pytest.mark.usefixtures("analysed_once")


def test_from_the_first_sweep_to_the_report(cli, lab, tmp_path, no_fits, undrawn):
    plan, database = tmp_path / "plan.toml", lab.database
    tables = {
        "temperature": {"points": ["280 K", "295 K", "310 K"], "ramp": "10 K/min"},
        "forward": {"stop": "0.5 V", "step": "20 mV"},
        "analysis": {"methods": ["auto"]},
    }
    plan.write_text(lab.plan(**tables), "utf-8")

    def newest_fits(column):
        newest = "(SELECT newest_analysis FROM run_summary WHERE run = 1)"
        return dict(
            lab.rows(f"SELECT setpoint_K, {column} FROM fit_results WHERE analysis = {newest}")
        )

    assert "295.00  1.11" in cli("sweep", plan).stdout
    assert not database.exists()

    cli("run", plan, "--db", database)
    assert lab.rows("SELECT status, curves FROM run_summary") == [("finished", 3)]

    cli("resume", database, "--add", "325K", "--add", "66.85C")
    assert lab.column("SELECT setpoint FROM added_temperatures") == [325, 340]
    assert lab.rows("SELECT status, curves FROM run_summary") == [("finished", 5)]
    before = newest_fits("barrier_height_eV")
    assert list(before) == [280, 295, 310, 325, 340]

    cli("edit", database, "--area", "6.28mm2")
    assert lab.column("SELECT area_cm2 FROM run_summary") == [pytest.approx(0.0628)]

    cli("edit", database, "--exclude", "295K")
    assert lab.column("SELECT field FROM corrections") == ["area_cm2", "excluded"]

    cli("analyze", database)
    # Twice the area raises each barrier by kT·ln 2.
    expected = {kelvin: before[kelvin] + 5.9731e-5 * kelvin for kelvin in (280, 310, 325, 340)}
    assert newest_fits("barrier_height_eV") == pytest.approx(expected, abs=2e-5)
    assert lab.rows("SELECT round(temperature_max_K) FROM conclusions") == [(340,)]

    plan.write_text(lab.plan(sample={"name": "D2"}, **tables), "utf-8")
    cli("run", plan, "--db", database)
    assert lab.rows("SELECT sample, curves FROM run_summary") == [("D1", 5), ("D2", 3)]
    compared = json.loads(cli("compare", database, "--run", 1, "--run", 2, "--json").stdout)
    assert [each["area_cm2"] for each in compared["diodes"]] == pytest.approx([0.0628, 0.0314])

    analyses = lab.column("SELECT id FROM analyses")
    cli("report", database, "--run", 1)
    assert lab.column("SELECT id FROM analyses") == analyses
    report = (tmp_path / "lab-run1.html").read_text("utf-8")
    for words in ("4 temperatures from 280 to 340 K", "We excluded", "S = 0.0628 cm²"):
        assert words in report


def test_the_demos_files_give_its_diode_back(cli, demo, tmp_path):
    folder, flags = demo.folder / "curves", ("--area", "3.14mm2", "--material", "n-Si")
    assert f"ivtlab fit {folder} {' '.join(flags)}" in demo.stderr
    assert "Warning" not in cli("import", folder, "--db", tmp_path / "files.db", *flags).stderr
    assert len(ivtlab.open_run(tmp_path / "files.db").curves) == 21
    (fit,) = json.loads(cli("fit", folder / "250K.csv", *flags, "--json").stdout)
    assert fit["parameters"]["ideality"]["value"] == pytest.approx(1 + 35 / 250, rel=0.005)
