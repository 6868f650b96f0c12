"""C–V sweeps at several temperatures and frequencies, in each layout and each maker's format."""

import zipfile

import numpy as np
import pytest
from scipy.io import savemat

import ivtlab.formats.reading.files as files

BOTH = [(1e4, 300), (1e6, 300)]
SERIES = [(1e6, 200), (1e6, 300)]
GRID = [(1e4, 200), (1e6, 200), (1e4, 300), (1e6, 300)]


def check_all(junction, sweeps, conditions, loss=True):
    assert [(it.frequency, it.temperature) for it in sweeps] == conditions
    assert len({it.source for it in sweeps}) == len(sweeps)
    assert not any(it.diode for it in sweeps)
    for sweep, condition in zip(sweeps, conditions, strict=True):
        junction.check(sweep, *condition, loss=loss)


def cells(text):
    return [list(map(float, line.split(","))) for line in text.split()]


@pytest.mark.parametrize(
    ("header", "name", "frequency"),
    [
        ("Frequency [kHz]: 100", "cv.txt", 1e5),
        ("Frequenz;1,5 MHz", "cv.txt", 1.5e6),
        ("f = 500 mHz", "cv.txt", 0.5),
        ("Test frequency,1000,Hz", "cv.txt", 1e3),
        ("Freq = 1,000,000 Hz", "cv.txt", 1e6),
        ("FREQ 100k", "cv.txt", 1e5),
        ("lcr_ac_frequency[Hz]: +1.000E+04", "cv.txt", 1e4),
        (":Frequency [Hz]\n455", "cv.txt", 455),
        ("Level,Frequency,Mode\n0.03,10000,slow", "cv.txt", 1e4),
        ("Line frequency: 50 Hz\nC-V at 100KHz", "cv.txt", 1e5),
        ("LCR meter, 20 Hz to 2 MHz", "cv.txt", None),
        ("", "cv_100KHz.txt", 1e5),
        ("", "cv_1mhz.txt", 1e6),
        ("", "cv_freq_1000_volt_2.txt", 1e3),
        ("", "cv_f1_1M_KOH.txt", None),
        ("Frequency: 1 kHz", "cv_1MHz.txt", 1e3),
    ],
)
def test_where_a_frequency_is_stated(load, junction, header, name, frequency):
    (sweep,) = load(f"{header}\nV,C\n{junction.rows()}", name, cv=True).sweeps
    assert (sweep.frequency, sweep.temperature) == (frequency, None)


@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize(("name", "cell"), [("f (kHz)", "{f / 1e3}"), ("Signal", "{f / 1e3} kHz")])
def test_a_long_table(load, junction, interleaved, name, cell):
    blocks = [junction.rows("{t},{v},{cs},{rs}," + cell, *it).splitlines(True) for it in GRID]
    if interleaved:
        blocks = [[a + b for a, b in zip(*blocks[at : at + 2], strict=True)] for at in (0, 2)]
    file = load(f"T (K),V,Cs,Rs,{name}\n" + "".join(map("".join, blocks)), cv=True, frequency=50)
    sweeps = sorted(file.sweeps, key=lambda it: it.temperature)
    check_all(junction, sweeps, GRID)
    assert "was not used" in file.warnings[0]


@pytest.mark.parametrize(
    ("header", "first", "others", "conditions"),
    [
        ("V,C_10kHz,C_1MHz", "{v},{cp}", "{cp}", BOTH),
        ("V,10 kHz,1 MHz", "{v},{cp}", "{cp}", BOTH),
        ("V,10000,1000000", "{v},{cp}", "{cp}", BOTH),
        ("V,C_10K,C_1M", "{v},{cp}", "{cp}", BOTH),
        ("Frequency (Hz),10000,1000000", "{v},{cp}", "{cp}", BOTH),
        ("V,Capacitance (pF),\n,10 kHz,1 MHz", "{v},{pf}", "{pf}", BOTH),
        ("V,Cp 10kHz,G 10kHz,Cp 1MHz,G 1MHz", "{v},{cp},{g}", "{cp},{g}", BOTH),
        (",10 kHz,,1 MHz,\nV,Cs,Rs,Cs,Rs", "{v},{cs},{rs}", "{cs},{rs}", BOTH),
        ("10 kHz,,,1 MHz,,\nV,R,X,V,R,X", "{v},{rs},{x}", "{v},{rs},{x}", BOTH),
        ("V,C,D,f,V,C,D,f", "{v},{cp},{d},{f}", "{v},{cp},{d},{f}", BOTH),
        ("f = 1 MHz\nV,200 K,300 K", "{v},{cp}", "{cp}", SERIES),
        ("f = 1 MHz\nV,C (pF) 200K,C (pF) 300K", "{v},{pf}", "{pf}", SERIES),
        ("f = 1 MHz\nV,C,V,C\nV,pF,V,pF\n,200 K,,300 K", "{v},{pf}", "{v},{pf}", SERIES),
        ("V,200K 10kHz,200K 1MHz,300K 10kHz,300K 1MHz", "{v},{cp}", "{cp}", GRID),
    ],
)
def test_a_wide_table(load, junction, header, first, others, conditions):
    forms = [first] + [others] * (len(conditions) - 1)
    parts = [junction.rows(form, *it).split() for form, it in zip(forms, conditions, strict=True)]
    text = header + "\n" + "".join(",".join(row) + "\n" for row in zip(*parts, strict=True))
    sweeps = load(text, "room_300K.csv", cv=True).sweeps
    check_all(junction, sweeps, conditions, loss=first.count(",") > 1)


@pytest.mark.parametrize(
    ("top", "title", "conditions"),
    [
        ("T = 300 K\nV,Cp,G\n", "# {f:.0f} Hz\n", BOTH),
        ("Temperature: 300 K\n", "Frequency (Hz): {f}\nV,Cp,G\n", BOTH),
        ("Frequency: 1 MHz\n", "\nT = {t} K\nV,Cp,G\n", SERIES),
        ("", "T = {t} K, f = {f} Hz\nV,Cp,G\n", GRID),
    ],
)
def test_blocks(load, junction, top, title, conditions):
    blocks = (title.format(f=f, t=t) + junction.rows("{v},{cp},{g}", f, t) for f, t in conditions)
    check_all(junction, load(top + "".join(blocks), cv=True).sweeps, conditions)


@pytest.mark.parametrize(
    ("names", "conditions"),
    [(["CV 10kHz", "CV 1MHz"], BOTH), (["10K", "1M"], BOTH), (["200K", "300K"], SERIES)],
)
def test_a_sheet_for_each_sweep(load, junction, names, conditions):
    sheets = {
        name: [["V", "Cp", "G"], *cells(junction.rows("{v},{cp},{g}", *it))]
        for name, it in zip(names, conditions, strict=True)
    }
    sheets["Settings"] = [["Frequency", "Input", "DOUBLE", "1000000"]]
    check_all(junction, load(sheets, "300K.xlsx", cv=True).sweeps, conditions)


def test_the_runs_of_a_keithley_4200(load, junction):
    names = ["Cp_AB", "Gp_AB", "DCV_AB"]
    sheets = {
        "Data": [names, *cells(junction.rows("{cp},{g},{v}", 1e4))],
        "Append1": [names, *cells(junction.rows("{cp},{g},{v}", 1e6))],
        "Settings": [["Latest Run"], ["Frequency", 1e4], ["Append1"], ["Frequency", 1e6]],
    }
    check_all(junction, load(sheets, "300K.xlsx", cv=True).sweeps, BOTH)
    check_all(junction, load(sheets, "300K.xlsx", cv=True, sheet="Append1").sweeps, BOTH[1:])


@pytest.mark.parametrize(
    ("name", "conditions", "options"),
    [
        ("cv_{t}K_{f:.0f}Hz.csv", GRID, {}),
        ("{t}K/{f:.0f}Hz.csv", GRID, {}),
        ("300K_{n}-{short}.csv", BOTH, {}),
        ("1MHz_{t}.csv", SERIES, {"name_pattern": "*_{temperature}K"}),
    ],
)
def test_folders_and_archives(tmp_path, junction, name, conditions, options):
    with zipfile.ZipFile(tmp_path / "cv.zip", "w") as archive:
        for n, (f, t) in enumerate(conditions):
            member = name.format(f=f, t=t, n=n, short="1M" if f == 1e6 else "10K")
            archive.writestr(member, "V,Cp,G\n" + junction.rows("{v},{cp},{g}", f, t))
        archive.extractall(tmp_path / "cv")
    for path in ("cv", "cv.zip"):
        check_all(junction, files.read_cv(tmp_path / path, **options), conditions)


def test_kelvin_that_could_be_kilohertz(load, junction):
    text = "V,C\n" + junction.rows()
    assert "if it is the frequency" in load(text, "cv_100K.csv", cv=True).warnings[0]
    assert not load(text, "cv_150K.csv", cv=True).warnings
    assert not load(text, "cv_100K.csv", cv=True).warnings


def test_diodes_in_a_column(load, junction):
    rows = (junction.rows(it + ",{v},{cp},{f}", f) for it in ("A1", "B2") for f in (1e4, 1e6))
    sweeps = load("Device,V,C,Freq\n" + "".join(rows), "cv.csv", cv=True).sweeps
    names = sorted(it.source for it in sweeps)
    assert names == [f"cv.csv [{d} {f}]" for d in ("A1", "B2") for f in ("1 MHz", "10 kHz")]


def test_matlab(tmp_path, junction):
    frequencies = np.array([1e4, 1e6])
    y = np.transpose([junction.admittance(f) for f in frequencies])
    arrays = {"V": junction.voltage, "C": y.imag / (2 * np.pi * frequencies), "G": y.real}
    savemat(tmp_path / "300K.mat", arrays | {"f": frequencies})
    check_all(junction, files.read_cv(tmp_path / "300K.mat"), BOTH)


def test_easyexpert_with_several_frequencies_and_a_repeated_record(load, junction):
    rows = "".join(junction.rows("DataValue, {v}, {cp}, {g}", f) for f, _ in BOTH)
    record = "Dimension1, 11, 11, 11\nDimension2, 2, 2, 2\nDataName, VBias, C, G\n" + rows
    inner = "TestParameter, Measurement.Secondary.Frequency, 10000, 1000000\n"
    text = f"SetupTitle, CV\n{record}SetupTitle, C-V Sweep\n{inner}{record}"
    check_all(junction, load(text, "300K.csv", cv=True).sweeps, BOTH)


@pytest.mark.parametrize(
    ("above", "form", "below"),
    [
        pytest.param(
            "BEGIN_HEADER\n ICCAP_INPUTS\n  va V A GROUND CM 0 LIN 1 0 -5 11 -0.5\n"
            "  freq F CON 1E6\n ICCAP_OUTPUTS\n  cj C A GROUND CM B\n  g G A GROUND CM B\n"
            "END_HEADER\n\nBEGIN_DB\n #va cj g\n",
            "  {v} {cp} {g}",
            "END_DB\n",
            id="IC-CAP",
        ),
        pytest.param(
            "LabVIEW Measurement\t\nSeparator\tTab\nDescription\tCV at 1 MHz\n***End_of_Header***\n"
            "\nChannels\t3\nY_Unit_Label\tVolts\tpF\tuS\n***End_of_Header***\n"
            "X_Value\tBias\tCp\tG\tComment\n",
            "{n}\t{v}\t{pf}\t{g * 1e6}",
            "",
            id="LabVIEW",
        ),
        pytest.param(
            "Cp_AB,Gp_AB,DCV_AB,F_AB,CVU1S\n", "{cp},{g},{v},{f},0", "", id="Keithley 4200 CVU"
        ),
        pytest.param(
            ":device\npad 7\n:LCR frequency [Hz]\n1000000\nV_detector [V]\tCapacitance [F]\t"
            "Conductivity [S]\tBias [V]\tCurrent Power Supply [A]\nBEGIN\n",
            "{v}\t{cp}\t{g}\t{v * 1.01}\t{i}",
            "END\n",
            id="a detector lab",
        ),
        pytest.param(
            "sample: x\nlcr_ac_frequency[Hz]: +1.000E+06\n\ntimestamp[s]\tvoltage[V]\tv_smu[V]\t"
            "i_smu[A]\tc_lcr[F]\tc2_lcr[F]\tr_lcr[Ohm]\ttemperature[degC]\n",
            "{n + 1e9}\t{v}\t{v + 0.002}\t{i}\t{cp}\t{cp**-2}\t{1 / g}\t+NAN",
            "",
            id="another detector lab",
        ),
        pytest.param(
            "sample, 1.2.2020\nFixed value(s) :  AC Volt  [Vrms]=3.0e-02\n Freq. [Hz]\t"
            "DC Volt [V]\t Eps'    \t Sig' [S/cm]\t  Cp' [F]\t Zs' [Ohms]\t Zs'' [Ohms]\n",
            "{f}\t{v}\t{pf / 3}\t{g / 7}\t{cp}\t{rs}\t{x}",
            "",
            id="Novocontrol",
        ),
        pytest.param(
            "EXPLAIN\nTAG\tMOTTSCH\nVINIT\tPOTEN\t0.0\tF\tInitial E (V)\nZCURVE\tTABLE\n"
            "\tPt\tTime\tFreq\tZreal\tZimag\tZsig\tZmod\tZphz\tIdc\tVdc\tIERange\n"
            "\t#\ts\tHz\tohm\tohm\tV\tohm\t°\tA\tV\t#\n",
            "\t{n}\t{2 * n}\t{f}\t{rs}\t{x}\t1\t{z}\t{rad * 57.3}\t{i}\t{v}\t8",
            "",
            id="Gamry",
        ),
        pytest.param(
            "freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\t|Z|/Ohm\tPhase(Z)/deg\t<Ewe>/V\t<I>/mA\tCs/µF\t"
            "Cs-2/µF-2\tCp/µF\tCp-2/µF-2\n",
            "{f}\t{rs}\t{-x}\t{z}\t{rad * 57.3}\t{v}\t{i}\t{cs * 1e6}\t{n}\t{cp * 1e6}\t{n}",
            "",
            id="BioLogic",
        ),
    ],
)
def test_other_programs(load, junction, above, form, below):
    (sweep,) = load(above + junction.rows(form) + below, cv=True).sweeps
    junction.check(sweep)
    assert sweep.frequency == 1e6
