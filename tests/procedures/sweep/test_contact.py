"""What must not be taken for a failed contact."""

import numpy as np
import pytest

from ivtlab.core.curve import PointFlag
from ivtlab.procedures.sweep.contact import RawSweep, sudden_fault
from ivtlab.storage.records import Point

VOLTS = np.linspace(0, 1, 101)
DIODE = 1e-20 * np.expm1(VOLTS / 0.025)


def fault(currents):
    points = [
        Point(at, v, v, i, 0, None) for at, (v, i) in enumerate(zip(VOLTS, currents, strict=True))
    ]
    return sudden_fault(RawSweep.of("forward", 300.0, points), [])


@pytest.mark.parametrize("seed", range(20))
def test_pickup_is_no_open_contact_and_does_not_hide_one(seed):
    pickup = np.random.default_rng(seed).normal(0, 1e-7, len(VOLTS))
    assert fault(DIODE + pickup) is None
    assert fault(DIODE * (VOLTS < 0.97) + pickup).kind == "open"


def test_a_transient_that_dies_away_is_no_open_contact():
    assert fault(DIODE + 1e-6 * np.exp(-VOLTS / 0.02)) is None


def test_pickup_in_a_reverse_sweep_is_no_open_contact():
    def reverse(kelvin, nanoamperes):
        points = [
            Point(at, -at / 2, -at / 2, -1e-9 * current, PointFlag(0), at)
            for at, current in enumerate(nanoamperes)
        ]
        return RawSweep.of("reverse", kelvin, points)

    earlier = reverse(80, [-20, -10, 5, 12, 20, 25, 30])
    assert sudden_fault(reverse(300, [30, -25, 40, -10, 35, -30, -34]), [earlier]) is None
    assert sudden_fault(reverse(300, [0.01, 0, 0.02, 0, 0.01, 0, 0.01]), [earlier]).kind == "open"
