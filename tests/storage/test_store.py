import sqlite3
from contextlib import closing

import numpy as np
import pytest

from ivtlab import Curve, Device
from ivtlab.core.errors import StorageError
from ivtlab.storage import migrations
from ivtlab.storage.connection import has_wal_reset_bug
from ivtlab.storage.records import Point
from ivtlab.storage.store import Store


@pytest.fixture
def path(tmp_path):
    with Store(tmp_path / "a.db", "create") as store:
        run = store.runs.create("imported", "x'); DROP TABLE runs; --", Device(0.1, 112))
        store.curves.add(run, Curve([0.1, 0.2], [1 / 3, np.nan], 300, flags=[0, 2]), "forward")
    return tmp_path / "a.db"


def execute(path, sql):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(sql).fetchall()


def test_a_run_comes_back_as_it_went_in(path):
    with Store(path) as store:
        run = store.runs.get()
        curve = store.curves.load(*store.curves.complete(run.id))
    assert (run.sample, run.device) == ("x'); DROP TABLE runs; --", Device(0.1, 112))
    np.testing.assert_array_equal(curve.current, [1 / 3, np.nan])
    assert curve.flags.tolist() == [0, 2]
    assert execute(path, "PRAGMA journal_mode") == [("wal",)]


def test_a_point_is_visible_to_others_at_once(path):
    with Store(path, "write") as store:
        curve = store.curves.begin(1, 0, "forward", 300, 300.1, 0.0)
        store.curves.add_point(curve, Point(0, 0.5, 0.49, 1e-3, 0, 1.0))
        assert execute(path, f"SELECT current_A FROM iv_points WHERE curve = {curve}") == [(1e-3,)]


@pytest.mark.parametrize("sql", ["UPDATE points SET current = 0", "DELETE FROM points"])
def test_raw_points_cannot_be_changed(path, sql):
    with pytest.raises(sqlite3.IntegrityError, match="never"):
        execute(path, sql)


def test_foreign_keys_hold(path):
    with Store(path, "write") as store, pytest.raises(StorageError, match="FOREIGN KEY"):
        store.curves.add_point(99, Point(0, 0, 0, 0, 0, 0))


def test_a_newer_file_is_refused(path):
    execute(path, "PRAGMA user_version = 99")
    with pytest.raises(StorageError, match=r"version 99.*upgrade"):
        Store(path)


@pytest.mark.parametrize("is_sqlite", [True, False])
def test_a_foreign_file_is_refused_untouched(tmp_path, is_sqlite):
    path = tmp_path / "other.db"
    if is_sqlite:
        execute(path, "CREATE TABLE runs (name)")
    else:
        path.write_text("V,I\n" * 100)
    before = path.read_bytes()
    with pytest.raises(StorageError, match="choose a different file"):
        Store(path, "create")
    assert path.read_bytes() == before


@pytest.mark.parametrize("sound", [True, False])
def test_a_migration_is_whole_or_nothing(path, sound):
    version = len(migrations.MIGRATIONS)
    script = "ALTER TABLE runs ADD remark TEXT;\n" + ("" if sound else "NONSENSE;\n")
    migrations.MIGRATIONS.append(script)
    try:
        if sound:
            Store(path, "create").close()
        else:
            with pytest.raises(StorageError):
                Store(path, "create")
    finally:
        migrations.MIGRATIONS.pop()
    assert execute(path, "PRAGMA user_version") == [(version + sound,)]
    assert ("remark" in [row[1] for row in execute(path, "PRAGMA table_info(runs)")]) == sound
    assert execute(path, "SELECT count(*) FROM points") == [(2,)]


def test_a_file_in_a_read_only_folder_can_be_read(path, monkeypatch):
    # Permissions would not stop root, so this is told that it may not write.
    monkeypatch.setattr("os.access", lambda *_: False)
    with Store(path, "write") as store:
        assert len(store.curves.complete(1)) == 1
        assert [file.name for file in path.parent.iterdir()] == ["a.db"]
        with pytest.raises(StorageError, match="read-only"):
            store.runs.create("imported", "more", Device())


@pytest.mark.parametrize(
    ("version", "affected"),
    [
        *(((3, *each), True) for each in ((40, 1), (44, 5), (45, 0), (50, 6), (51, 2))),
        *(((3, *each), False) for each in ((44, 6), (50, 7), (51, 3), (52, 0))),
    ],
)
def test_the_versions_of_sqlite_that_can_lose_a_commit(version, affected):
    assert has_wal_reset_bug(version) == affected


def test_an_affected_sqlite_checkpoints_only_while_nobody_can_write(tmp_path, monkeypatch):
    path, connect, attempts = tmp_path / "a.db", sqlite3.connect, []

    def write_during_checkpoint(statement):
        if "wal_checkpoint" in statement:
            other = connect(path, timeout=0)
            try:
                other.execute("BEGIN IMMEDIATE")
                attempts.append("could write")
            except sqlite3.OperationalError:
                attempts.append("locked out")
            other.close()

    def traced(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.set_trace_callback(write_during_checkpoint)
        return connection

    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 40, 1))
    monkeypatch.setattr("sqlite3.connect", traced)
    monkeypatch.setattr("ivtlab.storage.connection.SYNCHRONOUS", "OFF")
    with Store(path, "create") as store:
        assert store.connection.rows("PRAGMA wal_autocheckpoint") == [(0,)]
        run = store.runs.create("measured", "D1", Device())
        for second in range(2100):
            store.runs.log_temperature(run, second, 300.0, 300.0)
        assert attempts == ["locked out"] * 4
        assert path.with_name("a.db-wal").stat().st_size < 1500 * 4096
        assert len(store.runs.temperatures(run)) == 2100
