"""The reverse current of a subcircuit: leakage that grows with the bias, and breakdown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval2d, polyvander2d
from scipy.optimize import least_squares

from ivtlab.analysis.curve.cleaning import FLOOR_MARGIN
from ivtlab.analysis.family.spice.circuit import GMIN
from ivtlab.analysis.family.sweeps.points import TYPICAL_ERROR, above_noise, weights
from ivtlab.analysis.family.sweeps.sweep import (
    CorrectedSweep,
    breakdown_onset,
    leakage_part,
    reach_of,
    repeats,
)
from ivtlab.core.chart import evenly_spaced, spread
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats

DEGREES = ((1, 1), (2, 1), (2, 2), (3, 2), (4, 3), (6, 4), (6, 6))
"""In bias and in temperature, tried in this order."""

CLOSE = 0.02
"""An RMS error in the leakage that is not worth a higher degree."""
WORTHWHILE = 1.3
"""A higher degree, or a circuit's part, is kept only if it lowers the error so many times."""

MOST_SWEEPS = 24
"""The leakage is smooth in T, so more cost time and tell nothing new."""
MOST_POINTS = 60
"""Of one sweep, which is as smooth in V."""

LEAST_POINTS = 4
"""A sweep with fewer points above the noise shows no trend with the bias."""

SOFTENING = (0.05, 0.5)
"""[V]. The leakage falls to zero within the first measured bias, kept within these limits."""

PULL = 1e-4
"""On each coefficient. It settles only those that the points leave open."""

CONDUCTANCE_SHARE = 0.02
"""A fixed conductance keeps a blocked node from floating. It adds this share at most."""

SHARPEST = 2e-3
"""[V]. A sharper knee of breakdown would only hinder the simulator."""
LEAST_RESISTANCE = 1e-2
"""[Ω]. So would a smaller resistance in breakdown."""

PULL_ON_SHAPE = 1e-5
"""The RMS relative error in voltage that an e-fold change of softness or resistance must save."""


@dataclass(frozen=True)
class LeakageLaw:
    """The leakage at a reverse bias V: I = V/(V + softening)·exp(P(u, x)), with P a polynomial.

    u follows ln(V + softening) and x follows 1/T. Both run from −1 to 1 over the measured range,
    and stay there beyond it. Outside its temperatures the current follows the activation `energy`.
    """

    softening: float
    """[V]"""
    log_bias: tuple[float, float]
    """The middle and the half-width of ln((V + softening) / 1 V)."""
    inverse_temperature: tuple[float, float]
    """The ends of the range of 1/T [1/K]."""
    coefficients: Floats
    """Of uⁱ·xʲ in row i and column j."""
    energy: float
    """[eV]"""

    @property
    def coldness_scale(self) -> tuple[float, float]:
        """The middle and the half-width of 1/T [1/K]."""
        low, high = self.inverse_temperature
        return (low + high) / 2, (high - low) / 2 or 1.0

    def coordinates(self, bias: Floats, temperature: Floats) -> tuple[Floats, Floats, Floats]:
        """u, x and the logarithm of the factors beside exp(P)."""
        u = (np.log(bias + self.softening) - self.log_bias[0]) / self.log_bias[1]
        inside = np.clip(1 / temperature, *self.inverse_temperature)
        middle, half = self.coldness_scale
        beyond = self.energy / BOLTZMANN * (inside - 1 / temperature)
        rest = np.log(bias / (bias + self.softening)) + beyond
        return np.clip(u, -1, 1), (inside - middle) / half, rest

    def current(self, bias: Floats, temperature: Floats) -> Floats:
        """The size of the leakage [A] at reverse biases [V] and temperatures [K]."""
        u, x, rest = self.coordinates(bias, temperature)
        return np.asarray(np.exp(np.minimum(polyval2d(u, x, self.coefficients) + rest, 50.0)))


@dataclass(frozen=True)
class Breakdown:
    """I = (s/R)·ln(1 + exp((V − Vb)/s)): exponential below the knee Vb(T), and ohmic above it."""

    reference: float
    """[K]"""
    knee: tuple[float, ...]
    """Vb [V] as a polynomial in T − reference, by rising power."""
    softness: float
    """s [V]"""
    resistance: float
    """R [Ω]"""

    def knee_at(self, temperature: Floats) -> Floats:
        return np.asarray(np.polyval(self.knee[::-1], temperature - self.reference))

    def current(self, bias: Floats, temperature: Floats) -> Floats:
        """The size of the current [A], less what the formula leaves at 0 V."""
        knee = self.knee_at(temperature) / self.softness
        rise = np.logaddexp(0, bias / self.softness - knee) - np.logaddexp(0, -knee)
        return np.asarray(self.softness / self.resistance * rise)

    def bias(self, current: Floats, temperature: Floats) -> Floats:
        """The reverse bias [V] at which this much current flows."""
        drop = current * self.resistance / self.softness
        excess = drop + np.log(-np.expm1(-drop))
        return np.asarray(self.knee_at(temperature) + self.softness * excess)


@dataclass(frozen=True)
class ReverseLaw:
    """The whole reverse current: leakage, breakdown and a conductance.

    The forward circuit is cut off there, and with it GMIN.
    """

    leakage: LeakageLaw | None
    breakdown: Breakdown | None
    conductance: float
    """[S]"""

    def leak(self, bias: Floats, temperature: Floats) -> Floats:
        """The current without breakdown [A], positive."""
        leaked = self.leakage.current(bias, temperature) if self.leakage else 0.0
        return np.asarray(self.conductance * bias + leaked)

    def current(self, voltage: Floats, temperature: Floats) -> Floats:
        """The current [A] at negative voltages [V], anode minus cathode."""
        broken = self.breakdown.current(-voltage, temperature) if self.breakdown else 0.0
        return np.asarray(-self.leak(-voltage, temperature) - broken)


def fit_reverse(sweeps: Sequence[CorrectedSweep], usual_energy: float) -> ReverseLaw | None:
    """Fit reverse sweeps by rising temperature; None if they show neither leakage nor breakdown.

    With leakage at one temperature only, its activation energy is the `usual_energy` [eV].
    """
    parts = [leakage_part(sweep) for sweep in sweeps]
    leaking = [part for part in parts if above_noise(part).sum() >= LEAST_POINTS]
    law = ReverseLaw(None, None, GMIN)
    if leaking:
        least = min((part.current / part.voltage)[above_noise(part)].min() for part in leaking)
        leakage = _fit_leakage(spread(leaking, MOST_SWEEPS), usual_energy)
        law = ReverseLaw(leakage, None, min(GMIN, CONDUCTANCE_SHARE * float(least)))
    law = replace(law, breakdown=_fit_breakdown(spread(sweeps, MOST_SWEEPS), law))
    return law if law.leakage or law.breakdown else None


def breakdown_points(sweeps: Sequence[CorrectedSweep], law: ReverseLaw) -> Floats:
    """Rows of bias [V], current beyond the leakage [A] and temperature [K] in breakdown."""
    found = [np.empty((3, 0))]
    for sweep in sweeps:
        if (onset := breakdown_onset(sweep)) is not None:
            bias, current = (column[onset + 1 :] for column in reach_of(sweep))
            kelvin = np.full(len(bias), sweep.temperature)
            leak = law.leak(bias, kelvin)
            # What flows at the onset is leakage, or the meter's offset.
            before = np.maximum(leak, max(-sweep.current[onset], FLOOR_MARGIN * sweep.noise_floor))
            found.append(np.array([bias, current - leak, kelvin])[:, current > 2 * before])
    return np.hstack(found)


def _fit_leakage(sweeps: Sequence[CorrectedSweep], usual_energy: float) -> LeakageLaw:
    rows = []
    for sweep in sweeps:
        at = evenly_spaced(len(sweep.voltage), MOST_POINTS)
        at = np.union1d(at, np.arange(at[1]) if len(sweep.voltage) < 10 * MOST_POINTS else at)
        columns = (
            -sweep.voltage,
            -sweep.current,
            sweep.temperature,
            sweep.noise_floor,
            weights(sweep),
        )
        rows.append(np.array(np.broadcast_arrays(*columns))[:, at])
    bias, current, kelvin, floor, weight = np.hstack(rows)
    resolved = weight > 0
    softening = float(np.clip(bias.min(), *SOFTENING))
    low, high = np.log(np.array([bias.min(), bias.max()]) + softening).tolist()
    ends = 1 / sweeps[-1].temperature, 1 / sweeps[0].temperature
    scale = (low + high) / 2, (high - low) / 2 or 1.0
    law = LeakageLaw(softening, scale, ends, np.zeros((1, 1)), usual_energy)
    u, x, rest = law.coordinates(bias, kelvin)
    # In asinh, errors are relative above the noise, and points within it keep the law down there.
    knee = np.maximum(floor / TYPICAL_ERROR, 1e-3 * current[resolved].min())
    target = np.arcsinh(current / knee)
    temperatures = len(repeats([sweep.temperature for sweep in sweeps]))
    # Beyond a parabola, a polynomial through every temperature would swing between them.
    most_temperature = max(min(temperatures - 1, 2), 2 * temperatures // 3)
    most_bias = int(np.median([np.count_nonzero(row[-1]) for row in rows])) // 2

    def fitted(start: Floats) -> tuple[Floats, float]:
        design = polyvander2d(u, x, [size - 1 for size in start.shape])
        pull = PULL * np.sqrt(len(u)) * np.eye(start.size)[1:]

        def ratio(vector: Floats) -> Floats:
            return np.asarray(np.exp(np.minimum(design @ vector + rest, 50.0)) / knee)

        def residuals(vector: Floats) -> Floats:
            return np.concatenate([np.arcsinh(ratio(vector)) - target, pull @ vector])

        def jacobian(vector: Floats) -> Floats:
            size = ratio(vector)
            return np.vstack([design * (size / np.hypot(1, size))[:, None], pull])

        rows, level = design[resolved], np.log(current[resolved]) - rest[resolved]
        linear = np.linalg.lstsq(rows * weight[resolved, None], level * weight[resolved])[0]
        first = min(linear, start.ravel(), key=lambda vector: np.linalg.norm(residuals(vector)))
        found = least_squares(residuals, first, jacobian, method="lm", ftol=1e-4, max_nfev=40)
        return found.x.reshape(start.shape), float(np.linalg.norm(found.fun) / np.sqrt(len(u)))

    best, error = law.coefficients, np.inf
    for in_bias, in_temperature in DEGREES:
        start = np.zeros((min(in_bias, most_bias) + 1, min(in_temperature, most_temperature) + 1))
        start[: len(best), : best.shape[1]] = best
        coefficients, misfit = fitted(start)
        if WORTHWHILE * misfit < error:
            best, error = coefficients, misfit
        if error < CLOSE:
            break
    law = replace(law, coefficients=best)
    if temperatures == 1:
        return law
    hot, cold = np.log(law.current(np.full(2, bias.max()), 1 / np.array(ends)))
    return replace(law, energy=max(0.0, float(BOLTZMANN * (hot - cold) / (ends[1] - ends[0]))))


def _fit_breakdown(sweeps: Sequence[CorrectedSweep], law: ReverseLaw) -> Breakdown | None:
    """Fit breakdown in the voltage, since so steep a current is known only by where it flows."""
    bias, current, kelvin = breakdown_points(sweeps, law)
    if not len(bias):
        return None
    reference, typical = float(np.mean([kelvin.min(), kelvin.max()])), float(np.median(bias))
    temperatures = len(repeats(np.unique(kelvin)))
    # A parabola needs a temperature to spare.
    degree = min(temperatures - 1, 1) + (temperatures > 3)
    # Few points on a sharp breakdown leave its softness open, but the leakage before it does not.
    ends = [(sweep, onset) for sweep in sweeps if (onset := breakdown_onset(sweep)) is not None]
    end_bias, end_current, end_kelvin = np.transpose(
        [
            (
                -sweep.voltage[at],
                max(-sweep.current[at], sweep.noise_floor, 1e-15),
                sweep.temperature,
            )
            for sweep, at in ends
        ]
    )
    shape = np.log([1e-3 * typical, max(0.01 * typical / current.max(), 2 * LEAST_RESISTANCE)])
    shape[0] = max(shape[0], np.log(2 * SHARPEST))

    def model(vector: Floats) -> Breakdown:
        return Breakdown(reference, tuple(vector[2:].tolist()), *np.exp(vector[:2]).tolist())

    def residuals(vector: Floats) -> Floats:
        each = model(vector)
        early = np.minimum(each.bias(end_current, end_kelvin) / end_bias - 1, 0.0)
        misses = np.concatenate([each.bias(current, kelvin) / bias - 1, early])
        return np.concatenate([misses / np.sqrt(len(bias)), PULL_ON_SHAPE * (vector[:2] - shape)])

    lower = [np.log(SHARPEST), np.log(LEAST_RESISTANCE), *[-np.inf] * (degree + 1)]
    upper = [np.log(typical), 40.0, *[np.inf] * (degree + 1)]
    start = [*shape, typical, *[0.0] * degree]
    found = least_squares(
        residuals, start, bounds=(lower, upper), x_scale="jac", gtol=1e-14, max_nfev=100
    )
    return model(found.x)
