"""Each law at fixed parameters, against its formula worked out in SI units or integrated.

A fit is no test of a law, since its free parameters absorb a wrong constant.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import constants as si
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import wrightomega
from scipy.stats import norm

from ivtlab.analysis.family.mechanisms.laws.registry import RIVALS
from ivtlab.analysis.family.mechanisms.laws.rival import State
from ivtlab.core.materials import Material
from tests.analysis.family.mechanisms.laws.contact import (
    AREA,
    BIASES,
    ENERGY,
    KELVINS,
    MASS,
    MATERIAL,
    OPTICAL,
    RESISTANCE,
    SCALE,
    STATES_MASS,
    STATIC,
    K,
    bending,
    depletion_width,
    net,
    saturation,
)

CASES = {}


def formula(*forms, error=1e-6, biases=None, **values):
    """Register I(V, T) [A] as the truth for these "rival: form", within `error` in ln I."""

    def register(current):
        CASES.update(dict.fromkeys(forms, (current, values, error, biases)))
        return current

    return register


@formula("uniform: constant n", ideality=1.07)
def emission(bias, kelvin, ideality, barrier=ENERGY):
    return saturation(kelvin, barrier) * np.expm1(bias / (ideality * K * kelvin))


@formula("thermometry: sample warmer than the sensor", ideality=1.07, temperature_offset=7.0)
@formula("thermometry: sample colder than the sensor", ideality=1.07, temperature_offset=-5.0)
def offset_sample(bias, kelvin, ideality, temperature_offset):
    return emission(bias, kelvin + temperature_offset, ideality)


@formula("thermometry: sample drawn towards room temperature", ideality=1.07, room_share=0.1)
def sample_between_stage_and_room(bias, kelvin, ideality, room_share):
    return emission(bias, (1 - room_share) * kelvin + room_share * 295, ideality)


@formula(
    "thermometry: excess that grows on cooling",
    ideality=1.07,
    lowest_temperature=120.0,
    cooling_power=3.0,
)
def sample_under_a_heat_load(bias, kelvin, ideality, lowest_temperature, cooling_power):
    def carried(cold, warm):
        return quad(lambda each: each ** (cooling_power - 1), cold, warm)[0]

    sample = brentq(lambda warm: carried(kelvin, warm) - carried(0, lowest_temperature), 1, 1e3)
    return emission(bias, sample, ideality)


def potential(depth, bias, kelvin, doping):
    """The band edge with the image force, above the metal's Fermi level [eV], at a depth [m]."""
    bent = bending(bias, kelvin, doping)
    image = si.e / (16 * np.pi * OPTICAL * si.epsilon_0 * depth)
    return ENERGY - bent + bent * (1 - depth / depletion_width(bent, doping)) ** 2 - image


def profile(bias, kelvin, doping):
    width = depletion_width(bending(bias, kelvin, doping), doping)
    depth = np.geomspace(1e-11, width, 3000)
    return depth, potential(depth, bias, kelvin, doping)


def lowered(bias, kelvin, doping):
    top = profile(bias, kelvin, doping)[1].max()
    return saturation(kelvin, top) * abs(np.expm1(bias / (K * kelvin)))


def tunnelled(bias, kelvin, doping):
    """Kemble's transmission through the true profile, and over a parabola at its top."""
    (depth, edge), thermal = profile(bias, kelvin, doping), K * kelvin
    top, floor = edge.max(), edge[-1] + 1e-3
    wave = np.sqrt(2 * MASS * si.m_e * si.e) / si.hbar
    below = top - np.geomspace(top - max(floor, -0.4), 2e-4, 400)
    action = 2 * wave * np.trapezoid(np.sqrt(np.maximum(edge - below[:, None], 0)), depth)
    above = top + np.geomspace(1e-4, 25 * thermal, 200)
    action = np.append(action, action[-1] * (top - above) / (top - below[-1]))
    energy = np.append(below, above)
    supply = np.logaddexp(0, (max(bias, 0) - energy) / thermal)
    flux = np.trapezoid(supply * np.exp(-np.logaddexp(0, action)), energy) / thermal
    return SCALE * kelvin**2 * flux * net(bias, kelvin)


def in_reverse(current):
    return lambda bias, *others, **values: current(-bias, *others, **values)


def after_drift(current):
    """In series with drift and diffusion across the layer, after Crowell and Sze."""

    def hindered(bias, kelvin, doping, mobility, mobility_power):
        thermal, bent = K * kelvin, bending(bias, kelvin, doping) - K * kelvin
        width = depletion_width(bent, doping)
        layer = quad(lambda x: np.exp(bent * ((1 - x) ** 2 - 1) / thermal), 0, 1)[0] * width
        diffusion = 1e-4 * mobility * (kelvin / 300) ** mobility_power * thermal / layer
        states = 2 * (2 * np.pi * STATES_MASS * si.m_e * si.k * kelvin / si.h**2) ** 1.5
        emission = 1e4 * MATERIAL.richardson * kelvin**2 / (si.e * states)
        return current(bias, kelvin, doping) / (1 + emission / diffusion)

    return hindered


# The closed forms of the lowering and of the action are approximations.
DRIFT = {"doping": 1e17, "mobility": 8.0, "mobility_power": -1.2}
formula("ideal: image force alone", error=0.005, **DRIFT)(after_drift(lowered))
formula("image_force: image force alone", error=0.005, doping=1e17)(in_reverse(lowered))
formula("ideal: image force and tunnelling", error=0.03, **DRIFT)(after_drift(tunnelled))
formula("image_force: image force and tunnelling", error=0.06, biases=(0.03, 1, 3), doping=1e17)(
    in_reverse(tunnelled)
)


@pytest.mark.parametrize("bias", [0.05, 0.3, 0.7])
def test_a_high_barrier_on_light_doping_injects_minority_carriers(bias):
    kelvin, doping, velocity, one = 450.0, 1e14, 5e3, np.ones(1)
    material = Material("", 26.4, STATIC, OPTICAL, MASS, STATES_MASS, 1.0)
    state = State(bias * one, kelvin * one, ENERGY * one, 0 * one, 0 * one, material, AREA)
    law, values = RIVALS["ideal"].forms[0].law, {"prefactor": SCALE, "doping": doping}
    added = np.exp(law(state, values | {"minority_velocity": velocity})) - np.exp(
        law(state, values)
    )
    states = 2e-6 * (2 * np.pi * STATES_MASS * si.m_e * si.k * kelvin / si.h**2) ** 1.5
    square = states**2 * np.exp(-(1.0 - 2.2e-4 * kelvin) / (K * kelvin))
    holes = [np.roots([1, doping, -square * np.exp(v / (K * kelvin))]).max() for v in (0, bias)]
    assert added == pytest.approx(AREA * si.e * velocity * (holes[1] - holes[0]), rel=1e-4)


def behind(resistance, unhindered, slope):
    """The root of I = unhindered·exp(−I·resistance/slope) [A]."""
    return slope / resistance * wrightomega(np.log(unhindered * resistance / slope))


SPREAD = {"biases": (0.3, 0.7, 1.2), "sigma": 0.06, "deepest_barrier": 4.5, "ideality": 1.07}


@formula("gaussian: parallel barriers", error=0.005, crowding=1.0, **SPREAD)
@formula("gaussian: parallel spots", error=0.005, crowding=0.5, **SPREAD)
def parallel_barriers(bias, kelvin, sigma, crowding, deepest_barrier, ideality):
    depths = np.linspace(-12, 12, 4001)
    conductance = norm.pdf(depths) ** crowding / np.trapezoid(norm.pdf(depths) ** crowding, depths)
    free = norm.pdf(depths) * emission(bias, kelvin, ideality, ENERGY - sigma * depths)
    each = behind(RESISTANCE / conductance, free, ideality * K * kelvin)
    return quad(
        lambda depth: np.interp(depth, depths, each),
        -12,
        deepest_barrier,
        epsrel=1e-4,
        epsabs=0,
        limit=200,
    )[0]


LOWER = {"second": (0.1, 1e-2, 8.0), "third": (0.25, 1e-5, 300.0), "fourth": (0.4, 1e-8, 1e4)}


def discrete(count, pinched):
    """The formula and the values of so many lower barriers beside the main one."""
    lower = dict(list(LOWER.items())[:count])
    values = {
        f"{path}_barrier_{name}": value
        for path, row in lower.items()
        for name, value in zip(("depth", "area", "resistance"), row, strict=True)
    }

    def current(bias, kelvin, ideality, low_resistance_power, low_ideality=None, **_):
        total = behind(RESISTANCE, emission(bias, kelvin, ideality), ideality * K * kelvin)
        n, share = (ideality, np.cbrt(1 - bias / ENERGY)) if pinched else (low_ideality, 1)
        for depth, area, ratio in lower.values():
            ohms = RESISTANCE * ratio * (kelvin / 300) ** low_resistance_power
            free = area * emission(bias, kelvin, n, ENERGY - depth * share)
            total += behind(ohms, free, n * K * kelvin)
        return total

    values |= {"ideality": 1.02, "low_resistance_power": -1.0}
    return current, values | ({} if pinched else {"low_ideality": 1.1}), 0.001, (0.1, 0.4, 0.6)


for at, (number, sizes) in enumerate(
    [("two", "one size"), ("three", "two sizes"), ("four", "three sizes")], 1
):
    CASES[f"two_barriers: {number} barriers"] = discrete(at, pinched=False)
    CASES[f"patches: patches of {sizes}"] = discrete(at, pinched=True)


@formula("gaussian: Werner–Güttler", sigma=0.08, narrowing=0.6, ideality=1.07)
def averaged_barriers(bias, kelvin, sigma, narrowing, ideality):
    spread = sigma * np.sqrt(1 - narrowing * bias / ENERGY)
    barriers = ENERGY + spread * np.linspace(-16, 8, 2001)
    each = emission(bias, kelvin, ideality, barriers)
    return np.trapezoid(each * norm.pdf(barriers, ENERGY, spread), barriers)


@formula(
    "patches: pinched-off patches",
    error=0.003,
    patch_depth=0.12,
    patch_density=1e8,
    resistivity=3.0,
    resistivity_power=1.5,
    ideality=1.02,
    doping=1e16,
)
def tungs_patches(
    bias, kelvin, patch_depth, patch_density, resistivity, resistivity_power, ideality, doping
):
    thermal, bent, count = K * kelvin, bending(bias, kelvin, doping), patch_density * AREA
    eta = STATIC * si.epsilon_0 / (si.e * 1e6 * doping)
    spread = patch_depth * np.cbrt(eta)
    background = emission(bias, kelvin, ideality)
    ohm_metres = resistivity / 100 * (kelvin / 300) ** resistivity_power

    def patch(gamma):
        area = 4 * np.pi * gamma * thermal / 9 * (eta / bent) ** (2 / 3)
        free = background * area / (AREA / 1e4) * np.exp(gamma * np.cbrt(bent / eta) / thermal)
        current = behind(ohm_metres / (4 * np.sqrt(area / np.pi)), free, thermal)
        return current * 2 * norm.pdf(gamma, 0, spread)

    strengths = np.linspace(1e-6, norm.isf(0.5 / (count + 1)), 2001) * spread
    return background + count * np.trapezoid(patch(strengths), strengths)


@formula(
    "interfacial: layer with interface states",
    attenuation=2.0,
    ideality=1.1,
    ideality_growth=3.0,
    tail_energy=0.25,
)
def layer(bias, kelvin, attenuation, ideality, ideality_growth, tail_energy):
    def local(volts):
        tail = np.exp((volts - ENERGY) / tail_energy) - np.exp(-ENERGY / tail_energy)
        return ideality + ideality_growth * tail

    reaching = quad(lambda volts: 1 / local(volts), 0, bias)[0]
    return saturation(kelvin, ENERGY - reaching) * np.exp(-attenuation) * net(bias, kelvin)


@formula("interfacial: T0 anomaly", attenuation=2.0, ideality=1.01, t0=35.0)
def t0_anomaly(bias, kelvin, attenuation, ideality, t0):
    rise = np.expm1(bias / (K * (ideality * kelvin + t0)))
    return saturation(kelvin) * np.exp(-attenuation) * rise


def intrinsic(kelvin, gap=ENERGY):
    """The intrinsic carrier density, over the density of states at 300 K."""
    return (kelvin / 300) ** 1.5 * np.exp(-gap / (2 * K * kelvin))


JUNCTION = {"gap_bend": 0.8, "diffusion_power": -0.6, "high_injection": 1e-4, "base_drop": 0.7}
JUNCTION |= {"emitter_ratio": 0.02, "emitter_narrowing": 0.05, "crossover": 1e-5}
JUNCTION |= {"lifetime_power": 0.4, "trap_offset": 0.08, "field_power": 0.6}
JUNCTION |= {"biases": (0.02, 0.25, 0.5, 0.8), "error": 1e-5}


@formula("diffusion: n near 1", ideality=1.0, recombination_ideality=2.0, **JUNCTION)
@formula("recombination: n up to 2", ideality=2.0, diffusion_ideality=1.0, **JUNCTION)
def junction(bias, kelvin, **values):
    def varshni(at):
        return -4.73e-4 * at**2 / (at + 636)

    def minority(volts):
        product = density**2 * np.exp(volts / thermal)
        return np.exp(brentq(lambda x: x + np.log(np.exp(x) + doping) - np.log(product), -200, 9))

    given, thermal, warmth = SimpleNamespace(**values), K * kelvin, kelvin / 300
    tangent = varshni(300) + (varshni(300.01) - varshni(299.99)) / 0.02 * (kelvin - 300)
    density = intrinsic(kelvin, ENERGY + given.gap_bend * (varshni(kelvin) - tangent))
    doping = given.high_injection
    bias -= given.base_drop * thermal * minority(bias) / (minority(bias) + doping)
    excess, injection = density**2 * np.expm1(bias / thermal), density * np.exp(bias / thermal / 2)
    emitters = given.emitter_ratio * np.exp(given.emitter_narrowing * (1 / thermal - 1 / (K * 300)))
    majority = doping + minority(bias)
    lifetime = 1 + 2 * density * np.cosh(given.trap_offset / thermal) / majority
    diffusion = excess * (doping / majority / np.sqrt(lifetime) + emitters)

    def rate(potential):
        """Shockley, Read and Hall's, at a potential from that where n = p [kT]."""
        carriers = 2 * injection * np.cosh(potential)
        return excess / (carriers + 2 * density * np.cosh(given.trap_offset / thermal))

    field = ((1 + np.log1p(doping / injection / np.e**2)) / warmth) ** given.field_power
    layer = np.trapezoid(rate(np.linspace(-40, 40, 801)), dx=0.1) * 2 / np.pi / field
    recombination = given.crossover * layer / warmth**given.lifetime_power
    return SCALE * (diffusion * warmth**given.diffusion_power + recombination)


@formula("tunnelling: constant slope", tunnelling_energy=0.07)
def excess_current(bias, kelvin, tunnelling_energy):
    narrowing = ENERGY * 1e-3 * (kelvin - 300)
    return SCALE * np.exp(narrowing / tunnelling_energy) * np.expm1(bias / tunnelling_energy)


@formula("shunt: activated")
def shunt(bias, kelvin):
    return bias / (np.exp(ENERGY / (K * kelvin)) / SCALE)


def widening(bent):
    """The depletion layer's width, over that at a band bending of 1 V."""
    return depletion_width(bent, 1e16) / depletion_width(1.0, 1e16)


@formula("generation: whole layer", built_in_voltage=0.7)
def whole_layer(bias, kelvin, built_in_voltage):
    return SCALE * intrinsic(kelvin, 2 * ENERGY) * widening(built_in_voltage + bias)


@formula("generation: added layer", built_in_voltage=0.7)
def added_layer(bias, kelvin, built_in_voltage):
    return whole_layer(bias, kelvin, built_in_voltage) - whole_layer(0, kelvin, built_in_voltage)


@formula("poole_frenkel: at the peak field", built_in_voltage=0.7, doping=3e16)
def trap_emission(bias, kelvin, built_in_voltage, doping):
    bent = built_in_voltage + bias
    field, distance = 2 * bent / depletion_width(bent, doping), np.geomspace(1e-10, 1e-7, 100_001)
    well = -si.e / (4 * np.pi * OPTICAL * si.epsilon_0 * distance) - field * distance
    escape = np.exp(-(ENERGY + well.max()) / (K * kelvin))
    return SCALE * widening(bent) * escape * net(bias, kelvin)


@formula("hopping: Mott's law", built_in_voltage=0.7, field_exponent=0.4)
def hopping(bias, kelvin, built_in_voltage, field_exponent):
    t0 = 300 * ENERGY**4
    conductance = SCALE * np.exp(-((t0 / kelvin) ** 0.25)) / np.exp(-((t0 / 300) ** 0.25))
    # The field's work over a hop, whose length goes as T^−¼, against kT.
    work = field_exponent * widening(built_in_voltage + bias) * (kelvin / 300) ** -0.25
    return conductance * bias * np.exp(work * 300 / kelvin)


def on_ideal_contact(plain):
    """The same error of the thermometer, on the contact with the image force."""
    (erring, values, *_), (contact, own, *rest) = CASES[plain], CASES["ideal: image force alone"]

    def current(bias, kelvin, **_):
        def excess(sample):
            return np.log(
                emission(bias, sample, values["ideality"]) / erring(bias, kelvin, **values)
            )

        return contact(bias, brentq(excess, 100, 500), **own)

    return current, values | own, *rest


CASES |= {
    f"{name}, with the image force": on_ideal_contact(name)
    for name in CASES
    if name.startswith("thermometry")
}

FORMS = {
    f"{name}: {form.name}": (rival, form) for name, rival in RIVALS.items() for form in rival.forms
}


@pytest.mark.parametrize("name", sorted(FORMS | CASES))
def test_a_law_gives_its_formula(name):
    """A new law fails here until it has a formula above."""
    (rival, form), (current, values, error, biases) = FORMS[name], CASES[name]
    bias, kelvin = (each.ravel() for each in np.meshgrid(biases or BIASES[rival.branch], KELVINS))
    same = np.ones_like(bias)
    state = State(bias, kelvin, ENERGY * same, RESISTANCE * same, 0 * same, MATERIAL, AREA)
    truth = [current(*point, **values) for point in zip(bias, kelvin, strict=True)]
    assert form.law(state, values | {"prefactor": SCALE}) == pytest.approx(np.log(truth), abs=error)
