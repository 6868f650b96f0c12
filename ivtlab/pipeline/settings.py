"""Everything that decides an analysis's result, beside the points."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ivtlab.analysis.curve.methods import DEFAULT_METHOD, expand_methods
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.family.mechanisms.options import MechanismOptions
from ivtlab.core.curve import Curve, PointFlag
from ivtlab.core.device import Device, stored_device
from ivtlab.core.errors import InputError


@dataclass(frozen=True)
class AnalysisSettings:
    """Stored with each analysis. A new field needs a default that keeps the old meaning."""

    device: Device = field(default_factory=Device)
    methods: tuple[str, ...] = (DEFAULT_METHOD,)
    """The fits of `auto`, or else of the first, feed the physics across temperature."""
    options: FitOptions = field(default_factory=FitOptions)
    temperature_range: tuple[float, float] | None = None
    """The span that the surfaces and the physics across temperature use [K]."""
    surface_degrees: Mapping[str, tuple[int, int] | str] = field(default_factory=dict)
    """By kind of surface: its degrees, or "auto" for cross-validation."""
    windows: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    """By curve id: a fit range [V] in place of the one in `options`."""
    excluded_curves: tuple[int, ...] = ()
    excluded_points: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """By curve id: the positions of the points to leave out."""
    mechanisms: MechanismOptions = field(default_factory=MechanismOptions)
    excluded_cv_sweeps: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "methods", expand_methods(self.methods))
        if not self.methods:
            raise InputError("An analysis needs at least one method.")

    @property
    def leading_method(self) -> str:
        """The method whose fits feed the physics across temperature."""
        return "auto" if "auto" in self.methods else self.methods[0]

    def flag_excluded(self, curve_id: int, curve: Curve, whole: bool = False) -> Curve:
        """The curve with its excluded points flagged or, with `whole`, all its points."""
        positions = range(len(curve)) if whole else self.excluded_points.get(curve_id)
        if not positions or (curve.flags[list(positions)] & PointFlag.EXCLUDED).all():
            return curve
        flags = curve.flags.copy()
        flags[list(positions)] |= PointFlag.EXCLUDED
        return replace(curve, flags=flags)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "AnalysisSettings":
        """The inverse of `to_dict`, also after a passage through JSON."""
        span = record["temperature_range"]
        return cls(
            device=stored_device(record["device"]),
            methods=tuple(record["methods"]),
            options=FitOptions(**record["options"]),
            temperature_range=span and tuple(span),
            surface_degrees={
                kind: degrees if isinstance(degrees, str) else tuple(degrees)
                for kind, degrees in record["surface_degrees"].items()
            },
            windows={int(key): tuple(pair) for key, pair in record["windows"].items()},
            excluded_curves=tuple(record["excluded_curves"]),
            excluded_points={int(key): tuple(at) for key, at in record["excluded_points"].items()},
            mechanisms=MechanismOptions(**record.get("mechanisms", {})),
            excluded_cv_sweeps=tuple(record.get("excluded_cv_sweeps", ())),
        )
