"""MATLAB files, sound and damaged."""

import io
import struct
import zlib
from contextlib import suppress

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

import ivtlab
from ivtlab.core.errors import FormatError
from ivtlab.formats.reading import limits


def saved(variables, compressed=False):
    file = io.BytesIO()
    savemat(file, variables, do_compression=compressed)
    return file.getvalue()


def cells(*arrays):
    result = np.empty(len(arrays), object)
    result[:] = arrays
    return result


@pytest.mark.parametrize("compressed", [False, True])
def test_one_curve(load, diode, compressed):
    v, i = np.array(diode.voltage), np.array(diode.current)
    for variables in (
        {"U": v[:, None], "I_mA": i * 1e3, "T_K": 80, "other": csc_matrix(np.eye(3))},
        {"data": [v, i], "note": "Measured at 80 K"},
        {"run": {"V": v, "I": i, "temperature_K": 80}},
    ):
        (curve,) = load(saved(variables, compressed)).curves
        diode.check(curve)
        assert curve.temperature == 80


def test_several_curves(load, diode):
    v, i = np.array(diode.voltage), np.array(diode.current)
    fields = [(name, object) for name in ("V", "I", "T_K")]
    for variables in (
        {"V": v, "I": [i, 2 * i], "T_K": [80, 90]},
        {"V": v, "I_80K": i, "I_90K": 2 * i},
        {"V": cells(v, v), "I": cells(i, 2 * i), "T_K": [80, 90]},
        {"runs": np.array([(v, i, 80), (v, 2 * i, 90)], fields)},
        {"T80K": {"V": v, "I": i}, "T90K": {"V": v, "I": 2 * i}},
    ):
        curves = load(saved(variables)).curves
        assert [(curve.temperature, curve.diode) for curve in curves] == [(80, ""), (90, "")]
        diode.check(curves[1], 2)
    assert load(saved(variables), sheet="T90K").curves[0].temperature == 90


def test_format_7_3_is_told_how_to_save(load):
    with pytest.raises(FormatError, match=r"7\.3.*'-v7'"):
        load(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(500))


def test_a_workspace_beside_exported_curves_is_passed_over(tmp_path, diode):
    (tmp_path / "80K.csv").write_text("V,I\n" + diode.rows(), encoding="utf-8")
    (tmp_path / "work.mat").write_bytes(saved({"a": [1, 2], "b": [3, 4]}))
    assert len(ivtlab.read(tmp_path)) == 1


def test_sizes_are_checked_before_anything_is_loaded(load, monkeypatch):
    content = saved({"V": cells(1.0, 2.0)})
    with pytest.raises(FormatError, match="the limit is"):
        load(content.replace(struct.pack("<ii", 1, 2), struct.pack("<ii", 2**30, 2**30), 1))
    nested = 1.0
    for _ in range(20):
        nested = {"a": nested}
    with pytest.raises(FormatError, match="damaged"):
        load(saved(nested))
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    packed = zlib.compress(bytes(1_000_000))
    with pytest.raises(FormatError, match="when unpacked"):
        load(content[:128] + struct.pack("<II", 15, len(packed)) + packed)


def test_damage_gives_a_refusal_and_no_crash(load, diode):
    content = saved({"s": {"V": diode.voltage[:3], "I": cells(1.0, "ab")}, "x": [1, 2]})
    random = np.random.default_rng(0)
    refused = 0
    for place in range(128, len(content), 2):
        with suppress(FormatError):
            load(content[:place] + random.bytes(1) + content[place + 1 :])
            continue
        refused += 1
    assert refused > 50
