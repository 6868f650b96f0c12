"""A diode as a circuit: a main path, side paths beside it, and something in series with all."""

from dataclasses import dataclass

import numpy as np

from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER_BEND,
    BARRIER_SLOPE,
    COMMON_SHARE,
    LawVariant,
    Rival,
    State,
    Values,
)
from ivtlab.analysis.family.mechanisms.paths import MAIN
from ivtlab.core.curve import Floats
from ivtlab.core.materials import Material

TYPICAL_MATERIAL = Material("typical", 60.0, 10.5, 7.0, 0.25, 0.5, np.inf)
TYPICAL_AREA = 1e-3
"""Stand-ins. An error in them goes into the doping and the density of patches, not the barrier."""

VARSHNI_TEMPERATURE = 650.0
"""[K]. Varshni's β for silicon. Other gaps bend less for their slope, or hardly more."""

SLOPE_FROM_PREFACTOR = 1e-4
"""[eV/K]. An A* that is three times too large hides this much of a barrier's fall with T."""

_LEAST_LOG_CURRENT, _MOST_LOG_CURRENT = -700.0, 14.0
"""ln(I / 1 A): the smallest number that can be held, and a megaampere."""

_HALVINGS = 42
"""They narrow that range to 2e-10."""


@dataclass(frozen=True)
class PathCircuit:
    """One law in its circuit. Which parasitics it has follows from the names in the values."""

    rival: Rival
    form: LawVariant
    reference: float
    """The temperature at which the barrier and the parasitics are given [K]."""
    material: Material | None
    area: float | None
    """[cm²]"""

    def state(
        self,
        values: Values,
        bias: Floats,
        kelvin: Floats,
        log_current: Floats,
        warmer: Floats,
        stiffer: Floats,
        drops: parasitics.Drops | None = None,
    ) -> tuple[State, Floats]:
        """The junction at a bias [V] and a current, and the dV/dI [Ω] that the law leaves out.

        The sample is `warmer` [K] than its label, and ln Rs is `stiffer` than its smooth law. The
        `drops` across the other series elements may be given, if they are known.
        """
        current, warmth, sample = np.exp(log_current), kelvin / self.reference, kelvin + warmer
        resistance = 0 * stiffer
        if "series_resistance" in values:
            resistance = parasitics.series_resistance(values, warmth) * np.exp(stiffer)
        voltage, damping = bias - current * resistance, resistance
        if self.form.holds_resistance:
            damping = resistance * values.get(COMMON_SHARE.name, 0.0)
            resistance = resistance - damping
        if drops is None:
            drops = parasitics.series_drops(values, kelvin, self.reference, current)
        for drop, local in drops.values():
            voltage, damping = voltage - drop, damping + local
        if "thermal_resistance" in values:
            sample = sample + values["thermal_resistance"] * current * bias
        barrier = values[self.rival.energy.name] + 0 * sample
        if BARRIER_SLOPE.name in values:
            barrier = barrier + _drift(values, sample, self.reference)
        material, area = self.material or TYPICAL_MATERIAL, self.area or TYPICAL_AREA
        state = State(voltage, sample, barrier, resistance, current, material, area)
        return state, damping

    def total(self, own: Floats, state: State, values: Values, kelvin: Floats) -> Floats:
        """ln I of all the paths, given that of the law's `own`."""
        for path in parasitics.side_currents(
            values, state.voltage, kelvin, self.reference
        ).values():
            own = np.maximum(own, path) + np.log1p(np.exp(-np.abs(own - path)))
        return own + self._overdrawn(state)

    def _overdrawn(self, state: State) -> Floats:
        """The bias that the series elements take beyond all there is, in kT and negative.

        The laws level off at no bias. Without this, a fit could hide there.
        """
        held = state.current * state.resistance if self.form.holds_resistance else 0.0
        return np.minimum(state.voltage + held, 0) / state.thermal

    def shares(self, state: State, values: Values, kelvin: Floats) -> dict[str, Floats]:
        """Each path's share of the current, the main one first."""
        own = self.form.law(state, values)
        total = self.total(own, state, values, kelvin) - self._overdrawn(state)
        paths: dict[str, Floats] = {MAIN: own}
        if self.form.paths:
            paths = self.form.paths(state, values)
        paths |= parasitics.side_currents(values, state.voltage, kelvin, self.reference).items()
        return {name: np.exp(np.minimum(path - total, 0)) for name, path in paths.items()}

    def solved(
        self, values: Values, bias: Floats, kelvin: Floats, warmer: Floats, stiffer: Floats
    ) -> State:
        """The junction at the current that a bias [V] drives, which is found by halving."""
        low, high = np.full_like(bias, _LEAST_LOG_CURRENT), np.full_like(bias, _MOST_LOG_CURRENT)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            state = self.state(values, bias, kelvin, middle, warmer, stiffer)[0]
            rising = self.total(self.form.law(state, values), state, values, kelvin) > middle
            rising &= self._overdrawn(state) == 0
            low, high = np.where(rising, middle, low), np.where(rising, high, middle)
        return self.state(values, bias, kelvin, low, warmer, stiffer)[0]


def _drift(values: Values, kelvin: Floats, reference: float) -> Floats:
    """The barrier's change from the reference temperature [eV]: a line, bent as a gap is."""
    slope, rise, beta = values[BARRIER_SLOPE.name], kelvin - reference, VARSHNI_TEMPERATURE
    # T²/(T + β) less its tangent at the reference, over its slope at 300 K.
    bend = (
        (beta * rise / (reference + beta)) ** 2 / (kelvin + beta) / (1 - (beta / (300 + beta)) ** 2)
    )
    falling = np.maximum(SLOPE_FROM_PREFACTOR - slope, 0)
    return slope * rise - values[BARRIER_BEND.name] * falling * bend
