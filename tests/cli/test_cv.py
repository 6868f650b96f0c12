"""`ivtlab cv`, on files of a diode whose doping and barrier are known."""

import json
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

import ivtlab

DIODE = ("--area", "1mm2", "--material", "n-Si")
VOLTAGE = np.linspace(-5, 0, 26)
FARADS = 0.01 * np.sqrt(1.602e-19 * 11.7 * 8.854e-14 * 2e16 / (2 * (0.6 - VOLTAGE)))


def write(path, farads=FARADS, loss=0.01, head="Voltage (V),Capacitance (F),D,Frequency (Hz)"):
    columns = np.broadcast_arrays(VOLTAGE, farads, loss, 1e6)
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=head, comments="")
    return path


def values(result):
    (record,) = json.loads(result.stdout)
    return {name: item["value"] for name, item in record["parameters"].items()}


def test_one_sweep_gives_its_row_and_then_what_its_errors_are_made_of(cli, tmp_path):
    lines = cli("cv", write(tmp_path / "300K.csv"), *DIODE).stdout.splitlines()
    assert lines[1].split() == ["300.0", "1", "MHz", "2.00(20)e+16", "0.626(13)", "0.813(13)", "ok"]
    assert ["area", "10.0", "-", "2.6"] in [line.split() for line in lines]
    assert max(map(len, lines)) <= 80


def test_the_json_is_that_of_python(cli, tmp_path):
    file = write(tmp_path / "300K.csv")
    printed = cli("cv", file, *DIODE, "--window", "-3V:-1", "--json", "--plot", tmp_path / "a.svg")
    device = ivtlab.Device(0.01, material="n-Si")
    (result,) = ivtlab.fit_cv(ivtlab.read_cv(file), device, window=(-3, -1))
    assert json.loads(printed.stdout) == [result.to_dict()]
    assert result.window.points == 11


def test_the_permittivity_alone_gives_the_doping(cli, tmp_path):
    found = cli("cv", write(tmp_path / "a.csv"), "--area", "1mm2", "--permittivity", 23.4, "--json")
    assert values(found) == {"doping": pytest.approx(1e16, rel=1e-3)}


def test_an_open_is_read_with_the_same_flags_and_equals_a_stray(cli, tmp_path):
    file = write(tmp_path / "300K.csv", 1e12 * FARADS + 40, 0, "Voltage (V),first,second,third")
    lifted = write(tmp_path / "open.csv", 40, 0, "Voltage (V),first,second,third")
    flags = (
        "cv",
        file,
        *DIODE,
        "--capacitance-column",
        "first",
        "--capacitance-unit",
        "pF",
        "--json",
    )
    corrected = values(cli(*flags, "--open", lifted))
    assert corrected == pytest.approx(values(cli(*flags, "--stray", "40pF")))
    assert corrected["doping"] == pytest.approx(2e16, rel=1e-3)
    assert "not both" in cli(*flags, "--open", lifted, "--stray", "1pF", status=1).stderr


def test_the_diodes_own_sweep_is_no_open(cli, tmp_path):
    file, lifted = write(tmp_path / "300K.csv"), write(tmp_path / "open.csv", 1e-12)
    assert "only C–V file is the open" in cli("cv", file, "--open", file, status=1).stderr
    assert "WARNING" not in cli("cv", file, "--open", lifted).stderr
    assert "probes lifted" in cli("cv", lifted, "--open", file, "--skip-bad").stderr


def test_a_remedy_does_not_ask_for_what_was_given(cli, tmp_path):
    file = write(tmp_path / "300K.csv", FARADS + 1e-10)
    assert "--stray" in cli("cv", file, *DIODE).stdout
    corrected = cli("cv", file, *DIODE, "--stray", "1pF").stdout
    assert "Curvature" in corrected and "--window" in corrected and "--stray" not in corrected


def test_an_example_is_named_by_its_file(cli, tmp_path):
    files = [write(tmp_path / f"{it}_300K.csv", loss=d) for it, d in (("a", 0.15), ("b", 0.2))]
    assert "(in a_300K.csv, for example)" in " ".join(cli("cv", *files, *DIODE).stdout.split())


def test_the_flags_of_fit_are_passed_over_or_told_their_command(cli, tmp_path):
    file = write(tmp_path / "300K.csv")
    shared = cli("cv", file, *DIODE, "--doping", "1e15cm-3", "--branch", "forward")
    assert shared.stdout == cli("cv", file, *DIODE).stdout
    assert "Not used for C–V: --doping, --branch" in shared.stderr
    assert "--doping" not in cli("cv", "--help").stdout
    assert "is for `ivtlab fit`" in cli("cv", file, "--method", "lee", status=2).stderr
    assert "is for `ivtlab cv`" in cli("fit", file, "--stray", "1pF", status=2).stderr
    assert "--window" in cli("cv", file, "--windoe", "1", status=2).stderr


def test_the_line_on_a_file_is_wrapped_for_a_terminal_only(tmp_path, capsys, monkeypatch):
    from ivtlab.cli.file_flags import read_files

    monkeypatch.setenv("COLUMNS", "60")
    for terminal in (False, True):
        monkeypatch.setattr(sys.stderr, "isatty", lambda terminal=terminal: terminal)
        read_files({"paths": [write(tmp_path / "300K.csv")], "cv": True})
    whole, *lines = capsys.readouterr().err.splitlines()
    assert len(whole) > 60 >= max(map(len, lines))
    assert " ".join(lines).split() == whole.split()


def test_a_warning_of_many_sweeps_is_given_once_with_its_remedy(cli, tmp_path):
    for kelvin in (280, 290, 300, 310):
        write(tmp_path / f"{'wafer' * 9}_{kelvin}K.csv", loss=kelvin / 500 if kelvin > 285 else 0)
    text = cli("cv", tmp_path, *DIODE).stdout
    rows = text.splitlines()[1:5]
    assert [("withheld" in row, "[1" in row) for row in rows] == [(False,) * 2, *[(True,) * 2] * 3]
    assert text.count("High loss") == " ".join(text.split()).count("Lower the frequency") == 1
    assert max(map(len, text.splitlines())) <= 80
    assert "error from" not in text
    assert cli("cv", tmp_path, *DIODE, "--details").stdout.count("error from") == 4


def test_names_that_tell_more_than_the_temperature_stay_whole(cli, tmp_path):
    names = [f"{letter}{'_wafer' * 9}_300K.csv" for letter in "ab"]
    lines = cli("cv", *(write(tmp_path / name) for name in names), *DIODE).stdout.splitlines()
    assert lines[1::2] == names and max(map(len, lines)) <= 80


def test_bad_files_and_failed_fits_end_as_in_fit(cli, tmp_path):
    flat, empty = write(tmp_path / "300K.csv", 1e-10), tmp_path / "310K.csv"
    empty.touch()
    assert "--skip-bad" in cli("cv", flat, empty, status=1).stderr
    assert "failed" in cli("cv", flat, empty, "--skip-bad", "--plot", tmp_path / "a.svg").stdout
    assert (tmp_path / "a.svg").exists()
    assert "--strict" in cli("cv", flat, "--strict", status=1).stderr


def test_the_plot_has_two_panels_and_replaces_nothing_unasked(cli, tmp_path):
    flags = "cv", write(tmp_path / "300K.csv"), *DIODE, "--plot"
    cli(*flags, tmp_path / "a.png")
    dark = imread(tmp_path / "a.png")[..., 0] < 0.5
    assert dark.shape[1] > 2 * dark.shape[0]
    assert all(half.mean() > 0.005 for half in np.array_split(dark, 2, axis=1))
    for name, status, words in (("a.png", 1, "--force"), ("a.doc", 2, ".png")):
        refused = cli(*flags, tmp_path / name, status=status)
        assert words in refused.stderr and not refused.stdout


def test_the_demos_sweep_gives_its_diode_and_loads_nothing_heavy(demo):
    arguments = ["cv", str(demo.folder / "cv.csv"), "--area", "3.14mm2", "--material", "n-Si"]
    code = (
        "import sys; from ivtlab.cli import main; main(sys.argv[1:], standalone_mode=False); "
        "assert not {'numba', 'matplotlib', 'scipy', 'pandas'} & sys.modules.keys()"
    )
    ran = subprocess.run([sys.executable, "-c", code, *arguments, "--json"], capture_output=True)
    assert ran.returncode == 0, ran.stderr
    # 0.75 eV, less 45 meV by Varshni's law, and without the 12 meV of lowering.
    assert values(ran)["barrier_height"] == pytest.approx(0.717, abs=0.002)
    assert values(ran)["doping"] == pytest.approx(1.1e15, rel=0.005)
