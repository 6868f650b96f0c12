"""How far a sample still is from its stage's temperature, judged from the diode's voltage."""

import math
from collections import deque
from statistics import fmean

import numpy as np

from ivtlab.core.curve import Floats

LAGS = np.geomspace(5.0, 1800.0, 48)
"""The time constants with which a sample may follow its stage [s]."""
QUICK = 9
"""The index of the lag, 15 s, of any part of the sample that keeps up with the stage."""
QUICK_SHARE = 0.25
"""The standard deviation of that part: small, so that one lag is preferred where it fits."""
WARMING = 0.1
"""By about this the probe may warm the diode, which must not pass for a short lag [K]."""
WARMING_TIMES = np.array([5.0, 20.0])
"""Time constants of that [s]."""
USUAL_SENSITIVITY = 2e-3
"""The fall of a diode's voltage with temperature, at a fixed current [V/K]."""
LEAST_SENSITIVITY = 1e-3
"""Assumed until the readings show a larger one [V/K]."""
UNKNOWN = 10.0
"""How far the sample may be from the stage, where nothing is known of its past [K]."""
LEAP = 1.0
"""A stage that moves by more than this between two readings has taken an unknown path [K]."""
LEAST_READINGS = 10
"""For a first estimate of the noise."""
KEPT_READINGS = 60
"""These are always fitted."""
MOST_GROUPS = 200
"""More readings are averaged in groups, so that a long wait costs little more than a short one."""
SPREAD = 1 / 3
"""The relative standard deviation of diodes' sensitivities around the usual one."""
ALLOWED = 6.0
"""The χ² by which a lag may fit worse than the best."""
LEAST_NOISE = 1e-6
"""No model of a stage is better than this [V]."""


class SampleLag:
    """Follows the stage with each of `LAGS`, and asks which of them the diode's voltage allows.

    A slow drift may be the end of a short lag or the middle of a long one. But after a ramp, a long
    lag would drift fast, so a quiet diode soon rules it out. Only where the sample's past is not
    known must the drift itself be shown to be small. Temperatures are in K, and times in s.
    """

    def __init__(self) -> None:
        self._stage: deque[float] = deque(maxlen=10)
        self._time = self._began = 0.0
        self._sample = np.zeros_like(LAGS)
        """Its temperature under each lag."""
        self._doubt = np.full_like(LAGS, UNKNOWN)
        """What is left in that of its unknown past."""
        self._readings: list[Floats] = []
        """Each is the diode's voltage, the warming to come, and the two arrays above."""
        self._shortest = 0
        """The index of the shortest lag that the last fit allowed."""
        self._to_come = 0.0
        """The warming that the diode may yet show, and a lag would explain."""

    @property
    def shortest(self) -> float:
        """The least that the sample has been shown to lag by."""
        return float(LAGS[self._shortest])

    def follow(self, time: float, kelvin: float) -> None:
        """Take a reading of the stage."""
        if self._stage:
            spans, before = max(time - self._time, 1e-6) / LAGS, self._stage[-1]
            decay, trail = np.exp(-spans), (kelvin - before) / spans
            self._sample = kelvin - trail + (self._sample - before + trail) * decay
            self._doubt = self._doubt * decay
            if abs(kelvin - before) > LEAP:
                self.lose_track(abs(kelvin - before))
                self._stage.clear()
        else:
            self._sample = np.full_like(LAGS, kelvin)
        self._time = time
        self._stage.append(kelvin)

    def lose_track(self, kelvins: float = UNKNOWN) -> None:
        """The sample may have moved by this much unseen."""
        self._doubt = np.hypot(self._doubt, kelvins)
        self.start_readings()

    def start_readings(self) -> None:
        """The diode is read at a new current from now on."""
        self._readings = []

    def expect_warming(self) -> None:
        """Allow for as much as any lag, or its unknown past, may have left the sample behind."""
        self._to_come = max(self._stage[-1] - float((self._sample - self._doubt).min()), 0.0)

    def add(self, voltage: float) -> float:
        """Take the diode's voltage [V], as it is at the last reading of the stage.

        Returns the warming since the reading before that no lag explains.
        """
        if self._readings:
            self._to_come -= float(self._readings[-1][0] - voltage) / USUAL_SENSITIVITY
        else:
            self._began = self._time
        warming = np.exp((self._began - self._time) / WARMING_TIMES)
        self._readings.append(np.concatenate([[voltage], warming, self._sample, self._doubt]))
        unexplained, self._to_come = max(-self._to_come, 0.0), max(self._to_come, 0.0)
        return unexplained

    def arrive(self, within: float) -> None:
        """The sample has been shown to be this near to the stage."""
        self._sample = np.full_like(LAGS, fmean(self._stage))
        self._doubt = np.full_like(LAGS, within)

    def foreseen(self) -> float:
        """How far the sample is from the stage, by the lag that it showed earlier."""
        return abs(float(self._sample[self._shortest]) - fmean(self._stage))

    def bound(self, share: float = 1.0) -> float:
        """The most that the sample can be from the stage, under any lag that fits the readings.

        `share` is the least part of the diode's sensitivity that its shunt may have left.
        """
        count, least = len(self._readings), share * LEAST_SENSITIVITY
        if count < LEAST_READINGS:
            return math.inf
        most, fits = self._fit(count, least)
        if not fits and count > KEPT_READINGS:
            # The oldest readings hold any faster lag, or a change of the light.
            most, _ = self._fit(max(KEPT_READINGS, count // 2), least)
        return most

    def wary_bound(self) -> float:
        """The same for a sample that may be no thermometer: it can show a lag, but not deny one."""
        known = self._shortest
        most = self.bound()
        self._shortest = max(self._shortest, known)
        return max(most, self.foreseen()) if self._readings else most

    def _fit(self, count: int, least: float) -> tuple[float, bool]:
        """The bound by the newest readings, and whether the best lag leaves only noise in them."""
        size = count // MOST_GROUPS + 1
        table = np.array(self._readings[-(count - count % size) :])
        table = table.reshape(-1, size, table.shape[1]).mean(axis=1).T
        table -= table.mean(axis=1, keepdims=True)
        voltages, warming, (samples, doubts) = table[0], table[1:3], np.split(table[3:], 2)
        # For each lag, the voltage is linear in five unknowns, each scaled to a standard normal:
        # the diode's own sensitivity, the sample's past, a part that keeps up, and two of warming.
        shared = QUICK_SHARE * samples[QUICK], *(WARMING * warming)
        columns = np.broadcast_arrays(SPREAD * samples, doubts, *shared)
        terms = -USUAL_SENSITIVITY * np.stack(columns, axis=1)
        excess = voltages + USUAL_SENSITIVITY * samples
        normal, projected = terms @ terms.transpose(0, 2, 1), terms @ excess[:, :, None]
        variance = max(float(np.var(voltages)), LEAST_NOISE**2)
        for _ in range(4):
            covariance = np.linalg.inv(normal / variance + np.eye(len(columns)))
            unknowns = (covariance @ projected / variance)[:, :, 0]
            residuals = excess - np.einsum("lk,lkn->ln", unknowns, terms)
            misfits = np.sum(residuals**2, axis=1)
            variance = max(misfits.min() / (len(voltages) - 5), LEAST_NOISE**2)
        costs = misfits / variance + np.sum(unknowns**2, axis=1)
        allowed = costs <= costs.min() + ALLOWED
        self._shortest = int(np.argmax(allowed))
        behind = self._sample - fmean(self._stage)
        weights = np.stack([SPREAD * behind, self._doubt], axis=1)
        left = behind + np.sum(weights * unknowns[:, :2], axis=1)
        error = np.sqrt(np.abs(np.einsum("lj,ljk,lk->l", weights, covariance[:, :2, :2], weights)))
        shown = 1 + SPREAD * (unknowns[:, 0] - 2 * np.sqrt(np.abs(covariance[:, 0, 0])))
        most = (np.abs(left) + 2 * error) / np.maximum(shown, least / USUAL_SENSITIVITY)
        # Between neighbours, noise alone has twice its variance; a misfit that is smooth has less.
        is_noise = np.mean(np.diff(residuals[np.argmin(costs)]) ** 2) > 1.5 * variance
        return float(most[allowed].max()), bool(is_noise)
