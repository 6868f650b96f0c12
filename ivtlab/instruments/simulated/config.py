"""A simulated bench as its YAML file describes it."""

from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ivtlab.core.errors import PlanError, unknown_name

SHIPPED = {path.stem: path for path in sorted(Path(__file__).parents[2].glob("sim_configs/*.yaml"))}

Role = Literal["smu", "controller"]
Port = Literal["gpib", "serial", "socket"]
LinkFault = Literal[
    "timeout",
    "garbage",
    "late reply",
    "rejected",
    "exception",
    "dropped link",
    "dead link",
    "outage",
    "stuck call",
    "power cut",
]
ThermalFault = Literal[
    "sensor fault",
    "stuck sensor",
    "loose sensor",
    "heater fault",
    "runaway",
    "dry dewar",
    "late refill",
    "hard refill",
    "surge of flow",
]
PanelFault = Literal["heater switched off"]
SampleFault = Literal[
    "open contact",
    "shorted contact",
    "open sense lead",
    "degraded diode",
    "stray light",
    "surface leakage",
    "mended sample",
]


class Config(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class DiodeConfig(Config):
    area_cm2: float = Field(gt=0)
    richardson: float = Field(gt=0)
    barrier_eV: float = Field(gt=0)
    varshni_alpha_eV_per_K: float = 0.0
    varshni_beta_K: float = Field(default=0.0, ge=0)
    ideality: float = Field(default=1.0, gt=0)
    ideality_t0_K: float = Field(default=0.0, ge=0)
    series_ohm: float = Field(default=0.0, ge=0)
    series_activation_eV: float = 0.0
    shunt_ohm: float | None = Field(default=None, gt=0)
    lowering_eV: float = Field(default=0.0, ge=0)
    breakdown_V: float | None = Field(default=None, gt=0)
    capacitance_F: float = Field(default=0.0, ge=0)


class CryostatConfig(Config):
    start_K: float = Field(default=295.0, gt=0)
    base_K: float = Field(default=77.0, gt=0)
    period_s: float = Field(default=90.0, ge=10)
    damping: float = Field(default=0.45, ge=0, le=2)
    sample_lag_s: float = Field(default=15.0, gt=0)
    sample_offset_K: float = 0.0
    sensor_lag_s: float = Field(default=1.0, gt=0)
    cooling_time_s: float = Field(default=600.0, ge=1)
    """The heat capacity when warm, over the conductance to the bath."""
    heater_W: float = Field(default=50.0, gt=0)
    heater_rise_K: float = Field(default=900.0, gt=0)
    """How far above the base the heater's top range can hold the stage."""
    ripple_K: float = Field(default=0.0, ge=0)
    """The amplitude of a cold head's ripple at the control sensor."""
    ripple_Hz: float = Field(default=1.0, gt=0)


class SmuConfig(Config):
    model: str = "2400"
    port: Port = "gpib"
    language: Literal["SCPI", "TSP", "SCPI2400", "SCPI2420"] = "SCPI"
    interlock_closed: bool = True
    interlock_required: bool = False
    """Whether a 2450 to 2470 is set to need it at any voltage."""
    channel: int = Field(default=1, ge=1, le=3)
    """The SMU of a parameter analyser to which the sample is wired."""
    return_channel: int | None = Field(default=None, ge=1, le=3)
    """The SMU on the sample's other side, in place of the ground unit."""
    line_frequency_Hz: Literal[50, 60] = 50
    lead_ohm: float = Field(default=0.0, ge=0)
    voltage_noise_V: float = Field(default=2e-5, ge=0)
    relative_current_noise: float = Field(default=1e-3, ge=0)
    noise_floor_A: float = Field(default=5e-12, ge=0)


class ControllerConfig(Config):
    model: str = "336"
    port: Port = "gpib"
    units: Literal["kelvin", "celsius"] = "kelvin"
    closed_loop: bool = True
    holding: bool = True
    """Whether it is found with its heater on, at the stage's temperature."""
    cut_out_K: float = Field(default=0.0, ge=0)
    sample_cut_out_K: float = Field(default=0.0, ge=0)
    curve_limit_K: float = Field(default=800.0, gt=0)
    zones: tuple[tuple[float, int], ...] = ()
    """The top [K] and the heater range of each, from the coldest."""
    second_output_on: bool = False


class FaultConfig(Config):
    kind: LinkFault | ThermalFault | PanelFault | SampleFault
    after: int = Field(default=0, ge=0)
    instrument: Role | None = None


class BenchConfig(Config):
    diode: DiodeConfig
    resistor_ohm: float | None = Field(default=None, gt=0)
    """A resistor that is mounted in place of the diode."""
    cryostat: CryostatConfig = CryostatConfig()
    smu: SmuConfig = SmuConfig()
    controller: ControllerConfig = ControllerConfig()
    faults: tuple[FaultConfig, ...] = ()
    seed: int = 0


def load_config(name: str, folder: Path | None = None, **changes: Any) -> BenchConfig:
    """A bench by its name in sim_configs or its path from `folder`, with `changes` laid over it.

    A file with ``like: mo-si`` gives only what differs from that shipped bench.
    """
    try:
        return BenchConfig.model_validate(_laid_over(_read(locate(name, folder)), changes))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise PlanError(f"{name} does not describe a bench: {place}: {first['msg']}.") from None


def locate(name: str, folder: Path | None = None) -> Path:
    return SHIPPED.get(name) or Path(folder or "", name).absolute()


def _read(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_bytes())
    except OSError as error:
        if path.suffix:
            raise PlanError(f"{path} cannot be read: {error.strerror}.") from None
        raise PlanError(unknown_name("simulated bench", path.name, SHIPPED)) from None
    except (yaml.YAMLError, ValueError) as error:
        raise PlanError(f"{path} is not valid YAML: {' '.join(str(error).split())}") from None
    if not isinstance(content, dict):
        raise PlanError(f"{path} does not describe a bench: it needs `diode:` or `like:`.")
    like = content.pop("like", None)
    if like is not None and str(like) not in SHIPPED:
        raise PlanError(f"{path}: {unknown_name('simulated bench', like, SHIPPED)}")
    return content if like is None else _laid_over(_read(SHIPPED[like]), content)


def _laid_over(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return base | {
        name: base.get(name, {}) | value if isinstance(value, dict) else value
        for name, value in changes.items()
    }
