"""What the fit of the whole family gives, and its JSON form."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from html import escape
from typing import Any, Literal

from ivtlab.analysis.curve.result import Parameter
from ivtlab.analysis.family.mechanisms.codes import MechanismCode
from ivtlab.analysis.family.mechanisms.model import DiodeModel
from ivtlab.analysis.family.notebook import ParametersAsAttributes, html_table
from ivtlab.core.curve import Branch
from ivtlab.core.errors import InputError, unknown_name
from ivtlab.core.formatting import percent
from ivtlab.core.messages import Message

Standing = Literal["candidate", "rejected", "not_needed"]
"""A rival that is not needed fits only by shrinking to a uniform barrier."""


@dataclass(frozen=True)
class Interval:
    """A value and the ends of its 95 % interval."""

    value: float
    low: float
    high: float
    unit: str = "eV"

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        unit = self.unit
        return f"{self.value:.3f} {unit} (95 %: {self.low:.3f} to {self.high:.3f} {unit})"


@dataclass(frozen=True)
class Assumption:
    """How far the barrier or the gap could lie if something that was taken as given is wrong."""

    name: str
    """One of "layer", "thermometer" and "area"."""
    low: float
    high: float
    """The ends of the interval without that assumption [eV]."""


@dataclass(frozen=True)
class SecondOpinion:
    """What the diode's C–V sweeps say, beside its I–V curves."""

    source: str
    temperature: float | None
    """Of the sweep that is quoted [K]."""
    doping: Parameter | None
    doping_used: bool
    """Whether the analysis took that doping. One that the user states comes first."""
    barrier_height: Parameter | None
    """That sweep's own, at zero field."""
    as_compared: Interval | None
    """The same at the conclusion's temperature, less the image force that the laws leave out."""
    iv_barrier_height: Interval | None
    """That of the curves alone."""
    agrees: bool | None
    """None if one side has no barrier."""

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "SecondOpinion":
        """The inverse of `dataclasses.asdict`."""
        read: dict[str, Any] = {
            name: record[name] and Parameter(**record[name])
            for name in ("doping", "barrier_height")
        }
        read |= {name: _interval(record[name]) for name in ("as_compared", "iv_barrier_height")}
        return cls(**{**record, **read})


@dataclass(frozen=True)
class PathShares:
    """Which paths carry one curve."""

    temperature: float
    """[K]"""
    shares: Mapping[str, float]
    """Each path's median share of the current, by name, with the main one as "main"."""


@dataclass(frozen=True)
class FittedCurve:
    """The points of one curve that were fitted: the sizes of the bias [V] and the current [A]."""

    temperature: float
    voltage: tuple[float, ...]
    current: tuple[float, ...]


@dataclass(frozen=True, repr=False)
class RivalFit(ParametersAsAttributes):
    """One mechanism, fitted to every curve of a branch. Its parameters are attributes too."""

    title: str
    branch: Branch
    form: str
    """Which of the rival's variants fitted best."""
    standing: Standing
    reason: Message
    """Why it has this standing."""
    misfit: float
    """The median relative error of the current."""
    score: float
    """Its cost above the best rival's, as a χ². The lowest is 0."""
    parameters: Mapping[str, Parameter]
    """With standard errors from the fit alone. `registry.LABELS` names them for people."""
    interval: Interval | None
    """Its barrier or band gap, with every allowance that the conclusion makes."""
    residuals: tuple[tuple[float, ...], ...]
    """ln(measured / modelled current) at the points of each of the branch's fitted curves."""
    worst_misfit: float | None = None
    """The median relative error of the current on the curve that it misses most."""
    model: DiodeModel | None = None
    """None in an analysis that was stored by 0.2.0, as `worst_misfit` is."""

    def __repr__(self) -> str:
        parts = self.title, self.standing, f"misfit {percent(self.misfit)}", self.interval
        return f"RivalFit({'; '.join(str(part) for part in parts if part)})"

    def _repr_html_(self) -> str:
        return html_table(
            f"{self.title[:1].upper()}{self.title[1:]}. {self.reason}", self.parameters
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "branch": self.branch,
            "form": self.form,
            "standing": self.standing,
            "reason": str(self.reason),
            "code": self.reason.code,
            "misfit": self.misfit,
            "score": self.score,
            "parameters": {name: item.to_dict() for name, item in self.parameters.items()},
            "interval": self.interval and asdict(self.interval),
            "residuals": list(map(list, self.residuals)),
            "worst_misfit": self.worst_misfit,
            "model": self.model and self.model.to_dict(),
        }

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "RivalFit":
        """The inverse of `to_dict`."""
        return cls(
            record["title"],
            record["branch"],
            record["form"],
            record["standing"],
            MechanismCode.restore([record["reason"]], [record["code"]], "note")[0],
            record["misfit"],
            record["score"],
            {name: Parameter(**item) for name, item in record["parameters"].items()},
            _interval(record["interval"]),
            tuple(map(tuple, record["residuals"])),
            record.get("worst_misfit"),
            DiodeModel.from_dict(record["model"]) if record.get("model") else None,
        )


@dataclass(frozen=True, repr=False)
class Conclusion:
    """Which physics, what barrier, and how sure. What cannot be given is None or empty."""

    messages: tuple[Message, ...]
    """The sentences of the summary, in order."""
    candidates: tuple[str, ...] = ()
    """The forward rivals that the data allow, the best first."""
    barrier_height: Interval | None = None
    band_gap: Interval | None = None
    """Of a p-n junction, extrapolated to 0 K."""
    temperature: float | None = None
    """At which the barrier is given [K]."""
    temperature_range: tuple[float, float] | None = None
    """Of the curves that the conclusion rests on [K]."""
    misfit: float | None = None
    """The best rival's median relative error of the current."""
    rejected: tuple[str, ...] = ()
    """The forward rivals that were fitted and are not candidates."""
    reverse_candidates: tuple[str, ...] = ()
    details: tuple[Message, ...] = ()
    """Notes that are too small for the summary."""
    barrier_slope: float | None = None
    """The best rival's change of the barrier with temperature [eV/K]."""
    paths: tuple[PathShares, ...] = ()
    """What carries each fitted curve in the best rival's fit, from cold to hot."""
    assumptions: tuple[Assumption, ...] = ()
    """What the interval takes as given, and where it would reach otherwise."""
    worst_misfit: float | None = None
    """The best rival's median relative error of the current on the curve that it misses most."""
    worst_temperature: float | None = None
    """Of that curve [K]."""
    rests_on: tuple[float, ...] = ()
    """The temperatures [K] at which the best rival's own law carries most of the current."""
    cv: SecondOpinion | None = None
    """Where it agrees, `barrier_height` is that of both together."""

    def __str__(self) -> str:
        return self.summary

    def __repr__(self) -> str:
        if not self.temperature_range:
            return f"Conclusion({self.summary})"
        parts = (
            " or ".join(self.candidates) or "no mechanism fits",
            self.barrier_height or self.band_gap,
            "{:.0f} to {:.0f} K".format(*self.temperature_range),
            f"misfit {percent(self.misfit)}",
        )
        return f"Conclusion({'; '.join(str(part) for part in parts if part)})"

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(message)}</p>" for message in self.messages)

    @property
    def mechanism(self) -> str | None:
        """The only candidate, if every other rival was fitted and is excluded."""
        named = MechanismCode.MECHANISM_NAMED.among(self.messages)
        return self.candidates[0] if named else None

    @property
    def summary(self) -> str:
        return " ".join(self.messages)

    @property
    def reason(self) -> Message | None:
        """Why nothing could be fitted; None if something was."""
        return next((each for each in self.messages if each.severity == "error"), None)

    def to_dict(self) -> dict[str, Any]:
        return {
            "mechanism": self.mechanism,
            "candidates": list(self.candidates),
            "barrier_height": self.barrier_height and asdict(self.barrier_height),
            "barrier_slope": self.barrier_slope,
            "band_gap": self.band_gap and asdict(self.band_gap),
            "temperature": self.temperature,
            "temperature_range": self.temperature_range and list(self.temperature_range),
            "misfit": self.misfit,
            "summary": self.summary,
            "messages": list(map(str, self.messages)),
            "codes": [message.code for message in self.messages],
            "details": list(map(str, self.details)),
            "detail_codes": [message.code for message in self.details],
            "rejected": list(self.rejected),
            "reverse_candidates": list(self.reverse_candidates),
            "paths": list(map(asdict, self.paths)),
            "assumptions": list(map(asdict, self.assumptions)),
            "worst_misfit": self.worst_misfit,
            "worst_temperature": self.worst_temperature,
            "rests_on": list(self.rests_on),
            "cv": self.cv and asdict(self.cv),
        }

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "Conclusion":
        """The inverse of `to_dict`."""
        span = record["temperature_range"]
        return cls(
            MechanismCode.restore(record["messages"], record["codes"], "note"),
            tuple(record["candidates"]),
            _interval(record["barrier_height"]),
            _interval(record["band_gap"]),
            record["temperature"],
            (span[0], span[1]) if span else None,
            record["misfit"],
            tuple(record["rejected"]),
            tuple(record["reverse_candidates"]),
            MechanismCode.restore(record["details"], record["detail_codes"], "note"),
            record["barrier_slope"],
            tuple(PathShares(**each) for each in record.get("paths", ())),
            tuple(Assumption(**each) for each in record.get("assumptions", ())),
            record.get("worst_misfit"),
            record.get("worst_temperature"),
            tuple(record.get("rests_on", ())),
            SecondOpinion.from_dict(record["cv"]) if record.get("cv") else None,
        )


@dataclass(frozen=True)
class Mechanisms:
    """The conclusion, the rivals behind it, and the points that they were fitted to."""

    conclusion: Conclusion
    rivals: Mapping[str, RivalFit] = field(default_factory=dict)
    """By name: the forward rivals, candidates first and the best first; then the reverse ones."""
    curves: Mapping[str, tuple[FittedCurve, ...]] = field(default_factory=dict)
    """By branch."""

    def model(self, name: str | None = None) -> DiodeModel:
        """The fitted diode of one rival; by default that of the best forward one."""
        if name is None:
            name = next((n for n, each in self.rivals.items() if each.branch == "forward"), None)
        if name is None:
            raise InputError(f"No mechanism was fitted. {self.conclusion.reason or ''}".strip())
        if name not in self.rivals:
            raise InputError(unknown_name("fitted mechanism", name, self.rivals))
        if (model := self.rivals[name].model) is None:
            raise InputError("This analysis was stored without its models: analyse the run again.")
        return model

    def to_dict(self) -> dict[str, Any]:
        """The JSON keys `mechanisms` and `conclusion`."""
        curves = {
            branch: [
                {"temperature": c.temperature, "voltage": [*c.voltage], "current": [*c.current]}
                for c in curves
            ]
            for branch, curves in self.curves.items()
        }
        return {
            "mechanisms": {name: rival.to_dict() for name, rival in self.rivals.items()},
            "conclusion": self.conclusion.to_dict() | {"curves": curves},
        }

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "Mechanisms":
        """The inverse of `to_dict`. Other keys of the record are ignored."""
        curves = {
            branch: tuple(
                FittedCurve(c["temperature"], tuple(c["voltage"]), tuple(c["current"]))
                for c in curves
            )
            for branch, curves in record["conclusion"]["curves"].items()
        }
        rivals = {name: RivalFit.from_dict(item) for name, item in record["mechanisms"].items()}
        return cls(Conclusion.from_dict(record["conclusion"]), rivals, curves)


def _interval(record: Mapping[str, Any] | None) -> Interval | None:
    return Interval(**record) if record else None
