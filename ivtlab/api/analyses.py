"""`ivtlab.analyze`, and the result that it and a stored run give."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ivtlab.analysis.capacitance.options import options_for
from ivtlab.analysis.capacitance.result import CVResult
from ivtlab.analysis.curve.options import FitOptions
from ivtlab.analysis.curve.result import FitResult
from ivtlab.analysis.family.mechanisms.model import DiodeModel
from ivtlab.analysis.family.mechanisms.options import MechanismOptions
from ivtlab.analysis.family.mechanisms.result import Conclusion, Interval, RivalFit
from ivtlab.analysis.family.temperature.finding import Finding
from ivtlab.api.display import draw
from ivtlab.core.chart import Chart
from ivtlab.core.curve import Branch, Curve
from ivtlab.core.cv_sweep import CVSweep
from ivtlab.core.device import Device, check_device
from ivtlab.core.diodes import area_conflict
from ivtlab.core.errors import InputError, unknown_name
from ivtlab.core.formatting import printable
from ivtlab.core.markup import html_of
from ivtlab.core.paths import user_path
from ivtlab.core.units import counted
from ivtlab.formats.writing.export import result_rows
from ivtlab.pipeline import analyses
from ivtlab.pipeline.loose_curves import analyse_loose_curves
from ivtlab.pipeline.runs.provenance import Provenance
from ivtlab.pipeline.settings import AnalysisSettings
from ivtlab.report import wording
from ivtlab.report.options import FigureOptions, Limits, find_chart
from ivtlab.report.reported_run import ReportedRun
from ivtlab.report.sections import named_charts

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_FIT_OPTIONS = tuple(FitOptions.__dataclass_fields__)
_OPTIONS = ("method", "temperature_range", "rivals", "fixed_in_rivals", *_FIT_OPTIONS)


class Analysis:
    """What all the curves of one diode give. `ivtlab.analyze` and `Run.analyze` make one."""

    def __init__(self, analysis: analyses.AnalysedRun, provenance: Provenance) -> None:
        self._analysis, self._reported = analysis, ReportedRun(analysis, provenance)

    @property
    def conclusion(self) -> Conclusion:
        """Which physics, what barrier, and how sure. Its attributes are the keys of its JSON."""
        assert self._analysis.conclusion
        return self._analysis.conclusion

    @property
    def barrier_height(self) -> Interval | None:
        """The conclusion's, with `value`, `low` and `high` [eV]."""
        return self.conclusion.barrier_height

    @property
    def band_gap(self) -> Interval | None:
        """The conclusion's, for a p-n junction [eV]."""
        return self.conclusion.band_gap

    @property
    def mechanisms(self) -> dict[str, RivalFit]:
        """Each rival's fit of all the curves, by name, the best first."""
        return dict(self._reported.mechanisms.rivals) if self._reported.mechanisms else {}

    def model(self, name: str | None = None) -> DiodeModel:
        """One of the `mechanisms` as a fitted diode, by default the best.

        It has `current(voltage, temperature)` and `shares(voltage, temperature)`.
        """
        if self._reported.mechanisms is None:
            raise InputError("This analysis was stored without its models: analyse the run again.")
        return self._reported.mechanisms.model(name)

    @property
    def findings(self) -> dict[str, Finding]:
        """The classical analyses across temperature, by name, such as "richardson"."""
        return dict(self._reported.physics.findings)

    @property
    def fits(self) -> list[FitResult]:
        """One for each forward curve and method."""
        return [result for _, result in self._analysis.fits]

    @property
    def cv_fits(self) -> list[CVResult]:
        """One for each C–V sweep."""
        return list(self._analysis.cv_fits)

    @property
    def curves(self) -> list[Curve]:
        """The curves that were analysed."""
        return list(self._reported.curves)

    @property
    def device(self) -> Device:
        return self._analysis.settings.device

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        return list(self._charts)

    @cached_property
    def _charts(self) -> dict[str, Chart]:
        return named_charts(self._reported)

    def to_dict(self) -> dict[str, Any]:
        """What `ivtlab analyze --json` prints."""
        return self._analysis.to_dict()

    def table(self) -> "pandas.DataFrame":
        """One row for each fit, in the columns of `ivtlab export --results`."""
        import pandas

        head, *rows = result_rows(self._analysis.fits)
        table = pandas.DataFrame(rows, columns=head)
        return table.astype({name: float for name in head if table[name].isna().all()})

    def plot(
        self,
        name: str | None = None,
        ax: "Axes | None" = None,
        *,
        xlim: Limits | None = None,
        ylim: Limits | None = None,
        width_cm: float | None = None,
        style: str | PathLike[str] | None = None,
    ) -> "Axes":
        """Draw one of the `figures`, by default the first, and return its axes.

        The other arguments are those of `ivtlab.plot_fit`. To save it: `ax.figure.savefig(path)`.
        """
        name = name or next(iter(self._charts), "conclusion")
        finding = self.findings.get(str(name).replace("-", "_"))
        if finding and finding.reason and name.replace("_", "-") not in self._charts:
            raise InputError(f"This analysis has no figure {name!r}. {finding.reason}")
        return draw(find_chart(self._charts, name), ax, xlim, ylim, width_cm, style)

    def report(
        self,
        path: str | PathLike[str],
        figures: str | PathLike[str] | None = None,
        *,
        overwrite: bool | None = None,
        details: bool = False,
        **options: Any,
    ) -> Path:
        """Write the HTML report and, into the folder `figures`, each figure with its data.

        Parameters
        ----------
        overwrite : bool
            Whether files that exist may be replaced. By default they are only if `path` holds an
            earlier report, so that a notebook can be run again.
        details : bool
            Whether the page has every figure and table, and not only those of a paper.
        figure : str or list of str, optional
            Which of the `figures` to write into the folder; by default all.
        style : path, optional
            A Matplotlib style file.
        formats : list of "svg", "pdf" or "png", optional
        width_cm : float, optional
        limits : dict, optional
            By figure and axis: ``{"forward-curves": {"y": (1e-9, 1e-3)}}``.
        """
        from ivtlab.report.html import write_reported

        return write_page(
            partial(write_reported, self._reported, details=details),
            path,
            figures,
            overwrite,
            options,
        )

    @property
    def _title(self) -> str:
        kelvin = [curve.temperature or 0.0 for curve in self._reported.curves]
        span = " to ".join(dict.fromkeys(f"{each:.0f}" for each in (min(kelvin), max(kelvin))))
        return f"{printable(self._analysis.run.sample)}, {counted(len(kelvin), 'curve')}, {span} K"

    def __repr__(self) -> str:
        brief = wording.in_brief(self.conclusion, self._analysis.settings)
        return f"Analysis({self._title}; {'no conclusion' if brief == '-' else brief})"

    def _repr_html_(self) -> str:
        found = self._reported.mechanisms
        head, rows = wording.rival_rows(found) if found else ((), ())
        limits = wording.restriction(self._analysis.settings)
        title = self._title + f" ({limits})" * bool(limits)
        return html_of(title, [self.conclusion.summary], rows, head)


def analyze(
    curves: Iterable[Curve],
    device: Device | None = None,
    *,
    name: str = "",
    branch: Branch | None = None,
    cv: CVSweep | Iterable[CVSweep] = (),
    stray: float | None = None,
    **options: Any,
) -> Analysis:
    """Analyse the curves of one diode as `ivtlab import` and `ivtlab analyze` do, storing nothing.

    Parameters
    ----------
    curves : list of Curve
        Forward and reverse, each with its temperature.
    device : Device, optional
        A barrier height needs its area, unless the files state that, and its material or A*.
    name : str, optional
        The sample's, for the report.
    branch : "forward" or "reverse", optional
        Of every curve; by default it is decided from all of them together.
    cv : CVSweep or a list of them, optional
        Of the same diode, such as `ivtlab.read_cv` returns. The conclusion then weighs them too.
    stray : float, optional
        The capacitance of the cables in those sweeps [F].
    method : str or list of str, optional
        How each curve is fitted; by default "auto".
    temperature_range : (float, float), optional
        Use every fit in here, and no other, across temperature [K].
    rivals : list of str, optional
        The mechanisms to fit; by default all.
    fixed_in_rivals : dict, optional
        Values of their parameters to hold, by name.
    **options
        The keywords of `ivtlab.fit`, for every curve.
    """
    listed = list(curves) if isinstance(curves, Iterable) else [curves]
    if not listed or not all(isinstance(each, Curve) for each in listed):
        raise InputError("analyze takes a list of curves, such as ivtlab.read(folder) returns.")
    if branch is not None:
        listed = [replace(curve, branch=branch) for curve in listed]
    sweeps = names_of(() if cv is None else cv)
    if not all(isinstance(each, CVSweep) for each in sweeps):
        raise InputError("cv takes a list of sweeps, such as ivtlab.read_cv(path) returns.")
    settings = settings_from(AnalysisSettings(), device, options)
    if conflict := area_conflict([*listed, *sweeps], settings.device):
        warnings.warn(conflict, stacklevel=2)
    with_options = [(sweep, options_for(sweep, stray=stray)) for sweep in sweeps]
    return Analysis(*analyse_loose_curves(listed, settings, name, with_options))


def settings_from(
    base: AnalysisSettings, device: Device | None, keywords: Mapping[str, Any]
) -> AnalysisSettings:
    """The settings that the keywords of `analyze` give, laid over others."""
    check_device(device)
    for name in keywords.keys() - _OPTIONS:
        raise InputError(unknown_name("option", name, _OPTIONS))
    given = {name: value for name, value in keywords.items() if value is not None}
    fitting = {name: given[name] for name in _FIT_OPTIONS if name in given}
    if fitting.keys() & {"window", "current_window"}:
        fitting = {"window": None, "current_window": None} | fitting
    return replace(
        base,
        device=device or base.device,
        methods=names_of(given.get("method", base.methods)),
        options=replace(base.options, **fitting),
        temperature_range=_span(given.get("temperature_range", base.temperature_range)),
        mechanisms=MechanismOptions(
            names_of(given.get("rivals", base.mechanisms.rivals)),
            given.get("fixed_in_rivals", base.mechanisms.fixed),
        ),
    )


def names_of(given: Any) -> tuple[Any, ...]:
    """One name, or several."""
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def _span(ends: Sequence[float] | None) -> tuple[float, float] | None:
    if ends is None:
        return None
    try:
        low, high = sorted(map(float, names_of(ends)))
    except (TypeError, ValueError):
        raise InputError(f"temperature_range needs two numbers of kelvin, not {ends!r}.") from None
    # JSON has no infinity.
    return max(low, 0.0), min(high, 1e6)


def write_page(
    write: Callable[[Path, FigureOptions, bool], None],
    path: str | PathLike[str],
    folder: str | PathLike[str] | None,
    overwrite: bool | None,
    options: Mapping[str, Any],
) -> Path:
    """Write a report, from the arguments of `Analysis.report`."""
    from ivtlab.report.html import is_report

    known = FigureOptions.__dataclass_fields__.keys() - {"folder"}
    for name in options.keys() - known:
        raise InputError(unknown_name("option", name, sorted(known)))
    lists = {key: names_of(options[key]) for key in ("formats", "figure") if options.get(key)}
    figures = FigureOptions(None if folder is None else user_path(folder), **{**options, **lists})
    write(user_path(path), figures, is_report(user_path(path)) if overwrite is None else overwrite)
    return user_path(path)
