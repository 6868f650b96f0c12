"""What a single sweep gives. This loads no instrument library, so the GUI can receive it."""

from dataclasses import dataclass

from ivtlab.analysis.curve.result import FitResult
from ivtlab.core.curve import Curve


@dataclass(frozen=True)
class SingleSweep:
    curve: Curve
    """The forward sweep, corrected for the plan's lead resistance."""
    reverse: Curve | None
    fits: tuple[FitResult, ...]
    """One for each of the plan's methods."""
    warnings: tuple[str, ...]
    """About the contact, the temperature and the instruments."""
    run_id: int | None
    """Of the run that holds it, if it was stored."""
    off_state: str = "off"
    """What may be said of the source's output afterwards."""

    @property
    def fit(self) -> FitResult:
        """The fit by the plan's first method."""
        return self.fits[0]
