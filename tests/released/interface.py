"""Print what the ivtlab on the path offers to programs, one promise a line.

At a release, save the output beside this file as VERSION.txt. Run it in an empty folder. It
imports only what has been released.
"""

import inspect
import json
import re
import sqlite3
from contextlib import closing
from dataclasses import fields, is_dataclass
from pathlib import Path
from unittest import mock

import click
import numpy as np
from click.testing import CliRunner

import ivtlab
from ivtlab.cli import main
from ivtlab.procedures.plan import example_plan, parse_plan
from ivtlab.procedures.runner import Outcome, Runner


def arguments(name, function):
    yield f"python {name}"
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        how = f"at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.description
        plain = isinstance(each.default, str | int | float | None)
        yield f"python {name} takes {each.name} {how}"
        if plain:
            yield f"python {name} defaults {each.name} to {each.default!r}"


def python():
    named = {name: getattr(ivtlab, name) for name in ivtlab.__all__}
    named |= {"Runner": Runner, "Outcome": Outcome, "example_plan": example_plan}
    for name, thing in named.items():
        if inspect.isclass(thing) and issubclass(thing, Exception):
            yield f"python {name}"
            continue
        yield from arguments(name, thing)
        if is_dataclass(thing):
            yield from (f"python {name}.{field.name}" for field in fields(thing))
        if inspect.isclass(thing) and name != "IVTProcedure":
            for member in (member for member in dir(thing) if not member.startswith("_")):
                value = getattr(thing, member)
                is_method = inspect.isfunction(value) or inspect.ismethod(value)
                whole = f"{name}.{member}"
                yield from arguments(whole, value) if is_method else [f"python {whole}"]


def commands():
    context = click.Context(main)
    for name in main.list_commands(context):
        yield f"command {name}"
        for each in main.get_command(context, name).params:
            if isinstance(each, click.Option):
                yield from (f"command {name} {flag}" for flag in each.opts + each.secondary_opts)


def plan():
    text = example_plan() + "\n[probe]\n"
    for table, keys in parse_plan(text).model_dump().items():
        yield from (f"plan {table}.{key}" for key in keys)


def views():
    with closing(sqlite3.connect("family.db")) as database:
        for (view,) in list(database.execute("SELECT name FROM sqlite_master WHERE type = 'view'")):
            for place, column, *_ in database.execute(f"PRAGMA table_info({view})"):
                yield f"view {view} has {column} at {place}"


def keys(value, path):
    yield path
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from keys(inner, f"{path}[]")


def output(*words):
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def import_family():
    """The same curves in every release, since the keys of a result depend on what was found."""
    noise, rows = np.random.RandomState(0), []
    for kelvin in range(200, 341, 20):
        kt, current, bias = 8.617333e-5 * kelvin, np.geomspace(1e-9, 1e-2, 50), np.arange(1, 21)
        saturation = 0.0314 * 112 * kelvin**2 * np.exp(-0.72 / kt)
        voltage = (1 + 35 / kelvin) * kt * np.log1p(current / saturation) + 5 * current
        leakage = saturation * np.exp(0.02 * bias**0.25 / kt)
        for volts, amperes in zip(
            [*-bias[::-1], *voltage], [*-leakage[::-1], *current], strict=True
        ):
            rows.append((kelvin, volts, amperes * noise.normal(1, 2e-3)))
    rows[40] = (*rows[40][:2], 2 * rows[40][2])  # a glitch, so that one fit has a message
    header = "Temperature (K),Voltage (V),Current (A)"
    np.savetxt("family.csv", rows, delimiter=",", header=header, comments="")
    device = ("--area", "3.14mm2", "--material", "n-Si", "--doping", "1e16")
    output("import", "family.csv", "--db", "family.db", *device)


def records():
    yield from keys(json.loads(output("analyze", "family.db", "--json")), "json analyze")
    output("export", "family.db", "--format", "json", "-o", "points.json")
    exported = keys(json.loads(Path("points.json").read_bytes()), "json export")
    yield from (path for path in exported if path.count(".") < 3)
    for table, flags in {"points": (), "results": ("--results",)}.items():
        output("export", "family.db", "--format", "csv", "-o", f"{table}.csv", *flags)
        lines = Path(f"{table}.csv").read_text(encoding="utf-8-sig").splitlines()
        header = next(line for line in lines if not line.startswith("#"))
        yield from (f"csv {table} has {column}" for column in header.strip().split(","))


def codes():
    """From the manual's page, which another test holds to the program."""
    page = (Path(ivtlab.__file__).parents[1] / "docs" / "codes.md").read_text(encoding="utf-8")
    yield from (f"code {code}" for code in re.findall(r"^\| `(\w+)`", page, re.MULTILINE))


def figures():
    with mock.patch("ivtlab.report.html.render", lambda _, kinds, __: dict.fromkeys(kinds, b"")):
        output("report", "family.db", "-o", "family.html", "--figures", "figures")
    yield from (f"figure {path.name}" for path in Path("figures").iterdir())


if __name__ == "__main__":
    import_family()
    parts = (python, commands, plan, views, records, codes, figures)
    print(*sorted({line for part in parts for line in part()}), sep="\n")
