"""A p-n junction in which recombination in the depletion layer carries most of the current."""

from ivtlab.analysis.family.mechanisms.laws.junction import junction_form
from ivtlab.analysis.family.mechanisms.laws.rival import BAND_GAP, Rival, ideality_figure

RECOMBINATION = Rival(
    "recombination",
    "recombination in the depletion layer",
    [junction_form("n up to 2", "recombination")],
    BAND_GAP,
    junction="pn",
    test="lower currents would bring out recombination",
    figure=ideality_figure,
    cites=("sah1957",),
)
