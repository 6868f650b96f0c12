"""The shunt, two-diode and lit models, with Sturm's controls."""

import csv
import json

import numpy as np
import pytest

import ivtlab
from ivtlab import Curve, Device

VOLTAGE = np.arange(0.01, 1.0, 0.01)


def values(result, *names):
    return [result.parameters[name].value for name in names]


@pytest.mark.parametrize("method", ["lm", "nelder-mead", "de", "auto"])
def test_two_diodes_and_a_shunt_need_no_start_values(known, method):
    diode = known(300.0, 1.05, 1.0, 5.0, shunt=1e7, second=(1e-9, 2.0))
    result = ivtlab.fit(diode.exact(VOLTAGE), method, diode.device, model="double")
    diode.check(result, 1e-3, 1e-3, 1e-2)
    found = values(result, "shunt_resistance", "saturation_current_2", "ideality_2")
    assert found == pytest.approx([1e7, 1e-9, 2.0], rel=0.02)


@pytest.mark.parametrize("scale", ["log", "linear"])
@pytest.mark.parametrize("method", ["lm", "nelder-mead", "pso", "mabc", "tlbo"])
def test_a_germanium_like_diode(known, method, scale):
    diode = known(300.0, 0.65, 1.3, 80.0, shunt=5e4)
    result = ivtlab.fit(diode.exact(VOLTAGE), method, diode.device, model="shunt", scale=scale)
    diode.check(result)
    assert result.derived["nrmse_linear"].value < 1e-3
    assert result.derived["nrmse_log"].value < 1e-3


def test_nrmse_follows_sturms_definition(known):
    curve = known().curve(VOLTAGE[20:], relative=0.01)
    result = ivtlab.fit(curve, "lm", window=(0, 1))
    residual = np.log(result.equation.current(curve.voltage) / curve.current)
    expected = np.sqrt(0.5 * np.mean(residual**2)) / np.ptp(np.log(curve.current))
    assert result.derived["nrmse_log"].value == pytest.approx(expected)


@pytest.mark.parametrize("method", ["auto", "lm", "nelder-mead", "de", "mabc", "lambert-ls"])
def test_fixed_values_and_bounds(known, says, method):
    diode = known()
    curve = diode.curve(VOLTAGE)
    fixed = ivtlab.fit(curve, method, diode.device, fixed={"ideality": 1.1})
    assert values(fixed, "ideality") == [1.1]
    assert fixed.parameters["ideality"].stderr is None
    diode.check(fixed)
    bounded = ivtlab.fit(curve, method, bounds={"series_resistance": (0, 19)}, model="single")
    assert values(bounded, "series_resistance") == pytest.approx([19], rel=1e-4)
    assert bounded.status == "warning"
    assert says(bounded, "series resistance sits on a bound")


def test_a_method_never_drops_a_constraint_silently(known, says):
    curve = known().curve(VOLTAGE)
    assert says(ivtlab.fit(curve, "lee", fixed={"ideality": 1}), "not used")
    assert says(ivtlab.fit(curve, "lm", fixed={"photocurrent": 1}), "has no photocurrent")
    assert says(ivtlab.fit(curve, "lee", model="double"), "only the single model")


def test_restarts_and_chains_rescue_a_poor_search(known):
    diode = known()
    curve = diode.curve(VOLTAGE)
    rough = ivtlab.fit(curve, "de", iterations=1)
    chained = ivtlab.fit(curve, "de", diode.device, iterations=1, then="lm")
    assert chained.rms_relative < 0.01 < rough.rms_relative
    start = {"ideality": 3.0, "saturation_current": 1e-6}
    diode.check(ivtlab.fit(curve, "nelder-mead", diode.device, start=start, restarts=2, then="lm"))


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_a_lit_cell_in_every_sign_convention(known, signs):
    diode = known(300.0, 0.9, 1.3, 0.5, shunt=300.0, light=0.05)
    voltage, fine = np.arange(-0.1, 0.8, 0.02), np.linspace(0, 0.8, 20001)
    curve = Curve(signs[0] * voltage, signs[1] * diode.current(voltage), 300.0)
    current = diode.current(fine)
    short, open_circuit = -current[0], np.interp(0, current, fine)
    expected = [short, open_circuit, -(fine * current).min() / (short * open_circuit)]
    for method in ("lm", "auto"):
        result = ivtlab.fit(curve, method, diode.device)
        assert (result.model, result.status) == ("shunt-lit", "ok")
        diode.check(result, 1e-6, 1e-6, 1e-6)
        names = ("short_circuit_current", "open_circuit_voltage", "fill_factor")
        assert [result.derived[name].value for name in names] == pytest.approx(expected, rel=1e-4)
        np.testing.assert_allclose(result.equation.current(curve.voltage), curve.current, atol=1e-9)
    assert "is illuminated" in ivtlab.fit(curve, "cheung").messages[0]


@pytest.mark.parametrize(
    ("file", "flags", "model", "most"),
    [
        ("RTC33D1000W.csv", ("--temperature", "33C"), "shunt-lit", 7.7301e-4),
        ("RTC33D1000W.csv", ("--temperature", "33C"), "double-lit", 7.3266e-4),
        ("PWP", ("--temperature", "45C", "--cells", "36"), "shunt-lit", 2.05297e-3),
    ],
)
@pytest.mark.parametrize("bounds", [(), ("--bound", "ideality=1:2", "--bound", "ideality_2=1:2")])
def test_the_benchmark_cells_reach_their_best_known_error(
    cli, data, file, flags, model, most, bounds
):
    method = ("--method", "lm", "--scale", "linear", "--model", model, *bounds)
    (fit,) = json.loads(cli("fit", data / "rtc-pwp201" / file, *flags, *method, "--json").stdout)
    assert fit["window"]["points"] == (25 if file == "PWP" else 26)
    assert fit["rmse"] <= most


def test_ivcurves_case_1_comes_back_exactly(data):
    sweeps = json.loads((data / "ivcurves" / "case1.json").read_bytes())["IV Curves"]
    truths = csv.DictReader((data / "ivcurves" / "case1.csv").read_text("utf-8").splitlines())
    names = {
        "photocurrent": "photocurrent",
        "saturation_current": "saturation_current",
        "series_resistance": "resistance_series",
        "shunt_resistance": "resistance_shunt",
        "ideality": "n",
    }
    for sweep, truth in zip(sweeps, truths, strict=True):
        curve = Curve(sweep["Voltages"], sweep["Currents"], sweep["Temperature"])
        result = ivtlab.fit(curve, "lm", Device(cells=72), model="shunt-lit", scale="linear")
        expected = [float(truth[name]) for name in names.values()]
        assert values(result, *names) == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_real_cells_figures_agree_with_its_tester(data):
    (curve,) = ivtlab.read(data / "loana-si-cell" / "32_14.lgt")
    found = ivtlab.fit(curve).derived
    names = ("short_circuit_current", "open_circuit_voltage", "fill_factor")
    assert [found[name].value for name in names] == pytest.approx([0.15823, 0.7034, 0.7881], 1e-3)


@pytest.mark.parametrize(
    ("start", "stop", "given"),
    [(0, 0.5, "I"), (0, 0.93, "IP"), (0, 1.02, "IVPF"), (0.9, 1.1, "V")],
)
def test_a_cell_has_only_the_figures_that_its_points_reach(known, start, stop, given):
    diode, fine = known(300.0, 0.9, 1.3, 0.5, shunt=300.0, light=0.05), np.linspace(0, 0.9, 901)
    voltage = np.interp(0, diode.current(fine), fine) * np.linspace(start, stop, 40)
    result = ivtlab.fit(Curve(voltage, diode.current(voltage), 300.0), "lm", model="shunt-lit")
    names = ("short_circuit_current", "open_circuit_voltage", "maximum_power", "fill_factor")
    assert "".join(a for a, b in zip("IVPF", names, strict=True) if b in result.derived) == given
    assert ("cell_figures_omitted" in [each.code for each in result.messages]) == (len(given) < 4)
