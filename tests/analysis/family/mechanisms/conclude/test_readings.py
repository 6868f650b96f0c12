"""Families that are not what they are said to be: their junction, their kelvins, their diode."""

import json
import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest

import ivtlab
from ivtlab import Curve, Device
from ivtlab.core.device import stored_device
from ivtlab.core.errors import InputError

K = 8.617333e-5
SILICON = Device(1e-3, material="n-Si")


def analysed(curves, device=SILICON):
    return ivtlab.analyze(curves, device, rivals=["uniform"])


def codes(conclusion):
    return [each.code for each in conclusion.messages]


def junction(gap=1.16):
    random, current = np.random.default_rng(1), np.geomspace(1e-9, 1e-3, 40)
    for kelvin in (260, 290, 320, 350):
        saturation = 0.02 * kelvin**3 * np.exp(-gap / (K * kelvin))
        voltage = K * kelvin * np.log1p(current / saturation) + 2 * current
        yield Curve(voltage, random.normal(current, 2e-3 * current), kelvin)


@pytest.mark.parametrize("device", [Device(), SILICON, Device(1e-3, 112.0)])
def test_an_unstated_junction_gets_both_readings(conclude, device):
    found = conclude(list(junction()), device, rivals=()).conclusion
    assert (codes(found)[0], found.mechanism) == ("junction_assumed", None)
    assert found.band_gap.value == pytest.approx(1.16, abs=0.015)
    assert found.barrier_height


@pytest.mark.parametrize(
    "device", [Device(junction="schottky"), Device(material="n-GaN"), Device(1e-3, 146.0)]
)
def test_a_stated_junction_or_a_wider_gap_leaves_one_reading(conclude, device):
    found = conclude(list(junction()), device).conclusion
    assert ("junction_assumed" in codes(found), found.band_gap) == (False, None)


def test_a_device_remembers_whether_its_junction_was_stated():
    for device, stated in ((Device(), False), (Device(junction="schottky"), True)):
        assert (device.junction, device.junction_stated) == ("schottky", stated)
        assert stored_device(json.loads(json.dumps(asdict(device)))) == device
        assert pickle.loads(pickle.dumps(replace(device, cells=2))).junction_stated == stated
    assert not stored_device({"junction": "schottky"}).junction_stated
    assert stored_device({"junction": "pn"}).junction_stated


def test_a_p_n_junction_needs_no_type_of_material():
    device = Device(material="si", junction="pn")
    assert (device.material, device.richardson, device.constants.band_gap) == ("Si", None, 1.17)
    assert Device(material="4H-SiC", junction="pn").constants.band_gap == 3.27
    for refused in ({"material": "Si"}, {"material": "SiC", "junction": "pn"}):
        with pytest.raises(InputError, match="Known"):
            Device(**refused)


def test_kelvins_that_are_celsius(diode):
    curves = [replace(each, temperature=each.temperature - 273) for each in diode((293, 323, 353))]
    analysis = analysed(curves)
    assert (codes(analysis.conclusion), analysis.barrier_height) == (
        ["temperatures_in_celsius"],
        None,
    )
    assert "barrier of 0.80" in analysis.conclusion.summary
    assert "°C" in " ".join(analysis.findings["richardson"].warnings)
    vouched = analysed(curves, replace(SILICON, temperature_uncertainty=0.1)).conclusion
    assert (codes(vouched)[0], vouched.mechanism) == ("maybe_celsius", None)


@pytest.mark.parametrize(
    ("kelvins", "ideality"),
    [
        ((200, 250, 300, 350), lambda kelvin: 1 + 273 / kelvin),  # and the barrier is the true one
        ((40, 80, 120, 160), lambda kelvin: 330 / kelvin / np.tanh(330 / kelvin)),
        ((400, 420, 440), 1.9),
    ],
    ids=["T0 of 273 K", "field emission", "constant n"],
)
def test_a_large_ideality_is_not_taken_for_celsius(diode, kelvins, ideality):
    assert not analysed(diode(kelvins, ideality=ideality)).conclusion.reason


@pytest.mark.parametrize(("true", "unchanged"), [((295, 295.3, 296), 1), ((295, 300, 305), 0)])
def test_a_sample_that_does_not_follow_its_sensor(diode, conclude, true, unchanged):
    curves = [replace(each, temperature=200 + 50 * at) for at, each in enumerate(diode(true))]
    assert ("curves_unchanged" in codes(conclude(curves).conclusion)) == unchanged


@pytest.mark.parametrize(("ideality", "module"), [(6.0, True), (lambda t: 1500 / t, False)])
def test_a_large_steady_ideality_asks_for_the_number_of_cells(diode, ideality, module):
    analysis = analysed(diode((250, 300, 350), ideality=ideality))
    assert "cells in series" in analysis.fits[0].messages[0]
    assert ("not_one_junction" in codes(analysis.conclusion)) == module


def test_a_device_that_does_not_rectify_is_one_device():
    bias = np.linspace(-1, 1, 81)
    curves = [
        Curve(bias, 1e-11 * kelvin * np.sinh(bias / 0.11) * (1 + tilt * np.sign(bias)), kelvin)
        for kelvin, tilt in ((250, 0.05), (300, -0.05), (350, 0.05))
    ]
    analysis = analysed(curves)
    assert codes(analysis.conclusion) == ["not_a_rectifier"]
    assert "several_diodes" not in json.dumps(analysis.to_dict())


@pytest.mark.parametrize(("factor", "warned"), [(2.0, True), (1.05, False)])
def test_reverse_repeats_that_differ(factor, warned):
    bias = np.linspace(1, 50, 50)
    curves = [
        Curve(-bias, -each * np.sqrt(bias) * np.exp(-0.55 / (K * kelvin)), kelvin, branch="reverse")
        for kelvin in (280, 300, 320)
        for each in (1.0, factor)
    ]
    analysis = analysed(curves, Device(junction="pn"))
    leakage = analysis.findings["leakage"]
    assert leakage.current.stderr / leakage.current.value == pytest.approx(
        (factor - 1) / (factor + 1), rel=0.05
    )
    assert ("repeats_differ" in codes(analysis.conclusion)) == bool(leakage.warnings) == warned
