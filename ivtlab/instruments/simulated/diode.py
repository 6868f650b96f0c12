"""The simulated diode. It shares no code with the analysis, so one mistake cannot hide in both."""

import math

from ivtlab.instruments.simulated.config import DiodeConfig

_BOLTZMANN = 8.617333262e-5  # eV/K
_CHARGE = 1.602176634e-19  # C
_SILICON_PERMITTIVITY = 11.7 * 8.8541878128e-14  # F/cm
_SILICON_STATES = 2.8e19  # cm⁻³, in the conduction band at 300 K


def _exp(exponent: float) -> float:
    return math.exp(min(exponent, 50.0))


def _barrier(diode: DiodeConfig, kelvin: float) -> float:
    """What the current sees at zero bias [eV]."""
    shift = diode.varshni_alpha_eV_per_K * kelvin**2 / (kelvin + diode.varshni_beta_K)
    return diode.barrier_eV - shift


def _series(diode: DiodeConfig, kelvin: float) -> float:
    return diode.series_ohm * _exp(diode.series_activation_eV / (_BOLTZMANN * kelvin))


def admittance(
    diode: DiodeConfig, doping: float, voltage: float, kelvin: float, hertz: float
) -> complex:
    """G + iωCp [S] of the diode on n-Si of this doping [cm⁻³], at zero or reverse bias [V].

    It is a depletion layer with its leakage, behind the series resistance. The layer answers to
    the barrier without its lowering.
    """
    thermal_voltage, step = _BOLTZMANN * kelvin, 1e-3
    fermi_depth = thermal_voltage * math.log(_SILICON_STATES * (kelvin / 300) ** 1.5 / doping)
    bending = _barrier(diode, kelvin) + diode.lowering_eV - fermi_depth - voltage
    width = math.sqrt(2 * _SILICON_PERMITTIVITY * (bending - thermal_voltage) / (_CHARGE * doping))
    low, high = (operating_point(diode, voltage + each, 1.0, kelvin)[1] for each in (-step, step))
    susceptance = 2 * math.pi * hertz * _SILICON_PERMITTIVITY * diode.area_cm2 / width
    return 1 / (_series(diode, kelvin) + 1 / complex((high - low) / (2 * step), susceptance))


def operating_point(
    diode: DiodeConfig, voltage: float, limit: float, kelvin: float, leads: float = 0.0
) -> tuple[float, float]:
    """Voltage [V] and current [A] when a source asks for `voltage` and allows `limit`.

    Thermionic emission behind a series resistance and `leads` [ohm]. Reverse bias lowers the
    barrier, and in the end breaks the junction down.
    """
    thermal_voltage = _BOLTZMANN * kelvin
    prefactor = math.log(diode.area_cm2 * diode.richardson * kelvin**2)
    log_saturation = prefactor - _barrier(diode, kelvin) / thermal_voltage
    series = leads + _series(diode, kelvin)
    slope_voltage = (diode.ideality + diode.ideality_t0_K / kelvin) * thermal_voltage
    lowering, breakdown = diode.lowering_eV / thermal_voltage, diode.breakdown_V
    conductance = 1 / diode.shunt_ohm if diode.shunt_ohm else 0.0

    def current(junction: float) -> float:
        exponent, flowing = log_saturation, junction * conductance
        if junction < 0:
            exponent += lowering * ((1 - junction / 0.5) ** 0.25 - 1)
            if breakdown:
                flowing -= 1e-6 * _exp(100 * (-junction / breakdown - 1))
        return flowing + _exp(exponent + junction / slope_voltage) - _exp(exponent)

    inside, outside = 0.0, voltage
    for _ in range(40 if voltage else 0):
        middle = (inside + outside) / 2
        flowing = current(middle)
        if abs(flowing) > limit or abs(middle + series * flowing) > abs(voltage):
            outside = middle
        else:
            inside = middle
    return inside + series * current(inside), current(inside)
