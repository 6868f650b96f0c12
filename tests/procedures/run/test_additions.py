"""Temperatures added to a run, and a plan that was edited after its run began."""

import pytest

from ivtlab.core.errors import InputError, StorageError
from ivtlab.procedures.plans.grid import plan_edits
from ivtlab.procedures.runner import PAUSED, Runner
from ivtlab.storage.store import Store

CURVES = "SELECT step, setpoint, round(temperature) FROM curves WHERE status = 'complete'"
ADDED = "SELECT setpoint FROM added_temperatures"


def resume(lab, *kelvins, **options):
    return Runner.resume(lab.database, live=False, add=kelvins, **options)


def test_a_finished_run_is_extended_and_may_return(lab):
    lab.run()
    assert lab.finish(resume(lab, 297, 295)).status == "finished"
    assert lab.rows(CURVES) == [(0, 295, 295), (1, 297, 297), (2, 295, 295)]
    assert lab.rows("SELECT step, steps FROM progress") == [(3, 3)]
    with pytest.raises(StorageError, match="nothing to resume"):
        resume(lab)


def test_an_addition_outlives_a_stop_and_a_repeated_command(lab):
    runner = lab.runner()
    runner.stop()
    lab.finish(runner)
    for _ in range(2):
        runner = resume(lab, 296)
        runner.stop()
        lab.finish(runner)
    assert lab.finish(resume(lab)).message == ""
    assert lab.rows(CURVES) == [(0, 295, 295), (1, 296, 296)]


@pytest.mark.parametrize(
    ("kelvin", "words"),
    [
        (370.1, "max_temperature, 370 K"),
        (199.9, "min_temperature, 200 K"),
        (350, "set to allow"),
        (float("nan"), "cannot be added"),
        ("300 K", "number of kelvin"),
    ],
)
def test_one_refused_temperature_stores_none(lab, kelvin, words):
    lab.run(limits={"min_temperature": "200 K", "max_temperature": "370 K"})
    events, bench = lab.events(), lab.bench(controller={"cut_out_K": 350.0})
    with pytest.raises(InputError, match=words):
        resume(lab, 300, kelvin, simulated=bench)
    assert (lab.column(ADDED), lab.events()) == ([], events)
    assert lab.column("SELECT status FROM runs") == ["finished"]
    assert bench.cryostat.heater_range > 0


def test_a_stage_that_cannot_move_takes_no_other_temperature(lab):
    lab.run(bench={"controller": "none"})
    with pytest.raises(InputError, match="stays at 295 K"):
        resume(lab, 300)


def test_a_hot_addition_gets_the_plans_warning(lab):
    lab.run()
    runner = resume(lab, 450)
    runner.stop()
    lab.finish(runner)
    assert "reaches 450 K" in lab.messages("plan")[-1]


def test_a_paused_run_takes_them_at_once(lab):
    runner = lab.runner(lab.bench(controller={"cut_out_K": 350.0}))
    with pytest.raises(InputError, match="Pause"):
        runner.add_temperatures([296])
    runner.pause()
    runner.start()
    try:
        lab.until(lambda: lab.column("SELECT phase FROM progress") == [PAUSED])
        with pytest.raises(InputError, match="set to allow"):
            runner.add_temperatures([360])
        runner.add_temperatures([296])
        assert lab.column(ADDED) == [296]
        lab.until(lambda: lab.column("SELECT steps FROM progress") == [2])
    finally:
        runner.proceed()
    assert runner.wait().status == "finished"
    assert lab.rows(CURVES) == [(0, 295, 295), (1, 296, 296)]
    with pytest.raises(InputError, match="has ended"):
        runner.add_temperatures([297])


def test_resume_tells_of_an_edited_plan_file(lab, tmp_path):
    file = tmp_path / "plan.toml"
    file.write_text(lab.plan(), "utf-8")
    lab.finish(Runner(lab.plan(), lab.database, live=False, plan_file=file))
    longer = {"points": ["295 K", "296 K", "297 K"]}
    file.write_text(lab.plan(temperature=longer), "utf-8")
    with pytest.raises(StorageError, match=r"plan.toml has been edited.* 296 and 297 K unless"):
        resume(lab)
    lab.finish(resume(lab, 296))
    lab.finish(resume(lab, 297))
    (warning,) = lab.messages("plan edited")
    assert "measure 297 K unless" in warning
    with Store(lab.database) as store:
        assert plan_edits(store, 1, f"# a comment\n{lab.plan()}") is None
        assert plan_edits(store, 1, lab.plan(forward={"step": "50 mV"})).keys == ("forward.step",)
        assert (
            "temperature.points"
            in plan_edits(store, 1, lab.plan(temperature={"points": ["296 K"]})).keys
        )
        assert "mistake" in plan_edits(store, 1, "[sample").message
