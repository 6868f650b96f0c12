import numpy as np
import pytest
from scipy import constants

from ivtlab.analysis.family.mechanisms.fitting import fit_mechanisms
from ivtlab.analysis.family.mechanisms.options import MechanismOptions
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.core.curve import Curve
from ivtlab.core.device import Device

K = constants.k / constants.e


@pytest.fixture(scope="session")
def diode():
    """Curves of a uniform barrier on 1e-3 cm² of n-Si. Its laws may be functions of temperature."""

    def make(kelvins=(120, 160, 200, 250, 300, 350), barrier=0.8, ideality=1.04, drop=None):
        random, curves = np.random.default_rng(0), []
        current = np.geomspace(1e-10, 5e-3, 45)
        for kelvin in kelvins:
            height, n = (law(kelvin) if callable(law) else law for law in (barrier, ideality))
            level = np.log(current / (0.112 * kelvin**2)) + height / (K * kelvin)
            voltage = n * K * kelvin * np.logaddexp(0, level) + 15 * current
            voltage += drop(current, kelvin) if drop else 0
            curves.append(Curve(voltage, random.normal(current, 0.002 * current), kelvin))
        return curves

    return make


@pytest.fixture(scope="session")
def conclude():
    """The whole result for some curves. One rival is quick, and enough for most rules."""

    def run(curves, device=None, rivals=("uniform",), fixed=None, fits=(), span=None):
        device = device or Device(1e-3, material="n-Si")
        options = MechanismOptions(rivals, fixed)
        return fit_mechanisms(split_family(curves), fits, device, span, options)

    return run
