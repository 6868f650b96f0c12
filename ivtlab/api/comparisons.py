"""`ivtlab.compare`: several diodes side by side."""

from collections.abc import Iterable
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ivtlab.api.analyses import Analysis, names_of, write_page
from ivtlab.api.display import draw
from ivtlab.api.runs import Run
from ivtlab.core.chart import Chart
from ivtlab.core.errors import InputError
from ivtlab.core.markup import html_of
from ivtlab.core.paths import user_path
from ivtlab.pipeline import analyses, comparison
from ivtlab.report.charts.comparison import comparison_charts
from ivtlab.report.comparison_tables import comparison_tables
from ivtlab.report.options import Limits, find_chart

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


class Comparison:
    """What `ivtlab.compare` gives. Its attributes are the keys of its JSON."""

    def __init__(self, compared: comparison.ComparedRuns) -> None:
        self._compared = compared
        self.temperature, self.spread = compared.temperature, compared.spread
        self.barrier_against_ideality = compared.barrier_against_ideality
        self.area_perimeter, self.messages = compared.area_perimeter, compared.messages

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        return list(self._charts)

    @cached_property
    def _charts(self) -> dict[str, Chart]:
        parts = comparison_charts(self._compared).values()
        return {chart.name: chart for charts in parts for chart in charts}

    def to_dict(self) -> dict[str, Any]:
        """What `ivtlab compare --json` prints."""
        return self._compared.to_dict()

    def table(self) -> "pandas.DataFrame":
        """One row for each diode. A fitted value that is in doubt is left out."""
        import pandas

        return pandas.DataFrame([member.to_row() for member in self._compared.members])

    def plot(
        self,
        name: str = "forward-overlay",
        ax: "Axes | None" = None,
        *,
        xlim: Limits | None = None,
        ylim: Limits | None = None,
        width_cm: float | None = None,
        style: str | PathLike[str] | None = None,
    ) -> "Axes":
        """Draw one of the `figures`, as `Analysis.plot` does."""
        return draw(find_chart(self._charts, name), ax, xlim, ylim, width_cm, style)

    def report(
        self,
        path: str | PathLike[str],
        figures: str | PathLike[str] | None = None,
        *,
        overwrite: bool | None = None,
        **options: Any,
    ) -> Path:
        """Write the HTML report, as `Analysis.report` does."""
        from ivtlab.report.html import write_comparison

        return write_page(
            partial(write_comparison, self._compared), path, figures, overwrite, options
        )

    def __repr__(self) -> str:
        return f"Comparison({len(self._compared.members)} diodes at {self.temperature:g} K)"

    def _repr_html_(self) -> str:
        parts = comparison_tables(self._compared).values()
        return "".join(html_of(each.title, notes, each.rows, each.head) for each, notes in parts)


def compare(
    diodes: Iterable[Analysis | Run | str | PathLike[str]], temperature: float | None = None
) -> Comparison:
    """Compare several diodes, as `ivtlab compare` does.

    Parameters
    ----------
    diodes : list of Analysis, Run or path
        A database's path stands for all its runs that are not hidden. A run is taken with its
        newest analysis, which is made in memory if it is missing or out of date.
    temperature : float, optional
        At which the curves are compared [K]; by default the common one nearest to 300 K.
    """
    found: list[tuple[Path | None, analyses.AnalysedRun]] = []
    for each in names_of(diodes):
        if isinstance(each, Analysis):
            found.append((None, each._analysis))
        elif isinstance(each, Run):
            found += comparison.analyses_of([(each.database, each.number)])
        elif isinstance(each, str | PathLike):
            found += comparison.analyses_of(comparison.choose_runs([user_path(each)]))
        else:
            raise InputError(f"compare takes analyses, runs or databases, not {each!r:.40}.")
    return Comparison(comparison.compare_analyses(found, temperature))
