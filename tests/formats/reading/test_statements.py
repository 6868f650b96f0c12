"""Areas, scales, merged headings and encodings; and files that are far too large."""

import numpy as np
import openpyxl
import pytest

import ivtlab
from ivtlab.core.errors import FormatError, InputError
from ivtlab.formats.reading import limits
from ivtlab.formats.reading.decoding import InputFile
from ivtlab.formats.reading.options import parse_current_scale


@pytest.mark.parametrize(
    ("line", "area"),
    [
        ("Area (mm2),2.5", 0.025),
        ("# T = 300 K, contact area = 2,5 mm², dark", 0.025),
        ("Device area:\t1e4\t[µm^2]", 1e-4),
        ("area_cm2: 7.85E-3", 7.85e-3),
        ("A = 0.5 cm2", 0.5),
        ("Fläche: 1 mm2", 0.01),
        ("面积:0.04cm2", 0.04),
        ("Площадь, мм2: 3", 0.03),
        ("Diameter: 200 um", np.pi * 1e-4),
        ("Thickness (nm),Area (cm2)\n80,0.2", 0.2),
        ("Area: 0.5", None),
        ("Area: 0 cm2", None),
        ("Area: 2 x 3 mm2", None),
        ("Wafer diameter: 100 mm", None),
        ("Illuminated area: 1 cm2", None),
        ("Area: 1 mm2\nArea: 2 mm2", None),
        ("A = 112 A/cm2/K2", None),
    ],
)
def test_areas(load, diode, line, area):
    (curve,) = load(f"{line}\nV,I\n{diode.rows()}").curves
    assert curve.area_cm2 == pytest.approx(area)
    diode.check(curve)


def test_a_density_takes_the_given_area_then_the_files_then_none(load, diode):
    text = "V,J (mA/cm2)\n" + diode.rows("{v},{ma}")
    files = [load("Area: 2 cm2\n" + text, area_cm2=3), load("Area: 2 cm2\n" + text), load(text)]
    for file, area in zip(files, (3, 2, 1), strict=True):
        diode.check(file.curves[0], area)
    assert [file.curves[0].per_area for file in files] == [False, False, True]
    assert "overrules 2 cm²" in files[0].warnings[0]
    assert not files[1].warnings
    assert "per cm²" in files[2].warnings[0]


@pytest.mark.parametrize(
    ("header", "form", "options"),
    [
        ("V,Current (V)", "{v},{ma}", {}),
        ("Diode (V),Shunt (mV)", "{v},{ua}", {}),
        ("CH1 (V),CH2 (V)", "{v},{ma}", {"current_column": 2}),
        ("V,I", "{v},{ma}", {}),
        ("V,I (mA)", "{v},{ua}", {}),
        ("V,I", "{v},{ua}", {"current_unit": "mV"}),
    ],
)
def test_a_current_that_was_read_across_a_resistor(load, diode, header, form, options):
    file = load(f"{header}\n{diode.rows(form)}", current_scale=1e-3, **options)
    diode.check(file.curves[0])
    assert "current_scale" in file.description


def test_spellings_of_a_current_scale():
    for text in ("1e-3", "1kohm", "1 kΩ", "1 mA/V"):
        assert parse_current_scale(text) == 1e-3
    for text in ("0 ohm", "1 V", "big"):
        with pytest.raises(InputError, match="no current scale"):
            parse_current_scale(text)


def test_a_current_that_is_too_large_for_its_heading(load, diode):
    def text(factor, points=slice(None)):
        rows = zip(diode.voltage[points], diode.current[points], strict=True)
        return "V,I (A)\n" + "".join(f"{v},{i * factor}\n" for v, i in rows)

    with pytest.raises(FormatError, match="current_unit"):
        load(text(1e9))
    diode.check(load(text(1e9), current_unit="nA").curves[0])
    assert "current_unit" in load(text(1e5)).warnings[0]
    assert not load(text(1e5), current_unit="A").warnings
    assert not load(text(3e3)).warnings


def test_points_that_mark_thousands(load):
    rows = "U (mV);I (nA)\n100;3\n200;{}\n300;{}\n400;870\n500;2.050\n600;14.300\n"
    file = load(rows.format(25, 140))
    assert file.curves[0].current[-1] == pytest.approx(14300e-9)
    assert "marks thousands" in file.description
    with pytest.raises(FormatError, match="decimal"):
        load(rows.format(4, 9))
    assert load(rows.format("2.5", 140)).curves[0].current[-1] == pytest.approx(14.3e-9)
    assert load("U (mV);I (A)\n100;1.250\n200;2.500\n300;3.750\n").curves[0].current[0] == 1.25


@pytest.mark.parametrize("other", ["Guard current (A)", "I_GR (A)", "Ring current", "Iguard (A)"])
def test_a_guard_rings_current_is_passed_over(load, diode, other):
    diode.check(load(f"V,{other},Pad current (A)\n" + diode.rows("{v},{twice},{i}")).curves[0])


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("V (V),I (mA),\n,80 K,90 K", {}),
        ("V,Current,\nV,mA,\n,80 K,90 K", {}),
        (",80 K,90 K\nV,I (mA),", {}),
        ("Temp,80,90", {"current_unit": "mA", "temperature_unit": "K"}),
        ("T (K),80,90", {"current_unit": "mA"}),
    ],
)
def test_one_heading_over_several_temperatures(load, diode, header, options):
    curves = load(header + "\n" + diode.rows("{v},{ma},{ma}"), **options).curves
    assert [curve.temperature for curve in curves] == [80, 90]
    diode.check(curves[1])


def test_merged_headings_over_the_wrong_columns_are_refused(load, diode):
    with pytest.raises(FormatError, match="named wrongly"):
        load("V (V),I (A),,\n80 K,90 K,95 K,\n" + diode.rows("{i},{i},{twice},{v}"))


def test_a_column_of_temperatures_is_no_voltage(load):
    with pytest.raises(FormatError):
        load("T (K),1,2\n80,1e-9,2e-9\n90,1e-8,2e-8\n100,1e-7,2e-7\n")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Диод Шоттки 3"),
        ("gbk", "二极管甲"),
        ("cp932", "ショットキー試料"),
        ("cp949", "쇼트키 다이오드"),
        ("cp950", "蕭特基二極體"),
        ("cp1252", "Échantillon n°3"),
    ],
)
def test_a_name_in_a_legacy_encoding(encoding, name):
    text = f'[sample]\nname = "{name}"\n'
    source = InputFile(text.encode(encoding))
    assert source.text == text
    assert encoding in source.encoding_warning
    assert not InputFile(text.encode()).encoding_warning


def test_a_stray_cell_far_from_the_table_is_left_out(tmp_path, diode):
    book = openpyxl.Workbook()
    for row in [("V", "I"), *zip(diode.voltage, diode.current, strict=True)]:
        book.active.append(row)
    book.active["XFD900000"] = "oops"
    book.save(tmp_path / "far.xlsx")
    with pytest.warns(UserWarning, match="XFD900000"):
        diode.check(ivtlab.read(tmp_path / "far.xlsx")[0])


@pytest.mark.parametrize(
    ("limit", "amount", "text"),
    [
        ("POINTS", 8000, "V,I\n" + "0.125,1e-9\n" * 8000),
        ("POINTS", 16000, "V,80K,90K\n" + "0.125,1e-9,2e-9\n" * 8000),
        ("IRREGULAR_ROWS", 8000, "V,I\n" + "a remark\n" * 16000 + "0.125,1e-9\n" * 100),
    ],
    ids=["long", "wide", "text"],
)
def test_a_long_text_is_refused_before_it_is_parsed(load, monkeypatch, limit, amount, text):
    monkeypatch.setattr(limits, "LONG_TEXT", 50_000)
    if limit == "POINTS":
        monkeypatch.setattr(limits, limit, amount)
        assert sum(map(len, load(text).curves)) == amount
        amount = amount - 1 if amount == 8000 else 0.8 * amount
    monkeypatch.setattr(limits, limit, amount)
    with pytest.raises(FormatError, match="It has about"):
        load(text)


@pytest.mark.parametrize(
    ("line", "area"),
    [
        ("Area(cm2)=7.85e-003", 7.85e-3),
        ("Area (cm2): 3.140000E+000", 3.14),
        ("Area (cm2) 2.5 x 10^-10", 2.5e-10),
        ("Area (cm2): 7.85e-0003", None),
        ("Radius: 0.5 mm", pytest.approx(7.854e-3, rel=1e-4)),
        ("Tip radius: 5 um", None),
    ],
)
def test_an_area_is_read_whole_or_not_at_all(load, diode, line, area):
    assert load(f"{line}\nV,I\n{diode.rows()}").curves[0].area_cm2 == area


def test_a_temperature_may_have_an_exponent_of_three_digits(load, diode):
    text = f"Temperature (K): 2.950000e+002\nV,I\n{diode.rows()}"
    assert load(text).curves[0].temperature == 295


@pytest.mark.parametrize("header", ["V_diode (V),V_R (V)", "Ud (V),UR (V)"])
def test_the_voltage_over_a_resistor_is_known_by_its_name(load, diode, header):
    (curve,) = load(f"{header}\n{diode.rows('{v},{ma}')}", current_scale=1e-3).curves
    diode.check(curve)
