"""Keep the C–V sweeps in files with a run, whether that was measured or imported."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ivtlab.analysis.capacitance.options import options_for
from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.diodes import area_conflict
from ivtlab.core.errors import InputError
from ivtlab.formats.reading.files import ONLY_OPEN, FileContents
from ivtlab.pipeline.corrections.editing import MOST_NAMED, name_sweeps
from ivtlab.pipeline.corrections.history import run_settings
from ivtlab.pipeline.stored_sweeps import (
    counted_sweeps,
    describe_group,
    fit_stored_sweeps,
    with_true_area,
)
from ivtlab.storage.records import RunRecord, StoredSweep
from ivtlab.storage.store import Store

SAME_SHAPE = 1e-9
"""Another unit or area changes the ratios among a sweep's capacitances only by rounding."""


@dataclass(frozen=True)
class SweepFiles:
    """C–V files as they were read, and what the user said of them."""

    files: Sequence[FileContents]
    window: tuple[float, float] | None = None
    stray: float | None = None
    open_file: FileContents | None = None
    """The measurement with the probes lifted. It may be among the `files`, and is no sweep."""

    def offered(self) -> list[StoredSweep]:
        """The sweeps as they would be stored, with the id 0."""
        lifted = self.open_file or FileContents("", "", [])
        files = [file for file in self.files if file.sha256 != lifted.sha256]
        if not files:
            raise InputError(ONLY_OPEN)
        return [
            StoredSweep(
                0,
                sweep,
                options_for(sweep, self.window, self.stray, lifted.sweeps),
                *(file.name, file.sha256, lifted.name),
            )
            for file in files
            for sweep in file.sweeps
        ]


@dataclass(frozen=True)
class SweepImport:
    """What some files add to a run."""

    new: list[StoredSweep]
    """Their ids are 0 until they are stored."""
    known: list[StoredSweep]
    """The run's sweeps that the files only repeat."""
    excluded: list[int]
    """The ids of those among them that are left out of analyses."""
    remarks: list[str]


def import_sweeps(store: Store, run_id: int, given: SweepFiles) -> SweepImport:
    """Add the sweeps to a run, all or none. Nothing else of the run changes, so it may be running.

    Points that the run has from the same bytes are stored again only if they were read or corrected
    in another way, and then replace the earlier ones.
    """
    # A transaction converts an older file, which a refused or empty import must not do.
    if not (planned := plan_import(store, run_id, given)).new:
        return planned
    with store.transaction():
        planned, stored = plan_import(store, run_id, given), []
        for file in {(each.name, each.sha256): each for each in given.files}.values():
            own = [it for it in planned.new if (it.file, it.sha256) == (file.name, file.sha256)]
            if not own:
                continue
            file_id = store.runs.add_file(run_id, file.name, file.sha256, file.description)
            for each in own:
                number = store.cv_sweeps.add(
                    run_id, each.sweep, each.options, file_id, each.open_file, each.replaces
                )
                stored.append(replace(each, id=number))
    return replace(planned, new=stored)


def plan_import(store: Store, run_id: int, given: SweepFiles) -> SweepImport:
    """What `import_sweeps` would do, without storing anything."""
    run, earlier = store.runs.get(run_id), store.cv_sweeps.of_run(run_id)
    offered, remarks = _of_one_diode(given.offered(), run)
    new: list[StoredSweep] = []
    for each in offered:
        if not any(_is_repeat(each, other) for other in (*earlier, *new)):
            new.append(each)
    known = [old for old in earlier if any(_is_repeat(old, each) for each in offered)]
    others, replaced = [old for old in earlier if old not in known], []
    for place, each in enumerate(new):
        if old := next((old for old in others if _has_same_points(each, old)), None):
            new[place] = replace(each, replaces=old.id)
            others.remove(old)
            replaced.append(old)
    left_out = run_settings(store, run).excluded_cv_sweeps
    namesakes = [old for old in others if old.file in {each.file for each in new}]
    for group, words in (
        (replaced, "Replaced by this import"),
        ([old for old in known if old.id not in left_out], "In the run already"),
        ([old for old in known if old.id in left_out], "In the run already, and still excluded"),
        ([old for old in namesakes if old.id not in left_out], "Still used, with other points"),
    ):
        if group:
            names = name_sweeps([old.id for old in group])
            remarks.append(f"{words}: {names} of {describe_group(group)}.")
    excluded = [old.id for old in known if old.id in left_out]
    return SweepImport(new, known, excluded, [*remarks, *_other_area(store, run, new)])


def fits_of(store: Store, run_id: int, added: SweepImport) -> list[CVResult]:
    """The fits of an import's sweeps, stored or not, as judged beside the run's other sweeps."""
    settings = run_settings(store, store.runs.get(run_id))
    own = [*added.new, *added.known]
    gone = {number for each in own for number in (each.id, each.replaces)}
    kept = counted_sweeps(store.cv_sweeps.of_run(run_id), settings)
    sweeps = own + [each for each in kept if each.id not in gone]
    return fit_stored_sweeps(sweeps, settings.device, store.curves.complete(run_id))[: len(own)]


def _of_one_diode(sweeps: list[StoredSweep], run: RunRecord) -> tuple[list[StoredSweep], list[str]]:
    """Among several diodes, the sweeps of the one that the run is named after, and a remark."""
    diodes = list(dict.fromkeys(each.sweep.diode for each in sweeps if each.sweep.diode))
    if len(diodes) < 2:
        return sweeps, []
    names = ", ".join(diodes[:MOST_NAMED]) + ", ..." * bool(diodes[MOST_NAMED:])
    held = f"The files hold {len(diodes)} diodes ({names})"
    if not (own := [name for name in diodes if f" {run.sample}".endswith(f" {name}")]):
        raise InputError(
            f"{held}, and run {run.id} ({run.sample}) is for one: take only its files, or name "
            "the run after its diode."
        )
    diode = max(own, key=len)
    remark = f"{held}: only the sweeps of {diode} are taken."
    return [each for each in sweeps if each.sweep.diode == diode], [remark]


def _other_area(store: Store, run: RunRecord, sweeps: Sequence[StoredSweep]) -> Iterator[str]:
    device = with_true_area(run.device, store.curves.complete(run.id))
    for each in sweeps:
        if not each.sweep.per_area and area_conflict([each.sweep], device):
            yield (
                f"{each.file} states an area of {each.sweep.area_cm2:g} cm², but the run's "
                f"{device.area_cm2:g} cm² is used: check that it is of this diode."
            )
            return


def _has_same_points(one: StoredSweep, other: StoredSweep) -> bool:
    """Whether two sweeps are the same column of the same bytes, in whatever unit."""
    return (
        one.sha256 == other.sha256
        and len(one.sweep) == len(other.sweep)
        and np.allclose(_shape(one.sweep), _shape(other.sweep), 0, SAME_SHAPE)
    )


def _shape(sweep: CVSweep) -> np.ndarray:
    farads = np.nan_to_num(sweep.capacitance, posinf=0, neginf=0)
    return farads / (np.abs(farads).max(initial=0) or 1.0)


def _is_repeat(one: StoredSweep, other: StoredSweep) -> bool:
    """Whether two sweeps differ in nothing but their names."""
    first, second = one.sweep, other.sweep
    return (
        (one.sha256, one.options) == (other.sha256, other.options)
        and all(
            getattr(first, name) == getattr(second, name)
            for name in ("temperature", "frequency", "area_cm2", "per_area")
        )
        and np.array_equal(first.voltage, second.voltage, equal_nan=True)
        and np.array_equal(first.capacitance, second.capacitance, equal_nan=True)
    )
