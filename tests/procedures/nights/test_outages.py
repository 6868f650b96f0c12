"""Nights on which a link fails or a VISA library hangs, over loopback sockets."""

import threading

import pytest
from pyvisa_py.tcpip import TCPIPSocketSession

from tests.procedures.nights.network import Network, Prologix
from tests.procedures.rig import is_safe

GRID = {"points": ["295 K", "300 K"], "dwell": "30 s"}
FORWARD = {"stop": "0.5 V", "step": "50 mV"}
CURVES = "SELECT setpoint FROM curves WHERE status = 'complete'"


@pytest.fixture
def night(lab):
    """Returns a rig of that kind, and a runner on it whose notifications are in `told`."""
    made = []

    def start(kind, **tables):
        made.append(rig := kind())
        if kind is Prologix:
            tables["bench"] = {"simulate": None, "gpib_adapter": rig.adapter} | rig.addresses
        runner = lab.runner(rig, **{"temperature": GRID, "forward": FORWARD} | tables)
        runner.told = []
        runner.procedure._notifier.send = lambda title, text, urgency: runner.told.append(text)
        return rig, runner

    yield start
    for each in made:
        each.close()


@pytest.fixture
def short_deadlines(monkeypatch):
    monkeypatch.setattr("ivtlab.instruments.links.GRACE", 0.3)
    monkeypatch.setattr("ivtlab.instruments.worker.STOP_PATIENCE", 0.1)


@pytest.mark.parametrize("line", [r"\+\+read", ":READ", ":SOUR:VOLT ", "KRDG"])
def test_a_run_goes_on_when_a_prologix_adapter_closes_its_connection(lab, night, line):
    rig, runner = night(Prologix)
    lab.at_point(runner, 3, lambda: setattr(rig, "closes_after", line))
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe, is_safe(rig)) == ("finished", True, True)
    assert (lab.column(CURVES), rig.connections) == ([295, 300], 2)
    assert len(lab.messages("retry")) <= 2


def test_the_deadline_alone_ends_pyvisa_py_s_endless_loop(lab, night, monkeypatch, short_deadlines):
    monkeypatch.delattr("ivtlab.instruments.sockets._Socket.recv")
    rig, runner = night(Prologix, smu={"timeout": "0.5 s"})

    def close_between_points():
        with rig._lock:
            rig.hang_up(rig._client)

    lab.at_point(runner, 3, close_between_points)
    before = set(threading.enumerate())
    assert (lab.finish(runner).status, is_safe(rig)) == ("finished", True)
    assert "did not return within" in lab.messages("retry")[0]
    lab.until(lambda: set(threading.enumerate()) <= before)


@pytest.mark.parametrize("kind", [Network, Prologix])
@pytest.mark.parametrize("moment", ["settling", "sweeping"])
def test_a_run_outlasts_two_minutes_without_its_links(lab, night, kind, moment):
    rig, runner = night(kind)
    if moment == "settling":
        rig.when(lambda: rig.block.stage > 297, lambda: rig.fail_for(120))
    else:
        lab.at_point(runner, 3, lambda: rig.fail_for(120))
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe, is_safe(rig)) == ("finished", True, True)
    assert rig.down_until and lab.column(CURVES) == [295, 300]
    assert len(runner.told) > 1 and len(lab.messages("retry")) < 15


@pytest.mark.parametrize("kind", [Network, Prologix])
def test_a_shutdown_in_an_outage_keeps_trying_and_says_so_at_once(lab, night, kind):
    rig, runner = night(kind, reverse={"stop": "-5 V", "step": "5 V", "compliance": "1 mA"})
    seen = []
    rig.when(lambda: rig.source.aim() == -5, lambda: (rig.fail_for(120), runner.stop()))
    rig.when(
        lambda: rig.down_until and rig.elapsed > rig.down_until - 110,
        lambda: seen.extend([*runner.told, *lab.messages("shutdown")]),
    )
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe, is_safe(rig)) == ("stopped", True, True)
    assert len(seen) == 2
    assert all("OUTPUT MAY" in x and "HEATER MAY" in x and "keeps trying" in x for x in seen)
    assert rig.source.on_until < rig.down_until + 10
    # It came down by a ramp, and not in one step.
    assert sum(each.startswith(":SOUR:VOLT -") for each in rig.messages[-30:]) > 5


def test_a_second_stop_gives_up_and_leaves_the_warning(lab, night):
    rig, runner = night(Network)
    lab.at_point(runner, 3, lambda: (rig.fail_for(1e6), runner.stop()))
    rig.when(lambda: runner.told, runner.stop)
    outcome = lab.finish(runner)
    assert not outcome.safe and outcome.problems[0].startswith("THE OUTPUT MAY STILL BE ON")
    assert rig.elapsed < rig.down_until - 1e6 + 15
    assert lab.column("SELECT output FROM progress") == ["unknown"]


@pytest.fixture
def jam(monkeypatch):
    """Makes the library's next write of a text block, until the returned event is set."""
    wake, write = threading.Event(), TCPIPSocketSession.write

    def arm(text, closing_too=False):
        jammed, close = [], TCPIPSocketSession.close
        # Unlike an event's wait, this is one call into C, as a vendor's library would be.
        gate = threading.Lock()
        gate.acquire()
        threading.Thread(target=lambda: (wake.wait(), gate.release()), daemon=True).start()

        def blocking_write(session, data):
            if text in data and not jammed:
                jammed.append(session)
                with gate:
                    pass
                arm.went_on = True
            return write(session, data)

        def blocking_close(session):
            if closing_too and session in jammed:
                wake.wait()
            return close(session)

        monkeypatch.setattr(TCPIPSocketSession, "write", blocking_write)
        monkeypatch.setattr(TCPIPSocketSession, "close", blocking_close)
        return jammed

    arm.wake, arm.went_on = wake, False
    yield arm
    wake.set()


def test_stop_works_while_a_call_is_stuck_and_the_call_stays_silent(
    lab, night, jam, short_deadlines
):
    rig, runner = night(Network, smu={"timeout": "10 min"})
    jammed = jam(b":SOUR:VOLT 1.5")
    before = {each for each in threading.enumerate() if rig.addresses["smu"] in each.name}
    runner.start()
    lab.until(lambda: jammed)
    assert rig.source.on
    runner.stop()
    outcome = runner.wait()
    assert (outcome.status, outcome.safe, is_safe(rig)) == ("stopped", True, True)
    jam.wake.set()
    lab.until(lambda: not any(each.is_alive() for each in before))
    assert before and not jam.went_on


def test_a_command_that_could_still_arrive_ends_the_run(lab, night, jam, short_deadlines):
    rig, runner = night(Network, smu={"timeout": "0.5 s"})
    jam(b":OUTP ON", closing_too=True)
    outcome = lab.finish(runner)
    assert (outcome.status, outcome.safe, is_safe(rig)) == ("failed", False, True)
    assert "could still reach the Keithley 2400" in outcome.problems[0]


@pytest.mark.parametrize("fault", ["outage", "stuck call"])
def test_the_simulated_bench_has_these_nights_too(lab, short_deadlines, fault):
    runner = lab.runner(smu={"timeout": "0.1 s"})
    lab.at_point(runner, 2, lambda: runner.simulated.inject(fault, instrument="smu"))
    assert (lab.finish(runner).status, lab.column(CURVES)) == ("finished", [295])
    assert ("did not return" if fault == "stuck call" else "lost") in lab.messages("retry")[0]
