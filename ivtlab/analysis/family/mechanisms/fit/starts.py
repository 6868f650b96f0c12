"""Where a fit begins. The user gives no start values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ivtlab.analysis.family.mechanisms.fit.points import BranchPoints
from ivtlab.analysis.family.mechanisms.fit.problem import RivalProblem
from ivtlab.analysis.family.mechanisms.fit.solver import RivalSolution, solvable
from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.parasitics import REFERENCE_CURRENT, UNKNOWNS, Parasitic
from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER,
    BARRIER_BEND,
    BARRIER_SLOPE,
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


Trials = Sequence[Mapping[str, float]]


def shared_names(problem: RivalProblem) -> set[str]:
    """The parameters that mean the same in every law of one branch and junction."""
    shared = problem.rival.energy, BARRIER_SLOPE, BARRIER_BEND, IDEALITY, PREFACTOR
    return {*(each.name for each in shared), *parasitics.names(problem.kinds)}


def first_vectors(
    problem: RivalProblem, known: Mapping[str, float], trials: Trials | None = None
) -> Floats:
    """The trial values from the best on, each with the energy and the scale that suit it."""
    points = problem.points
    anchors = np.abs(points.departure) < 1
    common = {IDEALITY.name: np.min(1 / (points.slope * BOLTZMANN * points.temperature))}
    if problem.rival.energy is BARRIER and problem.rival.branch == "forward":
        # Every rival is nearest to a uniform barrier when warm.
        anchors &= points.temperature >= np.median(points.temperature[anchors])
        common[BARRIER.name] = np.median((points.voltage + _USUAL_HEIGHT / points.slope)[anchors])
    table = _table(problem, {**common, **known}, trials or problem.form.starts)
    return _ranked(problem, _aligned(problem, table, anchors))


def nearest(problem: RivalProblem, known: Mapping[str, float], trials: Trials) -> Floats:
    """The best of the trial values as they stand."""
    return _ranked(problem, _table(problem, known, trials))[0]


def _table(problem: RivalProblem, known: Mapping[str, float], trials: Trials) -> Floats:
    """The distinct trials as rows of free parameters."""
    given = {DOPING.name: problem.setting.doping} if problem.setting.doping else {}
    rows = [_free(problem, {**known, **trial, **given}) for trial in trials]
    return np.array(list({row.tobytes(): row for row in rows}.values()))


def _free(problem: RivalProblem, values: Mapping[str, float]) -> Floats:
    return problem.scaled(
        [min(max(values.get(e.name, e.start), e.low), e.high) for e in problem.free]
    )


def _ranked(problem: RivalProblem, table: Floats) -> Floats:
    misses = np.log1p(np.abs(problem.residuals_of_each(table)) / _NEAR).mean(axis=1)
    return np.pad(table[np.argsort(misses, kind="stable")], ((0, 0), (0, 2 * problem.curves)))


def _aligned(problem: RivalProblem, table: Floats, anchors: np.ndarray) -> Floats:
    """Move the energy and the prefactor of each trial, in which ln I is nearly linear."""
    names = problem.names
    levers = [names.index(n) for n in (problem.rival.energy.name, PREFACTOR.name) if n in names]
    anchored = problem.on(problem.points[anchors])
    for _ in range(2 if levers else 0):
        steps = _STEP * np.eye(len(names) + 1, len(names), -1)[[0, *(1 + at for at in levers)]]
        moved = anchored.residuals_of_each((table + steps[:, None]).reshape(-1, len(names)))
        residuals, *others = moved.reshape(len(steps), len(table), -1)
        slopes = np.stack([(each - residuals) / _STEP for each in others], axis=-1)
        with solvable():
            shifted = table[:, levers] - (np.linalg.pinv(slopes) @ residuals[..., None])[..., 0]
        table[:, levers] = np.clip(shifted, problem.low[levers], problem.high[levers])
    return table


def carried_over(
    solution: RivalSolution, problem: RivalProblem, changes: Mapping[str, float] | None = None
) -> Floats:
    """A solution as the start of a problem with other parasitics or other points."""
    errors = solution.vector[len(solution.problem.free) :]
    return np.append(_free(problem, {**solution.values, **(changes or {})}), errors)


@lru_cache(len(UNKNOWNS))
def parasitic_starts(parasitic: Parasitic, points: BranchPoints, reference: float) -> list[Unknown]:
    """A parasitic's unknowns, with start values from the shapes of the curves."""
    lowest = np.array([rows[0] for rows in points.rows])
    kelvin, voltage = points.temperatures, points.voltage[lowest]
    warm = slice(len(kelvin) // 3, None)
    starts: list[float] = []
    if parasitic == "resistance":
        log = np.log(points.resistance[lowest])[warm]
        power, level = line(np.log(kelvin / reference)[warm], log, -2.0, 2.5)
        starts = [np.exp(level), power]
    elif parasitic == "modulation":
        top = float(np.exp(np.median([points.log_current[rows[-1]] for rows in points.rows])))
        # With a lower onset its drop would go as ln I, and pass for a larger n.
        *others, onset = UNKNOWNS[parasitic]
        return [*others, replace(onset, start=top / 2, low=top / 15, high=5 * top)]
    elif parasitic == "back_contact":
        # It begins to block where the coldest curves bend away from their tangents.
        knees = [
            rows[points.departure[rows] > -1][-1] for rows in points.rows[: len(kelvin) // 3 + 2]
        ]
        level = points.log_current[knees] - 2 * np.log(kelvin[: len(knees)] / reference)
        slope, level = line(
            (1 / kelvin - 1 / reference)[: len(knees)] / BOLTZMANN, level, -1, -0.05
        )
        starts = [np.exp(level), -slope]
    elif parasitic == "tunnelling":
        rise = points.log_current[lowest + 1] - points.log_current[lowest]
        # It shows at the feet that are flatter than their curves, mixed with the main path.
        leaky = np.sort(np.argsort(-points.departure[lowest])[: len(lowest) // 3 + 2])
        flatness = ((points.voltage[lowest + 1] - voltage) / rise)[leaky]
        energy = float(np.clip(1.1 * np.median(flatness), 0.02, 0.4))
        log = points.log_current - log_rise(points.voltage / energy)
        growth, _ = line(kelvin[leaky], log[lowest[leaky]], 0.0, 0.1)
        # It must not start above any curve.
        starts = [
            np.exp((log - growth * (points.temperature - reference)).min() - 0.3),
            growth,
            energy,
        ]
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
        slope, level = line(cold, log + np.log(share), -2.0, steepest)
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


def in_place_of_resistance(parasitic: Parasitic, points: BranchPoints) -> dict[str, float]:
    """Start values that give most of the series drop to an element that a fit would not find."""
    tops = [rows[-1] for rows in points.rows]
    excess = np.maximum(1 / points.local_slope - 1 / points.slope, 1e-3)[tops]
    current, resistance = np.exp(points.log_current[tops]), points.resistance[tops]
    ohmic = {
        "series_resistance": np.median(resistance) / 10,
        "resistance_power": 0,
        "resistance_bend": 0,
    }
    if parasitic == "space_charge":
        drop = 2 * np.median(excess * np.sqrt(REFERENCE_CURRENT / current))
        return ohmic | {"space_charge_drop": 0.8 * drop}
    if parasitic == "traps":
        power = points.temperatures / (points.temperatures + UNKNOWNS[parasitic][-1].start)
        slope, level = line(power, np.log(excess / power) - power * np.log(current), -12.0, 18.0)
        return ohmic | {"trap_voltage": np.exp(level), "trap_current": np.exp(-slope)}
    if parasitic == "back_contact":
        return ohmic | {"series_resistance": resistance.min() / 2}
    return {}


def line(x: Floats, y: Floats, least: float, most: float) -> tuple[float, float]:
    """Theil and Sen's slope, within limits, and the intercept. A few wild points move neither."""
    first, second = np.triu_indices(len(x), 1)
    slope = float(np.clip(np.median((y[second] - y[first]) / (x[second] - x[first])), least, most))
    return slope, float(np.median(y - slope * x))
