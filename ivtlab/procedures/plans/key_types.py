"""The kinds of key that a plan is made of, and the error that names the keys at fault.

Each key is a pydantic field with a title, a description and a default as a user would type it.
A quantity also has its unit, in ``json_schema_extra["unit"]``. A form can be made from these.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from ivtlab.core.errors import PlanError
from ivtlab.core.units import parse_quantity


class InvalidPlan(PlanError):
    """A refused plan. `problems` has a sentence for each key at fault, such as "forward.stop".

    A table's name stands for the table as a whole, and "plan" for the file.
    """

    def __init__(self, problems: Mapping[str, str]) -> None:
        self.problems = dict(problems)
        super().__init__("\n".join(f"{key}: {text}" for key, text in self.problems.items()))


class PlanTable(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, validate_default=True, allow_inf_nan=False
    )


def key(title: str, description: str, default: Any = ..., unit: str = "", **rules: Any) -> Any:
    """A key of the plan; one without a default is required."""
    extra: Any = {"unit": unit} if unit else None
    return Field(default, title=title, description=description, json_schema_extra=extra, **rules)


def quantity(unit: str, **options: bool) -> Any:
    return BeforeValidator(partial(parse_quantity, unit=unit, **options))


def _plain_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number.")
    return value


Number = Annotated[float, BeforeValidator(_plain_number)]
Count = Annotated[int, BeforeValidator(_plain_number)]
Volts = Annotated[float, quantity("V")]
Amperes = Annotated[float, quantity("A")]
Watts = Annotated[float, quantity("W")]
Ohms = Annotated[float, quantity("ohm")]
Kelvin = Annotated[float, quantity("K"), Field(gt=0)]
KelvinStep = Annotated[float, quantity("K", difference=True)]
Seconds = Annotated[float, quantity("s")]
Rate = Annotated[float, quantity("K/min")]
Fraction = Annotated[float, quantity("fraction")]


def grid(start: float, stop: float, step: float) -> list[float]:
    """Evenly spaced values from start towards stop, never past it."""
    count = math.floor(abs((stop - start) / step) + 1e-9) + 1
    return [round(start + index * math.copysign(step, stop - start), 9) for index in range(count)]
