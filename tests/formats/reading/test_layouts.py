"""Layouts that the user states, guesses that the numbers check, and what is passed over."""

import json

import numpy as np
import pytest

import ivtlab
from ivtlab.core.errors import FormatError, InputError

FORCED = np.logspace(-7, -1, 20)
STEPPED = np.linspace(0.005, 0.1, 20)


def forward_voltage(current, celsius):
    return 0.03 * np.log(current / 1e-12) - 0.002 * celsius


def table(header, *columns):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in np.transpose(columns))


@pytest.mark.parametrize(
    ("name", "pattern", "diode_name", "kelvin"),
    [
        ("LIV_1.50_15.00.csv", "LIV_{diode}_{temperature}C", "1.50", 288.15),
        ("LIV_a_15C.csv", "liv_{diode}_{temperature}C.csv", "a", 288.15),
        ("x_m20C", "x_{temperature}", "", 253.15),
        ("x-20.txt", "x-{temperature}K", "", 20),
        ("x-20.txt", "x{temperature}°C", "", 253.15),
        ("D_1_77K_dark.txt", "*_{temperature}K_*", "", 77),
        ("iv_77_5K.txt", "iv_{temperature}K", "", 77.5),
        ("left/cold 77,5/scan3.txt", "{diode}/cold {temperature}K/*", "left", 77.5),
        ("(a+)_300K.txt", "({diode})_*", "a+", 300),
    ],
)
def test_name_patterns(load, diode, tmp_path, name, pattern, diode_name, kelvin):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (curve,) = load("V,I\n" + diode.rows(), name, name_pattern=pattern).curves
    assert (curve.diode, curve.temperature, curve.source) == (diode_name, kelvin, name)


def test_a_pattern_must_be_sound_and_fit(load, diode):
    for pattern in ("{temprature}K", "iv_*", "{temperature}_{temperature}", "*a" * 9 + "{diode}"):
        with pytest.raises(InputError, match="temperature"):
            ivtlab.read("any", name_pattern=pattern)
    for pattern in ("y_{temperature}K", "x_{temperature}C*"):
        with pytest.raises(FormatError, match="does not fit"):
            load("V,I\n" + diode.rows(), "x_300K.csv", name_pattern=pattern)


@pytest.mark.parametrize(
    ("header", "key"),
    [
        ("T1 = 20 C, T2 = 30 C", "T2"),
        ("T1,20\nT2,30", "t2"),
        ("Annealing temperature: 30 °C\nTemperature: 400 K", "annealing"),
        ("Name;Ofen;Zeit\nWert;30,0;5", "Ofen"),
        ("Messung 3 bei 30 Grad", "Grad"),
        ("Sensor B (K): 303.15", "Sensor B"),
    ],
)
def test_the_key_of_a_temperature(load, diode, header, key):
    file = load(f"{header}\nV,I\n{diode.rows()}", temperature_from=key, temperature_unit="C")
    assert file.curves[0].temperature == 303.15


def test_a_key_begins_blocks_and_may_name_a_column(load, diode):
    text = "V,I\n" + "".join(f"bath {n}\n{diode.rows()}" for n in (80, 90))
    column = "Bath,V,I\n" + diode.rows("80,{v},{i}") + diode.rows("90,{v},{i}")
    for each in (text, column):
        curves = load(each, temperature_from="bath", temperature_unit="K").curves
        assert [(curve.temperature, len(curve)) for curve in curves] == [(80, 19), (90, 19)]


@pytest.mark.parametrize(
    ("header", "current", "options"),
    [
        ("I (A),20 °C,40 °C", FORCED, {}),
        ("I,Vf (20C),Vf (40C)", STEPPED, {}),
        ("60V/5A,20,40", FORCED, {}),
        (",20,40", FORCED, {}),
        ("Source,Probe 20C,Probe 40C", STEPPED, {"current_column": "Source"}),
        ("a,b 20C,c 40C", STEPPED, {"current_column": 1, "voltage_column": "2,3"}),
    ],
)
def test_a_shared_current(load, header, current, options):
    voltages = [forward_voltage(current, celsius) for celsius in (20, 40)]
    curves = load(table(header, current, *voltages), temperature_unit="C", **options).curves
    assert [curve.temperature for curve in curves] == [293.15, 313.15]
    assert np.array_equal([c.voltage for c in curves], voltages)
    assert np.array_equal([c.current for c in curves], [current, current])


@pytest.mark.parametrize("current", [FORCED, STEPPED])
@pytest.mark.parametrize("header", ["V,I", "V,20C,40C", "V,I,V,I"])
def test_swapped_names_are_refused_in_every_layout(load, header, current):
    voltage = forward_voltage(current, 20)
    columns = [current if name == "V" else voltage for name in header.split(",")]
    with pytest.raises(FormatError, match="named wrongly"):
        load(table(header, *columns))


def test_reverse_and_lit_sweeps_are_not_taken_for_swapped(load):
    bias = np.linspace(0, 0.6, 30)
    for header, voltage, current in (
        ("V,I (nA)", -100 * bias, -0.5 - np.sqrt(bias)),
        ("V,I", bias, 2.5 - 1e-9 * np.expm1(bias / 0.028)),
        ("V (V),I (nA)", bias / 60, 1 + bias),
    ):
        assert np.array_equal(load(table(header, voltage, current)).curves[0].voltage, voltage)


@pytest.mark.parametrize(
    ("header", "form"),
    [("V,Il,I", "{v},0.4,{i}"), ("V,Betrag (A),Wert (A)", "{v},{size},{i}")],
)
def test_a_setting_or_a_magnitude_is_not_the_current(load, diode, header, form):
    pairs = zip(diode.voltage, diode.current, strict=True)
    rows = "\n".join(form.format(v=v, i=i, size=abs(i)) for v, i in pairs)
    diode.check(load(f"{header}\n{rows}\n").curves[0])


@pytest.mark.parametrize("word", ["Substrate", "Calibrated", "Stabilized", "Cassette"])
def test_words_are_matched_whole(load, diode, word):
    file = load(f"{word} temperature: 350 K\nRoom temperature: 22 C\nV,I\n{diode.rows()}")
    assert (file.curves[0].temperature, file.warnings) == (350, ())
    assert "passed over room temperature 22 °C" in file.description
    assert load("V,I\n" + diode.rows(), f"{word}_85C.csv").curves[0].temperature == 358.15


@pytest.mark.parametrize(
    ("name", "header", "said", "warned"),
    [
        ("80K/iv_300K.csv", "V,I", "80 K in the folder's name", True),
        ("annealed400C_300K.csv", "V,I", "400 °C in the file name", False),
        ("iv.csv", "Nominal temperature: 350 K\nRoom temperature: 22 C\nV,I", "350 K", True),
        ("200K.csv", "Temp: 25\nV,I", "25 in the header", True),
        ("300K.csv", "V,I,Room temp (C)", "'Room temp (C)'", False),
    ],
)
def test_what_is_passed_over_is_said(load, diode, tmp_path, name, header, said, warned):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    file = load(header + "\n" + diode.rows("{v},{i}" + ",22" * header.endswith(")")), name)
    assert said in file.description
    assert bool(file.warnings) == warned


@pytest.mark.parametrize("place", [0, 1, 9, 18, 19, 37])
def test_one_wild_reading_splits_no_sweep(load, diode, place):
    celsius = np.repeat([20.0, 40.0], 19)
    celsius[place] = 85
    file = load(table("V,I,T (C)", diode.voltage * 2, diode.current * 2, celsius))
    assert [(curve.temperature, len(curve)) for curve in file.curves] == [
        (293.15, 19),
        (313.15, 19),
    ]
    assert f"line {place + 2}" in file.warnings[0]


def test_nor_does_a_wild_voltage(load, diode):
    voltage = [*diode.voltage[:9], 5, *diode.voltage[10:]]
    assert (
        len(load(table("V,I,T (K)", voltage, diode.current, np.linspace(80, 81.9, 19))).curves) == 1
    )


@pytest.mark.parametrize("first", [True, False])
def test_a_row_of_results_is_a_header(load, diode, first):
    parts = ["Voc in V,Vmpp in V,Isc in A,T in °C\n0.6,0.5,3.5,24\n", "V,I\n" + diode.rows()]
    (curve,) = load("\n".join(parts[:: 1 if first else -1])).curves
    diode.check(curve)
    assert curve.temperature == 297.15


def test_spaces_among_tabs(load, diode):
    diode.check(load("V\tI\n" + diode.rows("{v}\t\t{i}").replace("\t\t", "  ", 2)).curves[0])


def test_a_single_digit_is_a_temperature_only_beside_others(load, diode):
    def kelvin(name):
        return load("V,I\n" + diode.rows(), name).curves[0].temperature

    assert [kelvin(name) for name in ("d_5C", "d_10C", "d_5C")] == [None, 283.15, 278.15]


@pytest.mark.parametrize(
    ("name", "temperatures", "ideality"),
    [
        ("two-temperatures-in-header.csv", [350], 1.05),
        ("current-forced-wide-named.txt", [288.15, 308.15, 328.15, 348.15, 368.15], 1),
        ("thermometer-glitch", [273.15, 293.15, 313.15], 1),
        ("blocks-bare-C.txt", [303.15, 323.15, 343.15], 1),
        ("grad-celsius", [253.15, 273.15, 293.15], 1),
        ("single-digit-celsius", [273.15, 278.15, 283.15, 288.15], 1),
        ("tabs-and-spaces_300K.txt", [300], 1),
        ("summary-table-first.txt", [297.15], 1.35),
        ("abs-beside-signed_295K.txt", [295], 1.1),
        ("matlab_300K.mat", [300], 1),
    ],
)
def test_cases(cli, cases, name, temperatures, ideality):
    fits = json.loads(cli("fit", cases / "layouts" / name, "--json").stdout)
    assert sorted(fit["temperature"] for fit in fits) == pytest.approx(temperatures, abs=0.05)
    for fit in fits:
        assert fit["parameters"]["ideality"]["value"] == pytest.approx(ideality, abs=0.02)
