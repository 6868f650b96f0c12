"""How the time of the physics across temperature grows with the number of curves."""

import time

import numpy as np

from ivtlab.analysis.curve.fitting import fit_many
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.analysis.family.temperature.physics import analyse_temperature
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Curve
from ivtlab.core.device import Device

DEVICE = Device(1e-2, material="n-Si", doping_cm3=1e16)


def seconds(count: int) -> float:
    """The CPU time for so many curves, half of them reverse, of a Gaussian barrier."""
    generator = np.random.default_rng(0)
    current, bias = np.geomspace(1e-9, 1e-2, 70), np.linspace(0, 5, 51)
    curves = []
    for kelvin in np.linspace(150, 400, count // 2):
        thermal = BOLTZMANN * kelvin
        saturation = 1.12 * kelvin**2 * np.exp(-(0.9 - 0.06**2 / (2 * thermal)) / thermal)
        voltage = (1 + 30 / kelvin) * thermal * np.log1p(current / saturation) + 10 * current
        leakage = generator.normal(saturation * np.exp(0.01 * bias**0.25 / thermal), 1e-12)
        curves.append(Curve(voltage, generator.normal(current, 0.01 * current), kelvin))
        curves.append(Curve(-bias, -leakage, kelvin, branch="reverse"))
    fits = fit_many(curves[::2], "auto", DEVICE)
    start = time.process_time()
    analyse_temperature(split_family(curves), fits, "auto", DEVICE)
    return time.process_time() - start


def measure() -> list[tuple[str, float, str]]:
    seconds(20)
    ratio = seconds(10_000) / seconds(1_000)
    return [("Temperature physics: time for 10,000 curves over that for 1,000", ratio, "<= 12")]
