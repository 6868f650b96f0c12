"""Fit results as text, one line a fit, so that a table can grow while a run goes on."""

import json
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

import click

from ivtlab.analysis.curve.codes import FitCode
from ivtlab.analysis.curve.result import FitResult, Parameter
from ivtlab.analysis.model.parameters import BY_NAME
from ivtlab.core.errors import FitError
from ivtlab.core.formatting import printable
from ivtlab.core.messages import UNCODED, Message
from ivtlab.report.wording import DOUBT_KEY, fit_cell, label

WIDTH = 100

_COLUMNS = {
    "ideality": (BY_NAME["ideality"].heading, 13),
    "barrier_height": ("barrier (eV)", 13),
    "saturation_current": (BY_NAME["saturation_current"].heading, 15),
    "series_resistance": ("Rs (ohm)", 11),
    "differential_resistance": ("dV/dI (ohm)", 11),
}
"""The heading and the width of each. Any other parameter is listed under its row."""
_MERITS = ("short_circuit_current", "open_circuit_voltage", "fill_factor")
_ALWAYS_TOLD = (FitCode.NO_BARRIER.code, FitCode.PER_AREA.code, FitCode.AREA_OVERRULED.code)
"""The codes of the notes that even a fit without a warning is shown with."""
_COLOURS = {"ok": None, "warning": "yellow", "failed": "red"}


def print_json(record: Any) -> None:
    # In pieces: the whole text of a wafer's fits would take more memory than fitting them.
    pieces = json.JSONEncoder(indent=2, allow_nan=False).iterencode(record)
    while text := "".join(islice(pieces, 100_000)):
        click.echo(text, nl=False)
    click.echo()


def print_lines(lines: Iterable[str]) -> None:
    """Print plain lines, which may hold a user's text."""
    click.echo("\n".join(map(printable, lines)))


def wrapped(text: str, indent: int = 0, hanging: int = 2) -> list[str]:
    first, rest = " " * indent, " " * (indent + hanging)
    return textwrap.wrap(
        printable(text), WIDTH, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def aligned(head: Sequence[str], rows: Iterable[Sequence[str]], indent: int = 0) -> list[str]:
    """A table whose columns are as wide as they need to be."""
    table = [list(map(printable, row)) for row in (head, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [" " * indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in table]


def _listed(heading: str, result: FitResult, parameters: Mapping[str, Parameter]) -> list[str]:
    """Indented lines that never break between a name and its value."""
    items = [
        f"{label(name)} {fit_cell(result, name)} {item.unit}".rstrip().replace(" ", "_")
        for name, item in parameters.items()
        if name not in _COLUMNS
    ]
    lines = textwrap.wrap(heading + ", ".join(items), 84, break_on_hyphens=False) if items else []
    return [" " * 9 + line.replace("_", " ") for line in lines]


class PrintedFitTable:
    """Fixed columns, with the messages gathered as numbered notes to print below it.

    Only a `detailed` table also gives the notes of a fit without a warning and, where it has one
    method, the derived figures. Any other has one note for each kind of message, and a `brief` one
    only one line and one warning for each fit.
    """

    def __init__(
        self,
        methods: Iterable[str],
        sources: Iterable[str] = (),
        detailed: bool = False,
        brief: bool = False,
    ) -> None:
        methods = set(methods)
        self._detailed, self._derived = detailed, detailed and len(methods) == 1
        self._brief, self._doubts = brief, False
        self._method_width = max(map(len, ["method", *methods]))
        self._source_width = max(map(len, sources), default=0)
        self._numbers: dict[str, int] = {}
        self._notes: dict[str, dict[str, float | None]] = {}
        """By kind: each wording, with the temperature of the first fit that had it."""

    def _line(self, source: str, kelvin: str, method: str, cells: Sequence[str], end: str) -> str:
        start = f"{printable(source):{self._source_width}}  " if self._source_width else ""
        widths = (width for _, width in _COLUMNS.values())
        numbers = "  ".join(map(str.rjust, cells, widths))
        return f"{start}{kelvin:>7}  {method:{self._method_width}}{numbers}  {end}"

    def header(self) -> str:
        titles = [title for title, _ in _COLUMNS.values()]
        source = "source"[: self._source_width]
        return click.style(self._line(source, "T (K)", "method", titles, "status"), bold=True)

    def row(self, result: FitResult) -> str:
        notes = [self._note(text, result.temperature) for text in self._told(result)]
        status = click.style(result.status, fg=_COLOURS[result.status])
        self._doubts |= bool(result.doubtful and result.parameters)
        line = self._line(
            result.source,
            f"{result.temperature:.2f}" if result.temperature else "-",
            result.method,
            [fit_cell(result, name) for name in _COLUMNS],
            status + (f" [{','.join(map(str, dict.fromkeys(notes)))}]" if notes else ""),
        )
        if self._brief:
            return line
        shown = {n: item for n, item in result.derived.items() if self._derived or n in _MERITS}
        own = _listed(f"{result.model} model: ", result, result.parameters)
        return "\n".join([line, *own, *_listed("", result, shown)])

    def _told(self, result: FitResult) -> list[Message]:
        always = [text for text in result.messages if text.code in _ALWAYS_TOLD]
        if result.status == "ok" and not self._detailed:
            return always
        # A fit's first message is its gravest.
        return [*result.messages[:1], *always] if self._brief else list(result.messages)

    def _note(self, text: Message, kelvin: float | None) -> int:
        kind = str(text) if self._detailed or text.code == UNCODED else text.code
        if kind not in self._numbers:
            self._numbers[kind] = len(self._numbers) + 1
        self._notes.setdefault(kind, {}).setdefault(text, kelvin)
        return self._numbers[kind]

    def notes(self) -> list[str]:
        lines = [DOUBT_KEY] * self._doubts
        for place, wordings in enumerate(self._notes.values(), 1):
            text, kelvin = next(iter(wordings.items()))
            example = f"For example, at {kelvin:.0f} K: " if len(wordings) > 1 and kelvin else ""
            note = f"[{place}] {example}{text}"
            lines += [printable(note)] if self._detailed else wrapped(note, hanging=4)
        return lines


def fit_lines(results: Sequence[FitResult], sources: bool, brief: bool = False) -> list[str]:
    curves = {(result.source, result.temperature) for result in results}
    names = {source for source, _ in curves}
    table = PrintedFitTable(
        (result.method for result in results),
        names if sources and len(names) > 1 else (),
        detailed=len(curves) == 1,
        brief=brief and len(curves) > 1,
    )
    return [table.header(), *map(table.row, results), *table.notes()]


def refuse_failed(results: Sequence[FitResult]) -> None:
    """What --strict does."""
    if failed := sum(result.status == "failed" for result in results):
        raise FitError(f"{failed} of {len(results)} fits failed, and --strict was given.")


@contextmanager
def progress_bar(words: str) -> Iterator[Callable[[int, int], None] | None]:
    """A bar on a terminal, which is gone once the work is done."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(words, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
