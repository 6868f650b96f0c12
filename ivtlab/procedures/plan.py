"""The measurement plan: a TOML file, checked whole before anything is connected."""

import difflib
import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ivtlab.core.errors import FormatError, unknown_name
from ivtlab.formats.reading.decoding import InputFile
from ivtlab.procedures.plans.key_types import InvalidPlan
from ivtlab.procedures.plans.rules import contradictions, excesses
from ivtlab.procedures.plans.whole_plan import TABLES, Plan

__all__ = ["TABLES", "Plan", "example_plan", "parse_plan", "read_plan_text", "with_key"]

LARGEST_FILE = 1_000_000
"""[bytes]"""


def parse_plan(text: str) -> Plan:
    """Read and check a plan's text. `InvalidPlan` has every problem that can be seen at once."""
    text = text.removeprefix("\ufeff")
    try:
        plan = Plan.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InvalidPlan({"plan": _explain_syntax(text, str(error))}) from None
    except RecursionError:
        raise InvalidPlan({"plan": "Its brackets are nested too deeply."}) from None
    except ValidationError as error:
        raise InvalidPlan(dict(_explain_keys(error))) from None
    if problems := dict(contradictions(plan)) or dict(excesses(plan)):
        raise InvalidPlan(problems)
    return plan


def _explain_syntax(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1].strip()[:80] if place else ""
    hint = ""
    if re.search("[“”„‘’«»]", line):
        hint = ' Use plain quotes (").'
    elif "\\" in line:
        hint = " Write a path with / or between single quotes."
    elif bare := re.match(r"(\w+)\s*=\s*([^\s\"'\[#][^#]*)", line):
        hint = f' Text and quantities need quotes: {bare[1]} = "{bare[2].strip()}".'
    return f"Not valid TOML: {error}{f': {line!r}' if line else ''}.{hint}"


def _explain_keys(error: ValidationError) -> Iterator[tuple[str, str]]:
    found = [([str(part) for part in each["loc"][:2]], each) for each in error.errors()]
    unknown = [place for place, each in found if each["type"] == "extra_forbidden"]
    yield from ((".".join(place), _explain_unknown(place)) for place in unknown)
    misspelt = [[*place[:-1], _meant(place)] for place in unknown]
    for place, each in found:
        name, kind, given = ".".join(place), each["type"], each["input"]
        if kind == "missing":
            # A misspelt key is one mistake, not two.
            if place not in misspelt:
                yield name, f"The plan needs this {'key' if place[1:] else 'table'}."
        elif kind == "value_error":
            yield name, each["msg"].removeprefix("Value error, ")
        elif kind == "model_type":
            yield name, f"This must be a table, under a line [{name}]."
        elif kind == "literal_error":
            choices = re.findall("'(.*?)'", each["ctx"]["expected"])
            yield name, unknown_name("choice", given, choices)
        elif kind != "extra_forbidden":
            rule = re.sub(r"^\w+ should", "it must", each["msg"])
            yield name, f"{given!r} cannot be used: {rule}."


def _known(place: list[str]) -> list[str]:
    return list(TABLES[place[0]].model_fields if place[1:] else TABLES)


def _meant(place: list[str]) -> str | None:
    """The key or table that an unknown name is a misspelling of, if there is one."""
    return next(iter(difflib.get_close_matches(place[-1].lower(), _known(place), 1, 0.7)), None)


def _explain_unknown(place: list[str]) -> str:
    name = place[-1]
    message = unknown_name("key" if place[1:] else "table", name, _known(place))
    homes = [f"[{table}]" for table, keys in TABLES.items() if name in keys.model_fields]
    if homes and not _meant(place):
        return f"Unknown key {name!r} here. It belongs under {' or '.join(homes)}."
    return message


def read_plan_text(path: Path, on_warning: Callable[[str], object] = lambda text: None) -> str:
    """A plan's text, in whatever encoding and line ends an editor saved it."""
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InvalidPlan({"plan": f"{path} cannot be read: {error.strerror}."}) from None
    if len(content) <= LARGEST_FILE:
        with suppress(FormatError):
            source = InputFile(content)
            if source.encoding_warning:
                on_warning(f"{path}: {source.encoding_warning}")
            # A word processor or a web page leaves no-break spaces, which TOML refuses.
            return source.text.replace("\xa0", " ")
    raise InvalidPlan({"plan": f"{path} is not a plan. `ivtlab init` writes one."})


def with_key(text: str, table: str, name: str, value: object) -> str:
    """A plan's text with one key set, and its comments kept."""
    import tomlkit

    document: Any = tomlkit.parse(text.removeprefix("\ufeff"))
    document.setdefault(table, {})[name] = value
    return tomlkit.dumps(document)


def example_plan() -> str:
    """The commented plan that `init` writes and `demo` runs."""
    return Path(__file__).with_name("example_plan.toml").read_text(encoding="utf-8")
