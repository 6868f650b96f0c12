"""The tables of a plan and their keys. Values are in V, A, W, K, s, K/min and cm²."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ValidationInfo, field_validator, model_validator

from ivtlab.analysis.curve.methods import DEFAULT_METHOD, expand_methods
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.core.device import Device
from ivtlab.core.units import format_quantity, parse_quantity
from ivtlab.procedures.plans.key_types import (
    Amperes,
    Count,
    Fraction,
    Kelvin,
    KelvinStep,
    Number,
    Ohms,
    PlanTable,
    Rate,
    Seconds,
    Volts,
    Watts,
    grid,
    key,
    quantity,
)

MANUAL = "manual"
"""The controller of a stage that the user sets and confirms by hand."""
NO_CONTROLLER = "none"
"""The controller of a sample that stays at the one temperature that the plan states."""


class PlannedSample(PlanTable):
    name: str = key("Name", "The sample's name in the database and in reports.", min_length=1)
    area: Annotated[float, quantity("cm2")] | None = key(
        "Area", "The contact area. A barrier height needs it.", None, "cm2", gt=0
    )
    diameter: Annotated[float, quantity("cm")] | None = key(
        "Diameter", "The diameter of a round contact, in place of its area.", None, "mm", gt=0
    )
    junction: Literal["schottky", "pn"] | None = key(
        "Junction",
        "A p-n junction gives a band gap and no barrier height. By default Schottky is assumed.",
        None,
    )
    material: str | None = key(
        "Material", "The semiconductor, such as n-Si or n-4H-SiC. It gives A*.", None
    )
    richardson: Number | None = key(
        "Richardson constant", "A* in A/cm²/K², in place of the material's.", None, gt=0
    )
    cells: Count = key("Cells", "Junctions in series, as in a solar module.", 1, ge=1)
    doping: Annotated[float, quantity("cm-3", bare=True)] | None = key(
        "Doping", "Ionised doping under the contact.", None, "cm-3", gt=0
    )
    temperature_uncertainty: KelvinStep | None = key(
        "Temperature uncertainty", "Standard uncertainty of the thermometer.", None, "K", ge=0
    )
    area_uncertainty: Fraction | None = key(
        "Area uncertainty", "Relative standard uncertainty of the area.", None, "%", ge=0
    )
    richardson_uncertainty: Fraction | None = key(
        "A* uncertainty", "Relative standard uncertainty of A*.", None, "%", ge=0
    )
    permittivity: Number | None = key(
        "Permittivity", "Static relative permittivity, in place of the material's.", None, gt=0
    )
    optical_permittivity: Number | None = key(
        "Optical permittivity",
        "Optical relative permittivity, in place of the material's.",
        None,
        gt=0,
    )
    tunnelling_mass: Number | None = key(
        "Tunnelling mass", "In electron masses, in place of the material's.", None, gt=0
    )
    density_of_states_mass: Number | None = key(
        "Density-of-states mass", "In electron masses, in place of the material's.", None, gt=0
    )
    band_gap: Annotated[float, quantity("eV")] | None = key(
        "Band gap", "The gap at 0 K, in place of the material's.", None, "eV", gt=0
    )
    layer_thickness: Annotated[float, quantity("cm")] | None = key(
        "Layer thickness", "The interfacial layer's thickness; by default 1 nm.", None, "nm", gt=0
    )
    layer_permittivity: Number | None = key(
        "Layer permittivity",
        "The interfacial layer's relative permittivity; by default 3.9.",
        None,
        gt=0,
    )

    @field_validator("diameter")
    @classmethod
    def _one_size(cls, diameter: float | None, info: ValidationInfo) -> float | None:
        if diameter and info.data.get("area"):
            raise ValueError("Give either this or the area, not both.")
        return diameter

    @field_validator("name")
    @classmethod
    def _legible(cls, name: str) -> str:
        if "\ufffd" in name:
            raise ValueError(f"{name!r} has a damaged letter: type it again, and save as UTF-8.")
        return name

    @field_validator("material")
    @classmethod
    def _known_material(cls, name: str | None, info: ValidationInfo) -> str | None:
        return Device(material=name, junction=info.data.get("junction") or "schottky").material

    def device(self) -> Device:
        renamed = {"name", "area", "diameter", "doping", "layer_thickness"}
        same = self.model_dump(exclude=renamed, exclude_none=True)
        return Device(
            area_cm2=math.pi * self.diameter**2 / 4 if self.diameter else self.area,
            doping_cm3=self.doping,
            layer_thickness_nm=self.layer_thickness and round(1e7 * self.layer_thickness, 9),
            **same,
        )


class Limits(PlanTable):
    voltage: Volts = key("Voltage", "The most that a sweep may apply.", "200 V", "V", gt=0)
    current: Amperes = key("Current", "The highest compliance allowed.", "100 mA", "A", gt=0)
    power: Watts = key("Power", "The most for a sweep's stop × compliance.", "500 mW", "W", gt=0)
    min_temperature: Kelvin | None = key("Lowest temperature", "The coldest allowed.", None, "K")
    max_temperature: Kelvin = key(
        "Highest temperature",
        "The hottest allowed; if not given, at most the warmest setpoint plus runaway.",
        "500 K",
        "K",
    )
    ramp: Rate = key("Ramp", "The fastest ramp allowed.", "10 K/min", "K/min", gt=0)


class PlannedBench(PlanTable):
    simulate: str | None = key(
        "Simulate", "A shipped bench such as mo-si, or a YAML file relative to the plan.", None
    )
    speed: Number | None = key(
        "Speed", "Simulated seconds per second; by default there is no waiting.", None, gt=0
    )
    smu: str | None = key(
        "Source-measure unit", "Its VISA address, or what your own driver takes.", None
    )
    controller: str | None = key(
        "Temperature controller",
        "Its address; manual if you set the stage by hand; none for one fixed temperature.",
        None,
    )
    visa_library: str | None = key(
        "VISA backend", "@py for pyvisa-py, @ivi for the vendor's, or a library's path.", None
    )
    gpib_adapter: str | None = key(
        "GPIB adapter", "A Prologix adapter's address, such as PRLGX-ASRL0::3::INTFC.", None
    )
    patience: Seconds = key(
        "Patience", "The wait for an upset to pass, with the output off.", "30 min", "s", ge=0
    )

    @field_validator("controller")
    @classmethod
    def _any_case(cls, name: str | None) -> str | None:
        return name.lower() if name and name.lower() in (MANUAL, NO_CONTROLLER) else name


_Ending = Literal["LF", "CR", "CRLF", "NUL"]


class PlannedConnection(PlanTable):
    """Settings of the connection, in place of those that the driver would use."""

    baud_rate: Count | None = key("Baud rate", "For a serial port.", None, gt=0)
    data_bits: Count | None = key("Data bits", "For a serial port.", None, ge=7, le=8)
    parity: Literal["none", "odd", "even"] | None = key("Parity", "For a serial port.", None)
    stop_bits: Count | None = key("Stop bits", "For a serial port.", None, ge=1, le=2)
    read_termination: _Ending | None = key("Reply ending", "What ends a reply.", None)
    write_termination: _Ending | None = key("Command ending", "What ends a command.", None)
    timeout: Seconds | None = key("Timeout", "The wait for a reply.", None, "s", gt=0, le=600)
    pace: Seconds | None = key("Pace", "The silence between messages.", None, "s", ge=0, le=5)


def _driver_key() -> Any:
    description = "The name of your own driver; by default the instrument's model chooses."
    return key("Driver", description, None, min_length=1)


class Smu(PlannedConnection):
    driver: str | None = _driver_key()
    four_wire: bool = key("Four-wire", "Sense the voltage on its own pair of leads.", False)
    channel: Count = key(
        "Channel", "1 or 2 (smua or smub), a B1500A's slot or a 4200A's SMU.", 1, ge=1, le=10
    )
    return_channel: Count | None = key(
        "Return channel",
        "An analyser's second SMU, held at 0 V in place of its ground unit.",
        None,
        ge=1,
        le=10,
    )
    terminals: Literal["front", "rear"] | None = key(
        "Terminals", "For a 2400 to 2470; by default those selected on its panel.", None
    )
    averages: Count = key("Averages", "Readings that are averaged for each point.", 1, ge=1, le=100)
    current_range: Amperes | None = key(
        "Current range",
        "A fixed range, in place of autoranging. It also limits the current.",
        None,
        "A",
        gt=0,
    )
    lowest_range: Amperes | None = key(
        "Lowest range", "Autoranging goes no lower, which saves time.", None, "A", gt=0
    )
    lead_resistance: Ohms = key(
        "Lead resistance",
        "The resistance of both leads. It corrects the analysis, not the points.",
        "0 ohm",
        "ohm",
        ge=0,
    )
    if_contact_fails: Literal["stop", "continue"] = key(
        "If the contact fails", "After a sudden open or short: end the run, or skip ahead.", "stop"
    )


class Controller(PlannedConnection):
    driver: str | None = _driver_key()
    loop: Count = key("Loop", "The heater output of a Lake Shore or Cryo-con.", 1, ge=1, le=2)
    heater_range: Count | None = key(
        "Heater range",
        "Lake Shore, Cryo-con: from 1, the lowest. By default it follows what the heater needs.",
        None,
        ge=1,
        le=5,
    )
    board: str = key(
        "Sensor board", "Mercury iTC: the loop's sensor.", "MB1.T1", pattern=r"^[A-Za-z0-9_.]+$"
    )
    sample_input: str | None = key(
        "Sample input",
        "A second thermometer, on the sample: an input such as B, or a Mercury's board.",
        None,
        pattern=r"^[A-Za-z0-9_.]+$",
    )
    response_time: Seconds = key(
        "Response time",
        "The longest that the sensor may lag behind the stage.",
        "1 min",
        "s",
        ge=10,
    )

    @field_validator("sample_input")
    @classmethod
    def _capitals(cls, name: str | None) -> str | None:
        return name and name.upper()


def _size(value: float, direction: float, unit: str) -> float:
    """A step or a limit without its sign, which may be left out but must not contradict."""
    if not value:
        raise ValueError(f"It is 0 {unit}, and must be more.")
    if value < 0 < direction:
        raise ValueError(f"{format_quantity(value, unit)} leads away from stop: drop the sign.")
    return abs(value)


class Temperature(PlanTable):
    start: Kelvin | None = key("Start", "The first temperature.", None, "K")
    stop: Kelvin | None = key("Stop", "The last temperature; below start to go down.", None, "K")
    step: KelvinStep | None = key(
        "Step", "The step between temperatures; it needs no sign.", None, "K"
    )
    points: list[Kelvin] | None = key(
        "Points", "Temperatures in order, in place of start, stop and step.", None, "K"
    )
    ramp: Rate = key("Ramp", "The rate between temperatures.", "5 K/min", "K/min", gt=0)
    band: KelvinStep = key(
        "Band", "To settle, the stage must come this near to the setpoint.", "0.1 K", "K", gt=0
    )
    drift: Rate = key(
        "Drift", "To settle, the stage must drift by less than this.", "0.05 K/min", "K/min", gt=0
    )
    dwell: Seconds = key(
        "Dwell", "To settle, the stage must stay in the band for this long.", "2 min", "s", ge=0
    )
    probe: bool = key("Probe", "In the dwell, read the diode to see whether the sample lags.", True)
    timeout: Seconds = key("Timeout", "The wait for settling, after the ramp.", "1 h", "s", gt=0)
    if_unsettled: Literal["measure", "skip", "stop"] = key(
        "If unsettled", "After the timeout: measure and flag, skip, or end the run.", "measure"
    )
    sweep_drift: KelvinStep = key(
        "Drift in a sweep", "A curve has drifted if the stage moved more.", "0.2 K", "K", gt=0
    )
    if_drifted: Literal["repeat", "flag"] = key(
        "If drifted", "Measure the curve again, twice at most, or only flag it.", "repeat"
    )
    runaway: KelvinStep = key(
        "Runaway", "Measuring stops if the stage strays this far.", "10 K", "K", gt=0
    )
    leave_at: Kelvin | None = key(
        "Leave at", "Where the stage goes afterwards; by default its heater goes off.", None, "K"
    )

    @field_validator("step")
    @classmethod
    def _unsigned(cls, step: float | None, info: ValidationInfo) -> float | None:
        start, stop = info.data.get("start"), info.data.get("stop")
        return None if step is None else _size(step, stop - start if start and stop else 0, "K")

    def setpoints(self) -> list[float]:
        if self.start and self.stop:
            return grid(self.start, self.stop, self.step) if self.step else [self.start]
        return self.points or []


class Probe(PlanTable):
    current: Amperes = key("Current", "The forward current of the probe.", "10 uA", "A", gt=0)
    tolerance: KelvinStep = key(
        "Tolerance", "How far the sample may still have to go.", "0.05 K", "K", gt=0
    )


class PlannedSweep(PlanTable):
    stop: Volts = key("Stop", "The sweep runs from 0 V to here.", unit="V")
    step: Volts = key("Step", "The step between points; it needs no sign.", unit="V")
    compliance: Amperes = key("Compliance", "The current limit; it ends the sweep.", unit="A")
    nplc: Number = key("NPLC", "Integration time, in power-line cycles.", 1, gt=0)
    delay: Seconds = key(
        "Delay", "The wait between setting a voltage and reading.", "0 s", "s", ge=0
    )
    hold: Seconds = key(
        "Hold", "The wait at 0 V, with the output on, before the sweep.", "0 s", "s", ge=0
    )
    up_and_down: bool = key("Up and down", "Measure on the way back to 0 V too.", False)
    repeats: Count = key("Repeats", "Curves at each temperature.", 1, ge=1, le=1000)

    @field_validator("step", "compliance")
    @classmethod
    def _unsigned(cls, value: float, info: ValidationInfo) -> float:
        return _size(value, info.data.get("stop", 0), "V" if info.field_name == "step" else "A")

    def voltages(self) -> list[float]:
        return grid(0.0, self.stop, self.step)


class Forward(PlannedSweep):
    adaptive: bool = key("Adaptive", "Space the points evenly in ln I, in place of step.", False)
    points_per_decade: Number = key(
        "Points per decade",
        "Points for each decade of current, in an adaptive sweep.",
        12,
        ge=1,
        le=100,
    )

    @model_validator(mode="before")
    @classmethod
    def _adaptive_needs_no_step(cls, keys: Any) -> Any:
        adaptive = isinstance(keys, dict) and keys.get("adaptive") is True
        return {"step": "1 mV"} | keys if adaptive else keys


class Reverse(PlannedSweep):
    stop_at_breakdown: bool = key(
        "Stop at breakdown", "End at a sudden rise of the current, before compliance.", True
    )


def _window(value: Any) -> Any:
    ends = value.split(":") if isinstance(value, str) else value
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(f'{value!r} is not two voltages, such as ["0.2 V", "0.6 V"].')
    return FitOptions(window=(parse_quantity(ends[0], "V"), parse_quantity(ends[1], "V"))).window


class PlannedAnalysis(PlanTable):
    methods: list[str] = key(
        "Methods",
        "How each curve is fitted. The classical plots use auto, or else the first.",
        [DEFAULT_METHOD],
        min_length=1,
    )
    model: str | None = key("Model", "Such as single or shunt; by default the method's.", None)
    window: Annotated[tuple[float, float], BeforeValidator(_window)] | None = key(
        "Fit range", "The two voltages to fit between; by default found for each curve.", None, "V"
    )
    seed: Count = key("Seed", "The seed of the methods that use random numbers.", 0, ge=0, lt=2**32)

    @field_validator("methods")
    @classmethod
    def _known_methods(cls, names: list[str]) -> list[str]:
        return list(expand_methods(names))

    @field_validator("model")
    @classmethod
    def _known_model(cls, name: str | None) -> str | None:
        return FitOptions(model=name).model
