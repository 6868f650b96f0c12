"""The current of the diode equation, solved without overflow.

    I = Is·(exp(Vd/(n·Vt)) − 1) + Is2·(exp(Vd/(n2·Vt)) − 1) + Vd/Rsh − Iph,   Vd = V − I·Rs

The thermal voltage Vt is kT/q times the cells in series. The product n·Vt is called the slope
voltage: it is dV/dlnI of the diode alone. See Sturm (2010), Secs. 2.4.4 and 3.5.1.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ivtlab.analysis.kernel import inlined, kernel, larger, smaller, typed
from ivtlab.analysis.model.exponential import power_of_two, rough_log, split_exp
from ivtlab.analysis.model.parameters import (
    CONDUCTANCE,
    IDEALITY,
    IDEALITY_2,
    LOG_SATURATION,
    LOG_SATURATION_2,
    PHOTOCURRENT,
    SERIES,
)
from ivtlab.core.curve import Floats

SOLUTION_ROWS = 4
JUNCTION, CURRENT, FIRST, SECOND = range(SOLUTION_ROWS)
"""Rows of a solution: Vd [V], I [A], and the two diodes' own currents [A]."""

_BLOCK = 256
"""Points solved together: few enough to stay in the processor's nearest cache."""
_SHARE = 256 * _BLOCK
"""Points for one thread: enough to repay starting it."""
_LAST_STEP = 2e-5
"""In slope voltages. Halley's method cubes the error, so what such a step leaves is rounding."""
_MOST_STEPS = 60
"""A guard against a loop without end; two or three steps are usual."""


@inlined
def _split_saturation(log_saturation: float) -> tuple[float, float]:
    """Is as m·2^k, which holds values that a float cannot."""
    k, p = split_exp(larger(log_saturation, -1e9))
    return 1.0 + p, k


@inlined
def _diode(mantissa: float, power: float, exponent: float) -> tuple[float, float]:
    """Is·(exp(x) − 1) and Is·exp(x) [A], held below about 1e298 A."""
    k, p = split_exp(smaller(larger(exponent, -1e8), 1e8))
    scaled = mantissa * power_of_two(power + k)
    return scaled * p + (scaled - mantissa * power_of_two(power)), scaled * (1.0 + p)


@inlined
def _guess(drive: float, slope_voltage: float, log_ratio: float) -> float:
    """Vd of one diode behind a resistor, from Wright's ω(z) ≈ z − ln z."""
    z = larger(log_ratio + drive * (1.0 / slope_voltage), 1.0)
    return smaller(drive, slope_voltage * (rough_log(z - rough_log(z)) - log_ratio))


@kernel
def solve(
    voltage: Floats, values: Floats, thermal_voltage: float, state: Floats, given: bool
) -> None:
    """Fill `state` with the solution at each terminal voltage [V].

    With `given`, the JUNCTION row already holds Vd, and only the currents are worked out.
    Otherwise Halley's method solves Vd + Rs·I(Vd) = V for all points in step.
    """
    series = 0.0 if given else values[SERIES]
    shunt, photocurrent = values[CONDUCTANCE], values[PHOTOCURRENT]
    slope_voltage, slope_voltage_2 = (
        values[IDEALITY] * thermal_voltage,
        values[IDEALITY_2] * thermal_voltage,
    )
    rate, rate_2 = 1.0 / slope_voltage, 1.0 / slope_voltage_2
    mantissa, power = _split_saturation(values[LOG_SATURATION])
    mantissa_2, power_2 = _split_saturation(values[LOG_SATURATION_2])
    double = values[LOG_SATURATION_2] > -math.inf
    junction, current, first, second = state[JUNCTION], state[CURRENT], state[FIRST], state[SECOND]
    count = len(voltage)

    if series > 0.0:
        share = 1.0 / (1.0 + series * shunt)
        saturation = mantissa * power_of_two(power) + mantissa_2 * power_of_two(power_2)
        log_ratio = values[LOG_SATURATION] + math.log(series * share * rate)
        log_ratio_2 = larger(values[LOG_SATURATION_2], -1e9) + math.log(series * share * rate_2)
        for point in range(count):
            unloaded = (voltage[point] + series * photocurrent) * share
            drive = unloaded + series * saturation * share
            guess = smaller(
                _guess(drive, slope_voltage, log_ratio), _guess(drive, slope_voltage_2, log_ratio_2)
            )
            junction[point] = smaller(larger(guess, smaller(unloaded, 0.0)), larger(unloaded, 0.0))
    elif not given:
        for point in range(count):
            junction[point] = voltage[point]

    tolerance = _LAST_STEP * (smaller(slope_voltage, slope_voltage_2) if double else slope_voltage)
    for _ in range(_MOST_STEPS):
        unsettled = 0
        for point in range(count):
            x = junction[point]
            one, grown = _diode(mantissa, power, x * rate)
            two, grown_2 = _diode(mantissa_2, power_2, x * rate_2) if double else (0.0, 0.0)
            slope, slope_2 = grown * rate, grown_2 * rate_2
            inverse = 1.0 / (1.0 + series * (slope + slope_2 + shunt))
            newton = (
                x + series * (one + two + shunt * x - photocurrent) - voltage[point]
            ) * inverse
            bend = 0.5 * newton * inverse * series * (slope * rate + slope_2 * rate_2)
            step = newton / smaller(larger(1.0 - bend, 0.5), 2.0) if series > 0.0 else 0.0
            x -= step
            # The last step is so short that two terms of the series stand in for exp.
            one -= slope * step * (1.0 - 0.5 * step * rate)
            two -= slope_2 * step * (1.0 - 0.5 * step * rate_2)
            junction[point], first[point], second[point] = x, one, two
            current[point] = one + two + shunt * x - photocurrent
            unsettled += abs(step) > smaller(tolerance, 100.0 * abs(x))
        if unsettled == 0:
            break


@kernel
def model_current(voltage: Floats, values: Floats, thermal_voltage: float) -> Floats:
    """The current [A] at each terminal voltage [V]; `values` is the parameter vector."""
    current = np.empty(len(voltage))
    state = np.empty((SOLUTION_ROWS, smaller(len(voltage), _BLOCK)))
    for start in range(0, len(voltage), _BLOCK):
        block = voltage[start : start + _BLOCK]
        solve(block, values, thermal_voltage, state, typed(False))
        for point in range(len(block)):
            current[start + point] = state[CURRENT, point]
    return current


def model_current_shared(voltage: Floats, values: Floats, thermal_voltage: float) -> Floats:
    """`model_current`, with a long array shared between the cores. The numbers are the same."""
    if len(voltage) <= _SHARE:
        return model_current(voltage, values, thermal_voltage)
    parts = np.split(voltage, range(_SHARE, len(voltage), _SHARE))
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        currents = threads.map(lambda part: model_current(part, values, thermal_voltage), parts)
        return np.concatenate(list(currents))
