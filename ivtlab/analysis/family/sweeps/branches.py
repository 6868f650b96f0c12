"""The curves of one diode taken together: forward and reverse sweeps, noise and zero error."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.curve.cleaning import CleanCurve, PreparedCurve
from ivtlab.analysis.family.sweeps.direction import (
    polarity,
    side_of,
    turns_on_early,
    with_branches,
)
from ivtlab.analysis.family.sweeps.sweep import (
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

PLATEAU_START = 0.98
"""A plateau of compliance starts at this share of the largest current."""

PLATEAU_DIP = 0.96
"""It stays above this share of its start: a source holds its limit within a few per cent."""

PLATEAU_HEIGHT = 5.0
"""Saturated leakage is flat too. Compliance is this many times the first currents, and is reached
in steps of this many times its ripple."""

PLATEAU_STEP = 0.02
"""Those steps are larger still by this share of the plateau's height."""

LARGEST_ZERO_GROWTH = 10.0
"""The meter stays at room temperature, so a zero reading that grows more is the diode's."""

NOISE_TOLERANCE = 3.0
"""Two estimates of one noise from a few points each agree within this factor."""

_Read = tuple[CorrectedSweep, ZeroError | None]
"""A sweep with what the meter reads at zero bias, if the sweep shows that."""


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
    forward, reverse, lit = [], [], False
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
            level, error, floor = clean.baseline.level, clean.baseline.error, clean.noise_floor
            if clean.voltage_sign == signs[0]:
                voltage, current = clean.voltage, clean.current + clean.baseline.offset
            elif turns_on_early(curve):
                continue
            sweep = CorrectedSweep(kelvin, voltage[voltage >= 0], current[voltage >= 0], floor)
            forward.append((sweep, ZeroError(level, error) if error < math.inf else None))
        if np.count_nonzero(voltage < 0) >= LEAST_REVERSE_POINTS:
            reverse.append(
                (_reverse(kelvin, voltage, current, limit), zero_reading(voltage, current, kelvin))
            )

    stated = [sweep.noise_floor for sweep, _ in forward if sweep.noise_floor]
    spare = float(np.median(stated)) if stated else 0.0
    forward_sweeps, zeros, usual = _with_shared_floor(forward, 0.0, spare)
    reverse_sweeps, own, _ = _with_shared_floor(reverse, usual, spare)
    if not lit:
        paired = partners([sweep.temperature for sweep in reverse_sweeps], forward_sweeps)
        borrowed = [None if at is None else zeros[at] for at in paired]
        forward_sweeps = without_zero_errors(forward_sweeps, zeros)
        reverse_sweeps = without_zero_errors(
            reverse_sweeps, [a or b for a, b in zip(own, borrowed, strict=True)]
        )
    return Family(tuple(forward_sweeps), tuple(reverse_sweeps), *signs)


def _dark_first(
    curves: Sequence[PreparedCurve],
) -> Iterator[tuple[float, Curve, CleanCurve | None]]:
    """Curves by temperature [K], the forward ones also cleaned. A lit one yields to a dark one."""
    known = [
        (curve.temperature, curve, curve.cleaned if curve.branch == "forward" else None)
        for curve in curves
        if curve.temperature
    ]
    dark = np.array([kelvin for kelvin, _, clean in known if clean and not clean.lit])
    for kelvin, curve, clean in sorted(known, key=lambda each: each[0]):
        if not (clean and clean.lit and (np.abs(dark - kelvin) <= PAIRING_DISTANCE).any()):
            yield kelvin, curve, clean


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


def _with_shared_floor(
    branch: Sequence[_Read], otherwise: float, spare: float
) -> tuple[list[CorrectedSweep], list[ZeroError | None], float]:
    """Give every sweep of a branch a noise floor: the sweeps, their zeros and the usual floor [A].

    The meter is the same at every temperature. So a sweep that never gets down into the noise
    takes the floor of those that do, or else the other branch's, `otherwise`. One that is still
    without any takes `spare`. Zeros that grow tenfold with temperature are the diode's, and are
    dropped.
    """
    seen = [seen_noise(sweep, zero.current if zero else 0.0) for sweep, zero in branch]
    floors = [sweep.noise_floor for sweep, _ in branch]
    true = [0 < floor <= NOISE_TOLERANCE * noise for floor, noise in zip(floors, seen, strict=True)]
    usual = float(np.median(np.compress(true, floors))) if any(true) else otherwise
    sweeps, zeros = [], []
    for (sweep, zero), floor, noise, is_true in zip(branch, floors, seen, true, strict=True):
        if usual and not is_true:
            # The other branch may have been measured on a coarser range.
            floor = max(usual, noise) if any(true) else min(floor, max(usual, noise))
        floor = floor or usual or spare
        sweeps.append(replace(sweep, noise_floor=floor))
        zeros.append(zero and ZeroError(zero.current, math.hypot(zero.error, floor)))
    if known := [zero for zero in zeros if zero]:
        cold, hot = known[0], known[-1]
        if abs(hot.current) > LARGEST_ZERO_GROWTH * max(abs(cold.current), cold.error, hot.error):
            return sweeps, [None] * len(zeros), usual
    return sweeps, zeros, usual
