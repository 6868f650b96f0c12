"""The outcome of the fit of one C–V sweep, and its JSON form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ivtlab.analysis.curve.result import Parameter, Status, as_html, in_one_line
from ivtlab.core.curve import Floats
from ivtlab.core.formatting import printable
from ivtlab.core.messages import Message
from ivtlab.core.units import format_quantity

HEADLINE = {"doping": "N", "built_in_voltage": "Vbi", "barrier_height": "barrier"}
"""The parameters, with their symbols."""


@dataclass(frozen=True)
class CVWindow:
    """The fit range: the span of the fitted points [V], in the sign of the measurement."""

    v_min: float
    v_max: float
    points: int


@dataclass(frozen=True, eq=False)
class Profile:
    """The doping [cm⁻³] at each depth under the contact [cm], from the local slope of 1/C²."""

    depth: Floats
    doping: Floats


@dataclass(frozen=True, eq=False)
class StraightLine:
    """The corrected points and their line, with voltages [V] in the sign of the measurement."""

    voltage: Floats
    inverse_square: Floats
    """1/C² [F⁻²], without the cables and the loss; [cm⁴ F⁻²] if the sweep is per area."""
    fitted: NDArray[np.bool_]
    """Which of the points the line was fitted to."""
    line_voltage: tuple[float, ...]
    line_inverse_square: tuple[float, ...]
    """Where the line reaches zero, and the far end of the fit range; empty if there is no line."""
    per_area: bool = False


@dataclass(frozen=True, repr=False)
class CVResult:
    """What one C–V sweep gives. `to_dict` gives the JSON that `ivtlab cv` prints.

    `doping`, `built_in_voltage` and `barrier_height` are attributes too, and None if not given.
    """

    source: str
    temperature: float | None
    frequency: float | None
    status: Status
    messages: tuple[Message, ...] = ()
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    """With standard errors that hold everything in `errors`."""
    doubtful: tuple[str, ...] = ()
    """The parameters that the warnings bear on. One that is not in `parameters` is withheld."""
    window: CVWindow | None = None
    derived: Mapping[str, Parameter] = field(default_factory=dict)
    """The line's own `intercept`, and where they apply `bend_correction`, `dissipation`,
    `stray_capacitance`, `image_force_lowering` and `layer_thickness`."""
    errors: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """For each parameter, the parts of its standard error by their cause."""
    profile: Profile | None = field(default=None, compare=False)
    line: StraightLine | None = field(default=None, compare=False)

    @property
    def doping(self) -> Parameter | None:
        return self.parameters.get("doping")

    @property
    def built_in_voltage(self) -> Parameter | None:
        return self.parameters.get("built_in_voltage")

    @property
    def barrier_height(self) -> Parameter | None:
        """That at zero field: the current sees it lowered by the image force."""
        return self.parameters.get("barrier_height")

    @property
    def codes(self) -> tuple[str, ...]:
        """The stable code of each of the `messages`."""
        return tuple(message.code for message in self.messages)

    def __repr__(self) -> str:
        return f"CVResult({self._heading()}: {in_one_line(self, HEADLINE)})"

    def _repr_html_(self) -> str:
        return as_html(self, self._heading())

    def _heading(self) -> str:
        kelvin = f"{self.temperature:.1f} K" if self.temperature else ""
        hertz = format_quantity(self.frequency, "Hz") if self.frequency else ""
        return ", ".join(filter(None, (printable(self.source), kelvin, hertz, self.status)))

    def to_dict(self) -> dict[str, Any]:
        """The result as plain data, with no NaN or infinity in it."""
        profile = self.profile
        return {
            "source": self.source,
            "temperature": self.temperature,
            "frequency": self.frequency,
            "status": self.status,
            "messages": list(map(str, self.messages)),
            "codes": list(self.codes),
            "doubtful": list(self.doubtful),
            "parameters": {name: item.to_dict() for name, item in self.parameters.items()},
            "window": self.window and asdict(self.window),
            "derived": {name: item.to_dict() for name, item in self.derived.items()},
            "errors": {name: dict(parts) for name, parts in self.errors.items()},
            "profile": profile
            and {"depth": profile.depth.tolist(), "doping": profile.doping.tolist()},
        }
