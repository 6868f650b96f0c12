"""Notifications, to a server on loopback, and the trace."""

import json
import logging
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ivtlab.procedures.run.keeping_awake import WM_ENDSESSION, WM_QUERYENDSESSION, SessionGuard
from ivtlab.procedures.runner import Runner

SECRET = "t0ps3cret"


@pytest.fixture
def inbox(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.messages.append(json.loads(body))
            server.open.wait(30)
            self.send_response(server.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.messages, server.status, server.open = [], 200, threading.Event()
        server.open.set()
        server.url = f"json://me:{SECRET}@127.0.0.1:{server.server_port}/{SECRET}"
        monkeypatch.setenv("IVTLAB_NOTIFY", server.url)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.open.set()
        server.shutdown()


def test_a_wait_for_a_manual_stage_and_the_end_are_sent(lab, inbox):
    runner = lab.runner(bench={"controller": "manual"})
    runner.start()
    lab.until(lambda: inbox.messages)
    runner.confirm()
    runner.wait()
    lab.until(lambda: inbox.messages[1:])
    waiting, end = inbox.messages
    assert "295 K by hand" in waiting["message"]
    assert (end["title"], end["type"]) == ("ivtlab: D1, run 1: finished", "success")


def test_an_unconfirmed_shutdown_is_sent_and_no_server_delays_it(lab, inbox, caplog):
    caplog.set_level(logging.DEBUG, "apprise")
    inbox.open.clear()
    runner = lab.runner(bench={"patience": "0 s"})
    lab.at_point(runner, 2, lambda: runner.simulated.inject("dead link", instrument="smu"))
    runner.start()
    lab.until(lambda: inbox.messages)
    assert not runner.simulated.cryostat.heater_range
    inbox.status = 500
    inbox.open.set()
    outcome = runner.wait()
    assert "SHUTDOWN IS NOT CONFIRMED" in inbox.messages[0]["title"]
    assert inbox.messages[0]["message"].startswith("THE OUTPUT MAY STILL BE ON")
    assert SECRET not in f"{outcome} {caplog.text} {lab.database.read_bytes()}"


def test_check_sends_a_trial_and_keeps_the_url_to_itself(cli, lab, inbox, tmp_path, monkeypatch):
    (plan := tmp_path / "plan.toml").write_text(lab.plan(), "utf-8")
    assert "has been sent" in cli("check", plan, "--notify").stderr
    assert "trial" in inbox.messages[0]["title"]
    monkeypatch.setenv("IVTLAB_NOTIFY", f"nonsense://{SECRET}")
    output = cli("check", plan, "--notify", status=1).output
    assert "not an Apprise URL" in output and SECRET not in output
    monkeypatch.setenv("IVTLAB_NOTIFY", "")
    assert "nobody to notify" in cli("check", plan, "--notify", status=1).stderr


def test_a_trace_has_every_message_with_its_time(cli, lab, tmp_path):
    (plan := tmp_path / "plan.toml").write_text(lab.plan(), "utf-8")
    bench, trace = lab.bench(), tmp_path / "trace.log"
    lab.finish(Runner(lab.plan(), lab.database, live=False, simulated=bench, trace=trace))
    text = trace.read_text("utf-8")
    sent = re.findall(r"(?m)^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3} .*? > (.*)", text)
    assert sent == [message for _, message in bench.transcript]
    assert "Lake Shore 336 < +295.000" in text
    cli("check", plan, "--trace", trace)
    assert trace.read_text("utf-8").count("# ivtlab trace") == 2
    for other in (plan, lab.database):
        assert "is not a trace" in cli("check", plan, "--trace", other, status=1).stderr


def test_the_end_of_a_windows_session_stops_the_run_and_waits_for_it():
    stops = []
    guard = SessionGuard(lambda: stops.append(True))
    assert (guard.answer(0x200, False), stops) == (None, [])
    assert (guard.answer(WM_QUERYENDSESSION, False), stops) == (1, [True])
    ending = threading.Thread(target=guard.answer, args=(WM_ENDSESSION, True))
    ending.start()
    ending.join(0.05)
    assert ending.is_alive()
    guard.release()
    ending.join()
