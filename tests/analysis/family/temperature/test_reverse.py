"""The reverse branch against leakage whose law is known."""

import numpy as np
import pytest
from scipy import constants
from scipy.special import wrightomega

from ivtlab.core.curve import Curve, PointFlag
from ivtlab.core.device import Device

K = constants.k / constants.e
T = np.arange(260.0, 361, 20)
BIAS = np.linspace(0, 20, 81)
DEVICE = Device(1e-2, material="n-Si", doping_cm3=1e16)
PERMITTIVITY = 11.7 * constants.epsilon_0


def saturation(kelvin):
    return 1e-2 * 112 * kelvin**2 * np.exp(-0.8 / (K * kelvin))


def lowered(kelvin, strength):
    """Emission over a barrier that the peak field lowers; 2 is Poole–Frenkel."""
    depth = K * kelvin * np.log(2.816e19 * (kelvin / 300) ** 1.5 / 1e16)
    field = np.sqrt(2 * constants.e * 1e22 * (0.8 - depth + BIAS - K * kelvin) / PERMITTIVITY)
    lowering = strength * np.sqrt(constants.e * field / (4 * np.pi * PERMITTIVITY))
    return saturation(kelvin) * np.exp(lowering / (K * kelvin)) * (field / 1e7) ** (strength - 1)


def reverse_curves(law, sign=1, noise=0.0):
    generator = np.random.default_rng(1)
    curves = []
    for kelvin in T:
        current = law(kelvin) * generator.normal(1, 0.003, len(BIAS))
        current += generator.normal(0, noise, len(BIAS))
        flags = np.where(current > 1e-3, PointFlag.COMPLIANCE, 0)
        ahead = np.linspace(0, 0.4, 41)
        passed = saturation(kelvin) * np.expm1(ahead / (K * kelvin))
        back = -sign * np.minimum(current, 1e-3)
        curves.append(Curve(-sign * BIAS, back, kelvin, flags=flags, branch="reverse"))
        curves.append(Curve(sign * ahead, sign * passed, kelvin, branch="forward"))
    return curves


@pytest.fixture
def analyse(fits_of, physics):
    fits = fits_of(T, np.log(saturation(T)), 1.0, noise=0)
    return lambda law, device=DEVICE, **how: physics(fits, device, reverse_curves(law, **how))


def within(parameter, truth):
    return abs(parameter["value"] - truth) < 3.5 * parameter["stderr"]


@pytest.mark.parametrize("sign", [1, -1])
def test_activation_energy_against_bias(analyse, sign):
    found = analyse(
        lambda kelvin: saturation(kelvin) * np.exp(0.002 * BIAS / (K * kelvin)), sign=sign
    )
    table = found["reverse_activation"]["table"]
    assert len(table) == 10
    for row in table:
        assert within(row["activation_energy"], 0.8 - 0.002 * row["bias"]["value"])
        assert row["activation_energy"]["stderr"] < 1e-3


@pytest.mark.parametrize(("strength", "mechanism"), [(1, "schottky"), (2, "poole_frenkel")])
def test_the_permittivity_names_the_lowering(analyse, strength, mechanism):
    found = analyse(lambda kelvin: lowered(kelvin, strength) / 100)["barrier_lowering"]
    assert found["mechanism"] == mechanism
    assert within(found["parameters"][f"{mechanism}_permittivity"], 11.7)


@pytest.mark.parametrize("shape", [BIAS, (BIAS + 0.6) ** 0.4], ids=["shunt", "generation"])
def test_a_power_of_the_bias_is_no_lowering(analyse, shape):
    found = analyse(lambda kelvin: saturation(kelvin) * shape)["barrier_lowering"]
    assert (found["mechanism"], found["status"]) == (None, "warning")


def test_no_mechanism_is_named_without_the_doping(analyse):
    found = analyse(lambda kelvin: lowered(kelvin, 1), Device(1e-2, 112))["barrier_lowering"]
    assert found["mechanism"] is None
    assert "doping" in found["messages"][0]


def test_rectification_ratio(analyse):
    found = analyse(lambda kelvin: saturation(kelvin) + 0 * BIAS)
    ratio = found["rectification"]["parameters"]
    assert (ratio["bias"]["value"], ratio["temperature"]["value"]) == (0.4, 300)
    assert within(ratio["ratio"], np.exp(0.4 / (K * 300)))
    assert found["breakdown"]["status"] == "not_applicable"


def test_noise_gives_a_bound_and_no_activation_energy(analyse):
    found = analyse(lambda kelvin: 0 * BIAS, noise=1e-9)
    assert all(row["lower_bound"] for row in found["rectification"]["table"])
    assert "ratio" not in found["rectification"]["parameters"]
    for name in ("reverse_activation", "barrier_lowering", "breakdown"):
        assert found[name]["status"] == "not_applicable"


@pytest.mark.parametrize("softness", [0.01, 0.15])
def test_breakdown(analyse, softness):
    def law(kelvin):
        excess = (BIAS - 15 - 0.02 * (kelvin - 300)) / softness
        return saturation(kelvin) + 1e-3 * np.exp(np.minimum(excess, 5))

    found = analyse(law)
    assert within(found["breakdown"]["parameters"]["breakdown_voltage"], 15)
    assert within(found["breakdown"]["parameters"]["temperature_coefficient"], 0.02)
    assert "avalanche" in found["breakdown"]["messages"][0]
    assert within(found["reverse_activation"]["parameters"]["high_bias_energy"], 0.8)


@pytest.mark.parametrize(("first", "drift"), [(0, 0), (1, 0), (0, 2e-11)])
def test_the_meters_zero_error_is_taken_off(physics, first, drift):
    """From the sweep's own reading at 0 V or, where it has none, from the forward sweep."""
    generator, curves, ahead = np.random.default_rng(2), [], np.linspace(0, 0.4, 41)
    for step, kelvin in enumerate(np.arange(200.0, 321, 20)):
        for voltage, offset in ((-BIAS[first:], -5e-10 + step * drift), (ahead, -5e-10)):
            current = saturation(kelvin) * np.expm1(voltage / (K * kelvin))
            noise = np.hypot(1e-12, 0.003 * current)
            curves.append(Curve(voltage, generator.normal(current + offset, noise), kelvin))
    found = physics([], DEVICE, curves)
    assert found["reverse_activation"]["points"] == 4
    assert within(found["reverse_activation"]["parameters"]["high_bias_energy"], 0.8)
    for row in found["rectification"]["table"]:
        truth = np.exp(0.4 / (K * row["temperature"]))
        assert row["ratio"]["value"] < truth if row["lower_bound"] else within(row["ratio"], truth)


@pytest.mark.parametrize(("resistance", "compliance"), [(1e-3, 1e-3), (300, 1)])
def test_breakdown_in_a_file_that_flags_nothing(physics, resistance, compliance):
    curves = []
    for kelvin in T:
        excess = (BIAS - 15 - 0.02 * (kelvin - 300)) / 0.1 + np.log(1e-3 * resistance)
        current = saturation(kelvin) + 0.1 / resistance * wrightomega(excess).real
        curves.append(Curve(-BIAS, -np.minimum(current, compliance), kelvin, branch="reverse"))
    found = physics([], DEVICE, curves)
    voltage, current = map(
        found["breakdown"]["parameters"].get, ("breakdown_voltage", "test_current")
    )
    amperes = current["value"]
    assert within(voltage, 15 + 0.1 * np.log(amperes / 1e-4) + resistance * amperes)
    assert voltage["value"] < 15.6
    energy = found["reverse_activation"]["parameters"]["high_bias_energy"]["value"]
    assert energy == pytest.approx(0.8, abs=0.005)


def test_a_last_digit_or_a_glitch_is_no_breakdown(physics):
    coarse = np.round(saturation(300.0) * BIAS / 20, 8)
    spiked = np.where(BIAS == 12, 1e-4, saturation(320.0))
    curves = [Curve(-BIAS, -i, k, branch="reverse") for i, k in ((coarse, 300), (spiked, 320))]
    assert physics([], DEVICE, curves)["breakdown"]["status"] == "not_applicable"


def test_a_sweep_there_and_back_knows_its_breakdown_only_to_a_step(physics):
    out = np.arange(0.1, 12.05, 0.1)
    bias = np.append(out, out[::-1] + 2e-4)
    current = 1e-9 * np.sqrt(bias) + 1e-3 * np.logaddexp(0, 40 * (bias - 11.5))
    current[len(out) :] *= 30  # warmed by the sweep
    found = physics([], DEVICE, [Curve(-bias, -current, 300.0, branch="reverse")])["breakdown"]
    assert found["parameters"]["breakdown_voltage"]["stderr"] == pytest.approx(0.029, abs=1e-3)
