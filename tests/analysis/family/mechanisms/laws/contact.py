"""The contact on which every law is worked out, and its textbook quantities."""

import numpy as np
from scipy import constants as si

from ivtlab.core.materials import Material

K = si.k / si.e
STATIC, OPTICAL, MASS, STATES_MASS = 9.5, 5.35, 0.2, 0.3
MATERIAL = Material("", 26.4, STATIC, OPTICAL, MASS, STATES_MASS, 3.5)
AREA = 1e-3
"""[cm²]"""
SCALE = 0.0264
"""Every law's prefactor; for emission S·A* [A/K²]."""
ENERGY = 0.9
"""Every rival's barrier, gap or other energy."""
RESISTANCE = 25.0
"""[Ω]"""
KELVINS = (150.0, 290.0, 420.0)
BIASES = {"forward": (0.02, 0.25, 0.5), "reverse": (0.03, 1.0, 12.0)}


def saturation(kelvin, barrier=ENERGY):
    return SCALE * kelvin**2 * np.exp(-barrier / (K * kelvin))


def net(bias, kelvin):
    """What the flow in the other direction leaves."""
    return 1 - np.exp(-abs(bias) / (K * kelvin))


def bending(bias, kelvin, doping):
    states = 2 * (2 * np.pi * STATES_MASS * si.m_e * si.k * kelvin / si.h**2) ** 1.5
    return ENERGY - K * kelvin * np.log(states / (1e6 * doping)) - bias


def depletion_width(bent, doping):
    """[m]"""
    return np.sqrt(2 * STATIC * si.epsilon_0 * bent / (si.e * 1e6 * doping))
