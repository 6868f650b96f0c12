"""Recombination in a p-n junction's depletion layer: I ∝ T^(3/n)·exp((V − Eg)/nkT), n up to 2."""

from dataclasses import replace

from ivtlab.analysis.family.mechanisms.laws.diffusion import LARGEST_IDEALITY, junction_current
from ivtlab.analysis.family.mechanisms.laws.rival import (
    BAND_GAP,
    IDEALITY,
    LawVariant,
    Rival,
    ideality_figure,
)

_IDEALITY = replace(IDEALITY, start=1.8, low=LARGEST_IDEALITY, high=2.3)
"""Coupled defect levels take n a little past 2."""

RECOMBINATION = Rival(
    "recombination",
    "recombination in the depletion layer",
    [LawVariant("n up to 2", junction_current, [_IDEALITY])],
    BAND_GAP,
    junction="pn",
    test="lower currents would bring out recombination",
    figure=ideality_figure,
    cites=("sah1957",),
)
