"""What is said before a run about the state in which it will leave the stage."""

import ivtlab
from ivtlab.procedures.bench.checking import check_plan
from ivtlab.procedures.bench.exercise import exercise_question
from ivtlab.procedures.plan import parse_plan
from ivtlab.procedures.plans.summary import plan_lines

LIMITS = {"min_temperature": "200 K"}


def test_no_text_says_heater_of_a_stage_that_has_none(lab):
    class Bath(ivtlab.Stage):
        name, after_off = "circulator", "the bath stays at 20 °C"
        __init__ = set_temperature = off = lambda *_: None

        def temperature(self):
            return 295.0

    text = lab.plan(bench={"controller": "x"}, controller={"driver": Bath.name}, limits=LIMITS)
    plan, found = parse_plan(text), check_plan(text)
    unconnected = [plan_lines(plan)["afterwards"], exercise_question(plan)[0]]
    connected = [found.lines()["afterwards"], exercise_question(plan, found.after_off)[0]]
    assert all(Bath.name in each for each in unconnected)
    assert all(Bath.after_off in each for each in connected)
    said = " ".join([*unconnected, *connected, *found.warnings])
    assert "heater" not in said


def test_a_heater_is_said_to_go_off(lab):
    found = check_plan(lab.plan(limits=LIMITS))
    assert found.lines()["afterwards"] == "the heater is off"
    assert "Afterwards the heater is off." in exercise_question(found.plan)[0]
    assert any("cools the sample past" in each for each in found.warnings)
