"""The fit of C–V sweeps, against the textbook's formulas for n-Si with 1e16 cm⁻³."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants as si

import ivtlab
from ivtlab import CVSweep, Device

AREA, PERMITTIVITY = np.pi / 400, 11.7 * si.epsilon_0 / 100
SILICON = Device(AREA, material="n-Si")
VOLTAGE = np.linspace(-5, 0, 51)
THERMAL = si.k * 300 / si.e
FERMI_DEPTH = THERMAL * np.log(
    2 * (1.08 * si.m_e * si.k * 300 / (2 * np.pi)) ** 1.5 / si.hbar**3 / 1e22
)
BARRIER = 0.55 + THERMAL + FERMI_DEPTH


def junction(voltage=VOLTAGE, doping=1e16, intercept=0.55, area=AREA):
    return area * np.sqrt(si.e * PERMITTIVITY * doping / 2 / (intercept - voltage))


def measured(farads, voltage=VOLTAGE, ohms=0, leak=0, stray=0, hertz=1e6, kelvin=300, **more):
    angular = 2 * np.pi * hertz
    admittance = 1 / (ohms + 1 / (leak + 1j * angular * farads)) + 1j * angular * stray
    arrays = voltage, admittance.imag / angular, kelvin
    return CVSweep(*arrays, conductance=admittance.real, frequency=hertz, **more)


def holds(parameter, truth):
    return abs(parameter.value - truth) < 1.96 * parameter.stderr


@pytest.mark.parametrize("sign", [1, -1])
def test_an_ideal_diode_in_either_sign(sign):
    result = ivtlab.fit_cv(measured(junction(), sign * VOLTAGE), SILICON)
    assert (result.status, result.messages, result.doubtful) == ("ok", (), ())
    assert result.doping.value == pytest.approx(1e16, rel=1e-6)
    assert result.built_in_voltage.value == pytest.approx(0.55 + THERMAL, abs=1e-5)
    assert result.barrier_height.value == pytest.approx(BARRIER, abs=1e-4)
    assert result.derived["image_force_lowering"].value == pytest.approx(0.023, abs=5e-4)
    assert sorted([result.window.v_min, result.window.v_max]) == sorted([0, -5 * sign])
    assert result.profile.doping == pytest.approx(1e16, rel=1e-6)
    assert 0.26e-4 < result.profile.depth.min() < result.profile.depth.max() < 0.85e-4


def test_a_junction_has_two_tails_and_no_barrier():
    result = ivtlab.fit_cv(measured(junction()), Device(AREA, material="Si", junction="pn"))
    assert result.built_in_voltage.value == pytest.approx(0.55 + 2 * THERMAL, abs=1e-5)
    assert (result.barrier_height, result.messages) == (None, ())


def test_cells_in_series_and_a_capacitance_per_area():
    module = ivtlab.fit_cv(
        measured(junction() / 3, 3 * VOLTAGE), Device(AREA, material="n-Si", cells=3)
    )
    density = ivtlab.fit_cv(measured(junction(area=1), per_area=True), Device(material="n-Si"))
    for result in (module, density):
        assert result.doping.value == pytest.approx(1e16, rel=1e-6)
        assert result.barrier_height.value == pytest.approx(BARRIER, abs=1e-4)


@pytest.mark.parametrize(
    ("cause", "words"), [({"ohms": 100}, "series resistance"), ({"leak": 1.2e-4}, "leakage")]
)
def test_the_circuit_is_told_from_how_the_loss_changes_with_the_bias(cause, words):
    # The wrong circuit would be 41 mV or more off.
    result = ivtlab.fit_cv(measured(junction(), **cause), SILICON)
    assert result.barrier_height.value == pytest.approx(BARRIER, abs=0.002)
    assert result.codes == ("high_loss",)
    assert words in result.messages[0]
    assert result.errors["barrier_height"]["loss"] > 0


@pytest.mark.parametrize(("ohms", "codes"), [(50, ()), (55, ("high_loss",))])
def test_the_loss_is_named_from_a_tenth(ohms, codes):
    assert ivtlab.fit_cv(measured(junction(), ohms=ohms), SILICON).codes == codes


def test_too_much_loss_withholds_the_barrier():
    result = ivtlab.fit_cv(measured(junction(), ohms=2000), SILICON)
    assert result.barrier_height is None
    assert result.doubtful == ("doping", "built_in_voltage", "barrier_height")


def test_an_open_measurement_is_taken_at_each_frequency():
    strays = {1e5: 20e-12, 1e6: 23e-12}
    sweeps = [measured(junction(), stray=stray, hertz=hertz) for hertz, stray in strays.items()]
    opens = [measured(np.full(51, stray), hertz=hertz) for hertz, stray in strays.items()]
    for result in ivtlab.fit_cv(sweeps, SILICON, open=opens):
        assert result.barrier_height.value == pytest.approx(BARRIER, abs=1e-4)
    with pytest.raises(ivtlab.IvtlabError, match="at 1 MHz, and the open measurement at 100 kHz"):
        ivtlab.fit_cv(sweeps, SILICON, open=opens[0])


def test_an_untold_stray_is_corrected_by_its_bend_unless_the_range_is_given():
    sweep = measured(junction(), stray=2e-12)
    corrected, plain = (ivtlab.fit_cv(sweep, SILICON, window=each) for each in (None, (-5, 0)))
    slope, height = np.polyfit(VOLTAGE, sweep.capacitance**-2, 1)
    assert plain.built_in_voltage.value == pytest.approx(THERMAL - height / slope, abs=1e-6)
    assert plain.barrier_height.value - BARRIER == pytest.approx(0.036, abs=0.002)
    assert holds(plain.barrier_height, BARRIER)
    assert plain.codes == ("curvature",)
    assert corrected.barrier_height.value == pytest.approx(BARRIER, abs=0.003)
    assert corrected.codes == ("bend_corrected",)


def test_the_area_moves_the_doping_and_hardly_the_barrier():
    device = Device(AREA, material="n-Si", area_uncertainty=0.02)
    errors = ivtlab.fit_cv(measured(junction()), device).errors
    assert errors["doping"]["area"] == pytest.approx(0.04e16)
    assert errors["barrier_height"]["area"] == pytest.approx(0.001, abs=1e-4)


def test_punch_through_ends_the_line_and_gives_the_thickness():
    sweep = measured(np.maximum(junction(), PERMITTIVITY * AREA / 0.6e-4))
    result = ivtlab.fit_cv(sweep, SILICON)
    assert (result.status, result.codes) == ("ok", ("layer_depleted",))
    assert result.barrier_height.value == pytest.approx(BARRIER, abs=0.002)
    assert result.derived["layer_thickness"].value == pytest.approx(0.6e-4, rel=0.02)
    beyond = ivtlab.fit_cv(sweep, SILICON, window=(-4, 0))
    assert "punch_through" in beyond.codes
    assert beyond.barrier_height is None


def test_a_deeper_layer_gives_its_doping_and_no_barrier():
    voltage = np.linspace(-30, 0, 301)
    top = junction(np.maximum(voltage, -1.5), 1e17) ** -2
    deep = np.maximum(-1.5 - voltage, 0) / junction(0, 1e15, intercept=1) ** 2
    result = ivtlab.fit_cv(measured((top + deep) ** -0.5, voltage), SILICON)
    assert result.doping.value == pytest.approx(1e15, rel=0.02)
    assert result.barrier_height is None


def test_dispersion_shows_between_frequencies_and_directions():
    fast, slow = measured(junction()), measured(junction(intercept=0.7, doping=1.5e16), hertz=1e3)
    loop = measured(np.r_[junction()[::-1], junction(intercept=0.7)], np.r_[VOLTAGE[::-1], VOLTAGE])
    for result in [*ivtlab.fit_cv([fast, slow], SILICON), ivtlab.fit_cv(loop, SILICON)]:
        assert "dispersion" in result.codes
        assert result.barrier_height is None
    other = measured(junction(intercept=0.7), hertz=1e3, diode="B")
    assert [each.status for each in ivtlab.fit_cv([fast, other], SILICON)] == ["ok", "ok"]


@pytest.mark.parametrize(
    ("cold", "frozen"),
    [
        (measured(junction(intercept=0.72), kelvin=120), False),
        (measured(junction(doping=6e15, intercept=0.72), kelvin=120), True),
        (measured(junction(intercept=1.0), kelvin=120), True),
        (measured(junction(intercept=0.72), kelvin=120, ohms=300), True),
        (measured(junction(intercept=0.8), kelvin=45), True),
    ],
)
def test_freeze_out(cold, frozen):
    warm, result = ivtlab.fit_cv([measured(junction()), cold], SILICON)
    assert warm.status == "ok"
    assert ("freeze_out" in result.codes, result.barrier_height is None) == (frozen, frozen)


def test_a_spike_and_the_forward_collapse_are_left_out():
    voltage = np.linspace(-3, 3, 121)
    farads = np.where(voltage < 0.4, junction(np.minimum(voltage, 0.4)), 1e-9 * (1 - voltage))
    farads[40] *= 0.7
    result = ivtlab.fit_cv(CVSweep(voltage, farads, 300, frequency=1e4), SILICON)
    assert result.barrier_height.value == pytest.approx(BARRIER, abs=1e-3)
    assert result.codes == ("loss_unknown",)


def test_what_is_missing_is_named_and_nothing_is_assumed():
    result = ivtlab.fit_cv(measured(junction(), kelvin=None), Device(AREA, permittivity=11.7))
    assert list(result.parameters) == ["doping"]
    assert result.messages == (
        "There is no built-in voltage or barrier without the material and the temperature.",
    )


@pytest.mark.parametrize(
    ("sweep", "code"),
    [
        (measured(np.full(51, 1e-12)), "no_depletion"),
        (measured(junction()[:4], VOLTAGE[:4]), "too_few_cv_points"),
        (measured(-junction()), "too_few_cv_points"),
        (CVSweep([], []), "too_few_cv_points"),
    ],
)
def test_no_line(sweep, code):
    result = ivtlab.fit_cv(sweep, SILICON)
    assert (result.status, result.codes, result.parameters) == ("failed", (code,), {})


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"stray": 1}, "in farads"),
        ({"window": (1, 1)}, "two different voltages"),
        ({"stray": 1e-12, "open": measured(junction())}, "not both"),
        ({"sweeps": ivtlab.Curve([0], [0])}, "ivtlab.fit takes an I–V curve"),
    ],
)
def test_wrong_arguments(arguments, words):
    with pytest.raises(ivtlab.IvtlabError, match=words):
        ivtlab.fit_cv(**{"sweeps": measured(junction()), **arguments})


_READING = st.floats(1e-13, 1e-9) | st.sampled_from([0, -1e-12, np.nan, 9.9e37, 1e-300])


@given(st.lists(st.tuples(st.integers(-20, 5), _READING, _READING), max_size=40))
def test_any_numbers_give_plain_json(rows):
    voltage, farads, lossy = np.array(rows, float).reshape(-1, 3).T
    sweep = CVSweep(voltage / 4, farads, 300, conductance=1e4 * lossy, frequency=1e5)
    result = ivtlab.fit_cv(sweep, SILICON)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["status"] == result.status
    assert result.status == "ok" or result.messages


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("window", [None, (-4, 0)])
def test_a_collapse_just_beyond_zero_bias_is_not_taken_for_reverse(sign, window):
    voltage = np.linspace(-4, 4, 81)
    farads = junction(np.minimum(voltage, 0)) / (1 + (np.maximum(voltage, 0) / 0.1) ** 2)
    sweep = CVSweep(sign * voltage, farads, 300, frequency=1e4)
    result = ivtlab.fit_cv(sweep, SILICON, window=window and tuple(sign * np.array(window)))
    assert result.barrier_height.value == pytest.approx(BARRIER, abs=1e-3)


@pytest.mark.parametrize(("hertz", "doubtful"), [(1e5, False), (1e6, True), (None, True)])
def test_without_a_loss_the_barrier_is_doubtful_where_a_resistance_would_matter(hertz, doubtful):
    result = ivtlab.fit_cv(CVSweep(VOLTAGE, junction(), 300, frequency=hertz), SILICON)
    assert ("barrier_height" in result.doubtful) == doubtful
    assert result.codes == (("loss_not_measured",) if doubtful else ("loss_unknown",))


def test_a_large_untold_stray_is_within_the_errors():
    result = ivtlab.fit_cv(measured(junction(), stray=30e-12), SILICON)
    assert "stray_matters" in result.codes
    assert holds(result.doping, 1e16)
    assert holds(result.built_in_voltage, 0.55 + THERMAL)


def test_a_thick_diode_gives_the_doping_of_its_bulk_and_not_of_its_first_volts():
    voltage = np.arange(-300.0, 0)
    farads = np.maximum(junction(voltage, 2e12, area=0.06), PERMITTIVITY * 0.06 / 300e-4)
    farads *= np.where(voltage > -7, 1.5, 1)
    device = Device(0.06, material="Si", junction="pn")
    result = ivtlab.fit_cv(measured(farads, voltage), device, stray=0)
    assert result.doping.value == pytest.approx(2e12, rel=0.01)
    assert "stray_matters" not in result.codes


def test_a_sweep_that_never_reaches_reverse_bias_gives_its_doping():
    result = ivtlab.fit_cv(measured(junction(), VOLTAGE / 10 + 0.52), SILICON)
    assert result.doping.value == pytest.approx(1e15, rel=1e-3)


def test_a_loop_of_50_millivolts_is_named():
    loop = measured(np.r_[junction()[::-1], junction(intercept=0.6)], np.r_[VOLTAGE[::-1], VOLTAGE])
    assert "dispersion" in ivtlab.fit_cv(loop, SILICON).codes


@pytest.mark.parametrize("factor", [1e12, 1e3, 1e-4])
def test_a_wrong_unit_gives_no_doping(factor):
    result = ivtlab.fit_cv(measured(factor * junction()), SILICON)
    assert (result.doping, result.barrier_height) == (None, None)
    assert "impossible_doping" in result.codes


def test_the_fit_of_a_curve_points_a_sweep_to_its_own():
    with pytest.raises(ivtlab.IvtlabError, match=r"ivtlab\.fit_cv"):
        ivtlab.fit(measured(junction()))
