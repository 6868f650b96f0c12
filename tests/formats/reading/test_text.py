"""One curve in delimited text, written in the ways that people and programs write it."""

import numpy as np
import pytest

import ivtlab
from ivtlab.core.errors import FormatError, InputError
from ivtlab.formats.reading import limits

FORMS = [
    ("V,I", "{v},{i}"),
    ("i;v", "{i};{v}"),
    ("Voltage (V)|Current (A)", "{v}|{i}"),
    ("| V | I (mA) |\n|---|---|", "| {v} | {ma} |"),
    ("Voltage (V)   Current (mA)", "{v:8}   {ma}"),
    ("Current (mA) Voltage (V)", "{ma} {v}"),
    ("Applied bias [mV] Diode current [uA]", "{mv} {ua}"),
    ("# V / mV   I / mA", "{mv} {ma}"),
    ("# voltage, current (mA)", "{v} {ma}"),
    ("# V I", "{v}\t{i}"),
    ("% Columns: I(uA) V(V)", "{ua} {v}"),
    ("# V I", "{n} {v} {i}"),
    ("#,V,I", "{n},{v},{i}"),
    ("V\t\tI", "{v}\t{i}"),
    ("Current\tVoltage", "{i}\t\t{v}"),
    ('"V" "I"', '"{n}" {v} {i}'),
    ("V,I", "{n},{v},{i}"),
    (",V,I,notes", "{n},{v},{i},"),
    ("i,V,Current", "{n},{v},{i}"),
    ("ID,V,I", "{n},{v},{i}"),
    ("Voltage,Current\nmV,µA", "{mv},{ua}"),
    ("Voltage,Current\n[V],[mA]\nsample 3,dark", "{v},{ma}"),
    ("V,I\nV,mA", "{v},{ma}"),
    ("Channel A,Channel B\nmV,mA", "{mv},{ma}"),
    ("V,mA", "{v},{ma}"),
    ("Volts,Amps", "{v},{i}"),
    ("Volts,milliamps", "{v},{ma}"),
    ("VOLTAGE (MV),CURRENT (ΜA)", "{mv},{ua}"),
    ("voltage_mV,current_uA", "{mv},{ua}"),
    ("VoltagemV,CurrentmA", "{mv},{ma}"),
    ("Voltage..V.,Current..mA.", "{v},{ma}"),
    ("V,Current (milli-amps)", "{v},{ma}"),
    ("V,I,Q (C),R (k)", "{v},{i},25,300"),
    ("", "{v},{i},+9.910000E+37,{n}.25,21508"),
    ("V_A,I_A", "{v},{i}"),
    ("U in V;I in mA", "{v};{ma}"),
    ('"U, В","I, мкА"', "{v},{ua}"),
    ("V (V),I (10^-6 A)", "{v},{ua}"),
    ("V (V),I (×10⁻³ A)", "{v},{ma}"),
    ("V (V),I (ÂµA)", "{v},{ua}"),
    ("Diodenspannung [V];Stromstärke [mA]", "{v};{ma}"),
    ("Temps (s);Tension (V);Intensité (mA)", "{n};{v};{ma}"),
    ("Tempo;Tensão;Corrente", "{n};{v};{i}"),
    ("電圧（Ｖ）,電流（ｍＡ）", "{v},{ma}"),
    ("V,I", "{mv} mV,{ua}µA"),
    ("V I", "{v} V {ma} mA"),
    ("", "{ma}mA,{v}V"),
    ("V,I", "{mv}m,{ua:.9f}u"),
    ("# current in mA\nV,I", "{v},{ma}"),
    ("Units: mV, uA", "{mv},{ua}"),
    ("Current limit (mA): 10\nV,I", "{v},{i}"),
    ("Source: Voltage,Measure: Current\nI,V", "{i},{v}"),
    ("Start,-0.2,Stop,0.7\nPoints,19\n\nV,I", "{v},{i}"),
    ("19 2\nV I", "{v} {i}"),
    ('"An open quote\nV,I', "{v},{i}"),
    ('"Voltage\n(V)","Current\n(mA)"', "{v},{ma}"),
    pytest.param("A remark of no use.\n" * 2000 + "V,I", "{v},{i}", id="long preamble"),
    ("sep=;\nV;I", "{v};{i}"),
    ('"V,I"', '"{v},{i}"'),
    ("V,I", "{v},{i}  # checked"),
    ("When,V,I", "2024-03-01 12:00:{n:02},{v},{i}"),
    ("V set (V),V meas (V),I (A),|I| (A),ln(I),dI/dV,I std (A)", "{n},{v},{i},1,2,3,4"),
    ("t (s),V,I,R (ohm),P (W)", "{n},{v},{i},∞,#REF!"),
    ("AnodeI,AnodeV,CathodeI,CathodeV", "{i},{v},{neg},0"),
    ("", "{v},{i}"),
    ("", "{i} {v}"),
    ("", "{n}\t{v}\t{i}"),
    ("Points,19,2", "{n},{v},{i}"),
    ("x,y", "{v},{i}"),
    ("A,B", "{v},{i}"),
    ("0,1", "{v},{i}"),
    ("Diode 7 in the dark", "{v} {i}"),
    ("I-V curve", "{v} {i}"),
    ("Time (s)\t\tVoltage (V)\t\tCurrent (A)", "{n}.5\t{v}\t{i}"),
    ("V (V)\tI (A)", "12:00:{n:02}\t{v}\t{i}"),
    ("V,I", "{v},{i},{n}.5"),
    ("T,V,I", "{n}.5,{v},{i}"),
    ("V,dV,I,dI,H(I),Heater current (A)", "{v},1,{i},{twice},{n}.5,{n}"),
    ("# Column 1: time\n# Column 2: current (mA)\n# Column 3: voltage (V)", "{n}.5 {ma} {v}"),
    ("Voltage\tCurrent\nV\t\\g(m)A", "{v}\t{ua}"),
    ("$V$ (V),$I$ ($\\mu$A)", "{v},{ua}"),
    ("电压(伏),电流/毫安", "{v},{ma}"),
    ("Voltaje,Corriente (miliamperios)", "{v},{ma}"),
    ("U,V;I,mkA", "{v};{ua}"),
    ("vmv,ima", "{mv},{ma}"),
    ("V_PV,currentMilliamps", "{v},{ma}"),
    ("Sample 7, currents in microamps\nV,I", "{v},{ua}"),
    ("Current unit;mA\nV;I", "{v};{ma}"),
    ("Current accuracy: pA\nCurrent (nA) in the dark: 25\nV (ramp),I (lamp)", "{v},{i}"),
    ("Current range,10,mA\nV,I", "{v},{i}"),
    ("Mode,Temperature\nPoints,19\nV,I", "{v},{i}"),
    ('{"sample": "D1"}\nV,I', "{v},{i}"),
]


@pytest.mark.parametrize(("header", "form"), FORMS)
def test_layouts(load, diode, header, form):
    file = load(header + "\n" + diode.rows(form))
    (curve,) = file.curves
    diode.check(curve)
    assert curve.temperature is None
    assert file.warnings == ()


@pytest.mark.parametrize("form", ["{v};{i}", "{v}\t{i}", "{v} {i}", '"{v}","{i}"', "{v}, {i}"])
def test_decimal_commas(load, diode, form):
    diode.check(load(diode.rows(form).replace(".", ",")).curves[0])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.5D-03", 1.5e-3),
        ("0.15-101", 1.5e-102),
        ("−1.5E−3", -1.5e-3),
        ("1.5×10⁻³", 1.5e-3),
        ("+.5", 0.5),
        ("(0.5)", -0.5),
        ("1,234.5", 1234.5),
        ("1,234", 1234),
        ("1\u00a0234.5", 1234.5),
    ],
)
def test_spellings_of_a_number(load, cell, value):
    assert load(f"V;I (A)\n0.1;0.25\n0.2;{cell}\n0.3;0.75\n").curves[0].current[1] == value


def test_a_comma_that_could_mark_thousands_needs_the_flag(load):
    text = "V (mV);I (uA)\n900;12\n1,100;850\n1,300;2,400\n"
    with pytest.raises(FormatError, match="decimal"):
        load(text)
    assert load(text, decimal="point").curves[0].voltage[2] == pytest.approx(1.3)
    assert load(text, decimal="comma").curves[0].voltage[2] == pytest.approx(0.0013)


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp1252", "Tension (V),Intensité (µA)"),
        ("cp850", "V,I (µA)"),
        ("mac-roman", "V,I (µA)"),
        ("cp1250", "Napięcie (V),Prąd (uA)"),
        ("cp1251", "Напряжение (В),Ток (мкА)"),
        ("cp1251", '"U, В","I, мкА"'),
        ("cp866", '"U, В","I, мкА"'),
        ("koi8-r", "U (В),I (мкА)"),
        ("cp1253", "Τάση (V),Ρεύμα (μA)"),
        ("gbk", "电压 (V),电流 (μA)"),
        ("cp950", "電壓 (V),電流 (μA)"),
        ("cp932", "電圧 (V),電流 (μA)"),
        ("cp949", "전압 (V),전류 (μA)"),
        ("utf-16-be", "V,I (µA)"),
        ("utf-32", "V,I (µA)"),
    ],
)
def test_encodings(load, diode, encoding, header):
    diode.check(load((header + "\n" + diode.rows("{v},{ua}")).encode(encoding)).curves[0])


@pytest.mark.parametrize(
    ("header", "form", "flag", "options"),
    [
        ("V,I (?A)", "{v},{ua}", "current_unit", {"current_unit": "uA"}),
        ("V,I (ìÀ)", "{v},{ma}", "current_unit", {"current_unit": "mA"}),
        ("V,I", "{n}.5,{v},{i}", "than names", {"voltage_column": 2, "current_column": 3}),
        ("V,I", "{i},{v}", "named wrongly", {"voltage_column": 2, "current_column": 1}),
        ("V,I (a.u.)", "{v},{ma}", "current_unit", {"current_unit": "mA"}),
        ("V,I (E-3)", "{v},{ma}", "current_unit", {"current_unit": "mA"}),
        ("V,I (milli)", "{v},{i}", "current_unit", {"current_unit": "A"}),
        ("V,I*1000", "{v},{ma}", "current_unit", {"current_unit": "mA"}),
        ("V,I", "{v},{ua}", "current_unit", {"current_unit": "µA"}),
        ("V,I", "{mv},{i}", "voltage_unit", {"voltage_unit": "mV"}),
        ("V,I (A)/cm2", "{v},{i}", "mA/cm2", {"area_cm2": 1, "current_unit": "A/cm2"}),
        ("V,J", "{v},{ma}", "mA/cm2", {"area_cm2": 1, "current_unit": "mA/cm2"}),
        ("V,I1,I2", "{v},{twice},{i}", "current_column", {"current_column": "i2"}),
        ("Vg,Vd,I", "{n}.5,{v},{i}", "voltage_column", {"voltage_column": 2}),
        ("V,I fit (mA)", "{v},{ma}", "current_column", {"current_column": 2}),
        ("V,Signal", "{v},{i}", "current_column", {"current_column": "Signal"}),
        (
            "V,Current (V)",
            "{v},{i}",
            "current_column",
            {"current_column": 2, "current_unit": "A"},
        ),
        ("", "{n}.5,{v},{i}", "voltage_column", {"voltage_column": 2, "current_column": "3"}),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(load, diode, header, form, flag, options):
    text = header + "\n" + diode.rows(form)
    with pytest.raises(FormatError, match=flag):
        load(text)
    diode.check(load(text, **options).curves[0])


@pytest.mark.parametrize(
    ("heading", "form", "area"),
    [("J (mA/cm²)", "{ua}", 1e-3), ("J / A m-2", "{ma}", 10), ("I_mA_per_cm2", "{ma}", 1)],
)
def test_current_densities(load, diode, heading, form, area):
    diode.check(load(f"V,{heading}\n" + diode.rows("{v}," + form), area_cm2=area).curves[0])


def test_a_chosen_column_in_volts_is_no_current(load, diode):
    with pytest.raises(FormatError, match="current_unit"):
        load("V,Shunt (mV)\n" + diode.rows(), current_column=2)


def test_a_unit_flag_wins_over_the_header_and_says_so(load, diode):
    file = load("V,I (A)\n" + diode.rows("{v},{ma}"), current_unit="mA")
    diode.check(file.curves[0])
    assert "though the file says A" in file.description


@pytest.mark.parametrize("header", ["V,I\n", ""])
def test_commas_for_both_decimals_and_columns_are_refused(load, diode, header):
    with pytest.raises(FormatError, match=r"semicolons|voltage_column"):
        load(header + diode.rows("{v:.2f},{i:.3e}").replace(".", ","))


def test_rows_that_are_no_points_are_left_out_and_counted(load, diode):
    rows = diode.rows("{n},{v},{i}").splitlines(keepends=True)
    rows[5:5] = ["\n", "# range changed\n", "6,0.01,9.91E37\n", "7,0.02,--\n"]
    file = load("n,V,I\n" + "".join(rows) + "\nMean,0.25,1e-4\nCV,3%,4%\n")
    diode.check(file.curves[0])
    assert "lines 9-10 (no reading)" in file.description
    assert "3 lines, from line 8 on (text or statistics)" in file.description


@pytest.mark.parametrize("place", [0, 7, 19])
@pytest.mark.parametrize("row", ["0.11,1.2e-x9", "O.11,1.2e-9", "0.11,1.2e-90.12,1.3e-9", "1,2,3"])
def test_a_damaged_row_is_left_out_with_a_warning(load, diode, place, row):
    rows = diode.rows().splitlines()
    rows.insert(place, row)
    file = load("\n".join(["V,I", *rows, ""]))
    diode.check(file.curves[0])
    assert file.warnings == (f"left out line {place + 2} (unreadable)",)


def test_sums_without_a_label_are_no_point(load, diode):
    file = load("V,I\n" + diode.rows() + "\n4.75,0.0085\n")
    diode.check(file.curves[0])
    assert file.warnings == ("left out line 22 (apart from the sweep)",)
    assert len(load("V,I\n" + diode.rows() + "\n0.75,0.017\n").curves[0]) == 20


def test_results_under_a_sweep_are_no_second_curve(load, diode):
    file = load("V,I\n" + diode.rows() + "\nVoc (V),Isc (A)\n0.5,0.1\n")
    (curve,) = file.curves
    diode.check(curve)
    assert file.warnings == ("left out line 23 (too few for a sweep)",)


def test_the_zeros_of_an_unfilled_array_are_no_points(load, diode):
    diode.check(load("V,I\n" + diode.rows() + "0,0\n" * 30).curves[0])


@pytest.mark.parametrize("names", [("", ""), ("I (A),", "V,")])
def test_a_curve_that_lies_in_rows(load, diode, names):
    rows = zip(names, (diode.current, diode.voltage), strict=True)
    text = "".join(name + ",".join(map(str, values)) + "\n" for name, values in rows)
    diode.check(load(text).curves[0])


def test_a_damaged_first_point_is_no_heading(load, diode):
    file = load("Label,V (mV),I\ndark,-250,about -1e-9\n" + diode.rows("dark,{mv},{i}"))
    diode.check(file.curves[0])
    assert file.curves[0].temperature is None
    assert "left out line 2" in file.description


def test_a_first_point_without_a_reading_is_counted(load, diode):
    file = load("V,I\n,1e-9\n" + diode.rows())
    diode.check(file.curves[0])
    assert "line 2 (no reading)" in file.description


def test_many_damaged_rows_are_refused(load, diode):
    with pytest.raises(FormatError, match="from line 3 on"):
        load("V,I\n" + diode.rows("{v},{i}\n{v},1.5x{n}")[:-10])


@pytest.mark.parametrize("header", ["V,|I|", "V,abs(I)", "V,I"])
def test_a_current_without_its_sign_gets_it_back(load, diode, header):
    file = load(header + "\n" + diode.rows().replace(",-", ","))
    diode.check(file.curves[0])
    assert "|I|" in file.description


def test_a_lit_current_without_its_sign_turns_at_open_circuit(load, diode):
    lit = np.array(diode.current) - 2e-4
    rows = "".join(f"{v},{abs(i)}\n" for v, i in zip(diode.voltage, lit, strict=True))
    assert load("V,|I|\n" + rows).curves[0].current.tolist() == lit.tolist()


def test_a_current_without_its_sign_at_one_voltage(load):
    assert len(load("V,|I|\n-1,1e-3\n-1,1e-6\n-1,1e-3\n").curves[0]) == 3


def test_an_offset_is_not_taken_for_a_lost_sign(load, diode):
    rows = "".join(f"{v},{i + 4e-7}\n" for v, i in zip(diode.voltage, diode.current, strict=True))
    assert load("V,I\n" + rows).curves[0].current.min() > 0


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"V,I\n", "no table"),
        (b"n,V,I\n1,0.1,\n2,0.2,\n", "'I', holds no numbers"),
        (bytes(range(256)) * 9, "neither text nor a workbook"),
        (b"PK\x03\x04 and nothing more", "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (b"SQLite format 3\0", "database"),
        (b'{"voltage_V": [1, 2', "export it again"),
    ],
)
def test_what_is_no_measurement_is_refused_by_name(load, content, words):
    with pytest.raises(FormatError, match=f"iv.txt: .*{words}"):
        load(content)


@pytest.mark.parametrize("limit", ["FILE_BYTES", "POINTS", "CELLS", "COLUMNS", "LINE_LENGTH"])
def test_limits(load, diode, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(FormatError, match="the limit is 2"):
        load("n,V,I\n" + diode.rows("{n},{v},{i}"))


def test_the_python_function_warns_of_damage_and_checks_its_options(tmp_path, diode):
    path = tmp_path / "300K.csv"
    path.write_text("V,I\n" + diode.rows() + "0.75,1.2e-x2\n", encoding="utf-8")
    with pytest.warns(UserWarning, match="line 21"):
        (curve,) = ivtlab.read(str(path))
    assert (curve.temperature, curve.source) == (300, "300K.csv")
    with pytest.raises(InputError, match="Did you mean 'temperature'"):
        ivtlab.read(path, temprature=300)
    with pytest.raises(InputError, match="no unit of current"):
        ivtlab.read(path, current_unit="mV")
    with pytest.raises(InputError, match="above 0 K"):
        ivtlab.read(path, temperature=-40)
