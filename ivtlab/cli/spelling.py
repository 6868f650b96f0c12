"""Spell as flags the options that errors and notes name."""

import re

from ivtlab.core.advice import Option

_OTHER_NAMES = {"area_cm2": "area", "overwrite": "force"}


def as_flag(option: Option) -> str:
    """The flag with its value, ready to be pasted into a shell."""
    flag, typed = "--" + _OTHER_NAMES.get(option.name, option.name).replace("_", "-"), option.typed
    if re.search(r"[^\w./+-]", typed):
        typed = f'"{typed}"'
    return f"{flag}{'=' if option.typed.startswith('-') else ' '}{typed}" if typed else flag
