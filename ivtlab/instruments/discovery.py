"""Find what is connected, and name it. No instrument is sent anything but *IDN?."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Any

import pyvisa
from filelock import Timeout
from pyvisa.constants import StatusCode

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.claims import claim
from ivtlab.instruments.clock import RealClock
from ivtlab.instruments.connecting import ANY_IDENTITY, DRIVERS, full_address, link_settings
from ivtlab.instruments.driver import MOST_STALE_REPLIES, cause
from ivtlab.instruments.found import FoundInstrument
from ivtlab.instruments.links import Link, PrologixAdapter
from ivtlab.instruments.worker import DriverThread

REPLY_TIMEOUT = 1.0
"""Short, because a serial port with nothing on it costs this for each of its settings [s]."""
SILENCE = 0.1
"""Before the query: a Lake Shore drops a message that follows another too closely [s]."""
LISTING = 120.0
"""A library gets this long to search its buses and the network [s]."""
SOCKET_PORTS = (1225, 5000, 5025, 7020, 7777)
"""Those of the 4200A, a Cryo-con, the other sources, the Mercury iTC and the Lake Shore 336."""


def discover(
    visa_library: Any,
    known: Sequence[str] = (),
    gpib_adapter: str | None = None,
    left_out: Sequence[str] = (),
) -> list[FoundInstrument]:
    """Ask each address that the VISA library lists, and the `known` ones, which it may not list.

    A real library broadcasts on the local network to make its list, so call this only when the
    user asks. An instrument that another ivtlab is using is not even opened. Nor are those
    `left_out`, which may not understand *IDN?.
    """
    addresses = dict.fromkeys(map(full_address, [*_listed(visa_library), *known]))
    # *IDN? to the adapter's own port would go to whichever instrument it last addressed.
    avoided = set(map(full_address, filter(None, [gpib_adapter, *left_out])))
    return [
        _look_at(address, visa_library, gpib_adapter)
        for address in addresses
        if not avoided & _same_device(address)
    ]


def _listed(visa_library: Any) -> list[str]:
    worker = DriverThread("listing the instruments")
    try:
        # pyvisa-py warns of each optional package that it lacks.
        with warnings.catch_warnings(action="ignore"):
            listed = worker.call(
                lambda: pyvisa.ResourceManager(visa_library).list_resources("?*"), LISTING
            )
    except Exception as error:
        if getattr(error, "error_code", None) == StatusCode.error_resource_not_found:
            return []
        raise InstrumentError(
            f"The VISA library cannot list the instruments: {cause(error)}. "
            "Try the other one: @py is pyvisa-py, and @ivi the vendor's."
        ) from error
    finally:
        worker.abandon()
    return [address for address in listed if address.endswith(("::INSTR", "::SOCKET"))]


def _same_device(address: str) -> set[str]:
    """The address, and the others by which a run may be using what is behind it."""
    others = []
    if port := re.fullmatch(r"ASRL(.+)::INSTR", address):
        others = [f"PRLGX-ASRL0::{port[1]}::INTFC"]
    elif host := re.match(r"TCPIP\d*::[^:]+", address):
        others = [f"{host[0]}::INSTR", *(f"{host[0]}::{each}::SOCKET" for each in SOCKET_PORTS)]
    return {address, *map(full_address, others)}


def _look_at(address: str, visa_library: Any, gpib_adapter: str | None) -> FoundInstrument:
    with ExitStack() as held:
        needed, prologix = _same_device(address), None
        if gpib_adapter and address.startswith("GPIB"):
            needed.add(gpib_adapter)
            prologix = PrologixAdapter(gpib_adapter)
        try:
            for each in needed:
                held.enter_context(claim(each))
        except Timeout:
            return FoundInstrument(address, "in use")
        except OSError as error:
            reason = f"a run may be using it, and its lock cannot be tried ({cause(error)})"
            return FoundInstrument(address, "cannot be opened", reason=reason)
        if prologix:
            held.callback(prologix.close)
        return _ask(address, visa_library, prologix)


def _ask(address: str, visa_library: Any, prologix: PrologixAdapter | None) -> FoundInstrument:
    links, refusals = list(_every_link(address)), []
    for link in links:
        try:
            adapter = Link(address, visa_library, link, prologix)
        except Exception as error:
            refusals.append(cause(error))
            continue
        try:
            if identity := _identity(adapter, visa_library):
                return _named(address, identity)
        finally:
            adapter.close()
    if len(refusals) == len(links):
        return FoundInstrument(address, "cannot be opened", reason=refusals[0])
    return FoundInstrument(address, "silent")


def _every_link(address: str) -> Iterator[Mapping[str, Any]]:
    links = [
        link
        for role in DRIVERS
        for link in link_settings(role, address, {"timeout": REPLY_TIMEOUT})
    ]
    return (link for at, link in enumerate(links) if link not in links[:at])


def _identity(adapter: Link, visa_library: Any) -> str | None:
    """Unlike a run, this sends no device clear: another program may be using the instrument."""
    adapter.end_half_line()
    # The simulated library has a clock of its own.
    getattr(visa_library, "clock", RealClock()).sleep(SILENCE)
    with suppress(Exception):
        adapter.write("*IDN?")
        for _ in range(MOST_STALE_REPLIES):
            reply = str(adapter.read()).strip()
            if ANY_IDENTITY.fullmatch(reply) and not reply.startswith("STAT:"):
                return reply
    return None


def _named(address: str, identity: str) -> FoundInstrument:
    for role, drivers in DRIVERS.items():
        for driver in drivers:
            if model := driver.model_in(identity):
                return FoundInstrument(
                    address, "answers", identity, f"{driver.MAKER} {model}", role
                )
    return FoundInstrument(address, "answers", identity)
