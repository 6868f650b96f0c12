"""List the instruments that a plan's bench can reach."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from ivtlab.instruments.discovery import discover
from ivtlab.instruments.found import FoundInstrument
from ivtlab.instruments.simulated.bench import SimulatedBench, load_config
from ivtlab.procedures.plan import parse_plan
from ivtlab.procedures.plans import keys


def list_instruments(
    plan_text: str = "", folder: Path | None = None, visa_library: str | None = None
) -> list[FoundInstrument]:
    """Search for instruments, as `discover` does.

    Only the plan's [bench] is read, so a plan that still lacks its addresses will do. If that
    bench is simulated, nothing real is searched. Otherwise its addresses are asked too, and its
    VISA library is used unless `visa_library` is given. An instrument that has a driver of the
    user's own is left out.
    """
    try:
        tables = tomllib.loads(plan_text.removeprefix("\ufeff"))
        bench = keys.PlannedBench.model_validate(tables.get("bench", {}))
    except (tomllib.TOMLDecodeError, ValidationError, RecursionError):
        parse_plan(plan_text)  # raises, with the mistake explained
        raise
    if bench.simulate:
        return discover(SimulatedBench(load_config(bench.simulate, folder)).library)
    by_hand = (keys.MANUAL, keys.NO_CONTROLLER)
    addresses = {"smu": bench.smu, "controller": bench.controller}
    given = {role: each for role, each in addresses.items() if each and each not in by_hand}
    own = [
        role for role in given if isinstance(tables.get(role), dict) and "driver" in tables[role]
    ]
    known = [address for role, address in given.items() if role not in own]
    library = "@py" if bench.gpib_adapter else visa_library or bench.visa_library or ""
    return discover(library, known, bench.gpib_adapter, [given[role] for role in own])
