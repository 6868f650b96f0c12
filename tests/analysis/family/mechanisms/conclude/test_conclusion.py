"""The rules of the conclusion: data that just earns each, and data that just does not."""

import json
import pickle
from dataclasses import asdict, replace

import numpy as np
import pytest

from ivtlab import Curve, Device
from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.result import Equation, FitResult, Parameter
from ivtlab.analysis.family.mechanisms.charts import rival_charts
from ivtlab.analysis.family.mechanisms.options import MechanismOptions
from ivtlab.analysis.family.mechanisms.result import Mechanisms
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.core.errors import InputError

SILICON = Device(1e-3, material="n-Si")
K = 8.617333e-5


def codes(found):
    return {each.code for each in (*found.conclusion.messages, *found.conclusion.details)}


def width(found):
    return found.conclusion.barrier_height.high - found.conclusion.barrier_height.low


def single_fit(kelvin, ideality=1.0, **others):
    values = {"ideality": ideality, **others}
    parameters = {name: Parameter(value, 0.001, "") for name, value in values.items()}
    equation = Equation((-20.0, ideality), K * kelvin)
    return FitResult("", kelvin, "auto", "single", "ok", (), parameters, equation=equation)


def test_an_even_barrier_is_named_stored_and_drawn(diode, conclude):
    curves = diode(barrier=lambda kelvin: 0.8 - 2e-4 * (kelvin - 300))
    found = conclude(curves, rivals=())
    assert (found.conclusion.mechanism, found.conclusion.temperature) == ("uniform", 300)
    assert float(found.conclusion.barrier_height) == pytest.approx(0.8, abs=1e-3)
    standings = {name: found.rivals[name].standing for name in ("patches", "gaussian")}
    assert standings == {"patches": "not_needed", "gaussian": "rejected"}
    assert not {"prefactor", "resistivity"} & found.rivals["patches"].parameters.keys()
    stored = Mechanisms.from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False)))
    assert stored == found == pickle.loads(pickle.dumps(found)) == conclude(curves[::-1], rivals=())
    family, residuals = rival_charts(stored, "uniform", split_family(curves))
    points, line = (marks for marks in family.marks if marks.name in ("200 K", "200 K, fit"))
    assert line.y == pytest.approx(points.y, rel=0.01)
    assert max(np.abs(marks.y).max() for marks in residuals.marks) < 1.5
    assert "uniform; 0.800 eV" in repr(found.conclusion)
    assert found.rivals["uniform"].ideality.value == pytest.approx(1.04, abs=1e-3)


def test_a_narrow_warm_range_names_nothing(diode, conclude):
    found = conclude(diode((310, 320, 330, 340)), rivals=("uniform", "gaussian"))
    assert (found.conclusion.candidates, found.conclusion.temperature) == (
        ("uniform", "gaussian"),
        310,
    )
    assert {"several_candidates", "deciding_measurement"} <= codes(found)
    assert found.conclusion.barrier_height.high == found.rivals["gaussian"].interval.high


def test_the_t0_anomaly_is_described_and_not_named(diode, conclude):
    found = conclude(diode(ideality=lambda kelvin: 1 + 35 / kelvin), rivals=())
    assert (found.conclusion.mechanism, "only_described" in codes(found)) == (None, True)
    assert found.rivals["interfacial"].t0.value == pytest.approx(35, abs=0.5)
    assert found.conclusion.barrier_height.value == pytest.approx(0.8, abs=2e-3)


def test_where_nothing_fits_the_barrier_is_only_apparent(diode, conclude):
    found = conclude(diode(ideality=lambda kelvin: 1.4 + 0.3 * np.sin(kelvin / 13)))
    assert not found.conclusion.candidates
    assert {"no_rival_fits", "barrier_apparent"} <= codes(found)


@pytest.mark.parametrize(
    ("code", "make", "warned", "spared"),
    [
        ("barrier_rises", lambda x: {"barrier": lambda t: 0.8 + x * (t - 300)}, 1.1e-4, 0.9e-4),
        ("barrier_falls", lambda x: {"barrier": lambda t: 0.8 - x * (t - 300)}, 5.6e-4, 5.4e-4),
        ("ideality_high", lambda x: {"ideality": x}, 1.31, 1.29),
        ("barrier_near_gap", lambda x: {"barrier": x}, 1.0, 0.99),
        ("parasitics_fitted", lambda x: {"drop": lambda i, t: x * np.sqrt(i)}, 5.0, 0.0),
    ],
)
def test_a_remark_and_its_threshold(diode, conclude, code, make, warned, spared):
    found, truth = conclude(diode(**make(warned))), warned if code == "barrier_near_gap" else 0.8
    assert code in codes(found)
    assert found.conclusion.barrier_height.value == pytest.approx(truth, abs=2e-3)
    assert code not in codes(conclude(diode(**make(spared))))


@pytest.mark.parametrize(
    ("values", "warned"), [((0.995, 0.995), 1), ((0.997, 0.997), 0), ((0.9,), 0)]
)
def test_an_ideality_below_one_on_two_curves(diode, conclude, values, warned):
    fits = [single_fit(kelvin, n) for kelvin, n in zip((300, 350), values, strict=False)]
    assert ("ideality_below_one" in codes(conclude(diode(), fits=fits))) == warned


@pytest.mark.parametrize(("count", "warned"), [(2, True), (1, False)])
def test_junctions_in_series_are_suspected(diode, conclude, count, warned):
    warning = (FitCode.HIGH_IDEALITY("n is far above 2."),)
    fits = [replace(single_fit(200 + 50 * at), messages=warning * (at < count)) for at in range(3)]
    found = conclude(diode(), Device(junction="pn"), ("diffusion",), fits=fits)
    assert ("not_one_junction" in codes(found)) == warned


@pytest.mark.parametrize(
    ("top", "ratio", "fitted"), [(0.8, 1, False), (0.8, 2.1, True), (0.4, 1, True)]
)
def test_a_resistor_has_no_reverse_law(conclude, top, ratio, fitted):
    bias = np.arange(-top, top + 0.05, 0.02)
    current = bias * np.where(bias > 0, ratio, 1) / 1e3
    curves = [Curve(bias, current * np.exp(-300 / kelvin), kelvin) for kelvin in (200, 250, 300)]
    assert ("shunt" in conclude(curves, rivals=("shunt",)).rivals) == fitted


def test_a_curve_that_disagrees_stays_and_is_the_worst(diode, conclude):
    curves = diode(ideality=lambda kelvin: 1.04 + 0.2 * (kelvin == 160))
    found = conclude(curves).conclusion
    assert (found.temperature_range, found.worst_temperature) == ((120, 350), 160)
    assert found.worst_misfit > 10 * found.misfit
    assert found.barrier_height.value == pytest.approx(0.8, abs=2e-3)


def test_a_mostly_cold_family_keeps_its_barrier(diode, conclude):
    def blocked(current, kelvin):
        return (kelvin < 200) * (200 - kelvin) * 1e-3 * np.log1p(current / 1e-11) ** 0.5

    found = conclude(diode((40, 60, 80, 100, 120, 140, 220, 260, 300, 340), drop=blocked))
    assert found.conclusion.barrier_height.low < 0.8 < found.conclusion.barrier_height.high


@pytest.mark.parametrize(
    ("stated", "error"),
    [
        ({"temperature_uncertainty": 5.0}, 0.8 * np.sqrt(5**2 - 3**2) / 300),
        ({"area_uncertainty": 0.5}, 0.5 * K * 300),
        ({"richardson_uncertainty": 0.7}, np.sqrt(0.7**2 - 0.2**2) * K * 300),
    ],
)
def test_stated_uncertainties_widen_the_interval(diode, conclude, stated, error):
    # Noise makes a constant barrier rise a little, and what that adds is not in quadrature.
    curves = diode(barrier=lambda kelvin: 0.8 - 1e-4 * (kelvin - 300))
    # A stated error also lets each curve's temperature move, up to a limit that both here reach.
    device = replace(SILICON, temperature_uncertainty=3.0 * ("temperature_uncertainty" in stated))
    plain, wider = (width(conclude(curves, each)) for each in (device, replace(device, **stated)))
    assert wider == pytest.approx(np.hypot(plain, 2 * 1.96 * error), rel=0.01)


def test_without_the_area_the_interval_allows_for_the_gaps_trend(diode, conclude):
    found = conclude(diode(barrier=lambda kelvin: 0.8 - 3e-4 * (kelvin - 300)), Device())
    barrier = found.conclusion.barrier_height
    assert barrier.low < 0.8 < barrier.value == pytest.approx(0.89, abs=3e-3)
    assert "barrier_without_prefactor" in codes(found)


@pytest.mark.parametrize(
    ("change", "device"),
    [
        (lambda c: [Curve(-c.voltage, -c.current, c.temperature)], SILICON),
        (lambda c: [Curve(3 * c.voltage, c.current, c.temperature)], replace(SILICON, cells=3)),
        (lambda c: [Curve(c.voltage, c.current, c.temperature + d) for d in (0, 0.02)], SILICON),
        (lambda c: [c], Device(1e-3, 112.0)),
    ],
    ids=["negative", "cells", "repeats", "no material"],
)
def test_the_same_diode_in_another_guise(diode, conclude, change, device):
    found = conclude([new for curve in diode() for new in change(curve)], device)
    assert found.conclusion.barrier_height.value == pytest.approx(0.8, abs=1e-3)
    assert len(found.curves["forward"]) == 6


def test_many_curves_are_thinned_within_the_range(diode, conclude):
    found = conclude(diode(np.linspace(100, 400, 151)), span=(150, 350))
    assert (found.conclusion.temperature_range, len(found.curves["forward"])) == ((150, 350), 20)


@pytest.mark.parametrize(("step", "short"), [(9, True), (8, False)])
def test_a_curve_with_few_points_is_mentioned(diode, conclude, step, short):
    first, *rest = diode()
    coarse = Curve(first.voltage[20::step], first.current[20::step], first.temperature)
    assert ("curves_too_short" in codes(conclude([coarse, *rest]))) == short


@pytest.mark.parametrize(("step", "warned"), [(0.04, True), (0.0035, True), (0.003, False)])
def test_repeats_that_differ_widen_the_interval(diode, conclude, step, warned):
    kelvins = (200, 250, 300, 350)
    found = conclude([*diode(kelvins, 0.8 - step), *diode(kelvins)])
    assert ("repeats_differ" in codes(found)) == warned
    assert found.conclusion.barrier_height.low < 0.8 - step


def test_excluded_points_stay_out(diode, conclude):
    def spoilt(curve):
        bad = curve.current < 1e-6
        return Curve(curve.voltage, curve.current * (1 + bad), curve.temperature, flags=4 * bad)

    found = conclude(list(map(spoilt, diode())))
    assert min(min(curve.current) for curve in found.curves["forward"]) > 1e-6


def test_a_fixed_parameter_is_held_and_chosen_rivals_name_nothing(diode, conclude):
    found = conclude(diode(), fixed={"ideality": 1.0401})
    assert found.rivals["uniform"].ideality == Parameter(1.0401, None, "")
    assert (found.conclusion.candidates, found.conclusion.mechanism) == (("uniform",), None)
    assert {"parameters_fixed", "only_chosen_rivals"} <= codes(found)


def test_why_there_is_no_conclusion(diode, conclude):
    def reason(curves, **options):
        found = conclude(curves, **options)
        assert Mechanisms.from_dict(found.to_dict()) == found
        return found.conclusion.reason and found.conclusion.reason.code

    bias = np.linspace(-1, 1, 101)
    resistors = [Curve(bias, bias / 50, kelvin) for kelvin in (200, 250, 300)]
    for curves in ([], diode((300, 300, 350)), resistors):
        assert reason(curves) == "too_few_diode_curves"
    assert reason(diode((250, 300, 350))) is None
    assert reason(diode(), rivals=["diffusion"]) == "no_rival_chosen"
    lit, dark = single_fit(300, photocurrent=1e-3), single_fit(300.9)
    assert (reason(diode(), fits=[lit]), reason(diode(), fits=[lit, dark])) == ("lit_curves", None)
    assert reason(diode(), fits=[single_fit(300), single_fit(300, 1.5)]) == "curves_disagree"


@pytest.mark.parametrize("seed", range(4))
def test_wild_curves_never_raise(conclude, seed):
    random = np.random.default_rng(seed)
    curves = [
        Curve(bias, np.exp(np.cumsum(random.exponential(1, 25)) - 30), random.uniform(2, 900))
        for bias in np.cumsum(random.exponential(10 ** random.uniform(-2, 1), (4, 25)), axis=1)
    ]
    found = conclude(curves, rivals=("uniform", "ideal", "patches"))
    assert not found.conclusion.candidates
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    "options",
    [
        {"rivals": ["gausian"]},
        {"rivals": 3},
        {"fixed": {"sigm": 0.1}},
        {"fixed": {"sigma": 60}},
        {"fixed": {"sigma": "wide"}},
        {"fixed": [0.1]},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        MechanismOptions(**options)


def test_options_are_plain_data():
    options = MechanismOptions("gaussian", {"sigma": 0.06})
    assert MechanismOptions(**json.loads(json.dumps(asdict(options)))) == options
