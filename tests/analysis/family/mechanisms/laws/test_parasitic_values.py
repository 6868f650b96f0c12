"""Each parasitic at fixed parameters, against its formula."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.integrate import quad

from ivtlab.analysis.family.mechanisms.fit.problem import FitSetting, RivalProblem
from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.registry import RIVALS
from ivtlab.core.device import Device
from tests.analysis.family.mechanisms.laws.contact import (
    AREA,
    BIASES,
    ENERGY,
    KELVINS,
    RESISTANCE,
    K,
    net,
    saturation,
)

KELVIN, REFERENCE = np.array(KELVINS), 280.0
WARMTH = KELVIN / REFERENCE


def activated(energy):
    return np.exp(-energy / (K * KELVIN)) / np.exp(-energy / (K * REFERENCE))


def test_the_resistance_is_a_power_of_the_temperature_with_freeze_out():
    power, donor = 1.5, 0.06
    bend = donor / (K * REFERENCE)
    # The fitted power is the whole slope of ln R against ln T at the reference.
    values = {"series_resistance": 7.0, "resistance_power": power - bend, "resistance_bend": bend}
    truth = 7 * WARMTH**power / activated(donor)
    assert parasitics.series_resistance(values, WARMTH) == pytest.approx(truth)


@pytest.mark.parametrize("drop", [1e-3, 0.05, 2.0])
def test_space_charge_carries_an_ohmic_current_and_mott_and_gurneys(drop):
    values = {"space_charge_drop": 0.8, "space_charge_power": -0.5}
    values |= {"ohmic_voltage": 0.02, "ohmic_fall": 0.07 / (K * REFERENCE)}
    gain, knee = 1e-3 / 0.8**2 * WARMTH, 0.02 * activated(0.07)
    current = gain * (2 * knee * drop + drop**2)
    voltage, slope = parasitics.series_drops(values, KELVIN, REFERENCE, current)["space_charge"]
    assert voltage == pytest.approx(drop)
    assert 1 / slope == pytest.approx(2 * gain * (knee + drop))


@pytest.mark.parametrize("drop", [0.01, 0.3])
def test_traps_and_a_back_contact_pass_their_currents(drop):
    def traps(volts):
        return 2e-3 * (volts / 1.5) ** (1 + 700 / KELVIN)

    def back_contact(volts):
        lowered = 0.4 * WARMTH**2 * activated(0.25) * np.exp(0.1 * volts / (K * KELVIN))
        return lowered * net(volts, KELVIN)

    values = {"trap_voltage": 1.5, "trap_current": 2e-3, "trap_temperature": 700.0}
    values |= {"back_current": 0.4, "back_barrier": 0.25, "back_leak": 0.1}
    for law in (traps, back_contact):
        voltage, slope = parasitics.series_drops(values, KELVIN, REFERENCE, law(drop))[law.__name__]
        assert voltage == pytest.approx(drop, rel=1e-4)
        assert slope == pytest.approx(1e-7 / (law(drop + 1e-7) - law(drop)), rel=0.02)


@pytest.mark.parametrize("current", [1e-5, 2e-3, 0.1])
def test_injected_carriers_add_conductance_in_step_with_the_current(current):
    def resistance(amperes):
        return 1 / (1 / 40 + amperes / 2e-3 / 40)

    values = {"modulated_resistance": 40.0, "modulated_power": -2.0, "modulation_current": 2e-3}
    voltage, slope = parasitics.series_drops(values, KELVIN, REFERENCE, current)["modulation"]
    assert voltage == pytest.approx(quad(resistance, 0, current)[0] / WARMTH**2)
    assert slope == pytest.approx(resistance(current) / WARMTH**2)


@pytest.mark.parametrize("bias", BIASES["forward"])
def test_the_paths_beside_the_junction(bias):
    values = {"leakage_current": 1e-11, "leakage_energy": 0.4, "leakage_ideality": 2.5}
    values |= {"shunt_conductance": 1e-9, "shunt_energy": 0.2}
    values |= {"saturation_current": saturation(REFERENCE), "saturation_energy": ENERGY}
    values |= {"excess_current": 1e-13, "excess_growth": 0.02, "excess_energy": 0.07}
    truth = {
        "tunnelling": 1e-13 * np.exp((KELVIN - REFERENCE) / 50) * np.expm1(bias / 0.07),
        "leakage": 1e-11 * activated(0.4) * np.expm1(bias / (2.5 * K * KELVIN)),
        "shunt": 1e-9 * activated(0.2) * bias,
        "saturation": saturation(KELVIN),
    }
    paths = parasitics.side_currents(values, bias, KELVIN, REFERENCE)
    assert paths == {name: pytest.approx(np.log(each), abs=1e-6) for name, each in truth.items()}


def test_the_power_heats_the_junction_and_the_resistance_takes_its_drop():
    volts, amperes, same = np.array([0.6, 1.0, 3.0]), np.array([1e-4, 8e-3, 0.08]), np.ones(3)
    points = SimpleNamespace(temperatures=KELVIN, temperature=KELVIN, curve=np.arange(3))
    vars(points).update(voltage=volts, log_current=np.log(amperes), slope=same, local_slope=same)
    fixed = {"series_resistance": RESISTANCE, "thermal_resistance": 150.0}
    fixed |= {"resistance_power": 0.0, "resistance_bend": 0.0}
    extras = [*parasitics.UNKNOWNS["resistance"], *parasitics.UNKNOWNS["heating"]]
    rival, setting = RIVALS["uniform"], FitSetting(Device(AREA, 26.4), REFERENCE, fixed)
    problem = RivalProblem(rival, rival.forms[0], points, setting, extras)
    state = problem.state(np.append(problem.centre, np.zeros(6)))
    assert state.temperature == pytest.approx(KELVIN + np.array([0.009, 1.2, 36.0]))
    assert state.voltage == pytest.approx([0.5975, 0.8, 1.0])
