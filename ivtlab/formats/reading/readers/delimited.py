"""Columns of text between commas, semicolons, tabs, bars or spaces.

This also covers the files of PyMeasure, Origin, KickStart, the Keithley 2450 and the B2900.
"""

import csv
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

from ivtlab.core.errors import FormatError
from ivtlab.formats.reading import limits
from ivtlab.formats.reading.cells import FARADS, TEXT, DecimalMark, find_decimal, read_cell
from ivtlab.formats.reading.columns import choose_pairs
from ivtlab.formats.reading.decoding import InputFile, lines_of
from ivtlab.formats.reading.estimate import check_long_text
from ivtlab.formats.reading.grid import find_tables
from ivtlab.formats.reading.headers import Row
from ivtlab.formats.reading.labels import find_unit
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.table import CUT_SHORT, DataTable, ReadingLog

_SPACES = " "
_DELIMITERS = ("\t", ";", "|", ",", _SPACES)
_REMARK = re.compile(r"(?<=\d)\s+(#|//)\s.*")
_MANTISSA = re.compile(r"[-+]?[1-9]([.,]\d*)?([eEdD]-[01])?")
_SPACED_NUMBERS = re.compile(r" (?<=\d ) *[-+]?\.?\d(?!\d\d(?:[ ,]|\t|$))", re.MULTILINE)
"""Two numbers with only spaces between them, but not the thousands in 1 234."""
_MOST_LOOKED_AT = 200
_LINES_IN_A_CELL = 6
_TOP = 100_000
"""So many characters show the columns of a long text."""


def recognises(source: InputFile) -> bool:
    return True


def read(source: InputFile, options: ReadOptions, log: ReadingLog) -> list[DataTable]:
    return read_text(source.text, options)


def read_text(text: str, options: ReadOptions, delimiter: str | None = None) -> list[DataTable]:
    lines = text.count("\n")
    limits.check_limit(lines - limits.IRREGULAR_ROWS, limits.POINTS, "rows")
    sample = _sample(text)
    delimiter = delimiter or _find_delimiter(sample)
    if delimiter is None:
        return []
    if delimiter == "\t" and _tabs_only_align(text, sample):
        delimiter = _SPACES
    rows = (_split(line, delimiter) for line in sample)
    decimal = DecimalMark(options.decimal) if options.decimal else find_decimal(rows)
    if len(text) > limits.LONG_TEXT:
        share = _points_per_number(text, delimiter, decimal, options)
        check_long_text(text, partial(_split, delimiter=delimiter), share)
    cut = _is_cut_short(text, delimiter)
    whole = text[: text.rfind("\n")] if cut else text
    all_rows = _rows(lines_of(whole), delimiter)
    tables = find_tables(all_rows, decimal, options, delimiter == _SPACES)
    if cut and tables:
        tables[-1].left_out[CUT_SHORT] = [lines + 1]
    return tables


def _points_per_number(
    text: str, delimiter: str, decimal: DecimalMark, options: ReadOptions
) -> float:
    """If the text begins with a wide table, the points for each number in a row; otherwise 0."""
    top = lines_of(text[: text.rfind("\n", 0, _TOP) + 1])
    with suppress(FormatError):
        for table in find_tables(_rows(top, delimiter), decimal, options, delimiter == _SPACES)[:1]:
            numbers = sum(bool(len(column.readings)) for column in table.columns)
            pairs = len(choose_pairs(table, options, ReadingLog()))
            return pairs / numbers if pairs > 1 else 0.0
    return 0.0


def _sample(text: str) -> list[str]:
    """Some lines from all over the text."""
    if len(text) < 4000:
        return text.split("\n")
    # Steps of the golden ratio cannot keep time with a file of equal blocks.
    starts = {text.rfind("\n", 0, int(len(text) * (step * 0.618034 % 1))) + 1 for step in range(40)}
    lines = [line for start in starts for line in text[start : start + 9000].split("\n", 2)[:2]]
    # After a very long preamble, the numbers are at the end.
    lines += text[-20_000:].rstrip().split("\n")[1:][-20:]
    return [line[:2000] for line in lines]


def _find_delimiter(sample: list[str]) -> str | None:
    """The one that gives the most rows of numbers, and tears the fewest numbers apart."""
    if sum(bool(re.match(r"\s*[-+]?\d+,\d+, ", line)) for line in sample) > len(sample) / 2:
        return ", "  # 0,5, 1,2E-6
    scores = {}
    for delimiter in _DELIMITERS:
        rows = debris = 0
        for line in sample:
            if delimiter not in line and (delimiter != _SPACES or len(line.split()) < 2):
                continue
            cells = _split(line, delimiter)[:40]
            read_cells = [read_cell(cell, "both") for cell in cells]
            if sum(not math.isnan(value) for _, value in read_cells) > 1:
                rows += 1
                texts = [c for c, (kind, _) in zip(cells, read_cells, strict=True) if kind == TEXT]
                debris += sum(bool(re.fullmatch(r"[-+\d\s.,;|eE]+", text)) for text in texts)
        if rows:
            scores[delimiter] = (rows, debris / rows)
        if rows > 0.8 * len(sample) and not debris:
            break
    most = max((rows for rows, _ in scores.values()), default=0)
    good = {name: round(debris, 1) for name, (rows, debris) in scores.items() if rows >= 0.7 * most}
    return min(good, key=good.__getitem__, default=None)


def _tabs_only_align(text: str, sample: list[str]) -> bool:
    """Whether some rows have spaces where the others have tabs, and no cell is empty."""

    def width(line: str) -> int:
        cells = line.split()
        return 0 if any(math.isnan(read_cell(cell, "both")[1]) for cell in cells) else len(cells)

    widths = set(map(width, sample)) - {0, 1}
    for match in islice(_SPACED_NUMBERS.finditer(text), _MOST_LOOKED_AT):
        start = text.rfind("\n", 0, match.start()) + 1
        line = text[start : start + _TOP].partition("\n")[0]
        if widths == {width(line)}:
            return True
    return False


def _split(line: str, delimiter: str) -> list[str]:
    if " # " in line or " // " in line:
        line = _REMARK.sub("", line)
    if delimiter == _SPACES:
        return _split_at_spaces(line)
    if '"' in line and len(delimiter) == 1:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]
        # A spreadsheet that did not know the delimiter has put each whole line in quotes.
        return cells[0].split(delimiter) if len(cells) == 1 else cells
    return line.split(delimiter, limits.COLUMNS)


def _split_at_spaces(line: str) -> list[str]:
    parts = re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split(None, limits.COLUMNS)
    cells: list[str] = []
    for part in parts:
        if cells and cells[-1][-1].isdigit() and part[0].isalpha() and _is_unit(part):
            cells[-1] += " " + part
        else:
            cells.append(part)
    return cells


def _is_unit(text: str) -> bool:
    return bool(find_unit(text) or (text != "F" and FARADS.fullmatch(text)))


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    source, put_back = enumerate(lines, 1), list[tuple[int, str]]()
    while item := (put_back.pop(0) if put_back else next(source, None)):
        number, line = item
        if len(line) > limits.LINE_LENGTH:
            limits.check_limit(len(line), limits.LINE_LENGTH, f"characters in line {number}")
        if '"' in line and _opens_quote(line, delimiter):
            put_back += islice(source, _LINES_IN_A_CELL - len(put_back))
            ends = (at for at, (_, later) in enumerate(put_back, 1) if later.count('"') % 2)
            end = next(ends, 0)
            if end and not _opens_quote(put_back[end - 1][1], delimiter, True):
                line = " ".join(chain([line], (later for _, later in put_back[:end])))
                del put_back[:end]
        yield Row(number, _split(line, delimiter), line)


def _opens_quote(line: str, delimiter: str, only: bool = False) -> bool:
    """Whether a cell's text goes on in the next line."""
    if line.count('"') % 2 == 0:
        return False
    before, _, after = line.replace('""', "").rpartition('"')
    opens = not before.strip() or before.rstrip(" ").endswith(delimiter)
    return opens and not (only and (not after or after.startswith(delimiter)))


def _is_cut_short(text: str, delimiter: str) -> bool:
    """Whether the file ends in the middle of a number, as it may when its writer was stopped."""
    if not text or text[-1].isspace():
        return False
    rows = [_split(line, delimiter) for line in text[-20_000:].split("\n")[1:][-40:]]
    if len(rows) < 3 or not rows[-1] or len(rows[-1]) > len(rows[-2]):
        return False
    place = len(rows[-1]) - 1
    cells = [row[place].strip() for row in rows if len(row) > place]
    *earlier, last = [c for c in cells[:-1] if not math.isnan(read_cell(c, "both")[1])] + cells[-1:]
    value = abs(read_cell(last, "both")[1])
    if not earlier or math.isnan(value):
        return False
    # 1.5e-09 has become 1.5 or 1.5e-0.
    largest = max(abs(read_cell(cell, "both")[1]) for cell in earlier)
    lost = re.search("[eEdD]-", earlier[-1]) and _MANTISSA.fullmatch(last)
    if lost and value > 1e3 * largest:
        return True

    def form(cell: str) -> str:
        return re.sub(r"\d", "0", re.sub(r"^[-+]?\d*", "", cell)).replace("+", "-")

    # Trailing zeros show that the writer always gives the same number of digits.
    fixed = len({form(cell) for cell in earlier}) == 1 and any(
        re.search(r"[.,]\d*0([eEdD]|$)|[.,]\d{4,10}[eEdD]", cell) for cell in earlier
    )
    shorter = form(earlier[-1]).startswith(form(last)) and form(last) != form(earlier[-1])
    return len(earlier) > 4 and fixed and shorter
