"""One form of one rival, with its parasitics, set against the points: residuals and Jacobian."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ivtlab.analysis.family.mechanisms.fit.points import BranchPoints
from ivtlab.analysis.family.mechanisms.laws import parasitics
from ivtlab.analysis.family.mechanisms.laws.circuit import SLOPE_FROM_PREFACTOR, PathCircuit
from ivtlab.analysis.family.mechanisms.laws.parasitics import Parasitic
from ivtlab.analysis.family.mechanisms.laws.rival import (
    BARRIER,
    BARRIER_BEND,
    BARRIER_SLOPE,
    COMMON_SHARE,
    DOPING,
    GAP_SLOPE,
    PREFACTOR,
    LawVariant,
    Rival,
    State,
    Unknown,
    Values,
)
from ivtlab.core.curve import Floats, Integers
from ivtlab.core.device import Device
from ivtlab.core.materials import Material

DOPING_ERROR = 0.25
"""In ln N. A wafer's stated doping and a material's tunnelling mass are about this uncertain."""

_INPUTS = ("voltage", "temperature", "barrier", "resistance")
_STEP = 1e-6


@dataclass(frozen=True)
class FitSetting:
    """What all the fits of one family share."""

    device: Device
    reference: float
    """The temperature at which the barrier is given [K]."""
    fixed: Mapping[str, float]

    @cached_property
    def material(self) -> Material | None:
        return self.device.constants

    @property
    def prefactor(self) -> float | None:
        """S·A* [A/K²], if it is known."""
        log = self.device.log_emission(1.0)
        return self.fixed.get(PREFACTOR.name, None if log is None else float(np.exp(log)))

    @property
    def doping(self) -> float | None:
        """[cm⁻³], if it is stated. It says nothing without the material's constants."""
        stated = self.device.doping_cm3 if self.material else None
        return self.fixed.get(DOPING.name, stated)


class RivalProblem:
    """The unknowns are a vector: the free parameters on their fitted scales, then an error of the
    temperature [K] for each curve, then an error of ln Rs for each."""

    def __init__(
        self,
        rival: Rival,
        form: LawVariant,
        points: BranchPoints,
        setting: FitSetting,
        extras: Sequence[Unknown],
    ) -> None:
        self.rival, self.form, self.points, self.setting = rival, form, points, setting
        area = setting.device.area_cm2
        self.circuit = PathCircuit(rival, form, setting.reference, setting.material, area)
        unknowns, self.held = _unknowns(rival, form, setting, extras)
        self.free = [each for name, each in unknowns.items() if name not in self.held]
        self.unknowns, self._extras = unknowns, extras
        self.kinds = tuple(k for k, own in parasitics.UNKNOWNS.items() if own[0].name in unknowns)
        self.names = [each.name for each in self.free]
        self.logs = np.array([each.log for each in self.free], dtype=bool)
        self.low, self.high, self.centre = (
            self.scaled([getattr(each, field) for each in self.free])
            for field in ("low", "high", "start")
        )
        widths = self.high - self.low
        self.spread = np.array([e.spread or w for e, w in zip(self.free, widths, strict=True)])
        self._steps = _STEP * np.minimum(widths, 1.0)
        in_law = {PREFACTOR.name, *(each.name for each in form.unknowns)}
        in_law -= {BARRIER_SLOPE.name, COMMON_SHARE.name}
        self._in_law = [at for at, name in enumerate(self.names) if name in in_law]
        self.curves = len(points.temperatures)
        self._own_curve = np.eye(self.curves)[points.curve]

    def on(self, points: BranchPoints) -> "RivalProblem":
        """The same unknowns, set against other points."""
        return RivalProblem(self.rival, self.form, points, self.setting, self._extras)

    def holding(self, name: str, value: float) -> "RivalProblem":
        """The same problem, with one parameter fixed."""
        setting = replace(self.setting, fixed={**self.setting.fixed, name: value})
        return RivalProblem(self.rival, self.form, self.points, setting, self._extras)

    def scaled(self, values: Sequence[float]) -> Floats:
        """Free parameters in their units, on their fitted scales."""
        vector = np.array(values, dtype=float)
        vector[self.logs] = np.log(vector[self.logs])
        return vector

    def values(self, vector: Floats) -> dict[str, float]:
        """Every parameter in its unit."""
        natural = self._natural(vector[: len(self.free)])
        return self.held | dict(zip(self.names, natural.tolist(), strict=True))

    def temperature_errors(self, vector: Floats) -> Floats:
        return vector[len(self.free) :][: self.curves]

    def state(self, vector: Floats) -> State:
        return self._state(self.values(vector), *self._errors(vector), self.points.log_current)[0]

    def residuals(self, vector: Floats) -> Floats:
        """ln(modelled / measured current), to first order in the drop across the resistance."""
        excess, stiffness = self._excess(vector, self.points.log_current)
        return _finite(excess / stiffness)

    def residuals_of_each(self, trials: Floats) -> Floats:
        """The residuals for each row of free parameters, with no errors of the curves."""
        natural, none = self._natural(trials), np.zeros(len(self.points))
        values = self.held | {name: natural[:, at, None] for at, name in enumerate(self.names)}
        state, stiffness = self._state(values, none, none, self.points.log_current)
        total = self._total(self.form.law(state, values), state, values)
        residuals = _finite((total - self.points.log_current) / stiffness)
        return np.broadcast_to(residuals, (len(trials), len(none)))

    def exact_residuals(self, vector: Floats) -> Floats:
        """The same, with the circuit solved for its current."""
        measured = self.points.log_current
        near, (near_excess, stiffness) = measured, self._excess(vector, measured)
        far = measured + np.clip(near_excess / stiffness, -1, 1)
        for _ in range(5):
            excess = self._excess(vector, far)[0]
            moved = np.abs(far - near) > 1e-9
            slope = np.where(moved, (near_excess - excess) / np.where(moved, far - near, 1), 1)
            near, near_excess = far, excess
            far = far + np.clip(excess / np.maximum(slope, 1), -10, 1)
        return far - measured

    def effects(self, vector: Floats) -> dict[Parasitic, float]:
        """The largest change of ln I that each optional parasitic makes."""
        values, state = self.values(vector), self.state(vector)
        paths = parasitics.side_currents(
            values, state.voltage, self.points.temperature, self.setting.reference
        )
        found = {name: np.exp(path - self.points.log_current) for name, path in paths.items()}
        for name, (drop, _) in parasitics.series_drops(
            values, self.points.temperature, self.setting.reference, state.current
        ).items():
            found[name] = drop * self.points.local_slope
        if "thermal_resistance" in values:
            rise = values["thermal_resistance"] * state.current * self.points.voltage
            found["heating"] = (
                rise * (state.barrier - state.voltage) / state.thermal / state.temperature
            )
        return {name: float(np.max(share)) for name, share in found.items()}

    def linearised(self, vector: Floats) -> tuple[Floats, Floats]:
        """The residuals and their Jacobian, by finite differences.

        The law is the costly part. It is differentiated once for each of its inputs and its own
        unknowns, and the other unknowns reach it through the chain rule.
        """
        count = len(self.free)
        # A row for the vector itself, one for each parameter, and one for each kind of error.
        steps = np.append(self._steps, [100 * _STEP, _STEP])
        moves = np.vstack([np.zeros(count + 2), np.diag(steps)])
        natural = self._natural(vector[:count] + moves[:, :count])
        values = self.held | {name: natural[:, at, None] for at, name in enumerate(self.names)}
        warmer, stiffer = self._errors(vector)
        state, stiffness = self._state(
            values,
            warmer + moves[:, -2:-1],
            stiffer + moves[:, -1:],
            self.points.log_current,
            self._moved_drops(natural),
        )
        shape = (len(moves), len(self.points))
        inputs = _INPUTS if self.form.holds_resistance else _INPUTS[:-1]
        rows = [0] * (1 + len(inputs)) + [1 + at for at in self._in_law]
        columns = {name: np.broadcast_to(getattr(state, name), shape) for name in _INPUTS}
        probes: dict[str, Any] = {name: column[[0] * len(rows)] for name, column in columns.items()}
        for row, name in enumerate(inputs, 1):
            probes[name][row] += _STEP * (0.1 + np.abs(probes[name][row]))
        own = self.held | {self.names[at]: natural[rows, at, None] for at in self._in_law}
        probed = self.form.law(replace(state, **probes), own)
        junction = np.tile(probed[0], (len(moves), 1))
        junction[rows[1 + len(inputs) :]] = probed[1 + len(inputs) :]
        for row, name in enumerate(inputs, 1):
            gradient = (probed[row] - probed[0]) / (probes[name][row] - probes[name][0])
            junction += gradient * (columns[name] - columns[name][0])
        residuals = (self._total(junction, state, values) - self.points.log_current) / stiffness
        slopes = _finite((residuals[1:] - residuals[0]) / steps[:, None], 0.0).T
        blocks = [slopes[:, :count], *(self._own_curve * slopes[:, at, None] for at in (-2, -1))]
        return _finite(residuals[0]), np.hstack(blocks)

    def _moved_drops(self, natural: Floats) -> parasitics.Drops:
        """The series drops for each row of `linearised`. Most rows leave an element as it is."""
        drops: parasitics.Drops = {}
        for kind, (columns, expanded) in self._series_rows.items():
            rows = [0, *(1 + at for at in columns)]
            own = {name: self.held.get(name) for name in parasitics.names([kind])}
            values = own | {self.names[at]: natural[rows, at, None] for at in columns}
            kelvin, current = self.points.temperature, np.exp(self.points.log_current)
            drop, local = parasitics.series_drops(values, kelvin, self.setting.reference, current)[
                kind
            ]
            drops[kind] = (drop[expanded], local[expanded]) if columns else (drop, local)
        return drops

    @cached_property
    def _series_rows(self) -> dict[Parasitic, tuple[list[int], Integers]]:
        """For each series element its free parameters, and which of them each row moves."""
        found = {}
        for kind in (kind for kind in self.kinds if kind in parasitics.IN_SERIES):
            columns = [at for at, name in enumerate(self.names) if name in parasitics.names([kind])]
            expanded = np.zeros(len(self.free) + 3, dtype=np.int64)
            expanded[[1 + at for at in columns]] = 1 + np.arange(len(columns))
            found[kind] = columns, expanded
        return found

    def _natural(self, scaled: Floats) -> Floats:
        return np.where(self.logs, np.exp(np.where(self.logs, scaled, 0)), scaled)

    def _errors(self, vector: Floats) -> tuple[Floats, Floats]:
        warmer, stiffer = vector[len(self.free) :].reshape(2, -1)
        return warmer[self.points.curve], stiffer[self.points.curve]

    def _excess(self, vector: Floats, log_current: Floats) -> tuple[Floats, Floats]:
        values = self.values(vector)
        state, stiffness = self._state(values, *self._errors(vector), log_current)
        return self._total(self.form.law(state, values), state, values) - log_current, stiffness

    def _total(self, own: Floats, state: State, values: Values) -> Floats:
        return self.circuit.total(own, state, values, self.points.temperature)

    def _state(
        self,
        values: Values,
        warmer: Floats,
        stiffer: Floats,
        log_current: Floats,
        drops: parasitics.Drops | None = None,
    ) -> tuple[State, Floats]:
        """The junction at a current, and how many times the series elements damp a change of it."""
        points = self.points
        state, damping = self.circuit.state(
            values, points.voltage, points.temperature, log_current, warmer, stiffer, drops
        )
        if self.form.holds_resistance:
            # The law's own slope is what the measured one leaves.
            return state, 1 / np.maximum(1 - state.current * damping * points.local_slope, 0.2)
        # Capped by the measured slope, or a huge resistance would make any residual vanish.
        most = 1 + 1.5 * points.slope / points.local_slope
        return state, np.minimum(1 + state.current * damping * points.slope, most)


def _finite(values: Floats, otherwise: float = 1e3) -> Floats:
    """A wild trial may overflow. It then counts as very far off."""
    return np.where(np.abs(values) < 1e12, values, otherwise)


def _unknowns(
    rival: Rival, form: LawVariant, setting: FitSetting, extras: Sequence[Unknown]
) -> tuple[dict[str, Unknown], dict[str, float]]:
    """All the unknowns by name, and the values of those that are not fitted."""
    emits = rival.energy is BARRIER
    shared = [BARRIER_SLOPE, BARRIER_BEND] if emits else []
    unknowns = {each.name: each for each in (rival.energy, PREFACTOR, *shared, *form.unknowns)}
    unknowns |= {each.name: each for each in extras}
    held = {}
    if emits and setting.prefactor:
        held[PREFACTOR.name] = setting.prefactor
    elif emits:
        # A free prefactor does all that a slope of the barrier or an attenuation would do.
        held = {name: 0.0 for name in (BARRIER_SLOPE.name, "attenuation") if name in unknowns}
        widest = BARRIER_BEND.high * (1 - GAP_SLOPE / SLOPE_FROM_PREFACTOR)
        unknowns[BARRIER_BEND.name] = replace(BARRIER_BEND, high=widest)
        unknowns[PREFACTOR.name] = replace(PREFACTOR, unit="A/K²")
    material = setting.material
    if material and (least := rival.least_share_of_gap * material.band_gap) < rival.energy.high:
        unknowns[rival.energy.name] = replace(rival.energy, low=max(least, rival.energy.low))
    if DOPING.name in unknowns and setting.doping:
        given = float(np.clip(setting.doping, DOPING.low, DOPING.high))
        unknowns[DOPING.name] = replace(DOPING, start=given, spread=DOPING_ERROR)
    if rival.branch == "forward":
        return unknowns, held | {k: v for k, v in setting.fixed.items() if k in unknowns}
    shared_by_branches = {k: v for k, v in setting.fixed.items() if k != PREFACTOR.name}
    return unknowns, held | {k: v for k, v in shared_by_branches.items() if k in unknowns}
