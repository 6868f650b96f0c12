"""The heater's guards over a seeded spread of cryostats, on a heat balance apart from the product.

Each cryostat makes one healthy night, and one in which its sensor comes loose. The stage is driven
in this process, with no source. Those that are well above their nitrogen bath, and whose heater is
read, make both nights again with a hard refill. The guards were tuned on seeds under 1200.

    python benchmarks/cryostats.py FIRST LAST    prints each night of these seeds as JSON

With an earlier release first on PYTHONPATH, that gives its times to compare with.
"""

import importlib
import json
import math
import random
import sys
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

import numpy as np

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.controllers.controller import TemperatureController
from ivtlab.instruments.controllers.driving import StageDriver
from ivtlab.instruments.driver import Supervisor
from ivtlab.procedures.plan import parse_plan

SEEDS = range(2000, 2200)
COPPER = (
    (4, 10, 20, 30, 50, 77, 100, 150, 200, 300, 500),
    (0.09, 0.86, 7.7, 27, 99, 195, 252, 323, 356, 385, 408),
)
"""Temperatures [K], and the specific heat there [J/kg/K]."""
SPECIFIC_HEAT = np.interp(range(3000), *COPPER).tolist()
RIPPLING = 0.15
"""The share of the cryostats whose readings have a cold head's ripple."""
SWEEP = 20.0
"""The time that the curves take at each temperature [s]."""
PLAN = """
sample.name = "D1"
bench.simulate = "mo-si"
forward = { stop = "1 V", step = "0.1 V", compliance = "1 mA" }
"""


class Cryostat(StageDriver):
    """Copper on a bath under a PI loop with three ranges. It is also the run's clock."""

    name, tick, ramp_rates = "cryostat", math.inf, (0.1, 100.0)

    def __init__(self, seed: int) -> None:
        chance = self.chance = random.Random(seed)

        def between(low: float, high: float) -> float:
            return math.exp(chance.uniform(math.log(low), math.log(high)))

        self.mass, self.watts = between(0.1, 0.9), chance.choice([25, 50, 100])
        self.bath, start = chance.choice([(77, 295), (77, 295), (77, 150), (77, 80), (290, 295)])
        first = start + chance.choice([-3, 6, 20]) if start > self.bath + 5 else start + 10
        step = chance.choice([5, 10, 20])
        self.points = [first, first + step, first + 2 * step]
        self.loss = min(between(0.01, 0.2), 0.7 * self.watts / (self.points[-1] - self.bath))
        if self.bath < 100 and chance.random() < 0.3:
            self.points.reverse()
        self.lag = chance.choice([between(0.5, 5), between(5, 60), chance.choice([20, 30, 60])])
        self.p, self.noise = between(10, 100), between(0.001, 0.02)
        # A loop whose reset is faster than its sensor oscillates, so few owners leave it so.
        self.reset = max(between(25, 200), self.lag * chance.choice([0.8, 2, 3]))
        self.winds_up, self.is_read = chance.random() < 0.3, chance.random() < 0.75
        self.limit = max(start, *self.points) + 10
        self.states_limit = chance.random() < 0.5
        self.heater_range = 3 * (chance.random() < 0.6)
        self.top_range = 3 * self.is_read
        self.stage = self.sensor = self.hottest = self.setpoint = self.target = float(start)
        holding = 100 * self.loss * (start - self.bath) / self.watts
        self.output = self.integral = min(holding, 100.0) * bool(self.heater_range)
        self.time, self.rate = 0.0, math.inf
        self.loose_at = math.inf
        self.refill = (0.0, 0.0, 0.0)
        """When it begins and ends [s], and the loss meanwhile [W/K]."""
        # A driver that cannot read the heater cannot tell a lag of minutes from a slow loop.
        self.loose_lag = chance.choice([300, 2000, 20_000, 1e9][not self.is_read :])
        self.ripple, self.hertz = 0.2 * (chance.random() < RIPPLING), between(0.5, 2.5)

    def now(self) -> float:
        return self.time

    def sleep(self, seconds: float) -> None:
        steps = math.ceil(seconds / 0.25)
        for _ in range(steps):
            self._step(seconds / steps)

    def _step(self, seconds: float) -> None:
        self.time += seconds
        reach = self.rate / 60 * seconds
        self.setpoint += max(-reach, min(reach, self.target - self.setpoint))
        proportional = self.p * (self.setpoint - self.sensor)
        if self.heater_range and (self.winds_up or 0 < proportional + self.integral < 100):
            self.integral = min(max(self.integral + proportional * seconds / self.reset, 0), 100)
        self.output = min(max(proportional + self.integral, 0), 100) * bool(self.heater_range)
        loss = self.refill[2] if self.refill[0] < self.time < self.refill[1] else self.loss
        watts = self.watts * self.heater_share(self.output) - loss * (self.stage - self.bath)
        self.stage += watts * seconds / (self.mass * SPECIFIC_HEAT[int(self.stage)])
        lag = self.lag if self.time < self.loose_at else self.loose_lag
        self.sensor -= (self.stage - self.sensor) * math.expm1(-seconds / lag)
        self.hottest = max(self.hottest, self.stage)

    def temperature(self) -> float:
        self.sleep(0.02)
        ripple = self.ripple * math.sin(2 * math.pi * self.hertz * self.time)
        return round(self.chance.gauss(self.sensor + ripple, self.noise), 3)

    def heater_output(self) -> float | None:
        return round(self.output, 1) if self.is_read else None

    def heater_share(self, percent: float) -> float:
        return percent / 100 * 10.0 ** (self.heater_range - 3)

    def set_temperature(self, kelvin: float) -> None:
        self.setpoint = self.target = kelvin

    def ramp_to(self, kelvin: float, rate: float) -> None:
        self.target, self.rate = kelvin, rate

    def set_heater_range(self, number: int) -> None:
        self.heater_range = number

    def on(self) -> None:
        self.heater_range = 1 if self.is_read else 3

    def is_on(self) -> bool:
        return self.heater_range > 0

    def off(self) -> None:
        self.heater_range = 0


class Log(Supervisor):
    """Stands in for a run's journal, and stores nothing."""

    requests = SimpleNamespace(pause=False)

    def checkpoint(self, *_: object, **__: object) -> None:
        return

    report = wait_for = log_temperature = checkpoint


def visit(stage: Any, cryostat: Cryostat, kelvin: float) -> bool:
    """Settle and sweep, and start again after each upset has been gone for 20 s."""
    calm_at, end = 0.0, cryostat.time + 2 * 3600
    while cryostat.time < end:
        try:
            while cryostat.time < calm_at:
                cryostat.sleep(2.0)
                stage.read()
            stage.head_for(kelvin)
            has_settled = stage.settle()
            for _ in range(round(SWEEP / 4)):
                cryostat.sleep(4.0)
                stage.read()
            return has_settled
        except InstrumentError as error:
            if not cryostat.refill[2] or error.trouble.is_danger:
                raise
            calm_at = cryostat.time + 20
    return False


def night(seed: int, loose_at: float = math.inf, refill: tuple | None = None) -> dict:
    """Walk one cryostat through its temperatures. Its sensor comes loose at a time [s]."""
    cryostat = Cryostat(seed)
    cryostat.refill = refill or cryostat.refill
    cryostat.loose_at, cryostat.supervisor = loose_at, (log := Log(cryostat))
    plan = f"{PLAN}temperature.points = {[f'{kelvin} K' for kelvin in cryostat.points]}\n"
    plan += f'limits.max_temperature = "{cryostat.limit} K"' * cryostat.states_limit
    controller = TemperatureController(cryostat)
    controller.inspect()
    bench = SimpleNamespace(plan=parse_plan(plan), controller=controller, highest_range=0)
    bench.sensor_in_doubt, bench.place_simulated_sample = False, log.checkpoint
    module = importlib.import_module("ivtlab.procedures.stage")
    with suppress(ImportError):  # In 0.2.0 it is no package.
        module = importlib.import_module("ivtlab.procedures.stage.stage")
    stage, stop, settled = module.stage_of(bench, log, lambda: 0.0), "", 0
    try:
        for kelvin in cryostat.points:
            settled += visit(stage, cryostat, kelvin)
    except InstrumentError as error:
        stop = str(error)
    return {
        "seed": seed,
        "seconds": cryostat.time,
        "settled": settled,
        "tests": sum(kind == "sensor test" for _, kind, _ in log.notes),
        "past_limit": cryostat.hottest - cryostat.limit,
        "heater_is_read": cryostat.is_read,
        "stop": stop,
    }


def nights(seed: int) -> tuple[dict, dict]:
    """The healthy night, and one whose sensor is loose from the start or from some time in it."""
    healthy, chance = night(seed), random.Random(-seed)
    return healthy, night(seed, max(chance.uniform(-0.2, 0.8), 0) * healthy["seconds"])


def refill_nights(seed: int) -> list[dict]:
    """A healthy night with a refill that beats the heater, and one whose sensor it loosens."""
    cryostat, chance = Cryostat(seed), random.Random(seed + 0.5)
    if not cryostat.is_read or cryostat.bath > 100 or cryostat.points[0] < 140:
        return []
    begins, lasts = chance.uniform(30, 500), chance.uniform(150, 400)
    loss = chance.uniform(1.05, 2) * cryostat.watts / (cryostat.points[0] - cryostat.bath)
    refill, loose_at = (begins, begins + lasts, loss), begins + chance.uniform(0.1, 1) * lasts
    return [night(seed, math.inf, refill), night(seed, loose_at, refill)]


def measure() -> list[tuple[str, float, str]]:
    healthy, loose = zip(*map(nights, SEEDS), strict=True)
    refilled, loosened = zip(*filter(None, map(refill_nights, SEEDS)), strict=True)
    count = len(SEEDS)
    return [
        (
            f"healthy nights that are stopped, of {count}",
            sum(bool(n["stop"]) for n in healthy),
            "<= 0",
        ),
        (
            "healthy nights on which the stage passes its limit",
            sum(n["past_limit"] > 0 for n in healthy),
            "<= 0",
        ),
        ("sensor tests in a healthy night, mean", sum(n["tests"] for n in healthy) / count, ""),
        (
            "loose sensors that take the stage past its limit",
            sum(n["past_limit"] > 0 for n in loose),
            "<= 0",
        ),
        (
            "the nearest that one takes it to its limit [K]",
            -max(n["past_limit"] for n in loose),
            "> 0",
        ),
        (
            f"healthy nights with a refill that are stopped, of {len(refilled)}",
            sum(bool(n["stop"]) for n in refilled),
            "<= 0",
        ),
        (
            "sensors loosened by a refill that take the stage past its limit",
            sum(n["past_limit"] > 0 for n in loosened),
            "<= 0",
        ),
    ]


if __name__ == "__main__":
    for each in range(int(sys.argv[1]), int(sys.argv[2])):
        print(json.dumps(nights(each)), flush=True)
