"""C–V files of the diode that `write_curves` describes, from the depletion approximation."""

import numpy as np

DOPING = 1e16


def sweep_of(barrier=0.823, kelvin=300, stray=0.0):
    """The voltage [V] and the capacitance [F] of 0.01 cm² of n-Si."""
    thermal, voltage = 8.617333e-5 * kelvin, np.linspace(-5, 0, 26)
    intercept = barrier - thermal * (1 + np.log(2.86e19 * (kelvin / 300) ** 1.5 / DOPING))
    charge = 1.602177e-19 * 11.7 * 8.854188e-14 * DOPING
    return voltage, 0.01 * np.sqrt(charge / (2 * (intercept - voltage))) + stray


def write_sweep(path, top="Temperature: 300 K\n", unit=" (pF)", **diode):
    rows = "".join(
        f"{v:.2f},{c * 1e12:.4f},0.01\n" for v, c in zip(*sweep_of(**diode), strict=True)
    )
    path.write_text(f"{top}Frequency: 1 MHz\nVoltage (V),Cp{unit},D\n{rows}")
    return path


def write_open(path, picofarads):
    rows = "".join(f"{-step},{picofarads},0.001\n" for step in range(5))
    path.write_text(f"Frequency: 1 MHz\nVoltage (V),Cp (pF),D\n{rows}")
    return path
