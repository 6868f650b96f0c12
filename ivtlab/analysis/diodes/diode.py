"""What each diode brings to a comparison, at the one temperature at which all are compared."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ivtlab.analysis.curve.result import FitResult, Parameter
from ivtlab.analysis.diodes.codes import DiodesCode
from ivtlab.analysis.family.sweeps.branches import Family
from ivtlab.analysis.family.sweeps.sweep import CorrectedSweep
from ivtlab.core.constants import ROOM_TEMPERATURE
from ivtlab.core.device import Device
from ivtlab.core.errors import FitError

NEAR = 5.0
"""[K]. Room temperature varies this much from day to day, and n and the barrier hardly with it."""
FEWEST_DIODES = 3
"""A line through two points has no error."""


@dataclass(frozen=True)
class Diode:
    """One diode's curves nearest to the temperature of the comparison; None where it has none."""

    device: Device
    fit: FitResult | None
    forward: CorrectedSweep | None
    reverse: CorrectedSweep | None
    per_area: bool = False
    """Whether its currents are densities, so that its device's 1 cm² is not its size."""

    @property
    def area(self) -> float | None:
        """[cm²]"""
        return None if self.per_area else self.device.area_cm2

    @property
    def diameter(self) -> float | None:
        """Of a round contact with its area [cm]."""
        return self.area and 2 * math.sqrt(self.area / math.pi)

    def sound(self, name: str) -> Parameter | None:
        """A fitted parameter, unless it is in doubt."""
        fit = self.fit
        return fit.parameters.get(name) if fit and name not in fit.doubtful else None


def diode_at(kelvin: float, device: Device, fits: Sequence[FitResult], family: Family) -> Diode:
    """Take a diode's dark fit and sweeps at a temperature [K]."""

    def distance(each: FitResult | CorrectedSweep) -> float:
        return abs((each.temperature or math.inf) - kelvin)

    near = [fit for fit in fits if fit.status != "failed" and distance(fit) <= NEAR]
    dark = [fit for fit in near if "photocurrent" not in fit.parameters] or near
    forward, reverse = (
        min((each for each in sweeps if distance(each) <= NEAR), key=distance, default=None)
        for sweeps in (family.forward, family.reverse)
    )
    return Diode(device, min(dark, key=distance, default=None), forward, reverse)


def common_temperature(measured: Sequence[Sequence[float]]) -> float:
    """Of the temperatures [K] that most diodes were measured at, the one nearest to 300 K."""
    distinct = [{round(kelvin, 1) for kelvin in own} for own in measured]

    def rank(kelvin: float) -> tuple[int, float]:
        lacking = sum(all(abs(each - kelvin) > NEAR for each in own) for own in distinct)
        return lacking, abs(kelvin - ROOM_TEMPERATURE)

    return min(sorted(set().union(*distinct)), key=rank, default=ROOM_TEMPERATURE)


def require_alike(diodes: Sequence[Diode]) -> None:
    """Refuse diodes if what is known of them says that they are of different wafers."""
    materials = {diode.device.material for diode in diodes} - {None}
    if len(materials) > 1 or len({diode.device.junction for diode in diodes}) > 1:
        raise FitError(DiodesCode.DIFFERENT_MATERIALS("The diodes are of different materials."))
