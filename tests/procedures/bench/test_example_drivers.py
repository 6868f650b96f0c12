"""The drivers in examples/drivers, each against a server of its own on loopback."""

import asyncio
import socketserver
import sys
import threading
from pathlib import Path

import pytest
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

EXAMPLES = Path(__file__).resolve().parents[3] / "examples" / "drivers"


@pytest.fixture
def run(lab, monkeypatch):
    monkeypatch.setenv("IVTLAB_DRIVERS", str(EXAMPLES))
    monkeypatch.setenv("PYVISA_LIBRARY", "@py")
    monkeypatch.setattr(sys, "path", sys.path[:])

    def run(driver, address):
        outcome = lab.run(
            bench={"controller": address, "speed": 1e6},
            controller={"driver": driver, "timeout": "60 s"},
            temperature={"points": ["297 K"], "drift": "5 K/min"},
        )
        assert (outcome.status, outcome.safe, lab.messages("retry")) == ("finished", True, [])
        assert lab.column("SELECT temperature FROM curves") == [pytest.approx(297, abs=0.06)]

    return run


def test_the_modbus_oven_on_pymodbus_s_own_server(lab, run):
    written = []

    async def oven(function, first, address, count, registers, values):
        if values:
            written.append((address, values[0]))
        temperature, setpoint, output, running = (at - first for at in (1, 2, 3, 4))
        if registers[running]:
            registers[temperature], registers[output] = registers[setpoint], 125

    async def start():
        registers = SimData(1, values=[219, 0, 0, 0], datatype=DataType.REGISTERS)
        server = ModbusTcpServer(SimDevice(1, [registers], action=oven), address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    server = asyncio.run_coroutine_threadsafe(start(), loop).result(60)
    try:
        run("modbus-oven", f"127.0.0.1:{server.transport.sockets[0].getsockname()[1]}")
    finally:
        asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(60)
        loop.call_soon_threadsafe(loop.stop)
    # 21.9 °C, and only then the heater; the ramp ends at 297 K, within a tenth.
    assert written[:2] == [(2, 219), (4, 1)] and written[-1] == (4, 0)
    assert max(value for _, value in written) in (238, 239)
    assert lab.column("SELECT heater_percent FROM temperature_log")[-1] == 12.5


@pytest.mark.parametrize("sweep", ["00", "0"])
def test_the_itc503_through_pymeasure_s_class(lab, run, sweep):
    state = {"A": 2, "C": 0, "T": 10.0, "O": 0.0, "kelvin": 295.0}

    def answer(command):
        letter, value = command[0], command[1:]
        if state["A"] in (1, 3):
            state.update(kelvin=state["T"], O=50.0)
        if letter == "V":
            return "ITC503 Version 1.11 (c) OXFORD 1997"
        if letter == "X":
            return f"X0A{state['A']:.0f}C{state['C']:.0f}S{sweep}H1L0"
        if letter == "R":
            return f"R{state[{'0': 'T', '1': 'kelvin', '5': 'O'}[value]]:+.1f}"
        # In local it takes no command, and it takes a power only in manual.
        if (letter != "C" and state["C"] not in (1, 3)) or (letter == "O" and state["A"] in (1, 3)):
            return f"?{command}"
        state[letter] = float(value)
        return letter

    class Port(socketserver.BaseRequestHandler):
        def handle(self):
            pending = b""
            while data := self.request.recv(1024):
                *commands, pending = (pending + data).split(b"\r")
                for command in commands:
                    self.request.sendall(f"{answer(command.decode())}\r".encode())

    with socketserver.TCPServer(("127.0.0.1", 0), Port) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        run("itc503", f"TCPIP0::127.0.0.1::{server.server_address[1]}::SOCKET")
    # The heater is manual and at zero, and the gas is still automatic.
    assert (state["A"], state["O"]) == (2, 0)
    assert "S" not in state, "there was no sweep to stop"
    assert lab.column("SELECT heater_percent FROM temperature_log")[-1] == 25
    assert "Version 1.11" in lab.column("SELECT identity FROM instruments ORDER BY role")[0]
