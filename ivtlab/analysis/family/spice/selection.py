"""Choose the simplest circuit that follows a family, and find how well it does."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.curve.cleaning import FLOOR_MARGIN
from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.spice.circuit import Circuit
from ivtlab.analysis.family.spice.circuit_fit import (
    first_guess,
    flatten,
    refine,
    with_part,
    without_part,
)
from ivtlab.analysis.family.spice.reverse import WORTHWHILE, ReverseLaw, fit_reverse
from ivtlab.analysis.family.spice.validity import (
    LEAST_POINTS,
    USEFUL,
    RelativeErrors,
    Validity,
    breakdown_validity,
    current_errors,
)
from ivtlab.analysis.family.sweeps.branches import split_family
from ivtlab.analysis.family.sweeps.points import (
    PRECISE_MARGIN,
    Points,
    above_noise,
    require_dark,
    sample,
)
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep, leakage_part, temperature_groups
from ivtlab.core.curve import Curve, Floats
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError

GOOD = 0.05
"""A circuit whose errors stay within this needs no more parts."""

TOP = 20.0
"""Within this factor of the largest current a card may err more: no Rs is quite ohmic."""
GOOD_AT_TOP = 0.3
"""The error that a card is allowed there."""
WEIGHT_AT_TOP = 0.1
"""The weight of those points, so that they do not spoil the fit below them."""

GOOD_IN_REVERSE = 0.1
"""A circuit that follows the leakage this well needs no law of its own for it."""

LEAST_CURRENT = 1e-9
"""Below this [A] a simulator's default GMIN and ABSTOL take over."""

SAMPLE = (16, 50)
"""The most sweeps, and points of a sweep, that a circuit is fitted to."""

EXTRAS = ("drift", "shunt", "second", "contact")


@dataclass(frozen=True)
class SpiceModel:
    """A circuit fitted to a family of curves, and the ranges over which it follows them."""

    circuit: Circuit
    reverse_law: ReverseLaw | None
    """What takes the circuit's place in reverse bias, if the circuit does not follow that."""
    forward: Validity
    all_forward: Validity | None
    """Over all currents, if `forward` is only the part of them in which the error is small."""
    reverse: Validity | None
    """Of the leakage; None without reverse currents that are large enough to judge."""
    breakdown: Validity | None
    """Its errors are those of the voltage."""
    zero_error: float
    """The largest that was subtracted, if it is well above the noise; otherwise 0 [A]."""
    left_out: tuple[float, ...]
    """Measured temperatures [K] that the circuit could not follow along with the rest."""
    voltage_sign: float
    """That of forward bias in the measurement."""


@dataclass(frozen=True)
class _PointChooser:
    """Decides which points a circuit is fitted to."""

    least_current: float

    def usable(self, sweeps: Iterable[CorrectedSweep]) -> list[CorrectedSweep]:
        def enough(sweep: CorrectedSweep) -> bool:
            currents = np.abs(sweep.current[above_noise(sweep, PRECISE_MARGIN)])
            return int(np.sum(currents >= self.least_current)) >= LEAST_POINTS

        return list(filter(enough, sweeps))

    def sample(self, sweeps: Sequence[CorrectedSweep]) -> Points:
        points = sample(sweeps, *SAMPLE, PRECISE_MARGIN)
        kept = points.resolved & (np.abs(points.current) >= self.least_current)
        return replace(points, weight=kept.astype(float)).rows(np.any(kept, axis=1))


def fit_spice(curves: Sequence[Curve], device: Device) -> SpiceModel:
    """Fit a card if one is good enough, and otherwise a circuit with the parts that are needed."""
    family = split_family(curves)
    if family.reverse and not family.forward:
        raise FitError(
            FamilyCode.SPICE_NO_FORWARD_CURVE(
                "A SPICE model needs a forward curve, and these are all reverse sweeps. The "
                "reverse-log surface describes their leakage."
            )
        )
    require_dark(family.forward, "A SPICE model")
    largest = max((sweep.current.max(initial=0.0) for sweep in family.forward), default=0.0)
    chooser = _PointChooser(min(LEAST_CURRENT, 1e-3 * largest))
    measured = chooser.usable(family.forward)
    if not measured:
        raise FitError(
            FamilyCode.SPICE_NO_FORWARD_CURVE(
                f"A SPICE model needs a forward curve with a temperature and {LEAST_POINTS} points "
                "well above the noise, and there is none."
            )
        )
    circuit, sweeps = _widest_useful(measured, chooser, device)
    sweeps = _computable(circuit, sweeps)
    cold, hot = sweeps[0].temperature, sweeps[-1].temperature
    left_out = [sweep.temperature for sweep in measured if not cold <= sweep.temperature <= hot]
    # A reverse sweep is seldom at exactly the temperature of its forward sweep.
    reverse = [sweep for sweep in family.reverse if cold - 1 <= sweep.temperature <= hot + 1]
    if leaking := chooser.usable(map(leakage_part, reverse)):
        circuit = _with_leak(circuit, chooser.sample(sweeps), chooser.sample(leaking), device)
    law, leakage = _reverse_law(circuit, reverse, chooser.least_current)
    zeros = [
        abs(sweep.zero)
        for sweep in (*sweeps, *reverse)
        if abs(sweep.zero) > FLOOR_MARGIN * sweep.noise_floor
    ]
    return SpiceModel(
        circuit,
        law,
        *_forward_validity(current_errors(circuit.current, sweeps, chooser.least_current)),
        leakage,
        breakdown_validity(law, reverse) if law else None,
        max(zeros, default=0.0),
        tuple(left_out),
        family.voltage_sign,
    )


def _forward_validity(errors: RelativeErrors) -> tuple[Validity, Validity | None]:
    """Choose the range of currents to call valid and, if it is only a part, give the whole too."""
    if (whole := errors.within()) is None:
        raise FitError(
            FamilyCode.SPICE_NO_FORWARD_CURVE(
                "A SPICE model cannot be checked: the noise of one curve hides all the others."
            )
        )
    part = errors.within(high=whole.current_range[1] / TOP)
    if not part or whole.worst_error <= max(GOOD, 2 * part.worst_error):
        part = None
    if (part or whole).worst_error > USEFUL:
        part = errors.widest_valid()
    return (part, whole) if part else (whole, None)


def _reverse_law(
    circuit: Circuit, sweeps: Sequence[CorrectedSweep], least_current: float
) -> tuple[ReverseLaw | None, Validity | None]:
    """A law for the reverse current unless the circuit will do, and how the leakage is followed.

    A card works in any simulator, so it is not given up for currents below `least_current` [A].
    """
    leaking = list(map(leakage_part, sweeps))
    # The sweeps break down at different voltages, and a claim must hold for all of them.
    cuts = [part for part, sweep in zip(leaking, sweeps, strict=True) if part is not sweep]
    reach = max((part.voltage.min(initial=0.0) for part in cuts), default=-np.inf)
    leaking = [
        replace(part, voltage=part.voltage[kept], current=part.current[kept])
        for part in leaking
        for kept in [part.voltage >= reach]
    ]
    own = current_errors(circuit.current, leaking, least_current * circuit.is_card).within()
    enough = USEFUL if circuit.is_card else GOOD_IN_REVERSE
    if not cuts and (own is None or own.worst_error <= enough):
        return None, own
    if (law := fit_reverse(sweeps, circuit.junctions[0].energy)) is None:
        return None, own
    followed = current_errors(law.current, leaking, 0.0).within()
    if not cuts and own and followed and own.worst_error <= followed.worst_error:
        return None, own
    return law, followed


def _widest_useful(
    sweeps: list[CorrectedSweep], chooser: _PointChooser, device: Device
) -> tuple[Circuit, list[CorrectedSweep]]:
    """Give up the coldest curves, where diodes stop being thermionic, if that saves the rest."""
    sweeps = _computable(first_guess(chooser.sample(sweeps), device), sweeps)
    groups = temperature_groups(np.array([sweep.temperature for sweep in sweeps]))
    count = int(groups[-1]) + 1
    attempts = []
    for dropped in sorted({count * eighths // 8 for eighths in range(5)}):
        kept = sweeps[int(np.searchsorted(groups, dropped)) :]
        points = chooser.sample(kept)
        attempts.append((_simplest(points, device), kept))
        if _score(attempts[-1][0], points) <= USEFUL:
            return attempts[-1]
        if count < 4:
            break
    return attempts[0]


def _computable(circuit: Circuit, sweeps: list[CorrectedSweep]) -> list[CorrectedSweep]:
    kept = [sweep for sweep in sweeps if circuit.is_computable(sweep.temperature)]
    if not kept:
        raise FitError(
            FamilyCode.SPICE_SATURATION_TOO_SMALL(
                f"At {sweeps[-1].temperature:g} K the saturation current is under 1e-260 A, too "
                "small for SPICE's arithmetic: include warmer curves."
            )
        )
    return kept


def _simplest(points: Points, device: Device) -> Circuit:
    guess = first_guess(points, device)
    card = refine(guess, device, points)
    is_writable = card.nominal_temperature() is not None
    if is_writable and _score(card, points) <= GOOD:
        return card

    top = points.current > points.current[points.resolved].max() / TOP
    below = replace(points, weight=points.weight * ~top)
    if below.resolved.sum() > points.resolved.sum() / 3:
        faint_top = replace(points, weight=points.weight * np.where(top, WEIGHT_AT_TOP, 1))
        eased = refine(card, device, faint_top)
        is_good = _score(eased, below) <= GOOD and _score(eased, points) <= GOOD_AT_TOP
        if is_good and eased.nominal_temperature() is not None:
            return eased

    subcircuit = _subcircuit(replace(guess, is_card=False), points, device)
    if is_writable and _score(card, points) <= WORTHWHILE * _score(subcircuit, points):
        return card
    return subcircuit


def _subcircuit(guess: Circuit, points: Points, device: Device) -> Circuit:
    """Try the parts singly; failing that, take all and remove those that do not earn a place.

    Adding them one by one would stall where two are missing, since neither helps much alone.
    """
    plain = refine(guess, device, points)
    if _score(plain, points) <= GOOD:
        return plain
    singles = [refine(with_part(guess, part, points), device, points) for part in EXTRAS]
    single = min(singles, key=lambda circuit: _score(circuit, points))
    if _score(single, points) <= GOOD:
        return single
    # A shunt and a second diode compete for the low-bias current, so they also start together.
    pair = refine(with_part(with_part(guess, "shunt", points), "second", points), device, points)
    circuit = min(single, pair, key=lambda circuit: _misfit(circuit, points))
    for part in ("shunt", "second", "drift", "contact"):
        if not circuit.has(part) and _score(circuit, points) > GOOD:
            richer = refine(with_part(circuit, part, points), device, points)
            circuit = min(circuit, richer, key=lambda circuit: _misfit(circuit, points))
    enough = max(GOOD, WORTHWHILE * _score(circuit, points))
    # Parts half imitate each other, so the one that is missed least goes first.
    spare = [part for part in EXTRAS if circuit.has(part)]
    while spare:
        simpler = {part: refine(without_part(circuit, part), device, points) for part in spare}
        scores = {part: _score(each, points) for part, each in simpler.items()}
        spare = sorted((part for part in spare if scores[part] <= enough), key=scores.__getitem__)
        circuit = simpler[spare.pop(0)] if spare else circuit
    return single if _score(single, points) <= enough else circuit


def _with_leak(circuit: Circuit, forward: Points, reverse: Points, device: Device) -> Circuit:
    """Fit a shunt to both branches, and keep it if it explains the reverse current."""
    if _score(circuit, reverse) <= (GOOD if circuit.has("shunt") else 2 * USEFUL):
        return circuit
    start = circuit if circuit.has("shunt") else with_part(circuit, "shunt", reverse)
    shunted = refine(start, device, forward, reverse)
    spares_forward = _score(shunted, forward) <= max(GOOD, 1.1 * _score(circuit, forward))
    return shunted if spares_forward and _score(shunted, reverse) <= GOOD else circuit


def _errors(circuit: Circuit, points: Points) -> Floats:
    voltage, current, kelvin, _ = flatten(points)
    return np.abs(circuit.current(voltage, kelvin) / current - 1)


def _score(circuit: Circuit, points: Points) -> float:
    """A circuit's worst relative error, but for the odd glitch."""
    return float(np.quantile(_errors(circuit, points), 0.995))


def _misfit(circuit: Circuit, points: Points) -> float:
    return float(np.mean(np.log1p(_errors(circuit, points)) ** 2))
