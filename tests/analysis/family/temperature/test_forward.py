"""Each analysis against a family whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import constants

from ivtlab.analysis.curve.fitting import fit_many
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep
from ivtlab.analysis.family.temperature import arrhenius, barrier, gaussian, ideality, richardson
from ivtlab.analysis.family.temperature.regression import fit_polynomial
from ivtlab.analysis.family.temperature.series import series_of
from ivtlab.analysis.model.semiconductor import semiconductor_of
from ivtlab.core.curve import Curve
from ivtlab.core.device import Device

K = constants.k / constants.e
T = np.arange(100.0, 341, 20)
KT = K * T
SILICON = Device(1e-2, material="n-Si")


def emission(height, kelvin=T):
    return np.log(1e-2 * 112 * kelvin**2) - height / (K * kelvin)


def spread(mean=1.0, sigma=0.07, rho2=0.03, rho3=-0.006, kelvin=T):
    half = 0.5 / (K * kelvin)
    return kelvin, emission(mean - sigma**2 * half, kelvin), 1 / (1 - rho2 + rho3 * half)


def tunnelling(energy, kelvin=T, base=1.0):
    ratio = energy / (K * kelvin)
    scale = energy / np.tanh(ratio)
    return kelvin, np.log(300 * kelvin / np.cosh(ratio)) - 0.85 / scale, base * scale / (K * kelvin)


def gallium_arsenide(energy):
    """A device whose doping gives this E00 [eV]."""
    permittivity, mass = 12.9 * constants.epsilon_0, 0.067 * constants.m_e
    doping = (2 * energy / constants.hbar) ** 2 * mass * permittivity / 1e6
    return Device(1e-2, 112, material="n-GaAs", doping_cm3=doping)


def test_regression_agrees_with_numpy_where_the_errors_hold():
    x, y, stderr = T, 2 + 0.1 * T + 0.1 * np.sin(T), np.linspace(0.2, 0.4, len(T))
    expected, covariance = np.polyfit(x, y, 1, w=1 / stderr, cov="unscaled")
    fit = fit_polynomial(x, y, stderr)
    assert fit.coefficients == pytest.approx(expected[::-1])
    assert fit.covariance == pytest.approx(covariance[::-1, ::-1])


def test_errors_grow_when_the_model_misses(fits_of):
    straight = richardson.richardson(series_of(fits_of(T, emission(0.8), 1.05)), SILICON)
    bent = richardson.richardson(series_of(fits_of(*spread())), SILICON)
    assert (straight.status, bent.status) == ("ok", "warning")
    errors = [found.parameters["barrier_height"].stderr for found in (straight, bent)]
    assert errors[1] > 20 * errors[0]


@pytest.mark.parametrize("errors", [True, False])
def test_richardson(honest, errors):
    truth = {"barrier_height": 0.8, "richardson_constant": 112}
    honest(
        lambda s: richardson.richardson(s, SILICON), truth, T, emission(0.8), 1.05, errors=errors
    )


def test_richardson_survives_a_saturation_current_that_underflows(fits_of):
    kelvin = np.array([10.0, 12, 15, 20])
    series = series_of(fits_of(kelvin, emission(1.4, kelvin), 1.0, noise=0))
    found = richardson.richardson(series, SILICON).parameters
    assert found["barrier_height"].value == pytest.approx(1.4)


def test_a_bent_richardson_plot_gives_its_straight_warm_end(fits_of):
    log = np.logaddexp(emission(0.8), emission(0.3) - 0.5 / (K * 170))
    found = richardson.richardson(series_of(fits_of(T, log, 1.05)), SILICON).parameters
    assert found["barrier_height"].value < 0.6
    assert found["warm_barrier_height"].value == pytest.approx(0.8, abs=0.005)
    assert found["warm_from"].value == pytest.approx(180)


def test_resistances_from_unlike_windows_carry_a_warning(fits_of):
    series = series_of(fits_of(T, emission(0.8), 1, 0.25 * np.exp(0.044 / KT)))
    moving = replace(series, top_current=np.geomspace(1e-6, 1e-2, len(T)))
    assert "4.0 decades apart" in arrhenius.resistance_activation(moving).warnings[0]


def test_sato(honest):
    sweeps = []
    for kelvin, log, n in zip(T, emission(0.8), 1 + 30 / T, strict=True):
        current = np.geomspace(1e-9, 2e-2, 70)
        voltage = n * K * kelvin * (np.log(current) - log) + 20 * current
        sweeps.append(CorrectedSweep(kelvin, voltage, current, 0.0))
    truth = {"barrier_height": 0.8, "richardson_constant": 112}
    honest(lambda s: richardson.sato(s, SILICON, sweeps), truth, T, emission(0.8), 1 + 30 / T)


@pytest.mark.parametrize(("n", "power"), [(1, 3), (2, 1.5)])
def test_band_gap(honest, n, power):
    log = power * np.log(T) - 1.12 / (n * KT) - 10
    honest(arrhenius.band_gap, {"band_gap": 1.12}, T, log, n)


def test_series_resistance(honest):
    truth = {"activation_energy": 0.044, "resistance_prefactor": 0.25}
    honest(arrhenius.resistance_activation, truth, T, emission(0.8), 1, 0.25 * np.exp(0.044 / KT))


def test_t0(honest):
    honest(ideality.t0_anomaly, {"t0": 35}, T, emission(0.8), 1 + 35 / T)


def test_barrier_against_ideality(honest):
    n = 1 + 35 / T
    truth = {"ideal_barrier": 0.9, "homogeneous_barrier": 0.89, "slope": -0.5}
    log = emission(0.9 - 0.5 * (n - 1))
    honest(lambda s: barrier.barrier_against_ideality(s, SILICON), truth, T, log, n)


def test_flat_band(honest):
    device = Device(1e-2, material="n-Si", doping_cm3=1e16)
    states = 2e-6 * (2 * np.pi * 1.08 * constants.m_e * constants.k * T / constants.h**2) ** 1.5
    n, depth = 1 + 35 / T, KT * np.log(states / 1e16)
    log = emission((0.9 - 2e-4 * T + (n - 1) * depth) / n)
    truth = {"barrier_at_zero": 0.9, "temperature_coefficient": -2e-4}
    honest(lambda s: barrier.flat_band(s, device), truth, T, log, n)


def test_varshni(honest):
    log = emission(0.75 - 7.021e-4 * T**2 / (T + 1108))
    truth = {"barrier_at_zero": 0.75, "alpha": 7.021e-4, "beta": 1108}
    honest(lambda s: barrier.varshni(s, SILICON), truth, T, log, 1.1, noise=0.002, trials=20)


def test_varshni_withholds_what_the_range_cannot_give(fits_of):
    kelvin = np.arange(280.0, 331, 10)
    log = emission(0.75 - 7.021e-4 * kelvin**2 / (kelvin + 1108), kelvin)
    found = barrier.varshni(series_of(fits_of(kelvin, log, 1.1, noise=0.01)), SILICON)
    assert found.status == "warning"
    assert not {"alpha", "beta"} & set(found.parameters)


def test_gaussian(honest):
    truth = {"mean_barrier": 1.0, "sigma": 0.07, "rho2": 0.03, "rho3": -0.006}
    honest(lambda s: gaussian.gaussian(s, SILICON), truth, *spread())


@pytest.mark.parametrize("plot", [gaussian.modified_richardson, gaussian.quadratic_richardson])
def test_richardson_plots_of_a_spread(honest, plot):
    truth = {"mean_barrier": 1.0, "richardson_constant": 112}
    honest(lambda s: plot(s, SILICON), truth, *spread(), lowest=0.1)


def test_only_the_quadratic_fit_is_free_of_the_assumed_richardson_constant(fits_of):
    series = series_of(fits_of(*spread(kelvin=np.arange(150.0, 351, 20)), noise=0))
    wrong = Device(1e-2, 11.2)
    circular = gaussian.modified_richardson(series, wrong)
    assert circular.parameters["richardson_constant"].value == pytest.approx(11.2, rel=0.2)
    assert "not a measurement of A*" in circular.notes[0]
    free = gaussian.quadratic_richardson(series, wrong).parameters
    assert free["richardson_constant"].value == pytest.approx(112)
    assert free["sigma"].value == pytest.approx(0.07)


def test_two_regions(honest):
    cold, warm = spread(0.8, 0.05), spread(0.8 + (0.1**2 - 0.05**2) / (2 * K * 210), 0.1)
    truth = {"cold_mean_barrier": 0.8, "cold_sigma": 0.05, "warm_sigma": 0.1}
    family = (T, np.where(T < 210, cold[1], warm[1]), cold[2])
    honest(lambda s: gaussian.double_gaussian(s, SILICON), truth, *family, trials=20)


def test_one_region_is_not_split(fits_of, physics):
    for seed in range(5):
        found = physics(fits_of(*spread(), seed=seed, noise=0.1), SILICON)
        assert found["double_gaussian"]["status"] == "not_applicable"


def test_tunnelling(honest):
    device = gallium_arsenide(0.010)
    assert semiconductor_of(device).tunnelling_energy == pytest.approx(0.010, rel=1e-4)
    truth = {"e00": 0.010, "implied_doping": device.doping_cm3, "built_in_energy": 0.85}
    honest(lambda s: ideality.thermionic_field(s, device), truth, *tunnelling(0.010), trials=20)


@pytest.mark.parametrize(
    ("family", "device", "analysis", "truth"),
    [
        (tunnelling(0.010), gallium_arsenide(0.010), "thermionic_field", {"e00": 0.010}),
        (
            spread(rho2=0.12),
            gallium_arsenide(0.001),
            "gaussian",
            {"mean_barrier": 1, "sigma": 0.07},
        ),
    ],
)
def test_from_noisy_curves_to_the_parameters(physics, family, device, analysis, truth):
    generator, current = np.random.default_rng(3), np.geomspace(1e-9, 1e-2, 70)
    curves = []
    for kelvin, log, n in zip(*family, strict=True):
        voltage = n * K * kelvin * np.logaddexp(0, np.log(current) - log) + 10 * current
        noisy = generator.normal(voltage, 3e-4), generator.normal(current, 0.01 * current)
        curves.append(Curve(*noisy, kelvin))
    found = physics(fit_many(curves, "auto", device), device, curves)
    for name, value in truth.items():
        parameter = found[analysis]["parameters"][name]
        assert abs(parameter["value"] - value) < 3 * parameter["stderr"] < 0.01 * value


def test_e00_is_held_against_the_doping(fits_of, physics):
    found = physics(fits_of(*tunnelling(0.010)), gallium_arsenide(0.001))["thermionic_field"]
    assert found["status"] == "warning"
    assert "10 times the 1 meV" in found["messages"][0]
