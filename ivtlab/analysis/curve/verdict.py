"""Decide whether a fit's numbers can be taken as a diode's, and say why not.

Each check is a function of the `Evidence` that returns a message or None. To add one, write it,
give it a code in `codes`, and list it in `_CHECKS`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.methods.contract import Estimate
from ivtlab.analysis.curve.non_diodes import not_a_diode
from ivtlab.analysis.curve.outside import least_shunt, second_diode_ruled_out
from ivtlab.analysis.curve.quality import Quality
from ivtlab.analysis.curve.result import NO_BARRIER, Parameter
from ivtlab.analysis.model.parameters import (
    CONDUCTANCE,
    IDEALITY,
    IDEALITY_2,
    LOG_SATURATION_2,
    PARAMETERS,
    PHOTOCURRENT,
    SERIES,
)
from ivtlab.core.curve import Branch
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError
from ivtlab.core.messages import Message
from ivtlab.core.units import format_quantity

HIGHEST_IDEALITY = 2.2
"""Recombination gives n = 2 at most; a tenth more allows for errors of the temperature and fit."""
LOWEST_IDEALITY = 0.9
"""No diode gives n below 1; the same tenth is allowed."""
HIGHEST_TURN_ON = 4.5
"""Of one junction [V], above that of GaN. Beyond it lie breakdown and stacks of cells."""
_APPARENT_IDEALITY = 1.5
"""Above this, other currents rival thermionic emission, which the barrier's formula assumes."""
_LEAKAGE_IDEALITY = 2 * HIGHEST_IDEALITY
"""A second diode with twice the n of any junction mechanism only describes a leak."""
_TURN_ON_DECADES = 0.5
"""With less rise than this and a high n, the curve is not turning on at all."""
_FEWEST_DECADES = 1.0
"""Over less than a decade, an exponential cannot be told from a power law."""
_DIODE_DECADES = 1.5
"""A fit with a warning and less rise than this is checked for not being of a diode at all."""
_FEWEST_EXPONENTIAL_POINTS = 4
"""One more than the parameters of a diode."""
_LEAST_RECTIFICATION = 3.0
"""Two contacts back to back, or a leak, can differ by about this much between the polarities."""
_MOST_STEEPENING = 2.0
"""One junction's ln I only flattens with bias. Noise does not double its slope; another does."""
_MOST_RESISTANCE = 1.25
"""Rs over dV/dI at the top, which no constant resistance exceeds. A quarter allows for noise."""
_FALSE_BEND = 40.0
"""From this ratio on, nothing of the bend in the fit range is a resistance's."""
_MOST_RANGE_SHIFT, _MOST_BEND_SHIFT, _MOST_FALSE_BEND_SHIFT = 0.05, 0.025, 0.01
"""Shares of n; see `Sensitivity`. The true bias is one to two times the bend's shift, and more
where the whole bend is false."""
_MOST_DENSITY = 1e5
"""[A/cm²]. No diode carries more in a slow sweep."""
_MOST_CURRENT = 1e4
"""[A], where the area is not known: above the rating of the largest rectifiers."""
_WORST_MISFIT = 0.1
"""RMS share of the current: about where a misfit shows on a logarithmic plot."""
_WORST_LIT_MISFIT = 0.03
"""Lit curves are read on a linear plot, where less shows."""
_NOISE_ALLOWANCE = 2.0
"""Times the scatter of the points, which is not held to be misfit."""
_LARGEST_LOG_ERROR = math.log(10)
"""A saturation current that is known to a factor of ten still gives the barrier to 2.3·kT."""


class Evidence(NamedTuple):
    """All that the checks look at."""

    estimate: Estimate
    values: Sequence[float]
    """The parameter vector."""
    errors: Mapping[int, float]
    """The standard errors of its reported entries, by index; 0 where not known."""
    parameters: Mapping[str, Parameter]
    quality: Quality
    device: Device
    ideality_shifts: tuple[float, float]
    """The two of `Sensitivity`; zeros for a lit curve, whose n rests on its last few points."""
    branch: Branch | None


class Verdict(NamedTuple):
    warnings: list[Message]
    notes: list[Message]
    doubtful: tuple[str, ...]
    """The names of the parameters that the warnings bear on."""


def judge(fit: Evidence) -> Verdict:
    """Run every check. Raises `FitError` if the curve turns out not to be a diode's."""
    estimate, curve = fit.estimate, fit.estimate.points.curve
    warnings = [message for check in _CHECKS if (message := check(fit))]
    warnings += (*curve.warnings, *estimate.warnings)
    notes = [*curve.notes, *estimate.notes]
    for message in filter(None, (_barrier(fit), _second_diode(fit))):
        (notes if message.severity == "note" else warnings).append(message)

    # Those warnings bear on every parameter; the next ones on one each.
    doubtful = [*fit.parameters] if warnings else []
    ruled_out = _ruled_out(fit)
    for index, message in (_parameter_warnings(fit) | ruled_out).items():
        if index in estimate.added_terms and index not in ruled_out:
            notes.append(FitCode.ADDED_TERM_UNDETERMINED(message))
        else:
            warnings += [message] * (message not in warnings)
            doubtful.append(PARAMETERS[index].name)
    if "saturation_current" in doubtful:
        doubtful = [*fit.parameters, *doubtful]

    suspect = warnings and fit.quality.decades < _DIODE_DECADES
    if suspect and (cause := not_a_diode(curve, fit.branch)):
        raise FitError(cause)
    return Verdict(warnings, notes, tuple(dict.fromkeys(doubtful)))


def _forward_junction(fit: Evidence) -> Message | None:
    """The turn-on voltage and n must be those of one forward-biased junction."""
    ideality, turn_on = fit.values[IDEALITY], fit.quality.turn_on
    turns_on = fit.quality.decades > _TURN_ON_DECADES or ideality < HIGHEST_IDEALITY
    if turns_on and turn_on > HIGHEST_TURN_ON * fit.device.cells:
        return FitCode.HIGH_TURN_ON(
            f"The current rises only near {turn_on:.3g} V, too high for one forward "
            "junction: this is reverse breakdown, or several cells in series (give their number)."
        )
    if ideality > HIGHEST_IDEALITY:
        law = "thermionic emission" if fit.device.junction == "schottky" else "diffusion"
        return FitCode.HIGH_IDEALITY(
            f"n is far above 2: {law} does not describe this curve, and its parameters are only "
            "apparent. Look for cells in series (give their number), tunnelling or leakage."
        )
    if ideality < LOWEST_IDEALITY:
        return FitCode.LOW_IDEALITY(
            "n is below 1, which no diode gives: check the temperature and the number of cells."
        )
    return None


def _exponential_rise(fit: Evidence) -> Message | None:
    if fit.quality.decades < _FEWEST_DECADES:
        return FitCode.SHORT_EXPONENTIAL(
            "The fit range shows under a decade of exponential rise, too little for a reliable fit."
        )
    if fit.quality.exponential_points < _FEWEST_EXPONENTIAL_POINTS:
        return FitCode.SPARSE_EXPONENTIAL(
            f"Fewer than {_FEWEST_EXPONENTIAL_POINTS} points lie on the exponential rise: measure "
            "in finer steps."
        )
    return None


def _rectification(fit: Evidence) -> Message | None:
    if (ratio := fit.quality.rectification) < _LEAST_RECTIFICATION:
        return FitCode.NOT_RECTIFYING(
            f"The curve does not rectify: the ratio of forward to reverse current is {ratio:.2g}."
        )
    return None


def _current_above_range(fit: Evidence) -> Message | None:
    if fit.quality.steepening > _MOST_STEEPENING:
        return FitCode.EXCESS_CURRENT(
            "Above the fit range, far more current flows than the fit predicts. The fit may "
            "describe a leak or a low-barrier patch, and not the main junction."
        )
    return None


def _misfit(fit: Evidence) -> Message | None:
    limit = _WORST_LIT_MISFIT if fit.values[PHOTOCURRENT] else _WORST_MISFIT
    misfit = fit.quality.rms_relative
    if misfit < math.hypot(limit, _NOISE_ALLOWANCE * fit.quality.relative_noise):
        return None
    amount = f"{misfit:.0%}" if misfit < 10 else "over ten times"
    return FitCode.POOR_FIT(f"The fitted curve misses the points by {amount} (RMS).")


def _range_dependence(fit: Evidence) -> Message | None:
    cut, bend = fit.ideality_shifts
    cut, bend = cut / fit.values[IDEALITY], abs(bend) / fit.values[IDEALITY]
    if fit.values[SERIES] > _FALSE_BEND * fit.quality.top_resistance:
        moves = max(cut, bend) > _MOST_FALSE_BEND_SHIFT
    else:
        moves = cut > _MOST_RANGE_SHIFT or bend > _MOST_BEND_SHIFT
    if not moves:
        return None
    amount = f"{max(cut, bend):.0%}" if max(cut, bend) < 1 else "more than its own size"
    return FitCode.RANGE_DEPENDENT(
        f"n changes by {amount} with the fit range, so no one value of n or of the saturation "
        "current describes this curve."
    )


def _current_density(fit: Evidence) -> Message | None:
    current, area = fit.quality.most_current, fit.device.area_cm2
    if current <= (_MOST_DENSITY * area if area else _MOST_CURRENT):
        return None
    amount = f"{current / area:.2g} A/cm²" if area else f"{current:.2g} A"
    return FitCode.ABSURD_CURRENT(
        f"The fit range reaches {amount}, which no diode carries: check the unit of the current"
        f"{', and the area' if area else ''}."
    )


_CHECKS = (
    _current_density,
    _forward_junction,
    _exponential_rise,
    _rectification,
    _current_above_range,
    _misfit,
    _range_dependence,
)
"""Each gives a warning that bears on every parameter."""


def _barrier(fit: Evidence) -> Message | None:
    """Why the barrier height is missing, impossible or only apparent."""
    barrier = fit.parameters.get("barrier_height")
    if barrier is None:
        return NO_BARRIER if fit.device.junction == "schottky" else None
    if (material := fit.device.constants) and barrier.value > material.band_gap:
        return FitCode.BARRIER_ABOVE_GAP(
            f"The barrier exceeds the band gap of {material.name}: this is breakdown, "
            "or the material, area or temperature is wrong."
        )
    if _APPARENT_IDEALITY < fit.values[IDEALITY] <= HIGHEST_IDEALITY:
        return FitCode.APPARENT_BARRIER(
            "With n this far above 1, the barrier height is only an apparent one."
        )
    return None


def _second_diode(fit: Evidence) -> Message | None:
    if fit.values[IDEALITY_2] > _LEAKAGE_IDEALITY:
        return FitCode.LEAKAGE_DIODE(
            "The second diode's n is so large that it only describes a non-ohmic leak."
        )
    return None


def _ruled_out(fit: Evidence) -> dict[int, Message]:
    """By index, a warning for each term that the points outside the fit range contradict."""
    data, values, found = fit.estimate.points, fit.estimate.values, {}
    if fit.values[SERIES] > _MOST_RESISTANCE * (top := fit.quality.top_resistance):
        found[SERIES] = FitCode.SERIES_RESISTANCE_RULED_OUT(
            "The highest currents rule out the fitted series resistance: it cannot exceed their "
            f"dV/dI, {format_quantity(top, 'ohm', 3)}. It only describes the bend in the fit range."
        )
    if fit.estimate.model == "single":
        return found
    if least := least_shunt(data.curve, data.voltage, values):
        found[CONDUCTANCE] = FitCode.LEAK_RULED_OUT(
            "The points below the fit range rule out the fitted shunt: they allow no less than "
            f"{format_quantity(least, 'ohm', 2)}."
        )
    if second_diode_ruled_out(data.curve, data.voltage, values, data.thermal_voltage):
        found[LOG_SATURATION_2] = found[IDEALITY_2] = FitCode.LEAK_RULED_OUT(
            "The points below the fit range rule out the second diode: far less current flows "
            "there than it predicts."
        )
    return found


def _parameter_warnings(fit: Evidence) -> dict[int, Message]:
    """By index: the method's own warnings, then one for each undetermined parameter."""
    warnings = dict(fit.estimate.parameter_warnings or ())
    for index, error in fit.errors.items():
        parameter = PARAMETERS[index]
        if error <= parameter.largest_relative_error * abs(fit.values[index]):
            continue
        if parameter.transform == "logarithm" and error <= _LARGEST_LOG_ERROR:
            continue
        if parameter.name in fit.parameters and index not in warnings:
            warnings[index] = FitCode.UNDETERMINED(
                f"The data does not determine the {parameter.label}."
            )
    return warnings
