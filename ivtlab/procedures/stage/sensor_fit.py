"""A second opinion on a sensor that showed no clear response when its heater was held back.

On a heavy stage, or behind a slow sensor, the course before the test does not yet show the power
that was withheld. So the readings before and during the test are fitted together, as a steady drift
plus the heater's heat seen through a lag. An attached sensor needs a short lag, and a weakly
coupled one a long lag.
"""

from collections.abc import Sequence

import numpy as np

from ivtlab.core.curve import Floats

SPAN = 2.5
"""Of the readings that are fitted, in response times."""
SHORT_LAGS, LONG_LAGS = np.geomspace(0.01, 0.35, 10), np.geomspace(0.8, 300.0, 8)
DEAD_TIMES = (0.0, 0.05, 0.1, 0.2)
"""All three in response times."""
SIGNIFICANCE = 40.0
"""A short lag must lower χ² by this much against every long one."""
FAR_BETTER = 5.0
"""And it must fit within the noise, or else this many times better."""
LEAST_SCATTER = 0.005
"""What so simple a model may miss by, beside the noise [K]."""
ASSUMED_NOISE = 0.02
"""Until there are enough readings to show it [K]."""
UPDATE_TIME = 2.0
"""A controller that is asked more often than this may repeat its reading [s]."""

Record = Sequence[tuple[float, float, float]]
"""Readings: the time [s], the temperature [K], and the power as a share of the most."""


def display_step(kelvins: Floats) -> float:
    """The resolution of readings that are rounded so coarsely that they repeat [K]; else 0."""
    steps = np.abs(np.diff(kelvins))
    return float(steps[steps > 0].min()) if steps.any() and not steps.all() else 0.0


def noise_of(record: Record) -> float:
    """Of one of the latest readings [K]."""
    times, kelvins, _ = np.array(record).T
    _, apart = np.unique(times // UPDATE_TIME, return_index=True)
    bends = np.abs(np.diff(kelvins[apart][-60:], 2))
    # With few readings the bends are the stage's own, and say nothing of the noise.
    scatter = float(np.median(bends)) / 1.65 if len(bends) >= 8 else ASSUMED_NOISE
    return max(scatter, display_step(kelvins) / 3, 0.001)


def fitted_gain(record: Record, response_time: float) -> float:
    """The stage's rate of warming at full power [K/s]; 0 unless the sensor follows the heater."""
    table = np.array(record)
    times, kelvins, powers = (table - table[0]).T
    recent = times >= times[-1] - SPAN * response_time

    def fit(*terms: Floats) -> tuple[float, float]:
        """The sum of squares [K²], and the weight of the first term."""
        columns = np.column_stack([*terms, times, np.ones_like(times)])[recent]
        weights = np.linalg.lstsq(columns, kelvins[recent], rcond=None)[0]
        return float(np.sum((columns @ weights - kelvins[recent]) ** 2)), float(weights[0])

    def heat(lag: float) -> Floats:
        return _heat_seen(times, powers, lag * response_time)

    misfit, gain = min(
        fit(np.interp(times - dead_time * response_time, times, seen))
        for seen in map(heat, SHORT_LAGS)
        for dead_time in DEAD_TIMES
    )
    # A weakly coupled sensor also bends by itself, after a stage that cools.
    rival, _ = min(fit(heat(lag), (times - times[-1]) ** 2) for lag in LONG_LAGS)
    variance, noise = misfit / recent.sum(), noise_of(record)
    # One step of the display looks like a sharp response, whatever has caused it.
    least = max(variance, display_step(kelvins) ** 2 / 2, LEAST_SCATTER**2)
    fits = variance < (1.4 * noise) ** 2 + LEAST_SCATTER**2 or rival > FAR_BETTER * misfit
    return gain if fits and rival - misfit > SIGNIFICANCE * least else 0.0


def _heat_seen(times: Floats, powers: Floats, lag: float) -> Floats:
    """The sum of the power over time [share × s], as a sensor with this lag [s] shows it."""
    steps = np.diff(times)
    heat = np.cumsum(steps * (powers[1:] + powers[:-1]) / 2)
    seen = [0.0]
    for total, share in zip(heat.tolist(), (-np.expm1(-steps / lag)).tolist(), strict=True):
        seen.append(seen[-1] + (total - seen[-1]) * share)
    return np.array(seen)
