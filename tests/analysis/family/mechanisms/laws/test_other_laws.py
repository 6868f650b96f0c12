"""Diodes that follow another textbook's form of a law than the one that is fitted."""

import numpy as np
import pytest
from scipy.special import wrightomega

from ivtlab import Curve, Device

K = 8.617333e-5
KELVINS = (80, 100, 125, 150, 200, 250, 300, 350, 400, 450)
FORWARD = np.arange(0.01, 1.3, 0.02)
BOTH = np.append(np.linspace(-10, -0.3, 20), FORWARD)
GALLIUM_NITRIDE = Device(1e-3, material="n-GaN", doping_cm3=1e16)
ETA = 9.5 * 8.854e-14 / 1.602e-19 / 1e16


def measured(law, bias=FORWARD):
    """Curves of 1e-3 cm² of n-GaN behind 10 Ω. The law multiplies S·A*·T²."""
    random, curves = np.random.default_rng(0), []
    for kelvin in KELVINS:
        net = np.sign(bias) * -np.expm1(-np.abs(bias) / (K * kelvin))
        current = 0.0264 * kelvin**2 * law(bias, kelvin) * net
        kept = current < 0.02
        noisy = random.normal(current, np.hypot(0.002 * current, 1e-12))
        curves.append(Curve((bias + 10 * current)[kept], noisy[kept], kelvin))
    return curves


def bending(bias, kelvin):
    return np.maximum(0.85 - K * kelvin * np.log(230 * (kelvin / 300) ** 1.5) - bias, 0.01)


def lowered_parabola(bias, kelvin):
    """The image force lowers the barrier without rounding its top."""
    thermal, bent = K * kelvin, bending(bias, kelvin)
    lowering = 3.795e-4 * (2 * np.maximum(bent - thermal, 0.005) / ETA / 5.35**2) ** 0.25
    height = np.maximum(bent - lowering, 0.005)[:, None]
    root = np.linspace(0, 0.999, 200)
    action = height / 1.285e-3 * (root - (1 - root**2) * np.arctanh(root))
    depth = height * root**2 / thermal
    through = np.trapezoid(np.exp(depth - action), depth)
    return (1 + through) * np.exp((np.maximum(bias, 0) + lowering - 0.85) / thermal)


@pytest.mark.parametrize("bias", [BOTH, FORWARD])
def test_an_ideal_contact_is_not_taken_for_a_layer(conclude, bias):
    rivals = ("uniform", "ideal", "interfacial", "image_force")
    found = conclude(measured(lowered_parabola, bias), GALLIUM_NITRIDE, rivals).conclusion
    assert found.candidates == ("ideal",)
    assert found.barrier_height.low < 0.85 < found.barrier_height.high


def test_a_thermometer_offset_is_not_taken_for_the_image_force(conclude):
    curves = measured(lambda bias, kelvin: np.exp((bias / 1.02 - 0.85) / (K * (kelvin + 3))))
    found = conclude(curves, GALLIUM_NITRIDE, ("uniform", "ideal", "thermometry"))
    assert found.rivals["ideal"].misfit < 0.01
    assert found.conclusion.candidates == ("thermometry",)


def test_a_uniform_barrier_is_ruled_out_beside_a_thermometer_error(conclude):
    curves = measured(lambda bias, kelvin: np.exp((bias / 1.02 - 0.85) / (K * (kelvin + 5))))
    found = conclude(curves, GALLIUM_NITRIDE, ("uniform", "ideal", "gaussian", "thermometry"))
    assert "A uniform barrier alone fits clearly worse" in found.conclusion.summary


def test_an_ideality_that_grows_linearly_with_the_bias(conclude):
    def law(bias, kelvin):
        return np.exp((np.log1p(0.3 * bias / 1.05) / 0.3 - 0.85) / (K * kelvin) - 2)

    found = conclude(measured(law), GALLIUM_NITRIDE, ("interfacial",))
    assert found.conclusion.misfit < 0.007
    assert found.rivals["interfacial"].ideality.value == pytest.approx(1.05, abs=0.02)


def test_a_few_deep_patches(conclude):
    def law(bias, kelvin):
        thermal, bent = K * kelvin, bending(bias, kelvin)[:, None]
        strength = np.linspace(0.05, 2.6, 40)
        count = 100 * np.exp(-(strength**2) / 2) / np.exp(-(strength**2) / 2).sum()
        depth = 0.22 * strength * np.cbrt(bent)
        area = 4 * np.pi / 9 * depth * thermal * ETA / bent
        saturating = thermal * 4 * np.sqrt(area / np.pi) / 0.5
        exponent = (bias[:, None] + depth - 0.85) / thermal
        each = saturating * wrightomega(exponent + np.log(26.4 * kelvin**2 * area / saturating))
        return np.exp((bias - 0.85) / thermal) + each @ count / (0.0264 * kelvin**2)

    found = conclude(measured(law), GALLIUM_NITRIDE, ("uniform", "patches"))
    assert found.conclusion.candidates == ("patches",)
    assert found.rivals["patches"].patch_depth.value == pytest.approx(0.22, abs=0.02)


def test_a_shunt_is_fitted_down_to_the_noise(conclude):
    def law(bias, kelvin):
        shunt = 1e-7 * bias * np.exp(-0.05 / K * (1 / kelvin - 1 / 300))
        return np.exp((bias / 1.03 - 1) / (K * kelvin)) + shunt / (0.0264 * kelvin**2)

    assert conclude(measured(law), GALLIUM_NITRIDE).conclusion.misfit < 0.0018
