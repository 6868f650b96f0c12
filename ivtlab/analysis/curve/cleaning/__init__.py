"""Prepare measured points for a fit: find the polarity, offset and noise, and drop bad readings."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ivtlab.analysis.curve.cleaning.compliance import compliance_start
from ivtlab.analysis.curve.cleaning.glitches import (
    correct_range_steps,
    find_glitches,
    find_jump,
    find_spikes,
)
from ivtlab.analysis.curve.cleaning.light import find_photocurrent
from ivtlab.analysis.curve.cleaning.loops import forward_legs, hysteresis
from ivtlab.analysis.curve.cleaning.low_bias import Baseline, find_baseline
from ivtlab.analysis.curve.cleaning.polarity import find_signs
from ivtlab.analysis.curve.cleaning.voltage_offset import LARGEST_QUIET_OFFSET, find_intercepts
from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.kernel import kernel
from ivtlab.core.curve import LARGEST_READING, Branch, Curve, Floats, Integers
from ivtlab.core.errors import FitError
from ivtlab.core.messages import Message
from ivtlab.core.units import counted, format_quantity

FLOOR_MARGIN = 10.0
"""A current counts as measured from this many times the noise floor, where ln I is good to 0.1."""
FEWEST_POINTS = 3
"""As many as a diode has parameters."""
_HYSTERESIS_MARGIN = 50.0
"""Legs are compared above this many times the floor, where noise is under the gap that counts."""
_STEP_MARGIN = 100.0
"""Steps are sought above this many times the floor, where noise is under the step that counts."""
ZERO_BIAS = 1e-3
"""A source that is set to 0 V reads back within this [V]."""


class CleanCurve(NamedTuple):
    """Every usable point by rising voltage, turned so that forward V and I are positive.

    Reverse-biased points and those in the noise floor are kept: the fit range leaves them out.
    """

    voltage: Floats
    current: Floats
    positions: Integers
    """Where each point stands in the measured curve."""
    voltage_sign: float
    current_sign: float
    offset: float
    """The meter's offset that was subtracted [A], in the sign of the measurement."""
    noise_floor: float
    """Standard deviation of the current where the diode passes none [A]; 0 if not seen."""
    photocurrent: float
    """About the short-circuit current [A]; 0 for a dark curve."""
    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()
    voltage_offset: float = 0.0
    """The error of the voltage's zero that was subtracted [V], in the sign of the measurement."""
    zero_doubt: float = 0.0
    """How far the voltage's zero is in doubt [V], where an offset could be of either meter."""
    baseline: Baseline = Baseline()
    """The fit behind the offset and the floor, in the forward sign. A family pools these."""

    @property
    def measured_voltage(self) -> Floats:
        """The voltages as they were recorded [V]."""
        voltage = self.voltage_sign * self.voltage
        # Rounding undoes the last digit's error, which could put a point outside a fit range.
        return np.round(voltage + self.voltage_offset, 12) if self.voltage_offset else voltage

    @property
    def lit(self) -> bool:
        return self.photocurrent > 0


class PreparedCurve(Curve):
    """A curve that keeps its cleaned copy, so that all its fits and its family share one.

    A changed copy of it, as `dataclasses.replace` makes, is cleaned anew.
    """

    @cached_property
    def cleaned(self) -> CleanCurve | None:
        """The result of `clean`; None if the curve has too few points."""
        try:
            return _clean(self)
        except FitError:
            return None


def prepared(curve: Curve, branch: Branch | None = None) -> PreparedCurve:
    """The curve as one that is cleaned at most once, and with `branch` if it has none yet."""
    if isinstance(curve, PreparedCurve) and (curve.branch or not branch):
        return curve
    # The points are read-only and cleaning ignores the branch, so the copy shares both.
    copy = object.__new__(PreparedCurve)
    vars(copy).update(vars(curve), branch=curve.branch or branch)
    return copy


def clean(curve: Curve) -> CleanCurve:
    """A cleaned copy of the curve, with a message for each thing that was found or done."""
    return (curve.cleaned if isinstance(curve, PreparedCurve) else None) or _clean(curve)


def _clean(curve: Curve) -> CleanCurve:
    positions, in_order = _usable_points(curve.voltage, curve.current, curve.flags)
    if len(positions) < FEWEST_POINTS:
        raise FitError(
            FitCode.TOO_FEW_POINTS(
                f"A fit needs {FEWEST_POINTS} usable points, and the curve has {len(positions)}."
            )
        )
    notes = []
    if left_out := len(curve.voltage) - len(positions):
        notes.append(
            FitCode.FLAGGED_POINTS(
                f"Left out {counted(left_out, 'point')} flagged or without a reading."
            )
        )
    if in_order:
        return _clean_sorted(curve, positions, notes)

    cleaned = _clean_sorted(curve, _by_voltage(curve, positions), notes)
    voltage = cleaned.voltage_sign * curve.voltage[positions]
    legs = forward_legs(voltage)
    if len(legs) < 2:
        return cleaned
    # The first leg alone shows the true floor: between legs that differ, the gap looks like noise.
    notes.append(FitCode.FIRST_LEG_ONLY(f"The sweep has {len(legs)} legs; only the first is used."))
    first = _clean_sorted(curve, _by_voltage(curve, positions[legs[0]]), notes)
    least = max(_HYSTERESIS_MARGIN * first.noise_floor, first.photocurrent)
    current = cleaned.current_sign * (curve.current[positions] - first.offset)
    if gap := hysteresis(voltage, current, legs, least):
        warning = FitCode.HYSTERESIS(
            f"Hysteresis: the legs of the sweep differ by {gap:.0%} in current. Traps, "
            "self-heating or a drifting temperature can cause that."
        )
        return first._replace(warnings=(warning, *first.warnings))
    note = FitCode.LEGS_AGREE(f"The sweep has {len(legs)} legs, which agree; all are used.")
    return cleaned._replace(notes=(note, *cleaned.notes))


def _by_voltage(curve: Curve, positions: Integers) -> Integers:
    return positions[np.argsort(curve.voltage[positions], kind="stable")]


def _clean_sorted(curve: Curve, positions: Integers, earlier: list[Message]) -> CleanCurve:
    """Apply each rule in turn to the points at `positions`, which are by rising voltage."""
    notes = earlier.copy()
    voltage, current = curve.voltage[positions], curve.current[positions]

    spikes = np.zeros(len(voltage), bool)
    if outliers := find_spikes(voltage, current, spikes):
        voltage, current, positions = voltage[~spikes], current[~spikes], positions[~spikes]

    voltage_sign, current_sign = find_signs(voltage, current)
    if voltage_sign < 0:
        voltage, current, positions = -voltage[::-1], current[::-1].copy(), positions[::-1]
        notes.append(FitCode.NEGATIVE_FORWARD("Forward bias is at negative voltage."))
    if current_sign < 0:
        current = -current

    # A jump is sought in these: readings that have dropped look like a plateau.
    swept = voltage, current
    stop = compliance_start(voltage, current)
    if limited := len(voltage) - stop:
        voltage, current, positions = voltage[:stop], current[:stop], positions[:stop]

    zero = min(int(voltage.searchsorted(-ZERO_BIAS)), stop - 1)
    baseline, shift, doubt = Baseline(), 0.0, 0.0
    if photocurrent := find_photocurrent(voltage, current, zero):
        amount = format_quantity(photocurrent, "A")
        notes.append(FitCode.ILLUMINATED(f"The sample is illuminated: {amount} at zero bias."))
    else:
        baseline = find_baseline(voltage, current, zero)
        if intercepts := find_intercepts(voltage, current, zero):
            doubt = abs(intercepts.voltage)
            if abs(intercepts.current) > LARGEST_QUIET_OFFSET:
                shift, baseline = intercepts.voltage, Baseline(noise=baseline.noise)
            elif not baseline.offset:
                baseline = Baseline(intercepts.current, 0.0, baseline.noise)
    offset, floor = baseline.offset, baseline.noise_floor
    if shift:
        voltage = voltage - shift
        notes.append(
            FitCode.VOLTAGE_OFFSET(
                f"The current is zero at {format_quantity(voltage_sign * shift, 'V', 2)}, not at "
                "0 V. That was taken as an error of the voltage's zero, and subtracted."
            )
        )
    warnings = () if photocurrent else _jump(*swept, zero, offset, floor, voltage_sign)
    if offset:
        current -= offset
        amount = format_quantity(current_sign * offset, "A", 2)
        notes.append(
            FitCode.CURRENT_OFFSET(
                f"Subtracted {amount}, the current at zero bias: the meter's offset, or faint "
                "light."
            )
        )
    if floor:
        notes.append(FitCode.NOISE_FLOOR(f"The noise floor is {format_quantity(floor, 'A', 2)}."))
    if limited:
        notes.append(
            FitCode.COMPLIANCE(f"Left out {counted(limited, 'point')} on a compliance plateau.")
        )

    # Glitches are sought in ln I, so a lit curve is first lifted clear of zero.
    positive = current + 2.0 * photocurrent if photocurrent else current
    glitches = np.zeros(len(voltage), bool)
    if found := find_glitches(voltage, positive, zero, FLOOR_MARGIN * floor, glitches):
        voltage, current, positions = voltage[~glitches], current[~glitches], positions[~glitches]
    if outliers := outliers + found:
        notes.append(
            FitCode.OUTLIERS(
                f"Left out {counted(outliers, 'point')} off the curve, as at a change of the "
                "meter's range."
            )
        )

    if not photocurrent and correct_range_steps(voltage, current, _STEP_MARGIN * floor):
        notes.append(
            FitCode.RANGE_STEP(
                "The current has a step, as at a change of the meter's range. The part below the "
                "step was scaled to meet the rest."
            )
        )
    return CleanCurve(
        voltage,
        current,
        positions,
        voltage_sign,
        current_sign,
        offset=current_sign * offset,
        noise_floor=floor,
        photocurrent=photocurrent,
        notes=tuple(notes),
        warnings=warnings,
        voltage_offset=voltage_sign * shift,
        zero_doubt=doubt,
        baseline=baseline,
    )


def _jump(
    voltage: Floats, current: Floats, zero: int, offset: float, floor: float, voltage_sign: float
) -> tuple[Message, ...]:
    """A warning if the forward current jumps by decades."""
    point, decades = find_jump(voltage, current, zero, offset, floor)
    if not decades:
        return ()
    where = format_quantity(voltage_sign * float(voltage[point]), "V", 3)
    warning = FitCode.CURRENT_JUMP(
        f"The current jumps {'up' if decades > 0 else 'down'} by {abs(decades):.1f} decades after "
        f"{where}. A loose contact, damage to the diode or a change of unit can cause that."
    )
    return (warning,)


@kernel
def _usable_points(voltage: Floats, current: Floats, flags: Integers) -> tuple[Integers, bool]:
    """Positions of the unflagged readings, and whether the voltage only rises along them."""
    positions = np.empty(len(voltage), np.int64)
    count, in_order = 0, True
    for point in range(len(voltage)):
        read = abs(voltage[point]) < LARGEST_READING and abs(current[point]) < LARGEST_READING
        if read and flags[point] == 0:
            if count and voltage[point] < voltage[positions[count - 1]]:
                in_order = False
            positions[count] = point
            count += 1
    return positions[:count], in_order
