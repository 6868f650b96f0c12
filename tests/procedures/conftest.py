import os
import sqlite3
import time
from contextlib import closing

import pytest
import tomlkit

from ivtlab.instruments.simulated.bench import SimulatedBench, load_config
from ivtlab.procedures.runner import Runner
from tests.procedures.nights.network import Network
from tests.procedures.rig import Rig

SHORT = {
    "sample": {"name": "D1", "area": "3.14 mm2", "material": "n-Si"},
    "bench": {"simulate": "mo-si"},
    "temperature": {"points": ["295 K"], "dwell": "0 s"},
    "forward": {"stop": "0.2 V", "step": "0.1 V", "compliance": "10 mA"},
    "analysis": {"methods": ["lee"]},
}
WITHOUT_CHECKS = """
CREATE TEMP VIEW curves AS SELECT * FROM main.curves WHERE status != 'check';
CREATE TEMP VIEW points AS SELECT * FROM main.points WHERE curve_id IN (SELECT id FROM curves);
"""


class Lab:
    """Short simulated runs into one database. Tables given by name are laid over `SHORT`."""

    def __init__(self, folder):
        self.database = folder / "lab.db"

    @staticmethod
    def plan(**tables):
        merged = SHORT | {name: SHORT.get(name, {}) | keys for name, keys in tables.items()}
        return tomlkit.dumps(
            {
                name: {key: value for key, value in keys.items() if value is not None}
                for name, keys in merged.items()
            }
        )

    @staticmethod
    def bench(name="mo-si", **changes):
        return SimulatedBench(load_config(name, **changes))

    def runner(self, simulated=None, **tables):
        return Runner(self.plan(**tables), self.database, live=False, simulated=simulated)

    def run(self, simulated=None, **tables):
        return self.finish(self.runner(simulated, **tables))

    @staticmethod
    def finish(runner):
        runner.start()
        return runner.wait()

    def rows(self, sql, *parameters):
        """`curves` and `points` are without the contact check; `main.curves` has it."""
        with closing(sqlite3.connect(self.database)) as connection:
            connection.executescript(WITHOUT_CHECKS)
            return connection.execute(sql, parameters).fetchall()

    def column(self, sql):
        return [row[0] for row in self.rows(sql)]

    def events(self):
        """But for the routine handling of the heater."""
        routine = "('sensor test', 'heater range')"
        return self.column(f"SELECT kind FROM events WHERE kind NOT IN {routine}")

    def messages(self, kind):
        return [row[0] for row in self.rows("SELECT message FROM events WHERE kind = ?", kind)]

    @staticmethod
    def until(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.01)

    @staticmethod
    def at_point(runner, number, action):
        """Call `action` in the run's own thread, once that many points are stored."""
        points = []

        def emit(topic, record):
            if topic == "results":
                points.append(record)
                if len(points) == number:
                    action()

        runner.procedure.emit = emit


@pytest.fixture
def one_core():
    """A run's threads take turns at each message, which costs twice as much across cores."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = sorted(os.sched_getaffinity(0))
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    os.sched_setaffinity(0, {cores[worker % len(cores)]})
    yield
    os.sched_setaffinity(0, cores)


@pytest.fixture
def lab(tmp_path, one_core):
    return Lab(tmp_path)


@pytest.fixture
def network():
    """Makes separately written benches on loopback sockets, and closes them."""
    made = []
    yield lambda **parts: made.append(Network(**parts)) or made[-1]
    for each in made:
        each.close()


@pytest.fixture
def rig(network):
    """Makes the same benches without sockets, or with IVTLAB_EXHAUSTIVE=1 on them."""
    return network if os.environ.get("IVTLAB_EXHAUSTIVE") else Rig


@pytest.fixture
def no_fits(monkeypatch):
    idle = type("Idle", (), {"finish": lambda self: None})()
    monkeypatch.setattr("ivtlab.procedures.procedure.LiveAnalysis", lambda *_: idle)
