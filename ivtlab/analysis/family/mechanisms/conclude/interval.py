"""The 95 % interval of a barrier or a band gap."""

from collections.abc import Iterable, Sequence

import numpy as np

from ivtlab.analysis.family.mechanisms.fit.solver import RivalSolution
from ivtlab.analysis.family.mechanisms.laws.rival import BAND_GAP, BARRIER, BARRIER_SLOPE, GAP_SLOPE
from ivtlab.analysis.family.mechanisms.result import Assumption, Interval
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats

COVERAGE = 1.96

CORRELATION = 2.0
"""A model's errors run smoothly from curve to curve too, so the fit's own error is too small."""

RICHARDSON_ERROR = 0.2
"""In ln A*, unless the user states it. Published values for one material scatter this much."""

LEAST_ERROR = 0.002
"""[eV]. The textbooks' variants of one law differ by this much in the barrier."""

CORRECTION_ERROR, LARGEST_CORRECTION_ERROR = 0.12, 0.6
"""The error of ln(a rival's correction to the apparent barrier), for a model that fits to the
tolerances. It grows with what the model misses, up to the second: on a real diode, two models of
one spread give corrections that differ threefold."""

LARGEST_SHIFT = 0.15
"""[eV]. Models of one spread differ by about this much at most."""

MISFIT_ERROR = 5.0
"""A model that misses ln I by a median m may be off by this many times m in its level."""

POWER_ERROR = 0.5
"""Mobility and lifetime change the power of T in a p-n junction's current by about this much."""

THERMOMETER_OFFSET = 5.0
"""[K]. A sensor on the stage is often this far from the sample, and nobody notices."""

AREA_FACTOR = 10.0
"""A slip of a unit, or a contact that conducts on a part of its face, is about this large."""


def interval_of(solution: RivalSolution) -> Interval | None:
    """Of one form's barrier or gap; None if it has neither."""
    problem, values = solution.problem, solution.values
    energy, device = problem.rival.energy, problem.setting.device
    if energy not in (BARRIER, BAND_GAP):
        return None
    value, kelvin = values[energy.name], problem.setting.reference
    if energy.name in problem.held:
        return Interval(value, value, value)
    thermal, below, above = BOLTZMANN * kelvin, 0.0, 0.0
    errors = [
        CORRELATION * solution.errors("attenuation").get(energy.name, value),
        LEAST_ERROR,
        MISFIT_ERROR * thermal * float(np.median(np.abs(solution.residuals))),
    ]
    # An offset of the thermometer scales a barrier once, and a slope against 1/T twice.
    offset_error = value * (device.temperature_uncertainty or 0.0) / kelvin
    if energy is BAND_GAP:
        errors += [POWER_ERROR * values["ideality"] * thermal, 2 * offset_error]
    elif problem.setting.prefactor is None:
        # Only the barrier's extrapolation to 0 K is measured. It may fall as fast as the gap.
        errors, below = [*errors, 2 * offset_error], -GAP_SLOPE * kelvin
    else:
        stated = device.richardson_uncertainty
        errors += [
            offset_error,
            thermal * (RICHARDSON_ERROR if stated is None else stated),
            thermal * (device.area_uncertainty or 0.0),
        ]
        if {"attenuation", BARRIER_SLOPE.name} <= set(problem.names):
            # More attenuation, with a barrier that falls faster, gives the same curves.
            below = (values[BARRIER_SLOPE.name] - GAP_SLOPE) * kelvin
            above = min(-values[BARRIER_SLOPE.name] * kelvin, values["attenuation"] * thermal)
    shifts = _doubt_of_correction(solution) if energy is BARRIER else np.zeros(2)
    down, up = np.hypot(COVERAGE * np.linalg.norm(errors), shifts).tolist()
    return Interval(value, max(value - down - below, 0.0), min(value + up + above, energy.high))


def assumptions_of(
    interval: Interval | None, solutions: Sequence[RivalSolution]
) -> tuple[Assumption, ...]:
    """Where the interval would reach without each assumption. The best solution comes first."""
    problem, setting = solutions[0].problem, solutions[0].problem.setting
    if interval is None or problem.rival.energy.name in problem.held:
        return ()
    thermal = BOLTZMANN * setting.reference
    offset = interval.value * THERMOMETER_OFFSET / setting.reference
    shifts = {"thermometer": (2 * offset, 2 * offset)}
    if problem.rival.energy is BARRIER and setting.prefactor:
        area = thermal * np.log(AREA_FACTOR)
        fall = max(solutions[0].values[BARRIER_SLOPE.name] - GAP_SLOPE, 0) * setting.reference
        shifts = {"layer": (fall, 0.0), "thermometer": (offset, offset), "area": (area, area)}
    return tuple(
        Assumption(name, round(max(interval.low - down, 0), 5), round(interval.high + float(up), 5))
        for name, (down, up) in shifts.items()
    )


def spanning(intervals: Iterable[Interval | None]) -> Interval | None:
    """The first one's value, and the ends of all."""
    known = [each for each in intervals if each]
    if not known:
        return None
    ends = min(each.low for each in known), max(each.high for each in known)
    value, low, high = (round(float(each), 5) for each in (known[0].value, *ends))
    return Interval(value, low, high)


def _doubt_of_correction(solution: RivalSolution) -> Floats:
    """How far the correction to the apparent barrier may be off, down and up [eV]."""
    values, thermal = solution.values, BOLTZMANN * solution.problem.setting.reference
    missed = solution.scale * np.sqrt(solution.unexplained / solution.cost)
    share = np.clip(CORRECTION_ERROR * missed, CORRECTION_ERROR, LARGEST_CORRECTION_ERROR)
    # The doubt about an attenuation is allowed for separately.
    effective = values[BARRIER.name] + thermal * values.get("attenuation", 0)
    factors = np.expm1(COVERAGE * share * np.array([-1, 1]))
    shifts = np.sort((effective - _apparent_barrier(solution)) * factors)
    return np.minimum(np.abs(shifts), LARGEST_SHIFT)


def _apparent_barrier(solution: RivalSolution) -> float:
    """That of the steepest tangent to each curve, at the reference temperature [eV]."""
    points, setting = solution.problem.points, solution.problem.setting
    if solution.problem.rival.branch == "reverse":
        return solution.values[BARRIER.name]
    at = [rows[np.argmin(np.abs(points.departure[rows]))] for rows in points.rows]
    saturation = (points.log_current - points.slope * points.voltage)[at]
    emitted = np.log(solution.values["prefactor"] * points.temperatures**2)
    barriers = BOLTZMANN * points.temperatures * (emitted - saturation)
    return float(np.interp(setting.reference, points.temperatures, barriers))
