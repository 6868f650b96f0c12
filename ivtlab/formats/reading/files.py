"""Read the curves in other programs' files."""

import hashlib
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ivtlab.core.advice import Option, Words, pieces, worded
from ivtlab.core.constants import ZERO_CELSIUS
from ivtlab.core.curve import Curve
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.errors import FormatError, InputError, unknown_name
from ivtlab.core.formatting import printable
from ivtlab.core.paths import user_path
from ivtlab.formats.reading import archives, limits
from ivtlab.formats.reading.assembly import make_curves
from ivtlab.formats.reading.decoding import InputFile, NoTable, OtherKind, Unswept
from ivtlab.formats.reading.description import describe
from ivtlab.formats.reading.folders import is_stray, list_files
from ivtlab.formats.reading.names import diode_name, identifiers, sample_of, with_diodes
from ivtlab.formats.reading.options import ONLY_CV, ONLY_IV, ReadOptions
from ivtlab.formats.reading.other_kind import READ_AS_CV
from ivtlab.formats.reading.readers import read_tables
from ivtlab.formats.reading.remedies import remedy
from ivtlab.formats.reading.table import ReadingLog, Record
from ivtlab.formats.reading.temperature import STATE_IT, either_unit

__all__ = [
    "FileContents",
    "Found",
    "ReadOptions",
    "file_content",
    "read",
    "read_all",
    "read_cv",
    "read_file",
    "read_open",
    "read_with_temperature",
]

ONLY_OPEN = "The only C–V file is the open measurement: name the diode's too."

AnyPath = str | PathLike[str]


@dataclass(frozen=True)
class FileContents:
    name: str
    sha256: str
    curves: list[Curve]
    log: ReadingLog = field(default_factory=ReadingLog)
    sample: str = ""
    """What the file calls the sample."""
    diode_stated: bool = False
    """Whether the user has said which diode it holds, so that none is guessed."""
    sweeps: list[CVSweep] = field(default_factory=list)
    """In place of the curves, where it was read as C–V."""

    @property
    def records(self) -> list[Record]:
        """The curves or the sweeps, whichever it has."""
        return [*self.curves, *self.sweeps]

    def holding(self, records: Sequence[Record]) -> "FileContents":
        curves = [each for each in records if isinstance(each, Curve)]
        return replace(
            self, curves=curves, sweeps=[it for it in records if isinstance(it, CVSweep)]
        )

    @property
    def description(self) -> str:
        """How the file was understood, for the user to check. It ends with the warnings."""
        return describe(self.records, [self.log])

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.log.worded_warnings()


@dataclass(frozen=True)
class Found:
    """What came of reading several paths."""

    files: dict[Path, FileContents | FormatError] = field(default_factory=dict)
    """Each file's contents, or why it cannot be read."""
    strays: list[Path] = field(default_factory=list)
    """What is no measurement. Those that were opened to find that out are among the `files`."""

    @property
    def contents(self) -> list[FileContents]:
        return [each for each in self.files.values() if isinstance(each, FileContents)]

    @property
    def errors(self) -> list[FormatError]:
        """Why measurement files could not be read."""
        strays = set(self.strays)
        failed = (each for path, each in self.files.items() if path not in strays)
        return [each for each in failed if isinstance(each, FormatError)]

    @property
    def other_kind(self) -> dict[Path, OtherKind]:
        """The strays that are C–V files among I–V files, or the reverse."""
        return {
            path: it for path in self.strays if isinstance(it := self.files.get(path), OtherKind)
        }

    def passed_over(self, other_kind: str, most: int | None = None) -> list[str]:
        """Lines that name at `most` so many strays; `other_kind` is what to call those of it."""
        other, lines = self.other_kind, []
        for paths, what in (
            ([path for path in self.strays if path not in other], "no measurement files"),
            (list(other) * bool(self.contents), other_kind),
        ):
            if names := [path.name + "/" * path.is_dir() for path in paths[:most]]:
                more = f" and {len(paths) - len(names)} more" * (len(names) < len(paths))
                lines.append(f"Passed over, as {what}: {', '.join(names)}{more}")
        return lines

    def nothing_in(self, path: Path) -> FormatError:
        """The error for a path that gave no curves."""
        for error in self.other_kind.values():
            return error
        nested = any(each.parent == path and each.is_dir() for each in self.strays)
        hint = f" To read its subfolders, name {path / '*'} instead." * nested
        return FormatError(f"There is no measurement file in {path}.{hint}")


def read(
    path: AnyPath | Iterable[AnyPath], *, skip_bad: bool = False, **options: Any
) -> list[Curve]:
    """The curves in text files or workbooks, in volts, amperes and kelvin.

    Points keep their order and sign. A curve's temperature is None where the file gives none.
    Damaged rows are left out with a `UserWarning`; what is ambiguous raises `IvtlabError`.

    Parameters
    ----------
    path : str, path, or a list of them
        A file, a folder, a zip archive, or a pattern such as "data/*K.csv".
    temperature : float, optional
        Of every curve [K].
    name_pattern : str, optional
        Takes the temperature and the diode from each file's name or path, as in
        "LIV_{diode}_{temperature}C" or "{temperature}K/*". A * stands for any text.
    temperature_from : str, optional
        The words of the header line or the block's title that holds the temperature.
    voltage_column, current_column, temperature_column, sheet : str or int, optional
        A name, or a number from 1.
    voltage_unit, current_unit, temperature_unit : str, optional
        Such as "mV", "uA" or "mA/cm2", and "K" or "C".
    current_scale : float, optional
        Multiplies the current. For one that was read as volts across a resistor, it is 1/R [A/V].
    area_cm2 : float, optional
        The contact area [cm²], in place of the file's. It turns a current density into a current.
    branch : "forward" or "reverse", optional
        Of every curve.
    decimal : "point" or "comma", optional
    skip_bad : bool
        Warn of the files that cannot be read, and go on without them.
    """
    return [curve for file in _read(path, skip_bad, options, cv=False) for curve in file.curves]


def read_cv(
    path: AnyPath | Iterable[AnyPath], *, skip_bad: bool = False, **options: Any
) -> list[CVSweep]:
    """The C–V sweeps in text files or workbooks, one for each temperature and frequency.

    They hold the parallel capacitance [F] and its loss, whichever readings the file has. The
    temperature and the frequency are None where it gives none. The options are those of `read`,
    with these in place of the branch and the current's.

    Parameters
    ----------
    path : str, path, or a list of them
        A file, a folder, a zip archive, or a pattern such as "data/*K.csv".
    capacitance_column : str or int, optional
        A name, or a number from 1.
    capacitance_unit : str, optional
        Such as "pF" or "nF/cm2".
    frequency : float, optional
        Of the signal [Hz], for a file that states none.
    skip_bad : bool
        Warn of the files that cannot be read, and go on without them.
    """
    return [sweep for file in _read(path, skip_bad, options, cv=True) for sweep in file.sweeps]


def _read(
    path: AnyPath | Iterable[AnyPath], skip_bad: bool, options: dict[str, Any], cv: bool
) -> list[FileContents]:
    """Read for a user of Python, to whom doubts are warnings."""
    hidden = ("cv", "is_open", *(ONLY_IV if cv else ONLY_CV))
    known = [field.name for field in fields(ReadOptions) if field.name not in hidden]
    for name in options.keys() - known:
        raise InputError(unknown_name("option", name, [*known, "skip_bad"]))
    named = list(path) if isinstance(path, Iterable) and not isinstance(path, str) else [path]
    if not named or not all(isinstance(each, str | PathLike) for each in named):
        raise InputError(f"read{'_cv' * cv} takes a path or a list of paths, not {path!r:.80}.")
    paths, chosen = [user_path(each) for each in named], ReadOptions(cv=cv, **options)

    def read_one(each: Path) -> FileContents:
        try:
            return read_file(each, chosen)
        except Unswept:
            if each not in paths:
                raise
        return read_file(each, replace(chosen, is_open=True))

    found = read_all(paths, read_one)
    if found.errors and not (skip_bad and found.contents):
        raise found.errors[0]
    if not found.contents:
        raise found.nothing_in(paths[0])
    for error in (*found.errors, *found.other_kind.values()):
        warnings.warn(f"Skipped {error}", stacklevel=3)
    for file in found.contents:
        for warning in file.warnings:
            warnings.warn(f"{file.name}: {warning}", stacklevel=3)
    return found.contents


def read_all(
    paths: Sequence[Path], read_one: Callable[[Path], FileContents], apart: Path | None = None
) -> Found:
    """Read every measurement file among files, folders, archives and patterns.

    The file `apart`, such as that of the cables, is left out if it lies among others.
    """
    found = Found()
    listed = list_files(paths, found.strays.append)
    others = [path for path in listed if path.resolve() != apart.resolve()] if apart else listed
    if listed and not others:
        raise InputError(ONLY_OPEN)
    for path in others:
        try:
            found.files[path] = read_one(path)
        except FormatError as error:
            found.files[path] = error.with_traceback(None)
            if is_stray(path, error, paths):
                found.strays.append(path)
    good = {
        path: each
        for path, each in found.files.items()
        if isinstance(each, FileContents) and not each.diode_stated
    }
    curves = [curve for file in good.values() for curve in file.records]
    for labels in (
        [file.sample for file in good.values()],
        _subfolders(good),
        _in_names(list(good)),
    ):
        by_curve = [
            it for it, file in zip(labels, good.values(), strict=True) for _ in file.records
        ]
        curves = with_diodes(curves, by_curve)
    named = iter(curves)
    for path, file in good.items():
        found.files[path] = file.holding([next(named) for _ in file.records])
    return found


def _subfolders(files: Mapping[Path, FileContents]) -> list[str]:
    """The folders in which files lie, without those that all of them share.

    One folder for each sign of the voltage holds the two branches of one diode.
    """
    folders = [path.absolute().parent.parts for path in files]
    shared = set.intersection(*map(set, folders)) if folders else set()
    names = [printable(" ".join(name for name in each if name not in shared)) for each in folders]
    sides = {
        (diode_name(name), np.nansum(curve.voltage) > 0)
        for name, file in zip(names, files.values(), strict=True)
        for curve in file.records
    }
    return [""] * len(names) if len(sides) == len({side for _, side in sides}) else names


def _in_names(paths: list[Path]) -> list[str]:
    """The diode in each file's name, if every name has one."""
    found = [printable(identifiers(path.stem)) for path in paths]
    return found if all(found) else [""] * len(paths)


def read_file(path: Path, options: ReadOptions) -> FileContents:
    """Read one file. The message of every error begins with the file's path."""
    log = ReadingLog()
    try:
        content = file_content(path)
        tables = read_tables(InputFile(content), options, log)
        name, curves = make_curves(tables, path, options, log)
    except FormatError as error:
        raise type(error)(*_printable((f"{path}: ", error.words))) from None
    samples = set(map(sample_of, tables))
    sample = printable(samples.pop()) if len(samples) == 1 else ""
    stated = "{diode}" in (options.name_pattern or "")
    digest = hashlib.sha256(content).hexdigest()
    return FileContents(name, digest, [], log, sample, stated).holding(curves)


def read_open(path: Path, options: ReadOptions) -> FileContents:
    """Read the measurement of the cables that belongs to C–V files with these options.

    Their columns and units are tried only if it cannot be read without them.
    """
    plain = ReadOptions(cv=True, is_open=True, decimal=options.decimal)
    try:
        return read_file(path, plain)
    except FormatError:
        shared = ("voltage_column", "voltage_unit", "sheet", *ONLY_CV)
        return read_file(path, replace(plain, **{name: getattr(options, name) for name in shared}))


def read_with_temperature(path: Path, options: ReadOptions) -> FileContents:
    """Read one file, and refuse it unless each of its curves has a temperature."""
    file = read_file(path, options)
    lacking = [curve.source for curve in file.records if curve.temperature is None]
    if not lacking:
        return file
    raise FormatError(*_printable((f"{path}: ", _how_to_state(path, options, file, lacking[0]))))


def _how_to_state(path: Path, options: ReadOptions, file: FileContents, lacking: str) -> Words:
    """Why a curve has no temperature, and what would give it one."""
    if not options.temperature_unit:
        with suppress(FormatError):
            in_celsius = read_file(path, replace(options, temperature_unit="C")).records
            kelvins = [curve.temperature for curve in in_celsius if curve.temperature]
            if len(kelvins) == len(in_celsius):
                either = either_unit(min(kelvins) - ZERO_CELSIUS)
                return (
                    "Its temperature has no unit: add ",
                    either,
                    ". If that number is no temperature, ",
                    STATE_IT,
                    ".",
                )
    for warning in file.log.warnings:
        if any(isinstance(it, Option) and it.name == "temperature" for it in pieces(warning)):
            return warning
    tables = read_tables(InputFile(file_content(path)), options, ReadingLog())
    if any(curve.temperature for curve in file.records):
        sheets = [
            (" ", Option("sheet", it.name)) for it in tables if lacking.endswith(f"[{it.name}]")
        ]
        reason = f"{lacking} has no temperature, though other curves do: state it there, or "
        return reason, remedy(path, tables, options, (*STATE_IT, *sheets[:1]))
    passed = ", ".join(file.log.passed_over.values())
    reason = "It gives no temperature" + f" (passed over {passed:.200})" * bool(passed)
    cv = [(" Note that ", it, ".") for it in file.log.warnings if READ_AS_CV in worded(it)]
    return reason, ": ", remedy(path, tables, options), *cv


def _printable(words: Words) -> list[str | Option]:
    return [printable(each) if isinstance(each, str) else each for each in pieces(words)]


def file_content(path: Path) -> bytes:
    """The bytes of a file, or of a member of an archive."""
    try:
        if archive := archives.archive_of(path):
            content = archives.read_member(archive, path)
        else:
            limits.check_limit(path.stat().st_size, limits.FILE_BYTES, "bytes")
            with path.open("rb") as file:
                # A pipe has no size to ask for.
                content = file.read() if path.is_file() else file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise FormatError("There is no such file.") from None
    except OSError as error:
        raise FormatError(f"It cannot be opened: {error.strerror or error}.") from None
    limits.check_limit(len(content), limits.FILE_BYTES, "bytes")
    if content.startswith(b"SQLite format 3\0"):
        raise NoTable("It is a database: `ivtlab analyze` reads those of ivtlab.")
    if not content or content.isspace():
        raise FormatError("It is empty.")
    return content
