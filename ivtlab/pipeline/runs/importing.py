"""Store curves from files as runs, one for each diode."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ivtlab.analysis.family.sweeps.branches import with_branches
from ivtlab.core.advice import Option
from ivtlab.core.curve import Curve
from ivtlab.core.device import Device
from ivtlab.core.diodes import by_diode, device_for
from ivtlab.core.errors import InputError, StorageError
from ivtlab.formats.reading.files import FileContents
from ivtlab.storage.store import Store


@dataclass(frozen=True)
class ImportedRun:
    id: int
    sample: str
    curves: int
    reverse: int
    """How many of the curves are reverse sweeps."""
    earlier_runs: tuple[int, ...]
    """The other runs that were made from the same files."""


def import_diodes(
    store: Store,
    files: Sequence[FileContents],
    name: str | None,
    default_name: str,
    device: Device,
    run_id: int | None = None,
    on_repeat: Callable[[FileContents], None] = lambda file: None,
) -> list[ImportedRun]:
    """Make a run for each diode in the files: all of them, or none.

    A run is called `name`, or else by its diode's name in the files, or else `default_name`. With
    several diodes, each one's name follows `name`. The other arguments are as for `import_files`.
    """
    diodes: dict[str, list[FileContents]] = {}
    for file in files:
        for diode, curves in by_diode(file.curves).items():
            diodes.setdefault(diode, []).append(replace(file, curves=curves))
    if run_id is not None and len(diodes.keys() - {""}) > 1:
        raise InputError(
            f"The files hold {len(diodes)} diodes, and a run is for one: leave out ",
            Option("run"),
            ".",
        )
    if run_id is not None:
        diodes = {"": list(files)}
    runs = []
    with store.transaction():
        earlier = runs_with_files(store)
        for diode, own in diodes.items():
            sample = f"{name} {diode}".strip() if name and len(diodes) > 1 else name or diode
            number = import_files(store, own, sample or default_name, device, run_id, on_repeat)
            branches = [record.branch for record in store.curves.complete(number)]
            same = {run for file in own for run in earlier.get(file.sha256, ())} - {number}
            runs.append(
                ImportedRun(
                    number,
                    store.runs.get(number).sample,
                    len(branches),
                    branches.count("reverse"),
                    tuple(sorted(same)),
                )
            )
    return runs


def runs_with_files(store: Store) -> dict[str, set[int]]:
    """The runs that hold each imported file, by the file's SHA-256 hash."""
    runs: dict[str, set[int]] = {}
    for run in store.runs.all():
        for file in store.runs.files(run.id):
            runs.setdefault(file["sha256"], set()).add(run.id)
    return runs


def import_files(
    store: Store,
    files: Sequence[FileContents],
    sample: str,
    device: Device,
    run_id: int | None = None,
    on_repeat: Callable[[FileContents], None] = lambda file: None,
) -> int:
    """Make one run of the files of one diode, whole or not at all, and return its number.

    With `run_id`, add them to that imported run, which keeps its own sample and device.
    A file whose curves the run already has goes to `on_repeat` instead.
    """
    with store.transaction():
        if run_id is None:
            device = device_for([curve for file in files for curve in file.curves], device)
            run_id = store.runs.create("imported", sample, device)
        elif store.runs.get(run_id).kind != "imported":
            raise StorageError(
                f"Run {run_id} was measured, and takes no files: leave out ",
                Option("run"),
                " to make a new run.",
            )
        new = _new_files(store, run_id, files, on_repeat)
        # A reverse sweep can be told only beside the forward ones, which may have come earlier.
        earlier = [store.curves.load(record) for record in store.curves.complete(run_id)]
        curves = [curve for file in new for curve in file.curves]
        if earlier and any(curve.per_area != earlier[0].per_area for curve in curves):
            raise InputError(
                f"Run {run_id} and these files cannot be joined, because only one of them holds "
                "currents per cm²: import all the files again, with ",
                Option("area_cm2"),
                ".",
            )
        cells = store.runs.get(run_id).device.cells
        decided = iter(with_branches(earlier + curves, cells)[len(earlier) :])
        for file in new:
            file_id = store.runs.add_file(run_id, file.name, file.sha256, file.description)
            for curve in islice(decided, len(file.curves)):
                store.curves.add(run_id, curve, curve.branch or "forward", file_id)
        store.runs.set_status(run_id, "finished", time.time())
    return run_id


def _new_files(
    store: Store,
    run_id: int,
    files: Sequence[FileContents],
    on_repeat: Callable[[FileContents], None],
) -> list[FileContents]:
    """Leave out what was read from the same bytes before.

    Another sheet or column of a known file is new, and so is all of a file that has changed.
    """
    hashes = {file["id"]: file["sha256"] for file in store.runs.files(run_id)}
    wanted = {file.sha256 for file in files}
    seen = {
        (hashes[record.file_id], _fingerprint(store.curves.load(record)))
        for record in store.curves.complete(run_id)
        if hashes.get(record.file_id) in wanted
    }
    new = []
    for file in files:
        curves = [c for c in file.curves if (file.sha256, _fingerprint(c)) not in seen]
        seen.update((file.sha256, _fingerprint(curve)) for curve in curves)
        if curves:
            new.append(replace(file, curves=curves))
        else:
            on_repeat(file)
    return new


def _fingerprint(curve: Curve) -> bytes:
    """The digits of the currents, which another temperature or unit prefix leaves as they are."""
    largest = np.abs(np.nan_to_num(curve.current)).max(initial=0) or 1.0
    digits = curve.current / 10 ** np.floor(np.log10(largest) + 1e-9)
    # SQLite gives -0.0 back as 0.0.
    return (digits + 0.0).astype(np.float32).tobytes()
