"""Where a temperature comes from, and tables that hold several."""

import numpy as np
import pytest

from ivtlab.core.errors import FormatError


@pytest.fixture
def kelvin(load, diode):
    def of(name="iv.txt", preamble="", **options):
        (curve,) = load(f"{preamble}\nV,I\n{diode.rows()}", name, **options).curves
        diode.check(curve)
        return curve.temperature

    return of


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("300K.csv", 300),
        ("T279K", 279),
        ("iv 300 K.dat", 300),
        ("Si121.1K", 121.1),
        ("iv_300k.csv", 300),
        ("77,5K.txt", 77.5),
        ("77p5K.txt", 77.5),
        ("4.2K.txt", 4.2),
        ("D1-300K.csv", 300),
        ("20240301-80K.csv", 80),
        ("run2.300K.csv", 300),
        ("at 155.5-153.6K.csv", 154.55),
        ("295K-297K.csv", 296),
        ("25C.csv", 298.15),
        ("iv_25°C.csv", 298.15),
        ("iv 25℃.csv", 298.15),
        ("-40degC.csv", 233.15),
        ("iv_-40C.csv", 233.15),
        ("iv_T-40C.csv", 233.15),
        ("iv_m40C.csv", 233.15),
        ("iv--40C.csv", 233.15),
        ("my-diode-85C.csv", 358.15),
        ("iv_0C.csv", 273.15),
        ("3C-SiC_300K.csv", 300),
        ("annealed400C_300K.csv", 300),
        ("annealed_300K.csv", 300),
        ("annealed_400C.csv", None),
        ("10kOhm_200K.csv", 200),
        ("300K_100kHz.csv", 300),
        ("1N4148_300K_2.csv", 300),
        ("BAT54C.csv", None),
        ("BAT54K.csv", None),
        ("1N4148K.csv", None),
        ("pads_1B+_1C+.csv", None),
        ("R_10k.csv", None),
        ("IV_10k_resistor.csv", None),
        ("ВАХ_25°С.csv", 298.15),
        ("RTC33D1000W.csv", None),
        ("room.csv", None),
        ("T300.csv", None),
    ],
)
def test_names(kelvin, name, expected):
    assert kelvin(name) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["diode-40C.csv", "100-300K.csv", "200K_300K.csv", "iv_77_5K.csv"])
def test_names_that_can_be_read_in_two_ways(kelvin, name):
    with pytest.raises(FormatError, match="temperature="):
        kelvin(name)
    assert kelvin(name, temperature=250) == 250


@pytest.mark.parametrize(
    ("preamble", "expected"),
    [
        ("# T = 300 K", 300),
        ("T=77,5K", 77.5),
        ("Temperature (K),300", 300),
        ("Temperature [°C]: -40", 233.15),
        ('"Temperature","25","degC"', 298.15),
        ("temperature_K = 3.000E+02", 300),
        ("#\tTemperature: 295.5 K", 295.5),
        ("Area = 0.5 mm2, T = 200 K, dark", 200),
        ("Temperature: 300 ± 0.1 K", 300),
        ("Probentemperatur: 25 °C", 298.15),
        ("温度: 25℃", 298.15),
        ("Temperature: 77 °F", 298.15),
        ("Temp: -40", 233.15),
        ("Temperature start: 299 K\nTemperature end: 301 K", 300),
        ("Set temperature: 80 K\nSample temperature: 95 K", 95),
        ("Annealing temperature: 400 °C\nTemperature: 200 K\nTemperature step: 10 K", 200),
        ("Area,Temperature (K)\n0.5,120", 120),
        ("Diode 7 measured at 25 °C", 298.15),
        ("Diode 7, 150 K, dark", 150),
        ("Contacts annealed at 400 °C", None),
        ("Series resistor 10K", None),
        ("Температура отжига: 400 °C", None),
        ("Sample,Temperature (K)\nD1,120", 120),
        ("Room temperature: 22 °C\nCryostat: 80 K", 80),
        ("Temperature sensor 2", None),
        ("Temperature: room", None),
        ("Sample 12C", None),
        ("Date: 2024-03-01T12:00:00", None),
        ("File: C:\\data\\300K\\a.txt", None),
    ],
)
def test_headers(kelvin, preamble, expected):
    assert kelvin(preamble=preamble) == pytest.approx(expected)


def test_a_bare_number_needs_its_unit(kelvin):
    with pytest.raises(FormatError, match="temperature_unit"):
        kelvin(preamble="Temperature: 300")
    assert kelvin(preamble="Temperature: 300", temperature_unit="C") == 573.15
    assert kelvin("T300.csv", temperature_unit="K") == 300
    assert kelvin("25C.csv", "Temperature: 25.2") == pytest.approx(298.35)


def test_the_name_picks_from_a_series_that_the_header_lists(kelvin):
    series = "Start temperature: 100 K\nStop temperature: 300 K"
    assert kelvin("200K.csv", series) == 200
    with pytest.raises(FormatError, match="two temperatures, 100 K and 300 K"):
        kelvin(preamble=series)


def test_the_room_is_the_last_resort(kelvin):
    assert kelvin("80K.csv", "Ambient temperature: 22 °C") == 80
    assert kelvin(preamble="Ambient temperature: 22 °C") == 295.15


def test_a_column_of_the_room_yields_to_the_name(load, diode):
    text = "V,I,Room temp (°C)\n" + diode.rows("{v},{i},22")
    assert [load(text, name).curves[0].temperature for name in ("80K", "iv")] == [80, 295.15]


def test_a_temperature_that_is_typed_beside_the_table(load, diode):
    text = "V,I\n" + diode.rows().replace("\n", ",,T (K),120\n", 1)
    assert load(text).curves[0].temperature == 120


def test_flag_then_column_then_header_then_name(load, diode):
    plain, column = "V,I\n" + diode.rows(), "V,I,T (K)\n" + diode.rows("{v},{i},200")
    files = [
        load("T = 150 K\n" + column, "100K.csv", temperature=250),
        load("T = 150 K\n" + column, "100K.csv"),
        load("T = 150 K\n" + plain, "100K.csv"),
        load(plain, "100K.csv"),
    ]
    assert [file.curves[0].temperature for file in files] == [250, 200, 150, 100]
    assert [len(file.warnings) for file in files] == [1, 1, 1, 0]


def test_two_thermometers_that_disagree(load, diode):
    text = "V,I,T1 (K),T2 (K)\n" + diode.rows("{v},{i},80,95")
    with pytest.raises(FormatError, match="temperature_column"):
        load(text)
    assert load(text, temperature_column="T2").curves[0].temperature == 95


def check_family(diode, curves, temperatures):
    assert [curve.temperature for curve in curves] == pytest.approx(temperatures, abs=0.06)
    assert len({curve.source for curve in curves}) == len(curves)
    for scale, curve in enumerate(curves, 1):
        diode.check(curve, scale)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("V,300K,320K", "{v},{i},{twice}"),
        ("V (V),I (A) 300 K,I (A) 320 K", "{v},{i},{twice}"),
        ("Voltage,I_300K,I_320K", "{v},{i},{twice}"),
        ("V,I_300K (A),I_320K (A)", "{v},{i},{twice}"),
        ("V,I @ 26.85°C,I @ 46.85°C", "{v},{i},{twice}"),
        ("V,T=300K,T=320K", "{v},{i},{twice}"),
        (",300K,320K", "{v},{i},{twice}"),
        ("T (K),300,T (K),320\nV,I,V,I", "{v},{i},{v},{twice}"),
        ("V 300K 320K", "{v} {i} {twice}"),
        ("V  I (300 K)  I (320 K)", "{v} {i} {twice}"),
        ("V,I,I\nV,A,A\n,300 K,320 K", "{v},{i},{twice}"),
        (",Current (A),\nVoltage,300 K,320 K", "{v},{i},{twice}"),
        (",300 K,320 K\nV,I,I", "{v},{i},{twice}"),
        ("V_300K,I_300K,V_320K,I_320K", "{v},{i},{v},{twice}"),
        ("V_300K,V_320K,I_300K,I_320K", "{v},{v},{i},{twice}"),
        ("300 K,,320 K,\nV,I,V,I", "{v},{i},{v},{twice}"),
        ("T = 300 K,,,T = 320 K,\nI,V,,I,V", "{i},{v},,{twice},{v}"),
        ("V,I,T (K),V,I,T (K)", "{v},{i},300,{v},{twice},320"),
        (
            "Long Name\tVoltage\tCurrent\tCurrent\nUnits\tV\tA\tA\nComments\t\t300K\t320K",
            "{n}\t{v}\t{i}\t{twice}",
        ),
    ],
)
def test_wide_tables(load, diode, header, form):
    check_family(diode, load(header + "\n" + diode.rows(form)).curves, [300, 320])


@pytest.mark.parametrize("header", ["V,300,320", "V,I,I\n,300,320", ",300,320"])
def test_a_wide_table_under_bare_numbers(load, diode, header):
    text = header + "\n" + diode.rows("{v},{i},{twice}")
    with pytest.raises(FormatError, match="temperature_unit"):
        load(text)
    check_family(diode, load(text, temperature_unit="K").curves, [300, 320])
    assert "overrules" in load(text, temperature=300).warnings[0]


def test_a_unit_over_columns_that_are_named_by_temperature(load, diode):
    curves = load(",Current (mA),\nV,300K,320K\n" + diode.rows("{v},{ma},{ma}")).curves
    diode.check(curves[1])


def test_a_unit_over_only_one_of_the_currents(load, diode):
    text = "V,I (mA) 300K,320K\n" + diode.rows("{v},{ma},{ma}")
    with pytest.raises(FormatError, match="current_unit='mA'"):
        load(text)
    diode.check(load(text, current_unit="mA").curves[1])


def test_a_set_point_that_comes_again_is_another_curve(load, diode):
    text = "T (K),V,I\n" + "".join(diode.rows(f"{t},{{v}},{{i}}") for t in (300, 80, 300))
    assert [curve.temperature for curve in load(text).curves] == [300, 80, 300]


def test_pairs_of_unequal_length(load, diode):
    file = load(
        "V,I 80K,V,I 90K\n" + diode.rows("{v},{i},{v},{i}") + "--,--,0.75,0.02\n,,0.8,0.05\n"
    )
    assert [len(curve) for curve in file.curves] == [19, 21]
    assert "left out" not in file.description


@pytest.mark.parametrize(
    "heading", ["T (K)", "temperature_K", "Temp/K", "t (k)", "TempK", "Temperatur [K]"]
)
def test_long_tables(load, diode, heading):
    text = f"{heading},V,I\n" + diode.rows("300,{v},{i}") + diode.rows("300.2,{v},{twice}")
    check_family(diode, load(text).curves, [300, 300.2])


def test_long_tables_in_other_orders_and_spellings(load, diode):
    by_voltage = "T (K),V,I\n" + diode.rows("300,{v},{i}\n320,{v},{twice}")
    in_cells = "T,V,I\n" + diode.rows("300 K,{v},{i}") + diode.rows("320 K,{v},{twice}")
    stated_once = f"T (K),V,I\n300{diode.rows(',{v},{i}')}320{diode.rows(',{v},{twice}')}"
    blocks = f"# T = 300 K\nV,I\n{diode.rows()}\n\n# 320 K\n{diode.rows('{v},{twice}')}"
    repeated = f"T: 300 K\nV,I\n{diode.rows()}\nT: 320 K\nI,V\n{diode.rows('{twice},{v}')}"
    below = f"V,I\n{diode.rows()}T = 300 K\n\nV,I\n{diode.rows('{v},{twice}')}T = 320 K\n"
    titled = f"V,I\nDiode 1, 300 K\n{diode.rows()}Diode 1, 320 K\n{diode.rows('{v},{twice}')}"
    for text in (by_voltage, in_cells, stated_once, blocks, repeated, below, titled):
        check_family(diode, load(text).curves, [300, 320])


@pytest.mark.parametrize("step", [1, 20])
def test_a_thermometer_that_wanders_does_not_split_a_sweep(load, diode, step):
    noise = iter(np.random.default_rng(1).normal(0, 0.05, 99))
    rows = [
        f"{300 + step * sweep + next(noise):.2f},{v},{(sweep + 1) * i}\n"
        for sweep in range(3)
        for v, i in zip(diode.voltage, diode.current, strict=True)
    ]
    curves = load("T (K),V,I\n" + "".join(rows)).curves
    check_family(diode, curves, [300, 300 + step, 300 + 2 * step])


@pytest.mark.parametrize("other", [0, 301])
def test_a_thermometer_that_hops_or_drops_out_does_not_split_a_sweep(load, diode, other):
    rows = [f"{row},{300 if n % 4 else other}\n" for n, row in enumerate(diode.rows().split())]
    (curve,) = load("V,I,T (K)\n" + "".join(rows)).curves
    diode.check(curve)
    assert curve.temperature == pytest.approx(300, abs=0.3)


def test_a_drifting_sweep_is_one_curve_with_a_warning(load, diode):
    file = load("V,I,T (K)\n" + diode.rows("{v},{i},2{n:02}"))
    assert [curve.temperature for curve in file.curves] == [210]
    assert "moves by 18 K" in file.warnings[0]


def test_devices_in_one_table_stay_apart(load, diode):
    text = "Device,V,I\n" + diode.rows("D1,{v},{i}") + diode.rows("D2,{v},{twice}")
    check_family(diode, load(text, "80K.csv").curves, [80, 80])


@pytest.mark.parametrize("there_and_back", [False, True])
@pytest.mark.parametrize(("per_sweep", "sweeps"), [(0.125, 30), (0.3, 30), (0.004, 1)])
def test_the_sweeps_of_a_slow_ramp_are_separate_curves(
    load, diode, there_and_back, per_sweep, sweeps
):
    points = list(zip(diode.voltage, diode.current, strict=True))
    points += points[::-1] * there_and_back
    rows = (
        f"{200 + per_sweep * place / len(points):.4f},{v},{i}\n"
        for place, (v, i) in enumerate(points * 30)
    )
    curves = load("T (K),V,I\n" + "".join(rows)).curves
    assert [len(curve) for curve in curves] == [30 * len(points) // sweeps] * sweeps
