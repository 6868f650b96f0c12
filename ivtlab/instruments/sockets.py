"""Mend the network sockets of pyvisa-py. A link of any other kind is left as it is."""

import socket
import struct
import sys
from contextlib import suppress
from typing import Any

from pyvisa.constants import ResourceAttribute


class _Socket(socket.socket):
    """Raises at the end of the stream, where pyvisa-py would go on reading nothing for ever."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if data := super().recv(size, flags):
            return data
        raise ConnectionError("the other end closed the connection")


def take_over_socket(resource: Any) -> socket.socket | None:
    """Make a resource's socket send at once and notice a hang-up, and return it if it has one."""
    # Nagle's algorithm holds a query back for 40 ms after a command.
    with suppress(Exception):
        resource.set_visa_attribute(ResourceAttribute.tcpip_nodelay, True)
    with suppress(Exception):
        session = resource.visalib.sessions[resource.session]
        if isinstance(session.interface, socket.socket):
            session.interface = mended = _Socket(fileno=session.interface.detach())
            mended.setblocking(True)
            # pyvisa-py does not pass that attribute on.
            mended.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return mended
    return None


def sever(connection: socket.socket | None) -> None:
    """End a failed connection, so that what it still holds is not sent when the network is back."""
    if connection:
        at_once = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
        with suppress(OSError):
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, at_once)
            # This also wakes a call that is blocked on it.
            connection.shutdown(socket.SHUT_RDWR)
