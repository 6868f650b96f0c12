"""Write the manual's pages of commands and of message codes from the program itself.

Run `python -m tools.reference` after changing a command's help or a message code.
"""

import inspect
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import get_args

import click

from ivtlab.cli import COMMANDS, main
from ivtlab.core.messages import Catalogue, Severity

ROOT = Path(__file__).resolve().parents[1]
_GENERATED = "<!-- Written by `python -m tools.reference`. Edit the program, not this page. -->"

_COMMANDS_INTRODUCTION = """\
# Commands

`ivtlab COMMAND --help` prints the same text. Write a quantity with its unit and no space, as in
`300K`, `25C`, `3.14mm2` or `10uA`. A command that refuses its input says why, and exits with a
status other than 0."""

_CODES_INTRODUCTION = """\
# Message codes

Each message of a result has a code, which the JSON gives under `codes`. The wording of a message
may change between releases, but its code does not, so test the code in your scripts.

A **note** informs, a **warning** puts a number in doubt, and an **error** says why there is no
number. What happens during a measurement is logged as [events](database.md#events) instead."""

_NO_REMEDY = ("None needed.", "Nothing needs to be done.")

_CATALOGUE_TITLES = {
    "FitCode": "The fit of one curve",
    "CVCode": "The fit of a C–V sweep",
    "MechanismCode": "The conclusion",
    "FamilyCode": "Classical analyses, surfaces and SPICE models",
    "DiodesCode": "Comparing diodes",
}


def _escaped(text: str) -> str:
    """Plain text as Markdown, with its flags set as code."""
    text = re.sub(r"([*|<])", r"\\\1", " ".join(text.split()))
    return re.sub(r"(?<![\w`-])(--[a-z][a-z-]*)(?![^`]*`(?:\s|[.,]|$))", r"`\1`", text)


def _options(context: click.Context) -> dict[str, list[tuple[str, str]]]:
    """The flag and the meaning of each option, under each heading of a command's help."""
    rows: dict[str, list[tuple[str, str]]] = {"": []}
    for option in context.command.params:
        if isinstance(option, click.Option) and (record := option.get_help_record(context)):
            heading = getattr(option, "heading", "")
            rows.setdefault(heading, []).append((f"`{record[0]}`", _escaped(record[1])))
    return rows


def _contexts() -> Iterator[click.Context]:
    group = click.Context(main, info_name="ivtlab")
    for name in COMMANDS:
        command = main.get_command(group, name)
        assert command
        yield click.Context(command, group, name)


def _bullets(rows: Iterable[tuple[str, str]]) -> str:
    return "\n".join(f"- {name}: {meaning}" for name, meaning in rows)


def _command_sections() -> Iterator[str]:
    """Each command. What several share is explained once: at the top, or under the first."""
    commands = {context: _options(context) for context in _contexts()}
    uses = Counter(row for options in commands.values() for row in options[""])
    common = [row for row, count in uses.items() if count > 2]
    yield f"Several commands take these:\n\n{_bullets(common)}"
    listed_under: dict[tuple[str, str], str | None] = {}
    for context, options in commands.items():
        name, command, plain = context.info_name, context.command, options.pop("")
        usage = " ".join(command.collect_usage_pieces(context)).replace("[OPTIONS]", "")
        yield f"## {name}"
        yield f"`{' '.join(f'ivtlab {name} {usage}'.split())}`"
        yield from map(_escaped, inspect.cleandoc(command.help or "").split("\n\n"))
        if own := [row for row in plain if row not in common]:
            yield _bullets(own)
        also = [row[0] for row in plain if row in common]
        for heading, rows in options.items():
            first = listed_under.setdefault((heading, _bullets(rows)), name)
            if first == name:
                yield f"**{heading}**\n\n{_bullets(rows)}"
            else:
                also.append(f"[{heading}](#{first})")
        if also:
            yield f"Shared options: {'; '.join(also)}."


def commands_page() -> str:
    index = ", ".join(f"[`{name}`](#{name})" for name in COMMANDS)
    return "\n\n".join([_COMMANDS_INTRODUCTION, index, *_command_sections(), _GENERATED]) + "\n"


def catalogues() -> list[type[Catalogue]]:
    """Every set of codes in the package, in the order of the page."""
    for path in (ROOT / "ivtlab").rglob("*.py"):
        if "(Catalogue):" in path.read_text(encoding="utf-8"):
            import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    found = {
        each.__name__: each
        for each in Catalogue.__subclasses__()
        if each.__module__.startswith("ivtlab.")
    }
    if untitled := found.keys() - _CATALOGUE_TITLES:
        raise LookupError(f"Give {', '.join(untitled)} a title in {__file__}.")
    return [found[name] for name in _CATALOGUE_TITLES]


def _codes(catalogue: type[Catalogue], severity: Severity) -> Iterator[str]:
    """A note that asks nothing of the reader is only named: its message says it all."""
    explained, named = [], []
    for member in sorted(catalogue, key=lambda each: each.code):
        entry, code = member.value, f"`{member.code}`"
        remedy = "" if entry.remedy in _NO_REMEDY else entry.remedy
        if entry.severity == severity == "note" and not remedy:
            named.append(code)
        elif entry.severity == severity:
            explained.append((code, _escaped(f"{entry.meaning} {remedy}")))
    if named:
        explained.append((", ".join(named), "These only say what was found or done."))
    yield f"**{severity.capitalize()}s**"
    yield _bullets(explained)


def codes_page() -> str:
    parts = [_CODES_INTRODUCTION]
    for catalogue in catalogues():
        parts.append(f"## {_CATALOGUE_TITLES[catalogue.__name__]}")
        for severity in reversed(get_args(Severity)):
            parts += _codes(catalogue, severity)
    return "\n\n".join([*parts, _GENERATED]) + "\n"


PAGES = {"commands.md": commands_page, "codes.md": codes_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (ROOT / "docs" / name).write_text(page(), encoding="utf-8", newline="\n")
