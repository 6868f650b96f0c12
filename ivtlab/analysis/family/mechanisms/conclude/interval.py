"""The 95 % interval of a barrier or a band gap, and what it takes as given."""

from collections.abc import Iterable

import numpy as np

from ivtlab.analysis.family.mechanisms.fit.solver import RivalSolution, solve
from ivtlab.analysis.family.mechanisms.laws.registry import ASSUMPTIONS, EVEN_BARRIERS
from ivtlab.analysis.family.mechanisms.laws.rival import BAND_GAP, BARRIER, BARRIER_SLOPE, GAP_SLOPE
from ivtlab.analysis.family.mechanisms.paths import MAIN
from ivtlab.analysis.family.mechanisms.result import Assumption, Interval
from ivtlab.core.constants import BOLTZMANN

COVERAGE = 1.96

RICHARDSON_ERROR = 0.2
"""In ln A*, unless the user states it. Published values for one material scatter this much."""

THERMOMETER_OFFSET = 5.0
"""[K]. A sensor on the stage is often this far from the sample, and nobody notices."""

AREA_FACTOR = 10.0
"""A slip of a unit, or a contact that conducts on a part of its face, is about this large."""

WIDEST_SHARE = 0.5
"""An interval that is wider than this share of its value says nothing about the diode."""

_RESOLUTION, _MOST_REFITS = 0.003, 5
"""An end of a profile is sought to the first [eV], or for the second."""


def interval_of(solution: RivalSolution, dispersion: float, score: float | None) -> Interval | None:
    """Of one form's barrier or gap; None if it has neither.

    It holds the values at which the cost rises by no more than chance and the model's own error
    allow, widened by the stated uncertainties. For a candidate, that rise counts from the best
    fit, `score` below it, and the ends are found by fitting again. Otherwise it is a parabola's.
    """
    problem, values = solution.problem, solution.values
    energy, setting = problem.rival.energy, problem.setting
    if energy not in (BARRIER, BAND_GAP):
        return None
    value = values[energy.name]
    if energy.name in problem.held:
        return Interval(value, value, value)
    rise = max(COVERAGE**2 - (score or 0.0), 0.0) * dispersion
    reach = np.full(2, np.sqrt(rise) * solution.errors().get(energy.name, value))
    if score is not None and rise:
        reach = np.array([_profile(solution, side, reach[0], rise) for side in (-1, 1)])
    reach = np.maximum(reach, _valley(solution))
    down, up = np.hypot(reach, COVERAGE * _stated_error(solution)).tolist()
    if energy is BARRIER and setting.prefactor is None:
        # Only the barrier's extrapolation to 0 K is measured. It may fall as fast as the gap.
        down -= GAP_SLOPE * setting.reference
    elif problem.rival.name in EVEN_BARRIERS:
        below, above = demanded_by_slope(values[BARRIER_SLOPE.name])
        down, up = down + below * setting.reference, up + above * setting.reference
    return Interval(value, max(value - down, 0.0), min(value + up, energy.high))


def demanded_by_slope(slope: float) -> tuple[float, float]:
    """How far below and above the fitted slope [eV/K] an even barrier's true one may lie.

    A barrier falls on warming, but no faster than the gap. Any other slope shows that S·A* is not
    as stated, and the true one may lie as far inside that range as the fitted one lies outside.
    """
    return 2 * max(slope, 0.0), 2 * max(GAP_SLOPE - slope, 0.0)


def spanning(intervals: Iterable[Interval | None]) -> Interval | None:
    """The first one's value, and the ends of all; None if that is too wide to be a number."""
    known = [each for each in intervals if each]
    if not known:
        return None
    ends = min(each.low for each in known), max(each.high for each in known)
    value, low, high = (round(float(each), 5) for each in (known[0].value, *ends))
    return Interval(value, low, high) if high - low <= WIDEST_SHARE * value else None


def assumptions_of(interval: Interval | None, best: RivalSolution) -> tuple[Assumption, ...]:
    """Where the interval would reach without each assumption that the best fit makes."""
    problem, setting = best.problem, best.problem.setting
    if interval is None or problem.rival.energy.name in problem.held:
        return ()
    offset = interval.value * THERMOMETER_OFFSET / setting.reference
    shifts = {"thermometer": (2 * offset, 2 * offset)}
    if problem.rival.energy is BARRIER and setting.prefactor:
        area = BOLTZMANN * setting.reference * float(np.log(AREA_FACTOR))
        # More attenuation, with a barrier that falls faster, gives the same curves.
        fall = max(min(best.values[BARRIER_SLOPE.name], 0) - GAP_SLOPE, 0) * setting.reference
        shifts = {"layer": (fall, 0.0), "thermometer": (offset, offset), "area": (area, area)}
    return tuple(
        Assumption(name, round(max(interval.low - down, 0), 5), round(interval.high + up, 5))
        for name, (down, up) in shifts.items()
        if name != ASSUMPTIONS.get(problem.rival.name) and down + up
    )


def _stated_error(solution: RivalSolution) -> float:
    """The standard error [eV] that the thermometer, the area and A* bring."""
    problem, setting = solution.problem, solution.problem.setting
    device, energy, thermal = setting.device, problem.rival.energy, BOLTZMANN * setting.reference
    # An offset of the thermometer scales a barrier once, and a slope against 1/T twice.
    offset = (
        solution.values[energy.name] * (device.temperature_uncertainty or 0) / setting.reference
    )
    if energy is BAND_GAP:
        return 2 * offset
    if setting.prefactor is None:
        return float(np.hypot(2 * offset, thermal * RICHARDSON_ERROR))
    stated = device.richardson_uncertainty
    scale = np.hypot(RICHARDSON_ERROR if stated is None else stated, device.area_uncertainty or 0)
    return float(np.hypot(offset, thermal * scale))


def _valley(solution: RivalSolution) -> tuple[float, float]:
    """How far down and up [eV] a barrier behind a layer can move with no change in the curves.

    More attenuation, with a barrier that falls faster, gives exactly the same ones.
    """
    problem, values = solution.problem, solution.values
    if not {"attenuation", BARRIER_SLOPE.name} <= set(problem.names):
        return 0.0, 0.0
    slope, kelvin = values[BARRIER_SLOPE.name], problem.setting.reference
    return kelvin * (slope - GAP_SLOPE), kelvin * min(-slope, values["attenuation"] * BOLTZMANN)


def _seen(solution: RivalSolution) -> float:
    """The main path's largest share of the current."""
    return float(solution.shares[MAIN].max()) if solution.problem.form.paths else 1.0


def _profile(solution: RivalSolution, side: int, guess: float, rise: float) -> float:
    """How far the energy moves down (−1) or up (1), with all else fitted, for a rise of cost."""
    problem, name = solution.problem, solution.problem.rival.energy.name
    value, at = solution.values[name], problem.names.index(name)
    most = min(abs((problem.high if side > 0 else problem.low)[at] - value), WIDEST_SHARE * value)
    near, near_root, far, far_root = 0.0, 0.0, np.inf, np.inf
    step, start = min(max(guess, _RESOLUTION), 0.1 * value, most), solution
    vector, trend = solution.vector, solution.trend(name)
    for _ in range(_MOST_REFITS if most else 0):
        moved = vector + side * (step - near) * trend
        held = problem.holding(name, value + side * step)
        start = solve(held, np.delete(moved, at), solution.scale, solution.merit + rise)
        # The root of the rise is nearly linear in the step.
        root = np.sqrt(max(start.cost - solution.cost, 0) / rise)
        if _seen(start) < _seen(solution) / 2:
            # A barrier that hides behind lower ones is the assumption about the area.
            root = max(root, _seen(solution) / 2 / max(_seen(start), 0.1 * _seen(solution)))
        if root < 1:
            fitted = np.insert(start.vector, at, value + side * step)
            trend = (fitted - vector) / (side * (step - near))
            near, near_root, vector = step, root, fitted
        else:
            far, far_root = step, root
        tried = step
        if np.isfinite(far):
            step = near + (far - near) * (1 - near_root) / (far_root - near_root)
            if root > 2 and far - near > 4 * _RESOLUTION:
                step = max(step, (2 * near + far) / 3)  # a bound makes a wall, not a line
        else:
            step = min(near / max(near_root, 1 / 3), most)
        if abs(step - tried) < max(_RESOLUTION, step / 10):
            break
    return float(step)
