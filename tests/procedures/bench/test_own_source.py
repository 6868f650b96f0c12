"""A user's source, on a resistor, in a run and in `check --exercise`."""

import math
import threading

import pytest

import ivtlab
from ivtlab.core.curve import PointFlag
from ivtlab.core.errors import InstrumentError, PlanError

FORWARD = {"stop": "1 V", "step": "0.1 V", "compliance": "5 mA"}


class Supply:
    """The instrument, which outlives any one instance of its driver."""

    def __init__(self):
        self.volts, self.limit, self.output, self.ohms, self.most = 3.0, 1.0, True, 150.0, 0.0

    def read(self):
        current = math.copysign(min(abs(self.volts) / self.ohms, 0.999 * self.limit), self.volts)
        self.most = max(self.most, abs(current) * self.output)
        return current * self.ohms, current


class Meter(ivtlab.SourceMeter):
    name = "test-meter"
    supply = None

    def __init__(self, address):
        pass

    def set_compliance(self, amperes):
        self.supply.limit = amperes

    def compliance(self):
        return self.supply.limit

    def on(self):
        self.supply.output = True

    def off(self):
        self.supply.output = False

    def is_on(self):
        return self.supply.output

    def set_voltage(self, volts):
        self.supply.volts = volts

    def measure(self):
        return self.supply.read()


@pytest.fixture
def supply():
    Meter.supply = Supply()
    return Meter.supply


@pytest.fixture
def tables(tmp_path, supply):
    bench = {"smu": f"meter://{tmp_path}", "speed": 1e6}
    return {"bench": bench, "smu": {"driver": "test-meter"}, "forward": FORWARD}


def test_it_sweeps_to_its_compliance_and_is_left_off(lab, tables, supply):
    outcome = lab.run(**tables | {"smu": {"driver": "test-meter", "averages": 2}})
    assert (outcome.status, outcome.safe, supply.output) == ("finished", True, False)
    *below, last = lab.rows("SELECT voltage, current, flags FROM points")
    assert below == [pytest.approx((at / 10, at / 1500, 0)) for at in range(8)]
    assert last[2] == PointFlag.COMPLIANCE and supply.most <= 5e-3
    assert "output found on" in lab.events()


@pytest.mark.parametrize("method", ["compliance", "is_on"])
def test_a_driver_that_cannot_read_back_is_refused(lab, tables, monkeypatch, method):
    monkeypatch.delattr(Meter, method)
    with pytest.raises(PlanError, match=rf"smu\.driver.*lacks {method}\(\).*cannot read back"):
        lab.runner(**tables)


@pytest.mark.parametrize("answer", [None, "0.005", math.nan, 0.0, 0.00502])
def test_a_compliance_that_is_not_confirmed_keeps_the_output_off(lab, tables, monkeypatch, answer):
    monkeypatch.setattr(Meter, "compliance", lambda self: answer)
    with pytest.raises(InstrumentError, match="compliance"):
        lab.runner(**tables)
    assert not Meter.supply.output and not lab.database.exists()


def test_a_lower_compliance_is_used_and_told(lab, tables, supply, monkeypatch):
    monkeypatch.setattr(Meter, "set_compliance", lambda self, _: setattr(supply, "limit", 2e-3))
    assert lab.run(**tables).status == "finished"
    assert "to 2 mA, in place of 5 mA" in " ".join(lab.messages("plan"))


@pytest.mark.parametrize(
    ("table", "keys", "words"),
    [
        ("smu", {"four_wire": True}, r"smu\.four_wire.*set_four_wire"),
        ("forward", {"nplc": 5}, r"forward\.nplc.*set_nplc"),
        ("probe", {}, "cannot source a current"),
        ("smu", {"baud_rate": 9600}, r"smu\.baud_rate.*Only ivtlab's own"),
        ("bench", {"smu": None}, r"bench\.smu.*'test-meter' needs"),
    ],
)
def test_a_key_that_would_have_no_effect_is_refused(lab, tables, table, keys, words):
    with pytest.raises(PlanError, match=words):
        lab.runner(**tables | {table: tables.get(table, {}) | keys})


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        ((0.3, math.nan), "a voltage and a current"),
        (2e-3, "a voltage and a current"),
        (("0.3", "0.002"), "a voltage and a current"),
        ((0.3, 2.0), "not in amperes"),
        ((0.0, 0.0), "gives 0 V for 0.3 V"),
    ],
)
def test_nonsense_is_never_stored(lab, tables, supply, monkeypatch, reading, words):
    runner = lab.runner(**tables)
    lab.at_point(runner, 3, lambda: monkeypatch.setattr(Meter, "measure", lambda self: reading))
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe, supply.output) == ("failed", True, False)
    assert words in outcome.message and len(lab.column("SELECT current FROM points")) == 3


def test_an_output_switched_off_at_the_panel_stays_off(lab, tables, supply):
    runner = lab.runner(**tables)
    lab.at_point(runner, 3, lambda: setattr(supply, "output", False))
    assert "ivtlab leaves it off" in lab.finish(runner).message
    assert len(lab.column("SELECT current FROM points")) == 3


def test_a_source_that_hangs_does_not_keep_the_heater_on(lab, tables, monkeypatch):
    released = threading.Event()
    runner = lab.runner(**tables | {"smu": {"driver": "test-meter", "timeout": "1 s"}})

    def jam():
        monkeypatch.setattr(Meter, "set_voltage", lambda self, volts: released.wait())
        monkeypatch.setattr(Meter, "off", lambda self: 1 / 0)

    lab.at_point(runner, 3, jam)
    outcome = lab.finish(runner)
    released.set()
    assert not outcome.safe and "OUTPUT MAY STILL BE ON" in outcome.problems[0]
    assert not runner.simulated.cryostat.heater_range


@pytest.fixture
def exercise(cli, lab, tmp_path):
    """Returns the command's result, with the text of its `report`."""

    def run(bench_file="", answer="y\n", status=0, **tables):
        (tmp_path / "bench.yaml").write_text(f"like: mo-si\n{bench_file}", "utf-8")
        tables["bench"] = tables.get("bench", {}) | {"simulate": "bench.yaml"}
        (tmp_path / "plan.toml").write_text(lab.plan(**{"forward": FORWARD} | tables), "utf-8")
        result = cli("check", tmp_path / "plan.toml", "--exercise", input=answer, status=status)
        result.report = "".join(x.read_text("utf-8") for x in tmp_path.glob("plan-exercise-*.txt"))
        return result

    return run


def test_the_exercise_asks_first(exercise, tables, supply):
    result = exercise(answer="\n", status=1, **tables)
    assert "resistor of about 400" in result.stderr
    assert (result.report, supply.limit) == ("", 1.0)


def test_the_exercise_proves_a_user_s_source_within_the_plan(exercise, tables, supply):
    reverse = {"stop": "-5 V", "step": "1 V", "compliance": "1 mA"}
    result = exercise(reverse=reverse, **tables)
    assert [line.split()[0] for line in result.stdout.splitlines()] == ["passed"] * 6
    for words in ("exercise: passed", "resistor: 150", "test-meter > set_compliance(", "RANGE 1,0"):
        assert words in result.report
    assert not supply.output and supply.most <= 5e-3


def test_the_exercise_finds_a_compliance_that_does_not_hold(exercise, tables, supply, monkeypatch):
    monkeypatch.setattr(Meter, "measure", lambda self: (supply.volts, supply.volts / 400))
    assert "FAILED      compliance" in exercise(status=1, **tables).report
    assert not supply.output


@pytest.mark.parametrize("model", ["2400", "2470", "6487", "6517B"])
def test_the_exercise_passes_on_our_own_drivers(exercise, model):
    result = exercise(f"resistor_ohm: 470\nsmu: {{model: {model}}}")
    assert "resistor: 470" in result.stdout or "resistor: 469.9" in result.stdout
    assert "asked for 298.0 K" in result.stdout and f"{model} > *RST" in result.report


@pytest.mark.parametrize(
    ("bench", "words"),
    [
        ("diode: {barrier_eV: 0.85}", "not proportional"),
        ("resistor_ohm: 0.3", "almost at once"),
        ("faults: [{kind: open contact}]", "no current flows"),
    ],
)
def test_the_exercise_refuses_what_is_no_resistor_and_leaves_the_heater(exercise, bench, words):
    result = exercise(bench, status=1)
    assert words in result.stdout and "the heater is as it was" in result.stdout
    assert "> SETP" not in result.report and "> RANGE 1" not in result.report


def test_the_exercise_cools_where_heating_would_pass_the_limit(exercise):
    result = exercise("resistor_ohm: 470", limits={"max_temperature": "296 K"})
    assert "asked for 292.0 K" in result.stdout


def test_an_exercise_that_cannot_connect_still_reports(exercise):
    result = exercise("faults: [{kind: dead link, after: 4}]", status=1)
    assert "FAILED      connecting" in result.report and "> *IDN?" in result.report


def test_the_optional_methods_are_given_the_plan_s_settings(lab, tables, supply, monkeypatch):
    told = {}
    for name in ("set_voltage_range", "set_nplc", "set_four_wire"):
        monkeypatch.setattr(Meter, name, lambda self, x, name=name: told.update({name: x}))
    monkeypatch.setattr(Meter, "in_compliance", lambda self: supply.volts > 0.45)
    tables["smu"]["four_wire"] = True
    lab.run(**tables | {"forward": FORWARD | {"nplc": 5}})
    assert told == {"set_voltage_range": 1, "set_nplc": 5, "set_four_wire": True}
    assert lab.column("SELECT flags FROM points") == [0] * 5 + [PointFlag.COMPLIANCE]
