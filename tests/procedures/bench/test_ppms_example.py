"""The PPMS example, on a stand-in for MultiPyVu's client, whose server cannot stay on loopback."""

import logging
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from ivtlab.procedures.bench.checking import check_plan

EXAMPLE = Path(__file__).resolve().parents[3] / "examples" / "drivers" / "ppms.py"
TABLES = {"bench": {"controller": "localhost"}, "controller": {"driver": "ppms"}}
RULES = {"points": ["300 K", "290 K", "310 K"], "ramp": "10 K/min", "dwell": "10 s"}
CLOSING = "the PPMS stays in control"


class Ppms:
    """Ramps in the bench's time. `replies` come before any true reading."""

    temperature = SimpleNamespace(approach_mode=SimpleNamespace(no_overshoot=1))

    def __init__(self, clock):
        self.clock, self.time, self.clients, self.replies = clock, 0.0, 0, []
        self.kelvin, self.setpoint, self.rate, self.status = 300.0, 300.0, 1.0, None

    def client(self, host, port):
        assert (host, port) == ("localhost", 27183)
        return self

    def open(self):
        assert not self.clients
        self.clients += 1
        logging.getLogger().handlers[:] = [logging.NullHandler()]

    def close_client(self):
        self.clients -= 1

    def advance(self):
        reach, self.time = self.rate / 60 * (self.clock.elapsed - self.time), self.clock.elapsed
        self.kelvin += min(max(self.setpoint - self.kelvin, -reach), reach)

    def get_temperature(self):
        self.advance()
        if self.replies:
            return self.replies.pop()()
        return self.kelvin, self.status or ("Tracking", "Stable")[self.kelvin == self.setpoint]

    def set_temperature(self, kelvin, rate, approach):
        assert 0.01 <= rate <= 20 and approach == 1
        self.advance()
        self.setpoint, self.rate, self.status = kelvin, rate, None

    def get_temperature_setpoints(self):
        return self.setpoint, self.rate, 1


@pytest.fixture
def bench(lab):
    return lab.bench()


@pytest.fixture
def ppms(bench, monkeypatch):
    ppms = Ppms(bench.clock)
    monkeypatch.setenv("IVTLAB_DRIVERS", str(EXAMPLE))
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setitem(sys.modules, "MultiPyVu", SimpleNamespace(Client=ppms.client))
    return ppms


def test_a_run_comes_through_its_client_s_faults_and_ends_in_true_words(lab, bench, ppms):
    handlers = logging.getLogger().handlers[:]
    assert check_plan(lab.plan(**TABLES)).lines()["afterwards"].startswith(CLOSING)
    runner = lab.runner(bench, temperature=RULES, **TABLES)
    lab.at_point(runner, 3, lambda: ppms.replies.extend([sys.exit, lambda: (0.0, "bad reply")]))
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe, len(lab.messages("retry"))) == ("finished", True, 2)
    assert lab.column("SELECT temperature FROM curves") == pytest.approx([300, 290, 310], abs=0.1)
    assert CLOSING in outcome.bench_state and "heater" not in outcome.bench_state
    assert (ppms.setpoint, ppms.clients, logging.getLogger().handlers) == (310, 0, handlers)


def test_a_stop_ends_the_warming(lab, bench, ppms):
    runner = lab.runner(bench, temperature=RULES | {"points": ["340 K"]}, **TABLES)
    advance = ppms.advance
    ppms.advance = lambda: (advance(), ppms.kelvin > 305 and runner.stop())
    assert CLOSING in lab.finish(runner).bench_state
    assert 305 < ppms.setpoint <= ppms.kelvin < 307


@pytest.mark.parametrize("status", ["Standby", "General Failure"])
def test_one_that_is_out_of_control_is_not_restarted_or_called_safe(lab, bench, ppms, status):
    tables = TABLES | {"bench": {"controller": "localhost", "patience": "10 s"}}
    runner = lab.runner(bench, temperature=RULES, **tables)
    lab.at_point(runner, 3, lambda: setattr(ppms, "status", status))
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe, outcome.bench_state) == ("failed", False, "")
    assert status in outcome.message and ppms.status == status and not bench.smu.drive().on
