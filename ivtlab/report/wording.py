"""Results in words and short texts, which the terminal, the report and the GUI share."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.result import FitResult, Parameter
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.model.parameters import BY_NAME, PARAMETERS
from ivtlab.core.chart import spread
from ivtlab.core.formatting import (
    Notation,
    listed,
    marked,
    number,
    percent,
    printable,
    quantity,
    undetermined,
)
from ivtlab.core.units import counted, format_quantity

if TYPE_CHECKING:
    from ivtlab.analysis.family.mechanisms.result import Conclusion, Interval, Mechanisms, RivalFit
    from ivtlab.analysis.family.surfaces import Surface
    from ivtlab.analysis.family.temperature.definition import Quantity, TemperatureAnalysis
    from ivtlab.analysis.family.temperature.finding import Cell, Finding
    from ivtlab.pipeline.settings import AnalysisSettings

Rows = tuple[Sequence[str], Sequence[Sequence[str]]]
"""The head and the rows of a table."""

DOUBT_KEY = "? marks a value that is in doubt."
LIMIT_KEY = "< marks an upper limit: dV/dI at the highest current rules out the fitted Rs."

WORST_SURFACE = 10.0
"""A surface that misses a twentieth of its points by more than this, 1000 %, is no result."""

_OPEN_END = 1e6
"""[K]. A range without an upper end is stored with this one."""

_LABELS = {
    "nrmse_linear": "NRMSE, linear scale",
    "nrmse_log": "NRMSE, logarithmic scale",
    "barrier_error_area": "barrier error from the area",
    "barrier_error_richardson": "barrier error from A*",
    "barrier_error_temperature": "barrier error from the thermometer",
    "barrier_per_doubling": "barrier shift if S or A* doubles",
    "barrier_per_kelvin": "barrier shift per kelvin of error",
    "barrier_window_shift": "barrier shift with the fit range",
    "differential_resistance": "dV/dI at the highest current",
    "ideality_window_shift": "ideality shift with the fit range",
    **{parameter.name: parameter.label for parameter in PARAMETERS},
}


@dataclass(frozen=True)
class ReportTable:
    """Without a head, each row is a name and its value. A folded table opens on a click."""

    rows: Sequence[Sequence[str]]
    head: Sequence[str] = ()
    title: str = ""
    folded: bool = False
    verbatim: bool = False
    """Whether it holds a user's text, in which nothing is to be set as a symbol."""
    note: str = ""


class Headline(NamedTuple):
    """A conclusion at a glance. What it lacks is empty."""

    mechanism: str
    others: Sequence[str] = ()
    """The further candidates."""
    label: str = ""
    value: str = ""
    interval: str = ""
    basis: str = ""


def headings(barrier: str) -> dict[str, str]:
    """The heads of a table of fits, by parameter: n, the barrier, and then the rest."""
    first = {"ideality": BY_NAME["ideality"].heading, "barrier_height": barrier}
    return first | {parameter.name: parameter.heading for parameter in PARAMETERS}


def label(name: str) -> str:
    """A fit's parameter or derived figure in words."""
    return _LABELS.get(name) or name.replace("_", " ")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def shown_status(fit: FitResult) -> str:
    """A fit reads as a warning only if its n or barrier is in doubt; other values are marked."""
    return "ok" if fit.status == "warning" and not fit.diode_in_doubt else fit.status


def resistance_limit(result: FitResult) -> Parameter | None:
    """The dV/dI to quote as an upper limit, where it rules out the fitted Rs."""
    ruled_out = FitCode.SERIES_RESISTANCE_RULED_OUT.among(result.messages)
    shown = ruled_out and "series_resistance" in result.parameters
    return result.derived.get("differential_resistance") if shown else None


def fit_cell(result: FitResult | None, name: str, notation: Notation = "concise") -> str:
    """A parameter or a derived figure for a column, marked if it is in doubt."""
    found = result and (result.parameters.get(name) or result.derived.get(name))
    if not (result and found):
        return "-"
    if name == "series_resistance" and (limit := resistance_limit(result)):
        return f"< {number(float(f'{limit.value:.3g}'), None, notation)}"
    return marked(number(found.value, found.stderr, notation), name in result.doubtful)


def stated(symbol: str, item: Parameter, doubtful: bool) -> str:
    """A value as the tables give it, but with its doubt in words, as a paper would print it."""
    if undetermined(item.value, item.stderr):
        return f"{symbol} undetermined"
    return f"{symbol} = {quantity(item)}" + " (in doubt)" * doubtful


def shortened(sources: Iterable[str]) -> dict[str, str]:
    """Each name without the words that all begin with, up to a bracket; none for a lone name."""
    names = {source: printable(source) for source in sources}
    if len(names) < 2:
        return {}
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names.values(), strict=False))
    shared = re.sub(r"\[[^]]*$|[^\W_]*$", "", "".join(letters[0] for letters in alike))
    if len(shared) <= len("source"):
        return names
    return {source: f"...{name[len(shared) :]}" for source, name in names.items()}


def count_curves(branches: Sequence[str]) -> str:
    """Such as "21 forward and 21 reverse curves". A sweep through both counts as forward."""
    forward, reverse = map(branches.count, ("forward", "reverse"))
    if not reverse:
        return counted(forward, "curve")
    return f"{forward} forward and " * bool(forward) + counted(reverse, "reverse curve")


def common_range(options: FitOptions) -> str:
    """The fit range that was given for every curve; empty if there is none."""
    if options.current_window:
        return " to ".join(format_quantity(end, "A") for end in options.current_window)
    return "{:g} to {:g} V".format(*options.window) if options.window else ""


def kelvin_span(span: tuple[float, float]) -> str:
    """Such as "from 200 to 300 K", or "from 200 K up"."""
    cold, hot = span
    return f"from {cold:g} to {hot:g} K" if hot < _OPEN_END else f"from {cold:g} K up"


def restriction(settings: "AnalysisSettings") -> str:
    """What the user kept an analysis from trying or seeing; empty if nothing.

    Such as "restricted: only gaussian tried, 200 to 300 K". It belongs beside every headline.
    """
    chosen, span = settings.mechanisms, settings.temperature_range
    parts = [f"only {' and '.join(chosen.rivals)} tried"] if chosen.rivals else []
    parts += [f"{name} fixed at {value:g}" for name, value in chosen.fixed.items()]
    if span:
        parts.append(kelvin_span(span).removeprefix("from "))
    if fit_range := common_range(settings.options):
        parts.append(f"fit range {fit_range}")
    return f"restricted: {', '.join(parts)}" if parts else ""


def surface_fault(surface: "Surface") -> str:
    """Why a surface is not to be shown as a result; empty if it may be."""
    if (surface.errors.relative_95 or 0.0) <= WORST_SURFACE:
        return ""
    return f"The {surface.kind} surface is not shown: its error exceeds {100 * WORST_SURFACE:g} %."


def finding_rows(
    analysis: "TemperatureAnalysis", finding: "Finding", most: int, notation: Notation = "typeset"
) -> Rows:
    """At most so many rows of a finding's table."""

    def text(cell: "Cell", column: "Quantity") -> str:
        if isinstance(cell, Parameter):
            return quantity(cell, notation)
        if isinstance(cell, float):
            return f"{cell:.2f} {column.unit}".rstrip()
        return column.words.get(cell, "-" if cell is None else str(cell))

    shown = spread(finding.table, most)
    keys = [key for key in analysis.columns if any(row.get(key) is not None for row in shown)]
    rows = [[text(row.get(key), analysis.columns[key]) for key in keys] for row in shown]
    return [analysis.columns[key].label for key in keys], rows


def interval(found: "Interval | None") -> str:
    """Such as "0.812 (0.801 to 0.830) eV"."""
    if found is None:
        return "-"
    return "{} ({} to {}) {}".format(*_rounded(found), found.unit)


def _rounded(found: "Interval") -> list[str]:
    return [f"{each:.3f}" for each in (found.value, found.low, found.high)]


def candidates(conclusion: "Conclusion | None") -> str:
    """The names of the mechanisms that the data allow."""
    if conclusion is None or (conclusion.reason and not conclusion.reverse_candidates):
        return "-"
    if MechanismCode.JUNCTION_ASSUMED.among(conclusion.messages):
        return "Schottky or p-n"
    if conclusion.rejected and not conclusion.candidates:
        return "none fits"
    found = conclusion.candidates or conclusion.reverse_candidates or ["none fits"]
    names = _hedge(conclusion) + listed(found, "or")
    return (
        f"reverse: {names}"
        if conclusion.reverse_candidates and not conclusion.candidates
        else names
    )


def _hedge(conclusion: "Conclusion") -> str:
    """A lone candidate that the conclusion does not name must not read as if it did."""
    return "possibly " * (len(conclusion.candidates) == 1 and conclusion.mechanism is None)


def in_brief(conclusion: "Conclusion | None", settings: "AnalysisSettings | None" = None) -> str:
    """A conclusion in part of a line, with the `restriction` of the settings that gave it."""
    limits = restriction(settings) if conclusion and settings else ""
    disagrees = bool(conclusion and conclusion.cv and conclusion.cv.agrees is False)
    return _result(conclusion) + f" ({limits})" * bool(limits) + "; C–V disagrees" * disagrees


def _result(conclusion: "Conclusion | None") -> str:
    if conclusion and (found := conclusion.barrier_height or conclusion.band_gap):
        words = "barrier" if conclusion.barrier_height else "band gap"
        both = conclusion.barrier_height and conclusion.band_gap
        gap = f", or band gap {interval(conclusion.band_gap)}" if both else ""
        return f"{candidates(conclusion)}: {words} {interval(found)}{gap}"
    return candidates(conclusion)


def headline(found: "Mechanisms | None") -> Headline:
    if found is None or not found.rivals:
        return Headline("")
    conclusion = found.conclusion
    names = conclusion.candidates or conclusion.reverse_candidates
    forward = any(rival.branch == "forward" for rival in found.rivals.values())
    if not names or (forward and not conclusion.candidates):
        titles = ["no mechanism fits"]
    else:
        titles = [found.rivals[name].title for name in names]
    mechanism, others = capitalised(_hedge(conclusion) + titles[0]), titles[1:]
    if assumed := MechanismCode.JUNCTION_ASSUMED.among(conclusion.messages):
        mechanism, others = "A Schottky diode", ["a p-n junction"]
    basis = ""
    if span := conclusion.temperature_range:
        basis = f"{span[0]:.0f} to {span[1]:.0f} K, median misfit {percent(conclusion.misfit)}"
        if conclusion.worst_misfit is not None:
            basis += f", worst curve {percent(conclusion.worst_misfit)}"
    if not (value := conclusion.barrier_height or conclusion.band_gap):
        return Headline(mechanism, others, basis=basis)
    what = "band gap at 0 K"
    if MechanismCode.BARRIER_WITHOUT_PREFACTOR.among(conclusion.messages):
        what = "barrier, taken as constant"
    elif conclusion.barrier_height:
        what = f"barrier at {conclusion.temperature:.0f} K"
    what = capitalised("apparent " * (not conclusion.candidates) + what)
    if assumed:
        what += ", if Schottky" if conclusion.barrier_height else ", if p-n"
    middle, low, high = _rounded(value)
    return Headline(
        mechanism, others, what, f"{middle} eV", f"95 % interval {low} to {high} eV", basis
    )


def rival_rows(found: "Mechanisms") -> Rows:
    """Only a candidate is shown with its barrier: that of a rejected rival means nothing."""
    rows = []
    for name, each in found.rivals.items():
        what = "band gap" if "band_gap" in each.parameters else "barrier"
        more = f". {each.reason}"
        if each.standing == "candidate":
            more = f", with a {what} of {interval(each.interval)}" if each.interval else ""
        figures = percent(each.misfit), percent(each.worst_misfit), score(each)
        rows.append((name, each.branch, *figures, each.standing.replace("_", " ") + more))
    return ("mechanism", "branch", "median misfit", "worst curve", "score", "verdict"), rows


def score(rival: "RivalFit") -> str:
    """With a decimal where it is near enough to the limit for that to matter."""
    return "> 1000" if rival.score > 1000 else f"{rival.score:.{int(rival.score < 100)}f}"


def score_key() -> str:
    """What decides the verdicts, to stand under their table."""
    from ivtlab.analysis.family.mechanisms.conclude.verdict import LARGEST_MISFIT  # loads SciPy
    from ivtlab.analysis.family.mechanisms.fit.solver import CHANCE

    return (
        "The score is the excess over the best fit in chi-squared, with a price for each "
        f"parameter. A score over {CHANCE:g} rejects, as does a misfit over "
        f"{percent(LARGEST_MISFIT)}."
    )


def rival_parameters(rival: "RivalFit") -> list[tuple[str, Parameter]]:
    """Its parameters with their labels."""
    from ivtlab.analysis.family.mechanisms.laws.registry import LABELS  # loads SciPy

    return [(LABELS.get(name, name), item) for name, item in rival.parameters.items()]
