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
from functools import cache
from pathlib import Path
from unittest import mock

import click
import numpy as np
from click.testing import CliRunner

import ivtlab
from ivtlab.cli import main
from ivtlab.procedures.plan import example_plan, parse_plan
from ivtlab.procedures.runner import Outcome, Runner

PLAN = """\
sample = { name = "D1", area = "3.14 mm2", material = "n-Si" }
bench = { simulate = "mo-si" }
temperature = { points = ["295 K", "300 K"], dwell = "0 s" }
forward = { stop = "0.4 V", step = "10 mV", compliance = "10 mA" }
"""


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
        if inspect.isclass(thing) and name != "IVTProcedure":
            yield from members(name, thing)


def members(name, kind):
    if is_dataclass(kind):
        yield from (f"python {name}.{field.name}" for field in fields(kind))
    for member in (member for member in dir(kind) if not member.startswith("_")):
        value = getattr(kind, member)
        is_method = inspect.isfunction(value) or inspect.ismethod(value)
        whole = f"{name}.{member}"
        yield from arguments(whole, value) if is_method else [f"python {whole}"]


def results():
    """What the API returns, named by the call that gives it, since its classes are not public."""
    run = ivtlab.open_run("family.db")
    analysis = run.analyze(rivals=["uniform"])
    comparison, sweep = ivtlab.compare(["family.db", analysis]), ivtlab.sweep("plan.toml")
    given = {"open_run()": run, "analyze()": analysis, "compare()": comparison, "sweep()": sweep}
    for name, thing in given.items():
        yield from members(name, type(thing))
        yield from (f"python {name}.{key}" for key in vars(thing) if not key.startswith("_"))
    # Of these the manual promises less than all: what it names, or the keys of their JSON.
    record, fit = analysis.to_dict(), analysis.fits[0]
    parts = {
        "compare()": (comparison, comparison.to_dict()),
        "analyze().conclusion": (analysis.conclusion, record["conclusion"]),
        "analyze().barrier_height": (analysis.barrier_height, ["value", "low", "high", "unit"]),
        "analyze().mechanisms[]": (analysis.mechanisms["uniform"], record["mechanisms"]["uniform"]),
        "analyze().findings[]": (
            analysis.findings["richardson"],
            record["temperature"]["richardson"],
        ),
        "fit().barrier_height": (fit.barrier_height, ["value", "stderr", "unit"]),
        "fit().equation": (fit.equation, ["current"]),
        "fit().plot": (
            ivtlab.fit(run.curves[-1], "cheung").plot,
            ["x", "y", "line_x", "line_y", "x_label", "y_label"],
        ),
        "find_instruments()[]": (
            ivtlab.find_instruments("plan.toml")[0],
            ["address", "state", "identity", "name", "role"],
        ),
    }
    for name, (thing, shown) in parts.items():
        yield from (f"python {name}.{key}" for key in shown if hasattr(thing, key))
    for name in ("analyze()", "compare()"):
        yield from (f"table {name} has {column}" for column in given[name].table().columns)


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


def promised(value, path):
    """The keys, less which parameters a rival happened to keep: those depend on the curves."""
    for key in keys(value, path):
        key = re.sub(r"(\.mechanisms)\.\w+\.", r"\1.*.", key)
        yield re.sub(r"(\.mechanisms\.\*\.parameters)\.\w+", r"\1.*", key)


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
    device = ("--material", "n-Si", "--doping", "1e16", "--junction", "schottky")
    output("import", "family.csv", "--db", "family.db", "--area", "3.14mm2", *device)
    Path("plan.toml").write_text(PLAN, encoding="utf-8")


def diode(barrier, ideality, kelvins, area=1e-3, leakage=None):
    """Curves of n-Si behind 5 Ω. The barrier [eV] and n are functions of kT [eV]."""
    noise, curves = np.random.RandomState(0), []
    for kelvin in kelvins:
        kt, current, bias = 8.617333e-5 * kelvin, np.geomspace(1e-10, 1e-2, 50), np.arange(1, 41)
        saturation = area * 112 * kelvin**2 * np.exp(-barrier(kt) / kt)
        voltage = ideality(kt) * kt * np.log1p(current / saturation) + 5 * current
        if leakage:
            voltage = np.append(-bias[::-1], voltage)
            current = np.append(-leakage(bias, kt)[::-1], current)
        curves.append(ivtlab.Curve(voltage, noise.normal(current, 2e-3 * abs(current)), kelvin))
    return curves


@cache
def diodes_of_three_sizes():
    def analysed(area, step):
        curves = diode(
            lambda _: 0.8 - step / 2,
            lambda _: 1.02 + step,
            (260, 280, 300, 320),
            area,
            lambda bias, kt: (area + area**0.5 / 20) * bias**0.5 * np.exp(-0.3 / kt),
        )
        device = ivtlab.Device(area, material="n-Si", junction="schottky")
        return ivtlab.analyze(curves, device, name=f"{area} cm2", rivals=["uniform"])

    return ivtlab.compare([analysed(1e-3, 0), analysed(4e-3, 0.03), analysed(2e-2, 0.06)])


def records():
    for command, *words in (
        ("analyze", "family.db"),
        ("fit", "family.csv", "--area", "3.14mm2", "--material", "n-Si"),
        ("instruments", "plan.toml"),
        ("study", "--method", "lee", "--temperature", "300K", "--repeats", "2"),
    ):
        yield from promised(json.loads(output(command, *words, "--json")), f"json {command}")
    yield from promised(diodes_of_three_sizes().to_dict(), "json compare")
    output("backup", "family.db", "twin.db")
    compared = output("compare", "family.db", "twin.db", "--json")
    yield from promised(json.loads(compared), "json compare")
    output("export", "family.db", "--format", "json", "-o", "points.json")
    exported = promised(json.loads(Path("points.json").read_bytes()), "json export")
    yield from (path for path in exported if path.count(".") < 3 and "*" not in path)
    for table, flags in {"points": (), "results": ("--results",)}.items():
        output("export", "family.db", "--format", "csv", "-o", f"{table}.csv", *flags)
        lines = Path(f"{table}.csv").read_text(encoding="utf-8-sig").splitlines()
        header = next(line for line in lines if not line.startswith("#"))
        yield from (f"csv {table} has {column}" for column in header.strip().split(","))


def codes():
    """From the manual's page, which another test holds to the program."""
    page = (Path(ivtlab.__file__).parents[1] / "docs" / "codes.md").read_text(encoding="utf-8")
    for listed in re.findall(r"^- (.*?):", page, re.MULTILINE):
        yield from (f"code {code}" for code in re.findall(r"\w+", listed))


def families_for_every_figure():
    """Most figures are drawn only for curves that show their effect."""
    silicon = {"material": "n-Si", "junction": "schottky"}
    doped, kelvins = ivtlab.Device(1e-3, doping_cm3=1e17, **silicon), range(120, 361, 30)

    def tunnelling(bias, _):
        return 1e-3 * bias * np.exp(-40 / np.sqrt(bias + 8))

    def avalanche(bias, kt):
        return 1e-9 * np.sqrt(bias) + 1e-3 * np.logaddexp(0, 4 * (bias - 30 - 200 * kt))

    uneven = (lambda kt: 0.9 - 0.07**2 / (2 * kt), lambda kt: 1 / (1.02 - 0.003 / kt), kelvins)
    even = (lambda kt: 0.8 - 63 * kt**2 / (1 + 18 * kt), lambda _: 1.02, kelvins)
    lit = [
        ivtlab.Curve(each.voltage, each.current - 2e-3, each.temperature) for each in diode(*even)
    ]
    methods = ["auto", "norde", "cheung", "werner", "lee", "gromov", "cibils", "mikhelashvili"]
    for curves, device, options in (
        (diode(*uneven, leakage=tunnelling), doped, {"method": methods}),
        (diode(*even, leakage=avalanche), doped, {}),
        (diode(*even, leakage=tunnelling), ivtlab.Device(1e-3, **silicon), {}),
        (diode(*even), ivtlab.Device(junction="pn"), {"rivals": ["diffusion"]}),
        (lit[-2:], doped, {"model": "shunt-lit"}),
    ):
        yield ivtlab.analyze(curves, device, **{"rivals": ["uniform"]} | options)
    measuring = Runner(PLAN, "measured.db", live=False)
    measuring.start()
    measuring.wait()
    yield ivtlab.open_run("measured.db").analyze()


def figures():
    """The report's files, and the names that `plot` takes."""
    with mock.patch("ivtlab.report.html.render", lambda _, kinds, __: dict.fromkeys(kinds, b"")):
        output("report", "family.db", "-o", "family.html", "--figures", "figures")
    # The conclusion decides which rivals the report draws.
    files = [path.name for path in Path("figures").iterdir()]
    yield from (f"figure {name}" for name in files if not name.startswith("mechanism-"))
    for analysis in families_for_every_figure():
        yield from (f"plot analyze() {name}" for name in analysis.figures)
    yield from (f"plot compare() {name}" for name in diodes_of_three_sizes().figures)


def promises():
    import_family()
    parts = (python, commands, plan, views, records, results, codes, figures)
    return {line for part in parts for line in part()}


if __name__ == "__main__":
    print(*sorted(promises()), sep="\n")
