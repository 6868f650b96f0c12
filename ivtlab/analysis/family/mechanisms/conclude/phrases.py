"""Figures and temperatures as parts of a sentence."""

from collections.abc import Sequence

import numpy as np

from ivtlab.core.formatting import temperature_list


def as_stored(value: float) -> float:
    """To four digits. A sentence rounds from this, as the tables do, or the two could differ."""
    return float(f"{value:.4g}")


def kelvins(temperatures: Sequence[float] | np.ndarray) -> str:
    """Such as "20, 40 and 60 K"."""
    return temperature_list(np.unique(np.round(temperatures)))


def stretches(chosen: Sequence[float], among: Sequence[float]) -> str:
    """Some of a series' rising temperatures [K], such as "at 60 K and from 200 to 340 K"."""
    places = np.flatnonzero(np.isin(among, chosen))
    runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
    if max(map(len, runs)) == 1 or len(runs) > 2:
        return f"at {kelvins(chosen)}"
    return " and ".join(
        f"from {among[run[0]]:.0f} to {among[run[-1]]:.0f} K"
        if len(run) > 1
        else f"at {among[run[0]]:.0f} K"
        for run in runs
    )
