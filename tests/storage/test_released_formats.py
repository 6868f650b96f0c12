"""A database that a release wrote opens, whole, in this one."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from ivtlab.core.errors import StorageError
from ivtlab.pipeline.analyses import load_analysis
from ivtlab.procedures.plan import parse_plan
from ivtlab.procedures.runner import Runner
from ivtlab.storage.locking import RunLock
from ivtlab.storage.migrations import MIGRATIONS
from ivtlab.storage.store import Store

DUMPS = sorted(Path(__file__).parent.glob("format_*.sql"))


def test_every_version_has_a_dump():
    assert len(DUMPS) == len(MIGRATIONS)


@pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
def test_it_opens_whole_and_can_be_analysed_again(dump, tmp_path, cli):
    path = tmp_path / "old.db"
    with closing(sqlite3.connect(path)) as old:
        old.executescript(dump.read_text(encoding="utf-8"))
        currents = [row[0] for row in old.execute("SELECT current_A FROM iv_points")]
        first = "SELECT ideality FROM fit_results WHERE analysis = 1"
        idealities = [row[0] for row in old.execute(first)]
    with Store(path) as store:
        analysis = load_analysis(store, 1)
    assert [value for _, curve in analysis.curves for value in curve.current] == currents
    assert [fit.parameters["ideality"].value for _, fit in analysis.fits] == pytest.approx(
        idealities
    )
    assert parse_plan(analysis.run.plan).sample.name == analysis.run.sample
    again = json.loads(cli("analyze", path, "--json").stdout)["fits"]
    assert [fit["parameters"]["ideality"]["value"] for fit in again] == pytest.approx(
        idealities, 0.01
    )


@pytest.mark.parametrize("dump", DUMPS[:-1], ids=lambda dump: dump.stem)
def test_its_interrupted_run_resumes(dump, tmp_path):
    path = tmp_path / "old.db"
    with closing(sqlite3.connect(path)) as old:
        old.executescript(dump.read_text(encoding="utf-8"))
        complete = "SELECT step, branch FROM curves WHERE status = 'complete' ORDER BY 1, 2"
        whole = old.execute(complete).fetchall()
        old.executescript(
            "UPDATE runs SET status = 'running', ended_at = NULL; UPDATE curves SET status = "
            "'measuring' WHERE id = (SELECT max(id) FROM curves WHERE status = 'complete')"
        )
    points = contents(path)["points"]
    runner = Runner.resume(path, 1, live=False)
    runner.start()
    runner.wait()
    with Store(path) as store:
        assert store.runs.get().status == "finished"
        assert store.connection.rows(complete) == whole
        assert store.connection.rows("PRAGMA user_version") == [(len(MIGRATIONS),)]
    assert [row[:7] for row in contents(path)["points"][: len(points)]] == [p[:7] for p in points]


def test_the_sweeps_of_format_4_open_as_they_were_analysed(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript(DUMPS[3].read_text(encoding="utf-8"))
    with Store(tmp_path / "old.db") as store:
        assert load_analysis(store, 1).cv_fits == []
        (fit,) = load_analysis(store, 2).cv_fits
    assert fit.doping.value == pytest.approx(1e15, rel=0.02)


@pytest.fixture
def first_format(tmp_path):
    path = tmp_path / "old.db"
    with closing(sqlite3.connect(path)) as old:
        old.executescript(DUMPS[0].read_text(encoding="utf-8"))
    return path


def contents(path):
    """Every row of every table and view."""
    with closing(sqlite3.connect(path)) as database:
        names = database.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
        return {
            name: database.execute(f"SELECT * FROM {name}").fetchall() for (name,) in list(names)
        }


def test_an_upgrade_keeps_every_row_and_every_column_in_its_place(first_format):
    before = contents(first_format)
    with Store(first_format, "create") as store:
        assert store.connection.rows("PRAGMA foreign_key_check") == []
    after = contents(first_format)
    assert "corrections" in after
    for name, rows in before.items():
        assert [new[: len(old)] for old, new in zip(rows, after[name], strict=True)] == rows


def test_a_file_that_an_earlier_release_is_measuring_into_is_not_upgraded(first_format):
    with closing(sqlite3.connect(first_format)) as old, old:
        old.execute("UPDATE runs SET status = 'running'")
    before, lock = contents(first_format), RunLock(first_format, 1)
    with Store(first_format) as store:
        assert store.runs.get().status == "running"
    with pytest.raises(StorageError, match="earlier ivtlab"):
        Store(first_format, "write")
    lock.release()
    assert contents(first_format) == before


def test_the_migrations_make_the_format_that_the_newest_dump_has(first_format):
    """So a migration cannot be edited after its release."""
    sql = "SELECT name, sql FROM sqlite_master ORDER BY name"
    with Store(first_format) as store, closing(sqlite3.connect(":memory:")) as dumped:
        dumped.executescript(DUMPS[-1].read_text(encoding="utf-8"))
        assert store.connection.rows(sql) == dumped.execute(sql).fetchall()
