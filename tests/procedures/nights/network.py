"""The rig on loopback sockets that can fail, and behind a Prologix Ethernet adapter.

As the rig, these import nothing of ivtlab. The adapter follows its maker's command set.
"""

import re
import selectors
import socket
import threading

from tests.procedures.rig import Rig


class Network(Rig):
    """While it is down, every connection is closed at its first message, which is lost."""

    library, down_until = "@py", 0.0

    def connect(self, instruments):
        self._selector, self._lock = selectors.DefaultSelector(), threading.RLock()
        self._closed, self.addresses = False, {}
        for role, instrument in instruments.items():
            port = socket.create_server(("127.0.0.1", 0))
            port.setblocking(False)
            self._selector.register(port, selectors.EVENT_READ, (instrument, None))
            self.addresses[role] = f"TCPIP0::127.0.0.1::{port.getsockname()[1]}::SOCKET"
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def close(self):
        self._closed = True
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()
        self._selector.close()

    def sleep(self, seconds):
        if seconds > 0:
            self._take_messages()
            self.advance(seconds)

    def advance(self, seconds):
        with self._lock:
            super().advance(seconds)

    def fail_for(self, seconds):
        self.down_until = self.elapsed + seconds

    def hang_up(self, link):
        self._selector.unregister(link)
        link.close()

    def _serve(self):
        while not self._closed:
            self._selector.select(0.02)
            self._take_messages()

    def _take_messages(self):
        with self._lock:
            for key, _ in self._selector.select(0):
                instrument, pending = key.data
                if pending is None:
                    link = key.fileobj.accept()[0]
                    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._selector.register(link, selectors.EVENT_READ, (instrument, bytearray()))
                elif self.elapsed < self.down_until or not (data := _received(key.fileobj)):
                    self.hang_up(key.fileobj)
                else:
                    *lines, pending[:] = (pending + data).split(b"\n")
                    self._pass_on(key.fileobj, instrument, lines)

    def _pass_on(self, link, instrument, lines):
        for line in lines:
            for reply in self.replies(instrument, line):
                link.sendall(reply)


def _received(link):
    try:
        return link.recv(4096)
    except OSError:
        return b""


class Prologix(Network):
    """Both instruments are on its bus, and it serves one connection at a time."""

    def __init__(self, **parts):
        self._client, self._addressed, self._replies = None, None, {}
        self.connections, self.closes_after = 0, None
        """A pattern: after the next such line, it closes its connection."""
        super().__init__(**parts)
        port = self.addresses["smu"].split("::")[2]
        self.adapter = f"PRLGX-TCPIP0::127.0.0.1::{port}::INTFC"
        self.addresses = {"smu": "GPIB0::24::INSTR", "controller": "GPIB0::12::INSTR"}

    def _pass_on(self, link, _, lines):
        if self._client not in (None, link) and self._client.fileno() >= 0:
            return self.hang_up(link)
        self.connections += link is not self._client
        self._client = link
        for line in (each.decode().strip() for each in lines):
            if reply := self._obey(line):
                link.sendall(f"{reply}\n".encode())
            if self.closes_after and re.match(self.closes_after, line):
                self.closes_after = None
                return self.hang_up(link)
        return None

    def _obey(self, line):
        word, _, argument = line.partition(" ")
        if word == "++addr":
            self._addressed = {"24": self.source, "12": self.controller}[argument]
        elif word in ("++read", "++clr"):
            reply = self._replies.pop(self._addressed, None)
            return reply if word == "++read" else None
        elif not line.startswith("++"):
            for command in line.replace("\x1b", "").split(";"):
                self.messages.append(command)
                self._replies[self._addressed] = self._addressed.obey(command)
        return None
