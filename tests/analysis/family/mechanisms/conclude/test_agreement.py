"""No sentence claims more than the fit shows, and no row gainsays another."""

import re

import numpy as np
import pytest
from scipy.special import wrightomega

import ivtlab
from ivtlab import Curve, Device

K = 8.617333e-5
BIAS = np.arange(0.02, 1.2, 0.02)
SILICON = Device(1e-3, material="n-Si", junction="schottky")


def family(*barriers, kelvins=range(120, 401, 40), rise=0.0):
    """Parallel barriers, each as (eV at 300 K, share of the area, n, Ω). They `rise` in eV/K."""
    random, curves = np.random.default_rng(0), []
    for kelvin in kelvins:
        current = 0.0
        for height, share, ideality, ohms in barriers:
            slope, barrier = ideality * K * kelvin, height + rise * (kelvin - 300)
            free = np.log(0.112 * share * kelvin**2 * np.expm1(BIAS / slope)) - barrier / K / kelvin
            current += slope / ohms * wrightomega(free + np.log(ohms / slope))
        current *= random.normal(1, 0.003, len(BIAS))
        curves.append(Curve(BIAS[current > 1e-11], current[current > 1e-11], kelvin))
    return curves


MAIN, LOW = (0.85, 1, 1.02, 10), (0.65, 1e-4, 1.02, 2e3)


def said(found, code):
    sentences = (*found.conclusion.messages, *found.conclusion.details)
    return " ".join(each for each in sentences if each.code == code)


@pytest.fixture(scope="module")
def warm(conclude):
    curves = family(MAIN, kelvins=(280, 310, 340, 370))
    return conclude(curves, SILICON, ("uniform", "gaussian", "ideal"))


def test_a_reason_quotes_no_third_misfit(conclude):
    found = conclude(family(MAIN, LOW), SILICON, ("two_barriers", "patches"))
    worse = found.rivals["patches"].reason
    assert worse.code == "rival_fits_worse"
    assert re.fullmatch(r"[^%]* \d+ K\.", worse)


def test_a_rejected_mechanism_implies_no_doping(warm):
    assert warm.rivals["ideal"].standing == "rejected"
    assert not said(warm, "doping_implied")


def test_among_several_candidates_the_paths_are_only_the_best_fits(warm):
    assert len(warm.conclusion.candidates) > 1
    assert said(warm, "paths_found").startswith("In the best fit, from 280 to 370 K")


def test_among_several_candidates_the_barrier_is_called_their_mean(warm):
    assert "a mean over the candidates" in said(warm, "barrier_found")


@pytest.mark.parametrize(("rise", "suspected"), [(1.5e-4, False), (2.5e-4, True)])
def test_an_uneven_barrier_that_rises_does_not_convict_the_area(conclude, rise, suspected):
    found = conclude(family(MAIN, LOW, rise=rise), SILICON, ("two_barriers",))
    warning = said(found, "barrier_rises")
    assert (bool(warning), "more uneven" in warning) == (suspected, suspected)


def test_a_barrier_on_less_than_a_few_atoms_is_not_named(conclude):
    found = conclude(family(MAIN, (0.3, 1e-12, 1.02, 2e3)), SILICON, ())
    assert found.conclusion.candidates == ("two_barriers",)
    assert found.conclusion.mechanism is None
    assert "under 1 nm²" in found.conclusion.summary


def test_only_what_is_missing_is_asked_for(conclude):
    found = conclude(family(MAIN), Device(material="n-Si", junction="schottky"))
    assert "The area would give it at 300 K." in found.conclusion.summary


@pytest.fixture(scope="module")
def platinum(data, conclude):
    curves = [ivtlab.read(path)[0] for path in (data / "sic-pt-schottky").glob("*.csv")]
    device = Device(1.2566e-3, material="n-4H-SiC", junction="schottky")
    return conclude([each for each in curves if each.temperature >= 100], device, ())


def test_a_candidate_that_leaves_curves_to_a_parasitic_says_so(platinum):
    assert "uniform" in platinum.conclusion.candidates[1:]
    assert re.search(
        r"With a uniform barrier, .* most of the current (at|from) 100 .*K\.",
        said(platinum, "several_candidates"),
    )


def test_a_weak_candidates_interval_is_no_narrower_for_being_weak(platinum):
    whole, weak = platinum.conclusion.barrier_height, platinum.rivals["gaussian"]
    assert weak.score > 1.96**2
    assert weak.interval.high - weak.interval.low > 0.04
    assert whole.low <= weak.interval.low < weak.interval.high <= whole.high
