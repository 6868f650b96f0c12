"""Words that name an option, which each view spells as its own flag, keyword or field."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Option:
    """The setting that settles an error or a note, perhaps with a value to try."""

    name: str
    """Its keyword in Python."""
    typed: str = ""
    """The value as it is typed after a flag or in a field, such as "25C"."""
    value: object = None
    """The value in Python where it is not that text, such as 298.15."""


Words: TypeAlias = "str | Option | tuple[Words, ...]"
"""A sentence in pieces, as are the `words` of every `IvtlabError`."""

Spelling = Callable[[Option], str]


def as_keyword(option: Option) -> str:
    """Spell an option for a user of Python."""
    value = option.typed if option.value is None else option.value
    return f"`{option.name}`" if value == "" else f"{option.name}={value!r}"


def pieces(words: Words) -> Iterator[str | Option]:
    """The texts and the options of a sentence, in order."""
    if isinstance(words, tuple):
        for each in words:
            yield from pieces(each)
    else:
        yield words if isinstance(words, Option) else str(words)


def worded(words: Words, spell: Spelling = as_keyword) -> str:
    """The sentence as one view shows it."""
    return "".join(spell(each) if isinstance(each, Option) else each for each in pieces(words))
