"""C–V results as a table of one row a sweep, with each warning once below it."""

from collections.abc import Sequence

from ivtlab.analysis.capacitance.codes import CVCode
from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.analysis.curve.result import Parameter
from ivtlab.cli.tables import WIDTH, aligned, aligned_rows, wrapped
from ivtlab.core.formatting import quantity
from ivtlab.core.units import counted, format_quantity
from ivtlab.report.capacitance import (
    CVRemark,
    cv_columns,
    error_causes,
    fit_range,
    in_doubt,
    remarks,
    sweep_name,
)
from ivtlab.report.wording import DOUBT_KEY, label

_ONCE_CORRECTED = {
    CVCode.CURVATURE.code: "Fit nearer to zero bias with --window.",
    CVCode.STRAY_MATTERS.code: "Measure a larger diode.",
}
"""What is left of a remedy when the cables' capacitance has been given."""
_ERROR_HEADS = {
    "doping": "doping (%)",
    "built_in_voltage": "Vbi (mV)",
    "barrier_height": "barrier (meV)",
}


def cv_lines(results: Sequence[CVResult]) -> list[str]:
    """The table, and its footnotes. A lone sweep's need no number, nor does a note on all."""
    found = remarks(results)
    cited = [
        each for each in found if results[1:] and (each.grave or len(each.results) < len(results))
    ]
    columns = cv_columns(results, "concise")
    columns["status"] = [_status(result, cited) for result in results]
    lines = _table(columns) + [DOUBT_KEY] * in_doubt(results)
    for remark in sorted(found, key=lambda each: each not in cited):
        start = f"[{cited.index(remark) + 1}]" if remark in cited else "-".ljust(3 if cited else 1)
        text = f"{start} {remark.text(results, by_file=True)} {_remedy(remark)}"
        lines += wrapped(text, hanging=len(start) + 1)
    return lines


def _remedy(remark: CVRemark) -> str:
    """Empty for a note whose own words say what to give."""
    code, results = remark.code, remark.results
    if code == CVCode.CV_NEEDS_MORE.code and not all(each.temperature for each in results):
        return "Give the temperature with --temperature, or in each file's name."
    if code in _ONCE_CORRECTED and all("stray_capacitance" in each.derived for each in results):
        return _ONCE_CORRECTED[code]
    return CVCode[code.upper()].value.remedy * remark.grave


def _table(columns: dict[str, list[str]]) -> list[str]:
    """Where the names are too long for a column, each stands on a line above its rows."""
    width = sum(2 + max(map(len, (head, *cells))) for head, cells in columns.items()) - 2
    names = columns.pop("source", []) if width > WIDTH else []
    lines, *rows = aligned_rows(list(columns), zip(*columns.values(), strict=True))
    for place, row in enumerate(rows):
        if names and (not place or names[place] != names[place - 1]):
            lines += wrapped(names[place])
        lines += row
    return lines


def _status(result: CVResult, cited: Sequence[CVRemark]) -> str:
    places = [
        str(place)
        for place, remark in enumerate(cited, 1)
        if any(each is result for each in remark.results)
    ]
    return f"{result.status} [{','.join(places)}]" if places else result.status


def detail_lines(result: CVResult, named: bool) -> list[str]:
    """The fit range, the derived figures, and what each error is made of."""
    if not (window := result.window):
        return []
    facts = [f"Fitted from {fit_range(result)} V, {counted(window.points, 'point')}"]
    facts += [f"{label(name)} {_figure(item)}" for name, item in result.derived.items()]
    lines = wrapped(f"{sweep_name(result)}:" * named)
    # No line breaks within a fact.
    text = ", ".join(fact.replace(" ", "_") for fact in facts)
    lines += [line.replace("_", " ") for line in wrapped(f"{text}.")]
    errors = result.errors
    rows = [
        [words, *(_error(result.parameters[n], errors[n].get(cause)) for n in errors)]
        for cause, words in error_causes([result]).items()
    ]
    rows = [row for row in rows if set(row[1:]) != {"-"}]
    return lines + aligned(["error from", *(_ERROR_HEADS[n] for n in errors)], rows) * bool(rows)


def _figure(item: Parameter) -> str:
    if item.unit == "cm":
        return format_quantity(item.value / 100, "m")
    if item.stderr:
        return quantity(item, "plain")
    return format_quantity(item.value, item.unit) if item.unit else f"{item.value:.2g}"


def _error(item: Parameter, size: float | None) -> str:
    """A share of the doping [%], or a voltage or energy [mV, meV]."""
    shown = (size or 0.0) * (100 / item.value if item.unit == "cm-3" else 1e3)
    return f"{shown:.1f}" if round(shown, 1) else "-"
