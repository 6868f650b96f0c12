"""Other people's measurements, compared with a plain reading of the same files."""

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import ivtlab
from ivtlab.core.errors import FormatError


def numbers(path, delimiter, *places):
    """Every line that has a number in each of the places."""
    rows = []
    for line in path.read_text(encoding="latin-1").splitlines():
        cells = line.replace('"', "").split(delimiter)
        try:
            rows.append([float(cells[place]) for place in places])
        except (ValueError, IndexError):
            continue
    return np.array(rows).T


@pytest.mark.parametrize(
    ("pattern", "delimiter", "places", "options"),
    [
        ("sic-pt-schottky/*.csv", ",", (0, 1), {}),
        ("ihp-junctions/*.mdm", None, (0, 1), {}),
        ("sky130-diodes/n*.mdm", None, (0, 2), {}),
        ("sky130-diodes/[dp]*.mdm", None, (0, 1), {}),
        ("rtc-pwp201/*", ",", (0, 1), {}),
        ("loana-si-cell/32*", "\t", (0, 1), {}),
        ("solar-dark-light/*IV-1", "\t", (0, 1), {}),
        ("keithley2450-buffer/*", ",", (13, 0), {}),
        ("kickstart-zh/*", ",", (2, 3, 0), {}),
        ("zener/*", ",", (2, 3), {}),
        ("b1500-easyexpert/*.csv", ",", (1, 4), {"current_column": "IC"}),
        ("b1500-easyexpert/*.csv", ",", (1, 3), {"current_column": "IB"}),
        ("pymeasure-msm/*.csv", ",", (1, 0), {}),
    ],
)
def test_points(data, pattern, delimiter, places, options):
    paths = list(data.glob(pattern))
    assert paths
    for path in paths:
        (curve,) = ivtlab.read(path, **options)
        voltage, current, *_ = numbers(path, delimiter, *places)
        assert curve.voltage.tolist() == voltage.tolist()
        assert curve.current.tolist() == current.tolist()
        assert not curve.flags.any()


@pytest.mark.parametrize(
    ("pattern", "temperatures"),
    [
        ("sic-pt-schottky/[25]*0K.csv", [20, 220, 260, 280, 500]),
        ("ihp-junctions/*nmos*fwd*", [233.15, 300.15, 343.15, 398.15]),
        ("loana-si-cell/32*", [298.17, 298.27]),
        ("kickstart-zh/*", [121.1]),
        ("zener/*", [124.7, 293.65]),
    ],
)
def test_temperatures(data, pattern, temperatures):
    found = sorted(ivtlab.read(path)[0].temperature for path in data.glob(pattern))
    assert found == pytest.approx(temperatures, abs=0.005)


def test_no_temperature_is_made_up(data):
    for pattern in ("sky130*/*.mdm", "rtc*/*", "solar*/*-1", "keithley*/*", "pymeasure*/*.csv"):
        assert {c.temperature for path in data.glob(pattern) for c in ivtlab.read(path)} == {None}


def test_easyexpert(data):
    (path,) = data.glob("b1500-easyexpert/*/*.csv")
    (curve,) = ivtlab.read(path)
    assert np.array_equal([curve.voltage, curve.current], numbers(path, ",", 1, 2)[:, -201:])
    assert len(curve) == 201
    (gummel,) = data.glob("b1500-easyexpert/*.csv")
    with pytest.raises(FormatError, match=r"'IB', 4 'IC'.*current_column"):
        ivtlab.read(gummel)
    assert ivtlab.read(gummel, current_column="IC")[0].temperature is None


def test_origin_pairs(data):
    path = data / "expeyes-si-wide" / "Diode IV.dat"
    with pytest.raises(FormatError, match="temperature_unit"):
        ivtlab.read(path)
    curves = ivtlab.read(path, temperature_unit="C")
    assert [c.temperature - 273.15 for c in curves] == pytest.approx([4, *range(10, 91, 10)])
    for place, curve in enumerate(curves):
        voltage, current = numbers(path, "\t", 2 * place, 2 * place + 1)
        assert curve.voltage.tolist() == voltage.tolist()
        np.testing.assert_allclose(curve.current, current / 1000, rtol=1e-15)
    (one,) = ivtlab.read(path, current_column=6, temperature=293.15)
    assert one.voltage.tolist() == curves[2].voltage.tolist()


def test_4200_sheets(data):
    path = data / "keithley4200-xls" / "18071001b.xls"
    book = CalamineWorkbook.from_path(str(path))
    names = ["Data", *(f"Append{number}" for number in range(1, 8))]
    for name, curve in zip(names, ivtlab.read(path), strict=True):
        current, voltage, _ = np.array(book.get_sheet_by_name(name).to_python()[1:]).T
        assert curve.source == f"{path.name} [{name}]"
        assert np.array_equal([curve.voltage, curve.current], [voltage, current])
