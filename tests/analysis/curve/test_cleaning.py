"""Each cleaning rule, on a curve that just triggers it and on one that just does not."""

import numpy as np
import pytest

from ivtlab import Curve
from ivtlab.analysis.curve.cleaning import clean
from ivtlab.analysis.curve.fit_range import select_points
from ivtlab.analysis.curve.methods.contract import Region
from ivtlab.core.curve import LARGEST_READING
from ivtlab.core.errors import FitError

VOLTAGE = np.linspace(0.2, 0.5, 61)
CURRENT = 1e-11 * np.exp(VOLTAGE / 0.03)
FROM_ZERO = np.linspace(0, 0.6, 61)
ZIGZAG = (-1.0) ** np.arange(61)
"""Noise of exactly one standard deviation."""


def cleaned(voltage, current):
    return clean(Curve(voltage, current, 300))


def says(curve, code):
    return code in [message.code for message in (*curve.notes, *curve.warnings)]


def changed(current, points, factor):
    current = current.copy()
    current[points] *= factor
    return current


def overflow(share):
    current = np.append(CURRENT[:-1], share * LARGEST_READING)
    return says(cleaned(VOLTAGE, current), "flagged_points")


def flag(value):
    curve = clean(Curve(VOLTAGE, CURRENT, 300, flags=value * (np.arange(61) == 9)))
    return says(curve, "flagged_points") and 9 not in curve.positions


def negative_forward(ratio):
    voltage = FROM_ZERO - 0.3
    curve = cleaned(voltage, 1e-9 * np.sinh(voltage / 0.03) * np.where(voltage < 0, ratio, 1))
    return says(curve, "negative_forward") and curve.voltage_sign == curve.current_sign == -1


def inverted_current(sign):
    curve = cleaned(VOLTAGE, sign * CURRENT)
    return curve.current_sign == -1 and np.array_equal(curve.current, CURRENT)


def overshoot_past_zero(points):
    voltage = np.arange(-points, 40) * 0.01
    current = np.where(voltage < 0, voltage, 1e-12 * np.expm1(voltage / 0.03))
    return cleaned(voltage, current).voltage_sign == 1


def side_that_falls_back(end):
    """The negative side is the steeper one, but ends at only a share of its peak."""
    voltage = FROM_ZERO - 0.3
    peak = np.interp(voltage, [-0.3, -0.15, 0], [-end, -1, 0])
    return cleaned(voltage, 1e-6 * peak + 1e-12 * np.exp(voltage / 0.03)).voltage_sign == 1


def breakdown_is_not_forward(growth):
    forward, reverse = np.linspace(0.02, 0.6, 30), np.linspace(-6, 0, 61)
    rise = 1e-4 * growth ** ((forward - 0.6) / 0.4)
    current = np.append(-0.1 * np.exp(-(reverse + 6) / 0.1), rise)
    return cleaned(np.append(reverse, forward), current).voltage_sign == 1


def light(photocurrent, top=1e-6):
    curve = cleaned(FROM_ZERO, top * np.exp((FROM_ZERO - 0.6) / 0.03) - photocurrent)
    return says(curve, "illuminated") and curve.photocurrent == pytest.approx(
        photocurrent, rel=0.01, abs=0
    )


def light_beside_the_span(share):
    return light(share * 1e-2, top=1e-2)


def left_in_the_noise(floors, region=Region.MEASURED):
    curve = cleaned(VOLTAGE, CURRENT)._replace(noise_floor=CURRENT[0] / floors)
    return 0 not in select_points(curve, region, None, 0.026, reverse_too=False)


def left_out_of_an_unweighted_fit(floors):
    return left_in_the_noise(floors, Region.DIODE)


def current_limit(points):
    current = np.minimum(CURRENT, CURRENT[-points])
    curve = cleaned(VOLTAGE - 0.0045 * np.maximum(np.arange(61) - 61 + points, 0), current)
    return says(curve, "compliance") and len(curve.voltage) == 61 - points


def voltage_limit(points):
    curve = cleaned(np.minimum(VOLTAGE, VOLTAGE[-points]), CURRENT)
    return says(curve, "compliance") and len(curve.voltage) == 61 - points


def flat_curve_is_not_compliance(rising):
    current = np.minimum(np.arange(20.0), rising)
    return not says(cleaned(VOLTAGE[:20], 1e-6 * (1 + current)), "compliance")


def spike(spans):
    """In reverse bias, where glitches are not sought."""
    voltage = FROM_ZERO - 0.2
    current = 1e-12 * (np.expm1(voltage / 0.02) + ZIGZAG)
    current[6] += 2e-12 * spans
    curve = cleaned(voltage, current)
    return says(curve, "outliers") and 6 not in curve.positions


def glitch(size):
    curve = cleaned(VOLTAGE, changed(CURRENT, 30, 1 + size))
    return says(curve, "outliers") and 30 not in curve.positions


def pair_of_glitches(size):
    curve = cleaned(VOLTAGE, changed(CURRENT, [30, 31], 1 + size))
    return says(curve, "outliers") and not {30, 31} & set(curve.positions)


def glitch_in_noise(size):
    return (
        30 not in cleaned(VOLTAGE, changed(CURRENT * (1 + 0.002 * ZIGZAG), 30, 1 + size)).positions
    )


def range_step(size):
    curve = cleaned(VOLTAGE, changed(CURRENT, slice(30), np.exp(-size)))
    return says(curve, "range_step") and np.allclose(curve.current, CURRENT, rtol=1e-6, atol=0)


def step_below_the_bend(drop):
    """`drop` is I·Rs over n·kT/q at the step, where a large one could be the contact's."""
    voltage = VOLTAGE + 0.03 * drop * CURRENT / CURRENT[40]
    return says(cleaned(voltage, changed(CURRENT, slice(40), 0.92)), "range_step")


def loop(gap=0.0, back=60):
    voltage = np.append(VOLTAGE, VOLTAGE[-2::-1][:back])
    return cleaned(voltage, np.append(CURRENT, (1 + gap) * CURRENT[-2::-1][:back]))


def hysteresis(gap):
    curve = loop(gap)
    return says(curve, "hysteresis") and says(curve, "first_leg_only") and len(curve.voltage) == 61


def second_leg(points):
    return says(loop(back=points), "legs_agree")


def light_in_noise(share):
    current = 1e-4 * np.exp((FROM_ZERO - 0.6) / 0.03) - 1e-6 * (1 + share * ZIGZAG)
    return says(cleaned(FROM_ZERO, current), "illuminated")


def light_beside_a_large_span(photocurrent):
    return light(photocurrent, top=1.0)


def light_in_long_steps(share):
    voltage = 0.2 * np.arange(-4, 6)
    current = np.append([-1, -1, -1, -1, -share], [0.5, 2, 4, 6, 8]) * 1e-3
    return says(cleaned(voltage, current), "illuminated")


def shifted(offset, saturation=1e-6, noise=0.0):
    voltage = FROM_ZERO - 0.1
    return cleaned(voltage, saturation * (np.expm1((voltage - offset) / 0.03) + noise * ZIGZAG))


def voltage_offset(offset):
    curve = shifted(offset, 1e-5)
    return says(curve, "voltage_offset") and curve.voltage_offset == pytest.approx(offset, 1e-3)


def voltage_offset_by_its_current(current):
    return says(shifted(-0.03 * np.log(2), current), "voltage_offset")


def voltage_offset_in_noise(noise):
    return says(shifted(-0.005, noise=noise), "voltage_offset")


def doubt_of_the_zero(conductance):
    return shifted(-0.005, 0.03 * conductance).zero_doubt > 0


def last_step_cut_short(share):
    current = 1e-3 * np.append(np.arange(1.0, 20), 19 + share)
    return says(cleaned(0.5 + 0.01 * np.arange(20), current), "compliance")


def resistive_side_is_forward(quieter):
    voltage = np.linspace(-4, 4, 81)
    reverse = np.interp(voltage, [-4, -3.2, -2.1, -2, -0.1, 0], [-40, -3, -3, -1, -1, 0]) / quieter
    current = 1e-6 * (np.maximum(voltage - 1, 0) + reverse)
    return cleaned(voltage, current).voltage_sign == 1


def jump_up(decades):
    current = 1e-6 * (1 + 0.001 * np.arange(61.0))
    return says(cleaned(VOLTAGE, changed(current, slice(30, None), 10**decades)), "current_jump")


def jump_down(decades):
    current = 1e-6 * np.arange(1, 62.0)
    return says(cleaned(VOLTAGE, changed(current, slice(50, None), 10**-decades)), "current_jump")


def too_few_points(count):
    try:
        cleaned(VOLTAGE[:count], CURRENT[:count])
    except FitError as error:
        return error.message.code == "too_few_points"
    return False


RULES = [
    (overflow, 1.01, 0.99),
    (flag, 1, 0),
    (too_few_points, 2, 3),
    (negative_forward, 1.02, 0.98),
    (inverted_current, -1, 1),
    (overshoot_past_zero, 2, 3),
    (side_that_falls_back, 0.48, 0.52),
    (breakdown_is_not_forward, 105, 75),
    (light, 1.05e-8, 0.95e-8),
    (light_beside_the_span, 0.0021, 0.0019),
    (left_in_the_noise, 9.9, 10.1),
    (left_out_of_an_unweighted_fit, 99, 101),
    (current_limit, 3, 2),
    (voltage_limit, 4, 3),
    (flat_curve_is_not_compliance, 3, 4),
    (spike, 16, 14),
    (glitch, 0.011, 0.009),
    (pair_of_glitches, 0.011, 0.009),
    (glitch_in_noise, 0.04, 0.03),
    (range_step, 0.011, 0.009),
    (range_step, 0.115, 0.125),
    (step_below_the_bend, 1.0, 2.0),
    (hysteresis, 0.033, 0.028),
    (second_leg, 32, 29),
    (light_in_noise, 0.007, 0.008),
    (light_beside_a_large_span, 1.05e-4, 0.95e-4),
    (light_in_long_steps, 0.32, 0.28),
    (voltage_offset, 5.5e-4, 4.5e-4),
    (voltage_offset, -0.029, -0.031),
    (voltage_offset_by_its_current, 1.05e-8, 0.95e-8),
    (voltage_offset_in_noise, 0.008, 0.0095),
    (doubt_of_the_zero, 2.2e-8, 1.2e-8),
    (last_step_cut_short, 0.48, 0.52),
    (resistive_side_is_forward, 5.1, 4.9),
    (jump_up, 1.55, 1.45),
    (jump_down, 1.55, 1.45),
]
each_rule = pytest.mark.parametrize(("rule", "triggering", "near_miss"), RULES)


@each_rule
def test_a_rule_is_triggered(rule, triggering, near_miss):
    assert rule(triggering)


@each_rule
def test_a_rule_is_narrowly_not_triggered(rule, triggering, near_miss):
    assert not rule(near_miss)
