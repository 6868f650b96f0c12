import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib.pvsystem import i_from_v

from ivtlab.analysis.curve.solving.residuals import LINEAR, Problem, linearise
from ivtlab.analysis.model.equation import model_current, model_current_shared
from ivtlab.analysis.model.exponential import fast_exp, rough_log
from ivtlab.core.constants import BOLTZMANN


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def precise_current(voltage, values, thermal):
    """By bisection in 60 digits."""
    with mpmath.workdps(60):
        first, n, series, shunt, light, second, n2 = map(mpmath.mpf, values)
        first, second = mpmath.exp(first), mpmath.exp(second)

        def current(junction):
            one = first * mpmath.expm1(junction / (n * thermal))
            two = second and second * mpmath.expm1(junction / (n2 * thermal))
            return one + two + shunt * junction - light

        low, high = sorted([mpmath.mpf(0), voltage + series * light])
        for _ in range(130 if series else 0):
            middle = (low + high) / 2
            low, high = (
                (low, middle) if middle + series * current(middle) > voltage else (middle, high)
            )
        return current(low if series else mpmath.mpf(voltage))


@settings(max_examples=300)
@given(
    temperature=st.floats(4, 800),
    saturation=powers(-300, -1),
    ideality=st.floats(0.8, 10),
    series=st.just(0.0) | powers(-4, 7),
    shunt=st.just(0.0) | powers(-14, 0),
    light=st.just(0.0) | powers(-9, 1),
    second=st.just(0.0) | powers(-300, -3),
    size=st.just(0.0) | powers(-9, 2.8),
    sign=st.sampled_from([1, 1, -1]),
)
def test_current_agrees_with_arbitrary_precision(
    temperature, saturation, ideality, series, shunt, light, second, size, sign
):
    log_second = math.log(second) if second else -math.inf
    values = [math.log(saturation), ideality, series, shunt, light, log_second, 2 * ideality]
    thermal = BOLTZMANN * temperature
    (found,) = model_current(np.array([sign * size]), np.array(values), thermal)
    expected = precise_current(sign * size, values, thermal)
    assert math.isfinite(found)
    if expected < 1e295:
        # Near open circuit the current is a difference, exact only relative to the photocurrent.
        assert abs(found - expected) <= 1e-10 * max(abs(expected), 1e-2 * light) + 1e-305
    else:
        assert found > 1e294


def test_a_saturation_current_too_small_for_a_float():
    values = [-3000.0, 1.0, 10.0, 0.0, 0.0, -math.inf, 2.0]
    voltage, thermal = np.array([0.9, 1.03, 5.0]), BOLTZMANN * 4
    expected = [float(precise_current(each, values, thermal)) for each in voltage]
    np.testing.assert_allclose(model_current(voltage, np.array(values), thermal), expected, 1e-10)


def test_a_lit_module_agrees_with_pvlib():
    voltage = np.linspace(-5, 48, 1000)
    values = np.array([math.log(5e-10), 1.1, 0.3, 1 / 300, 8.0, -math.inf, 2.0])
    expected = -i_from_v(voltage, 8.0, 5e-10, 0.3, 300, 1.1 * 1.85)
    np.testing.assert_allclose(model_current(voltage, values, 1.85), expected, atol=1e-11)


def test_sharing_between_cores_changes_no_digit():
    voltage, values = np.linspace(-1, 2, 150_000), np.array([-25, 1, 2, 1e-5, 0, -18, 2.0])
    alone = model_current(voltage, values, 0.026)
    np.testing.assert_array_equal(model_current_shared(voltage, values, 0.026), alone)


@given(st.floats(-700, 680))
def test_exp_and_log_in_plain_arithmetic(x):
    assert fast_exp(x) == pytest.approx(math.exp(x), rel=2e-15, abs=0)
    assert rough_log(math.exp(x)) == pytest.approx(x, abs=0.031)


@pytest.mark.parametrize("implicit", [False, True])
@pytest.mark.parametrize("shift", [LINEAR, 0.2])
def test_the_jacobian_agrees_with_differences(implicit, shift):
    values, voltage = np.array([-20, 1.1, 0.5, 0.01, 0.1, -12, 2.1]), np.linspace(-0.2, 0.7, 12)
    problem = (voltage, 1.01 * model_current(voltage, values, 0.026), np.ones(12), 0.026)
    problem, free = Problem(*problem, shift, implicit), np.arange(7)
    for row, step in zip(linearise(problem, values, free)[0], 1e-6 * np.eye(7), strict=False):
        ahead, behind = (linearise(problem, values + way * step, free)[0][-1] for way in (1, -1))
        np.testing.assert_allclose(row, (ahead - behind) / 2e-6, rtol=1e-5, atol=1e-8)
