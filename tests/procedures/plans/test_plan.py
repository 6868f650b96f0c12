import codecs
import re
from dataclasses import fields
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ivtlab import Device
from ivtlab.core.errors import PlanError
from ivtlab.procedures.bench.checking import check_plan, estimate_duration
from ivtlab.procedures.plan import TABLES, example_plan, parse_plan, read_plan_text
from ivtlab.procedures.plans.key_types import InvalidPlan

ROOT = Path(__file__).parents[3]
GRID = {"points": None, "start": "100 K", "stop": "300 K", "step": "50 K"}
REVERSE = {"stop": "-5 V", "step": "1 V", "compliance": "1 mA"}
TYPED = """[sample]
name = "Diode Müller"
area = "3,14 mm²"
[bench]
simulate = "mo-si"
[temperature]
points = ["-40 °C", "25°C"]
[forward]
stop = "0,5 V"
step = "10mV"
compliance = "100 µA"
"""


def problems(text):
    with pytest.raises(InvalidPlan) as caught:
        check_plan(text)
    return caught.value.problems


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *((b"", name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850")),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
    ],
)
def test_a_plan_reads_the_same_however_it_was_saved(tmp_path, mark, encoding, ending):
    path = tmp_path / "plan.toml"
    path.write_bytes(mark + TYPED.replace("\n", ending).encode(encoding))
    plan = parse_plan(read_plan_text(path))
    assert (plan.sample.name, plan.sample.area) == ("Diode Müller", 0.0314)
    assert plan.temperature.setpoints() == [233.15, 298.15]
    assert (plan.forward.stop, plan.forward.compliance) == (0.5, 1e-4)


@pytest.mark.parametrize("content", [None, bytes(range(256)) * 9, b"#" * 2_000_000], ids=type)
def test_a_file_that_is_no_plan_is_named(tmp_path, content):
    if content:
        (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(PlanError, match=r"a\.toml (is not a plan|cannot be read)"):
        read_plan_text(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("tables", "key", "words"),
    [
        (
            {"forward": {"compliance": None, "complience": "1 mA"}},
            "forward.complience",
            "mean 'comp",
        ),
        ({"revers": REVERSE}, "revers", "Did you mean 'reverse'"),
        ({"bench": {"four_wire": True}}, "bench.four_wire", "belongs under [smu]"),
        ({"forward": {"stop": None}}, "forward.stop", "needs this key"),
        ({"forward": {"compliance": 10}}, "forward.compliance", "has no unit"),
        ({"forward": {"compliance": "10 mV"}}, "forward.compliance", "not in A"),
        ({"forward": {"compliance": "-1 mA"}}, "forward.compliance", "drop the sign"),
        ({"forward": {"step": "-10 mV"}}, "forward.step", "-10 mV leads away"),
        ({"forward": {"step": "0 V"}}, "forward.step", "It is 0 V"),
        ({"forward": {"stop": "0 V"}}, "forward.stop", "starts at 0 V"),
        ({"temperature": GRID | {"step": "-5 K"}}, "temperature.step", "-5 K leads away"),
        ({"forward": {"step": "10 V"}}, "forward.step", "more than the whole sweep"),
        ({"forward": {"step": "1 uV"}}, "forward.step", "over 100000 points"),
        ({"forward": {"nplc": float("nan")}}, "forward.nplc", "finite"),
        ({"forward": {"repeats": True}}, "forward.repeats", "not a number"),
        ({"reverse": REVERSE | {"stop": "5 V"}}, "reverse.stop", "write -5 V"),
        ({"temperature": {"points": ["-300 degC"]}}, "temperature.points", "greater than 0"),
        ({"temperature": {"start": "100 K"}}, "temperature.points", "not both"),
        ({"temperature": {"points": []}}, "temperature.start", "or else a list"),
        ({"temperature": GRID | {"step": "1 mK"}}, "temperature.step", "over 10000"),
        ({"temperature": {"if_unsettled": "skipp"}}, "temperature.if_unsettled", "mean 'skip'"),
        ({"temperature": GRID, "bench": {"controller": "None"}}, "bench.controller", '"manual"'),
        ({"sample": {"material": "n-Sii"}}, "sample.material", "Did you mean 'n-Si'"),
        ({"analysis": {"methods": ["gromow"]}}, "analysis.methods", "Did you mean 'gromov'"),
        ({"analysis": {"model": "tripple"}}, "analysis.model", "Unknown model"),
        ({"analysis": {"window": "0.2 V"}}, "analysis.window", "two voltages"),
        ({"bench": {"simulate": "mo_si"}}, "bench.simulate", "Did you mean 'mo-si'"),
        ({"bench": {"simulate": "mine.yaml"}}, "bench.simulate", "cannot be read"),
        ({"bench": {"controller": "manuel"}}, "bench.controller", "not 'manuel'"),
        ({"sample": {"name": "M\ufffdller"}}, "sample.name", "damaged letter"),
        ({"bench": {"simulate": None}}, "bench.smu", "VISA address"),
        ({"controller": {"board": "MB1.T1:TEMP\nSET"}}, "controller.board", "pattern"),
        ({"probe": {"current": "20 mA"}}, "probe.current", "above forward.compliance"),
        # The sample's limits, given and by default.
        ({"forward": {"compliance": "1 A"}}, "forward.compliance", "limit of 100 mA"),
        ({"limits": {"voltage": "3 V"}, "reverse": REVERSE}, "reverse.stop", "limit of 3 V"),
        ({"limits": {"power": "1 mW"}}, "forward.compliance", "= 2 mW is above"),
        ({"limits": {"min_temperature": "300 K"}}, "temperature.points", "below"),
        ({"temperature": {"points": ["300 degC"]}}, "temperature.points", "limit of 500 K"),
        ({"temperature": {"leave_at": "600 K"}}, "temperature.leave_at", "limit of 500 K"),
        ({"temperature": {"ramp": "1 K/s"}}, "temperature.ramp", "60 K/min is above"),
        # The models' limits.
        (
            {"limits": {"voltage": "1 kV"}, "reverse": REVERSE | {"stop": "-300 V"}},
            "reverse.stop",
            "beyond the 210 V of the Keithley 2400",
        ),
        (
            {
                "limits": {"current": "1 A", "power": "20 W"},
                "forward": {"stop": "50 V", "compliance": "200 mA"},
            },
            "forward.compliance",
            "above the 105 mA that the Keithley 2400 gives at 50 V",
        ),
        ({"forward": {"compliance": "10 pA"}}, "forward.compliance", "can enforce, 1 nA"),
        ({"forward": {"nplc": 25}}, "forward.nplc", "0.01 to 10"),
        ({"temperature": {"ramp": "1 K/h"}}, "temperature.ramp", "0.1 to 100"),
        ({"temperature": {"ramp": "10 K/h"}}, "temperature.ramp", "write 0.1 K/min"),
    ],
)
def test_a_mistake_is_named_by_its_key(lab, tables, key, words):
    found = problems(lab.plan(**tables))
    assert list(found) == [key]
    assert words in found[key]


def test_every_bad_key_is_named_at_once(lab):
    text = lab.plan(sample={"area": "big"}, forward={"step": "1"}, smu={"channel": 11})
    assert set(problems(text)) == {"sample.area", "forward.step", "smu.channel"}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("stop = 1.0 V", 'stop = "1.0 V"'),
        ("name = “D1”", "plain quotes"),
        ('simulate = "C:\\Users\\lab.yaml"', "single quotes"),
    ],
)
def test_a_slip_in_the_syntax_gets_its_line_and_a_hint(line, hint):
    message = problems(f"[sample]\n{line}\n")["plan"]
    assert "line 2" in message
    assert hint in message


VALUES = st.sampled_from([0, -1, 1e308, True, "", "0 V", "1e300 K", "1e-320 V", "x", [], [[]], {}])
KEYS = st.sampled_from(
    [(name, key) for name, table in TABLES.items() for key in table.model_fields]
)


@given(st.dictionaries(KEYS, VALUES, min_size=1, max_size=2))
def test_any_values_give_a_plan_or_a_plan_error(lab, changes):
    tables = {table: {key: value} for (table, key), value in changes.items()}
    try:
        assert estimate_duration(parse_plan(lab.plan(**tables))) > 0
    except InvalidPlan as error:
        assert all(error.problems.values())


def test_the_sample_and_the_analysis_take_all_their_settings(lab):
    sample = {
        "richardson": 120,
        "cells": 2,
        "junction": "pn",
        "doping": "1e16 cm-3",
        "temperature_uncertainty": "0.5 °C",
        "area_uncertainty": "5 %",
        "richardson_uncertainty": "20%",
    }
    analysis = {"methods": ["mabc"], "model": "shunt", "window": ["200 mV", "0.6 V"], "seed": 7}
    settings = parse_plan(lab.plan(sample=sample, analysis=analysis)).analysis_settings()
    expected = [0.0314, 120, "n-Si", 2, "pn", 1e16, 0.5, 0.05, 0.2]
    assert [getattr(settings.device, field.name) for field in fields(Device)][:9] == expected
    options = settings.options
    assert (options.model, options.window, options.seed) == ("shunt", (0.2, 0.6), 7)


def test_a_grid_descends_and_a_missed_end_is_told(lab):
    found = check_plan(lab.plan(temperature=GRID | {"start": "300 K", "stop": "180 K"}))
    assert found.plan.temperature.setpoints() == [300, 250, 200]
    assert found.warnings == ("The steps miss temperature.stop: the last temperature is 200 K.",)


def test_a_sign_that_agrees_with_the_direction_changes_nothing(lab):
    down = GRID | {"start": "300 K", "stop": "100 K"}
    signed = lab.plan(
        temperature=down | {"step": "-50 K"},
        reverse=REVERSE | {"step": "-1 V", "compliance": "-1 mA"},
    )
    assert parse_plan(signed) == parse_plan(lab.plan(temperature=down, reverse=REVERSE))


def test_a_step_that_would_not_be_used_may_be_left_out(lab):
    one = GRID | {"start": "300 K", "step": None}
    found = check_plan(lab.plan(temperature=one, forward={"step": None, "adaptive": True}))
    assert (found.plan.temperature.setpoints(), found.warnings) == ([300], ())


@pytest.mark.parametrize(("limits", "warnings"), [({}, 1), ({"min_temperature": "4 K"}, 0)])
def test_kelvin_written_for_celsius_gets_a_warning(lab, limits, warnings):
    found = check_plan(lab.plan(temperature={"points": ["25 K", "75 K"]}, limits=limits))
    assert ["down to 25 K" in each for each in found.warnings] == [True] * warnings


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.toml")), ids=lambda path: path.name)
def test_the_examples_pass_the_check(path):
    assert "SIMULATED" in check_plan(read_plan_text(path)).identities["smu"]


def test_the_commented_settings_of_the_example_plan_are_valid():
    text = re.sub(r"(?m)^# (?!smu|controller)(\w+ = |\[)", r"\1", example_plan())
    plan = parse_plan(text)
    assert plan.probe and plan.forward.adaptive
    assert plan.limits.model_dump() == parse_plan(example_plan()).limits.model_dump()


def test_the_reference_has_every_key_with_its_default():
    sections = (ROOT / "docs" / "plan.md").read_text(encoding="utf-8").split("\n## ")
    for name, table in TABLES.items():
        text = "".join(each for each in sections if f"[{name}]" in each.partition("\n")[0])
        rows = dict(re.findall(r"(?m)^\| `(\w+)` \| (.*?) ?\|", text))
        for key, field in table.model_fields.items():
            assert field.title and field.description
            default = "required" if field.is_required() else field.default
            shown = "" if default is None else str(default).replace("'", "").lower()
            assert re.sub('[`"]', "", rows[key]).lower() == shown, (name, key)
