"""Turn the verdicts on the rivals into the results that are stored and shown."""

from collections.abc import Sequence
from dataclasses import replace

from ivtlab.analysis.curve.result import FitResult, Parameter, finite
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.conclude import remarks, summary
from ivtlab.analysis.family.mechanisms.conclude.interval import (
    assumptions_of,
    spanning,
)
from ivtlab.analysis.family.mechanisms.conclude.phrases import as_stored
from ivtlab.analysis.family.mechanisms.conclude.repeats import (
    disagreements,
    repeats_differ,
    reverse_repeats,
)
from ivtlab.analysis.family.mechanisms.conclude.verdict import RivalVerdict, agreed_interval
from ivtlab.analysis.family.mechanisms.fit.contest import Contest
from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.registry import UNITS
from ivtlab.analysis.family.mechanisms.laws.rival import DOPING, PREFACTOR
from ivtlab.analysis.family.mechanisms.result import Conclusion, RivalFit
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.core.constants import BOLTZMANN


def candidate_names(verdicts: Sequence[RivalVerdict]) -> tuple[str, ...]:
    return tuple(each.name for each in summary.candidates_of(verdicts))


def conclude(
    contest: Contest,
    forward: Sequence[RivalVerdict],
    reverse: Sequence[RivalVerdict],
    fits: Sequence[FitResult],
    family: Family,
    all_tried: bool,
) -> Conclusion:
    """From the verdicts on both branches. `all_tried` is whether every forward rival was fitted."""
    setting, candidates = forward[0].solution.problem.setting, summary.candidates_of(forward)
    device, kelvin = setting.device, contest.points.temperatures
    interval = agreed_interval(forward)
    best, measured = forward[0], [sweep.temperature for sweep in family.forward]
    messages = [summary.finding(forward, all_tried, remarks.may_be_cells(fits))]
    if candidates:
        messages = [summary.carriers(candidates), *messages, summary.misfit(best)]
    details = [
        *remarks.details(contest, [*forward, *reverse], setting),
        *remarks.points_left_out(contest, measured),
    ]
    differences = disagreements(family.forward, contest.points, device.cells)
    if interval and differences:
        shift = max(BOLTZMANN * at * difference for at, difference in differences.items())
        wider = replace(interval, low=max(interval.low - shift, 0.0), high=interval.high + shift)
        interval = spanning([wider])
    assumptions = assumptions_of(interval, forward[0].solution)
    messages.append(summary.value_found(interval, forward))
    if interval and candidates:
        messages += summary.assumed(assumptions, interval)
    if differences:
        messages.append(repeats_differ(differences, "forward"))
    if setting.fixed:
        held = [
            f"{name} = {value:g} {UNITS[name]}".strip() for name, value in setting.fixed.items()
        ]
        messages.append(MechanismCode.PARAMETERS_FIXED(f"This assumes {', '.join(held)}."))
    messages += remarks.suspicions(forward, fits)
    details += reverse_repeats(family, device.cells)
    if reverse:
        # Patches raise the reverse current too, and no reverse law here has them.
        telling = 0 < len(candidate_names(reverse)) <= summary.MOST_REVERSE_LAWS
        (messages if telling and "patches" not in candidate_names(forward) else details).append(
            summary.reverse_finding(reverse)
        )
    return Conclusion(
        (*messages, *summary.next_measurement(forward, min(measured))),
        candidate_names(forward),
        interval if device.junction == "schottky" else None,
        interval if device.junction == "pn" else None,
        setting.reference if device.junction == "schottky" else None,
        (float(kelvin[0]), float(kelvin[-1])),
        as_stored(forward[0].misfit),
        tuple(each.name for each in forward if each.standing != "candidate"),
        candidate_names(reverse),
        tuple(details),
        forward[0].solution.values.get("barrier_slope") if setting.prefactor else None,
        paths=forward[0].paths,
        assumptions=assumptions,
        worst_misfit=as_stored(forward[0].worst_curve[1]),
        worst_temperature=forward[0].worst_curve[0],
        rests_on=summary.rests_on(best),
    )


def record(verdict: RivalVerdict, contest: Contest) -> RivalFit:
    """A rival's fit for storing, without the parameters that say nothing about the diode."""
    solution = verdict.solution
    problem, errors, stated = solution.problem, solution.errors(), solution.problem.setting.doping
    hidden = parasitics.names(set(parasitics.OPTIONAL) - set(contest.parasitics))
    hidden += [name for name in solution.undetermined(errors) if name != DOPING.name or not stated]
    if PREFACTOR.name in problem.held and PREFACTOR.name not in problem.setting.fixed:
        hidden.append(PREFACTOR.name)  # it is the device's S·A*
    values = solution.values
    return RivalFit(
        problem.rival.title,
        problem.rival.branch,
        problem.form.name,
        verdict.standing,
        verdict.reason,
        as_stored(verdict.misfit),
        as_stored(min(verdict.score, 1e9)),
        {
            name: Parameter(values[name], finite(errors.get(name)), unknown.unit)
            for name, unknown in problem.unknowns.items()
            if name not in hidden
        },
        spanning(verdict.intervals),
        tuple(tuple(verdict.residuals[rows].round(5).tolist()) for rows in contest.points.rows),
        as_stored(verdict.worst_curve[1]),
        solution.model,
    )
