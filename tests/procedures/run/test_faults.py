"""Each kind of fault, at each message of a short run in turn.

With the 2400 and the 336, every message gets every kind, but for the source's set-up with its
output off: that is sent three times, and the three kinds that end a run take its messages in turn.
The other models get each kind at every 41st, and the analysers at every 83rd. Faults that a run
comes through share a run, far apart. With IVTLAB_EXHAUSTIVE=1 every model gets every message of a
longer run, with every kind of fault, and each fault has a run to itself.
"""

import math
import os
import re
import sqlite3
import sys
from collections import Counter
from functools import cache, partial

import pytest

from ivtlab.core.errors import IvtlabError
from ivtlab.instruments.simulated.bench import SimulatedBench, load_config
from ivtlab.procedures.plan import parse_plan
from ivtlab.procedures.runner import Runner

EXHAUSTIVE = bool(os.environ.get("IVTLAB_EXHAUSTIVE"))
PASSING = ("timeout", "garbage", "late reply", "rejected")
"""A run must come through these whole, and through the next two."""
FAULTS = (*PASSING, "dead link", "uncaught exception", "stop")
if EXHAUSTIVE:
    PASSING += ("exception", "dropped link")
    FAULTS += ("exception", "dropped link", "power cut")
PAIRS = [("2400", "336"), ("2450", "331"), ("2636B", "340"), ("B2901A", "mercury"), ("2400", "24C")]
ANALYSERS = {"B1500A": "gpib", "4200A": "socket", "4200A on GPIB": "gpib"}
"""With their ports. Each holds the sample's other side with a second SMU."""
PAIRS += [(name, "336") for name in ANALYSERS if EXHAUSTIVE or "GPIB" not in name]
LIMITS = {1: 1e-3, -1: 1e-5}
"""The plan's compliance, by the sign of the voltage [A]."""
APART = 33
"""Messages between two faults of one run: the source's set-up, which is the longest step."""


class Uncaught(BaseException):
    """Passes every retry, as Ctrl-C in a script does."""


def throw():
    raise Uncaught


@cache
def config_of(smu, controller):
    controller = {"model": controller, "holding": False}
    wiring = {"port": ANALYSERS[smu], "return_channel": 2} if smu in ANALYSERS else {}
    return load_config("mo-si", smu={"model": smu.split()[0]} | wiring, controller=controller)


def callers():
    frame, lines = sys._getframe(2), []
    while frame:
        if frame.f_globals["__name__"].startswith("ivtlab."):
            lines.append((frame.f_code.co_name, frame.f_lineno))
        frame = frame.f_back
    return tuple(lines)


class Trial:
    """One run, with a record of what really happened on the bench.

    Retries shift the numbers of later messages. So a message's place is its first word, the calls
    that sent it, and how often they have done so. Without `targets`, all `places` are noted.
    """

    def __init__(self, lab, plan, pair, fault=None, targets=()):
        self.bench = bench = SimulatedBench(config_of(*pair))
        self.driven, self.readings, self.acknowledged = [], [], []
        self.runner, self.status, self.told, self._stop = None, None, "", False
        self._respond, self._measure = bench.smu.respond, bench.sample.measure
        bench.smu.respond, bench.sample.measure = self.respond, self.measure
        self.fault = {"uncaught exception": throw, "stop": self.stop}.get(fault, fault)
        self.places, self.missed, self._sent = [], list(targets), Counter()
        self._words = {word for word, *_ in targets}
        for cable in bench.cables.values():
            cable.carry = partial(self.carry, cable.carry)
        try:
            self.runner = Runner(plan, lab.database, live=False, simulated=bench)
        except (IvtlabError, Uncaught) as error:
            self.told = str(error)
            return
        self.runner.procedure.emit = self.emit
        if self._stop:
            self.runner.stop()
        outcome = lab.finish(self.runner)
        self.status, self.told = outcome.status, " ".join(outcome.problems)

    def carry(self, deliver, message, serial):
        word = re.match(r"[^ ,(=]*", message)[0]
        if word in self._words or not self.fault:
            self._sent[origin := (word, callers())] += 1
            self.places.append(place := (*origin, self._sent[origin]))
            if place in self.missed:
                self.missed.remove(place)
                self.bench.inject(self.fault)
        return deliver(message, serial)

    def stop(self):
        self._stop = True
        if self.runner:
            self.runner.stop()

    def emit(self, topic, record):
        if topic == "results":
            self.acknowledged.append((record["Voltage (V)"], record["Current (A)"]))

    def respond(self, message):
        reply = self._respond(message)
        if (drive := self.bench.smu.drive()).on:
            self.driven.append(drive)
        return reply

    def measure(self, drive):
        reading = self._measure(drive)
        if self.bench.config.smu.return_channel and self.readings:
            # An analyser reads the current, and then the voltage.
            level, _, current = self.readings[-1]
            self.readings += [(level, reading[0], current)] * (level == drive.level)
        self.readings.append((drive.level, *reading[:2]))
        return reading


def is_read_as(true, stored):
    """As pytest.approx would say, which takes a tenth of a trial's time."""
    return abs(stored - true) <= 1e-5 * abs(true)


def verify(rows, trial, fault):
    bench = trial.bench
    assert not bench.smu.drive().on or "OUTPUT MAY STILL BE ON" in trial.told
    assert not getattr(bench.smu, "outputs", None) or "OUTPUT MAY STILL BE ON" in trial.told
    assert not bench.cryostat.heater_range or "HEATER MAY STILL BE ON" in trial.told
    for drive in trial.driven:
        assert drive.forces_voltage
        assert drive.limit <= LIMITS[-1 if drive.level < 0 else 1]
        assert -1 <= drive.level <= 0.1
    if fault in PASSING:
        assert (trial.status, trial.told) == ("finished", "")
    if not trial.runner:
        return
    run = trial.runner.run_id
    sql = "SELECT set_voltage_V, voltage_V, current_A FROM iv_points WHERE run = ? ORDER BY curve"
    stored = rows(sql + ", position", run)
    assert [point[1:] for point in stored] == trial.acknowledged
    for point in stored:
        assert any(all(map(is_read_as, true, point)) for true in trial.readings)
    sql = "SELECT status, output FROM runs JOIN progress ON run_id = id WHERE id = ?"
    output = "unknown" if "OUTPUT MAY" in trial.told else "off"
    assert rows(sql, run) == [(trial.status, output)]
    if trial.status == "finished":
        assert [point[0] for point in stored] == [0, 0.05, 0.1] + [0, -1] * EXHAUSTIVE


@pytest.mark.timeout(1200)
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("pair", PAIRS, ids="+".join)
def test_a_fault_at_any_message_harms_and_loses_nothing(lab, request, monkeypatch, pair, fault):
    monkeypatch.setattr("ivtlab.procedures.procedure.parse_plan", cache(parse_plan))
    tables = {"forward": {"stop": "0.1 V", "step": "50 mV", "compliance": "1 mA"}}
    if EXHAUSTIVE:
        tables["reverse"] = {"stop": "-1 V", "step": "1 V", "compliance": "10 uA"}
    plan = lab.plan(
        bench={"patience": "10 s"},
        temperature={"band": "5 K", "drift": "50 K/min", "sweep_drift": "5 K"},
        controller={"heater_range": {"336": 3, "331": 3, "340": 5, "24C": 3}.get(pair[1])},
        smu={"return_channel": 2 if pair[0] in ANALYSERS else None},
        **tables,
    )
    clean = Trial(lab, plan, pair)
    stride = 1 if EXHAUSTIVE or pair == PAIRS[0] else 83 if pair[0] in ANALYSERS else 41
    started = 1
    # While one connection stays open, the others need not make and remove the WAL file.
    reader = sqlite3.connect(lab.database)
    request.addfinalizer(reader.close)

    def rows(sql, *parameters):
        return reader.execute(sql, parameters).fetchall()

    assert rows("SELECT count(*) FROM runs") == [(started,)]
    chosen = range(FAULTS.index(fault) % stride, len(clean.places), stride)
    if pair == PAIRS[0] and fault not in PASSING and not EXHAUSTIVE:
        set_up = [each for each in chosen if "prepare" in dict(clean.places[each][1])]
        spared = set(set_up) - set(set_up[FAULTS.index(fault) % 3 :: 3])
        chosen = [each for each in chosen if each not in spared]
    count = math.ceil(APART / stride) if fault in PASSING and not EXHAUSTIVE else len(chosen)
    runs = [chosen[first::count] for first in range(count)]
    for numbers in runs:
        trial = Trial(lab, plan, pair, fault, [clean.places[each] for each in numbers])
        started += bool(trial.runner)
        try:
            verify(rows, trial, fault)
            assert len(trial.missed) < len(numbers)
        except AssertionError as error:
            messages = {each: clean.bench.transcript[each] for each in numbers}
            error.add_note(f"at the messages {messages}: {trial.told}")
            raise
        # An earlier fault has led the run past these by another way.
        runs += [[clean.places.index(each)] for each in trial.missed]
    assert lab.rows("SELECT count(*) FROM runs") == [(started,)]
    assert lab.rows("SELECT id FROM curves WHERE status = 'measuring'") == []
