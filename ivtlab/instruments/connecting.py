"""Connect to an instrument by its address. The driver comes from the identity reply."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, cast

from pyvisa.rname import InvalidResourceName, to_canonical_name

from ivtlab.core.errors import InstrumentError
from ivtlab.instruments.controllers.cryocon import CryoCon
from ivtlab.instruments.controllers.lakeshore_models import LakeShore325, LakeShore336, LakeShore340
from ivtlab.instruments.controllers.mercury import MercuryITC
from ivtlab.instruments.driver import MOST_STALE_REPLIES, Driver, Supervisor, cause
from ivtlab.instruments.links import Link, PrologixAdapter
from ivtlab.instruments.sources.driving import SourceDriver
from ivtlab.instruments.sources.keithley2400 import Keithley2400
from ivtlab.instruments.sources.keithley2450 import Keithley2450
from ivtlab.instruments.sources.keithley2600 import Keithley2600
from ivtlab.instruments.sources.keithley4200 import Keithley4200
from ivtlab.instruments.sources.keithley6487 import Keithley6487, Keithley6517B
from ivtlab.instruments.sources.keysight_b1500 import KeysightB1500
from ivtlab.instruments.sources.keysight_b2900 import KeysightB2900

DRIVERS: dict[str, tuple[type[Driver], ...]] = {
    "smu": (
        Keithley2400,
        Keithley2450,
        Keithley2600,
        Keithley4200,
        Keithley6487,
        Keithley6517B,
        KeysightB1500,
        KeysightB2900,
    ),
    "controller": (LakeShore336, LakeShore340, LakeShore325, MercuryITC, CryoCon),
}

_ANY_LINK = {"read_termination": "LF", "write_termination": "LF", "timeout": 2.0}
_KXCI_LINK = _ANY_LINK | {"read_termination": "NUL", "write_termination": "NUL"}
_SERIAL_LINK = {"baud_rate": 9600, "data_bits": 8, "parity": "none", "stop_bits": 1}
ANY_IDENTITY = re.compile(
    r"(IDN:)?[A-Za-z]{4}[ -~]*[,:][ -~]+[,:][ -~]*[,:][ -~]*|Cryocon Model [ -~]+"
)


def connect(
    role: str,
    address: str,
    visa_library: Any = "",
    supervisor: Supervisor | None = None,
    overrides: Mapping[str, Any] | None = None,
    prologix: PrologixAdapter | None = None,
    **options: Any,
) -> Any:
    """The driver for the "smu" or "controller" at an address. Nothing is sent but *IDN?.

    `overrides` are link settings as a plan names them; `options` go to the driver.
    """
    supervisor = supervisor or Supervisor()
    overrides = {name: value for name, value in (overrides or {}).items() if value is not None}
    pace = overrides.pop("pace", None)
    address = full_address(address)
    links = link_settings(role, address, overrides)
    refusals = []
    # A second round, because a wrong baud rate or a stale reply can spoil the first.
    for attempt, link in enumerate(links * 2):
        try:
            adapter = Link(address, visa_library, link, prologix)
        except Exception as error:
            # A serial port may refuse one frame and take another.
            refusals.append(error)
            continue
        try:
            # A source's first device clear waits until it is known to reset no other channel.
            ask_first = role == "smu" and not attempt and address.startswith(("GPIB", "USB"))
            name = f"{address} ({describe_link(link)})"
            identity = _identify(adapter, supervisor, name, ask_first)
            if identity:
                driver = _driver_for(role, address, identity)
                timeout = overrides.get("timeout")
                return driver(adapter, identity, supervisor, pace, timeout, **options)
        except BaseException:
            adapter.close()
            raise
        adapter.drop()
    if len(refusals) == 2 * len(links):
        raise InstrumentError(
            f"{address} (bench.{role}) cannot be opened: {cause(refusals[0])}. Check the address "
            "and bench.visa_library. If a killed program held the instrument, restart the "
            "instrument."
        ) from refusals[0]
    raise InstrumentError(
        f"No instrument answers *IDN? at {address} (bench.{role}), tried with "
        f"{'; '.join(map(describe_link, links))}. Check its power, cable and address, and that no "
        f"other program holds it. Then check the keys under [{role}], and bench.visa_library."
    )


def full_address(address: str) -> str:
    """One spelling for each instrument: COM3 is ASRL3::INSTR, and GPIB::24 is GPIB0::24::INSTR."""
    address = re.sub(r"(?i)^COM(\d+)$", r"ASRL\1::INSTR", address.strip())
    with suppress(InvalidResourceName):
        return to_canonical_name(address)
    # It may be an alias that the VISA library knows.
    return address


def link_settings(role: str, address: str, overrides: dict[str, Any]) -> list[dict[str, Any]]:
    """The settings to try. A serial port must be right before the model can be asked."""
    if not address.upper().startswith("ASRL"):
        usual = _KXCI_LINK if address.upper().endswith("::1225::SOCKET") else _ANY_LINK
        return [usual | {name: overrides[name] for name in overrides if name in usual}]
    links: list[dict[str, Any]] = []
    for serial in (each for driver in DRIVERS[role] for each in driver.SERIAL):
        if (link := {**_ANY_LINK, **_SERIAL_LINK, **serial, **overrides}) not in links:
            links.append(link)
    return links


def describe_link(link: Mapping[str, Any]) -> str:
    ending = f"replies ending in {link['read_termination']}"
    if "baud_rate" not in link:
        return ending
    frame = f"{link['data_bits']}{link['parity'][0].upper()}{link['stop_bits']}"
    sent, read = link["write_termination"], link["read_termination"]
    return f"{link['baud_rate']} {frame} {read if sent.endswith(read) else f'{sent}/{read}'}"


def _identify(adapter: Link, supervisor: Supervisor, name: str, ask_first: bool) -> str | None:
    """With `ask_first`, a source that names itself before the device clear may be spared it."""
    adapter.end_half_line()
    supervisor.clock.sleep(0.1)
    identity = _ask_identity(adapter, supervisor, name) if ask_first else None
    known = [each for each in DRIVERS["smu"] if identity and each.model_in(identity)]
    if not any(each.SPARE_CLEAR for each in known):
        adapter.clear()
    supervisor.clock.sleep(0.1)
    return identity if known else _ask_identity(adapter, supervisor, name)


def _ask_identity(adapter: Link, supervisor: Supervisor, name: str) -> str | None:
    try:
        supervisor.record(name, ">", "*IDN?")
        adapter.write("*IDN?")
        for _ in range(MOST_STALE_REPLIES):
            reply = adapter.read().strip()
            supervisor.record(name, "<", reply)
            if ANY_IDENTITY.fullmatch(reply) and not reply.startswith("STAT:"):
                return str(reply)
    except Exception as error:
        supervisor.record(name, "!", cause(error))
    return None


def off_state(identity: str) -> str:
    """The words for the confirmed "off" of the source with this identity."""
    known = (driver for driver in DRIVERS["smu"] if driver.model_in(identity))
    return cast(type[SourceDriver], next(known, SourceDriver)).OFF_STATE


def _driver_for(role: str, address: str, identity: str) -> type[Driver]:
    for its_role, drivers in DRIVERS.items():
        for driver in drivers:
            if not driver.model_in(identity):
                continue
            if its_role == role:
                return driver
            raise InstrumentError(
                f"{address} is {identity!r}: give that as bench.{its_role}, not bench.{role}."
            )
    raise InstrumentError(
        f"{address} is {identity!r}, for which ivtlab has no driver. You can write your own, and "
        f"name it with the key driver under [{role}]."
    )
