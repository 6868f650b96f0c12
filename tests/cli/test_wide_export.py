import csv

import numpy as np
import pytest

import ivtlab
from ivtlab.formats.writing.export import wide_rows, write_csv


def sweep(kelvin, points, branch="forward", **more):
    volts = np.linspace(0.05, 0.4, points) * (-10 if branch == "reverse" else 1)
    amperes = 1e-9 * np.expm1(volts / 0.03) + 1e-11 * volts
    return ivtlab.Curve(volts, amperes, kelvin, branch=branch, **more)


def test_reverse_sweeps_repeats_and_unequal_lengths_are_read_back(tmp_path):
    curves = [sweep(77.35, 9), sweep(300, 30), sweep(300, 12), sweep(77.35, 20, "reverse")]
    write_csv(wide_rows([(1, curves[n]) for n in (3, 1, 2, 0)]), tmp_path / "w.csv")
    names, units, comments, *_ = csv.reader((tmp_path / "w.csv").read_text().splitlines())
    assert (names, units) == (["Voltage", "Current"] * 4, ["V", "A"] * 4)
    assert comments[1::2] == [
        "77.35 K forward",
        "300 K forward",
        "300 K forward sweep 2",
        "77.35 K reverse",
    ]
    for found, curve in zip(ivtlab.read(tmp_path / "w.csv"), curves, strict=True):
        assert found.temperature == curve.temperature
        assert found.voltage.tolist() == curve.voltage.tolist()
        assert found.current.tolist() == curve.current.tolist()


@pytest.mark.filterwarnings("ignore:.*is a density")
@pytest.mark.parametrize("per_area", [False, True])
def test_a_lone_curve_is_read_back_without_its_flagged_points(tmp_path, per_area):
    curve = sweep(250, 10, flags=[0] * 9 + [1], per_area=per_area)
    write_csv(wide_rows([(1, curve), (2, sweep(300, 5, flags=[4] * 5))]), tmp_path / "w.csv")
    (found,) = ivtlab.read(tmp_path / "w.csv")
    assert (found.temperature, found.per_area) == (250, per_area)
    assert found.current.tolist() == curve.current[:9].tolist()


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_run_is_exported_by_the_command_and_from_python(cli, demo_database, tmp_path, suffix):
    run = ivtlab.open_run(demo_database)
    cli("export", demo_database, "--wide", "-o", tmp_path / f"a.{suffix}")
    measured = sorted(curve.current[curve.flags == 0].tolist() for curve in run.curves)
    for path in (tmp_path / f"a.{suffix}", run.export(tmp_path / f"b.{suffix}", wide=True)):
        assert sorted(curve.current.tolist() for curve in ivtlab.read(path)) == measured


@pytest.mark.parametrize("flags", [("-o", "a.json"), ("--results", "-o", "a.csv")])
def test_only_points_can_be_wide(cli, demo_database, tmp_path, flags):
    *others, name = flags
    error = cli("export", demo_database, "--wide", *others, tmp_path / name, status=1).stderr
    assert "--wide is for the points" in error
    assert not (tmp_path / name).exists()
