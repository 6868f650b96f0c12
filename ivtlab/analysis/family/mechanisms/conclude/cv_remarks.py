"""What the conclusion says of a diode's C–V sweeps."""

import math
from collections.abc import Iterator

from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude.interval import COVERAGE
from ivtlab.analysis.family.mechanisms.laws.rival import doping_figure
from ivtlab.analysis.family.mechanisms.result import Interval, SecondOpinion
from ivtlab.core.device import Device
from ivtlab.core.formatting import printable
from ivtlab.core.messages import Message

OTHER_DOPING = 2.0
"""A wafer's stated doping is seldom off by a larger factor."""


def compared(opinion: SecondOpinion, lowering: float, temperature: float | None) -> Message:
    """Whether the barriers agree at a temperature [K], with a `lowering` [eV] taken off C–V's."""
    measured, seen, own = opinion.barrier_height, opinion.as_compared, opinion.iv_barrier_height
    assert measured and seen
    where = f"at {opinion.temperature:.0f} K"
    steps = [f"at {temperature:.0f} K"] if f"at {temperature:.0f} K" != where else []
    if millivolts := round(1e3 * lowering):
        steps.append(f"less {millivolts} meV for the image force")
    text = f"Its own barrier is {seen}."
    if steps:
        text = (
            f"Its own barrier is {measured.value:.3f} eV {where}, or {seen} {' and '.join(steps)}."
        )
    if opinion.agrees:
        alone = f", which alone give {own}" if own else ""
        return MechanismCode.CV_AGREES(f"C–V agrees with the curves{alone}. {text}")
    causes = "a layer that attenuates the current, or traps"
    if own is None or seen.value > own.value:
        causes = "stray capacitance, series resistance, a layer, or a very uneven barrier"
    sweep = f"The C–V sweep {printable(opinion.source)}" if opinion.source else "C–V"
    return MechanismCode.CV_DISAGREES(
        f"{sweep} disagrees with the curves, so neither its barrier nor its doping is used. {text} "
        f"Check that it is the same diode, and its area; otherwise suspect {causes}."
    )


def wider() -> Message:
    return MechanismCode.CV_DOPING(
        "With that doping the curves fit otherwise, so the interval has not narrowed."
    )


def others_agree() -> Message:
    return MechanismCode.CV_DISAGREES(
        "Other C–V sweeps of this run agree: leave out those that do not, to use them."
    )


def not_compared(opinion: SecondOpinion, fit: CVResult, device: Device) -> Iterator[Message]:
    """The barrier of C–V where the curves give none, or why C–V gives none."""
    if barrier := fit.barrier_height:
        reach = COVERAGE * (barrier.stderr or 0.0)
        measured = Interval(barrier.value, barrier.value - reach, barrier.value + reach)
        yield MechanismCode.CV_BARRIER_ALONE(
            f"C–V at {fit.temperature:.0f} K gives a barrier of {measured}, before the image "
            f"force takes {1e3 * fit.derived['image_force_lowering'].value:.0f} meV off it."
        )
    elif device.junction == "schottky" or not opinion.doping:
        what = "no barrier" if opinion.doping else "nothing that can be used"
        reasons = [each for each in fit.messages if each.severity != "note"] or fit.messages[-1:]
        yield MechanismCode.CV_NOT_USED(" ".join([f"C–V gives {what}.", *reasons[:2]]))


def doping(opinion: SecondOpinion, device: Device) -> Iterator[Message]:
    """The doping of C–V, and whether it or a stated one is used."""
    measured, stated = opinion.doping, device.doping_cm3
    if measured is None or not (stated or opinion.doping_used):
        return
    text = f"C–V gives a doping of {doping_figure({'doping': measured.value})}"
    if not stated:
        yield MechanismCode.CV_DOPING(f"{text}, which the analysis uses.")
        return
    text += f", and the stated {doping_figure({'doping': stated})} is used"
    chance = COVERAGE * (measured.stderr or 0.0) / measured.value
    if abs(math.log(measured.value / stated)) > max(math.log(OTHER_DOPING), chance):
        advice = "they disagree, so check the area, and that it is the same diode"
        yield MechanismCode.CV_DOPING_DIFFERS(f"{text}: {advice}.")
    else:
        yield MechanismCode.CV_DOPING(f"{text}.")
