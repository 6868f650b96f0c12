"""Olikh's experiment: every method on the same synthetic curves, scored against the truth."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ivtlab.analysis.curve.fitting import fit
from ivtlab.analysis.curve.result import finite
from ivtlab.analysis.curve.synthetic import QUANTITIES, Noise, SyntheticDiode
from ivtlab.core.curve import Curve, Floats
from ivtlab.core.errors import InputError
from ivtlab.core.units import counted

TEMPERATURES = tuple(float(kelvin) for kelvin in range(130, 331, 10))
MOST_CURVES = 100_000
"""For each method. They give ε to 0.4 %, and take the slowest method hours."""
BOUND = "Cramér–Rao bound"

_FURTHER = ("norde", "bohlin")
"""These get ten times the current, as in the paper: a small Rs puts their minimum out of reach."""
_GEOMETRIC_MEAN = 0.5298
"""Of |x| for a standard normal x: exp(−(γ + ln 2)/2)."""


@dataclass(frozen=True)
class Score:
    """How one method did. Arrays follow QUANTITIES, with NaN for what it does not give."""

    method: str
    noise: Noise
    epsilon: Floats
    """The geometric mean of the absolute relative errors."""
    over_bound: Floats
    """The RMS of the errors, each over its Cramér–Rao bound."""
    seconds: float | None = None
    """For one curve."""
    failed: int = 0
    curves: int = 0

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "voltage_noise": self.noise.voltage,
            "current_noise": self.noise.current,
            "epsilon": dict(zip(QUANTITIES, map(finite, self.epsilon), strict=True)),
            "rms_over_bound": dict(zip(QUANTITIES, map(finite, self.over_bound), strict=True)),
            "seconds_per_curve": self.seconds,
            "failed": self.failed,
            "curves": self.curves,
        }


def study(
    methods: Sequence[str],
    noise: Noise,
    diode: SyntheticDiode,
    temperatures: Sequence[float] = TEMPERATURES,
    repeats: int = 5,
    seed: int = 0,
) -> Iterator[Score]:
    """Score an ideal method, named BOUND, and then each method, on curves of a known diode.

    See Olikh (2015), Eq. 7.

    Notes
    -----
    A method's accuracy ε is the geometric mean of |found − true| / true over all the curves.
    """
    if not 0 < len(temperatures) * repeats <= MOST_CURVES:
        raise InputError(
            f"{repeats:,} repeats of {counted(len(temperatures), 'temperature')} make "
            f"{len(temperatures) * repeats:,} curves, and a study takes 1 to {MOST_CURVES:,}."
        )
    trials = list(temperatures) * repeats
    truth = np.array([diode.truth(kelvin) for kelvin in temperatures] * repeats)
    bound = np.array([diode.bound(kelvin, noise) for kelvin in temperatures] * repeats)
    ideal = _GEOMETRIC_MEAN * np.exp(np.log(np.maximum(bound / truth, 1e-300)).mean(axis=0))
    yield Score(BOUND, noise, ideal * bound.any(), np.full(3, 1.0 if bound.any() else np.nan))

    further = replace(diode, currents=(diode.currents[0], 10 * diode.currents[1]))
    for method in methods:
        random, source = np.random.default_rng(seed), further if method in _FURTHER else diode
        curves = (source.curve(kelvin, noise, random) for kelvin in trials)
        found, seconds = _fit_all(method, curves, diode, seed)
        errors = np.ma.masked_invalid(np.abs(found - truth))
        epsilon = np.ma.exp(np.ma.log(np.ma.maximum(errors / truth, 1e-16)).mean(axis=0))
        over_bound = np.ma.sqrt(((errors / bound) ** 2).mean(axis=0))
        failed = int(np.isnan(found).all(axis=1).sum())
        scores = epsilon.filled(np.nan), over_bound.filled(np.nan)
        yield Score(method, noise, *scores, seconds, failed, len(trials))


def _fit_all(
    method: str, curves: Iterable[Curve], diode: SyntheticDiode, seed: int
) -> tuple[Floats, float]:
    """The QUANTITIES for each curve, and the median time of a fit, which leaves out compiling."""
    found, seconds = [], []
    for curve in curves:
        # Norde's method is scored on its own error, so it gets the true n, as in the paper.
        ideality = diode.truth(curve.temperature or 0.0)[2]
        fixed = {"ideality": ideality} if method == "norde" else None
        began = time.perf_counter()
        parameters = fit(curve, method, diode.device, seed=seed, fixed=fixed).parameters
        seconds.append(time.perf_counter() - began)
        found.append([parameters.get(name, math.nan) for name in QUANTITIES])
    return np.array(found, dtype=float), float(np.median(seconds))
