"""The conclusion with C–V sweeps."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import constants as si

import ivtlab
from benchmarks.generated.cv_pairs import paired
from benchmarks.generated.cv_users import fitted
from ivtlab import CVSweep, Device
from ivtlab.analysis.family.mechanisms.fitting import fit_mechanisms
from ivtlab.analysis.family.mechanisms.options import MechanismOptions
from ivtlab.analysis.family.mechanisms.result import Mechanisms
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.report.wording import in_brief

SILICON = Device(1e-3, material="n-Si")
LOWERING = 0.023
"""[eV], by the image force at 1e16 cm⁻³ and 0.55 V."""


def sweep(barrier, source="", loss=0.001):
    """Of n-Si with 1e16 cm⁻³ at 300 K, whose Fermi level lies 0.205 eV below the band."""
    voltage = np.linspace(-5, 0, 26)
    farads = 1e-3 * np.sqrt(si.e * 11.7 * si.epsilon_0 * 1e14 / 2 / (barrier - 0.231 - voltage))
    return CVSweep(voltage, farads, 300, dissipation=np.full(26, loss), source=source)


@pytest.fixture(scope="module")
def both(diode):
    def run(*sweeps, device=SILICON, curves=None):
        family, only = split_family(curves or diode()), MechanismOptions(("uniform",))
        return fit_mechanisms(family, (), device, None, only, ivtlab.fit_cv(sweeps, device))

    return run


def codes(found):
    return [message.code for message in found.conclusion.messages]


def test_agreement_narrows_the_interval_with_the_image_force_taken_off_once(both):
    found, alone = both(sweep(0.8 + LOWERING)), both().conclusion
    conclusion, joint = found.conclusion, found.conclusion.barrier_height
    assert alone.cv is None
    assert conclusion.cv.agrees
    assert conclusion.cv.as_compared.value == pytest.approx(0.8, abs=0.002)
    assert conclusion.cv.iv_barrier_height == alone.barrier_height
    assert alone.barrier_height.low < joint.low < 0.8 < joint.high < alone.barrier_height.high
    assert conclusion.cv.doping_used
    assert conclusion.candidates == alone.candidates
    assert f"is {joint} as the image force lowers it, from C–V together" in conclusion.summary
    assert "C–V gives a doping of 1.0e16 cm⁻³, which the analysis uses." in conclusion.messages
    stored = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert Mechanisms.from_dict(stored).conclusion == conclusion


def test_one_sweep_of_another_diode_leaves_the_curves_alone(both):
    found, alone = both(sweep(0.823), sweep(0.95, "other.csv")), both().conclusion
    assert (found.conclusion.cv.agrees, found.conclusion.cv.doping_used) == (False, False)
    assert found.conclusion.barrier_height == alone.barrier_height
    new, advice = (each for each in found.conclusion.messages if each not in alone.messages)
    assert advice.startswith("Other C–V sweeps of this run agree")
    assert (new.code, new.severity) == ("cv_disagrees", "warning")
    assert in_brief(found.conclusion).endswith("; C–V disagrees")
    assert new.startswith("The C–V sweep other.csv disagrees")


@pytest.mark.parametrize(("stated", "code"), [(1.8e16, "cv_doping"), (3e16, "cv_doping_differs")])
def test_a_stated_doping_comes_first(both, stated, code):
    found = both(sweep(0.823), device=replace(SILICON, doping_cm3=stated))
    assert code in codes(found)
    assert not found.conclusion.cv.doping_used


def test_a_lossy_sweep_is_not_used(both):
    found = both(sweep(0.823, loss=1.0))
    assert "C–V gives nothing that can be used. High loss" in found.conclusion.summary
    assert (found.conclusion.cv.agrees, found.conclusion.cv.doping_used) == (None, False)


def test_with_too_few_curves_the_barrier_of_cv_stands_alone(both, diode):
    found = both(sweep(0.823), curves=diode(kelvins=(300,)))
    assert codes(found) == ["too_few_diode_curves", "cv_barrier_alone", "cv_doping"]
    assert found.conclusion.barrier_height is None


@pytest.mark.parametrize("seed", [1, 4], ids=["with the image force", "behind a layer"])
def test_diodes_from_a_poisson_solver(seed):
    made = paired(seed)
    family = split_family([ivtlab.Curve(*curve) for curve in made.family.curves])
    only = MechanismOptions(("uniform", "ideal", "interfacial"))
    own, other = (
        fit_mechanisms(family, (), Device(**made.family.device), None, only, fitted([each]))
        for each in (made.sweep, made.other)
    )
    joint, alone = own.conclusion.barrier_height, own.conclusion.cv.iv_barrier_height
    assert joint.low < made.family.truth[0] < joint.high
    assert joint.high - joint.low < alone.high - alone.low
    assert own.conclusion.cv.as_compared.value == pytest.approx(made.family.truth[0], abs=0.008)
    assert "cv_disagrees" in codes(other)
