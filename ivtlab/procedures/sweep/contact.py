"""Judge from raw sweeps whether the sample is connected, and still the diode that it was.

Nothing here fits a curve, so it works without the live analysis and on any sample. What a
healthy sample may do between two temperatures is bounded by thermal activation: a current
I = I₀·exp(−E/kT) that is I₁ at T₁ is I₀·(I₁/I₀)^(T₁/T₂) at T₂, whatever E is. The largest
plausible I₀ gives the steepest change, so freeze-out is never taken for an open contact.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Branch, Floats, PointFlag
from ivtlab.core.units import format_quantity
from ivtlab.storage.records import Point

NOISE_FLOOR = 2e-10
"""Smaller currents may be the instrument's or the cables' [A]."""
RANGE_NOISE = 1e-4
"""And so may this share of the range that they were read in."""
STRAY = 1e-5
"""Surface leakage may come and go up to this current [A]."""
STEEP = 40.0
"""A junction's current grows by more than this over a fourfold voltage; leakage does not."""
EMISSION_PREFACTOR = 1e7
"""S·A*·T² of a square centimetre at room temperature [A]."""
CONDUCTION_PREFACTOR = 1e4
"""Through a thin wafer with all its dopants ionised [A]."""
LARGEST_IDEALITY = 3.0
"""For the least that a higher voltage lowers the barrier by."""
OPEN_FACTOR = 100.0
"""A current this many times below the least that a healthy sample could give is an open contact."""
SHORT_FACTOR = 20.0
"""A current this many times above the most that a healthy sample could give is a short."""
SHORT_RESISTANCE = 20.0
"""A linear sample below this is taken for the leads alone [Ω]."""
OPEN_RESISTANCE = 1e8
"""A linear sample above this is taken for insulation [Ω]."""
LINEAR = 0.2
"""The share by which I/V may vary along a resistor's curve."""
CHANGE = 0.1
"""The share by which an unharmed diode's current may differ on a return to a temperature."""
THERMOMETER = 0.3
"""How far the sample's temperature may differ between two equal readings [K]."""

Kind = Literal["open", "short", "resistor", "reversed"]


@dataclass(frozen=True)
class ContactFinding:
    kind: Kind
    evidence: str


@dataclass(frozen=True)
class RawSweep:
    """A sweep's readings in order, signed so that its voltages are positive [V, A, K]."""

    branch: Branch
    temperature: float
    """NaN if it is not known."""
    asked: Floats
    voltage: Floats
    current: Floats
    floor: Floats
    """The current that each reading must pass to be the sample's."""
    turn: int
    """The index of the point farthest out."""
    limited: bool
    """Whether that point is at compliance."""

    @classmethod
    def of(cls, branch: Branch, temperature: float | None, points: Sequence[Point]) -> Self | None:
        """Make one from a curve's points; None if fewer than two have readings."""
        rows = [
            (x.set_voltage, x.voltage, x.current, x.flags, x.current_range or 0) for x in points
        ]
        table = np.array(rows, dtype=float).reshape(-1, 5)
        asked, voltage, current, flags, ranges = table[np.isfinite(table).all(axis=1)].T
        if len(asked) < 2 or not asked.any():
            return None
        turn = int(np.argmax(np.abs(asked)))
        sign, limited = np.sign(asked[turn]), bool(int(flags[turn]) & PointFlag.COMPLIANCE)
        floor = np.maximum(NOISE_FLOOR, RANGE_NOISE * ranges)
        signed = (sign * asked, sign * voltage, sign * current)
        return cls(branch, temperature or math.nan, *signed, floor, turn, limited)

    @property
    def end(self) -> float:
        return float(self.voltage[self.turn])

    @property
    def top(self) -> float:
        return float(self.current[self.turn])

    def current_at(self, voltage: float) -> float:
        """The current [A] at a voltage on the way out. Between points, it errs on the high side."""
        outwards = slice(self.turn + 1)
        voltages = np.maximum.accumulate(self.voltage[outwards])
        return float(np.interp(voltage, voltages, self.current[outwards]))

    @property
    def lasting(self) -> Floats:
        """The currents on the way out [A], with 0 for those that light or leakage could explain."""
        outwards = slice(self.turn + 1)
        # Light adds a current that is there at 0 V too, unless it has gone since.
        own = self.current[outwards] - max(self.current[0], 0.0)
        voltages = np.maximum.accumulate(self.voltage[outwards])
        inner = np.interp(voltages / 4, voltages, self.current[outwards]) - self.current[0]
        return np.where((own > STRAY) | (own > STEEP * np.maximum(inner, 0.0)), own, 0.0)

    @property
    def scatter(self) -> float:
        """The noise between readings [A]. A steep curve adds its own bends to it."""
        bends = np.abs(np.diff(self.current[: self.turn + 1], 2))
        return float(np.median(bends)) if len(bends) >= 4 else 0.0

    @property
    def conducts(self) -> bool:
        """Whether the current at its end stands out of the noise."""
        noise = max(self.floor[self.turn], 4 * self.scatter if self.turn >= 7 else 0.0)
        return self.limited or abs(self.top - self.current[0]) > noise

    @property
    def curvature(self) -> float | None:
        """I/V at its end over I/V at a quarter of that voltage: 1 for a resistor."""
        if self.turn < 2:
            return None
        at = min(
            max(int(np.searchsorted(self.voltage[: self.turn], self.end / 4)), 1), self.turn - 1
        )
        inner = (self.current[at] - self.current[0]) * self.end
        outer = (self.top - self.current[0]) * self.voltage[at]
        return float(outer / inner) if inner > 0 else math.inf

    @property
    def linear(self) -> bool:
        return self.curvature is None or abs(self.curvature - 1) < LINEAR

    def describe_end(self) -> str:
        return f"{format_quantity(abs(self.top), 'A')} at {format_quantity(abs(self.end), 'V')}"


def first_look(forward: RawSweep, reverse: RawSweep | None) -> ContactFinding | None:
    """What a sample is, if it is not a diode the right way round."""
    if reverse and reverse.conducts and not reverse.linear:
        voltage = min(forward.end, reverse.end)
        against, along = (x.current_at(voltage) - x.current[0] for x in (reverse, forward))
        if against > 10 * max(along, NOISE_FLOOR):
            return ContactFinding("reversed", f"it conducts in reverse, {reverse.describe_end()}")
    if not forward.conducts:
        return ContactFinding("open", f"no current flows up to {format_quantity(forward.end, 'V')}")
    resistance = abs(forward.end / forward.top) if forward.top else math.inf
    if forward.linear and forward.limited and resistance < SHORT_RESISTANCE:
        # One long step into compliance shows no shape, but a diode would need more voltage.
        if forward.curvature is not None or forward.end < 0.1:
            return ContactFinding("short", f"it takes {forward.describe_end()}")
    elif forward.linear and forward.curvature is not None:
        kind: Kind = "open" if resistance > OPEN_RESISTANCE else "resistor"
        return ContactFinding(
            kind, f"its curve is a straight line of {format_quantity(resistance, 'Ω')}"
        )
    elif (forward.curvature or 1) < 1 - LINEAR:
        return ContactFinding(
            "reversed", f"its forward current levels off, {forward.describe_end()}"
        )
    return None


def _activated(current: float, prefactor: float, warm: float, cold: float) -> float:
    """The steepest that a current [A] can change from one temperature to another [K]."""
    return prefactor * min(current / prefactor, 1.0) ** (warm / cold)


def _least_current(earlier: RawSweep, sweep: RawSweep) -> float:
    """What `sweep` would at least carry at its end, if the sample were as in `earlier` [A]."""
    before, now = earlier.temperature, min(sweep.temperature, earlier.temperature)
    asked = float(sweep.asked[sweep.turn])
    if not earlier.conducts or asked < earlier.end * 0.99:
        return 0.0
    if sweep.branch == "reverse":
        # Halfway, since the end may be a breakdown that moves with the temperature.
        leakage = earlier.current_at(earlier.end / 2) - earlier.current[0]
        return _activated(max(leakage, 0.0) * (earlier.turn > 3), EMISSION_PREFACTOR, before, now)
    top = earlier.top if earlier.limited else float(earlier.lasting[-1])
    if top <= 0:
        return 0.0
    gain = math.exp(min((asked - earlier.end) / (LARGEST_IDEALITY * BOLTZMANN * before), 50.0))
    return min(
        top,
        _activated(top * gain, EMISSION_PREFACTOR, before, now),
        _activated(top, CONDUCTION_PREFACTOR if gain > 2 else EMISSION_PREFACTOR, before, now),
    )


def _collapse(sweep: RawSweep) -> str | None:
    """A current that has all but vanished at a voltage where it flowed a moment ago."""
    outwards = slice(sweep.turn + 1)
    # Pickup swings both ways, and a transient from the last sweep is there from the start.
    spurious = max(abs(sweep.current[0]), -sweep.current[outwards].min())
    least = np.maximum(OPEN_FACTOR * sweep.floor, 10 * spurious)
    # What vanishes in a reverse sweep is only a suspicion, so leakage need not be ruled out.
    own = sweep.lasting if sweep.branch == "forward" else sweep.current[outwards]
    reached = np.maximum.accumulate(np.where(own > least[outwards], own, 0.0))
    expected = np.interp(sweep.asked, sweep.asked[outwards], reached)
    # On the way back a charged sample gives current, so only a vanishing one counts.
    lost = np.abs(sweep.current) * OPEN_FACTOR < expected
    if lost[sweep.turn] or np.sum(lost) >= 2:
        at = int(np.argmax(lost))
        before = format_quantity(expected[at], "A")
        return f"the current fell from {before} to almost nothing at {sweep.asked[at]:.3g} V"
    return None


def sudden_fault(sweep: RawSweep, earlier: Sequence[RawSweep]) -> ContactFinding | None:
    """An open or a short that the sound `earlier` sweeps of this branch cannot explain.

    In a reverse sweep it is only a suspicion, which a forward sweep must confirm.
    """
    if evidence := _collapse(sweep):
        return ContactFinding("open", evidence)
    known = [each for each in earlier if each.temperature > 0]
    if not known:
        return None
    # The newest of the nearest.
    nearest = min(reversed(known), key=lambda x: abs(1 / x.temperature - 1 / sweep.temperature))
    if not sweep.limited:
        witness = max([nearest, *known[:1]], key=lambda each: _least_current(each, sweep))
        least, floor = _least_current(witness, sweep), sweep.floor[sweep.turn]
        would_show = least > max(10 * floor, 4 * sweep.scatter)
        # Light pulls the whole curve down.
        rise = sweep.top - min(sweep.current[: sweep.turn + 1].min(), 0.0)
        if would_show and (rise * OPEN_FACTOR < least or not sweep.conducts):
            before = f"{witness.describe_end()} at {witness.temperature:.4g} K"
            return ContactFinding("open", f"it takes {sweep.describe_end()}, after {before}")
        return None
    fell = sweep.turn > 1 and sweep.end < sweep.voltage[sweep.turn - 1] / 2
    if (fell or sweep.linear) and sweep.end < nearest.end / 2:
        usual = max(nearest.current_at(sweep.end), nearest.floor[0])
        ratio = nearest.temperature / sweep.temperature
        # A metal conducts better when cold.
        most = max(_activated(usual, EMISSION_PREFACTOR, ratio, 1.0), usual * ratio**2)
        if sweep.top > SHORT_FACTOR * most:
            before = f"{nearest.describe_end()} at {nearest.temperature:.4g} K"
            return ContactFinding("short", f"it takes {sweep.describe_end()}, after {before}")
    return None


def change(first: RawSweep, again: RawSweep) -> float | None:
    """The factor by which the current has changed at one temperature, if it clearly has."""

    def usable(sweep: RawSweep) -> tuple[Floats, Floats]:
        count = sweep.turn + (not sweep.limited)
        clear = (
            sweep.current[:count]
            > np.maximum(100 * sweep.floor, 10 * abs(sweep.current[0]))[:count]
        )
        return sweep.asked[:count][clear], np.log(sweep.current[:count][clear])

    (voltages, before), (others, after) = usable(first), usable(again)
    if not (len(voltages) and len(others)):
        return None
    shared = (voltages >= others[0]) & (voltages <= others[-1])
    if not shared.any():
        return None
    before = before[shared]
    shifts = np.interp(voltages[shared], others, after) - before
    kelvins = abs(first.temperature - again.temperature) + THERMOMETER
    allowed = CHANGE + (math.log(EMISSION_PREFACTOR) - before) * kelvins / first.temperature
    changed = shifts[np.abs(shifts) > allowed]
    if len(changed) < len(shifts) / 4:
        return None
    return math.exp(changed[np.argmax(np.abs(changed))])
