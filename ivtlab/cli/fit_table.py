"""Fit results as a table of one row a fit, which can also grow while a run goes on."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import click

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.methods import DEFAULT_METHOD
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.model.parameters import BY_NAME
from ivtlab.cli.tables import WIDTH, wrapped
from ivtlab.core.formatting import UNDETERMINED, number
from ivtlab.core.messages import UNCODED, Message
from ivtlab.report.wording import (
    DOUBT_KEY,
    LIMIT_KEY,
    fit_cell,
    label,
    resistance_limit,
    shortened,
    shown_status,
)

_TITLES = {
    "source": "source",
    "temperature": "T (K)",
    "method": "method",
    "ideality": BY_NAME["ideality"].heading,
    "barrier_height": "barrier (eV)",
    "saturation_current": BY_NAME["saturation_current"].heading,
    "series_resistance": "Rs (ohm)",
}
"""Any other parameter is listed under its row."""
_TEXTS = ("source", "method")
_WIDTHS_OF_A_RUN = {
    "temperature": 6,
    "ideality": 13,
    "barrier_height": 13,
    "saturation_current": 15,
    "series_resistance": 12,
}
"""For a table whose head is printed before its rows are known."""
_STATUS_WIDTH = len("warning [1]")
_MERITS = ("short_circuit_current", "open_circuit_voltage", "fill_factor")
_OF_UNITS = (FitCode.PER_AREA.code, FitCode.AREA_OVERRULED.code)
"""The notes that change what a row's numbers mean, and so are never left out."""
_COLOURS = {"ok": None, "warning": "yellow", "failed": "red"}


class PrintedFitTable:
    """Columns of these widths, and footnotes to print below them.

    A row's status is that of n, Is and the barrier: doubt about another parameter shows in that
    parameter's cell. A row cites its gravest message, or with `every_warning` all its warnings.
    """

    def __init__(
        self, method: str, widths: Mapping[str, int] = _WIDTHS_OF_A_RUN, every_warning: bool = False
    ) -> None:
        self._method, self._widths, self._every_warning = method, widths, every_warning
        self._keys: dict[str, None] = {}
        self._notes: dict[str, dict[str, float | None]] = {}
        """By kind: each wording, with the temperature of the first fit that had it."""

    def _line(self, cells: Mapping[str, str]) -> str:
        return "  ".join(
            (str.ljust if name in _TEXTS else str.rjust)(cells[name], width)
            for name, width in self._widths.items()
        )

    def header(self) -> str:
        """The heads, under the method's name unless that is the default or has a column."""
        named = self._method != DEFAULT_METHOD and "method" not in self._widths
        heads = click.style(f"{self._line(_TITLES)}  status", bold=True)
        return f"Fits by {self._method}\n" * named + heads

    def row(self, result: FitResult, source: str = "", footnotes: bool = True) -> str:
        line, status = self._line(_cells(result, source)), shown_status(result)
        if any(fit_cell(result, name).endswith("?") for name in result.doubtful):
            self._keys[DOUBT_KEY] = None
        cited = ""
        if footnotes:
            if resistance_limit(result):
                self._keys[LIMIT_KEY] = None
            self._keys |= {m: None for m in result.messages if m.code == FitCode.NO_BARRIER.code}
            places = sorted({self._note(text, result.temperature) for text in self._told(result)})
            cited = f" [{','.join(map(str, places))}]" if places else ""
        end = click.style(status, fg=_COLOURS[status]) + cited
        if (length := len(status + cited)) + len(line) + 2 > WIDTH:
            return f"{line}\n{' ' * (WIDTH - length)}{end}"
        return f"{line}  {end}"

    def _told(self, result: FitResult) -> list[Message]:
        # A fit's first message is its gravest.
        grave = [text for text in result.messages if text.severity != "note"]
        grave = [text for text in grave if text.code != FitCode.SERIES_RESISTANCE_RULED_OUT.code]
        if not self._every_warning:
            grave = grave[:1] if result.diode_in_doubt else []
        return grave + [text for text in result.messages if text.code in _OF_UNITS]

    def _note(self, text: Message, kelvin: float | None) -> int:
        kind = str(text) if text.code == UNCODED else text.code
        self._notes.setdefault(kind, {}).setdefault(text, kelvin)
        return list(self._notes).index(kind) + 1

    def notes(self) -> list[str]:
        texts = list(self._keys)
        for place, wordings in enumerate(self._notes.values(), 1):
            text, kelvin = next(iter(wordings.items()))
            where = f", at {kelvin:.0f} K" if kelvin and len(set(wordings.values())) > 1 else ""
            example = f"For example{where}: " * (len(wordings) > 1)
            texts.append(f"[{place}] {example}{text}")
        return [line for text in texts for line in wrapped(text, hanging=4)]


def fit_lines(
    results: Sequence[FitResult], sources: bool, brief: bool = False, every_warning: bool = False
) -> list[str]:
    """A table within `WIDTH`. A lone fit is given in full, and a `brief` row has no further terms.

    Where there are several methods, or the names are too long for a column, a curve's name stands
    on a line above its rows.
    """
    names = shortened({result.source for result in results} if sources else ())
    methods, lone = {result.method for result in results}, len(results) == 1 and not brief
    rows = [_cells(result, names.get(result.source, "")) for result in results]
    widths = {
        name: max(len(row[name]) for row in (_TITLES, *rows))
        for name in _TITLES
        if name == "ideality" or any(row[name].strip("-") for row in rows)
    }
    if len(methods) > 1:
        widths.pop("temperature", None)
    elif methods == {DEFAULT_METHOD} or not _fits(widths):
        del widths["method"]
    if len(methods) > 1 or not _fits(widths):
        widths.pop("source", None)
    # The methods of one curve are compared for their warnings too.
    every_warning |= len({(result.source, result.temperature) for result in results}) == 1
    table = PrintedFitTable(results[0].method, widths, every_warning)
    lines = table.header().split("\n")
    for (source, kelvin), fits in groupby(results, lambda fit: (fit.source, fit.temperature)):
        name = names.get(source, "")
        title = [name] if name and "source" not in widths else []
        title += [f"{kelvin:.2f} K"] if kelvin and "temperature" not in widths else []
        lines += wrapped(", ".join(title))
        for result in fits:
            lines += table.row(result, name, footnotes=not lone).split("\n")
            lines += [] if brief else _further(result, lone)
    told = [wrapped(text) for text in results[0].messages] if lone else []
    return [*lines, *table.notes(), *(line for text in told for line in text)]


def _fits(widths: Mapping[str, int]) -> bool:
    return sum(width + 2 for width in widths.values()) + _STATUS_WIDTH <= WIDTH


def _cells(result: FitResult, source: str) -> dict[str, str]:
    return {name: fit_cell(result, name) for name in _TITLES} | {
        "source": source,
        "temperature": f"{result.temperature:.2f}" if result.temperature else "-",
        "method": result.method,
    }


def _further(result: FitResult, in_full: bool) -> list[str]:
    """The parameters that have no column, and the derived figures."""
    terms = [
        _item(BY_NAME[name].symbol, fit_cell(result, name), item.unit)
        for name, item in result.parameters.items()
        if name not in _TITLES
    ]
    figures = [
        _item(label(name), fit_cell(result, name), item.unit)
        for name, item in result.derived.items()
        if in_full or name in _MERITS
    ]
    if in_full and resistance_limit(result):
        fitted = result.parameters["series_resistance"]
        text = number(fitted.value, fitted.stderr, "concise")
        figures.insert(0, _item("Rs within the fit range", text, fitted.unit))
    texts = [f"{result.model} model: {', '.join(terms)}" * bool(terms), ", ".join(figures)]
    return [line.replace("_", " ") for text in texts for line in wrapped(text, 8)]


def _item(name: str, value: str, unit: str) -> str:
    """A name and its value, joined so that no line breaks between them."""
    return f"{name} {value} {unit * (value != UNDETERMINED)}".rstrip().replace(" ", "_")
