"""Whatever a release offered to programs is still offered."""

from pathlib import Path

import pytest

from tests.released import examples, interface

TODAY = examples.manual()
PAGES = [each for each in examples.released() if each[1] != examples.DRIVERS]


@pytest.mark.usefixtures("analysed_once")
def test_every_released_name_flag_key_and_column_is_still_there(tmp_path, monkeypatch):
    lists = [path.read_text("utf-8") for path in Path(__file__).parent.glob("*.txt")]
    promised = {line for release in lists for line in release.splitlines()}
    assert promised
    monkeypatch.chdir(tmp_path)
    assert sorted(promised - interface.promises()) == []


@pytest.mark.parametrize(
    ("version", "name", "page"), PAGES, ids=[f"{version}-{name}" for version, name, _ in PAGES]
)
def test_the_examples_of_a_released_manual_still_run(version, name, page, run_examples):
    old, kept = examples.blocks(page), examples.blocks(TODAY.get(name, ""))
    assert old
    # Today's examples have their own test. A changed one may need those above it.
    while old and old[-1] in kept:
        old.pop()
    if old:
        run_examples(old, f"{name} of {version}")
