"""Find the measurements among the files, folders, archives and patterns that the user names."""

import glob
import re
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from ivtlab.core.errors import FormatError
from ivtlab.core.formatting import printable
from ivtlab.formats.reading import archives
from ivtlab.formats.reading.decoding import NoTable, OtherKind
from ivtlab.formats.reading.labels import KELVIN
from ivtlab.formats.reading.paths import in_folder_name, is_only_temperature
from ivtlab.formats.reading.temperature import mentions_temperature

_DATA_SUFFIXES = (".csv", ".tsv", ".dat", ".lvm", ".mdm")
_STRAY_NAME = re.compile(
    r"(?i)\..*|~\$.*|.*~|(licen[cs]e|copying|readme|changelog)(\W.*)?|thumbs\.db|desktop\.ini"
)
_STRAY_SUFFIX = re.compile(
    r"(?i)\.(png|jpe?g|gif|bmp|tiff?|svg|eps|emf|pdf|docx?|pptx?|odt|rtf|md|rst|tex|html?|"
    r"py|pyc|ipynb|m|vi|exe|dll|bat|sh|lnk|opju?|ogg|fig|zip|7z|rar|gz|tar|toml|ya?ml|"
    r"db|db-wal|db-shm|sqlite3?|lock|bak|tmp|lib|cir)"
)


def list_files(
    paths: Iterable[Path], on_stray: Callable[[Path], None] = lambda path: None
) -> list[Path]:
    """The paths, with each folder, archive or pattern replaced by its files, 20K before 100K.

    A file whose name shows that it is no measurement goes to `on_stray` instead, unless it is the
    only one that was named.
    """
    paths = list(paths)
    files = []
    for named in paths:
        for path in _matches(named):
            found = _in_folder(path) if path.is_dir() else archives.members(path)
            if found is None and path is named and (len(paths) == 1 or not path.exists()):
                files.append(path)
                continue
            exported = any(_promises_data(it) and it.suffix.lower() != ".mat" for it in found or ())
            for entry in [path] if found is None else sorted(found, key=_natural_order):
                special = entry is not named and not entry.is_file() and path.is_dir()
                # Beside exported curves, a MATLAB file more often holds their analysis.
                workspace = (
                    exported and entry.suffix.lower() == ".mat" and not _promises_data(entry)
                )
                if special or workspace or _has_stray_name(entry):
                    on_stray(entry)
                else:
                    files.append(entry)
    return files


def sample_name(path: Path) -> str:
    """The name of the folder or archive that a path leads to or lies in."""
    place = path.resolve()
    if place.suffix.lower() == ".zip":
        return printable(place.stem)
    folders = (each for each in (place, *place.parents) if each.is_dir())
    return printable(
        next((it.name for it in folders if it == place or not is_only_temperature(it.name)), "")
    )


def is_stray(path: Path, error: Exception, named: Collection[Path]) -> bool:
    """Whether a file that could not be read is simply something else that lay in a folder.

    One that was `named`, or whose name promises data, is a failed measurement and is reported.
    I–V and C–V files may share a folder.
    """
    unmeasured = isinstance(error, NoTable) and not _promises_data(path)
    return path not in named and (unmeasured or isinstance(error, OtherKind))


def _promises_data(path: Path) -> bool:
    return path.suffix.lower() in _DATA_SUFFIXES or mentions_temperature(path.name)


def _has_stray_name(path: Path) -> bool:
    return bool(_STRAY_NAME.fullmatch(path.name) or _STRAY_SUFFIX.fullmatch(path.suffix))


def _matches(path: Path) -> list[Path]:
    if not re.search(r"[*?\[]", str(path)) or path.exists():
        return [path]
    found = map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207 (it may be absolute)
    return sorted(found, key=_natural_order) or [path]


def _in_folder(folder: Path) -> list[Path]:
    """A folder's entries, with those of its subfolders that are named after temperatures.

    Beside measurements, a subfolder such as `old 300K` is left alone.
    """
    entries = _entries(folder)
    has_data = any(e.is_file() and _promises_data(e) and not _has_stray_name(e) for e in entries)
    found = []
    for entry in entries:
        named = not has_data and in_folder_name(entry.name, KELVIN)
        if entry.is_dir() and (named or is_only_temperature(entry.name)):
            for inner in _entries(entry):
                one_sweep = inner.is_dir() and re.fullmatch(
                    "(?i)forward|reverse|fwd|rev", inner.name
                )
                found += _entries(inner) if one_sweep else [inner]
        else:
            found.append(entry)
    return found


def _entries(folder: Path) -> list[Path]:
    try:
        return list(folder.iterdir())
    except OSError as error:
        raise FormatError(f"{folder} cannot be opened: {error.strerror or error}.") from None


def _natural_order(path: Path) -> tuple[list[str | int], Path]:
    parts = re.split(r"([0-9]{1,99})", str(path).lower())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path
