"""Compare the classical explanations of n(T), and check them against the fit of all curves.

Lines through n(T) cannot tell the mechanisms apart, so they settle nothing by themselves.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ivtlab.analysis.family.codes import FamilyCode
from ivtlab.analysis.family.mechanisms.result import Conclusion
from ivtlab.analysis.family.sweeps.sweep import PAIRING_DISTANCE
from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
from ivtlab.analysis.family.temperature.figures import marks_of
from ivtlab.analysis.family.temperature.finding import Finding, Row, Trace, measured
from ivtlab.analysis.family.temperature.ideality import fit_t0, fit_tunnelling
from ivtlab.analysis.family.temperature.regression import fit_model, fit_polynomial
from ivtlab.analysis.family.temperature.series import IDEALITY_TOLERANCE, Series
from ivtlab.core import axes
from ivtlab.core.chart import Chart, Style
from ivtlab.core.constants import BOLTZMANN
from ivtlab.core.curve import Floats
from ivtlab.core.messages import Message
from ivtlab.core.palette import BLACK, GREEN, GREY, VERMILION

EXPLANATIONS = {
    "uniform": "a uniform barrier with constant n",
    "t0_anomaly": "the T0 anomaly",
    "gaussian": "a Gaussian barrier",
    "thermionic_field": "thermionic-field emission",
}

_FIT_RANGE_ERROR = IDEALITY_TOLERANCE / 2
"""The relative error that the choice of the fit range leaves in n, however small the noise."""

_INDEPENDENT_POINTS = 12
"""That error is smooth in T, so a finer grid than this brings no more evidence."""

_DECISIVE = 6.0
"""The lead in the Bayesian information criterion that sets an explanation aside."""

_ACCEPTABLE = 9.0
"""The largest mean square of the misfit, in errors, of a model that describes the points."""


_RIVALS = {
    "uniform": {"uniform"},
    "even": {"uniform", "ideal", "interfacial"},
    "uneven": {"gaussian", "patches", "two_barriers", "ideal"},
    "gaussian": {"gaussian"},
    "thermionic_field": {"ideal"},
    "interfacial": {"interfacial"},
}
"""For each explanation or premise, the rivals of the whole family's fit that bear it out."""

_SIGMAS = {
    "gaussian": "takes every change of the apparent barrier with temperature for a spread",
    "double_gaussian": "takes every change of the apparent barrier in its region for a spread",
    "quadratic_richardson": "comes from the bend alone, with a free A* that trades against it",
}

_CLAIMS = ("gaussian", "double_gaussian", "thermionic_field")
"""Premises whose parameters mean nothing unless they are confirmed."""


def compare(
    series: Series, conclusion: Conclusion | None, finding_of: Callable[[str], Finding]
) -> Finding:
    """Fit each explanation to n(T), and mark those that the whole family's fit rules out.

    Gives a table with a row for each explanation. The verdict has ``favoured``, the only one that
    remains, and ``settled``, whether the conclusion names it and its own plot is sound.

    The explanations are a constant n and the laws of `t0_anomaly`, `gaussian` and
    `thermionic_field`, which give their sources. One on which the conclusion is silent is judged
    by the Bayesian information criterion, χ² + p·ln N for p coefficients and N temperatures.
    """
    series.require(5)
    points = (series.temperature, series.ideality, series.ideality_error)
    fits = {
        "uniform": fit_polynomial(*points, degree=0),
        "t0_anomaly": fit_t0(series),
        "gaussian": fit_model(*points, _gaussian_ideality, [0.0, -1e-4]),
        "thermionic_field": fit_tunnelling(series),
    }
    # Where the fits gave no errors, the best model's scatter is all that is known of them.
    unknown = min(fit.scatter for fit in fits.values()) * (series.ideality_error == 0)
    unknown = np.minimum(unknown, 4 * _FIT_RANGE_ERROR * series.ideality)
    variance = series.ideality_error**2 + unknown**2 + (_FIT_RANGE_ERROR * series.ideality) ** 2
    count = min(len(series), _INDEPENDENT_POINTS)
    misfits = {name: np.mean(fit.residuals**2 / variance) for name, fit in fits.items()}
    scores = {
        name: count * (misfit if misfit < 1 else 1 + np.log(misfit))
        + len(fits[name].coefficients) * np.log(count)
        for name, misfit in misfits.items()
    }

    allowed = {name: _is_allowed(conclusion, name) for name in fits}
    objections = {}
    for name in fits:
        if allowed[name] is False:
            objections[name] = "The fit of all the curves does not bear it out."
        elif allowed[name] is None and not misfits[name] < _ACCEPTABLE:
            objections[name] = "It does not follow n(T)."
        elif allowed[name] is None and name in _CLAIMS and finding_of(name).reason:
            objections[name] = "Its own plot gives no result."
    best = min((scores[name] for name in fits if name not in objections), default=np.inf)
    for name in fits:
        if allowed[name] is None and scores[name] > best + _DECISIVE:
            objections.setdefault(name, "Another follows n(T) clearly better.")
    if "uniform" not in objections or any(_is_confirmed(conclusion, name) for name in fits):
        objections.setdefault("t0_anomaly", "Another explanation leaves it nothing to explain.")

    table: list[Row] = [
        {
            "explanation": name,
            "possible": name not in objections,
            "rms_misfit": measured(np.sqrt(np.mean(fit.residuals**2))),
            "information_loss": measured(scores[name] - min(scores.values())),
            "objection": objections.get(name),
        }
        for name, fit in fits.items()
    ]
    possible = sorted((name for name in fits if name not in objections), key=scores.__getitem__)
    outcome = _outcome(possible, conclusion, finding_of)
    settled = FamilyCode.EXPLANATION_SETTLED.among([outcome])
    traces: dict[str, Trace] = {name: fit.trace() for name, fit in fits.items()}
    return Finding(
        points=len(series),
        messages=[outcome],
        table=table,
        verdict={"favoured": possible[0] if len(possible) == 1 else None, "settled": settled},
        traces=traces,
    )


def settled_explanation(comparison: Finding) -> str | None:
    """The explanation that the comparison confirms, if any."""
    return str(comparison.verdict["favoured"]) if comparison.verdict.get("settled") else None


def premise_warning(
    conclusion: Conclusion | None, comparison: Finding, premise: str | None, series: Series
) -> Message | None:
    """A warning for an analysis that assumes what the whole family's fit does not confirm."""
    ruled_out = {row["explanation"] for row in comparison.table if not row["possible"]}
    if premise in ruled_out or _is_allowed(conclusion, premise) is False:
        return FamilyCode.PREMISE_REJECTED(
            "The curves do not bear out what this plot assumes, so its values are only apparent."
        )
    if premise in (None, "t0_anomaly"):  # that describes n(T), and claims no cause
        return None
    if premise in _CLAIMS and not _is_confirmed(conclusion, premise):
        return FamilyCode.PREMISE_UNSETTLED(
            "The data do not settle this explanation, so its parameters may be only apparent."
        )
    described = conclusion.temperature_range if conclusion else None
    kelvin = series.temperature
    if described and (np.abs(kelvin - np.clip(kelvin, *described)) > PAIRING_DISTANCE).any():
        return FamilyCode.PREMISE_UNSETTLED(
            f"What this plot assumes is borne out only from {described[0]:.0f} to "
            f"{described[1]:.0f} K, and it uses curves outside that range."
        )
    return None


def contradiction(conclusion: Conclusion | None, finding: Finding) -> Message | None:
    """A warning for a mean barrier that is clearly outside the conclusion's interval."""
    mean, allowed = finding.parameters.get("mean_barrier"), conclusion and conclusion.barrier_height
    if not (conclusion and mean and allowed):
        return None
    # The plots extrapolate the barrier to 0 K, along a line or less steeply.
    rise = -(conclusion.barrier_slope or 0.0) * (conclusion.temperature or 0.0)
    nearest = np.clip(mean.value, allowed.low + min(rise, 0), allowed.high + max(rise, 0))
    if abs(mean.value - nearest) <= 2 * (mean.stderr or 0.0):
        return None
    return FamilyCode.PREMISE_UNSETTLED(
        f"Its mean barrier disagrees with the fit of all the curves, which gives {allowed}."
    )


def own_sigma(conclusion: Conclusion | None, name: str, finding: Finding) -> Message | None:
    """Why the σ of a classical plot is not that of the other plots or of the conclusion."""
    tried = conclusion and "gaussian" in (*conclusion.candidates, *conclusion.rejected)
    if not (tried and name in _SIGMAS and finding.parameters):
        return None
    return FamilyCode.SIGMA_OF_PLOT(
        f"This σ {_SIGMAS[name]}. The σ of the mechanism gaussian differs: it is fitted to all "
        "points at once, beside the resistance, side paths and a mean barrier that may change."
    )


def _is_allowed(conclusion: Conclusion | None, premise: str | None) -> bool | None:
    """Whether a mechanism that agrees with a premise fits; None if no such one was tried."""
    rivals = _RIVALS.get(premise or "", set())
    if not conclusion or not rivals & {*conclusion.candidates, *conclusion.rejected}:
        return None
    return bool(rivals & set(conclusion.candidates))


def _is_confirmed(conclusion: Conclusion | None, premise: str | None) -> bool:
    return bool(conclusion and conclusion.mechanism in _RIVALS.get(premise or "", ()))


def _gaussian_ideality(kelvin: Floats, coefficients: Floats) -> Floats:
    rho2, rho3 = coefficients
    return 1 / np.maximum(1 - rho2 + rho3 / (2 * BOLTZMANN * kelvin), 1e-3)


def _outcome(
    possible: list[str], conclusion: Conclusion | None, finding_of: Callable[[str], Finding]
) -> Message:
    """Say which explanations remain and, if only one does, whether it is confirmed."""
    words = [EXPLANATIONS[name] for name in possible]
    if not words:
        return FamilyCode.NO_EXPLANATION_FITS(
            "None of these four explanations describes the whole range of temperature."
        )
    if len(words) > 1:
        return FamilyCode.SEVERAL_EXPLANATIONS_FIT(
            f"The data cannot tell {words[0]} from {' or '.join(words[1:])}."
        )
    favoured, caveat = possible[0], None
    if favoured == "t0_anomaly":
        caveat = "it describes n(T), and names no cause"
    elif not _is_confirmed(conclusion, favoured):
        caveat = "the fit of all the curves does not single it out"
    elif favoured != "uniform" and finding_of(favoured).status != "ok":
        caveat = "its own analysis carries a warning"
    if caveat:
        return FamilyCode.EXPLANATION_FAVOURED(
            f"The data favour {words[0]}, but do not settle it: {caveat}."
        )
    return FamilyCode.EXPLANATION_SETTLED(f"The fit of all the curves confirms {words[0]}.")


def _chart(finding: Finding) -> list[Chart]:
    looks: Mapping[str, tuple[str, Style, str]] = {
        "uniform": ("Constant $n$", "dotted", GREY),
        "t0_anomaly": ("$T_0$ anomaly", "line", BLACK),
        "gaussian": ("Gaussian barrier", "dashed", VERMILION),
        "thermionic_field": ("Thermionic-field emission", "dash-dotted", GREEN),
    }
    marks = [replace(marks_of(finding.traces["uniform"])[0], legend="Measured")]
    for name, (legend, style, colour) in looks.items():
        _, line = marks_of(finding.traces[name])
        marks.append(replace(line, name=name, legend=legend, style=style, colour=colour))
    caption = "Ideality, with the best fit of each explanation."
    return [Chart("explanations", caption, axes.TEMPERATURE, axes.IDEALITY, marks)]


COMPARISON = TemperatureAnalysis(
    "comparison",
    "Which explanation?",
    lambda given: compare(given.series, given.conclusion, given.finding),
    {},
    [_chart],
    columns={
        "explanation": Quantity(
            "Explanation",
            words={
                name: words.removeprefix("a ").removeprefix("the ")
                for name, words in EXPLANATIONS.items()
            },
        ),
        "rms_misfit": Quantity("Misfit of n"),
        "objection": Quantity("Verdict", words={None: "Possible."}),
    },
)
