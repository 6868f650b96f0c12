"""What the probe and the adaptive sweep save, on the simulated bench and its clock."""

import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

import ivtlab
from ivtlab.instruments.simulated.bench import SimulatedBench, load_config
from ivtlab.procedures.runner import Runner
from ivtlab.storage.store import Store

SAMPLE_LAG = 300.0
"""[s]"""
MIXED_GRID = [100, 102, 104, 106, 108, 110, 111, 112, 113, 114, 115, 120, 125, 130, 150, 200]
"""From room temperature: fine steps around a feature, then coarse ones [K]."""
LARGEST_ERROR = 0.1
"""[K]"""
SWEEPS = 400
"""Enough to know the ratio of two rms errors to 5 %."""

SETTLING_PLAN = f"""
sample.name = "lagging"
bench.simulate = "mo-si"
forward = {{ stop = "1 V", step = "0.5 V", compliance = "1 mA" }}
temperature.points = {[f"{kelvin} K" for kelvin in MIXED_GRID]}
temperature.ramp = "10 K/min"
temperature.timeout = "2 h"
"""
SWEEP_PLAN = f"""
sample.name = "wide gap"
bench = {{ simulate = "sic", controller = "none" }}
temperature.points = ["300 K"]
[forward]
stop = "4 V"
step = "10 mV"
compliance = "100 mA"
repeats = {SWEEPS}
"""


def settle(keys: str) -> tuple[float, float]:
    """The run's time [s], and the largest gap between the sample and its recorded temperature."""
    # A stage as quick as a run assumes, so that no test of the sensor prolongs one of the dwells.
    cryostat = {"sample_lag_s": SAMPLE_LAG, "cooling_time_s": 360.0}
    bench = SimulatedBench(load_config("mo-si", cryostat=cryostat))
    errors = []

    def compare(topic: str, record: dict[str, float]) -> None:
        if topic == "results":
            errors.append(abs(record["Temperature (K)"] - bench.cryostat.sample))

    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(SETTLING_PLAN + keys, Path(folder, "run.db"), live=False, simulated=bench)
        runner.procedure.emit = compare
        runner.start()
        assert runner.wait().status == "finished"
    return bench.clock.elapsed, max(errors)


def time_with_shortest_dwell() -> float:
    """By bisection, to within 1 % of the dwell; the run just short of it is the one counted."""
    short, long, time = 5 * SAMPLE_LAG, 7 * SAMPLE_LAG, None
    while long - short > 0.01 * long:
        dwell = (short + long) / 2
        taken, error = settle(f'temperature.dwell = "{dwell} s"\ntemperature.probe = false')
        if error < LARGEST_ERROR:
            long = dwell
        else:
            short, time = dwell, taken
    assert time, "the shortest dwell is below the bracket"
    return time


def sweep(keys: str) -> tuple[float, float]:
    """Points in a curve, and the rms error of n by the default method."""
    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(SWEEP_PLAN + keys, Path(folder, "run.db"), live=False)
        runner.start()
        assert runner.wait().status == "finished"
        with Store(runner.database) as store:
            curves = [store.curves.load(each) for each in store.curves.complete(runner.run_id)]
    found = [result.parameters["ideality"].value for result in ivtlab.fit_many(curves)]
    errors = np.array(found) - runner.simulated.config.diode.ideality
    return float(np.mean([len(curve) for curve in curves])), float(np.sqrt(np.mean(errors**2)))


# Only simulated time counts here, so nothing need wait for the disk.
@patch("ivtlab.storage.connection.SYNCHRONOUS", "OFF")
def measure() -> list[tuple[str, float, str]]:
    time, error = settle('probe = { current = "10 uA", tolerance = "0.08 K" }')
    points, spread = sweep("adaptive = true")
    uniform_points, uniform_spread = sweep("")
    return [
        ("probe: largest error of the temperature [K]", error, f"<= {LARGEST_ERROR}"),
        (
            "probe: time over the shortest fixed dwell's",
            time / time_with_shortest_dwell(),
            "<= 0.7",
        ),
        ("adaptive sweep: points over 10 mV steps'", points / uniform_points, "<= 0.333"),
        ("adaptive sweep: error of n over 10 mV steps'", spread / uniform_spread, "<= 1"),
    ]
