"""The meter's offset and noise floor, against the values that went into simulated curves."""

import numpy as np
import pytest

from ivtlab import Curve
from ivtlab.analysis.curve.cleaning import clean

PICO = 1e-12
FROM_ZERO = np.linspace(0, 0.8, 81)


def measured(voltage, saturation, shunt=np.inf, offset=0.0, floor=0.0):
    """Forty cleaned sweeps of one diode, each with 0.3 % of noise beside the floor."""
    current = saturation * np.expm1(voltage / 0.03) + voltage / shunt
    for noise in np.random.default_rng(0).standard_normal((40, 2, len(voltage))):
        yield clean(Curve(voltage, current * (1 + 0.003 * noise[0]) + offset + floor * noise[1]))


@pytest.mark.parametrize("offset", [0, 30, -30])
@pytest.mark.parametrize(
    ("voltage", "saturation", "shunt"),
    [
        pytest.param(FROM_ZERO, 1e-17, np.inf, id="flat"),
        pytest.param(FROM_ZERO, 1e-17, 1e9, id="ohmic"),
        pytest.param(FROM_ZERO, 1e-13, np.inf, id="soon rising"),
        pytest.param(FROM_ZERO + 0.2, 1e-19, np.inf, id="from 0.2 V"),
    ],
)
def test_the_offset_and_the_floor_are_found(voltage, saturation, shunt, offset):
    curves = list(measured(voltage, saturation, shunt, offset * PICO, PICO))
    misses = [abs(curve.offset / PICO - offset) for curve in curves]
    assert np.quantile(misses, 0.9) < 1.5
    assert np.median([curve.noise_floor for curve in curves]) / PICO == pytest.approx(1, rel=0.3)


def test_a_curve_that_rises_at_once_shows_its_offset_at_zero_bias():
    offsets = [curve.offset for curve in measured(FROM_ZERO, 1e-9, offset=3e-9)]
    np.testing.assert_allclose(offsets, 3e-9, rtol=0.01)


def test_a_sweep_that_starts_far_above_the_noise_shows_neither():
    curves = measured(FROM_ZERO + 0.3, 1e-12, offset=5 * PICO, floor=PICO)
    assert {(curve.offset, curve.noise_floor) for curve in curves} == {(0, 0)}


def test_an_exact_curve_has_neither():
    curve = clean(Curve(FROM_ZERO, 1e-12 * np.expm1(FROM_ZERO / 0.03)))
    assert (curve.offset, curve.noise_floor) == (0, 0)


def test_a_saturated_leakage_is_no_offset():
    voltage = np.linspace(0.5, 5, 30)
    assert clean(Curve(voltage, 1e-9 * (1 + voltage))).offset == 0


def test_a_meter_that_reads_exactly_zero_has_its_last_digit_as_noise():
    curve = clean(Curve(FROM_ZERO, np.round(1e-17 * np.expm1(FROM_ZERO / 0.03), 12)))
    assert curve.noise_floor / PICO == pytest.approx(12**-0.5, rel=0.1)


def test_no_offset_is_extrapolated_to_below_every_reading():
    curves = [*measured(np.arange(0.38, 0.8, 0.005), 1e-18, floor=PICO)]
    curves += measured(np.arange(0.40, 0.8, 0.01), 1e-18, floor=PICO)
    assert max(abs(curve.offset) for curve in curves) < 4 * PICO


def test_a_current_of_one_digit_is_no_offset():
    voltage, digit = np.arange(0.125, 0.5, 0.002), 4400 * PICO
    current = digit * np.round(5e-11 * np.expm1(voltage / 0.03) / digit)
    assert clean(Curve(voltage, current)).offset == 0


@pytest.mark.parametrize("step", [0.03, 0.06, 0.125, 0.2])
@pytest.mark.parametrize("saturation", [1e-5, 1e-4, 1e-3])
def test_the_bend_of_a_series_resistance_is_no_noise(step, saturation):
    current = np.append(0, np.geomspace(1e-7, 1, 2000))
    voltage = np.arange(0, 2, step)
    current = np.interp(voltage, 0.028 * np.log1p(current / saturation) + 5 * current, current)
    curve = clean(Curve(voltage, current))
    assert curve.noise_floor + abs(curve.offset) < current[1] / 10
