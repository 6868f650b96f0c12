"""Each rule that sorts and corrects a family's sweeps: just inside, and just outside."""

from types import SimpleNamespace

import numpy as np
import pytest

from ivtlab.analysis.curve.cleaning.low_bias import Baseline
from ivtlab.analysis.family.sweeps.branches import in_span, split_family, with_branches
from ivtlab.core.curve import Curve, PointFlag

PICO = 1e-12
VOLTS = np.linspace(0, 1, 51)
DIODE = 1e-20 * np.expm1(VOLTS / 0.025)
FORWARD = Curve(VOLTS, DIODE, 300)


@pytest.fixture(autouse=True)
def cleaning(monkeypatch):
    """What the cleaning of one curve reports. It has tests of its own, so here it is dictated."""
    found = {"noise_floor": 0.0, "offset": 0.0, "lit": False}

    def clean(curve):
        sign = np.sign(curve.voltage[-1])
        points = {
            "voltage": sign * curve.voltage,
            "current": sign * curve.current - found["offset"],
        }
        points["baseline"] = Baseline(found["offset"], 0.0, found["noise_floor"])
        return SimpleNamespace(voltage_sign=sign, current_sign=sign, **points, **found)

    monkeypatch.setattr("ivtlab.analysis.curve.cleaning._clean", clean)
    return found


def reverse(current, kelvin=300, start=0.1, **keywords):
    voltage = -start - 0.1 * np.arange(len(current))
    return Curve(voltage, np.array(current, float), kelvin, branch="reverse", **keywords)


def test_a_span_has_a_margin():
    inside = [in_span(kelvin, (200, 300)) for kelvin in (199.74, 199.76, 300.24, 300.26)]
    assert inside == [False, True, True, False]


@pytest.mark.parametrize(("start", "sweeps"), [(-0.25, 1), (-0.15, 0)])
def test_three_points_below_zero_make_a_reverse_sweep(start, sweeps):
    voltage = np.arange(start, 1, 0.1)
    assert len(split_family([Curve(voltage, voltage, 300)]).reverse) == sweeps


@pytest.mark.parametrize(
    ("start", "end", "branch"),
    [(0.09, -5, "reverse"), (0.11, -5, "forward"), (0.04, -1, "reverse"), (0.06, -1, "forward")],
)
def test_a_reverse_sweep_may_start_just_on_the_forward_side(start, end, branch):
    voltage = np.linspace(start, end, 30)
    assert with_branches([FORWARD, Curve(voltage, 1e-9 * voltage, 300)])[1].branch == branch


@pytest.mark.parametrize(
    ("reach", "rise", "kept"), [(2.4, 1100, False), (2.6, 1100, True), (2.4, 900, True)]
)
def test_a_turn_on_in_reverse_is_another_diode_and_is_left_out(reach, rise, kept):
    other = Curve(-reach * VOLTS, -PICO * np.where(VOLTS > 0.5, rise, 1), 300)
    family = split_family([other, FORWARD])
    assert (family.voltage_sign, len(family.forward), len(family.reverse)) == (1, 1, kept)


@pytest.mark.parametrize("sign", [1, -1])
def test_reverse_sweeps_alone_give_the_polarity(sign):
    curve = Curve(-sign * (1 + VOLTS), -sign * (1 + VOLTS), 300, branch="reverse")
    assert split_family([curve]).voltage_sign == sign


@pytest.mark.parametrize(("last", "sign"), [(2.1, -1), (1.9, 1)])
def test_a_growing_positive_current_was_stored_without_its_sign(last, sign):
    assert split_family([FORWARD, reverse([1, 1, 1, last])]).reverse[0].current[0] == sign


@pytest.mark.parametrize(
    ("sizes", "kept"),
    [
        pytest.param([1, 1, 1, 1, 3, 5.3, 5.3, 5.3], 5, id="high"),
        pytest.param([1, 1, 1, 1, 3, 5.1, 5.1, 5.1], 8, id="low"),
        pytest.param([1, 1, 1, 1, 50, 100, 100, 96.5], 5, id="flat"),
        pytest.param([1, 1, 1, 1, 50, 100, 100, 95.5], 8, id="sagging"),
        pytest.param([1, 1, 1, 95.8, 97, 100, 100, 100], 5, id="steep"),
        pytest.param([1, 1, 1, 96.2, 97, 100, 100, 100], 8, id="gradual"),
    ],
)
def test_a_plateau_after_a_steep_rise_is_compliance(sizes, kept):
    (sweep,) = split_family([reverse(-np.array(sizes))]).reverse
    assert (len(sweep.current), sweep.limit is not None) == (kept, kept < 8)


@pytest.mark.parametrize(("flagged", "limit"), [(4, (-0.5, -9)), (3, None)])
def test_a_flagged_point_is_dropped_and_at_the_end_is_the_limit(flagged, limit):
    flags = np.where(np.arange(5) == flagged, PointFlag.COMPLIANCE, 0)
    (sweep,) = split_family([reverse([-1, -2, -3, -4, -9], flags=flags)]).reverse
    assert (len(sweep.current), sweep.limit) == (4, limit)


@pytest.mark.parametrize(("last", "points"), [(9.91e37, 3), (4, 4)])
def test_an_overflow_code_is_dropped(last, points):
    assert len(split_family([reverse([-1, -2, -3, -last])]).reverse[0].current) == points


@pytest.mark.parametrize(("points", "borrowed"), [(7, True), (8, False)])
def test_a_sweep_without_a_floor_takes_that_of_the_family(cleaning, points, borrowed):
    cleaning["noise_floor"] = PICO
    noisy = reverse(-1e-9 * (5 + (-1) ** np.arange(points)))
    assert (split_family([FORWARD, noisy]).reverse[0].noise_floor == PICO) == borrowed


@pytest.mark.parametrize(("hot", "subtracted"), [(9.5, True), (10.5, False)])
def test_a_zero_reading_that_grows_tenfold_is_not_the_meters(hot, subtracted):
    leak = PICO * np.arange(5)
    curves = [reverse(1e-9 * zero - leak, kelvin, 0) for kelvin, zero in ((200, 1), (300, hot))]
    assert (split_family(curves).reverse[1].current[0] < 0) == subtracted


@pytest.mark.parametrize(
    ("kelvin", "lit", "left"), [(300.9, False, -25), (301.1, False, -20), (300.9, True, -20)]
)
def test_a_dark_reverse_sweep_borrows_its_partners_zero(cleaning, kelvin, lit, left):
    cleaning.update(noise_floor=PICO, offset=5 * PICO, lit=lit)
    curves = [Curve(VOLTS, DIODE + 5 * PICO, 300), reverse([-20 * PICO] * 4, kelvin)]
    assert split_family(curves).reverse[0].current[0] / PICO == pytest.approx(left)
