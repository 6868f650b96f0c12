"""The rig behind a network that fails, and behind a Prologix Ethernet adapter.

As the rig, these import nothing of ivtlab. The adapter follows its maker's command set.
"""

import re

from tests.procedures.rig import Rig


class Network(Rig):
    """While it is down, every connection is closed at its first message, which is lost."""

    down_until = 0.0

    def fail_for(self, seconds):
        self.down_until = self.elapsed + seconds

    def hang_up(self, link):
        self._selector.unregister(link)
        link.close()

    def _receive(self, link, instrument, pending):
        if self.elapsed < self.down_until:
            self.hang_up(link)
        else:
            self._pass_on(link, instrument, pending)

    def _pass_on(self, link, instrument, pending):
        super()._receive(link, instrument, pending)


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

    def _pass_on(self, link, _, pending):
        try:
            data = link.recv(4096)
        except OSError:
            data = b""
        is_taken = self._client not in (None, link) and self._client.fileno() >= 0
        if not data or is_taken:
            return self.hang_up(link)
        self.connections += link is not self._client
        self._client = link
        *lines, pending[:] = (pending + data).split(b"\n")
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
