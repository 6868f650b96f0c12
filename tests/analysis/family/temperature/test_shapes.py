"""The analyses of a curve's shape, on curves that are written as V(I) and need no solver."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import constants

from ivtlab import Curve, Device, IvtlabError
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.analysis.family.temperature.definition import Inputs
from ivtlab.analysis.family.temperature.registry import ANALYSES
from ivtlab.analysis.family.temperature.series import series_of

K = constants.k / constants.e
T = np.arange(220.0, 381, 40)
DEVICE = Device(1e-3, material="n-Si")
CURRENT = np.geomspace(1e-11, 0.1, 301)


def saturation(kelvin):
    return 1e-3 * 112 * kelvin**2 * np.exp(-0.9 / (K * kelvin))


def diode(kelvin, current=CURRENT, ideality=1.1, resistance=20.0):
    return ideality * K * kelvin * np.log1p(current / saturation(kelvin)) + resistance * current


@pytest.fixture
def find(fits_of):
    def run(name, curves, device=DEVICE):
        kelvin = np.array([curve.temperature for curve in curves])
        series = series_of(fits_of(kelvin, np.log(saturation(kelvin)), 1.1, 20.0, noise=0))
        found = ANALYSES[name].run(Inputs(series, split_family(curves), device, False, None))
        assert found.reason or ANALYSES[name].charts(found) or len(curves) == 1
        assert all(set(ANALYSES[name].columns) <= set(row) for row in found.table)
        return found

    return run


def forward(voltage=diode, current=CURRENT, temperatures=T, noise=1e-3):
    scatter = np.random.default_rng(0).normal(1, noise, (len(temperatures), len(current)))
    pairs = zip(temperatures, scatter, strict=True)
    return [Curve(voltage(k, current), current * by, k, branch="forward") for k, by in pairs]


def values(finding):
    return {name: item.value for name, item in finding.parameters.items()}


def codes(finding):
    return [message.code for message in finding.messages]


@pytest.mark.parametrize("growth", [0.0, 0.2])
def test_the_local_ideality_is_free_of_the_resistance(find, growth):
    def voltage(kelvin, current):
        """dV/d ln I = kT·(1.1 + growth·V)"""
        exponent = K * kelvin * np.log1p(current / saturation(kelvin))
        return (
            1.1 * np.expm1(growth * exponent) / growth if growth else 1.1 * exponent
        ) + 20 * current

    found = find("local_ideality", forward(voltage, CURRENT[CURRENT < 3e-3]))
    assert values(found)["ideality_slope"] == pytest.approx(growth, abs=0.005)
    for trace in found.traces.values():
        assert trace.y[20:-20] == pytest.approx(1.1 + growth * trace.x[20:-20], abs=0.003)


@pytest.mark.parametrize(("resistance", "warned"), [(3.3, True), (3.9, False)])
def test_a_fitted_resistance_that_the_top_of_the_sweep_belies(find, resistance, warned):
    found = find("local_ideality", forward(lambda t, i: diode(t, i, resistance=resistance)))
    assert ("resistance_hides_ideality" in codes(found)) == warned


@pytest.mark.parametrize("doping", [None, 1e17])
def test_a_known_density_of_interface_states_comes_back(find, doping):
    def voltage(kelvin, current):
        exponent = K * kelvin * np.log1p(current / saturation(kelvin))
        capacitance = constants.e * 2e12 * 1e4
        if doping:
            depth = K * kelvin * np.log(2.816e19 * (kelvin / 300) ** 1.5 / doping)
            permittivity = 11.7 * constants.epsilon_0
            width = np.sqrt(
                2 * permittivity * (0.9 - depth - exponent) / (constants.e * 1e6 * doping)
            )
            capacitance += permittivity / width
        return (1 + 2e-9 / (9 * constants.epsilon_0) * capacitance) * exponent + 20 * current

    device = replace(DEVICE, doping_cm3=doping, layer_thickness_nm=2, layer_permittivity=9)
    found = find("interface_states", forward(voltage, CURRENT[CURRENT < 1e-4]), device)
    assert values(found)["density"] == pytest.approx(2e12, rel=0.01)
    assert values(found)["low_energy"] == pytest.approx(
        0.9 - K * 300 * np.log(1e-4 / saturation(300)), abs=0.003
    )
    assert codes(found) == ["states_upper_limit"]


def test_an_assumed_layer_is_stated_and_an_ideal_diode_has_no_states(find):
    assert "layer_assumed" in codes(find("interface_states", forward()))
    ideal = forward(lambda kelvin, current: diode(kelvin, current, 0.999))
    assert codes(find("interface_states", ideal)) == ["trend_absent"]


def test_log_log_slopes_of_an_ohmic_then_space_charge_current(find):
    bias = np.geomspace(1e-2, 1e2, 201)
    found = values(find("power_law", [Curve(bias, 1e-6 * (bias + bias**2), 300, branch="forward")]))
    assert found["low_bias_slope"] == pytest.approx(1.01, abs=0.005)
    assert found["high_bias_slope"] == pytest.approx(1.99, abs=0.005)


def test_on_resistance_and_turn_on_voltage(find):
    found = values(find("on_resistance", forward(noise=0)))
    slope = 20 + 1.1 * K * 300 / found["current"]
    assert found["specific_on_resistance"] == pytest.approx(1e-3 * slope, rel=1e-3)
    found = values(find("turn_on", forward(noise=0)))
    tangent = diode(T, found["current"]) - found["current"] * 20 - 1.1 * K * T
    assert found["turn_on_voltage"] == pytest.approx(tangent[2], abs=1e-3)
    assert found["temperature_coefficient"] == pytest.approx(np.polyfit(T, tangent, 1)[0], rel=0.01)
    assert found["voltage_at_unit_density"] == pytest.approx(diode(300, 1e-3), abs=1e-4)


@pytest.mark.parametrize(
    ("share", "said"),
    [
        (0.09, []),
        (0.11, ["junction_in_resistance"]),
        (0.48, ["junction_in_resistance"]),
        (0.52, ["no_on_state"]),
    ],
)
def test_the_junctions_share_of_the_on_resistance_is_stated(find, share, said):
    top = 1.1 * K * 300 / 20 * (1 / share - 1) / 0.79
    curves = forward(current=CURRENT * top / 0.1, temperatures=[300.0], noise=0)
    assert codes(find("on_resistance", curves)) == said


@pytest.mark.parametrize(("bend", "said"), [(1.0, ["resistance_not_ohmic"]), (0.03, [])])
def test_a_resistance_that_falls_with_current_does_not_move_the_turn_on(find, bend, said):
    def voltage(kelvin, current):
        return diode(kelvin, current, resistance=100 * (1 - bend * 2 * current))

    found = find("turn_on", forward(voltage, noise=0))
    knee = diode(300, values(found)["current"], resistance=0) - 1.1 * K * 300
    assert codes(found) == said
    assert said == [] or values(found)["turn_on_voltage"] == pytest.approx(knee, abs=0.01)


def test_the_sensitivity_as_a_thermometer(find):
    found = find("thermometer", forward())
    assert values(found)["current"] == 1e-5
    slope = (diode(300.5, 1e-5) - diode(299.5, 1e-5)) / 1.0
    assert values(found)["sensitivity"] == pytest.approx(slope, rel=0.003)
    for row in found.table:
        line = np.polyfit(T, diode(T, row["current"].value), 1)
        assert row["sensitivity"].value == pytest.approx(line[0], rel=0.003)


@pytest.mark.parametrize(
    ("bent", "coldest", "said"), [(220, 260, []), (340, 220, ["scatter_about_model"])]
)
def test_a_thermometer_leaves_out_a_cold_bend_and_warns_of_another(find, bent, coldest, said):
    found = find("thermometer", forward(lambda k, current: diode(k, current) + 0.1 * (k == bent)))
    assert (values(found)["coldest"], codes(found)) == (coldest, said)


def tunnelling(energy, temperatures=(80, 120, 160), barrier=0.8):
    bias, curves = np.linspace(0, 12, 61), []
    mass = 0.22 * constants.m_e
    slope = (
        4 * np.sqrt(2 * mass * (constants.e * barrier) ** 3) / (3 * constants.hbar * constants.e)
    )
    for kelvin in temperatures:
        depth = K * kelvin * np.log(2.589e18 * (kelvin / 300) ** 1.5 / 5e17)
        field = np.sqrt(
            2 * constants.e * 5e23 * (bias + barrier - depth) / (9.5 * constants.epsilon_0)
        )
        current = 1e-14 * field**2 * np.exp(-slope / field - energy / K * (1 / kelvin - 1 / 80))
        curves.append(Curve(-bias, -current * (bias > 0), kelvin, branch="reverse"))
    return curves


GAN = Device(1e-3, material="n-GaN", doping_cm3=5e17)


def test_fowler_nordheim_gives_the_barrier(find):
    found = find("fowler_nordheim", tunnelling(0.0), GAN)
    assert (values(found)["tunnelling_barrier"], codes(found)) == (pytest.approx(0.8, abs=1e-3), [])
    own = replace(GAN, tunnelling_mass=8 * 0.22)
    assert values(find("fowler_nordheim", tunnelling(0.0), own))["tunnelling_barrier"] < 0.4


def test_fowler_nordheim_in_a_film(find):
    bias = np.linspace(1, 10, 46)
    curves = [Curve(-bias, -1e-5 * bias**2 * np.exp(-30 / bias), 80, branch="reverse")]
    found = find("fowler_nordheim", curves)
    assert values(found)["characteristic_voltage"] == pytest.approx(30)
    assert codes(found) == ["tunnelling_unchecked", "field_unknown"]


@pytest.mark.parametrize(("energy", "said"), [(0.048, []), (0.052, ["not_tunnelling"])])
def test_an_activated_leakage_is_not_fowler_nordheim(find, energy, said):
    assert codes(find("fowler_nordheim", tunnelling(energy), GAN)) == said


@pytest.mark.parametrize(("growth", "said"), [(1.6, []), (1.4, ["leakage_not_activated"])])
def test_leakage_against_temperature(find, growth, said):
    bias = np.linspace(0, 20, 41)
    curves = [
        Curve(-bias, -1e-9 * by * np.sqrt(bias), kelvin, branch="reverse")
        for kelvin, by in ((300, 1), (340, growth))
    ]
    found = find("leakage", curves)
    assert values(found)["current_density"] == pytest.approx(1e-6 * np.sqrt(20))
    assert codes(found) == said


def test_the_knee_of_a_multiplied_leakage_rises_with_temperature(find):
    bias, curves = np.linspace(0, 60, 301), []
    for kelvin in (250, 275, 300, 325):
        gain = np.exp(np.clip(bias - 54 - 0.04 * (kelvin - 300), 0, 4))
        leak = 1e-9 * np.exp((kelvin - 300) / 12) * np.sqrt(bias)
        curves.append(Curve(-bias, -leak * gain, kelvin, branch="reverse"))
    found = find("breakdown", curves)
    assert values(found)["breakdown_voltage"] == pytest.approx(54, abs=0.1)
    assert values(found)["temperature_coefficient"] == pytest.approx(0.04, abs=0.002)
    assert codes(found) == ["breakdown_trend", "breakdown_at_knee"]


def test_no_fit_at_all_is_said_plainly():
    with pytest.raises(IvtlabError, match="the fit of a forward curve"):
        series_of([]).require(1)
