"""Figures that follow from a fit: those of a solar cell, and the barrier's systematic errors."""

import math

import numpy as np

from ivtlab.analysis.curve.methods.contract import FitData
from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.model.equation import model_current
from ivtlab.analysis.model.parameters import IDEALITY, LOG_SATURATION, PHOTOCURRENT
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats
from ivtlab.core.device import Device

_BEYOND_OPEN_CIRCUIT = 1.1
"""The grid runs a tenth past the model's Voc, so that it holds the measured one."""
_GRID_POINTS = 4001
"""Steps of under 0.03 % of Voc, far finer than a measurement."""
_NEAR_SHORT_CIRCUIT, _NEAR_OPEN_CIRCUIT = 0.9, 0.3
"""Shares of Isc that the points must reach at each end. The curve is nearly straight from there."""

CELL_FIGURES = ("short_circuit_current", "open_circuit_voltage", "maximum_power", "fill_factor")


def cell_figures(data: FitData, values: Floats) -> dict[str, Parameter]:
    """Isc [A], Voc [V], the maximum power [W] and the fill factor, as positive numbers.

    FF = Pmax / (Isc·Voc). The figures follow the measured points: the model only gives the shape
    between them and a little beyond. A figure that lies further out is omitted.
    """
    if not values[PHOTOCURRENT] > 0:
        return {}
    growth = np.logaddexp(0, math.log(values[PHOTOCURRENT]) - values[LOG_SATURATION])
    voltage = np.linspace(
        0, _BEYOND_OPEN_CIRCUIT * growth * values[IDEALITY] * data.thermal_voltage, _GRID_POINTS
    )
    residual = data.current - model_current(data.voltage, values, data.thermal_voltage)
    current = model_current(voltage, values, data.thermal_voltage)
    current += np.interp(voltage, data.voltage, residual)
    crossing = int(np.argmax(current >= 0))
    if crossing == 0:
        return {}
    around = slice(crossing - 1, crossing + 1)
    open_circuit = float(np.interp(0, current[around], voltage[around]))
    short_circuit, power = -float(current[0]), -float((voltage * current).min())
    low, high = data.voltage.min(), data.voltage.max()
    first, last = -np.interp([low, high], voltage, current) / short_circuit
    peak = voltage[np.argmin(voltage * current)]
    shorted, opened = low < peak and first > _NEAR_SHORT_CIRCUIT, last < _NEAR_OPEN_CIRCUIT
    figures = (
        (Parameter(short_circuit, None, "A"), shorted),
        (Parameter(open_circuit, None, "V"), opened),
        (Parameter(power, None, "W"), low < peak < high),
        (Parameter(power / (short_circuit * open_circuit), None, ""), shorted and opened),
    )
    return {name: item for name, (item, seen) in zip(CELL_FIGURES, figures, strict=True) if seen}


def systematic_errors(
    shift: Floats, barrier: Parameter | None, temperature: float, device: Device
) -> dict[str, Parameter]:
    """How the fit range, the thermometer, the area and A* move the result; not in `stderr`."""
    figures = {"ideality_window_shift": Parameter(float(shift[IDEALITY]), None, "")}
    if barrier is None:
        return figures
    energy = BOLTZMANN * temperature
    per_kelvin = barrier.value / temperature + 2 * BOLTZMANN
    figures |= {
        "barrier_window_shift": Parameter(energy * float(shift[LOG_SATURATION]), None, "eV"),
        "barrier_per_kelvin": Parameter(per_kelvin, None, "eV/K"),
        "barrier_per_doubling": Parameter(energy * math.log(2), None, "eV"),
    }
    for name, uncertainty, effect in (
        ("temperature", device.temperature_uncertainty, per_kelvin),
        ("area", device.area_uncertainty, energy),
        ("richardson", device.richardson_uncertainty, energy),
    ):
        if uncertainty is not None:
            figures[f"barrier_error_{name}"] = Parameter(abs(effect) * uncertainty, None, "eV")
    return figures
