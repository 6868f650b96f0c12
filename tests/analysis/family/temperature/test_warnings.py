"""Each warning across temperature: data that just earns it, and data that just does not."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import constants

from ivtlab.analysis.curve.result import FitResult, Window
from ivtlab.analysis.family.selection import select_fits, several_diodes
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep
from ivtlab.analysis.family.temperature import leakage
from ivtlab.analysis.family.temperature.definition import Inputs
from ivtlab.analysis.family.temperature.physics import analyse_temperature
from ivtlab.analysis.family.temperature.registry import ANALYSES
from ivtlab.analysis.family.temperature.series import series_of
from ivtlab.analysis.model.semiconductor import semiconductor_of
from ivtlab.core.device import Device

K = constants.k / constants.e
T = np.linspace(150, 375, 16)
KT = K * T
ZIGZAG = (-1.0) ** np.arange(len(T))
SILICON = Device(1e-2, material="n-Si", doping_cm3=1e16)
UNDOPED, JUNCTION = Device(1e-2, material="n-Si"), Device(junction="pn")
NO_SWEEPS = Family((), (), 1, 1)


def emission(barrier):
    return np.log(1.12 * T**2) - barrier / KT


def spread(sigma, mean=0.9):
    return emission(mean - sigma**2 / (2 * KT))


def doped_for(e00):
    return replace(SILICON, doping_cm3=1e18 * 0.26 * 11.7 * (e00 / 0.018565) ** 2)


UNIFORM = emission(0.8)
GAP = 3 * np.log(T) - 1.12 / KT
E0 = 0.01 / np.tanh(0.01 / KT)
TUNNELLING = np.log(T / np.cosh(0.01 / KT)) - 0.7 / E0
T0 = 1 + 35 / T


def codes_of(messages):
    return {message.code for message in messages}


@pytest.fixture
def codes(fits_of):
    """The codes that one analysis gives for exact fits."""

    def run(name, log, ideality=1.0, resistance=10.0, device=SILICON, noise=0, change=None):
        fits = fits_of(T, log, ideality, resistance, noise=noise)
        series = series_of(list(map(change, fits)) if change else fits)
        inputs = Inputs(series, NO_SWEEPS, device, False, lambda other: ANALYSES[other].run(inputs))
        finding = ANALYSES[name].run(inputs)
        assert not finding.reason
        return codes_of(finding.messages)

    return run


@pytest.mark.parametrize(
    ("name", "tolerance", "family"),
    [
        ("richardson", 0.15, lambda d: (UNIFORM + d,)),
        ("band_gap", 0.15, lambda d: (GAP + d, 1, 10, JUNCTION)),
        ("series_resistance", 0.15, lambda d: (UNIFORM, 1, np.exp(0.04 / KT + d))),
        ("t0_anomaly", 0.01, lambda d: (UNIFORM, T0 + d)),
        ("barrier_against_ideality", 0.008, lambda d: (emission(1.5 - 0.6 * T0 + d), T0)),
        ("flat_band", 0.008, lambda d: (emission(0.8 + d),)),
        ("varshni", 0.004, lambda d: (emission(0.8 - 7e-4 * T**2 / (T + 1100) + d),)),
        ("gaussian", 0.004, lambda d: (spread(0.06) + d / KT,)),
        ("gaussian", 0.01, lambda d: (spread(0.06), 1 / (0.9 + d))),
        ("modified_richardson", 0.15, lambda d: (spread(0.06) + d,)),
        ("quadratic_richardson", 0.15, lambda d: (spread(0.06) + d,)),
        ("thermionic_field", 0.01, lambda d: (TUNNELLING, E0 / KT + d)),
        ("thermionic_field", 0.15, lambda d: (TUNNELLING + d, E0 / KT)),
    ],
)
def test_scatter_about_a_model(codes, name, tolerance, family):
    assert "scatter_about_model" in codes(name, *family(1.05 * tolerance * ZIGZAG))
    assert "scatter_about_model" not in codes(name, *family(0.85 * tolerance * ZIGZAG))


def varshni(beta):
    return emission(0.8 - 7e-4 * T**2 / (T + beta) + 2e-4 * ZIGZAG)


def falling(by):
    """A resistance whose logarithm falls by so much over the range."""
    return np.exp(by / KT / np.ptp(1 / KT))


def with_doping(doping):
    return UNIFORM, 1, 10, replace(SILICON, doping_cm3=doping)


STATES_WHEN_COLD = 2.816e19 * 0.5**1.5
REACHING_ZERO = 0.08**2 / KT[0] + 2 * 0.08


@pytest.mark.parametrize(
    ("name", "code", "family", "warned", "spared"),
    [
        ("richardson", "richardson_constant_low", lambda x: (UNIFORM - np.log(x),), 3.1, 2.9),
        ("richardson", "richardson_constant_high", lambda x: (UNIFORM + np.log(x),), 3.1, 2.9),
        ("band_gap", "effective_gap", lambda n: (GAP / n, n, 10, JUNCTION), 1.16, 1.14),
        ("band_gap", "effective_gap", lambda n: (GAP / n, n, 10, JUNCTION), 1.79, 1.81),
        (
            "series_resistance",
            "resistance_not_activated",
            lambda x: (UNIFORM, 1, falling(x)),
            0.048,
            0.052,
        ),
        ("flat_band", "degenerate_doping", lambda x: with_doping(x * STATES_WHEN_COLD), 1.02, 0.98),
        ("varshni", "varshni_undetermined", lambda beta: (varshni(beta),), 2300, 2000),
        (
            "gaussian",
            "gaussian_reaches_zero",
            lambda x: (spread(0.08, REACHING_ZERO + x),),
            -0.002,
            0.002,
        ),
        (
            "thermionic_field",
            "e00_unlike_doping",
            lambda x: (TUNNELLING, E0 / KT, 10, doped_for(x)),
            0.0049,
            0.0051,
        ),
        (
            "thermionic_field",
            "e00_unlike_doping",
            lambda x: (TUNNELLING, E0 / KT, 10, doped_for(x)),
            0.0205,
            0.0195,
        ),
        (
            "comparison",
            "no_explanation_fits",
            lambda x: (UNIFORM, 1.05 + x * ZIGZAG, 10, SILICON, 1e-6),
            0.017,
            0.015,
        ),
    ],
)
def test_a_warning_and_its_threshold(codes, name, code, family, warned, spared):
    assert code in codes(name, *family(warned))
    assert code not in codes(name, *family(spared))


@pytest.mark.parametrize(("ratio", "warned"), [(31, True), (29, False)])
def test_resistances_from_unlike_currents(codes, ratio, warned):
    def with_range(fit):
        return replace(fit, window=Window(0, 1, 0, ratio if fit.temperature > 300 else 1, 9))

    found = codes("series_resistance", UNIFORM, 1, falling(1), change=with_range)
    assert ("resistance_at_unlike_currents" in found) == warned


@pytest.mark.parametrize(
    ("others", "span", "code"),
    [
        (4, None, "warned_fits_left_out"),
        (3, None, "warned_fits_used"),
        (4, (1, 999), "warned_fits_used"),
    ],
)
def test_a_fit_with_a_warning_is_used_only_if_needed_or_asked_for(fits_of, others, span, code):
    first, *rest = fits_of(T, UNIFORM, 1.0, noise=0)[: others + 1]
    fits = [replace(first, status="warning"), *rest]
    physics = analyse_temperature(NO_SWEEPS, fits, "auto", SILICON, span)
    assert codes_of(physics.messages) == {code}
    inherited = "rests_on_warned_fits" in codes_of(physics.findings["richardson"].messages)
    assert inherited == (code == "warned_fits_used")


@pytest.mark.parametrize(("other", "used"), [("shunt_resistance", 16), ("ideality", 15)])
def test_a_warning_about_resistances_alone_does_not_count(fits_of, other, used):
    first, *rest = fits_of(T, UNIFORM, 1.0)
    warned = replace(first, status="warning", doubtful=("series_resistance", other))
    assert len(select_fits([warned, *rest], None).used) == used


def test_a_fit_that_failed_or_has_no_positive_ideality_is_left_out(fits_of):
    (fit,), (negative,) = fits_of(300.0, -20, 0.01, noise=0), fits_of(300.0, -20, -0.01, noise=0)
    assert not select_fits([fit], None).messages()
    for bad in (replace(fit, status="failed"), negative, FitResult("", 9.0, "auto", "", "failed")):
        assert codes_of(select_fits([bad], None).messages()) == {"failed_fits_left_out"}


@pytest.mark.parametrize(
    ("ideality", "barrier", "sign", "mixed"),
    [
        (1.11, 0, 1, True),
        (1.10, 0, 1, False),
        (1, 0.051, 1, True),
        (1, 0.049, 1, False),
        (1, 0, -1, True),
    ],
)
def test_repeats_that_differ_are_several_diodes(fits_of, ideality, barrier, sign, mixed):
    fits = fits_of(T, UNIFORM, 1.0, noise=0)
    (other,) = fits_of(T[0], UNIFORM[0] + barrier / KT[0], ideality, noise=0)
    fits.insert(0, replace(other, equation=replace(other.equation, voltage_sign=sign)))
    assert bool(several_diodes(fits)) == mixed
    physics = analyse_temperature(NO_SWEEPS, fits, "auto", Device(junction="pn"))
    for messages in (physics.messages, physics.findings["band_gap"].messages):
        assert ("several_diodes" in codes_of(messages)) == mixed


BIAS = np.linspace(1, 20, 20)


@pytest.mark.parametrize(("size", "warned"), [(0.31, True), (0.26, False)])
def test_scatter_of_the_leakage(size, warned):
    rows = zip(T, UNIFORM + size * ZIGZAG, strict=True)
    curves = [leakage.Leakage(kelvin, BIAS, log + 0 * BIAS, 0.0) for kelvin, log in rows]
    assert bool(leakage.reverse_activation(curves, SILICON).warnings) == warned


def lowering(fits_of, device, coefficient):
    """The code for a leakage that goes as exp(coefficient·U^¼/kT)."""
    depth = semiconductor_of(device).fermi_depth(T) if device.doping_cm3 else 0.2
    rows = np.broadcast(T, 0.8 - depth - KT, coefficient / KT)
    curves = [
        leakage.Leakage(kelvin, BIAS, slope * (bending + BIAS) ** 0.25, 0.0)
        for kelvin, bending, slope in rows
    ]
    series = series_of(fits_of(T, UNIFORM, 1.0, noise=0))
    return leakage.barrier_lowering(curves, series, device).messages[0].code


@pytest.mark.parametrize(
    ("power", "code"), [(0.56, "no_barrier_lowering"), (0.46, "lowering_unchecked")]
)
def test_a_lowering_must_not_grow_with_temperature(fits_of, power, code):
    assert lowering(fits_of, UNDOPED, 2 * (T / 300) ** power) == code


@pytest.mark.parametrize(
    ("implied", "code"), [(18, "lowering_undecided"), (17, "lowering_identified")]
)
def test_a_lowering_must_imply_the_materials_permittivity(fits_of, implied, code):
    field = np.sqrt(2 * constants.e * 1e22 / (11.7 * constants.epsilon_0))
    coefficient = np.sqrt(constants.e * field / (4 * np.pi * implied * constants.epsilon_0))
    assert lowering(fits_of, SILICON, coefficient) == code


def usable(bias, current, floor=0.0):
    sweep = CorrectedSweep(300.0, -np.array(bias, float), -np.array(current, float), floor)
    return leakage.leakages([sweep], 1)[0].bias.tolist()


def test_leakage_counts_once_it_is_saturated():
    assert usable([0.154, 0.156, 1, 2, 3], [1] * 5) == [0.156, 1, 2, 3]


def test_leakage_ends_before_breakdown():
    assert usable([1, 2, 3, 8.4, 8.6, 10, 11], [1, 1, 1, 1, 1, 1, 1e3]) == [1, 2, 3, 8.4]


@pytest.mark.parametrize(("dip", "start"), [(9.9, 3), (10.1, 1)])
def test_leakage_starts_after_the_last_point_in_the_noise(dip, start):
    assert usable([1, 2, 3, 4, 5, 6], [11, dip, 11, 11, 11, 11], floor=1)[0] == start
