"""Cached kernels follow every change of their sources, and a bad cache never stops them."""

import errno
import importlib
import runpy
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from ivtlab.analysis import kernel, kernel_cache

SOURCES = {
    "trial_constants": (
        "from typing import NamedTuple\n"
        "FACTOR = 2\nOFFSETS = (0, 0)\nSHIFT = 0\n"
        "class Pair(NamedTuple):\n    first: int\n    second: int\n"
    ),
    "trial_inner": (
        "from ivtlab.analysis.kernel import kernel\nfrom trial_constants import OFFSETS\n"
        "@kernel\ndef one(): return 1 + OFFSETS[1]\n"
    ),
    "trial_outer": (
        "from ivtlab.analysis.kernel import kernel\nimport trial_constants\n"
        "from trial_constants import FACTOR, Pair\nfrom trial_inner import one\n"
        "@kernel\ndef answer(pair: Pair): return LATER * one() * pair.first + "
        "trial_constants.SHIFT\n"
        "LATER = FACTOR\n"
    ),
}


class Project:
    def __init__(self, folder):
        self.folder = folder
        for name, text in SOURCES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        (self.folder / f"{name}.py").write_text(SOURCES[name].replace(old, new))

    def forget(self):
        for name in SOURCES:
            sys.modules.pop(name, None)
        kernel_cache._file_digest.cache_clear()
        importlib.invalidate_caches()

    def run(self):
        """As a new process would: the answer, and whether it came from the cache."""
        self.forget()
        outer = importlib.import_module("trial_outer")
        return outer.answer(outer.Pair(first=1, second=7)), bool(outer.answer.stats.cache_hits)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    project = Project(tmp_path)
    assert project.run() == (2, False)
    yield project
    project.forget()


@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [
        ("trial_constants", "FACTOR = 2", "FACTOR = 3", 3),
        ("trial_constants", "(0, 0)", "(0, 4)", 10),
        ("trial_constants", "SHIFT = 0", "SHIFT = 5", 7),
        ("trial_constants", "first: int\n    second", "second: int\n    first", 2),
        ("trial_inner", "return 1", "return 6", 12),
    ],
)
def test_a_change_in_an_imported_file_is_compiled(project, name, old, new, answer):
    project.edit(name, old, new)
    assert [project.run(), project.run()] == [(answer, False), (answer, True)]


def flip_a_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbi", lambda content: content[:60] + b"\xff" * 60),
        ("*.nbc", lambda content: content[:500]),
        ("*.nbc", flip_a_bit),
    ],
)
def test_a_damaged_cache_is_replaced(project, pattern, damage):
    for path in project.folder.rglob(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert [project.run(), project.run()] == [(2, False), (2, True)]


def test_a_full_disk_neither_stops_a_kernel_nor_revives_old_code(project, monkeypatch, caplog):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    project.edit("trial_constants", "FACTOR = 2", "FACTOR = 3")
    # The small index still fits, and now points to the file of the old code.
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert [project.run(), project.run()] == [(3, False), (3, False)]
    assert caplog.text.count("No space left") == 1


@pytest.mark.parametrize(
    "moved",
    [
        "numba.core.caching.FunctionCache",
        "numba.core.caching.IndexDataCacheFile",
        "numba.core.serialize.dumps",
        "numba.core.event.Listener",
    ],
)
def test_kernels_run_when_a_private_class_of_numba_has_moved(project, monkeypatch, moved):
    with monkeypatch.context() as tomorrow:
        tomorrow.delattr(moved)
        tomorrow.setattr("numba.core.event.register", lambda *_: None)
        tomorrow.setattr("ivtlab.analysis.kernel_cache", kernel_cache)
        tomorrow.delitem(sys.modules, "ivtlab.analysis.kernel_cache")
        fresh = runpy.run_path(kernel.__file__)
        monkeypatch.setattr(kernel, "kernel", fresh["kernel"])
    assert project.run() == (2, "event" in moved)


def test_kernels_run_when_the_cache_of_numba_takes_other_arguments(project, monkeypatch, caplog):
    for method in ("load", "save"):
        monkeypatch.setattr(IndexDataCacheFile, method, lambda self, key, data, more: None)
    assert project.run() == (2, False)
    assert "cannot be saved (this release of numba" in caplog.text
