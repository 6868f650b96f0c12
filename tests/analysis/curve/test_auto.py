"""`auto`: efficient on ideal noise, and right on curves as they come."""

import numpy as np
import pytest

import ivtlab
from ivtlab import Curve, Device
from ivtlab.analysis.curve.synthetic import QUANTITIES, Noise, SyntheticDiode

VOLTAGE = np.arange(0, 1.2, 0.01)
SIC = Device(1.2566e-3, 146.0)
SIC_REFERENCE = {
    260: (1.050, 1.353),
    280: (1.028, 1.379),
    300: (1.014, 1.398),
    320: (1.005, 1.412),
    340: (1.000, 1.423),
    360: (0.995, 1.434),
    380: (0.992, 1.442),
    420: (0.989, 1.449),
    460: (0.989, 1.455),
    500: (0.987, 1.473),
}
OTHER = SyntheticDiode(
    series_resistance=2e3, barrier_height=0.9, ideality=2.0, currents=(1e-9, 5e-4)
)


@pytest.mark.parametrize("diode", [SyntheticDiode(), OTHER], ids=["olikh", "kilohms"])
@pytest.mark.parametrize(
    ("noise", "limit"),
    [(Noise(3e-4, 0.01), 1.10), (Noise(2e-3, 0.01), 1.20), (Noise(3e-4, 0.001), 1.20)],
)
def test_efficient_with_true_error_bars(diode, noise, limit):
    random, over_bound, covered = np.random.default_rng(0), [], []
    for kelvin in range(130, 331, 10):
        truth, bound = diode.truth(kelvin), diode.bound(kelvin, noise)
        curves = [diode.curve(kelvin, noise, random) for _ in range(40)]
        for result in ivtlab.fit_many(curves, device=diode.device):
            found = [result.parameters[name] for name in QUANTITIES]
            error = np.array([item.value for item in found]) - truth
            over_bound.append(error / bound)
            covered.append(np.abs(error) < 1.96 * np.array([item.stderr for item in found]))
    assert np.sqrt(np.mean(np.square(over_bound), axis=0)).max() <= limit
    assert all(0.91 <= share <= 0.98 for share in np.mean(covered, axis=0))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("extra", "model"),
    [
        ({}, "single"),
        ({"shunt": 1e7}, "shunt"),
        ({"shunt": 1e10}, "shunt"),
        ({"second": (3e-10, 2.0)}, "double"),
    ],
)
def test_the_simplest_model_that_the_data_supports(known, extra, model, seed):
    diode = known(**extra)
    result = ivtlab.fit(diode.curve(VOLTAGE, seed=seed, floor=1e-13), device=diode.device)
    assert (result.model, result.status) == (model, "ok"), result.messages
    diode.check(result)
    if "shunt" in extra:
        shunt = result.parameters["shunt_resistance"]
        assert abs(shunt.value - diode.shunt) < 3.5 * shunt.stderr < 0.2 * diode.shunt


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["auto", "gromov", "lee", "lm", "ln-iv"])
def test_everything_that_goes_wrong_at_once(known, says, method, seed):
    diode = known(barrier=0.95, modulation=2e-3, series=60.0)
    sweep = np.arange(-0.5, 2.0, 0.01)
    voltage, current = diode.measure(sweep, seed=seed, floor=2e-10, offset=3e-9)
    current = np.minimum(current, 0.03)
    current[np.argmax(current > 1e-6)] *= 1.6
    curve = Curve(-voltage, -current, diode.temperature)
    result = ivtlab.fit(curve, method, diode.device)
    assert not result.diode_in_doubt, result.messages
    diode.check(result, ideality=0.015, barrier=0.007, series=None)
    assert -0.03 < result.window.i_min < result.window.i_max < -4e-9
    assert result.equation.offset == pytest.approx(-3e-9, rel=0.05)
    for words in ("negative voltage", "Subtracted", "noise floor is", "compliance", "1 point off"):
        assert says(result, words), result.messages
    np.testing.assert_array_equal(curve.current, -current)


def test_the_resistance_at_the_top_is_reported_apart(known):
    diode = known(modulation=2e-3, series=60.0)
    result = ivtlab.fit(diode.curve(VOLTAGE, relative=1e-4))
    slope = 0.02 / np.diff(diode.current(np.array([1.16, 1.18])))[0]
    assert result.derived["differential_resistance"].value == pytest.approx(slope, rel=0.05)
    assert result.parameters["series_resistance"].value > 2 * slope


def test_a_low_barrier_patch_is_not_passed_off_as_the_diode(known, says):
    voltage, current = known(300.0, 1.2).measure(VOLTAGE, floor=1e-13)
    current += known(300.0, 0.96, series=1e4).current(VOLTAGE)
    result = ivtlab.fit(Curve(voltage, current, 300))
    assert result.status == "warning"
    assert says(result, "low-barrier patch")


@pytest.mark.parametrize("top", [0.35, 0.45, 0.7])
def test_breakdown_steeper_than_the_forward_side(known, top):
    diode, sweep = known(), np.arange(-4, top, 0.01)
    voltage, current = diode.measure(sweep, floor=1e-12)
    current -= known(barrier=3.3, series=2.0).current(-sweep)
    diode.check(ivtlab.fit(Curve(voltage, current, 250), device=diode.device), series=None)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda v, i: (v, np.where(i > 1e-5, 1.06 * i, i)), "was scaled"),
        (lambda v, i: (v, i + 0.01 * (np.arange(len(i)) == 5)), "off the curve"),
        (
            lambda v, i: (np.minimum(v, v[i < 2e-3][-1]), np.minimum(i, i[i < 2e-3][-1])),
            "compliance",
        ),
        (lambda v, i: (np.minimum(v, 0.7), i), "compliance"),
        (lambda v, i: (v, np.round(i, 9)), "noise floor"),
    ],
    ids=["step", "spike in the floor", "read back in compliance", "voltage limit", "last digit"],
)
def test_faults_of_the_meter(known, says, fault, words, seed):
    diode = known(barrier=0.9)
    points = fault(*diode.measure(VOLTAGE, seed=seed, relative=1e-3, jitter=1e-5, floor=1e-12))
    result = ivtlab.fit(Curve(*points, 250), device=diode.device)
    assert result.status == "ok", result.messages
    assert says(result, words), result.messages
    diode.check(result, ideality=0.005, series=0.07)


def test_a_jump_of_the_contact_does_not_move_the_exponential_part(known):
    diode = known()
    voltage, current = diode.measure(VOLTAGE, relative=1e-4, jitter=0)
    result = ivtlab.fit(Curve(voltage, np.where(voltage > 1, 1.08, 1) * current, 250))
    assert result.parameters["saturation_current"].value == pytest.approx(
        diode.saturation, rel=0.01, abs=0
    )


def test_an_offset_under_a_curve_that_rises_at_once(known):
    diode = known(barrier=0.7)
    result = ivtlab.fit(diode.curve(VOLTAGE, jitter=0, offset=3e-9), device=diode.device)
    assert result.equation.offset == pytest.approx(3e-9)
    diode.check(result, ideality=0.002)


def test_a_barrier_over_the_band_gap_is_doubted(known, says):
    curve = known(barrier=1.3).curve(VOLTAGE + 0.5)
    assert says(ivtlab.fit(curve, device=Device(3.14e-2, material="n-Si")), "band gap of n-Si")
    assert ivtlab.fit(curve, device=Device(3.14e-2, material="n-GaN")).status == "ok"


def test_flagged_points_stay_out(known):
    diode = known()
    voltage, current = diode.measure(VOLTAGE)
    flags = (np.arange(len(voltage)) % 3 == 0).astype(int)
    curve = Curve(voltage, np.where(flags, 1.0, current), diode.temperature, flags=flags)
    diode.check(ivtlab.fit(curve, device=diode.device))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("drift", [0.0, 0.01])
def test_a_loop_warns_only_of_real_hysteresis(known, says, drift, seed):
    diode = known()
    sweep = np.concatenate([VOLTAGE, VOLTAGE[::-1]])
    voltage, current = diode.measure(sweep, seed=seed, relative=0.01, floor=1e-12)
    voltage[len(VOLTAGE) :] -= drift
    result = ivtlab.fit(Curve(voltage, current, diode.temperature), device=diode.device)
    assert says(result, "2 legs")
    assert says(result, "Hysteresis") == bool(drift) == (result.status == "warning")
    diode.check(result)


def test_the_order_of_the_points_does_not_matter(known):
    curve = known().curve(VOLTAGE)
    order = np.random.default_rng(0).permutation(len(curve))
    assert ivtlab.fit(Curve(curve.voltage[order], curve.current[order], 250)) == ivtlab.fit(curve)


def test_systematic_errors_stand_apart(known):
    curve = known().curve(VOLTAGE)
    doubtful = Device(3.14e-2, 112, temperature_uncertainty=1.0, area_uncertainty=0.01)
    result = ivtlab.fit(curve, device=doubtful)
    barrier = result.parameters["barrier_height"]
    assert barrier == ivtlab.fit(curve, device=known.device).parameters["barrier_height"]
    warmer = ivtlab.fit(Curve(curve.voltage, curve.current, 251), device=known.device)
    larger = ivtlab.fit(curve, device=Device(1.01 * 3.14e-2, 112))
    for name, other in (("temperature", warmer), ("area", larger)):
        moved = other.parameters["barrier_height"].value - barrier.value
        assert result.derived[f"barrier_error_{name}"].value == pytest.approx(moved, rel=0.01)
    assert result.covariance.matrix[1][1] == pytest.approx(
        result.parameters["ideality"].stderr ** 2
    )


def test_the_window_shift_shows_a_curve_that_the_model_does_not_fit(known):
    sound, bent = (
        ivtlab.fit(known(modulation=modulation).curve(VOLTAGE), window=(0.2, 1.2), model="single")
        for modulation in (np.inf, 1e-3)
    )
    assert sound.derived["ideality_window_shift"].value < 1e-3
    assert bent.derived["ideality_window_shift"].value > 5e-3
    assert (sound.status, bent.status) == ("ok", "warning")


def test_an_undetermined_resistance_is_flagged(known, says):
    result = ivtlab.fit(known(series=1e-3).curve(VOLTAGE[:50], relative=0.01, seed=1))
    assert result.status == "warning"
    assert says(result, "series resistance")
    assert result.doubtful == ("series_resistance",)


NOISE = np.random.default_rng(0).standard_normal(101)
BOTH = np.linspace(-1, 1, 101)


@pytest.mark.parametrize(
    ("voltage", "current", "cause"),
    [
        (BOTH, BOTH / 1e3 * (1 + 0.01 * NOISE), "resistor of 1"),
        (BOTH + 1, (BOTH + 1) / 50, "resistor of 50"),
        (BOTH, 1e-12 * NOISE, "open circuit"),
        (BOTH, 0 * BOTH, "open circuit"),
        (BOTH, 1e-9 + 1e-12 * NOISE, "open circuit"),
        (BOTH / 5 + 8, 1e-6 * np.exp(BOTH * 5), "breakdown"),
        (BOTH / 50 + 0.4, 1e-6 * np.exp(BOTH / 1.5), "under a decade"),
        (BOTH + 1.1, 1e-6 * np.exp(BOTH * 8), "far above 2"),
        (BOTH / 3, 1e-9 * np.sinh(BOTH * 10), "does not rectify"),
        (5 * BOTH - 5, -1e-9 * np.sqrt(5 - 5 * BOTH), "reverse bias"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "gromov"])
def test_nonsense_is_never_ok(says, method, voltage, current, cause):
    result = ivtlab.fit(Curve(voltage, current, 300), method)
    assert result.status != "ok"
    assert says(result, cause), result.messages


@pytest.mark.parametrize("kelvin", SIC_REFERENCE)
def test_real_schottky_curves_need_no_window(data, kelvin):
    result = ivtlab.fit(*ivtlab.read(data / "sic-pt-schottky" / f"{kelvin}K.csv"), device=SIC)
    ideality, barrier = SIC_REFERENCE[kelvin]
    assert set(result.doubtful) <= {"series_resistance"}
    assert result.parameters["ideality"].value == pytest.approx(ideality, abs=0.025)
    assert result.parameters["barrier_height"].value == pytest.approx(barrier, abs=0.020)
    assert result.window.i_max / result.window.i_min >= 1e3


@pytest.mark.parametrize("kelvin", [20, 40, 60])
def test_cold_real_curves_are_not_thermionic(data, says, kelvin):
    result = ivtlab.fit(*ivtlab.read(data / "sic-pt-schottky" / f"{kelvin}K.csv"), device=SIC)
    assert result.status == "warning"
    assert says(result, "thermionic emission does not describe")


def test_real_junctions_of_both_polarities(data):
    files = sorted((data / "ihp-junctions").glob("*area_fwd*.mdm"))
    assert len(files) == 8
    for file in files:
        result = ivtlab.fit(*ivtlab.read(file))
        assert not result.diode_in_doubt
        assert result.doubtful in ((), ("series_resistance",))
        assert result.parameters["ideality"].value == pytest.approx(1.0, abs=0.015)


def test_a_real_perimeter_junction_needs_two_diodes(data):
    (file,) = (data / "ihp-junctions").glob("*perim_fwd*233K.mdm")
    assert ivtlab.fit(*ivtlab.read(file)).model == "double"


def test_a_real_cell_is_recognised_as_lit(data):
    result = ivtlab.fit(*ivtlab.read(data / "rtc-pwp201" / "RTC33D1000W.csv", temperature=306.15))
    assert (result.model, result.status) == ("shunt-lit", "ok")
    assert result.parameters["ideality"].value == pytest.approx(1.477, abs=0.02)


@pytest.mark.filterwarnings("ignore:.*overrules")
@pytest.mark.parametrize("kelvin", [125, 295])
def test_real_curves_that_are_no_forward_diode_are_never_ok(data, kelvin):
    folders = ("zener", "pymeasure-msm", "b1500-easyexpert/not-a-diode")
    files = [file for folder in folders for file in (data / folder).glob("*.csv")]
    assert len(files) == 4
    for file in files:
        assert ivtlab.fit(*ivtlab.read(file, temperature=kelvin)).status != "ok"
