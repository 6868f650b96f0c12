"""Rows of the database. Units are V, A, K and s; times are seconds since 1970."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ivtlab.analysis.capacitance.options import CVOptions
from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.curve import Branch
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.device import Device

RunStatus = Literal["running", "finished", "stopped", "failed"]
CurveStatus = Literal["measuring", "complete", "partial", "superseded", "check"]
Level = Literal["info", "warning", "error"]


@dataclass(frozen=True)
class RunRecord:
    id: int
    kind: Literal["measured", "imported"]
    status: RunStatus
    sample: str
    device: Device
    plan: str | None
    program_version: str
    started_at: float
    ended_at: float | None
    message: str
    note: str = ""
    hidden: bool = False


@dataclass(frozen=True)
class CurveRecord:
    id: int
    run_id: int
    file_id: int | None
    step: int | None
    repeat: int
    branch: Branch
    status: CurveStatus
    source: str
    setpoint: float | None
    temperature: float | None
    temperature_start: float | None
    temperature_end: float | None
    flags: int
    """`CurveFlag` bits."""
    started_at: float | None
    ended_at: float | None


class Point(NamedTuple):
    position: int
    set_voltage: float | None
    voltage: float | None
    current: float | None
    flags: int
    """`PointFlag` bits."""
    time: float | None
    current_range: float | None = None


@dataclass(frozen=True)
class StoredSweep:
    """A C–V sweep of a run, with what was said of it at its import."""

    id: int
    sweep: CVSweep
    options: CVOptions
    file: str
    sha256: str
    open_file: str
    """The name of the open measurement that gave the stray capacitance, if one did."""
    replaces: int | None = None
    """The id of an earlier import of the same points."""

    @property
    def name(self) -> str:
        """What a user calls it, to exclude it."""
        return f"cv{self.id}"


class TemperatureReading(NamedTuple):
    id: int
    time: float
    setpoint: float | None
    temperature: float
    heater: float | None
    """Per cent of its range."""
    sample_temperature: float | None = None
    heater_power: float | None = None
    """[W]"""


class Event(NamedTuple):
    id: int
    time: float
    level: Level
    kind: str
    message: str


@dataclass(frozen=True)
class Progress:
    """What a run is doing now."""

    phase: str
    """Words for a person: "settling", "forward sweep"."""
    step: int
    """Temperatures done, out of `steps`."""
    steps: int
    setpoint: float | None = None
    output: Literal["on", "off", "unknown"] = "off"
    remaining: float | None = None
    waiting_for: str = ""
    drift: float | None = None
    """Of the temperature [K/min]."""


@dataclass(frozen=True)
class AnalysisRecord:
    id: int
    run_id: int
    kind: Literal["live", "offline"]
    settings: dict[str, Any]
    program_version: str
    created_at: float
    temperature: dict[str, Any]
    surfaces: dict[str, Any]
    mechanisms: dict[str, Any]
    conclusion: dict[str, Any]
    last_correction: int | None
    """The id of the newest correction that it honours, or 0. None if it predates corrections."""
    last_curve: int | None = None
    """The id of the newest curve that its results across temperature cover, if that is known."""
    last_cv_sweep: int = 0
    """The id of the run's newest C–V sweep when those results were found, or 0."""


@dataclass(frozen=True)
class Correction:
    """One change that a user made to a run, or to its curve `curve_id`."""

    id: int
    curve_id: int | None
    time: float
    field: str
    previous: Any
    value: Any


class StoredFit(NamedTuple):
    id: int
    curve_id: int
    result: FitResult
