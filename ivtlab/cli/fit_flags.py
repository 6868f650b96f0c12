"""The flags that steer a fit, shared by `fit` and `analyze`."""

from dataclasses import replace
from typing import Any

import click

from ivtlab.analysis.curve.methods import METHODS
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.model.models import MODELS
from ivtlab.analysis.model.parameters import BY_NAME
from ivtlab.cli.flags import Decorator, QuantityType, Span, given, together
from ivtlab.cli.sections import section
from ivtlab.core.errors import unknown_name


class FitRangeType(click.ParamType):
    """Two voltages or two currents around a colon, as the fields of `FitOptions` that hold them."""

    name = "low:high"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if str(value).strip().endswith("A"):
            return {"window": None, "current_window": Span("A").convert(value, param, ctx)}
        return {"window": Span("V", bare=True).convert(value, param, ctx), "current_window": None}


def _by_parameter(flag: str, name: str, text: str) -> Decorator:
    """A flag that can be repeated, each time as PARAMETER=VALUE or, for bounds, =LOW:HIGH."""
    kind = Span if name == "bounds" else QuantityType

    def parse(context: click.Context, option: click.Parameter, items: tuple[str, ...]) -> Any:
        parsed = {}
        for item in items:
            parameter, _, value = item.partition("=")
            parameter = parameter.strip().replace("-", "_")
            if parameter not in BY_NAME:
                raise click.BadParameter(unknown_name("parameter", parameter, BY_NAME))
            if not all(part.strip() for part in value.split(":")):
                form = "LOW:HIGH" if kind is Span else "VALUE"
                raise click.BadParameter(f"{item!r} lacks a number: write {parameter}={form}.")
            unit = BY_NAME[parameter].unit or "fraction"
            parsed[parameter] = kind(unit, bare=True).convert(value, option, context)
        return parsed

    return click.option(flag, name, multiple=True, callback=parse, metavar="NAME=VALUE", help=text)


_fitting = section(
    "Fitting each curve",
    click.option(
        "--method",
        "methods",
        multiple=True,
        metavar="NAME",
        help=f"Repeat it to compare. One of: all, {', '.join(METHODS)}.",
    ),
    click.option("--model", metavar="NAME", help=f"One of: {', '.join(MODELS)}."),
    click.option(
        "--window", "fit_range", type=FitRangeType(), help="The fit range: 0.2V:0.6V, or 1nA:1mA."
    ),
    click.option(
        "--scale",
        type=click.Choice(["log", "linear"]),
        help="Fit ln I (log, the default) or I itself (linear).",
    ),
    _by_parameter("--fix", "fixed", "Fix a parameter, such as ideality=1.05."),
    _by_parameter("--start", "start", "Start from a value, such as series_resistance=20ohm."),
    _by_parameter("--bound", "bounds", "Keep a parameter in a range, such as ideality=1:2."),
)
_optimisers = section(
    "Optimisers",
    click.option("--seed", type=int, help="The seed of the methods that draw random numbers."),
    click.option(
        "--restarts",
        type=int,
        help="Restart lm or nelder-mead this many times, within ±30 % of the best result.",
    ),
    click.option(
        "--then", type=click.Choice(["lm", "nelder-mead"]), help="Refine with a second optimiser."
    ),
    click.option("--population", type=int, help="The population of an evolutionary search."),
    click.option("--iterations", type=int, help="The most iterations of an evolutionary search."),
    click.option(
        "--early-stop/--no-early-stop",
        default=None,
        help="End an evolutionary search once it has converged; on by default.",
    ),
)
fit_flags = together(_fitting, _optimisers)


def options_from(flags: dict[str, Any], stored: FitOptions | None = None) -> FitOptions:
    """The options that the flags give, laid over stored ones."""
    changes = given(flags, FitOptions) | (flags.get("fit_range") or {})
    return replace(stored or FitOptions(), **changes)
