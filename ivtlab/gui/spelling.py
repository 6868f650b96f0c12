"""Spell as fields the options that errors and notes name. Worker processes use it, without Qt."""

from ivtlab.core.advice import Option


def as_field(option: Option) -> str:
    """The field's name, and what to type in it."""
    return f"“{option.name.removesuffix('_cm2').replace('_', ' ')}” {option.typed}".rstrip()
