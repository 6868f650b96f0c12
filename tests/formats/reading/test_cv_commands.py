"""Each kind of file is told its command, the cables' file is read, and so are real C–V files."""

import numpy as np
import pytest
from click.testing import CliRunner

import ivtlab
from ivtlab.cli import main
from ivtlab.core.errors import FormatError, InputError
from ivtlab.formats.reading.files import ReadOptions, read_open


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("V,C\n", "{v},{cp}"),
        ("V,1/C2\n", "{v},{cp**-2}"),
        ("V,Re(Z),Im(Z)\n", "{v},{rs},{x}"),
        ("V,C 200K,C 300K\n", "{v},{cp},{cs}"),
        ("Cp_AB,Gp_AB,DCV_AB,F_AB\n", "{cp},{g},{v},{f}"),
        ("", "{v},{cp}"),
    ],
)
def test_a_cv_file_is_not_read_as_a_current(load, junction, header, form):
    with pytest.raises(FormatError, match=r"`ivtlab cv`.*`ivtlab import --cv`.*read_cv"):
        load(header + junction.rows(form))


@pytest.mark.parametrize(
    ("header", "form"), [("V,I\n", "{v},{i}"), ("V,I,C\n", "{v},{i},25"), ("", "{v},{i}")]
)
def test_an_iv_file_is_not_read_as_a_capacitance(load, diode, header, form):
    with pytest.raises(FormatError, match="`ivtlab fit`"):
        load(header + diode.rows(form), cv=True)


def test_a_current_beside_a_capacitance_is_still_read(load, diode, junction):
    file = load("V,I,Cp\n" + diode.rows("{v},{i},{n}e-12"))
    diode.check(file.curves[0])
    assert "`ivtlab cv`" in file.warnings[0]
    assert not load("V,I,C\n" + diode.rows("{v},{i},25")).warnings
    text = "V,f,Cp,I\n" + "".join(junction.rows("{v},{f},{cp},{i}", f) for f in (1e3, 1e4))
    with pytest.raises(FormatError, match=r"`ivtlab cv`.*current_column='4'"):
        load(text)
    assert load(text, current_column=4).curves


def test_both_kinds_may_share_a_folder(tmp_path, diode, junction):
    (tmp_path / "cv_300K.csv").write_text("V,C\n" + junction.rows())
    with pytest.raises(FormatError, match="`ivtlab cv`"):
        ivtlab.read(tmp_path)
    (tmp_path / "iv_300K.csv").write_text("V,I\n" + diode.rows())
    (tmp_path / "spectrum.csv").write_text("f,C\n1e3,2e-12\n1e4,1e-12\n")
    with pytest.warns(UserWarning, match="Skipped .*(cv_300K|spectrum)"):
        (curve,) = ivtlab.read(tmp_path)
    with pytest.warns(UserWarning, match="Skipped .*(iv_300K|spectrum)"):
        (sweep,) = ivtlab.read_cv(tmp_path)
    assert (curve.source, sweep.source) == ("iv_300K.csv", "cv_300K.csv")
    result = CliRunner().invoke(main, ["import", str(tmp_path), "--db", str(tmp_path / "a.db")])
    assert result.exit_code == 0
    assert "`ivtlab cv`): cv_300K.csv, spectrum.csv" in result.output


def test_each_reader_takes_only_its_own_options(tmp_path):
    with pytest.raises(InputError, match="Unknown option 'frequency'"):
        ivtlab.read(tmp_path, frequency=1e6)
    with pytest.raises(InputError, match="is for I–V curves only"):
        ReadOptions(cv=True, current_unit="mA")
    with pytest.raises(InputError, match="'mA' is no unit of capacitance"):
        ivtlab.read_cv(tmp_path, capacitance_unit="mA")


@pytest.mark.parametrize(
    ("text", "frequencies"),
    [
        ("V,Cp,G\n0,2e-12,1e-9\n", [None]),
        ("Cp (pF),G (nS)\n2,1\n", [None]),
        ("Frequency,Cp\n" + "".join(f"1e{n},2e-12\n" for n in range(2, 6)), [1e2, 1e3, 1e4, 1e5]),
        ("f = 1 MHz\nTime (s),V,C\n" + "".join(f"{n},0,2e-12\n" for n in range(20)), [1e6]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no frequency")
def test_the_cables_need_no_sweep(tmp_path, text, frequencies):
    path = tmp_path / "open.csv"
    path.write_text("Temperature: 25\n" + text)
    options = ReadOptions(cv=True, name_pattern="cv_{temperature}K", capacitance_column=7)
    for sweeps in (read_open(path, options).sweeps, ivtlab.read_cv(path)):
        assert [it.frequency for it in sweeps] == frequencies
        np.testing.assert_allclose(np.concatenate([it.capacitance for it in sweeps]), 2e-12)


def test_real_files(data):
    pins = ivtlab.read_cv(data / "cv-b1500-pin")
    assert [(len(it), it.frequency) for it in pins] == [(1001, 1e6)] * 2
    assert pins[0].dissipation[0] == pytest.approx(0.208197, abs=1e-6)
    cell = ivtlab.read_cv(data / "cv-solar-temperatures")
    assert [it.temperature for it in cell] == list(range(123, 304, 10))
    assert {(it.frequency, it.area_cm2, it.diode) for it in cell} == {(1e5, 0.57, "")}
    (gate,) = ivtlab.read_cv(data / "cv-keithley4200")
    assert (len(gate), gate.frequency) == (281, 1e6)
    for name in ("open_cv.dat", "cv.dat"):
        lossy = ivtlab.read_cv(data / "cv-lossy" / name)
        assert [(len(it), it.frequency) for it in lossy] == [(99, 500), (99, 1e3), (99, 1e4)]
    assert lossy[0].capacitance[0] * (1 + lossy[0].dissipation[0] ** 2) == pytest.approx(
        363.183e-12, rel=1e-4, abs=0
    )
    for column in ("Cs", "X"):
        other = ivtlab.read_cv(data / "cv-lossy" / "cv.dat", capacitance_column=column)
        np.testing.assert_allclose(other[0].capacitance, lossy[0].capacitance, rtol=1e-4)
