"""The classical plots follow the conclusion of the whole family's fit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import constants

from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.result import Conclusion, Interval
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.temperature.physics import analyse_temperature
from ivtlab.analysis.family.temperature.series import series_of
from ivtlab.core.device import Device

T = np.linspace(150, 375, 16)
KT = constants.k / constants.e * T
E0 = 0.01 / np.tanh(0.01 / KT)
SILICON = Device(1e-2, material="n-Si", doping_cm3=1e18 * 0.26 * 11.7 * (0.01 / 0.018565) ** 2)
RIVALS = ("uniform", "ideal", "gaussian", "patches", "interfacial", "thermometry")

EVEN = np.log(1.12 * T**2) - 0.8 / KT, 1.04
SPREAD = np.log(1.12 * T**2) - (0.9 - 0.06**2 / (2 * KT)) / KT, 1 / (1 - 0.0075 / KT)
TUNNELLING = np.log(T / np.cosh(0.01 / KT)) - 0.7 / E0, E0 / KT


def concluded(*candidates, span=(150, 375)):
    named = (MechanismCode.MECHANISM_NAMED(""),) if len(candidates) == 1 else ()
    rejected = tuple(name for name in RIVALS if name not in candidates)
    return Conclusion(named, candidates, temperature_range=span, rejected=rejected)


@pytest.fixture
def findings(fits_of):
    def analyse(family, conclusion):
        fits, sweeps = fits_of(T, *family, noise=0), Family((), (), 1, 1)
        return analyse_temperature(sweeps, fits, "auto", SILICON, None, conclusion).findings

    return analyse


@pytest.mark.parametrize(
    ("family", "conclusion", "favoured", "code"),
    [
        (EVEN, concluded("uniform"), "uniform", "explanation_settled"),
        (SPREAD, concluded("gaussian"), "gaussian", "explanation_settled"),
        (TUNNELLING, concluded("ideal"), "thermionic_field", "explanation_settled"),
        (SPREAD, concluded("gaussian", "thermometry"), "gaussian", "explanation_favoured"),
        (EVEN, concluded("gaussian"), "gaussian", "explanation_favoured"),
        (SPREAD, concluded("gaussian", "ideal"), None, "several_explanations_fit"),
        (TUNNELLING, concluded("patches"), None, "no_explanation_fits"),
        ((EVEN[0], 1 + 35 / T), concluded(), "t0_anomaly", "explanation_favoured"),
    ],
)
def test_the_comparison_follows_the_conclusion(findings, family, conclusion, favoured, code):
    comparison = findings(family, conclusion)["comparison"]
    assert comparison.messages[0].code == code
    assert comparison.verdict == {"favoured": favoured, "settled": code == "explanation_settled"}


@pytest.mark.parametrize("family", [EVEN, SPREAD, TUNNELLING])
def test_lines_through_the_ideality_settle_nothing_alone(findings, family):
    assert not findings(family, None)["comparison"].verdict["settled"]


@pytest.mark.parametrize(
    ("name", "family", "conclusion", "code"),
    [
        ("flat_band", EVEN, concluded("uniform", "thermometry"), None),
        ("flat_band", EVEN, concluded("thermometry"), "premise_rejected"),
        ("flat_band", EVEN, concluded("ideal"), "premise_rejected"),
        ("flat_band", EVEN, concluded("uniform", span=(150.9, 375)), None),
        ("flat_band", EVEN, concluded("uniform", span=(151.1, 375)), "premise_unsettled"),
        ("richardson", EVEN, concluded("ideal"), None),
        ("richardson", EVEN, concluded("patches"), "premise_rejected"),
        ("gaussian", SPREAD, concluded("gaussian"), None),
        ("gaussian", SPREAD, concluded("gaussian", "patches"), "premise_unsettled"),
        ("gaussian", SPREAD, None, "premise_unsettled"),
        ("gaussian", SPREAD, concluded("thermometry"), "premise_rejected"),
        ("t0_anomaly", (EVEN[0], 1 + 35 / T), concluded("patches"), None),
    ],
)
def test_a_plot_is_warned_unless_its_premise_holds(findings, name, family, conclusion, code):
    finding = findings(family, conclusion)[name]
    assert [each.code for each in finding.warnings] == ([code] if code else [])


@pytest.mark.parametrize(
    ("high", "slope", "warned"), [(0.89, 0.0, True), (0.901, 0.0, False), (0.89, -1e-4, False)]
)
def test_a_mean_barrier_outside_the_interval_is_warned(findings, high, slope, warned):
    interval = Interval(0.88, 0.87, high)
    conclusion = replace(
        concluded("gaussian"), barrier_height=interval, temperature=300, barrier_slope=slope
    )
    assert bool(findings(SPREAD, conclusion)["gaussian"].warnings) == warned


def test_a_doubtful_resistance_stays_in_the_series_but_out_of_its_own_plot(fits_of):
    first, *rest = fits_of(T, *EVEN, 2 * np.exp(0.04 / KT), noise=1e-3)
    fits = [replace(first, status="warning", doubtful=("series_resistance",)), *rest]
    assert series_of(fits).resistance[0] == first.parameters["series_resistance"].value
    physics = analyse_temperature(Family((), (), 1, 1), fits, "auto", SILICON)
    assert physics.findings["series_resistance"].points == len(rest)
