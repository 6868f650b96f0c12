"""How the time and memory of the surfaces grow with the number of curves."""

import time
import tracemalloc

import numpy as np
from scipy.special import wrightomega

from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Curve
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.pipeline.surfaces import fit_surfaces


def _curves(count: int) -> list[Curve]:
    """A noisy Schottky diode behind 10 Ω, swept through both branches."""
    random, voltage, curves = np.random.default_rng(0), np.linspace(-0.4, 0.8, 121), []
    for kelvin in np.linspace(200, 400, count):
        scale = 1.05 * BOLTZMANN * kelvin
        saturation = 0.112 * kelvin**2 * np.exp(-0.7 / (BOLTZMANN * kelvin))
        exponent = np.log(10 * saturation / scale) + (voltage + 10 * saturation) / scale
        current = scale / 10 * wrightomega(exponent) - saturation
        curves.append(Curve(voltage, current + random.normal(0, 1e-11, len(voltage)), kelvin))
    return curves


def _seconds(curves: list[Curve]) -> float:
    start = time.process_time()
    fit_surfaces(split_family(curves), AnalysisSettings())
    return time.process_time() - start


def measure() -> list[tuple[str, float, str]]:
    few, many = _curves(1_000), _curves(10_000)
    _seconds(few[::100])
    growth = _seconds(many) / _seconds(few)
    tracemalloc.start()
    _seconds(many)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        ("surfaces of 10,000 curves, in times those of 1,000", growth, "<= 12"),
        ("surfaces of 10,000 curves, peak memory in MB", peak / 1e6, "<= 100"),
    ]
