"""Looking at a database changes nothing, whatever its format and state."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import textwrap
from contextlib import closing
from pathlib import Path

import pytest

import ivtlab
from ivtlab.gui.tasks import stored
from ivtlab.pipeline.comparison import analyses_of
from ivtlab.storage.locking import RunLock
from ivtlab.storage.looking import Look
from ivtlab.storage.migrations import MIGRATIONS
from ivtlab.storage.store import Store
from ivtlab.storage.watching import RunWatcher

pytestmark = pytest.mark.usefixtures("analysed_once")

DUMPS = sorted(Path(__file__).parent.glob("format_*.sql"))
each_format = pytest.mark.parametrize("dump", DUMPS, ids=lambda dump: dump.stem)
RENAME = "UPDATE runs SET sample = 'renamed'"


@pytest.fixture
def folder():
    """Unlike `tmp_path`, another user can reach it."""
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def made(folder, dump=DUMPS[-1], state="closed"):
    """A database with no analysis and a renamed sample. After a kill, the name is in its WAL."""
    path = folder / "a #1.db"
    with tempfile.TemporaryDirectory() as name:
        with closing(sqlite3.connect(Path(name, path.name), isolation_level=None)) as writer:
            writer.executescript(dump.read_text(encoding="utf-8"))
            writer.executescript("DELETE FROM fits; DELETE FROM analyses")
            writer.executescript(f"PRAGMA journal_mode = WAL; {RENAME}")
            for suffix in {"killed": ("", "-wal", "-shm"), "no index": ("", "-wal")}.get(state, ()):
                shutil.copyfile(Path(name, path.name + suffix), f"{path}{suffix}")
        if state == "closed":
            shutil.copyfile(Path(name, path.name), path)
    return path


def files(folder):
    """The -shm file is an index that SQLite rebuilds: only that it exists counts."""
    return {each.name: each.name.endswith("-shm") or each.read_bytes() for each in folder.iterdir()}


def version(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


@each_format
@pytest.mark.parametrize("state", ["closed", "killed", "no index"])
def test_commands_that_look_change_nothing(folder, tmp_path, dump, state, cli, undrawn):
    path = made(folder, dump, state)
    before = files(folder)
    assert "renamed" in cli("list", path).stdout
    cli("backup", path, tmp_path / "copy.db")
    cli("export", path, "-o", tmp_path / "points.csv")
    cli("edit", path)
    cli("edit", path, "--exclude", "5K", status=1)
    cli("edit", path, "--name", " ", status=1)
    assert "nothing to change" in cli("edit", path, "--name", "renamed").stdout
    assert ivtlab.open_run(path).curves
    assert stored.open_run(path, None, None).curves
    assert files(folder) == before
    assert version(tmp_path / "copy.db") == DUMPS.index(dump) + 1
    assert ivtlab.open_run(tmp_path / "copy.db").name == "renamed"


@each_format
def test_a_fresh_analysis_is_made_in_memory(folder, tmp_path, dump, cli, undrawn):
    path = made(folder, dump)
    before = files(folder)
    cli("report", path, "-o", tmp_path / "report.html")
    cli("export", path, "-o", tmp_path / "all.json")
    cli("compare", path, shutil.copy(path, tmp_path))
    stored.report(stored.Shown(path, 1), tmp_path / "window.html")
    assert files(folder) == before
    exported = json.loads((tmp_path / "all.json").read_text(encoding="utf-8"))
    assert exported["fits"]
    assert exported["analysis"] is None


def test_a_write_converts_and_says_so_once(folder, cli, caplog):
    path = made(folder, DUMPS[0])
    for note in "ab":
        cli("edit", path, "--note", note)
    assert version(path) == len(MIGRATIONS)
    (said,) = caplog.messages
    assert f"from format 1 to {len(MIGRATIONS)}" in said


def test_a_resume_converts_under_its_own_lock(folder):
    path = made(folder, DUMPS[0])
    with closing(sqlite3.connect(path)) as old, old:
        old.execute("UPDATE runs SET status = 'running'")
    with Store(path, "write") as store:
        lock = RunLock(path, 1)
        store.curves.abandon(1)
        lock.release()
    assert version(path) == len(MIGRATIONS)


def test_analyze_shows_what_it_cannot_store(folder, cli, monkeypatch):
    path = made(folder, DUMPS[0])
    before = files(folder)
    monkeypatch.setattr("ivtlab.storage.connection.is_writable", lambda _: False)
    result = cli("analyze", path, "--json", status=1)
    assert json.loads(result.stdout)["fits"]
    assert "not stored" in result.stderr
    assert "read-only" in result.stderr
    assert files(folder) == before


LOOK = """
    with Store(path) as store:
        assert store.runs.get().sample == "renamed"
        assert len(store.curves.load(store.curves.complete(1)[0]))
"""
ORDINARY_USER = """
    if hasattr(os, "getuid") and os.getuid() == 0:  # permissions do not stop root
        for each in (path.parent, *path.parent.iterdir()):
            os.chown(each, 65534, 65534)
        try:
            os.setuid(65534)
        except OSError:
            sys.exit(77)
"""


def in_process(path, *steps):
    start = """
    import os, sqlite3, sys
    from pathlib import Path
    from ivtlab.storage.store import Store
    path = Path(sys.argv[1])
    """
    script = "".join(map(textwrap.dedent, (start, *steps)))
    ran = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    if ran.returncode == 77:
        pytest.skip("root cannot become an ordinary user here")
    assert ran.returncode == 0, ran.stderr


@pytest.mark.parametrize(("dump", "state"), [(DUMPS[0], "closed"), (DUMPS[-1], "killed")])
def test_a_read_only_file_or_folder_is_left_as_it_was(folder, dump, state):
    path = made(folder, dump, state)
    before = files(folder)
    lock_folder = "for each in path.parent.iterdir(): each.chmod(0o444)\npath.parent.chmod(0o555)"
    in_process(path, ORDINARY_USER, "path.chmod(0o444)", LOOK, lock_folder, LOOK)
    assert files(folder) == before


def test_a_file_that_was_read_only_can_be_written_again(folder):
    """Also after another program has left its read-only side files."""
    other = "c = sqlite3.connect(path); c.execute('SELECT * FROM runs').fetchall(); c.close()\n"
    write = """
    path.chmod(0o644)
    with Store(path, "write") as store:
        store.runs.log_event(1, 0, "info", "plan", "written")
    """
    in_process(made(folder), ORDINARY_USER, "path.chmod(0o444)", LOOK, other, write)
    assert len(files(folder)) == 1


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot limit the size of a process's files")
@pytest.mark.parametrize(("dump", "state"), [(DUMPS[0], "closed"), (DUMPS[-1], "killed")])
def test_looking_needs_no_space(folder, dump, state):
    path = made(folder, dump, state)
    before = files(folder)
    in_process(path, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))", LOOK)
    assert files(folder) == before


@each_format
def test_a_watcher_sees_writers_come_and_go(folder, dump):
    path = made(folder, dump)
    with Store(path) as store:
        watcher = RunWatcher(store, 1)
        for name, stays in (("gone", False), ("again", False), ("open", True), ("last", False)):
            with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as writer:
                writer.execute("UPDATE runs SET sample = ?", [name])
                if stays:
                    assert watcher.poll().run.sample == name
            assert watcher.poll().run.sample == name
    assert list(files(folder)) == [path.name]


def test_a_query_that_a_writer_overtakes_is_made_again(folder):
    path, seen = made(folder), []

    def overtaken(sqlite):
        seen.append(sqlite.execute("SELECT sample FROM runs").fetchone()[0])
        if len(seen) == 1:
            with closing(sqlite3.connect(path)) as writer, writer:
                writer.execute("UPDATE runs SET sample = 'newer'")
        return seen[-1]

    with closing(Look(path)) as look:
        assert look.read(overtaken) == "newer"


def test_a_writer_that_ends_under_a_look_leaves_the_main_file_whole(folder, tmp_path):
    path = made(folder)
    with Store(path, "write") as writer:
        writer.connection.update("runs", 1, {"sample": "newer"})
        look = Store(path)
    with look:
        assert ivtlab.open_run(shutil.copy(path, tmp_path)).name == "newer"


def test_a_comparison_keeps_an_analysis_until_its_run_changes(folder):
    path, known = made(folder), {}
    first, second = (analyses_of([(path, 1)], None, known)[0][1] for _ in range(2))
    assert first is second
    ivtlab.open_run(path).edit(area_cm2=0.5)
    assert analyses_of([(path, 1)], None, known)[0][1].settings.device.area_cm2 == 0.5
