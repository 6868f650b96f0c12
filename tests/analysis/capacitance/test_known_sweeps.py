"""The fit of C–V sweeps on diodes from a Poisson solver, and on measured ones."""

import numpy as np
import pytest

import ivtlab
from benchmarks.generated.cv_diodes import cv_diode, troubled
from benchmarks.generated.cv_users import fitted
from ivtlab import Device


def misses(made, result):
    barrier = result.barrier_height
    return barrier and abs(barrier.value - made.truth.barrier) > 1.96 * barrier.stderr


def test_the_interval_holds_and_is_narrow_for_a_large_diode():
    pairs = [(made, fitted([made])[0]) for made in map(cv_diode, range(60))]
    given = [(made, result) for made, result in pairs if result.barrier_height]
    assert len(given) >= 54
    assert np.mean([misses(*pair) for pair in given]) <= 0.05
    large = [result.barrier_height.stderr for made, result in given if made.large_low_loss]
    assert 1.96 * np.median(large) < 0.035


@pytest.mark.parametrize("seed", range(15))
def test_a_trouble_is_named_and_gives_no_wrong_barrier(seed):
    made = troubled(seed)
    results = fitted(made.sweeps)
    said = " ".join(text for each in results for text in each.messages).lower().replace("-", " ")
    assert made.trouble.replace("_", " ") in said
    assert not any(map(misses, made.sweeps, results))


@pytest.mark.parametrize(
    ("window", "doping", "intercept"), [((-2, 0), 4.84e12, 0.406), ((-10, -1), 5.77e12, 0.907)]
)
def test_the_photodiode(data, window, doping, intercept):
    (sweep,) = ivtlab.read_cv(data / "cv-b1500-pin" / "BPW34-1.csv")
    device = Device(0.0702, material="n-Si", permittivity=11.9)
    result = ivtlab.fit_cv(sweep, device, window=window)
    assert result.doping.value == pytest.approx(doping, rel=0.005)
    # The reference is a line through Cp, which the series resistance raises by 28 mV.
    assert result.derived["intercept"].value == pytest.approx(intercept - 0.028, abs=0.003)
    assert {"high_loss", "curvature"} <= set(result.codes)
    assert result.barrier_height is None
    # Its authors give about 50 µm at 8 V.
    at = np.argmin(np.abs(result.line.voltage + 8))
    depth = 11.9 * 8.854e-14 * 0.0702 * np.sqrt(result.line.inverse_square[at])
    assert depth == pytest.approx(45e-4, rel=0.02)


def test_the_solar_cell_freezes_out(data):
    sweeps = ivtlab.read_cv(data / "cv-solar-temperatures")
    results = ivtlab.fit_cv(sweeps, Device(permittivity=10), window=(-1, 0))
    found = {each.temperature: each for each in results}
    for kelvin, doping, intercept in ((293, 2.23e16, 0.489), (203, 1.78e16, 0.633)):
        assert found[kelvin].doping.value == pytest.approx(doping, rel=0.01)
        assert found[kelvin].derived["intercept"].value == pytest.approx(intercept, abs=0.015)
    frozen = [kelvin for kelvin, each in found.items() if "freeze_out" in each.codes]
    assert min(frozen) == 123
    assert max(frozen) < 180


def test_the_irradiated_diode_is_too_lossy(data):
    sweeps = ivtlab.read_cv(data / "cv-lossy" / "cv.dat", temperature=293)
    lifted = ivtlab.read_cv(data / "cv-lossy" / "open_cv.dat")
    results = ivtlab.fit_cv(sweeps, Device(0.25, material="p-Si"), open=lifted)
    assert [each.frequency for each in results] == [500, 1e3, 1e4]
    assert all("high_loss" in each.codes and not each.barrier_height for each in results)
