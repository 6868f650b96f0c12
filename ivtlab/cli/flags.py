"""Kinds of flag that several commands share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from ivtlab.cli.sections import Decorator, section
from ivtlab.cli.stored import database_argument
from ivtlab.core.changes import changed_device, circle_area
from ivtlab.core.device import Device
from ivtlab.core.errors import InputError
from ivtlab.core.formatting import printable
from ivtlab.core.units import parse_quantity

FILE = click.Path(path_type=Path, dir_okay=False)


class QuantityType(click.ParamType):
    """A number with a unit, such as 300K."""

    name = "quantity"

    def __init__(self, unit: str, bare: bool = False, difference: bool = False) -> None:
        self._unit, self._bare, self._difference = unit, bare, difference

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return parse_quantity(value, self._unit, bare=self._bare, difference=self._difference)
        except InputError as error:
            self.fail(str(error), param, ctx)


class Span(QuantityType):
    """Two quantities around a colon, such as 0.2V:0.6V."""

    name = "low:high"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        ends = str(value).split(":")
        if len(ends) != 2:
            self.fail(f"{value!r} is not two values around a colon, LOW:HIGH.", param, ctx)
        return tuple(sorted(QuantityType.convert(self, end, param, ctx) for end in ends))


def together(*flags: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for flag in reversed(flags):
            function = flag(function)
        return function

    return apply


def hiding(flags: Decorator, names: Sequence[str]) -> Decorator:
    """A group of flags, of which the help leaves out those of these names."""

    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for each in vars(flags(function))["__click_params__"]:
            if each.opts[0] in names:
                each.hidden = True
        return function

    return apply


stored_run = together(
    database_argument,
    click.option("--run", "run_id", type=int, metavar="N", help="The run; by default the newest."),
)
output_file = together(
    click.option("-o", "--output", type=FILE, required=True, help="The file to write."),
    click.option("--force", is_flag=True, help="Replace the file if it exists."),
)
database_flag = click.option(
    "--db",
    "database",
    type=FILE,
    required=True,
    help="The database. It is created if it does not exist.",
)
trace_flag = click.option("--trace", type=FILE, help="Log every instrument message to this file.")
json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")

strict_flag = click.option("--strict", is_flag=True, help="Exit with status 1 if a fit failed.")
analysis_flag = click.option(
    "--analysis", "analysis_id", type=int, metavar="N", help="The analysis; by default the newest."
)


def _note_diameter(context: click.Context, flag: click.Parameter, diameter: float | None) -> None:
    context.meta["diameter_cm"] = diameter


def _area(context: click.Context, flag: click.Parameter, area: float | None) -> float | None:
    if (diameter := context.meta.pop("diameter_cm", None)) is None:
        return area
    if area is not None:
        raise click.UsageError("Give --area or --diameter, not both.")
    return circle_area(diameter)


area_flags = together(
    click.option(
        "--area",
        "area_cm2",
        type=QuantityType("cm2"),
        callback=_area,
        help="The contact area, such as 0.126mm2.",
    ),
    click.option(
        "--diameter",
        type=QuantityType("cm"),
        callback=_note_diameter,
        is_eager=True,
        expose_value=False,
        help="The diameter of a round contact, such as 400um, in place of --area.",
    ),
)
device_flags = together(
    section(
        "The diode",
        area_flags,
        click.option(
            "--material",
            help="The semiconductor, such as n-Si or n-4H-SiC. It gives its constants.",
        ),
        click.option(
            "--junction",
            type=click.Choice(["schottky", "pn"]),
            help="The kind of junction. By default Schottky is assumed.",
        ),
        click.option(
            "--cells", type=int, help="The number of junctions in series, as in a solar module."
        ),
        click.option(
            "--doping",
            "doping_cm3",
            type=QuantityType("cm-3", bare=True),
            help="The doping density, such as 1e16cm-3.",
        ),
        click.option(
            "--temperature-uncertainty",
            type=QuantityType("K", difference=True),
            help="The standard uncertainty of the thermometer, such as 0.5K.",
        ),
        click.option(
            "--area-uncertainty",
            type=QuantityType("fraction"),
            help="The standard uncertainty of the area, such as 5%.",
        ),
        click.option(
            "--richardson-uncertainty",
            type=QuantityType("fraction"),
            help="The standard uncertainty of A*, such as 20%.",
        ),
    ),
    section(
        "Your own constants, in place of the material's",
        click.option("--richardson", type=float, help="The Richardson constant A* in A/cm2/K2."),
        click.option("--permittivity", type=float, help="The static relative permittivity."),
        click.option(
            "--optical-permittivity", type=float, help="The high-frequency relative permittivity."
        ),
        click.option("--tunnelling-mass", type=float, help="In free-electron masses."),
        click.option("--density-of-states-mass", type=float, help="In free-electron masses."),
        click.option(
            "--band-gap",
            type=QuantityType("eV", bare=True),
            help="The band gap at 0 K, such as 3.27eV.",
        ),
        click.option(
            "--layer-thickness",
            "layer_thickness_nm",
            type=QuantityType("cm"),
            callback=lambda context, flag, cm: cm and round(cm * 1e7, 9),
            help="The thickness of the interfacial layer. Default: 1nm.",
        ),
        click.option(
            "--layer-permittivity",
            type=float,
            help="The relative permittivity of the interfacial layer. Default: 3.9.",
        ),
    ),
)


def warn(text: str) -> None:
    click.secho(f"Warning: {printable(text)}", err=True, fg="yellow")


def given(flags: dict[str, Any], fields_of: Any) -> dict[str, Any]:
    """The flags that were given and that are named as fields of a dataclass."""
    values = {name: flags.get(name) for name in fields_of.__dataclass_fields__}
    return {name: value for name, value in values.items() if value not in (None, (), {})}


def device_from(flags: dict[str, Any], stored: Device | None = None) -> Device:
    """The device that the flags describe, laid over a stored one."""
    return changed_device(stored or Device(), given(flags, Device))
