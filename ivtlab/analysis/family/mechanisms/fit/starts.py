"""Where a fit begins. The user gives no start values."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ivtlab.analysis.family.mechanisms.fit.points import BranchPoints
from ivtlab.analysis.family.mechanisms.fit.problem import RivalProblem
from ivtlab.analysis.family.mechanisms.fit.solver import RivalSolution, solvable
from ivtlab.analysis.family.mechanisms.laws.parasitics import REFERENCE_CURRENT, UNKNOWNS, Parasitic
from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER,
    DOPING,
    IDEALITY,
    PREFACTOR,
    Unknown,
    log_rise,
)
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats

_USUAL_HEIGHT = 15.0
"""In kT. A measurable forward current flows when the bias is about this far below the barrier."""

_NEAR = 0.2
"""In ln I. Trials are ranked by how many points they bring about this near."""

_STEP = 1e-4


def first_vector(problem: RivalProblem, known: Mapping[str, float]) -> Floats:
    """The best of the form's trial values, each with the energy and the scale that suit it."""
    points = problem.points
    anchors = np.abs(points.departure) < 1
    common = {IDEALITY.name: np.min(1 / (points.slope * BOLTZMANN * points.temperature)), **known}
    if problem.rival.energy is BARRIER and problem.rival.branch == "forward":
        # Every rival is nearest to a uniform barrier when warm.
        anchors &= points.temperature >= np.median(points.temperature[anchors])
        common[BARRIER.name] = np.median((points.voltage + _USUAL_HEIGHT / points.slope)[anchors])
    given = {DOPING.name: problem.setting.doping} if problem.setting.doping else {}
    trials = []
    for start in problem.form.starts:
        starts = {**common, **start, **given}
        values = [np.clip(starts.get(e.name, e.start), e.low, e.high) for e in problem.free]
        if values not in trials:
            trials.append(values)
    errors = np.zeros(2 * problem.curves)
    aligned = [_aligned(problem, np.append(problem.scaled(t), errors), anchors) for t in trials]
    return min(aligned, key=lambda pair: np.log1p(np.abs(pair[1]) / _NEAR).mean())[0]


def _aligned(problem: RivalProblem, vector: Floats, anchors: np.ndarray) -> tuple[Floats, Floats]:
    """Move the energy and the prefactor, in which ln I is nearly linear; with the residuals."""
    names = problem.names
    levers = [names.index(n) for n in (problem.rival.energy.name, PREFACTOR.name) if n in names]
    residuals = problem.residuals(vector)
    for _ in range(2 if levers else 0):
        moved = [
            problem.residuals(vector + _STEP * (np.arange(len(vector)) == at)) for at in levers
        ]
        slopes = (np.array(moved) - residuals).T / _STEP
        with solvable():
            shifted = vector[levers] - np.linalg.lstsq(slopes[anchors], residuals[anchors])[0]
        vector[levers] = np.clip(shifted, problem.low[levers], problem.high[levers])
        residuals = problem.residuals(vector)
    return vector, residuals


def carried_over(solution: RivalSolution, problem: RivalProblem) -> Floats:
    """A solution as the start of a problem with other parasitics or other curves."""
    old, values = solution.problem, solution.values
    vector = problem.scaled([values.get(each.name, each.start) for each in problem.free])
    same = old.points.temperatures[:, None] == problem.points.temperatures
    return np.append(vector, solution.vector[len(old.free) :].reshape(2, -1) @ same)


@lru_cache(len(UNKNOWNS))
def parasitic_starts(parasitic: Parasitic, points: BranchPoints, reference: float) -> list[Unknown]:
    """A parasitic's unknowns, with start values from the shapes of the curves."""
    lowest = np.array([rows[0] for rows in points.rows])
    kelvin, voltage = points.temperatures, points.voltage[lowest]
    warm = slice(len(kelvin) // 3, None)
    starts: list[float] = []
    if parasitic == "resistance":
        log = np.log(points.resistance[lowest])[warm]
        power, level = _line(np.log(kelvin / reference)[warm], log, -2.0, 2.5)
        starts = [np.exp(level), power]
    elif parasitic == "modulation":
        top = float(np.exp(np.median([points.log_current[rows[-1]] for rows in points.rows])))
        # With a lower onset its drop would go as ln I, and pass for a larger n.
        *others, onset = UNKNOWNS[parasitic]
        return [*others, replace(onset, start=top / 2, low=top / 15, high=5 * top)]
    elif parasitic in ("leakage", "shunt", "saturation"):
        share = np.maximum(-np.expm1(-np.maximum(points.departure[lowest], 0)), 0.003) / 2
        shape = {
            "leakage": log_rise(voltage / (2 * BOLTZMANN * kelvin)),
            "shunt": np.log(voltage),
            "saturation": 2 * np.log(kelvin / reference) - np.log(200),
        }[parasitic]
        cold = (1 / kelvin - 1 / reference) / BOLTZMANN
        log = points.log_current[lowest] - shape
        steepest = -0.8 if parasitic == "saturation" else 0.0
        slope, level = _line(cold, log + np.log(share), -2.0, steepest)
        # It must not start above any curve.
        starts = [np.exp(min(level, (log - slope * cold).min() - 1)), -slope]
    unknowns = UNKNOWNS[parasitic]
    return [
        *(
            replace(unknown, start=float(np.clip(start, unknown.low, unknown.high)))
            for unknown, start in zip(unknowns, starts, strict=False)
        ),
        *unknowns[len(starts) :],
    ]


def space_charge_start(points: BranchPoints) -> dict[str, float]:
    """Start values that put most of the series drop across space charge."""
    tops = [rows[-1] for rows in points.rows]
    excess = (1 / points.local_slope - 1 / points.slope)[tops]
    drop = 2 * np.median(excess * np.sqrt(REFERENCE_CURRENT / np.exp(points.log_current[tops])))
    ohmic = float(np.median(points.resistance[tops])) / 10
    return {
        "space_charge_drop": 0.8 * float(drop),
        "series_resistance": ohmic,
        "resistance_power": 0,
    }


def _line(x: Floats, y: Floats, least: float, most: float) -> tuple[float, float]:
    """Theil and Sen's slope, within limits, and the intercept. A few wild points move neither."""
    first, second = np.triu_indices(len(x), 1)
    slope = float(np.clip(np.median((y[second] - y[first]) / (x[second] - x[first])), least, most))
    return slope, float(np.median(y - slope * x))
