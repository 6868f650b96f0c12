"""A step of the meter's gain, at any spacing of the points, against diodes solved here."""

import numpy as np
import pytest
from scipy.special import wrightomega

import ivtlab

TRUTH = {"ideality": 1.05, "series_resistance": 25.0, "saturation_current": 1e-10}
RANGES = [1e-8, 1e-6, 1e-4]


def measured(spacing, gain, seed=1):
    """At 300 K with 0.2 % of noise. `gain` is the meter's, as a function of the true current."""
    voltage, slope = np.arange(0, 0.81, spacing), 1.05 * 0.025852
    scale = 25.0 * 1e-10 / slope
    current = slope / 25.0 * wrightomega(np.log(scale) + scale + voltage / slope) - 1e-10
    noise = 1 + 0.002 * np.random.default_rng(seed).normal(size=len(voltage))
    return ivtlab.Curve(voltage, current * gain(current) * noise, 300)


def says_step(result):
    return any(message.code == "range_step" for message in result.messages)


@pytest.mark.parametrize("spacing", [0.005, 0.02, 0.04])
@pytest.mark.parametrize(("below", "above"), [(1, 1.15), (1.15, 1), (1, 0.75), (0.96, 1)])
@pytest.mark.parametrize("at", [1e-6, 1e-4])
def test_the_errors_cover_the_truth_whichever_range_is_wrong(spacing, below, above, at):
    result = ivtlab.fit(measured(spacing, lambda current: np.where(current < at, below, above)))
    assert says_step(result)
    assert result.parameters["ideality"].value == pytest.approx(1.05, rel=0.003)
    for name, truth in TRUTH.items():
        found = result.parameters[name]
        assert abs(found.value - truth) < 3 * found.stderr


def test_the_note_says_where_and_how_large():
    result = ivtlab.fit(measured(0.02, lambda current: np.where(current < 1e-6, 1, 1.15)))
    [note] = (str(each) for each in result.messages if each.code == "range_step")
    assert "+15." in note and "after 240 mV" in note


def test_a_step_at_every_other_decade_is_undone():
    result = ivtlab.fit(measured(0.005, lambda current: 1.05 ** np.searchsorted(RANGES, current)))
    assert result.parameters["ideality"].value == pytest.approx(1.05, rel=0.001)


@pytest.mark.parametrize("spacing", [0.005, 0.02, 0.04])
def test_noise_and_a_smooth_misfit_are_no_step(spacing):
    for seed in range(20):
        leaky = measured(spacing, lambda current: 1 + np.sqrt(1e-8 / (current + 1e-10)), seed)
        assert not says_step(ivtlab.fit(leaky))
