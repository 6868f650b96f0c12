"""A p-n junction in which diffusion, with n near 1, carries most of the current."""

from ivtlab.analysis.family.mechanisms.laws.junction import junction_form
from ivtlab.analysis.family.mechanisms.laws.rival import BAND_GAP, Rival, ideality_figure

DIFFUSION = Rival(
    "diffusion",
    "diffusion",
    [junction_form("n near 1", "diffusion")],
    BAND_GAP,
    junction="pn",
    test="higher temperatures would bring out diffusion",
    figure=ideality_figure,
    cites=("shockley1949", "sah1957"),
)
