"""Each rule for a sweep's noise, zero error and breakdown: just inside, and just outside."""

import numpy as np
import pytest

from ivtlab.analysis.family.sweeps.sweep import (
    CorrectedSweep,
    ZeroError,
    breakdown_onset,
    partners,
    reverse_scatter,
    temperature_groups,
    without_zero_errors,
    zero_reading,
)


def reverse(bias, current, floor=0.0):
    return CorrectedSweep(300.0, -np.array(bias, float), -np.array(current, float), floor)


def corrected(*zeros):
    """Sweeps of one zero current and a floor of 1, after these readings have been applied."""
    sweeps = [CorrectedSweep(300.0, np.ones(1), np.zeros(1), 1.0)] * len(zeros)
    return without_zero_errors(sweeps, [ZeroError(*zero) for zero in zeros])


def test_the_noise_floor_is_that_of_white_noise_on_a_slope():
    current = np.random.default_rng(0).normal(np.linspace(-1e-9, -9e-9, 4000), 1e-12)
    assert reverse_scatter(current) == pytest.approx(1e-12, rel=0.1, abs=0)


@pytest.mark.parametrize(("points", "known"), [(8, True), (7, False)])
def test_a_short_sweep_has_no_floor(points, known):
    assert (reverse_scatter(5 + (-1.0) ** np.arange(points)) > 0) == known


@pytest.mark.parametrize(
    ("first", "count", "rest", "quiet"),
    [(1, 9, 100, True), (1, 7, 100, False), (100, 31, 1, True), (100, 33, 1, False)],
)
def test_the_floor_is_the_quieter_of_the_low_bias_part_and_the_whole(first, count, rest, quiet):
    bends = np.where(np.arange(64) < count, first, rest)
    current = -1.0 - np.cumsum(np.cumsum([0, 0, *bends]))
    assert (reverse_scatter(current) < 1) == quiet


@pytest.mark.parametrize(("first", "floor"), [(0, 12**-0.5), (1, 0)])
def test_a_meter_that_reads_exactly_zero_has_its_last_digit_as_noise(first, floor):
    assert reverse_scatter(-np.arange(first, 20.0)) == pytest.approx(floor)


@pytest.mark.parametrize(("bias", "counts"), [(1.9e-3, True), (2.1e-3, False)])
def test_a_reading_near_zero_bias_is_the_zero_error(bias, counts):
    assert (zero_reading(np.array([bias, 0.1]), np.array([3.0, 4.0]), 300) is not None) == counts


@pytest.mark.parametrize(("bias", "uncertain"), [(0, 3e-4), (4e-4, 4e-4)])
def test_an_inexact_bias_limits_the_zero_error(bias, uncertain):
    zero = zero_reading(np.array([bias, 1.0]), np.array([3.0, 4.0]), 300)
    assert zero == pytest.approx((3.0, uncertain / 0.025852), rel=1e-4)


@pytest.mark.parametrize(("reading", "left"), [(1.6, -1.6), (1.4, 0)])
def test_a_shared_zero_error_is_subtracted_if_it_is_significant(reading, left):
    assert corrected(*[(reading, 1)] * 4)[0].current == pytest.approx([left])


@pytest.mark.parametrize(("reading", "left"), [(3.1, -3.1), (2.9, 0)])
def test_a_sweep_that_differs_from_the_rest_has_its_own_zero_error(reading, left):
    assert corrected((reading, 1), *[(0, 1)] * 4)[0].current == pytest.approx([left])


@pytest.mark.parametrize(("drift", "left", "floor"), [(2.05, -2.05, 1), (2.0, 0, 2.965)])
def test_a_drifting_zero_is_subtracted_or_else_raises_the_floor(drift, left, floor):
    sweep = corrected((drift, 1), (0, 1), (-drift, 1))[0]
    assert (sweep.current[0], sweep.noise_floor) == pytest.approx((left, floor), abs=1e-3)


@pytest.mark.parametrize(("error", "left"), [(3.1, -2), (2.9, 0)])
def test_imprecise_readings_do_not_count_for_the_shared_zero(error, left):
    assert corrected(*[(2, 1)] * 3, *[(0, error)] * 4)[0].current == pytest.approx([left])


FINE = np.linspace(10, 20, 101)


@pytest.mark.parametrize(
    ("sweep", "onset"),
    [
        pytest.param(reverse(FINE, np.where(FINE > 19.55, 5.2, 1)), 95, id="fivefold"),
        pytest.param(reverse(FINE, np.where(FINE > 19.55, 4.8, 1)), None, id="less"),
        pytest.param(reverse([1, 2, 3, 4, 5], [1, 1, 1, 1, 90]), 3, id="20th power"),
        pytest.param(reverse([1, 2, 3, 4, 5], [1, 1, 1, 1, 80]), None, id="slower"),
        pytest.param(reverse([1, 1.1, 1.2, 1.3], [1, 1, 99, 5.2]), 1, id="lasting"),
        pytest.param(reverse([1, 1.1, 1.2, 1.3], [1, 1, 99, 4.8]), None, id="glitch"),
        pytest.param(reverse([1, 1.1, 1.2, 1.3], [1, 99, 99, 99]), 0, id="from the start"),
        pytest.param(reverse([9, 9.5, 10], [1, 1, 1000], floor=19), 1, id="above the noise"),
        pytest.param(reverse([9, 9.5, 10], [1, 1, 1000], floor=21), None, id="out of the noise"),
    ],
)
def test_breakdown_is_a_steep_and_lasting_rise(sweep, onset):
    assert breakdown_onset(sweep) == onset


@pytest.mark.parametrize(("hottest", "within"), [(301, 0.25), (350, 0.5), (500, 0.75)])
def test_repeats_lie_within_a_hundredth_of_the_range(hottest, within):
    assert temperature_groups([300, 300 + within - 0.01, hottest]).tolist() == [0, 0, 1]
    assert temperature_groups([300, 300 + within + 0.01, hottest]).tolist() == [0, 1, 2]


def test_sweeps_pair_up_within_a_kelvin():
    assert partners([300.99, 301.01], [reverse([1], [1])]) == [0, None]
