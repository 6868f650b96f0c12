"""What a run measures, and how it meets a stage that misbehaves."""

import itertools
import os

import numpy as np
import pytest

import ivtlab
from ivtlab.core.curve import CurveFlag
from ivtlab.core.errors import PlanError
from ivtlab.procedures.bench.checking import estimate_duration
from ivtlab.storage.store import Store

SOURCES = ["2400", "2450", "2602B", "B2912A"]
CONTROLLERS = ["331", "335", "336", "340", "mercury"]
PAIRS = list(zip(itertools.cycle(SOURCES), CONTROLLERS))
"""Each model at least once: a source's driver and a controller's know nothing of each other."""
if os.environ.get("IVTLAB_EXHAUSTIVE"):
    PAIRS = list(itertools.product(SOURCES, CONTROLLERS))
REVERSE = {"stop": "-2 V", "step": "1 V", "compliance": "1 mA"}
RINGING = {"damping": 0.0, "period_s": 60.0}
"""A loop that oscillates for ever."""


def curves(lab):
    with Store(lab.database) as store:
        return [store.curves.load(each) for each in store.curves.complete(store.runs.get().id)]


def is_safe(bench):
    return not bench.smu.drive().on and not bench.cryostat.heater_range


@pytest.mark.parametrize(("smu", "controller"), PAIRS)
def test_every_pairing_gives_the_same_physics(lab, smu, controller):
    bench = lab.bench(
        smu={"model": smu}, controller={"model": controller}, cryostat={"start_K": 199.0}
    )
    outcome = lab.run(
        bench,
        temperature={"points": ["200 K"], "dwell": "30 s"},
        probe={"tolerance": "1 K"},
        forward={"stop": "1 V", "step": "10 mV"},
        reverse=REVERSE,
    )
    assert (outcome.status, outcome.problems, lab.events()) == ("finished", (), [])
    assert is_safe(bench)
    forward, reverse = curves(lab)
    found = ivtlab.fit(forward, "gromov", ivtlab.Device(0.0314, 112)).parameters
    assert found["ideality"].value == pytest.approx(1 + 35 / 200, rel=0.005)
    assert found["barrier_height"].value == pytest.approx(0.75 - 7.021e-4 * 4e4 / 1308, abs=0.002)
    assert forward.flags.tolist() == [0] * (len(forward) - 1) + [1]
    assert forward.current[-1] == pytest.approx(0.01, rel=0.01)
    assert reverse.voltage == pytest.approx([0, -1, -2], abs=1e-3)


def test_repeats_up_and_down_with_their_delay_and_integration(lab):
    forward = {"up_and_down": True, "repeats": 2, "delay": "3 s", "nplc": 10, "stop": "-0.2 V"}
    lab.run(forward=forward)
    assert lab.rows("SELECT repeat, status FROM curves") == [(0, "complete"), (1, "complete")]
    voltages, times = zip(*lab.rows("SELECT set_voltage, time FROM points"), strict=True)
    assert voltages == (0, -0.1, -0.2, -0.1, 0) * 2
    assert times[1] - times[0] == pytest.approx(3 + 0.42, abs=0.01)


def test_the_voltage_comes_back_to_zero_in_steps(lab):
    bench = lab.bench("sic")
    lab.run(bench, reverse={"stop": "-100 V", "step": "50 V", "compliance": "1 mA"})
    sent = [message.split() for _, message in bench.transcript]
    levels = [float(words[1]) for words in sent if words[0] == ":SOUR:VOLT"]
    assert levels[levels.index(-100) :] == pytest.approx(np.linspace(-100, 0, 51))


@pytest.mark.parametrize(("watched", "largest"), [(True, 2e-6), (False, 1.01e-3)])
def test_a_reverse_sweep_stops_at_breakdown(lab, watched, largest):
    reverse = {"stop": "-200 V", "step": "1 V", "compliance": "1 mA", "stop_at_breakdown": watched}
    assert lab.run(lab.bench("sic"), reverse=reverse).status == "finished"
    curve = curves(lab)[1]
    assert -162 < curve.voltage[-1] < -149
    assert largest / 3 < -curve.current[-1] < largest
    assert lab.column("SELECT flags FROM curves") == [0, CurveFlag.BREAKDOWN]
    assert "breakdown" in lab.events()


def test_leakage_that_grows_with_bias_is_not_breakdown(lab):
    bench = lab.bench(diode={"lowering_eV": 0.08})
    lab.run(bench, reverse={"stop": "-40 V", "step": "0.5 V", "compliance": "10 mA"})
    assert curves(lab)[1].current[-1] < -1e-4
    assert lab.column("SELECT flags FROM curves") == [0, 0]


@pytest.mark.parametrize(("name", "kelvin"), [("sic", 300), ("sic", 90), ("mo-si", 330)])
def test_an_adaptive_sweep_is_even_in_the_logarithm(lab, name, kelvin):
    lab.run(
        lab.bench(name),
        bench={"controller": "none"},
        temperature={"points": [f"{kelvin} K"]},
        forward={"stop": "4 V", "step": "10 mV", "compliance": "50 mA", "adaptive": True},
    )
    (curve,) = curves(lab)
    low = 1e-8 if name == "sic" else 5e-5
    decades = np.diff(np.log10(curve.current[(curve.current > low) & (curve.current < 1e-3)]))
    assert decades == pytest.approx(1 / 12, abs=0.02)
    assert np.sum(curve.current < 1e-10) < 45
    assert curve.flags[-1] or curve.voltage[-1] == pytest.approx(4, abs=1e-3)


@pytest.mark.parametrize(
    ("probe", "tables", "low", "high"),
    [(False, {}, 1, 5), (True, {}, 0.1, 0.35), (False, {"probe": {}}, 0, 0.05)],
)
def test_the_probe_waits_for_a_sample_that_lags(lab, probe, tables, low, high):
    bench = lab.bench(cryostat={"sample_lag_s": 100.0})
    rules = {"points": ["290 K"], "dwell": "10 s", "probe": probe}
    runner = lab.runner(bench, temperature=rules, **tables)
    samples = []
    lab.at_point(runner, 1, lambda: samples.append(bench.cryostat.sample))
    lab.finish(runner)
    assert low < abs(samples[0] - curves(lab)[0].temperature) < high


def test_a_probe_that_cannot_reach_its_current_says_so(lab):
    assert lab.run(lab.bench("sic"), probe={}).status == "finished"
    assert lab.events() == ["contact", "probe", "contact"]


@pytest.mark.parametrize(
    ("choice", "status", "flags", "event"),
    [
        ("measure", "finished", [CurveFlag.UNSETTLED], "unsettled"),
        ("skip", "finished", [], "skipped"),
        ("stop", "failed", [], "failed"),
    ],
)
def test_a_temperature_that_never_settles(lab, choice, status, flags, event):
    bench = lab.bench(cryostat=RINGING)
    rules = {"points": ["297 K"], "dwell": "40 s", "timeout": "2 min", "if_unsettled": choice}
    assert lab.run(bench, temperature=rules).status == status
    assert (lab.column("SELECT flags & 1 FROM curves"), lab.events()[0]) == (flags, event)
    assert is_safe(bench)


def test_a_stage_that_is_slow_but_coming_is_waited_for(lab):
    bench = lab.bench(cryostat={"cooling_time_s": 3600.0})
    rules = {"points": ["275 K"], "timeout": "100 s", "band": "5 K", "drift": "9 K/min"}
    lab.run(bench, temperature=rules | {"ramp": "10 K/min", "if_unsettled": "skip"})
    assert lab.events() == []
    assert bench.clock.elapsed > 120 + 100


@pytest.mark.parametrize(
    ("choice", "expected"),
    [("flag", [("complete", 2)]), ("repeat", [("superseded", 2), ("complete", 0)])],
)
def test_a_curve_during_which_the_temperature_drifted(lab, choice, expected):
    runner = lab.runner(temperature={"if_drifted": choice, "dwell": "60 s"})
    lab.at_point(runner, 2, lambda: setattr(runner.simulated.cryostat, "stage", 296.0))
    lab.finish(runner)
    assert lab.rows("SELECT status, flags FROM curves") == expected
    assert lab.events() == ["drifted"]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("sensor fault", "open sensor"),
        ("heater fault", "open heater"),
        ("runaway", "Runaway"),
        ("stuck sensor", "full power"),
    ],
)
def test_a_thermal_fault_ends_the_run_with_the_heater_off(lab, fault, words):
    runner = lab.runner(temperature={"points": ["295 K", "305 K"], "leave_at": "300 K"})
    lab.at_point(
        runner, 3, lambda: runner.simulated.inject(fault, after=8, instrument="controller")
    )
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe) == ("failed", True)
    assert words in outcome.message
    assert is_safe(runner.simulated)
    assert runner.simulated.cryostat.stage < 335
    assert lab.rows("SELECT status, message FROM runs") == [("failed", outcome.message)]


def test_the_stage_is_watched_during_a_long_sweep(lab):
    runner = lab.runner(
        forward={"step": "2 mV", "delay": "2 s"}, limits={"max_temperature": "296 K"}
    )
    lab.at_point(runner, 1, lambda: runner.simulated.inject("runaway"))
    assert "limits.max_temperature" in lab.finish(runner).message
    assert lab.column("SELECT status FROM curves") == ["partial"]
    assert is_safe(runner.simulated)


def test_a_plan_above_the_controller_s_cut_out_is_refused(lab):
    with pytest.raises(PlanError, match="not below the 320 K that the Lake Shore 336"):
        lab.runner(lab.bench(controller={"cut_out_K": 320}), temperature={"points": ["330 K"]})


@pytest.mark.parametrize(("given", "reached"), [(None, 2), (3, 3)])
def test_the_heater_range_rises_only_as_far_as_needed(lab, given, reached):
    bench = lab.bench(controller={"holding": False}, cryostat={"start_K": 120.0})
    rules = {"points": ["120 K"], "leave_at": "125 K"}
    assert lab.run(bench, temperature=rules, controller={"heater_range": given}).safe
    assert (bench.controller.heater_range, bench.cryostat.target) == (reached, 125)


def test_the_temperature_is_logged_and_the_time_foreseen(lab):
    runner = lab.runner(temperature={"points": ["290 K", "280 K", "270 K"], "dwell": "60 s"})
    clock, left = runner.simulated.clock, []
    sql = "SELECT remaining FROM progress"
    lab.at_point(runner, 4, lambda: left.append((clock.elapsed, *lab.column(sql))))
    lab.finish(runner)
    assert estimate_duration(runner.plan) == pytest.approx(clock.elapsed, rel=0.15)
    assert sum(left[0]) == pytest.approx(clock.elapsed, rel=0.05)
    times = lab.column("SELECT unix_time_s FROM temperature_log")
    assert np.diff([clock.start, *times, clock.now()]).max() < 10
