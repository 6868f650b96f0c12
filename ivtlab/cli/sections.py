"""Options under headings in a command's --help."""

from collections.abc import Callable, Sequence
from typing import Any

import click

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def section(heading: str, *flags: Decorator) -> Decorator:
    """Add these flags to a `SectionedCommand`, whose help lists them under the heading."""

    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        before = len(getattr(function, "__click_params__", ()))
        for flag in reversed(flags):
            function = flag(function)
        for parameter in vars(function)["__click_params__"][before:]:
            vars(parameter).setdefault("heading", heading)
        return function

    return apply


class SectionedCommand(click.Command):
    """Lists the `everyday` flags first, then those that are in no `section`, then each section."""

    def __init__(self, *arguments: Any, everyday: Sequence[str] = (), **options: Any) -> None:
        super().__init__(*arguments, **options)
        by_flag = {flag: parameter for parameter in self.params for flag in parameter.opts}
        first = [by_flag[flag] for flag in everyday]
        for parameter in first:
            vars(parameter).pop("heading", None)
        self.params = [*first, *(each for each in self.params if each not in first)]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "heading", "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)
