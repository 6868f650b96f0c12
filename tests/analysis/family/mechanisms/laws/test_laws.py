"""The rivals' laws against numerical integration, and the smaller ones against a known truth."""

import numpy as np
import pytest
from scipy import constants as si
from scipy.special import wrightomega

from benchmarks.generated.families import Diode
from ivtlab import Curve, Device
from ivtlab.analysis.family.mechanisms.laws.registry import RIVALS
from ivtlab.analysis.family.mechanisms.laws.rival import State, omega
from ivtlab.analysis.model.semiconductor import Semiconductor
from ivtlab.core.materials import Material, find_material

K = si.k / si.e
KELVINS = (250, 280, 310, 340, 370, 400)


def law_and_truth(contact, bias, kelvin, **values):
    """ln I by the rival's first law, and by the generator, which shares no code with it."""
    permittivities = contact.static / si.epsilon_0, contact.optical / si.epsilon_0
    material = Material("", 1.0, *permittivities, contact.mass, contact.states_mass, 3.0)
    kelvin = np.full(len(bias), float(kelvin))
    state = State(bias, kelvin, contact.height(kelvin), contact.series(kelvin), 0, material, 1.0)
    values |= {"prefactor": contact.prefactor, "doping": contact.doping}
    law = RIVALS[contact.mechanism].forms[0].law(state, values)
    return law, np.log(np.abs(contact.current(bias, kelvin)))


def test_omega():
    exponent = np.linspace(-300, 300, 6001)
    assert omega(exponent) == pytest.approx(wrightomega(exponent), rel=3e-4, abs=0)


@pytest.mark.parametrize(("doping", "error"), [(1e16, 0.01), (1e17, 0.03), (1e18, 0.15)])
@pytest.mark.parametrize("kelvin", [100, 300])
@pytest.mark.parametrize("shares", [(0.2, 0.5, 0.7), (-1, -3)], ids=["forward", "reverse"])
def test_the_ideal_contact_against_numerical_tunnelling(doping, error, kelvin, shares):
    contact = Diode(np.random.default_rng(0), "ideal")
    contact.doping = doping
    law, truth = law_and_truth(contact, contact.barrier * np.array(shares), kelvin)
    # In reverse the tunnelling exponent is several times larger, and so is its error.
    assert law == pytest.approx(truth, abs=error if shares[0] > 0 else 2 * error)


@pytest.mark.parametrize("kelvin", [150, 400])
def test_parallel_barriers_against_a_fine_sum(kelvin):
    contact = Diode(np.random.default_rng(0), "gaussian")
    contact.variant, contact.sigma = 0.0, 0.05
    bias = contact.barrier + np.linspace(-0.5, 0.3, 17)
    spread = {"sigma": 0.05, "deepest_barrier": 14.0}
    law, truth = law_and_truth(contact, bias, kelvin, ideality=contact.ideality, **spread)
    assert law == pytest.approx(truth, abs=0.003)


def arsenide(kelvin):
    """The gap of GaAs [eV]. Its tangent at 300 K reaches 1.558 eV at 0 K."""
    return 1.519 - 5.405e-4 * kelvin**2 / (kelvin + 204)


def shockley(level, kelvin, ideality):
    """The bias [V] at which exp((V − Eg)/nkT)·[1 − exp(−V/kT)] reaches a level, for n = 1 or 2."""
    slope = ideality * K * kelvin
    rise = level * np.exp(arsenide(kelvin) / slope)
    return slope * (np.log1p(rise) if ideality == 1 else np.arcsinh(rise / 2))


@pytest.mark.parametrize(
    ("name", "voltage", "gap"),
    [
        ("diffusion", lambda i, t: shockley(i / 1e-3 / t**3, t, 1), 1.56),
        ("recombination", lambda i, t: shockley(i / 1e-4 / t**1.5, t, 2), 1.56),
        ("tunnelling", lambda i, t: 1.7 - 1e-3 * t + 0.07 * np.log(i / 1e-3), None),
    ],
)
def test_a_junction(conclude, name, voltage, gap):
    current = np.geomspace(1e-9, 1e-2, 40)
    curves = [Curve(voltage(current, kelvin) + 5 * current, current, kelvin) for kelvin in KELVINS]
    conclusion = conclude(curves, Device(junction="pn"), ()).conclusion
    assert conclusion.mechanism == name
    assert (conclusion.band_gap and round(conclusion.band_gap.value, 2)) == gap


@pytest.mark.parametrize(("lifetime", "name"), [(1.0, "diffusion"), (1e-3, "recombination")])
def test_the_part_that_carries_most_of_the_current_is_named(conclude, lifetime, name):
    """The textbook's two diodes, of which the first has SPICE's knee of high injection."""
    curves = []
    for kelvin in KELVINS:
        injection = np.geomspace(1e-10, 1e-4, 60) * lifetime**0.5
        bias = shockley(injection / (kelvin / 300) ** 1.5, kelvin, 2)
        current = 1e6 * injection**2 / (1 + injection / 3e-5) + 0.03 * injection / lifetime
        curves.append(Curve(bias + 5 * current, current, kelvin))
    found = conclude(curves, Device(junction="pn"), ())
    assert found.conclusion.candidates == (name,)
    assert found.conclusion.band_gap.value == pytest.approx(1.558, abs=0.02)
    shares = found.model().shares(bias[45] + 5 * current[45], kelvin)
    second = 0.03 * injection[45] / lifetime / current[45]
    assert shares["main"] == pytest.approx(max(second, 1 - second), abs=0.05)


@pytest.mark.parametrize("filling", [-6.0, -1.0, 0.0, 3.0, 30.0])
def test_the_fermi_level_against_the_fermi_dirac_integral(filling):
    root, kelvin = np.linspace(0, 9, 2001), np.array(150.0)
    states = 2e-6 * (2 * np.pi * 0.067 * si.m_e * si.k * kelvin / si.h**2) ** 1.5
    held = 4 / np.sqrt(np.pi) * np.trapezoid(root**2 / (1 + np.exp(root**2 - filling)), root)
    depth = Semiconductor(find_material("n-GaAs"), states * held).fermi_dirac_depth(kelvin)
    assert -depth / (K * kelvin) == pytest.approx(filling, rel=0.01, abs=0.01)


@pytest.mark.parametrize(
    ("count", "ripple", "named"),
    [(4, 0.0, True), (3, 0.0, False), (6, 0.05, True), (6, 0.1, False)],
)
def test_naming_needs_four_temperatures_and_a_close_fit(conclude, count, ripple, named):
    level = np.linspace(-21, -5, 14)
    current = np.exp(level + ripple * np.sin(1.5 * level))  # too quick for any law to follow
    curves = [
        Curve(1.42 + K * t * (level - np.log(1e-3 * t**3)) + 5 * current, current, t)
        for t in np.linspace(200, 400, count)
    ]
    conclusion = conclude(curves, Device(junction="pn"), ()).conclusion
    assert (conclusion.candidates, bool(conclusion.mechanism)) == (("diffusion",), named)


@pytest.mark.parametrize(
    ("name", "current"),
    [
        ("shunt", lambda v, t: 1e-4 * v * np.exp(-0.3 / (K * t))),
        ("generation", lambda v, t: 1e-2 * t**1.5 * np.exp(-0.6 / (K * t)) * np.sqrt(0.7 + v)),
        (
            "hopping",
            lambda v, t: v * np.exp(-((5e7 / t) ** 0.25) + 900 * (0.8 + v) ** 0.5 / t**1.25),
        ),
    ],
)
def test_a_reverse_branch_alone(conclude, name, current):
    bias = np.linspace(0.2, 20, 50)
    curves = [Curve(-bias, -current(bias, kelvin), kelvin, branch="reverse") for kelvin in KELVINS]
    conclusion = conclude(
        curves, Device(material="n-Si", doping_cm3=1e16, junction="pn")
    ).conclusion
    assert conclusion.reverse_candidates == (name,)
    assert (conclusion.reason.code, conclusion.band_gap) == ("only_reverse_sweeps", None)
