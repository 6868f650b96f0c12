"""Temperature-dependent I–V measurement and analysis of Schottky and p-n diodes.

The names in ``__all__`` are the public API. They load on first use, so that a command pays
only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ivtlab.version import __version__ as __version__

if TYPE_CHECKING:
    from ivtlab.analysis.capacitance.fitting import fit_cv
    from ivtlab.analysis.curve.fitting import fit, fit_many
    from ivtlab.analysis.curve.result import FitResult
    from ivtlab.analysis.family.surfaces import fit_surface
    from ivtlab.api.analyses import analyze
    from ivtlab.api.bench import find_instruments, sweep
    from ivtlab.api.comparisons import compare
    from ivtlab.api.display import plot_fit
    from ivtlab.api.runs import measure, open_run
    from ivtlab.core.curve import Curve
    from ivtlab.core.cv_sweep import CVSweep
    from ivtlab.core.device import Device
    from ivtlab.core.errors import IvtlabError
    from ivtlab.formats.reading.files import read, read_cv
    from ivtlab.instruments.interfaces import SourceMeter, Stage
    from ivtlab.procedures.procedure import IVTProcedure

__all__ = [
    "CVSweep",
    "Curve",
    "Device",
    "FitResult",
    "IVTProcedure",
    "IvtlabError",
    "SourceMeter",
    "Stage",
    "analyze",
    "compare",
    "find_instruments",
    "fit",
    "fit_cv",
    "fit_many",
    "fit_surface",
    "measure",
    "open_run",
    "plot_fit",
    "read",
    "read_cv",
    "sweep",
]

_HOMES = {
    "CVSweep": "core.cv_sweep",
    "Curve": "core.curve",
    "Device": "core.device",
    "FitResult": "analysis.curve.result",
    "IVTProcedure": "procedures.procedure",
    "IvtlabError": "core.errors",
    "SourceMeter": "instruments.interfaces",
    "Stage": "instruments.interfaces",
    "analyze": "api.analyses",
    "compare": "api.comparisons",
    "find_instruments": "api.bench",
    "fit": "analysis.curve.fitting",
    "fit_cv": "analysis.capacitance.fitting",
    "fit_many": "analysis.curve.fitting",
    "fit_surface": "analysis.family.surfaces",
    "measure": "api.runs",
    "open_run": "api.runs",
    "plot_fit": "api.display",
    "read": "formats.reading.files",
    "read_cv": "formats.reading.files",
    "sweep": "api.bench",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ivtlab' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"ivtlab.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
