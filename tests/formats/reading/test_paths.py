"""Folders, patterns and archives, and the temperatures in their names."""

import zipfile

import pytest

import ivtlab
from ivtlab.core.errors import FormatError, InputError
from ivtlab.formats.reading import limits


@pytest.fixture
def write(tmp_path, diode):
    """Write one sweep under each name, and return the folder."""

    def files(*names, header=""):
        for name in names:
            path = tmp_path / "data" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{header}V,I\n{diode.rows()}", encoding="utf-8")
        return tmp_path / "data"

    return files


@pytest.fixture
def pack(tmp_path, diode):
    def archive(*names):
        with zipfile.ZipFile(tmp_path / "night.zip", "w", zipfile.ZIP_DEFLATED) as file:
            for name in names:
                file.writestr(name, "V,I\n" + diode.rows())
        return tmp_path / "night.zip"

    return archive


def temperatures(path, **options):
    return [curve.temperature for curve in ivtlab.read(path, **options)]


@pytest.mark.parametrize(
    ("name", "unit", "expected"),
    [
        ("样品80K反向.csv", None, 80),
        ("ダイオード25℃順方向.csv", None, 298.15),
        ("零下40度.csv", None, 233.15),
        ("다이오드200K순방향.csv", None, 200),
        ("диод200Kпрямая.csv", None, 200),
        ("负载10K欧.csv", None, None),
        ("600C退火.csv", None, None),
        ("80K/iv.csv", None, 80),
        ("T=-40C/forward/iv.csv", None, 233.15),
        ("80K/iv_90K.csv", None, 90),
        ("Ni_25C/iv.csv", None, 298.15),
        ("Ni_600C/iv.csv", None, None),
        ("100-300K/iv.csv", None, None),
        ("120/iv.csv", None, None),
        ("120/iv.csv", "K", 120),
        ("80K/iv_7.csv", "K", 80),
        ("diode_120.txt", None, None),
        ("diode_120.txt", "K", 120),
        ("D12_2025-03-14_77.5_2.txt", "K", 77.5),
        ("IV120.txt", "K", 120),
        ("iv_-20.txt", "C", 253.15),
        ("iv_002.txt", "C", None),
        ("1N4148.txt", "K", None),
        ("FR207.txt", "K", None),
        ("diode_7.txt", "C", None),
    ],
)
@pytest.mark.filterwarnings("ignore:iv_90K.csv. passed over 80 K")
def test_temperature_in_a_path(write, name, unit, expected):
    assert temperatures(write(name) / name, temperature_unit=unit) == [pytest.approx(expected)]


def test_of_two_numbers_the_one_that_varies_is_the_temperature(write):
    with pytest.warns(UserWarning, match="Either 45 or 210"):
        assert temperatures(write("wafer_45_210.txt"), temperature_unit="K") == [None]
    assert temperatures(write("wafer_45_240.txt"), temperature_unit="K") == [210, 240]


def test_numbers_that_count_the_files_are_no_temperatures(write):
    folder = write(*(f"a_{n}.txt" for n in range(1, 12)), "b_5.txt", "b_25.txt")
    assert temperatures(folder, temperature_unit="C") == [None] * 11 + [278.15, 298.15]


def test_a_hyphen_before_a_bare_number_could_be_a_sign(cli, write):
    refusal = cli("fit", write("diode-40.txt"), "--temperature-unit", "C", status=1)
    assert "minus sign" in refusal.stderr


def test_a_folder_a_pattern_and_a_list(write):
    folder = write("100K.csv", "20K.csv", "50K/iv.csv", "old 70K/iv.csv", "plot.png")
    assert [c.source for c in ivtlab.read(folder)] == ["20K.csv", "50K/iv.csv", "100K.csv"]
    assert temperatures(f"{folder}/*K.csv") == [20, 100]
    assert temperatures([folder / "100K.csv", str(folder / "50K")]) == [100, 50]
    assert {c.branch for c in ivtlab.read(folder, branch="reverse")} == {"reverse"}
    with pytest.raises(FormatError, match="no such file"):
        ivtlab.read(folder / "*.dat")
    with pytest.raises(InputError, match="a path or a list"):
        ivtlab.read([])


def test_a_bad_file_stops_the_reading_unless_skipped(write):
    folder = write("80K.csv")
    (folder / "90K.csv").write_text("Aborted", encoding="utf-8")
    with pytest.raises(FormatError, match=r"90K\.csv"):
        ivtlab.read(folder)
    with pytest.warns(UserWarning, match=r"Skipped .*90K\.csv"):
        assert temperatures(folder, skip_bad=True) == [80]


def test_files_whose_headers_name_two_diodes(write):
    write("a80K.csv", "a90K.csv", header="Sample: left\n")
    folder = write("b80K.csv", header="Sample: right\n")
    assert [curve.diode for curve in ivtlab.read(folder)] == ["left", "left", "right"]


def test_files_that_each_hold_one_label(tmp_path, diode):
    for name in ("A1", "B2"):
        text = "ID,V,I\n" + diode.rows(name + ",{v},{i}")
        (tmp_path / f"{name}_80K.csv").write_text(text, encoding="utf-8")
    assert [curve.diode for curve in ivtlab.read(tmp_path)] == ["A1", "B2"]


def test_an_archive_is_read_in_memory(pack, diode, tmp_path):
    archive = pack("x/300K.csv", "x/80K/iv.csv", "../9.5K.csv", "__MACOSX/x/1K.csv", "x/a.png")
    curves = ivtlab.read(archive)
    assert [(c.temperature, c.diode) for c in curves] == [(9.5, ""), (80, ""), (300, "")]
    diode.check(curves[0])
    assert list(tmp_path.iterdir()) == [archive]


def test_an_archive_with_a_folder_for_each_diode(pack):
    names = [f"all/{name}/{kelvin}K.csv" for name in ("A1", "B2") for kelvin in (80, 90)]
    assert [c.diode for c in ivtlab.read(pack(*names))] == ["A1", "A1", "B2", "B2"]
    assert [c.diode for c in ivtlab.read(pack("forward/80K.csv", "reverse/80K.csv"))] == ["", ""]


@pytest.mark.parametrize("limit", ["ARCHIVED_FILES", "UNPACKED_BYTES"])
def test_limits_of_an_archive(pack, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(FormatError, match=r"night\.zip: .*the limit is 1"):
        ivtlab.read(pack("80K.csv", "90K.csv"))


def test_a_damaged_archive_is_refused(pack):
    archive = pack("80K.csv")
    content = archive.read_bytes()
    archive.write_bytes(content[:60] + bytes(8) + content[68:])
    with pytest.raises(FormatError, match="damaged"):
        ivtlab.read(archive)


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ("D1_{}K.csv", "D2_{}K.csv", {"D1", "D2"}),
        ("Ni sampleA {}K fwd.txt", "Ni sampleB {}K fwd.txt", {"sampleA", "sampleB"}),
        ("w3_dot-1_{}K.dat", "w3_dot-12_{}K.dat", {"dot-1", "dot-12"}),
        ("A1_100um_{}K.csv", "A1_200um_{}K.csv", {"A1 100um", "A1 200um"}),
        ("as grown/{}K.csv", "annealed/{}K.csv", {"as grown", "annealed"}),
        ("D1_{}K_fwd.csv", "D1_{}K_rev.csv", {""}),
        ("D1_{}K_run1.csv", "D1_{}K_run2.csv", {""}),
        ("D1_{}K_R1.csv", "D1_{}K_R2.csv", {""}),
        ("D1_{}K.csv", "{}K_again.csv", {""}),
        ("cooling/{}K.csv", "warming/{}K.csv", {""}),
        ("day1/{}K.csv", "day2/{}K.csv", {""}),
    ],
)
def test_the_paths_of_files_name_their_diodes(write, first, second, names):
    files = [form.format(kelvin) for form in (first, second) for kelvin in (250, 300, 350)]
    folder = write(*files)
    assert {curve.diode for curve in ivtlab.read([folder / name for name in files])} == names


def test_a_name_that_changes_with_the_temperature_is_no_diode(write):
    assert {c.diode for c in ivtlab.read(write("S1_250K.csv", "S2_300K.csv", "S3_350K.csv"))} == {
        ""
    }


def test_a_greek_kappa_is_kelvin(write):
    assert temperatures(write("δίοδος_300\N{GREEK CAPITAL LETTER KAPPA}.csv")) == [300]


def test_folders_of_forward_and_of_reverse_sweeps_are_one_diode(tmp_path):
    for folder, sign in (("Durchlass", 1), ("Sperr", -1)):
        (tmp_path / folder).mkdir()
        rows = "".join(f"{sign * step / 20},{sign * 1e-9 * 2**step}\n" for step in range(12))
        (tmp_path / folder / "300K.csv").write_text("V,I\n" + rows)
    assert [curve.diode for curve in ivtlab.read(tmp_path / "*")] == ["", ""]


def test_a_folder_of_subfolders_says_how_to_read_them(write):
    folder = write("D1/300K.csv", "D2/300K.csv")
    with pytest.raises(FormatError, match=r"subfolders.*data.\*"):
        ivtlab.read(folder)
    assert [curve.diode for curve in ivtlab.read(folder / "*")] == ["D1", "D2"]
