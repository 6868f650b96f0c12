"""`ivtlab.open_run` and `ivtlab.measure`: a stored run, to read, extend, correct and analyse."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Self

from ivtlab.api.analyses import Analysis, names_of, settings_from
from ivtlab.core.curve import Curve
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError, StorageError
from ivtlab.core.formatting import printable
from ivtlab.core.markup import html_of
from ivtlab.core.paths import user_path
from ivtlab.core.units import counted
from ivtlab.pipeline.analyses import make_analysis, store_analysis
from ivtlab.pipeline.corrections.editing import Edit, apply_edit, dropped_work, history
from ivtlab.pipeline.corrections.history import run_settings
from ivtlab.pipeline.freshness import counted_curves
from ivtlab.pipeline.runs.backup import back_up
from ivtlab.pipeline.runs.exporting import KIND_OF_SUFFIX, export_run
from ivtlab.pipeline.runs.provenance import provenance_of
from ivtlab.pipeline.stored_sweeps import counted_sweeps
from ivtlab.storage.store import Store

CurveName = float | str
"""A temperature [K], a number such as "curve12", or a source."""
Ends = tuple[float, float]
Ranges = Ends | str | Mapping[CurveName, Ends | str]


class Run:
    """A stored run, as it was when it was opened or last edited. It keeps no file open.

    Attributes
    ----------
    database : pathlib.Path
    number : int
    name, note, status : str
    device : Device
    cv_sweeps : list of CVSweep
        As they were read, with the cables' capacitance, and without those that were excluded.
    history : list of (str, str)
        The local time of each correction, and the correction in words.
    """

    def __init__(self, database: Path, number: int | None) -> None:
        self.database = database.absolute()
        self._read(number)

    def _read(self, number: int | None) -> None:
        with Store(self.database) as store:
            run = store.runs.get(number)
            self.history = history(store, run.id)
            self._settings = run_settings(store, run)
            self._records = counted_curves(store.curves.of_run(run.id), self._settings)
            sweeps = counted_sweeps(store.cv_sweeps.of_run(run.id), self._settings)
        self.number, self.name, self.note, self.status = run.id, run.sample, run.note, run.status
        self.device: Device = run.device
        self.cv_sweeps: list[CVSweep] = [each.sweep for each in sweeps]
        vars(self).pop("curves", None)

    @cached_property
    def curves(self) -> list[Curve]:
        """As analyses take them: corrected for the leads, and without what was excluded."""
        with Store(self.database) as store:
            return [
                self._settings.flag_excluded(record.id, store.curves.load_corrected(record))
                for record in self._records
            ]

    def analyze(
        self, device: Device | None = None, *, save: bool = False, **options: Any
    ) -> Analysis:
        """Analyse the run with its corrections. The options are those of `ivtlab.analyze`.

        A `device` holds for this analysis alone, as the options do.
        Only with `save` is the result stored, as the newest analysis, which reports then show.
        """
        with Store(self.database, "write" if save else "read") as store:
            stored = run_settings(store, store.runs.get(self.number))
            settings = settings_from(stored, device, options)
            if dropped := dropped_work(store, self.number, settings):
                warnings.warn(dropped, stacklevel=2)
            analysis = make_analysis(store, self.number, settings)
            analysis = store_analysis(store, analysis) if save else analysis
            return Analysis(analysis, provenance_of(store, self.number))

    def edit(
        self,
        *,
        name: str | None = None,
        note: str | None = None,
        hidden: bool | None = None,
        exclude: CurveName | Sequence[CurveName] = (),
        include: CurveName | Sequence[CurveName] = (),
        window: Ranges | None = None,
        current_window: Ranges | None = None,
        undo: str | Sequence[str] = (),
        keep_from: int | None = None,
        **device: Any,
    ) -> list[str]:
        """Correct the run as `ivtlab edit` does, and return the changes in words.

        Parameters
        ----------
        exclude, include : float or str, or a list of them
            Curves, by temperature [K], by number ("curve12") or by source; or C–V sweeps, by
            number ("cv3"), by file, or all of them ("cv").
        window, current_window : (float, float), "auto", or a dict of those by curve
            The fit range [V or A] of all curves, or of some.
        undo : str or list of str
            Such as "area", "exclude" or "all".
        keep_from : int
            An analysis whose device, fit ranges and exclusions become the run's.
        **device
            The keywords of `Device`, or `diameter_cm`.
        """
        if not all(isinstance(text, str | None) for text in (name, note)):
            raise InputError("A name or a note must be text.")
        edit = Edit(
            name,
            note,
            None if hidden is None else bool(hidden),
            device,
            [_curve_name(each) for each in names_of(exclude)],
            [_curve_name(each) for each in names_of(include)],
            _ranges("window", window) | _ranges("current_window", current_window),
            names_of(undo),
            keep_from,
        )
        with Store(self.database, "write") as store:
            changes = apply_edit(store, self.number, edit)
        self._read(self.number)
        return changes

    def resume(
        self,
        add: float | Sequence[float] = (),
        *,
        set: Mapping[str, object] | None = None,
        trace: str | PathLike[str] | None = None,
    ) -> Self:
        """Measure the curves that the run lacks, and then the temperatures in `add` [K].

        It behaves as `ivtlab.measure` does, and returns this run, read afresh. `set` changes how
        the run waits and reacts from now on, as in ``{"bench.patience": "1 h"}``.
        """
        from ivtlab.api.following import carry_out
        from ivtlab.procedures.runner import Runner

        try:
            carry_out(
                Runner.resume(self.database, self.number, add=names_of(add), set=set, trace=trace)
            )
        finally:
            with suppress(StorageError):
                self._read(self.number)
        return self

    def export(
        self,
        path: str | PathLike[str],
        *,
        wide: bool = False,
        results: bool = False,
        overwrite: bool = False,
    ) -> Path:
        """Write the run as `ivtlab export` does, in the format that the file's extension names.

        With `wide`, a .csv or .xlsx has a voltage and a current column for each curve, without the
        flagged points. With `results`, a .csv has a row for each fit in place of the points.
        """
        target = user_path(path)
        if not (kind := KIND_OF_SUFFIX.get(target.suffix.lower())):
            raise InputError(f"{target} must end in one of {', '.join(KIND_OF_SUFFIX)}.")
        with Store(self.database) as store:
            export_run(store, self.number, kind, target, overwrite, results=results, wide=wide)
        return target

    def backup(self, path: str | PathLike[str]) -> Path:
        """Copy the whole database to a new file, also while a run is being measured."""
        back_up(self.database, user_path(path))
        return user_path(path)

    @property
    def _title(self) -> str:
        kelvin = [each.temperature for each in self._records if each.temperature]
        span = f", {min(kelvin):.0f} to {max(kelvin):.0f} K" if kelvin else ""
        curves = counted(len(self._records), "curve")
        return printable(
            f"{self.number} of {self.database.name}: {self.name}, {self.status}, {curves}{span}"
        )

    def __repr__(self) -> str:
        return f"Run({self._title})"

    def _repr_html_(self) -> str:
        head = ("When", "Correction")
        return html_of(f"Run {self._title}", filter(None, [self.note]), self.history, head)


def open_run(database: str | PathLike[str], run: int | None = None) -> Run:
    """Open the run with this number; by default the newest that is not hidden."""
    return Run(user_path(database), run)


def measure(
    plan: str | PathLike[str],
    database: str | PathLike[str],
    *,
    trace: str | PathLike[str] | None = None,
) -> Run:
    """Measure a plan file into a database as `ivtlab run` does, and return the finished run.

    It blocks, and shows its progress. `trace` is a file for every instrument message.

    Raises
    ------
    KeyboardInterrupt
        After an interrupt, once the instruments are safe. `Run.resume` carries on.
    IvtlabError
        If the plan is refused, the run fails, or its shutdown cannot be confirmed.
    """
    from ivtlab.api.following import carry_out
    from ivtlab.procedures.plan import read_plan_text
    from ivtlab.procedures.runner import Runner

    path, home = user_path(plan), user_path(database).absolute()
    runner = Runner(read_plan_text(path, warnings.warn), home, plan_file=path, trace=trace)
    carry_out(runner)
    return Run(home, runner.run_id)


def _curve_name(name: CurveName) -> str:
    return f"{float(name)!r}K" if isinstance(name, Real) else str(name)


def _ranges(keyword: str, given: Ranges | None) -> dict[str | None, dict[str, Any]]:
    by_curve: Mapping[Any, Any] = given if isinstance(given, Mapping) else {None: given}
    return {
        None if curve is None else _curve_name(curve): (
            {} if isinstance(ends, str) and ends == "auto" else {keyword: ends}
        )
        for curve, ends in by_curve.items()
        if ends is not None
    }
