"""Trial values for one more discrete barrier, from the curves and from the fit without it."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from ivtlab.analysis.family.mechanisms.fit.problem import RivalProblem
from ivtlab.analysis.family.mechanisms.fit.starts import line
from ivtlab.analysis.family.mechanisms.laws.discrete import LOWER
from ivtlab.core.constants import BOLTZMANN

_DEPTHS = (0.08, 0.15, 0.25, 0.4)
"""[eV]"""

_RESISTANCE_POWERS = (0.3, 0.6, 0.9)
"""A small area's resistance goes as its share to minus this power: ½ by spreading, 1 without."""


def below(problem: RivalProblem, known: Mapping[str, float]) -> list[dict[str, float]]:
    """A new barrier that carries as much as the `known` ones at some temperature."""
    *older, path = (each for each in LOWER if f"{each}_depth" in problem.unknowns)
    others = [(0.0, 1.0), *((known[f"{e}_depth"], known[f"{e}_area"]) for e in older)]
    thermals = BOLTZMANN * np.quantile(problem.points.temperatures, (0.1, 0.4, 0.8))
    trials = []
    for depth, thermal, power in product(_DEPTHS, thermals, _RESISTANCE_POWERS[:2]):
        area = sum(share * np.exp((other - depth) / thermal) for other, share in others)
        trials.append(_trial(path, depth, area, area**-power))
    for other in older:
        # Or a known barrier is split in two, of which one lies behind more resistance.
        depth, area, ratio = (known[f"{other}_{name}"] for name in ("depth", "area", "resistance"))
        split = _trial(other, depth, area / 2, ratio)
        trials += [split | _trial(path, depth + 0.02, area / 3, more * ratio) for more in (5, 50)]
    return trials


def on_top(problem: RivalProblem, known: Mapping[str, float]) -> list[dict[str, float]]:
    """A new main barrier, which leaves the `known` ones their currents on a share of the area."""
    *older, path = (each for each in LOWER if f"{each}_depth" in problem.unknowns)
    trials = []
    for rise, share, ratio in product(_DEPTHS[:2], (0.1, 0.02), (3.0, 15.0)):
        shift = BOLTZMANN * np.log(share)
        trial = _trial(path, rise, share, ratio) | {
            "barrier_height": known["barrier_height"] + shift * problem.setting.reference + rise,
            "barrier_slope": known["barrier_slope"] + shift,
        }
        for other in older:
            depth, area, own = (
                known[f"{other}_{name}"] for name in ("depth", "area", "resistance")
            )
            trial |= _trial(other, depth + rise, area * share, own)
        trials.append(trial)
    return trials


def above(problem: RivalProblem, known: Mapping[str, float]) -> list[dict[str, float]]:
    """The lower of two barriers as the feet of the cold curves give it, and one above that."""
    points = problem.points
    cold = points.rows[: max(3, len(points.rows) // 2)]
    feet, next_up = (np.array([rows[at] for rows in cold]) for at in (0, 2))
    kelvin, level, voltage = points.temperature[feet], points.log_current, points.voltage
    slopes = (level[next_up] - level[feet]) / (voltage[next_up] - voltage[feet])
    ideality = float(np.clip(np.median(1 / (slopes * BOLTZMANN * kelvin)), 1.0, 1.4))
    saturation = level[feet] - voltage[feet] / (ideality * BOLTZMANN * kelvin) - 2 * np.log(kelvin)
    height, prefactor = line(-1 / (BOLTZMANN * kelvin), saturation, 0.05, 5.0)
    area = float(np.exp(prefactor) / known["prefactor"])
    flat = {"barrier_slope": 0.0, "ideality": 1.02, "low_ideality": ideality}
    return [
        _trial(LOWER[0], depth, area, ratio)
        | flat
        | {"barrier_height": height + depth, "series_resistance": known["series_resistance"] / less}
        for depth in _DEPTHS
        for ratio, less in (*((area**-power, 1) for power in _RESISTANCE_POWERS), (5, 5))
    ]


def _trial(path: str, depth: float, area: float, resistance: float) -> dict[str, float]:
    return {f"{path}_depth": depth, f"{path}_area": area, f"{path}_resistance": resistance}
