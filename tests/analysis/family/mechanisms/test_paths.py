"""Diodes of several paths, written out here apart from the laws, and what the fit makes of them."""

import numpy as np
import pytest
from scipy.special import wrightomega

from ivtlab import Curve

K = 8.617333e-5
BIAS = np.arange(0.02, 1.2, 0.01)


def emission(kelvin, barrier=0.85, share=1.0, ohms=10.0):
    slope = 1.02 * K * kelvin
    free = np.log(0.112 * share * kelvin**2 * np.expm1(BIAS / slope)) - barrier / (K * kelvin)
    return slope / ohms * wrightomega(free + np.log(ohms / slope))


def family(side):
    random, curves = np.random.default_rng(0), []
    for kelvin in range(120, 401, 40):
        current = (emission(kelvin) + side(kelvin)) * random.normal(1, 0.002, len(BIAS))
        curves.append(Curve(BIAS[current > 1e-11], current[current > 1e-11], kelvin))
    return curves


def tunnelling(kelvin):
    return 1e-12 * np.exp((kelvin - 300) / 45) * np.expm1(BIAS / 0.055)


def test_a_second_barrier_is_named_with_every_curve(conclude):
    found = conclude(family(lambda kelvin: emission(kelvin, 0.65, 1e-4, 2e3)), rivals=())
    conclusion, rival = found.conclusion, found.rivals["two_barriers"]
    assert (conclusion.mechanism, conclusion.temperature_range) == ("two_barriers", (120, 400))
    assert conclusion.barrier_height.value == pytest.approx(0.85, abs=0.003)
    assert rival.second_barrier_depth.value == pytest.approx(0.2, abs=0.005)
    assert (
        conclusion.paths[0].shares["second_barrier"]
        > 0.5
        > conclusion.paths[-1].shares["second_barrier"]
    )
    assert "parasitics_fitted" not in {each.code for each in conclusion.details}


def test_a_tunnelling_path_is_no_low_barrier_and_the_only_parasitic(conclude):
    curves = family(tunnelling)
    found = conclude(curves, rivals=("uniform", "patches", "two_barriers"))
    assert found.conclusion.candidates == ("uniform",)
    assert found.rivals["uniform"].excess_energy.value == pytest.approx(0.055, rel=0.03)
    (needs,) = (each for each in found.conclusion.details if each.code == "parasitics_fitted")
    assert needs.endswith("needs tunnelling through defects.")
    # More freedom fits no worse.
    for name in ("patches", "two_barriers"):
        assert found.rivals[name].misfit < 1.1 * found.rivals["uniform"].misfit


def test_a_layer_that_is_not_called_for_is_an_assumption_and_widens_nothing(diode, conclude):
    found = conclude(diode(), rivals=("uniform", "interfacial"))
    barrier, reach = found.conclusion.barrier_height, found.conclusion.assumptions
    assert found.rivals["interfacial"].standing == "not_needed"
    assert barrier.high - barrier.low < 0.025
    lower = {each.name: barrier.low - each.low for each in reach}
    truth = {"layer": 4e-4 * 300, "thermometer": 0.8 * 5 / 300, "area": K * 300 * np.log(10)}
    assert lower == pytest.approx(truth, abs=0.002)
