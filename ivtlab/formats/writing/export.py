"""Write points and results for other programs, as CSV, XLSX or JSON."""

import csv
import io
import json
import re
import tempfile
import traceback
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ivtlab.analysis.curve.result import FitResult, finite
from ivtlab.core.advice import Option
from ivtlab.core.curve import Curve, PointFlag, flag_names
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.errors import FormatError

POINT_COLUMNS = (
    "curve",
    "branch",
    "setpoint_K",
    "temperature_K",
    "voltage_V",
    "current_A",
    "flags",
)
SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384

Curves = Sequence[tuple[int, Curve]]
"""Each with its number in the database."""
Rows = Iterable[Sequence[Any]]

# Where semicolons or tabs divide columns, what follows one also begins a cell.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[-=+@－＝＋＠])")
_WIDE = Option("wide", value=True)
_WINDOW = {
    "v_min": "window_min_V",
    "v_max": "window_max_V",
    "i_min": "window_min_A",
    "i_max": "window_max_A",
    "points": "window_points",
}


def point_rows(curves: Curves) -> Iterator[Sequence[Any]]:
    """A header, and one row for each point."""
    current = _current_column(curves[0][1]) if curves else "current_A"
    yield [current if name == "current_A" else name for name in POINT_COLUMNS]
    for number, curve in curves:
        about = (number, curve.branch, curve.setpoint, curve.temperature)
        for point in zip(*_points(curve).values(), strict=True):
            yield (*about, *point)


def wide_rows(curves: Curves) -> Iterator[Sequence[Any]]:
    """A voltage and a current column for each curve, under Origin's long name, unit and comment.

    Forward curves come first, from cold to hot. There is no column for flags, so flagged points are
    left out, and so is a curve that has no others. Short columns end in empty cells.
    """
    columns: list[list[Any]] = []
    seen: Counter[str] = Counter()
    ordered = sorted(curves, key=lambda c: (c[1].branch == "reverse", c[1].temperature or 0.0))
    for _, curve in ordered:
        if not (kept := curve.flags == 0).any():
            continue
        kelvin = f"{curve.temperature:.6g} K" if curve.temperature else ""
        seen[comment := " ".join(filter(None, (kelvin, curve.branch)))] += 1
        comment += f" sweep {seen[comment]}" * (seen[comment] > 1)
        current = ("Current density", "A/cm2") if curve.per_area else ("Current", "A")
        columns.append(["Voltage", "V", comment, *map(finite, curve.voltage[kept].tolist())])
        columns.append([*current, comment, *map(finite, curve.current[kept].tolist())])
    if not columns:
        raise FormatError("Every point is flagged or excluded: leave out ", _WIDE, ".")
    return zip_longest(*columns)


def wide_sheet(curves: Curves) -> dict[str, Rows]:
    """The `wide_rows` as the one sheet of a workbook."""
    if 2 * len(curves) > SHEET_COLUMNS or any(len(c) + 3 > SHEET_ROWS for _, c in curves):
        raise FormatError("These curves do not fit on a sheet: use ", Option("format", "csv"), ".")
    return {"Points": wide_rows(curves)}


def _current_column(curve: Curve) -> str:
    return "current_density_A_per_cm2" if curve.per_area else "current_A"


def _points(curve: Curve) -> dict[str, list[Any]]:
    flags = curve.flags.tolist()
    names = {bits: flag_names(PointFlag(bits)) for bits in set(flags)}
    return {
        "voltage_V": list(map(finite, curve.voltage.tolist())),
        _current_column(curve): list(map(finite, curve.current.tolist())),
        "flags": [names[bits] for bits in flags],
    }


def cv_point_rows(sweeps: Sequence[tuple[int, CVSweep]]) -> Iterator[Sequence[Any]]:
    """A header, and one row for each point of these numbered C–V sweeps, as it was read.

    Either all of them are per area, or none is.
    """
    if sum(len(sweep) for _, sweep in sweeps) >= SHEET_ROWS:
        raise FormatError(
            "The C–V points do not fit on a sheet: use ", Option("format", "json"), "."
        )
    about, per = ("sweep", "temperature_K", "frequency_Hz"), "/cm2" * sweeps[0][1].per_area
    yield (*about, "voltage_V", f"capacitance_F{per}", f"conductance_S{per}", "dissipation")
    for number, sweep in sweeps:
        columns = (sweep.voltage, sweep.capacitance, sweep.conductance, sweep.dissipation)
        for point in zip_longest(*(() if each is None else each.tolist() for each in columns)):
            yield (number, sweep.temperature, sweep.frequency, *map(finite, point))


def result_rows(fits: Sequence[tuple[int, FitResult]]) -> list[Sequence[Any]]:
    """A header, and one row for each fit. A column's name ends with its unit."""
    starts, numbers, ends = [], [], []
    for number, result in fits:
        starts.append(
            (number, result.source, result.temperature, result.method, result.model, result.status)
        )
        found = {}
        for name, item in {**result.parameters, **result.derived}.items():
            unit = f"_{item.unit}" if item.unit else ""
            found[name + unit] = finite(item.value)
            found[f"{name}_stderr{unit}"] = finite(item.stderr)
        numbers.append(found)
        window = [result.window and getattr(result.window, name) for name in _WINDOW]
        misfit = (finite(result.rmse), finite(result.rms_relative))
        ends.append((*window, *misfit, " ".join(result.messages), " ".join(result.doubtful)))
    names = list(dict.fromkeys(name for found in numbers for name in found))
    header = ("curve", "source", "temperature_K", "method", "model", "status", *names)
    return [
        (*header, *_WINDOW.values(), "rmse_A", "rms_relative", "messages", "doubtful"),
        *(
            (*start, *map(found.get, names), *end)
            for start, found, end in zip(starts, numbers, ends, strict=True)
        ),
    ]


def named_rows(record: Mapping[str, Any]) -> list[Sequence[Any]]:
    """A header, and one row for each entry of nested data, named by its path."""

    def walk(path: str, item: Any) -> Iterator[Sequence[Any]]:
        if isinstance(item, Mapping) and {"value", "unit"} <= item.keys():
            yield path, item["value"], item.get("stderr"), item["unit"]
        elif isinstance(item, Mapping):
            for key, inner in item.items():
                yield from walk(f"{path}.{key}" if path else key, inner)
        elif isinstance(item, list | tuple):
            for place, inner in enumerate(item, 1):
                yield from walk(f"{path}.{place}", inner)
        elif item is not None:
            yield path, item

    return [("name", "value", "stderr", "unit"), *walk("", record)]


def write_csv(rows: Rows, path: Path, marked: bool = False) -> None:
    """With `marked`, begin with a byte-order mark, without which Excel garbles all but ASCII."""
    with path.open("w", newline="", encoding="utf-8-sig" if marked else "utf-8") as file:
        csv.writer(file).writerows(map(_as_plain_text, row) for row in rows)


def _as_plain_text(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    return _FORMULA.sub("'", cell) if isinstance(cell, str) else cell


class _Exact(float):
    """XlsxWriter formats a number with 16 digits, and a float needs 17."""

    def __format__(self, specification: str) -> str:
        return float.__repr__(self)


def write_workbook(sheets: Mapping[str, Rows], path: Path) -> None:
    """Each sheet by its name, with its first row in bold."""
    import xlsxwriter

    # The archive is made in memory: one that fails on a full disk complains again when it is freed.
    archive = io.BytesIO()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        book = xlsxwriter.Workbook(archive, {"constant_memory": True, "tmpdir": scratch})
        try:
            bold = book.add_format({"bold": True})
            for name, rows in sheets.items():
                _fill(book.add_worksheet(name), rows, bold)
            book.close()
        except (OSError, xlsxwriter.exceptions.XlsxFileError) as error:
            cause = error.__context__ or error
            traceback.clear_frames(cause.__traceback__)
            raise OSError(getattr(cause, "strerror", None) or str(error)) from None
        finally:
            for sheet in book.worksheets():
                with suppress(OSError):
                    sheet.row_data_fh.close()
    path.write_bytes(archive.getbuffer())


def point_sheets(curves: Curves) -> dict[str, Rows]:
    """The `point_rows`, on as many sheets as they need."""
    groups: list[list[tuple[int, Curve]]] = [[]]
    room = SHEET_ROWS - 1
    for number, curve in curves:
        if len(curve) >= SHEET_ROWS:
            raise FormatError(
                f"Curve {number} has {len(curve):,} points, and a sheet holds {SHEET_ROWS - 1:,}: "
                "use ",
                Option("format", "csv"),
                ".",
            )
        if len(curve) > room:
            groups.append([])
            room = SHEET_ROWS - 1
        groups[-1].append((number, curve))
        room -= len(curve)
    return {
        "Points" if place == 1 else f"Points {place}": point_rows(group)
        for place, group in enumerate(groups, 1)
    }


def _fill(sheet: Any, rows: Rows, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if row == 0:
                sheet.set_column(column, column, 48 if cell == "name" else max(len(cell) + 2, 13))
                sheet.write_string(row, column, cell, bold)
            elif isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, int | float):
                sheet.write_number(row, column, _Exact(cell))
            elif cell:
                # XlsxWriter passes a text within <r> and </r> through as markup.
                sheet.write_string(row, column, f" {cell}" if cell.startswith("<r>") else cell)


def write_json(curves: Curves, record: Mapping[str, Any], path: Path) -> None:
    """The record, with the points of each curve under "curves"."""
    listed = [
        {
            "curve": number,
            "source": curve.source,
            "branch": curve.branch,
            "setpoint_K": curve.setpoint,
            "temperature_K": curve.temperature,
            **_points(curve),
        }
        for number, curve in curves
    ]
    text = json.dumps({**record, "curves": listed}, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")
