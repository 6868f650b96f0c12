"""MATLAB's .mat files up to version 7. The names of the variables are the headings."""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ivtlab.core.errors import FormatError
from ivtlab.formats.reading import limits
from ivtlab.formats.reading.decoding import InputFile, NoTable
from ivtlab.formats.reading.labels import Vocabulary
from ivtlab.formats.reading.options import ReadOptions
from ivtlab.formats.reading.readers.matlab_bounds import Bounded
from ivtlab.formats.reading.readers.workbook import chosen_sheet
from ivtlab.formats.reading.table import Column, DataTable, ReadingLog

_LEVEL_5 = (b"\0\1IM", b"\1\0MI")
_HDF5 = (b"\0\2IM", b"\2\0MI")
_TEMPERATURES = re.compile(r"(?i)temps|t_?(?:list|vec|arr|val)")
_SAVE_AGAIN = "in MATLAB, save its arrays again with save('name.mat', '-v7')."


def recognises(source: InputFile) -> bool:
    return source.content[124:128] in (*_LEVEL_5, *_HDF5)


def read(source: InputFile, options: ReadOptions, log: ReadingLog) -> list[DataTable]:
    from scipy.io import loadmat

    if source.content[124:128] in _HDF5:
        raise FormatError(f"It is in MATLAB's format 7.3, which is not read: {_SAVE_AGAIN}")
    try:
        bounded = Bounded(source.content)
        with warnings.catch_warnings(action="error"):  # SciPy only warns of a damaged variable
            variables = loadmat(io.BytesIO(bounded.content))
    except FormatError:
        raise
    except Exception as error:  # struct, zlib and SciPy raise many kinds for damaged bytes
        raise FormatError(f"It is a damaged MATLAB file ({error!s:.80}): {_SAVE_AGAIN}") from None
    tables = list(
        _tables({k: v for k, v in variables.items() if k[:2] != "__"}, "", [], options.vocabulary)
    )
    if bounded.left_out:
        other = "tables, objects, and sparse or complex arrays"
        if not tables:
            raise NoTable(f"MATLAB's {other} are not read: use writetable, or save plain arrays.")
        log.note(f"passed over its {other}")
    if options.sheet is not None and tables:
        name = chosen_sheet(list(dict.fromkeys(it.name for it in tables)), str(options.sheet))
        return [table for table in tables if table.name == name]
    return tables


def _tables(
    variables: Mapping[str, Any], name: str, above: list[str], vocabulary: Vocabulary
) -> Iterator[DataTable]:
    """The tables in a workspace or a structure. Its single values and texts are their preamble."""
    preamble, arrays, inner = list(above), {}, []
    cells = {key: value for key, value in variables.items() if value.dtype.kind == "O"}
    if (
        len(cells) > 1
        and len(sizes := {value.size for value in cells.values()}) == 1
        and 1 not in sizes
    ):
        # V{k} and I{k} are one sweep, and T(k) is its temperature.
        size = sizes.pop()
        each = {
            k: v.ravel("F") for k, v in variables.items() if v.size == size and not v.dtype.names
        }
        limits.check_limit(size, limits.CURVES, "tables")
        inner = [
            (f"({at + 1})", {k: np.asarray(v[at]) for k, v in each.items()}) for at in range(size)
        ]
        variables = {key: value for key, value in variables.items() if key not in each}
    for key, value in variables.items():
        if value.dtype.kind in "OV":
            inner += _members(key, value)
        elif value.size == 1:
            preamble.append(f"{key} = {value.item()}")
        elif value.size and value.dtype.kind != "U" and np.squeeze(value).ndim < 3:
            arrays[key] = np.squeeze(value).astype(float)
    yield from _side_by_side(arrays, name, preamble[-500:], vocabulary)
    limits.check_limit(len(inner), limits.CURVES, "tables")
    for key, members in inner:
        yield from _tables(members, f"{name} {key}".strip(), preamble[-500:], vocabulary)


def _members(key: str, value: Any) -> list[tuple[str, dict[str, Any]]]:
    """The variables in each element of a structure or a cell array."""
    fields = value.dtype.names
    return [
        (
            f"{key}({number})" if value.size > 1 else key,
            {field: element[field] for field in fields} if fields else {key: element},
        )
        for number, element in enumerate(value.ravel("F"), 1)
    ]


def _side_by_side(
    arrays: dict[str, Any], name: str, preamble: list[str], vocabulary: Vocabulary
) -> Iterator[DataTable]:
    """A table of the arrays of each length. Listed temperatures or frequencies head a matrix."""
    quantities = {key: vocabulary.label((key,)).quantity for key in arrays}
    # A list as long as a matrix is wide is no time, whatever `temps` means in French.
    listed = {
        len(a): key
        for key, a in arrays.items()
        if a.ndim == 1
        and (quantities[key] in ("temperature", "frequency") or _TEMPERATURES.match(key))
    }
    swept = {
        len(a)
        for key, a in arrays.items()
        if a.ndim == 1 and quantities[key] in ("voltage", "current", "capacitance")
    }
    by_length: dict[object, list[Column]] = defaultdict(list)
    for key, array in arrays.items():
        matrix = array.reshape(len(array), -1)
        if array.ndim == 2 and (matrix.shape[0] in swept, matrix.shape[0]) < (
            matrix.shape[1] in swept,
            matrix.shape[1],
        ):
            matrix = matrix.T
        length, width = matrix.shape
        whole_table = width > 1 and not quantities[key]
        columns = by_length[key if whole_table else length]
        limits.check_limit(len(columns) + width, limits.COLUMNS, "columns")
        for place, values in enumerate(matrix.T):
            heading: tuple[str, ...] = () if whole_table else (key,)
            if heading and width in listed:
                label = vocabulary.label((listed[width],))
                unit = label.unit.spelling if label.unit else "Hz" * (label.quantity == "frequency")
                heading += (f"{arrays[listed[width]][place]:g} {unit}".strip(),)
            columns.append(Column(len(columns) + 1, heading, values.copy()))
    for group, columns in by_length.items():
        if len(columns) > 1:
            own = (
                f"{name} {group}".strip() if isinstance(group, str) and group not in name else name
            )
            yield DataTable(columns, np.arange(1, len(columns[0].values) + 1), list(preamble), own)
