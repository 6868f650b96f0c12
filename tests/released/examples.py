"""Read and run the examples of a manual.

As a program, it prints those of the clone that it is given. At a release, save the output beside
this file as VERSION.md.
"""

import re
import shlex
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RUNNABLE = ("python", "sh", "toml")
DRIVERS = "own-driver.md"
"""This page has a test of its own. Run as the others are, its classes would stay registered."""


def manual(root=ROOT):
    pages = (root / "README.md", root / "CONTRIBUTING.md", *sorted(root.glob("docs/*.md")))
    return {page.name: page.read_text(encoding="utf-8") for page in pages}


def blocks(page):
    """The kind and the text of each example that can be run."""
    fenced = re.findall(r"^( *)```(\w*)\n(.*?)^\1```", page, re.MULTILINE | re.DOTALL)
    found = [(kind, re.sub(f"(?m)^{indent}", "", text)) for indent, kind, text in fenced]
    return [(kind, text) for kind, text in found if kind in RUNNABLE]


def driver_steps(page):
    """The name, kind and text of each file that the page on drivers saves, and its commands."""
    files = re.findall(r"Save this as `(.*?)`.*?```(\w+)\n(.*?)```", page, re.DOTALL)
    return files, re.findall(r"^ivtlab (check .*|run .*)", page, re.MULTILINE)


def run(examples, page, cli):
    # Not at the top: conftest.py imports this file before it sets the environment.
    from ivtlab.procedures.plan import parse_plan

    names = {}
    for kind, text in examples:
        if kind == "python":
            exec(compile(text, page, "exec"), names)
        elif kind == "toml" and "[sample]" in text:
            assert parse_plan(text).sample.name
        elif kind == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("ivtlab "):
                    cli(*shlex.split(line, comments=True)[1:])


def released():
    """The version, name and text of each page of each released manual."""
    for path in sorted(Path(__file__).parent.glob("*.md")):
        _, *parts = re.split(r"(?m)^<!-- (\S+) -->$", path.read_text(encoding="utf-8"))
        yield from ((path.stem, *page) for page in zip(parts[::2], parts[1::2], strict=True))


def frozen(name, page):
    if name != DRIVERS:
        return [f"```{kind}\n{text}```" for kind, text in blocks(page)]
    files, commands = driver_steps(page)
    saved = [f"Save this as `{file}`.\n\n```{kind}\n{text}```" for file, kind, text in files]
    return [*saved, "\n".join(["```console", *(f"ivtlab {each}" for each in commands), "```"])]


if __name__ == "__main__":
    for name, page in manual(Path(sys.argv[1])).items():
        if examples := frozen(name, page):
            print(f"<!-- {name} -->", *examples, sep="\n\n")
