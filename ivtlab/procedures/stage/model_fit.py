"""Fit a stage's heat balance, as its sensor shows it, to the readings.

    dT/dt = gain × (power − holding) − cooling × (T − T₀)        the stage
    dS/dt = (T − S) / lag                                        its sensor, after a dead time

For each lag and dead time the rest is a linear fit. An attached sensor is one for which the
readings exclude every long lag and every small gain. Power is a share of the most that the
heater gives, and the gain is the rate of warming at that power [K/s].
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ivtlab.core.curve import Floats

LAGS = np.geomspace(0.004, 60.0, 56)
"""That are tried, in response times. Longer ones all look alike."""
DEAD_TIMES = np.array([0.0, 0.03, 0.08, 0.16, 0.3, 0.5, 0.75, 1.0, 1.3])
"""That are tried, in response times."""
LOOSE_LAG = 2.0
"""A sensor that lags by more counts as loose, in response times."""
SIGNIFICANCE = 25.0
"""A stage is excluded if its χ² is this far above the best."""
MODEL_ERROR = 2.0
"""And by this many times what the best one misses beyond the noise."""
HEAT_ERROR = 0.05
"""And by this share of the response, since the power is known only at the readings."""
LEAST_NOISE = 0.002
"""What so simple a model may miss by [K]."""
MOST_MISFIT = 0.05
"""The most that a good fit misses by beyond the noise, however large the response is [K]."""
FEWEST_READINGS = 9
"""For the five linear parameters and the noise."""


class Observation(NamedTuple):
    """A reading of the control sensor [s, K], with the heater's power."""

    time: float
    kelvin: float
    power: float


@dataclass(frozen=True)
class StageFit:
    """The stage that fits best, and the range of those that the readings allow [s, K, K/s]."""

    lag: float
    """With the dead time."""
    holding: float
    """The power that holds the stage at the last reading."""
    lowest_gain: float
    highest_gain: float
    longest_lag: float
    may_be_loose: bool
    may_be_attached: bool
    response: float
    """The root mean square of what only the heater explains."""
    is_good: bool
    """If not, the readings hold something else too, such as a change in the cooling."""
    since: float
    """The time of the first reading that was fitted."""


def _display_step(kelvins: Floats) -> float:
    """The resolution of readings that are rounded so coarsely that they repeat [K]; else 0."""
    steps = np.abs(np.diff(kelvins))
    return float(steps[steps > 0].min()) if steps.any() and not steps.all() else 0.0


def _scatter(times: Floats, kelvins: Floats) -> float:
    """Of one reading, from the line through its neighbours [K]."""
    steps, spans = np.diff(kelvins), times[2:] - times[:-2]
    bends = steps[:-1] - (steps[:-1] + steps[1:]) * (times[1:-1] - times[:-2]) / spans
    return 1.2 * float(np.median(np.abs(bends)))


def fit_stage(
    record: Sequence[Observation], starts: Sequence[float], response_time: float, least_gain: float
) -> Iterator[StageFit]:
    """One fit to the readings since each of `starts` [s] that has enough of them."""
    times, kelvins, powers = np.array(record).T
    lags, delays = response_time * LAGS, response_time * DEAD_TIMES
    firsts = np.unique(np.searchsorted(times, starts))
    if not len(firsts := firsts[firsts <= len(times) - FEWEST_READINGS]):
        return
    # Before the record began, the power is taken to have been as it was found.
    heat = _integral(times, powers - powers[0])
    times, kelvins, all_times = times[firsts[0] :], kelvins[firsts[0] :] - kelvins[-1], times
    sums = [np.interp(times - delay, all_times, heat) for delay in delays]
    seen = _lagged(times, np.array([*sums, -_integral(times, kelvins)]), lags)
    for first in firsts - firsts[0]:
        window = times[first:], kelvins[first:], seen[..., first:]
        yield _fit(*window, response_time, least_gain, powers[0])


def _integral(times: Floats, values: Floats) -> Floats:
    return np.r_[0.0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2)]


def _lagged(times: Floats, courses: Floats, lags: Floats) -> Floats:
    """Each course as sensors with these lags show it, indexed by lag, course and time."""
    steps = np.diff(times)[:, None, None] / lags[:, None]
    kept = np.exp(-steps)
    behind = np.zeros((len(times), len(lags), len(courses)))
    behind[1:] = np.diff(courses).T[:, None, :] * -np.expm1(-steps) / steps
    for index, share in enumerate(kept):
        behind[index + 1] += share * behind[index]
    return courses - courses[:, :1] - behind.transpose(1, 2, 0)


def _fit(
    times: Floats,
    kelvins: Floats,
    seen: Floats,
    response_time: float,
    least_gain: float,
    first_power: float,
) -> StageFit:
    lags, since, times = response_time * LAGS[:, None], float(times[0]), times - times[0]
    # The start, a steady drift and the sensor's first offset from the stage are all unknown.
    free = np.stack(np.broadcast_arrays(1.0, times, np.expm1(-times / lags)), axis=2)
    basis = np.linalg.qr(free)[0]
    terms = np.concatenate([seen, np.broadcast_to(kelvins, (len(lags), 1, len(times)))], axis=1)
    terms -= terms @ basis @ basis.transpose(0, 2, 1)
    products = terms @ terms.transpose(0, 2, 1)
    hh = np.diagonal(products, axis1=1, axis2=2)[:, :-2] + 1e-30
    hc, hs = products[:, :-2, -2], products[:, :-2, -1]
    cc, cs, ss = (products[:, a, b, None] for a, b in ((-2, -2), (-2, -1), (-1, -1)))

    def squares(gain: Floats) -> tuple[Floats, Floats]:
        """The sum of squares at these gains, and the cooling. More than this would oscillate."""
        rate = np.clip((cs - gain * hc) / (cc + 1e-30), 0.0, 1 / (4 * lags))
        total = ss + gain * (gain * hh - 2 * hs) + rate * (rate * cc - 2 * cs + 2 * gain * hc)
        return total, rate

    cooling = np.clip((cs * hh - hs * hc) / (cc * hh - hc**2 + 1e-30), 0.0, 1 / (4 * lags))
    gains = np.maximum((hs - cooling * hc) / hh, 0.0)
    sums, cooling = squares(gains)
    best = np.unravel_index(sums.argmin(), sums.shape)
    count, rounding = len(times), _display_step(kelvins) / 3
    noise = max(_scatter(times, kelvins), rounding, LEAST_NOISE)
    excess, response = max(float(sums[best]) - count * noise**2, 0.0), (gains**2 * hh)[best]
    vagueness = HEAT_ERROR**2 * float(response)
    # Rounding does not average out: one step of the display looks like a sharp response.
    margin = SIGNIFICANCE * noise**2 + MODEL_ERROR * excess + vagueness + count * rounding**2 / 2

    def allowed(gain: Floats) -> tuple[Floats, Floats]:
        """Which stages with these gains fit, and their lags with the cooling taken out."""
        total, rate = squares(gain)
        true_lags = 2 * lags / (1 + np.sqrt(np.maximum(1 - 4 * rate * lags, 0.0)))
        return total <= sums[best] + margin, true_lags

    fits, true_lags = allowed(gains)
    fits_strong, strong_lags = allowed(np.maximum(gains, least_gain))
    fits_weak, _ = allowed(np.minimum(gains, least_gain))
    loose = LOOSE_LAG * response_time
    delayed, stretch = true_lags + response_time * DEAD_TIMES, true_lags / lags
    spread = np.sqrt(np.maximum(sums[best] + margin - sums, 0.0) / hh)
    rest = kelvins - gains[best] * seen[best] - cooling[best] * seen[best[0], -1]
    drift = np.linalg.lstsq(free[best[0]], rest, rcond=None)[0][1]
    return StageFit(
        lag=float((lags + response_time * DEAD_TIMES)[best]),
        holding=float(first_power - drift / max(gains[best], least_gain)),
        lowest_gain=float(((gains - spread) * stretch)[fits > 0].min()),
        highest_gain=float(((gains + spread) * stretch)[fits > 0].max()),
        longest_lag=float(delayed[fits > 0].max()),
        may_be_loose=bool(fits_weak.any() or (fits * (true_lags > loose)).any()),
        may_be_attached=bool((fits_strong * (strong_lags <= loose)).any()),
        response=float(response / count) ** 0.5,
        is_good=excess <= count * noise**2 + min(vagueness, count * MOST_MISFIT**2),
        since=since,
    )
