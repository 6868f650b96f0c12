"""Random sequences of edits, saves, exports and openings, on a real database with a slow worker.

The test keeps its own record of what the user has set, as plain values, and of what each save and
export was asked to hold.
"""

import csv
import json
import random
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from ivtlab.core.device import Device
from ivtlab.formats.reading.files import ReadOptions, read_file
from ivtlab.gui.analyse.draft import Draft
from ivtlab.gui.tasks import stored
from ivtlab.gui.tasks.corrections import edit_run
from ivtlab.pipeline import analyses
from ivtlab.pipeline.corrections.editing import Edit
from ivtlab.pipeline.corrections.history import run_settings
from ivtlab.pipeline.runs.importing import import_files
from ivtlab.storage.store import Store

CURVES = {1: (1, 2), 2: (3, 4)}
"""By run. Only the first is ever excluded."""


class User:
    """Drives a draft, listens to it, and is its worker, which runs and answers when told to."""

    def __init__(self, database, seed):
        self.database, self.random = database, random.Random(seed)
        self.jobs, self.asked, self.touched_run = [], [], 1
        self.draft = Draft(self.submit, self)
        self.draft.open(database, 1, None)
        self.settle()
        self.wanted = plain(self.draft.settings)

    def submit(self, function, *arguments, done, failed, **_):
        self.jobs.append([function, arguments, done, failed])

    def work(self):
        """Run the first job, or else hand over its answer."""
        if self.jobs and len(job := self.jobs[0]) == 4:
            job.append(job[0](*job[1]))
            if job[0] is stored.save:
                self.check_stored(self.asked.pop(0))
        elif self.jobs:
            *_, done, _, answer = self.jobs.pop(0)
            done(answer)

    def settle(self):
        while self.jobs:
            self.work()

    def cancel(self):
        self.jobs, self.asked = [], []
        self.draft.abandon()

    def run_shown(self, afresh):
        if afresh and hasattr(self, "wanted"):
            now, run = plain(self.draft.settings), self.draft.source.run.id
            assert run == self.touched_run or not self.unsaved, "edits were dropped"
            kept = {name: self.wanted[name] for name in self.unsaved}
            self.wanted, self.touched_run = now | kept, run

    def run_stored(self, corrections, is_analysis):
        pass

    def edits_in_the_way(self, retry):
        assert self.unsaved

    def store_failed(self, reason):
        raise AssertionError(reason)

    def edit(self):
        name, values = self.random.choice(list(CHOICES.items()))
        self.wanted[name] = self.random.choice(values)
        first, second = CURVES[self.draft.source.run.id]
        wanted, settings = self.wanted, self.draft.settings
        self.draft.edit(
            replace(
                settings,
                windows={second: wanted["window"]} if wanted["window"] else {},
                excluded_points={second: wanted["points"]} if wanted["points"] else {},
                excluded_curves=(first,) * wanted["excluded"],
                options=replace(settings.options, scale=wanted["scale"]),
            )
        )

    def undo(self):
        area = self.draft.settings.device.area_cm2
        self.draft.step(self.random.choice((-1, -1, 1)))
        assert self.draft.settings.device.area_cm2 == area
        self.wanted = plain(self.draft.settings)

    def save(self):
        self.asked.append((self.draft.source.run.id, dict(self.wanted)))
        self.draft.save(lambda: None)

    def correct(self):
        self.draft.correct(edit_run, Edit(device={"area_cm2": self.random.uniform(0.01, 0.02)}))

    def correct_elsewhere(self):
        edit_run(self.database, self.random.choice((1, 2)), Edit(note=str(self.random.random())))

    def open(self):
        self.draft.open(self.database, self.random.choice((1, 2)), None)

    def export(self):
        before, path = self.database.read_bytes(), self.database.with_suffix(".csv")
        stored.export(self.draft.shown, "csv", path, {"results": True})
        with path.open(encoding="utf-8-sig") as file:
            assert len(list(csv.DictReader(file))) == 2 - self.wanted["excluded"]
        assert self.database.read_bytes() == before

    def check_stored(self, asked):
        with closing(sqlite3.connect(self.database)) as connection:
            [(_, run, text)] = connection.execute("SELECT max(id), run_id, settings FROM analyses")
        saved = stored.AnalysisSettings.from_dict(json.loads(text))
        assert (run, plain(saved)) == asked
        with Store(self.database) as store:
            corrected = run_settings(store, store.runs.get(run))
        assert plain(corrected) | {"scale": asked[1]["scale"]} == asked[1]
        assert saved.device == corrected.device

    def act(self):
        actions = {self.work: 10, self.edit: 6, self.save: 3, self.undo: 2, self.open: 2}
        actions |= dict.fromkeys((self.correct, self.correct_elsewhere, self.export), 1)
        actions[self.cancel] = 0.7
        [action] = self.random.choices(list(actions), list(actions.values()))
        saved = plain(self.draft.source.settings)
        self.unsaved = [name for name, value in self.wanted.items() if value != saved[name]]
        action()


CHOICES = {
    "window": (None, (0.3, 0.5), (0.35, 0.6)),
    "points": (None, (20,), (20, 30)),
    "excluded": (False, True),
    "scale": ("log", "linear"),
}


def plain(settings):
    return {
        "window": next(iter(settings.windows.values()), None),
        "points": next(iter(settings.excluded_points.values()), None),
        "excluded": bool(settings.excluded_curves),
        "scale": settings.options.scale,
    }


@pytest.fixture
def database(files, tmp_path, monkeypatch):
    """Two runs of two curves. The family is analysed once, since its results do not matter here."""
    with Store(path := tmp_path / "two.db", "create") as store:
        contents = [read_file(files / f"{kelvin}K.csv", ReadOptions()) for kelvin in (275, 300)]
        for name in "AB":
            import_files(store, contents, name, Device(0.01, 112.0))
        family = analyses.make_analysis(store, 1, stored.AnalysisSettings()).family
    monkeypatch.setattr(analyses, "analyse_family", lambda *_: family)
    return path


@pytest.mark.parametrize("seed", (0, 1, 7))
def test_what_is_stored_is_what_was_on_the_screen(database, seed):
    user = User(database, seed)
    for _ in range(150):
        user.act()
        assert plain(user.draft.settings) == user.wanted
    user.draft.open(database, user.touched_run, None)
    user.save()
    user.unsaved = []
    user.settle()
    assert not (user.asked or user.draft.modified)
