"""Read, make and undo the corrections of a run."""

from dataclasses import dataclass
from pathlib import Path

from ivtlab.core.changes import MATERIAL_FIELDS
from ivtlab.gui.tasks.stored import OpenRun, open_run
from ivtlab.pipeline.corrections.editing import Edit, apply_edit, describe, history
from ivtlab.pipeline.corrections.history import Key, correct
from ivtlab.storage.store import Store

Corrected = tuple[OpenRun, list[str]]
"""The run as it now is, and each correction in words."""


@dataclass(frozen=True)
class HistoryEntry:
    id: int
    time: str
    words: str
    in_force: bool
    """No later correction has replaced its value."""


def read_history(database: Path, run_id: int) -> list[HistoryEntry]:
    """Oldest first."""
    with Store(database) as store:
        made, texts = store.corrections.of_run(run_id), history(store, run_id)
    latest = {(each.field, each.curve_id): each.id for each in made}
    return [
        HistoryEntry(each.id, *text, latest[each.field, each.curve_id] == each.id)
        for each, text in zip(made, texts, strict=False)
    ]


def edit_run(database: Path, run_id: int, edit: Edit) -> Corrected:
    with Store(database, "write") as store:
        words = apply_edit(store, run_id, edit)
    return open_run(database, run_id, None), words


def undo_correction(database: Path, run_id: int, number: int) -> Corrected:
    """Put back the value that a correction replaced. A material goes back with its constants."""
    with Store(database, "write") as store:
        made = store.corrections.of_run(run_id)
        undone = [each for each in made if each.id == number]
        if undone[0].field == "material":
            moment = undone[0].time
            undone = [
                each for each in made if each.time == moment and each.field in MATERIAL_FIELDS
            ]
        earlier = {Key(each.field, each.curve_id): each.previous for each in undone}
        curves = {each.id: each for each in store.curves.of_run(run_id)}
        words = [describe(each, curves) for each in correct(store, run_id, earlier)]
    return open_run(database, run_id, None), words
