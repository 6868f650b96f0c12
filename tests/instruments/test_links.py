"""Serial ports and adapters, against instruments that see bytes and not messages."""

import os
import select
import socketserver
import threading
from contextlib import contextmanager

import pytest

from ivtlab.instruments.clock import SimulatedClock
from ivtlab.instruments.connecting import connect
from ivtlab.instruments.driver import Supervisor
from ivtlab.instruments.links import PrologixAdapter

SERIAL = {
    # The identity, the baud rate, what ends a command, and what ends a reply.
    "2400": ("KEITHLEY INSTRUMENTS INC.,MODEL 2400,1,C32", 9600, b"\r", b"\r"),
    "2410": ("KEITHLEY INSTRUMENTS INC.,MODEL 2410,1,C32", 9600, b"\n", b"\n"),
    "2636B": ("Keithley Instruments Inc., Model 2636B, 1, 3.2.2", 9600, b"\n", b"\n"),
    "6487": ("KEITHLEY INSTRUMENTS INC.,MODEL 6487,1,B04", 9600, b"\r", b"\r"),
    "6517B": ("KEITHLEY INSTRUMENTS INC.,MODEL 6517B,1,A13", 9600, b"\n", b"\r"),
    "325": ("LSCI,MODEL325,1,1.5/1.1", 9600, b"\n", b"\r\n"),
    "350": ("LSCI,MODEL350,LSA1/#######,1.5", 57600, b"\n", b"\r\n"),
    "331": ("LSCI,MODEL331S,1,032301", 9600, b"\n", b"\r\n"),
    "335": ("LSCI,MODEL335,LSA1/#######,1.2", 57600, b"\n", b"\r\n"),
    "336": ("LSCI,MODEL336,LSA1/#######,2.9", 57600, b"\n", b"\r\n"),
    "340": ("LSCI,MODEL340,1,061407", 9600, b"\n", b"\r\n"),
    "MERCURY ITC": ("IDN:OXFORD INSTRUMENTS:MERCURY ITC:1:2.6", 57600, b"\n", b"\n"),
}


@contextmanager
def pseudo_terminal(identity, baud_rate, terminator, ending):
    termios = pytest.importorskip("termios")
    ours, theirs = os.openpty()
    done = threading.Event()

    def serve():
        pending = b""
        while not done.is_set():
            if not select.select([ours], [], [], 0.02)[0]:
                continue
            data = os.read(ours, 1024)
            understood = termios.tcgetattr(theirs)[4] == getattr(termios, f"B{baud_rate}")
            *lines, pending = (pending + (data if understood else b"\xfe" * 3)).split(terminator)
            for line in lines:
                if line.strip() == b"*IDN?":
                    os.write(ours, identity.encode() + ending)

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield f"ASRL{os.ttyname(theirs)}::INSTR"
    finally:
        done.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize("model", SERIAL)
def test_every_serial_model_connects_with_default_settings(model):
    """A pseudo-terminal has a baud rate but no frame; the twins check bits and parity."""
    role = "smu" if model.startswith(("2", "6")) else "controller"
    with pseudo_terminal(*SERIAL[model]) as address:
        driver = connect(role, address, "@py", overrides={"timeout": 0.4})
        driver.close()
    assert driver.model == model


def test_instruments_behind_a_prologix_adapter_are_reached():
    identities, received = {b"24": SERIAL["2400"][0], b"12": SERIAL["336"][0]}, []

    class Prologix(socketserver.StreamRequestHandler):
        def handle(self):
            for line in map(bytes.strip, self.rfile):
                received.append(line)
                if line.startswith(b"++addr"):
                    listener = line.split()[1]
                elif line == b"++read eoi" and received[-2] == b"*IDN?":
                    self.wfile.write(identities[listener].encode() + b"\n")

    with socketserver.TCPServer(("127.0.0.1", 0), Prologix) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        adapter = PrologixAdapter(f"PRLGX-TCPIP0::127.0.0.1::{server.server_address[1]}::INTFC")
        link = {"supervisor": Supervisor(SimulatedClock()), "prologix": adapter}
        try:
            smu = connect("smu", "GPIB0::24::INSTR", "@py", **link)
            controller = connect("controller", "GPIB0::12::INSTR", "@py", **link)
            assert (smu.model, controller.model) == ("2400", "336")
            assert smu.ask("*IDN?") == smu.identity
            assert adapter.resource.timeout == 10_000
            smu.close()
            controller.close()
        finally:
            adapter.close()
    assert b"++read_tmo_ms 3000" in received
