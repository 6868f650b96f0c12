"""The fit of a stage's heat balance, on its closed-form response to a step of power."""

import numpy as np
import pytest

from ivtlab.procedures.stage.model_fit import Observation, fit_stage


def fitted(gain, lag, seconds, holding=0.3):
    """A stage at rest whose power is taken away at time 0."""
    times = np.arange(-30.5, seconds)
    since = np.maximum(times, 0)
    kelvins = 300 - gain * holding * (since + lag * np.expm1(-since / lag))
    kelvins += np.random.default_rng(0).normal(0, 0.005, len(times))
    record = [Observation(t, k, holding * (t < 0)) for t, k in zip(times, kelvins, strict=True)]
    return next(fit_stage(record, [-40], response_time=60, least_gain=0.008))


@pytest.mark.parametrize(("gain", "lag"), [(2.5, 1), (0.5, 10), (0.07, 3), (0.07, 60)])
def test_the_range_of_an_attached_sensor_s_fit_holds_the_truth(gain, lag):
    fit = fitted(gain, lag, 20 + 5 * lag)
    assert fit.is_good and not fit.may_be_loose
    assert fit.lowest_gain <= gain <= fit.highest_gain < 2 * gain and lag <= fit.longest_lag
    assert fit.holding == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize("lag", [300, 2000, 1e6])
@pytest.mark.parametrize("seconds", [5, 30, 300])
def test_a_loose_sensor_is_never_taken_for_an_attached_one(lag, seconds):
    assert fitted(2.5, lag, seconds).may_be_loose


def test_a_slow_sensor_is_not_called_loose_before_it_could_show_itself():
    fit = fitted(0.07, 60, 20)
    assert fit.may_be_loose and fit.may_be_attached
