"""Which part of a forward curve is offered to the fits."""

import numpy as np
import pytest
from scipy.special import wrightomega

from ivtlab.analysis.family.mechanisms.fit.points import forward_points
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.core.curve import Curve

KELVIN = 100.0
THERMAL = 8.617333e-5 * KELVIN
BIAS = np.arange(0.005, 1.6, 0.005)


def path(barrier, resistance):
    """A diode that would pass 1 A at a bias of `barrier`, behind its resistance."""
    exponent = (BIAS - barrier) / THERMAL + np.log(resistance / THERMAL)
    return THERMAL / resistance * wrightomega(exponent)


def fitted(current):
    kept = (current > 1e-12) & (current < 0.1)
    family = split_family([Curve(BIAS[kept], current[kept], KELVIN)])
    return forward_points(family.forward, 1).voltage


def test_both_rises_of_a_curve_with_a_step_are_kept():
    voltage = fitted(path(1.05, 3e3) + path(1.3, 5))
    assert voltage.min() < 0.9
    assert 1.25 < voltage.max() < 1.35


def test_the_shunt_and_the_resistance_are_left_out():
    voltage = fitted(path(1.05, 50) + 1e-9 * BIAS)
    assert 0.8 < voltage.min() < voltage.max() < 1.05


def test_field_emission_counts_though_it_is_steepest_at_the_lowest_bias():
    assert len(fitted(1e-4 * np.exp(20 * BIAS) * -np.expm1(-BIAS / 0.04))) >= 10


@pytest.mark.parametrize("power", [1, 2])
def test_a_resistor_and_space_charge_are_no_diodes(power):
    assert not len(fitted(1e-3 * BIAS**power))
