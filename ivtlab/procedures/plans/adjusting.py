"""Change how a stored run waits and reacts, but never its limits or its sweeps."""

import tomllib
from collections.abc import Mapping
from typing import Any

import tomlkit

from ivtlab.core.advice import Option
from ivtlab.core.errors import InputError, unknown_name
from ivtlab.procedures.plan import TABLES, with_key
from ivtlab.storage.store import Store

ADJUSTED = "set"
"""The kind of event whose message is a line of TOML that overrides the run's plan."""
ADVISED = "advice"
"""The kind of event whose message is a key that may help a resume, with "=" and any value."""

_SETTLING = ("band", "drift", "dwell", "probe", "timeout", "if_unsettled")
ADJUSTABLE = (
    "bench.patience",
    "smu.if_contact_fails",
    "controller.response_time",
    *(f"temperature.{name}" for name in (*_SETTLING, "sweep_drift", "if_drifted")),
    "probe.current",
    "probe.tolerance",
    *(f"{table}.{name}" for table in ("smu", "controller") for name in ("timeout", "pace")),
)
"""A key may be given without its table; `timeout` alone is the first of that name."""

Adjustments = Mapping[str, object]
"""Values as in a plan, by their keys."""


def _full_name(name: str) -> str:
    for key in ADJUSTABLE:
        # Alone, `current` would more likely mean the limit.
        if name == key or (name == key.partition(".")[2] and name != "current"):
            return key
    table, _, short = name.rpartition(".")
    if any(short in keys.model_fields for each, keys in TABLES.items() if table in ("", each)):
        raise InputError(
            f"{name} cannot be changed in a run that has begun: start a new run for that. "
            f"These can: {', '.join(ADJUSTABLE)}."
        )
    known = ADJUSTABLE if table else [key.partition(".")[2] for key in ADJUSTABLE]
    raise InputError(unknown_name("key", name, known))


def as_lines(adjustments: Adjustments) -> list[str]:
    """Each adjustment as a line of TOML. Raises if a key cannot be adjusted."""
    if not isinstance(adjustments, Mapping):
        example = '{"bench.patience": "1 h"}'
        raise InputError(f"Give keys with their values, as in {example}, not {adjustments!r}.")
    lines = []
    for name, value in adjustments.items():
        key = _full_name(str(name))
        if not isinstance(value, str | int | float):
            raise InputError(f"{key} takes a value as in a plan, not {value!r}.")
        typed = {"true": True, "false": False}.get(str(value), value)
        lines.append(f"{key} = {tomlkit.item(typed).as_string()}")
    return lines


def adjusted_plan(store: Store, run_id: int, lines: list[str] | None = None) -> str:
    """The text of a run's plan, with every adjustment so far and then those of `lines`."""
    text = store.runs.get(run_id).plan or ""
    for line in (*store.runs.messages(run_id, ADJUSTED), *(lines or ())):
        try:
            tables: dict[str, Any] = tomllib.loads(line)
            ((table, keys),) = tables.items()
            ((name, value),) = keys.items()
        except (ValueError, AttributeError):
            raise InputError(f"{line!r} does not set one key of a plan.") from None
        _full_name(f"{table}.{name}")
        text = with_key(text, table, name, value)
    return text


def stored_advice(store: Store, run_id: int) -> tuple[Option, ...]:
    """What a run advised when it last ended."""
    advice: list[Option] = []
    for event in store.runs.events(run_id):
        if event.kind == "resumed":
            advice.clear()
        elif event.kind == ADVISED:
            advice.append(Option(*event.message.split("=", 1)))
    return tuple(advice)
