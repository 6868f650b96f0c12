"""`ivtlab.sweep` and `ivtlab.find_instruments`: what is done at the bench before a run."""

import warnings
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ivtlab.api.display import draw
from ivtlab.api.following import pass_on
from ivtlab.core.errors import InputError
from ivtlab.core.markup import html_of
from ivtlab.instruments.found import FoundInstrument
from ivtlab.procedures.bench.finding import list_instruments
from ivtlab.procedures.plan import read_plan_text
from ivtlab.procedures.run.signals import on_signals
from ivtlab.procedures.sweep.result import SingleSweep
from ivtlab.procedures.sweep.single_sweep import SweepStopped, sweep_once
from ivtlab.report.charts.single_sweep import sweep_chart
from ivtlab.report.options import Limits

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Sweep(SingleSweep):
    """What `ivtlab.sweep` gives: `curve`, `reverse`, `fit`, `fits`, `warnings` and `run_id`."""

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        xlim: Limits | None = None,
        ylim: Limits | None = None,
        width_cm: float | None = None,
    ) -> "Axes":
        """Draw every point and the fit. The arguments are those of `ivtlab.plot_fit`."""
        return draw(sweep_chart(self), ax, xlim, ylim, width_cm)

    def __repr__(self) -> str:
        return f"Sweep({len(self.curve)} points, {self.fit!r})"

    def _repr_html_(self) -> str:
        return self.fit._repr_html_() + html_of(f"{len(self.curve)} points", self.warnings)


def sweep(
    plan: str | PathLike[str],
    database: str | PathLike[str] | None = None,
    *,
    temperature: float | None = None,
    reverse: bool = False,
    trace: str | PathLike[str] | None = None,
) -> Sweep:
    """Take one curve at the present temperature and fit it, as `ivtlab sweep` does.

    The controller is only read. A doubtful contact gives a warning.

    Parameters
    ----------
    plan : path
    database : path, optional
        Where to store the sweep, as a run of its own. By default nothing is stored.
    temperature : float, optional
        The sample's, for a manual stage [K]. The controller is then not even connected.
    reverse : bool
        Whether to take the plan's reverse sweep too.
    trace : path, optional
        A file for every instrument message.
    """
    if not isinstance(temperature, Real | None):
        raise InputError(f"A temperature is a number of kelvin, not {temperature!r}.")
    text, signals = read_plan_text(Path(plan), warnings.warn), list[int]()
    options = {"temperature": temperature, "reverse": reverse, "database": database, "trace": trace}
    try:
        found = sweep_until_signal(text, Path(plan).parent, signals, **options)
    except SweepStopped:
        pass_on(signals[0])
    if signals:
        pass_on(signals[0])
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=2)
    return Sweep(**vars(found))


def sweep_until_signal(text: str, folder: Path, signals: list[int], **options: Any) -> SingleSweep:
    """`sweep_once`, which Ctrl-C and its like stop safely. Their numbers are put in `signals`."""
    with on_signals(signals.append):
        return sweep_once(text, folder, should_stop=lambda: bool(signals), **options)


def find_instruments(
    plan: str | PathLike[str] | None = None, *, visa_library: str | None = None
) -> list[FoundInstrument]:
    """Find the instruments that are connected and name them, as `ivtlab instruments` does.

    This searches the buses and the local network, and sends *IDN? to all that it finds, except
    what another ivtlab is using. With a plan file, it takes that plan's VISA library or simulated
    bench, and also asks the plan's addresses.
    """
    if plan is None:
        return list_instruments(visa_library=visa_library)
    text = read_plan_text(Path(plan), warnings.warn)
    return list_instruments(text, Path(plan).parent, visa_library)
