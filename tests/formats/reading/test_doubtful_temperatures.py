"""Temperatures that could be taken for others: bare numbers, glitches and Fahrenheit."""

import io

import numpy as np
import pytest
from scipy.io import savemat

from ivtlab.core.advice import Option, pieces
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.files import ReadOptions, read_with_temperature


def read(path, **options):
    return read_with_temperature(path, ReadOptions(**options)).curves


def proposals(path, **options):
    with pytest.raises(FormatError) as refusal:
        read(path, **options)
    return [{it.name: it.typed} for it in pieces(refusal.value.words) if isinstance(it, Option)]


def write(folder, diode, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("V,I\n" + diode.rows())
    return folder / names[0]


@pytest.mark.parametrize(
    ("names", "celsius"),
    [
        (["20/11.csv"], [20, 11]),
        (["0/1.csv", "0/2.csv", "25/1.csv"], [0, 1]),
        (["-20C/forward/iv_21.csv", "-20C/forward/iv_22.csv"], [-20, 21]),
    ],
)
def test_a_number_in_the_name_against_the_folder(tmp_path, diode, names, celsius):
    path = write(tmp_path, diode, *names)
    ways = proposals(path, temperature_unit="C")[:2]
    found = [read(path, temperature_unit="C", **way)[0].temperature - 273.15 for way in ways]
    assert found == pytest.approx(celsius)


@pytest.mark.parametrize("other", ["30/40.csv", "2/10.csv"])
def test_a_series_of_names_or_a_counted_folder_settles_it(tmp_path, diode, other):
    names = ["30/10.csv" if other[0] == "3" else "1/10.csv", other]
    assert read(write(tmp_path, diode, *names), temperature_unit="C")[0].temperature == 283.15


def logged(diode, kelvin):
    rows = zip(diode.voltage * 2, diode.current * 2, kelvin, strict=True)
    return "V,I,T (K)\n" + "".join(f"{v},{i},{t}\n" for v, i, t in rows)


@pytest.mark.parametrize("wild", [85, 0])
@pytest.mark.parametrize("rows", [[9, 10], [0, 1], [19], [19, 20], [18, 19], [21], slice(25, 32)])
def test_adjacent_wild_readings_split_no_sweep(load, diode, rows, wild):
    kelvin = np.repeat([250.0, 300.0], 19)
    kelvin[rows] = wild
    curves = load(logged(diode, kelvin)).curves
    assert [(curve.temperature, len(curve)) for curve in curves] == [(250, 19), (300, 19)]


def test_a_sweep_with_a_dead_thermometer_has_no_temperature(load, diode):
    curves = load(logged(diode, np.repeat([250, 0], 19))).curves
    assert [(curve.temperature, len(curve)) for curve in curves] == [(250, 19), (None, 19)]


@pytest.mark.parametrize("form", ["{}\nV,I\n", "# {}\nV,I\n", "\n{}\n", "{}\n"])
def test_titles_that_are_only_a_number(tmp_path, diode, form):
    # Alone in a folder of its own, or other tests' folders would look like its series.
    (path := tmp_path / "alone" / "iv.txt").parent.mkdir()
    path.write_text("".join(form.format(kelvin) + diode.rows() for kelvin in (-20, 0, 20)))
    key, unit, *_ = proposals(path)
    curves = read(path, **key, **unit)
    assert [curve.temperature for curve in curves] == [253.15, 273.15, 293.15]
    diode.check(curves[1])


@pytest.mark.parametrize(
    ("line", "key"),
    [("Temperature: 77 F", None), ("Temp (F),77", None), ("Oven: 77 F", "Oven")],
)
def test_fahrenheit_without_a_degree_sign(load, diode, line, key):
    file = load(f"{line}\nV,I\n{diode.rows()}", temperature_unit="C", temperature_from=key)
    assert file.curves[0].temperature == pytest.approx(298.15)


@pytest.mark.parametrize("name", ["temps", "Tlist"])
def test_a_matlab_list_of_temperatures(load, diode, name):
    file = io.BytesIO()
    currents = np.outer(diode.current, [1, 2, 4])
    savemat(file, {"V": diode.voltage, "I": currents, name: [250.0, 300, 350]})
    curves = load(file.getvalue(), temperature_unit="K").curves
    assert [curve.temperature for curve in curves] == [250, 300, 350]


@pytest.mark.parametrize("sign", ["- ", "\N{NON-BREAKING HYPHEN}", "\N{EM DASH}", "minus "])
def test_a_minus_sign_however_it_is_typed(load, diode, sign):
    assert load(f"Temperature: {sign}20 C\nV,I\n{diode.rows()}").curves[0].temperature == 253.15


@pytest.mark.parametrize("headings", ["m40C,p25C", "-40 °F,77 °F"])
def test_signs_and_fahrenheit_over_a_wide_table(load, diode, headings):
    curves = load(f"V,{headings}\n" + diode.rows("{v},{i},{twice}")).curves
    assert [curve.temperature for curve in curves] == pytest.approx([233.15, 298.15])


def test_a_curve_with_no_temperature_in_a_wide_table_is_not_lost_silently(load, diode):
    file = load("V,250K,RT,350K\n" + diode.rows("{v},{i},{twice},{twice}"))
    assert len(file.curves) == 2
    assert "'RT'" in file.warnings[0]
    assert not load(diode.rows("{n},{v},{i}"), "300K.csv").warnings
