"""The manual's examples run, its generated pages are current, and it leaves nothing out."""

import re
import tomllib
from collections import Counter
from pathlib import Path

import pytest
import yaml

import ivtlab
from ivtlab.analysis.curve.methods import METHODS
from ivtlab.analysis.family.mechanisms.laws.registry import RIVALS
from ivtlab.analysis.family.temperature.registry import ANALYSES
from ivtlab.cli import COMMANDS
from ivtlab.core.references import REFERENCES
from tests.released.examples import DRIVERS, blocks, manual
from tools import reference

ROOT = Path(__file__).resolve().parents[1]
README, DOCS = ROOT / "README.md", sorted((ROOT / "docs").glob("*.md"))
MANUAL = manual()
SOURCES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "ivtlab").rglob("*.py")}


WITH_EXAMPLES = [page for page in MANUAL if page != DRIVERS and blocks(MANUAL[page])]


@pytest.mark.parametrize("page", WITH_EXAMPLES)
def test_examples_run_in_the_folder_of_the_demo(page, run_examples):
    run_examples(blocks(MANUAL[page]), page)


@pytest.mark.parametrize("page", ["README.md", "tutorial-files.md"])
def test_the_quoted_barrier_is_what_the_demo_finds(page, demo):
    def barrier(text):
        found = re.search(r"barrier at 300 K is (\S+) eV \(95 %: (\S+) to (\S+) eV\)", text)
        return [float(each) for each in found.groups()]

    assert barrier(MANUAL[page]) == pytest.approx(barrier(demo.stdout), abs=0.003)


@pytest.mark.parametrize("page", [README, ROOT / "CONTRIBUTING.md", *DOCS], ids=lambda p: p.name)
def test_links_lead_somewhere_on_a_git_host(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", MANUAL[page.name]):
        file = (page.parent / target).resolve() if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", MANUAL[file.name], re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def prose(page):
    """A page without its code, in which released names keep their words."""
    return re.sub(r"(?s)```.*?```|`.*?`|\w+-lit\b", "", MANUAL[page])


@pytest.mark.parametrize("page", MANUAL)
def test_a_page_keeps_to_plain_terms_and_to_this_release(page):
    assert re.findall(r"(?i)\b(?:sound|lit|standing)\b", prose(page)) == []
    if page != "upgrading.md":
        assert set(re.findall(r"\b0\.\d+\.\d+\b", prose(page))) <= {ivtlab.__version__}


def test_nothing_public_is_left_out():
    assert [name for name in METHODS if f"`{name}`" not in MANUAL["methods.md"]] == []
    assert [name for name in ivtlab.__all__ if f"`{name}" not in MANUAL["api.md"]] == []
    assert [page.name for page in DOCS if f"docs/{page.name}" not in MANUAL["README.md"]] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(cli, name):
    assert name in cli("--help").stdout
    assert f" {name} [OPTIONS]" in cli(name, "--help").stdout


@pytest.mark.parametrize("page", reference.PAGES)
def test_generated_pages_are_current(page):
    assert MANUAL[page] == reference.PAGES[page](), "Run: python -m tools.reference"


def test_message_codes_are_unique():
    codes = Counter(member.code for each in reference.catalogues() for member in each)
    assert [code for code, count in codes.items() if count > 1] == []


def test_every_source_is_cited_by_its_key_and_stands_in_the_bibliography():
    citing = (*METHODS.values(), *RIVALS.values(), *ANALYSES.values())
    assert {key for each in citing for key in each.cites} == REFERENCES.keys()
    page = " ".join(MANUAL["bibliography.md"].split())
    assert [key for key, source in REFERENCES.items() if source not in page] == []


def test_the_program_points_to_no_page_that_pip_leaves_out():
    assert [path for path, text in SOURCES.items() if re.search(r"docs/|\w\.md\b", text)] == []


def test_the_citation_file_agrees_with_the_package():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert citation["version"] == ivtlab.__version__
    assert (citation["license"], citation["authors"]) == (project["license"], project["authors"])
