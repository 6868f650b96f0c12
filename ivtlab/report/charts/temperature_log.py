"""The temperature through a run."""

import numpy as np

from ivtlab.core.axes import TEMPERATURE
from ivtlab.core.chart import Axis, Chart, Marks, spread
from ivtlab.core.palette import BLACK, BLUE, VERMILION
from ivtlab.report.reported_run import ReportedRun


def log_charts(reported: ReportedRun) -> list[Chart]:
    """The temperature through the run, and how far it lay from the setpoint in each sweep."""
    readings = reported.provenance.temperatures
    if len(readings) < 2:
        return []
    rows = [
        (each.time, each.temperature, each.sample_temperature, each.setpoint)
        for each in spread(readings, 4000)
    ]
    seconds, stage, sample, setpoint = np.array(rows, dtype=float).T
    unit, size = ("h", 3600) if np.ptp(seconds) > 7200 else ("min", 60)
    time = (seconds - seconds[0]) / size
    own_sensor = bool(np.isfinite(sample).any())
    marks = [
        Marks("stage", time, stage, None, "line", BLUE, "Stage"),
        *[Marks("sample", time, sample, None, "line", VERMILION, "Sample")] * own_sensor,
        Marks("setpoint", time, setpoint, None, "dotted", BLACK, "Setpoint"),
    ]
    sensor = "the sample's own sensor" if own_sensor else "the stage's sensor"
    axis = Axis(f"Time ({unit})", f"time_{unit}")
    charts = [Chart("temperature-log", "Temperature during the run.", axis, TEMPERATURE, marks)]
    sweeps = [
        (each.setpoint, each.temperature, each.temperature_start, each.temperature_end)
        for each, _ in reported.analysis.curves
        if each.setpoint and each.temperature
    ]
    if sweeps:
        setpoint, mean, start, end = np.array(sweeps, dtype=float).T
        offsets = Marks("sweeps", setpoint, 1e3 * (mean - setpoint), 1e3 * np.abs(end - start) / 2)
        charts.append(
            Chart(
                "temperature-offsets",
                f"Mean temperature of each sweep by {sensor}, less its setpoint. A bar spans the "
                "drift.",
                Axis("Setpoint (K)", "setpoint_K"),
                Axis(r"$T - T_\mathrm{set}$ (mK)", "offset_mK"),
                [offsets],
                zero_line=True,
            )
        )
    return charts
