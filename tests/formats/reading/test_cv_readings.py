"""Each reading of an LCR meter gives the same parallel capacitance and loss."""

import numpy as np
import pytest

from ivtlab.core.errors import FormatError
from ivtlab.formats.reading.meter_labels import read_meter_label

AT_1_MHZ = "Frequency: 1 MHz\n"


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("V,Cp,G", "{v},{cp},{g}"),
        ("V,C,G", "{v},{cp},{g}"),
        ("Bias (V),C (pF),G (µS)", "{v},{pf},{g * 1e6}"),
        ("Voltage,Capacitance,Conductance\nV,nF,mS", "{v},{pf / 1e3},{g * 1e3}"),
        ("V,C,G\nV,F,S", "{v},{cp},{g}"),
        ("bias_V,C_fF,G_nS", "{v},{pf * 1e3},{g * 1e9}"),
        ("V,Cm (1e-12 F),Gm/ω (pF)", "{v},{pf},{g / w * 1e12}"),
        ("V,Cap,G/w", "{v},{cp},{g / w}"),
        ("V,Cp [F],Rp [MΩ]", "{v},{cp},{1e-6 / g}"),
        ("V,Cs [F],Rs [mOhm]", "{v},{cs},{rs * 1e3}"),
        ("V,C_s,R_s", "{v},{cs},{rs}"),
        ("V,Cs,D", "{v},{cs},{d}"),
        ("V,Cs,Q", "{v},{cs},{1 / d}"),
        ("V,Cp,tan δ", "{v},{cp},{d}"),
        ("V,Cp,D (%)", "{v},{cp},{100 * d}"),
        ("V,C,R", "{v},{cs},{rs}"),
        ("V,C,R", "{v},{cp},{1 / g}"),
        ("V,C,G_or_R", "{v},{cs},{rs}"),
        ("V,C,G_or_R", "{v},{cp},{g}"),
        ("V,C,R,X", "{v},{cs},{rs},{x}"),
        ("V,C,R,X", "{v},{cp},{rs},{x}"),
        ("V,Series capacitance (F),Series resistance (Ohm)", "{v},{cs},{rs}"),
        ("Function: Cs-D\nV,C,D", "{v},{cs},{d}"),
        ("FUNC:IMP CSRS\nV,Primary,Secondary", "{v},{cs},{rs}"),
        ("Cp-G\nBias,Data Trace A,Data Trace B", "{v},{cp},{g}"),
        ("Bias,Z'(a),Z''(b)", "{v},{rs},{x}"),
        ("E /V,Z1 /ohm,Z2 /ohm", "{v},{rs},{x}"),
        ("BIAS (V),CP (PF),G (US)", "{v},{pf},{g * 1e6}"),
        ("V,R,X", "{v},{rs},{x}"),
        ("V,R_Err,R (kOhm),X_Err,X (kOhm)", "{v},{n},{rs / 1e3},{n},{x / 1e3}"),
        ("V,Z' (Ω),-Z'' (Ω)", "{v},{rs},{-x}"),
        ("V,Re(Z),Im(Z)", "{v},{rs},{x}"),
        ("V,|Z| (kΩ),θ (°)", "{v},{z / 1e3},{rad * 57.29577951308232}"),
        ("V,Z,Theta", "{v},{z},{rad}"),
        ("V,Impedance,Phase", "{v},{z},{rad * 57.29577951308232}"),
        ("V,G (uS),B (uS)", "{v},{g * 1e6},{b * 1e6}"),
        ("V,Cs,Rs,CpPerArea,Cp,Cp_err,Rp", "{v},{cs},{rs},{cp / 9},{cp},{cp / 99},{1 / g}"),
        ("V,C (pF),1/C^2,d (um),D", "{v},{pf},{cp**-2},{n},{d}"),
        ("V,Cp,G,T (C)", "{v},{cp},{g},25"),
        ("Vac,Vdc,Cp,G", "0.03,{v},{cp},{g}"),
        ("Spannung (V),Kapazität (pF),Leitwert (µS)", "{v},{pf},{g * 1e6}"),
        ("Tension (V),Capacité (nF),Conductance (S)", "{v},{pf / 1e3},{g}"),
        ("Напряжение (В),Ёмкость (пФ),Проводимость (мкСм)", "{v},{pf},{g * 1e6}"),
        ("电压(V),电容(pF),电导(S)", "{v},{pf},{g}"),
        ("V,C,D", "{v} V,{pf} pF,{d}"),
        ("V,Cp,Rp", "{v} V,{pf} pF,{1e-3 / g} kOhm"),
        ("V,Cp,G", "{v},{pf}pF,{g * 1e6}µS"),
        ("V,Cs,Rs", "{v},{cs},{rs if n % 2 else rs / 1e3}{'' if n % 2 else 'k'}"),
        ("V,Cs,D (x1e-3)", "{v},{cs},{d * 1e3}"),
        ("V,Cs,tan δ (×10^3)", "{v},{cs},{d * 1e3}"),
        ("電圧[V],静電容量[pF],損失係数", "{v},{pf},{d}"),
        ("V,1/C (1/pF),C² (pF²),C (pF),D", "{v},{1 / pf},{pf**2},{pf},{d}"),
        ("V,Cs,D x 1000", "{v},{cs},{d * 1e3}"),
        ("V,C x 10^10 (F),D", "{v},{cp * 1e10},{d}"),
        ("V,C (x1e-12),D", "{v},{pf},{d}"),
        ("V,Cp 100x100,D", "{v},{cp},{d}"),
        ("V,Cp 100 × 100 (pF),D", "{v},{pf},{d}"),
        ("V,Cp (1e6),D", "{v},{cp},{d}"),
        ("V,1/C^2 (x10^20),D", "{v},{cp**-2 / 1e20},{d}"),
        ("V,1/C² ×10¹⁹ (F⁻²),D", "{v},{cp**-2 / 1e19},{d}"),
        ("V,1/C^2 (F^-2) x 10^-19,D", "{v},{cp**-2 / 1e19},{d}"),
        ("V,Cp,Loss angle (deg),G", "{v},{cp},{d * 57},{g}"),
        ("V,C,Unit,D", "{v},{pf},pF,{d}"),
        ("Capacitance in pF\nV,C,D", "{v},{pf},{d}"),
    ],
)
def test_circuits_and_units(load, junction, header, form):
    (sweep,) = load(f"{AT_1_MHZ}{header}\n{junction.rows(form)}", cv=True).sweeps
    junction.check(sweep)
    np.testing.assert_allclose(sweep.conductance, junction.admittance().real, rtol=1e-6)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("V,C\n", "{v},{cp}"),
        ("V,1/C²\n", "{v},{cp**-2}"),
        ("V,1/C^2 (pF^-2)\n", "{v},{pf**-2}"),
        ("V,C^-2 (1e20 F-2)\n", "{v},{cp**-2 / 1e20}"),
        ("V,1/C2 [1/F^2]\n", "{v},{cp**-2}"),
        ("BIAS [V]  C [pF]\n", "{v}  {pf}"),
        ("C-V sweep\nV C\n", "{v} {pf} pF"),
        ("V,D1\nV,pF\n", "{v},{pf}"),
        ("V,y (pF)\n", "{v},{pf}"),
        ("", "{v}\t{cp}"),
        ("", "{cp}\t{v}"),
    ],
)
def test_a_capacitance_alone(load, junction, header, form):
    (sweep,) = load(header + junction.rows(form), cv=True).sweeps
    junction.check(sweep, loss=False)
    assert (sweep.temperature, sweep.frequency) == (None, None)


@pytest.mark.parametrize(
    ("header", "form", "unit"),
    [
        ("V,C\n", "{v},{pf}", "pF"),
        ("V,C\n", "{v},{pf / 1e6}", "uF"),
        ("", "{v},{pf}", "pF"),
        ("V,1/C2\n", "{v},{pf**-2}", "pF"),
        ("V,C (F)\n", "{v},{pf}", "pF"),
        ("V,C (pF)\n", "{v},{cp}", "F"),
        ("V,C (a.u.)\n", "{v},{cp}", "F"),
    ],
)
def test_a_doubtful_unit_is_asked_for(load, junction, header, form, unit):
    with pytest.raises(FormatError, match="capacitance_unit="):
        load(header + junction.rows(form), cv=True)
    (sweep,) = load(header + junction.rows(form), cv=True, capacitance_unit=unit).sweeps
    junction.check(sweep, loss=False)


def test_a_capacitance_per_area(load, junction):
    text = AT_1_MHZ + "V,C/A (nF/cm²),G (S/cm2)\n" + junction.rows("{v},{cp * 1e11},{g * 100}")
    file = load(text, cv=True)
    junction.check(file.sweeps[0], scale=100)
    assert file.sweeps[0].per_area
    assert "area_cm2" in file.warnings[0]
    (sweep,) = load("Area: 1 mm2\n" + text, cv=True).sweeps
    junction.check(sweep)
    assert (sweep.per_area, sweep.area_cm2) == (False, 0.01)


def test_what_needs_a_frequency_asks_for_it(load, junction):
    for header, form in (("V,Cp,G\n", "{v},{cp},{g}"), ("V,Cs,Rs\n", "{v},{cs},{rs}")):
        assert "frequency=" in load(header + junction.rows(form), cv=True).warnings[0]
        junction.check(load(header + junction.rows(form), cv=True, frequency=1e6).sweeps[0])
    with pytest.raises(FormatError, match="frequency="):
        load("V,R,X\n" + junction.rows("{v},{rs},{x}"), cv=True)
    file = load("V,Cs,D\n" + junction.rows("{v},{cs},{d}"), cv=True)
    junction.check(file.sweeps[0])
    assert not file.warnings


def test_a_loss_whose_prefix_is_missing_is_not_used(load, junction):
    file = load(AT_1_MHZ + "V,C (pF),G\n" + junction.rows("{v},{pf},{g * 1e6}"), cv=True)
    junction.check(file.sweeps[0], loss=False)
    assert "'G', which has no unit" in file.warnings[0]


def test_the_description_says_what_was_taken(load, junction):
    text = "U (V);Cs (pF);Rs (Ω)\n" + junction.rows("{v};{cs * 1e12};{rs}").replace(".", ",")
    assert load(text, "cv_1MHz_300K.csv", cv=True).description == (
        "11 points; V from 'U (V)' in V, C from 'Cs (pF)' in pF as Cs and turned into Cp, loss "
        "from 'Rs (Ω)' in Ω; 300 K from the file name; 1 MHz from the file name"
    )


def test_a_chosen_column_keeps_its_own_loss(load, junction):
    text = AT_1_MHZ + "V,Cp,Rp,Cs,Rs\n" + junction.rows("{v},{cp * 2},1,{cs},{rs}")
    junction.check(load(text, cv=True, capacitance_column="Cs").sweeps[0])
    text = junction.rows("{n},{v},{pf},{g}")
    with pytest.raises(FormatError, match="voltage_column='2' capacitance_column='3'"):
        load(text, cv=True)
    file = load(text, cv=True, voltage_column=2, capacitance_column=3, capacitance_unit="pF")
    junction.check(file.sweeps[0], loss=False)


@pytest.mark.parametrize("heading", ["1/C (1/pF)", "1/C (pF)", "C² (pF²)", "C^2"])
def test_another_power_of_the_capacitance_is_not_taken_for_it(load, junction, heading):
    with pytest.raises(FormatError, match="is clearly the capacitance"):
        load(f"V,{heading}\n" + junction.rows("{v},{1 / pf}"), cv=True)


@pytest.mark.parametrize(
    ("header", "form", "words"),
    [
        ("V,C x10^-3 (nF)", "{v},{pf}", "no known unit"),
        ("V,Z (dB),Phase", "{v},{z / 20},{rad}", "no known unit"),
        ("f (Hz)/V,0,-1,-2", "{n * 1e5},{cp},{cp * 0.8},{cp * 0.7}", "a column for each frequency"),
    ],
)
def test_what_would_be_misread_is_refused(load, junction, header, form, words):
    with pytest.raises(FormatError, match=words):
        load(f"{AT_1_MHZ}{header}\n{junction.rows(form)}", cv=True)


def test_kelvins_in_headings_that_could_be_kilohertz_get_a_warning(load, junction):
    rows = junction.rows("{v},{cp},{cp}")
    assert "kHz" in load(f"V,C_10K,C_100K\n{rows}", cv=True).warnings[0]
    assert not load(f"V,C_200K,C_300K\n{rows}", cv=True).warnings


@pytest.mark.parametrize("heading", ["Rp (x10^3)", "Loss angle (deg)"])
def test_a_loss_in_no_known_unit_is_passed_over(load, junction, heading):
    file = load(AT_1_MHZ + f"V,Cp,{heading}\n" + junction.rows("{v},{cp},{1e-3 / g}"), cv=True)
    junction.check(file.sweeps[0], loss=False)
    assert f"passed over '{heading}" in file.description


@pytest.mark.parametrize(
    ("form", "column"),
    [
        ("{cp} {cp * 4e8} {v}", 1),
        ("{v} {cp**2 * 1e14} {cp}", 3),
        ("{v} {cp**2 * 1e14} {pf}", 3),
        ("{v} {cp * 4e8} {pf}", 3),
    ],
)
def test_the_capacitance_is_proposed_and_not_a_loss_that_falls_with_it(
    load, junction, form, column
):
    with pytest.raises(FormatError, match=f"capacitance_column='{column}'"):
        load(junction.rows(form), cv=True)


def test_a_meters_reading_keeps_the_name_that_it_has_in_the_file(load, junction):
    text = AT_1_MHZ + "Function: CSRS\nV,Data A,Data B\n" + junction.rows("{v},{cs},{rs}")
    junction.check(load(text, cv=True, capacitance_column="Data A").sweeps[0])


@pytest.mark.parametrize(
    ("head", "frequencies"),
    [("V,C_10k,C_100k", [1e4, 1e5]), ("f = 1 000 kHz\nV,C 200k,C 100k", [1e6, 1e6])],
)
def test_kilohertz_in_short(load, junction, head, frequencies):
    sweeps = load(f"{head}\n" + junction.rows("{v},{cp},{cp}"), cv=True).sweeps
    assert [sweep.frequency for sweep in sweeps] == frequencies


def test_a_mean_of_the_headers_temperatures_is_called_one(load, junction):
    file = load("Temp = 25 C\nRemark: C-V Temp 20C\nV,C\n" + junction.rows(), cv=True)
    assert "295.65 K from the header (the mean of 25 °C and 20 °C)" in file.description
    assert "passed over" not in file.description


def test_a_number_in_a_sheet_of_results_names_no_bias():
    assert read_meter_label(("1e-05",)).quantity is None
    assert read_meter_label(("E",)).quantity == "voltage"
