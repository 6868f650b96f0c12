import json
import re

import numpy as np
import pytest

from ivtlab.storage.store import Store

pytestmark = pytest.mark.usefixtures("analysed_once")


def test_the_demo_gives_back_the_simulated_laws(cli, demo_database):
    found = json.loads(cli("analyze", demo_database, "--json").stdout)["temperature"]
    for analysis, name, truth in (
        ("t0_anomaly", "t0", 35),
        ("series_resistance", "activation_energy", 0.044),
        ("varshni", "barrier_at_zero", 0.75),
    ):
        parameter = found[analysis]["parameters"][name]
        assert abs(parameter["value"] - truth) < 4 * parameter["stderr"] < 0.06 * truth
    assert found["comparison"]["favoured"] == "t0_anomaly"


def test_range_and_degrees_reach_the_summary(cli, demo_database):
    flags = ("--temperature-range", "200K:300K", "--surface-degrees", "log=5x2")
    text = cli("analyze", demo_database, "--method", "gromov", "--details", *flags).stdout
    assert "11 fits by gromov, 200 to 300 K" in text
    assert "Richardson plot" in text
    assert ["log", "5", "x", "2"] in [line.split()[:4] for line in text.splitlines()]


def test_the_range_limits_the_surfaces(cli, demo_database):
    flags = ("--method", "gromov", "--temperature-range", "-23C:27C", "--surface-degrees", "auto")
    surfaces = json.loads(cli("analyze", demo_database, *flags, "--json").stdout)["surfaces"]
    assert surfaces["log"]["temperature_range"] == pytest.approx([250, 300], abs=1)


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (("--temperature-range", "200:300"), 2, "has no unit"),
        (("--temperature-range", "400K:500K"), 1, "130 to 330 K"),
        (("--surface-degrees", "6x3"), 2, "polynomial=8x4"),
        (("--surface-degrees", "lag=6x3"), 1, "log"),
    ],
)
def test_a_mistake_gets_one_line(cli, demo_database, flags, status, words):
    (line,) = cli("analyze", demo_database, *flags, status=status).stderr.splitlines()
    assert words in line


def test_the_band_gap_of_a_real_silicon_junction(cli, data, tmp_path):
    files = sorted((data / "ihp-junctions").glob("SG13_pmos~Diode_area_*.mdm"))
    cli("import", *files, "--db", tmp_path / "ihp.db", "--junction", "pn")
    found = json.loads(cli("analyze", tmp_path / "ihp.db", "--json").stdout)["temperature"]
    assert found["band_gap"]["points"] == 4
    assert 1.10 < found["band_gap"]["parameters"]["band_gap"]["value"] < 1.17


def words_of(text):
    return " ".join(text.split())


def test_the_demo_ends_with_its_conclusion(demo, demo_database):
    with Store(demo_database) as store:
        (live,) = store.analyses.of_run(1)
    assert words_of(demo.stdout).endswith(f"Conclusion {live.conclusion['summary']}")


def test_a_real_family_fits_on_a_screen_and_begins_with_its_conclusion(cli, data, tmp_path):
    device = ("--diameter", "400um", "--material", "n-4H-SiC")
    cli("import", data / "sic-pt-schottky", "--db", tmp_path / "sic.db", *device)
    text = cli("analyze", tmp_path / "sic.db").stdout
    with Store(tmp_path / "sic.db") as store:
        assert store.runs.get().device.area_cm2 == pytest.approx(1.2566e-3, rel=1e-4)
        ((summary,),) = store.connection.rows("SELECT summary FROM conclusions")
    assert len(text.splitlines()) <= 60
    assert words_of(text.partition("\n")[2]).startswith(f"Conclusion {summary}")
    statuses = {
        line.split()[0]: line.partition("<")[2].split()[1:2] for line in text.splitlines() if line
    }
    assert statuses["60.00"] == ["warning"]
    assert statuses["300.00"] == statuses["460.00"] == ["ok"]
    assert "[3]" not in text
    rows = [line.rpartition("%")[2] for line in text.splitlines()]
    scores = re.findall(r"([\d.]+) +(candidate|rejected)", "\n".join(rows))
    assert len(scores) == 7
    assert all((float(score) > 12) == (verdict == "rejected") for score, verdict in scores)
    assert "A score over 12 rejects" in words_of(text)
    assert re.search(r"low barrier \(down to 1\.\d\d eV\), but", summary)
    for command in (("analyze", "--details"), ("list",)):
        text += cli(*command, tmp_path / "sic.db").stdout
    assert max(map(len, text.splitlines())) <= 80
    surfaces = text.partition("\nSurfaces\n")[2]
    assert "polynomial surface is not shown" in surfaces
    assert "> 1000" not in surfaces


def test_a_long_run_fits_on_a_screen_too(cli, write_curves, tmp_path):
    folder = write_curves(tmp_path / "diode", range(200, 320))
    cli("import", folder, "--db", tmp_path / "a.db", "--area", "1mm2", "--material", "n-Si")
    text = cli("analyze", tmp_path / "a.db", "--rival", "uniform").stdout
    assert len(text.splitlines()) <= 60
    assert "25 of 120 fitted curves" in text


def test_fit_of_a_folder_gives_the_conclusion_under_the_rival_flags(cli, write_curves, tmp_path):
    folder = write_curves(tmp_path / "diode", (220, 260, 300, 340))
    flags = ("--area", "1mm2", "--material", "n-Si", "--rival", "uniform")
    text = cli("fit", folder, *flags, "--fix-rival", "barrier_height=801meV").stdout
    assert "0.801" in text.partition("Conclusion")[2]
    assert "gaussian" not in text
    assert "Conclusion" not in cli("fit", folder / "300K.csv", *flags).stdout


def test_strict_fails_only_where_a_fit_failed(cli, write_curves, tmp_path):
    folder = write_curves(tmp_path / "diode", [300])
    cli("fit", folder, "--strict")
    (folder / "310K.csv").write_text("V,I\n0.1,1e-3\n0.2,2e-3\n0.3,3e-3\n")
    cli("fit", folder)
    assert "1 of 2 fits failed" in cli("fit", folder, "--strict", status=1).stderr
    cli("import", folder, "--db", tmp_path / "a.db")
    assert json.loads(cli("analyze", tmp_path / "a.db", "--strict", "--json", status=1).stdout)


def test_control_characters_in_names_do_not_reach_the_terminal(cli, write_curves, tmp_path):
    name, database = "a\x1b]0;title\x07\x9b2J", tmp_path / "a.db"
    for barrier in (0.8, 0.7):
        folder = write_curves(tmp_path / "diode", [300], barrier)
        cli("import", folder, "--db", database, "--name", name)
    results = [
        cli("edit", database, "--note", name),
        *(cli(command, database) for command in ("list", "analyze", "edit", "compare")),
        cli("list", tmp_path / name, status=1),
    ]
    for result in results:
        assert "title" in result.output
        assert not set("\x1b\x07\x9b") & set(result.output)


def test_a_run_of_reverse_sweeps_reads_as_an_ordinary_run(cli, tmp_path, undrawn):
    bias, rows = np.linspace(1, 50, 40), []
    for kelvin in range(280, 381, 20):
        leakage = 1e2 * np.exp(-0.56 / (8.617333e-5 * kelvin)) * np.sqrt(bias)
        leakage *= np.random.default_rng(kelvin).normal(1, 0.003, len(bias))
        rows += [(kelvin, -volts, -amperes) for volts, amperes in zip(bias, leakage, strict=True)]
    header, database = "Temperature (K),Voltage (V),Current (A)", tmp_path / "a.db"
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=header, comments="")
    cli("import", tmp_path / "a.csv", "--db", database, "--junction", "pn")
    text = cli("analyze", database, "--strict").stdout
    assert "6 reverse curves" in text
    assert "activation" in text.lower()
    assert "failed" not in text
    assert "6 reverse" in cli("list", database).stdout
    cli("report", database)
    assert "could be fitted" not in (tmp_path / "a-run1.html").read_text(encoding="utf-8")


def test_help_lists_the_options_under_headings(cli):
    text = cli("analyze", "--help").stdout
    assert text.index("Options:") < text.index("--details") < text.index("The diode:")
    assert text.index("The diode:") < text.index("--diameter") < text.index("Your own constants")
    text = cli("fit", "--help").stdout
    assert text.index("--area") < text.index("--material") < text.index("--json")


def test_data_files_in_place_of_a_database_get_the_command_to_use(cli, write_curves, tmp_path):
    folder = write_curves(tmp_path / "diode", [300])
    for path in (folder, folder / "300K.csv"):
        (line,) = cli("analyze", path, status=1).stderr.splitlines()
        assert f"ivtlab fit {path}" in line
        assert f"ivtlab import {path} --db" in line
    cli("import", folder, "--db", folder / "a.db")
    assert f"ivtlab list {folder / 'a.db'}" in cli("list", folder, status=1).stderr


def test_a_restriction_stands_beside_the_conclusion(cli, write_curves, tmp_path):
    folder = write_curves(tmp_path / "diode", (220, 260, 300, 340))
    cli("import", folder, "--db", tmp_path / "a.db")
    said = "(restricted: only uniform tried)"
    assert f"Conclusion {said}" in cli("analyze", tmp_path / "a.db", "--rival", "uniform").stdout
    assert said in words_of(cli("list", tmp_path / "a.db").stdout)
