"""Nights on which the sample lags, sees light or leaks, on the separately written rig.

With IVTLAB_EXHAUSTIVE=1 the spread of lagging samples is 60 instead of 3.
"""

import math
import os
import random

import pytest

from ivtlab.core.curve import CurveFlag
from tests.procedures.nights.samples import Mounted
from tests.procedures.rig import diode

LAGGING = 60 if os.environ.get("IVTLAB_EXHAUSTIVE") else 3
FORWARD = {"stop": "1 V", "step": "50 mV"}
REVERSE = {"stop": "-2 V", "step": "0.2 V", "compliance": "1 mA"}
CURVES = "SELECT setpoint, branch, status FROM curves"


def grid(*kelvins, **rules):
    return {"points": [f"{kelvin} K" for kelvin in kelvins], "dwell": None} | rules


def errors_of(lab, bench, true_kelvin, **tables):
    """Run; give each curve's error of temperature at its start [K], and its flags."""
    runner, errors = lab.runner(bench, forward=FORWARD, **tables), []

    def emit(topic, record):
        if topic == "results" and abs(record["Voltage (V)"]) < 1e-3:
            errors.append(abs(true_kelvin() - record["Temperature (K)"]))

    runner.procedure.emit = emit
    assert lab.finish(runner).status == "finished"
    return list(zip(errors, lab.column("SELECT flags FROM curves"), strict=True))


# A sample that lags


@pytest.mark.parametrize("seed", range(LAGGING))
def test_no_unflagged_curve_is_half_a_kelvin_off(lab, rig, seed):
    chance = random.Random(seed)

    def between(low, high):
        return math.exp(chance.uniform(math.log(low), math.log(high)))

    start, step = chance.choice([150, 295, 360]), chance.choice([-1, 1]) * between(0.5, 20)
    bench = rig(block={"start": start, "mass": 0.1, "loss": 0.1}, seed=seed)
    sample = Mounted(
        bench,
        lag=between(60, 1800),
        behind=chance.choice([0, 0.7, -3]),
        noise=between(1e-4, 1e-2),
        heating=chance.choice([0, 2000]),
        ohms=between(2, 1e5),
        barrier=chance.uniform(0.65, 0.9),
    )
    timeout = "1 h" if seed >= 3 else "4 min"
    rules = grid(start, round(start + step, 1), timeout=timeout)
    for error, flags in errors_of(lab, bench, lambda: sample.kelvin, temperature=rules):
        assert error < 0.5 or flags & CurveFlag.UNSETTLED


@pytest.mark.parametrize(
    "mount", [{"lag": 150}, {"creep": (0.3, 300)}], ids=["one lag", "a slow part"]
)
def test_a_sample_that_lags_is_waited_for(lab, rig, mount):
    bench = rig(block={"mass": 0.1, "loss": 0.1})
    sample = Mounted(bench, noise=1e-3, **mount)
    ((error, flags),) = errors_of(lab, bench, lambda: sample.kelvin, temperature=grid(288))
    assert (error < 0.4, flags) == (True, 0)
    assert "creep" in mount or "lags behind the thermometer" in lab.messages("probe")[0]
    assert bench.source.highest <= 1


def test_a_sample_that_does_not_arrive_is_flagged_with_its_distance(lab):
    bench = lab.bench(cryostat={"sample_lag_s": 1800})
    rules = grid(290, timeout="5 min")
    ((error, flags),) = errors_of(lab, bench, lambda: bench.cryostat.sample, temperature=rules)
    assert error > 3 and flags == CurveFlag.UNSETTLED
    assert "the sample may still be up to" in lab.messages("unsettled")[0]


def test_a_diode_that_stops_conducting_is_given_the_lag_that_it_showed(lab, rig):
    bench = rig(block={"mass": 0.1, "loss": 0.1})
    sample = Mounted(bench, lag=120)
    bench.when(lambda: bench.block.sensor < 287, lambda: sample.diode.update(barrier=2))
    runner = lab.runner(bench, forward=FORWARD, temperature=grid(290, 280))
    errors = []
    lab.at_point(runner, 15, lambda: (errors.append(sample.kelvin - 280), runner.stop()))
    lab.finish(runner)
    assert 0 < errors[0] < 0.5
    assert "cannot show whether the sample lags" in lab.messages("probe")[1]


def test_a_sample_that_keeps_up_costs_no_time_and_gets_a_small_current(lab, rig):
    seconds, currents = [], []
    for probe in (False, True):
        bench = rig(block={"mass": 0.1, "loss": 0.1})
        Mounted(bench, noise=3e-3)
        bench.when(
            lambda rig=bench: rig.elapsed > 150,
            lambda rig=bench: currents.append(rig.source.operating_point()[1]),
        )
        lab.run(bench, forward=FORWARD, temperature=grid(290, 285, probe=probe))
        seconds.append(bench.elapsed)
    assert seconds[1] < 1.05 * seconds[0]
    assert currents[0] == 0 and 1e-5 < currents[1] < 1e-4


# Light and leakage


@pytest.mark.parametrize(
    ("stray", "barrier"),
    [({"light": 1e-8}, 0.9), ({"light": 1e-6}, 0.9), ({"leak": 1e-7}, 0.9), ({"leak": 1e-6}, 2.0)],
    ids=["dim light", "bright light", "leakage", "leakage alone"],
)
@pytest.mark.parametrize("level", [None, 0.5, -1.0], ids=["between", "in forward", "in reverse"])
def test_light_and_leakage_that_go_are_no_open_contact(lab, rig, stray, barrier, level):
    bench = rig(block={"mass": 0.1, "loss": 0.1})
    sample = Mounted(bench, barrier=barrier, **stray)
    bench.when(lambda: bench.block.sensor < 294.5, lambda: None)
    bench.when(
        lambda: level in (None, bench.source.number("SOUR:VOLT")),
        lambda: vars(sample).update(light=0, leak=0),
    )
    rules = grid(295, 294, dwell="0 s", band="0.3 K", drift="5 K/min", sweep_drift="1 K")
    outcome = lab.run(bench, temperature=rules, forward=FORWARD, reverse=REVERSE)
    assert (outcome.status, outcome.message, sample.light + sample.leak) == ("finished", "", 0)
    assert lab.column("SELECT status FROM curves") == ["complete"] * 4


@pytest.mark.parametrize("fault", ["stray light", "surface leakage"])
def test_the_simulated_bench_has_light_and_leakage(lab, fault):
    runner = lab.runner(lab.bench("sic"), forward={"stop": "2 V"}, reverse=REVERSE | {"repeats": 2})
    runner.simulated.inject(fault)
    lab.at_point(runner, 21 + 11, lambda: runner.simulated.inject("mended sample"))
    assert (lab.finish(runner).status, lab.events()) == ("finished", [])
    assert lab.column("SELECT current FROM points WHERE set_voltage = -2") == [
        pytest.approx(-1e-6 if fault == "stray light" else -2e-7, rel=0.01),
        pytest.approx(0, abs=1e-10),
    ]


def test_a_contact_that_opens_in_a_reverse_sweep_is_shown_by_a_forward_one(lab, rig):
    bench = rig()
    source = bench.source
    bench.when(
        lambda: source.number("SOUR:VOLT") == -1.2,
        lambda: setattr(source, "load", lambda volts, kelvin: volts / 1e12),
    )
    bench.when(lambda: bench.elapsed > 200, lambda: setattr(source, "load", diode))
    assert lab.run(bench, forward=FORWARD, reverse=REVERSE).status == "finished"
    assert lab.column("SELECT status FROM curves WHERE branch = 'reverse'") == [
        "superseded",
        "partial",
        "complete",
    ]
    assert lab.events() == ["contact", "upset", "upset passed"]
