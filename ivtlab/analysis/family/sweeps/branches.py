"""The curves of one diode taken together: forward and reverse sweeps, noise and zero error."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ivtlab.analysis.curve.cleaning import CleanCurve
from ivtlab.analysis.family.sweeps.direction import (
    cleaned,
    polarity,
    side_of,
    turns_on_early,
    with_branches,
)
from ivtlab.analysis.family.sweeps.sweep import (
    CLEARLY,
    PAIRING_DISTANCE,
    CorrectedSweep,
    ZeroError,
    partners,
    reverse_scatter,
    seen_noise,
    without_zero_errors,
    zero_reading,
)
from ivtlab.core.curve import Curve, Floats, PointFlag, is_reading

SPAN_MARGIN = 0.25
"""[K]. A curve measured at 199.98 K belongs to a span that starts at 200 K."""

LEAST_REVERSE_POINTS = 3
"""A forward sweep that starts a step or two below 0 V has no reverse branch."""

UNSIGNED_GROWTH = 2.0
"""A positive reverse current that grows by this factor is no zero error: it has lost its sign."""

PLATEAU_START, PLATEAU_DIP = 0.98, 0.96
"""A source holds its compliance within a few per cent. A plateau starts at the first share of the
largest current, and stays above the second share of its start."""

PLATEAU_HEIGHT, PLATEAU_STEP = 5.0, 0.02
"""Saturated leakage is flat too. Compliance is so many times the first currents, and is reached
in steps of so many times its ripple plus this share of its height."""

LARGEST_ZERO_GROWTH = 10.0
"""The meter stays at room temperature, so a zero reading that grows more is the diode's."""

STRAY_MARGIN = 4.0
"""In noise floors. Noise alone hardly ever gives a reading this large."""

NOISE_TOLERANCE = 3.0
"""Two estimates of one noise from a few points each agree within this factor."""

_Read = tuple[CorrectedSweep, ZeroError | None]
"""A sweep with its reading at zero bias."""


@dataclass(frozen=True)
class Family:
    """Forward and reverse sweeps by rising temperature, and the signs that they were turned by."""

    forward: tuple[CorrectedSweep, ...]
    reverse: tuple[CorrectedSweep, ...]
    voltage_sign: float
    current_sign: float

    def within(self, span: tuple[float, float] | None) -> "Family":
        """The sweeps in a span of temperature [K]."""
        forward, reverse = (
            tuple(sweep for sweep in sweeps if in_span(sweep.temperature, span))
            for sweeps in (self.forward, self.reverse)
        )
        return replace(self, forward=forward, reverse=reverse)


def in_span(temperature: float, span: tuple[float, float] | None) -> bool:
    """Whether a temperature lies in a span [K]. No span means every temperature."""
    return not span or span[0] - SPAN_MARGIN <= temperature <= span[1] + SPAN_MARGIN


def split_family(curves: Sequence[Curve]) -> Family:
    """Sort the points of curves that have a temperature into forward and reverse sweeps.

    Each sweep gets a noise floor, and the meter's zero error is subtracted from it. Where a sweep
    shows neither, they come from the forward sweep at its temperature or from the whole family.
    """
    curves = with_branches(curves)
    signs = polarity(curves)
    forward, reverse, low_bias_zeros, lit = [], [], [], False
    for kelvin, curve, clean in _dark_first(curves):
        # A reverse sweep that was stored with the forward sign is turned round.
        turn = -1.0 if curve.branch == "reverse" and side_of(curve) == signs[0] else 1.0
        voltage, current = turn * signs[0] * curve.voltage, turn * signs[1] * curve.current
        read = is_reading(voltage) & is_reading(current)
        limited = read & (curve.flags == PointFlag.COMPLIANCE) & (voltage < 0)
        limit = max(zip(voltage[limited], current[limited], strict=True), default=None)
        voltage, current = voltage[read & (curve.flags == 0)], current[read & (curve.flags == 0)]
        if clean:
            lit |= clean.lit
            floor, offset = clean.noise_floor, clean.current_sign * clean.offset
            if clean.voltage_sign == signs[0]:
                voltage, current = clean.voltage, clean.current + offset
            elif turns_on_early(curve):
                continue
            sweep = CorrectedSweep(kelvin, voltage[voltage >= 0], current[voltage >= 0], floor)
            forward.append((sweep, zero_reading(voltage, current, kelvin)))
            low_bias_zeros.append(ZeroError(offset, floor / 2) if floor or offset else None)
        if np.count_nonzero(voltage < 0) >= LEAST_REVERSE_POINTS:
            reverse.append(
                (_reverse(kelvin, voltage, current, limit), zero_reading(voltage, current, kelvin))
            )

    stated = [sweep.noise_floor for sweep, _ in forward]
    forward, usual = _with_true_floors(forward, 0.0)
    reverse, _ = _with_true_floors(reverse, usual)
    # A "flat stretch" whose scatter was the diode's current has no use as a zero either.
    low_bias_zeros = [
        zero if floor <= NOISE_TOLERANCE * sweep.noise_floor else None
        for zero, floor, (sweep, _) in zip(low_bias_zeros, stated, forward, strict=True)
    ]
    floors = [sweep.noise_floor for sweep, _ in forward if sweep.noise_floor]
    usual = float(np.median(floors)) if floors else 0.0
    forward_sweeps, zeros = _with_noise(forward, usual)
    reverse_sweeps, own = _with_noise(reverse, usual)
    if not lit:
        zeros = list(map(_best_zero, low_bias_zeros, zeros))
        paired = partners([sweep.temperature for sweep in reverse_sweeps], forward_sweeps)
        borrowed = [None if at is None else zeros[at] for at in paired]
        forward_sweeps = list(map(_with_stray_as_floor, without_zero_errors(forward_sweeps, zeros)))
        reverse_sweeps = without_zero_errors(
            reverse_sweeps, [a or b for a, b in zip(own, borrowed, strict=True)]
        )
    return Family(tuple(forward_sweeps), tuple(reverse_sweeps), *signs)


def _dark_first(curves: Sequence[Curve]) -> Iterator[tuple[float, Curve, CleanCurve | None]]:
    """Curves by temperature [K], the forward ones also cleaned. A lit one yields to a dark one.

    They come one at a time, because a long run's cleaned copies would double its memory.
    """
    known = [(curve.temperature, curve) for curve in curves if curve.temperature]
    known.sort(key=lambda each: each[0])
    temperatures = np.array([kelvin for kelvin, _ in known])

    @cache
    def is_dark(index: int) -> bool:
        clean = _cleaned_forward(known[index][1])
        return bool(clean and not clean.lit)

    for kelvin, curve in known:
        clean = _cleaned_forward(curve)
        if clean and clean.lit:
            near = np.flatnonzero(np.abs(temperatures - kelvin) <= PAIRING_DISTANCE)
            if any(map(is_dark, near.tolist())):
                continue
        yield kelvin, curve, clean


def _cleaned_forward(curve: Curve) -> CleanCurve | None:
    return cleaned(curve) if curve.branch == "forward" else None


def _reverse(
    kelvin: float, voltage: Floats, current: Floats, limit: tuple[float, float] | None
) -> CorrectedSweep:
    order = np.argsort(-voltage, kind="stable")
    order = order[voltage[order] < 0]
    # A current that grows with the bias in the forward direction was stored without its sign.
    if (current[order] > 0).all() and current[order[-1]] > UNSIGNED_GROWTH * current[
        order[:3]
    ].max():
        current = -current
    if (top := _compliance_start(-current[order])) is not None:
        limit, order = (voltage[order[top]], current[order[top]]), order[:top]
    if limit and limit[0] > voltage[order[-1]]:
        limit = None
    return CorrectedSweep(
        kelvin, voltage[order], current[order], reverse_scatter(current[order]), limit
    )


def _compliance_start(size: Floats) -> int | None:
    """Where a steep rise of |I| ends in a plateau. Imported files do not flag compliance."""
    top = int(np.argmax(size >= PLATEAU_START * size.max()))
    if not 3 <= top < len(size) - 1:
        return None
    flat = size[top:].min() >= PLATEAU_DIP * size[top] > PLATEAU_HEIGHT * abs(size[:3]).max()
    step = (size[top] - size[top - 2]) / 2
    steep = step > PLATEAU_HEIGHT * np.ptp(size[top + 1 :]) + PLATEAU_STEP * size[top]
    return top if flat and steep else None


def _with_true_floors(branch: Sequence[_Read], otherwise: float) -> tuple[list[_Read], float]:
    """Replace each floor that its sweep's points do not bear out, and give the usual floor [A].

    Leakage imitates a noise floor, but it rises steadily where noise goes up and down. The meter
    is the same at every temperature, so a sweep that never gets down into the noise takes the
    floor of those that do, or else the floor `otherwise`.
    """
    seen = [seen_noise(sweep, zero.current if zero else 0.0) for sweep, zero in branch]
    floors = [sweep.noise_floor for sweep, _ in branch]
    true = [0 < floor <= NOISE_TOLERANCE * noise for floor, noise in zip(floors, seen, strict=True)]
    usual = float(np.median(np.compress(true, floors))) if any(true) else otherwise
    mended = []
    for (sweep, zero), noise, is_true in zip(branch, seen, true, strict=True):
        floor = sweep.noise_floor
        if usual and not is_true:
            # The other branch may have been measured on a coarser range.
            floor = max(usual, noise) if any(true) else min(floor, max(usual, noise))
        mended.append((replace(sweep, noise_floor=floor), zero))
    return mended, usual


def _with_noise(
    branch: Sequence[_Read], usual: float
) -> tuple[list[CorrectedSweep], list[ZeroError | None]]:
    """Sweeps with the `usual` floor [A] where they show none, and their zero-bias readings.

    Readings that grow tenfold with temperature are the diode's, not the meter's, and are dropped.
    """
    sweeps = [replace(sweep, noise_floor=sweep.noise_floor or usual) for sweep, _ in branch]
    zeros = [
        zero and ZeroError(zero.current, float(np.hypot(zero.error, sweep.noise_floor)))
        for sweep, (_, zero) in zip(sweeps, branch, strict=True)
    ]
    if known := [zero for zero in zeros if zero]:
        cold, hot = known[0], known[-1]
        if abs(hot.current) > LARGEST_ZERO_GROWTH * max(abs(cold.current), cold.error, hot.error):
            return sweeps, [None] * len(zeros)
    return sweeps, zeros


def _best_zero(mean: ZeroError | None, reading: ZeroError | None) -> ZeroError | None:
    """Prefer the mean of the flat low-bias points to one reading at 0 V, if the two agree."""
    if mean and reading and abs(reading.current - mean.current) > CLEARLY * reading.error:
        return reading
    return mean or reading


def _with_stray_as_floor(sweep: CorrectedSweep) -> CorrectedSweep:
    """Raise the noise floor to a current that remains at 0 V, or that flows backwards."""
    stray = sweep.current[:3][(sweep.voltage[:3] == 0) | (sweep.current[:3] < 0)]
    left = float(np.abs(stray).max(initial=0.0))
    # A diode that conducts well at 0 V turns the source's own error into such a current.
    if (
        zero := zero_reading(sweep.voltage, sweep.current, sweep.temperature)
    ) and left < zero.error:
        return sweep
    return replace(sweep, noise_floor=left) if left > STRAY_MARGIN * sweep.noise_floor else sweep
