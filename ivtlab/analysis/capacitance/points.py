"""The junction's own capacitance at each reverse bias: without the cables, the loss and spikes."""

from dataclasses import dataclass, fields, replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ivtlab.analysis.capacitance.options import CVOptions
from ivtlab.core.curve import Floats, is_reading
from ivtlab.core.cv_sweep import CVSweep

FEWEST_POINTS = 5
"""A bent line has three unknowns."""

MOST_LOSS = 0.3
"""Above this dissipation, the two circuits' capacitances differ by a tenth."""

NEAR_ZERO = 0.3
"""[V]. Within this forward bias a diode's capacitance seldom collapses."""

_PEAK = 1.03
"""A capacitance that exceeds that at zero bias by this factor is more than noise."""

_LEAST_CAPACITANCE = 1e-18
"""[F]. No meter resolves less."""

_NO_CAPACITOR = 1e3
"""At this dissipation a meter sees only a resistor."""

_LEAST_NOISE = 2e-5
"""Relative, in 1/C². No meter is steadier."""

_SPIKE_NOISES, _SPIKE_SHARE = 6.0, 0.03
"""A spike leaves its neighbours' line by more than both: so many times the noise, and a share."""


@dataclass(frozen=True, eq=False)
class CVPoints:
    """Points in the order of their reverse bias, for one cell."""

    bias: Floats
    """[V], positive in reverse."""
    series: Floats
    """The capacitance of the series circuit, Cs [F]. A series resistance does not change it."""
    loss: Floats
    """The dissipation D; 0 where it is not known."""
    own_loss: Floats
    """The part of D that is the junction's, and not that of a resistance in series."""
    outward: Floats
    """1 where the sweep was going into reverse, and −1 where it was coming back."""
    noise: Floats
    """The relative standard deviation of 1/C²."""

    @property
    def capacitance(self) -> Floats:
        """The junction's [F]."""
        return self.series / (1 + self.own_loss**2)

    @property
    def inverse_square(self) -> Floats:
        return self.capacitance**-2.0

    def __len__(self) -> int:
        return len(self.bias)

    def __getitem__(self, rows: Any) -> "CVPoints":
        return CVPoints(*(getattr(self, each.name)[rows] for each in fields(self)))

    def between(self, low: float, high: float) -> "CVPoints":
        """Those from one bias to another [V], give or take a rounding."""
        slack = 1e-4 * max(high - low, 0.0) if np.isfinite(high - low) else 0.0
        return self[(self.bias >= low - slack) & (self.bias <= high + slack)]

    def direction(self, outward: float) -> "CVPoints":
        """Those of one direction of the sweep, with their own noise, in which no loop counts."""
        own = self[self.outward == outward]
        return replace(own, noise=_noise(own))

    def with_own_loss(self, change: float) -> "CVPoints":
        """As they would be if a further share of the loss were the junction's."""
        return replace(self, own_loss=np.clip(self.own_loss + change * self.loss, 0, self.loss))

    def with_stray(self, stray: float) -> "CVPoints":
        """As they would be with a further capacitance [F] beside the junction."""
        return replace(self, series=self.series + stray)


def junction_points(sweep: CVSweep, options: CVOptions, cells: int) -> tuple[CVPoints, float]:
    """A sweep's usable points, and the factor that turns their bias into its voltage."""
    parallel = sweep.capacitance - (options.stray or 0.0)
    # G/ω, in farads like the capacitance, so that no frequency is needed.
    lossy = np.zeros(len(sweep))
    if sweep.dissipation is not None:
        lossy = sweep.dissipation * sweep.capacitance
        if sweep.frequency:
            lossy = lossy - options.stray_conductance / (2 * np.pi * sweep.frequency)
    good = is_reading(sweep.voltage) & is_reading(sweep.capacitance) & is_reading(lossy)
    good &= parallel > np.maximum(_LEAST_CAPACITANCE, np.abs(lossy) / _NO_CAPACITOR)
    voltage, parallel, lossy = sweep.voltage[good], parallel[good], lossy[good]
    if len(voltage) < FEWEST_POINTS:
        return CVPoints(*np.zeros((len(fields(CVPoints)), 0))), -1.0
    factor = cells * _reverse_sign(voltage, np.hypot(parallel, lossy), options.window)
    bias, loss = voltage / factor, np.abs(lossy) / parallel
    series = cells * parallel * (1 + loss**2)
    own_loss = loss - np.minimum(_series_resistance(bias, series, loss) * series, loss)
    outward = np.where(np.gradient(bias) < 0, -1.0, 1.0)
    points = CVPoints(bias, series, loss, own_loss, outward, np.zeros(len(bias)))
    points = points[np.argsort(bias, kind="stable")]
    points = replace(points, noise=_noise(points))
    points = points[~_spikes(points)]
    return replace(points, noise=_noise(points)), factor


def _reverse_sign(voltage: Floats, admittance: Floats, window: tuple[float, float] | None) -> float:
    """The sign of the voltage towards which the admittance falls, in the user's range if any."""
    inside = (voltage >= window[0]) & (voltage <= window[1]) if window else np.zeros(0, bool)
    if inside.sum() >= FEWEST_POINTS:
        voltage, admittance = voltage[inside], admittance[inside]
    order = np.argsort(voltage)
    voltage, admittance = voltage[order], admittance[order]
    both = np.abs(voltage) <= 1.001 * min(-voltage[0], voltage[-1])
    if min(np.sum(voltage[both] > NEAR_ZERO), np.sum(voltage[both] < -NEAR_ZERO)) < 3:
        half = len(voltage) // 2
        return 1.0 if np.median(admittance[-half:]) < np.median(admittance[:half]) else -1.0
    # It falls on both sides: slowly in reverse, and in forward after a peak or else at once.
    voltage, admittance = voltage[both], admittance[both]
    steady = np.median(sliding_window_view(np.pad(admittance, 1, "edge"), 3), axis=1)
    if steady.max() > _PEAK * np.interp(0, voltage, admittance):
        return -float(np.sign(voltage[np.argmax(steady)]) or 1.0)
    return 1.0 if np.median(steady[voltage > 0]) > np.median(steady[voltage < 0]) else -1.0


def _series_resistance(bias: Floats, series: Floats, loss: Floats) -> float:
    """ω·Rs [1/F], from how the loss changes with the capacitance.

    The real part of the impedance is Rs + tan δ·X + G·X² for the reactance X, and no term is
    negative. So only its constant part is a resistance in series.
    """
    rows = (bias >= 0) & (loss <= MOST_LOSS)
    if rows.sum() < FEWEST_POINTS:
        rows = bias >= min(0.0, np.sort(bias)[-FEWEST_POINTS])
    scale = float(np.median(series[rows]))
    reactance = scale / series[rows]
    real = loss[rows] * reactance
    best, resistance = np.inf, 0.0
    for powers in (each for count in (1, 2, 3) for each in combinations(range(3), count)):
        # Each point counts by its dissipation, which is what a meter resolves.
        terms = reactance[:, None] ** (np.array(powers) - 1.0)
        sizes = np.linalg.lstsq(terms, loss[rows], rcond=None)[0]
        misfit = float(np.sum((terms @ sizes - loss[rows]) ** 2))
        if sizes.min() >= 0 and misfit < best:
            best, resistance = misfit, sizes[0] if powers[0] == 0 else 0.0
    return float(min(resistance, np.median(real)) / scale)


def _noise(points: CVPoints) -> Floats:
    """Each point's relative scatter, from how far those around it leave their neighbours' line."""
    bias, height = points.bias, points.inverse_square
    if len(bias) < 3:
        return np.full(len(bias), _LEAST_NOISE)
    span = bias[2:] - bias[:-2]
    share = np.divide(bias[1:-1] - bias[:-2], span, out=np.full(len(span), 0.5), where=span > 0)
    miss = height[1:-1] - (1 - share) * height[:-2] - share * height[2:]
    spread = np.sqrt(
        height[1:-1] ** 2 + ((1 - share) * height[:-2]) ** 2 + (share * height[2:]) ** 2
    )
    width = min(len(miss), max(25, min(len(miss) // 3, 200)))
    # Four in five normal errors are below 1.28; a median would be 0 for coarsely rounded data.
    local = np.quantile(sliding_window_view(np.abs(miss) / spread, width), 0.8, axis=1) / 1.28
    nearest = np.clip(np.arange(len(bias)) - 1 - width // 2, 0, len(local) - 1)
    return np.maximum(local[nearest], _LEAST_NOISE)


def _spikes(points: CVPoints) -> np.ndarray:
    """The points that leave a line drawn robustly through the seven around each."""
    bias, height, width = points.bias, points.inverse_square, 7
    if len(bias) < 2 * width:
        return np.zeros(len(bias), bool)
    first = np.clip(np.arange(len(bias)) - width // 2, 0, len(bias) - width)
    around = first[:, None] + np.arange(width)
    across, up = bias[around] - bias[:, None], height[around]
    left, right = np.triu_indices(width, 1)
    run = across[:, right] - across[:, left]
    slope = np.median((up[:, right] - up[:, left]) / np.where(run > 0, run, np.inf), axis=1)
    misses = up - slope[:, None] * across
    misses -= np.median(misses, axis=1, keepdims=True)
    miss = np.abs(misses[np.arange(len(bias)), np.arange(len(bias)) - first])
    # At a bend the neighbours leave the line too.
    alone = miss > _SPIKE_NOISES * np.sort(np.abs(misses), axis=1)[:, -3]
    return alone & (miss > height * np.maximum(_SPIKE_NOISES * points.noise, _SPIKE_SHARE))
