"""A user's stage with no ramp of its own, on a heat balance that shares no code with the twins."""

import math
import threading
import time
from collections import deque
from itertools import pairwise

import pytest

import ivtlab
from ivtlab.core.errors import InstrumentError, PlanError

RULES = {"points": ["300 K", "306 K"], "band": "0.5 K", "drift": "1 K/min", "sweep_drift": "1 K"}
RULES |= {"if_unsettled": "stop"}


class Block:
    """A block under a PI loop. `gain` is its rise at full power [K/s], `lag` its sensor's [s]."""

    def __init__(self, clock, gain=1.3, cooling=600.0, bath=77.0, lag=2.0, band=8.0, reset=60.0):
        self.dead_time, self.on_its_way = 0.0, deque([(0.0, 0.0)])
        self.clock, self.time = clock, clock.now()
        self.gain, self.cooling, self.bath, self.lag = gain, cooling, bath, lag
        self.band, self.reset = band, reset
        self.true = self.sensor = self.hottest = 295.0
        self.setpoint, self.heating, self.power, self.integral = 295.0, False, 0.0, 0.0
        self.setpoints, self.threads, self.faults = [], set(), {}

    def advance(self):
        while (step := min(self.clock.now() - self.time, 1.0)) > 1e-6 and self.setpoints:
            self.time += step
            error = (self.setpoint - self.sensor) / self.band
            if 0 < error + self.integral < 1:
                self.integral += error * step / self.reset
            self.power = min(max(error + self.integral, 0), 1) * self.heating
            self.on_its_way.append((self.time + self.dead_time, self.power))
            while len(self.on_its_way) > 1 and self.on_its_way[1][0] <= self.time:
                self.on_its_way.popleft()
            arrived = self.on_its_way[0][1]
            self.true += step * (self.gain * arrived - (self.true - self.bath) / self.cooling)
            self.sensor += (self.true - self.sensor) * -math.expm1(-step / self.lag)
            self.hottest = max(self.hottest, self.true)
        self.time = self.clock.now()

    def enter(self, method):
        """Returns what a fault wants returned, in a list."""
        self.threads.add(threading.get_ident())
        self.advance()
        return [self.faults[method].pop(0)()] if self.faults.get(method) else []


class Oven(ivtlab.Stage):
    name = "test-oven"
    block = None

    def __init__(self, address):
        self.on = "an attribute of the user's, which is not the optional method"
        self.block.enter("__init__")

    def temperature(self):
        return [*self.block.enter("temperature"), round(self.block.sensor, 2)][0]

    def set_temperature(self, kelvin):
        self.block.enter("set_temperature")
        self.block.setpoint, self.block.heating = kelvin, True
        self.block.setpoints.append((self.block.clock.now(), kelvin))

    def off(self):
        self.block.enter("off")
        self.block.heating = False


class FullOven(Oven):
    name = "test-full-oven"
    identity = "Oven 7"
    temperature_range = (20.0, 400.0)

    def __init__(self, address):
        pass

    def set_temperature(self, kelvin):
        heating = self.block.heating
        super().set_temperature(kelvin)
        self.block.heating = heating

    def on(self):
        self.block.heating = True

    def is_on(self):
        return self.block.heating

    def heater_output(self):
        return 100 * self.block.power

    def heater_power(self):
        return 50 * self.block.power

    def sample_temperature(self):
        return self.block.sensor + 2


@pytest.fixture
def oven(lab, tmp_path):
    """Make a runner. Its `block` is the stage."""

    def make(driver="test-oven", block=None, faults=None, timeout="60 s", response=None, **tables):
        bench = lab.bench()
        Oven.block = Block(bench.clock, **block or {})
        Oven.block.faults = faults or {}
        runner = lab.runner(
            bench,
            bench={"controller": f"oven://{tmp_path}", "patience": "0 s"},
            controller={"driver": driver, "timeout": timeout, "response_time": response},
            **tables | {"temperature": RULES | tables.get("temperature", {})},
        )
        runner.block = Oven.block
        return runner

    return make


@pytest.fixture
def hang():
    released = threading.Event()
    yield released.wait
    released.set()


def throw(error):
    def fault():
        raise error

    return fault


def fail_at_first_point(lab, runner, **faults):
    lab.at_point(runner, 1, lambda: runner.block.faults.update(faults))
    outcome = lab.finish(runner)
    assert not runner.simulated.smu.drive().on
    return outcome


def test_it_is_ramped_settled_logged_and_left_off_from_one_thread(lab, oven):
    runner = oven(block={"bath": 290.0})
    outcome, block = lab.finish(runner), runner.block
    assert (outcome.status, outcome.safe, block.heating) == ("finished", True, False)
    assert lab.column("SELECT temperature FROM curves") == pytest.approx([300, 306], abs=0.5)
    assert block.setpoints[0][1] == 295 and len(block.setpoints) > 50
    for (before, low), (after, high) in pairwise(block.setpoints):
        # The second ramp starts from the sensor.
        assert high - low <= 5 / 60 * (after - before) + (0.5 if low == 300 else 1e-6)
    assert len(block.threads) == 1 and threading.get_ident() not in block.threads
    assert lab.column("SELECT identity FROM instruments ORDER BY role")[0] == "test-oven"
    # The simulated diode is on this stage.
    assert runner.simulated.cryostat.sample == pytest.approx(306, abs=0.5)


def test_the_optional_methods_fill_the_log_and_keep_a_switched_off_heater_off(lab, oven):
    runner = oven("test-full-oven")
    lab.at_point(runner, 1, lambda: setattr(runner.block, "heating", False))
    assert "ivtlab leaves it off" in lab.finish(runner).message
    assert max(kelvin for _, kelvin in runner.block.setpoints) == 300
    assert lab.column("SELECT temperature FROM main.curves")[-1] == pytest.approx(302, abs=0.5)
    assert (
        lab.column("SELECT identity FROM instruments ORDER BY role")[0] == "test-full-oven: Oven 7"
    )
    assert any(
        percent > 10 and watts == pytest.approx(percent / 2)
        for percent, watts in lab.rows("SELECT heater_percent, heater_W FROM temperature_log")
    )


NONSENSE = {"NaN": math.nan, "None": None, "text": "300.0", "Celsius": 26.9, "zero": 0, "list": []}
FAULTS = {name: lambda value=value: value for name, value in NONSENSE.items()}
FAULTS |= {"error": throw(OSError("port closed")), "exit": throw(SystemExit(3))}


def test_passing_faults_are_overcome(lab, oven):
    runner = oven()
    readings = [each for fault in FAULTS.values() for each in (fault, lambda: runner.block.sensor)]
    once = [FAULTS["error"]]
    outcome = fail_at_first_point(
        lab, runner, temperature=readings, set_temperature=once, off=once[:]
    )
    assert (outcome.status, outcome.safe, runner.block.heating) == ("finished", True, False)
    assert len(lab.messages("retry")) == len(FAULTS) + 1
    assert min(lab.column("SELECT temperature_K FROM temperature_log")) > 280


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lasting_fault_ends_the_run_safely(lab, oven, fault):
    runner = oven()
    outcome = fail_at_first_point(lab, runner, temperature=[FAULTS[fault]] * 99)
    assert (outcome.status, outcome.safe, runner.block.heating) == ("failed", True, False)
    assert "'test-oven'" in outcome.message and "temperature()" in outcome.message
    assert min(kelvin for _, kelvin in runner.block.setpoints) > 250


def test_a_reading_that_hangs_once_is_overcome_in_a_new_thread(lab, oven, hang):
    runner = oven(timeout="1 s")
    outcome = fail_at_first_point(lab, runner, temperature=[hang])
    assert (outcome.status, outcome.safe, runner.block.heating) == ("finished", True, False)
    assert "did not return within 1 s" in lab.messages("retry")[0]


def test_a_setpoint_that_hangs_is_switched_off_now_and_again_when_it_returns(lab, oven):
    runner, late = oven(timeout="1 s"), threading.Event()
    outcome = fail_at_first_point(lab, runner, set_temperature=[late.wait])
    block = runner.block
    assert (outcome.status, outcome.safe, block.heating) == ("failed", False, False)
    assert (
        "HEATER MAY STILL BE ON" in outcome.problems[0]
        and "switch it on again" in outcome.problems[0]
    )
    count = len(block.setpoints)
    block.heating = True
    late.set()
    lab.until(lambda: not block.heating)
    assert len(block.setpoints) == count


@pytest.mark.parametrize("fault", ["hang", "error"])
def test_an_off_that_fails_is_told_and_the_source_is_still_shut_down(lab, oven, hang, fault):
    runner = oven(timeout="1 s")
    runner.block.faults["off"] = [hang, *[FAULTS["error"]] * 9][fault != "hang" :]
    lab.at_point(runner, 2, runner.stop)
    outcome = lab.finish(runner)
    assert not outcome.safe and "HEATER MAY STILL BE ON" in outcome.problems[0]
    assert lab.column("SELECT output FROM progress") == ["off"]
    assert not runner.simulated.smu.drive().on


def test_a_constructor_that_hangs_or_raises_leaves_no_run(lab, oven, hang):
    began = time.monotonic()
    with pytest.raises(InstrumentError, match=r"Oven\('oven://.*did not return within 0\.3 s"):
        oven(faults={"__init__": [hang]}, timeout="0.1 s")
    assert time.monotonic() - began < 60
    with pytest.raises(InstrumentError, match=r"OSError: port closed \(test_own_stage\.py, line"):
        oven(faults={"__init__": [FAULTS["error"]]})
    assert not lab.database.exists()


@pytest.mark.parametrize(("reading", "words"), [(22.0, "°C"), (150.0, "°C"), (2950.0, "far above")])
def test_a_first_reading_in_another_unit_is_refused_before_any_setpoint(oven, reading, words):
    with pytest.raises(InstrumentError, match=words):
        oven(faults={"temperature": [lambda: reading] * 9})
    assert Oven.block.setpoints == []


@pytest.mark.parametrize(("driver", "kelvin"), [("test-oven", 78.0), ("test-full-oven", 22.0)])
def test_a_cryostat_that_is_found_cold_is_accepted(lab, oven, monkeypatch, driver, kelvin):
    monkeypatch.setattr(FullOven, "sample_temperature", lambda self: kelvin)
    faults = {"temperature": [lambda: kelvin] * 9}
    runner = oven(driver, faults=faults, temperature={"points": ["130 K"]})
    runner.stop()
    assert lab.finish(runner).status == "stopped"


@pytest.mark.parametrize("points", [["401 K"], ["19 K"]])
def test_a_plan_beyond_the_driver_s_range_is_refused(oven, points):
    with pytest.raises(PlanError, match=r"temperature\.points.*temperature_range"):
        oven("test-full-oven", temperature={"points": points})


@pytest.mark.parametrize("driver", ["test-oven", "test-full-oven"])
@pytest.mark.parametrize(
    ("step", "band", "limit"),
    [("340 K", 8.0, 360), ("340 K", 1.0, 360), ("301.5 K", 8.0, 360), ("340 K", 4.0, 500)],
)
def test_a_loose_sensor_leaves_the_stage_under_its_limit(lab, oven, driver, step, band, limit):
    runner = oven(
        driver,
        {"band": band, "lag": 1.0},
        temperature={"points": ["300 K", step]},
        limits={"max_temperature": f"{limit} K"},
    )
    lab.at_point(runner, 3, lambda: setattr(runner.block, "lag", 20_000.0))
    outcome = lab.finish(runner)
    assert "does not respond" in outcome.message and not runner.block.heating
    assert runner.block.hottest < limit


def test_a_runaway_is_caught_by_the_temperature_alone(lab, oven):
    runner = oven()
    lab.at_point(runner, 3, lambda: setattr(runner.block, "bath", 900.0))
    assert "Runaway" in lab.finish(runner).message
    assert runner.block.hottest < 320 and not runner.block.heating


@pytest.mark.parametrize(
    "block",
    [
        {"gain": 0.02, "cooling": 6000.0, "bath": 295.0, "lag": 30.0, "band": 4.0, "reset": 400.0},
        {"gain": 0.1, "cooling": 2000.0, "bath": 295.0, "lag": 40.0, "band": 15.0, "reset": 400.0},
        {"gain": 0.6, "cooling": 600.0, "bath": 77.0, "band": 10.0},
        {"gain": 2.5, "cooling": 300.0, "bath": 77.0, "band": 20.0, "reset": 30.0},
    ],
    ids=["slow oven", "lagging hot plate", "weak cryostat", "fast cryostat"],
)
@pytest.mark.parametrize("driver", ["test-oven", "test-full-oven"])
def test_a_healthy_stage_is_not_stopped(lab, oven, block, driver):
    rules = {"points": ["305 K", "315 K"], "runaway": "25 K"}
    limits = {"max_temperature": "400 K"}
    runner = oven(driver, block, temperature=rules, limits=limits)
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.message) == ("finished", "")


@pytest.mark.parametrize("driver", ["test-oven", "test-full-oven"])
def test_an_oven_with_a_dead_time_of_a_minute_is_not_stopped(lab, oven, driver):
    block = {"gain": 0.09, "cooling": 1300, "bath": 295.0, "lag": 17, "band": 19, "reset": 640}
    runner = oven(driver, block, limits={"max_temperature": "370 K"})
    runner.block.dead_time = 60.0
    lab.at_point(runner, 1, runner.stop)
    assert lab.finish(runner).status == "stopped"


def test_it_is_ramped_to_leave_at_after_a_finished_run_only(lab, oven):
    runner = oven(temperature={"leave_at": "296 K"})
    assert "296 K" in lab.finish(runner).bench_state
    setpoints = [kelvin for _, kelvin in runner.block.setpoints]
    assert (setpoints[-1], runner.block.heating) == (296, True)
    assert sum(297 < kelvin < 305 for kelvin in setpoints[-70:]) > 40

    runner = oven(temperature={"leave_at": "280 K"})
    lab.at_point(runner, 1, runner.stop)
    assert "so is the heater" in lab.finish(runner).bench_state
    assert not runner.block.heating and "has no ramp" in lab.messages("shutdown")[0]


def test_a_driver_s_own_ramp_is_used_in_place_of_steps(lab, oven, monkeypatch):
    ramps = []

    def ramp_to(self, kelvin, rate):
        ramps.append((kelvin, rate))
        self.block.setpoint = kelvin

    monkeypatch.setattr(Oven, "ramp_to", ramp_to)
    runner = oven(block={"bath": 290.0}, temperature={"leave_at": "280 K"})
    assert "280 K" in lab.finish(runner).bench_state
    assert (ramps, len(runner.block.setpoints)) == ([(300, 5), (306, 5), (280, 5)], 3)


def test_a_reading_that_hangs_for_good_ends_the_run_with_the_heater_off(lab, oven, hang):
    runner = oven(timeout="1 s")
    outcome = fail_at_first_point(lab, runner, temperature=[hang] * 9)
    assert (outcome.status, outcome.safe, runner.block.heating) == ("failed", True, False)


def test_reconnecting_closes_and_destroys_the_old_instance_in_its_thread(lab, oven, monkeypatch):
    ended = []
    for name in ("close", "__del__"):
        note = lambda self, name=name: ended.append((name, threading.get_ident()))  # noqa: E731
        monkeypatch.setattr(Oven, name, note, raising=False)
    runner = oven()
    assert fail_at_first_point(lab, runner, temperature=[FAULTS["None"]] * 2).status == "finished"
    (thread,) = runner.block.threads
    assert ended.count(("close", thread)) == 2 and ("__del__", thread) in ended
