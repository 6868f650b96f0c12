"""The flags that steer the fit of the mechanisms, shared by `fit` and `analyze`."""

from dataclasses import replace
from typing import Any

import click

from ivtlab.analysis.family.mechanisms.options import MechanismOptions
from ivtlab.cli.flags import QuantityType
from ivtlab.cli.sections import section
from ivtlab.core.errors import unknown_name

_CONVERTIBLE = ("eV", "V", "A", "K", "ohm", "cm-3")


def _fixed(context: click.Context, flag: click.Parameter, items: tuple[str, ...]) -> Any:
    fixed = {}
    for item in items:
        from ivtlab.analysis.family.mechanisms.laws.registry import UNITS  # loads SciPy

        name, _, value = item.partition("=")
        if (name := name.strip().replace("-", "_")) not in UNITS:
            raise click.BadParameter(unknown_name("parameter", name, UNITS))
        if not value.strip():
            raise click.BadParameter(f"{item!r} lacks a number: write {name}=VALUE.")
        unit = UNITS[name]
        kind: click.ParamType = (
            QuantityType(unit, bare=True, difference=True) if unit in _CONVERTIBLE else click.FLOAT
        )
        fixed[name] = kind.convert(value, flag, context)
    return fixed


rival_flags = section(
    "Fitting all curves together",
    click.option(
        "--rival",
        "rivals",
        multiple=True,
        metavar="NAME",
        help="Fit only this mechanism, such as uniform or gaussian. Repeat it for several.",
    ),
    click.option(
        "--fix-rival",
        multiple=True,
        callback=_fixed,
        metavar="NAME=VALUE",
        help="Fix a parameter of the mechanisms, such as sigma=60meV or ideality=1.",
    ),
)


def mechanisms_from(flags: dict[str, Any], stored: MechanismOptions) -> MechanismOptions:
    """The options that the flags give, laid over stored ones."""
    fixed = {**stored.fixed, **flags["fix_rival"]}
    return replace(stored, rivals=flags["rivals"] or stored.rivals, fixed=fixed)
