"""Text, tables and JSON for a terminal of 80 columns."""

import json
import re
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice, zip_longest
from typing import Any

import click

from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.errors import FitError
from ivtlab.core.formatting import printable

WIDTH = 80

_SHORT_CELL = 16
"""A cell of up to this length, such as a date and time, is the last to be broken."""
_TIED = re.compile(r" ?± | (?=%|[A-Za-zΩ]{1,3}$)")
"""A value stays on one line with its error and its unit."""
_UNTIED = str.maketrans({"\0": " ", "\1": None})


def print_json(record: Any) -> None:
    # In pieces: the whole text of a wafer's fits would take more memory than fitting them.
    pieces = json.JSONEncoder(indent=2, allow_nan=False).iterencode(record)
    while text := "".join(islice(pieces, 100_000)):
        click.echo(text, nl=False)
    click.echo()


def print_lines(lines: Iterable[str]) -> None:
    """Print plain lines, which may hold a user's text."""
    click.echo("\n".join(map(printable, lines)))


def print_blocks(blocks: Iterable[Sequence[str]]) -> None:
    """Print groups of finished lines, with an empty line between them."""
    click.echo("\n\n".join("\n".join(block).strip("\n") for block in blocks if block))


def wrapped(text: str, indent: int = 0, hanging: int = 2, width: int = WIDTH) -> list[str]:
    first, rest = " " * indent, " " * (indent + hanging)
    return textwrap.wrap(
        printable(text), width, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def aligned(head: Sequence[str], rows: Iterable[Sequence[str]], indent: int = 0) -> list[str]:
    """A table within `WIDTH`. What is too wide is wrapped within its column, the heads first."""
    return [line for row in aligned_rows(head, rows, indent) for line in row]


def aligned_rows(
    head: Sequence[str], rows: Iterable[Sequence[str]], indent: int = 0
) -> list[list[str]]:
    """The lines of the head, if there is one, and of each row."""
    table = [[_tied(printable(cell)) for cell in row] for row in (head, *rows) if row]
    columns = list(zip(*table, strict=True))
    widths = [max(map(len, column)) for column in columns]
    words = [max(len(word) for cell in column for word in cell.split(" ")) for column in columns]
    bodies = [max(map(len, column[bool(head) :]), default=0) for column in columns]
    room = WIDTH - indent - 2 * (len(columns) - 1)
    short = [min(body, _SHORT_CELL) for body in bodies]
    # What gives way, in turn: heads, sentences, long words such as names, and then anything.
    for least in (
        list(map(max, words, bodies)),
        list(map(max, words, short)),
        [min(max(word, body), _SHORT_CELL) for word, body in zip(words, short, strict=True)],
        [min(word, _SHORT_CELL) for word in words],
        [1] * len(columns),
    ):
        while sum(widths) > room:
            if not (spare := [place for place, end in enumerate(least) if widths[place] > end]):
                break
            widths[max(spare, key=widths.__getitem__)] -= 1
    return [_row_lines(row, widths, indent) for row in table]


def _tied(cell: str) -> str:
    """With \\0 for a space that must not break, and \\1 for the second column of a wide letter."""
    cell = "".join(each + "\1" * (unicodedata.east_asian_width(each) in "WF") for each in cell)
    return _TIED.sub(lambda found: found[0].replace(" ", "\0"), cell)


def _row_lines(row: Sequence[str], widths: Sequence[int], indent: int) -> list[str]:
    cells = [
        [cell] if len(cell) <= width else textwrap.wrap(cell, width, break_on_hyphens=False)
        for cell, width in zip(row, widths, strict=True)
    ]
    return [
        (" " * indent + "  ".join(map(str.ljust, line, widths))).rstrip().translate(_UNTIED)
        for line in zip_longest(*cells, fillvalue="")
    ]


def refuse_failed(results: Sequence[FitResult | CVResult]) -> None:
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
