"""Which points of a sweep are above the noise."""

import numpy as np
import pytest

from ivtlab.analysis.family.sweeps.points import above_noise
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep


def kept(currents, margin=10, sign=1, floor=1.0):
    voltage = 0.1 * np.arange(1, len(currents) + 1)
    sweep = CorrectedSweep(300.0, sign * voltage, sign * np.array(currents, float), floor)
    return np.array(currents)[above_noise(sweep, margin)].tolist()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("currents", "expected"),
    [
        pytest.param([1, 10, 11, 90], [11, 90], id="a plain rise"),
        pytest.param([11, 20], [11, 20], id="no noise"),
        pytest.param([1, 12, 2, 3, 20, 40], [20, 40], id="a spike in the noise"),
        pytest.param([1, 20, 40, 0, 160], [20, 40, 160], id="a dropout in the signal"),
        pytest.param([12, 11, 3, 2, 1], [], id="a zero error that fades"),
        pytest.param([-50, -40, 20, 90], [20, 90], id="a current against the bias"),
        pytest.param([], [], id="no points"),
    ],
)
def test_only_a_lasting_signal_is_above_the_noise(currents, expected, sign):
    assert kept(currents, sign=sign) == expected


def test_the_margin_is_in_noise_floors():
    assert kept([5, 50, 500], margin=3, floor=2.0) == [50, 500]
    assert kept([5, 50, 500], margin=30, floor=2.0) == [500]
    assert kept([0, 5, 50], floor=0.0) == [5, 50]
